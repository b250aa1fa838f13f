//! Abstract interpretation over numbers: equations, remainders and bounds that every clause keeps.
//!
//! They often rule out the queries on their own. Otherwise they are lemmas for the other methods.

mod fixpoint;
mod grid;
mod hull;
mod region;
mod templates;

use fixpoint::{Cells, Interpreter};
use hull::Hull;
use region::{Points, Region, Shape};
use templates::Template;

use super::context::{Context, Failure, Fallible, outcome};
use super::encoding::PredicateId;
use super::trim;
use crate::engine::{Method, Outcome, Task};
use crate::horn::System;
use crate::limits::{Budget, Limited};
use crate::term::TermId;

/// The most work for one precision, which is about half a second.
const MOST_WORK: u64 = 1 << 26;
/// How many facts of each clause are sampled for the facets of their hull.
const SAMPLES: usize = 12;

/// A later one costs more, and gives models that are harder to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// Equations, and bounds in the directions that the clauses name.
    Convex,
    /// Also remainders, the directions of samples, and a case for each value of the Bool arguments.
    Periodic,
    /// Also a case for each side of the clauses' own comparisons.
    Split,
}

pub struct AbstractInterpretation;

impl Method for AbstractInterpretation {
    fn name(&self) -> &'static str {
        "AbstractInterpretation"
    }

    fn solve(&self, mut task: Task, budget: &Budget) -> Limited<Outcome> {
        let system = task.system;
        outcome(refine(system, &mut Context::new(&mut task, budget)?))
    }
}

fn refine(system: &System, context: &mut Context) -> Fallible<Outcome> {
    let hints = templates::Hints::of(system, context)?;
    for precision in [Precision::Convex, Precision::Periodic, Precision::Split] {
        context.import()?;
        let mut templates = context.encoding.table(|predicate| hints.template(predicate, precision, context));
        if precision > Precision::Convex {
            add_sampled_directions(&mut templates, context)?;
        }
        let mut batch = within(MOST_WORK, context, |context| invariants(&templates, context))?;
        if batch.is_none() {
            // Bounds make the arithmetic hard, and the equations and remainders may be enough.
            templates.iter_mut().for_each(|template| template.directions.clear());
            batch = within(MOST_WORK / 2, context, |context| invariants(&templates, context))?;
        }
        let Some(batch) = batch else { continue };
        tracing::debug!("abstract interpretation has proved {} lemmas", batch.len());
        context.publish(&batch);
        if Interpreter::new(context).rules_out_queries(context)? {
            return trim::model(context);
        }
    }
    Err(Failure::because("no linear invariant of the clauses' own shapes rules out the queries"))
}

/// `None` if the attempt takes more work, or meets an obstacle.
fn within<T>(
    work: u64,
    context: &mut Context,
    attempt: impl FnOnce(&mut Context) -> Fallible<T>,
) -> Limited<Option<T>> {
    let budget = context.budget;
    let result = budget.attempt(work, || match attempt(context) {
        Ok(result) => Ok(Some(result)),
        Err(Failure::Obstacle(_)) => Ok(None),
        Err(Failure::Stop(stop)) => Err(stop),
    });
    Ok(result?.flatten())
}

/// Takes the facets of two hulls: that of some early facts, and one that grows as the invariant would.
fn add_sampled_directions(templates: &mut [Template], context: &mut Context) -> Limited<()> {
    if !templates.iter().any(Hull::is_affordable) {
        return Ok(());
    }
    let (mut early, mut wide): (Vec<Cells<Points>>, Vec<Cells<Hull>>) = (Vec::new(), Vec::new());
    // The regions need not be closed under the clauses, so those that grow too costly are left as they are.
    within(MOST_WORK / 16, context, |context| {
        Interpreter::new(context).grow(&mut early, templates, SAMPLES, context)
    })?;
    within(MOST_WORK / 16, context, |context| {
        Interpreter::new(context).grow(&mut wide, templates, SAMPLES, context)
    })?;
    for ((template, early), wide) in templates.iter_mut().zip(early).zip(wide) {
        let mut hulls = Vec::new();
        for points in early.into_values() {
            let mut hull = Hull::new(template);
            points.0.iter().try_for_each(|point| hull.add(point, template, context.budget))?;
            hulls.push(hull);
        }
        hulls
            .into_iter()
            .chain(wide.into_values())
            .for_each(|hull| hull.facets().for_each(|facet| template.add_direction(&facet)));
    }
    Ok(())
}

/// Formulas that are inductive together with the context's invariants, and that do not follow from those.
fn invariants(templates: &[Template], context: &mut Context) -> Fallible<Vec<(PredicateId, TermId)>> {
    let (mut shapes, mut batch): (Vec<Cells<Shape>>, _) = (Vec::new(), Vec::new());
    Interpreter::new(context).grow(&mut shapes, templates, usize::MAX, context)?;
    for predicate in context.encoding.predicates().filter(|&predicate| predicate != PredicateId::FALSE) {
        let (template, mut given) =
            (&templates[predicate.index()], context.invariants[predicate.index()].clone());
        let mut cases: Vec<(Vec<TermId>, Vec<TermId>)> = Vec::new();
        for (truths, shape) in &shapes[predicate.index()] {
            cases.push((template.cell(truths, context.terms), shape.constraints(template, context.terms)));
        }
        let mut common = cases.first().map_or(Vec::new(), |case| [&case.1[..], &case.0].concat());
        common
            .retain(|formula| cases.iter().all(|case| case.0.contains(formula) || case.1.contains(formula)));
        let mut lemmas = trim::irredundant(&given, common, context)?;
        given.extend(&lemmas);
        let mut cells = Vec::new();
        for (cell, constraints) in cases.iter().filter(|_| cases.len() > 1) {
            let cell = trim::irredundant(&given, cell.clone(), context)?;
            let outside = context.excluding(&cell);
            for constraint in trim::irredundant(&[&given[..], &cell].concat(), constraints.clone(), context)?
            {
                lemmas.push(context.terms.or([outside, constraint]));
            }
            cells.push(context.terms.and(cell));
        }
        if cases.len() != 1 {
            let some_cell = context.terms.or(cells);
            lemmas.extend(trim::irredundant(&given, vec![some_cell], context)?);
        }
        batch.extend(lemmas.into_iter().map(|lemma| (predicate, lemma)));
    }
    Ok(batch)
}
