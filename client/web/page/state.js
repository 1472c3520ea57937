// What the page knows of the chain, and when it asks.
//
// Nodes see these reads, on a connection that names the account. So they follow a clock, the
// stores' versions and the user's uploads and deletions, and never a fetch.

/** @import { Account, OwnedFile, Store } from "./api.js" */
import { api, queue } from "./api.js";
import { hasCode, setPaused } from "./session.js";

const TICK_MS = 2000;
/** Funds and terms can change while no store does. */
const TICKS_PER_ACCOUNT_READ = 15;
/** One unanswered read may be the browser's doing, as when the machine changes networks. */
const MAX_UNANSWERED = 3;

/**
 * A value that tells its watchers when it changes.
 * @template T
 */
class Watched {
  /** @type {T | undefined} */
  value;
  /** @type {((value: T) => void)[]} */
  #watchers = [];

  /** @param {(value: T) => void} watcher */
  watch(watcher) {
    this.#watchers.push(watcher);
  }

  /** @param {T} value */
  set(value) {
    if (JSON.stringify(value) === JSON.stringify(this.value)) return;
    this.value = value;
    for (const watcher of this.#watchers) watcher(value);
  }
}

/** @type {Watched<Store[]>} */
export const stores = new Watched();
/** @type {Watched<Account | null>} Null if the client has no key. */
export const account = new Watched();
/** @type {Watched<OwnedFile[]>} */
export const files = new Watched();
/** @type {Watched<unknown>} Why the latest read failed, or null. */
export const readError = new Watched();

const inOrder = queue();
let accountReadAt = "";

/** @param {boolean} withAccount Read the account even if no store has changed. */
async function read(withAccount) {
  const found = (await api.stores()).stores;
  stores.set(found);
  const versions = found.map((store) => store.version).join();
  if (!withAccount && versions === accountReadAt) return;
  try {
    const [funds, owned] = await Promise.all([api.account(), api.files()]);
    account.set(funds);
    files.set(owned.files);
  } catch (error) {
    if (!hasCode(error, "no_key")) throw error;
    account.set(null);
    files.set([]);
  }
  accountReadAt = versions;
}

/** Reads the chain now. It never fails, but sets `readError`. */
export function refresh(withAccount = true) {
  return inOrder(() => read(withAccount)).then(
    () => readError.set(null),
    (error) => readError.set(error),
  );
}

/** Reads the chain by the clock, until the session ends or the server stops answering. */
export async function followChain() {
  setPaused(false);
  let unanswered = 0;
  for (let tick = 0; ; tick++) {
    await refresh(tick % TICKS_PER_ACCOUNT_READ === 0);
    unanswered = hasCode(readError.value, "unreachable") ? unanswered + 1 : 0;
    if (unanswered === MAX_UNANSWERED || hasCode(readError.value, "ended")) break;
    await new Promise((resolve) => setTimeout(resolve, TICK_MS));
  }
  setPaused(true);
}
