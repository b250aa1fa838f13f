//! The checker. No verdict on Horn clauses is printed before its witness has passed here.
//!
//! Invariant: it is given the assertions as they were written and the witness, and nothing else.

mod finite;
mod matcher;
mod refutation;
mod regular;

#[cfg(test)]
pub use matcher::Matcher;
pub use refutation::check_refutation;
pub use regular::broken_clause;

use super::{Interpretation, Witness};
use crate::horn::{Problem, split};
use crate::limits::{Budget, Limited};
use crate::term::{Evaluator, TermId, Terms};

/// The index of an assertion that the witness does not satisfy, or does not use rightly.
pub type Fault = Option<usize>;

pub fn check(witness: &Witness, assertions: &[TermId], terms: &mut Terms, budget: &Budget) -> Limited<Fault> {
    let model = match witness {
        Witness::Refutation(refutation) => {
            return check_refutation(refutation, assertions, terms, &mut Evaluator::default(), budget);
        }
        Witness::Model(model) => model,
    };
    let mut problem = Problem::default();
    for (index, &assertion) in assertions.iter().enumerate() {
        let Ok(clauses) = split(terms, assertion) else { return Ok(Some(index)) };
        budget.spend(200 * clauses.len())?;
        problem.add(assertion, &clauses);
    }
    let clause = match model {
        Interpretation::Regular(model) => regular::check(model, &problem.system, terms, budget)?,
        Interpretation::Finite(facts) => finite::check(facts, &problem.system, terms, budget)?,
        _ => Some(0),
    };
    Ok(clause.map(|clause| problem.origins[clause]))
}
