//! Decides the literals without their lengths. That is exact for straight-line constraints, and the lemma against a
//! conflict that it finds holds at all lengths.

use super::context::Context;
use super::equations::{Equations, View};
use super::facts::{Fact, Kind};
use super::goals::Goals;
use crate::automata::pattern::{Item, Pattern};
use crate::automata::regex::Regex;
use crate::automata::{Char, CharSet};
use crate::limits::Limited;
use crate::strings::{against_literal, factors, ground, unmatched};
use crate::term::{Op, TermId};

pub struct Solution {
    equations: Equations,
    free: Vec<Vec<Char>>,
    /// Whether every fact took part in full.
    pub is_exact: bool,
}

impl Solution {
    pub fn values(self, context: &mut Context) -> Limited<Vec<(TermId, Vec<Char>)>> {
        self.equations.values(context, &self.free)
    }
}

/// `None` if the facts cannot hold.
pub fn solve(context: &mut Context, facts: &[&Fact]) -> Limited<Option<Solution>> {
    let (mut equations, mut tests) = (Equations::new(View::Regular), Vec::new());
    for fact in facts {
        let [first, second] = fact.strings();
        let first = equations.pattern(context, first)?;
        match fact.kind {
            Kind::Member(_, regex) => equations.require(first, regex),
            Kind::Test { op, holds, .. } => {
                tests.push((op, [first, equations.pattern(context, second)?], holds))
            }
            _ => {
                let second = equations.pattern(context, second)?;
                equations.open.push([first, second]);
            }
        }
    }
    equations.substitute(context)?;
    // Tests that hold may be equations, which give the others more to go by.
    tests.sort_by_key(|test| !test.2);
    let mut is_exact = true;
    for (op, sides, holds) in tests {
        let sides = [equations.expanded(context, &sides[0])?, equations.expanded(context, &sides[1])?];
        is_exact &= add_test(context, &mut equations, op, sides, holds)?;
    }
    equations.settle(context)?;
    if equations.is_contradictory {
        return Ok(None);
    }
    let mut goals = equations.goals(context)?;
    for sides in &equations.open {
        is_exact = false;
        let languages = [outline(context, &goals, &sides[1])?, outline(context, &goals, &sides[0])?];
        sides.iter().zip(languages).for_each(|(side, language)| goals.add(side.clone(), language));
    }
    let free = goals.solve(equations.lengths.len(), &mut context.evaluator.pool, context.budget)?;
    Ok(free.map(|free| Solution { equations, free, is_exact }))
}

/// Tells whether the test was added in full.
fn add_test(
    context: &mut Context,
    equations: &mut Equations,
    op: Op,
    [a, b]: [Pattern; 2],
    holds: bool,
) -> Limited<bool> {
    let constant =
        ground(&b).map(|word| (&a, word, false)).or_else(|| ground(&a).map(|word| (&b, word, true)));
    if let Some((subject, word, word_is_first)) = constant {
        let regex = against_literal(&mut context.evaluator.pool, op, &word, word_is_first, context.budget)?;
        equations.require(subject.clone(), if holds { regex } else { context.pool().not(regex) });
        return Ok(true);
    }
    let (part, whole) = if matches!(op, Op::Contains | Op::Precedes) { (b, a) } else { (a, b) };
    context.budget.spend(part.len() * if op == Op::Contains { whole.len() } else { 1 })?;
    let spelt_truth = match op {
        Op::Equal => (part == whole).then_some(true),
        Op::Precedes => unmatched(&part, Op::PrefixOf, &whole).is_none().then_some(false),
        _ => unmatched(&part, op, &whole).is_none().then_some(true),
    };
    if let Some(truth) = spelt_truth {
        equations.is_contradictory |= truth != holds;
        return Ok(true);
    } else if !holds || op == Op::Precedes {
        return Ok(false);
    }
    let before = if op == Op::PrefixOf { Vec::new() } else { equations.anything() };
    let after = if op == Op::SuffixOf { Vec::new() } else { equations.anything() };
    equations.open.push([whole, [before, part, after].concat()]);
    equations.substitute(context)?;
    Ok(true)
}

/// The words of a pattern if each occurrence of a variable were free within the variable's language.
fn outline(context: &mut Context, goals: &Goals, pattern: &[Item]) -> Limited<Regex> {
    context.budget.spend(50 * pattern.len())?;
    let pool = context.pool();
    let language = |factor: &[Item]| match *factor {
        [Item::Letter(c)] => pool.set(CharSet::single(c)),
        _ => goals.language(factor, pool),
    };
    let parts: Vec<Regex> = factors(pattern).map(language).collect();
    Ok(pool.sequence(&parts))
}
