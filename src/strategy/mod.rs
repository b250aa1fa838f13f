//! Which passes and methods suit a problem, and the way from their proposals to a checked witness.
//!
//! Invariant: this layer knows nothing of commands.

#![allow(dead_code)]

mod liveness;
mod plan;
mod reuse;
mod sorts;
mod stage;

use stage::{Run, Stage};

use crate::engine::regular::Oracles;
use crate::engine::{Engine, Obstacle, Progress, Statistics};
use crate::horn::Problem;
use crate::limits::{Budget, Limited};
use crate::sat::Backend;
use crate::term::Terms;
use crate::witness::{Interpretation, Witness};

pub struct Settings<'a> {
    pub engine: Engine,
    pub backend: &'a Backend,
    pub oracles: &'a Oracles,
    /// `None` for as many as there are.
    pub cores: Option<usize>,
    /// Without one, methods that could go on for ever give up at some point.
    pub has_deadline: bool,
    /// It is tried first, since a check often differs little from the last.
    pub earlier_model: Option<&'a Interpretation>,
}

pub struct Report {
    /// It has passed the checker. `None` if every method has given up.
    pub witness: Limited<Option<Witness>>,
    pub statistics: Statistics,
    pub obstacle: Option<Obstacle>,
}

pub fn solve(problem: &Problem, terms: &mut Terms, settings: &Settings, budget: &Budget) -> Report {
    let run = Run { problem, settings, progress: Progress::default() };
    let solved = match reuse::surviving(&run, terms, budget) {
        Ok(None) if !problem.is_horn(terms) => liveness::solve(&Stage::first(&run), terms, budget),
        Ok(None) => sorts::solve(&Stage::first(&run), terms, budget),
        reused => reused,
    };
    let mut statistics = Statistics::default();
    statistics.record(":clauses", problem.system.clauses.len());
    let witness = solved.map(|solved| {
        let solved = solved?;
        for (keyword, value) in solved.statistics.into_entries() {
            statistics.record(keyword, value);
        }
        Some(solved.witness)
    });
    Report { witness, statistics, obstacle: run.progress.obstacle() }
}
