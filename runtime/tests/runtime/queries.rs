use crate::world::{self, Actor, OFFER, Store, now};
use pallet_miners::Registry;
use pir_dsn_runtime::queries::runtime_decl_for_dsn_api::DsnApi;
use pir_dsn_runtime::queries::{
    CatalogueEntry, INDEXES_AT_ONCE, ITEMS_AT_ONCE, Paged, Price, Refusal,
};
use pir_dsn_runtime::{Miners, Runtime, UNIT};
use pir_dsn_types::{Action, DAY, Entry, Fid, Index, Offer, Status, StoreId, Version};
use std::collections::BTreeSet;

pub const NOWHERE: StoreId = StoreId(999);

pub fn file(number: u32) -> Entry {
    Entry { fid: Fid(sp_io::hashing::sha2_256(&number.to_le_bytes())), size: number.into() }
}

/// All the items of a list, and how many came in each part.
pub fn walk<Item, Cursor>(
    ask: impl Fn(Option<Cursor>) -> Paged<Item, Cursor>,
) -> (Vec<Item>, Vec<usize>) {
    let (mut all, mut parts, mut after) = (Vec::new(), Vec::new(), None);
    loop {
        let Paged { items, next } = ask(after);
        parts.push(items.len());
        all.extend(items);
        after = next;
        if after.is_none() {
            return (all, parts);
        }
    }
}

pub fn answer_all(store: Store) {
    while let Some(batch) = store.batch(|_| true) {
        store.members()[0].call(batch).unwrap();
    }
}

#[test]
fn every_store_and_miner_comes_once_in_bounded_parts() {
    world::run(|_| {
        let open = |number| _ = Store::open(&[Actor::miner(number)]);
        assert_eq!(walk(Runtime::stores).1, [0]);
        (1..=ITEMS_AT_ONCE as u8).for_each(open);
        assert_eq!(walk(Runtime::stores).1, [ITEMS_AT_ONCE]);
        open(0);

        let ((stores, store_parts), (miners, miner_parts)) =
            (walk(Runtime::stores), walk(Runtime::miners));
        assert_eq!([store_parts, miner_parts], [[ITEMS_AT_ONCE, 1]; 2]);
        let seats: BTreeSet<_> =
            stores.iter().map(|it| (Some(it.id), &it.store.members[0])).collect();
        assert_eq!(seats.len(), ITEMS_AT_ONCE + 1);
        assert_eq!(seats, miners.iter().map(|it| (it.miner.store, &it.account)).collect());

        assert_eq!(Runtime::store(stores[5].id).as_ref(), Some(&stores[5]));
        assert_eq!(Runtime::miner(miners[5].account.clone()).as_ref(), Some(&miners[5]));
        assert_eq!((Runtime::store(NOWHERE), Runtime::miner(Actor(255).account())), (None, None));

        let last = Runtime::stores(None).next.unwrap();
        Miners::dissolve(last);
        assert_eq!(Runtime::stores(Some(last)).items, stores[ITEMS_AT_ONCE..]);
    });
}

#[test]
fn a_catalogue_comes_by_index_from_any_place_and_skips_vacancies() {
    world::run(|_| {
        let (store, owner) = (Store::open(&[Actor::miner(1)]), Actor::funded(100));
        let count = INDEXES_AT_ONCE + 5;
        (1..=count).for_each(|number| owner.call(store.upload(file(number), DAY)).unwrap());
        answer_all(store);
        store.remove(owner, file(7));

        let listed = |Entry { fid, size }| {
            Some(CatalogueEntry { index: Runtime::listing(store.0, fid)?.index, fid, size })
        };
        let mut expected: Vec<_> = (1..=count).map(file).filter_map(listed).collect();
        expected.sort_by_key(|it| it.index);
        let (catalogue, parts) = walk(|after| Runtime::catalogue(store.0, after));
        assert_eq!((&catalogue, parts.len()), (&expected, 2));

        let view = Runtime::store(store.0).unwrap();
        let bytes = u64::from(count * (count + 1) / 2);
        assert_eq!((view.files, view.bytes, view.used), (count - 1, bytes - 7, bytes));
        let summary = Runtime::accumulator(store.0).unwrap();
        assert_eq!((summary.version, view.version), (Version(6), Version(6)));
        assert_eq!(summary.accumulator.files() as usize, catalogue.len());

        for after in [0, 1, 127, 128, 129, count - 1, count, 2047, u32::MAX] {
            let span = |it: &&CatalogueEntry| {
                (1..=INDEXES_AT_ONCE).contains(&it.index.0.saturating_sub(after))
            };
            let part = Runtime::catalogue(store.0, Some(Index(after))).items;
            assert!(part.iter().eq(expected.iter().filter(span)), "after {after}");
        }

        Miners::dissolve(store.0);
        for store in [store.0, NOWHERE] {
            assert_eq!(Runtime::catalogue(store, None), Paged { items: vec![], next: None });
            assert_eq!(
                (Runtime::accumulator(store), Runtime::listing(store, file(1).fid)),
                (None, None)
            );
        }
    });
}

#[test]
fn files_are_one_owners_and_requests_one_stores() {
    world::run(|_| {
        let [store, other] = [1, 2].map(|miner| Store::open(&[Actor::miner(miner)]));
        let [owner, stranger] = [100, 101].map(Actor::funded);
        let count = ITEMS_AT_ONCE as u32 + 2;
        (0..count).for_each(|number| owner.call(store.upload(file(number), DAY)).unwrap());
        stranger.call(other.upload(file(1), DAY)).unwrap();

        let (files, file_parts) = walk(|after| Runtime::files(owner.account(), after));
        let (requests, request_parts) = walk(|after| Runtime::requests(store.0, after));
        assert_eq!([file_parts, request_parts], [[ITEMS_AT_ONCE, 2]; 2]);
        assert_eq!(files.iter().map(|it| it.fid).collect::<BTreeSet<_>>().len(), count as usize);
        for owned in files {
            let open = requests.iter().find(|it| it.request.entry.fid == owned.fid).unwrap();
            assert_eq!((owned.store, owned.holding.status), (store.0, Status::Uploading(open.id)));
            assert_eq!(owned.label.len() as u64, owned.holding.size);
            assert_eq!(
                (open.request.action, open.deadline),
                (Action::Upload { term: DAY }, now() + 600)
            );
        }

        answer_all(store);
        assert_eq!(Runtime::requests(store.0, None).items, []);
        assert_eq!(Runtime::requests(other.0, None).items.len(), 1);
    });
}

#[test]
fn a_price_is_what_the_upload_then_holds_and_a_refusal_what_it_fails_with() {
    world::run(|_| {
        let (miner, owner) = (Actor::miner(1), Actor::funded(100));
        miner
            .call(pallet_miners::Call::set_offer { offer: Offer { capacity: 9000, ..OFFER } })
            .unwrap();
        let store = Store::open(&[miner]);
        let Price { total, deposit } = Runtime::price(store.0, 5000, DAY).unwrap();
        owner.call(store.upload(file(5000), DAY)).unwrap();
        assert_eq!((owner.held(), deposit), (total + deposit, UNIT / 100));

        for (store, size, term, refusal) in [
            (Store(NOWHERE), 1, 1, Refusal::UnknownStore),
            (store, u32::MAX, 1, Refusal::FileTooLarge),
            (store, 1, 0, Refusal::ZeroTerm),
            (store, 1, u32::MAX, Refusal::TermTooLong),
            (store, 4001, 1, Refusal::StoreFull),
        ] {
            let expected = Err(refusal.into());
            assert_eq!(owner.call(store.upload(file(size), term)), expected);
            assert_eq!(
                Runtime::price(store.0, size.into(), term).map(drop).map_err(Into::into),
                expected
            );
        }
    });
}
