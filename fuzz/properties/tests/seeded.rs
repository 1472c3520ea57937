//! Each parser's properties, on its examples and on a fixed series of damaged ones.

use pir_dsn_properties::{PARSERS, Parser};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use std::panic::catch_unwind;

const INPUTS: usize = 500;

#[test]
fn the_properties_hold_of_examples_and_of_damaged_examples() {
    for &Parser { name, examples, check } in PARSERS {
        let (examples, mut rng) = (examples(), ChaCha8Rng::seed_from_u64(1));
        assert!(!examples.is_empty() && examples.iter().all(|it| check(it)), "{name}");
        let mut refused = 0;
        for _ in 0..INPUTS {
            let mut input = examples.choose(&mut rng).unwrap().clone();
            (0..rng.gen_range(1..4)).for_each(|_| damage(&mut input, &examples, &mut rng));
            let verdict = catch_unwind(|| check(&input));
            let is_accepted = verdict.unwrap_or_else(|_| panic!("{name}: {}", hex::encode(&input)));
            refused += usize::from(!is_accepted);
        }
        assert!(refused > 0, "{name} accepts anything");
    }
}

fn damage(input: &mut Vec<u8>, examples: &[Vec<u8>], rng: &mut impl Rng) {
    // Long runs of zeros are padding, where damage shows little.
    let places =
        Vec::from_iter((0..input.len()).filter(|&at| input[at.saturating_sub(3)..=at] != [0; 4]));
    let Some(&at) = places.choose(rng) else { return input.push(rng.r#gen()) };
    match rng.gen_range(0..7) {
        0 | 1 => input[at] ^= 1 << rng.gen_range(0..8),
        2 => input[at] = *[0, 1, b'.', b'/', 0x7f, 0xff].choose(rng).unwrap(),
        3 => input.truncate(at),
        4 => input.insert(at, rng.r#gen()),
        5 => _ = input.remove(at),
        _ => {
            let other = examples.choose(rng).unwrap();
            input.splice(at.., other.iter().skip(at).copied());
        }
    }
}
