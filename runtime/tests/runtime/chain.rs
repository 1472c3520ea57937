//! Runs the runtime natively, from a real genesis.

use codec::Encode;
use frame_support::genesis_builder_helper::build_state;
use pir_dsn_runtime::{
    Checks, Executive, Extrinsic, Runtime, RuntimeCall, RuntimeGenesisConfig, System, genesis,
};
use serde_json::Value;
use sp_io::TestExternalities;
use sp_keyring::Sr25519Keyring;
use sp_runtime::ApplyExtrinsicResult;
use sp_runtime::generic::{Era, SignedPayload};

/// The state in the first block of a chain with so many validators.
pub fn start(validators: usize) -> TestExternalities {
    let mut config = serde_json::to_value(RuntimeGenesisConfig::default()).unwrap();
    merge(&mut config, genesis::with_validators(validators).unwrap());
    let mut state = TestExternalities::default();
    state.execute_with(|| {
        build_state::<RuntimeGenesisConfig>(config.to_string().into_bytes()).unwrap();
        System::initialize(&1, &[7; 32].into(), &Default::default());
    });
    state
}

fn merge(config: &mut Value, patch: Value) {
    match patch {
        Value::Object(fields) => {
            fields.into_iter().for_each(|(name, value)| merge(&mut config[name], value));
        }
        value => *config = value,
    }
}

/// Signs `call` and applies it, with all the checks and fees of a transaction.
pub fn transact(signer: Sr25519Keyring, call: impl Into<RuntimeCall>) -> ApplyExtrinsicResult {
    Executive::apply_extrinsic(signed(signer, call))
}

/// The signer's next transaction.
pub fn signed(signer: Sr25519Keyring, call: impl Into<RuntimeCall>) -> Extrinsic {
    let (account, call) = (signer.to_account_id(), call.into());
    let checks: Checks = (
        frame_system::CheckNonZeroSender::new(),
        frame_system::CheckSpecVersion::new(),
        frame_system::CheckTxVersion::new(),
        frame_system::CheckGenesis::new(),
        frame_system::CheckMortality::from(Era::Immortal),
        frame_system::CheckNonce::from(System::account_nonce(&account)),
        frame_system::CheckWeight::new(),
        pallet_transaction_payment::ChargeTransactionPayment::<Runtime>::from(0),
    );
    let payload = SignedPayload::new(call.clone(), checks.clone()).unwrap();
    let signature = payload.using_encoded(|bytes| signer.sign(bytes));
    Extrinsic::new_signed(call, account.into(), signature.into(), checks)
}
