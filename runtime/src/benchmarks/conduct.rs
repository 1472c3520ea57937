use super::setup::*;
use super::validators::{fit, founders, seat};
use crate::config::consensus::REPORT_WINDOW;
use crate::{AccountId, Conduct, Runtime};
use alloc::vec;
use alloc::vec::Vec;
use frame_benchmarking::v2::*;
use frame_support::traits::Hooks;
use pallet_conduct::{Banned, Call, LastSeen, Rolls};
use pallet_session::QueuedKeys;
use pallet_validators::{Founders, Suspended};
use sp_runtime::{BoundedVec, KeyTypeId};
use sp_staking::offence::{OffenceDetails, OnOffenceHandler};

super::anchor!();

/// Lists the most founders and volunteers, and puts them on every roll. Returns them in that order.
fn full_rolls() -> Vec<AccountId> {
    let mut validators = founders();
    Founders::<Runtime>::put(BoundedVec::truncate_from(validators.clone()));
    validators.extend(super::validators::volunteers());
    let keys = pallet_session::NextKeys::<Runtime>::get(fit(u32::MAX)).expect("it has keys");
    let roll = Vec::from_iter(validators.iter().map(|it| (it.clone(), keys.clone())));
    (0..=REPORT_WINDOW).for_each(|session| Rolls::<Runtime>::insert(session, &roll));
    QueuedKeys::<Runtime>::put(roll);
    pallet_session::Validators::<Runtime>::put(&validators);
    validators
}

#[benchmarks]
mod benchmarks {
    use super::*;
    use frame_support::traits::KeyOwnerProofSystem;

    /// With the search for the author.
    #[benchmark]
    fn note_author() -> Result<(), BenchmarkError> {
        let author = seat(founders());

        #[block]
        {
            Conduct::on_initialize(1);
        }
        assert!(LastSeen::<Runtime>::contains_key(author));
        Ok(())
    }

    /// Of a miner, with a search of the longest roll.
    #[benchmark]
    fn punish() -> Result<(), BenchmarkError> {
        let offender = full_rolls().pop().ok_or("no validator")?;
        let offence = OffenceDetails { offender: offender.clone(), reporters: vec![] };

        #[block]
        {
            Conduct::prove((KeyTypeId(*b"babe"), [1; 32]));
            Conduct::on_offence(&[offence], &[], 0);
        }
        assert!(Banned::<Runtime>::contains_key(offender));
        Ok(())
    }

    #[benchmark]
    fn resume() -> Result<(), BenchmarkError> {
        let founder = funded("founder", 0);
        Suspended::<Runtime>::insert(&founder, ());
        LastSeen::<Runtime>::insert(&founder, 0);
        let call = Prepared::by(&founder, Call::resume {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn withdraw_bond() -> Result<(), BenchmarkError> {
        let former = funded("former", 0);
        Suspended::<Runtime>::insert(&former, ());
        act(&former, Call::resume {});
        full_rolls();
        let call = Prepared::by(&former, Call::withdraw_bond {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
