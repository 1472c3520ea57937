// Choosing files, pricing them, and following their uploads.

/** @import { Query, Quote } from "./api.js" */
import { api, queue } from "./api.js";
import { byId, fill, html, valuesOf } from "./dom.js";
import { bytes, count, number, pir, sentence } from "./format.js";
import { account, refresh, stores } from "./state.js";
import { chosenStore, describe, showStore } from "./stores.js";
import { fact, fileName, icon, iconButton, problem, progressBar, toast } from "./widgets.js";

const STAGES = {
  starting: "Reading the file",
  preparing: "Preparing",
  requesting: "Paying on chain",
  sending: "Sending to the miners",
  confirming: "Waiting for the store’s proof",
};
const NAMES_SHOWN = 4;

const chooser = byId("choose", HTMLButtonElement);
const dialog = byId("upload-dialog", HTMLDialogElement);
const form = byId("upload-form", HTMLFormElement);
const pay = byId("upload-pay", HTMLButtonElement);
const inOrder = queue();

/** @type {File[]} */
let chosen = [];
/** @type {{ file: File, query: Query }[]} What the price on show is for. */
let orders = [];
let pricings = 0;
let unfinished = 0;

export function startUploads() {
  const picker = byId("picker", HTMLInputElement);
  chooser.addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    offer([...(picker.files ?? [])]);
    picker.value = "";
  });
  account.watch((funds) => chooser.toggleAttribute("hidden", !funds));
  acceptDrops();

  form.addEventListener("change", price);
  form.addEventListener("submit", () => {
    for (const { file, query } of orders) upload(file, query);
  });
  byId("upload-cancel", HTMLElement).addEventListener("click", () => dialog.close());
  addEventListener("beforeunload", (event) => unfinished > 0 && event.preventDefault());
}

function acceptDrops() {
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    chooser.classList.add("over");
  });
  addEventListener("dragleave", () => chooser.classList.remove("over"));
  addEventListener("drop", (event) => {
    const dropped = event.dataTransfer;
    if (!dropped?.types.includes("Files")) return;
    event.preventDefault();
    chooser.classList.remove("over");
    if ([...dropped.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      toast("The page takes only files. For a folder, use “pir-dsn put”.");
    } else {
      offer([...dropped.files]);
    }
  });
}

/** @param {File[]} files */
function offer(files) {
  if (files.length === 0) return;
  chosen = files;
  fill(byId("upload-title", HTMLElement), `Upload ${count(files.length, "file")}`);
  const line = (/** @type {File} */ file) =>
    html("p", {}, fileName(file.name), html("small", {}, bytes(file.size)));
  const rest = files.length - NAMES_SHOWN;
  fill(
    byId("upload-names", HTMLElement),
    ...files.slice(0, NAMES_SHOWN).map(line),
    rest > 0 && html("small", {}, `and ${number(rest)} more`),
  );

  const options = (stores.value ?? []).flatMap((store) => {
    const attributes = { value: store.store, selected: store.store === chosenStore() };
    return store.open && !store.closing
      ? [html("option", attributes, `Store ${store.store} · ${describe(store)}`)]
      : [];
  });
  // Resetting means that one public upload never makes the next one public.
  form.reset();
  fill(byId("upload-store", HTMLElement), ...options);
  dialog.showModal();
  price();
}

async function price() {
  const pricing = ++pricings;
  const files = chosen;
  const terms = valuesOf(form);
  const box = byId("upload-price", HTMLElement);
  const notices = byId("upload-warnings", HTMLElement);
  pay.disabled = true;
  fill(notices);
  fill(box, html("p", { class: "loading muted" }, "Working out the price"));
  try {
    if (!terms.store) throw new Error("no store takes uploads at present");
    const { store, ...query } = terms;
    const lengths = files.map((file) => file.size);
    const { files: quotes, warnings } = await api.quote(store, query, lengths);
    if (pricing !== pricings) return;
    orders = files.map((file, at) => ({
      file,
      query: { ...terms, name: file.name, max_price: quotes[at].price },
    }));
    const notice = (/** @type {string} */ text) => html("p", { class: "notice warn" }, text);
    fill(notices, ...warnings.map(({ message }) => notice(sentence(message))));
    fill(box, ...bill(quotes));
    pay.disabled = false;
  } catch (error) {
    if (pricing === pricings) fill(box, problem(error));
  }
}

/**
 * @param {Quote[]} quotes
 * @throws If the account cannot pay it.
 */
function bill(quotes) {
  const sum = (/** @type {keyof Quote} */ part) =>
    quotes.reduce((total, quote) => total + BigInt(quote[part]), 0n);
  const [price, deposit] = [sum("price"), sum("deposit")];
  const free = account.value?.free;
  if (free !== undefined && BigInt(free) < price + deposit) {
    throw new Error(`this takes ${pir(price + deposit)}, and your balance is ${pir(free)}`);
  }
  return [
    html(
      "dl",
      { class: "facts" },
      fact("Price, at most", pir(price)),
      fact("Deposit", pir(deposit)),
    ),
    html(
      "small",
      {},
      "Deleting returns the deposit and the unused price. A transaction fee is extra.",
    ),
  ];
}

/**
 * @param {File} file
 * @param {Query} query
 */
async function upload(file, query) {
  const progress = progressBar(STAGES);
  const about = html("div", {}, fileName(file.name), progress.element);
  const row = html("li", {}, icon("upload"), about);
  byId("uploads", HTMLElement).append(row);
  showStore(Number(query.store));
  unfinished++;
  try {
    await inOrder(() => {
      progress.show({ stage: "starting", done: 0, total: 0 });
      return api.upload(file, query, progress.show);
    });
    await refresh();
    row.remove();
    toast(`Stored ${file.name}`);
  } catch (error) {
    const click = () => {
      row.remove();
      chooser.focus();
    };
    fill(about, fileName(file.name), problem(error));
    fill(row, icon("alert"), about, iconButton("close", "Dismiss", { click }));
  } finally {
    unfinished--;
  }
}
