// Draws the trees that stand on a row of cells.

/** @import { Forest } from "./api.js" */
import { svg } from "./dom.js";

const HEIGHT = 168;
/** Room for the hash above the highest root. */
const TOP = 26;
const MAX_RISE = 44;
/** A hash is written only above a tree that has this share of the row. */
const LABELLED_SHARE = 1 / 8;

/** @param {Forest} forest */
export function branches({ cells, trees, step }) {
  const rise = Math.min(
    (HEIGHT - TOP) / Math.max(Math.floor(Math.log2(cells.length)), 1),
    MAX_RISE,
  );
  const drawing = svg("svg", { class: "branches", height: HEIGHT, "aria-hidden": "true" });
  const nodes = svg("g", {});

  /**
   * Draws the subtree over `width` cells from cell `at`, and returns its top.
   * @param {number} at
   * @param {number} width
   * @returns {{ x: string, y: number, tone: string }}
   */
  const subtree = (at, width) => {
    const x = `${(100 * (at + width / 2)) / cells.length}%`;
    const y = HEIGHT - rise * Math.log2(width);
    const tone = cells.slice(at, at + width).some((cell) => cell.files > 0) ? "taken" : "vacant";
    if (width > 1) {
      for (const child of [subtree(at, width / 2), subtree(at + width / 2, width / 2)]) {
        drawing.append(svg("line", { x1: x, y1: y, x2: child.x, y2: child.y, class: child.tone }));
      }
      nodes.append(svg("circle", { cx: x, cy: y, r: 3.5, class: tone }));
    }
    return { x, y, tone };
  };

  const start = cells[0].first;
  for (const { first, height, hash } of trees) {
    const at = Math.max((first - start) / step, 0);
    const end = Math.min((first + 2 ** height - start) / step, cells.length);
    if (end <= at) continue;
    if (end - at < 1) {
      // This and all smaller trees share the last cell.
      const x = `${100 - 50 / cells.length}%`;
      nodes.append(svg("text", { x, y: HEIGHT - 8 }, `+${height + 1}`));
      break;
    }
    const { x, y, tone } = subtree(at, end - at);
    if ((end - at) * step < 2 ** height) {
      // The view is of a part of this tree, whose trunk goes on upwards.
      drawing.append(svg("line", { x1: x, y1: y, x2: x, y2: y - TOP, class: "vacant" }));
      continue;
    }
    const top = Math.min(y, HEIGHT - rise / 2);
    if (top < y) drawing.append(svg("line", { x1: x, y1: y, x2: x, y2: top, class: tone }));
    nodes.append(svg("circle", { cx: x, cy: top, r: 5.5, class: `root ${tone}` }));
    if (tone === "taken" && (end - at) / cells.length >= LABELLED_SHARE) {
      nodes.append(svg("text", { x, y: top - 12 }, hash.slice(0, 6)));
    }
  }
  drawing.append(nodes);
  return drawing;
}
