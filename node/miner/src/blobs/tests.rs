use super::*;
use pir_dsn_wire::{self as wire, Endpoint, Identity, Refusal};
use tempfile::TempDir;

fn file(len: usize) -> (Entry, Vec<u8>) {
    let mut bytes = vec![0; len];
    blake3::Hasher::new().update(&len.to_le_bytes()).finalize_xof().fill(&mut bytes);
    (Entry { fid: Fid(blake3::hash(&bytes).into()), size: len as u64 }, bytes)
}

async fn send(blobs: &Blobs, entry: Entry, bytes: &[u8]) -> Result<(), wire::Error> {
    send_after(blobs, entry, None, bytes).await
}

async fn send_after(
    blobs: &Blobs,
    entry: Entry,
    after: Option<receive::Partial>,
    bytes: &[u8],
) -> Result<(), wire::Error> {
    let (miner, client) = (Identity::fresh(), Endpoint::new(&Identity::fresh()));
    let loopback = "/ip4/127.0.0.1/tcp/0".parse().unwrap();
    let (_endpoint, mut listener) = Endpoint::listen(&miner, loopback).await?;
    let (key, address) = (miner.key(), listener.address().to_string());
    let (ours, theirs) = tokio::join!(client.open(&key, &address), listener.accept());
    let (mut ours, (_, mut theirs)) = (ours?, theirs.unwrap());
    let sending = async {
        let _refused = ours.write(bytes).await;
        ours.close().await;
    };
    tokio::join!(sending, blobs.receive(&mut theirs, entry, after)).1
}

async fn holding(entry: Entry, bytes: &[u8]) -> (TempDir, Blobs) {
    let dir = TempDir::new().unwrap();
    let blobs = Blobs::open(dir.path()).unwrap();
    send(&blobs, entry, bytes).await.unwrap();
    (dir, blobs)
}

async fn is_sound(blobs: &Blobs, entry: Entry) -> bool {
    blobs.check(entry, |_| async {}).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_comes_and_goes_with_its_tree() {
    for len in [0, 1, 16 << 10, (16 << 10) + 1, (1 << 20) + 1] {
        let (entry, bytes) = file(len);
        let (dir, _) = holding(entry, &bytes).await;
        let blobs = Blobs::open(dir.path()).unwrap();
        let tree = fs::read(blobs.trees.path(entry.fid)).unwrap_or_default();
        assert_eq!(tree.len() as u64, possession::tree_len(entry.size));
        assert!(blobs.holds(&entry) && is_sound(&blobs, entry).await);

        blobs.erase_unclaimed(&HashSet::new()).unwrap();
        for folder in ["blobs", "trees", "incoming"] {
            assert_eq!(dir.path().join(folder).read_dir().unwrap().count(), 0);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_missing_or_wrong_tree_is_made_again() {
    let (entry, bytes) = file(100_000);
    let (_dir, blobs) = holding(entry, &bytes).await;
    let path = blobs.trees.path(entry.fid);
    let right = fs::read(&path).unwrap();
    for wrong in [None, Some(&right[..10]), Some(&vec![1; right.len()])] {
        wrong.map_or_else(|| fs::remove_file(&path), |bytes| fs::write(&path, bytes)).unwrap();
        assert!(is_sound(&blobs, entry).await);
        assert_eq!(fs::read(&path).unwrap(), right);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_spoiled_file_stays_until_the_right_bytes_replace_it() {
    let (entry, bytes) = file(100_000);
    let (_dir, blobs) = holding(entry, &bytes).await;
    let (spoiled, losses) = (vec![0; bytes.len()], blobs.losses());
    fs::write(blobs.blobs.path(entry.fid), &spoiled).unwrap();
    assert!(!is_sound(&blobs, entry).await && losses.has_changed().unwrap());

    let refused = send(&blobs, entry, &spoiled).await;
    assert!(matches!(refused, Err(wire::Error::Refused(Refusal::WrongBytes))));
    assert!(blobs.has_copy(&entry) && !blobs.holds(&entry) && !blobs.has_failed(&entry));
    send(&blobs, entry, &bytes).await.unwrap();
    assert!(blobs.holds(&entry) && is_sound(&blobs, entry).await);

    fs::write(blobs.blobs.path(entry.fid), &bytes[1..]).unwrap();
    assert!(!is_sound(&blobs, entry).await && !blobs.has_copy(&entry));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_that_cannot_be_written_counts_as_failed_until_it_can() {
    let (dir, (entry, bytes)) = (TempDir::new().unwrap(), file(10));
    let blobs = Blobs::open(dir.path()).unwrap();
    fs::remove_dir(dir.path().join("blobs")).unwrap();
    assert!(matches!(send(&blobs, entry, &bytes).await, Err(wire::Error::Local(_))));
    assert!(blobs.has_failed(&entry) && !blobs.holds(&entry));

    fs::create_dir(dir.path().join("blobs")).unwrap();
    send(&blobs, entry, &bytes).await.unwrap();
    assert!(!blobs.has_failed(&entry) && blobs.holds(&entry));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_broken_transfer_goes_on_from_its_partial_or_starts_again() {
    const CUT: usize = 1 << 20;
    let (dir, (entry, bytes)) = (TempDir::new().unwrap(), file(3 * CUT));
    let blobs = Blobs::open(dir.path()).unwrap();
    let break_off = async |start: &[u8]| {
        assert!(matches!(send(&blobs, entry, start).await, Err(wire::Error::Broken(_))));
        assert_eq!(blobs.partial(&entry), Some((CUT as u64, blake3::hash(start).into())));
        blobs.partial(&entry)
    };

    let wrong = break_off(&vec![0; CUT]).await;
    let refused = send_after(&blobs, entry, wrong, &bytes[CUT..]).await;
    assert!(matches!(refused, Err(wire::Error::Refused(Refusal::WrongBytes))));
    assert_eq!(blobs.partial(&entry), None);

    break_off(&vec![0; CUT]).await;
    blobs.erase_unclaimed(&HashSet::new()).unwrap();
    assert_eq!(dir.path().join("incoming").read_dir().unwrap().count(), 0);

    break_off(&vec![0; CUT]).await;
    let right = break_off(&bytes[..CUT]).await;
    assert!(blobs.fits(&entry, 2 * CUT as u64) && !blobs.fits(&entry, CUT as u64));
    send_after(&blobs, entry, right, &bytes[CUT..]).await.unwrap();
    assert!(blobs.holds(&entry) && is_sound(&blobs, entry).await);
}

#[test]
fn claims_decide_which_files_are_lacking_and_which_are_erased() {
    let dir = TempDir::new().unwrap();
    let [listed, stray, uploading, cut, absent] =
        [1, 2, 3, 4, 5].map(|name: u8| Entry { fid: Fid([name; 32]), size: 2 });
    let path = |entry: Entry| dir.path().join("blobs").join(entry.fid.to_string());
    fs::create_dir(dir.path().join("blobs")).unwrap();
    for (entry, bytes) in [(listed, "ab"), (stray, "ab"), (uploading, "ab"), (cut, "a")] {
        fs::write(path(entry), bytes).unwrap();
    }
    let on_disk = || [listed, stray, uploading, cut].map(|entry| path(entry).exists());

    let blobs = Blobs::open(dir.path()).unwrap();
    [listed, listed, cut, absent].into_iter().for_each(|entry| blobs.claim(entry));
    assert_eq!(Vec::from_iter(blobs.lacking_after(cut.fid)), [absent, cut]);
    blobs.erase_unclaimed(&HashSet::from([uploading.fid])).unwrap();
    assert_eq!(on_disk(), [true, false, true, true]);

    [listed, cut].into_iter().for_each(|entry| blobs.release(entry.fid));
    blobs.erase_unclaimed(&HashSet::new()).unwrap();
    assert_eq!(on_disk(), [true, false, false, false]);
    assert_eq!(Vec::from_iter(blobs.all_after(listed.fid)), [absent, listed]);

    blobs.release_all();
    assert!(blobs.lacking() == 0 && blobs.holds(&listed));
    blobs.erase_unclaimed(&HashSet::new()).unwrap();
    assert!(blobs.is_empty() && on_disk() == [false; 4]);
}
