//! A miner that has a real one's keys and seat on chain, and plays a trick on each client.

use crate::harness::{Miner, Network, RUNTIME};
use ed25519_zebra::SigningKey;
use pir_dsn_aca::{Accumulator, Prover, Sha256};
use pir_dsn_chain::{Call, Chain, Key};
use pir_dsn_tokens::Issuer;
use pir_dsn_types::{Answer, Ballot, Batch, Certificate, Entry, Offer, Outcome, PeerKey, StoreId};
use pir_dsn_wire::{AnyRequest, Channel, Endpoint, Error, Refusal, Reply, Request};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio_util::task::AbortOnDropHandle;

const STORE: StoreId = StoreId(1);

#[derive(Clone, Copy, Debug)]
pub enum Trick {
    NoReply,
    /// Announces a reply of 4 GiB, and sends it.
    OversizedReply,
    /// A byte of the reply every two seconds.
    TrickledReply,
    AlwaysBusy,
    EndlessAnswer,
    /// A byte of the answer every two seconds.
    TrickledAnswer,
    /// Claims to have so many bytes of an upload, takes what comes, and refuses it.
    FalsePartial(u64),
    /// Takes all of an upload, and then asks for another try.
    BusyAfterUpload,
    /// Claims to have so many bytes of an upload that comes in pieces.
    FalseReport(u64),
    /// Signs tokens with another key than that on chain.
    WrongSignature,
}

/// What has passed between the mock and one client.
#[derive(Default)]
pub struct Record {
    pub peers: usize,
    pub requests: usize,
    pub uploaded: Vec<u8>,
}

type Part = (Trick, Arc<Mutex<Record>>);

pub struct Mock {
    key: Key,
    chain: Chain,
    /// For each peer that has not come before.
    next: Arc<Mutex<Part>>,
    _task: AbortOnDropHandle<()>,
}

impl Mock {
    pub fn replace(network: &Network, miner: &Miner) -> Self {
        miner.kill();
        let (identity, address) = (miner.identity(), "/ip4/127.0.0.1/tcp/0".parse().unwrap());
        let (endpoint, mut listener) =
            RUNTIME.block_on(Endpoint::listen(&identity, address)).unwrap();
        let moved = Call::set_address(&listener.address().to_string());
        let next = Arc::new(Mutex::new((Trick::NoReply, Arc::default())));
        let cast = next.clone();
        let task = RUNTIME.spawn(async move {
            let (_endpoint, mut parts) = (endpoint, HashMap::<PeerKey, Part>::new());
            while let Some((peer, channel)) = listener.accept().await {
                let part = parts.entry(peer).or_insert_with(|| {
                    let part: Part = cast.lock().unwrap().clone();
                    part.1.lock().unwrap().peers += 1;
                    part
                });
                tokio::spawn(play(part.clone(), channel));
            }
        });
        let chain = network.block().chain().clone();
        let mock = Self { key: miner.key(), chain, next, _task: AbortOnDropHandle::new(task) };
        mock.submit(&moved);
        mock
    }

    /// Plays `trick` on new peers from now on.
    pub fn prepare(&self, trick: Trick) -> Arc<Mutex<Record>> {
        let record = Arc::<Mutex<Record>>::default();
        *self.next.lock().unwrap() = (trick, record.clone());
        record
    }

    pub fn charge(&self, token_price: u128) {
        let read = async { self.chain.finalized().await?.miner(self.key.account()).await };
        let offer = RUNTIME.block_on(read).unwrap().unwrap().offer;
        self.submit(&Call::set_offer(Offer { token_price, ..offer }));
    }

    /// Adds a file that no one has to the store, which so far has only `held`.
    pub fn list(&self, phantom: Entry, held: Entry) {
        self.submit(&Call::request_upload(STORE, phantom, 3600, u128::MAX, &[]));
        let block = RUNTIME.block_on(self.chain.finalized()).unwrap();
        let (store, summary, requests) = RUNTIME
            .block_on(async {
                tokio::try_join!(block.store(STORE), block.summary(STORE), block.requests(STORE))
            })
            .unwrap();
        let request = requests.iter().find(|(_, open)| open.entry == phantom).unwrap().0;

        let prover = Prover::default();
        let mut draft = prover.draft(&Accumulator::default());
        draft.insert(&held).unwrap();
        let answer = Answer { request, outcome: Outcome::Accepted(draft.insert(&phantom).ok()) };
        let (epoch, version) = (store.unwrap().epoch, summary.version.next());
        let batch = Batch { store: STORE, epoch, version, answers: vec![answer] };
        let ballot = Ballot::commit::<Sha256>(self.chain.id(), &batch, 0);
        let vote = SigningKey::from(self.key.secret("pir-dsn 1 peer key")).sign(&ballot.message());
        let certificate = Certificate { round: 0, votes: vec![(0, vote.into())] };
        self.submit(&Call::submit_batch(&batch, &certificate));
    }

    fn submit(&self, call: &Call) {
        RUNTIME.block_on(self.chain.submit(&self.key, call)).unwrap();
    }
}

async fn play((trick, record): Part, mut channel: Channel) -> Result<(), Error> {
    let request = match (channel.receive().await?, trick) {
        (AnyRequest::Basic(request), _) => request,
        (_, Trick::FalseReport(len)) => {
            record.lock().unwrap().requests += 1;
            channel.reply(Ok(Reply::Ready)).await?;
            channel.write(&len.to_le_bytes()).await?;
            channel.close().await;
            return Ok(());
        }
        // Like an older miner, it knows no other request.
        _ => return refuse(channel, Refusal::Malformed).await,
    };
    record.lock().unwrap().requests += 1;
    let ready = Ok(Reply::Ready);
    match (trick, request) {
        (Trick::NoReply, _) => std::future::pending().await,
        (Trick::OversizedReply, _) => flood(channel).await,
        (Trick::TrickledReply, _) => {
            channel.write(&200u32.to_le_bytes()).await?;
            trickle(channel).await
        }
        (Trick::AlwaysBusy, _) => refuse(channel, Refusal::Busy).await,
        (Trick::EndlessAnswer | Trick::TrickledAnswer, Request::Query(_)) => {
            channel.reply(ready).await?;
            channel.reply(ready).await?;
            match trick {
                Trick::EndlessAnswer => flood(channel).await,
                _ => trickle(channel).await,
            }
        }
        (Trick::FalsePartial(len), Request::Upload { entry, .. }) => {
            // The hash of the whole file, which is that of no start of another length.
            channel.reply(Ok(Reply::Partial { len, hash: entry.fid.0 })).await?;
            if !channel.receive::<bool>().await? {
                let uploaded = channel.read(entry.size as usize).await?;
                record.lock().unwrap().uploaded = uploaded;
            }
            refuse(channel, Refusal::WrongBytes).await
        }
        (Trick::BusyAfterUpload, Request::Upload { entry, .. }) => {
            channel.reply(ready).await?;
            channel.read(entry.size as usize).await?;
            refuse(channel, Refusal::Busy).await
        }
        (Trick::WrongSignature, Request::Sign { count, .. }) => {
            channel.reply(ready).await?;
            let blinded = channel.read(32 * count as usize).await?;
            channel.reply(ready).await?;
            channel.write(&Issuer::new([0; 32]).sign(blinded.as_chunks().0).unwrap()).await?;
            channel.close().await;
            Ok(())
        }
        _ => refuse(channel, Refusal::Malformed).await,
    }
}

async fn refuse(mut channel: Channel, refusal: Refusal) -> Result<(), Error> {
    channel.reply(Err(refusal)).await?;
    channel.close().await;
    Ok(())
}

async fn flood(mut channel: Channel) -> Result<(), Error> {
    let piece = vec![0xff; 1 << 20];
    loop {
        channel.write(&piece).await?;
    }
}

async fn trickle(mut channel: Channel) -> Result<(), Error> {
    loop {
        channel.write(&[0]).await?;
        tokio::time::sleep(Duration::from_secs(2)).await;
    }
}
