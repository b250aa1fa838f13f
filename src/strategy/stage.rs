//! The clauses after some passes: runs methods on them, and takes their proposals back to the checker.

use super::Settings;
use crate::engine::{Lemmas, Method, Obstacle, Outcome, Progress, Statistics, Task};
use crate::horn::{Problem, System};
use crate::limits::{Budget, Limited, Share, race};
use crate::pass::{Pass, Undo};
use crate::term::Terms;
use crate::witness::{self, Derivation, Interpretation, Refutation, Verdict, Witness};

/// A method with a proposal keeps its core for this much work, which is a few seconds, to have it checked.
pub const CHECKING_WORK: u64 = 1 << 29;

/// What all stages of one check have in common.
pub struct Run<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings<'a>,
    pub progress: Progress,
}

pub struct Solved {
    pub witness: Witness,
    pub statistics: Statistics,
}

/// `None` if all who tried have given up.
pub type Solution = Limited<Option<Solved>>;

/// One runner in a race. The terms are its own.
pub type Job<'a> = (Share, Box<dyn Fn(&mut Terms, &Budget) -> Solution + Sync + 'a>);

pub type Continuation<'a> = dyn Fn(&Stage, &mut Terms, &Budget) -> Solution + 'a;

pub struct Stage<'a> {
    pub run: &'a Run<'a>,
    pub system: &'a System,
    pub lemmas: Lemmas,
    /// The stage that a pass made this one from, and the way back to it.
    before: Option<(&'a Stage<'a>, &'a dyn Undo)>,
}

impl<'a> Stage<'a> {
    pub fn first(run: &'a Run) -> Self {
        Stage { run, system: &run.problem.system, lemmas: Lemmas::default(), before: None }
    }

    pub fn next(&'a self, system: &'a System, undo: &'a dyn Undo) -> Self {
        Stage { run: self.run, system, lemmas: Lemmas::default(), before: Some((self, undo)) }
    }

    /// Goes on with the clauses after the passes. One that outgrows a size limit is left out.
    pub fn after(
        &self,
        passes: &[Pass],
        terms: &mut Terms,
        budget: &Budget,
        solve: &Continuation,
    ) -> Solution {
        let Some((pass, rest)) = passes.split_first() else { return solve(self, terms, budget) };
        let mark = terms.mark();
        match budget.attempt(u64::MAX, || pass(self.system, terms, budget))?.flatten() {
            Some((system, undo)) => self.next(&system, &*undo).after(rest, terms, budget, solve),
            None => {
                terms.truncate(mark);
                self.after(rest, terms, budget, solve)
            }
        }
    }

    pub fn job(&'a self, share: Share, method: &'a dyn Method) -> Job<'a> {
        (share, Box::new(move |terms, budget| self.solve_by(method, terms, budget)))
    }

    /// A single job needs no thread and no copy of the terms.
    pub fn race(&self, jobs: &[Job], terms: &mut Terms, budget: &Budget) -> Solution {
        if let [(_, only)] = jobs {
            return only(terms, budget);
        }
        let (shares, terms): (Vec<Share>, &Terms) = (jobs.iter().map(|job| job.0).collect(), terms);
        let job = |index: usize, budget: &Budget| {
            let mut own = terms.clone();
            let solution = jobs[index].1(&mut own, budget);
            budget.discard(own, &solution);
            solution
        };
        Ok(race(&shares, self.run.settings.cores, budget, &job).winner?.map(|(_, solved)| solved))
    }

    pub fn solve_by(&self, method: &dyn Method, terms: &mut Terms, budget: &Budget) -> Solution {
        let mut statistics = Statistics::default();
        statistics.record(":method", method.name());
        let task = Task {
            terms,
            system: self.system,
            lemmas: &self.lemmas,
            progress: &self.run.progress,
            statistics: &mut statistics,
            cores: self.run.settings.cores,
        };
        let outcome = method.solve(task, budget)?;
        budget.grant(CHECKING_WORK);
        let witness = match outcome {
            Outcome::Model(model) => Some(Witness::Model(self.model_back(model, terms, budget)?)),
            Outcome::Refutation(derivation) => {
                self.refutation_back(derivation, terms, budget)?.map(Witness::Refutation)
            }
            Outcome::GaveUp(obstacle) => {
                tracing::info!("{} gave up: {}", method.name(), obstacle.reason);
                self.run.progress.met(obstacle);
                None
            }
        };
        let Some(witness) = witness else { return Ok(None) };
        self.checked(witness, method.name(), statistics, terms, budget)
    }

    /// The witness of a method, if the checker passes it.
    pub fn checked(
        &self,
        witness: Witness,
        name: &str,
        statistics: Statistics,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Solution {
        match witness::check(&witness, &self.run.problem.assertions, terms, budget)? {
            Verdict::Passes => {
                tracing::info!("the checker has passed the witness of {name}");
                return Ok(Some(Solved { witness, statistics }));
            }
            Verdict::Fails(index) => {
                let reason = format!("internal error: the witness of {name} fails assertion {}", index + 1);
                tracing::info!("{reason}");
                self.run.progress.failed(reason);
            }
            Verdict::Undecided(index) => {
                let reason = format!(
                    "{name} found a witness that the checker cannot decide at assertion {}",
                    index + 1
                );
                tracing::info!("{reason}");
                self.run.progress.met(Obstacle { term: None, reason });
            }
        }
        Ok(None)
    }

    fn model_back(
        &self,
        model: Interpretation,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Interpretation> {
        match (self.before, model) {
            (Some((before, undo)), model) => {
                let formulas = undo.model(model.into_formulas(terms, budget)?, terms, budget)?;
                before.model_back(Interpretation::Formulas(formulas), terms, budget)
            }
            (None, Interpretation::Formulas(formulas)) => {
                Ok(Interpretation::Formulas(witness::named_as_in(self.system, &formulas, terms)))
            }
            (None, model) => Ok(model),
        }
    }

    fn refutation_back(
        &self,
        derivation: Derivation,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Option<Refutation>> {
        let Some((before, undo)) = self.before else {
            return derivation.into_refutation(self.run.problem, terms, budget);
        };
        match undo.derivation(derivation, terms, budget)? {
            Some(derivation) => before.refutation_back(derivation, terms, budget),
            None => Ok(None),
        }
    }
}
