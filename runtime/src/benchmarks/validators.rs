use super::setup::*;
use crate::{AccountId, Miners, Runtime, SessionKeys, System, Validators};
use alloc::vec::Vec;
use codec::{Decode, Encode};
use frame_benchmarking::v2::*;
use frame_support::traits::{Get, Hooks};
use frame_system::RawOrigin;
use pallet_miners::Registry;
use pallet_validators::{Call, Founders};
use pir_dsn_types::Offer;
use sp_consensus_babe::BABE_ENGINE_ID;
use sp_consensus_babe::digests::{PreDigest, SecondaryPlainPreDigest};
use sp_runtime::traits::TrailingZeroInput;
use sp_runtime::{BoundedVec, DigestItem};

super::anchor!();

fn founders() -> Vec<AccountId> {
    let count: u32 = <Runtime as pallet_validators::Config>::MaxFounders::get();
    (0..count).map(|number| funded("founder", number)).collect()
}

/// A miner in good standing, with session keys.
fn fit(number: u32) -> AccountId {
    let miner = miner("volunteer", number);
    act(&miner, formation(core::slice::from_ref(&miner)));
    Miners::note(&miner, |record| record.proved = 1);
    let keys = SessionKeys::decode(&mut TrailingZeroInput::zeroes()).expect("any bytes are keys");
    pallet_session::NextKeys::<Runtime>::insert(&miner, keys);
    miner
}

#[benchmarks]
mod benchmarks {
    use super::*;

    /// Onto a full list, whose miners each have a store of their own.
    #[benchmark]
    fn volunteer() -> Result<(), BenchmarkError> {
        Founders::<Runtime>::put(BoundedVec::truncate_from(founders()));
        let listed: u32 = <Runtime as pallet_validators::Config>::MaxVolunteers::get();
        (0..listed).for_each(|number| act(&fit(number), Call::volunteer {}));
        let (richer, offer) = (fit(listed), Offer { capacity: 2 * OFFER.capacity, ..OFFER });
        act(&richer, pallet_miners::Call::set_offer { offer });
        let call = Prepared::by(&richer, Call::volunteer {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_seats() -> Result<(), BenchmarkError> {
        let call = Prepared::new(RawOrigin::Root, Call::set_seats { seats: 1 });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// With the search for the author.
    #[benchmark]
    fn reward_author() -> Result<(), BenchmarkError> {
        pallet_session::Validators::<Runtime>::put(founders());
        let claim = PreDigest::SecondaryPlain(SecondaryPlainPreDigest {
            authority_index: 0,
            slot: 1.into(),
        });
        System::deposit_log(DigestItem::PreRuntime(BABE_ENGINE_ID, claim.encode()));
        let issuance = crate::Balances::total_issuance();

        #[block]
        {
            Validators::on_initialize(1);
        }
        assert!(crate::Balances::total_issuance() > issuance);
        Ok(())
    }
}
