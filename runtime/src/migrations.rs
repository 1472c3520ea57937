//! What the first block of this runtime does to the state of an earlier one.
//!
//! Each migration runs only on the storage version that it starts from, so any earlier runtime can be
//! replaced directly. `Miners` spreads its own over several blocks, and starts it from its hook.

use crate::config::consensus::MAX_FOUNDERS;
use crate::{Conduct, Runtime, Validators};
use frame_support::migrations::VersionedMigration;
use frame_support::traits::UncheckedOnRuntimeUpgrade;
use frame_support::weights::Weight;
use pallet_conduct::{Rolls, WeightInfo};
use pallet_grandpa::{CurrentSetId, SetIdSession};
use pallet_session::{CurrentIndex, QueuedChanged, QueuedKeys};

type Database = <Runtime as frame_system::Config>::DbWeight;

pub type All = (VersionedMigration<1, 2, MakeValidatorsAnswerable, Validators, Database>,);

/// Gives the validators something to lose, and lets them be reported.
pub struct MakeValidatorsAnswerable;

impl UncheckedOnRuntimeUpgrade for MakeValidatorsAnswerable {
    fn on_runtime_upgrade() -> Weight {
        Conduct::bond_founders();

        let session = CurrentIndex::<Runtime>::get();
        // Otherwise this session's keys are lost, and reports start with the next.
        if !QueuedChanged::<Runtime>::get() {
            Rolls::<Runtime>::insert(session, QueuedKeys::<Runtime>::get());
        }
        // GRANDPA takes a report only if it knows where the set before ended, which was not kept.
        // No earlier session can be reported, so the one before this will do.
        if let Some(previous) = CurrentSetId::<Runtime>::get().checked_sub(1) {
            SetIdSession::<Runtime>::insert(previous, session.saturating_sub(1));
        }

        let one_bond = <Runtime as pallet_conduct::Config>::WeightInfo::resume();
        one_bond
            .saturating_mul(MAX_FOUNDERS.into())
            .saturating_add(Database::get().reads_writes(4, 2))
    }
}
