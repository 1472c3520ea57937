// Someone at the page, in Chromium.

/** @import { Browser, BrowserContextOptions, Locator, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import axe from "axe-core";
import { chromium } from "playwright-core";

/** It only keeps a broken build from hanging. */
const TIMEOUT_MS = 180_000;
const MAX_TABS = 60;

export function launch() {
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
}

export class Visitor {
  /** @type {string[]} The address of every request. */
  requests = [];
  /** @type {string[]} Exceptions, breaches of the page's policy, and boxes opened by a script. */
  errors = [];

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on("request", (request) => this.requests.push(request.url()));
    page.on("pageerror", (error) => this.errors.push(String(error)));
    page.on(
      "console",
      (line) => /Policy|Trusted/.test(line.text()) && this.errors.push(line.text()),
    );
    page.on("dialog", (box) => box.dismiss().then(() => this.errors.push(box.message())));
  }

  /**
   * @param {Browser} browser
   * @param {BrowserContextOptions} options
   */
  static async open(browser, options = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    return new Visitor(await browser.newPage({ permissions, ...options }));
  }

  /** @param {string | RegExp} name */
  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  get latestFetch() {
    return this.page.locator("#fetches > li").first();
  }

  /**
   * Presses Tab until `target` has the focus, and then `key`.
   * @param {Locator} target
   * @param {string} key
   */
  async tabTo(target, key) {
    for (let tabs = 0; !(await target.evaluate((found) => found.matches(":focus"))); tabs++) {
      assert.ok(tabs < MAX_TABS, `Tab never reaches ${target}`);
      await this.page.keyboard.press("Tab");
    }
    await this.page.keyboard.press(key);
  }

  /**
   * @param {string} name
   * @param {string} text
   * @param {number} times How often the file repeats it.
   */
  async drop(name, text, times = 1) {
    const dataTransfer = await this.page.evaluateHandle(
      ([name, text, times]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text.repeat(times)], name));
        return transfer;
      },
      [name, text, times],
    );
    await this.page.dispatchEvent("#choose", "drop", { dataTransfer });
  }

  /**
   * The file that the browser saves after `action`.
   * @param {() => Promise<unknown>} action
   */
  async saved(action) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), action()]);
    return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
  }

  /** Nothing sticks out at the side, and axe finds no fault, in contrast or otherwise. */
  async checkAppearance() {
    const overhang = await this.page.evaluate(() => document.body.scrollWidth - innerWidth);
    assert.ok(overhang <= 0, `the page is ${overhang} px too wide`);
    await this.page.evaluate(axe.source);
    const { violations } = await this.page.evaluate("axe.run({ preload: false })");
    const faults = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    assert.deepEqual(faults, []);
  }
}
