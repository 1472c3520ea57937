//! Storing files, and finding them again.

use crate::world::{Conduct, Observer, State, World};
use pir_dsn_core::{Client, Content, Error, GetOptions, PutOptions, ReadSeek, Stored, Upload};
use pir_dsn_types::shelves::{LARGE_FILE, ShelfPolicy};
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone)]
struct File {
    name: String,
    bytes: Vec<u8>,
}

impl Content for File {
    fn path(&self) -> &Path {
        Path::new(&self.name)
    }

    fn name(&self) -> &[u8] {
        self.name.as_bytes()
    }

    fn is_folder(&self) -> bool {
        false
    }

    fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn open(&self) -> Result<Box<dyn ReadSeek>, Error> {
        Ok(Box::new(Cursor::new(self.bytes.clone())))
    }
}

fn files(sizes: &[usize]) -> Vec<File> {
    let file = |(nth, &size)| File { name: format!("file-{nth}"), bytes: vec![nth as u8; size] };
    sizes.iter().enumerate().map(file).collect()
}

fn world(policy: Option<ShelfPolicy>) -> Arc<World> {
    World::new(&State::default().with_store(4, policy).with_token_price(0), 0)
}

pub async fn prepare(client: Client, files: Vec<impl Content + 'static>) -> Result<Upload, Error> {
    let files = files.into_iter().map(|file| Box::new(file) as Box<dyn Content>).collect();
    client.candidates(&PutOptions::default()).await?.prepare(files).await
}

async fn put(client: Client, files: Vec<File>) -> Result<Vec<Stored>, Error> {
    let mut stored = Vec::new();
    prepare(client, files).await?.run(|file| stored.push(file)).await?;
    Ok(stored)
}

#[test]
fn files_come_back_by_link_and_by_name_although_a_member_is_down() {
    let world = world(Some(ShelfPolicy::default()));
    world.set_conduct(1, Conduct::Down);
    let files = files(&[0, 70_000, 300_000]);
    let sent = files.clone();
    let stored = world.run(async |client| put(client, sent).await).unwrap();
    assert_eq!(Vec::from_iter(stored.iter().map(|it| it.file)), [0, 1, 2]);

    world.home.names.lock().unwrap().clear();
    for (File { name, bytes }, stored) in files.into_iter().zip(stored) {
        assert!(world.fetch(&stored.link, &GetOptions::default()).unwrap().1 == bytes);
        let found = world.run(async move |client| client.find(name.as_bytes()).await);
        assert_eq!(found.unwrap(), [stored.link]);
    }
}

#[test]
fn more_files_than_one_transaction_takes_are_reported_in_their_order() {
    let world = world(None);
    let stored = world.run(async |client| put(client, files(&[1; 330])).await).unwrap();
    assert!(stored.iter().map(|it| it.file).eq(0..330));
    assert_eq!(world.transcript().seen(Observer::Node, "account: AllOrNone").len(), 2);
}

#[test]
fn an_upload_that_is_killed_at_any_moment_goes_on_and_pays_once() {
    let uninterrupted = world(None);
    uninterrupted.run(async |client| put(client, files(&[9, 99])).await).unwrap();
    for moment in (0..3400).step_by(20).map(Duration::from_millis) {
        let world = world(None);
        world.interrupt_after(moment, async |client| put(client, files(&[9, 99])).await);
        world.run(async |client| put(client, files(&[9, 99])).await).unwrap();
        assert_eq!(world.state().funds, uninterrupted.state().funds, "{moment:?}");
    }
}

#[test]
fn nothing_is_paid_when_too_many_members_are_down() {
    let world = world(None);
    (0..2).for_each(|seat| world.set_conduct(seat, Conduct::Down));
    let failed = world.run(async |client| put(client, files(&[9])).await);
    assert!(matches!(failed, Err(Error::Undelivered { .. })));
    assert_eq!(world.state().funds, 1_000_000);
}

#[test]
fn thin_shelves_are_found_before_paying_and_a_rerun_counts_no_file_twice() {
    let world = world(Some(ShelfPolicy { crowd: 2, ..ShelfPolicy::default() }));
    let thin = |sizes: &[usize]| {
        let files = files(sizes);
        let thin = world.run(async |client| prepare(client, files).await?.thin_shelves().await);
        Vec::from_iter(thin.unwrap().iter().map(|(file, it)| (*file, it.files, it.store_files)))
    };
    let large = LARGE_FILE as usize + 1;
    assert_eq!(thin(&[10]), []);
    assert!(world.transcript().seen(Observer::Node, "stamps").is_empty());
    assert_eq!(thin(&[large]), []);
    assert_eq!(thin(&[large, 10]), [(0, 1, 2), (1, 1, 2)]);
    assert_eq!(thin(&[large, 10, 10]), [(0, 1, 3)]);

    world.state().stores[0].list_without_bytes(0, large as u64);
    world.run(async |client| put(client, files(&[10])).await).unwrap();
    assert_eq!(thin(&[10]), [(0, 1, 2)]);
    assert_eq!(thin(&[10, 10]), []);
}

#[test]
fn a_store_whose_longest_term_is_too_short_is_passed_over_or_named_before_anything_is_paid() {
    let state = State::default().with_store(1, None).with_store(4, None).with_token_price(0);
    let world = World::new(&state, 0);
    let week = 7 * pir_dsn_types::DAY;
    world.state().stores[0].longest_term = Some(week);
    let stored = world.run(async |client| put(client, files(&[9])).await).unwrap();
    assert_eq!(stored[0].link.stores, [pir_dsn_types::StoreId(2)]);

    world.state().stores[1].longest_term = Some(week);
    let funds = world.state().funds;
    let refusal = world.run(async |client| put(client, files(&[10])).await).err().unwrap();
    assert!(refusal.to_string().contains("at most 7 days"), "{refusal}");
    assert_eq!(world.state().funds, funds);
}

#[test]
fn a_flood_of_uploads_does_not_hold_up_a_removal() {
    let world = world(None);
    let stored = world.run(async |client| put(client, files(&[9])).await).unwrap();
    world.state().stores[0].open_requests = 2048;
    world.run(async move |client| client.remove(&[stored[0].link.clone()]).await).unwrap();
    assert!(world.state().holdings.is_empty());
}
