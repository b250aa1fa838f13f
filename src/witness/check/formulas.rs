//! Puts formulas into the assertions as they were written, and has the SMT core refute each negation.

use super::Verdict;
use crate::limits::{Budget, Limited};
use crate::smt::{self, Answer};
use crate::term::{Evaluator, TermId, Terms};
use crate::witness::{Formulas, interpret};

pub(super) fn check(
    model: &Formulas,
    assertions: &[TermId],
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<Verdict> {
    let (evaluator, mark) = (&mut Evaluator::default(), terms.mark());
    for (index, &assertion) in assertions.iter().enumerate() {
        let interpreted = interpret(assertion, model, terms, budget)?;
        let negation = terms.not(interpreted);
        let answer = smt::query(terms, evaluator, &[negation], budget)?;
        terms.truncate(mark);
        evaluator.forget_values();
        match answer {
            Answer::Unsat => {}
            Answer::Sat(_) => return Ok(Verdict::Fails(index)),
            Answer::Unknown(_) => return Ok(Verdict::Undecided(index)),
        }
    }
    Ok(Verdict::Passes)
}
