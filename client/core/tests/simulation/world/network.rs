//! Connections to simulated miners. Each miner writes down all that it can see of them.

use super::miner::{self, Conduct, Step};
use super::state::number;
use super::{Observer, World};
use async_trait::async_trait;
use futures::StreamExt;
use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use pir_dsn_chain_types::Member;
use pir_dsn_core::platform::{Clock, Endpoint, Network, Stream};
use pir_dsn_wire::Error;
use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const ROUND_TRIP: Duration = Duration::from_millis(30);
const DIAL_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Miners(pub Arc<World>);

struct Peer {
    world: Arc<World>,
    dialled: Mutex<BTreeSet<usize>>,
}

/// One end of a stream.
pub struct Pipe {
    outgoing: UnboundedSender<Vec<u8>>,
    incoming: UnboundedReceiver<Vec<u8>>,
    unread: Vec<u8>,
}

/// The client's end, which its miner watches.
struct Watched {
    pipe: Pipe,
    world: Arc<World>,
    miner: Observer,
}

impl Network for Miners {
    fn new_endpoint(&self) -> Box<dyn Endpoint> {
        Box::new(Peer { world: self.0.clone(), dialled: Mutex::default() })
    }
}

#[async_trait]
impl Endpoint for Peer {
    async fn open(&self, member: &Member) -> Result<Box<dyn Stream>, Error> {
        let number = number(member.account);
        let is_new = self.dialled.lock().unwrap().insert(number);
        let miner = Observer::Miner(number);
        self.world.note(miner, if is_new { "a new peer dials" } else { "it opens a stream" });

        let conduct = self.world.state().miners[number].conduct;
        let delay = ROUND_TRIP + conduct.delay_before(Step::Greeting);
        self.world.time.sleep(delay.min(DIAL_TIMEOUT)).await;
        if conduct == Conduct::Down || delay > DIAL_TIMEOUT || is_cut_off(&self.world) {
            return Err(Error::Unreachable { address: "/memory".into(), reason: "down".into() });
        }
        let (to_miner, from_client) = unbounded();
        let (to_client, from_miner) = unbounded();
        let theirs = Pipe { outgoing: to_client, incoming: from_client, unread: Vec::new() };
        self.world.time.spawn(miner::serve(self.world.clone(), number, theirs));
        let pipe = Pipe { outgoing: to_miner, incoming: from_miner, unread: Vec::new() };
        Ok(Box::new(Watched { pipe, world: self.world.clone(), miner }))
    }

    /// Closing takes a moment.
    async fn hang_up(self: Box<Self>) {
        self.world.time.sleep(ROUND_TRIP).await;
    }
}

fn is_cut_off(world: &World) -> bool {
    world.state().link.outage.contains(&world.time.now())
}

impl Drop for Peer {
    fn drop(&mut self) {
        for &number in self.dialled.get_mut().unwrap().iter() {
            self.world.note(Observer::Miner(number), "hangs up");
        }
    }
}

impl Pipe {
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.outgoing.unbounded_send(bytes.into()).map_err(|_| ErrorKind::BrokenPipe.into())
    }

    pub async fn receive(&mut self, len: usize) -> io::Result<Vec<u8>> {
        while self.unread.len() < len {
            let more = self.incoming.next().await.ok_or(ErrorKind::UnexpectedEof)?;
            self.unread.extend_from_slice(&more);
        }
        let rest = self.unread.split_off(len);
        Ok(std::mem::replace(&mut self.unread, rest))
    }
}

#[async_trait]
impl Stream for Watched {
    async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.world.note(self.miner, format!("it sends {} bytes", bytes.len()));
        let rate = self.world.state().link.rate;
        if let Some(rate) = rate {
            self.world.time.sleep(Duration::from_secs(bytes.len() as u64) / rate).await;
        }
        if is_cut_off(&self.world) {
            return Err(ErrorKind::ConnectionReset.into());
        }
        self.world.state().link.bytes_sent += bytes.len();
        self.pipe.send(bytes)
    }

    /// Flow control shows a miner when its bytes are read.
    async fn read(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        bytes.copy_from_slice(&self.pipe.receive(bytes.len()).await?);
        self.world.note(self.miner, format!("it has read {} bytes", bytes.len()));
        Ok(())
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.world.note(self.miner, "it closes a stream");
    }
}
