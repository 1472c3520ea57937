//! Runs the runtime natively, from a real genesis.

use codec::Encode;
use frame_support::genesis_builder_helper::build_state;
use pir_dsn_runtime::{
    AccountId, Executive, Extrinsic, RuntimeCall, RuntimeGenesisConfig, System, checks, genesis,
};
use serde_json::Value;
use sp_io::TestExternalities;
use sp_keyring::Sr25519Keyring;
use sp_runtime::generic::SignedPayload;
use sp_runtime::{ApplyExtrinsicResult, MultiSignature};

/// The state in the first block of a development chain with so many validators.
pub fn start(validators: usize) -> TestExternalities {
    let mut config = serde_json::to_value(RuntimeGenesisConfig::default()).unwrap();
    merge(&mut config, genesis::with_validators(validators, genesis::DEV_PERIOD).unwrap());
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
    signed_with(signer.to_account_id(), call.into(), |bytes| signer.sign(bytes).into())
}

/// The account's next transaction.
pub fn signed_with(
    account: AccountId,
    call: RuntimeCall,
    sign: impl FnOnce(&[u8]) -> MultiSignature,
) -> Extrinsic {
    let checks = checks(System::account_nonce(&account));
    let signature = SignedPayload::new(call.clone(), checks.clone()).unwrap().using_encoded(sign);
    Extrinsic::new_signed(call, account.into(), signature, checks)
}
