//! Parts of files: the right bytes, at one cost, and with nothing shown of file or offset.

mod costs;
mod privacy;
mod reader;

use crate::world::{Conduct, Observer, State, World, blamed};
use pir_dsn_core::{ByteRange, Error, GetOptions, Link, Mode, RangeError, Reason, Report};
use pir_dsn_types::Index;
use pir_dsn_types::shelves::ShelfPolicy;
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use std::path::Path;
use std::sync::{Arc, LazyLock};

const MIB: u64 = 1 << 20;
const CHUNK: usize = 64 << 10;
const KEY: [u8; 32] = [9; 32];

struct File {
    content: Vec<u8>,
    stored: Vec<u8>,
    link: Link,
}

/// One shelf: a public file, two encrypted ones with the shortest and the longest name, and two
/// that are smaller than a piece. The third's last chunk is empty.
static FILES: LazyLock<[File; 5]> = LazyLock::new(|| {
    [
        File::new(15 * MIB + 77, None),
        File::new(14 * MIB, Some(1)),
        File::new(10 * MIB, Some(CHUNK - 2)),
        File::new(3000, Some(255)),
        File::new(70_000, None),
    ]
});

impl File {
    fn new(len: u64, name_len: Option<usize>) -> Self {
        let mut content = vec![0; len as usize];
        blake3::Hasher::new().update(&len.to_le_bytes()).finalize_xof().fill(&mut content);
        let stored = name_len.map_or_else(|| content.clone(), |len| seal(len, &content));
        let key = name_len.map_or(String::new(), |_| format!("#{}", hex::encode(KEY)));
        let link = format!("pirdsn://1/{}{key}", blake3::hash(&stored)).parse().unwrap();
        Self { content, stored, link }
    }

    fn size(&self) -> u64 {
        self.content.len() as u64
    }
}

/// The envelope of docs/protocol.md. `put` would refuse the longest name that the format allows.
fn seal(name_len: usize, content: &[u8]) -> Vec<u8> {
    let plaintext = [&(name_len as u16).to_le_bytes(), &vec![b'n'; name_len][..], content].concat();
    let cipher = LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &KEY).unwrap());
    let mut stored = b"PDSN\x01".to_vec();
    for number in 0..=plaintext.len() / CHUNK {
        let mut chunk = plaintext.chunks(CHUNK).nth(number).unwrap_or_default().to_vec();
        let mut nonce = [0; 12];
        nonce[..8].copy_from_slice(&(number as u64).to_be_bytes());
        nonce[11] = (chunk.len() < CHUNK).into();
        let nonce = Nonce::assume_unique_for_key(nonce);
        cipher.seal_in_place_append_tag(nonce, Aad::from(b"PDSN\x01"), &mut chunk).unwrap();
        stored.extend_from_slice(&chunk);
    }
    stored
}

fn store(members: usize) -> State {
    let mut state = State::default().with_store(members, Some(ShelfPolicy::default()));
    FILES.iter().for_each(|file| state.stores[0].add(file.stored.clone()));
    state
}

fn mib_from(first: u64) -> ByteRange {
    ByteRange::Between(first, first + MIB - 1)
}

/// Whatever comes must be that range of the file.
fn get(world: &Arc<World>, nth: usize, range: ByteRange) -> Result<Report, Error> {
    let file = &FILES[nth];
    let options = GetOptions::default();
    let part =
        world.run(async move |client| client.get_range(&file.link, range, &options).await)?;
    let mut bytes = Vec::new();
    part.write_to(&mut bytes, Path::new("memory"))?;
    let meant = range.within(file.size()).unwrap();
    assert!(bytes == file.content[meant.start as usize..meant.end as usize], "{nth}: {range}");
    assert_eq!((part.range(), part.content_size()), (meant, file.size()));
    Ok(part.report().clone())
}

#[test]
fn a_range_has_the_forms_of_http() {
    let within_ten = |text: &str| text.parse().map(|range: ByteRange| range.within(10));
    for (text, bytes) in [("0-0", 0..1), ("2-99999999999999999999", 2..10), ("9-", 9..10)] {
        assert_eq!(within_ten(text), Ok(Some(bytes)));
    }
    assert_eq!(["-3", "-11"].map(within_ten), [Ok(Some(7..10)), Ok(Some(0..10))]);
    assert_eq!(["10-", "10-12", "-0"].map(within_ten), [Ok(None), Ok(None), Ok(None)]);
    assert_eq!(within_ten("5-4"), Err(RangeError::Backwards));
    for text in ["", "-", "5", "1-2-3", "+1-2", "1-2,4-5", "1k-2k"] {
        assert_eq!(within_ten(text), Err(RangeError::Malformed), "{text}");
    }
}

#[test]
fn any_mib_takes_one_query_also_at_the_edge_of_a_piece() {
    let world = World::new(&store(4), 0);
    for nth in 0..3 {
        // In an encrypted file the edge moves with the tags and the name.
        let before_edges = [0, 1, 2, 3, 2053, CHUNK as u64, CHUNK as u64 + 1, MIB];
        let starts = before_edges.map(|before| 8 * MIB - before).into_iter().chain([0]);
        let ends = [ByteRange::Last(MIB), ByteRange::From(FILES[nth].size() - MIB)];
        for range in starts.map(mib_from).chain(ends) {
            let report = get(&world, nth, range).unwrap();
            assert_eq!((report.queries, report.stride), (1, Some(4 * MIB)), "{nth}: {range}");
        }
    }
}

#[test]
fn long_open_and_overlong_ranges_come_back_right_from_one_miner_and_from_a_subnet() {
    for members in [1, 4] {
        let world = World::new(&store(members), 0);
        let long = get(&world, 1, ByteRange::Between(3 * MIB + 5, 6 * MIB)).unwrap();
        assert_eq!((long.queries, long.stride), (2, Some(4 * MIB)));
        assert_eq!(get(&world, 2, ByteRange::From(0)).unwrap().stride, None);
        get(&world, 0, ByteRange::Last(4 * MIB)).unwrap();
        get(&world, 2, ByteRange::From(7 * MIB)).unwrap();
        get(&world, 3, ByteRange::Between(7, u64::MAX)).unwrap();
        get(&world, 4, ByteRange::Last(MIB)).unwrap();
        for range in [ByteRange::From(3000), ByteRange::Between(u64::MAX, u64::MAX)] {
            assert!(matches!(get(&world, 3, range), Err(Error::RangeOutside { size: 3000, .. })));
        }
    }
}

#[test]
fn a_wrong_key_is_told_from_the_head_of_any_piece() {
    let link: Link =
        format!("pirdsn://1/{}#{}", FILES[1].link.fid, "ab".repeat(32)).parse().unwrap();
    let options = GetOptions::default();
    let part = World::new(&store(4), 0)
        .run(async move |client| client.get_range(&link, mib_from(9 * MIB), &options).await);
    assert!(matches!(part, Err(Error::Undecryptable(_))));
}

#[test]
fn a_liar_is_named_wherever_in_the_piece_it_lies() {
    // The path, the head, the window, and a file that is not the wanted one.
    let lies = [0, 5000, 2 << 20].map(Conduct::Lies).into_iter().chain([Conduct::Spoils(Index(1))]);
    for (seat, lie) in lies.enumerate() {
        let world = World::new(&store(4), 0);
        world.set_conduct(seat, lie);
        let report = get(&world, 1, ByteRange::Between(5 * MIB, 8 * MIB)).unwrap();
        assert_eq!(blamed(&report), [(seat, Reason::Wrong)]);
    }
}

#[test]
fn one_miner_that_spoils_a_byte_outside_the_range_gives_no_bytes() {
    let world = World::new(&store(1), 0);
    world.set_conduct(0, Conduct::Spoils(Index(1)));
    let Err(Error::NoRightAnswer { faulty, .. }) = get(&world, 0, mib_from(9 * MIB)) else {
        panic!("the piece's head is spoiled");
    };
    assert_eq!(faulty[0].reason, Reason::Wrong);
}

#[test]
fn older_miners_give_the_whole_file_and_the_report_says_why() {
    let world = World::new(&store(4), 0);
    world.set_conduct(0, Conduct::KnowsNoRanges);
    assert!(get(&world, 1, mib_from(MIB)).unwrap().stride.is_some(), "three members are enough");
    for (conduct, has_shelf) in [(Conduct::KnowsNoRanges, true), (Conduct::KnowsNoShelves, false)] {
        (0..4).for_each(|seat| world.set_conduct(seat, conduct));
        let report = get(&world, 1, mib_from(9 * MIB)).unwrap();
        assert_eq!((report.stride, report.shelf.is_some()), (None, has_shelf));
        assert!(report.faulty[0].to_string().contains("does not know ranges"));
    }
}

#[test]
fn a_range_in_a_shelf_of_small_files_is_an_ordinary_fetch() {
    let state = State::default().with_store(4, Some(ShelfPolicy::default())).with_files([900, 70]);
    let seen = [true, false].map(|is_range| {
        let world = World::new(&state, 0);
        let link = state.link(0);
        let mut options = GetOptions::default();
        options.mode = Some(Mode::Multi);
        assert!(world.run(async move |client| match is_range {
            true => client.get_range(&link, ByteRange::Last(5), &options).await.is_ok(),
            false => client.get(&link, &options).await.is_ok(),
        }));
        world.transcript()
    });
    assert_eq!(seen[0], seen[1]);
    assert_eq!(seen[0].seen(Observer::Miner(0), "request Shelf").len(), 1);
}
