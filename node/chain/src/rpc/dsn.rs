//! The `dsn_*` methods: the runtime's [`DsnApi`], for callers that do not speak SCALE.

use super::json::Json;
use crate::parts::Client;
use jsonrpsee::core::RpcResult;
use jsonrpsee::proc_macros::rpc;
use jsonrpsee::types::ErrorObject;
use pir_dsn_runtime::queries::{
    DsnApi, LONGEST_CATALOGUE_FOR_SHELVES, Paged, SHELVES_API_VERSION, ShelvesError, ShelvingView,
};
use pir_dsn_runtime::{AccountId, OpaqueBlock as Block};
use pir_dsn_types::{BlockNumber, Fid, Index, RequestId, StoreId};
use sc_client_api::HeaderBackend;
use serde_json::Value;
use sp_api::{ApiError, ApiExt, ProvideRuntimeApi};
use sp_core::H256;
use std::sync::Arc;

/// The error code for a block whose state the node lacks, or whose runtime has no such query.
const UNANSWERABLE: i32 = 1;

/// The error code for the price of an upload that the chain would refuse.
const REFUSED: i32 = 2;

/// The error code for the shelves of a catalogue that is too long for one query.
const TOO_LONG: i32 = 3;

type Api = <Client as ProvideRuntimeApi<Block>>::Api;

/// Each answers for the block `at`, or else for the latest finalized one.
#[rpc(server, namespace = "dsn")]
pub trait Queries {
    #[method(name = "stores", blocking)]
    fn stores(&self, after: Option<u32>, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "store", blocking)]
    fn store(&self, store: u32, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "miners", blocking)]
    fn miners(&self, after: Option<AccountId>, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "miner", blocking)]
    fn miner(&self, account: AccountId, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "accumulator", blocking)]
    fn accumulator(&self, store: u32, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "catalogue", blocking)]
    fn catalogue(&self, store: u32, after: Option<u32>, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "listing", blocking)]
    fn listing(&self, store: u32, fid: H256, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "files", blocking)]
    fn files(
        &self,
        owner: AccountId,
        after: Option<(u32, H256)>,
        at: Option<H256>,
    ) -> RpcResult<Value>;

    #[method(name = "requests", blocking)]
    fn requests(&self, store: u32, after: Option<u64>, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "price", blocking)]
    fn price(&self, store: u32, size: u64, term: BlockNumber, at: Option<H256>)
    -> RpcResult<Value>;

    #[method(name = "shelving", blocking)]
    fn shelving(&self, store: u32, at: Option<H256>) -> RpcResult<Value>;

    #[method(name = "shelves", blocking)]
    fn shelves(&self, store: u32, after: Option<u32>, at: Option<H256>) -> RpcResult<Value>;
}

pub struct Dsn(pub Arc<Client>);

impl Dsn {
    fn ask<Answer>(
        &self,
        at: Option<H256>,
        query: impl FnOnce(&Api, H256) -> Result<Answer, ApiError>,
    ) -> RpcResult<Answer> {
        let at = at.unwrap_or_else(|| self.0.info().finalized_hash);
        query(&self.0.runtime_api(), at).map_err(|error| {
            let message = "the node cannot answer for this block";
            ErrorObject::owned(UNANSWERABLE, message, Some(error.to_string()))
        })
    }
}

impl QueriesServer for Dsn {
    fn stores(&self, after: Option<u32>, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.stores(at, after.map(StoreId))).map(Json::json)
    }

    fn store(&self, store: u32, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.store(at, StoreId(store))).map(Json::json)
    }

    fn miners(&self, after: Option<AccountId>, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.miners(at, after)).map(Json::json)
    }

    fn miner(&self, account: AccountId, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.miner(at, account)).map(Json::json)
    }

    fn accumulator(&self, store: u32, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.accumulator(at, StoreId(store))).map(Json::json)
    }

    fn catalogue(&self, store: u32, after: Option<u32>, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.catalogue(at, StoreId(store), after.map(Index))).map(Json::json)
    }

    fn listing(&self, store: u32, fid: H256, at: Option<H256>) -> RpcResult<Value> {
        self.ask(at, |api, at| api.listing(at, StoreId(store), Fid(fid.0))).map(Json::json)
    }

    fn files(
        &self,
        owner: AccountId,
        after: Option<(u32, H256)>,
        at: Option<H256>,
    ) -> RpcResult<Value> {
        let after = after.map(|(store, fid)| (StoreId(store), Fid(fid.0)));
        self.ask(at, |api, at| api.files(at, owner, after)).map(Json::json)
    }

    fn requests(&self, store: u32, after: Option<u64>, at: Option<H256>) -> RpcResult<Value> {
        let after = after.map(RequestId);
        self.ask(at, |api, at| api.requests(at, StoreId(store), after)).map(Json::json)
    }

    fn price(
        &self,
        store: u32,
        size: u64,
        term: BlockNumber,
        at: Option<H256>,
    ) -> RpcResult<Value> {
        let price = self.ask(at, |api, at| api.price(at, StoreId(store), size, term))?;
        price.map(Json::json).map_err(|refusal| {
            let message = "the chain would refuse this upload";
            ErrorObject::owned(REFUSED, message, Some(refusal.as_str()))
        })
    }

    fn shelving(&self, store: u32, at: Option<H256>) -> RpcResult<Value> {
        let view = self.ask(at, |api, at| {
            if knows_shelves(api, at)? {
                api.shelving(at, StoreId(store))
            } else {
                Ok(api.store(at, StoreId(store))?.map(|_| ShelvingView::default()))
            }
        });
        view.map(Json::json)
    }

    fn shelves(&self, store: u32, after: Option<u32>, at: Option<H256>) -> RpcResult<Value> {
        let shelves = self.ask(at, |api, at| {
            if knows_shelves(api, at)? {
                api.shelves(at, StoreId(store), after)
            } else {
                Ok(Ok(Paged { items: Vec::new(), next: None }))
            }
        })?;
        shelves.map(Json::json).map_err(|ShelvesError::CatalogueTooLong| {
            let message = format!(
                "the catalogue has more than {LONGEST_CATALOGUE_FOR_SHELVES} indexes; read it with \
                 dsn_catalogue and apply the store's policy to it"
            );
            ErrorObject::owned(TOO_LONG, message, Some("CatalogueTooLong"))
        })
    }
}

/// Under a runtime that does not, every store is whole.
fn knows_shelves(api: &Api, at: H256) -> Result<bool, ApiError> {
    api.has_api_with::<dyn DsnApi<Block>, _>(at, |version| version >= SHELVES_API_VERSION)
}
