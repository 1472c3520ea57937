use super::setup::*;
use crate::{AcaVerify, Runtime};
use alloc::vec;
use codec::{Decode, Encode};
use frame_benchmarking::v2::*;
use pallet_aca_verify::{Catalogues, HostSha256, Page, Pages, Sheet, Sheets, Summaries, Undos};
use pir_dsn_aca::{Hasher, Node, Proof};
use pir_dsn_types::Index;
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN};

super::anchor!();

#[benchmarks]
mod benchmarks {
    use super::*;

    /// One proof's part of a batch. An upload hashes as much as this deletion does.
    #[benchmark]
    fn change() -> Result<(), BenchmarkError> {
        let entry = file(0);
        let (summary, path) = tallest(&entry);
        let (page, sheet) =
            (vec![Some(entry); PAGE_LEN as usize], vec![summary.version; SHEET_LEN as usize]);
        Pages::<Runtime>::insert(STORE, 0, Page::truncate_from(page));
        Sheets::<Runtime>::insert(STORE, 0, Sheet::truncate_from(sheet));
        Summaries::<Runtime>::insert(STORE, &summary);
        // A batch pays for these two once.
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
            AcaVerify::delete(STORE, &entry, &proof)?;
        }
        Ok(())
    }
}
