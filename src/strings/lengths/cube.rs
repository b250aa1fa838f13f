//! What sizes say about the cubes of a lowered formula: which are impossible, and how long their strings are.

use rustc_hash::FxHashMap;

use super::{Lengths, equation, membership};
use crate::automata::pattern::{Item, Var};
use crate::automata::regex::{Regex, Regexes};
use crate::automata::{Char, CharSet, MAX_CHAR};
use crate::limits::{Budget, Limited};
use crate::linear::{self, Sum};
use crate::strings::formula::{Formula, FormulaId, Text};
use crate::strings::texts::factors;
use crate::strings::{Lowered, Requirement, measure};
use crate::term::{Op, Sort, Term, TermId, Terms};

/// A bound costs an automaton as many states.
const LARGEST_BOUND: i128 = 256;

pub struct CubeLengths<'a> {
    pub(in crate::strings) lengths: Lengths<'a>,
    lowered: &'a Lowered,
    /// The term that each variable or function value stands for.
    owners: FxHashMap<&'a [Item], TermId>,
    /// The lengths of those that stand for none.
    strangers: FxHashMap<Text, Sum>,
    /// The variables that stand for a `str.from_code`, each with its code.
    characters: Vec<(Var, Sum)>,
}

impl<'a> CubeLengths<'a> {
    /// `lowered` was made from the requirements.
    pub fn of(
        terms: &'a Terms,
        requirements: &[Requirement],
        lowered: &'a Lowered,
        budget: &'a Budget<'a>,
    ) -> Limited<Self> {
        let mut owners = FxHashMap::default();
        for (&term, text) in &lowered.text_of {
            budget.spend(10 + text.len())?;
            if factors(text).count() == 1 {
                owners
                    .entry(&**text)
                    .and_modify(|owner: &mut TermId| *owner = term.min(*owner))
                    .or_insert(term);
            }
        }
        let (mut lengths, mut characters) = (Lengths::of(terms, requirements, budget)?, Vec::new());
        for (var, &(term, _)) in (0..).zip(&lowered.variables) {
            if let Term::Apply(Op::FromCode, code) = &terms[term] {
                characters.push((var, lengths.size(code[0])?));
            }
        }
        Ok(CubeLengths { lengths, characters, lowered, owners, strangers: FxHashMap::default() })
    }

    fn length(&mut self, text: &[Item]) -> Limited<Sum> {
        factors(text).try_fold(Sum::default(), |sum, factor| {
            self.lengths.budget.spend(20 + sum.multiples().len())?;
            let length = match (factor, self.owners.get(factor), self.strangers.get(factor)) {
                ([Item::Letter(_)], ..) => Sum::number(1)?,
                (_, Some(&owner), _) => self.lengths.size(owner)?,
                (.., Some(known)) => known.clone(),
                _ => self.strangers.entry(factor.into()).or_insert(self.lengths.at_least(0)?).clone(),
            };
            sum.plus(1, &length)
        })
    }

    /// What a membership says about the `str.to_code` of its text, if that occurs.
    fn code(&mut self, text: &[Item], regex: Regex, pool: &mut Regexes) -> Limited<linear::Formula> {
        let Lengths { solver, codes, budget, .. } = &mut self.lengths;
        let Some(code) = self.owners.get(text).and_then(|owner| codes.get(owner)) else {
            return Ok(linear::Formula::TRUE);
        };
        let mut options = vec![solver.less(code, &Sum::default())?];
        for (set, _) in pool.moves(regex, budget)?.iter().filter(|step| pool.is_nullable(step.1)) {
            budget.spend(300 * set.ranges().len())?;
            for &(low, high) in set.ranges() {
                options.push(solver.between(code, low.into(), high.into())?);
            }
        }
        Ok(solver.join(false, options))
    }

    pub fn refutes(&mut self, cube: &[FormulaId], pool: &mut Regexes) -> Limited<bool> {
        let formulas = self.formulas(cube, pool)?;
        Ok(self.lengths.solver.solve(&formulas, self.lengths.budget)?.is_err())
    }

    /// One formula for each atom.
    pub fn formulas(&mut self, cube: &[FormulaId], pool: &mut Regexes) -> Limited<Vec<linear::Formula>> {
        let (lowered, budget) = (self.lowered, self.lengths.budget);
        let formula = |&atom: &FormulaId| match &lowered.formulas[atom] {
            Formula::Member(text, regex) => {
                let length = self.length(text)?;
                let parts = [
                    membership(&mut self.lengths.solver, &length, *regex, pool, budget)?,
                    self.code(text, *regex, pool)?,
                ];
                Ok(self.lengths.solver.join(true, parts))
            }
            Formula::Equation { left, right, holds, .. } => {
                let (left, right) = (self.length(left)?, self.length(right)?);
                equation(&mut self.lengths.solver, &left, &right, *holds)
            }
            &Formula::Absent { origin, .. } => self.lengths.formula(origin, false),
            &Formula::Flag(var, truth) => self.lengths.formula(lowered.variables[var as usize].0, truth),
            &Formula::Opaque(term, truth) if self.lengths.terms.sort(term) == Sort::Bool => {
                self.lengths.formula(term, truth)
            }
            _ => Ok(linear::Formula::TRUE),
        };
        cube.iter().map(formula).collect()
    }

    /// The bounds on the lengths and codes of its variables that a cube's formulas force, as memberships. `None`
    /// if they cannot hold.
    pub fn bounds(
        &mut self,
        cube: &[linear::Formula],
        pool: &mut Regexes,
    ) -> Limited<Option<Vec<(Text, Regex)>>> {
        let variables = (0..).zip(&self.lowered.variables).filter(|(_, variable)| !variable.1);
        let texts: Vec<Text> = variables.map(|(var, _)| [Item::Var(var)].into()).collect();
        let lengths: Vec<Sum> = texts.iter().map(|text| self.length(text)).collect::<Limited<_>>()?;
        let Ok(values) = self.lengths.solver.solve(cube, self.lengths.budget)? else { return Ok(None) };
        let mut members = Vec::new();
        for (text, length) in texts.into_iter().zip(lengths) {
            let known = length.value(&values)?;
            let least =
                self.maximum(cube, &length.negated(), -known.min(LARGEST_BOUND), -1)?.map_or(0, |most| -most);
            let most = self.maximum(cube, &length, known, LARGEST_BOUND)?;
            members
                .extend((least > 0 || most.is_some()).then(|| (text, measure::lengths(pool, least, most))));
        }
        for (var, code) in self.characters.clone() {
            let last = i128::from(MAX_CHAR);
            let least = self.maximum(cube, &code.negated(), -last, 0)?.map_or(0, |most| -most);
            let most = self.maximum(cube, &code, 0, last)?.unwrap_or(last);
            let character = pool.set(CharSet::range(least as Char, most as Char));
            members.push(([Item::Var(var)].into(), pool.repeat(character, 0, 1)));
        }
        Ok(Some(members))
    }

    /// The least bound from `low` to `high` that a sum never exceeds.
    fn maximum(
        &mut self,
        cube: &[linear::Formula],
        sum: &Sum,
        mut low: i128,
        mut high: i128,
    ) -> Limited<Option<i128>> {
        let mut exceeds = |bound: i128| {
            let Lengths { solver, budget, .. } = &mut self.lengths;
            let above = solver.less(&Sum::number(bound)?, sum)?;
            Ok(solver.solve(&[cube, &[above]].concat(), budget)?.is_ok())
        };
        if low > high || exceeds(high)? {
            return Ok(None);
        }
        while low < high {
            let middle = (low + high).div_euclid(2);
            if exceeds(middle)? { low = middle + 1 } else { high = middle }
        }
        Ok(Some(high))
    }

    /// The terms whose sizes, once they are constant, leave no arithmetic and no unknown position. Inner ones
    /// come first.
    pub fn decisive_sizes(&self) -> Vec<(TermId, Sum)> {
        let terms = self.lengths.terms;
        let is_decisive = |term: TermId| match terms[term] {
            Term::Apply(op, _) => matches!(op, Op::IndexOf | Op::Substring | Op::Replace { .. }),
            _ => terms.is_unknown(term) && terms.sort(term) != Sort::Bool,
        };
        let sizes = self.lengths.sizes.iter().filter(|(term, _)| is_decisive(**term));
        let mut sizes: Vec<_> = sizes.map(|(&term, size)| (term, size.clone())).collect();
        sizes.sort_unstable();
        sizes
    }
}
