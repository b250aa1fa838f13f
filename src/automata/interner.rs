//! Numbers the distinct slices that a search meets, storing them end to end.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// Part of the hash stays in the table, so that growing it need not read the slices again.
#[derive(Clone, Copy)]
struct Slot {
    id: u32,
    hash: u32,
}

#[derive(Default)]
pub struct Interner {
    table: HashTable<Slot>,
    data: Vec<u32>,
    ends: Vec<usize>,
}

fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Interner {
    /// The number of `slice`, counted from 0, and whether it is new.
    #[inline]
    pub fn intern(&mut self, slice: &[u32]) -> (u32, bool) {
        let hash = FxBuildHasher.hash_one(slice) as u32;
        let Interner { table, data, ends } = self;
        let same = |slot: &Slot| slot.hash == hash && stored(data, ends, slot.id) == slice;
        match table.entry(widen(hash), same, |slot| widen(slot.hash)) {
            Entry::Occupied(known) => (known.get().id, false),
            Entry::Vacant(place) => {
                let id = ends.len() as u32;
                place.insert(Slot { id, hash });
                data.extend_from_slice(slice);
                ends.push(data.len());
                (id, true)
            }
        }
    }

    #[inline]
    pub fn get(&self, id: u32) -> &[u32] {
        stored(&self.data, &self.ends, id)
    }

    pub fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    pub fn clear(&mut self) {
        self.table.clear();
        self.data.clear();
        self.ends.clear();
    }
}

#[inline]
fn stored<'a>(data: &'a [u32], ends: &[usize], id: u32) -> &'a [u32] {
    let id = id as usize;
    &data[if id == 0 { 0 } else { ends[id - 1] }..ends[id]]
}
