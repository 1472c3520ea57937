//! The listening socket.

use crate::{Backend, api, guard, page, secret::Secret};
use axum::middleware::from_fn;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use tokio::net::TcpListener;

/// A port on loopback, and the token that guards it.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    token: Secret,
}

impl Server {
    /// Listens on `port` of 127.0.0.1, or on a free one if that is 0.
    pub async fn bind(port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
        Ok(Self { address: listener.local_addr()?, listener, token: Secret::random() })
    }

    /// `http://127.0.0.1:PORT`
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// What a program sends as its bearer token.
    pub fn token(&self) -> &str {
        self.token.reveal()
    }

    /// The address for a browser. The token is in its fragment, which no request carries.
    pub fn page_url(&self) -> String {
        format!("{}/#token={}", self.url(), self.token())
    }

    /// Answers requests for as long as it is polled.
    pub async fn serve(self, backend: Backend) -> io::Result<()> {
        let routes = page::routes().merge(api::routes(backend, self.token));
        axum::serve(self.listener, routes.layer(from_fn(guard::every_request))).await
    }
}
