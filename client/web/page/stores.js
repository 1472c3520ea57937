// The stores, and the miners of the chosen one.

/** @import { Miner, Store } from "./api.js" */
import { byId, fill, html } from "./dom.js";
import { showForest, startForest } from "./forest.js";
import { bytes, count, number, pir } from "./format.js";
import { showShelves } from "./shelves.js";
import { stores } from "./state.js";
import { badge, fact, shortId, table } from "./widgets.js";

/** @type {number | undefined} */
let chosen;

export function startStores() {
  startForest();
  stores.watch(draw);
}

export function chosenStore() {
  return chosen;
}

/** @param {number} id */
export function showStore(id) {
  chosen = id;
  draw(stores.value ?? []);
}

/** @param {Store} store */
export function describe({ miners, open, closing }) {
  if (!open || closing) return open ? "closing" : "not open";
  return count(miners.length, "miner");
}

/** @param {Store[]} all */
function draw(all) {
  const [fullest] = all.toSorted((one, other) => other.files - one.files);
  const store = all.find((candidate) => candidate.store === chosen) ?? fullest;
  chosen = store?.store;
  const notice = byId("no-stores", HTMLElement);
  notice.classList.remove("loading");
  notice.textContent = "No miner has opened a store on this network yet.";
  notice.hidden = Boolean(store);
  byId("store", HTMLElement).hidden = !store;
  fill(byId("store-tabs", HTMLElement), ...all.map(tab));
  if (!store) return;

  const perFetch = store.miners.reduce((sum, miner) => sum + BigInt(miner.token_price), 0n);
  fill(
    byId("store-facts", HTMLElement),
    html(
      "dl",
      { class: "facts" },
      fact("Files", number(store.files)),
      fact("Used", `${bytes(store.bytes)} of ${bytes(store.capacity)}`),
      fact("A GiB for a day", pir(store.price)),
      fact("A fetch", perFetch > 0 ? `from ${pir(perFetch)}` : "Free"),
    ),
    table("Miners", ["Miner", "Proved", "Missed", "Standing"], store.miners.map(minerRow)),
  );
  showForest(store);
  showShelves(store);
}

/** @param {Store} store */
function tab(store) {
  const input = html("input", {
    type: "radio",
    name: "store",
    checked: store.store === chosen,
    "data-key": store.store,
    change: () => showStore(store.store),
  });
  return html(
    "label",
    {},
    input,
    `Store ${store.store} `,
    html("small", {}, `· ${describe(store)}`),
  );
}

/** @param {Miner} miner */
function minerRow({ account, proved, missed, missed_in_a_row }) {
  let standing = proved > 0 ? badge("good", "Proving") : badge("plain", "No audit yet");
  if (missed_in_a_row > 0) standing = badge("bad", `Missed last ${missed_in_a_row}`);
  return [shortId(account), number(proved), number(missed), standing];
}
