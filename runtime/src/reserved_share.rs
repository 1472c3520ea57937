//! Keeps the operational share of a block for the calls that it is meant for.
//!
//! A call's class follows from its name alone, so anyone could take that share, and the priority
//! that goes with it, with calls that fail. Here the class also depends on who signs.

use crate::claims::Claim;
use crate::{AccountId, Council, Miners, Runtime, RuntimeCall, RuntimeOrigin};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use frame_support::dispatch::{DispatchClass, DispatchInfo, Pays, PostDispatchInfo};
use frame_support::traits::OriginTrait;
use frame_support::weights::{RuntimeDbWeight, Weight};
use scale_info::TypeInfo;
use sp_runtime::DispatchResult;
use sp_runtime::traits::{
    Implication, TransactionExtension, TransactionExtensionMetadata, ValidateResult,
};
use sp_runtime::transaction_validity::{
    TransactionSource, TransactionValidity, TransactionValidityError,
};

/// Has `Inner` count and price a signed operational call as an ordinary one, unless root's key or a
/// councillor signs it, or it is a proof or batch that the chain is waiting for. A member's proxy
/// may send those too, and as cheaply.
///
/// It encodes as `Inner` does and shows only `Inner` in the metadata, so signers never see it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct ReservedShare<Inner>(pub Inner);

/// How one transaction is counted.
pub enum Admission {
    /// In the class of its call.
    Unchanged,
    /// The same, on the word of a member. A failure costs it that trust for a while.
    OnTrust(Claim),
    /// As an ordinary call.
    Ordinary,
}

impl Admission {
    fn of(origin: &RuntimeOrigin, call: &RuntimeCall, info: &DispatchInfo) -> Self {
        let Some(signer) = origin.as_signer() else { return Self::Unchanged };
        if info.class != DispatchClass::Operational {
            Self::Unchanged
        } else if let Some(claim) = Claim::trusted(signer, call) {
            Self::OnTrust(claim)
        } else if governs(signer) {
            Self::Unchanged
        } else {
            Self::Ordinary
        }
    }

    fn applied_to(&self, info: &DispatchInfo) -> DispatchInfo {
        match self {
            Self::Ordinary => DispatchInfo { class: DispatchClass::Normal, ..*info },
            Self::Unchanged | Self::OnTrust(_) => *info,
        }
    }
}

fn governs(signer: &AccountId) -> bool {
    pallet_sudo::Key::<Runtime>::get().as_ref() == Some(signer) || Council::is_member(signer)
}

impl<Inner: TransactionExtension<RuntimeCall>> TransactionExtension<RuntimeCall>
    for ReservedShare<Inner>
{
    const IDENTIFIER: &'static str = Inner::IDENTIFIER;
    type Implicit = Inner::Implicit;
    type Val = (Admission, Inner::Val);
    type Pre = (Admission, Inner::Pre);

    fn implicit(&self) -> Result<Self::Implicit, TransactionValidityError> {
        self.0.implicit()
    }

    fn metadata() -> Vec<TransactionExtensionMetadata> {
        Inner::metadata()
    }

    fn weight(&self, call: &RuntimeCall) -> Weight {
        let database: RuntimeDbWeight = <Runtime as frame_system::Config>::DbWeight::get();
        let own = match call {
            RuntimeCall::Audit(pallet_audit::Call::prove { .. })
            | RuntimeCall::Market(pallet_market::Call::submit_batch { .. })
            | RuntimeCall::Proxy(pallet_proxy::Call::proxy { .. }) => database.reads_writes(6, 1),
            _ => database.reads(2),
        };
        self.0.weight(call).saturating_add(own)
    }

    fn validate(
        &self,
        origin: RuntimeOrigin,
        call: &RuntimeCall,
        info: &DispatchInfo,
        len: usize,
        implicit: Self::Implicit,
        implication: &impl Implication,
        source: TransactionSource,
    ) -> ValidateResult<Self::Val, RuntimeCall> {
        let admission = Admission::of(&origin, call, info);
        let info = admission.applied_to(info);
        let (validity, inner, origin) =
            self.0.validate(origin, call, &info, len, implicit, implication, source)?;
        Ok((validity, (admission, inner), origin))
    }

    fn prepare(
        self,
        (admission, inner): Self::Val,
        origin: &RuntimeOrigin,
        call: &RuntimeCall,
        info: &DispatchInfo,
        len: usize,
    ) -> Result<Self::Pre, TransactionValidityError> {
        let inner = self.0.prepare(inner, origin, call, &admission.applied_to(info), len)?;
        Ok((admission, inner))
    }

    fn post_dispatch(
        (admission, inner): Self::Pre,
        info: &DispatchInfo,
        post_info: &mut PostDispatchInfo,
        len: usize,
        result: &DispatchResult,
    ) -> Result<(), TransactionValidityError> {
        // Not by `result`, since a proxy's call succeeds whatever becomes of the one inside.
        match &admission {
            Admission::OnTrust(claim) if claim.is_awaited() => Miners::note_failure(&claim.member),
            Admission::OnTrust(_) => post_info.pays_fee = Pays::No,
            Admission::Unchanged | Admission::Ordinary => {}
        }
        Inner::post_dispatch(inner, &admission.applied_to(info), post_info, len, result)
    }

    fn bare_validate(call: &RuntimeCall, info: &DispatchInfo, len: usize) -> TransactionValidity {
        Inner::bare_validate(call, info, len)
    }

    fn bare_validate_and_prepare(
        call: &RuntimeCall,
        info: &DispatchInfo,
        len: usize,
    ) -> Result<(), TransactionValidityError> {
        Inner::bare_validate_and_prepare(call, info, len)
    }

    fn bare_post_dispatch(
        info: &DispatchInfo,
        post_info: &mut PostDispatchInfo,
        len: usize,
        result: &DispatchResult,
    ) -> Result<(), TransactionValidityError> {
        Inner::bare_post_dispatch(info, post_info, len, result)
    }
}
