//! Councillors at a wallet that knows only the chain's metadata.

use crate::harness::RUNTIME;
use codec::Decode;
use subxt::dynamic::{self, Value, value};
use subxt::extrinsics::ExtrinsicEvents;
use subxt::{OnlineClient, SubstrateConfig};
use subxt_signer::sr25519::Keypair;

/// More than any proposal here takes.
const LENGTH_BOUND: u32 = 1000;

pub struct Council {
    pub rpc: String,
    /// Those who vote aye.
    pub majority: Vec<Keypair>,
}

impl Council {
    /// Passes a motion to have root make `call`.
    pub fn decide(&self, call: Value) {
        let (votes, proposal) =
            (self.majority.len() as u32, value!(Governance(decide { call: call })));
        let proposed = self.send(
            0,
            ("Council", "propose"),
            vec![value!(votes), proposal, value!(LENGTH_BOUND)],
        );
        let event = proposed.iter().flatten().find(|it| it.event_name() == "Proposed").unwrap();
        let (_, index, hash) =
            <([u8; 32], u32, [u8; 32])>::decode(&mut event.field_bytes()).unwrap();
        let motion = || vec![Value::from_bytes(hash), value!(index)];
        for member in 0..self.majority.len() {
            self.send(member, ("Council", "vote"), [motion(), vec![value!(true)]].concat());
        }
        let weight = value!({ ref_time: 50_000_000_000u64, proof_size: 1_000_000u64 });
        let closed = self.send(
            0,
            ("Council", "close"),
            [motion(), vec![weight, value!(LENGTH_BOUND)]].concat(),
        );
        assert!(closed.iter().flatten().any(|event| event.pallet_name() == "Governance"));
    }

    /// Waits until the call is final, and has succeeded.
    pub fn send(
        &self,
        member: usize,
        (pallet, name): (&str, &str),
        arguments: Vec<Value>,
    ) -> ExtrinsicEvents<SubstrateConfig> {
        let call = dynamic::tx(pallet, name, arguments);
        RUNTIME.block_on(async {
            let client =
                OnlineClient::<SubstrateConfig>::from_insecure_url(&self.rpc).await.unwrap();
            let mut transactions = client.transactions().await.unwrap();
            let sent =
                transactions.sign_and_submit_then_watch_default(&call, &self.majority[member]);
            sent.await.unwrap().wait_for_finalized_success().await.unwrap()
        })
    }
}
