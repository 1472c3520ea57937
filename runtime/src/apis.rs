//! What nodes, light clients and wallets can call in the runtime.

use crate::config::consensus::{EPOCH_CONFIG, EpochSlots};
use crate::queries::{
    self, CatalogueEntry, MinerView, OpenRequest, OwnedFile, Paged, Price, Refusal, ShelvesError,
    ShelvingView, StoreView, answers, shelves,
};
use crate::{
    AccountId, Babe, Balance, Block, Conduct, Executive, Grandpa, InherentDataExt, Nonce, Runtime,
    RuntimeGenesisConfig, SessionKeys, System, TransactionPayment, genesis, running_version,
};
use alloc::vec::Vec;
use codec::Encode;
use frame_support::genesis_builder_helper::{build_state, get_preset};
use frame_support::traits::KeyOwnerProofSystem;
use frame_support::weights::Weight;
use pallet_transaction_payment::{FeeDetails, RuntimeDispatchInfo};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::Shelf;
use pir_dsn_types::{BlockNumber, Fid, Index, Listing, RequestId, StoreId};
use sp_consensus_babe as babe;
use sp_consensus_grandpa as grandpa;
use sp_core::OpaqueMetadata;
use sp_core::crypto::KeyTypeId;
use sp_genesis_builder::PresetId;
use sp_inherents::{CheckInherentsResult, InherentData};
use sp_runtime::traits::{Block as BlockT, NumberFor};
use sp_runtime::transaction_validity::{TransactionSource, TransactionValidity};
use sp_runtime::{ApplyExtrinsicResult, ExtrinsicInclusionMode};
use sp_session::OpaqueGeneratedSessionKeys;
use sp_version::{ApisVec, RuntimeVersion};

pub(crate) const VERSIONS: ApisVec = RUNTIME_API_VERSIONS;

sp_api::impl_runtime_apis! {
    impl sp_api::Core<Block> for Runtime {
        fn version() -> RuntimeVersion {
            running_version()
        }

        fn execute_block(block: <Block as BlockT>::LazyBlock) {
            Executive::execute_block(block);
        }

        fn initialize_block(header: &<Block as BlockT>::Header) -> ExtrinsicInclusionMode {
            Executive::initialize_block(header)
        }
    }

    impl sp_api::Metadata<Block> for Runtime {
        fn metadata() -> OpaqueMetadata {
            OpaqueMetadata::new(Runtime::metadata().into())
        }

        fn metadata_at_version(version: u32) -> Option<OpaqueMetadata> {
            Runtime::metadata_at_version(version)
        }

        fn metadata_versions() -> Vec<u32> {
            Runtime::metadata_versions()
        }
    }

    impl sp_block_builder::BlockBuilder<Block> for Runtime {
        fn apply_extrinsic(extrinsic: <Block as BlockT>::Extrinsic) -> ApplyExtrinsicResult {
            Executive::apply_extrinsic(extrinsic)
        }

        fn finalize_block() -> <Block as BlockT>::Header {
            Executive::finalize_block()
        }

        fn inherent_extrinsics(data: InherentData) -> Vec<<Block as BlockT>::Extrinsic> {
            data.create_extrinsics()
        }

        fn check_inherents(
            block: <Block as BlockT>::LazyBlock,
            data: InherentData,
        ) -> CheckInherentsResult {
            data.check_extrinsics(&block)
        }
    }

    impl sp_transaction_pool::runtime_api::TaggedTransactionQueue<Block> for Runtime {
        fn validate_transaction(
            source: TransactionSource,
            transaction: <Block as BlockT>::Extrinsic,
            block_hash: <Block as BlockT>::Hash,
        ) -> TransactionValidity {
            Executive::validate_transaction(source, transaction, block_hash)
        }
    }

    impl sp_offchain::OffchainWorkerApi<Block> for Runtime {
        fn offchain_worker(header: &<Block as BlockT>::Header) {
            Executive::offchain_worker(header);
        }
    }

    impl sp_consensus_babe::BabeApi<Block> for Runtime {
        fn configuration() -> babe::BabeConfiguration {
            let config = Babe::epoch_config().unwrap_or(EPOCH_CONFIG);
            babe::BabeConfiguration {
                slot_duration: Babe::slot_duration(),
                epoch_length: EpochSlots::get(),
                c: config.c,
                authorities: Babe::authorities().into_inner(),
                randomness: Babe::randomness(),
                allowed_slots: config.allowed_slots,
            }
        }

        fn current_epoch_start() -> babe::Slot {
            Babe::current_epoch_start()
        }

        fn current_epoch() -> babe::Epoch {
            Babe::current_epoch()
        }

        fn next_epoch() -> babe::Epoch {
            Babe::next_epoch()
        }

        fn generate_key_ownership_proof(
            _slot: babe::Slot,
            authority: babe::AuthorityId,
        ) -> Option<babe::OpaqueKeyOwnershipProof> {
            let proof = Conduct::prove((babe::KEY_TYPE, authority))?;
            Some(babe::OpaqueKeyOwnershipProof::new(proof.encode()))
        }

        fn submit_report_equivocation_unsigned_extrinsic(
            equivocation: babe::EquivocationProof<<Block as BlockT>::Header>,
            ownership: babe::OpaqueKeyOwnershipProof,
        ) -> Option<()> {
            Babe::submit_unsigned_equivocation_report(equivocation, ownership.decode()?)
        }
    }

    impl sp_consensus_grandpa::GrandpaApi<Block> for Runtime {
        fn grandpa_authorities() -> grandpa::AuthorityList {
            Grandpa::grandpa_authorities()
        }

        fn current_set_id() -> grandpa::SetId {
            Grandpa::current_set_id()
        }

        fn generate_key_ownership_proof(
            _set: grandpa::SetId,
            authority: grandpa::AuthorityId,
        ) -> Option<grandpa::OpaqueKeyOwnershipProof> {
            let proof = Conduct::prove((grandpa::KEY_TYPE, authority))?;
            Some(grandpa::OpaqueKeyOwnershipProof::new(proof.encode()))
        }

        fn submit_report_equivocation_unsigned_extrinsic(
            equivocation: grandpa::EquivocationProof<<Block as BlockT>::Hash, NumberFor<Block>>,
            ownership: grandpa::OpaqueKeyOwnershipProof,
        ) -> Option<()> {
            Grandpa::submit_unsigned_equivocation_report(equivocation, ownership.decode()?)
        }
    }

    impl sp_session::SessionKeys<Block> for Runtime {
        fn generate_session_keys(
            owner: Vec<u8>,
            seed: Option<Vec<u8>>,
        ) -> OpaqueGeneratedSessionKeys {
            SessionKeys::generate(&owner, seed).into()
        }

        fn decode_session_keys(encoded: Vec<u8>) -> Option<Vec<(Vec<u8>, KeyTypeId)>> {
            SessionKeys::decode_into_raw_public_keys(&encoded)
        }
    }

    impl frame_system_rpc_runtime_api::AccountNonceApi<Block, AccountId, Nonce> for Runtime {
        fn account_nonce(account: AccountId) -> Nonce {
            System::account_nonce(account)
        }
    }

    impl pallet_transaction_payment_rpc_runtime_api::TransactionPaymentApi<Block, Balance>
        for Runtime
    {
        fn query_info(
            extrinsic: <Block as BlockT>::Extrinsic,
            len: u32,
        ) -> RuntimeDispatchInfo<Balance> {
            TransactionPayment::query_info(extrinsic, len)
        }

        fn query_fee_details(
            extrinsic: <Block as BlockT>::Extrinsic,
            len: u32,
        ) -> FeeDetails<Balance> {
            TransactionPayment::query_fee_details(extrinsic, len)
        }

        fn query_weight_to_fee(weight: Weight) -> Balance {
            TransactionPayment::weight_to_fee(weight)
        }

        fn query_length_to_fee(length: u32) -> Balance {
            TransactionPayment::length_to_fee(length)
        }
    }

    impl queries::DsnApi<Block> for Runtime {
        fn stores(after: Option<StoreId>) -> Paged<StoreView, StoreId> {
            answers::stores(after)
        }

        fn store(store: StoreId) -> Option<StoreView> {
            answers::store(store)
        }

        fn miners(after: Option<AccountId>) -> Paged<MinerView, AccountId> {
            answers::miners(after)
        }

        fn miner(account: AccountId) -> Option<MinerView> {
            answers::miner(account)
        }

        fn accumulator(store: StoreId) -> Option<Summary> {
            answers::accumulator(store)
        }

        fn catalogue(store: StoreId, after: Option<Index>) -> Paged<CatalogueEntry, Index> {
            answers::catalogue(store, after)
        }

        fn listing(store: StoreId, fid: Fid) -> Option<Listing> {
            answers::listing(store, fid)
        }

        fn files(
            owner: AccountId,
            after: Option<(StoreId, Fid)>,
        ) -> Paged<OwnedFile, (StoreId, Fid)> {
            answers::files(owner, after)
        }

        fn requests(store: StoreId, after: Option<RequestId>) -> Paged<OpenRequest, RequestId> {
            answers::requests(store, after)
        }

        fn price(store: StoreId, size: u64, term: BlockNumber) -> Result<Price, Refusal> {
            answers::price(store, size, term)
        }

        fn shelving(store: StoreId) -> Option<ShelvingView> {
            shelves::shelving(store)
        }

        fn shelves(store: StoreId, after: Option<u32>) -> Result<Paged<Shelf, u32>, ShelvesError> {
            shelves::shelves(store, after)
        }
    }

    #[cfg(feature = "runtime-benchmarks")]
    impl frame_benchmarking::Benchmark<Block> for Runtime {
        fn benchmark_metadata(
            extra: bool,
        ) -> (Vec<frame_benchmarking::BenchmarkList>, Vec<frame_support::traits::StorageInfo>) {
            // Storage sizes serve only to weigh the proofs of a parachain.
            (crate::benchmarks::list(extra), Vec::new())
        }

        fn dispatch_benchmark(
            config: frame_benchmarking::BenchmarkConfig,
        ) -> Result<Vec<frame_benchmarking::BenchmarkBatch>, alloc::string::String> {
            crate::benchmarks::run(&config)
        }
    }

    // A failed check has to panic: that is how `try-runtime` learns of it.
    #[cfg(feature = "try-runtime")]
    impl frame_try_runtime::TryRuntime<Block> for Runtime {
        fn on_runtime_upgrade(checks: frame_try_runtime::UpgradeCheckSelect) -> (Weight, Weight) {
            let weight = Executive::try_runtime_upgrade(checks).expect("the upgrade is sound");
            (weight, crate::config::system::Weights::get().max_block)
        }

        fn execute_block(
            block: <Block as BlockT>::LazyBlock,
            checks_state_root: bool,
            checks_signatures: bool,
            pallets: frame_try_runtime::TryStateSelect,
        ) -> Weight {
            Executive::try_execute_block(block, checks_state_root, checks_signatures, pallets)
                .expect("the block is sound")
        }
    }

    impl sp_genesis_builder::GenesisBuilder<Block> for Runtime {
        fn build_state(json: Vec<u8>) -> sp_genesis_builder::Result {
            build_state::<RuntimeGenesisConfig>(json)
        }

        fn get_preset(id: &Option<PresetId>) -> Option<Vec<u8>> {
            get_preset::<RuntimeGenesisConfig>(id, genesis::preset)
        }

        fn preset_names() -> Vec<PresetId> {
            genesis::preset_names()
        }
    }
}
