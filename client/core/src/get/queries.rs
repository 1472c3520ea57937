//! The queries for one row, and the spools that their answers go into.

use super::plan::Plan;
use super::rows::Rows;
use super::spools::Spools;
use crate::pay::PurseHandle;
use crate::platform::Platform;
use crate::progress::Meter;
use crate::{Client, Error, Stage};
use pir_dsn_pir::{QueryError, Scheme, multi, single};
use pir_dsn_wire::{self as wire, AnyRequest, Request, RowsQuery, ShelfQuery};
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use std::sync::Arc;

/// All that is needed to ask the miners. It holds no connection to the chain.
pub(super) struct Queries {
    pub(super) plan: Plan,
    /// Which of the plan's wanted rows they are for.
    pub(super) nth: usize,
    /// How many queries go out together, these included.
    pub(super) sharing: u32,
    pub(super) encrypted: Encrypted,
    pub(super) spools: Spools,
    pub(super) platform: Platform,
    pub(super) purse: PurseHandle,
    pub(super) meter: Arc<Meter>,
}

/// The wanted row, in the form that hides it.
pub(super) struct Encrypted {
    /// By seat.
    pub(super) bodies: Vec<Vec<u8>>,
    /// Decodes one miner's answer.
    pub(super) secret: Option<single::Secret>,
}

impl Queries {
    /// Those of an interrupted try at `plan`, or else new ones.
    pub(super) async fn new(
        client: &Client,
        plan: Plan,
        nth: usize,
        sharing: u32,
        meter: Arc<Meter>,
    ) -> Result<Self, Error> {
        let purse = client.purse();
        let make = move |platform: &Platform| {
            let (spools, encrypted) = Spools::open(platform, &plan, nth)?;
            let platform = platform.clone();
            Ok(Self { plan, nth, sharing, encrypted, spools, platform, purse, meter })
        };
        client.platform.blocking(make).await
    }

    /// Counts the bytes that an interrupted try has left as received, and says how many they are.
    pub(super) fn resume(&self) -> u64 {
        let kept = self.spools.size();
        self.meter.add(Stage::Receiving, kept);
        kept
    }
}

impl Encrypted {
    /// `seed` must be secret, and serve no other queries: the difference of two would show the rows.
    pub(super) fn new(plan: &Plan, nth: usize, seed: [u8; 32]) -> Result<Self, Error> {
        let rows = &plan.rows;
        let rng = &mut ChaCha20Rng::from_seed(seed);
        let made: Result<Self, QueryError> = match rows.source.scheme {
            Scheme::Single => single::query(&rows.layout, plan.row(nth), rng)
                .map(|(body, secret)| Self { bodies: vec![body], secret: Some(secret) }),
            Scheme::Multi(subnet) => multi::queries(&rows.layout, subnet, plan.row(nth), rng)
                .map(|bodies| Self { bodies, secret: None }),
        };
        made.map_err(|it| Error::BadOptions { store: rows.source.store, reason: it.to_string() })
    }

    /// The hash of the queries, and then of `context`.
    pub(super) fn hash(&self, context: &[u8]) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        self.bodies.iter().for_each(|body| _ = hasher.update(body));
        hasher.update(context).finalize().into()
    }
}

/// What a miner is told of a query that is unpaid, and is to be answered from its start.
pub(super) fn header(rows: &Rows) -> wire::Query {
    wire::Query {
        store: rows.source.store,
        version: rows.source.catalogue.summary().version,
        cover: rows.layout.width(),
        scheme: match rows.source.scheme {
            Scheme::Single => wire::Scheme::Single,
            Scheme::Multi(subnet) => wire::Scheme::Multi { stripes: subnet.stripes().get() },
        },
        paid: false,
        skip: 0,
    }
}

pub(super) fn request(rows: &Rows, paid: bool, skip: u64) -> AnyRequest {
    let query = wire::Query { paid, skip, ..header(rows) };
    let stride = rows.pieces.as_ref().map(|pieces| pieces.stride().get());
    let gaps = rows.gaps.count();
    match rows.shelf() {
        shelf if stride.is_some() || gaps > 0 => {
            AnyRequest::Rows(RowsQuery { shelf, stride, gaps, query })
        }
        Some(shelf) => AnyRequest::Shelf(ShelfQuery { shelf, query }),
        None => AnyRequest::Basic(Request::Query(query)),
    }
}
