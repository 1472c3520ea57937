// The HTTP API of docs/web.md. Amounts are decimal strings of the smallest unit.

import { ApiError, send, throwUnreachable } from "./session.js";

/**
 * @typedef {{ account: string, free: string, held: string }} Account
 * @typedef {{ store: number, index: number | null }} Place
 * @typedef {{ name: string | null, link: string, fid: string, size: number,
 *   remaining: number, stores: Place[] }} OwnedFile
 * @typedef {{ account: string, proved: number, missed: number, missed_in_a_row: number,
 *   token_price: string }} Miner
 * @typedef {{ store: number, open: boolean, closing: boolean, version: number, files: number,
 *   bytes: number, capacity: number, max_file_size: number, price: string,
 *   shelving: Shelving | null, miners: Miner[] }} Store
 * @typedef {{ shelf_size: number, crowd: number, from: number, in_force: boolean }} Shelving
 * @typedef {{ min_size: number, max_size: number, first: number, last: number }} Bounds
 * @typedef {Bounds & { files: number, bytes: number, thin: boolean }} Shelf
 * @typedef {{ files: number, crowd: number, store_files: number }} ThinShelf
 * @typedef {{ height: number, first: number, hash: string }} Tree
 * @typedef {{ first: number, leaves: number, files: number, bytes: number,
 *   fid: string | null }} Cell
 * @typedef {{ store: number, version: number, leaves: number, trees: Tree[], step: number,
 *   cells: Cell[] }} Forest
 * @typedef {{ price: string, deposit: string }} Quote
 * @typedef {{ code: string, message: string }} Warning
 * @typedef {{ files: Quote[], warnings: Warning[] }} Quotes
 * @typedef {{ miner: string, reason: "wrong" | "silent" }} Fault
 * @typedef {{ miner: string, query_bytes: number, query_start: string, answer_bytes: number,
 *   tokens: number }} Seen
 * @typedef {{ name: string, length: number, download?: string, stream?: string,
 *   expires_in: number, lacks_key: boolean, store: number, version: number, cover: number,
 *   hidden_among: number, sent_bytes: number, received_bytes: number, cost: string,
 *   bought: string, faulty: Fault[], unattributed_fault: boolean, seen: Seen[],
 *   scanned_bytes: number, shelf: Bounds | null, thin_shelf: ThinShelf | null }} Report
 * @typedef {{ stage: string, done: number, total: number }} Progress
 * @typedef {{ code: string, message: string, faulty?: Fault[], seen?: Seen[] }} Failure
 * @typedef {Record<string, string | number>} Query
 * @typedef {(progress: Progress) => void} OnProgress
 */

/**
 * @param {string} path
 * @param {Query} query
 * @param {string} [body]
 */
async function read(path, query = {}, body = undefined) {
  const content = body === undefined ? undefined : new Blob([body]);
  return (await send(path, query, content)).json().catch(throwUnreachable);
}

/**
 * Runs a long job, whose answer is lines of progress and then one of result or error.
 * @param {string} path
 * @param {Query} query
 * @param {Blob | string} body
 * @param {OnProgress} onProgress
 */
async function run(path, query, body, onProgress) {
  const response = await send(path, query, new Blob([body]), "application/x-ndjson");
  const reader = (response.body ?? throwUnreachable())
    .pipeThrough(new TextDecoderStream())
    .getReader();
  let unfinished = "";
  for (;;) {
    const { value } = await reader.read().catch(throwUnreachable);
    const lines = (unfinished + (value ?? throwUnreachable())).split("\n");
    unfinished = lines.pop() ?? "";
    for (const { progress, error, result } of lines.map((line) => JSON.parse(line))) {
      if (error) throw new ApiError(error);
      if (result) return result;
      onProgress(progress);
    }
  }
}

export const api = {
  /** @type {() => Promise<Account>} */
  account: () => read("account"),
  /** @type {() => Promise<{ files: OwnedFile[] }>} */
  files: () => read("files"),
  /** @type {() => Promise<{ stores: Store[] }>} */
  stores: () => read("stores"),
  /** @type {(store: number, query: Query) => Promise<Forest>} */
  forest: (store, query) => read(`stores/${store}/forest`, query),
  /** @type {(store: number) => Promise<{ shelves: Shelf[] }>} */
  shelves: (store) => read(`stores/${store}/shelves`),
  /** @type {(store: string, query: Query, lengths: number[]) => Promise<Quotes>} */
  quote: (store, query, lengths) => read(`stores/${store}/quote`, query, lengths.join("\n")),
  /** @type {(file: File, query: Query, onProgress: OnProgress) => Promise<unknown>} */
  upload: (file, query, onProgress) => run("files", query, file, onProgress),
  /** @type {(file: string, query: Query, onProgress: OnProgress) => Promise<Report>} */
  fetch: (file, query, onProgress) => run("fetches", query, file, onProgress),
  /** @type {(file: string, query: Query, onProgress: OnProgress) => Promise<Report>} */
  stream: (file, query, onProgress) => run("streams", query, file, onProgress),
  /** @type {(file: string) => Promise<unknown>} */
  remove: (file) => run("deletions", {}, file, () => {}),
};

/**
 * Makes a line in which jobs run one at a time. A browser opens only six connections to a server,
 * and jobs that took them all would hold up the page's clock.
 * @returns {<T>(job: () => Promise<T>) => Promise<T>}
 */
export function queue() {
  /** @type {Promise<unknown>} */
  let last = Promise.resolve();
  return (job) => {
    const next = last.then(job);
    last = next.catch(() => {});
    return next;
  };
}
