// The page on the network of shelves.rs: many small shelves, one thin one, and a public key.

import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { launch, Visitor } from "./visitor.js";

/** @type {{ url: string, token: string, link: string }} */
const setup = JSON.parse(process.env.SETUP ?? "");

const browser = await launch();
const bob = await Visitor.open(browser);
const { page } = bob;
const shelves = page.getByRole("table", { name: "Shelves" });

after(() => browser.close());

afterEach(({ passed }) => {
  assert.deepEqual(bob.errors, []);
  if (!passed) return browser.close();
});

test("many shelves are summed up until they are asked for, and a thin one is marked", async () => {
  await page.goto(`${setup.url}/#token=${setup.token}`);
  await page.getByText("for a crowd of 2 files").waitFor();
  await shelves.getByText("more shelves").waitFor();
  assert.equal(await shelves.getByRole("row").count(), 6);
  assert.match(await shelves.getByRole("row").last().innerText(), /to 64\sMiB\s+all\s+1\s+Thin/);
  await bob.checkAppearance();
  await bob.button(/^Show more of the \d+ shelves/).click();
  assert.ok((await shelves.getByRole("row").count()) > 6);
});

test("a report says which shelf the miners saw", async () => {
  await page.getByLabel("Name or link").fill(setup.link);
  await bob.saved(() => bob.button("Fetch").click());
  assert.match(await bob.latestFetch.innerText(), /Scanned[\s\S]*the shelf \(sizes: up to/);

  await page.getByText("Options").click();
  await page.getByLabel("Hide in the whole store").check();
  await page.getByLabel("Name or link").fill(setup.link);
  await bob.saved(() => bob.button("Fetch").click());
  assert.match(await bob.latestFetch.innerText(), /Hidden among\s+25 files[\s\S]*the whole store/);
});

test("polling does not ask for the shelves again", async () => {
  await page.waitForResponse("**/api/v1/stores");
  await page.waitForResponse("**/api/v1/stores");
  assert.equal(bob.requests.filter((url) => url.endsWith("/api/v1/stores/1/shelves")).length, 1);
});

test("a public key and a thin shelf are warned of before anything is paid", async () => {
  await bob.drop("huge", "x", 65 << 20);
  await page.getByRole("dialog").getByText("anyone can open the files").waitFor();
  await page.getByRole("dialog").getByText("only 1 of the 26 files of store 1").waitFor();
  await bob.checkAppearance();
  await bob.button("Cancel").click();
});

test("a file of several encrypted chunks arrives whole", async () => {
  const text = "0123456789abcdef";
  await bob.drop("chunks", text, 1 << 15);
  await bob.button("Pay and store").click();
  await page.getByLabel("Hide in the whole store").uncheck();
  const file = await bob.saved(() => bob.button("Fetch chunks").click());
  assert.ok(file.bytes.toString() === text.repeat(1 << 15));
  const again = page.getByRole("link", { name: "Save again" }).first();
  assert.ok((await bob.saved(() => again.click())).bytes.equals(file.bytes));
});
