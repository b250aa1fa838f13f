//! Characters as data: a view that fixes one ghost code, and counts how often it occurs in each string.
//!
//! What holds in the view holds for all ghosts. So "no identifier in `u` is above `c`" is linear: if the count in
//! `u` is positive, the ghost is at most the code of `c`. Premises may also be assumed at the clause's own characters.

use rustc_hash::FxHashMap;

use super::{Measurer, count_of, measured_call};
use crate::horn::{Clause, Graph, System};
use crate::limits::{Budget, Limited};
use crate::pass::{Projection, normalise};
use crate::term::{Contents, Op, Sort, TermId, Terms};

/// Each one is another copy of every premise.
const MOST_CHARACTERS: usize = 3;

/// The clauses that assume their premises at their own characters too.
#[derive(Clone, Copy, PartialEq)]
pub enum Instances {
    InQueries,
    Everywhere,
}

/// Only its models can be taken back, since it copies premises.
pub fn ghost_counts(
    system: &System,
    instances: Instances,
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<Projection> {
    let (mut projection, mut successors) = (Projection::of(system), FxHashMap::default());
    for &predicate in Graph::of(system, terms).predicates() {
        let (parameters, ghost) = (terms.parameters_for(predicate), terms.add_variable("code", Sort::Int));
        let (letter, mut measures) = (terms.apply(Op::FromCode, [ghost]), vec![ghost]);
        for &parameter in &parameters {
            if terms.sort(parameter) == Sort::String {
                let (length, code) =
                    (terms.apply(Op::Length, [parameter]), terms.apply(Op::ToCode, [parameter]));
                measures.extend([length, code, count_of(parameter, letter, terms)]);
            } else {
                measures.push(parameter);
            }
        }
        let call = terms.successor(predicate, &measures);
        successors.insert(predicate, terms.predicate(call));
        let everywhere = terms.forall([ghost].into(), call);
        projection.define(predicate, &parameters, everywhere, terms);
    }
    for (id, clause) in system.iter() {
        let mut own = if clause.head.is_none() || instances == Instances::Everywhere {
            characters(clause, terms)
        } else {
            Vec::new()
        };
        own.truncate(MOST_CHARACTERS);
        let free = usize::from(clause.head.is_some() || own.is_empty());
        let ghosts: Vec<TermId> =
            (0..free + own.len()).map(|_| terms.add_variable("code", Sort::Int)).collect();
        let (mut measurer, mut conjuncts) =
            (Measurer::new(&[], budget).with_ghosts(ghosts.clone()), Vec::new());
        for (&ghost, &character) in ghosts[free..].iter().zip(&own) {
            let code = measurer.code(character, terms)?;
            conjuncts.push(terms.equal(ghost, code));
        }
        let mut call_at = |call: TermId, index: usize, terms: &mut Terms| {
            let mut measures = vec![ghosts[index]];
            for argument in terms[call].children().to_vec() {
                if terms.sort(argument) == Sort::String {
                    let size = measurer.size(argument, terms)?;
                    measures.extend([size[0], measurer.code(argument, terms)?, size[1 + index]]);
                } else {
                    measures.push(measurer.term(argument, terms)?);
                }
            }
            Ok(terms.call(successors[&terms.predicate(call)], &measures))
        };
        let (head, mut premises) = (clause.head.map(|head| call_at(head, 0, terms)).transpose()?, Vec::new());
        for &premise in &clause.premises {
            for index in 0..ghosts.len() {
                let call = call_at(premise, index, terms)?;
                premises.push(measured_call(call, &mut conjuncts, terms));
            }
        }
        conjuncts.extend([measurer.term(clause.constraint, terms)?, measurer.axioms(terms)]);
        let measured = Clause { premises, constraint: terms.and(conjuncts), head };
        projection.add(id, normalise(&measured, terms, budget)?);
    }
    Ok(projection)
}

/// The strings that a clause treats as one character whose identity matters.
fn characters(clause: &Clause, terms: &Terms) -> Vec<TermId> {
    let mut found = Vec::new();
    for id in terms.subterms(clause.parts(), |id| terms.has(id, Contents::STRING)) {
        match terms.application(id) {
            Some((Op::FromCode, _)) => found.push(id),
            Some((Op::InRe, &[string, regex]))
                if matches!(terms.application(regex), Some((Op::ReAllChar, _))) =>
            {
                found.push(string)
            }
            Some((Op::ToCode | Op::Precedes, parts)) => found.extend(parts),
            Some((Op::Contains, &[_, part])) => found.push(part),
            _ => {}
        }
    }
    // A query may need a fact at an argument that it says nothing about.
    if clause.head.is_none() {
        found.extend(
            clause
                .premises
                .iter()
                .flat_map(|&call| terms[call].children())
                .filter(|&&id| terms.sort(id) == Sort::String && terms.is_unknown(id)),
        );
    }
    let mut seen = rustc_hash::FxHashSet::default();
    found.retain(|&string| terms.has(string, Contents::UNKNOWN) && seen.insert(string));
    found
}

/// Whether characters are compared with each other or made from numbers, so that no fixed alphabet will do.
pub fn has_data(system: &System, terms: &Terms) -> bool {
    let is_data = |id: TermId| match terms.application(id) {
        Some((Op::FromCode | Op::ToCode, _)) => true,
        Some((Op::Precedes | Op::Contains, parts)) => {
            parts.iter().all(|&part| terms.has(part, Contents::UNKNOWN))
        }
        _ => false,
    };
    terms.subterms(system.parts(), |id| terms.has(id, Contents::STRING)).into_iter().any(is_data)
}
