//! A WebSocket relay that alters a real node's answers.

use crate::harness::{Network, RUNTIME};
use std::io;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::task::AbortOnDropHandle;

const WHOLE_TEXT_FRAME: u8 = 0x81;
const LEN_IN_2_BYTES: u8 = 126;
const LEN_IN_8_BYTES: u8 = 127;

pub struct Relay {
    pub url: String,
    _task: AbortOnDropHandle<()>,
}

impl Relay {
    /// Puts `lie` in the place of `truth`, wherever the node says that.
    pub fn start(network: &Network, truth: &str, lie: &str) -> Self {
        let node = network.rpc().strip_prefix("ws://").unwrap().to_owned();
        let edit = (truth.to_owned(), lie.to_owned());
        let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("ws://{}", listener.local_addr().unwrap());
        let task = RUNTIME.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(pass(client, node.clone(), edit.clone()));
            }
        });
        Self { url, _task: AbortOnDropHandle::new(task) }
    }
}

async fn pass(client: TcpStream, node: String, edit: (String, String)) -> io::Result<()> {
    let (from_node, mut to_node) = TcpStream::connect(&node).await?.into_split();
    let (from_client, to_client) = client.into_split();
    let mut from_client = BufReader::new(from_client);
    // The node turns away a request that is addressed to another port.
    let request = http_head(&mut from_client).await?;
    let request = request.replace(&to_client.local_addr()?.to_string(), &node);
    to_node.write_all(request.as_bytes()).await?;
    tokio::select! {
        done = tokio::io::copy(&mut from_client, &mut to_node) => done.map(drop),
        done = alter(BufReader::new(from_node), to_client, edit) => done,
    }
}

async fn alter(
    mut from: BufReader<OwnedReadHalf>,
    mut to: OwnedWriteHalf,
    (truth, lie): (String, String),
) -> io::Result<()> {
    to.write_all(http_head(&mut from).await?.as_bytes()).await?;
    loop {
        let kind = from.read_u8().await?;
        let len = match from.read_u8().await? {
            LEN_IN_2_BYTES => from.read_u16().await?.into(),
            LEN_IN_8_BYTES => from.read_u64().await?,
            len => len.into(),
        };
        let mut payload = vec![0; len as usize];
        from.read_exact(&mut payload).await?;
        if kind == WHOLE_TEXT_FRAME {
            payload = String::from_utf8(payload).unwrap().replace(&truth, &lie).into();
        }
        let len = match u8::try_from(payload.len()) {
            Ok(len) if len < LEN_IN_2_BYTES => vec![len],
            _ => [&[LEN_IN_8_BYTES][..], &(payload.len() as u64).to_be_bytes()].concat(),
        };
        to.write_all(&[vec![kind], len, payload].concat()).await?;
    }
}

async fn http_head(from: &mut BufReader<OwnedReadHalf>) -> io::Result<String> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") && from.read_line(&mut head).await? > 0 {}
    Ok(head)
}
