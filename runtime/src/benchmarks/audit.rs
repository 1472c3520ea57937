use super::setup::*;
use crate::{AccountId, Miners, Runtime, RuntimeCall};
use alloc::vec::Vec;
use blake3::hazmat::{self, HasherExt, Mode};
use core::ops::Range;
use frame_benchmarking::v2::*;
use frame_support::traits::{Authorize, Get, Hooks};
use pallet_audit::{Call, Challenges, Period};
use pallet_miners::Registry;
use pir_dsn_types::possession::{Challenge, Chunk, Sample, Upcoming};
use pir_dsn_types::{Entry, Fid, GIB, Index, MAX_MEMBERS};
use sp_runtime::transaction_validity::TransactionSource;

super::anchor!();

const CHUNK: [u8; 1024] = [7; 1024];

/// Opens the store with a paying file, in a period that the seats in `proved` have proved. Returns
/// the members, who have all been missing for long.
fn audited(proved: u16) -> Vec<AccountId> {
    let (members, _) = subnet(MAX_MEMBERS);
    stored(1);
    let misses = <Runtime as pallet_audit::Config>::MissesToDissolve::get();
    members.iter().for_each(|it| Miners::note(it, |record| record.missed_in_a_row = misses));
    let (summary, _) = tallest(&file(0));
    let upcoming = Upcoming { summary: summary.clone(), ripe: 0, freed: 1 };
    let (ends, seed) = (Period::<Runtime>::get(), [1; 32]);
    Challenges::<Runtime>::insert(
        STORE,
        Challenge { period: 1, ends, seed, proved, summary, upcoming },
    );
    pallet_market::Ledgers::<Runtime>::mutate(STORE, |ledger| ledger.period = 1);
    pallet_babe::AuthorVrfRandomness::<Runtime>::put(Some([1; 32]));
    members
}

/// The two halves of a node, in a file of which only the chunks at `offsets` are real. Adds to the
/// path of each, from the chunk upwards.
fn children(
    node: Range<u64>,
    offsets: &[u64],
    paths: &mut [Vec<[u8; 32]>],
) -> ([u8; 32], [u8; 32]) {
    let middle = node.start.midpoint(node.end);
    let [left, right] = [node.start..middle, middle..node.end].map(|half| {
        if !offsets.iter().any(|offset| half.contains(offset)) {
            [1; 32]
        } else if half.end - half.start == CHUNK.len() as u64 {
            blake3::Hasher::new().set_input_offset(half.start).update(&CHUNK).finalize_non_root()
        } else {
            let (left, right) = children(half, offsets, paths);
            hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash)
        }
    });
    for (offset, path) in offsets.iter().zip(paths).filter(|(offset, _)| node.contains(offset)) {
        path.push(if *offset < middle { right } else { left });
    }
    (left, right)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    /// Every sample is from the largest file, in the tallest tree.
    #[benchmark]
    fn prove() -> Result<(), BenchmarkError> {
        let (members, seat) = (audited(0), MAX_MEMBERS as u8 - 1);
        let mut challenge = Challenges::<Runtime>::get(STORE).ok_or("no challenge")?;
        let size = 64 * GIB;
        challenge.summary = tallest(&Entry { size, ..file(0) }).0;
        let offsets = challenge.offsets(seat);

        let mut paths = alloc::vec![Vec::new(); offsets.len()];
        let (left, right) = children(0..size, &offsets, &mut paths);
        let entry =
            Entry { fid: Fid(hazmat::merge_subtrees_root(&left, &right, Mode::Hash).into()), size };
        let path;
        (challenge.summary, path) = tallest(&entry);
        Challenges::<Runtime>::insert(STORE, &challenge);
        let sample = |siblings: Vec<_>| {
            let chunk = Chunk { bytes: CHUNK.to_vec(), path: siblings.into_iter().rev().collect() };
            Sample { entry, index: Index(1), path: path.clone(), chunk }
        };
        let samples = paths.into_iter().map(sample).collect();
        let call = Prepared::by(
            &members[usize::from(seat)],
            Call::prove { store: STORE, seed: challenge.seed, samples },
        );

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// All members but one miss, and only the last standby is fit to take a seat.
    #[benchmark]
    fn next_period() -> Result<(), BenchmarkError> {
        let members = audited(1);
        for standby in Miners::store(STORE).ok_or("no store")?.standbys.iter().rev().skip(1) {
            pallet_miners::Miners::<Runtime>::mutate(standby, |it| {
                it.as_mut().map(|it| it.offer.capacity = 1)
            });
        }
        request(&funded("owner", 1), upload(1));
        skip(Period::<Runtime>::get());
        let call = Prepared::report(Call::next_period { store: STORE });

        #[block]
        {
            call.run()?;
        }
        assert_ne!(Miners::store(STORE).ok_or("no store")?.members, members);
        Ok(())
    }

    /// `next_period`, when it slashes every member twice.
    #[benchmark]
    fn dissolve() -> Result<(), BenchmarkError> {
        audited(0).iter().for_each(|member| act(member, pallet_miners::Call::leave {}));
        skip(Period::<Runtime>::get());
        let call = Prepared::report(Call::next_period { store: STORE });

        #[block]
        {
            call.run()?;
        }
        assert_eq!(Miners::store(STORE), None);
        Ok(())
    }

    #[benchmark]
    fn authorize() -> Result<(), BenchmarkError> {
        audited(0);
        skip(Period::<Runtime>::get());
        let call = RuntimeCall::from(Call::next_period { store: STORE });

        #[block]
        {
            call.authorize(TransactionSource::InBlock).ok_or("not a report")??;
        }
        Ok(())
    }

    #[benchmark]
    fn gather_entropy() -> Result<(), BenchmarkError> {
        pallet_babe::AuthorVrfRandomness::<Runtime>::put(Some([1; 32]));

        #[block]
        {
            crate::Audit::on_initialize(1);
        }
        assert!(pallet_audit::Entropy::<Runtime>::exists());
        Ok(())
    }
}
