// The accumulator's forest, as a row of cells with the trees above them.
//
// A view is an aligned run of leaves, cut into a fixed number of cells. A cell is one leaf or a
// whole subtree, which opens as the next view. So a picture costs the same at any size of store.

/** @import { Cell, Forest, Query, Store } from "./api.js" */
import { api } from "./api.js";
import { branches } from "./branches.js";
import { byId, fill, html } from "./dom.js";
import { nameOf } from "./files.js";
import { bytes, count, number, short, visible } from "./format.js";
import { files } from "./state.js";
import { emptyState, problem } from "./widgets.js";

const MIN_CELL_PX = 18;
const RETRY_MS = 5000;

const picture = byId("forest", HTMLElement);
const caption = byId("forest-caption", HTMLElement);

/** @type {Store | undefined} */
let store;
/** @type {Cell[]} The cells that were opened to get to this view. */
let path = [];
/** @type {Forest | undefined} */
let shown;
/** The view and version that were last asked for. */
let wanted = "";
/** The first leaf of the cell that Tab stops at. */
let current = 1;

export function startForest() {
  files.watch(() => shown && draw(shown));
  addEventListener("resize", () => load());
  picture.addEventListener("keydown", onKey);
  picture.addEventListener("pointerleave", () => shown && summarize(shown));
}

/** @param {Store} next */
export function showForest(next) {
  if (next.store !== store?.store) {
    [path, shown] = [[], undefined];
    fill(picture, html("p", { class: "empty loading" }, "Reading the catalogue"));
    fill(caption);
  }
  store = next;
  load();
}

/** @param {boolean} takeFocus */
async function load(takeFocus = false) {
  if (!store) return;
  const cells = 2 ** Math.floor(Math.log2(Math.max(picture.clientWidth / MIN_CELL_PX, 8)));
  const opened = path.at(-1);
  /** @type {Query} */
  const query = opened ? { cells, first: opened.first, leaves: opened.leaves } : { cells };
  const request = JSON.stringify([store.store, store.version, query]);
  if (request === wanted) return;
  wanted = request;
  try {
    const forest = await api.forest(store.store, query);
    if (request !== wanted) return;
    draw(forest);
    if (takeFocus) focusCurrent();
  } catch (error) {
    if (request !== wanted) return;
    [wanted, shown] = ["", undefined];
    fill(picture, problem(error));
    setTimeout(load, RETRY_MS);
  }
}

/** @param {Cell[]} next */
function zoom(next) {
  current = path[next.length]?.first ?? current;
  path = next;
  load(true);
}

/** @param {Forest} forest */
function draw(forest) {
  const before = shown?.step === forest.step ? shown.cells : [];
  shown = forest;
  drawPath();
  summarize(forest);
  if (forest.cells.length === 0) {
    const text = "The first file plants the first tree.";
    return fill(picture, emptyState("file", "This store is empty", text));
  }

  const mine = ownedLeaves(forest.store);
  if (!forest.cells.some((cell) => cell.first === current)) current = forest.cells[0].first;
  const buttons = forest.cells.map((cell, at) => {
    const changed = before[at]?.first === cell.first && before[at].files !== cell.files;
    return cellButton(cell, mine, changed);
  });
  const row = html("div", { class: "cells", role: "toolbar", "aria-label": "Leaves" }, ...buttons);
  const ends = [forest.cells[0].first, lastOf(forest.cells[forest.cells.length - 1])];
  const scale = [...new Set(ends)].map((leaf) => html("span", {}, number(leaf)));
  picture.style.setProperty("--cells", String(forest.cells.length));
  fill(picture, branches(forest), row, html("div", { class: "scale" }, ...scale));
}

function drawPath() {
  const names = ["All", ...path.map(range)];
  const steps = names.map((name, depth) =>
    depth === path.length
      ? html("span", { "aria-current": "true" }, name)
      : html(
          "button",
          { type: "button", "data-key": depth, click: () => zoom(path.slice(0, depth)) },
          name,
        ),
  );
  fill(byId("forest-path", HTMLElement), ...(path.length > 0 ? steps : []));
}

/** @param {Forest} forest */
function summarize({ trees, leaves, version, step }) {
  const size = `${count(trees.length, "tree")} with ${count(leaves, "leaf", "leaves")}`;
  const advice =
    step > 1
      ? `Each box is up to ${number(step)} leaves; choose one to look inside.`
      : "A new file takes the first vacant leaf.";
  fill(caption, leaves > 0 && `${size}, at version ${number(version)}. ${advice}`);
}

/**
 * The names of the owner's files in a store, by index.
 * @param {number} id
 */
function ownedLeaves(id) {
  /** @type {Map<number, string>} */
  const names = new Map();
  for (const file of files.value ?? []) {
    const index = file.stores.find((place) => place.store === id)?.index;
    if (index) names.set(index, visible(nameOf(file)));
  }
  return names;
}

/**
 * @param {Cell} cell
 * @param {Map<number, string>} mine
 * @param {boolean} changed
 */
function cellButton(cell, mine, changed) {
  let owned = 0;
  for (const index of mine.keys()) if (index >= cell.first && index <= lastOf(cell)) owned++;
  owned = Math.min(owned, cell.files);

  const what = cell.fid ? (mine.get(cell.first) ?? short(cell.fid)) : count(cell.files, "file");
  const share = cell.leaves > 1 && owned > 0 ? `, ${number(owned)} of yours` : "";
  const content = cell.files > 0 ? `${what}, ${bytes(cell.bytes)}${share}` : "vacant";
  const label = `${cell.leaves > 1 ? "Leaves" : "Leaf"} ${range(cell)}: ${content}`;
  const button = html("button", {
    type: "button",
    class: `cell${cell.leaves > 1 ? " group" : ""}${changed ? " changed" : ""}`,
    tabindex: cell.first === current ? 0 : -1,
    "aria-label": label,
    "data-key": cell.first,
    pointerenter: () => fill(caption, label),
    click: () => cell.leaves > 1 && zoom([...path, cell]),
    focus: () => {
      picture.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
      button.tabIndex = 0;
      current = cell.first;
      fill(caption, label);
    },
  });
  // One file among thousands must still show.
  const height = (/** @type {number} */ part) =>
    `${part && Math.max((100 * part) / cell.leaves, 12)}%`;
  button.style.setProperty("--mine", height(owned));
  button.style.setProperty("--taken", height(cell.files));
  return button;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === "Escape" && path.length > 0) return zoom(path.slice(0, -1));
  const cells = shown?.cells ?? [];
  const at = cells.findIndex((cell) => cell.first === current);
  /** @type {Record<string, number>} */
  const moves = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: cells.length - 1 };
  const next = cells[moves[event.key]];
  if (!next) return;
  event.preventDefault();
  current = next.first;
  focusCurrent();
}

function focusCurrent() {
  const button = picture.querySelector(`[data-key="${current}"]`);
  if (button instanceof HTMLElement) button.focus();
}

/** @param {Cell} cell */
function lastOf(cell) {
  return cell.first + cell.leaves - 1;
}

/** @param {Cell} cell */
function range(cell) {
  return cell.leaves > 1 ? `${number(cell.first)}–${number(lastOf(cell))}` : number(cell.first);
}
