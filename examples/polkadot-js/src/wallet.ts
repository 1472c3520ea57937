// One account's dealings with one store.

import type { ApiPromise, Keyring } from "@polkadot/api";
import type { ApiDecoration, SubmittableExtrinsic } from "@polkadot/api/types";
import type { u32 } from "@polkadot/types";
import type { Event } from "@polkadot/types/interfaces";
import { eventsAfter, submit } from "./chain.js";
import type { AboutRequest, CatalogueEntry, Paged, Price } from "./types.js";

export type KeyPair = ReturnType<Keyring["addFromUri"]>;

export interface File {
  readonly fid: string;
  readonly size: number;
}

/** A request that a finalized block has opened. */
export interface Request {
  readonly id: bigint;
  readonly block: number;
  readonly event: Event;
}

export class Wallet {
  constructor(
    private readonly api: ApiPromise,
    private readonly key: KeyPair,
    private readonly store: number,
  ) {}

  async balance(): Promise<{ free: string; held: string }> {
    const state = await this.finalized();
    const { data } = await state.query.system.account(this.key.address);
    return { free: data.free.toString(), held: data.reserved.toString() };
  }

  /** Reads all of it at one block, and so tells the node nothing about any one file. */
  async catalogue(): Promise<(File & { index: number })[]> {
    const { dsnApi } = (await this.finalized()).call;
    const files = [];
    let after: u32 | null = null;
    do {
      const part: Paged<CatalogueEntry, u32> = await dsnApi.catalogue(this.store, after);
      for (const { index, fid, size_ } of part.items) {
        files.push({ index: index.toNumber(), fid: fid.toHex(), size: size_.toNumber() });
      }
      after = part.next.unwrapOr(null);
    } while (after !== null);
    return files;
  }

  async price(size: number, term: number): Promise<Price> {
    const answer = await this.api.call.dsnApi.price(this.store, size, term);
    if (answer.isErr) throw new Error(`store ${this.store} has no price: ${answer.asErr.type}`);
    return answer.asOk;
  }

  requestUpload(file: File, term: number, price: Price): Promise<Request> {
    const { market } = this.api.tx;
    const label = "";
    return this.open(
      market.requestUpload(this.store, file.fid, file.size, term, price.total, label),
    );
  }

  requestDeletion(file: File): Promise<Request> {
    return this.open(this.api.tx.market.requestDeletion(this.store, file.fid));
  }

  /** The finalized event that closes a request, unless its store is dissolved first. */
  async answerTo(request: Request): Promise<Event> {
    const events = eventsAfter(this.api, request.block);
    for (;;) {
      const { value: event } = await events.next();
      if (requestOf(event) === request.id) return event;
    }
  }

  private async open(call: SubmittableExtrinsic<"promise">): Promise<Request> {
    const { block, events } = await submit(this.api, this.key, call);
    for (const event of events) {
      const id = requestOf(event);
      if (id !== undefined) return { id, block, event };
    }
    throw new Error("the call opened no request");
  }

  private async finalized(): Promise<ApiDecoration<"promise">> {
    return this.api.at(await this.api.rpc.chain.getFinalizedHead());
  }
}

function requestOf({ section, data }: Event): bigint | undefined {
  const isAboutOne = section === "market" && data.names?.includes("request");
  return isAboutOne ? (data as unknown as AboutRequest).request.toBigInt() : undefined;
}
