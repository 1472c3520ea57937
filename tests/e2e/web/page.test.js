// The page against a real network. web.rs starts that, with six files of Bob's in store 2 and a
// price on fetches, and describes it in SETUP. Each step goes on from the one before.

import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import { after, afterEach, test } from "node:test";
import { launch, Visitor } from "./visitor.js";

/**
 * @type {{ url: string, token: string, link: string, original: string, liar: string,
 *   blobs: string[] }}
 */
const setup = JSON.parse(process.env.SETUP ?? "");
const ADDRESS = `${setup.url}/#token=${setup.token}`;
const MARKUP = '<img src=x onerror="alert(1)">.html';
const SCRIPT = "<script>alert(2)</script>";

const browser = await launch();
const alice = await Visitor.open(browser);
const { page } = alice;

after(() => browser.close());

afterEach(({ passed }) => {
  assert.deepEqual(alice.errors, []);
  // The later steps would only wait in vain.
  if (!passed) return browser.close();
});

test("the page is locked without its token, and takes that out of the address", async () => {
  await page.goto(setup.url);
  await page.getByText("This page needs its token").waitFor();
  await page.goto(ADDRESS);
  await page.getByText("No files yet").waitFor();
  assert.equal(page.url(), `${setup.url}/`);
  await page.getByText("3 trees with 7 leaves").waitFor();
  assert.equal(await page.getByRole("table", { name: "Miners" }).getByRole("row").count(), 5);
  await alice.checkAppearance();
});

test("a file that is too large is refused before anything is paid", async () => {
  await alice.drop("large", "x".repeat(2 << 20));
  await page.getByRole("dialog").getByText("over the limit").waitFor();
  assert.ok(await alice.button("Pay and store").isDisabled());
  await alice.button("Cancel").click();
});

test("a dropped file is priced, takes the vacant leaf, and its name stays text", async () => {
  await alice.button("Leaf 7: vacant").waitFor();
  await alice.drop(MARKUP, SCRIPT);
  const price = page.locator("#upload-price dd").first();
  const forMonth = Number.parseFloat(await price.innerText());
  await page.getByLabel("Keep for").selectOption("1 year");
  assert.ok(Number.parseFloat(await price.innerText()) > 10 * forMonth && forMonth > 0);
  assert.equal(await page.locator("#upload-warnings > *").count(), 0);
  await alice.checkAppearance();
  await alice.button("Pay and store").click();

  await page.locator("#uploads").getByRole("progressbar").waitFor();
  await page.locator("#files li", { hasText: MARKUP }).getByText("365 days left").waitFor();
  await page.getByRole("button", { name: `Leaf 7: ${MARKUP}` }).waitFor();
  assert.equal(await page.locator("main img, dialog img").count(), 0);
});

test("tokens are bought only on request, and a page is saved and not run", async () => {
  await alice.button(`Fetch ${MARKUP}`).click();
  const file = await alice.saved(() => alice.button("Buy tokens and fetch").click());
  assert.equal(file.bytes.toString(), SCRIPT);
  assert.match(await alice.latestFetch.innerText(), /Hidden among\s+7 files/);
  assert.equal(await alice.latestFetch.getByText("Honest").count(), 4);
  const queries = await alice.latestFetch.locator("td:nth-child(2) code").allInnerTexts();
  assert.equal(new Set(queries).size, 4);

  const address = await page.getByRole("link", { name: "Save again" }).getAttribute("href");
  await alice.saved(() => assert.rejects(page.goto(setup.url + address), /Download is starting/));
});

test("a member that spoiled its files is named as a liar", async () => {
  for (const blob of setup.blobs) {
    const bytes = await readFile(blob);
    bytes[bytes.length >> 1] ^= 1;
    await writeFile(blob, bytes);
  }
  await page.getByLabel("Name or link").fill(setup.link);
  const file = await alice.saved(() => alice.button("Fetch").click());
  assert.equal(file.name, "bob's-0");
  assert.ok(file.bytes.equals(await readFile(setup.original)));
  const liar = alice.latestFetch.getByRole("row").filter({ hasText: "Lied" });
  assert.equal(await liar.locator("code").first().getAttribute("title"), setup.liar);
  assert.equal(await alice.latestFetch.getByText("Honest").count(), 3);
  await alice.checkAppearance();
});

test("a link cut short says so", async () => {
  await page.getByLabel("Name or link").fill(setup.link.slice(0, -9));
  await alice.button("Fetch").click();
  await alice.latestFetch.getByText("cut short").waitFor();
});

test("the keyboard alone uploads, fetches, copies and deletes", async () => {
  const name = "notes\u202efdp.exe";
  const shown = "notes\\u{202e}fdp.exe";
  const [picker] = await Promise.all([
    page.waitForEvent("filechooser"),
    alice.tabTo(alice.button(/^Choose files/), "Enter"),
  ]);
  await picker.setFiles({ name, mimeType: "text/plain", buffer: Buffer.from("typed") });
  await page.locator("#upload-price dl").waitFor();
  await alice.tabTo(alice.button("Pay and store"), "Enter");
  await page.getByText("4 trees with 15 leaves").waitFor();

  await alice.tabTo(alice.button(`Copy the link of ${shown}`), "Enter");
  await page.getByText("Link copied").waitFor();
  const input = page.getByLabel("Name or link");
  await alice.tabTo(input, "Control+V");
  assert.equal((await alice.saved(() => page.keyboard.press("Enter"))).bytes.toString(), "typed");

  await alice.tabTo(alice.button(/^Leaf 1:/), "End");
  for (let leaf = 15; leaf > 8; leaf--) await page.keyboard.press("ArrowLeft");
  await page.locator("#forest-caption", { hasText: `Leaf 8: ${shown}` }).waitFor();

  await alice.tabTo(alice.button(`Delete ${shown}`), "Enter");
  await alice.tabTo(alice.button("Delete"), "Enter");
  await alice.button("Leaf 8: vacant").waitFor();
  await alice.button(`Delete ${shown}`).waitFor({ state: "detached" });

  await alice.tabTo(page.getByRole("radio", { name: "Store 2" }), "ArrowLeft");
  await page.getByText("This store is empty").waitFor();
});

test("it fits a phone, in the dark, where a fetch makes it ask nothing else", async () => {
  const viewport = { width: 320, height: 640 };
  const phone = await Visitor.open(browser, { viewport, colorScheme: "dark", hasTouch: true });
  // Without timers the page asks only once by itself, so any later request is the fetch's doing.
  await phone.page.addInitScript(() => {
    const wait = setTimeout;
    globalThis.setTimeout = (then, ms, ...rest) => (ms >= 1000 ? 0 : wait(then, ms, ...rest));
  });
  await phone.page.goto(ADDRESS);
  await phone.button(/^Leaves 7–8: 1 file.*1 of yours/).tap();
  await phone.button("Leaf 8: vacant").waitFor();

  phone.requests = [];
  await phone.page.getByLabel("Name or link").fill(MARKUP);
  assert.equal((await phone.saved(() => phone.button("Fetch").tap())).bytes.toString(), SCRIPT);
  await phone.checkAppearance();
  const asked = phone.requests.filter(
    (url) => url.includes("/api/") && !url.includes("/downloads/"),
  );
  assert.deepEqual(asked, [`${setup.url}/api/v1/ping`, `${setup.url}/api/v1/fetches`]);

  await phone.button(`Delete ${MARKUP}`).tap();
  await phone.checkAppearance();
  await phone.button("Delete").tap();
  await phone.page.getByText("No files yet").waitFor();
  assert.deepEqual(phone.errors, []);
});

test("an open page follows what is done elsewhere", async () => {
  await page.getByText("No files yet").waitFor();
  await page.getByRole("radio", { name: "Store 2" }).check();
  await alice.button("Leaf 7: vacant").waitFor();
});

test("it says when it has lost the server, and recovers", async () => {
  const notice = page.getByText("Lost touch");
  await page.context().setOffline(true);
  await notice.waitFor();
  await page.context().setOffline(false);
  await notice.waitFor({ state: "hidden" });
});

test("nothing was loaded from elsewhere, and no address held a secret", () => {
  const [, key] = setup.link.split("#");
  const stray = (/** @type {string} */ url) =>
    !url.startsWith(`${setup.url}/`) || url.includes(setup.token) || url.includes(key);
  assert.deepEqual(alice.requests.filter(stray), []);
});
