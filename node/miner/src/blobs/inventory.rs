//! Which files are on disk, and which are needed.
//!
//! A file is needed while it has a *claim*. Both differences between the two lists are kept up to
//! date, so neither copying nor erasing has to go through the whole store.

use pir_dsn_types::{Entry, Fid};
use std::collections::{BTreeMap, BTreeSet};
use std::{io, ops::Bound};

pub type FidRange = (Bound<Fid>, Bound<Fid>);

pub struct Inventory {
    /// Each file that is on disk or has a claim.
    items: BTreeMap<Fid, Item>,
    /// Those with a claim and no sound copy.
    lacking: BTreeSet<Fid>,
    /// Those with no claim. None until they are asked for, since at first that would be all.
    unclaimed: Option<BTreeSet<Fid>>,
}

#[derive(Clone, Copy)]
struct Item {
    size: u64,
    condition: Condition,
    claims: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Not on disk, or not at its full length.
    Missing,
    Spoiled,
    /// As far as is known.
    Sound,
}

impl Inventory {
    /// Starts from the files on disk, none of which has a claim yet.
    pub fn new(on_disk: impl Iterator<Item = io::Result<Entry>>) -> io::Result<Self> {
        let sound = |size: u64| Item { size, condition: Condition::Sound, claims: 0 };
        let items = on_disk.map(|file| file.map(|file| (file.fid, sound(file.size))));
        let items = items.collect::<io::Result<_>>()?;
        Ok(Self { items, lacking: BTreeSet::new(), unclaimed: None })
    }

    pub fn contains(&self, fid: Fid) -> bool {
        self.items.contains_key(&fid)
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn condition(&self, entry: &Entry) -> Condition {
        let item = self.items.get(&entry.fid).filter(|item| item.size == entry.size);
        item.map_or(Condition::Missing, |item| item.condition)
    }

    pub fn is_claimed(&self, fid: Fid) -> bool {
        self.items.get(&fid).is_some_and(|item| item.claims > 0)
    }

    pub fn lacking(&self) -> usize {
        self.lacking.len()
    }

    pub fn first(&self, range: FidRange) -> Option<Entry> {
        self.items.range(range).next().map(|(&fid, item)| Entry { fid, size: item.size })
    }

    pub fn first_lacking(&self, range: FidRange) -> Option<Entry> {
        let fid = *self.lacking.range(range).next()?;
        Some(Entry { fid, size: self.items.get(&fid)?.size })
    }

    pub fn unclaimed(&mut self) -> &BTreeSet<Fid> {
        self.unclaimed.get_or_insert_with(|| {
            self.items.iter().filter(|(_, item)| item.claims == 0).map(|(fid, _)| *fid).collect()
        })
    }

    /// Notes that a sound copy has been written.
    pub fn add(&mut self, entry: Entry) {
        let claims = self.items.get(&entry.fid).map_or(0, |item| item.claims);
        self.put(entry.fid, Item { size: entry.size, condition: Condition::Sound, claims });
    }

    /// Notes what has become of a copy on disk, and says whether that is news.
    pub fn set_condition(&mut self, fid: Fid, condition: Condition) -> bool {
        let Some(&item) = self.items.get(&fid) else { return false };
        let is_news = item.condition != Condition::Missing && item.condition != condition;
        if is_news {
            self.put(fid, Item { condition, ..item });
        }
        is_news
    }

    pub fn claim(&mut self, entry: Entry) {
        let claims = self.items.get(&entry.fid).map_or(0, |item| item.claims) + 1;
        self.put(entry.fid, Item { size: entry.size, condition: self.condition(&entry), claims });
    }

    pub fn release(&mut self, fid: Fid) {
        if let Some(&item) = self.items.get(&fid) {
            self.put(fid, Item { claims: item.claims.saturating_sub(1), ..item });
        }
    }

    pub fn release_all(&mut self) {
        self.items.values_mut().for_each(|item| item.claims = 0);
        self.lacking.clear();
        self.unclaimed = None;
    }

    /// For a file without a claim that is about to be erased.
    pub fn remove(&mut self, fid: Fid) {
        self.items.remove(&fid);
        if let Some(unclaimed) = &mut self.unclaimed {
            unclaimed.remove(&fid);
        }
    }

    fn put(&mut self, fid: Fid, item: Item) {
        self.items.insert(fid, item);
        include(&mut self.lacking, fid, item.claims > 0 && item.condition != Condition::Sound);
        if let Some(unclaimed) = &mut self.unclaimed {
            include(unclaimed, fid, item.claims == 0);
        }
    }
}

fn include(set: &mut BTreeSet<Fid>, fid: Fid, belongs: bool) {
    if belongs {
        set.insert(fid);
    } else {
        set.remove(&fid);
    }
}
