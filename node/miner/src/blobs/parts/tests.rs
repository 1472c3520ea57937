use super::*;
use pir_dsn_wire::relay::piece_hash;
use pir_dsn_wire::{Channel, Endpoint, Error, Identity, PIECE_LEN, Refusal, pieces};
use std::os::unix::fs::FileExt;
use tempfile::TempDir;

const PIECE: u64 = PIECE_LEN as u64;

struct Sample {
    entry: Entry,
    hashes: Vec<u8>,
    bytes: Vec<u8>,
}

impl Sample {
    fn new(size: u64) -> Self {
        let mut bytes = vec![0; size as usize];
        blake3::Hasher::new().update(&size.to_le_bytes()).finalize_xof().fill(&mut bytes);
        let hash = |(at, len): (u64, usize)| piece_hash(size, at, &bytes[at as usize..][..len]);
        let hashes = pieces(0..size).filter(|_| size > PIECE).flat_map(hash).collect();
        Self { entry: Entry { fid: Fid(blake3::hash(&bytes).into()), size }, hashes, bytes }
    }

    fn stream(&self, from: u64, to: u64) -> Vec<u8> {
        let hashes = if from == 0 { &self.hashes[..] } else { &[] };
        [hashes, &self.bytes[from as usize..to as usize]].concat()
    }
}

/// Two ends of a channel, and the endpoints that keep it open.
async fn connect() -> (Channel, Channel, [Endpoint; 2]) {
    let (miner, client) = (Identity::fresh(), Endpoint::new(&Identity::fresh()));
    let loopback = "/ip4/127.0.0.1/tcp/0".parse().unwrap();
    let (endpoint, mut listener) = Endpoint::listen(&miner, loopback).await.unwrap();
    let (key, address) = (miner.key(), listener.address().to_string());
    let (ours, theirs) = tokio::join!(client.open(&key, &address), listener.accept());
    (ours.unwrap(), theirs.unwrap().1, [client, endpoint])
}

async fn send(blobs: &Blobs, entry: Entry, from: u64, stream: &[u8]) -> Result<bool, Error> {
    let (mut ours, mut theirs, _endpoints) = connect().await;
    let sending = async {
        let _refused = ours.write(stream).await;
        ours.close().await;
    };
    let receiving = async move {
        blobs.receive_pieces(&mut theirs, &blobs.open_part(entry).unwrap(), from, true).await
    };
    tokio::join!(sending, receiving).1
}

/// A miner that has the first `len` bytes of `file`.
async fn begun(file: &Sample, len: u64) -> (TempDir, Blobs) {
    let dir = TempDir::new().unwrap();
    let blobs = Blobs::open(dir.path()).unwrap();
    let _broken = send(&blobs, file.entry, 0, &file.stream(0, len)).await;
    (dir, blobs)
}

fn files_in_parts(dir: &TempDir) -> usize {
    dir.path().join("parts").read_dir().unwrap().count()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_is_passed_on_while_it_arrives() {
    for size in [1, PIECE, PIECE + 1, 3 * PIECE, 5 * PIECE + 7] {
        let file = Sample::new(size);
        let entry = file.entry;
        let half = size / 2 / PIECE * PIECE;
        let (_source_dir, source) = begun(&file, half).await;
        let (_follower_dir, follower) = begun(&file, 0).await;
        let part = follower.open_part(entry).unwrap();
        let (mut out, mut into, _endpoints) = connect().await;
        let rest = async {
            part.progress().wait_for(|arrived| *arrived == half).await.map(drop).unwrap();
            send(&source, entry, half, &file.stream(half, size)).await
        };
        let passing = source.send_pieces(&mut out, entry, 0);
        let following = follower.receive_pieces(&mut into, &part, 0, false);
        assert_eq!(tokio::try_join!(rest, passing, following).unwrap(), (true, (), true));
        assert!(follower.holds(&entry) && follower.check(entry, |_| async {}).await);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_altered_piece_or_hash_is_refused_and_what_came_before_is_kept() {
    let file = Sample::new(4 * PIECE);
    for (place, kept) in [(40, 0), (file.hashes.len() + 2 * PIECE_LEN, 2 * PIECE)] {
        let (_dir, blobs) = begun(&file, 0).await;
        let mut stream = file.stream(0, file.entry.size);
        stream[place] ^= 1;
        let refused = send(&blobs, file.entry, 0, &stream).await;
        assert!(matches!(refused, Err(Error::Refused(Refusal::WrongBytes))));
        assert_eq!(blobs.part(&file.entry).unwrap().arrived(), kept);
        assert!(send(&blobs, file.entry, kept, &file.stream(kept, file.entry.size)).await.unwrap());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restart_keeps_the_pieces_up_to_the_first_that_a_crash_has_spoiled() {
    let file = Sample::new(5 * PIECE);
    for (spoiled, kept) in [(None, 3 * PIECE), (Some(PIECE + 9), PIECE)] {
        let (dir, blobs) = begun(&file, 3 * PIECE + 100).await;
        let path = blobs.part(&file.entry).unwrap().path.clone();
        drop(blobs);
        if let Some(at) = spoiled {
            let on_disk = File::options().write(true).open(path).unwrap();
            on_disk.write_all_at(&[!file.bytes[at as usize]], at).unwrap();
        }
        let blobs = Blobs::open(dir.path()).unwrap();
        assert_eq!(blobs.open_part(file.entry).unwrap().arrived(), kept);
        assert!(send(&blobs, file.entry, kept, &file.stream(kept, file.entry.size)).await.unwrap());
        assert!(blobs.check(file.entry, |_| async {}).await);
        blobs.erase_unclaimed(&HashSet::new()).unwrap();
        assert_eq!(files_in_parts(&dir), 0);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_abandoned_part_stays_until_it_is_old_or_its_room_is_needed_or_its_file_is_deleted() {
    let file = Sample::new(3 * PIECE);
    for end in ["old", "room", "deleted"] {
        let (dir, blobs) = begun(&file, PIECE).await;
        blobs.prune_parts(&HashSet::from([file.entry.fid])).unwrap();
        blobs.make_room(u64::MAX).unwrap();
        blobs.prune_parts(&HashSet::new()).unwrap();
        assert_eq!((blobs.parts.abandoned_bytes(), files_in_parts(&dir)), (PIECE, 2));
        match end {
            "old" => {
                let on_disk = File::open(&blobs.part(&file.entry).unwrap().path).unwrap();
                on_disk.set_modified(SystemTime::now() - LIFETIME).unwrap();
            }
            "room" => blobs.make_room(u64::MAX).unwrap(),
            _ => {
                blobs.claim(file.entry);
                blobs.prune_parts(&HashSet::new()).unwrap();
                blobs.release(file.entry.fid);
            }
        }
        blobs.prune_parts(&HashSet::new()).unwrap();
        assert_eq!(files_in_parts(&dir), 0, "{end}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_so_many_abandoned_parts_are_kept_and_the_longest_stays() {
    let longest = Sample::new(3 * PIECE);
    let (dir, blobs) = begun(&longest, 2 * PIECE).await;
    for file in (1..=MAX_ABANDONED as u64).map(|nth| Sample::new(PIECE + nth)) {
        fs::write(blobs.open_part(file.entry).unwrap().hashes_path(), &file.hashes).unwrap();
        blobs.open_part(file.entry).unwrap().add(&blobs, 0, &file.bytes[..PIECE_LEN]).unwrap();
    }
    blobs.prune_parts(&HashSet::new()).unwrap();
    assert_eq!(files_in_parts(&dir), 2 * MAX_ABANDONED);
    assert!(blobs.part(&longest.entry).is_some());
}
