//! The queries of one try.

use super::plan::Wanted;
use pir_dsn_pir::{QueryError, Scheme, multi, single};
use pir_dsn_wire as wire;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;

pub(super) struct Queries {
    /// Unpaid, and from the start of the answer.
    pub(super) header: wire::Query,
    /// By seat.
    pub(super) bodies: Vec<Vec<u8>>,
    pub(super) secret: Option<single::Secret>,
}

impl Queries {
    /// `seed` must be secret, and serve no other queries: the difference of two would show the rows.
    pub(super) fn new(wanted: &Wanted, seed: [u8; 32]) -> Result<Self, QueryError> {
        let (layout, row, rng) =
            (&wanted.layout, wanted.place.row, &mut ChaCha20Rng::from_seed(seed));
        let (bodies, secret) = match wanted.scheme {
            Scheme::Single => {
                single::query(layout, row, rng).map(|(it, key)| (vec![it], Some(key)))?
            }
            Scheme::Multi(subnet) => (multi::queries(layout, subnet, row, rng)?, None),
        };
        Ok(Self { header: header(wanted), bodies, secret })
    }

    pub(super) fn hash(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        self.bodies.iter().for_each(|body| _ = hasher.update(body));
        hasher.finalize().into()
    }
}

pub(super) fn header(wanted: &Wanted) -> wire::Query {
    let scheme = match wanted.scheme {
        Scheme::Single => wire::Scheme::Single,
        Scheme::Multi(subnet) => wire::Scheme::Multi { stripes: subnet.stripes().get() },
    };
    let &Wanted { store, version, .. } = wanted;
    wire::Query { store, version, cover: wanted.layout.cover().0, scheme, paid: false, skip: 0 }
}

/// The length of one member's answer.
pub(super) fn answer_len(wanted: &Wanted) -> u64 {
    match wanted.scheme {
        Scheme::Single => single::answer_len(&wanted.layout),
        Scheme::Multi(subnet) => multi::answer_len(&wanted.layout, subnet.stripes()),
    }
}
