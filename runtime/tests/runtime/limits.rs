use crate::chain::{start, transact};
use crate::store::{self, MINER};
use frame_support::traits::IntegrityTest;
use pir_dsn_aca::{MAX_TREES, Node, Proof};
use pir_dsn_runtime::{AllPalletsWithSystem, Runtime};
use pir_dsn_types::{
    Answer, Batch, Certificate, Entry, Epoch, Fid, Index, MAX_ANSWERS, MAX_MEMBERS, Outcome,
    RequestId, StoreId, Version,
};

#[test]
fn every_pallet_accepts_its_configuration() {
    AllPalletsWithSystem::integrity_test();
}

#[test]
fn the_largest_batch_gets_into_a_block() {
    let proof = Proof {
        previous: [0; 32],
        entry: Entry { fid: Fid([0; 32]), size: 0 },
        index: Index(1),
        path: vec![Node::EMPTY; MAX_TREES - 1],
        root: Node::EMPTY,
    };
    let answer = Answer { request: RequestId(1), outcome: Outcome::Accepted(Some(proof)) };
    let answers = vec![answer; MAX_ANSWERS];
    let batch = Batch { store: StoreId(1), epoch: Epoch(0), version: Version(1), answers };
    let certificate = Certificate { round: 0, votes: vec![(0, [0; 64]); MAX_MEMBERS as usize] };
    start(1).execute_with(|| {
        assert_eq!(transact(MINER, store::open()), Ok(Ok(())));
        // This error comes only after the block's limits and the pallet's bounds have let it in.
        assert_eq!(
            transact(MINER, pallet_market::Call::submit_batch { batch, certificate }),
            Ok(Err(pallet_market::Error::<Runtime>::BadVoters.into()))
        );
    });
}
