//! Solves constraints that must all hold. Equations are eliminated by changes of variables that keep the whole
//! numbers, and the simplex method gets the bounds that are left.

use std::collections::BTreeMap;

use super::simplex::{Bound, Range, Tableau};
use super::{Constraint, Outcome, Sum, Test, Var};
use crate::limits::{Budget, Limited};

/// An equation or a bound, with the indices of the inputs that it follows from.
struct Row {
    constraint: Constraint,
    origins: Vec<usize>,
}

pub fn solve(constraints: &[&Constraint], mut variables: Var, budget: &Budget) -> Limited<Outcome> {
    let mut rows = Vec::new();
    for (index, &constraint) in constraints.iter().enumerate() {
        let constraint = match constraint.test {
            Test::MultipleOf(modulus) => {
                variables += 1;
                Constraint::new(Test::Zero, constraint.sum.plus(modulus, &Sum::variable(variables - 1))?)
            }
            _ => constraint.clone(),
        };
        rows.push(Row { constraint, origins: vec![index] });
    }
    let mut changes = Vec::new();
    let ranges = loop {
        while let Some(at) = rows.iter().rposition(|row| row.constraint.test == Test::Zero) {
            budget.spend(4 * rows.len())?;
            let equation = rows.swap_remove(at);
            match equation.constraint.reduced() {
                Ok(constraint) => changes.push(eliminate(Row { constraint, ..equation }, &mut rows, budget)?),
                Err(true) => {}
                Err(false) => return Ok(Err(equation.origins)),
            }
        }
        budget.spend(60 * rows.len())?;
        let ranges = match ranges(&rows) {
            Ok(ranges) => ranges,
            Err(conflict) => return Ok(Err(conflict)),
        };
        // Two bounds that meet are an equation, which tells more about whole numbers than they do.
        let count = rows.len();
        for (sum, range) in &ranges {
            if let Range { low: Some(low), high: Some(high) } = range
                && low.value == high.value
            {
                let constraint = Constraint::new(Test::Zero, sum.shifted(-low.value)?);
                rows.push(Row { constraint, origins: origins(&rows, [low.reason, high.reason]) });
            }
        }
        if rows.len() == count {
            break ranges;
        }
    };
    let mut values = match Tableau::solve(ranges, variables, budget)? {
        Ok(values) => values,
        Err(reasons) => return Ok(Err(origins(&rows, reasons.into_iter().map(Some)))),
    };
    for (var, sum) in changes.iter().rev() {
        values[*var as usize] = sum.value(&values)?;
    }
    Ok(Ok(values))
}

fn origins(rows: &[Row], reasons: impl IntoIterator<Item = Option<usize>>) -> Vec<usize> {
    let mut all: Vec<usize> =
        reasons.into_iter().flatten().flat_map(|row| &rows[row].origins).copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// Solves a reduced equation for a variable, or makes its factors smaller as Euclid's algorithm does. Gives the
/// variable, and its old value in terms of the new ones.
fn eliminate(equation: Row, rows: &mut Vec<Row>, budget: &Budget) -> Limited<(Var, Sum)> {
    let sum = &equation.constraint.sum;
    let &(var, factor) =
        sum.multiples().iter().min_by_key(|multiple| multiple.1.abs()).expect("it is reduced");
    let (is_solved, own) = (factor.abs() == 1, Sum::variable(var));
    let quotient = sum.map(|number| number / factor);
    let step = if is_solved { quotient } else { quotient.minus(&own)? };
    let used = if is_solved { equation.origins.clone() } else { Vec::new() };
    rows.extend((!is_solved).then_some(equation));
    for row in rows {
        let share = row.constraint.sum.factor_of(var);
        if share != 0 {
            budget.spend(30 + 4 * (row.origins.len() + used.len() + step.multiples().len()))?;
            row.constraint.sum = row.constraint.sum.plus(-share, &step)?;
            row.origins.extend(&used);
            row.origins.sort_unstable();
            row.origins.dedup();
        }
    }
    Ok((var, own.minus(&step)?))
}

/// The tightest bounds on each sum whose first factor is positive, or else a conflict.
fn ranges(rows: &[Row]) -> Result<BTreeMap<Sum, Range>, Vec<usize>> {
    let mut ranges: BTreeMap<Sum, Range> = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        let sum = match row.constraint.reduced() {
            Ok(reduced) => reduced.sum,
            Err(true) => continue,
            Err(false) => return Err(row.origins.clone()),
        };
        let is_high = sum.multiples()[0].1 > 0;
        let sum = if is_high { sum } else { sum.negated() };
        let range = ranges.entry(sum.without_constant()).or_default();
        range.tighten(is_high, Bound { value: -sum.constant(), reason: Some(index) });
        if let Range { low: Some(low), high: Some(high) } = range
            && low.value > high.value
        {
            return Err(origins(rows, [low.reason, high.reason]));
        }
    }
    Ok(ranges)
}
