// The HTTP API of docs/web.md. Amounts are decimal strings of the smallest unit.

/**
 * @typedef {{ account: string, free: string, held: string }} Account
 * @typedef {{ store: number, index: number | null }} Place
 * @typedef {{ name: string | null, link: string, fid: string, size: number,
 *   remaining: number, stores: Place[] }} OwnedFile
 * @typedef {{ account: string, proved: number, missed: number, missed_in_a_row: number,
 *   token_price: string }} Miner
 * @typedef {{ store: number, open: boolean, closing: boolean, version: number, files: number,
 *   bytes: number, capacity: number, max_file_size: number, price: string,
 *   miners: Miner[] }} Store
 * @typedef {{ height: number, first: number, hash: string }} Tree
 * @typedef {{ first: number, leaves: number, files: number, bytes: number,
 *   fid: string | null }} Cell
 * @typedef {{ store: number, version: number, leaves: number, trees: Tree[], step: number,
 *   cells: Cell[] }} Forest
 * @typedef {{ price: string, deposit: string }} Quote
 * @typedef {{ miner: string, reason: "wrong" | "silent" }} Fault
 * @typedef {{ miner: string, query_bytes: number, query_start: string, answer_bytes: number,
 *   tokens: number }} Seen
 * @typedef {{ name: string, length: number, download: string, expires_in: number,
 *   lacks_key: boolean, store: number, version: number, cover: number, hidden_among: number,
 *   sent_bytes: number, received_bytes: number, cost: string, bought: string, faulty: Fault[],
 *   unattributed_fault: boolean, seen: Seen[] }} Report
 * @typedef {{ stage: string, done: number, total: number }} Progress
 * @typedef {{ code: string, message: string, faulty?: Fault[], seen?: Seen[] }} Failure
 * @typedef {Record<string, string | number>} Query
 * @typedef {(progress: Progress) => void} OnProgress
 */

export class ApiError extends Error {
  /** @param {Failure} failure */
  constructor({ code, message, faulty = [], seen = [] }) {
    super(message);
    this.code = code;
    this.faulty = faulty;
    this.seen = seen;
  }
}

/**
 * @param {unknown} error
 * @param {string} code
 */
export function hasCode(error, code) {
  return error instanceof ApiError && error.code === code;
}

/**
 * Moves the token from the address, where it could be copied or bookmarked, to this tab's storage.
 * @returns {boolean} Whether there was one.
 */
export function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return false;
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", "/");
  return true;
}

/** @returns {never} */
function gone() {
  const message = "lost touch with pir-dsn ui; if it has stopped, open the address of its next run";
  throw new ApiError({ code: "gone", message });
}

/**
 * @param {string} path
 * @param {Query} query
 * @param {RequestInit} init
 */
async function send(path, query, init = {}) {
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  const token = encodeURIComponent(sessionStorage.getItem("token") ?? "");
  const headers = { ...init.headers, authorization: `Bearer ${token}` };
  const url = `/api/v1/${path}?${new URLSearchParams(pairs)}`;
  const response = await fetch(url, { ...init, headers }).catch(gone);
  if (!response.ok) throw new ApiError((await response.json().catch(gone)).error);
  return response;
}

/**
 * @param {string} path
 * @param {Query} query
 */
async function read(path, query = {}) {
  return (await send(path, query)).json().catch(gone);
}

/**
 * Runs a long job, whose answer is lines of progress and then one of result or error.
 * @param {string} path
 * @param {Query} query
 * @param {BodyInit} body
 * @param {OnProgress} onProgress
 */
async function run(path, query, body, onProgress) {
  const headers = { accept: "application/x-ndjson" };
  const response = await send(path, query, { method: "POST", headers, body });
  const reader = (response.body ?? gone()).pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const { value } = await reader.read().catch(gone);
    const lines = (unfinished + (value ?? gone())).split("\n");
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
  /** @type {(store: string, query: Query) => Promise<Quote>} */
  quote: (store, query) => read(`stores/${store}/quote`, query),
  /** @type {(file: File, query: Query, onProgress: OnProgress) => Promise<unknown>} */
  upload: (file, query, onProgress) => run("files", query, file, onProgress),
  /** @type {(file: string, query: Query, onProgress: OnProgress) => Promise<Report>} */
  fetch: (file, query, onProgress) => run("fetches", query, file, onProgress),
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
