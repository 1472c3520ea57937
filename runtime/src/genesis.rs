//! The first state of a network, and those of development networks, whose keys are public knowledge.

use crate::config::consensus::{self, EPOCH_CONFIG};
use crate::config::governance;
use crate::{
    AccountId, AuditConfig, BabeConfig, Balance, BalancesConfig, CouncilConfig, GovernanceConfig,
    RuntimeGenesisConfig, SessionConfig, SessionKeys, SudoConfig, UNIT, ValidatorsConfig,
};
use alloc::string::ToString;
use alloc::vec::Vec;
use frame_support::build_struct_json_patch;
use pir_dsn_types::BlockNumber;
use serde_json::Value;
use sp_core::crypto::{DEV_PHRASE, DeriveJunction};
use sp_core::{Pair, sr25519};
use sp_genesis_builder::{DEV_RUNTIME_PRESET, LOCAL_TESTNET_RUNTIME_PRESET, PresetId};
use sp_keyring::{Ed25519Keyring, Sr25519Keyring};

/// Each one's account and keys. The account is its stash, so that rewards and fees do not mix with
/// the balance of someone who stores files as Alice.
const VALIDATORS: [(Sr25519Keyring, Sr25519Keyring, Ed25519Keyring); 6] = [
    (Sr25519Keyring::AliceStash, Sr25519Keyring::Alice, Ed25519Keyring::Alice),
    (Sr25519Keyring::BobStash, Sr25519Keyring::Bob, Ed25519Keyring::Bob),
    (Sr25519Keyring::CharlieStash, Sr25519Keyring::Charlie, Ed25519Keyring::Charlie),
    (Sr25519Keyring::DaveStash, Sr25519Keyring::Dave, Ed25519Keyring::Dave),
    (Sr25519Keyring::EveStash, Sr25519Keyring::Eve, Ed25519Keyring::Eve),
    (Sr25519Keyring::FerdieStash, Sr25519Keyring::Ferdie, Ed25519Keyring::Ferdie),
];

/// The most validators of a development network: Alice to Ferdie.
pub const MAX_VALIDATORS: usize = VALIDATORS.len();

/// The validators of the `local_testnet` preset: the fewest that finalize with one of them down.
pub const LOCAL_VALIDATORS: usize = 4;

/// The audit period of the `development` preset, short enough to watch.
pub const DEV_PERIOD: BlockNumber = 20;

/// The audit period of the `local_testnet` preset: an hour.
pub const LOCAL_PERIOD: BlockNumber = pallet_audit::DEFAULT_PERIOD;

/// Enough for a store of one miner beside a subnet of the largest size, and two standbys.
const MINERS: u64 = 16;

const ENDOWMENT: Balance = 1_000_000 * UNIT;

/// Alice, Bob and Charlie.
const DEV_COUNCILLORS: usize = 3;

/// The most validators of a genesis.
pub const MAX_FOUNDERS: usize = consensus::MAX_FOUNDERS as usize;

/// What the genesis puts on hold of each validator's funds.
pub const FOUNDER_BOND: Balance = consensus::FOUNDER_BOND;

/// The most members of the council.
pub const MAX_COUNCILLORS: usize = governance::MAX_COUNCILLORS as usize;

/// The usual wait between a decision of the council and its effect.
pub const DEFAULT_DELAY: BlockNumber = governance::DEFAULT_DELAY;

/// All that differs between the first states of two networks.
pub struct Network {
    /// The validators' accounts and keys.
    pub founders: Vec<(AccountId, SessionKeys)>,
    /// The members of the council.
    pub council: Vec<AccountId>,
    /// One key that acts as root without the council.
    pub sudo: Option<AccountId>,
    /// All funds. Each founder needs some.
    pub balances: Vec<(AccountId, Balance)>,
    /// The blocks in an audit period.
    pub period: BlockNumber,
    /// The blocks between a decision of the council and its effect.
    pub delay: BlockNumber,
}

impl Network {
    /// The genesis patch of its chain spec.
    pub fn into_patch(self) -> Value {
        // As many as stay under a third of all votes.
        let seats = (self.founders.len() as u32).saturating_sub(1) / 2;
        let keys = self.founders.into_iter().map(|(it, keys)| (it.clone(), it, keys));
        build_struct_json_patch!(RuntimeGenesisConfig {
            audit: AuditConfig { period: self.period },
            babe: BabeConfig { epoch_config: EPOCH_CONFIG },
            balances: BalancesConfig { balances: self.balances },
            council: CouncilConfig { members: self.council },
            governance: GovernanceConfig { delay: self.delay },
            session: SessionConfig { keys: keys.collect::<Vec<_>>() },
            sudo: SudoConfig { key: self.sudo },
            validators: ValidatorsConfig { seats },
        })
    }
}

/// The genesis patch for the first so many of Alice to Ferdie as validators, with Alice as sudo. The
/// council's decisions wait for one period.
/// `None` unless their `count` is from 1 to [`MAX_VALIDATORS`].
pub fn with_validators(count: usize, period: BlockNumber) -> Option<Value> {
    let validators = VALIDATORS.get(..count).filter(|validators| !validators.is_empty())?;
    let founders = validators.iter().map(|(stash, babe, grandpa)| {
        let keys = SessionKeys { babe: babe.public().into(), grandpa: grandpa.public().into() };
        (stash.to_account_id(), keys)
    });
    let council = VALIDATORS[..DEV_COUNCILLORS].iter().map(|(_, key, _)| key.to_account_id());
    let network = Network {
        founders: founders.collect(),
        council: council.collect(),
        sudo: Some(Sr25519Keyring::Alice.to_account_id()),
        balances: funded()?.into_iter().map(|account| (account, ENDOWMENT)).collect(),
        period,
        delay: period,
    };
    Some(network.into_patch())
}

/// The public keys and accounts of development networks.
pub fn development_keys() -> Vec<AccountId> {
    let sr25519 = Sr25519Keyring::iter().map(|key| key.to_account_id());
    let ed25519 = Ed25519Keyring::iter().map(|key| key.to_account_id());
    let root = sr25519::Pair::from_string(DEV_PHRASE, None).map(|pair| pair.public().into());
    sr25519.chain(ed25519).chain(root).chain(miners().into_iter().flatten()).collect()
}

fn funded() -> Option<Vec<AccountId>> {
    Some(Sr25519Keyring::well_known().map(|key| key.to_account_id()).chain(miners()?).collect())
}

/// The accounts `//Miner//1` and up.
fn miners() -> Option<Vec<AccountId>> {
    // Stretching the phrase is the slow step, so it is done once.
    let parent = sr25519::Pair::from_string("//Miner", None).ok()?;
    (1..=MINERS)
        .map(|number| {
            let (pair, _) = parent.derive([DeriveJunction::hard(number)].into_iter(), None).ok()?;
            Some(pair.public().into())
        })
        .collect()
}

const PRESETS: [(&str, usize, BlockNumber); 2] = [
    (DEV_RUNTIME_PRESET, 1, DEV_PERIOD),
    (LOCAL_TESTNET_RUNTIME_PRESET, LOCAL_VALIDATORS, LOCAL_PERIOD),
];

pub(crate) fn preset(id: &PresetId) -> Option<Vec<u8>> {
    let (_, validators, period) = PRESETS.into_iter().find(|(name, ..)| name == id)?;
    Some(with_validators(validators, period)?.to_string().into_bytes())
}

pub(crate) fn preset_names() -> Vec<PresetId> {
    PRESETS.into_iter().map(|(name, ..)| name.into()).collect()
}
