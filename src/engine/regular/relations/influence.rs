//! Finds the arguments on which some test depends. A region that leaves out the others is far cheaper.
//!
//! A miss here costs only precision: the clauses keep all their constraints.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::horn::Clause;
use crate::limits::{Budget, Limited};
use crate::strings::equated;
use crate::term::{SymbolId, TermId, Terms};

/// A predicate and a position.
pub type Argument = (SymbolId, usize);

/// Where the values of one clause come from, and which of them it tests.
#[derive(Default)]
struct Flow {
    sources: FxHashMap<TermId, Vec<Argument>>,
    /// The variables that no premise has, and an equation names.
    definitions: FxHashMap<TermId, TermId>,
    tested: Vec<TermId>,
}

fn arguments(call: TermId, terms: &Terms) -> impl Iterator<Item = (Argument, TermId)> {
    let symbol = terms.symbol_of(call).expect("a call has a symbol");
    terms[call].children().iter().enumerate().map(move |(position, &term)| ((symbol, position), term))
}

impl Flow {
    fn of(clause: &Clause, terms: &Terms, budget: &Budget) -> Limited<Flow> {
        let mut flow = Flow::default();
        for (argument, term) in clause.premises.iter().flat_map(|&call| arguments(call, terms)) {
            budget.spend(20)?;
            let sources = flow.sources.entry(term).or_default();
            sources.push(argument);
            flow.tested.extend((sources.len() > 1 || !terms.is_unknown(term)).then_some(term));
        }
        for constraint in &clause.requirements(terms) {
            budget.spend(20)?;
            let is_defining = equated(constraint, terms)
                .is_some_and(|[a, b]| flow.define(a, b, terms) || flow.define(b, a, terms));
            flow.tested.extend((!is_defining).then_some(constraint.0));
        }
        Ok(flow)
    }

    fn define(&mut self, variable: TermId, definition: TermId, terms: &Terms) -> bool {
        let is_new = terms.is_unknown(variable)
            && !self.sources.contains_key(&variable)
            && !self.definitions.contains_key(&variable);
        self.definitions.extend(is_new.then_some((variable, definition)));
        is_new
    }
}

pub fn influential(clauses: &[&Clause], terms: &Terms, budget: &Budget) -> Limited<FxHashSet<Argument>> {
    let (mut flows, mut todo) = (Vec::new(), Vec::new());
    let mut written: FxHashMap<Argument, Vec<(usize, TermId)>> = FxHashMap::default();
    for (index, clause) in clauses.iter().enumerate() {
        let flow = Flow::of(clause, terms, budget)?;
        todo.extend(flow.tested.iter().map(|&term| (index, term)));
        flows.push(flow);
        for (argument, term) in clause.head.iter().flat_map(|&call| arguments(call, terms)) {
            budget.spend(20)?;
            written.entry(argument).or_default().push((index, term));
        }
    }
    let (mut found, mut seen) = (FxHashSet::default(), FxHashSet::default());
    while let Some((index, term)) = todo.pop() {
        budget.spend(20)?;
        if !seen.insert((index, term)) {
            continue;
        }
        let parts = terms[term].children().iter().chain(flows[index].definitions.get(&term));
        todo.extend(parts.map(|&part| (index, part)));
        for &argument in flows[index].sources.get(&term).into_iter().flatten() {
            found.insert(argument);
            todo.extend(written.remove(&argument).unwrap_or_default());
        }
    }
    Ok(found)
}
