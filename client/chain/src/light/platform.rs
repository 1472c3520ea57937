//! Smoldot's own platform, with tasks that can be stopped and waited for.
//!
//! Left alone, they wind down in their own time once the client is dropped, and hold their sockets
//! until then.

use crate::chain::Shutdown;
use futures::future::BoxFuture;
use smoldot_light::platform::{
    Address, ConnectionType, DefaultPlatform, LogLevel, MultiStreamAddress, PlatformRef,
};
use std::borrow::Cow;
use std::fmt::Display;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, RwLock};
use std::task::Poll;
use std::time::Duration;

type Inner = Arc<DefaultPlatform>;

#[derive(Clone)]
pub(super) struct Platform {
    inner: Inner,
    shutdown: Shutdown,
    /// Held for reading while a task is polled.
    polling: Arc<RwLock<()>>,
}

impl Platform {
    pub(super) fn new(shutdown: Shutdown) -> Self {
        // Every client gives the same name, so that it sets no user apart.
        let inner = DefaultPlatform::new("pir-dsn".into(), env!("CARGO_PKG_VERSION").into());
        Self { inner, shutdown, polling: Arc::default() }
    }

    /// Smoldot's tasks panic when they find that another has gone. So none is polled after the
    /// signal, and none is dropped while another is still being polled.
    async fn run_until_shutdown(self, mut task: BoxFuture<'static, ()>) {
        let guarded = poll_fn(|context| {
            let _polling = self.polling.read();
            if self.shutdown.is_signalled() { Poll::Pending } else { task.as_mut().poll(context) }
        });
        if self.shutdown.interrupt(guarded).await.is_none() {
            drop(self.polling.write());
        }
    }
}

impl PlatformRef for Platform {
    type Delay = <Inner as PlatformRef>::Delay;
    type Instant = <Inner as PlatformRef>::Instant;
    type MultiStream = <Inner as PlatformRef>::MultiStream;
    type Stream = <Inner as PlatformRef>::Stream;
    type ReadWriteAccess<'a> = <Inner as PlatformRef>::ReadWriteAccess<'a>;
    type StreamErrorRef<'a> = <Inner as PlatformRef>::StreamErrorRef<'a>;
    type StreamConnectFuture = <Inner as PlatformRef>::StreamConnectFuture;
    type MultiStreamConnectFuture = <Inner as PlatformRef>::MultiStreamConnectFuture;
    type StreamUpdateFuture<'a> = <Inner as PlatformRef>::StreamUpdateFuture<'a>;
    type NextSubstreamFuture<'a> = <Inner as PlatformRef>::NextSubstreamFuture<'a>;

    fn spawn_task(&self, name: Cow<str>, task: impl Future<Output = ()> + Send + 'static) {
        let delay = self.shutdown.delay();
        let task = self.clone().run_until_shutdown(Box::pin(task));
        self.inner.spawn_task(name, async move {
            task.await;
            drop(delay);
        });
    }

    fn now_from_unix_epoch(&self) -> Duration {
        self.inner.now_from_unix_epoch()
    }

    fn now(&self) -> Self::Instant {
        self.inner.now()
    }

    fn fill_random_bytes(&self, buffer: &mut [u8]) {
        self.inner.fill_random_bytes(buffer);
    }

    fn sleep(&self, duration: Duration) -> Self::Delay {
        self.inner.sleep(duration)
    }

    fn sleep_until(&self, when: Self::Instant) -> Self::Delay {
        self.inner.sleep_until(when)
    }

    fn log<'a>(
        &self,
        level: LogLevel,
        target: &'a str,
        message: &'a str,
        fields: impl Iterator<Item = (&'a str, &'a dyn Display)>,
    ) {
        self.inner.log(level, target, message, fields);
    }

    fn client_name(&self) -> Cow<'_, str> {
        self.inner.client_name()
    }

    fn client_version(&self) -> Cow<'_, str> {
        self.inner.client_version()
    }

    fn supports_connection_type(&self, kind: ConnectionType) -> bool {
        self.inner.supports_connection_type(kind)
    }

    fn connect_stream(&self, address: Address) -> Self::StreamConnectFuture {
        self.inner.connect_stream(address)
    }

    fn connect_multistream(&self, address: MultiStreamAddress) -> Self::MultiStreamConnectFuture {
        self.inner.connect_multistream(address)
    }

    fn open_out_substream(&self, connection: &mut Self::MultiStream) {
        self.inner.open_out_substream(connection);
    }

    fn next_substream<'a>(
        &self,
        connection: &'a mut Self::MultiStream,
    ) -> Self::NextSubstreamFuture<'a> {
        self.inner.next_substream(connection)
    }

    fn read_write_access<'a>(
        &self,
        stream: Pin<&'a mut Self::Stream>,
    ) -> Result<Self::ReadWriteAccess<'a>, Self::StreamErrorRef<'a>> {
        self.inner.read_write_access(stream)
    }

    fn wait_read_write_again<'a>(
        &self,
        stream: Pin<&'a mut Self::Stream>,
    ) -> Self::StreamUpdateFuture<'a> {
        self.inner.wait_read_write_again(stream)
    }
}
