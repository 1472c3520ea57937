//! Large uploads: sent once, over slow and failing links, and to members that do not pass them on.

use crate::uploads::prepare;
use crate::world::relay::Relaying;
use crate::world::{Conduct, DEPOSIT, Observer, State, World};
use pir_dsn_core::platform::Clock;
use pir_dsn_core::{Client, Content, Error, GetOptions, LossCause, LostDeposit, ReadSeek, Stored};
use pir_dsn_wire::PIECE_LEN;
use std::io::Cursor;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

const MIB: usize = 1 << 20;

/// At this pace, 8 MiB take 14 minutes.
const SLOW: u32 = 10_000;

/// Its clones share the bytes, so a test can change them under an upload.
#[derive(Clone)]
struct File(Arc<Mutex<Arc<[u8]>>>);

impl File {
    fn new(len: usize) -> Self {
        let mut bytes = vec![0; len];
        blake3::Hasher::new().update(&len.to_le_bytes()).finalize_xof().fill(&mut bytes);
        Self(Arc::new(Mutex::new(bytes.into())))
    }

    fn bytes(&self) -> Arc<[u8]> {
        self.0.lock().unwrap().clone()
    }
}

impl Content for File {
    fn path(&self) -> &Path {
        Path::new("film")
    }

    fn name(&self) -> &[u8] {
        b"film"
    }

    fn is_folder(&self) -> bool {
        false
    }

    fn size(&self) -> u64 {
        self.bytes().len() as u64
    }

    fn open(&self) -> Result<Box<dyn ReadSeek>, Error> {
        Ok(Box::new(Cursor::new(self.bytes())))
    }
}

struct Outcome {
    stored: Vec<Stored>,
    result: Result<(), Error>,
    losses: Vec<LostDeposit>,
}

async fn upload(client: Client, files: Vec<File>) -> Outcome {
    let mut upload = prepare(client, files).await.unwrap();
    let (lost, losses) = std::sync::mpsc::channel();
    upload.on_lost_deposit(move |loss| lost.send(loss).unwrap());
    let mut stored = Vec::new();
    let result = upload.run(|file| stored.push(file)).await;
    Outcome { stored, result, losses: losses.try_iter().collect() }
}

fn put(world: &Arc<World>, file: &File) -> Outcome {
    let files = vec![file.clone()];
    world.run(async |client| upload(client, files).await)
}

fn world(members: usize, rate: u32) -> Arc<World> {
    let mut state = State::default().with_store(members, None).with_token_price(0);
    state.link.rate = Some(rate);
    World::new(&state, 0)
}

/// Stores `len` bytes with at most 1.2 times as many, and returns the losses that were reported.
#[track_caller]
fn put_about_once(world: &Arc<World>, len: usize) -> Vec<LostDeposit> {
    let Outcome { result, losses, .. } = put(world, &File::new(len));
    result.unwrap();
    let sent = world.state().link.bytes_sent;
    assert!((len..len * 6 / 5).contains(&sent), "{sent} bytes were sent for {len}");
    losses
}

fn minutes(count: u64) -> Duration {
    Duration::from_secs(60 * count)
}

#[test]
fn a_file_of_any_length_around_a_piece_is_sent_once_and_comes_back() {
    // So many bytes of content fill one piece of an envelope.
    let one_piece = PIECE_LEN - 5 - 4 * 16 - 2 - "film".len();
    for len in [20_000, one_piece - 1, one_piece, one_piece + 1, 2 * PIECE_LEN - 6, 5 * PIECE_LEN] {
        for members in [1, 4, 7] {
            let world = world(members, 1_000_000);
            put_about_once(&world, len);
            let link = world.run(async |client| client.find(b"film").await).unwrap().remove(0);
            let content = world.fetch(&link, &GetOptions::default()).unwrap().1;
            assert!(content == *File::new(len).bytes(), "{len} bytes, {members} members");
        }
    }
}

#[test]
fn a_member_that_does_not_pass_a_file_on_costs_only_time() {
    use Relaying::{Boasts, KeepsBackAfter, Trickles};
    for (seat, relaying) in [
        (0, KeepsBackAfter(0)),
        (0, KeepsBackAfter(5 * MIB)),
        (0, KeepsBackAfter(15 * MIB)),
        (0, Trickles),
        (0, Boasts),
        (2, Boasts),
    ] {
        let world = world(4, 1_000_000);
        world.state().miners[seat].relaying = relaying;
        assert_eq!(put_about_once(&world, 16 * MIB), []);
        assert_eq!(world.state().forfeited, 0);
        // The file takes 17 s by itself.
        let took = world.time.now().as_secs();
        assert!(took < 100 && (seat > 0 || took > 30), "{relaying:?} took {took} s");
    }
}

#[test]
fn a_member_that_is_down_frozen_or_older_costs_hardly_any_time() {
    for fault in 0..3 {
        let world = world(4, 1_000_000);
        match fault {
            0 => world.set_conduct(0, Conduct::Down),
            1 => world.set_conduct(0, Conduct::FROZEN),
            _ => world.state().miners[0].relaying = Relaying::Never,
        }
        put_about_once(&world, 4 * MIB);
        assert!(world.time.now() < Duration::from_secs(9), "{fault}");
    }
}

#[test]
fn older_members_are_sent_one_copy_to_pass_on() {
    let world = world(4, 1_000_000);
    world.state().miners.iter_mut().for_each(|miner| miner.relaying = Relaying::Never);
    put_about_once(&world, 4 * MIB);
}

#[test]
fn a_slow_upload_buys_time_and_a_quick_one_does_not() {
    for (members, rate, extra) in [(1, SLOW, 900), (4, SLOW, 900), (4, 1_000_000, 0)] {
        let world = world(members, rate);
        assert_eq!(put_about_once(&world, 8 * MIB), []);
        let state = world.state();
        assert_eq!(Vec::from_iter(state.upload_times.values().map(|it| it.extra)), [extra]);
    }
}

#[test]
fn on_an_older_runtime_a_slow_upload_asks_again_and_says_what_that_costs() {
    let world = world(4, SLOW);
    world.state().has_old_runtime = true;
    let losses = put_about_once(&world, 8 * MIB);
    assert_eq!(Vec::from_iter(losses.iter().map(|it| it.cause)), [LossCause::TimeRanOut; 2]);
    assert_eq!(losses.iter().map(|it| it.amount.0).sum::<u128>(), world.state().forfeited);
    assert!(losses[0].to_string().contains("is lost, because the request's time ran out"));
}

#[test]
fn an_upload_goes_on_after_an_outage_and_asks_again_if_that_outlasts_the_request() {
    for members in [1, 4] {
        for (back, lost) in [(minutes(3), 0), (minutes(12), DEPOSIT)] {
            let world = world(members, 100_000);
            world.state().link.outage = minutes(1)..back;
            let losses = put_about_once(&world, 8 * MIB);
            assert_eq!(losses.iter().map(|it| it.amount.0).sum::<u128>(), lost);
            assert_eq!(world.state().forfeited, lost);
        }
    }
}

#[test]
fn a_killed_upload_goes_on_and_says_so_if_its_request_has_run_out() {
    for (pause, causes) in [(minutes(1), &[][..]), (minutes(600), &[LossCause::RanOutUnseen])] {
        let world = world(4, 100_000);
        let files = vec![File::new(8 * MIB)];
        assert!(world.interrupt_after(minutes(1), async |it| upload(it, files).await).is_none());
        let time = world.time.clone();
        world.run(async move |_| time.sleep(pause).await);
        let losses = put_about_once(&world, 8 * MIB);
        assert_eq!(Vec::from_iter(losses.iter().map(|it| it.cause)), causes);
        assert_eq!(world.state().forfeited, DEPOSIT * causes.len() as u128);
    }
}

#[test]
fn an_upload_whose_start_the_miner_has_lost_still_buys_time() {
    let world = world(1, SLOW);
    world.state().link.outage = minutes(10)..minutes(11);
    let shared = world.clone();
    world.time.spawn(async move {
        shared.time.sleep(minutes(11)).await;
        shared.state().parts.clear();
    });
    let Outcome { result, losses, .. } = put(&world, &File::new(8 * MIB));
    assert!(result.is_ok() && losses.is_empty() && world.time.now() > minutes(24));
}

#[test]
fn an_upload_without_headway_buys_no_time_and_ends_with_its_loss() {
    let world = world(1, 100_000);
    let shared = world.clone();
    world.time.spawn(async move {
        shared.time.sleep(Duration::from_secs(20)).await;
        shared.set_conduct(0, Conduct::Down);
        shared.state().link.outage = Duration::ZERO..Duration::from_secs(25);
    });
    let Outcome { result, losses, .. } = put(&world, &File::new(8 * MIB));
    assert!(matches!(result, Err(Error::DepositLost(it)) if it.cause == LossCause::TimeRanOut));
    assert!(losses.is_empty() && world.state().forfeited == DEPOSIT);
    assert!(world.transcript().seen(Observer::Node, "account: [Extension").is_empty());
}

#[test]
fn no_byte_of_a_changed_file_is_sent_and_the_others_are_stored() {
    let world = world(4, 100_000);
    let files = vec![File::new(2 * MIB), File::new(MIB)];
    let (time, changed) = (world.time.clone(), files[0].clone());
    world.time.spawn(async move {
        time.sleep(Duration::from_secs(10)).await;
        let mut bytes = changed.bytes().to_vec();
        bytes[2 * MIB - 1] ^= 1;
        *changed.0.lock().unwrap() = bytes.into();
    });
    // The simulated members panic at a piece that does not match its hash.
    let Outcome { stored, result, .. } = world.run(async |client| upload(client, files).await);
    let message = result.unwrap_err().to_string();
    assert!(message.contains("will be lost, because the file changed"), "{message}");
    assert_eq!(Vec::from_iter(stored.iter().map(|it| it.file)), [1]);
}
