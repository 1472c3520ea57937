//! Agreement messages that have come from the other members.
//!
//! Each message supersedes its sender's earlier ones, so a talkative member costs no memory.

use crate::lock::lock;
use pir_dsn_types::PeerKey;
use std::{collections::VecDeque, sync::Mutex};
use tokio::sync::Notify;

/// The unread message of each member, in the order in which they began to wait.
#[derive(Default)]
pub struct Inbox {
    unread: Mutex<VecDeque<(PeerKey, Vec<u8>)>>,
    arrived: Notify,
}

impl Inbox {
    pub fn put(&self, from: PeerKey, message: Vec<u8>) {
        let mut unread = lock(&self.unread);
        match unread.iter_mut().find(|(sender, _)| *sender == from) {
            Some((_, older)) => *older = message,
            None => unread.push_back((from, message)),
        }
        self.arrived.notify_one();
    }

    pub async fn take(&self) -> (PeerKey, Vec<u8>) {
        loop {
            if let Some(next) = lock(&self.unread).pop_front() {
                return next;
            }
            self.arrived.notified().await;
        }
    }
}
