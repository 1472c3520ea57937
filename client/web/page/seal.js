// The page's half of src/sealed.rs, which describes the format.

const CHUNK_LEN = 256 << 10;
const HMAC = { name: "HMAC", hash: "SHA-256" };

/** The secrets of one request. Only the process that made the token can derive them too. */
export class Seal {
  /**
   * @param {string} id
   * @param {CryptoKey} key
   * @param {string} proof What that process answers with.
   */
  constructor(id, key, proof) {
    this.id = id;
    this.key = key;
    this.proof = proof;
  }

  /** @param {string} token */
  static async create(token) {
    const id = hex(crypto.getRandomValues(new Uint8Array(16)).buffer);
    const root = await crypto.subtle.importKey("raw", utf8(token), HMAC, false, ["sign"]);
    const derive = (/** @type {string} */ purpose) =>
      crypto.subtle.sign(HMAC, root, utf8(`pir-dsn page 1 ${purpose} ${id}`));
    const secret = await derive("key");
    const key = await crypto.subtle.importKey("raw", secret, "AES-GCM", false, ["encrypt"]);
    return new Seal(id, key, hex(await derive("proof")));
  }

  /**
   * The `Authorization` header, which carries the query string.
   * @param {string} route The method and the path, as in `GET /stores`.
   * @param {string} query
   */
  async authorization(route, query) {
    return `Sealed ${this.id}.${hex(await this.#encrypt(0, utf8(query), route))}`;
  }

  /**
   * The encrypted body. It is made from a stream, so that the browser may keep it on disk.
   * @param {Blob} content
   */
  body(content) {
    let number = 0;
    const chunks = new ReadableStream({
      pull: async (stream) => {
        const start = number * CHUNK_LEN;
        const chunk = await content.slice(start, start + CHUNK_LEN).arrayBuffer();
        number++;
        stream.enqueue(new Uint8Array(await this.#encrypt(number, chunk, "")));
        if (chunk.byteLength < CHUNK_LEN) stream.close();
      },
    });
    return new Response(chunks).blob();
  }

  /**
   * @param {number} number
   * @param {BufferSource} message
   * @param {string} context
   */
  #encrypt(number, message, context) {
    const iv = new DataView(new ArrayBuffer(12));
    iv.setBigUint64(4, BigInt(number));
    const cipher = { name: "AES-GCM", iv, additionalData: utf8(context) };
    return crypto.subtle.encrypt(cipher, this.key, message);
  }
}

/** @param {string} text */
function utf8(text) {
  return new TextEncoder().encode(text);
}

/** @param {ArrayBuffer} bytes */
function hex(bytes) {
  return Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
