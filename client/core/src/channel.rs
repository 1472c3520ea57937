//! One exchange with a miner, in which no wait is endless.

use crate::platform::{Endpoint, Platform, Stream};
use codec::Encode;
use pir_dsn_chain_types::Member;
use pir_dsn_wire::{Error, MAX_MESSAGE_LEN, PATIENCE, PIECE_LEN, Refusal, Reply, decode_reply};
use std::time::Duration;

/// How often a busy miner is asked, and how long apart.
const BUSY_ATTEMPTS: usize = 20;
const BUSY_PAUSE: Duration = Duration::from_secs(1);

/// No attempt starts later than this, however slowly a miner refuses.
const BUSY_LIMIT: Duration = Duration::from_secs(300);

pub(crate) struct Channel<'a> {
    stream: Box<dyn Stream>,
    platform: &'a Platform,
}

impl<'a> Channel<'a> {
    /// Sends `request` to `miner` and returns its reply. A busy miner is asked again, for a while.
    pub(crate) async fn request(
        platform: &'a Platform,
        endpoint: &dyn Endpoint,
        miner: &Member,
        request: &(impl Encode + Sync),
    ) -> Result<(Self, Reply), Error> {
        let last_start = platform.clock.now() + BUSY_LIMIT - BUSY_PAUSE;
        let mut attempts = 0;
        loop {
            let mut channel = Self { stream: endpoint.open(miner).await?, platform };
            channel.send(request).await?;
            let reply = channel.reply().await;
            attempts += 1;
            let may_wait = attempts < BUSY_ATTEMPTS && platform.clock.now() < last_start;
            match reply {
                Err(Error::Refused(Refusal::Busy)) if may_wait => drop(channel),
                reply => return Ok((channel, reply?)),
            }
            platform.clock.sleep(BUSY_PAUSE).await;
        }
    }

    /// The same, for a request whose only good reply is [`Reply::Ready`].
    pub(crate) async fn ready_for(
        platform: &'a Platform,
        endpoint: &dyn Endpoint,
        miner: &Member,
        request: &(impl Encode + Sync),
    ) -> Result<Self, Error> {
        match Self::request(platform, endpoint, miner, request).await? {
            (channel, Reply::Ready) => Ok(channel),
            _ => Err(Error::Malformed),
        }
    }

    /// Sends a message behind its length.
    pub(crate) async fn send(&mut self, message: &(impl Encode + Sync)) -> Result<(), Error> {
        let frame = message.using_encoded(|it| [&(it.len() as u32).to_le_bytes(), it].concat());
        self.write(&frame).await
    }

    pub(crate) async fn expect(&mut self, expected: Reply) -> Result<(), Error> {
        (self.reply().await? == expected).then_some(()).ok_or(Error::Malformed)
    }

    /// Sends bare bytes.
    pub(crate) async fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for piece in bytes.chunks(PIECE_LEN) {
            let written = self.platform.within(PATIENCE, self.stream.write(piece)).await;
            written.ok_or(Error::Timeout)?.map_err(Error::Broken)?;
        }
        Ok(())
    }

    /// Receives `len` bare bytes, which must all come within `limit`.
    pub(crate) async fn read(&mut self, len: usize, limit: Duration) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; len];
        let read = self.platform.within(limit, self.stream.read(&mut bytes)).await;
        read.ok_or(Error::Timeout)?.map_err(Error::Broken)?;
        Ok(bytes)
    }

    pub(crate) async fn reply(&mut self) -> Result<Reply, Error> {
        let len = self.read(size_of::<u32>(), PATIENCE).await?;
        match len.first_chunk().map(|len| u32::from_le_bytes(*len) as usize) {
            Some(len @ ..=MAX_MESSAGE_LEN) => decode_reply(&self.read(len, PATIENCE).await?),
            _ => Err(Error::Malformed),
        }
    }
}
