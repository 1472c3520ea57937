//! A model of the chain. It shares no check with the replica beyond the primitives.

use crate::height::Height;
use crate::{Bytes, Open, View};
use ed25519_zebra::VerificationKey;
use pir_dsn_aca::{Accumulator, Prover, Sha256};
use pir_dsn_types::{
    Action, Batch, BlockNumber, Certificate, ChainId, Effect, Entry, Epoch, Fid, Listing, Outcome,
    PeerKey, Request, RequestId, Signature, StoreId, Version,
};
use std::collections::BTreeMap;
use std::sync::Arc;

pub const WINDOW: BlockNumber = 120;
const CHAIN: ChainId = [7; 32];
const STORE: StoreId = StoreId(2);

pub fn file(number: u8) -> Entry {
    Entry { fid: Fid([number; 32]), size: 100 + u64::from(number) }
}

/// The store at one block.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub block: BlockNumber,
    pub epoch: Epoch,
    pub version: Version,
    pub members: Vec<PeerKey>,
    pub accumulator: Accumulator,
    pub prover: Arc<Prover>,
    pub listings: BTreeMap<Fid, Listing>,
    pub requests: BTreeMap<RequestId, Request<()>>,
    next_request: RequestId,
}

impl Snapshot {
    /// Holds files 1 to 11 but for 3 and 6, so that there are vacancies to attack.
    pub fn genesis(members: Vec<PeerKey>) -> Self {
        let mut store = Self { members, ..Self::default() };
        let uploads = (1..=11).map(|number| (Action::Upload { term: 1 }, file(number)));
        for (action, entry) in uploads.chain([3, 6].map(|number| (Action::Delete, file(number)))) {
            let request = store.open(action, entry);
            store = store.after(&store.accepting(&[request])).expect("an honest batch");
        }
        store
    }

    pub fn open(&mut self, action: Action, entry: Entry) -> RequestId {
        self.next_request = self.next_request.next();
        self.requests
            .insert(self.next_request, Request { owner: (), entry, action, opened: self.block });
        self.next_request
    }

    pub fn height(&self) -> Height {
        Height { chain: CHAIN, store: STORE, epoch: self.epoch, version: self.version.next() }
    }

    pub fn effect(&self, request: &Request<()>) -> Option<Effect> {
        Effect::of(request.action, &request.entry, self.listings.get(&request.entry.fid).copied())
    }

    pub fn view(&self, bytes: impl Fn(RequestId) -> Bytes) -> View {
        let requests = self.requests.iter().rev().map(|(&id, request)| Open {
            id,
            entry: request.entry,
            action: request.action,
            opened: request.opened,
            listing: self.listings.get(&request.entry.fid).copied(),
            bytes: bytes(id),
        });
        View {
            chain: CHAIN,
            store: STORE,
            epoch: self.epoch,
            version: self.version,
            block: self.block,
            members: self.members.clone(),
            accumulator: self.accumulator.clone(),
            prover: self.prover.clone(),
            window: WINDOW,
            requests: requests.collect(),
        }
    }

    /// The store once it has applied `batch`, or why it would not.
    pub fn after(&self, batch: &Batch) -> Result<Self, String> {
        let expected = (STORE, self.epoch, self.version.next());
        if (batch.store, batch.epoch, batch.version) != expected || batch.answers.is_empty() {
            return Err("the batch is empty or for another height".into());
        }
        let mut next = Self { version: batch.version, ..self.clone() };
        for answer in &batch.answers {
            let request = next.requests.remove(&answer.request).ok_or("a request is not open")?;
            next.answer(&request, &answer.outcome)?;
        }
        Ok(next)
    }

    fn answer(&mut self, request: &Request<()>, outcome: &Outcome) -> Result<(), String> {
        let entry = &request.entry;
        match (outcome, self.effect(request)) {
            (Outcome::Declined, _) if request.action != Action::Delete => {}
            (Outcome::Accepted(None), Some(Effect::Share(listing))) => {
                self.listings.insert(entry.fid, listing);
            }
            (Outcome::Accepted(Some(proof)), Some(Effect::Insert)) => {
                self.accumulator.insert::<Sha256>(entry, proof).map_err(|it| it.to_string())?;
                Arc::make_mut(&mut self.prover).set(proof.index, Some(entry));
                let listing = Listing { index: proof.index, size: entry.size, owners: 1 };
                self.listings.insert(entry.fid, listing);
            }
            (Outcome::Accepted(Some(proof)), Some(Effect::Remove(index))) => {
                self.accumulator.delete::<Sha256>(entry, proof).map_err(|it| it.to_string())?;
                Arc::make_mut(&mut self.prover).set(index, None);
                self.listings.remove(&entry.fid);
            }
            _ => return Err("an answer does not fit its request".into()),
        }
        Ok(())
    }
}

/// How a request was answered.
#[derive(Clone, Copy, Debug)]
pub struct Closed {
    pub accepted: bool,
    /// How many blocks it was open.
    pub waited: BlockNumber,
    /// The view changes that it sat through, over all heights.
    pub view_changes: u32,
}

pub struct Chain {
    /// The block being built.
    pub next: Snapshot,
    /// The finalized blocks, by number.
    pub blocks: Vec<Snapshot>,
    pub closed: BTreeMap<RequestId, Closed>,
    /// Submissions that came too late to count, but cost a fee.
    pub duplicates: u32,
    view_changes: BTreeMap<RequestId, u32>,
}

impl Chain {
    pub fn new(members: Vec<PeerKey>) -> Self {
        let mut chain = Self {
            next: Snapshot::genesis(members),
            blocks: Vec::new(),
            closed: BTreeMap::new(),
            duplicates: 0,
            view_changes: BTreeMap::new(),
        };
        chain.finalize();
        chain
    }

    pub fn tip(&self) -> &Snapshot {
        self.blocks.last().expect("there is a genesis block")
    }

    /// The latest finalized state from which `height` was to be decided.
    pub fn before(&self, height: Height) -> Option<&Snapshot> {
        self.blocks.iter().rfind(|block| block.height() == height)
    }

    pub fn finalize(&mut self) {
        for (id, request) in &self.next.requests {
            assert!(self.next.block - request.opened < WINDOW, "request {id} missed its deadline");
        }
        self.blocks.push(self.next.clone());
        self.next.block += 1;
    }

    /// Takes an honest member's submission, which may be late but never wrong.
    pub fn submit(&mut self, batch: &Batch, certificate: &Certificate) {
        let height = Height { epoch: batch.epoch, version: batch.version, ..self.next.height() };
        let before = self.before(height).expect("the batch follows finalized state");
        certificate.check::<Sha256>(CHAIN, batch, &before.members, verify).expect("a certificate");
        if height != self.next.height() {
            self.duplicates += 1;
            return;
        }
        let after = self.next.after(batch).expect("the chain takes a certified batch");
        for id in self.next.requests.keys() {
            *self.view_changes.entry(*id).or_default() += certificate.round;
        }
        self.closed.extend(batch.answers.iter().map(|answer| {
            let closed = Closed {
                accepted: answer.outcome != Outcome::Declined,
                waited: self.next.block - self.next.requests[&answer.request].opened,
                view_changes: self.view_changes[&answer.request],
            };
            (answer.request, closed)
        }));
        self.next = after;
    }
}

fn verify(key: &PeerKey, message: &[u8], signature: &Signature) -> bool {
    VerificationKey::try_from(key.0).is_ok_and(|key| key.verify(&signature.into(), message).is_ok())
}
