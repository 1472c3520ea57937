//! The client's queries: one share of the selection for each member.

use std::hint::black_box;

use rand::{CryptoRng, RngCore};
use zeroize::Zeroizing;

use super::{
    Kernel, Subnet, field,
    subnet::{member_point, stripe_point},
    sums,
};
use crate::{Layout, QueryError};

/// Makes the queries for one row, in order of member. Pass the operating system's generator.
///
/// Nothing secret has to be kept for [`reconstruct`](super::reconstruct).
pub fn queries(
    layout: &Layout,
    subnet: Subnet,
    row: usize,
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<Vec<Vec<u8>>, QueryError> {
    if row >= layout.rows() {
        return Err(QueryError::NoSuchRow { row, rows: layout.rows() });
    }
    Ok(share(layout.rows(), subnet, row, rng))
}

/// Each byte of a query comes from a polynomial of its own, fixed by s + t values: the selection at
/// the stripes' points, and random bytes at the points of the first t members.
fn share(rows: usize, subnet: Subnet, wanted: usize, rng: &mut dyn RngCore) -> Vec<Vec<u8>> {
    let stripes = subnet.stripes().count();
    let len = rows * stripes;
    let mut values = Zeroizing::new(vec![0; subnet.answers_needed() * len]);
    let (selections, random) = values.split_at_mut(stripes * len);
    for (stripe, selection) in selections.chunks_exact_mut(len).enumerate() {
        for row in 0..rows {
            // Opaque to the optimiser, which could otherwise touch the wanted row alone.
            selection[row * stripes + stripe] = black_box(u8::from(row == wanted));
        }
    }
    rng.fill_bytes(random);

    let points: Vec<u8> =
        (0..stripes).map(stripe_point).chain((0..subnet.collusion()).map(member_point)).collect();
    let kernel = Kernel::fastest();
    let query = |member| {
        let weights = field::weights(&points, member_point(member));
        let terms: Vec<_> = weights.into_iter().zip(values.chunks_exact(len)).collect();
        let mut query = vec![0; len];
        sums::combine(kernel, &terms, &mut query);
        query
    };
    (0..subnet.members()).map(query).collect()
}
