//! The runtime's calls.

use crate::Account;
use crate::metadata::{FIRST_SPEC_VERSION, call_index};
use codec::{Compact, Encode};
use pir_dsn_types::{
    Balance, Batch, BlockNumber, Certificate, Entry, Fid, Offer, PeerKey, Signature, StoreId,
    possession::Sample, shelves::ShelfPolicy, tokens::TokenKey,
};
use subxt::ext::scale_encode::{self, EncodeAsFields, FieldIter, TypeResolver};
use subxt::transactions::Payload;

/// A call, ready to be signed.
#[derive(Clone, Debug)]
pub struct Call {
    pallet: &'static str,
    name: &'static str,
    arguments: Arguments,
    /// The first `spec_version` whose runtime has it.
    pub(crate) since: u32,
}

impl Call {
    /// Asks `store` to keep a file for `term` blocks. The chain keeps `label` beside it.
    pub fn request_upload(
        store: StoreId,
        Entry { fid, size }: Entry,
        term: BlockNumber,
        max_price: Balance,
        label: &[u8],
    ) -> Self {
        Self::new("Market", "request_upload", (store, fid, size, term, max_price, label).encode())
    }

    /// Gives the signer's open upload `blocks` more for its bytes.
    pub fn extend_upload(
        store: StoreId,
        fid: Fid,
        blocks: BlockNumber,
        max_price: Balance,
    ) -> Self {
        Self::new("Market", "extend_upload", (store, fid, blocks, max_price).encode()).since(3)
    }

    /// Pays for the signer's file until block `expires`.
    pub fn renew(store: StoreId, fid: Fid, expires: BlockNumber, max_price: Balance) -> Self {
        Self::new("Market", "renew", (store, fid, expires, max_price).encode())
    }

    /// Asks `store` to let go of the signer's file.
    pub fn request_deletion(store: StoreId, fid: Fid) -> Self {
        Self::new("Market", "request_deletion", (store, fid).encode())
    }

    /// Hands in a batch that a store's members have decided.
    pub fn submit_batch(batch: &Batch, certificate: &Certificate) -> Self {
        Self::new("Market", "submit_batch", (batch, certificate).encode())
    }

    /// Answers the challenge of `store` that has this `seed`.
    pub fn prove(store: StoreId, seed: [u8; 32], samples: &[Sample]) -> Self {
        Self::new("Audit", "prove", (store, seed, samples).encode())
    }

    /// Pays `miner` to sign the `count` blinded elements that have this `digest`.
    pub fn buy_tokens(miner: Account, digest: [u8; 32], count: u32, max_price: Balance) -> Self {
        Self::new("Retrieval", "buy_tokens", (miner, digest, count, max_price).encode())
    }

    /// Takes back the deposit of a purchase whose tokens the signer has got.
    pub fn close_purchase(digest: [u8; 32]) -> Self {
        Self::new("Retrieval", "close_purchase", digest.encode())
    }

    /// Makes the signer a miner. `possession` is `peer`'s signature on the possession message.
    pub fn register(
        peer: PeerKey,
        possession: Signature,
        address: &str,
        token_key: TokenKey,
        offer: Offer,
    ) -> Self {
        Self::new("Miners", "register", (peer, possession, address, token_key, offer).encode())
    }

    /// The same, with the token key's signature on the key proof message. No one else's claim to
    /// that key can stop it.
    pub fn register_proved(
        peer: PeerKey,
        possession: Signature,
        address: &str,
        token_key: TokenKey,
        key_proof: Signature,
        offer: Offer,
    ) -> Self {
        let arguments = (peer, possession, address, token_key, key_proof, offer).encode();
        Self::new("Miners", "register_proved", arguments).since(2)
    }

    /// Proves the token key that the signer has registered.
    pub fn prove_token_key(key_proof: Signature) -> Self {
        Self::new("Miners", "prove_token_key", key_proof.encode()).since(2)
    }

    /// Changes a miner's capacity and prices, and tops up its bond.
    pub fn set_offer(offer: Offer) -> Self {
        Self::new("Miners", "set_offer", offer.encode())
    }

    /// Sets the most blocks for which a miner takes a file.
    pub fn set_longest_term(term: BlockNumber) -> Self {
        Self::new("Miners", "set_longest_term", term.encode()).since(3)
    }

    /// Announces a miner's new address.
    pub fn set_address(address: &str) -> Self {
        Self::new("Miners", "set_address", address.encode())
    }

    /// Proposes a whole store to `members`, of whom the signer is one.
    pub fn form_store(members: &[Account], max_file_size: u64) -> Self {
        Self::new("Miners", "form_store", (members, max_file_size).encode())
    }

    /// Proposes a store that `policy` cuts into shelves.
    pub fn form_shelved_store(
        members: &[Account],
        max_file_size: u64,
        policy: ShelfPolicy,
    ) -> Self {
        let arguments = (members, max_file_size, policy).encode();
        Self::new("Miners", "form_shelved_store", arguments).since(2)
    }

    /// Votes for cutting the signer's whole store into shelves, in place of any earlier vote.
    pub fn vote_for_shelves(policy: ShelfPolicy) -> Self {
        Self::new("Miners", "vote_for_shelves", policy.encode()).since(2)
    }

    /// Takes back that vote, unless a policy has been adopted.
    pub fn withdraw_shelf_vote() -> Self {
        Self::new("Miners", "withdraw_shelf_vote", Vec::new()).since(2)
    }

    /// Takes the signer's seat in a proposed store.
    pub fn join_store(store: StoreId) -> Self {
        Self::new("Miners", "join_store", store.encode())
    }

    /// Dissolves a store that never opened.
    pub fn abandon_store(store: StoreId) -> Self {
        Self::new("Miners", "abandon_store", store.encode())
    }

    /// Queues the signer for a seat of a subnet.
    pub fn stand_by(store: StoreId) -> Self {
        Self::new("Miners", "stand_by", store.encode())
    }

    /// Says which miners the signer would have take a seat of its subnet. `None` leaves the choice
    /// to the other members.
    pub fn approve_successors(successors: Option<&[Account]>) -> Self {
        Self::new("Miners", "approve_successors", successors.encode()).since(3)
    }

    /// Gives a member's notice, or ends a standby's wait.
    pub fn leave() -> Self {
        Self::new("Miners", "leave", Vec::new())
    }

    /// Takes back a notice, or stops unbonding.
    pub fn stay() -> Self {
        Self::new("Miners", "stay", Vec::new())
    }

    /// Starts the wait for a miner's bond.
    pub fn unbond() -> Self {
        Self::new("Miners", "unbond", Vec::new())
    }

    /// Releases the bond, and ends the signer as a miner.
    pub fn withdraw() -> Self {
        Self::new("Miners", "withdraw", Vec::new())
    }

    /// Offers the signer as a validator.
    pub fn volunteer() -> Self {
        Self::new("Validators", "volunteer", Vec::new())
    }

    /// Sets the signer's session `keys`, with their `proof`, both as a node has made them.
    pub fn set_keys(keys: &[u8], proof: &[u8]) -> Self {
        Self::new("Session", "set_keys", [keys, &proof.encode()].concat())
    }

    /// Gives the signer, a founder, its seat among the validators, and tops up its bond.
    pub fn resume() -> Self {
        Self::new("Conduct", "resume", Vec::new()).since(3)
    }

    /// Lets `server` make the calls of a running miner for the signer, and no others.
    pub fn add_miner_proxy(server: Account) -> Self {
        Self::new("Proxy", "add_proxy", miner_proxy(server)).since(3)
    }

    /// Takes that back.
    pub fn remove_miner_proxy(server: Account) -> Self {
        Self::new("Proxy", "remove_proxy", miner_proxy(server)).since(3)
    }

    /// This call, as a proxy makes it for `account`.
    pub(crate) fn on_behalf_of(&self, account: Account) -> Self {
        let any_kind_of_proxy: Option<u8> = None;
        let mut arguments = (Address::Id(account), any_kind_of_proxy).encode();
        self.encode_to(&mut arguments);
        Self::new("Proxy", "proxy", arguments).since(self.since.max(3))
    }

    /// Makes all of `calls`, or none.
    pub fn all(calls: &[Self]) -> Self {
        Self::batch("batch_all", calls)
    }

    /// Makes each of `calls` that can be made. It succeeds even if they all fail, so the state
    /// afterwards must tell which took effect.
    pub fn each(calls: &[Self]) -> Self {
        Self::batch("force_batch", calls)
    }

    fn batch(name: &'static str, calls: &[Self]) -> Self {
        let mut arguments = Compact(calls.len() as u64).encode();
        calls.iter().for_each(|call| call.encode_to(&mut arguments));
        let since = calls.iter().map(|call| call.since).max();
        Self::new("Utility", name, arguments).since(since.unwrap_or(FIRST_SPEC_VERSION))
    }

    fn encode_to(&self, bytes: &mut Vec<u8>) {
        bytes.extend(call_index(self.pallet, self.name));
        bytes.extend(&self.arguments.0);
    }

    fn new(pallet: &'static str, name: &'static str, arguments: Vec<u8>) -> Self {
        Self { pallet, name, arguments: Arguments(arguments), since: FIRST_SPEC_VERSION }
    }

    fn since(self, spec_version: u32) -> Self {
        Self { since: spec_version, ..self }
    }
}

type Address = subxt::utils::MultiAddress<Account, ()>;

/// The arguments that name a proxy of the type `Miner`, without a delay.
fn miner_proxy(server: Account) -> Vec<u8> {
    const MINER: u8 = 1;
    (Address::Id(server), MINER, BlockNumber::MIN).encode()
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
