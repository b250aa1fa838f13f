//! The simplex method for bounded sums, with branch and bound for whole numbers.
//!
//! A column always stands at a whole number and each row has one denominator, so no fraction is stored.
//! Taking the lowest unknown at each choice is Bland's rule, which cannot cycle.

use std::collections::BTreeMap;

use super::sum::total;
use super::{Outcome, Sum, Var, gcd, product};
use crate::limits::{Budget, Limited, Stop};

/// Branching need not end when the solutions are unbounded.
const DEEPEST_BRANCH: usize = 32;
const MOST_BRANCHES: usize = 500;

#[derive(Clone, Copy)]
pub struct Bound {
    pub value: i128,
    /// What to name in a conflict. A branch has nothing.
    pub reason: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Range {
    pub low: Option<Bound>,
    pub high: Option<Bound>,
}

impl Range {
    pub fn tighten(&mut self, is_high: bool, bound: Bound) {
        let side = if is_high { &mut self.high } else { &mut self.low };
        if side.is_none_or(|old| old.value != bound.value && is_high == (bound.value < old.value)) {
            *side = Some(bound);
        }
    }

    fn side(&self, is_high: bool) -> Option<Bound> {
        if is_high { self.high } else { self.low }
    }
}

/// `denominator * unknown` is the sum of each column times its factor. The denominator is positive.
#[derive(Clone)]
struct Row {
    unknown: usize,
    denominator: i128,
    factors: Vec<i128>,
}

/// The unknowns are the variables that occur, and then the sums of several.
#[derive(Clone)]
pub struct Tableau {
    ranges: Vec<Range>,
    rows: Vec<Row>,
    /// An unknown and its value.
    columns: Vec<(usize, i128)>,
}

impl Tableau {
    /// No range may be empty, and a sum of one variable must be that variable. A conflict lists reasons.
    pub fn solve(ranges: BTreeMap<Sum, Range>, variables: Var, budget: &Budget) -> Limited<Outcome> {
        let mut used: Vec<Var> = ranges.keys().flat_map(Sum::multiples).map(|multiple| multiple.0).collect();
        used.sort_unstable();
        used.dedup();
        let columns = (0..used.len()).map(|unknown| (unknown, 0)).collect();
        let mut tableau = Tableau { ranges: vec![Range::default(); used.len()], rows: Vec::new(), columns };
        let column = |var: Var| used.partition_point(|&other| other < var);
        for (sum, range) in ranges {
            if let [(var, _)] = *sum.multiples() {
                let value = range.low.map_or(0, |low| low.value.max(0));
                tableau.columns[column(var)].1 = range.high.map_or(value, |high| high.value.min(value));
                tableau.ranges[column(var)] = range;
                continue;
            }
            budget.spend(20 + 4 * used.len())?;
            let mut factors = vec![0; used.len()];
            sum.multiples().iter().for_each(|&(var, factor)| factors[column(var)] = factor);
            tableau.rows.push(Row { unknown: tableau.ranges.len(), denominator: 1, factors });
            tableau.ranges.push(range);
        }
        budget.spend(variables as usize)?;
        Ok(tableau.search(budget)?.map(|found| {
            let mut values = vec![0; variables as usize];
            used.iter().zip(found).for_each(|(&var, value)| values[var as usize] = value);
            values
        }))
    }

    /// Gives a whole number for each unknown.
    fn search(self, budget: &Budget) -> Limited<Outcome> {
        let (mut branches, mut conflict, mut is_cut) = (vec![(self, 0)], Vec::new(), false);
        for _ in 0..MOST_BRANCHES {
            let Some((mut tableau, depth)) = branches.pop() else { break };
            if let Some(reasons) = tableau.relax(budget)? {
                conflict.extend(reasons);
                continue;
            }
            let (mut values, mut fractions) = (vec![0; tableau.ranges.len()], Vec::new());
            tableau.columns.iter().for_each(|&(unknown, value)| values[unknown] = value);
            for row in &tableau.rows {
                let numerator = tableau.numerator(row)?;
                values[row.unknown] = numerator.div_euclid(row.denominator);
                fractions.extend((numerator % row.denominator != 0).then_some(row.unknown));
            }
            // The narrowest range leaves the fewest branches.
            let width = |&unknown: &usize| {
                let Range { low, high } = tableau.ranges[unknown];
                (low.zip(high).map_or(i128::MAX, |(low, high)| high.value - low.value), unknown)
            };
            let Some(unknown) = fractions.into_iter().min_by_key(width) else { return Ok(Ok(values)) };
            is_cut |= depth == DEEPEST_BRANCH;
            // The side towards zero is pushed last, and so tried first.
            let floor = values[unknown];
            for is_high in [floor < 0, floor >= 0].into_iter().filter(|_| depth < DEEPEST_BRANCH) {
                let (mut branch, value) = (tableau.clone(), floor + i128::from(!is_high));
                branch.ranges[unknown].tighten(is_high, Bound { value, reason: None });
                branches.push((branch, depth + 1));
            }
        }
        if is_cut || !branches.is_empty() { Err(Stop::TooLarge) } else { Ok(Err(conflict)) }
    }

    fn numerator(&self, row: &Row) -> Limited<i128> {
        total(0, row.factors.iter().zip(&self.columns).map(|(&factor, column)| (factor, column.1)))
    }

    /// Pivots until every row is in its range, fractions allowed. Otherwise gives the reasons of a conflict.
    fn relax(&mut self, budget: &Budget) -> Limited<Option<Vec<usize>>> {
        loop {
            budget.spend(20 + 3 * self.rows.len() * self.columns.len())?;
            let Some((index, is_high, bound)) = self.broken_row()? else { return Ok(None) };
            let (mut reasons, mut free) = (Vec::from_iter(bound.reason), Vec::new());
            for (column, &factor) in self.rows[index].factors.iter().enumerate().filter(|entry| *entry.1 != 0)
            {
                let (unknown, value) = self.columns[column];
                match self.ranges[unknown].side(is_high != (factor > 0)) {
                    Some(limit) if limit.value == value => reasons.extend(limit.reason),
                    _ => free.push((unknown, column)),
                }
            }
            let Some(&(_, column)) = free.iter().min() else { return Ok(Some(reasons)) };
            self.pivot(index, column, bound.value)?;
        }
    }

    /// The row of the lowest unknown that is out of its range, on which side, and the bound there.
    fn broken_row(&self) -> Limited<Option<(usize, bool, Bound)>> {
        let mut found: Option<(usize, bool, Bound)> = None;
        for (index, row) in self.rows.iter().enumerate() {
            if found.is_some_and(|(other, ..)| self.rows[other].unknown < row.unknown) {
                continue;
            }
            let numerator = self.numerator(row)?;
            for is_high in [false, true] {
                let Some(bound) = self.ranges[row.unknown].side(is_high) else { continue };
                let limit = product(bound.value, row.denominator)?;
                if numerator != limit && is_high == (numerator > limit) {
                    found = Some((index, is_high, bound));
                }
            }
        }
        Ok(found)
    }

    /// The unknowns of a row and a column change places, and the new column gets `value`.
    fn pivot(&mut self, index: usize, column: usize, value: i128) -> Limited<()> {
        let old = &self.rows[index];
        let sign = old.factors[column].signum();
        let mut new = Row {
            unknown: self.columns[column].0,
            denominator: old.factors[column].abs(),
            factors: old.factors.iter().map(|factor| -sign * factor).collect(),
        };
        new.factors[column] = sign * old.denominator;
        self.columns[column] = (old.unknown, value);
        self.rows.swap_remove(index);
        for row in self.rows.iter_mut().filter(|row| row.factors[column] != 0) {
            let share = std::mem::take(&mut row.factors[column]);
            for (factor, &other) in row.factors.iter_mut().zip(&new.factors) {
                *factor = total(0, [(*factor, new.denominator), (share, other)])?;
            }
            row.denominator = product(row.denominator, new.denominator)?;
            let divisor = gcd([row.denominator].into_iter().chain(row.factors.iter().copied()));
            if divisor > 1 {
                row.factors.iter_mut().chain([&mut row.denominator]).for_each(|number| *number /= divisor);
            }
        }
        self.rows.push(new);
        Ok(())
    }
}
