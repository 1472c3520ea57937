//! How the off-chain workers' calls, and reports of equivocation, become transactions.

use crate::{Checks, Extrinsic, Runtime, RuntimeCall, System, checks};
use frame_system::offchain::{
    CreateAuthorizedTransaction, CreateBare, CreateTransaction, CreateTransactionBase,
};

impl<Call> CreateTransactionBase<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    type Extrinsic = Extrinsic;
    type RuntimeCall = RuntimeCall;
}

impl<Call> CreateBare<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    fn create_bare(call: RuntimeCall) -> Extrinsic {
        Extrinsic::new_bare(call)
    }
}

impl<Call> CreateTransaction<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    type Extension = Checks;

    fn create_transaction(call: RuntimeCall, checks: Checks) -> Extrinsic {
        Extrinsic::new_transaction(call, checks)
    }
}

impl<Call> CreateAuthorizedTransaction<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    fn create_extension() -> Checks {
        // No one checks the nonce of a transaction without a signer. It is there to make the bytes
        // differ, since the pool bans bytes that it has seen, and the same report can be due again.
        checks(System::block_number())
    }
}
