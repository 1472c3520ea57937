//! What a period that is over means for a store's members.

use crate::{Config, Event, Pallet, Period};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_aca_verify::Catalogues;
use pallet_market::Escrows;
use pallet_miners::{Registry, Store};
use pir_dsn_types::possession::Challenge;
use pir_dsn_types::{BlockNumber, StoreId};

/// The periods in which a new member owes no proof, on top of the time that copying takes.
const SETTLING_IN: BlockNumber = 2;

struct Verdict<'a, Account> {
    member: &'a Account,
    proved: bool,
    missed_in_a_row: u32,
}

impl<T: Config> Pallet<T> {
    /// Returns whether the store goes on.
    pub(crate) fn judge(
        id: StoreId,
        store: &Store<T::AccountId>,
        ended: &Challenge,
    ) -> Result<bool, DispatchError> {
        let seats = (0u8..).zip(&store.members);
        let verdicts: Vec<_> = seats.map(|(seat, it)| Self::verdict(id, ended, seat, it)).collect();

        if let Some(member) = Self::to_replace(id, store, &verdicts)
            && T::Registry::hand_over(id, member)?
        {
            return Ok(true);
        }
        let is_lost = verdicts.iter().all(|it| it.missed_in_a_row >= T::MissesToDissolve::get());
        let is_done = !store.leaving.is_empty() && Self::owes_nothing(id);
        if !(is_lost || is_done) {
            return Ok(true);
        }
        T::Escrows::wind_up(id, |owners| {
            if !is_lost {
                return 0;
            }
            let part = T::LossSlash::get() * T::Escrows::share_at_stake(id);
            let slash = |member| T::Registry::slash(member, part, Some(owners));
            store.members.iter().map(slash).sum()
        });
        T::Registry::dissolve(id);
        Ok(false)
    }

    /// Whether the store is empty, or has only files whose terms are long over. It takes 2f+1
    /// members to delete those, and a leaver must not depend on members that are dead.
    fn owes_nothing(store: StoreId) -> bool {
        let wait = Period::<T>::get().saturating_mul(T::MissesToDissolve::get());
        let has_files = || T::Catalogues::summary(store).accumulator.files() > 0;
        T::Escrows::is_empty(store)
            || (has_files() && !T::Escrows::has_term_after(store, Self::now().saturating_sub(wait)))
    }

    fn verdict<'a>(
        store: StoreId,
        ended: &Challenge,
        seat: u8,
        member: &'a T::AccountId,
    ) -> Verdict<'a, T::AccountId> {
        let (proved, mut missed_in_a_row) = (ended.is_proved_by(seat), 0);
        if !proved && !Self::is_excused(member, ended) {
            T::Registry::note(member, |record| {
                record.missed = record.missed.saturating_add(1);
                record.missed_in_a_row = record.missed_in_a_row.saturating_add(1);
                missed_in_a_row = record.missed_in_a_row;
            });
            Self::deposit_event(Event::Missed {
                store,
                period: ended.period,
                miner: member.clone(),
            });
            T::Registry::slash(member, T::MissSlash::get(), None);
        }
        Verdict { member, proved, missed_in_a_row }
    }

    /// Whether the period began before a pause of penalties ended, or while a new member could
    /// still be copying the store.
    fn is_excused(member: &T::AccountId, ended: &Challenge) -> bool {
        let period = Period::<T>::get();
        let began = ended.ends.saturating_sub(period);
        if began < T::Registry::penalties_paused_until() {
            return true;
        }
        let Some(took_over) = T::Registry::miner(member).and_then(|miner| miner.took_over) else {
            return false;
        };
        let copying = Self::blocks_to_copy(ended.summary.accumulator.bytes());
        let grace = period.saturating_mul(SETTLING_IN).saturating_add(copying);
        began < took_over.saturating_add(grace)
    }

    /// A seat changes hands only while its new holder has someone to copy from. For a member that
    /// is merely leaving, there is time to wait until that includes an honest one for certain.
    ///
    /// A leaver must also have proved, or two accounts could pass one seat back and forth and always
    /// be new in it. That is needless where the members approve each successor.
    fn to_replace<'a>(
        id: StoreId,
        store: &Store<T::AccountId>,
        verdicts: &[Verdict<'a, T::AccountId>],
    ) -> Option<&'a T::AccountId> {
        let holders = verdicts.iter().filter(|it| it.proved).count();
        let failed = verdicts.iter().filter(|it| it.missed_in_a_row >= T::MissesToUnseat::get());
        let failed = failed.max_by_key(|it| it.missed_in_a_row).filter(|_| holders > 0);
        let is_chosen = T::Registry::requires_approval(id);
        let leaving = verdicts.iter().find(|it| {
            store.leaving.contains(it.member)
                && holders - usize::from(it.proved) > store.faults()
                && (it.proved || is_chosen)
        });
        failed.or(leaving).map(|it| it.member)
    }
}
