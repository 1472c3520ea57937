//! Two subnets under strain. In one, strangers fill the queue, and a member plays with its notice
//! and fills blocks with forgeries. In the other, half of the members die.

use super::BLOCKS;
use super::accounts::Accounts;
use crate::block_space::fill_block;
use crate::successors::approval;
use crate::world::{Actor, PERIOD, Store, World, now};
use frame_support::storage::{TransactionOutcome, with_transaction_unchecked};
use pallet_miners::Call;
use pir_dsn_runtime::{Audit, Miners, Runtime, Validators};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::{Range, RangeInclusive};

const ALL: RangeInclusive<u8> = 40..=61;
const MEMBERS: [Actor; 3] = [Actor(40), Actor(41), Actor(42)];
const FICKLE: Actor = Actor(43);
const APPROVED: Actor = Actor(44);
const SURVIVORS: [Actor; 2] = [Actor(45), Actor(46)];
const DEAD: [Actor; 2] = [Actor(47), Actor(48)];
const STRANGERS: RangeInclusive<u8> = 49..=61;
const OWNER: Actor = Actor(62);

pub struct Intruders {
    rng: ChaCha8Rng,
    besieged: Store,
    halved: Store,
    /// The blocks that the fickle member fills. It starts on its notices when they are over.
    siege: Range<u32>,
    /// For how many blocks the besieged subnet has been closed to uploads, in all.
    closed_for: u32,
    /// When the term of the halved subnet's only file ends.
    last_term: u32,
}

impl Intruders {
    pub fn new(world: &World, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        ALL.for_each(|number| _ = Actor::miner(number));
        let besieged = Store::open(&[&MEMBERS[..], &[FICKLE]].concat());
        besieged.put(Actor::funded(OWNER.0), world.disk.file(3000));
        for stranger in STRANGERS.map(Actor) {
            stranger.call(Call::stand_by { store: besieged.0 }).unwrap();
        }
        MEMBERS[..2].iter().for_each(|member| member.call(approval(&[APPROVED])).unwrap());
        FICKLE.call(approval(&Vec::from_iter(STRANGERS.map(Actor)))).unwrap();

        let halved = Store::open(&[SURVIVORS, DEAD].concat());
        let term = rng.gen_range(1..300);
        OWNER.call(halved.upload(world.disk.file(3000), term)).unwrap();
        SURVIVORS[0].call(halved.batch(|_| true).unwrap()).unwrap();
        SURVIVORS[0].call(Call::leave {}).unwrap();

        let start = rng.gen_range(10..300);
        let siege = start..start + 2 * PERIOD;
        Self { rng, besieged, halved, siege, closed_for: 0, last_term: now() + term }
    }

    /// To be called after everyone else in a block, since it may leave no room.
    pub fn act(&mut self, world: &World, accounts: &mut Accounts) {
        if self.siege.contains(&now()) {
            fill_block(FICKLE, self.besieged);
        }
        if (self.siege.end..BLOCKS).contains(&now()) {
            self.play_with_notice(accounts);
        }
        for store in [self.besieged, self.halved] {
            self.prove(world, store, accounts);
        }
        if now() >= BLOCKS {
            self.retire();
        }
    }

    /// No honest miner has been marked or kept, no stranger has a seat, and uploads go on.
    pub fn check(&mut self) {
        assert_eq!(Miners::do_try_state(), Ok(()), "block {}", now());
        assert_eq!(Audit::do_try_state(), Ok(()), "block {}", now());
        assert_eq!(Validators::do_try_state(), Ok(()), "block {}", now());

        let record = |miner: Actor| pallet_miners::Miners::<Runtime>::get(miner.account());
        for miner in MEMBERS.into_iter().chain(SURVIVORS).chain([APPROVED]).filter_map(record) {
            assert_eq!((miner.record.missed, miner.record.slashed), (0, 0), "block {}", now());
        }
        assert!(STRANGERS.map(Actor).filter_map(record).all(|it| it.store.is_none()));
        assert!(self.halved.record().is_none() || now() <= self.last_term + 25 * PERIOD);
        if now() < BLOCKS && !self.besieged.record().unwrap().leaving.is_empty() {
            self.closed_for += 1;
        }
        assert!(self.closed_for <= 3 * PERIOD, "block {}", now());
    }

    fn play_with_notice(&self, accounts: &mut Accounts) {
        let store = self.besieged.0;
        if now() + 1 < self.besieged.challenge().ends {
            _ = FICKLE.call(Call::leave {});
        } else if FICKLE.call(Call::stay {}).is_ok() {
            accounts.note("notice taken back");
        }
        if self.closed_for > 0 && APPROVED.call(Call::stand_by { store }).is_ok() {
            accounts.note("stranger displaced");
        }
    }

    /// A member starts to try at some time in the period, and goes on until a block has room.
    fn prove(&mut self, world: &World, store: Store, accounts: &mut Accounts) {
        let Some(challenge) = pallet_audit::Challenges::<Runtime>::get(store.0) else { return };
        for (seat, member) in (0..).zip(store.members()) {
            let is_time = self.rng.gen_ratio(1, 10) || now() + 5 >= challenge.ends;
            if !is_time || challenge.is_proved_by(seat) || DEAD.contains(&member) {
                continue;
            }
            let proof = store.proof(&world.disk, member);
            let fits = || TransactionOutcome::Rollback(member.send(proof.clone()).is_ok());
            if with_transaction_unchecked(fits) {
                accounts.expect_reward(store, member, || member.send(proof));
            }
        }
    }

    fn retire(&self) {
        if let Some(batch) = self.besieged.batch(|_| true) {
            MEMBERS[0].call(batch).unwrap();
        }
        for miner in ALL.map(Actor) {
            _ = miner.call(Call::leave {});
            _ = miner.call(Call::unbond {});
            _ = miner.call(Call::withdraw {});
        }
    }
}
