//! An accountant who adds everything up file by file, and trusts none of the pallets' totals.

use crate::sessions::{BOND, founder};
use crate::world::{Actor, Store, now};
use pallet_market::{Holdings, Labels, Ledgers};
use pir_dsn_runtime::{AccountId, Balance, Balances, Market, Runtime, RuntimeEvent, System, UNIT};
use pir_dsn_types::{Escrow, Fid, Lease, StoreId};
use sp_io::hashing::twox_128;
use sp_runtime::ApplyExtrinsicResult;
use std::collections::{BTreeMap, BTreeSet};

const BLOCK_REWARD: Balance = UNIT / 100;
const EXISTENTIAL_DEPOSIT: Balance = UNIT / 1000;

pub struct Accounts {
    /// What would exist if every slash were burnt and every compensation minted.
    issuance: Balance,
    /// What proofs have drawn on each lease.
    drawn: BTreeMap<(AccountId, StoreId, Fid, u64, u32), Balance>,
    seen: BTreeSet<String>,
}

fn leases() -> impl Iterator<Item = ((AccountId, StoreId, Fid, u64, u32), Escrow)> {
    Holdings::<Runtime>::iter().filter_map(|(owner, (store, fid), holding)| {
        let Lease { proofs_before, last_period } = holding.escrow.lease?;
        Some(((owner, store, fid, proofs_before, last_period), holding.escrow))
    })
}

impl Accounts {
    pub fn open() -> Self {
        Self { issuance: Balances::total_issuance(), drawn: BTreeMap::new(), seen: BTreeSet::new() }
    }

    pub fn note(&mut self, landmark: &str) {
        self.seen.insert(landmark.into());
    }

    /// A proof must pass, and earn the rate of every lease that covers this period.
    pub fn expect_reward(
        &mut self,
        store: Store,
        member: Actor,
        prove: impl FnOnce() -> ApplyExtrinsicResult,
    ) {
        let (period, mut expected) = (store.challenge().period, member.free());
        for (lease, escrow) in leases().filter(|(it, _)| it.1 == store.0 && it.4 >= period) {
            *self.drawn.entry(lease).or_default() += escrow.quote.rate;
            expected += escrow.quote.rate;
        }
        assert_eq!((prove(), member.free()), (Ok(Ok(())), expected), "block {}", now());
    }

    /// To be called once, at the end of each block.
    pub fn check(&mut self) {
        pir_dsn_runtime::AcaVerify::do_try_state().unwrap();
        Market::do_try_state().unwrap();
        pir_dsn_runtime::Retrieval::do_try_state().unwrap();

        self.issuance += BLOCK_REWARD;
        System::read_events_no_consensus().for_each(|record| self.book(record.event));
        let unshared: Balance =
            Ledgers::<Runtime>::iter_values().filter_map(|it| it.compensation).sum();
        assert_eq!(Balances::total_issuance(), self.issuance + unshared, "block {}", now());

        let drawn = |lease: &_| self.drawn.get(lease).copied().unwrap_or(0);
        let unspent =
            leases().map(|(lease, it)| it.quote.total.checked_sub(drawn(&lease)).unwrap());
        let owed = EXISTENTIAL_DEPOSIT + unshared + unspent.sum::<Balance>();
        assert_eq!(Balances::free_balance(Market::escrow_account()), owed, "block {}", now());

        let (mut holds, mut total) = (holds(), 0);
        for (account, info) in frame_system::Account::<Runtime>::iter() {
            assert_eq!(info.data.reserved, holds.remove(&account).unwrap_or(0), "block {}", now());
            total += info.data.free + info.data.reserved;
        }
        assert_eq!(total, Balances::total_issuance());

        for (owner, file) in Labels::<Runtime>::iter_keys() {
            assert!(Holdings::<Runtime>::contains_key(owner, file), "block {}", now());
            self.note("label");
        }
    }

    /// Checks that nothing is left, and returns what happened along the way.
    pub fn close(self) -> BTreeSet<String> {
        assert_eq!(
            pallet_balances::Holds::<Runtime>::iter_keys().collect::<Vec<_>>(),
            [founder(0)]
        );
        assert_eq!(Balances::free_balance(Market::escrow_account()), EXISTENTIAL_DEPOSIT);
        // Each keeps its storage version, and some a counter or a setting.
        for (pallet, keys) in
            [("AcaVerify", 1), ("Miners", 2), ("Market", 2), ("Audit", 3), ("Retrieval", 1)]
        {
            let prefix = twox_128(pallet.as_bytes()).to_vec();
            let all =
                std::iter::successors(Some(prefix.clone()), |key| sp_io::storage::next_key(key));
            assert_eq!(
                all.skip(1).take_while(|key| key.starts_with(&prefix)).count(),
                keys,
                "{pallet}"
            );
        }
        self.seen
    }

    fn book(&mut self, event: RuntimeEvent) {
        use pallet_market::Event::{FileLost, RoomCharged, UploadDeclined};
        match event {
            RuntimeEvent::Miners(pallet_miners::Event::Slashed { amount, .. }) => {
                self.issuance -= amount
            }
            RuntimeEvent::Market(UploadDeclined { forfeited: forfeited @ 1.., .. }) => {
                self.issuance -= forfeited;
                self.note("forfeit");
            }
            RuntimeEvent::Market(RoomCharged { amount, .. }) => self.issuance -= amount,
            RuntimeEvent::Market(FileLost { compensation: compensation @ 1.., .. }) => {
                self.issuance += compensation;
                self.note("compensation");
            }
            _ => {}
        }
        let text = format!("{event:?}");
        self.note(text.split(['(', ' ']).nth(1).and_then(|it| it.rsplit("::").next()).unwrap());
    }
}

/// What each account should have on hold.
fn holds() -> BTreeMap<AccountId, Balance> {
    let bonds = pallet_miners::Miners::<Runtime>::iter().map(|(account, it)| (account, it.bond));
    let purchases = pallet_retrieval::Purchases::<Runtime>::iter();
    let files = Holdings::<Runtime>::iter().map(|(owner, _, holding)| {
        let Escrow { deposit, quote, lease } = holding.escrow;
        (owner, deposit + if lease.is_none() { quote.total } else { 0 })
    });
    let mut holds = BTreeMap::from([(founder(0), BOND)]);
    for (account, amount) in
        bonds.chain(purchases.map(|(buyer, _, it)| (buyer, it.deposit))).chain(files)
    {
        *holds.entry(account).or_default() += amount;
    }
    holds
}
