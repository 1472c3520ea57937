//! The runtime's calls.

use crate::Account;
use crate::metadata::call_index;
use codec::{Compact, Encode};
use pir_dsn_types::{
    Batch, BlockNumber, Certificate, Entry, Fid, PeerKey, RequestId, Signature, StoreId,
};
use subxt::ext::scale_encode::{self, EncodeAsFields, FieldIter, TypeResolver};
use subxt::transactions::Payload;

/// A call, ready to be signed.
#[derive(Clone, Debug)]
pub struct Call {
    pallet: &'static str,
    name: &'static str,
    arguments: Arguments,
}

impl Call {
    /// Asks `store` to keep a file for `term` blocks.
    pub fn request_upload(store: StoreId, entry: Entry, term: BlockNumber) -> Self {
        Self::new("Market", "request_upload", (store, entry.fid, entry.size, term).encode())
    }

    /// Asks `store` to let go of the signer's file.
    pub fn request_deletion(store: StoreId, fid: Fid) -> Self {
        Self::new("Market", "request_deletion", (store, fid).encode())
    }

    /// Hands in a batch that a store's members have decided.
    pub fn submit_batch(batch: &Batch, certificate: &Certificate) -> Self {
        Self::new("Market", "submit_batch", (batch, certificate).encode())
    }

    /// Closes a request that is past its deadline.
    pub fn close_overdue(store: StoreId, request: RequestId) -> Self {
        Self::new("Market", "close_overdue", (store, request).encode())
    }

    /// Makes the signer a miner. `possession` is `peer`'s signature on the possession message.
    pub fn register(peer: PeerKey, possession: Signature, address: &str) -> Self {
        Self::new("Miners", "register", (peer, possession, address).encode())
    }

    /// Announces a miner's new address.
    pub fn set_address(address: &str) -> Self {
        Self::new("Miners", "set_address", address.encode())
    }

    /// Proposes a store to `members`, of whom the signer is one.
    pub fn form_store(members: &[Account], max_file_size: u64) -> Self {
        Self::new("Miners", "form_store", (members, max_file_size).encode())
    }

    /// Takes the signer's seat in a proposed store.
    pub fn join_store(store: StoreId) -> Self {
        Self::new("Miners", "join_store", store.encode())
    }

    /// Dissolves a store that never opened.
    pub fn abandon_store(store: StoreId) -> Self {
        Self::new("Miners", "abandon_store", store.encode())
    }

    /// Makes all of `calls`, or none.
    pub fn all(calls: &[Self]) -> Self {
        let mut arguments = Compact(calls.len() as u64).encode();
        for call in calls {
            arguments.extend(call_index(call.pallet, call.name));
            arguments.extend(&call.arguments.0);
        }
        Self::new("Utility", "batch_all", arguments)
    }

    fn new(pallet: &'static str, name: &'static str, arguments: Vec<u8>) -> Self {
        Self { pallet, name, arguments: Arguments(arguments) }
    }
}

/// Arguments that are already encoded, by the types that the runtime decodes them with.
#[derive(Clone, Debug)]
pub struct Arguments(Vec<u8>);

impl EncodeAsFields for Arguments {
    fn encode_as_fields_to<R: TypeResolver>(
        &self,
        _fields: &mut dyn FieldIter<'_, R::TypeId>,
        _types: &R,
        out: &mut Vec<u8>,
    ) -> Result<(), scale_encode::Error> {
        out.extend(&self.0);
        Ok(())
    }
}

impl Payload for Call {
    type CallData = Arguments;

    fn pallet_name(&self) -> &str {
        self.pallet
    }

    fn call_name(&self) -> &str {
        self.name
    }

    fn call_data(&self) -> &Arguments {
        &self.arguments
    }
}
