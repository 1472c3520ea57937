//! What a miner does around its replica: it shows views, keeps the log, submits and crashes.

use super::audit::Signer;
use super::world::Event;
use super::{Fault, World, millis};
use crate::{Output, Replica, journal};
use pir_dsn_aca::{Hasher, Sha256};
use pir_dsn_types::BlockNumber;
use rand::Rng as _;

impl World {
    pub fn crash(&mut self, miner: usize) {
        if self.members[miner].replica.take().is_some() {
            self.note(format_args!("miner {miner} crashes"));
            let downtime = millis(self.rng.gen_range(0..3000));
            self.schedule(downtime, Event::Restart { to: miner });
        }
    }

    pub(super) fn show(&mut self, to: usize, block: BlockNumber) {
        let (member, now) = (&mut self.members[to], self.now);
        if member.replica.is_some() {
            member.seen = member.seen.max(block);
            let view = self.chain.blocks[block as usize].view(|request| member.bytes_of(request));
            self.call(to, |replica| replica.observe(view, now));
        }
    }

    pub(super) fn restart(&mut self, to: usize) {
        let setback = self.rng.gen_range(0..=self.weather.setback);
        let member = &mut self.members[to];
        member.replica = Some(Replica::new(member.key, member.log.clone()));
        member.seen = member.seen.saturating_sub(setback);
        member.stalled_until = self.now + millis(300) * setback;
        let block = member.seen;
        let shown = self.chain.blocks[block as usize].height();
        match member.log.first().and_then(|record| journal::open(record)) {
            Some((logged, _)) if shown.precedes(logged.height) => self.strike(Fault::NodeBehindLog),
            Some((logged, _)) if shown == logged.height => self.strike(Fault::RestartAmidVoting),
            _ => {}
        }
        self.note(format_args!("miner {to} restarts at block {block}"));
        self.show(to, block);
    }

    /// Calls a replica, if it is up, and does what it asks.
    pub(super) fn call(&mut self, miner: usize, call: impl FnOnce(&mut Replica) -> Vec<Output>) {
        let member = &mut self.members[miner];
        let Some(replica) = &mut member.replica else { return };
        let outputs = call(replica);
        let deadline = replica.next_deadline();
        let store = &self.chain.blocks[member.seen as usize];
        if store.requests.is_empty() || !store.members.contains(&member.peer) {
            assert!(outputs.is_empty() && deadline.is_none(), "miner {miner} is busy while idle");
        }
        if std::mem::replace(&mut member.alarm, deadline) != deadline
            && let Some(deadline) = deadline
        {
            assert!(deadline > self.now, "a deadline that has passed would spin the shell");
            self.schedule(deadline - self.now, Event::Alarm { to: miner });
        }
        for output in outputs {
            if self.rng.gen_bool(self.weather.crash) {
                self.strike(Fault::CrashBetweenOutputs);
                return self.crash(miner);
            }
            self.carry_out(miner, output);
        }
    }

    fn carry_out(&mut self, miner: usize, output: Output) {
        self.last_output = self.now;
        let bytes = match &output {
            Output::Log(bytes) | Output::ResetLog(bytes) | Output::Broadcast(bytes) => &bytes[..],
            Output::Submit(batch, _) => &batch.hash::<Sha256>()[..],
        };
        let stamp = self.now.as_nanos().to_le_bytes();
        self.trace = Sha256::hash(&[&self.trace[..], &stamp, &[miner as u8], bytes].concat());
        match output {
            Output::ResetLog(record) => {
                self.members[miner].log.clear();
                self.log(miner, record);
            }
            Output::Log(record) => self.log(miner, record),
            Output::Broadcast(bytes) => self.broadcast(miner, bytes.into()),
            Output::Submit(..) if self.rng.gen_bool(self.weather.loss) => {
                self.strike(Fault::LostSubmission);
            }
            Output::Submit(batch, certificate) => {
                self.note(format_args!("miner {miner} submits version {}", batch.version));
                let height = self.chain.blocks[self.members[miner].seen as usize].height();
                self.audit.check_decision(height, batch.hash::<Sha256>());
                self.first_submission.get_or_insert(self.now);
                self.chain.submit(&batch, &certificate);
            }
        }
    }

    fn log(&mut self, miner: usize, bytes: Vec<u8>) {
        let (position, record) = journal::open(&bytes).expect("a record can be read back");
        for signed in &record.signed {
            let batch = signed.batch.map(|hash| hex::encode(&hash[..3]));
            let (round, step) = (signed.round, signed.step);
            self.note(format_args!("miner {miner} signs round {round}, {step:?}, {batch:?}"));
        }
        self.members[miner].log.push(bytes);
        let member = &self.members[miner];
        let store = &self.chain.blocks[member.seen as usize];
        let liars = self.liars_in(store);
        self.audit.logged(&Signer::new(member, store, liars), position.height, record);
    }
}
