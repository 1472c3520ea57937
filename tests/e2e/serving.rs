//! What a miner answers on the wire, what it refuses, and what it keeps to itself.

use crate::harness::{Network, Operator, Process, RUNTIME, binary, eventually, noise};
use pir_dsn_types::{Index, PeerKey, StoreId, Version, shelves::ShelfBounds};
use pir_dsn_wire::{AnyRequest, Channel, Endpoint, Error, Identity, Query, Refusal, Reply};
use pir_dsn_wire::{Request, Scheme, ShelfQuery};
use rustix::process::Signal;
use serde_json::Value;
use std::fs::{self, File};

const STORE: StoreId = StoreId(1);
const WHOLE: ShelfBounds = ShelfBounds::WHOLE_STORE;

/// Asks the store's one miner for rows in the clear: with one stripe, a factor of 1 for a row and
/// of 0 for the others makes the answer that row.
struct Client {
    identity: Identity,
    endpoint: Endpoint,
    miner: PeerKey,
    address: String,
}

impl Client {
    fn new(network: &Network) -> Self {
        let miner = network.miners(1).remove(0);
        let identity = Identity::fresh();
        let endpoint = RUNTIME.block_on(async { Endpoint::new(&identity) });
        Self { identity, endpoint, miner: miner.identity().key(), address: miner.address(network) }
    }

    /// Goes as far as the first byte of the answer.
    fn ask(&self, shelf: Option<ShelfBounds>, query: Query, body: &[u8]) -> Result<Channel, Error> {
        let request = match shelf {
            Some(shelf) => AnyRequest::Shelf(ShelfQuery { shelf, query }),
            None => AnyRequest::Basic(Request::Query(query)),
        };
        RUNTIME.block_on(async {
            let mut channel = self.endpoint.open(&self.miner, &self.address).await?;
            channel.send(&request).await?;
            channel.expect(Reply::Ready).await?;
            channel.write(body).await?;
            channel.expect(Reply::Ready).await?;
            Ok(channel)
        })
    }

    #[track_caller]
    fn row(&self, shelf: Option<ShelfBounds>, query: Query, factors: &[u8]) -> Vec<u8> {
        let mut channel = self.ask(shelf, query, factors).unwrap();
        RUNTIME.block_on(channel.read((query.cover - query.skip) as usize)).unwrap()
    }

    #[track_caller]
    fn refusal(&self, shelf: Option<ShelfBounds>, query: Query) -> Refusal {
        match self.ask(shelf, query, &[]).map(drop) {
            Err(Error::Refused(refusal)) => refusal,
            other => panic!("expected a refusal of {shelf:?}, got {other:?}"),
        }
    }
}

/// For the current version.
fn query(network: &Network, cover: u64) -> Query {
    let version: Version = RUNTIME.block_on(network.block().summary(STORE)).unwrap().version;
    let scheme = Scheme::Multi { stripes: 1 };
    Query { store: STORE, version, cover, scheme, paid: false, skip: 0 }
}

fn sizes(min_size: u64, max_size: u64) -> Option<ShelfBounds> {
    Some(ShelfBounds { min_size, max_size, ..WHOLE })
}

fn bytes_of(file: &Value) -> Vec<u8> {
    noise(file["path"].as_str().unwrap(), file["length"].as_u64().unwrap() as usize)
}

fn restart_miner(network: &Network, flags: &[&str]) -> Process {
    network.miners(1)[0].kill();
    Operator::new(network, 1).start(flags)
}

#[test]
fn a_miner_answers_for_a_shelf_as_soon_as_its_store_has_a_policy() {
    let network = Network::start(&["--subnet", "0", "--no-shelves"]);
    let alice = network.alice();
    let mut files = alice.put("file", &[3000, 100, 3000, 3000], &["--public"]);
    let catalogue = alice.catalogue("1");
    let index_of = |file: &Value| catalogue.iter().find(|it| it.1 == file["fid"]).unwrap().0;
    let small = files.remove(1);
    files.sort_by_key(index_of);
    let _miner = restart_miner(&network, &["--max-scan", "1kB"]);
    let client = Client::new(&network);
    let first = query(&network, 3000);
    let large = sizes(2049, 4096);

    // Until the policy is in force, clients have to scan the whole store, so no limit holds.
    assert_eq!(client.refusal(large, first), Refusal::BadQuery);
    assert_eq!(client.row(None, first, &[1, 0, 0, 0]), bytes_of(&files[0]));
    Operator::new(&network, 1).json(&["adopt-shelves"]);
    eventually("it sees the policy", || client.ask(large, first, &[0; 3]).is_ok());
    assert_eq!(client.row(None, first, &[0, 1, 0, 0]), bytes_of(&files[1]));

    let later = ShelfBounds { first: Index(index_of(&files[1]) as u32), ..large.unwrap() };
    assert_eq!(client.row(large, first, &[0, 0, 1]), bytes_of(&files[2]));
    assert_eq!(client.row(Some(later), first, &[1, 0]), bytes_of(&files[1]));
    for nonsense in [
        sizes(u64::MAX, 0),
        sizes(u64::MAX, u64::MAX),
        sizes(101, 2999),
        Some(ShelfBounds { first: Index(0), last: Index(0), ..WHOLE }),
        Some(ShelfBounds { first: Index(u32::MAX), ..WHOLE }),
        Some(ShelfBounds { first: Index(3), last: Index(2), ..WHOLE }),
    ] {
        assert_eq!(client.refusal(nonsense, first), Refusal::BadQuery);
    }
    for cover in [0, 2999, u64::MAX] {
        assert_eq!(client.refusal(large, Query { cover, ..first }), Refusal::BadQuery);
    }

    // Each version has its own rows, and an answer can be taken up again in the middle.
    alice.json(&["rm", files[0]["link"].as_str().unwrap()]);
    let second = query(&network, 3000);
    assert_eq!(client.row(large, second, &[1, 0]), bytes_of(&files[1]));
    let rest = client.row(large, Query { skip: 1000, ..first }, &[1, 0, 0]);
    assert_eq!(rest, bytes_of(&files[0])[1000..]);

    // A missing file holds up only the queries that read it.
    fs::remove_file(network.miners(1)[0].blob(&small)).unwrap();
    let narrow = Query { cover: 100, ..second };
    let mut broken = client.ask(sizes(0, 2048), narrow, &[1]).unwrap();
    assert!(RUNTIME.block_on(broken.read(100)).is_err());
    assert_eq!(client.refusal(sizes(0, 2048), narrow), Refusal::MissingFile);
    assert_eq!(client.refusal(None, second), Refusal::MissingFile);
    assert_eq!(client.row(large, second, &[0, 1]), bytes_of(&files[2]));
}

#[test]
fn long_scans_starve_no_short_one_and_an_operator_can_refuse_them() {
    /// Just too long for a short scan, and far more than the buffers on an answer's way hold.
    const LARGE: u64 = 64 << 20;
    let network = Network::with_one_miner();
    let files = network.alice().put("file", &[LARGE as usize, 500], &["--public"]);
    let long = query(&network, LARGE);
    let short = query(&network, 500);

    // These take all 16 places of their class, and never read.
    let crowd = [(); 4].map(|()| Client::new(&network));
    let stall = |client: &Client| [(); 4].map(|()| client.ask(None, long, &[1, 0]).unwrap());
    let stalled = crowd.each_ref().map(stall);
    assert_eq!(Client::new(&network).row(sizes(0, 512), short, &[1]), bytes_of(&files[1]));
    drop((stalled, crowd));

    // The refusal comes in place of the first reply, so before the miner has read any token.
    let _miner = restart_miner(&network, &["--max-scan", "500B"]);
    let client = Client::new(&network);
    for shelf in [None, sizes(LARGE / 4 + 1, LARGE)] {
        let refused = client.ask(shelf, Query { paid: true, ..long }, &[]).map(drop);
        assert!(matches!(refused, Err(Error::ScanTooLarge { limit: 500 })), "{refused:?}");
    }
    // Files that are wider than the cover are not read, and do not count.
    for shelf in [None, sizes(0, 512)] {
        assert_eq!(client.row(shelf, short, &[1]), bytes_of(&files[1]));
    }
}

#[test]
fn no_setting_of_the_log_shows_who_asked_or_for_what() {
    const COVER: u64 = 54_321;
    const BOUND: u64 = 87_654_321;
    const LIBRARIES: &str =
        "pir_dsn=debug,libp2p_swarm=trace,libp2p_tcp=trace,yamux=trace,log=trace,[{peer}]=trace";
    let network = Network::with_one_miner();
    let file = network.alice().put("file", &[COVER as usize], &["--public"]).remove(0);
    let miner = network.miners(1).remove(0);
    let good = query(&network, COVER);
    let log = network.path("home/dev/verbose.log");
    miner.kill();

    for setting in ["debug", "trace", LIBRARIES] {
        let mut run = binary("pir-dsn-miner");
        run.args(["run", "--rpc", network.rpc(), "--key", &miner.secret, "--log-format", "json"]);
        run.args(["--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]).arg(&miner.dir);
        run.env("PIR_DSN_LOG", setting).stderr(File::create(&log).unwrap());
        let (mut process, _) = Process::start(&mut run);

        // A query that is answered, one that is refused, and one that breaks off.
        let client = Client::new(&network);
        assert_eq!(client.row(None, good, &[1]), bytes_of(&file));
        client.refusal(sizes(BOUND, BOUND), good);
        RUNTIME.block_on(async {
            let mut channel = client.endpoint.open(&client.miner, &client.address).await.unwrap();
            channel.send(&Request::Query(good)).await.unwrap();
            channel.expect(Reply::Ready).await.unwrap();
            client.endpoint.hang_up().await;
        });
        process.stop(Signal::TERM);

        let peer_id = client.identity.peer_id().to_string();
        let key = hex::encode(client.identity.key().0);
        let secrets = [peer_id, key, COVER.to_string(), BOUND.to_string()];
        let text = fs::read_to_string(&log).unwrap();
        assert!(!text.contains(&secrets[0]), "{setting} shows the client's peer id");
        assert!(text.contains("refused a request") && text.contains("an exchange broke off"));
        for line in text.lines() {
            let mut line: Value = serde_json::from_str(line).unwrap();
            line["timestamp"].take();
            assert!(line["target"].as_str().unwrap().starts_with("pir_dsn"), "{setting}: {line}");
            let line = line.to_string();
            assert!(!line.contains("127.0.0.1"), "{setting}: {line}");
            assert!(!secrets.iter().any(|secret| line.contains(secret)), "{setting}: {line}");
        }
    }
}
