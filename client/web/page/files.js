// The list of the owner's files.

/** @import { OwnedFile } from "./api.js" */
import { api, queue } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { fetchFile } from "./fetches.js";
import { bytes, count, duration, number, short, visible } from "./format.js";
import { isPlayable } from "./player.js";
import { account, files, refresh } from "./state.js";
import { emptyState, fileName, icon, iconButton, problem, toast } from "./widgets.js";

const ROWS_AT_ONCE = 8;

const filter = byId("files-filter", HTMLInputElement);
const inOrder = queue();
/** @type {Set<string>} The links of the files that are being deleted. */
const deleting = new Set();
/** @type {Map<string, unknown>} By link, why a deletion failed. */
const failures = new Map();
let rows = ROWS_AT_ONCE;

export function startFiles() {
  files.watch(draw);
  filter.addEventListener("input", draw);
}

/** @param {OwnedFile} file */
export function nameOf(file) {
  return file.name ?? short(file.fid);
}

function draw() {
  const all = files.value ?? [];
  const size = all.reduce((sum, file) => sum + file.size, 0);
  const total = all.length > 0 && `${count(all.length, "file")} · ${bytes(size)}`;
  fill(byId("files-total", HTMLElement), total);
  filter.hidden = all.length <= ROWS_AT_ONCE && !filter.value;

  const wanted = filter.value.toLowerCase();
  const found = all.filter((file) => nameOf(file).toLowerCase().includes(wanted));
  const list = html(
    "ul",
    { class: "rows", "aria-label": "Files" },
    ...found.slice(0, rows).map(row),
  );
  const rest = found.length - rows;
  const more = { type: "button", class: "more", "data-key": "more", click: showMore };
  fill(
    byId("files", HTMLElement),
    found.length > 0 ? list : nothing(),
    rest > 0 && html("button", more, `Show more of the other ${number(rest)}`),
  );
}

function showMore() {
  const firstNew = rows;
  rows *= 3;
  draw();
  document.querySelectorAll("#files li")[firstNew]?.querySelector("button")?.focus();
}

function nothing() {
  if (account.value === null) {
    const advice = "You can fetch by link. To store files, run “pir-dsn key new” and start again.";
    return emptyState("lock", "There is no key", advice);
  }
  return filter.value
    ? emptyState("file", "No match", "None of your files has that in its name.")
    : emptyState(
        "file",
        "No files yet",
        "Files are encrypted on this machine before they leave it.",
      );
}

/** @param {OwnedFile} file */
function row(file) {
  const name = nameOf(file);
  const busy = deleting.has(file.link);
  const stores = `store ${file.stores.map((place) => place.store).join(" and ")}`;
  const encrypted = file.link.includes("#");
  const about = [bytes(file.size), stores, `${duration(file.remaining)} left`];
  if (!encrypted) about.push(file.name === null ? "no key" : "public");
  const facts = about.map((part) => part.replaceAll(" ", "\u00a0")).join(" · ");

  /** @type {(symbol: string, verb: string, click: () => unknown) => HTMLElement} */
  const action = (symbol, verb, click) => {
    const key = `${symbol} ${file.fid} ${name}`;
    return iconButton(symbol, `${verb} ${visible(name)}`, {
      "data-key": key,
      click,
      disabled: busy,
    });
  };
  return html(
    "li",
    {},
    icon(encrypted ? "lock" : "globe"),
    html(
      "div",
      {},
      fileName(name),
      html("small", { class: busy && "loading" }, busy ? "Deleting" : facts),
      failures.has(file.link) && problem(failures.get(file.link)),
    ),
    isPlayable(name) && action("play", "Play", () => fetchFile(file.link, name, { name }, true)),
    action("download", "Fetch", () => fetchFile(file.link, name, { name: file.name ?? file.fid })),
    action("link", "Copy the link of", () => copyLink(file.link, encrypted)),
    action("bin", "Delete", () => remove(file)),
  );
}

/**
 * @param {string} link
 * @param {boolean} encrypted
 */
function copyLink(link, encrypted) {
  navigator.clipboard.writeText(link).then(
    () => toast(encrypted ? "Link copied. Whoever has it can read the file." : "Link copied."),
    () => prompt("Copy the link from here:", link),
  );
}

/** @param {OwnedFile} file */
async function remove(file) {
  const dialog = byId("delete-dialog", HTMLDialogElement);
  fill(byId("delete-name", HTMLElement), html("p", {}, fileName(nameOf(file))));
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (dialog.returnValue !== "delete") return;

  // The button that had the focus is about to go.
  byId("files-title", HTMLElement).focus({ preventScroll: true });
  deleting.add(file.link);
  failures.delete(file.link);
  draw();
  try {
    await inOrder(() => api.remove(file.link));
    await refresh();
    toast(`Deleted ${nameOf(file)}`);
  } catch (error) {
    failures.set(file.link, error);
  }
  deleting.delete(file.link);
  draw();
}
