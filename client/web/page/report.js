// What the miners saw of a fetch, and how each of them did.

/** @import { Fault, Report, Seen, ThinShelf } from "./api.js" */
/** @import { ApiError } from "./session.js" */
import { html } from "./dom.js";
import { bytes, count, indexRange, number, pir, sizeRange } from "./format.js";
import { badge, fact, shortId, table } from "./widgets.js";

const QUERY_BYTES_SHOWN = 6;

/** @param {Report} report */
export function verdict({ faulty, unattributed_fault }) {
  const liars = faulty.filter((fault) => fault.reason === "wrong").length;
  if (liars > 0) return badge("warn", `Verified, despite ${count(liars, "liar")}`);
  return unattributed_fault ? badge("warn", "Verified, despite a liar") : badge("good", "Verified");
}

/**
 * @param {Report} report
 * @param {HTMLElement | string} lastWords
 */
export function successReport(report, lastWords) {
  /** @type {(shown: boolean, text: string) => HTMLElement | false} */
  const warning = (shown, text) => shown && html("p", { class: "notice warn" }, text);
  return [
    warning(report.lacks_key, "This looks encrypted, but the link has no key. Was it cut short?"),
    warning(report.hidden_among === 1, "There was no other file to hide this one among."),
    report.thin_shelf && warning(true, thinShelfNote(report.thin_shelf)),
    html(
      "dl",
      { class: "facts" },
      fact("Hidden among", count(report.hidden_among, "file")),
      fact("Scanned", bytes(report.scanned_bytes)),
      fact("Sent", bytes(report.sent_bytes)),
      fact("Received", bytes(report.received_bytes)),
      fact("Cost", report.cost === "0" ? "Free" : pir(report.cost)),
    ),
    miners(report.seen, report.faulty, !report.unattributed_fault),
    html(
      "p",
      { class: "hint" },
      `Each also saw your IP address and the request: ${describeRequest(report)}. `,
      report.bought !== "0" && `You bought tokens for ${pir(report.bought)}. `,
      lastWords,
    ),
  ];
}

/** @param {ThinShelf} shelf */
function thinShelfNote({ files, crowd, store_files }) {
  return (
    `This file’s shelf has only ${number(files)} of the store’s ${count(store_files, "file")}, ` +
    `fewer than its crowd of ${number(crowd)}. The option “Hide in the whole store” uses them all.`
  );
}

/** @param {Report} report */
function describeRequest({ store, version, shelf, cover }) {
  const scanned = shelf
    ? `the shelf (sizes: ${sizeRange(shelf)}; indexes: ${indexRange(shelf)})`
    : "the whole store";
  return `store ${store}, version ${version}, ${scanned}, rows of ${bytes(cover)}`;
}

/** @param {ApiError} error */
export function failureReport({ code, seen, faulty }) {
  if (code === "scan_too_large") {
    return [html("p", { class: "hint" }, "With no options, a fetch scans only one shelf.")];
  }
  if (code !== "no_right_answer") return [];
  const advice =
    "Think before you try again: a miner that spoils one file and sees you return learns which " +
    "one you wanted.";
  return [miners(seen, faulty, false), html("p", { class: "hint" }, advice)];
}

/**
 * @param {Seen[]} seen
 * @param {Fault[]} faulty
 * @param {boolean} restAreRight Whether a miner that is not blamed is known to have answered rightly.
 */
function miners(seen, faulty, restAreRight) {
  const outcome = (/** @type {string} */ miner) => {
    const reason = faulty.find((fault) => fault.miner === miner)?.reason;
    if (reason) return reason === "wrong" ? badge("bad", "Lied") : badge("warn", "Silent");
    return restAreRight ? badge("good", "Honest") : badge("plain", "Unknown");
  };
  const asked = seen.map((view) => [
    shortId(view.miner),
    view.query_bytes > 0 ? stacked(queryStart(view), queryLength(view)) : "Nothing",
    bytes(view.answer_bytes),
    outcome(view.miner),
  ]);
  const unreached = faulty
    .filter(({ miner }) => !seen.some((view) => view.miner === miner))
    .map(({ miner }) => [shortId(miner), "Nothing", "None", outcome(miner)]);
  const headings = ["Miner", "Query it saw", "Answer", "Verdict"];
  return table("What each miner saw", headings, [...asked, ...unreached]);
}

/** @param {Seen} view */
function queryStart({ query_start, query_bytes }) {
  const shown = query_start.slice(0, 2 * QUERY_BYTES_SHOWN);
  return html("code", { title: query_start }, shown, query_bytes > QUERY_BYTES_SHOWN && "…");
}

/** @param {Seen} view */
function queryLength({ query_bytes, tokens }) {
  return `${bytes(query_bytes)} of noise${tokens > 0 ? `, ${count(tokens, "token")}` : ""}`;
}

/**
 * @param {Node} main
 * @param {Node | string} note
 */
function stacked(main, note) {
  return html("div", { class: "stacked" }, main, html("small", {}, note));
}
