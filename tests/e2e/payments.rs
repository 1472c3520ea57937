//! Prices, refunds and retrieval tokens.

use crate::harness::{MinerTap, Network, RUNTIME, Seen, User, eventually, noise};

use pir_dsn_chain::{Key, TERMS};
use pir_dsn_wire::{
    AnyRequest, Endpoint, Error, Identity, Query, Refusal, Reply, Request, ShelfQuery,
};
use serde_json::{Value, json};
use std::collections::HashSet;

/// More than the fees of a test's few transactions, and less than a deposit.
const FEES: u128 = 9_000_000_000;

fn amount(value: &Value) -> u128 {
    value.as_str().unwrap().parse().unwrap()
}

/// Free and held.
fn funds(user: &User) -> (u128, u128) {
    let balance = user.json(&["balance"]).remove(0);
    (amount(&balance["free"]), amount(&balance["held"]))
}

#[test]
fn an_owner_sees_the_price_pays_once_and_gets_back_what_was_not_earned() {
    let args = ["--subnet", "0", "--capacity", "3MB"];
    let network = Network::with_genesis(json!({ "audit": { "period": 10 } }), &args);
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let tap = MinerTap::install(&network, &miner);
    let (start, _) = funds(&alice);
    alice.write("file-0", &noise("file-0", 2_000_000));
    alice.write("huge", &noise("huge", 3_000_000));

    let quoted =
        |keep| amount(&alice.json(&["put", "file-0", "--dry-run", "--keep", keep])[0]["price"]);
    let price = quoted("300d");
    assert!(price > 0 && quoted("600d") > price * 19 / 10);
    let limit = (price - 1).to_string();
    alice
        .run(&["put", "file-0", "--keep", "300d", "--max-price", &limit])
        .fails(1, "above the limit");
    alice.run(&["put", "file-0", "--keep", "3years"]).fails(2, "732 days");
    alice.run(&["put", "huge"]).fails(1, "store 1 is full");
    network.user("poor", "//Nobody").pipe(&["put", "-"], b"x").fails(1, "is too low");
    assert_eq!(funds(&alice), (start, 0));
    assert!(tap.take().iter().all(|seen| seen.received.is_empty()), "bytes were sent");

    let exactly = ["--keep", "300d", "--max-price", &price.to_string()];
    let file = alice.put("file", &[2_000_000], &exactly).remove(0);
    let paid = funds(&alice);
    assert_eq!((amount(&file["price"]), paid.1), (price, price + TERMS.file_deposit));
    // The store has no room for it twice, and the limit no room for any price.
    alice.put("file", &[2_000_000], &["--max-price", "0"]);
    assert_eq!((quoted("300d"), funds(&alice)), (0, paid));

    let expires = || alice.json(&["ls"])[0]["expires"].as_u64().unwrap();
    let (before, renew) = (expires(), ["renew", "file-0", "--keep", "600d"]);
    let longer = amount(&alice.json(&[&renew[..], &["--dry-run"]].concat())[0]["price"]);
    alice.run(&[&renew[..], &["--max-price", "1"]].concat()).fails(1, "above the limit");
    network
        .user("bob", "//Bob")
        .run(&["renew", file["link"].as_str().unwrap(), "--keep", "1d"])
        .fails(1, "someone else");
    assert_eq!((expires(), funds(&alice)), (before, paid));
    alice.json(&renew);
    let renewed = funds(&alice);
    assert!(expires() >= before + 300 * 86_400 && renewed.1 <= longer + TERMS.file_deposit);
    assert!(renewed.1 > paid.1);
    alice.json(&renew);
    assert_eq!(funds(&alice), renewed, "a rerun pays nothing");

    // What is gone at the end is the fees, and what the miner has earned by its proofs.
    let earned = || {
        let block = network.block();
        RUNTIME.block_on(block.miner(miner.key().account())).unwrap().unwrap().record.earned
    };
    let brief = alice.put("brief", &[1000], &["--keep", "5s"]).remove(0);
    eventually("a proof is paid", || earned() > 0);
    alice.json(&["rm", "file-0"]);
    eventually("the other file has expired", || alice.json(&["ls"]).is_empty());
    alice.try_get(&brief, &[]).fails(3, "may have been removed");
    let (end, held) = funds(&alice);
    assert!(held == 0 && (1..FEES).contains(&(start - end - earned())));
    assert!(earned() < price / 1000);
    assert!(alice.json(&["stores"])[0]["miners"][0]["proved"].as_u64() > Some(0));
}

#[test]
fn tokens_are_bought_in_bulk_spent_once_and_match_nothing_of_their_purchase() {
    let network = Network::start(&["--retrieval-price", "0.001"]);
    let (alice, bob) = (network.alice(), network.user("bob", "//Bob"));
    let file = alice.put("file", &[50_000, 10], &["--store", "1", "--store", "2"]).remove(0);
    let (miner, price) = (network.miners(1).remove(0), 1_000_000_000);
    let tap = MinerTap::install(&network, &miner);
    let stock =
        || Vec::from_iter(bob.json(&["tokens"]).iter().map(|it| it["tokens"].as_u64().unwrap()));

    network.user("poor", "//Nobody").try_get(&file, &[]).fails(1, "is too low");
    bob.try_get(&file, &["--max-price", "0.03"]).fails(1, "raise --max-price");
    let (start, _) = funds(&bob);
    tap.take();

    let first = bob.get(&file, &[]);
    assert_eq!((amount(&first["cost"]), amount(&first["bought"])), (price, 32 * price));
    let paid = funds(&bob);
    assert!(paid.1 == 0 && (1..FEES).contains(&(start - paid.0 - 32 * price)));
    assert_eq!(amount(&bob.get(&file, &[])["bought"]), 0);
    assert_eq!((funds(&bob), stock()), (paid, vec![30, 0, 0, 0, 0]));

    // The purchase as the miner saw it, and what the chain shows of it.
    let seen: Vec<Seen> = tap.take().into_iter().filter(|it| !it.received.is_empty()).collect();
    let [purchase, queries @ ..] = &seen[..] else { panic!("the miner saw nothing") };
    let (Request::Sign { buyer, .. }, blinded) = purchase.request() else { panic!("no purchase") };
    assert_eq!(buyer, Key::parse("//Bob").unwrap().account().0);
    let digest = pir_dsn_types::tokens::digest(blinded.as_chunks().0);
    let known = [&purchase.received[..], &purchase.answered, &purchase.peer.0, &digest];
    let known: HashSet<&[u8]> = known.iter().flat_map(|bytes| bytes.windows(16)).collect();
    assert_eq!(queries.len(), 2);
    for query in queries {
        let mut pieces = query.received.windows(16).chain(query.peer.0.windows(16));
        assert!(!pieces.any(|piece| known.contains(piece)));
    }

    let (AnyRequest::Shelf(ShelfQuery { shelf, query: header }), body) = queries[0].first_message()
    else {
        panic!("no query")
    };
    let replay = |query: Query, body: &[u8]| {
        let (address, peer) = (miner.address(&network), miner.identity().key());
        RUNTIME.block_on(async {
            let endpoint = Endpoint::new(&Identity::fresh());
            let mut channel = endpoint.open(&peer, &address).await?;
            channel.send(&AnyRequest::Shelf(ShelfQuery { shelf, query })).await?;
            channel.expect(Reply::Ready).await?;
            channel.write(body).await?;
            channel.expect(Reply::Ready).await
        })
    };
    let forged = [&body[..body.len() - 64], &[7; 64]].concat();
    let unpaid = Query { paid: false, ..header };
    assert!(matches!(replay(unpaid, body), Err(Error::Refused(Refusal::Unpaid))));
    assert!(matches!(replay(header, &forged), Err(Error::Refused(Refusal::BadToken))));
    assert!(matches!(replay(header, body), Err(Error::Refused(Refusal::BadToken))));
    miner.kill();

    // A miner that is down costs no token, and the subnet is paid in its place.
    network.miners(2)[3].kill();
    let report = bob.get(&file, &[]);
    assert_eq!((&report["store"], amount(&report["cost"])), (&json!(2), 3 * price));
    assert_eq!(stock(), [30, 31, 31, 31, 0]);

    let _revived = miner.revive(&network);
    assert!(matches!(replay(header, body), Err(Error::Refused(Refusal::BadToken))));
    bob.json(&["tokens", "buy", "--store", "1", "--count", "5"]);
    assert_eq!((&bob.get(&file, &[])["store"], stock()[0]), (&json!(1), 34));
}
