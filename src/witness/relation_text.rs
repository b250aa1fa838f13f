//! The parts of a relation, in SMT-LIB and in conventional notation. `names` are those of the arguments.

use super::joined;
use crate::automata::regex::Regexes;
use crate::linear::Sum;
use crate::rules::{Claim, Reading};
use crate::term::{Notation, Op, Sort, Value};

impl Notation {
    fn apply(self, operator: &str, operands: Vec<String>) -> String {
        match self {
            Notation::Smtlib => joined(operator, operands),
            Notation::Conventional => operands.join(&format!(" {operator} ")),
        }
    }

    /// What has no common notation stays SMT-LIB.
    pub fn claim(self, claim: &Claim, names: &[String]) -> String {
        let (op, parts) = match claim {
            Claim::Argument(position) => return names[*position].clone(),
            Claim::Int(number) => return Value::int(*number).text(&Regexes::default()),
            Claim::Str(text) => return Value::Str(text.clone()).text(&Regexes::default()),
            Claim::Apply(op, parts) => (*op, parts),
        };
        let infix = |operator, parts: &[Claim]| {
            let text = |part: &Claim| match part {
                Claim::Apply(Op::Concat, _) => self.claim(part, names),
                _ => Notation::Smtlib.claim(part, names),
            };
            self.apply(operator, parts.iter().map(text).collect())
        };
        match (op, &parts[..]) {
            _ if self == Notation::Smtlib => {}
            (Op::Equal, _) => return infix("=", parts),
            (Op::Not, [Claim::Apply(Op::Equal, sides)]) => return infix("!=", sides),
            (Op::Concat, _) => return infix("++", parts),
            (Op::Contains, _) => return infix("contains", parts),
            (Op::PrefixOf, _) => return infix("is a prefix of", parts),
            (Op::SuffixOf, _) => return infix("is a suffix of", parts),
            _ => {}
        }
        let has_regex =
            matches!(parts.get(1), Some(Claim::Apply(inner, _)) if inner.result() == Some(Sort::RegLan));
        let operands: String =
            parts.iter().map(|part| format!(" {}", Notation::Smtlib.claim(part, names))).collect();
        if parts.is_empty() { op.name(false) } else { format!("({}{operands})", op.name(has_regex)) }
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
