//! A WebSocket relay in front of a real node, which records what clients say and can alter the
//! node's answers.

use super::{Network, RUNTIME};
use std::io;
use std::sync::{Arc, Mutex};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::task::AbortOnDropHandle;

const WHOLE_TEXT_FRAME: u8 = 0x81;
const MASKED: u8 = 0x80;
const LEN_IN_2_BYTES: u8 = 126;
const LEN_IN_8_BYTES: u8 = 127;

#[derive(Clone, Default)]
pub struct Connection {
    /// The client's messages, end to end.
    pub said: String,
    pub closed: bool,
}

struct Relay {
    node: String,
    /// A truth, and the lie to put in its place.
    edit: Option<(String, String)>,
    record: Mutex<Vec<Connection>>,
}

pub struct RpcTap {
    pub url: String,
    relay: Arc<Relay>,
    _task: AbortOnDropHandle<()>,
}

impl RpcTap {
    pub fn install(network: &Network) -> Self {
        Self::start(network, None)
    }

    /// Puts `lie` in the place of `truth`, wherever the node says that.
    pub fn lying(network: &Network, truth: &str, lie: &str) -> Self {
        Self::start(network, Some((truth.into(), lie.into())))
    }

    pub fn connections(&self) -> Vec<Connection> {
        self.relay.record.lock().unwrap().clone()
    }

    fn start(network: &Network, edit: Option<(String, String)>) -> Self {
        let node = network.rpc().strip_prefix("ws://").unwrap().to_owned();
        let relay = Arc::new(Relay { node, edit, record: Mutex::default() });
        let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (url, serving) = (format!("ws://{}", listener.local_addr().unwrap()), relay.clone());
        let task = RUNTIME.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let mut record = serving.record.lock().unwrap();
                tokio::spawn(serving.clone().pass(client, record.len()));
                record.push(Connection::default());
            }
        });
        Self { url, relay, _task: AbortOnDropHandle::new(task) }
    }
}

impl Relay {
    async fn pass(self: Arc<Self>, client: TcpStream, number: usize) -> io::Result<()> {
        let own = client.local_addr()?.to_string();
        let (from_node, to_node) = TcpStream::connect(&self.node).await?.into_split();
        let (from_client, to_client) = client.into_split();
        // The node turns away a request that is addressed to another port.
        let up = pump(
            from_client,
            to_node,
            |head| head.replace(&own, &self.node),
            |text| {
                self.record.lock().unwrap()[number].said += &text;
                text
            },
        );
        let down = pump(
            from_node,
            to_client,
            |head| head,
            |text| match &self.edit {
                Some((truth, lie)) => text.replace(truth, lie),
                None => text,
            },
        );
        let ended = tokio::select! { ended = up => ended, ended = down => ended };
        self.record.lock().unwrap()[number].closed = true;
        ended
    }
}

/// Passes on one direction: the head of its handshake, and then its frames (RFC 6455).
async fn pump(
    from: OwnedReadHalf,
    mut to: OwnedWriteHalf,
    on_head: impl FnOnce(String) -> String,
    on_text: impl Fn(String) -> String,
) -> io::Result<()> {
    let (mut from, mut head) = (BufReader::new(from), String::new());
    while !head.ends_with("\r\n\r\n") && from.read_line(&mut head).await? > 0 {}
    to.write_all(on_head(head).as_bytes()).await?;
    loop {
        let (kind, second) = (from.read_u8().await?, from.read_u8().await?);
        let len = match second & !MASKED {
            LEN_IN_2_BYTES => from.read_u16().await?.into(),
            LEN_IN_8_BYTES => from.read_u64().await?,
            len => len.into(),
        };
        let mut mask = vec![0; if second & MASKED == 0 { 0 } else { 4 }];
        let mut payload = vec![0; len as usize];
        from.read_exact(&mut mask).await?;
        from.read_exact(&mut payload).await?;
        payload.iter_mut().zip(mask.iter().cycle()).for_each(|(byte, mask)| *byte ^= mask);
        if kind == WHOLE_TEXT_FRAME {
            payload = on_text(String::from_utf8(payload).unwrap()).into();
        }
        let mut len = match u8::try_from(payload.len()) {
            Ok(len) if len < LEN_IN_2_BYTES => vec![len],
            _ => [&[LEN_IN_8_BYTES][..], &(payload.len() as u64).to_be_bytes()].concat(),
        };
        len[0] |= second & MASKED;
        mask.fill(0);
        to.write_all(&[vec![kind], len, mask, payload].concat()).await?;
    }
}
