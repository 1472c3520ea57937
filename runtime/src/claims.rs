//! Whether the chain is waiting for a member's proof or batch.

use crate::{AccountId, Audit, Miners, Proxy, Runtime, RuntimeCall};
use pir_dsn_types::{Epoch, StoreId, Version};
use sp_runtime::MultiAddress;

/// What a transaction says that it brings, and for whom.
pub struct Claim {
    pub member: AccountId,
    store: StoreId,
    work: Work,
}

enum Work {
    Proof { seed: [u8; 32] },
    Batch { epoch: Epoch, version: Version },
}

impl Claim {
    /// The claim of `call`, if it is awaited and its member has not lately made a false one.
    pub fn trusted(signer: &AccountId, call: &RuntimeCall) -> Option<Self> {
        let claim = match call {
            RuntimeCall::Proxy(pallet_proxy::Call::proxy {
                real: MultiAddress::Id(member),
                force_proxy_type,
                call,
            }) => {
                let proxy = Proxy::find_proxy(member, signer, *force_proxy_type).ok();
                proxy.filter(|proxy| proxy.delay == 0).and_then(|_| Self::of(member, call))
            }
            _ => Self::of(signer, call),
        };
        claim.filter(|claim| claim.is_awaited() && !Miners::has_failed_lately(&claim.member))
    }

    /// Covers every way in which an honest member can be too late. So an awaited call fails only if
    /// it is false, and has succeeded if it is awaited no longer.
    pub fn is_awaited(&self) -> bool {
        match self.work {
            Work::Proof { seed } => Audit::open_challenge(&self.member, self.store, seed).is_ok(),
            Work::Batch { epoch, version } => self.is_next_batch(epoch, version),
        }
    }

    fn of(member: &AccountId, call: &RuntimeCall) -> Option<Self> {
        let (store, work) = match call {
            RuntimeCall::Audit(pallet_audit::Call::prove { store, seed, .. }) => {
                (*store, Work::Proof { seed: *seed })
            }
            RuntimeCall::Market(pallet_market::Call::submit_batch { batch, .. }) => {
                (batch.store, Work::Batch { epoch: batch.epoch, version: batch.version })
            }
            _ => return None,
        };
        Some(Self { member: member.clone(), store, work })
    }

    fn is_next_batch(&self, epoch: Epoch, version: Version) -> bool {
        let Some(store) = pallet_miners::Stores::<Runtime>::get(self.store) else { return false };
        let latest = pallet_aca_verify::Summaries::<Runtime>::get(self.store).version;
        store.is_open()
            && store.members.contains(&self.member)
            && epoch == store.epoch
            && version == latest.next()
    }
}
