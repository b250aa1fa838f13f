//! The sorts, and how they are written.

use std::fmt;

use super::Scope;
use crate::limits::deep;
use crate::syntax::{Diagnostic, Sexpr, closest, excerpt};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Bool,
    Int,
    Real,
    String,
    RegLan,
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// What a sort's name stands for. No sort here is built from others, so an alias is one sort or one of
/// its parameters.
#[derive(Clone, Copy, Debug)]
pub enum SortBody {
    Fixed(Sort),
    Parameter(usize),
}

pub(super) const BUILT_IN: [(&str, Sort); 5] = [
    ("Bool", Sort::Bool),
    ("Int", Sort::Int),
    ("Real", Sort::Real),
    ("String", Sort::String),
    ("RegLan", Sort::RegLan),
];

const FOREIGN: [&str; 12] = [
    "Array",
    "BitVec",
    "FloatingPoint",
    "Float16",
    "Float32",
    "Float64",
    "Float128",
    "RoundingMode",
    "Seq",
    "Set",
    "List",
    "Unicode",
];

impl Scope {
    pub fn sort(&self, written: Sexpr) -> Result<Sort, Diagnostic> {
        match self.sort_body(written, &[])? {
            SortBody::Fixed(sort) => Ok(sort),
            SortBody::Parameter(_) => unreachable!("no parameter is in scope"),
        }
    }

    pub fn sort_body(&self, written: Sexpr, parameters: &[&str]) -> Result<SortBody, Diagnostic> {
        let items = written.list().unwrap_or_else(|| vec![written]);
        let items = if written.head() == Some("_") { &items[1..] } else { &items[..] };
        let Some((name, arguments)) =
            items.split_first().and_then(|(head, rest)| Some((head.symbol()?, rest)))
        else {
            return Err(Diagnostic::error("malformed", written.span(), "expected a sort"));
        };
        let known = (parameters.iter().position(|&parameter| parameter == name))
            .map(|position| (0, SortBody::Parameter(position)))
            .or_else(|| self.sort_alias(name))
            .or_else(|| {
                BUILT_IN.iter().find(|known| known.0 == name).map(|known| (0, SortBody::Fixed(known.1)))
            });
        match (known, name, arguments) {
            (Some((arity, _)), ..) if arity != arguments.len() => Err(Diagnostic::error(
                "arity",
                written.span(),
                format!("the sort {name} takes {arity} arguments"),
            )),
            (Some((_, body)), ..) => {
                let arguments =
                    arguments.iter().map(|&argument| deep(|| self.sort_body(argument, parameters)));
                let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
                Ok(match body {
                    SortBody::Parameter(position) if !arguments.is_empty() => arguments[position],
                    _ => body,
                })
            }
            (None, "RegEx", [element]) if element.symbol() == Some("String") => {
                Ok(SortBody::Fixed(Sort::RegLan))
            }
            (None, "Seq", [element]) if matches!(element.symbol(), Some("Unicode" | "Char")) => {
                Ok(SortBody::Fixed(Sort::String))
            }
            _ if FOREIGN.contains(&name) => {
                let sort = excerpt(written.text());
                let message =
                    format!("the sort {sort} is not supported: use String, Bool, Int, Real or RegLan");
                Err(Diagnostic::error("unsupported-sort", written.span(), message))
            }
            _ => {
                let names = BUILT_IN.iter().map(|known| known.0).chain(self.sort_names());
                let error = Diagnostic::error(
                    "unknown-sort",
                    items[0].span(),
                    format!("unknown sort {}", excerpt(name)),
                );
                Err(error.did_you_mean(closest(name, names)))
            }
        }
    }
}
