//! Peers that send a miner too much, or what it must not take.

mod crowd;
mod malformed;

use crate::harness::{Network, Operator, RUNTIME, cap, eventually};
use crowd::Crowd;
use futures::StreamExt;
use pir_dsn_types::{StoreId, Version};
use pir_dsn_wire::{Query, Scheme};
use rustix::process::Resource;
use serde_json::json;

/// What a miner may allocate under a flood.
const MEMORY: u64 = 768 << 20;

#[test]
fn miners_vote_and_prove_under_a_flood_and_prove_without_finality() {
    let network =
        Network::with_genesis(json!({ "audit": { "period": 12 } }), &["--validators", "3"]);
    let (alice, members) = (network.alice(), network.miners(2));
    // The answer is far more than the buffers on its way hold.
    let file = alice.put("big", &[16 << 20], &["--store", "2", "--public"]).remove(0);
    let operators = [2, 3].map(|number| Operator::new(&network, number));
    let query = Query {
        store: StoreId(2),
        version: Version(1),
        cover: 16 << 20,
        scheme: Scheme::Multi { stripes: 1 },
        paid: false,
        skip: 0,
    };

    // A batch needs three votes of four, so it cannot do without both of these.
    members[..2].iter().for_each(|member| cap(member.pid, Resource::Data, MEMORY));
    let mut crowds = [0, 1].map(|seat| Crowd::gather(&network, &members[seat], query, &[1; 64]));
    crowds[0].take_every_connection();
    let proved = operators.each_ref().map(|operator| operator.record().proved);
    alice.json(&["rm", file["link"].as_str().unwrap()]);
    for (operator, before) in operators.iter().zip(proved) {
        eventually("it has proved again", || operator.record().proved > before);
    }
    drop(crowds);

    // Two validators of three go on making blocks, and finalize none.
    network.kill_validator(2);
    let stalled = network.block();
    let store = RUNTIME.block_on(stalled.store(StoreId(2))).unwrap().unwrap();
    let period = RUNTIME.block_on(stalled.challenge(StoreId(2))).unwrap().unwrap().period;
    eventually("all have proved a challenge that is not final", || {
        RUNTIME.block_on(async {
            let best = stalled.chain().best_blocks().await.unwrap().next().await.unwrap().unwrap();
            let challenge = best.challenge(StoreId(2)).await.unwrap().unwrap();
            let members = best.members(&store).await.unwrap();
            assert!(members.iter().all(|member| member.record.missed == 0), "{members:?}");
            challenge.period >= period + 2 && challenge.proved == 0b1111
        })
    });
    assert!(network.block().number() < stalled.number() + 12, "finality went on");
}
