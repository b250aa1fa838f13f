//! The values of ground terms.

use std::sync::Arc;

use super::{RegexText, Sort, Term, TermId, Terms};
use crate::automata::Char;
use crate::automata::regex::{Regex, Regexes};
use crate::limits::{Budget, Limited};
use crate::number::{self, Int, Rational};
use crate::syntax::quote_string;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    Int(Int),
    Real(Rational),
    Str(Arc<[Char]>),
    /// Belongs to one evaluator's pool, and may equal another with a different id.
    Regex(Regex),
}

impl Value {
    pub fn default_of(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int => Value::Int(Int::ZERO),
            Sort::Real => Value::Real(Rational::ZERO),
            Sort::String => Value::Str(Arc::new([])),
            Sort::RegLan => Value::Regex(Regex::NOTHING),
        }
    }

    pub fn int(number: impl Into<Int>) -> Value {
        Value::Int(number.into())
    }

    /// For the sort Int, the number is whole.
    pub fn number(number: Rational, sort: Sort) -> Value {
        debug_assert!(sort == Sort::Real || (sort == Sort::Int && number.is_integer()));
        if sort == Sort::Int { Value::Int(number.numerator()) } else { Value::Real(number) }
    }

    /// The value as a term. A regex has none, since it belongs to a pool.
    pub fn term(&self, terms: &mut Terms) -> Option<TermId> {
        Some(terms.add(match self {
            Value::Bool(truth) => Term::Bool(*truth),
            Value::Int(number) => Term::Int(number.clone()),
            Value::Real(number) => Term::Real(number.clone()),
            Value::Str(text) => Term::Str(text.clone()),
            Value::Regex(_) => return None,
        }))
    }

    pub fn sort(&self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::Int(_) => Sort::Int,
            Value::Real(_) => Sort::Real,
            Value::Str(_) => Sort::String,
            Value::Regex(_) => Sort::RegLan,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(value) = self { Some(*value) } else { None }
    }

    /// `None` too for an Int that does not fit.
    pub fn as_i128(&self) -> Option<i128> {
        if let Value::Int(value) = self { value.try_into().ok() } else { None }
    }

    pub fn as_number(&self) -> Option<Rational> {
        match self {
            Value::Int(number) => Some(number.clone().into()),
            Value::Real(number) => Some(number.clone()),
            _ => None,
        }
    }

    pub fn as_str(&self) -> Option<&[Char]> {
        if let Value::Str(value) = self { Some(value) } else { None }
    }

    pub fn as_regex(&self) -> Option<Regex> {
        if let Value::Regex(value) = self { Some(*value) } else { None }
    }

    /// An Int itself, a String's length, and 1 or 0 for a Bool.
    pub fn size(&self) -> i128 {
        match self {
            Value::Bool(truth) => (*truth).into(),
            Value::Int(number) => number::saturated(number),
            Value::Str(text) => text.len() as i128,
            Value::Real(_) | Value::Regex(_) => 0,
        }
    }

    /// The language of a regex, or of a string alone.
    pub fn to_regex(&self, pool: &mut Regexes, budget: &Budget) -> Limited<Regex> {
        self.as_regex().map_or_else(|| pool.word(self.as_str().unwrap_or_default(), budget), Ok)
    }

    /// As an SMT-LIB term.
    pub fn text(&self, pool: &Regexes) -> String {
        match self {
            Value::Bool(value) => value.to_string(),
            Value::Int(value) if *value < Int::ZERO => format!("(- {})", -value),
            Value::Real(value) if value.is_negative() => format!("(- {})", Value::Real(-value).text(pool)),
            Value::Real(value) if value.is_integer() => format!("{}.0", value.numerator()),
            Value::Real(value) => format!("(/ {}.0 {}.0)", value.numerator(), value.denominator()),
            Value::Int(value) => value.to_string(),
            Value::Str(value) => quote_string(value),
            Value::Regex(regex) => RegexText::alone(pool, *regex),
        }
    }
}
