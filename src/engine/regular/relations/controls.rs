//! Finds the Int arguments that have so few values that an automaton can read them.

use super::size_solver;
use crate::limits::{Budget, Limited};
use crate::linear::{Formula, Solver, Sum};
use crate::rules::{Control, Relation, Relations};
use crate::term::Sort;

const MOST_VALUES: i128 = 64;
/// For all the controls of one predicate.
const MOST_BITS: u32 = 8;
const MOST_WORK: u64 = 1 << 25;

/// `None` if no predicate has one.
pub fn with_controls(relations: &Relations, budget: &Budget) -> Limited<Option<Relations>> {
    let controlled = |(&symbol, relation): (_, &Relation)| {
        Ok((symbol, Relation { controls: controls(relation, budget)?, ..relation.clone() }))
    };
    let found: Option<Relations> =
        budget.attempt(MOST_WORK, || relations.iter().map(controlled).collect())?;
    Ok(found.filter(|found| found != relations))
}

fn controls(relation: &Relation, budget: &Budget) -> Limited<Vec<Control>> {
    // Without a string there is no language to tell the values apart.
    if !relation.sorts.contains(&Sort::String) {
        return Ok(Vec::new());
    }
    let (mut solver, sizes) = size_solver(&relation.sorts)?;
    let mut cases = Vec::new();
    for case in &relation.cases {
        let tests: Vec<Formula> = case.iter().map(|each| solver.test(each, true)).collect::<Limited<_>>()?;
        cases.push(solver.join(true, tests));
    }
    let some_case = solver.join(false, cases);
    solver.require(some_case);
    let mut found = Vec::new();
    for position in (0..sizes.len()).filter(|&at| relation.sorts[at] == Sort::Int) {
        if let Some((least, most)) = range(&mut solver, &sizes[position], budget)?
            && let Ok(start) = i64::try_from(least)
        {
            found.push(Control { position, least: start, count: (most - least + 1) as u8 });
        }
    }
    found.sort_by_key(|control| control.count);
    let mut bits = 0;
    found.retain(|control| {
        bits += control.width();
        bits <= MOST_BITS
    });
    Ok(found)
}

/// The least and the greatest value, if they differ but little.
fn range(solver: &mut Solver, size: &Sum, budget: &Budget) -> Limited<Option<(i128, i128)>> {
    let Ok(values) = solver.solve(&[], budget)? else { return Ok(None) };
    let (mut least, mut most) = (size.value(&values)?, size.value(&values)?);
    while most - least < MOST_VALUES {
        let sides = [solver.less(size, &Sum::number(least)?)?, solver.less(&Sum::number(most)?, size)?];
        let outside = solver.join(false, sides);
        let Ok(values) = solver.solve(&[outside], budget)? else {
            return Ok((least < most).then_some((least, most)));
        };
        (least, most) = (least.min(size.value(&values)?), most.max(size.value(&values)?));
    }
    Ok(None)
}
