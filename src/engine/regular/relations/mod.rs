//! Finds relations between the arguments of predicates that every clause keeps.
//!
//! They hold for all derivable facts, so clauses may assume them. Often that alone rules out every query.
//! Otherwise it leaves an easier problem for the regular engines.

mod candidates;
mod claims;
mod controls;
mod directions;
mod fixpoint;
mod hull;
mod influence;
mod lattice;
mod samples;
mod shape;
#[cfg(test)]
mod tests;
mod trim;

pub use claims::claims;
pub use controls::with_controls;
use fixpoint::Steps;
use shape::Shape;
pub use trim::trim;

use crate::horn::{Clause, System};
use crate::limits::{Budget, Limited};
use crate::linear::{Constraint, Solver, Sum, Var};
use crate::rules::{Assumed, Relation, Relations};
use crate::term::{Sort, Terms};

/// The most work for one precision, which is about a second.
const MOST_WORK: u64 = 1 << 27;
/// How many facts of each clause are sampled for their convex hull.
const SAMPLES: usize = 8;

/// What the constraints on sizes may say. A later one costs more, and gives models that are harder to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Equations and bounds, for each value of the Bool arguments.
    Convex,
    /// Also remainders.
    Periodic,
    /// Equations and bounds, on each side of the clauses' own comparisons.
    Split,
}

impl Precision {
    pub const ALL: [Precision; 3] = [Precision::Convex, Precision::Periodic, Precision::Split];
}

/// Adds constraints on sizes to the claims. `None` if that is too much work.
pub fn with_sizes(
    system: &System,
    claims: &Relations,
    precision: Precision,
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<Option<Relations>> {
    let assumed = system.clauses.iter().map(|clause| Ok(Assumed::of(clause, claims, terms, budget)?.clause));
    let clauses: Vec<Clause> = assumed.collect::<Limited<_>>()?;
    let found = budget.attempt(MOST_WORK, || sizes(clauses.iter(), precision, terms, budget))?;
    Ok(found.map(|(mut relations, _)| {
        for (symbol, relation) in &mut relations {
            relation.claims.extend(claims.get(symbol).into_iter().flat_map(|known| known.claims.clone()));
        }
        relations
    }))
}

/// Constraints on sizes that alone rule out every query.
pub fn by_sizes_alone(system: &System, terms: &Terms, budget: &Budget) -> Limited<Option<Relations>> {
    for precision in Precision::ALL {
        let clauses = system.clauses.iter();
        if let Some((relations, true)) =
            budget.attempt(MOST_WORK, || sizes(clauses, precision, terms, budget))?
        {
            return Ok(Some(relations));
        }
    }
    Ok(None)
}

/// A solver with one variable for each argument's size. No length is negative.
fn size_solver(sorts: &[Sort]) -> Limited<(Solver, Vec<Sum>)> {
    let mut solver = Solver::default();
    let sizes: Vec<Sum> = sorts.iter().map(|_| solver.variable()).collect();
    for (size, _) in sizes.iter().zip(sorts).filter(|(_, sort)| **sort == Sort::String) {
        let is_length = solver.at_most(&Sum::default(), size)?;
        solver.require(is_length);
    }
    Ok((solver, sizes))
}

/// Also tells whether they rule out every query.
fn sizes<'a>(
    clauses: impl Iterator<Item = &'a Clause>,
    precision: Precision,
    terms: &Terms,
    budget: &Budget,
) -> Limited<(Relations, bool)> {
    let mut steps = Steps::of(clauses, terms, budget)?;
    let mut outlines = directions::outlines(&steps, precision == Precision::Split, budget)?;
    // The hulls need not be closed under the clauses, so one that grows too large is simply left as it is.
    let (mut early, mut wide) = (steps.no_facts(), steps.no_facts());
    budget.attempt(MOST_WORK / 8, || samples::sample(&mut steps, &mut early, &outlines, budget))?;
    budget.attempt(MOST_WORK / 8, || {
        steps.grow(&mut wide, &outlines, |outline| hull::Hull::new(&outline.sorts), SAMPLES)
    })?;
    for ((outline, early), wide) in outlines.iter_mut().zip(&early).zip(&wide) {
        outline.add_directions(early.values().chain(wide.values()).flat_map(hull::Hull::facets));
    }
    let mut close = |outlines: &[_]| {
        let mut shapes = steps.no_facts();
        steps
            .grow(&mut shapes, outlines, |outline| Shape::new(outline, precision), usize::MAX)
            .map(|()| shapes)
    };
    let shapes = match budget.attempt(MOST_WORK / 2, || close(&outlines))? {
        Some(shapes) => shapes,
        // Bounds make the arithmetic hard, and the equations and remainders may be enough.
        None => {
            outlines.iter_mut().for_each(|outline| outline.directions.clear());
            close(&outlines)?
        }
    };
    let mut relations = Relations::new();
    for (index, (outline, cells)) in outlines.iter().zip(&shapes).enumerate() {
        let arguments: Vec<Sum> = steps.positions[index].iter().map(|&at| Sum::variable(at as Var)).collect();
        let placed = |own: Constraint| Ok(Constraint::new(own.test, own.sum.substituted(&arguments)?));
        let case = |case| trim::irredundant(case, &outline.sorts, budget)?.into_iter().map(placed).collect();
        let cases = fixpoint::cases(cells, outline)?.into_iter().map(case).collect::<Limited<_>>()?;
        let symbol = steps.symbols[index];
        relations.insert(symbol, Relation { cases, ..Relation::always(&terms[symbol].parameters) });
    }
    Ok((relations, steps.is_safe(&shapes, &outlines)?))
}
