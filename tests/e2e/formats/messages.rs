//! What clients and miners of different releases must read alike.

use super::fixtures;
use crate::harness::RUNTIME;
use codec::{DecodeAll, Encode};
use futures::StreamExt;
use libp2p::{StreamProtocol, SwarmBuilder, identity::Keypair, swarm::SwarmEvent};
use libp2p::{noise, tcp, yamux};
use pir_dsn_tokens::{Issuer, Order, Token};
use pir_dsn_wire::{AnyRequest, Endpoint, Identity, Refusal, Reply, Request, ScanLimit};
use std::fmt::Debug;
use std::time::Duration;
use tokio_util::task::AbortOnDropHandle;

fn assert_as_pinned<T: DecodeAll + Encode + Debug>(messages: &serde_json::Value) {
    for (meaning, digits) in messages.as_object().unwrap() {
        let message = T::decode_all(&mut &fixtures::bytes(digits)[..]).unwrap();
        assert_eq!(&format!("{message:?}"), meaning);
        assert_eq!(message.encode(), fixtures::bytes(digits));
    }
}

#[test]
fn each_message_of_version_1_means_what_it_did() {
    let pinned = fixtures::json("wire.json");
    assert_as_pinned::<Request>(&pinned["requests"]);
    assert_as_pinned::<Result<Reply, Refusal>>(&pinned["replies"]);
}

#[test]
fn each_message_for_shelves_means_what_it_did() {
    let pinned = fixtures::json("../2/wire.json");
    assert_as_pinned::<AnyRequest>(&pinned["requests"]);
    assert_as_pinned::<ScanLimit>(&pinned["limits"]);
}

#[test]
fn a_query_for_pieces_means_what_it_did() {
    assert_as_pinned::<AnyRequest>(&fixtures::json("../3/rows-query.json"));
}

#[test]
fn each_message_for_relayed_uploads_means_what_it_did() {
    let pinned = fixtures::json("../3/relay.json");
    assert_as_pinned::<AnyRequest>(&pinned["requests"]);
    assert_as_pinned::<pir_dsn_wire::relay::Role>(&pinned["roles"]);
}

#[test]
fn an_orders_seed_of_version_1_still_gives_its_tokens() {
    let kept = fixtures::json("order.json");
    let seed = |name| fixtures::bytes(&kept[name]).try_into().unwrap();
    let tokens = Vec::from_iter(kept["tokens"].as_array().unwrap().iter().map(fixtures::bytes));
    let (issuer, order) =
        (Issuer::new(seed("issuer")), Order::new(seed("seed"), tokens.len() as u32));
    assert_eq!((issuer.key().0, order.digest()), (seed("key"), seed("digest")));

    let redeemed = order.redeem(issuer.key(), &fixtures::bytes(&kept["signed"])).unwrap();
    assert_eq!(Vec::from_iter(redeemed.iter().map(Encode::encode)), tokens);
    assert!(issuer.accepts(&Token::decode_all(&mut &tokens[0][..]).unwrap()));
}

#[test]
fn a_miner_that_speaks_only_a_newer_protocol_is_refused_by_name() {
    let refusal = RUNTIME.block_on(async {
        let mut swarm =
            SwarmBuilder::with_existing_identity(Keypair::ed25519_from_bytes([1; 32]).unwrap())
                .with_tokio()
                .with_tcp(
                    tcp::Config::default().nodelay(true),
                    noise::Config::new,
                    yamux::Config::default,
                )
                .unwrap()
                .with_behaviour(|_| libp2p_stream::Behaviour::new())
                .unwrap()
                .with_swarm_config(|it| it.with_idle_connection_timeout(Duration::from_secs(60)))
                .build();
        let newer = StreamProtocol::new("/pir-dsn/miner/2");
        let _streams = swarm.behaviour().new_control().accept(newer).unwrap();
        swarm.listen_on("/ip4/127.0.0.1/tcp/0".parse().unwrap()).unwrap();
        let SwarmEvent::NewListenAddr { address, .. } = swarm.select_next_some().await else {
            panic!("the miner cannot listen")
        };
        let _miner = AbortOnDropHandle::new(tokio::spawn(swarm.for_each(async |_| ())));
        let (client, miner) = (Endpoint::new(&Identity::fresh()), Identity::from_seed([1; 32]));
        client.open(&miner.key(), &address.to_string()).await.err().unwrap().to_string()
    });
    assert!(refusal.ends_with("does not accept /pir-dsn/miner/1"), "{refusal}");
}
