//! Looks at arrays through one ghost index (Monniaux and Gonnord, "Cell Morphing").
//!
//! A predicate takes the index and each array's element there in place of the arrays, and holds for all indices.
//! A premise is assumed at the head's index and wherever the clause reads its arrays. No arrays remain.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{only_models, rebuilt};
use crate::horn::{Clause, Graph, System};
use crate::limits::{Budget, Limited, Stop, deep};
use crate::pass::{Projection, Rewritten, normalise};
use crate::term::{Contents, Op, Sort, SymbolId, Term, TermId, Terms};

/// Each index that a premise is assumed at is one more premise.
const MOST_INSTANCES: usize = 5;

/// Every two reads of one array are compared.
const MOST_READS: usize = 40;

pub fn ghost_indices(system: &System, terms: &mut Terms, budget: &Budget) -> Limited<Rewritten> {
    let inner = terms.subterms(system.parts(), |term| terms.has(term, Contents::ARRAY));
    let mut arrays =
        inner.iter().filter_map(|&term| terms.sort(term).index().zip(terms.sort(term).element()));
    let Some(index) = arrays.clone().next().map(|sorts| sorts.0) else { return Ok(None) };
    let is_plain = |sort: Sort| sort.components().iter().all(|part| part.index().is_none());
    if !is_plain(index) || !arrays.all(|sorts| sorts.0 == index && is_plain(sorts.1)) {
        return Ok(None);
    }
    let (mut projection, mut successors) = (Projection::of(system), FxHashMap::default());
    for &predicate in Graph::of(system, terms).predicates() {
        if terms[predicate].parameters.iter().any(|sort| sort.index().is_some()) {
            let (parameters, ghost) = (terms.parameters_for(predicate), terms.add_variable("k", index));
            let seen = |&one: &TermId| {
                if terms.sort(one).index().is_some() { terms.select(one, ghost) } else { one }
            };
            let arguments: Vec<TermId> = parameters.iter().map(seen).chain([ghost]).collect();
            let call = terms.successor(predicate, &arguments);
            successors.insert(predicate, terms.predicate(call));
            let everywhere = terms.forall([ghost].into(), call);
            projection.define(predicate, &parameters, everywhere, terms);
        }
    }
    for (id, clause) in system.iter() {
        let clause = normalise(clause, terms, budget)?;
        let (done, reads, equations) = Default::default();
        let cells = Cells { terms, budget, index, successors: &successors, done, reads, equations };
        let clause = cells.clause(&clause)?;
        projection.add(id, normalise(&clause, terms, budget)?);
    }
    Ok(only_models(projection))
}

/// Takes the arrays out of one clause.
struct Cells<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget<'a>,
    index: Sort,
    successors: &'a FxHashMap<SymbolId, SymbolId>,
    /// By old term, and for an array the new index that it is read at.
    done: FxHashMap<(TermId, Option<TermId>), TermId>,
    /// For each array variable, the indices and the variables for its elements there.
    reads: BTreeMap<TermId, Vec<(TermId, TermId)>>,
    /// The old equations of arrays, each with the Bool in its place.
    equations: Vec<(TermId, TermId)>,
}

impl Cells<'_> {
    fn clause(mut self, old: &Clause) -> Limited<Clause> {
        let ghost = self.terms.add_variable("k", self.index);
        let mut conjuncts = vec![self.term(old.constraint, None)?];
        let head = old.head.map(|head| self.call(head, ghost)).transpose()?;
        let has_ghost = head.is_some_and(|head| self.terms[head].children().last() == Some(&ghost));
        let required: FxHashSet<TermId> = self.terms.conjuncts(old.constraint).into_iter().collect();
        for position in 0.. {
            let Some(&(equation, name)) = self.equations.get(position) else { break };
            if !required.contains(&equation) {
                let index = self.terms.add_variable("difference", self.index);
                let agree = self.agreement(equation, index)?;
                conjuncts.push(self.terms.implies(agree, name));
            }
        }
        let mut indices: Vec<TermId> = self.reads.values().flatten().map(|read| read.0).collect();
        indices.sort_unstable();
        indices.dedup();
        for (equation, name) in self.equations.clone() {
            for &index in &indices {
                let agree = self.agreement(equation, index)?;
                conjuncts.push(self.terms.implies(name, agree));
            }
        }
        let mut premises = Vec::new();
        for &premise in &old.premises {
            let arrays = self.terms.unknowns([premise]);
            let read = arrays.iter().filter_map(|array| self.reads.get(array)).flatten().map(|read| read.0);
            let mut indices: Vec<TermId> = read.filter(|&index| index != ghost).collect();
            indices.sort_unstable();
            indices.dedup();
            if has_ghost || indices.is_empty() {
                indices.insert(0, ghost);
            }
            for index in indices.into_iter().take(MOST_INSTANCES) {
                let call = self.call(premise, index)?;
                if !premises.contains(&call) {
                    premises.push(call);
                }
            }
        }
        for reads in self.reads.values() {
            for (position, &(index, element)) in reads.iter().enumerate() {
                for &(other_index, other_element) in &reads[..position] {
                    let (same, agree) =
                        (self.terms.equal(index, other_index), self.terms.equal(element, other_element));
                    conjuncts.push(self.terms.implies(same, agree));
                }
            }
        }
        Ok(Clause { premises, constraint: self.terms.and(conjuncts), head })
    }

    fn agreement(&mut self, equation: TermId, index: TermId) -> Limited<TermId> {
        let [a, b] = [0, 1].map(|side| self.terms[equation].children()[side]);
        let (a, b) = (self.term(a, Some(index))?, self.term(b, Some(index))?);
        Ok(self.terms.equal(a, b))
    }

    fn call(&mut self, call: TermId, index: TermId) -> Limited<TermId> {
        let (predicate, mut arguments) = (self.terms.predicate(call), self.terms[call].children().to_vec());
        for argument in &mut arguments {
            *argument = self.term(*argument, self.terms.sort(*argument).index().map(|_| index))?;
        }
        Ok(match self.successors.get(&predicate) {
            Some(&successor) => self.terms.call(successor, &[&arguments[..], &[index]].concat()),
            None => self.terms.call(predicate, &arguments),
        })
    }

    /// The term without arrays, or if it is an array its element at `at`.
    fn term(&mut self, term: TermId, at: Option<TermId>) -> Limited<TermId> {
        if !self.terms.has(term, Contents::ARRAY) {
            return Ok(term);
        } else if let Some(&known) = self.done.get(&(term, at)) {
            return Ok(known);
        }
        self.budget.spend(200)?;
        let result = deep(|| self.without_arrays(term, at))?;
        self.done.insert((term, at), result);
        Ok(result)
    }

    fn without_arrays(&mut self, term: TermId, at: Option<TermId>) -> Limited<TermId> {
        let (old, element) = (self.terms[term].clone(), self.terms.sort(term).element());
        let is_array = |part: &TermId| self.terms.sort(*part).index().is_some();
        Ok(match (&old, old.children(), at.zip(element)) {
            (Term::Variable(_), _, Some((at, element))) => {
                let (variable, reads) =
                    (self.terms.add_variable("element", element), self.reads.entry(term).or_default());
                reads.push((at, variable));
                if reads.len() > MOST_READS {
                    return Err(Stop::TooLarge);
                }
                variable
            }
            (Term::Apply(Op::ConstArray(_), _), &[element], _) => self.term(element, None)?,
            (Term::Apply(Op::Store, _), &[older, index, element], Some((at, _))) => {
                let (older, index, element) =
                    (self.term(older, Some(at))?, self.term(index, None)?, self.term(element, None)?);
                let is_written = self.terms.equal(at, index);
                self.terms.ite(is_written, element, older)
            }
            (Term::Apply(Op::Ite, _), &[condition, then, otherwise], _) => {
                let (condition, then, otherwise) =
                    (self.term(condition, None)?, self.term(then, at)?, self.term(otherwise, at)?);
                self.terms.ite(condition, then, otherwise)
            }
            (Term::Apply(Op::Select, _), &[array, index], _) => {
                let index = self.term(index, None)?;
                self.term(array, Some(index))?
            }
            (Term::Apply(Op::Equal, _), [side, _], _) if is_array(side) => {
                let name = self.terms.add_variable("equal", Sort::Bool);
                self.equations.push((term, name));
                name
            }
            (Term::Apply(..), parts, None) if !parts.iter().any(is_array) => {
                let parts = parts.iter().map(|&part| self.term(part, None)).collect::<Limited<_>>()?;
                rebuilt(term, parts, self.terms)
            }
            // Under a quantifier or inside a datatype, an array is out of reach.
            _ => return Err(Stop::TooLarge),
        })
    }
}
