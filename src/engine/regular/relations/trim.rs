//! Leaves out of relations what a reader does not need.

use super::size_solver;
use crate::horn::{Clause, System};
use crate::limits::{Budget, Limited};
use crate::linear::{Constraint, Formula, Test};
use crate::rules::{Assumed, Relation, Relations};
use crate::term::{Evaluator, Sort, SymbolId, Terms};

const MOST_WORK: u64 = 1 << 25;

/// The same case without the constraints that the others imply. The simplest come first, and stay.
pub fn irredundant(mut case: Vec<Constraint>, sorts: &[Sort], budget: &Budget) -> Limited<Vec<Constraint>> {
    let (mut solver, _) = size_solver(sorts)?;
    case.sort_by_cached_key(|Constraint { test, sum }| {
        let weight: u128 =
            sum.multiples().iter().map(|multiple| multiple.1.unsigned_abs().min(1 << 64)).sum();
        (*test != Test::Zero, weight, sum.constant().abs())
    });
    let mut formulas: Vec<Formula> =
        case.iter().map(|each| solver.test(each, true)).collect::<Limited<_>>()?;
    for at in (0..case.len()).rev() {
        let own = std::mem::replace(&mut formulas[at], solver.test(&case[at], false)?);
        if solver.solve(&formulas, budget)?.is_ok() {
            formulas[at] = own;
        } else {
            case.remove(at);
            formulas.remove(at);
        }
    }
    Ok(case)
}

/// Each way to leave out one claim or constraint, the last first.
fn omissions(relation: &Relation) -> Vec<(Option<usize>, usize)> {
    let constraints = relation
        .cases
        .iter()
        .enumerate()
        .flat_map(|(case, all)| (0..all.len()).map(move |at| (Some(case), at)));
    (0..relation.claims.len()).map(|at| (None, at)).chain(constraints).rev().collect()
}

/// Drops a case whose constraints include all those of another.
fn absorb(cases: &mut Vec<Vec<Constraint>>) {
    for at in (0..cases.len()).rev() {
        let case = cases.remove(at);
        if !cases.iter().any(|wider| wider.iter().all(|constraint| case.contains(constraint))) {
            cases.insert(at, case);
        }
    }
}

/// If the relations alone rule out every query, weakens them for as long as that stays so.
pub fn trim(
    system: &System,
    relations: &mut Relations,
    terms: &mut Terms,
    evaluator: &mut Evaluator,
    budget: &Budget,
) -> Limited<()> {
    let mut trimmer = Trimmer { system, terms, evaluator, budget };
    budget.attempt(MOST_WORK, || trimmer.run(relations))?;
    relations.retain(|_, relation| *relation != Relation::always(&relation.sorts));
    Ok(())
}

struct Trimmer<'a> {
    system: &'a System,
    terms: &'a mut Terms,
    evaluator: &'a mut Evaluator,
    budget: &'a Budget<'a>,
}

impl Trimmer<'_> {
    /// `relations` is a model whenever this is stopped.
    fn run(&mut self, relations: &mut Relations) -> Limited<()> {
        let mut has_changed = self.satisfies(relations, |_, clause| clause.head.is_none())?;
        while std::mem::take(&mut has_changed) {
            for symbol in relations.keys().copied().rev().collect::<Vec<SymbolId>>() {
                for (case, at) in omissions(&relations[&symbol]) {
                    self.budget.spend(100 * relations.len())?;
                    let mut weaker = relations.clone();
                    let relation = weaker.get_mut(&symbol).expect("it is a key");
                    match case {
                        Some(case) => _ = relation.cases[case].remove(at),
                        None => _ = relation.claims.remove(at),
                    }
                    let reads = |terms: &Terms, clause: &Clause| {
                        clause.premises.iter().any(|&call| terms.symbol_of(call) == Some(symbol))
                    };
                    if self.satisfies(&weaker, reads)? {
                        (*relations, has_changed) = (weaker, true);
                    }
                }
                relations.entry(symbol).and_modify(|relation| absorb(&mut relation.cases));
            }
        }
        Ok(())
    }

    /// Queries come first, since they most often fail.
    fn satisfies(
        &mut self,
        relations: &Relations,
        is_at_risk: impl Fn(&Terms, &Clause) -> bool,
    ) -> Limited<bool> {
        self.budget.spend(10 * self.system.clauses.len())?;
        let mut clauses: Vec<&Clause> = self.system.clauses.iter().collect();
        clauses.retain(|clause| is_at_risk(self.terms, clause));
        clauses.sort_by_key(|clause| clause.head.is_some());
        for clause in clauses {
            let assumed = Assumed::of(clause, relations, self.terms, self.budget)?;
            let holds = match clause.head {
                Some(_) => assumed.keeps_relations(self.terms, self.evaluator, self.budget)?,
                None => assumed.is_dead(self.terms, self.evaluator, self.budget)?,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
