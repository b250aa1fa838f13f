//! The stages of a check on Horn clauses: reuse, the regular engines, relations, and evaluation.

use super::{Answer, Check};
use crate::automata::Dfa;
use crate::engine::relations::{self, Precision};
use crate::engine::{Clauses, Engine, Portfolio, Proposal, Proposed, evaluate_ground, learn_by_queries};
use crate::horn::{NormalForm, Relations, System};
use crate::limits::Limited;
use crate::oracle::Subject;
use crate::pass;
use crate::term::{Sort, SymbolId};
use crate::witness::{Checker, Interpretation, Regular, Witness, concretise};

/// Ground evaluation gets this much work before each precision, since most counterexamples are short.
const GLANCE_WORK: [u64; Precision::ALL.len()] = [1 << 19, 1 << 23, 1 << 25];
/// Without a timeout, ground evaluation on its own ends after this much work, which is a few seconds.
const LAST_RESORT_WORK: u64 = 1 << 28;

impl Check<'_> {
    pub(super) fn horn(&mut self, system: &System, last_invariant: Option<&Regular>) -> Limited<Answer> {
        let normal = NormalForm::of(system, self.terms, self.evaluator, self.budget)?;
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
        if let Some(invariant) = last_invariant
            && let Some(model) = self.surviving(invariant, system, &normal)?
        {
            self.record(":method", "reuse");
            return Ok(Answer::Sat(model));
        }
        let answer = match self.regular(system, &normal, true)? {
            None if self.gap.is_some() => self.beyond_regular(system, &normal)?,
            answer => answer,
        };
        Ok(answer.unwrap_or_else(|| self.given_up("internal error: a derivation does not replay")))
    }

    fn record(&mut self, keyword: &'static str, value: impl ToString) {
        self.statistics.retain(|entry| entry.0 != keyword);
        self.statistics.push((keyword, value.to_string()));
    }

    fn given_up(&mut self, reason: &str) -> Answer {
        Answer::unknown(self.gap.take().unwrap_or_else(|| reason.into()))
    }

    /// Runs the engines on the rules. `None` if they refute the rules in a way that the clauses do not allow.
    fn regular(&mut self, system: &System, normal: &NormalForm, may_relate: bool) -> Limited<Option<Answer>> {
        let (terms, options, budget) = (&*self.terms, self.options, self.budget);
        let folds = !options.oracles.need_text();
        let (problem, undo) = pass::prepare(&normal.rules, &normal.alphabet, folds, budget)?;
        tracing::info!(
            transitions = problem.transitions.len(),
            general = problem.general.rules.len(),
            "prepared"
        );
        let proposed = if folds {
            let strings = |&symbol: &SymbolId| {
                terms[symbol].parameters.iter().filter(|&&sort| sort == Sort::String).count()
            };
            let has_pairs =
                !undo.has_folded() && normal.symbols.iter().flatten().any(|symbol| strings(symbol) > 1);
            let evaluates = self.gap.is_some();
            let clauses =
                Clauses { system, terms, evaluates, relates: may_relate && (evaluates || has_pairs) };
            Portfolio::new(&problem, &options.backend, clauses).solve(
                options.engine,
                || options.cores(),
                budget,
            )?
        } else {
            let subject = Subject { problem: &problem, normal, system, terms, pool: &self.evaluator.pool };
            match learn_by_queries(&subject, options.engine, &options.oracles, &options.backend, budget)? {
                Ok(proposed) => Some(proposed),
                Err(failure) => return Ok(Some(Answer::unknown(failure))),
            }
        };
        let Some(Proposed { proposal, method, view, work }) = proposed else {
            return Ok(Some(self.given_up("every method has given up")));
        };
        tracing::info!(?method, ?view, work, "proposed a witness");
        self.record(":method", format_args!("{method:?}"));
        self.record(":backward", view.is_backward);
        self.record(":mirrored", view.is_mirrored);
        let witness = match proposal {
            Proposal::Relations(relations) => return self.assuming(system, relations, false),
            Proposal::Ground(witness) => Some(witness),
            Proposal::Invariant(invariant) => {
                Some(Witness::Model(Interpretation::Regular(undo.model(invariant, normal, budget)?)))
            }
            Proposal::Derivation(derivation) => {
                let derivation = undo.derivation(derivation, budget)?;
                concretise(&derivation, normal, system, self.terms, self.evaluator, budget)?
                    .map(Witness::Refutation)
            }
        };
        witness.map(|witness| self.checked(witness, system, normal)).transpose()
    }

    /// The weakened rules are refuted and the clauses are not, so no regular invariant will do on its own.
    fn beyond_regular(&mut self, system: &System, normal: &NormalForm) -> Limited<Option<Answer>> {
        let relates = matches!(self.options.engine, Engine::Auto | Engine::Abstract)
            && !self.options.oracles.need_text();
        let (mut claims, mut tried) = (None, Vec::new());
        for (precision, work) in Precision::ALL.into_iter().zip(GLANCE_WORK).filter(|_| relates) {
            if let Some(answer) = self.evaluated(system, normal, work)? {
                return Ok(Some(answer));
            }
            let claims = match &claims {
                Some(known) => known,
                None => claims.insert(relations::claims(system, self.terms, self.evaluator, self.budget)?),
            };
            let found = relations::with_sizes(system, claims, precision, self.terms, self.budget)?;
            let found = found.unwrap_or_else(|| claims.clone());
            tracing::info!(?precision, predicates = found.len(), "found relations");
            if !tried.contains(&found) {
                if let Some(answer) = self.related(system, &found)? {
                    return Ok(Some(answer));
                }
                tried.push(found);
            }
        }
        self.evaluated(
            system,
            normal,
            if self.options.timeout.is_some() { u64::MAX } else { LAST_RESORT_WORK },
        )
    }

    fn evaluated(&mut self, system: &System, normal: &NormalForm, work: u64) -> Limited<Option<Answer>> {
        if !matches!(self.options.engine, Engine::Auto | Engine::Search) {
            return Ok(None);
        }
        self.record(":method", "GroundEvaluation");
        let witness =
            self.budget.attempt(work, || evaluate_ground(system, self.terms, self.budget))?.flatten();
        witness.map(|witness| self.checked(witness, system, normal)).transpose()
    }

    /// Tries the regular engines under the relations, and then with the small Int arguments in sight too.
    fn related(&mut self, system: &System, found: &Relations) -> Limited<Option<Answer>> {
        if let Some(answer) = self.assuming(system, found.clone(), true)? {
            return Ok(Some(answer));
        }
        let controlled = relations::with_controls(found, self.budget)?;
        controlled.map_or(Ok(None), |controlled| self.assuming(system, controlled, true))
    }

    fn assuming(
        &mut self,
        system: &System,
        mut found: Relations,
        may_relate: bool,
    ) -> Limited<Option<Answer>> {
        relations::trim(system, &mut found, self.terms, self.evaluator, self.budget)?;
        self.record(":relations", found.len());
        let normal = NormalForm::assuming(system, found, self.terms, self.evaluator, self.budget)?;
        self.regular(system, &normal, may_relate)
    }

    /// An earlier invariant, if it satisfies these clauses too. Predicates that it lacks hold everywhere.
    fn surviving(
        &mut self,
        invariant: &Regular,
        system: &System,
        normal: &NormalForm,
    ) -> Limited<Option<Interpretation>> {
        let symbols = || normal.symbols.iter().flatten().copied();
        // After a `pop`, a symbol's number may belong to another predicate.
        let fitting = |symbol| {
            let relation = invariant.relations.get(&symbol)?;
            (relation.sorts == self.terms[symbol].parameters).then(|| (symbol, relation.clone()))
        };
        let relations: Relations = symbols().filter_map(fitting).collect();
        let normal = match relations.is_empty() {
            true => normal,
            false => &NormalForm::assuming(system, relations, self.terms, self.evaluator, self.budget)?,
        };
        let mut old = invariant.translated(&normal.alphabet, self.budget)?;
        let anything = || Dfa::everything(normal.alphabet.size()).into_nfa();
        let language = |symbol| (symbol, old.languages.remove(&symbol).unwrap_or_else(anything));
        let languages = symbols().map(language).collect();
        let model =
            Interpretation::Regular(Regular { languages, relations: normal.relations.clone(), ..old });
        let mut checker =
            Checker { system, terms: self.terms, evaluator: self.evaluator, budget: self.budget };
        // Arithmetic that is too hard only means that the invariant is not reused.
        let fault = self.budget.attempt(u64::MAX, || checker.model(&model, normal))?;
        Ok((fault == Some(None)).then_some(model))
    }

    fn checked(&mut self, witness: Witness, system: &System, normal: &NormalForm) -> Limited<Answer> {
        let mut checker =
            Checker { system, terms: self.terms, evaluator: self.evaluator, budget: self.budget };
        let fault = checker.witness(&witness, normal)?;
        tracing::info!(?fault, "checked the witness");
        Ok(fault.map_or(witness.into(), |index| {
            Answer::unknown(format!("internal error: the witness fails assertion {}", index + 1))
        }))
    }
}
