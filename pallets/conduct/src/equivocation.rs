//! What follows from a true report of equivocation.

use crate::{Banned, Config, Event, Pallet, WeightInfo};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_miners::Registry;
use pallet_validators::Founders;
use sp_runtime::Perbill;
use sp_staking::SessionIndex;
use sp_staking::offence::{Offence, OffenceDetails, OffenceError, OnOffenceHandler, ReportOffence};

/// An offender is out of its seat from the session after next.
const SESSIONS_TO_UNSEAT: SessionIndex = 2;

/// Passes a report on to `Next`, unless its offender is already banned.
///
/// Reports are free, and whoever has a key can make up any number of equivocations with it.
pub struct FirstReport<T, Next>(PhantomData<(T, Next)>);

impl<T, Next, Kind> ReportOffence<T::AccountId, T::AccountId, Kind> for FirstReport<T, Next>
where
    T: Config,
    Next: ReportOffence<T::AccountId, T::AccountId, Kind>,
    Kind: Offence<T::AccountId>,
{
    fn report_offence(reporters: Vec<T::AccountId>, offence: Kind) -> Result<(), OffenceError> {
        if Self::is_known_offence(&offence.offenders(), &offence.slot()) {
            return Err(OffenceError::DuplicateReport);
        }
        Next::report_offence(reporters, offence)
    }

    fn is_known_offence(offenders: &[T::AccountId], slot: &Kind::Slot) -> bool {
        offenders.iter().all(Banned::<T>::contains_key) || Next::is_known_offence(offenders, slot)
    }
}

/// Every offender pays the same, whatever fraction is proposed. If a lone equivocation were cheap,
/// it would buy a ban under which a later attack went unpunished.
impl<T: Config> OnOffenceHandler<T::AccountId, T::AccountId, Weight> for Pallet<T> {
    fn on_offence(
        offences: &[OffenceDetails<T::AccountId, T::AccountId>],
        _fractions: &[Perbill],
        _session: SessionIndex,
    ) -> Weight {
        let offenders = offences.iter().map(|offence| &offence.offender);
        offenders.filter(|it| !Banned::<T>::contains_key(it)).for_each(Self::punish);
        <T as Config>::WeightInfo::punish()
    }
}

impl<T: Config> Pallet<T> {
    fn punish(validator: &T::AccountId) {
        let is_paused = Self::now() < T::Registry::penalties_paused_until();
        let slashed =
            if is_paused { 0 } else { Self::slash(validator, T::EquivocationSlash::get()) };
        // By then nothing that it does before it has lost its seat can be reported any more.
        let until = pallet_session::CurrentIndex::<T>::get()
            .saturating_add(SESSIONS_TO_UNSEAT)
            .saturating_add(T::ReportWindow::get());
        Banned::<T>::insert(validator, until);
        pallet_validators::Pallet::<T>::suspend(validator);
        Self::deposit_event(Event::Equivocated { validator: validator.clone(), slashed, until });
    }

    /// Only validators of the last few sessions can be banned, which bounds the work.
    pub(crate) fn lift_bans(session: SessionIndex) {
        let ended: Vec<_> = Banned::<T>::iter().filter(|(_, until)| *until <= session).collect();
        for (account, _) in ended {
            Banned::<T>::remove(&account);
            // A founder must first top up its bond.
            if !Founders::<T>::get().contains(&account) {
                pallet_validators::Pallet::<T>::reinstate(&account);
            }
        }
    }
}
