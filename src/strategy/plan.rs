//! Chooses passes and methods by the shape of the problem.

use super::stage::{Job, Solution, Stage};
use crate::engine::regular::RegularEngines;
use crate::engine::{Engine, Method};
use crate::limits::{Budget, Share};
use crate::term::{Contents, Terms};

/// The methods on the SMT core, each with its family and its weight.
fn symbolic() -> Vec<(&'static dyn Method, Engine, u64)> {
    vec![]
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
    let mut jobs: Vec<Job> = Vec::new();
    if !stage.system.has(terms, Contents::STRING) && !settings.oracles.need_text() {
        for (method, family, weight) in symbolic() {
            if settings.engine == Engine::Auto || settings.engine == family {
                jobs.push(stage.job(Share { weight, delay: 0 }, method));
            }
        }
    }
    jobs.push(stage.job(Share { weight: 1, delay: 0 }, &regular));
    stage.race(&jobs, terms, budget)
}
