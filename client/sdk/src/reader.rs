//! A stored file that can be read at any offset.

use crate::{ByteRange, Client, Error, GetOptions, Link, Part, Report, fetched, joined};
use futures::future::{BoxFuture, FutureExt};
use std::ffi::OsString;
use std::io::{self, Cursor, Read, SeekFrom};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::task::{Context, Poll, ready};
use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};

/// Half of what is kept at the least, so that reading ahead never pushes out what is read next.
const MAX_READ_AHEAD: u64 = 128 << 20;

/// A stored file, of which only the pieces that are read are fetched. It keeps the latest 64 of them.
///
/// Each byte is verified before it is given out. Miners do not learn the file or the offset, but
/// they see how many pieces are fetched, and when. Clones share the pieces, and have positions of
/// their own. An [`io::Error`] from a read has the [`Error`] inside.
pub struct Reader {
    shared: Arc<Shared>,
    position: u64,
    /// The content from `position` on.
    buffer: Cursor<Vec<u8>>,
    /// The lock only makes the reader `Sync`.
    pending: Mutex<Option<PendingRead>>,
}

type PendingRead = BoxFuture<'static, Result<Vec<u8>, Error>>;

struct Shared {
    file: pir_dsn_core::Reader,
    /// Held for each fetch. It is fair, and one that is given up while it waits is never made.
    turn: Arc<tokio::sync::Mutex<()>>,
    read_ahead: AtomicU64,
    last_read: AtomicU64,
    is_reading_ahead: AtomicBool,
    /// Reading ahead stops at a failure, until a piece that is needed has come.
    has_failed: AtomicBool,
}

impl Client {
    /// Opens the file at `link`, and fetches its first piece. The reader keeps the client.
    pub async fn open(self, link: &Link, options: &GetOptions) -> Result<Reader, Error> {
        self.open_at(link, ByteRange::Between(0, 0), options).await
    }

    pub(crate) async fn open_at(
        self,
        link: &Link,
        first: ByteRange,
        options: &GetOptions,
    ) -> Result<Reader, Error> {
        let core = self.into_core(options.payer.as_ref());
        let shared = Shared {
            file: core.open(link, first, &options.for_core()).await?,
            turn: Arc::default(),
            read_ahead: AtomicU64::new(0),
            last_read: AtomicU64::new(0),
            is_reading_ahead: AtomicBool::new(false),
            has_failed: AtomicBool::new(false),
        };
        Ok(Reader::at(Arc::new(shared), 0))
    }
}

impl Reader {
    /// The size of the content.
    pub fn size(&self) -> u64 {
        self.shared.file.size()
    }

    /// The name that it was stored under, as [`Fetched::name`](crate::Fetched::name) gives it.
    pub fn name(&self) -> Option<OsString> {
        fetched::plain_name(self.shared.file.sealed_name()?)
    }

    /// Whether the bytes look encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.shared.file.lacks_key()
    }

    /// What all of its fetches so far have cost and shown.
    pub fn report(&self) -> Report {
        self.shared.file.report()
    }

    /// After each read, fetches so many of the next bytes in the background, up to 128 MiB. At
    /// first it fetches none.
    pub fn set_read_ahead(&self, bytes: u64) {
        self.shared.read_ahead.store(bytes.min(MAX_READ_AHEAD), SeqCst);
    }

    /// Up to 64 KiB of the content from `offset` on, and nothing only at the end. A fetch that has
    /// begun runs to its end even if this is dropped.
    pub fn read_at(
        &self,
        offset: u64,
    ) -> impl Future<Output = Result<Vec<u8>, Error>> + Send + use<> {
        let shared = self.shared.clone();
        async move {
            shared.last_read.store(offset, SeqCst);
            let bytes = shared.read(offset).await?;
            shared.start_reading_ahead();
            Ok(bytes)
        }
    }

    pub(crate) fn is_sealed_folder(&self) -> Option<bool> {
        self.shared.file.sealed_name().map(|name| name.ends_with(b"/"))
    }

    pub(crate) async fn part(&self, range: ByteRange) -> Result<Part, Error> {
        self.shared.file.part(range).await.map(Part::new)
    }

    fn at(shared: Arc<Shared>, position: u64) -> Self {
        Self { shared, position, buffer: Cursor::default(), pending: Mutex::default() }
    }
}

impl Shared {
    async fn read(self: &Arc<Self>, offset: u64) -> Result<Vec<u8>, Error> {
        if self.file.first_missing(offset..offset.saturating_add(1)).is_none() {
            return self.file.read(offset).await;
        }
        let turn = self.turn.clone().lock_owned().await;
        let shared = self.clone();
        let fetch = tokio::spawn(async move {
            let _turn = turn;
            let bytes = shared.file.read(offset).await;
            shared.has_failed.store(bytes.is_err(), SeqCst);
            bytes
        });
        joined(fetch).await
    }

    fn missing_ahead(&self) -> Option<u64> {
        let start = self.last_read.load(SeqCst);
        let ahead = start..start.saturating_add(self.read_ahead.load(SeqCst));
        self.file.first_missing(ahead).filter(|_| !self.has_failed.load(SeqCst))
    }

    fn start_reading_ahead(self: &Arc<Self>) {
        if self.missing_ahead().is_some() && !self.is_reading_ahead.swap(true, SeqCst) {
            tokio::spawn(read_ahead(Arc::downgrade(self)));
        }
    }
}

/// It follows the latest read from piece to piece, and ends with the last reader.
async fn read_ahead(shared: Weak<Shared>) {
    while let Some(shared) = shared.upgrade() {
        let Some(offset) = shared.missing_ahead() else {
            return shared.is_reading_ahead.store(false, SeqCst);
        };
        let _met_again_by_the_read_that_needs_it = shared.read(offset).await;
    }
}

impl Clone for Reader {
    fn clone(&self) -> Self {
        Self::at(self.shared.clone(), self.position)
    }
}

impl AsyncRead for Reader {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.buffer.position() == self.buffer.get_ref().len() as u64 {
            let next = self.read_at(self.position);
            let pending = self.pending.get_mut().unwrap_or_else(PoisonError::into_inner);
            let bytes = ready!(pending.get_or_insert_with(|| next.boxed()).poll_unpin(context));
            *pending = None;
            self.buffer = Cursor::new(bytes.map_err(io::Error::other)?);
        }
        let len = self.buffer.read(out.initialize_unfilled())?;
        out.advance(len);
        self.position += len as u64;
        Poll::Ready(Ok(()))
    }
}

impl AsyncSeek for Reader {
    fn start_seek(mut self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.size().checked_add_signed(step),
        };
        let position = position.ok_or(io::ErrorKind::InvalidInput)?;
        let buffer_start = self.position - self.buffer.position();
        match position.checked_sub(buffer_start) {
            Some(within) if within < self.buffer.get_ref().len() as u64 => {
                self.buffer.set_position(within);
            }
            _ => self.buffer = Cursor::default(),
        }
        self.position = position;
        self.pending = Mutex::default();
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(self.position))
    }
}
