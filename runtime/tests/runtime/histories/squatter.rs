//! An owner who wants an honest store's room and means to pay nothing for it, and a check that
//! stores which ignore deletions cannot keep the chain busy.

use crate::world::{Actor, FUNDS, Store, World};
use pallet_market::{Call, Event, Holdings};
use pir_dsn_runtime::{AccountId, Balance, Runtime, System};
use pir_dsn_types::{Entry, Fid, StoreId};
use rand::Rng;
use std::collections::BTreeSet;

const SQUATTER: Actor = Actor(130);

/// No other owner has a file of this size.
const SIZE: u64 = 3333;

pub struct Squatter {
    store: Store,
    /// Two periods' price for each time that it has taken room.
    owed: Balance,
    /// The holdings whose deletion has been reported as overdue.
    overdue: BTreeSet<(AccountId, StoreId, Fid)>,
}

impl Squatter {
    /// The miners of `store` must answer every request.
    pub fn new(store: Store) -> Self {
        Actor::funded(SQUATTER.0);
        Self { store, owed: 0, overdue: BTreeSet::new() }
    }

    /// It stores one file over and over, deletes it at once, and now and then sends no bytes.
    pub fn act(&mut self, world: &World, rng: &mut impl Rng) {
        let store = self.store.0;
        let file = world.disk.file(SIZE);
        _ = SQUATTER.call(Call::request_deletion { store, fid: file.fid });
        let entry = match rng.gen_range(0..100) {
            0..30 => file,
            30 => Entry { fid: Fid(rng.r#gen()), ..file },
            _ => return,
        };
        if SQUATTER.call(self.store.upload(entry, rng.gen_range(1..400))).is_ok() {
            let holding = Holdings::<Runtime>::get(SQUATTER.account(), (store, entry.fid));
            let quote = holding.unwrap().escrow.quote;
            self.owed += 2 * quote.total / Balance::from(quote.periods);
        }
    }

    /// To be called once, at the end of each block.
    pub fn check(&mut self) {
        for event in System::read_events_for_pallet::<Event<Runtime>>() {
            match event {
                Event::RequestOverdue { store, owner, fid, .. } => {
                    assert!(self.overdue.insert((owner, store, fid)), "it was overdue before");
                }
                Event::UploadRequested { store, owner, fid, .. } => {
                    self.overdue.remove(&(owner, store, fid));
                }
                _ => {}
            }
        }
    }

    /// Its calls were free of fees, so all that it has lost went for room.
    pub fn close(self) {
        assert!(self.owed > 0 && FUNDS - SQUATTER.free() >= self.owed);
    }
}
