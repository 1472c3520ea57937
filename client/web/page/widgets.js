// Parts that several panels use.

/** @import { Attributes, Child } from "./dom.js" */
/** @import { Progress } from "./api.js" */
import { byId, html, svg } from "./dom.js";
import { sentence, short, visible } from "./format.js";

const TOAST_MS = 4000;

/** @param {string} name A symbol of icons.svg. */
export function icon(name) {
  const symbol = svg("use", { href: `/icons.svg#${name}` });
  return svg("svg", { class: "icon", "aria-hidden": "true" }, symbol);
}

/**
 * @param {string} symbol
 * @param {string} label
 * @param {Attributes} attributes
 */
export function iconButton(symbol, label, attributes) {
  const common = { type: "button", class: "quiet", title: label, "aria-label": label };
  return html("button", { ...common, ...attributes }, icon(symbol));
}

/** @param {string} name */
export function fileName(name) {
  return html("bdi", { class: "name", title: visible(name) }, visible(name));
}

/** @param {string} id An account or a hash. */
export function shortId(id) {
  return html("code", { title: id }, short(id));
}

/**
 * @param {"good" | "warn" | "bad" | "plain"} tone
 * @param {string} text
 */
export function badge(tone, text) {
  return html("span", { class: `badge ${tone}` }, text);
}

/**
 * A term of a `<dl class="facts">`.
 * @param {string} term
 * @param {Child} value
 */
export function fact(term, value) {
  return html("div", {}, html("dt", {}, term), html("dd", {}, value));
}

/**
 * @param {string} label
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(label, headings, rows) {
  const head = html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)));
  const body = rows.map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell))));
  return html(
    "table",
    { "aria-label": label },
    html("thead", {}, head),
    html("tbody", {}, ...body),
  );
}

/**
 * @param {string} symbol
 * @param {string} title
 * @param {string} text
 */
export function emptyState(symbol, title, text) {
  return html("div", { class: "empty" }, icon(symbol), html("h3", {}, title), html("p", {}, text));
}

/** @param {unknown} error */
export function problem(error) {
  return html("p", { class: "notice bad", role: "alert" }, visible(sentence(error)));
}

/**
 * A bar with a line of text, and the function that moves it.
 * @param {Record<string, string>} stages What to call each stage.
 */
export function progressBar(stages) {
  const text = html("small", {}, "Waiting");
  const bar = html("progress", { "aria-label": "Progress" });
  /** @param {Progress} progress */
  const show = ({ stage, done, total }) => {
    const share = total ? ` · ${Math.floor((100 * done) / total)}%` : "";
    text.textContent = (stages[stage] ?? "Working") + share;
    if (total) bar.value = done / total;
    else bar.removeAttribute("value");
  };
  return { element: html("div", { class: "progress" }, text, bar), show };
}

let toastTimer = 0;

/**
 * Shows a line for a moment, and has a screen reader say it.
 * @param {string} text
 */
export function toast(text) {
  const element = byId("toast", HTMLElement);
  element.textContent = visible(text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_MS);
}
