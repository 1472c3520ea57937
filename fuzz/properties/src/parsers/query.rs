//! Whatever query a miner accepts, it answers at the agreed length. A subnet's answer is also
//! linear in its query. An input is the cover, the stripes (0 for one miner) and the query.

use codec::{Decode, Encode};
use pir_dsn_pir::{Cover, Layout, multi, single};

const SIZES: [u64; 5] = [700, 0, 1, 333, 40];

pub fn examples() -> Vec<Vec<u8>> {
    [(700u64, 0u8, &[7u8][..]), (700, 2, &[1, 2, 3, 4]), (41, 1, &[9])]
        .map(|(cover, stripes, query)| [&(cover, stripes).encode(), query].concat())
        .into()
}

pub fn check(mut input: &[u8]) -> bool {
    let Ok((cover, stripes)) = <(u64, u8)>::decode(&mut input) else { return false };
    let Ok(layout) = Layout::new(SIZES, Cover(cover)) else { return false };
    let files = Vec::from(SIZES.map(|size| Vec::from_iter((1..=size).map(|at| at as u8))));
    let Ok(stripes) = multi::Stripes::new(stripes) else {
        return stripes == 0 && check_single(&layout, &files, input);
    };

    let answer = |query: &[u8]| {
        let (query, mut answer) = (multi::Query::parse(&layout, stripes, query).ok()?, Vec::new());
        query.answer(&layout, &files, &mut answer).unwrap();
        assert_eq!(answer.len() as u64, multi::answer_len(&layout, stripes));
        Some(answer)
    };
    let Some(whole) = answer(input) else {
        assert_ne!(input.len(), multi::query_len(&layout, stripes));
        return false;
    };
    let part = |mask: u8| answer(&Vec::from_iter(input.iter().map(|byte| byte & mask))).unwrap();
    assert!(part(0x0f).into_iter().zip(part(0xf0)).map(|(low, high)| low ^ high).eq(whole));
    true
}

/// Such a query is long, so `pattern` is repeated to fill it.
fn check_single(layout: &Layout, files: &Vec<Vec<u8>>, pattern: &[u8]) -> bool {
    let len = single::query_len(layout).unwrap();
    let bytes = Vec::from_iter(pattern.iter().copied().cycle().take(len));
    let Ok(query) = single::Query::parse(layout, &bytes) else { return false };
    let mut answer = Vec::new();
    query.answer(layout, files, &mut answer).unwrap();
    assert_eq!(answer.len() as u64, single::answer_len(layout));
    true
}
