// The parts of the chain's types that this example reads. The API decodes them from the node's
// metadata; these declarations are for the compiler alone.

import type {
  ApiTypes,
  AugmentedCall,
  AugmentedQuery,
  AugmentedSubmittable,
  SubmittableExtrinsic,
} from "@polkadot/api-base/types";
import type { Enum, Option, Result, Struct, U8aFixed, u32, u64, u128, Vec } from "@polkadot/types";
import type { EventRecord } from "@polkadot/types/interfaces";
import type { Codec, IEventData, Observable } from "@polkadot/types/types";

export interface Paged<Item extends Codec, Cursor extends Codec> extends Struct {
  readonly items: Vec<Item>;
  readonly next: Option<Cursor>;
}

export interface CatalogueEntry extends Struct {
  readonly index: u32;
  readonly fid: U8aFixed;
  // A struct is a Map, which has a `size` of its own.
  readonly size_: u64;
}

export interface Price extends Struct {
  readonly total: u128;
  readonly deposit: u128;
}

interface AccountInfo extends Struct {
  readonly data: { readonly free: u128; readonly reserved: u128 };
}

/** What the market's events about one request have in common. */
export interface AboutRequest extends IEventData {
  readonly request: u64;
}

declare module "@polkadot/api-base/types/calls" {
  interface AugmentedCalls<ApiType extends ApiTypes> {
    dsnApi: {
      catalogue: AugmentedCall<
        ApiType,
        (store: number, after: u32 | null) => Observable<Paged<CatalogueEntry, u32>>
      >;
      price: AugmentedCall<
        ApiType,
        (store: number, size: number, term: number) => Observable<Result<Price, Enum>>
      >;
    };
  }
}

declare module "@polkadot/api-base/types/storage" {
  interface AugmentedQueries<ApiType extends ApiTypes> {
    system: {
      account: AugmentedQuery<ApiType, (account: string) => Observable<AccountInfo>>;
      events: AugmentedQuery<ApiType, () => Observable<Vec<EventRecord>>>;
    };
  }
}

declare module "@polkadot/api-base/types/submittable" {
  interface AugmentedSubmittables<ApiType extends ApiTypes> {
    market: {
      requestUpload: AugmentedSubmittable<
        (
          store: number,
          fid: string,
          size: number,
          term: number,
          maxPrice: u128,
          label: string,
        ) => SubmittableExtrinsic<ApiType>
      >;
      requestDeletion: AugmentedSubmittable<
        (store: number, fid: string) => SubmittableExtrinsic<ApiType>
      >;
    };
  }
}
