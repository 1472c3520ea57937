//! Simulated miners, honest and otherwise.

use super::disk::{Disk, File};
use super::network::Pipe;
use super::{Observer, World};
use codec::{DecodeAll, Encode};
use pir_dsn_core::platform::Clock;
use pir_dsn_pir::{multi, single};
use pir_dsn_tokens::Token;
use pir_dsn_types::shelves::ShelfBounds;
use pir_dsn_types::{Entry, Index, Status, StoreId, tokens};
use pir_dsn_wire::{AnyRequest, PIECE_LEN, Refusal, Reply, Request, ScanLimit, Scheme};
use pir_dsn_wire::{Gaps, RowsQuery};
use std::io;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const PIECE_TIME: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conduct {
    Honest,
    /// Honest, but waits so long at one step.
    Late(Step, Duration),
    Down,
    Busy,
    /// Hangs up after so many bytes of an answer.
    BreaksOff(usize),
    /// Changes the answer at this place, counted round its length.
    Lies(usize),
    /// Answers from a store in which the file at this index is changed.
    Spoils(Index),
    /// Understands what release 1 does.
    KnowsNoShelves,
    /// Understands what release 2 does.
    KnowsNoRanges,
    ScansAtMost(u64),
    RaisesItsPriceWhenPaid,
    NeverSigns,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Greeting,
    Reply,
    EachPiece,
}

impl Conduct {
    pub const FROZEN: Self = Self::Late(Step::Greeting, Duration::from_secs(3600));

    pub fn delay_before(self, step: Step) -> Duration {
        match self {
            Self::Late(at, delay) if at == step => delay,
            _ => Duration::ZERO,
        }
    }
}

struct Exchange {
    world: Arc<World>,
    number: usize,
    conduct: Conduct,
    pipe: Pipe,
}

pub async fn serve(world: Arc<World>, number: usize, pipe: Pipe) {
    let conduct = world.state().miners[number].conduct;
    let _client_has_left = Exchange { world, number, conduct, pipe }.run().await;
}

impl Exchange {
    async fn run(mut self) -> io::Result<()> {
        let len = u32::from_le_bytes(self.pipe.receive(4).await?.try_into().unwrap());
        let request = self.pipe.receive(len as usize).await?;
        let request = AnyRequest::decode_all(&mut &request[..]).unwrap();
        self.note(format!("request {request:?}"));
        self.world.time.sleep(self.conduct.delay_before(Step::Reply)).await;
        let whole_files = |shelf, query| RowsQuery { shelf, stride: None, gaps: 0, query };
        match (request, self.conduct) {
            (_, Conduct::Busy) => self.reply(Err(Refusal::Busy)),
            (AnyRequest::Shelf(_), Conduct::KnowsNoShelves) => self.reply(Err(Refusal::Malformed)),
            (AnyRequest::Rows(_), Conduct::KnowsNoShelves | Conduct::KnowsNoRanges) => {
                self.reply(Err(Refusal::Malformed))
            }
            (AnyRequest::Rows(request), _) => self.answer(request).await,
            (AnyRequest::Shelf(it), _) => self.answer(whole_files(Some(it.shelf), it.query)).await,
            (AnyRequest::Basic(Request::Query(query)), _) => {
                self.answer(whole_files(None, query)).await
            }
            (AnyRequest::Basic(Request::Sign { count, .. }), _) => self.sign(count).await,
            (AnyRequest::Basic(Request::Upload { store, entry, .. }), _) => {
                self.take_file(store, entry).await
            }
            (AnyRequest::Relay(request), _) => {
                super::relay::serve(self.world, self.number, self.pipe, request).await
            }
            _ => self.reply(Err(Refusal::NotAMember)),
        }
    }

    async fn answer(&mut self, request: RowsQuery) -> io::Result<()> {
        let RowsQuery { shelf, query, .. } = request;
        let gaps = self.receive_gaps(request.gaps).await?;
        let files = self.disk(request, &gaps);
        let layout = files.layout(query.cover);
        if let Conduct::ScansAtMost(limit) = self.conduct
            && layout.bytes() > limit
        {
            return self.send_frame(ScanLimit::Bytes(limit));
        }
        self.reply(Ok(Reply::Ready))?;

        let mut answer = Vec::new();
        // With nothing to send, it need not have the files.
        let scans = self.conduct != Conduct::BreaksOff(0);
        if let Scheme::Multi { stripes } = query.scheme {
            let stripes = multi::Stripes::new(stripes).unwrap();
            let body = self.pipe.receive(multi::query_len(&layout, stripes)).await?;
            let parsed = multi::Query::parse(&layout, stripes, &body).unwrap();
            if scans {
                parsed.answer(&layout, &files, &mut answer).unwrap();
            }
        } else {
            let body = self.pipe.receive(single::query_len(&layout).unwrap()).await?;
            let parsed = single::Query::parse(&layout, &body).unwrap();
            if scans {
                parsed.answer(&layout, &files, &mut answer).unwrap();
            }
        }
        let due = match (shelf, request.stride) {
            (None, None) => tokens::per_query(query.cover),
            _ => tokens::per_shelf_query(query.cover, files.paid_bytes(&layout)),
        };
        if let Err(refusal) = self.take_payment(query.paid, due).await? {
            return self.reply(Err(refusal));
        }
        self.reply(Ok(Reply::Ready))?;

        match self.conduct {
            Conduct::BreaksOff(len) => answer.truncate(len),
            Conduct::Lies(place) => {
                let place = place % answer.len();
                answer[place..].iter_mut().take(64).for_each(|byte| *byte ^= 0xff);
            }
            _ => {}
        }
        for piece in answer.get(query.skip as usize..).unwrap_or_default().chunks(PIECE_LEN) {
            self.world.time.sleep(PIECE_TIME + self.conduct.delay_before(Step::EachPiece)).await;
            self.pipe.send(piece)?;
        }
        Ok(())
    }

    async fn receive_gaps(&mut self, count: u16) -> io::Result<Gaps> {
        if count == 0 {
            return Ok(Gaps::default());
        }
        self.reply(Ok(Reply::Ready))?;
        let gaps = Gaps::from_bytes(&self.pipe.receive(usize::from(count) * Gaps::LEN).await?);
        self.note(format!("{gaps:?}"));
        Ok(gaps.unwrap())
    }

    /// The files of a query, as this miner has them.
    fn disk(&self, request: RowsQuery, gaps: &Gaps) -> Disk {
        let state = self.world.state();
        let shelf = request.shelf.unwrap_or(ShelfBounds::WHOLE_STORE);
        let all = (1..).map(Index).zip(&state.store(request.query.store).unwrap().files);
        let scanned =
            all.filter(|(index, it)| shelf.holds(*index, it.0.size) && !gaps.hold(*index));
        let as_held = |(index, (entry, bytes, _)): (Index, &(Entry, Arc<[u8]>, _))| File {
            size: entry.size,
            bytes: bytes.clone(),
            is_spoiled: self.conduct == Conduct::Spoils(index),
            tree: OnceLock::new(),
        };
        Disk::new(scanned.map(as_held).collect(), request.stride)
    }

    async fn take_payment(&mut self, paid: bool, due: u64) -> io::Result<Result<(), Refusal>> {
        if !paid {
            let is_free = self.world.state().miners[self.number].token_price == 0;
            return Ok(is_free.then_some(()).ok_or(Refusal::Unpaid));
        }
        for _ in 0..due {
            let token = Token::decode_all(&mut &self.pipe.receive(Token::LEN).await?[..]).unwrap();
            self.note(format!("token {}", hex::encode(token.serial)));
            let mut state = self.world.state();
            let miner = &mut state.miners[self.number];
            if !(miner.issuer.accepts(&token) && miner.spent.insert(token.serial)) {
                return Ok(Err(Refusal::BadToken));
            }
        }
        Ok(Ok(()))
    }

    async fn sign(&mut self, count: u32) -> io::Result<()> {
        self.reply(Ok(Reply::Ready))?;
        let blinded = self.pipe.receive(32 * count as usize).await?;
        let blinded = blinded.as_chunks().0;
        let miner = self.world.state().miners[self.number].clone();
        let purchase = self.world.state().purchases.get(&tokens::digest(blinded)).cloned();
        if purchase.is_none_or(|it| it.miner != miner.account)
            || self.conduct == Conduct::NeverSigns
        {
            return self.reply(Err(Refusal::UnknownPurchase));
        }
        self.reply(Ok(Reply::Ready))?;
        self.pipe.send(&miner.issuer.sign(blinded).unwrap())
    }

    /// The store lists a file as soon as one member has it.
    async fn take_file(&mut self, store: StoreId, entry: Entry) -> io::Result<()> {
        self.reply(Ok(Reply::Ready))?;
        let bytes = self.pipe.receive(entry.size as usize).await?;
        if blake3::hash(&bytes) != entry.fid.0 {
            return self.reply(Err(Refusal::WrongBytes));
        }
        {
            let mut state = self.world.state();
            state.holdings.get_mut(&(store, entry.fid)).unwrap().status = Status::Stored;
            let store = &mut state.stores[store.0 as usize - 1];
            if store.index_of(entry.fid).is_none() {
                store.add(bytes);
            }
        }
        self.reply(Ok(Reply::Done))
    }

    fn reply(&mut self, reply: Result<Reply, Refusal>) -> io::Result<()> {
        self.send_frame(reply)
    }

    fn send_frame(&mut self, message: impl Encode) -> io::Result<()> {
        self.pipe.send(&(message.encoded_size() as u32, message).encode())
    }

    fn note(&self, what: String) {
        self.world.note(Observer::Miner(self.number), what);
    }
}
