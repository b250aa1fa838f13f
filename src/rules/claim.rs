//! A small term over a predicate's arguments. It owns its parts, since a model outlives the terms of its check.

use std::sync::Arc;

use crate::automata::Char;
use crate::limits::{Budget, Limited, Stop};
use crate::term::{Evaluator, Op, Term, TermId, Terms, Valuation, Value};

/// The most nodes in a claim. It bounds every recursion over one.
const LARGEST: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Argument(usize),
    Int(i128),
    Str(Arc<[Char]>),
    Apply(Op, Vec<Claim>),
}

impl Claim {
    /// What `term` says about `arguments`. `None` if it is large, divides, or depends on anything else.
    pub fn of(term: TermId, arguments: &[TermId], terms: &Terms) -> Option<Claim> {
        Claim::within(term, arguments, terms, &mut { LARGEST })
    }

    fn within(term: TermId, arguments: &[TermId], terms: &Terms, room: &mut usize) -> Option<Claim> {
        *room = room.checked_sub(1)?;
        Some(match (&terms[term], arguments.iter().position(|&argument| argument == term)) {
            (Term::Int(number), _) => Claim::Int(number.try_into().ok()?),
            (Term::Str(text), _) => Claim::Str(text.clone()),
            (_, Some(position)) => Claim::Argument(position),
            (Term::Apply(op, parts), _) if parts.is_empty() && !matches!(op, Op::ReNone | Op::ReAllChar) => {
                return None;
            }
            (Term::Apply(op, parts), _) if !matches!(op, Op::Divide | Op::Modulo) => {
                let parts = parts.iter().map(|&part| Claim::within(part, arguments, terms, room));
                Claim::Apply(*op, parts.collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }

    pub fn negated(&self) -> Claim {
        match self {
            Claim::Apply(Op::Not, inner) => inner[0].clone(),
            _ => Claim::Apply(Op::Not, vec![self.clone()]),
        }
    }

    /// The claim and everything in it.
    pub fn parts(&self) -> Vec<&Claim> {
        let inner = if let Claim::Apply(_, parts) = self { &parts[..] } else { &[] };
        [self].into_iter().chain(inner.iter().flat_map(Claim::parts)).collect()
    }

    pub fn term(&self, terms: &mut Terms, arguments: &[TermId]) -> TermId {
        match self {
            Claim::Argument(position) => arguments[*position],
            Claim::Int(number) => terms.int(*number),
            Claim::Str(text) => terms.add(Term::Str(text.clone())),
            Claim::Apply(op, parts) => {
                let parts: Vec<TermId> = parts.iter().map(|part| part.term(terms, arguments)).collect();
                if *op == Op::Not { terms.not(parts[0]) } else { terms.apply(*op, parts) }
            }
        }
    }

    pub fn holds(&self, arguments: &[Value], budget: &Budget) -> Limited<bool> {
        let (mut terms, mut valuation) = (Terms::default(), Valuation::default());
        let variables: Vec<TermId> =
            arguments.iter().map(|value| terms.add_variable("", value.sort())).collect();
        variables
            .iter()
            .zip(arguments)
            .for_each(|(&variable, value)| valuation.bind(variable, value.clone()));
        let term = self.term(&mut terms, &variables);
        budget.spend(500)?;
        Evaluator::default().truth(&terms, term, &mut valuation, budget)?.ok_or(Stop::TooLarge)
    }
}
