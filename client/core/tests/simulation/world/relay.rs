//! Simulated members that pass uploads on among themselves, over links that take no time.

use super::World;
use super::network::Pipe;
use codec::{DecodeAll, Encode};
use pir_dsn_core::platform::Clock;
use pir_dsn_types::{Entry, Fid, Quorum, StoreId};
use pir_dsn_wire::relay::{RelayRequest, Role, hashes_len, hashes_match, piece_hash};
use pir_dsn_wire::{PIECE_LEN, Refusal, Reply, pieces};
use std::io;
use std::sync::Arc;
use std::time::Duration;

const REPORT_EVERY: Duration = Duration::from_millis(50);

/// What a member does with an upload.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Relaying {
    #[default]
    Honestly,
    /// Passes on no more than so many bytes. One that alters the next ones has the same effect.
    KeepsBackAfter(usize),
    /// Passes on a piece every ten seconds.
    Trickles,
    /// Says that it has every file, and has none.
    Boasts,
    /// Takes only whole files, as releases 1 and 2 do.
    Never,
}

struct Exchange {
    world: Arc<World>,
    number: usize,
    pipe: Pipe,
    store: StoreId,
    entry: Entry,
}

pub async fn serve(
    world: Arc<World>,
    number: usize,
    pipe: Pipe,
    request: RelayRequest,
) -> io::Result<()> {
    let RelayRequest::Offer { store, entry, .. } = request else { panic!("only members ask this") };
    let mut exchange = Exchange { world, number, pipe, store, entry };
    match exchange.relaying(number) {
        Relaying::Never => return exchange.reply(Err(Refusal::Malformed)),
        Relaying::Boasts => return exchange.reply(Ok(Reply::Done)),
        _ => {}
    }
    let from = exchange.report()?;
    let len = u32::from_le_bytes(exchange.pipe.receive(4).await?.try_into().unwrap());
    match Role::decode_all(&mut &exchange.pipe.receive(len as usize).await?[..]).unwrap() {
        Role::Follow(source) => exchange.follow(source.0[0].into()).await,
        _ => exchange.receive(from).await,
    }
}

impl Exchange {
    async fn receive(&mut self, from: usize) -> io::Result<()> {
        let Entry { fid, size } = self.entry;
        if from == 0 {
            let hashes = self.pipe.receive(hashes_len(size) as usize).await?;
            assert!(hashes_match(&self.entry, &hashes[..]).unwrap());
            let hashes = if hashes.is_empty() { fid.0.to_vec() } else { hashes };
            self.world.state().piece_hashes.insert(fid, hashes);
        }
        for (offset, len) in pieces(from as u64..size) {
            let piece = self.pipe.receive(len).await?;
            let expected =
                self.world.state().piece_hashes[&fid].as_chunks().0[offset as usize / PIECE_LEN];
            assert!(piece_hash(size, offset, &piece) == expected, "the client sent a wrong piece");
            if offset as usize == self.held(self.number) {
                self.append(&piece);
            }
        }
        self.report().map(drop)
    }

    async fn follow(&mut self, source: usize) -> io::Result<()> {
        while self.report()? < self.entry.size as usize {
            let held = self.held(self.number);
            let (pause, limit) = match self.relaying(source) {
                Relaying::KeepsBackAfter(limit) => (REPORT_EVERY, limit),
                Relaying::Trickles => (Duration::from_secs(10), held + PIECE_LEN),
                _ => (REPORT_EVERY, usize::MAX),
            };
            self.world.time.sleep(pause).await;
            let more = self.held(self.number)..self.held(source).min(limit);
            if !more.is_empty() {
                let bytes = self.world.state().parts[&(source, self.entry.fid)][more].to_vec();
                self.append(&bytes);
            }
        }
        Ok(())
    }

    /// The store accepts a file once f+1 members have it, since the others would copy it.
    fn append(&self, bytes: &[u8]) {
        let Entry { fid, size } = self.entry;
        let mut state = self.world.state();
        state.parts.entry((self.number, fid)).or_default().extend_from_slice(bytes);
        let members = &state.store(self.store).unwrap().members;
        let faults = Quorum::of(members.len()).unwrap().faults();
        let parts = members.iter().filter_map(|member| state.parts.get(&(*member, fid)));
        let whole = parts.filter(|part| part.len() as u64 == size).nth(faults).cloned();
        if let Some(bytes) = whole {
            assert_eq!(Fid(blake3::hash(&bytes).into()), fid);
            state.accept(self.store, fid, bytes);
        }
    }

    fn report(&mut self) -> io::Result<usize> {
        let held = self.held(self.number);
        if held as u64 == self.entry.size {
            self.reply(Ok(Reply::Done))?;
        } else {
            self.reply(Ok(Reply::Ready))?;
            self.pipe.send(&(held as u64).to_le_bytes())?;
        }
        Ok(held)
    }

    fn held(&self, member: usize) -> usize {
        self.world.state().parts.get(&(member, self.entry.fid)).map_or(0, Vec::len)
    }

    fn relaying(&self, member: usize) -> Relaying {
        self.world.state().miners[member].relaying
    }

    fn reply(&mut self, reply: Result<Reply, Refusal>) -> io::Result<()> {
        self.pipe.send(&(reply.encoded_size() as u32, reply).encode())
    }
}
