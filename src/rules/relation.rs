//! What an invariant can say beside a regular language: claims on its arguments, and arithmetic on their sizes.

use std::collections::BTreeMap;

use super::Claim;
use crate::limits::{Budget, Limited};
use crate::linear::{Constraint, Sum, Test};
use crate::term::{Op, Sort, SymbolId, TermId, Terms, Value};

/// A predicate that has none is not restricted.
pub type Relations = BTreeMap<SymbolId, Relation>;

/// All the claims hold, and all the constraints of some case, and each control is in its range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub sorts: Vec<Sort>,
    pub claims: Vec<Claim>,
    /// Each variable is the size of the argument at that position. A Bool `b` occurs only as `b <= 0` or as
    /// `1 - b <= 0`.
    pub cases: Vec<Vec<Constraint>>,
    pub controls: Vec<Control>,
}

/// An Int argument with few values, such as a program counter. The language sees it: in the word of a fact,
/// the bits of its distance from `least` follow the Bool arguments, the highest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control {
    pub position: usize,
    pub least: i64,
    pub count: u8,
}

impl Control {
    pub fn width(self) -> u32 {
        u32::from(self.count).next_power_of_two().ilog2()
    }

    pub fn values(self) -> std::ops::Range<i128> {
        self.least.into()..i128::from(self.least) + i128::from(self.count)
    }

    /// For a value in the range.
    pub fn bits(self, value: i128) -> impl Iterator<Item = bool> {
        (0..self.width()).rev().map(move |bit| (value - self.values().start) >> bit & 1 == 1)
    }

    pub(super) fn bit_terms(self, terms: &mut Terms, arguments: &[TermId]) -> Vec<TermId> {
        let operands = [arguments[self.position], terms.int(-self.values().start)];
        let distance = terms.apply(Op::Add, operands);
        let bit_term = |bit: u32| {
            let [modulus, below] = [2 << bit, (1 << bit) - 1].map(|number| terms.int(number));
            let low_bits = terms.apply(Op::Modulo, [distance, modulus]);
            terms.apply(Op::Less, [below, low_bits])
        };
        (0..self.width()).rev().map(bit_term).collect()
    }

    fn range_terms(self, terms: &mut Terms, arguments: &[TermId]) -> [TermId; 2] {
        let [below, above] = [self.values().start - 1, self.values().end].map(|end| terms.int(end));
        [[below, arguments[self.position]], [arguments[self.position], above]]
            .map(|pair| terms.apply(Op::Less, pair))
    }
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

    pub fn term(&self, terms: &mut Terms, arguments: &[TermId]) -> TermId {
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
                let operands = [sum_term(sum, terms, arguments), terms.int(modulus)];
                let sides = [terms.apply(Op::Modulo, operands), terms.int(remainder)];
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
        let factor = (factor != 1).then(|| terms.int(factor));
        parts.push(terms.flat(Op::Multiply, factor.into_iter().chain([size]).collect()));
    }
    parts.extend((parts.is_empty() || sum.constant() != 0).then(|| terms.int(sum.constant())));
    terms.flat(Op::Add, parts)
}

impl Relation {
    pub fn always(sorts: &[Sort]) -> Relation {
        Relation { sorts: sorts.to_vec(), claims: Vec::new(), cases: vec![Vec::new()], controls: Vec::new() }
    }

    pub fn holds(&self, arguments: &[Value], budget: &Budget) -> Limited<bool> {
        let sizes: Vec<i128> = arguments.iter().map(Value::size).collect();
        let fits =
            |case: &Vec<Constraint>| case.iter().try_fold(true, |all, next| Ok(all && next.holds(&sizes)?));
        let has_case = self.cases.iter().try_fold(false, |any, case| Ok(any || fits(case)?))?;
        let is_in_range =
            self.controls.iter().all(|control| control.values().contains(&sizes[control.position]));
        self.claims
            .iter()
            .try_fold(has_case && is_in_range, |all, claim| Ok(all && claim.holds(arguments, budget)?))
    }

    /// The Bool argument that one of the constraints tests, and the value that it asks for.
    pub fn flag(&self, constraint: &Constraint) -> Option<(usize, bool)> {
        let &[(position, factor)] = constraint.sum.multiples() else { return None };
        (self.sorts[position as usize] == Sort::Bool).then_some((position as usize, factor < 0))
    }

    /// That the arguments' sizes fit some case, and the ranges. `None` if any do.
    pub(super) fn sizes_term(&self, terms: &mut Terms, arguments: &[TermId]) -> Option<TermId> {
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
        let mut parts: Vec<TermId> =
            self.controls.iter().flat_map(|control| control.range_terms(terms, arguments)).collect();
        parts.extend((!self.cases.iter().any(Vec::is_empty)).then(|| terms.flat(Op::Or, cases)));
        (!parts.is_empty()).then(|| terms.flat(Op::And, parts))
    }
}
