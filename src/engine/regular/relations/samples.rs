//! Derives the sizes of some early facts, and takes the facets of their hull as directions.
//!
//! The facts come breadth first, so that every branch of a clause is taken near the start, where the facets meet.

use super::directions::Outline;
use super::fixpoint::{Call, Cells, Region, Step, Steps};
use super::hull::Hull;
use crate::limits::{Budget, Limited};
use crate::linear::{Formula, Solver, Sum};

/// For each clause, and for each choice of its premises.
const MOST_FACTS: usize = 16;
const MOST_SUCCESSORS: usize = 3;

type Point = Vec<i128>;

/// That a call has these sizes, or with `truth` false that it has others.
fn has_sizes(call: &Call, point: &[i128], truth: bool, solver: &mut Solver) -> Limited<Formula> {
    let equation = |(size, &value)| solver.equal(size, &Sum::number(value)?, truth);
    let equations: Vec<Formula> = call.sizes.iter().zip(point).map(equation).collect::<Limited<_>>()?;
    Ok(solver.join(truth, equations))
}

/// A new head, from the first premise's fact at `index` and any facts for the others.
fn successor(
    step: &mut Step,
    head: usize,
    index: usize,
    facts: &[Vec<Point>],
    budget: &Budget,
) -> Limited<Option<Point>> {
    let Step { solver, premises, head: Some(call) } = step else { return Ok(None) };
    let mut formulas = Vec::new();
    for (at, premise) in premises.iter().enumerate() {
        let known = &facts[premise.predicate];
        let points = if at == 0 { &known[index..=index] } else { &known[..known.len().min(MOST_FACTS)] };
        let options: Vec<Formula> =
            points.iter().map(|point| has_sizes(premise, point, true, solver)).collect::<Limited<_>>()?;
        formulas.push(solver.join(false, options));
    }
    for point in &facts[head] {
        budget.spend(100 * point.len())?;
        formulas.push(has_sizes(call, point, false, solver)?);
    }
    let Ok(values) = solver.solve(&formulas, budget)? else { return Ok(None) };
    call.sizes.iter().map(|size| size.value(&values)).collect::<Limited<_>>().map(Some)
}

pub fn sample(
    steps: &mut Steps,
    hulls: &mut [Cells<Hull>],
    outlines: &[Outline],
    budget: &Budget,
) -> Limited<()> {
    let mut facts: Vec<Vec<Point>> = vec![Vec::new(); hulls.len()];
    // For each clause, how many facts of its first premise it has used, and how many it has derived.
    let (mut counts, mut has_moved) = (vec![(0, 0); steps.steps.len()], true);
    while std::mem::take(&mut has_moved) {
        budget.spend(10 * counts.len())?;
        for (step, (used, derived)) in steps.steps.iter_mut().zip(&mut counts) {
            let available = step.premises.first().map_or(2, |premise| facts[premise.predicate].len());
            let head = step.head.as_ref().map(|call| call.predicate);
            let Some(head) = head.filter(|_| *used < available && *derived < MOST_FACTS) else { continue };
            for _ in 0..MOST_SUCCESSORS {
                let Some(point) = successor(step, head, *used, &facts, budget)? else { break };
                let hull = hulls[head]
                    .entry(outlines[head].side_of(&point)?)
                    .or_insert_with(|| Hull::new(&outlines[head].sorts));
                if !hull.contains(&point)? {
                    hull.add(&point, budget)?;
                }
                facts[head].push(point);
                *derived += 1;
            }
            (*used, has_moved) = (*used + 1, true);
        }
    }
    Ok(())
}
