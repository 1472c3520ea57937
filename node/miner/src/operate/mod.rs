//! An operator's one-off commands. Each ends by showing the status that it leaves.

mod form;

use crate::{offer::Terms, status::Status};
use anyhow::{Context, ensure};
use form::{PolicyFlags, Proposal};
use pir_dsn_chain::{Account, Block, Call, Chain, Error, Key};
use pir_dsn_types::{MAX_MEMBERS, StoreId};
use std::io::Write;

#[derive(clap::Subcommand)]
pub enum Operation {
    /// Show the miner's bond, earnings, proof record, and its store or those proposed to it
    Status,
    /// Change the capacity, prices or longest term given, and top up the bond
    Offer(Terms),
    /// Propose a store to other running miners, or form one alone
    Form(Proposal),
    /// Take the seat that a proposed store offers this miner
    Join {
        /// The number that `form` printed
        store: StoreId,
    },
    /// Dissolve a proposed store that not all members have joined
    Abandon {
        /// The number that `form` printed
        store: StoreId,
    },
    /// Vote to cut the miner's whole store into shelves; it takes 2f+1 members and a notice
    AdoptShelves {
        #[command(flatten)]
        policy: PolicyFlags,
        /// Take back this miner's vote
        #[arg(long, conflicts_with_all = ["shelf_size", "crowd"])]
        withdraw: bool,
    },
    /// Queue for the next free seat of a subnet
    StandBy {
        /// The subnet's number
        store: StoreId,
    },
    /// Say which miners may take a seat of this miner's subnet; it takes f+1 members
    Approve {
        /// Their accounts, in place of any given before; none approves no one
        #[arg(value_name = "ACCOUNT")]
        successors: Vec<Account>,
        /// Take back this miner's list, and leave the choice to the others
        #[arg(long, conflicts_with = "successors")]
        withdraw: bool,
    },
    /// Give notice, or stop standing by; a member must keep running until it is let go
    Leave,
    /// Take back a notice, or stop unbonding
    Stay,
    /// Start the wait for the bond, once the miner has no seat
    Unbond,
    /// Take the bond back after that wait, and end as a miner
    Withdraw,
    /// Make new session keys on the --rpc node, and volunteer it or take up a founder's seat
    Validate,
    /// Let a server's key run this miner, with `run --for`, and no more than that
    Delegate {
        /// The account of the server's key
        server: Account,
        /// Take that back
        #[arg(long)]
        withdraw: bool,
    },
}

impl Operation {
    pub async fn perform(self, key: &Key, rpc: &str, as_json: bool) -> anyhow::Result<()> {
        let block = self.apply(key, &Chain::rpc(rpc).await?).await?;
        let status = Status::read(&block, key.account()).await?;
        let text = if as_json { format!("{}\n", status.json()) } else { status.to_string() };
        Ok(std::io::stdout().write_all(text.as_bytes())?)
    }

    async fn apply(self, key: &Key, chain: &Chain) -> anyhow::Result<Block> {
        let call = match self {
            Self::Status => return Ok(chain.finalized().await?),
            Self::Validate => return validate(key, chain).await,
            Self::Offer(terms) => {
                let miner = chain.finalized().await?.miner(key.account()).await?;
                let miner =
                    miner.context("this is no miner yet; `pir-dsn-miner run` registers it")?;
                let set_offer = Call::set_offer(terms.applied_to(miner.offer));
                match terms.longest_term() {
                    Some(term) => Call::all(&[set_offer, Call::set_longest_term(term)]),
                    None => set_offer,
                }
            }
            Self::Form(proposal) => {
                proposal.into_call(key.account(), &chain.finalized().await?).await?
            }
            Self::Join { store } => Call::join_store(store),
            Self::Abandon { store } => Call::abandon_store(store),
            Self::AdoptShelves { withdraw: true, .. } => Call::withdraw_shelf_vote(),
            Self::AdoptShelves { policy, .. } => Call::vote_for_shelves(policy.policy()?),
            Self::StandBy { store } => Call::stand_by(store),
            Self::Approve { withdraw: true, .. } => Call::approve_successors(None),
            Self::Approve { successors, .. } => {
                let fits = successors.len() <= MAX_MEMBERS as usize;
                ensure!(fits, "a member can approve at most {MAX_MEMBERS} miners; name fewer");
                Call::approve_successors(Some(&successors))
            }
            Self::Delegate { server, withdraw: true } => Call::remove_miner_proxy(server),
            Self::Delegate { server, .. } => Call::add_miner_proxy(server),
            Self::Leave => Call::leave(),
            Self::Stay => Call::stay(),
            Self::Unbond => Call::unbond(),
            Self::Withdraw => Call::withdraw(),
        };
        Ok(chain.submit(key, &call).await?)
    }
}

async fn validate(key: &Key, chain: &Chain) -> anyhow::Result<Block> {
    ensure!(
        chain.is_validator().await?,
        "the node at --rpc would make no blocks; start it with --validator"
    );
    let set_keys = chain.rotate_keys(key.account()).await?;
    let block = chain.submit(key, &set_keys).await?;
    if block.is_suspended(key.account()).await? {
        return Ok(chain.submit(key, &Call::resume()).await?);
    }
    match chain.submit(key, &Call::volunteer()).await {
        // Then this was a change of keys.
        Err(Error::Refused { name, .. }) if name == "AlreadyListed" => Ok(block),
        volunteered => Ok(volunteered?),
    }
}
