use super::setup::*;
use crate::{AcaVerify, Runtime};
use alloc::vec;
use codec::{Decode, Encode};
use frame_benchmarking::v2::*;
use pallet_aca_verify::{
    Catalogues, Erasing, HostSha256, Indexes, KEYS_AT_ONCE, Page, Pages, Pruning, Prunings, Sheet,
    Sheets, Summaries, Undo, Undos,
};
use pir_dsn_aca::{Hasher, Node, Proof};
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN};
use pir_dsn_types::{Index, MAX_ANSWERS, Version};

super::anchor!();

/// Gives the store the most keys that one `erase` can finish, each with the largest value.
pub fn fill_for_erasing() {
    for key in 1..KEYS_AT_ONCE {
        let (leaf, version) = (Some(file(key)), Version(key.into()));
        let (page, sheet) = (vec![leaf; PAGE_LEN as usize], vec![version; SHEET_LEN as usize]);
        Pages::<Runtime>::insert(STORE, key, Page::truncate_from(page));
        Sheets::<Runtime>::insert(STORE, key, Sheet::truncate_from(sheet));
        Indexes::<Runtime>::insert(STORE, file(key).fid, Index(key));
        let undo = Undo::truncate_from(vec![(Index(1), leaf); MAX_ANSWERS]);
        Undos::<Runtime>::insert(STORE, version, undo);
    }
}

#[benchmarks]
mod benchmarks {
    use super::*;

    /// One proof's part of a batch. An upload hashes as much as this deletion does, and also looks
    /// for the file's index.
    #[benchmark]
    fn change() -> Result<(), BenchmarkError> {
        let entry = file(0);
        let (summary, path) = tallest(&entry);
        let (page, sheet) =
            (vec![Some(entry); PAGE_LEN as usize], vec![summary.version; SHEET_LEN as usize]);
        Pages::<Runtime>::insert(STORE, 0, Page::truncate_from(page));
        Sheets::<Runtime>::insert(STORE, 0, Sheet::truncate_from(sheet));
        Summaries::<Runtime>::insert(STORE, &summary);
        // A batch pays for these once.
        benchmarking::add_to_whitelist(Erasing::<Runtime>::hashed_key_for(STORE).into());
        benchmarking::add_to_whitelist(Summaries::<Runtime>::hashed_key_for(STORE).into());
        benchmarking::add_to_whitelist(
            Undos::<Runtime>::hashed_key_for(STORE, summary.version).into(),
        );
        let root = Node::EMPTY.climb::<HostSha256>(0, &path);
        let proof = Proof { previous: [0; 32], entry, index: Index(1), path, root }.encode();

        #[block]
        {
            let proof = Proof::decode(&mut &proof[..]).map_err(|_| "the proof does not decode")?;
            proof.using_encoded(HostSha256::hash);
            assert!(!Indexes::<Runtime>::contains_key(STORE, entry.fid));
            AcaVerify::delete(STORE, &entry, &proof)?;
        }
        Ok(())
    }

    /// What a version costs beside its changes, with the keys that all of those share.
    #[benchmark]
    fn advance() -> Result<(), BenchmarkError> {
        Summaries::<Runtime>::insert(STORE, tallest(&file(0)).0);
        Prunings::<Runtime>::insert(STORE, Pruning { done: Version(0), due: Version(9) });

        #[block]
        {
            let version = AcaVerify::apply(STORE, &[])?;
            assert!(!Erasing::<Runtime>::contains_key(STORE));
            Undos::<Runtime>::mutate(STORE, version, |undo| undo.truncate(0));
        }
        Ok(())
    }

    #[benchmark]
    fn keep_from() -> Result<(), BenchmarkError> {
        let (summary, _) = tallest(&file(0));
        Summaries::<Runtime>::insert(STORE, &summary);
        fill_for_erasing();

        #[block]
        {
            AcaVerify::keep_from(STORE, summary.version);
        }
        assert_eq!(Undos::<Runtime>::iter_keys().count(), 0);
        Ok(())
    }

    #[benchmark]
    fn erase() -> Result<(), BenchmarkError> {
        fill_for_erasing();

        #[block]
        {
            assert!(AcaVerify::erase(STORE));
        }
        Ok(())
    }
}
