// A port that leads to `pir-dsn ui`, until it is closed or another program takes it.

/** @import { IncomingMessage, ServerResponse } from "node:http" */
import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";

/** @typedef {{ method: string, url: string, text: string }} Received */

export class Port {
  /** @type {"ui" | "nobody" | "impostor"} */
  holder = "ui";
  /** @type {(request: IncomingMessage) => boolean} The impostor comes just before such a request. */
  isTakenAt = () => false;
  /** @type {Received[]} All that the impostor got, with address, headers and body as its text. */
  received = [];
  /** The latest real answer to each address, proof and all, which the impostor repeats. */
  #answers = new Map();
  #server = createServer((incoming, outgoing) => this.#serve(incoming, outgoing));

  /** @param {string} target The address of `pir-dsn ui`. */
  constructor(target) {
    this.target = target;
  }

  async listen() {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
  }

  close() {
    this.#server.closeAllConnections();
    this.#server.close();
  }

  /**
   * @param {IncomingMessage} incoming
   * @param {ServerResponse} outgoing
   */
  async #serve(incoming, outgoing) {
    if (this.isTakenAt(incoming)) this.holder = "impostor";
    if (this.holder === "nobody") return incoming.socket.destroy();
    const { method, url, headers } = incoming;
    const content = await buffer(incoming);
    if (this.holder === "impostor") {
      const text = [url, ...incoming.rawHeaders, content.toString("latin1")].join("\n");
      this.received.push({ method, url, text });
    } else {
      const forwarded = request(this.target + url, { method, headers }).end(content);
      const [answer] = await once(forwarded, "response");
      const body = await buffer(answer);
      this.#answers.set(url, { status: answer.statusCode, headers: answer.headers, body });
    }
    const answer = this.#answers.get(url) ?? { status: 200, headers: {}, body: '{"result":{}}\n' };
    outgoing.writeHead(answer.status, answer.headers).end(answer.body);
  }
}
