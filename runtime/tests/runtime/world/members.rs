//! What a store's honest members do. They go by current chain state and their disk alone.

use super::{Actor, Disk, now};
use pallet_aca_verify::{Pages, Summaries, Undos};
use pallet_market::{Listings, Requests};
use pir_dsn_aca::{Prover, Sha256};
use pir_dsn_runtime::{AccountId, Balance, Runtime, RuntimeCall, System};
use pir_dsn_types::catalogue::{PAGE_LEN, rewind};
use pir_dsn_types::possession::{Challenge, Sample};
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::{
    Action, Answer, Ballot, Batch, Certificate, Effect, Entry, Index, Listing, MAX_ANSWERS,
    Outcome, Request, StoreId, Version,
};
use std::collections::HashMap;

const HALF_A_WINDOW: u32 = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Store(pub StoreId);

impl Store {
    pub fn open(members: &[Actor]) -> Self {
        let accounts: Vec<_> = members.iter().map(|member| member.account()).collect();
        let (accounts, max_file_size) = (accounts.try_into().unwrap(), 1 << 30);
        members[0]
            .call(pallet_miners::Call::form_store { members: accounts, max_file_size })
            .unwrap();
        let store = pallet_miners::LastStore::<Runtime>::get();
        for member in &members[1..] {
            member.call(pallet_miners::Call::join_store { store }).unwrap();
        }
        Self(store)
    }

    /// Opens a store of one miner.
    pub fn open_shelved(miner: Actor, policy: ShelfPolicy) -> Self {
        let members = vec![miner.account()].try_into().unwrap();
        let max_file_size = 1 << 30;
        miner
            .call(pallet_miners::Call::form_shelved_store { members, max_file_size, policy })
            .unwrap();
        Self(pallet_miners::LastStore::<Runtime>::get())
    }

    pub fn record(self) -> Option<pallet_miners::Store<AccountId>> {
        pallet_miners::Stores::<Runtime>::get(self.0)
    }

    /// None, once it is dissolved.
    pub fn members(self) -> Vec<Actor> {
        self.record().iter().flat_map(|record| record.members.iter().map(Actor::of)).collect()
    }

    pub fn challenge(self) -> Challenge {
        pallet_audit::Challenges::<Runtime>::get(self.0).unwrap()
    }

    pub fn upload(self, Entry { fid, size }: Entry, term: u32) -> RuntimeCall {
        let max_price = Balance::MAX;
        // So that labels come in all lengths, from none to the longest.
        let label = pallet_market::Label::truncate_from(vec![1; size.min(1000) as usize]);
        pallet_market::Call::request_upload { store: self.0, fid, size, term, max_price, label }
            .into()
    }

    /// Stores a file for a day.
    pub fn put(self, owner: Actor, entry: Entry) {
        owner.call(self.upload(entry, pir_dsn_types::DAY)).unwrap();
        self.members()[0].call(self.batch(|_| true).unwrap()).unwrap();
    }

    pub fn remove(self, owner: Actor, Entry { fid, .. }: Entry) {
        owner.call(pallet_market::Call::request_deletion { store: self.0, fid }).unwrap();
        self.members()[0].call(self.batch(|_| true).unwrap()).unwrap();
    }

    /// The catalogue of each version from the current one back to `oldest`.
    pub fn versions(self, oldest: Version) -> Vec<Vec<Option<Entry>>> {
        let summary = Summaries::<Runtime>::get(self.0);
        let mut leaves = Vec::new();
        for page in 0..summary.accumulator.capacity().div_ceil(PAGE_LEN) {
            leaves.resize((page * PAGE_LEN) as usize, None);
            leaves.extend(Pages::<Runtime>::get(self.0, page));
        }
        let mut versions = vec![leaves.clone()];
        for version in (oldest.0 + 1..=summary.version.0).rev() {
            let undo = Undos::<Runtime>::get(self.0, Version(version));
            rewind(&mut leaves, &summary.accumulator, &undo).unwrap();
            versions.push(leaves.clone());
        }
        versions
    }

    pub fn seat(self, member: Actor) -> u8 {
        let members = self.record().unwrap().members;
        members.iter().position(|it| *it == member.account()).unwrap() as u8
    }

    pub fn samples(self, disk: &Disk, member: Actor) -> Vec<Sample> {
        let challenge = self.challenge();
        let leaves = self.versions(challenge.summary.version).pop().unwrap();
        challenge.answer(self.seat(member), &leaves, disk).unwrap()
    }

    pub fn proof(self, disk: &Disk, member: Actor) -> RuntimeCall {
        let (seed, samples) = (self.challenge().seed, self.samples(disk, member));
        pallet_audit::Call::prove { store: self.0, seed, samples }.into()
    }

    /// Answers all that can be answered, given which uploads' bytes have come.
    pub fn batch(self, has_come: impl Fn(&Entry) -> bool) -> Option<RuntimeCall> {
        let summary = Summaries::<Runtime>::get(self.0);
        let prover = Prover::new(&self.versions(summary.version)[0]);
        let (mut draft, mut listings) = (prover.draft(&summary.accumulator), HashMap::new());
        let mut answer = |Request { entry, action, opened, .. }: Request<AccountId>| {
            let listing =
                listings.entry(entry.fid).or_insert(Listings::<Runtime>::get(self.0, entry.fid));
            let Some(effect) = Effect::of(action, &entry, *listing) else {
                return Some(Outcome::Declined);
            };
            if action != Action::Delete && !has_come(&entry) {
                return (now() - opened >= HALF_A_WINDOW).then_some(Outcome::Declined);
            }
            let listed = |index: Index| Some(Listing { index, size: entry.size, owners: 1 });
            let proof;
            (*listing, proof) = match effect {
                Effect::Insert => {
                    draft.insert(&entry).map(|it| (listed(it.index), Some(it))).unwrap()
                }
                Effect::Remove(index) => (None, Some(draft.delete(index, &entry).unwrap())),
                Effect::Share(shared) => (Some(shared), None),
            };
            Some(Outcome::Accepted(proof))
        };
        let answers: Vec<Answer> = Requests::<Runtime>::iter_prefix(self.0)
            .filter_map(|(request, open)| Some(Answer { request, outcome: answer(open)? }))
            .take(MAX_ANSWERS)
            .collect();
        if answers.is_empty() {
            return None;
        }
        let (epoch, version) = (self.record()?.epoch, summary.version.next());
        let batch = Batch { store: self.0, epoch, version, answers };
        let ballot = Ballot::commit::<Sha256>(System::block_hash(0).0, &batch, 0).message();
        let votes = (0..).zip(self.members()).map(|(seat, it)| (seat, it.sign(&ballot))).collect();
        let certificate = Certificate { round: 0, votes };
        Some(pallet_market::Call::submit_batch { batch, certificate }.into())
    }
}
