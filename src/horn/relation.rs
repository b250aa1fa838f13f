//! What an invariant can say beside a regular language: arithmetic on sizes, and how arguments contain each
//! other.

use std::collections::BTreeMap;

use crate::limits::Limited;
use crate::linear::{Constraint, Sum, Test};
use crate::term::{Op, Sort, SymbolId, Term, TermId, Terms, Value};

/// A predicate that has none is not restricted.
pub type Relations = BTreeMap<SymbolId, Relation>;

/// All the links hold, and all the constraints of some case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub sorts: Vec<Sort>,
    pub links: Vec<Link>,
    /// Each variable is the size of the argument at that position. A Bool `b` occurs only as `b <= 0` or `1 - b <= 0`.
    pub cases: Vec<Vec<Constraint>>,
}

/// How the String argument at `whole` stands to the concatenation of those at `parts`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub whole: usize,
    pub fit: Fit,
    pub parts: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Equals,
    StartsWith,
    EndsWith,
}

/// A constraint on numbers as people write it, with no negative one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Equal(Sum, Sum),
    AtMost(Sum, Sum),
    /// A sum, a modulus and the remainder.
    Remainder(Sum, i128, i128),
}

impl Reading {
    pub fn of(constraint: &Constraint) -> Reading {
        let sum = &constraint.sum;
        let (left, right) = (sum.map(|number| number.max(0)), sum.map(|number| (-number).max(0)));
        match constraint.test {
            Test::Zero => Reading::Equal(left, right),
            Test::NotPositive => Reading::AtMost(left, right),
            Test::MultipleOf(modulus) => {
                let dividend = sum.without_constant().map(|factor| factor.rem_euclid(modulus));
                Reading::Remainder(dividend, modulus, (-sum.constant()).rem_euclid(modulus))
            }
        }
    }

    fn term(&self, terms: &mut Terms, arguments: &[TermId]) -> TermId {
        match *self {
            Reading::Equal(ref left, ref right) => {
                let sides = [left, right].map(|side| sum_term(side, terms, arguments));
                terms.apply(Op::Equal, sides)
            }
            Reading::AtMost(ref left, ref right) => {
                let sides = [right, left].map(|side| sum_term(side, terms, arguments));
                let greater = terms.apply(Op::Less, sides);
                terms.not(greater)
            }
            Reading::Remainder(ref sum, modulus, remainder) => {
                let operands = [sum_term(sum, terms, arguments), terms.add(Term::Int(modulus))];
                let sides = [terms.apply(Op::Modulo, operands), terms.add(Term::Int(remainder))];
                terms.apply(Op::Equal, sides)
            }
        }
    }
}

fn sum_term(sum: &Sum, terms: &mut Terms, arguments: &[TermId]) -> TermId {
    let mut parts = Vec::new();
    for &(position, factor) in sum.multiples() {
        let argument = arguments[position as usize];
        let size =
            if terms.sort(argument) == Sort::String { terms.apply(Op::Length, [argument]) } else { argument };
        let factor = (factor != 1).then(|| terms.add(Term::Int(factor)));
        parts.push(terms.flat(Op::Multiply, factor.into_iter().chain([size]).collect()));
    }
    parts.extend((parts.is_empty() || sum.constant() != 0).then(|| terms.add(Term::Int(sum.constant()))));
    terms.flat(Op::Add, parts)
}

impl Link {
    pub fn holds(&self, arguments: &[Value]) -> bool {
        let text = |&position: &usize| arguments[position].as_str().unwrap_or_default();
        let (whole, parts) = (text(&self.whole), self.parts.iter().map(text).collect::<Vec<_>>().concat());
        match self.fit {
            Fit::Equals => whole == parts,
            Fit::StartsWith => whole.starts_with(&parts),
            Fit::EndsWith => whole.ends_with(&parts),
        }
    }

    pub fn term(&self, terms: &mut Terms, arguments: &[TermId]) -> TermId {
        let parts = terms.flat(Op::Concat, self.parts.iter().map(|&position| arguments[position]).collect());
        match self.fit {
            Fit::Equals => terms.apply(Op::Equal, [arguments[self.whole], parts]),
            Fit::StartsWith => terms.apply(Op::PrefixOf, [parts, arguments[self.whole]]),
            Fit::EndsWith => terms.apply(Op::SuffixOf, [parts, arguments[self.whole]]),
        }
    }
}

impl Relation {
    pub fn always(sorts: &[Sort]) -> Relation {
        Relation { sorts: sorts.to_vec(), links: Vec::new(), cases: vec![Vec::new()] }
    }

    pub fn holds(&self, arguments: &[Value]) -> Limited<bool> {
        let sizes: Vec<i128> = arguments.iter().map(Value::size).collect();
        let fits =
            |case: &Vec<Constraint>| case.iter().try_fold(true, |all, next| Ok(all && next.holds(&sizes)?));
        let has_case = self.cases.iter().try_fold(false, |any, case| Ok(any || fits(case)?))?;
        Ok(has_case && self.links.iter().all(|link| link.holds(arguments)))
    }

    /// The Bool argument that one of the constraints tests, and the value that it asks for.
    pub fn flag(&self, constraint: &Constraint) -> Option<(usize, bool)> {
        let &[(position, factor)] = constraint.sum.multiples() else { return None };
        (self.sorts[position as usize] == Sort::Bool).then_some((position as usize, factor < 0))
    }

    /// That the arguments' sizes fit some case.
    pub fn cases_term(&self, terms: &mut Terms, arguments: &[TermId]) -> TermId {
        let mut cases = Vec::new();
        for case in &self.cases {
            let term = |constraint| match self.flag(constraint) {
                Some((position, true)) => arguments[position],
                Some((position, false)) => terms.not(arguments[position]),
                None => Reading::of(constraint).term(terms, arguments),
            };
            let parts = case.iter().map(term).collect();
            cases.push(terms.flat(Op::And, parts));
        }
        terms.flat(Op::Or, cases)
    }
}
