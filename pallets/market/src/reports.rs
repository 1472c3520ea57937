//! Calls that an off-chain worker makes without an account.
//!
//! The worker only points at what is due. The runtime checks that for itself, once to let the
//! report into the pool or a block, and again when it carries it out.

use frame_support::pallet_prelude::*;
use frame_system::offchain::{CreateAuthorizedTransaction, SubmitTransaction};
use frame_system::pallet_prelude::*;

/// For how many blocks the pool keeps a report. The worker makes it again if need be.
const LONGEVITY: TransactionLongevity = 16;

/// Admits a report that `check` finds due. `subject` tells it from other reports.
///
/// Every validator's own worker finds the same things, so reports are neither sent to peers nor
/// taken from them, and no one can flood a node with free ones.
pub fn admit<Due, Refusal>(
    source: TransactionSource,
    subject: impl Encode,
    check: impl FnOnce() -> Result<Due, Refusal>,
) -> TransactionValidityWithRefund {
    ensure!(source != TransactionSource::External, InvalidTransaction::Call);
    check().map_err(|_| InvalidTransaction::Stale)?;
    let validity = ValidTransaction::with_tag_prefix("pir-dsn/report/1")
        .and_provides(subject)
        .priority(TransactionPriority::MAX / 2)
        .longevity(LONGEVITY)
        .propagate(false);
    Ok((validity.into(), Weight::zero()))
}

/// Hands a report to this node's pool.
pub fn submit<T: CreateAuthorizedTransaction<Call>, Call>(call: Call) {
    // The pool refuses what it holds already, and logs any other reason.
    let _ = SubmitTransaction::<T, Call>::submit_transaction(T::create_authorized_transaction(
        call.into(),
    ));
}

/// Lets a report through, or anyone who pays the fee to make the same call.
pub fn ensure_reporter<T: frame_system::Config>(origin: OriginFor<T>) -> DispatchResult {
    Ok(ensure_authorized(origin.clone()).or_else(|_| ensure_signed(origin).map(drop))?)
}
