// Transactions and events, followed to finality.

import type { ApiPromise } from "@polkadot/api";
import type { AddressOrPair, SubmittableExtrinsic } from "@polkadot/api/types";
import type { DispatchError, Event, Hash } from "@polkadot/types/interfaces";

export interface Finalized {
  readonly block: number;
  readonly events: Event[];
}

/** Signs and sends a call, and resolves once a finalized block has carried it out. */
export async function submit(
  api: ApiPromise,
  signer: AddressOrPair,
  call: SubmittableExtrinsic<"promise">,
): Promise<Finalized> {
  const { hash, events } = await new Promise<{ hash: Hash; events: Event[] }>((resolve, reject) => {
    const sent = call.signAndSend(signer, { nonce: -1 }, (result) => {
      if (result.isError) {
        reject(new Error(`the transaction was not included: ${result.status.type}`));
      } else if (result.isFinalized && result.dispatchError) {
        reject(refusal(api, result.dispatchError));
      } else if (result.isFinalized) {
        resolve({ hash: result.status.asFinalized, events: result.events.map((it) => it.event) });
      }
    });
    sent.catch(reject);
  });
  return { block: (await api.rpc.chain.getHeader(hash)).number.toNumber(), events };
}

/** The events of every finalized block after `block`. A subscription to heads would skip some. */
export async function* eventsAfter(api: ApiPromise, block: number): AsyncGenerator<Event, never> {
  for (let number = block + 1; ; number++) {
    await finality(api, number);
    const state = await api.at(await api.rpc.chain.getBlockHash(number));
    const records = await state.query.system.events();
    yield* records.map((record) => record.event);
  }
}

async function finality(api: ApiPromise, number: number): Promise<void> {
  let reached = (): void => {};
  const done = new Promise<void>((resolve) => {
    reached = resolve;
  });
  const unsubscribe = await api.rpc.chain.subscribeFinalizedHeads((head) => {
    if (head.number.toNumber() >= number) reached();
  });
  await done;
  unsubscribe();
}

function refusal(api: ApiPromise, error: DispatchError): Error {
  if (!error.isModule) return new Error(`the chain refused: ${error.toString()}`);
  const { name, docs } = api.registry.findMetaError(error.asModule);
  return new Error(`the chain refused: ${docs.join(" ")} (${name})`);
}
