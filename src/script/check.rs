//! One check: from the assertions in scope to a verdict with a checked witness.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Assertion, Context, Options};
use crate::engine::{Engine, Portfolio, Proposal, Proposed, evaluate_ground, learn_by_queries};
use crate::horn::{NormalForm, System};
use crate::limits::{Budget, Limited, Stop, release_free_memory};
use crate::oracle::Subject;
use crate::pass;
use crate::strings::{self, Gap, Outcome, Requirement};
use crate::syntax::quote_symbol;
use crate::term::{Contents, Evaluator, Terms, Value};
use crate::witness::{Checker, Interpretation, Refutation, Regular, Witness, concretise};

/// Without a timeout, ground evaluation on its own ends after this much work, which is a few seconds.
const LAST_RESORT_WORK: u64 = 1 << 28;

pub enum Answer {
    Sat(Interpretation),
    /// A string query has no refutation.
    Unsat(Option<Refutation>),
    Unknown(Reason),
}

/// Why the answer is `unknown`: a limit, an explanation, or both.
#[derive(Clone, Debug, Default)]
pub struct Reason {
    pub stop: Option<Stop>,
    pub explanation: Option<String>,
}

impl Answer {
    fn unknown(explanation: impl Into<String>) -> Self {
        Answer::Unknown(Reason { stop: None, explanation: Some(explanation.into()) })
    }
}

impl std::fmt::Display for Reason {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let parts: Vec<String> =
            self.stop.map(|stop| stop.to_string()).into_iter().chain(self.explanation.clone()).collect();
        f.write_str(&parts.join(", and "))
    }
}

/// Keywords and values for `:all-statistics`.
pub type Statistics = Vec<(&'static str, String)>;

/// How a proof refers to the assertion at `index`: by its name, or else by its number.
pub fn label(assertion: &Assertion, index: usize) -> String {
    assertion.name.as_deref().map_or_else(|| (index + 1).to_string(), quote_symbol)
}

/// Witnesses number the assumptions after the context's assertions.
pub fn check(context: &mut Context, assumptions: &[Assertion], options: &Options) -> (Answer, Statistics) {
    if let Some(position) = context.rejected {
        return (Answer::unknown(format!("the assertion at {position} was rejected")), Statistics::new());
    }
    let (started, budget) = (std::time::Instant::now(), &Budget::new(options.limits(), None));
    let is_quantifier_free = context.is_quantifier_free_logic();
    let Context { terms, evaluator, assertions, last_invariant, .. } = context;
    let assertions = assertions.iter().chain(assumptions).collect();
    let mut check =
        Check { terms, evaluator, assertions, options, budget, gap: None, statistics: Statistics::new() };
    let outcome = catch_unwind(AssertUnwindSafe(|| check.run(is_quantifier_free, last_invariant)));
    let answer = match outcome {
        Ok(Ok(answer)) => answer,
        Ok(Err(stop)) => {
            budget.discard(std::mem::take(check.evaluator), &Err::<(), _>(stop));
            if stop != Stop::Timeout {
                release_free_memory();
            }
            Answer::Unknown(Reason { stop: Some(stop), explanation: check.gap })
        }
        Err(_) => {
            *check.evaluator = Evaluator::default();
            Answer::unknown("internal error: the solver panicked")
        }
    };
    check.statistics.push((":time", format!("{:.3}", started.elapsed().as_secs_f64())));
    (answer, check.statistics)
}

struct Check<'a> {
    terms: &'a Terms,
    evaluator: &'a mut Evaluator,
    assertions: Vec<&'a Assertion>,
    options: &'a Options,
    budget: &'a Budget<'a>,
    /// Names a term that had to be approximated.
    gap: Option<String>,
    statistics: Statistics,
}

impl Check<'_> {
    fn run(&mut self, is_quantifier_free: bool, last_invariant: &mut Option<Regular>) -> Limited<Answer> {
        self.budget.poll()?;
        let has = |contents| self.assertions.iter().any(|assertion| self.terms.has(assertion.term, contents));
        let mut system = System::default();
        for (index, assertion) in self.assertions.iter().enumerate() {
            match &assertion.clauses {
                Ok(clauses) => system.clauses.extend(clauses.iter().map(|clause| (index, clause))),
                Err(_) if !has(Contents::CALL_WITH_ARGUMENTS) => return self.query(),
                Err(refusal) => return Ok(Answer::unknown(self.blame(index, refusal.term, refusal.reason))),
            }
            system.assertions.push(assertion.term);
        }
        if is_quantifier_free && !has(Contents::CALL_WITH_ARGUMENTS) && !has(Contents::QUANTIFIER) {
            return self.query();
        }
        let answer = self.horn(&system, last_invariant.as_ref())?;
        if let Answer::Sat(Interpretation::Regular(invariant)) = &answer {
            *last_invariant = Some(invariant.clone());
        }
        Ok(answer)
    }

    fn blame(&self, index: usize, term: crate::term::TermId, reason: &str) -> String {
        let assertion = self.assertions[index];
        format!("clause {} has {}: {reason}", label(assertion, index), assertion.quote(self.terms, term))
    }

    fn query(&mut self) -> Limited<Answer> {
        let terms = self.terms;
        let requirements: Vec<Requirement> =
            self.assertions.iter().map(|assertion| (assertion.term, Value::Bool(true))).collect();
        self.statistics.push((":method", "strings".into()));
        Ok(match strings::solve(terms, self.evaluator, &requirements, self.budget)? {
            Outcome::Sat(valuation) => {
                let unknowns = terms.unknowns(requirements.iter().map(|requirement| requirement.0));
                let values = unknowns
                    .into_iter()
                    .filter_map(|unknown| terms.symbol_of(unknown).zip(valuation.get(unknown).cloned()));
                Answer::Sat(Interpretation::Constants(values.collect()))
            }
            Outcome::Unsat => Answer::Unsat(None),
            Outcome::Unknown(gap) => {
                let holder = |gap: Gap| {
                    requirements
                        .iter()
                        .position(|r| terms.subterms([r.0], |id| id >= gap.term).contains(&gap.term))
                };
                let blame = gap.and_then(|gap| Some(self.blame(holder(gap)?, gap.term, gap.kind.reason())));
                Answer::unknown(blame.unwrap_or_else(|| "a term has no value that we can compute".into()))
            }
        })
    }

    fn horn(&mut self, system: &System, last_invariant: Option<&Regular>) -> Limited<Answer> {
        let (terms, options, budget) = (self.terms, self.options, self.budget);
        let normal = NormalForm::of(system, terms, self.evaluator, budget)?;
        self.gap = normal
            .gaps
            .first()
            .map(|(clause, gap)| self.blame(system.clauses[*clause].0, gap.term, gap.kind.reason()));
        let (clauses, rules, letters) =
            (system.clauses.len(), normal.rules.rules.len(), normal.alphabet.size());
        tracing::info!(clauses, rules, letters, "normalised");
        self.statistics.extend([
            (":clauses", clauses.to_string()),
            (":rules", rules.to_string()),
            (":letters", letters.to_string()),
        ]);
        if let Some(model) =
            last_invariant.map(|invariant| self.surviving(invariant, system, &normal)).transpose()?.flatten()
        {
            self.statistics.push((":method", "reuse".into()));
            return Ok(Answer::Sat(model));
        }

        let folds = !options.oracles.need_text();
        let (problem, undo) = pass::prepare(&normal.rules, &normal.alphabet, folds, budget)?;
        tracing::info!(
            transitions = problem.transitions.len(),
            general = problem.general.rules.len(),
            "prepared"
        );
        let proposed = if folds {
            let clauses = self.gap.is_some().then_some((system, terms));
            Portfolio::new(&problem, &options.backend, clauses).solve(
                options.engine,
                || options.cores(),
                budget,
            )?
        } else {
            let subject =
                Subject { problem: &problem, normal: &normal, system, terms, pool: &self.evaluator.pool };
            match learn_by_queries(&subject, options.engine, &options.oracles, &options.backend, budget)? {
                Ok(proposed) => Some(proposed),
                Err(failure) => return Ok(Answer::unknown(failure)),
            }
        };
        let Some(Proposed { proposal, method, view, work }) = proposed else {
            return Ok(Answer::unknown(
                self.gap.take().unwrap_or_else(|| "every method has given up".into()),
            ));
        };
        tracing::info!(?method, ?view, work, "proposed a witness");
        self.statistics.extend([
            (":method", format!("{method:?}")),
            (":backward", view.is_backward.to_string()),
            (":mirrored", view.is_mirrored.to_string()),
        ]);
        let witness = match proposal {
            Proposal::Ground(witness) => Some(witness),
            Proposal::Invariant(invariant) => {
                Some(Witness::Model(Interpretation::Regular(undo.model(invariant, &normal, budget)?)))
            }
            Proposal::Derivation(derivation) => {
                let derivation = undo.derivation(derivation, budget)?;
                match concretise(&derivation, &normal, system, terms, self.evaluator, budget)? {
                    None if self.gap.is_some() => self.last_resort(system)?,
                    refutation => refutation.map(Witness::Refutation),
                }
            }
        };
        match witness {
            Some(witness) => self.checked(witness, system, &normal),
            None => Ok(Answer::unknown(
                self.gap.take().unwrap_or_else(|| "internal error: a derivation does not replay".into()),
            )),
        }
    }

    /// An earlier invariant, if it satisfies these clauses too. Predicates that it lacks hold everywhere.
    fn surviving(
        &mut self,
        invariant: &Regular,
        system: &System,
        normal: &NormalForm,
    ) -> Limited<Option<Interpretation>> {
        let mut old = invariant.translated(&normal.alphabet, self.budget)?;
        let anything = || crate::automata::Dfa::everything(normal.alphabet.size()).into_nfa();
        old.languages = normal
            .symbols
            .iter()
            .flatten()
            .map(|&symbol| (symbol, old.languages.remove(&symbol).unwrap_or_else(anything)))
            .collect();
        let model = Interpretation::Regular(old);
        let mut checker =
            Checker { system, terms: self.terms, evaluator: self.evaluator, budget: self.budget };
        Ok(checker.model(&model, normal)?.is_none().then_some(model))
    }

    /// The weakened rules are refuted and the clauses are not, so no regular invariant can be found.
    fn last_resort(&mut self, system: &System) -> Limited<Option<Witness>> {
        if !matches!(self.options.engine, Engine::Auto | Engine::Search) {
            return Ok(None);
        }
        self.statistics.retain(|entry| entry.0 != ":method");
        self.statistics.push((":method", "GroundEvaluation".into()));
        let work = if self.options.timeout.is_some() { u64::MAX } else { LAST_RESORT_WORK };
        Ok(self.budget.attempt(work, || evaluate_ground(system, self.terms, self.budget))?.flatten())
    }

    fn checked(&mut self, witness: Witness, system: &System, normal: &NormalForm) -> Limited<Answer> {
        let mut checker =
            Checker { system, terms: self.terms, evaluator: self.evaluator, budget: self.budget };
        let (fault, answer) = match witness {
            Witness::Model(model) => (checker.model(&model, normal)?, Answer::Sat(model)),
            Witness::Refutation(refutation) => {
                (checker.refutation(&refutation)?, Answer::Unsat(Some(refutation)))
            }
        };
        tracing::info!(?fault, "checked the witness");
        Ok(fault.map_or(answer, |index| {
            Answer::unknown(format!("internal error: the witness fails assertion {}", index + 1))
        }))
    }
}
