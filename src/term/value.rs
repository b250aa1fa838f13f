//! The values of ground terms.

use std::sync::Arc;

use super::{RegexText, Sort};
use crate::automata::Char;
use crate::automata::regex::{Regex, Regexes};
use crate::limits::{Budget, Limited};
use crate::syntax::quote_string;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    Int(i128),
    Str(Arc<[Char]>),
    /// Belongs to one evaluator's pool, and may equal another with a different id.
    Regex(Regex),
}

impl Value {
    pub fn default_of(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int => Value::Int(0),
            Sort::String => Value::Str(Arc::new([])),
            Sort::RegLan => Value::Regex(Regex::NOTHING),
        }
    }

    pub fn sort(&self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::Int(_) => Sort::Int,
            Value::Str(_) => Sort::String,
            Value::Regex(_) => Sort::RegLan,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(value) = self { Some(*value) } else { None }
    }

    pub fn as_int(&self) -> Option<i128> {
        if let Value::Int(value) = self { Some(*value) } else { None }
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
            Value::Int(number) => *number,
            Value::Str(text) => text.len() as i128,
            Value::Regex(_) => 0,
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
            Value::Int(value) if *value < 0 => format!("(- {})", value.unsigned_abs()),
            Value::Int(value) => value.to_string(),
            Value::Str(value) => quote_string(value),
            Value::Regex(regex) => RegexText::alone(pool, *regex),
        }
    }
}
