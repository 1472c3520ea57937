//! What the chain knows of a miner, for people and for scripts.

mod approvals;
mod proposals;
mod shelves;

use anyhow::Context;
use approvals::ApprovalStatus;
use bytesize::ByteSize;
use pir_dsn_chain::{Account, Amount, Balance, Block, Miner, Store};
use pir_dsn_types::{BlockNumber, DAY, Offer, Phase, Record, StoreId, catalogue::Summary};
use proposals::ProposedStore;
use serde_json::{Value, json};
use shelves::ShelfStatus;
use std::fmt;

pub struct Status {
    account: Account,
    block: BlockNumber,
    balance: Balance,
    miner: Option<Miner>,
    /// The most blocks for which it takes a file, if it has set a limit.
    longest_term: Option<BlockNumber>,
    /// Who has proved its token key.
    token_key_prover: Option<Account>,
    /// The store in which it has a seat.
    store: Option<JoinedStore>,
    /// The stores that wait for it to join, while it has no seat.
    proposals: Vec<ProposedStore>,
    /// Its part in making blocks.
    validator: &'static str,
}

struct JoinedStore {
    id: StoreId,
    store: Store,
    summary: Summary,
    shelves: ShelfStatus,
    approvals: ApprovalStatus,
}

impl JoinedStore {
    async fn read(block: &Block, id: StoreId) -> anyhow::Result<Self> {
        let store = block.store(id).await?.context("the miner's store is not on chain")?;
        let (summary, shelves, approvals) = tokio::try_join!(
            block.summary(id),
            ShelfStatus::read(block, id, &store),
            ApprovalStatus::read(block, id, &store),
        )?;
        Ok(Self { id, store, summary, shelves, approvals })
    }
}

impl Status {
    pub async fn read(block: &Block, account: Account) -> anyhow::Result<Self> {
        let (balance, miner, longest_term, validators, volunteers) = tokio::try_join!(
            block.balance(account),
            block.miner(account),
            block.longest_term_of(account),
            block.validators(),
            block.volunteers(),
        )?;
        let mut token_key_prover = None;
        let mut store = None;
        let mut proposals = Vec::new();
        if let Some(miner) = &miner {
            token_key_prover = block.token_key_prover(miner.token_key).await?;
            match miner.store {
                Some(id) => store = Some(JoinedStore::read(block, id).await?),
                None => proposals = ProposedStore::awaiting(block, account).await?,
            }
        }
        let validator = match (validators.contains(&account), volunteers.contains(&account)) {
            (true, _) => "active",
            (false, true) => "volunteered",
            (false, false) => "no",
        };
        Ok(Self {
            account,
            block: block.number(),
            balance,
            miner,
            longest_term,
            token_key_prover,
            store,
            proposals,
            validator,
        })
    }

    /// Amounts are decimal strings in the smallest unit, since they do not fit a JSON number.
    pub fn json(&self) -> Value {
        let miner = self.miner.as_ref().map(|miner| {
            let (offer, record) = (miner.offer, miner.record);
            json!({
                "address": miner.address(),
                "bond": miner.bond.to_string(),
                "capacity": offer.capacity,
                "storage_price": offer.storage_price.to_string(),
                "token_price": offer.token_price.to_string(),
                "longest_term": self.longest_term,
                "token_key_proved": self.token_key_prover == Some(self.account),
                "proved": record.proved,
                "missed": record.missed,
                "missed_in_a_row": record.missed_in_a_row,
                "earned": record.earned.to_string(),
                "slashed": record.slashed.to_string(),
            })
        });
        let store = self.store.as_ref().map(|joined| {
            let JoinedStore { id, store, summary, shelves, approvals } = joined;
            json!({
                "store": id.0,
                "epoch": store.epoch.0,
                "version": summary.version.0,
                "files": summary.accumulator.files(),
                "bytes": summary.accumulator.bytes(),
                "members": names(&store.members),
                "awaited": names(&store.awaited),
                "leaving": names(&store.leaving),
                "standbys": names(&store.standbys),
                "approvals": approvals.json(),
                "max_file_size": store.max_file_size,
                "shelving": shelves.shelving_json(),
                "shelf_votes": shelves.votes_json(),
            })
        });
        json!({
            "account": self.account.to_string(),
            "block": self.block,
            "free": self.balance.free.to_string(),
            "state": self.state().0,
            "validator": self.validator,
            "miner": miner,
            "store": store,
            "proposals": Vec::from_iter(self.proposals.iter().map(ProposedStore::json)),
        })
    }

    /// One word, and what follows from it.
    fn state(&self) -> (&'static str, String) {
        let store = self.store.as_ref().map(|joined| &joined.store);
        match (self.miner.as_ref().map(|miner| miner.phase), store) {
            (None, _) => ("unregistered", "; `pir-dsn-miner run` registers it".into()),
            (Some(Phase::StandingBy(store)), _) => ("standby", format!(" of store {store}")),
            (Some(Phase::Unbonding(from)), _) => match from.checked_sub(self.block) {
                Some(left @ 1..) => ("unbonding", format!(" for {left} more blocks")),
                _ => ("unbonded", "; `pir-dsn-miner withdraw` releases the bond".into()),
            },
            (Some(Phase::Bonded), None) => ("free", String::new()),
            (_, Some(store)) if store.leaving.contains(&self.account) => {
                ("leaving", "; keep it running until a standby has its seat".into())
            }
            (_, Some(_)) => ("member", String::new()),
        }
    }
}

fn names(accounts: &[Account]) -> Vec<String> {
    accounts.iter().map(Account::to_string).collect()
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (state, detail) = self.state();
        writeln!(f, "account    {}", self.account)?;
        writeln!(f, "funds      {}", Amount(self.balance.free))?;
        writeln!(f, "state      {state}{detail}")?;
        let Some(miner) = &self.miner else { return Ok(()) };
        let Offer { capacity, storage_price, token_price } = miner.offer;
        let Record { proved, missed, missed_in_a_row, earned, slashed } = miner.record;
        writeln!(f, "address    {}", miner.address())?;
        let (storage, token) = (Amount(storage_price), Amount(token_price));
        writeln!(
            f,
            "offer      {} at {storage} a GiB and day; {token} a token",
            ByteSize(capacity)
        )?;
        if let Some(term) = self.longest_term {
            writeln!(f, "terms      up to {} days", term / DAY)?;
        }
        match self.token_key_prover {
            None => writeln!(f, "token key  not proved")?,
            Some(prover) if prover == self.account => writeln!(f, "token key  proved")?,
            Some(other) => writeln!(f, "token key  proved by {other}, so this miner sells none")?,
        }
        writeln!(f, "bond       {} ({} slashed)", Amount(miner.bond), Amount(slashed))?;
        writeln!(f, "earned     {}", Amount(earned))?;
        writeln!(
            f,
            "proofs     {proved} given, {missed} missed ({missed_in_a_row} since the last)"
        )?;
        writeln!(f, "validator  {}", self.validator)?;

        let Some(JoinedStore { id, store, summary, shelves, approvals }) = &self.store else {
            writeln!(f, "store      none")?;
            return self.proposals.iter().try_for_each(|proposal| write!(f, "{proposal}"));
        };
        let (files, bytes) = (summary.accumulator.files(), summary.accumulator.bytes());
        writeln!(f, "store      {id}")?;
        writeln!(f, "epoch      {}", store.epoch)?;
        writeln!(f, "version    {}", summary.version)?;
        writeln!(
            f,
            "files      {files} ({}), up to {} each",
            ByteSize(bytes),
            ByteSize(store.max_file_size)
        )?;
        write!(f, "{shelves}")?;
        for member in &store.members {
            let note = match (store.awaited.contains(member), store.leaving.contains(member)) {
                (true, _) => " (has yet to join)",
                (false, true) => " (has given notice)",
                (false, false) => "",
            };
            writeln!(f, "member     {member}{note}")?;
        }
        write!(f, "{approvals}")?;
        store.standbys.iter().try_for_each(|standby| writeln!(f, "standby    {standby}"))
    }
}
