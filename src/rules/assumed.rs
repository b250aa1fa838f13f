//! Clauses in which each premise is taken to satisfy its relation, and what must be proved to allow that.

use super::Relations;
use crate::horn::Clause;
use crate::limits::{Budget, Limited};
use crate::strings::{self, Lengths, Requirement, equated};
use crate::term::{Evaluator, TermId, Terms, Value};

/// One clause under the relations.
pub struct Assumed {
    /// With the relations of its premises among its constraints.
    pub clause: Clause,
    /// For each call, the Bool terms that spell its controls.
    pub(super) bits: Vec<Vec<TermId>>,
    /// Each of these lists must be impossible, for it would derive a fact outside the head's relation.
    broken_claims: Vec<Vec<Requirement>>,
    broken_sizes: Option<Vec<Requirement>>,
}

/// That the term holds, or that it does not.
fn has_truth(truth: bool) -> impl Fn(TermId) -> Requirement {
    move |term| (term, Value::Bool(truth))
}

/// What the relation of a call says about some arguments.
#[derive(Default)]
struct Statement {
    claims: Vec<TermId>,
    sizes: Option<TermId>,
    bits: Vec<TermId>,
}

impl Statement {
    fn of(
        call: TermId,
        clause: &Clause,
        relations: &Relations,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Self> {
        let Some(relation) = terms.symbol_of(call).and_then(|symbol| relations.get(&symbol)) else {
            return Ok(Statement::default());
        };
        budget
            .spend(300 * (1 + relation.claims.len() + relation.cases.iter().map(Vec::len).sum::<usize>()))?;
        let (arguments, defined) =
            (terms[call].children().to_vec(), clause.defined_arguments(call, terms, budget)?);
        Ok(Statement {
            claims: relation.claims.iter().map(|claim| claim.term(terms, &defined)).collect(),
            sizes: relation.sizes_term(terms, &arguments),
            bits: relation.controls.iter().flat_map(|control| control.bit_terms(terms, &arguments)).collect(),
        })
    }
}

impl Clause {
    /// The arguments of one of its calls. A variable that only the head has gives way to what it equals, since
    /// the string solver does not see that equal strings have equal substrings.
    pub fn defined_arguments(&self, call: TermId, terms: &Terms, budget: &Budget) -> Limited<Vec<TermId>> {
        let arguments = terms[call].children();
        let requirements = self.requirements(terms);
        budget.spend(arguments.len() * (requirements.len() + self.premises.len() * arguments.len()))?;
        let is_new = |term: TermId| {
            terms.is_unknown(term)
                && !self.premises.iter().any(|&premise| terms[premise].children().contains(&term))
        };
        let definition = |variable: TermId| {
            requirements.iter().find_map(|constraint| match equated(constraint, terms)? {
                [a, b] if a == variable => Some(b),
                [a, b] if b == variable => Some(a),
                _ => None,
            })
        };
        Ok(arguments
            .iter()
            .map(|&term| is_new(term).then(|| definition(term)).flatten().unwrap_or(term))
            .collect())
    }
}

impl Assumed {
    pub fn of(
        original: &Clause,
        relations: &Relations,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Assumed> {
        let statements = original.calls().map(|call| Statement::of(call, original, relations, terms, budget));
        let mut premises: Vec<Statement> = statements.collect::<Limited<_>>()?;
        let bits = premises.iter().map(|statement| statement.bits.clone()).collect();
        let head = original.head.and_then(|_| premises.pop()).unwrap_or_default();
        let mut required = original.requirements(terms);
        required.extend(premises.iter().flat_map(|premise| premise.claims.clone()).map(has_truth(true)));
        let breaking = |known: &[Requirement], goal| [known, &[has_truth(false)(goal)]].concat();
        // Claims are found without sizes, and proving them with sizes would only take longer.
        let broken_claims = head.claims.into_iter().map(|claim| breaking(&required, claim)).collect();
        required.extend(premises.iter().filter_map(|premise| premise.sizes).map(has_truth(true)));
        let broken_sizes = head.sizes.map(|sizes| breaking(&required, sizes));
        let literals: Vec<_> =
            required.iter().map(|(term, value)| (*term, *value == Value::Bool(true))).collect();
        let clause = Clause::of_literals(terms, original.premises.clone(), &literals, original.head);
        Ok(Assumed { clause, bits, broken_claims, broken_sizes })
    }

    /// For each claim of the head, what would break it.
    pub fn broken_claims(&self) -> &[Vec<Requirement>] {
        &self.broken_claims
    }

    /// Whether it is proved that every head satisfies its relation.
    pub fn keeps_relations(
        &self,
        terms: &Terms,
        evaluator: &mut Evaluator,
        budget: &Budget,
    ) -> Limited<bool> {
        for requirements in &self.broken_claims {
            if !strings::refute(terms, evaluator, requirements, budget)? {
                return Ok(false);
            }
        }
        self.broken_sizes
            .as_ref()
            .map_or(Ok(true), |requirements| Lengths::refute(terms, requirements, budget))
    }

    /// Whether it is soon proved that the clause has no instance.
    pub fn is_dead(&self, terms: &Terms, evaluator: &mut Evaluator, budget: &Budget) -> Limited<bool> {
        const WORK: u64 = 1 << 20;
        let constraints = &self.clause.requirements(terms);
        if budget.attempt(16 * WORK, || Lengths::refute(terms, constraints, budget))? == Some(true) {
            return Ok(true);
        }
        budget
            .attempt(WORK, || strings::refute(terms, evaluator, constraints, budget))
            .map(|is| is == Some(true))
    }

    /// Leaves a clause that has no rules.
    pub(super) fn bury(&mut self, terms: &mut Terms) {
        self.clause.constraint = terms.truth(false);
    }
}
