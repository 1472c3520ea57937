// Numbers and names as text.

/** @import { Bounds } from "./api.js" */

const PIR_DECIMALS = 12;
const LAST_INDEX = 2 ** 32 - 1;

/** @param {number} value */
export function number(value) {
  return value.toLocaleString("en");
}

/**
 * @param {number} value
 * @param {string} one
 * @param {string} many
 */
export function count(value, one, many = `${one}s`) {
  return `${number(value)} ${value === 1 ? one : many}`;
}

/** @param {number} size */
export function bytes(size) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(size, 1)) / 10), units.length - 1);
  const value = size / 1024 ** power;
  return `${Number(value.toFixed(value < 100 ? 1 : 0))}\u00a0${units[power]}`;
}

/** @param {Bounds} shelf */
export function sizeRange({ min_size, max_size }) {
  return `${min_size > 0 ? bytes(min_size) : "up"} to ${bytes(max_size)}`;
}

/** @param {Bounds} shelf */
export function indexRange({ first, last }) {
  if (last < LAST_INDEX) return `${number(first)} to ${number(last)}`;
  return first > 1 ? `from ${number(first)}` : "all";
}

/**
 * An amount of the smallest unit in PIR, cut after four decimals or four significant digits,
 * whichever shows more.
 * @param {string | bigint} amount
 */
export function pir(amount) {
  const digits = String(amount).padStart(PIR_DECIMALS + 1, "0");
  const [whole, fraction] = [BigInt(digits.slice(0, -PIR_DECIMALS)), digits.slice(-PIR_DECIMALS)];
  const zeros = whole > 0 ? 0 : Math.max(fraction.search(/[1-9]/), 0);
  const shown = fraction.slice(0, zeros + 4).replace(/0+$/, "");
  return `${whole.toLocaleString("en")}${shown && `.${shown}`}\u00a0PIR`;
}

/** @param {number} seconds */
export function duration(seconds) {
  const [minutes, hours, days] = [seconds / 60, seconds / 3600, seconds / 86400];
  if (hours >= 48) return count(Math.round(days), "day");
  return minutes >= 90 ? count(Math.round(hours), "hour") : count(Math.ceil(minutes), "minute");
}

/** @param {string} id An account or a hash. */
export function short(id) {
  return `${id.slice(0, 6)}…${id.slice(-4)}`;
}

/**
 * A name with its control characters spelled out, so that `\u202efdp.exe` cannot pose as a PDF.
 * @param {string} name
 */
export function visible(name) {
  const spelled = (/** @type {string} */ found) => `\\u{${found.charCodeAt(0).toString(16)}}`;
  return name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, spelled);
}

/** @param {unknown} error */
export function sentence(error) {
  const text = error instanceof Error ? error.message : String(error);
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}
