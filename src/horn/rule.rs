//! Rules: clauses over predicates of one word, with automata for constraints.
//!
//! The word of a fact is one truth marker for each Bool argument, then the String arguments with separators
//! between them.

use std::sync::Arc;

use crate::automata::pattern::{self, Copies, Goal, Pattern, Scope};
use crate::automata::{Automaton, Letter, Nfa, Transducer, Word};
use crate::limits::{Budget, Limited};

pub type Predicate = usize;

/// Holds for the empty word alone. It is the premise of each rule that has no other.
pub const START: Predicate = 0;
/// Must hold for no word. It is the head of each query.
pub const FALSE: Predicate = 1;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub predicate: Predicate,
    pub word: Word,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub predicate: Predicate,
    pub pattern: Pattern,
}

impl Call {
    pub fn bare(predicate: Predicate) -> Self {
        Call { predicate, pattern: Pattern::new() }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// The index of its clause in the system.
    pub clause: usize,
    pub premises: Vec<Call>,
    pub head: Call,
    pub variables: u32,
    /// The first guards are the variables themselves, in order, each with its language.
    pub guards: Vec<(Pattern, Arc<Nfa>)>,
}

#[derive(Clone, Debug)]
pub struct RuleSet {
    pub predicates: usize,
    pub rules: Vec<Rule>,
    pub functions: Vec<Arc<Transducer>>,
    /// Every letter, in order.
    pub letters: Arc<[Letter]>,
}

impl RuleSet {
    pub fn scope(&self, rule: &Rule) -> Scope<'_> {
        Scope { variables: rule.variables, functions: &self.functions, letters: &self.letters }
    }

    /// The same rules for words read from right to left.
    pub fn mirrored(&self, budget: &Budget) -> Limited<RuleSet> {
        let mut turned: rustc_hash::FxHashMap<*const Nfa, Arc<Nfa>> = Default::default();
        let mut rules = self.rules.clone();
        for rule in &mut rules {
            budget.spend(50)?;
            for call in rule.premises.iter_mut().chain([&mut rule.head]) {
                call.pattern = pattern::mirrored(&call.pattern);
            }
            for (pattern, language) in &mut rule.guards {
                *pattern = pattern::mirrored(pattern);
                let key = Arc::as_ptr(language);
                *language = match turned.get(&key) {
                    Some(known) => known.clone(),
                    None => turned
                        .entry(key)
                        .or_insert(Arc::new(language.mirrored(budget)?.reduced(budget)?))
                        .clone(),
                };
            }
        }
        let functions = self.functions.iter().map(|function| Arc::new(function.mirrored())).collect();
        Ok(RuleSet { predicates: self.predicates, rules, functions, letters: self.letters.clone() })
    }
}

impl Rule {
    /// The premises, then the head.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.premises.iter().chain([&self.head])
    }

    /// Asks the guards to hold, and each call, in the order of `calls`, to lie in its language if it has one.
    fn goals<'a>(&'a self, languages: impl IntoIterator<Item = Option<&'a dyn Automaton>>) -> Vec<Goal<'a>> {
        let guards = self.guards.iter().map(|(pattern, language)| Goal { pattern, language: &**language });
        let calls = self
            .calls()
            .zip(languages)
            .filter_map(|(call, language)| Some(Goal { pattern: &call.pattern, language: language? }));
        guards.chain(calls).collect()
    }

    /// The facts of an instance in which each call lies in its language, in the order of `calls`.
    pub fn instance(
        &self,
        languages: &[&dyn Automaton],
        scope: Scope,
        budget: &Budget,
    ) -> Limited<Option<Vec<Fact>>> {
        let Some(values) = pattern::solve(&self.goals(languages.iter().copied().map(Some)), scope, budget)?
        else {
            return Ok(None);
        };
        let fact = |call: &Call| {
            let word = pattern::evaluate(&call.pattern, &values, scope.functions, budget)?;
            Ok(Fact { predicate: call.predicate, word })
        };
        self.calls().map(fact).collect::<Limited<_>>().map(Some)
    }

    /// The words of the one call that has no language, over the instances in which the others lie in theirs.
    pub fn image(
        &self,
        languages: &[Option<&Nfa>],
        copies: Copies,
        scope: Scope,
        budget: &Budget,
    ) -> Limited<Nfa> {
        let (open, _) =
            self.calls().zip(languages).find(|(_, language)| language.is_none()).expect("one call is open");
        let goals = self.goals(languages.iter().map(|language| language.map(|nfa| nfa as &dyn Automaton)));
        pattern::image(&open.pattern, &goals, scope, copies, budget)
    }
}
