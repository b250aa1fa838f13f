//! Chooses passes and methods by the shape of the problem.

use super::stage::{Job, Solution, Stage};
use super::strings;
use crate::engine::symbolic::{AbstractInterpretation, Acceleration, Induction, Pdr, Unrolling};
use crate::engine::{Engine, Method};
use crate::limits::{Budget, Share};
use crate::pass;
use crate::term::{Contents, Terms};

/// The methods on the SMT core, each with its family and its weight.
fn symbolic() -> Vec<(&'static dyn Method, Engine, u64)> {
    vec![
        (&Pdr, Engine::Pdr, 12),
        (&AbstractInterpretation, Engine::Abstract, 4),
        (&Unrolling, Engine::Search, 3),
        (&Acceleration, Engine::Accelerate, 2),
        (&Induction, Engine::Induction, 1),
    ]
}

pub fn solve(stage: &Stage, terms: &mut Terms, budget: &Budget) -> Solution {
    let settings = stage.run.settings;
    if settings.oracles.need_text() || matches!(settings.engine, Engine::Sat | Engine::Lstar) {
        return strings::by_automata(stage, terms, budget);
    } else if ![Contents::STRING, Contents::SEQUENCE].iter().any(|&kind| stage.system.has(terms, kind)) {
        return on_the_core(stage, terms, budget);
    }
    strings::solve(stage, terms, budget)
}

pub fn on_the_core(stage: &Stage, terms: &mut Terms, budget: &Budget) -> Solution {
    stage.after(pass::SIMPLIFICATION, terms, budget, &symbolically)
}

fn symbolically(stage: &Stage, terms: &mut Terms, budget: &Budget) -> Solution {
    let engine = stage.run.settings.engine;
    let chosen = symbolic().into_iter().filter(|line| engine == Engine::Auto || engine == line.1);
    let jobs: Vec<Job> =
        chosen.map(|(method, _, weight)| stage.job(Share { weight, delay: 0 }, method)).collect();
    stage.race(&jobs, terms, budget)
}
