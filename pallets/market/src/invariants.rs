//! What holds of the market between two calls. Each total is added up again from the holdings.

use crate::{
    Config, Endings, Expiries, ExtraTime, HoldReason, Holdings, Labels, Ledgers, Listings,
    OpenRequests, OpenedIn, OverdueDeletions, Pallet, Requests,
};
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, InspectHold};
use pallet_aca_verify::Catalogues;
use pallet_miners::Registry;
use pir_dsn_types::{Balance, Escrow, Fid, Holding, Status, StoreId};

impl<T: Config> Pallet<T> {
    /// Checks every holding and store. It reads all of them, so no block can afford it.
    pub fn do_try_state() -> DispatchResult {
        let mut stores = BTreeMap::<StoreId, Vec<(Fid, Holding)>>::new();
        stores.extend(Ledgers::<T>::iter_keys().map(|store| (store, Vec::new())));
        for (owner, (store, fid), holding) in Holdings::<T>::iter() {
            Self::check_holding(store, owner, fid, &holding)?;
            stores.get_mut(&store).ok_or("a holding has no ledger")?.push((fid, holding));
        }
        for (store, holdings) in stores {
            Self::check_totals(store, &holdings)?;
            Self::check_files(store, &holdings)?;
        }
        for (owner, file) in Labels::<T>::iter_keys() {
            ensure!(Holdings::<T>::contains_key(owner, file), "a label has no holding");
        }
        for (store, request) in ExtraTime::<T>::iter_keys() {
            ensure!(Requests::<T>::contains_key(store, request), "extra time has no request");
        }
        Self::check_funds()
    }

    fn check_holding(
        store: StoreId,
        owner: T::AccountId,
        fid: Fid,
        holding: &Holding,
    ) -> DispatchResult {
        if let Status::Uploading(id) | Status::Deleting(id) = holding.status {
            let request = Requests::<T>::get(store, id).ok_or("a holding's request is not open")?;
            ensure!(request.owner == owner && request.entry.fid == fid, "a request is another's");
        }
        let can_expire = !matches!(holding.status, Status::Uploading(_));
        let key = (store, holding.expires.to_be_bytes(), (owner, fid));
        ensure!(Expiries::<T>::contains_key(key) == can_expire, "the expiries are out of step");
        Ok(())
    }

    fn check_totals(store: StoreId, holdings: &[(Fid, Holding)]) -> DispatchResult {
        let ledger = Ledgers::<T>::get(store);
        let mut claims = 0;
        let mut rate = 0;
        for (_, Holding { size, escrow, .. }) in holdings {
            let Some(lease) = escrow.lease else { continue };
            claims += u128::from(*size) + 1;
            rate += if lease.last_period >= ledger.period { escrow.quote.rate } else { 0 };
        }
        ensure!(ledger.holdings as usize == holdings.len(), "the holdings are miscounted");
        ensure!(ledger.claims == claims && ledger.rate == rate, "the leases are miscounted");

        let open = holdings.iter().filter(|(_, it)| it.status != Status::Stored).count();
        let timed = OpenedIn::<T>::iter_key_prefix(store).count();
        let overdue = OverdueDeletions::<T>::get(store) as usize;
        ensure!(Requests::<T>::iter_key_prefix(store).count() == open, "a request has no holding");
        ensure!(OpenRequests::<T>::get(store) as usize == timed, "the requests are miscounted");
        ensure!(timed + overdue == open, "the overdue deletions are miscounted");
        Ok(())
    }

    /// A dissolved store is spared, since its listings go with the first refund of each file.
    fn check_files(store: StoreId, holdings: &[(Fid, Holding)]) -> DispatchResult {
        let Some(record) = T::Registry::store(store) else { return Ok(()) };
        let catalogue = T::Catalogues::summary(store).accumulator;
        let mut needed = catalogue.bytes();
        let mut owners = BTreeMap::<Fid, u32>::new();
        for (fid, holding) in holdings {
            match holding.status {
                Status::Uploading(_) => needed = needed.saturating_add(holding.size),
                Status::Stored | Status::Deleting(_) => *owners.entry(*fid).or_default() += 1,
            }
        }
        let listed = Listings::<T>::iter_prefix(store).map(|(fid, listing)| (fid, listing.owners));
        ensure!(BTreeMap::from_iter(listed) == owners, "the listings differ from the holdings");
        ensure!(catalogue.files() as usize == owners.len(), "the catalogue has other files");
        let used = Ledgers::<T>::get(store).used;
        ensure!((needed..=record.capacity).contains(&used), "the room is miscounted");
        Ok(())
    }

    fn check_funds() -> DispatchResult {
        let unshared: Balance = Ledgers::<T>::iter_values().filter_map(|it| it.compensation).sum();
        let mut owed = T::Currency::minimum_balance() + unshared;
        let mut holds = BTreeMap::<T::AccountId, Balance>::new();
        for (owner, (store, _), holding) in Holdings::<T>::iter() {
            let Escrow { deposit, quote, lease } = holding.escrow;
            let held = holds.entry(owner).or_default();
            *held += deposit;
            if let Some(lease) = lease {
                let ending =
                    Endings::<T>::get(store, lease.last_period).ok_or("a lease has no end")?;
                owed += Ledgers::<T>::get(store).unspent(ending, quote, lease);
            } else {
                *held += quote.total;
            }
        }
        for (owner, due) in holds {
            let held = T::Currency::balance_on_hold(&HoldReason::Escrow.into(), &owner);
            ensure!(held == due, "an owner's hold differs from its deposits and prices");
        }
        // Anyone can pay into it, so it may have more.
        ensure!(
            T::Currency::balance(&Self::escrow_account()) >= owed,
            "the escrow account is short"
        );
        Ok(())
    }
}
