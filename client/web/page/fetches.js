// Fetching a file. Nothing here may make the page read the chain: see state.js.

/** @import { Query, Report } from "./api.js" */
import { api } from "./api.js";
import { byId, fill, html, valuesOf } from "./dom.js";
import { bytes, sentence, short } from "./format.js";
import { PACE_NOTE, player } from "./player.js";
import { failureReport, successReport, verdict } from "./report.js";
import { ApiError, checkServer, hasCode } from "./session.js";
import { badge, fileName, problem, progressBar, toast } from "./widgets.js";

const STAGES = {
  starting: "Opening a new connection to the chain",
  searching: "Reading the catalogue",
  paying: "Buying tokens",
  receiving: "Receiving the answers",
  decoding: "Decoding and checking",
};
const REPORTS_KEPT = 20;
const TOKEN_BUDGET = "10 PIR";
/** One more is refused and not queued: its start would tell how long another took to decrypt. */
const MAX_RUNNING = 3;

const form = byId("fetch-form", HTMLFormElement);
const list = byId("fetches", HTMLElement);
let running = 0;

export function startFetches() {
  const wholeStore = byId("hide-among-all", HTMLInputElement);
  wholeStore.addEventListener("change", () => {
    byId("hide-among", HTMLInputElement).disabled = wholeStore.checked;
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const input = byId("fetch-file", HTMLInputElement);
    // A link holds its key, which is not to stay on the screen.
    const fid = input.value.match(/:\/\/[^/]*\/([0-9a-f]+)/i)?.[1];
    fetchFile(
      input.value,
      fid ? short(fid) : input.value,
      {},
      byId("play", HTMLInputElement).checked,
    );
    input.value = "";
  });
}

/**
 * @param {string} file A name or a link.
 * @param {string} label What to call it until its name is known.
 * @param {Query} extra
 * @param {boolean} play Whether to play it, rather than save it.
 */
export async function fetchFile(file, label, extra = {}, play = false) {
  if (running >= MAX_RUNNING) return toast("Wait for a fetch to end before you start another.");
  const { file: _, ...options } = valuesOf(form);
  const [head, body] = [html("summary"), html("div")];
  const entry = html("li", {}, html("details", { name: "fetch", open: true }, head, body));
  const progress = progressBar(STAGES);
  fill(head, fileName(label));
  fill(body, progress.element);
  list.querySelector("[open]")?.removeAttribute("open");
  list.prepend(entry);
  list.children[REPORTS_KEPT]?.remove();
  byId("no-fetches", HTMLElement).hidden = true;
  entry.scrollIntoView({ block: "nearest" });

  running++;
  try {
    const report = await (play ? api.stream : api.fetch)(
      file,
      { ...options, ...extra },
      progress.show,
    );
    fill(head, fileName(report.name), html("small", {}, bytes(report.length)), verdict(report));
    if (play) return fill(body, player(report), ...successReport(report, PACE_NOTE));
    fill(body, ...successReport(report, save(report)));
    toast(`Fetched ${report.name}`);
  } catch (error) {
    const unpaid = hasCode(error, "no_tokens");
    const buy = () => {
      entry.remove();
      fetchFile(file, label, { ...extra, buy_tokens: "true", max_price: TOKEN_BUDGET }, play);
      list.querySelector("summary")?.focus();
    };
    head.append(unpaid ? badge("warn", "Needs tokens") : badge("bad", "Failed"));
    if (unpaid) fill(body, ...tokenOffer(buy));
    else fill(body, problem(error), ...(error instanceof ApiError ? failureReport(error) : []));
  } finally {
    running--;
  }
}

/**
 * Hands the file to the browser, and returns a link that does so again while the server keeps it.
 * @param {Report} report
 */
function save(report) {
  const attributes = { href: report.download ?? "", download: "" };
  const download = () => html("a", attributes).click();
  download();
  const link = html("a", attributes, "Save again");
  link.addEventListener("click", (event) => {
    // The browser would save whatever now answers at that address.
    event.preventDefault();
    checkServer().then(download, (error) => toast(sentence(error)));
  });
  setTimeout(() => link.remove(), report.expires_in * 1000);
  return link;
}

/** @param {() => void} click */
function tokenOffer(click) {
  const text =
    `This store charges for fetches. A stock of tokens costs at most ${TOKEN_BUDGET}, and cannot ` +
    "be traced to its buyer. But the purchase is public, so this one fetch can be tied to you.";
  return [
    html("p", { class: "notice warn" }, text),
    html("button", { type: "button", class: "primary", click }, "Buy tokens and fetch"),
  ];
}
