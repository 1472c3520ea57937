// A store's shelf policy, and its shelves.

/** @import { Shelf, Shelving, Store } from "./api.js" */
/** @import { Child } from "./dom.js" */
import { api } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { bytes, count, indexRange, number, sizeRange } from "./format.js";
import { badge, problem, table } from "./widgets.js";

/** How many shelves of one range of sizes get a row at first. The others share one. */
const ROWS_PER_RANGE = 3;
const RETRY_MS = 5000;

const policy = byId("shelf-policy", HTMLElement);
const list = byId("shelves", HTMLElement);

/** @type {Store | undefined} */
let store;
/** The store and version that were last asked for. */
let wanted = "";
let rowsPerRange = ROWS_PER_RANGE;

/** @param {Store} next */
export function showShelves(next) {
  if (next.store !== store?.store) {
    rowsPerRange = ROWS_PER_RANGE;
    wanted = "";
    fill(list);
  }
  store = next;
  fill(policy, ...describePolicy(next.shelving));
  load();
}

/** @param {Shelving | null} shelving */
function describePolicy(shelving) {
  if (!shelving) return [html("p", { class: "hint" }, "None. Each fetch scans the whole store.")];
  const { shelf_size, crowd, from, in_force } = shelving;
  const rule =
    "A fetch scans one shelf, and hides among its files. Shelves are cut by size, and when they " +
    `pass ${bytes(shelf_size)}, for a crowd of ${count(crowd, "file")}.`;
  const notice =
    `These shelves take effect at block ${number(from)}. ` +
    "Until then each fetch hides in the whole store.";
  return [
    !in_force && html("p", { class: "notice warn" }, notice),
    html("p", { class: "hint" }, rule),
  ];
}

async function load() {
  if (!store?.shelving) return;
  const request = `${store.store} ${store.version}`;
  if (request === wanted) return;
  wanted = request;
  try {
    const { shelves } = await api.shelves(store.store);
    if (request === wanted) draw(shelves);
  } catch (error) {
    if (request !== wanted) return;
    wanted = "";
    fill(list, problem(error));
    setTimeout(load, RETRY_MS);
  }
}

/** @param {Shelf[]} shelves */
function draw(shelves) {
  if (shelves.length === 0) return fill(list);
  const ranges = [...new Set(shelves.map((shelf) => shelf.min_size))];
  const groups = ranges.map((least) => shelves.filter((shelf) => shelf.min_size === least));
  const click = () => {
    rowsPerRange *= 10;
    draw(shelves);
  };
  const more = { type: "button", class: "more", "data-key": "more", click };
  fill(
    list,
    table("Shelves", ["File sizes", "Indexes", "Files", "Bytes"], groups.flatMap(rows)),
    groups.some(isShortened) &&
      html("button", more, `Show more of the ${number(shelves.length)} shelves`),
  );
}

/** @param {Shelf[]} group The shelves of one range of sizes. */
function isShortened(group) {
  return group.length > rowsPerRange + 1;
}

/**
 * @param {Shelf[]} group
 * @returns {Child[][]}
 */
function rows(group) {
  if (!isShortened(group)) return group.map((shelf) => row(shelf, sizeRange(shelf)));
  const rest = group.slice(rowsPerRange);
  const sum = (/** @type {"files" | "bytes"} */ field) =>
    rest.reduce((total, shelf) => total + shelf[field], 0);
  const { last } = group[group.length - 1];
  const total = { ...rest[0], last, files: sum("files"), bytes: sum("bytes") };
  return [...rows(group.slice(0, rowsPerRange)), row(total, `${number(rest.length)} more shelves`)];
}

/**
 * @param {Shelf} shelf
 * @param {string} label
 */
function row(shelf, label) {
  const files = html("span", {}, `${number(shelf.files)} `, shelf.thin && badge("warn", "Thin"));
  return [label, indexRange(shelf), files, bytes(shelf.bytes)];
}
