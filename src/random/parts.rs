//! Runs the solver's parts on their own: one method on one view, or the checker.

use super::audit::{Audit, ensure};
use super::driver::Driver;
use crate::engine::{Method, Portfolio, Proposal};
use crate::horn::{NormalForm, System};
use crate::limits::{Budget, Limited};
use crate::pass::{self, View};
use crate::script::{Answer, Context};
use crate::witness::{Checker, Interpretation, Witness, concretise};

const METHOD_WORK: u64 = 200_000;
const TOTAL_WORK: u64 = 3_000_000;

/// A method, its view, and whether the passes may fold loops and merge rules.
pub type Setting = (Method, View, bool);

impl Driver<'_> {
    /// Runs `job` on the assertions and assumptions of the last check. `None` if it takes too long.
    fn with_clauses<T>(&mut self, job: impl FnOnce(&mut Checker, &NormalForm) -> Limited<T>) -> Option<T> {
        let Context { terms, evaluator, assertions, .. } = &mut self.session.context;
        let (mut system, budget) = (System::default(), &Budget::unlimited());
        for (index, assertion) in
            assertions.iter().chain(&self.session.last.as_ref()?.assumptions).enumerate()
        {
            system.assertions.push(assertion.term);
            system.clauses.extend(assertion.clauses.iter().flatten().map(|clause| (index, clause)));
        }
        let attempt = budget.attempt(TOTAL_WORK, || {
            let normal = NormalForm::of(&system, terms, evaluator, budget)?;
            job(&mut Checker { system: &system, terms, evaluator, budget }, &normal)
        });
        attempt.expect("the budget has no other limit")
    }

    pub fn checker_accepts(&mut self, witness: &Witness) -> Option<bool> {
        self.with_clauses(|checker, normal| accepts(checker, normal, witness))
    }

    /// The witness that one method finds, which the checker must accept.
    pub fn solve_alone(&mut self, setting: Setting) -> Audit<Option<Witness>> {
        self.note(&format!("alone: {setting:?}"));
        self.with_clauses(|checker, normal| propose(checker, normal, setting)).unwrap_or(Ok(None))
    }

    /// Puts `witness` in place of the last check's, so that it is the one printed. Tells whether it is a model.
    pub fn adopt(&mut self, witness: Witness) -> bool {
        let last = self.session.last.as_mut().expect("there has been a check");
        last.answer = match witness {
            Witness::Model(model) => Answer::Sat(model),
            Witness::Refutation(refutation) => Answer::Unsat(Some(refutation)),
        };
        matches!(last.answer, Answer::Sat(_))
    }

    pub fn witness(&self) -> Option<Witness> {
        match &self.session.last.as_ref()?.answer {
            Answer::Sat(model) => Some(Witness::Model(model.clone())),
            Answer::Unsat(refutation) => refutation.clone().map(Witness::Refutation),
            Answer::Unknown(_) => None,
        }
    }
}

fn accepts(checker: &mut Checker, normal: &NormalForm, witness: &Witness) -> Limited<bool> {
    let fault = match witness {
        Witness::Model(model) => checker.model(model, normal)?,
        Witness::Refutation(refutation) => checker.refutation(refutation)?,
    };
    Ok(fault.is_none())
}

fn propose(
    checker: &mut Checker,
    normal: &NormalForm,
    (method, view, folds): Setting,
) -> Limited<Audit<Option<Witness>>> {
    let Checker { system, terms, budget, .. } = *checker;
    let (problem, undo) = pass::prepare(&normal.rules, &normal.alphabet, folds, budget)?;
    let backend = Default::default();
    let portfolio = Portfolio::new(&problem, &backend, Some((system, terms)));
    let Some(proposed) =
        budget.attempt(METHOD_WORK, || portfolio.solve_with(method, view, budget))?.flatten()
    else {
        return Ok(Ok(None));
    };
    let witness = match proposed.proposal {
        Proposal::Ground(witness) => witness,
        Proposal::Invariant(invariant) => {
            Witness::Model(Interpretation::Regular(undo.model(invariant, normal, budget)?))
        }
        Proposal::Derivation(derivation) => {
            match concretise(
                &undo.derivation(derivation, budget)?,
                normal,
                system,
                terms,
                checker.evaluator,
                budget,
            )? {
                Some(refutation) => Witness::Refutation(refutation),
                None => {
                    return Ok(ensure(!normal.gaps.is_empty(), || "the derivation does not replay".into())
                        .map(|()| None));
                }
            }
        }
    };
    let is_accepted = accepts(checker, normal, &witness)?;
    Ok(ensure(is_accepted, || "the checker rejects the witness".into()).map(|()| Some(witness)))
}
