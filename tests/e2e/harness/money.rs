//! Accounting for all the money of a development network.

use super::RUNTIME;
use codec::Decode;
use pir_dsn_chain::{Account, Amount, Block, Key, TERMS};
use std::collections::BTreeMap;
use subxt::{OnlineClient, SubstrateConfig, dynamic};

const PIR: u128 = Amount::PIR.0;
const ENDOWMENT: u128 = 1_000_000 * PIR;
const NAMES: [&str; 6] = ["Alice", "Bob", "Charlie", "Dave", "Eve", "Ferdie"];
const MINERS: u128 = 16;

pub const BLOCK_REWARD: u128 = PIR / 100;

pub const FOUNDER_BOND: u128 = 1000 * PIR;

/// For the capacity of 100 GiB that a miner offers by default.
pub const BOND: u128 = 110 * PIR;

/// What the accounts leave for a test to check.
#[derive(Debug, Default)]
pub struct Books {
    pub proved: u32,
    pub missed: u32,
    /// By all miners.
    pub earned: u128,
    pub slashed: u128,
    /// What was burnt for uploads whose bytes never came.
    pub forfeited: u128,
    /// The full price of the files that are still there.
    pub prices: u128,
    pub in_escrow: u128,
}

impl Books {
    /// Checks each miner's balance, the owners' and the validators' sums, every hold, and the
    /// supply, against the genesis and the fees in each block's events. It needs every bond to be
    /// as it was first made, no request to be open, and retrievals to be free.
    pub fn audit(rpc: &str, block: &Block) -> Self {
        RUNTIME.block_on(async {
            let Flows { fees, forfeited, charged, supply } = Flows::until(rpc, block).await;
            let before_fees = async |who: Account, held: u128| {
                let balance = block.balance(who).await.unwrap();
                assert_eq!(balance.held, held, "{who}");
                balance.free + held + fees.get(&who).unwrap_or(&0)
            };
            let mut books = Self { forfeited, ..Self::default() };
            for miner in (1..=MINERS).map(|number| account(&format!("//Miner//{number}"))) {
                let record = block.miner(miner).await.unwrap().map(|miner| miner.record);
                let bond = record.map_or(0, |record| BOND - record.slashed);
                let record = record.unwrap_or_default();
                let expected = ENDOWMENT + record.earned - record.slashed;
                assert_eq!(before_fees(miner, bond).await, expected, "{miner}");
                books.proved += record.proved;
                books.missed += record.missed;
                books.earned += record.earned;
                books.slashed += record.slashed;
            }

            let (mut owners, mut validators) = (0, 0);
            let founders = block.validators().await.unwrap();
            for name in NAMES {
                let owner = account(&format!("//{name}"));
                let holdings = block.all_holdings(owner).await.unwrap();
                books.prices += holdings.iter().map(|(_, it)| it.escrow.quote.total).sum::<u128>();
                owners += before_fees(owner, holdings.len() as u128 * TERMS.file_deposit).await;
                let stash = account(&format!("//{name}//stash"));
                let bond = if founders.contains(&stash) { FOUNDER_BOND } else { 0 };
                validators += before_fees(stash, bond).await;
            }
            books.in_escrow = before_fees(escrow(), 0).await - TERMS.existential_deposit;

            let endowed = NAMES.len() as u128 * ENDOWMENT;
            let rewards = u128::from(block.number()) * BLOCK_REWARD;
            assert_eq!(owners, endowed - books.in_escrow - books.earned - forfeited - charged);
            assert_eq!(validators, endowed + rewards + fees.values().sum::<u128>());
            let genesis = 2 * endowed + MINERS * ENDOWMENT + TERMS.existential_deposit;
            assert_eq!(supply, genesis + rewards - books.slashed - forfeited - charged);
            books
        })
    }
}

pub fn account(secret: &str) -> Account {
    Key::parse(secret).unwrap().account()
}

fn escrow() -> Account {
    let mut escrow = [0; 32];
    escrow[..12].copy_from_slice(b"modlpir/escr");
    escrow.into()
}

/// What the events of all blocks add up to.
#[derive(Default)]
struct Flows {
    /// By payer, with tips.
    fees: BTreeMap<Account, u128>,
    forfeited: u128,
    /// Burnt for the room of files that went early.
    charged: u128,
    /// The total issuance at the end.
    supply: u128,
}

impl Flows {
    async fn until(rpc: &str, block: &Block) -> Self {
        let node = OnlineClient::<SubstrateConfig>::from_insecure_url(rpc).await.unwrap();
        let mut flows = Self::default();
        for number in 1..=block.number() {
            let events = node.at_block(number).await.unwrap().events().fetch().await.unwrap();
            for event in events.iter().map(Result::unwrap) {
                let mut fields = event.field_bytes();
                match event.event_name() {
                    "TransactionFeePaid" => {
                        let (payer, fee) = <(Account, u128)>::decode(&mut fields).unwrap();
                        *flows.fees.entry(payer).or_default() += fee;
                    }
                    "UploadDeclined" => {
                        flows.forfeited += u128::from_le_bytes(*fields.last_chunk().unwrap());
                    }
                    "RoomCharged" => {
                        flows.charged += u128::from_le_bytes(*fields.last_chunk().unwrap());
                    }
                    _ => {}
                }
            }
        }
        let last = node.at_block(block.number()).await.unwrap();
        let issuance = dynamic::storage::<(), u128>("Balances", "TotalIssuance");
        flows.supply = last.storage().fetch(issuance, ()).await.unwrap().decode().unwrap();
        flows
    }
}
