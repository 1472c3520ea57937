//! `ui`.

use crate::context::Context;
use crate::exit::{Stop, signalled};
use anyhow::Context as _;
use pir_dsn_sdk::{Client, Error, Home};
use pir_dsn_web::{Backend, Server};
use serde_json::json;

#[derive(clap::Args)]
pub struct Options {
    /// The port to listen on, at 127.0.0.1 [default: a free one]
    #[arg(long)]
    port: Option<u16>,
}

pub async fn run(context: &Context, options: Options) -> anyhow::Result<()> {
    let key = match context.key() {
        Err(Error::NoKey) => None,
        key => Some(key?),
    };
    key.iter().for_each(|key| context.warn_of_public_key(key));
    let port = options.port.unwrap_or(0);
    let server = Server::bind(port)
        .await
        .with_context(|| format!("cannot listen on port {port}; choose another with --port"))?;

    let mut stop = std::pin::pin!(signalled()?);
    let first = tokio::select! {
        () = &mut stop => return Err(Stop::Interrupted.into()),
        client = context.connect() => client?,
    };
    let (chain, rpc) = (context.chain.clone(), context.rpc.clone());
    let connect = move |home: Home| {
        let (chain, rpc) = (chain.clone(), rpc.clone());
        async move {
            match rpc {
                Some(url) => Client::connect_rpc(home, &url).await,
                None => Client::connect(home, chain.as_deref()).await,
            }
        }
    };
    let backend = Backend::new(context.home.clone(), key, first, connect)
        .on_dev_network(context.is_dev_network());

    if !context.output.json {
        eprintln!("Open this address, and keep it to yourself. Ctrl-C stops the page.");
    }
    let ready = json!({ "url": server.url(), "token": server.token() });
    context.output.result(ready, server.page_url())?;
    tokio::select! {
        () = stop => Ok(()),
        ended = server.serve(backend) => Ok(ended?),
    }
}
