// The page when its process is gone. It runs on the network of page.test.js, and changes nothing.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Port } from "./port.js";
import { launch, Visitor } from "./visitor.js";

/** @type {{ url: string, token: string, link: string }} */
const setup = JSON.parse(process.env.SETUP ?? "");
const NAME = "diary.txt";
const CONTENT = "what nobody else may read";
const SECRETS = [setup.token, ...setup.link.split("/").at(-1).split("#"), NAME, CONTENT];

const browser = await launch();
after(() => browser.close());

/**
 * Opens the page through a port of the test's own. Its clock stands still until it is moved on.
 * @param {import("node:test").TestContext} context
 */
async function openPage(context) {
  const port = new Port(setup.url);
  await port.listen();
  const visitor = await Visitor.open(browser);
  const { page } = visitor;
  context.after(() => page.close().then(() => port.close()));
  await page.addInitScript(() => {
    const wait = setTimeout;
    globalThis.timers = [];
    globalThis.fireTimers = () => {
      for (const fire of timers.splice(0)) fire();
    };
    globalThis.setTimeout = (then, ms) => (ms >= 1000 ? timers.push(then) : wait(then, ms));
  });
  await page.goto(`${port.url}/#token=${setup.token}`);
  await page.getByText("No files yet").waitFor();
  await page.getByRole("button", { name: /^Leaf 1:/ }).waitFor();
  await page.getByRole("table", { name: "Shelves" }).waitFor();

  /** Fires the timers that are set, once there is one. */
  const tick = async () => {
    await page.waitForFunction(() => timers.length > 0);
    await page.evaluate("fireTimers()");
  };
  return { port, visitor, page, tick };
}

/** @param {Visitor} visitor */
async function fetchLink(visitor) {
  await visitor.page.getByLabel("Name or link").fill(setup.link);
  await visitor.button("Fetch").click();
}

/**
 * The impostor has learnt no secret, and the page has stopped for good.
 * @param {Awaited<ReturnType<typeof openPage>>} opened
 */
async function checkEnded({ port, visitor, page }) {
  while (port.received.length === 0) await page.waitForTimeout(50);
  const leaked = SECRETS.filter((secret) => port.received.some((it) => it.text.includes(secret)));
  assert.deepEqual(leaked, []);
  await page.getByText("another program may have its port").waitFor();
  assert.ok(await page.getByLabel("Name or link").isHidden());
  assert.equal(await page.evaluate(() => sessionStorage.length), 0);

  port.holder = "ui";
  visitor.requests = [];
  await page.evaluate("fireTimers()");
  await page.evaluate(() => dispatchEvent(new Event("online")));
  await page.waitForFunction(() => !document.getElementById("retry").hidden);
  assert.deepEqual(apiRequests(visitor), []);
  assert.deepEqual(visitor.errors, []);
}

/** @param {Visitor} visitor */
function apiRequests(visitor) {
  return visitor.requests.filter((url) => url.includes("/api/"));
}

test("an impostor that comes between two polls ends the page", async (context) => {
  const opened = await openPage(context);
  opened.port.holder = "impostor";
  await opened.tick();
  await checkEnded(opened);
});

test("an impostor that came while the tab slept is sent no link", async (context) => {
  const opened = await openPage(context);
  opened.port.holder = "impostor";
  await fetchLink(opened.visitor);
  await checkEnded(opened);
  assert.ok(opened.port.received.every(({ method }) => method === "GET"));
});

test("an impostor that comes after the last check cannot read a link", async (context) => {
  const opened = await openPage(context);
  opened.port.isTakenAt = ({ method }) => method === "POST";
  await fetchLink(opened.visitor);
  await checkEnded(opened);
});

test("nor a file or its name", async (context) => {
  const opened = await openPage(context);
  opened.port.isTakenAt = ({ method, url }) => method === "POST" && url.includes("/files");
  await opened.visitor.drop(NAME, CONTENT);
  await opened.visitor.button("Pay and store").click();
  await checkEnded(opened);
});

test("polling stops when nobody answers, and goes on if the user asks", async (context) => {
  const { port, visitor, page, tick } = await openPage(context);
  port.holder = "nobody";
  for (let polls = 0; polls < 3; polls++) await tick();
  await visitor.button("Try again").waitFor();
  assert.equal(await page.evaluate(() => timers.length), 0);

  port.holder = "ui";
  await visitor.button("Try again").click();
  await page.getByText("Lost touch").waitFor({ state: "hidden" });
});
