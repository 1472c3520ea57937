//! The runtime of the PIR-DSN chain.
//!
//! BABE makes a block each second and GRANDPA finalizes it. On top of accounts and fees sit the
//! pallets of the storage network: [`Miners`] knows who forms which store, [`Market`] takes requests,
//! their payments and the batches that answer them, and [`AcaVerify`] checks those batches' proofs
//! and keeps the catalogues. [`Audit`] has members prove that they still hold the files,
//! [`Retrieval`] sells the tokens that pay for queries, and [`Validators`] lets miners make blocks.
//! [`Conduct`] holds validators to account, and the [`Council`] acts as root through [`Governance`].
//! Wallets read all of that through [`queries`].

#![cfg_attr(not(feature = "std"), no_std)]
#![recursion_limit = "256"]
#![allow(missing_docs, reason = "`runtime` puts undocumented items into the crate's root")]

extern crate alloc;

mod apis;
#[cfg(feature = "runtime-benchmarks")]
mod benchmarks;
mod claims;
mod config;
#[warn(missing_docs)]
pub mod genesis;
mod migrations;
mod proxies;
#[warn(missing_docs)]
pub mod queries;
mod reserved_share;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use frame_metadata_hash_extension::CheckMetadataHash;
use sp_runtime::traits::BlakeTwo256;
use sp_runtime::{AccountId32, MultiAddress, MultiSignature, OpaqueExtrinsic, generic};
use sp_version::RuntimeVersion;

#[cfg(feature = "std")]
pub use apis::RuntimeApi;
pub use pir_dsn_types::Balance;
pub use proxies::ProxyType;
pub use reserved_share::ReservedShare;
#[cfg(feature = "std")]
pub use wasm::WASM_BINARY;

#[cfg(feature = "std")]
#[allow(dead_code, reason = "the builder also names the uncompressed blob and its path")]
mod wasm {
    include!(concat!(env!("OUT_DIR"), "/wasm_binary.rs"));
}

/// Names this runtime. `spec_version` must rise with every upgrade of a live chain.
#[sp_version::runtime_version]
pub const VERSION: RuntimeVersion = RuntimeVersion {
    spec_name: Cow::Borrowed("pir-dsn"),
    impl_name: Cow::Borrowed("pir-dsn"),
    authoring_version: 1,
    spec_version: 3,
    impl_version: 1,
    apis: apis::VERSIONS,
    transaction_version: 2,
    system_version: 1,
};

/// [`VERSION`], as the running code sees it.
///
/// `spec_version` is read from behind a tag, and not compiled into each place that uses it. So the
/// test of an upgrade can raise it in the finished Wasm, and needs no second build.
fn running_version() -> RuntimeVersion {
    #[repr(C)]
    struct Tagged([u8; 16], u32);
    static SPEC_VERSION: Tagged = Tagged(*b"pir-dsn/version:", VERSION.spec_version);
    RuntimeVersion { spec_version: core::hint::black_box(&SPEC_VERSION).1, ..VERSION }
}

/// The time between blocks.
pub const SLOT_MILLIS: u64 = 1000;

/// The name of the token.
pub const SYMBOL: &str = "PIR";

/// The decimal places of the token.
pub const DECIMALS: u32 = 12;

/// One token.
pub const UNIT: Balance = Balance::pow(10, DECIMALS);

/// The prefix of addresses: the generic one, which every wallet knows.
pub const SS58_PREFIX: u16 = 42;

/// An account.
pub type AccountId = AccountId32;

/// How many transactions an account has sent.
pub type Nonce = u32;

/// A block's header.
pub type Header = generic::Header<u32, BlakeTwo256>;

/// A block, as the runtime sees it.
pub type Block = generic::Block<Header, Extrinsic>;

/// A block as the node sees it, which stays the same across runtime upgrades.
pub type OpaqueBlock = generic::Block<Header, OpaqueExtrinsic>;

/// A transaction or an inherent.
pub type Extrinsic =
    generic::UncheckedExtrinsic<MultiAddress<AccountId, ()>, RuntimeCall, MultiSignature, Checks>;

/// What every transaction goes through. Signers see only standard ones, so wallets need only the
/// metadata.
pub type Checks = (
    frame_system::AuthorizeCall<Runtime>,
    frame_system::CheckNonZeroSender<Runtime>,
    frame_system::CheckSpecVersion<Runtime>,
    frame_system::CheckTxVersion<Runtime>,
    frame_system::CheckGenesis<Runtime>,
    frame_system::CheckMortality<Runtime>,
    frame_system::CheckNonce<Runtime>,
    ReservedShare<(
        frame_system::CheckWeight<Runtime>,
        pallet_transaction_payment::ChargeTransactionPayment<Runtime>,
    )>,
    CheckMetadataHash<Runtime>,
);

/// The checks of a transaction that never expires and gives no tip.
pub fn checks(nonce: Nonce) -> Checks {
    (
        frame_system::AuthorizeCall::new(),
        frame_system::CheckNonZeroSender::new(),
        frame_system::CheckSpecVersion::new(),
        frame_system::CheckTxVersion::new(),
        frame_system::CheckGenesis::new(),
        frame_system::CheckMortality::from(generic::Era::Immortal),
        frame_system::CheckNonce::from(nonce),
        ReservedShare((
            frame_system::CheckWeight::new(),
            pallet_transaction_payment::ChargeTransactionPayment::from(0),
        )),
        CheckMetadataHash::new(false),
    )
}

/// Runs blocks and transactions through the pallets.
pub type Executive = frame_executive::Executive<
    Runtime,
    Block,
    frame_system::ChainContext<Runtime>,
    Runtime,
    AllPalletsWithSystem,
>;

sp_runtime::impl_opaque_keys! {
    /// The keys with which a validator makes and finalizes blocks.
    pub struct SessionKeys {
        pub babe: Babe,
        pub grandpa: Grandpa,
    }
}

#[frame_support::runtime]
mod runtime {
    #[runtime::runtime]
    #[runtime::derive(
        RuntimeCall,
        RuntimeEvent,
        RuntimeError,
        RuntimeOrigin,
        RuntimeFreezeReason,
        RuntimeHoldReason,
        RuntimeTask,
        RuntimeViewFunction
    )]
    pub struct Runtime;

    #[runtime::pallet_index(0)]
    pub type System = frame_system;

    // Before `Session`, which asks it whether the epoch is over.
    #[runtime::pallet_index(1)]
    pub type Babe = pallet_babe;

    #[runtime::pallet_index(2)]
    pub type Timestamp = pallet_timestamp;

    // Before `Session`, whose genesis needs the validators' accounts to exist.
    #[runtime::pallet_index(3)]
    pub type Balances = pallet_balances;

    #[runtime::pallet_index(4)]
    pub type TransactionPayment = pallet_transaction_payment;

    #[runtime::pallet_index(5)]
    pub type Session = pallet_session;

    #[runtime::pallet_index(6)]
    pub type Grandpa = pallet_grandpa;

    #[runtime::pallet_index(7)]
    pub type Utility = pallet_utility;

    #[runtime::pallet_index(8)]
    pub type Sudo = pallet_sudo;

    // After `Session`: the first block of an epoch is made by one of its new validators.
    #[runtime::pallet_index(9)]
    pub type Authorship = pallet_authorship;

    #[runtime::pallet_index(10)]
    pub type Offences = pallet_offences;

    #[runtime::pallet_index(11)]
    pub type Preimage = pallet_preimage;

    #[runtime::pallet_index(12)]
    pub type Scheduler = pallet_scheduler;

    #[runtime::pallet_index(13)]
    pub type Council = pallet_collective;

    #[runtime::pallet_index(14)]
    pub type Multisig = pallet_multisig;

    #[runtime::pallet_index(15)]
    pub type Proxy = pallet_proxy;

    #[runtime::pallet_index(20)]
    pub type AcaVerify = pallet_aca_verify;

    #[runtime::pallet_index(21)]
    pub type Miners = pallet_miners;

    #[runtime::pallet_index(22)]
    pub type Market = pallet_market;

    #[runtime::pallet_index(23)]
    pub type Audit = pallet_audit;

    #[runtime::pallet_index(24)]
    pub type Retrieval = pallet_retrieval;

    #[runtime::pallet_index(25)]
    pub type Validators = pallet_validators;

    // After `Validators`, whose founders its genesis bonds.
    #[runtime::pallet_index(26)]
    pub type Conduct = pallet_conduct;

    #[runtime::pallet_index(27)]
    pub type Governance = pallet_governance;
}
