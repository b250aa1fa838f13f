//! Chooses passes and methods by the shape of the problem.

use super::stage::{Job, Solution, Stage};
use crate::engine::automatic::AutomaticRelations;
use crate::engine::regular::RegularEngines;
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
    let regular = RegularEngines {
        engine: settings.engine,
        backend: settings.backend,
        oracles: settings.oracles,
        origins: &stage.run.problem.origins,
        has_deadline: settings.has_deadline,
    };
    let wants_words = settings.oracles.need_text() || matches!(settings.engine, Engine::Sat | Engine::Lstar);
    if !wants_words && settings.engine == Engine::Auto && AutomaticRelations::suit(stage.system, terms) {
        let automatic = AutomaticRelations { has_deadline: settings.has_deadline };
        let share = Share { weight: 1, delay: 0 };
        return stage.race(&[stage.job(share, &regular), stage.job(share, &automatic)], terms, budget);
    }
    if wants_words || stage.system.has(terms, Contents::STRING) {
        return stage.solve_by(&regular, terms, budget);
    }
    stage.after(pass::SIMPLIFICATION, terms, budget, &symbolically)
}

fn symbolically(stage: &Stage, terms: &mut Terms, budget: &Budget) -> Solution {
    let engine = stage.run.settings.engine;
    let chosen = symbolic().into_iter().filter(|line| engine == Engine::Auto || engine == line.1);
    let jobs: Vec<Job> =
        chosen.map(|(method, _, weight)| stage.job(Share { weight, delay: 0 }, method)).collect();
    stage.race(&jobs, terms, budget)
}
