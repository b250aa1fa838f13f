//! A region that can grow only finitely often: a lattice, and a bound in each of some directions.

use std::collections::BTreeSet;

use super::Precision;
use super::directions::{Outline, numbers};
use super::fixpoint::Region;
use super::lattice::Lattice;
use crate::limits::{Budget, Limited};
use crate::linear::{Constraint, Sum, Test, Var};

/// A bound follows the points this often, or at a later precision that often. Then it moves from threshold to
/// threshold, and past the last it ends.
const EXACT_MOVES: [u32; 2] = [3, 12];
const MOST_MOVES: u32 = 80;

struct Bound {
    direction: Sum,
    most: i128,
    moves: u32,
}

pub struct Shape {
    positions: Vec<Var>,
    thresholds: BTreeSet<i128>,
    precision: Precision,
    lattice: Option<Lattice>,
    bounds: Vec<Bound>,
}

impl Shape {
    pub fn new(outline: &Outline, precision: Precision) -> Self {
        let bound = |direction: &Sum| Bound { direction: direction.clone(), most: i128::MIN, moves: 0 };
        Shape {
            positions: numbers(&outline.sorts).collect(),
            thresholds: outline.thresholds.clone(),
            precision,
            lattice: None,
            bounds: outline.directions.iter().map(bound).collect(),
        }
    }
}

impl Region for Shape {
    fn add(&mut self, point: &[i128], budget: &Budget) -> Limited<()> {
        budget.spend(100 * (self.bounds.len() + self.positions.len()))?;
        match &mut self.lattice {
            Some(lattice) => lattice.add(point, self.precision == Precision::Periodic)?,
            None => self.lattice = Some(Lattice::of_point(self.positions.iter().copied(), point)?),
        }
        for bound in std::mem::take(&mut self.bounds) {
            let value = bound.direction.value(point)?;
            let most = match bound.moves {
                _ if value <= bound.most => Some(bound.most),
                moves if moves < EXACT_MOVES[usize::from(self.precision != Precision::Convex)] => Some(value),
                MOST_MOVES.. => None,
                _ => self.thresholds.range(value..).next().copied(),
            };
            let moves = bound.moves + u32::from(value > bound.most);
            self.bounds.extend(most.map(|most| Bound { most, moves, ..bound }));
        }
        Ok(())
    }

    fn constraints(&self) -> Limited<Vec<Constraint>> {
        let bound =
            |bound: &Bound| Ok(Constraint::new(Test::NotPositive, bound.direction.shifted(-bound.most)?));
        self.lattice
            .iter()
            .flat_map(Lattice::constraints)
            .map(Ok)
            .chain(self.bounds.iter().map(bound))
            .collect()
    }
}
