//! What a query shows to those who get it.

use pir_dsn_pir::{
    Cover, Layout,
    multi::{self, Subnet},
    single,
};
use rand::{CryptoRng, RngCore};

use crate::support::{Store, random_bytes, rng};

/// Gives chosen bytes in place of random ones, so that a test can see what each bit does.
struct Chosen<'a>(&'a [u8]);

impl CryptoRng for Chosen<'_> {}

impl RngCore for Chosen<'_> {
    fn next_u32(&mut self) -> u32 {
        self.next_u64() as u32
    }

    fn next_u64(&mut self) -> u64 {
        let mut bytes = [0; 8];
        self.fill_bytes(&mut bytes);
        u64::from_le_bytes(bytes)
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        bytes.copy_from_slice(self.0.split_off(..bytes.len()).expect("enough chosen bytes"));
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), rand::Error> {
        self.fill_bytes(bytes);
        Ok(())
    }
}

/// The rank over GF(2) of vectors of equal length.
fn rank(mut vectors: Vec<Vec<u8>>) -> usize {
    let mut rank = 0;
    while let Some(pivot) = vectors.pop() {
        let Some(at) = pivot.iter().position(|&byte| byte != 0) else { continue };
        let bit = 1 << pivot[at].trailing_zeros();
        for vector in vectors.iter_mut().filter(|vector| vector[at] & bit != 0) {
            *vector = xor(vector, &pivot);
        }
        rank += 1;
    }
    rank
}

fn xor(a: &[u8], b: &[u8]) -> Vec<u8> {
    a.iter().zip(b).map(|(a, b)| a ^ b).collect()
}

fn two_rows() -> Layout {
    Layout::new([9, 9], Cover(9)).unwrap()
}

/// The queries are an affine function of the random bits. Where that function is onto, the queries
/// are exactly uniform, and so alike for any two rows.
#[test]
fn any_t_queries_together_are_uniform_for_either_row() {
    let layout = two_rows();
    let subnets = (1..4).map(|t| (4, t)).chain((1..7).map(|t| (7, t))).chain([(10, 3), (13, 4)]);
    for (members, collusion) in subnets {
        let subnet = Subnet::new(members, Some(collusion)).unwrap();
        let len = collusion * multi::query_len(&layout, subnet.stripes());
        for row in 0..2 {
            let queries =
                |random: &[u8]| multi::queries(&layout, subnet, row, &mut Chosen(random)).unwrap();
            let base = queries(&vec![0; len]);
            let effect = |random: &[u8]| -> Vec<Vec<u8>> {
                queries(random).iter().zip(&base).map(|(query, base)| xor(query, base)).collect()
            };
            let of_bit = |bit: usize| {
                let mut random = vec![0; len];
                random[bit / 8] = 1 << (bit % 8);
                effect(&random)
            };
            let effects: Vec<_> = (0..8 * len).map(of_bit).collect();

            let random = random_bytes(len as u64, &mut rng(1));
            let set_bits = (0..8 * len).filter(|bit| random[bit / 8] >> (bit % 8) & 1 == 1);
            let sum = set_bits.map(|bit| effects[bit].concat()).reduce(|a, b| xor(&a, &b));
            assert_eq!(sum, Some(effect(&random).concat()), "not affine");

            for coalition in (0u32..1 << members).filter(|c| c.count_ones() as usize == collusion) {
                let view = |effect: &Vec<Vec<u8>>| -> Vec<u8> {
                    let inside = (0..members).filter(|member| coalition >> member & 1 == 1);
                    inside.flat_map(|member| effect[member].iter().copied()).collect()
                };
                assert_eq!(rank(effects.iter().map(view).collect()), 8 * len, "{subnet:?}");
            }
        }
    }
}

/// This cannot show that Ring-LWE is hard, but it shows a missing mask or key.
#[test]
fn every_ciphertext_of_a_single_miner_query_looks_uniform() {
    let layout = Layout::new([400_000; 3], Cover(400_000)).unwrap();
    let (query, _) = single::query(&layout, 1, &mut rng(1)).unwrap();
    for polynomial in query[32..].chunks(12_800) {
        let mut counts = [0.0; 256];
        polynomial.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
        let chi_squared: f64 =
            counts.iter().map(|count| (count - 50.0) * (count - 50.0) / 50.0).sum();
        assert!((160.0..370.0).contains(&chi_squared), "{chi_squared} at 255 degrees of freedom");
    }
}

#[test]
fn another_querys_secret_does_not_decode_an_answer() {
    for width in [1000, 400_000] {
        let store = Store::new(&[width; 2]);
        let rng = &mut rng(1);
        let (query, _) = single::query(&store.layout, 0, rng).unwrap();
        let (_, other) = single::query(&store.layout, 0, rng).unwrap();
        let (mut answer, mut row) = (Vec::new(), Vec::new());
        let query = single::Query::parse(&store.layout, &query).unwrap();
        query.answer(&store.layout, &store.files, &mut answer).unwrap();
        other.decode(&answer[..], &mut row).unwrap();
        let right = row.iter().zip(store.row(0)).filter(|(a, b)| *a == b).count();
        assert!(right < row.len() / 50);
    }
}
