// The page's tie to the one process that served it.
//
// Once that process ends, any program can take its port, even in the middle of a request. So every
// request is encrypted, every answer must carry a proof, and the first without one ends the session.

/** @import { Failure, Query } from "./api.js" */
import { Seal } from "./seal.js";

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

/** Sends `end` when the session is over for good. */
export const session = new EventTarget();
let paused = false;

/** @param {boolean} value Whether requests are to fail without being sent. */
export function setPaused(value) {
  paused = value;
}

/** @returns {never} */
export function throwUnreachable() {
  const message = "lost touch with pir-dsn ui; if it has stopped, open the address of its next run";
  throw new ApiError({ code: "unreachable", message });
}

/** @returns {never} */
function end() {
  // A reload would hand the tab's storage to whatever has the port.
  sessionStorage.removeItem("token");
  session.dispatchEvent(new Event("end"));
  throw new ApiError({ code: "ended", message: "this page's run of pir-dsn ui has ended" });
}

/** Fails unless the process that served the page still answers. */
export async function checkServer() {
  await (await send("ping", {})).arrayBuffer().catch(throwUnreachable);
}

/**
 * Sends a GET or, with `content`, a POST.
 * @param {string} path
 * @param {Query} query
 * @param {Blob} [content]
 * @param {string} accept
 */
export async function send(path, query, content, accept = "application/json") {
  const seal = await Seal.create(sessionStorage.getItem("token") || end());
  const method = content ? "POST" : "GET";
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  const search = String(new URLSearchParams(pairs));
  const headers = { accept, authorization: await seal.authorization(`${method} /${path}`, search) };
  const body = content && (await seal.body(content).catch(throwUnsealable));
  // Another program is not to learn even how long the body is.
  if (body) await checkServer();
  if (paused) throwUnreachable();

  /** @type {RequestInit} */
  const init = { method, headers, body, redirect: "manual" };
  const response = await fetch(`/api/v1/${path}`, init).catch(throwUnreachable);
  if (response.headers.get("pir-dsn-proof") !== seal.proof) end();
  if (!response.ok) throw new ApiError((await response.json().catch(throwUnreachable)).error);
  return response;
}

/** @returns {never} */
function throwUnsealable() {
  const message = "the browser cannot read the file, or has no room for a copy; try “pir-dsn put”";
  throw new ApiError({ code: "failed", message });
}
