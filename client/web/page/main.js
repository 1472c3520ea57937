// Starts the panels, and keeps the header and the page-wide states.

import { byId, fill } from "./dom.js";
import { startFetches } from "./fetches.js";
import { startFiles } from "./files.js";
import { pir, sentence } from "./format.js";
import { session, takeToken } from "./session.js";
import { account, followChain, readError } from "./state.js";
import { startStores } from "./stores.js";
import { startUploads } from "./uploads.js";
import { fact, shortId } from "./widgets.js";

const retry = byId("retry", HTMLButtonElement);

account.watch((funds) => {
  if (!funds) return;
  fill(
    byId("account", HTMLElement),
    fact("Account", shortId(funds.account)),
    fact("On hold", pir(funds.held)),
    fact("Balance", pir(funds.free)),
  );
});

readError.watch((error) => {
  byId("read-error", HTMLElement).hidden = !error;
  byId("read-error-text", HTMLElement).textContent = error ? sentence(error) : "";
});

session.addEventListener("end", () => {
  document.body.classList.add("ended");
  byId("locked", HTMLElement).hidden = false;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
});

async function follow() {
  retry.hidden = true;
  await followChain();
  retry.hidden = false;
}

retry.addEventListener("click", follow);
addEventListener("online", () => retry.hidden || follow());

// An address that differs only in its token does not load the page anew.
addEventListener("hashchange", () => takeToken() && location.reload());

takeToken();
startFiles();
startUploads();
startFetches();
startStores();
follow();
