//! Mistakes, spoiled disks and malformed messages: a clear error, and nothing lost.

use crate::harness::{Network, RUNTIME, noise};
use pir_dsn_chain::Call;
use pir_dsn_types::{Entry, Fid, RequestId, StoreId, Version};
use pir_dsn_wire::{Channel, Endpoint, Error, Identity, Query, Refusal, Reply, Request, Scheme};

#[test]
fn mistakes_get_a_clear_error_and_change_nothing() {
    let network = Network::start(&["--subnet", "0", "--max-file-size", "100000"]);
    let (alice, bob) = (network.alice(), network.user("bob", "//Bob"));
    let file = alice.put("good", &[100_000], &["--public"]).remove(0);
    let secret = alice.put("secret", &[10], &[]).remove(0);
    let (link, before) = (file["link"].as_str().unwrap(), alice.json(&["verify", "--store", "1"]));

    alice.write("small", b"fits");
    alice.write("large", &noise("large", 100_001));
    alice.run(&["put", "small", "absent"]).fails(3, "no file \"absent\"");
    alice.run(&["put", "--public", "small", "large"]).fails(1, "over the limit of 100000");
    alice.pipe(&["put", "--public", "-"], &noise("pipe", 100_001)).fails(1, "over the limit");
    alice.run(&["put", "small", "--store", "9"]).fails(1, "no store 9");

    let unknown = format!("pirdsn://1/{}", "0".repeat(64));
    let wrong_key = format!("pirdsn://1/{}#{}", secret["fid"].as_str().unwrap(), "0".repeat(64));
    bob.run(&["get", &unknown]).fails(3, "no store of the link holds");
    bob.run(&["get", &link.replace("//1/", "//9/")]).fails(3, "no store of the link holds");
    bob.run(&["get", "good-0"]).fails(3, "no file called \"good-0\"");
    bob.run(&["get", &wrong_key]).fails(1, "does not open this file");
    bob.run(&["get", link, "--mode", "multi"]).fails(2, "need a subnet");
    bob.run(&["rm", link]).fails(1, "belongs to someone else");
    alice.run(&["rm", link, &unknown]).fails(3, "no store of the link holds");
    alice.run(&["dev"]).fails(1, "already running");

    assert_eq!(bob.files.read_dir().unwrap().count(), 0);
    assert_eq!(alice.json(&["verify", "--store", "1"]), before);
    bob.get(&file, &[]);

    let miner = network.miners(1).remove(0);
    let balance = alice.json(&["balance"]);
    miner.kill();
    bob.try_get(&file, &[]).fails(4, &format!("miner {} was silent (cannot reach", miner.account));
    alice.run(&["put", "small"]).fails(1, "cannot reach");
    assert_eq!(alice.json(&["balance"]), balance, "nothing is paid to a store that is down");

    network.kill_validator(0);
    bob.try_get(&file, &[]).fails(1, "cannot reach a chain node");
}

#[test]
fn a_spoiled_blob_gives_exit_4_names_the_miner_and_writes_nothing() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    // The two small files share a row.
    let files = alice.put("file", &[200_000, 1000, 1000], &[]);
    let blamed = format!("miner {} gave a wrong answer", miner.account);

    miner.spoil(&files[1]);
    alice.try_get(&files[1], &[]).fails(4, &blamed);
    alice.run(&["get", "file-1", "-o", "-"]).fails(4, &blamed);
    alice.run(&["get", "file-1", "--force"]).fails(4, &blamed);
    assert_eq!(alice.read("file-1"), noise("file-1", 1000));
    alice.try_get(&files[2], &[]).fails(4, &blamed);
    alice.get(&files[0], &[]);

    miner.spoil(&files[1]);
    alice.get(&files[1], &[]);

    std::fs::write(miner.blob(&files[1]), b"short").unwrap();
    alice.try_get(&files[1], &[]).fails(4, &format!("miner {} was silent", miner.account));
}

#[test]
fn a_miner_refuses_malformed_requests_and_goes_on_serving() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let file = alice.put("file", &[50_000], &["--public"]).remove(0);
    let (address, block) = (miner.address(&network), network.block());

    RUNTIME.block_on(async {
        let endpoint = Endpoint::new(&Identity::fresh());
        let open = async || endpoint.open(&miner.identity().key(), &address).await.unwrap();
        let send = async |request: Request| {
            let mut channel = open().await;
            channel.send(&request).await.unwrap();
            channel
        };

        for garbage in [&[0, 0, 0, 0][..], &[1, 0, 0, 0, 99], &[0xff; 4]] {
            let mut channel = open().await;
            channel.write(garbage).await.unwrap();
            assert_eq!(refusal(channel).await, Refusal::Malformed);
        }

        let store = StoreId(1);
        let good = Query {
            store,
            version: Version(1),
            cover: 50_000,
            scheme: Scheme::Single,
            paid: false,
            skip: 0,
        };
        let held = Entry { fid: file["fid"].as_str().unwrap().parse().unwrap(), size: 50_000 };
        let promised = Entry { fid: Fid(blake3::hash(b"right").into()), size: 5 };
        let upload =
            |request| Request::Upload { store, request: RequestId(request), entry: promised };
        for (request, expected) in [
            (Request::Query(Query { store: StoreId(2), ..good }), Refusal::WrongStore),
            (Request::Query(Query { version: Version(99), ..good }), Refusal::UnknownVersion),
            (Request::Query(Query { cover: 0, ..good }), Refusal::BadQuery),
            (Request::Query(Query { cover: u64::MAX, ..good }), Refusal::BadQuery),
            (
                Request::Query(Query { scheme: Scheme::Multi { stripes: 0 }, ..good }),
                Refusal::BadQuery,
            ),
            (Request::Copy(held), Refusal::NotAMember),
            (Request::Agree, Refusal::NotAMember),
        ] {
            assert_eq!(refusal(send(request).await).await, expected, "{request:?}");
        }

        // Longer than this store's query, and no coefficient of it is below the modulus.
        let mut channel = send(Request::Query(good)).await;
        channel.expect(Reply::Ready).await.unwrap();
        channel.write(&[0xff; 200_000]).await.unwrap();
        assert_eq!(refusal(channel).await, Refusal::BadQuery);

        // The bytes are offered before the request exists, and the miner waits for the chain.
        let mut early = send(upload(2)).await;
        let bob = pir_dsn_chain::Key::parse("//Bob").unwrap();
        block
            .chain()
            .submit(&bob, &Call::request_upload(store, promised, 100, u128::MAX, &[]))
            .await
            .unwrap();
        early.expect(Reply::Ready).await.unwrap();
        early.write(b"wrong").await.unwrap();
        assert_eq!(refusal(early).await, Refusal::WrongBytes);
        assert_eq!(refusal(send(upload(3)).await).await, Refusal::UnknownRequest);
    });

    for (folder, files) in [("blobs", 1), ("incoming", 0)] {
        assert_eq!(miner.dir.join(folder).read_dir().unwrap().count(), files);
    }
    alice.get(&file, &[]);
}

async fn refusal(mut channel: Channel) -> Refusal {
    match channel.receive_reply().await {
        Err(Error::Refused(refusal)) => refusal,
        other => panic!("expected a refusal, got {other:?}"),
    }
}
