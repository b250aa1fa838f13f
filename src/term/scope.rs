//! The names that commands have introduced, in a form that `pop` can unwind.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::operator::Operator;
use super::sort::{BUILT_IN, SortBody};
use super::{Sort, SymbolId, TermId};

#[derive(Clone, Debug)]
pub enum Binding {
    /// A declared symbol of sort Bool, with or without arguments.
    Predicate(SymbolId),
    /// Any other declared symbol with arguments.
    Function(SymbolId),
    /// A constant, a definition without parameters, or a variable of z3's rules.
    Term(TermId),
    Macro {
        parameters: Arc<[Sort]>,
        body: TermId,
    },
}

enum Name {
    Function(Arc<str>),
    Sort(Arc<str>),
}

#[derive(Default)]
pub struct Scope {
    functions: FxHashMap<Arc<str>, Binding>,
    sorts: FxHashMap<Arc<str>, (usize, SortBody)>,
    /// The names that are not global, oldest first.
    trail: Vec<Name>,
}

/// Scripts have always been free to declare the names of later theories, and then those hide the built-in ones.
fn is_reserved(name: &str) -> bool {
    let is_later = matches!(name, "/" | "to_real" | "to_int" | "is_int")
        || matches!(name, "str.indexof_re" | "seq.last_indexof" | "str.update")
        || matches!(name, "str.rev" | "str.to_lower" | "str.to_upper");
    !is_later && Operator::named(name).is_some_and(|found| found.name == name)
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.functions.get(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.functions.keys().map(|name| &**name)
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.functions.contains_key(name) || is_reserved(name)
    }

    pub fn bind(&mut self, name: &str, binding: Binding, is_global: bool) {
        let name: Arc<str> = name.into();
        self.trail.extend((!is_global).then(|| Name::Function(name.clone())));
        self.functions.insert(name, binding);
    }

    pub(super) fn sort_alias(&self, name: &str) -> Option<(usize, SortBody)> {
        self.sorts.get(name).copied()
    }

    pub fn sort_names(&self) -> impl Iterator<Item = &str> {
        self.sorts.keys().map(|name| &**name)
    }

    pub fn is_sort_taken(&self, name: &str) -> bool {
        self.sorts.contains_key(name) || BUILT_IN.iter().any(|known| known.0 == name && known.1 != Sort::Real)
    }

    pub fn bind_sort(&mut self, name: &str, arity: usize, body: SortBody, is_global: bool) {
        let name: Arc<str> = name.into();
        self.trail.extend((!is_global).then(|| Name::Sort(name.clone())));
        self.sorts.insert(name, (arity, body));
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Forgets the names introduced after `mark`, except the global ones.
    pub fn truncate(&mut self, mark: usize) {
        for name in self.trail.drain(mark..) {
            match name {
                Name::Function(name) => _ = self.functions.remove(&name),
                Name::Sort(name) => _ = self.sorts.remove(&name),
            }
        }
    }
}
