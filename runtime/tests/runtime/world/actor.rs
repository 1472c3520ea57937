use crate::chain::signed_with;
use frame_support::storage::{TransactionOutcome, with_transaction_unchecked};
use frame_support::traits::fungible::Mutate;
use pir_dsn_runtime::{
    AccountId, Balance, Balances, Executive, Runtime, RuntimeCall, RuntimeOrigin, System, UNIT,
};
use pir_dsn_types::tokens::{TokenKey, key_proof_message};
use pir_dsn_types::{GIB, Offer, PeerKey, Signature, possession_message};
use sp_core::{Pair, ed25519, sr25519};
use sp_runtime::traits::Dispatchable;
use sp_runtime::{ApplyExtrinsicResult, DispatchResult};

pub const FUNDS: Balance = 10_000 * UNIT;

/// It takes a bond of 101 PIR.
pub const OFFER: Offer =
    Offer { capacity: 10 * GIB, storage_price: 1000 * UNIT, token_price: UNIT / 1000 };

/// An account, whose key is also its peer key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Actor(pub u8);

impl Actor {
    pub fn funded(number: u8) -> Self {
        Balances::set_balance(&Self(number).account(), FUNDS);
        Self(number)
    }

    pub fn miner(number: u8) -> Self {
        let it = Self::funded(number);
        it.register(it.token_key()).unwrap();
        it
    }

    /// Registers without a proof of the token key.
    pub fn register(self, token_key: TokenKey) -> DispatchResult {
        self.call(pallet_miners::Call::register {
            peer: PeerKey(self.pair().public().0),
            possession: self.sign(&possession_message(&System::block_hash(0).0, &self.account())),
            address: b"/dns/miner.test/tcp/1".to_vec().try_into().unwrap(),
            token_key,
            offer: OFFER,
        })
    }

    pub fn token_key(self) -> TokenKey {
        TokenKey(self.token_pair().public().0)
    }

    pub fn prove_token_key(self) -> DispatchResult {
        let message = key_proof_message(&System::block_hash(0).0, &self.account());
        let key_proof = self.token_pair().sign(&message).0;
        self.call(pallet_miners::Call::prove_token_key { key_proof })
    }

    pub fn of(account: &AccountId) -> Self {
        (0..=u8::MAX).map(Self).find(|it| it.account() == *account).unwrap()
    }

    pub fn account(self) -> AccountId {
        self.pair().public().into()
    }

    pub fn sign(self, message: &[u8]) -> Signature {
        self.pair().sign(message).0
    }

    /// Makes a call without a transaction, and so without a fee.
    pub fn call(self, call: impl Into<RuntimeCall>) -> DispatchResult {
        let origin = RuntimeOrigin::signed(self.account());
        call.into().dispatch(origin).map(drop).map_err(|failure| failure.error)
    }

    /// Makes a call in a transaction.
    pub fn send(self, call: impl Into<RuntimeCall>) -> ApplyExtrinsicResult {
        let sign = |bytes: &[u8]| self.pair().sign(bytes).into();
        Executive::apply_extrinsic(signed_with(self.account(), call.into(), sign))
    }

    /// Like `send`, but leaves no trace if the block does not take it, as with a real author.
    pub fn offer_to_block(self, call: impl Into<RuntimeCall>) -> ApplyExtrinsicResult {
        with_transaction_unchecked(|| match self.send(call) {
            taken @ Ok(_) => TransactionOutcome::Commit(taken),
            refused => TransactionOutcome::Rollback(refused),
        })
    }

    pub fn free(self) -> Balance {
        Balances::free_balance(self.account())
    }

    pub fn held(self) -> Balance {
        Balances::reserved_balance(self.account())
    }

    pub fn registered(self) -> pallet_miners::Miner {
        pallet_miners::Miners::<Runtime>::get(self.account()).unwrap()
    }

    fn token_pair(self) -> sr25519::Pair {
        sr25519::Pair::from_seed(&[self.0; 32])
    }

    fn pair(self) -> ed25519::Pair {
        ed25519::Pair::from_seed(&[self.0; 32])
    }
}
