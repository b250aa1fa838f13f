//! Numbers variables in order of appearance, since solvers allocate for every number up to the largest.

use rustc_hash::FxHashMap;

use super::Lit;

#[derive(Default)]
pub struct Variables {
    indices: FxHashMap<Lit, u32>,
    numbers: Vec<Lit>,
}

impl Variables {
    /// The index of the literal's variable, counted from 0. A new variable gets the next one.
    pub fn intern(&mut self, lit: Lit) -> u32 {
        debug_assert!(lit != 0 && lit != Lit::MIN, "{lit} is not a literal");
        *self.indices.entry(lit.abs()).or_insert_with(|| {
            self.numbers.push(lit.abs());
            self.numbers.len() as u32 - 1
        })
    }

    pub fn index(&self, lit: Lit) -> Option<u32> {
        self.indices.get(&lit.wrapping_abs()).copied()
    }

    /// The caller's number for the variable with this index.
    pub fn number(&self, index: u32) -> Lit {
        self.numbers[index as usize]
    }

    pub fn count(&self) -> usize {
        self.numbers.len()
    }
}
