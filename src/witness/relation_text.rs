//! The parts of a relation, in SMT-LIB and in conventional notation. `names` are those of the arguments.

use super::joined;
use crate::horn::{Fit, Link, Reading};
use crate::linear::Sum;
use crate::term::Sort;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Smtlib,
    Conventional,
}

impl Notation {
    fn apply(self, operator: &str, operands: Vec<String>) -> String {
        match self {
            Notation::Smtlib => joined(operator, operands),
            Notation::Conventional => operands.join(&format!(" {} ", operator.trim_start_matches("str."))),
        }
    }

    pub fn link(self, link: &Link, names: &[String]) -> String {
        let parts =
            self.apply("str.++", link.parts.iter().map(|&position| names[position].clone()).collect());
        let whole = names[link.whole].clone();
        match (link.fit, self) {
            (Fit::Equals, _) => self.apply("=", vec![whole, parts]),
            (Fit::StartsWith, Notation::Smtlib) => self.apply("str.prefixof", vec![parts, whole]),
            (Fit::EndsWith, Notation::Smtlib) => self.apply("str.suffixof", vec![parts, whole]),
            (Fit::StartsWith, Notation::Conventional) => self.apply("starts with", vec![whole, parts]),
            (Fit::EndsWith, Notation::Conventional) => self.apply("ends with", vec![whole, parts]),
        }
    }

    pub fn sizes(self, reading: &Reading, sorts: &[Sort], names: &[String]) -> String {
        let sum = |sum: &Sum| self.sum(sum, sorts, names);
        match reading {
            Reading::Equal(left, right) => self.apply("=", vec![sum(left), sum(right)]),
            Reading::AtMost(left, right) => self.apply("<=", vec![sum(left), sum(right)]),
            Reading::Remainder(dividend, modulus, remainder) => {
                let needs_brackets = self == Notation::Conventional && dividend.multiples().len() > 1;
                let dividend = if needs_brackets { format!("({})", sum(dividend)) } else { sum(dividend) };
                self.apply(
                    "=",
                    vec![self.apply("mod", vec![dividend, modulus.to_string()]), remainder.to_string()],
                )
            }
        }
    }

    /// No number in it is negative.
    fn sum(self, sum: &Sum, sorts: &[Sort], names: &[String]) -> String {
        let mut parts = Vec::new();
        for &(position, factor) in sum.multiples() {
            let name = &names[position as usize];
            let size = match (sorts[position as usize], self) {
                (Sort::String, Notation::Smtlib) => format!("(str.len {name})"),
                (Sort::String, Notation::Conventional) => format!("len({name})"),
                _ => name.clone(),
            };
            parts.push(if factor == 1 { size } else { self.apply("*", vec![factor.to_string(), size]) });
        }
        parts.extend((parts.is_empty() || sum.constant() != 0).then(|| sum.constant().to_string()));
        self.apply("+", parts)
    }
}
