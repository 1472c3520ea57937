//! One file on its way to one store, over any number of tries and requests.

use super::{Route, StagedFile};
use crate::progress::Meter;
use crate::{Error, LossCause, LostDeposit, Stage};
use pir_dsn_chain_types::{Amount, Member};
use pir_dsn_types::{Fid, RequestId, StoreId};
use pir_dsn_wire as wire;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What broken connections may swallow of a file, beyond a copy for each member and one more.
const SPARE_BYTES: u64 = 64 << 20;

pub(crate) struct Job<'a> {
    pub(crate) route: &'a Route,
    pub(crate) file: Arc<StagedFile>,
    meter: &'a Meter,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    request: RequestId,
    /// What an honest member has. It falls if the members have dropped the file's start.
    reached: u64,
    /// The most that an honest member has had, and the most that 2f+1 members have.
    furthest: u64,
    furthest_of_quorum: u64,
    /// What the members had when they were first asked.
    found: Option<u64>,
    bytes_read: u64,
    is_sent: bool,
    failure: Option<Error>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(route: &'a Route, file: Arc<StagedFile>, meter: &'a Meter) -> Self {
        Self { route, file, meter, state: Mutex::default() }
    }

    pub(crate) fn claim(&self) -> (StoreId, Fid) {
        (self.route.store, self.file.entry.fid)
    }

    /// Whether the members had a start of the file before any of it was sent.
    pub(crate) fn was_begun(&self) -> bool {
        self.state().found.is_some_and(|found| (1..self.size()).contains(&found))
    }

    /// Whether the members have all that they need from us.
    pub(crate) fn is_sent(&self) -> bool {
        self.state().is_sent
    }

    pub(crate) fn loss(&self, amount: Amount, cause: LossCause) -> LostDeposit {
        LostDeposit { store: self.route.store, path: self.file.path().into(), amount, cause }
    }

    pub(super) fn size(&self) -> u64 {
        self.file.entry.size
    }

    /// The bytes that have yet to reach 2f+1 members, as far as is known.
    pub(super) fn remaining(&self) -> u64 {
        let is_alone = self.route.peers().target.members.len() == 1;
        let State { reached, furthest_of_quorum, .. } = *self.state();
        self.size() - if is_alone { reached } else { reached.min(furthest_of_quorum) }
    }

    pub(super) fn request(&self) -> RequestId {
        self.state().request
    }

    pub(super) fn set_request(&self, request: RequestId) {
        self.state().request = request;
    }

    /// The piece at `offset`, to be sent to `member`. Any error also fails the job.
    pub(super) async fn piece(&self, member: &Member, offset: u64) -> Result<Vec<u8>, wire::Error> {
        let file = self.file.clone();
        let piece = self.route.platform().blocking(move |_| file.piece(offset)).await;
        self.or_fail(piece.and_then(|piece| self.count(member, &piece).map(|()| piece)))
    }

    /// Whether the file's first `len` bytes have this `hash`.
    pub(super) async fn starts_with(&self, len: u64, hash: [u8; 32]) -> Result<bool, wire::Error> {
        let file = self.file.clone();
        self.or_fail(self.route.platform().blocking(move |_| file.starts_with(len, hash)).await)
    }

    /// Notes what the members have at the start of a try.
    pub(super) fn note_found(&self, len: u64) {
        self.state().found.get_or_insert(len);
        self.note_reached(len);
        self.state().reached = len;
    }

    /// Notes that an honest member has `len` bytes, or soon will.
    pub(super) fn note_reached(&self, len: u64) {
        if raise(&mut self.state().reached, len) > 0 {
            self.route.note_headway();
        }
        let gain = raise(&mut self.state().furthest, len);
        if gain > 0 {
            self.route.note_record();
            self.meter.add(Stage::Sending, gain);
        }
    }

    /// Notes that 2f+1 members say that they have `len` bytes.
    pub(super) fn note_quorum_reached(&self, len: u64) {
        if raise(&mut self.state().furthest_of_quorum, len) > 0 {
            self.route.note_headway();
            self.route.note_record();
        }
    }

    pub(super) fn note_sent(&self) {
        self.note_reached(self.size());
        self.state().is_sent = true;
    }

    /// The first failure is the one that counts.
    pub(super) fn fail(&self, error: Error) {
        self.state().failure.get_or_insert(error);
    }

    pub(super) fn has_failed(&self) -> bool {
        self.state().failure.is_some()
    }

    pub(super) fn take_failure(&self) -> Option<Error> {
        // Something must stay, so that no sender starts again.
        let failure = &mut self.state().failure;
        failure.as_mut().map(|error| std::mem::replace(error, Error::Unanswered(self.route.store)))
    }

    fn or_fail<T>(&self, result: Result<T, Error>) -> Result<T, wire::Error> {
        result.map_err(|error| {
            self.fail(error);
            wire::Error::Local(io::ErrorKind::Other.into())
        })
    }

    /// No miner can have the file read and sent again and again.
    fn count(&self, member: &Member, piece: &[u8]) -> Result<(), Error> {
        let copies = self.route.peers().target.members.len() as u64 + 1;
        let mut state = self.state();
        state.bytes_read += piece.len() as u64;
        if state.bytes_read > self.size().saturating_mul(copies).saturating_add(SPARE_BYTES) {
            let reason = "what is sent keeps getting lost".into();
            return Err(Error::Undelivered {
                store: self.route.store,
                miner: member.account,
                reason,
            });
        }
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Returns by how much `mark` has risen.
fn raise(mark: &mut u64, to: u64) -> u64 {
    let gain = to.saturating_sub(*mark);
    *mark += gain;
    gain
}
