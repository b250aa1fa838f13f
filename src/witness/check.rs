//! The checker. No verdict on Horn clauses is printed before its witness has passed here.
//!
//! A regular model is tested against the rules as they were before any pass, with the general pattern search
//! and not the engines' transducers. Its relations are proved anew, clause by clause.
//! A refutation is replayed by evaluating the assertions themselves.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::matcher::Matcher;
use super::{Interpretation, Refutation, Regular, Step, Witness};
use crate::automata::pattern::{Item, Scope};
use crate::automata::{Automaton, Dfa, Interner, LazyComplement, Letter, Nfa};
use crate::horn::{Clause, NormalForm, RuleSet, START, System};
use crate::limits::{Budget, Limited};
use crate::strings::Requirement;
use crate::strings::ground::Instances;
use crate::term::{Contents, Evaluator, Term, TermId, Terms, Valuation, Value};

/// Up to this many letters it is quicker to try them all than to find those that act alike.
const FEW_LETTERS: usize = 8;

pub struct Checker<'a> {
    pub system: &'a System<'a>,
    pub terms: &'a Terms,
    pub evaluator: &'a mut Evaluator,
    pub budget: &'a Budget<'a>,
}

/// The index of an assertion that the witness does not satisfy, or does not use rightly.
pub type Fault = Option<usize>;

/// A clause's constraints, and that its premises have these arguments.
pub(super) fn requirements<'v>(
    terms: &Terms,
    clause: &Clause,
    premises: impl Iterator<Item = &'v [Value]>,
) -> Vec<Requirement> {
    let pairs = clause
        .premises
        .iter()
        .zip(premises)
        .flat_map(|(&call, values)| terms[call].children().iter().zip(values));
    pairs
        .map(|(&argument, value)| (argument, value.clone()))
        .chain(clause.constraints.iter().cloned())
        .collect()
}

/// The instances of a clause whose premises have these arguments.
pub fn instances<'a, 'v>(
    terms: &'a Terms,
    clause: &Clause,
    premises: impl Iterator<Item = &'v [Value]>,
    wanted: &'a [TermId],
    width: usize,
) -> Instances<'a> {
    Instances::new(terms, &requirements(terms, clause, premises), Valuation::default(), wanted, width)
}

/// Each way to take one item from each pool.
pub fn combinations<T: Clone>(pools: &[impl AsRef<[T]>]) -> impl Iterator<Item = Vec<T>> {
    let first = pools.iter().all(|pool| !pool.as_ref().is_empty()).then(|| vec![0; pools.len()]);
    let picks = std::iter::successors(first, |picks| {
        let turning = (0..pools.len()).rfind(|&at| picks[at] + 1 < pools[at].as_ref().len())?;
        Some([&picks[..turning], &[picks[turning] + 1], &vec![0; pools.len() - turning - 1]].concat())
    });
    picks.map(|picks| pools.iter().zip(picks).map(|(pool, pick)| pool.as_ref()[pick].clone()).collect())
}

impl Checker<'_> {
    pub fn witness(&mut self, witness: &Witness, normal: &NormalForm) -> Limited<Fault> {
        match witness {
            Witness::Model(model) => self.model(model, normal),
            Witness::Refutation(refutation) => self.refutation(refutation),
        }
    }

    pub fn model(&mut self, model: &Interpretation, normal: &NormalForm) -> Limited<Fault> {
        let clause = match model {
            // The rules say nothing about a model that was made for others.
            Interpretation::Regular(Regular { alphabet, relations, .. })
                if !Arc::ptr_eq(alphabet, &normal.alphabet) || *relations != normal.relations =>
            {
                return Ok(Some(0));
            }
            Interpretation::Regular(regular) => match self.relations(normal)? {
                None => self.regular(regular, normal)?,
                broken => broken,
            },
            Interpretation::Finite(facts) => self.finite(facts)?,
            Interpretation::Constants(_) => Some(0),
        };
        Ok(clause.map(|clause| self.system.clauses[clause].0))
    }

    fn relations(&mut self, normal: &NormalForm) -> Limited<Option<usize>> {
        for (index, assumed) in normal.assumed.iter().enumerate() {
            if !assumed.keeps_relations(self.terms, self.evaluator, self.budget)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// A subset construction that explodes is often small on mirrored words, so the two directions take turns.
    fn regular(&self, model: &Regular, normal: &NormalForm) -> Limited<Option<usize>> {
        let (budget, nothing, start) = (self.budget, Dfa::nothing(), Dfa::word(&[]));
        let language = |(predicate, symbol): (_, &Option<_>)| match symbol {
            _ if predicate == START => &*start,
            symbol => symbol.and_then(|symbol| model.languages.get(&symbol)).unwrap_or(&nothing),
        };
        let languages: Vec<&Nfa> = normal.symbols.iter().enumerate().map(language).collect();
        let (mut is_mirrored, mut work) = (model.prefers_mirror, 1u64 << 26);
        loop {
            let verdict = budget.attempt(work, || {
                if !is_mirrored {
                    return broken_clause(&normal.rules, &languages, budget);
                }
                let turned: Vec<Nfa> =
                    languages.iter().map(|nfa| nfa.mirrored(budget)).collect::<Limited<_>>()?;
                broken_clause(&normal.rules.mirrored(budget)?, &turned.iter().collect::<Vec<_>>(), budget)
            })?;
            match verdict {
                Some(verdict) => return Ok(verdict),
                None => {
                    (is_mirrored, work) = (
                        !is_mirrored,
                        if is_mirrored == model.prefers_mirror { work / 4 } else { work.saturating_mul(32) },
                    )
                }
            }
        }
    }

    fn finite(
        &mut self,
        facts: &FxHashMap<crate::term::SymbolId, Vec<Arc<[Value]>>>,
    ) -> Limited<Option<usize>> {
        let terms = self.terms;
        let known: FxHashSet<_> = facts
            .iter()
            .flat_map(|(&symbol, all)| all.iter().map(move |values| (symbol, &**values)))
            .collect();
        for (index, (_, clause)) in self.system.clauses.iter().enumerate() {
            let of_call = |&call: &TermId| {
                terms.symbol_of(call).and_then(|symbol| facts.get(&symbol)).map_or(&[][..], Vec::as_slice)
            };
            let pools: Vec<_> = clause.premises.iter().map(of_call).collect();
            let arguments = clause.head.map_or(&[][..], |head| terms[head].children());
            let wanted = terms.unknowns(arguments.iter().copied());
            'premises: for premises in combinations(&pools) {
                for width in [1 << 4, 1 << 10, 1 << 16] {
                    let mut instances =
                        instances(terms, clause, premises.iter().map(|values| &**values), &wanted, width);
                    while let Some(mut valuation) = instances.next(self.evaluator, self.budget)? {
                        let values = self.evaluator.values(terms, arguments, &mut valuation, self.budget)?;
                        let head = clause.head.and_then(|head| terms.symbol_of(head)).zip(values.as_deref());
                        if !head.is_some_and(|head| known.contains(&head)) {
                            return Ok(Some(index));
                        }
                    }
                    if instances.is_complete() {
                        continue 'premises;
                    }
                }
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    pub fn refutation(&mut self, refutation: &Refutation) -> Limited<Fault> {
        let mut matcher = Matcher::default();
        let fault = self.replay(refutation, &mut matcher);
        self.budget.discard(matcher, &fault);
        fault
    }

    fn replay(&mut self, refutation: &Refutation, matcher: &mut Matcher) -> Limited<Fault> {
        for (index, step) in refutation.steps.iter().enumerate() {
            self.evaluator.memberships = Some(Vec::new());
            let follows = self.follows(step, &refutation.steps[..index]);
            let memberships = self.evaluator.memberships.take().unwrap_or_default();
            let mut is_right = follows? && step.fact.is_none() == (index + 1 == refutation.steps.len());
            for test in memberships {
                is_right &=
                    matcher.matches(&self.evaluator.pool, test.regex, &test.text, self.budget)? == test.holds;
            }
            if !is_right {
                return Ok(Some(step.assertion));
            }
        }
        Ok(refutation.steps.is_empty().then_some(0))
    }

    /// The assertion must be false once the premises are true and the step's own fact is false, whatever the
    /// other calls say. This does not depend on how it was split into clauses.
    fn follows(&mut self, step: &Step, earlier: &[Step]) -> Limited<bool> {
        let (terms, Some(&assertion)) = (self.terms, self.system.assertions.get(step.assertion)) else {
            return Ok(false);
        };
        let premises: Option<Vec<_>> =
            step.premises.iter().map(|&premise| earlier.get(premise)?.fact.as_ref()).collect();
        let Some(premises) = premises else { return Ok(false) };
        let mut valuation = Valuation::default();
        step.bindings.iter().for_each(|(variable, value)| valuation.bind(*variable, value.clone()));
        for call in terms.subterms([assertion], |id| terms.has(id, Contents::CALL)) {
            let Term::Call(symbol, arguments) = &terms[call] else { continue };
            let Some(values) = self.evaluator.values(terms, arguments, &mut valuation, self.budget)? else {
                continue;
            };
            let fact = (*symbol, values.into());
            if premises.contains(&&fact) || step.fact.as_ref() == Some(&fact) {
                valuation.bind(call, Value::Bool(premises.contains(&&fact)));
            }
        }
        let repeats_a_premise = step.fact.as_ref().is_some_and(|fact| premises.contains(&fact));
        Ok(repeats_a_premise
            || self.evaluator.truth(terms, assertion, &mut valuation, self.budget)? == Some(false))
    }
}

fn broken_clause(rules: &RuleSet, languages: &[&Nfa], budget: &Budget) -> Limited<Option<usize>> {
    let complements: Vec<LazyComplement> =
        languages.iter().map(|nfa| LazyComplement::new(nfa, budget)).collect();
    let mut groups: FxHashMap<*const Nfa, Vec<u32>> = FxHashMap::default();
    let mut distinct_letters: FxHashMap<Vec<*const Nfa>, Vec<Letter>> = FxHashMap::default();
    for rule in &rules.rules {
        let patterns = rule.calls().map(|call| &call.pattern).chain(rule.guards.iter().map(|guard| &guard.0));
        let mut scope = rules.scope(rule);
        if scope.letters.len() > FEW_LETTERS && !patterns.flatten().any(|item| matches!(item, Item::Open(_)))
        {
            let mut automata: Vec<&Nfa> = rule
                .calls()
                .map(|call| languages[call.predicate])
                .chain(rule.guards.iter().map(|guard| &*guard.1))
                .collect();
            automata.sort_unstable_by_key(|&nfa| std::ptr::from_ref(nfa));
            automata.dedup_by_key(|nfa| std::ptr::from_ref(*nfa));
            let letters = distinct_letters
                .entry(automata.iter().map(|&nfa| std::ptr::from_ref(nfa)).collect())
                .or_insert_with(|| {
                    automata.iter().for_each(|&nfa| {
                        _ = groups.entry(nfa).or_insert_with(|| nfa.letter_groups(scope.letters.len() as u32))
                    });
                    let columns: Vec<&Vec<u32>> =
                        automata.iter().map(|&nfa| &groups[&std::ptr::from_ref(nfa)]).collect();
                    let (mut seen, mut signature) = (Interner::default(), Vec::new());
                    let is_new = |letter: &Letter| {
                        signature.clear();
                        signature.extend(columns.iter().map(|column| column[*letter as usize]));
                        seen.intern(&signature).1
                    };
                    scope.letters.iter().copied().filter(is_new).collect()
                });
            scope = Scope { letters, ..scope };
        }
        let premises = rule.premises.iter().map(|call| languages[call.predicate] as &dyn Automaton);
        let goals: Vec<&dyn Automaton> =
            premises.chain([&complements[rule.head.predicate] as &dyn Automaton]).collect();
        if rule.instance(&goals, scope, budget)?.is_some() {
            return Ok(Some(rule.clause));
        }
    }
    Ok(None)
}
