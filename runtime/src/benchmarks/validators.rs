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

pub fn founders() -> Vec<AccountId> {
    let count: u32 = <Runtime as pallet_validators::Config>::MaxFounders::get();
    (0..count).map(|number| funded("founder", number)).collect()
}

/// A miner in good standing, with session keys.
pub fn fit(number: u32) -> AccountId {
    let miner = miner("volunteer", number);
    act(&miner, formation(core::slice::from_ref(&miner)));
    Miners::note(&miner, |record| record.proved = 1);
    let keys = SessionKeys::decode(&mut TrailingZeroInput::zeroes()).expect("any bytes are keys");
    pallet_session::NextKeys::<Runtime>::insert(&miner, keys);
    miner
}

/// Fills the list, with miners that each have a store of their own.
pub fn volunteers() -> Vec<AccountId> {
    let listed: u32 = <Runtime as pallet_validators::Config>::MaxVolunteers::get();
    let miners: Vec<_> = (0..listed).map(fit).collect();
    miners.iter().for_each(|miner| act(miner, Call::volunteer {}));
    miners
}

/// Makes these the validators, and returns the one that is the author of this block.
pub fn seat(mut validators: Vec<AccountId>) -> AccountId {
    pallet_session::Validators::<Runtime>::put(&validators);
    let claim = SecondaryPlainPreDigest { authority_index: 0, slot: 1.into() };
    let claim = PreDigest::SecondaryPlain(claim).encode();
    System::deposit_log(DigestItem::PreRuntime(BABE_ENGINE_ID, claim));
    validators.remove(0)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    /// Onto a full list.
    #[benchmark]
    fn volunteer() -> Result<(), BenchmarkError> {
        Founders::<Runtime>::put(BoundedVec::truncate_from(founders()));
        let listed = volunteers().len() as u32;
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
        seat(founders());
        let issuance = crate::Balances::total_issuance();

        #[block]
        {
            Validators::on_initialize(1);
        }
        assert!(crate::Balances::total_issuance() > issuance);
        Ok(())
    }

    /// All of them for new ones.
    #[benchmark]
    fn set_founders() -> Result<(), BenchmarkError> {
        let former = founders();
        let founders = (0..former.len() as u32).map(|number| funded("successor", number));
        let founders = BoundedVec::truncate_from(founders.collect());
        Founders::<Runtime>::put(BoundedVec::truncate_from(former));
        volunteers();
        let call = Prepared::new(RawOrigin::Root, Call::set_founders { founders });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
