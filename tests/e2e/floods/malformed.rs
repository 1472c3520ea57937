//! Requests that are malformed, oversized or not the sender's to make.

use crate::harness::{Network, RUNTIME, cap};
use pir_dsn_chain::Call;
use pir_dsn_types::{Entry, Fid, RequestId, StoreId, Version};
use pir_dsn_wire::relay::RelayRequest;
use pir_dsn_wire::{Channel, Endpoint, Error, Identity, Query, Refusal, Reply, Request, Scheme};
use rustix::process::Resource;

#[test]
fn a_miner_refuses_malformed_requests_and_goes_on_serving() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let file = alice.put("file", &[50_000], &["--public"]).remove(0);
    cap(miner.pid, Resource::Data, 256 << 20);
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
            (Request::Query(Query { skip: u64::MAX, ..good }), Refusal::BadQuery),
            (Request::Sign { buyer: [0; 32], count: 0 }, Refusal::Malformed),
            (Request::Sign { buyer: [0; 32], count: 4097 }, Refusal::Malformed),
            (Request::Sign { buyer: [0; 32], count: u32::MAX }, Refusal::Malformed),
            (Request::Copy(held), Refusal::NotAMember),
            (Request::Agree, Refusal::NotAMember),
        ] {
            assert_eq!(refusal(send(request).await).await, expected, "{request:?}");
        }

        let empty = Entry { size: 0, ..promised };
        for (request, expected) in [
            (RelayRequest::Tail { entry: held, from: 0 }, Refusal::NotAMember),
            (RelayRequest::CopyRest { entry: held, from: 0 }, Refusal::NotAMember),
            (
                RelayRequest::Offer { store, request: RequestId(1), entry: empty },
                Refusal::Malformed,
            ),
        ] {
            let mut channel = open().await;
            channel.send(&request).await.unwrap();
            assert_eq!(refusal(channel).await, expected, "{request:?}");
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
