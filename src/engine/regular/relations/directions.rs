//! Guesses from the clauses which sums of a predicate's sizes are worth bounding, and by what.

use std::collections::BTreeSet;

use super::fixpoint::{Call, Steps};
use crate::limits::{Budget, Limited};
use crate::linear::{Constraint, Sum, Test, Var};
use crate::term::Sort;

/// Up to this many numbers, the sum and the difference of each pair are bounded.
const MOST_PAIRED: usize = 6;
const MOST_HINTS: usize = 24;
const MOST_DIRECTIONS: usize = 160;
/// Each border can double a predicate's cases.
const MOST_BORDERS: usize = 8;
/// How many clauses a comparison is followed through.
const HINT_ROUNDS: usize = 2;

pub struct Outline {
    pub sorts: Vec<Sort>,
    /// Bounds on whose sides the facts are kept apart.
    pub borders: Vec<Constraint>,
    /// Sums without a constant, each to be bounded from above.
    pub directions: BTreeSet<Sum>,
    /// The values at which a growing bound stops first.
    pub thresholds: BTreeSet<i128>,
}

/// The positions of the Int and String arguments.
pub fn numbers(sorts: &[Sort]) -> impl Iterator<Item = Var> {
    (0..)
        .zip(sorts)
        .filter(|(_, sort)| matches!(sort, Sort::Int | Sort::String))
        .map(|(position, _)| position)
}

impl Outline {
    /// The cell that a point is in.
    pub fn side_of(&self, point: &[i128]) -> Limited<Vec<bool>> {
        self.borders.iter().map(|border| border.holds(point)).collect()
    }

    /// Takes the sums of bounds that are in lowest terms.
    pub fn add_directions(&mut self, sums: impl Iterator<Item = Sum>) {
        for sum in sums.take(MOST_DIRECTIONS.saturating_sub(self.directions.len())) {
            self.directions.insert(sum.without_constant());
        }
    }

    fn new(sorts: &[Sort], hints: &[Sum], thresholds: &BTreeSet<i128>, splits: bool) -> Limited<Outline> {
        let flags =
            (0..).zip(sorts).filter(|(_, sort)| **sort == Sort::Bool).map(|(at, _)| Sum::variable(at));
        let borders = flags.chain(hints.iter().filter(|_| splits).cloned()).take(MOST_BORDERS);
        let singles: Vec<Sum> = numbers(sorts).map(Sum::variable).collect();
        let mut sums = [&singles, hints].concat();
        for (at, first) in singles.iter().enumerate().filter(|_| singles.len() <= MOST_PAIRED) {
            for second in &singles[..at] {
                sums.extend([first.plus(1, second)?, first.minus(second)?]);
            }
        }
        let mut outline = Outline {
            sorts: sorts.to_vec(),
            borders: borders.map(|sum| Constraint::new(Test::NotPositive, sum)).collect(),
            directions: BTreeSet::new(),
            thresholds: thresholds.clone(),
        };
        outline.add_directions(sums.into_iter().flat_map(|sum| [sum.negated(), sum]));
        Ok(outline)
    }
}

/// One for each predicate. With `splits`, the clauses' comparisons are borders.
pub fn outlines(steps: &Steps, splits: bool, budget: &Budget) -> Limited<Vec<Outline>> {
    let mut hints: Vec<Vec<Sum>> = vec![Vec::new(); steps.sorts.len()];
    let mut constants = BTreeSet::from([0]);
    for round in 0..=HINT_ROUNDS {
        let known = hints.clone();
        for step in &steps.steps {
            let calls: Vec<&Call> = step.premises.iter().chain(&step.head).collect();
            let mut sums = Vec::new();
            for atom in step.solver.atoms().filter(|_| round == 0) {
                constants.insert(atom.sum.constant());
                sums.extend(
                    [atom.sum.clone()]
                        .into_iter()
                        .chain((atom.test == Test::Zero).then(|| atom.sum.negated())),
                );
            }
            for call in &calls {
                constants.extend(call.sizes.iter().map(Sum::constant));
                for hint in &known[call.predicate] {
                    sums.push(hint.substituted(&call.sizes)?);
                }
            }
            for call in calls {
                budget.spend(sums.len() * (50 + 10 * call.sizes.len()))?;
                let (sorts, own) = (&steps.sorts[call.predicate], &mut hints[call.predicate]);
                for hint in sums.iter().map(|sum| on_arguments(sum, call, sorts)) {
                    // A later round only shifts what its own predicate has, unless it brings a new direction.
                    let is_new = |hint: &Sum| {
                        !own.iter()
                            .any(|old| old == hint || (round > 0 && old.multiples() == hint.multiples()))
                    };
                    own.extend(hint?.filter(|hint| own.len() < MOST_HINTS && is_new(hint)));
                }
            }
        }
    }
    let thresholds = constants.into_iter().flat_map(|c| [c - 1, c, c + 1, -c - 1, -c, -c + 1]).collect();
    steps
        .sorts
        .iter()
        .zip(&hints)
        .map(|(sorts, hints)| Outline::new(sorts, hints, &thresholds, splits))
        .collect()
}

/// The bound `sum <= 0` over the call's positions, if its arguments are enough to say it. Of a bound and its
/// opposite it gives the one with a positive first factor.
fn on_arguments(sum: &Sum, call: &Call, sorts: &[Sort]) -> Limited<Option<Sum>> {
    let (mut rest, mut hint) = (sum.clone(), Sum::default());
    for position in numbers(sorts) {
        let size = &call.sizes[position as usize];
        if let Some(&(var, factor @ (1 | -1))) = size.multiples().first() {
            let share = rest.factor_of(var) * factor;
            (rest, hint) = (rest.plus(-share, size)?, hint.plus(share, &Sum::variable(position))?);
        }
    }
    let Some(constant) = rest.as_constant() else { return Ok(None) };
    let Ok(bound) = Constraint::new(Test::NotPositive, hint.shifted(constant)?).reduced() else {
        return Ok(None);
    };
    let bound = if bound.sum.multiples()[0].1 > 0 { bound } else { bound.opposite_bound()? };
    let is_never_met =
        |&(position, factor): &(Var, i128)| factor > 0 && sorts[position as usize] == Sort::String;
    let is_trivial = bound.sum.constant() > 0 && bound.sum.multiples().iter().all(is_never_met);
    Ok((!is_trivial).then_some(bound.sum))
}
