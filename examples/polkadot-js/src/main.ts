// Stores a file, and deletes it again. Each step prints a line of JSON.

import { execFile } from "node:child_process";
import { createReadStream } from "node:fs";
import { parseArgs, promisify } from "node:util";
import { blake3 } from "@noble/hashes/blake3";
import { bytesToHex } from "@noble/hashes/utils";
import { ApiPromise, Keyring, WsProvider } from "@polkadot/api";
import type { Event } from "@polkadot/types/interfaces";
import { type File, type Request, Wallet } from "./wallet.js";

const USAGE = "usage: main.js PATH [--rpc URL] [--key URI] [--store ID]";

/** A day, in blocks. */
const TERM = 86_400;

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rpc: { type: "string", default: "ws://127.0.0.1:9944" },
      key: { type: "string", default: "//Bob" },
      store: { type: "string", default: "1" },
    },
  });
  const { rpc, key, store } = values;
  const [path, ...others] = positionals;
  if (path === undefined || others.length > 0 || !/^\d+$/.test(store)) throw new Error(USAGE);
  const file = await describe(path);

  const api = await connect(rpc);
  const wallet = new Wallet(api, new Keyring({ type: "sr25519" }).addFromUri(key), Number(store));
  const look = async (): Promise<void> =>
    print("State", { ...(await wallet.balance()), catalogue: await wallet.catalogue() });
  const follow = async (request: Request, expected: string): Promise<void> => {
    const answer = await wallet.answerTo(request);
    printEvent(answer);
    if (answer.method !== expected) throw new Error(`the request ended in ${answer.method}`);
  };
  await look();

  const price = await wallet.price(file.size, TERM);
  print("Price", { total: price.total.toString(), deposit: price.deposit.toString() });
  const upload = await wallet.requestUpload(file, TERM, price);
  printEvent(upload.event);
  // The bytes go to the miners over libp2p. That takes no key: the FID vouches for them.
  await promisify(execFile)("pir-dsn", ["send", "--store", store, "--rpc", rpc, "--", path]);
  await follow(upload, "UploadAccepted");
  await look();

  const deletion = await wallet.requestDeletion(file);
  printEvent(deletion.event);
  await follow(deletion, "DeletionAccepted");
  await look();
}

async function describe(path: string): Promise<File> {
  const hash = blake3.create();
  let size = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { fid: `0x${bytesToHex(hash.digest())}`, size };
}

function connect(url: string): Promise<ApiPromise> {
  const provider = new WsProvider(url);
  // Left alone, the provider would try again for ever.
  provider.on("disconnected", () => fail(`no connection to ${url}`));
  provider.on("error", () => fail(`no connection to ${url}`));
  return ApiPromise.create({ provider, noInitWarn: true });
}

function print(step: string, fields: object): void {
  console.log(JSON.stringify({ step, ...fields }));
}

function printEvent({ method, data }: Event): void {
  const fields = (data.names ?? []).map((name, at) => [name, data[at]?.toString()]);
  print(method, Object.fromEntries(fields));
}

function fail(error: unknown): never {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}

main().then(() => process.exit(0), fail);
