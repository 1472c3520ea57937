use pir_dsn_types::tokens::{digest, per_query};
use pir_dsn_types::{DAY, GIB, Quote};

#[test]
fn a_gib_for_a_day_costs_each_members_price_and_one_period_more() {
    let quote = Quote::new(2400, 4, 3600, GIB, DAY);
    assert_eq!(quote, Some(Quote { rate: 100, periods: 25, total: 10_000 }));
}

#[test]
fn a_byte_and_a_block_round_up_and_nothing_is_free_for_nothing() {
    assert_eq!(Quote::new(1, 1, 20, 1, 1), Some(Quote { rate: 1, periods: 2, total: 2 }));
    assert_eq!(Quote::new(1, 1, 20, 1, 21).map(|it| it.periods), Some(3));
    assert_eq!(Quote::new(0, 4, 20, GIB, DAY).map(|it| it.total), Some(0));
    assert_eq!(Quote::new(9, 4, 20, 0, DAY).map(|it| it.total), Some(0));
}

#[test]
fn what_cannot_be_counted_has_no_quote() {
    assert_eq!(Quote::new(u128::MAX, 1, 20, 2, 1), None);
    assert_eq!(Quote::new(1, 1, 1, 1, u32::MAX), None);
    assert_eq!(Quote::new(1, 1, 0, 1, 1), None);
}

#[test]
fn a_query_takes_a_token_for_each_16_mib_of_cover_begun() {
    assert_eq!([0, 1, 16 << 20, (16 << 20) + 1, 64 << 30].map(per_query), [1, 1, 1, 2, 4096]);
}

#[test]
fn a_digest_binds_the_elements_their_order_and_their_number() {
    let (a, b) = ([1; 32], [2; 32]);
    for other in [&[b, a][..], &[a], &[a, b, b], &[a, a]] {
        assert_ne!(digest(other), digest(&[a, b]));
    }
}
