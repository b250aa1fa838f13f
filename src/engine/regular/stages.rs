//! The regular engines as one method: lowering, the portfolio, relations, and evaluation.

use super::concretise::concretise;
use super::external::learn_by_queries;
use super::oracle::{Oracles, Subject};
use super::portfolio::{Clauses, Portfolio, Proposal, Proposed};
use super::relations::{self, Precision};
use super::{evaluate_ground, prepare};
use crate::engine::{Engine, Method, Obstacle, Outcome, Task};
use crate::limits::{Budget, Limited};
use crate::rules::{NormalForm, Relations};
use crate::sat::Backend;
use crate::term::{Contents, Evaluator, Sort, SymbolId};
use crate::witness::{Interpretation, Witness};

/// Ground evaluation gets this much work before each precision, since most counterexamples are short.
const GLANCE_WORK: [u64; Precision::ALL.len()] = [1 << 19, 1 << 23, 1 << 25];
/// Without a timeout, ground evaluation on its own ends after this much work, which is a few seconds.
const LAST_RESORT_WORK: u64 = 1 << 28;

#[derive(Clone, Copy)]
pub struct RegularEngines<'a> {
    pub engine: Engine,
    pub backend: &'a Backend,
    pub oracles: &'a Oracles,
    /// For each clause, the index of the assertion that an oracle's messages name.
    pub origins: &'a [usize],
    pub has_deadline: bool,
}

impl Method for RegularEngines<'_> {
    fn name(&self) -> &'static str {
        "Regular"
    }

    fn solve(&self, task: Task, budget: &Budget) -> Limited<Outcome> {
        if let Some(part) = task.system.parts().find(|&part| task.terms.has(part, Contents::OTHER_SORT)) {
            let term = Some(task.terms.first_leaf(part, Contents::OTHER_SORT));
            let reason = "the regular engines take only String, Bool and Int".into();
            return Ok(Outcome::GaveUp(Obstacle { term, reason }));
        }
        let mut run =
            Run { settings: *self, task, evaluator: Evaluator::default(), is_weakened: false, budget };
        let outcome = run.solve();
        budget.discard(run.evaluator, &outcome);
        outcome
    }
}

struct Run<'a> {
    settings: RegularEngines<'a>,
    task: Task<'a>,
    evaluator: Evaluator,
    is_weakened: bool,
    budget: &'a Budget<'a>,
}

fn outcome_of(witness: Witness) -> Outcome {
    match witness {
        Witness::Model(model) => Outcome::Model(model),
        Witness::Refutation(refutation) => Outcome::Refutation(refutation.into()),
    }
}

impl Run<'_> {
    fn solve(&mut self) -> Limited<Outcome> {
        let normal = NormalForm::of(self.task.system, self.task.terms, &mut self.evaluator, self.budget)?;
        if let Some((_, gap)) = normal.gaps.first() {
            self.is_weakened = true;
            self.task.progress.met(Obstacle { term: Some(gap.term), reason: gap.kind.reason().into() });
        }
        let (rules, letters) = (normal.rules.rules.len(), normal.alphabet.size());
        tracing::info!("lowered the clauses to {rules} rules over {letters} letters");
        self.task.statistics.record(":rules", rules);
        self.task.statistics.record(":letters", letters);
        let outcome = match self.regular(&normal, true)? {
            None if self.is_weakened => self.beyond_regular()?,
            outcome => outcome,
        };
        Ok(outcome.unwrap_or_else(|| Outcome::gave_up("internal error: a derivation does not replay")))
    }

    /// Runs the engines on the rules. `None` if they refute the rules in a way that the clauses do not allow.
    fn regular(&mut self, normal: &NormalForm, may_relate: bool) -> Limited<Option<Outcome>> {
        let (system, terms, budget) = (self.task.system, &*self.task.terms, self.budget);
        let RegularEngines { engine, backend, oracles, origins, .. } = self.settings;
        let folds = !oracles.need_text();
        let (problem, undo) = prepare::prepare(&normal.rules, &normal.alphabet, folds, budget)?;
        let proposed = if folds {
            let strings = |&symbol: &SymbolId| {
                terms[symbol].parameters.iter().filter(|&&sort| sort == Sort::String).count()
            };
            let has_pairs =
                !undo.has_folded() && normal.symbols.iter().flatten().any(|symbol| strings(symbol) > 1);
            let evaluates = self.is_weakened;
            let clauses =
                Clauses { system, terms, evaluates, relates: may_relate && (evaluates || has_pairs) };
            Portfolio::new(&problem, backend, clauses).solve(engine, self.task.cores, budget)?
        } else {
            let subject = Subject { problem: &problem, normal, origins, terms, pool: &self.evaluator.pool };
            match learn_by_queries(&subject, engine, oracles, backend, budget)? {
                Ok(proposed) => Some(proposed),
                Err(failure) => {
                    self.task.progress.failed(failure.clone());
                    return Ok(Some(Outcome::gave_up(failure)));
                }
            }
        };
        let Some(Proposed { proposal, method, view, work }) = proposed else {
            return Ok(Some(Outcome::gave_up("every method has given up")));
        };
        tracing::info!("{method:?} proposed a witness after {work} units of work");
        self.task.statistics.record(":method", format_args!("{method:?}"));
        self.task.statistics.record(":backward", view.is_backward);
        self.task.statistics.record(":mirrored", view.is_mirrored);
        Ok(match proposal {
            Proposal::Relations(relations) => {
                let outcome = self.assuming(relations, false)?;
                self.task.statistics.record(":method", "Relations");
                outcome
            }
            Proposal::Ground(witness) => Some(outcome_of(witness)),
            Proposal::Invariant(invariant) => {
                Some(Outcome::Model(Interpretation::Regular(undo.model(invariant, normal, budget)?)))
            }
            Proposal::Derivation(derivation) => {
                let derivation = undo.derivation(derivation, budget)?;
                concretise(&derivation, normal, system, terms, &mut self.evaluator, budget)?
                    .map(|refutation| Outcome::Refutation(refutation.into()))
            }
        })
    }

    /// The weakened rules are refuted and the clauses are not, so no regular invariant will do on its own.
    fn beyond_regular(&mut self) -> Limited<Option<Outcome>> {
        let (system, budget) = (self.task.system, self.budget);
        let relates = matches!(self.settings.engine, Engine::Auto | Engine::Abstract)
            && !self.settings.oracles.need_text();
        let (mut claims, mut tried) = (None, Vec::new());
        for (precision, work) in Precision::ALL.into_iter().zip(GLANCE_WORK).filter(|_| relates) {
            if let Some(outcome) = self.evaluated(work)? {
                return Ok(Some(outcome));
            }
            let claims = match &claims {
                Some(known) => known,
                None => {
                    claims.insert(relations::claims(system, self.task.terms, &mut self.evaluator, budget)?)
                }
            };
            let found = relations::with_sizes(system, claims, precision, self.task.terms, budget)?;
            let found = found.unwrap_or_else(|| claims.clone());
            if !tried.contains(&found) {
                if let Some(outcome) = self.related(&found)? {
                    return Ok(Some(outcome));
                }
                tried.push(found);
            }
        }
        self.evaluated(if self.settings.has_deadline { u64::MAX } else { LAST_RESORT_WORK })
    }

    fn evaluated(&mut self, work: u64) -> Limited<Option<Outcome>> {
        if !matches!(self.settings.engine, Engine::Auto | Engine::Search) {
            return Ok(None);
        }
        self.task.statistics.record(":method", "GroundEvaluation");
        let evaluate = || evaluate_ground(self.task.system, self.task.terms, self.budget);
        Ok(self.budget.attempt(work, evaluate)?.flatten().map(outcome_of))
    }

    /// Tries the regular engines under the relations, and then with the small Int arguments in sight too.
    fn related(&mut self, found: &Relations) -> Limited<Option<Outcome>> {
        if let Some(outcome) = self.assuming(found.clone(), true)? {
            return Ok(Some(outcome));
        }
        let controlled = relations::with_controls(found, self.budget)?;
        controlled.map_or(Ok(None), |controlled| self.assuming(controlled, true))
    }

    fn assuming(&mut self, mut found: Relations, may_relate: bool) -> Limited<Option<Outcome>> {
        let (system, terms, evaluator) = (self.task.system, &mut *self.task.terms, &mut self.evaluator);
        relations::trim(system, &mut found, terms, evaluator, self.budget)?;
        self.task.statistics.record(":relations", found.len());
        let normal = NormalForm::assuming(system, found, Vec::new(), terms, evaluator, self.budget)?;
        self.regular(&normal, may_relate)
    }
}
