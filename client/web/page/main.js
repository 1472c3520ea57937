// Starts the panels, and keeps the header and the page-wide states.

import { hasCode, takeToken } from "./api.js";
import { byId, fill } from "./dom.js";
import { startFetches } from "./fetches.js";
import { startFiles } from "./files.js";
import { pir, sentence } from "./format.js";
import { account, followChain, trouble } from "./state.js";
import { startStores } from "./stores.js";
import { startUploads } from "./uploads.js";
import { fact, shortId } from "./widgets.js";

account.watch((funds) => {
  if (!funds) return;
  fill(
    byId("account", HTMLElement),
    fact("Account", shortId(funds.account)),
    fact("On hold", pir(funds.held)),
    fact("Balance", pir(funds.free)),
  );
});

trouble.watch((error) => {
  const locked = hasCode(error, "bad_token");
  byId("locked", HTMLElement).hidden = !locked;
  byId("panels", HTMLElement).hidden = locked;
  const notice = byId("trouble", HTMLElement);
  notice.hidden = locked || !error;
  notice.textContent = error ? sentence(error) : "";
});

// An address that differs only in its token does not load the page anew.
addEventListener("hashchange", () => takeToken() && location.reload());

takeToken();
startFiles();
startUploads();
startFetches();
startStores();
followChain();
