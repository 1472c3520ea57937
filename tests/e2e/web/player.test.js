// The page's player, on the network of streams.rs.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launch, Visitor } from "./visitor.js";

/** @type {{ url: string, token: string, seconds: number }} */
const setup = JSON.parse(process.env.SETUP ?? "");

const browser = await launch();
const alice = await Visitor.open(browser);
const { page } = alice;

after(() => browser.close());

test("a stored recording plays, and goes on after a seek", async () => {
  await page.goto(`${setup.url}/#token=${setup.token}`);
  await alice.button("Play talk.wav").click();
  assert.equal(await alice.button("Play page.html").count(), 0);
  const media = await page.locator(".player").elementHandle();
  await page.waitForFunction((media) => media.currentTime > 0, media);
  assert.equal(await media.evaluate((media) => media.duration), setup.seconds);

  const late = setup.seconds - 10;
  await media.evaluate((media, late) => {
    media.currentTime = late;
  }, late);
  await page.waitForFunction(([media, late]) => media.currentTime > late + 0.2, [media, late]);
  await alice.checkAppearance();
  assert.deepEqual(alice.errors, []);
});
