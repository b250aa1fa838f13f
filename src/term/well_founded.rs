//! Predicates that have no infinite chain, and the formulas that show it.

use super::{Contents, SymbolId, Term, TermId, Terms};

impl Terms {
    pub fn set_well_founded(&mut self, predicate: SymbolId, is_well_founded: bool) {
        self.symbols[predicate.0 as usize].is_well_founded = is_well_founded;
    }

    /// The well-founded predicates that the roots call.
    pub fn well_founded_in(&self, roots: &[TermId]) -> Vec<SymbolId> {
        let mut found = Vec::new();
        for id in self.subterms(roots.iter().copied(), |id| self.has(id, Contents::CALL)) {
            if let Term::Call(symbol, _) = self[id]
                && self[symbol].is_well_founded
                && !found.contains(&symbol)
            {
                found.push(symbol);
            }
        }
        found
    }

    /// That some component falls and none before it rises. Each is given by those two formulas.
    pub fn lexicographic(&mut self, components: &[(TermId, TermId)]) -> TermId {
        let mut later = self.truth(false);
        for &(falls, does_not_rise) in components.iter().rev() {
            let tied = self.and([does_not_rise, later]);
            later = self.or([falls, tied]);
        }
        later
    }
}
