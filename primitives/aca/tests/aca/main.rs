//! The accumulator, through its public interface.

mod attacks;
mod histories;
mod leaves;

use pir_dsn_aca::{Accumulator, Entry, Fid, Index, Proof, Prover, Sha256};

fn file(name: u32) -> Entry {
    let mut fid = [0xf1; 32];
    fid[..4].copy_from_slice(&name.to_le_bytes());
    Entry { fid: Fid(fid), size: u64::from(name % 1000) }
}

/// An honest miner and the chain that checks it.
#[derive(Clone, Default)]
struct Store {
    prover: Prover,
    chain: Accumulator,
}

impl Store {
    /// Files 1 to `count` at the same indexes, less those in `deleted`.
    fn with(count: u32, deleted: &[u32]) -> Self {
        let mut store = Self::default();
        (1..=count).for_each(|name| drop(store.upload(name)));
        deleted.iter().for_each(|&name| drop(store.delete(Index(name), name)));
        store
    }

    fn upload(&mut self, name: u32) -> Proof {
        let proof = self.prover.draft(&self.chain).insert(&file(name)).unwrap();
        self.chain.insert::<Sha256>(&file(name), &proof).unwrap();
        self.prover.set(proof.index, Some(&file(name)));
        proof
    }

    fn delete(&mut self, index: Index, name: u32) -> Proof {
        let proof = self.prover.draft(&self.chain).delete(index, &file(name)).unwrap();
        self.chain.delete::<Sha256>(&file(name), &proof).unwrap();
        self.prover.set(index, None);
        proof
    }
}
