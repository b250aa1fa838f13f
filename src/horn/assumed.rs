//! Clauses in which each premise is taken to satisfy its relation, and what must be proved to allow that.

use super::{Clause, Relations};
use crate::limits::{Budget, Limited};
use crate::strings::{self, Lengths, Requirement};
use crate::term::{Evaluator, Term, TermId, Terms, Value};

/// One clause under the relations.
pub struct Assumed {
    /// With the relations of its premises among its constraints.
    pub clause: Clause,
    /// Each of these lists must be impossible, for it would derive a fact outside the head's relation.
    broken_links: Vec<Vec<Requirement>>,
    broken_cases: Option<Vec<Requirement>>,
}

/// That the term holds, or that it does not.
fn has_truth(truth: bool) -> impl Fn(TermId) -> Requirement {
    move |term| (term, Value::Bool(truth))
}

/// The term of each link of a call's relation, and that of its cases unless they always hold.
fn claims(
    call: TermId,
    relations: &Relations,
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<(Vec<TermId>, Option<TermId>)> {
    let Term::Call(symbol, arguments) = terms[call].clone() else { return Ok(Default::default()) };
    let Some(relation) = relations.get(&symbol) else { return Ok(Default::default()) };
    budget.spend(300 * (relation.links.len() + relation.cases.iter().map(Vec::len).sum::<usize>()))?;
    let links = relation.links.iter().map(|link| link.term(terms, &arguments)).collect();
    let is_vacuous = relation.cases.iter().any(Vec::is_empty);
    Ok((links, (!is_vacuous).then(|| relation.cases_term(terms, &arguments))))
}

impl Assumed {
    pub fn of(
        clause: &Clause,
        relations: &Relations,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Assumed> {
        let (mut clause, mut cases) = (clause.clone(), Vec::new());
        for &call in &clause.premises {
            let claims = claims(call, relations, terms, budget)?;
            clause.constraints.extend(claims.0.into_iter().map(has_truth(true)));
            cases.extend(claims.1.map(has_truth(true)));
        }
        let head =
            clause.head.map(|head| claims(head, relations, terms, budget)).transpose()?.unwrap_or_default();
        let breaking = |known: &[Requirement], claim| [known, &[has_truth(false)(claim)]].concat();
        // Links are found without sizes, and proving them with sizes would only take longer.
        let broken_links = head.0.into_iter().map(|link| breaking(&clause.constraints, link)).collect();
        clause.constraints.extend(cases);
        let broken_cases = head.1.map(|cases| breaking(&clause.constraints, cases));
        Ok(Assumed { clause, broken_links, broken_cases })
    }

    /// For each link of the head, what would break it.
    pub fn broken_links(&self) -> &[Vec<Requirement>] {
        &self.broken_links
    }

    /// Whether it is proved that every head satisfies its relation.
    pub fn keeps_relations(
        &self,
        terms: &Terms,
        evaluator: &mut Evaluator,
        budget: &Budget,
    ) -> Limited<bool> {
        for requirements in &self.broken_links {
            if !strings::refute(terms, evaluator, requirements, budget)? {
                return Ok(false);
            }
        }
        self.broken_cases
            .as_ref()
            .map_or(Ok(true), |requirements| Lengths::refute(terms, requirements, budget))
    }

    /// Whether it is soon proved that the clause has no instance.
    pub fn is_dead(&self, terms: &Terms, evaluator: &mut Evaluator, budget: &Budget) -> Limited<bool> {
        const WORK: u64 = 1 << 20;
        let constraints = &self.clause.constraints;
        if budget.attempt(16 * WORK, || Lengths::refute(terms, constraints, budget))? == Some(true) {
            return Ok(true);
        }
        budget
            .attempt(WORK, || strings::refute(terms, evaluator, constraints, budget))
            .map(|is| is == Some(true))
    }

    /// Leaves a clause that has no rules.
    pub(super) fn bury(&mut self, terms: &mut Terms) {
        self.clause.constraints = vec![has_truth(true)(terms.add(Term::Bool(false)))];
    }
}
