//! Reads terms as linear arithmetic over their *sizes*: an Int's value, a String's length, and 0 or 1 for a Bool.
//!
//! Invariant: the sizes of any real values satisfy what is built here. So a conflict is one of the terms too,
//! but a solution is only a guess.

mod cube;
mod operators;

pub use cube::CubeLengths;
use rustc_hash::FxHashMap;

use super::{Requirement, equated};
use crate::automata::regex::{Regex, Regexes, UNBOUNDED};
use crate::limits::{Budget, Limited, deep};
use crate::linear::{Constraint, Formula, Solver, Sum, Test};
use crate::term::{Evaluator, Op, Sort, Term, TermId, Terms, Valuation, Value};

/// A longer sum gets a variable, or a chain of n additions would cost n squared.
const LONGEST_SUM: usize = 32;
/// A regex whose lengths take longer to repeat, or more work to list, gives only its least and greatest.
const LONGEST_CYCLE: usize = 64;
const CYCLE_WORK: u64 = 1 << 16;

pub struct Lengths<'a> {
    pub solver: Solver,
    terms: &'a Terms,
    budget: &'a Budget<'a>,
    evaluator: Evaluator,
    /// Binds nothing, and remembers which terms are not constant.
    valuation: Valuation,
    sizes: FxHashMap<TermId, Sum>,
    formulas: FxHashMap<(TermId, bool), Formula>,
    /// For a Bool term that is not looked into, a variable that is positive if it holds.
    flags: FxHashMap<TermId, Sum>,
    /// By a text, a word, and the position from which it is sought.
    indices: FxHashMap<(TermId, TermId, Sum), Sum>,
    quotients: FxHashMap<(Sum, i128), Sum>,
    /// The `str.to_code` of each string that has one.
    codes: FxHashMap<TermId, Sum>,
}

impl<'a> Lengths<'a> {
    pub fn of(terms: &'a Terms, requirements: &[Requirement], budget: &'a Budget<'a>) -> Limited<Self> {
        let (solver, evaluator, valuation, sizes, formulas, flags, indices, quotients, codes) =
            Default::default();
        let mut this = Lengths {
            solver,
            terms,
            budget,
            evaluator,
            valuation,
            sizes,
            formulas,
            flags,
            indices,
            quotients,
            codes,
        };
        budget.spend(2000)?;
        for [a, b] in requirements.iter().filter_map(|requirement| equated(requirement, terms)) {
            if matches!(terms.sort(a), Sort::Int | Sort::String) {
                this.define(a, b)?;
                this.define(b, a)?;
            }
        }
        for (term, value) in requirements {
            let formula = match value {
                Value::Bool(truth) => this.formula(*term, *truth)?,
                _ => {
                    let size = this.size(*term)?;
                    this.solver.equal(&size, &Sum::number(value.size())?, true)?
                }
            };
            this.solver.require(formula);
        }
        Ok(this)
    }

    /// A variable that equals a term needs none of its own. Generated clauses are full of such equations.
    fn define(&mut self, variable: TermId, definition: TermId) -> Limited<()> {
        if self.terms.is_unknown(variable) && !self.sizes.contains_key(&variable) {
            let size = self.size(definition)?;
            self.sizes.entry(variable).or_insert(size);
        }
        Ok(())
    }

    /// Whether sizes alone show that the requirements cannot hold together.
    pub fn refute(terms: &Terms, requirements: &[Requirement], budget: &Budget) -> Limited<bool> {
        Ok(Lengths::of(terms, requirements, budget)?.solver.solve(&[], budget)?.is_err())
    }

    fn value(&mut self, term: TermId) -> Limited<Option<Value>> {
        self.evaluator.value(self.terms, term, &mut self.valuation, self.budget)
    }

    pub fn size(&mut self, term: TermId) -> Limited<Sum> {
        self.budget.spend(100)?;
        if let Some(known) = self.sizes.get(&term) {
            return Ok(known.clone());
        }
        let mut size = match (self.value(term)?, &self.terms[term]) {
            (Some(value), _) => Sum::number(value.size())?,
            _ if self.terms.sort(term) == Sort::Bool => {
                let (one, zero) = (Sum::number(1)?, Sum::default());
                let (holds, fails) = deep(|| Ok((self.formula(term, true)?, self.formula(term, false)?)))?;
                self.one_of([(holds, one), (fails, zero)])?
            }
            (_, Term::Apply(op, arguments)) => deep(|| self.application(term, *op, arguments))?,
            _ => self.anything(term)?,
        };
        if size.multiples().len() > LONGEST_SUM {
            size = self.one_of([(Formula::TRUE, size)])?;
        }
        Ok(self.sizes.entry(term).or_insert(size).clone())
    }

    /// A new variable for the size of `term`.
    fn anything(&mut self, term: TermId) -> Limited<Sum> {
        if self.terms.sort(term) == Sort::String { self.at_least(0) } else { Ok(self.solver.variable()) }
    }

    fn at_least(&mut self, least: i128) -> Limited<Sum> {
        let variable = self.solver.variable();
        let bound = self.solver.at_most(&Sum::number(least)?, &variable)?;
        self.solver.require(bound);
        Ok(variable)
    }

    /// A new variable that equals one of the sums whose condition holds. Some condition always must.
    fn one_of<const N: usize>(&mut self, cases: [(Formula, Sum); N]) -> Limited<Sum> {
        let (variable, mut options) = (self.solver.variable(), Vec::new());
        for (condition, sum) in cases {
            let equation = self.solver.equal(&variable, &sum, true)?;
            options.push(self.solver.join(true, [condition, equation]));
        }
        self.require_any(options);
        Ok(variable)
    }

    fn require_any(&mut self, options: impl IntoIterator<Item = Formula>) {
        let any = self.solver.join(false, options);
        self.solver.require(any);
    }

    /// A formula that holds whenever `term` has the value `truth`.
    fn formula(&mut self, term: TermId, truth: bool) -> Limited<Formula> {
        if let Some(&known) = self.formulas.get(&(term, truth)) {
            return Ok(known);
        }
        self.budget.spend(300)?;
        let formula = match (self.value(term)?, &self.terms[term]) {
            (Some(value), _) => Formula::constant(value == Value::Bool(truth)),
            (_, Term::Apply(op, arguments)) => deep(|| self.connective(term, *op, arguments, truth))?,
            (_, &Term::Exists(_, body)) if truth => deep(|| self.formula(body, true))?,
            _ => self.flag(term, truth)?,
        };
        self.formulas.insert((term, truth), formula);
        Ok(formula)
    }

    fn flag(&mut self, term: TermId, truth: bool) -> Limited<Formula> {
        let variable = self.flags.entry(term).or_insert_with(|| self.solver.variable()).clone();
        self.solver.test(&Constraint::new(Test::NotPositive, variable), !truth)
    }

    fn connective(&mut self, term: TermId, op: Op, arguments: &[TermId], truth: bool) -> Limited<Formula> {
        let (condition, then, otherwise) = match (op, arguments) {
            (Op::Not, &[inner]) => return self.formula(inner, !truth),
            (Op::And | Op::Or, _) => {
                let parts: Vec<_> =
                    arguments.iter().map(|&part| self.formula(part, truth)).collect::<Limited<_>>()?;
                return Ok(self.solver.join((op == Op::And) == truth, parts));
            }
            (Op::Ite, &[condition, a, b]) => (condition, self.formula(a, truth)?, self.formula(b, truth)?),
            (Op::Equal, &[a, b]) if self.terms.sort(a) == Sort::Bool => {
                (a, self.formula(b, truth)?, self.formula(b, !truth)?)
            }
            (_, &[a, b]) if self.terms.sort(a) != Sort::RegLan => return self.atom(term, op, [a, b], truth),
            _ => return self.flag(term, truth),
        };
        let (holds, fails) = (self.formula(condition, true)?, self.formula(condition, false)?);
        let branches = [self.solver.join(true, [holds, then]), self.solver.join(true, [fails, otherwise])];
        Ok(self.solver.join(false, branches))
    }

    fn atom(&mut self, term: TermId, op: Op, [a, b]: [TermId; 2], truth: bool) -> Limited<Formula> {
        let (left, zero) = (self.size(a)?, Sum::default());
        let right = if op == Op::InRe { Sum::default() } else { self.size(b)? };
        let consequence = match (op, truth) {
            (Op::Less, _) => {
                return self.solver.test(&Constraint::new(Test::NotPositive, right.minus(&left)?), !truth);
            }
            (Op::Equal, _) if self.terms.sort(a) == Sort::Int => {
                return self.solver.equal(&left, &right, truth);
            }
            (Op::Contains, _) => {
                let index = self.index(a, b, Sum::default())?.shifted(1)?;
                return self.solver.test(&Constraint::new(Test::NotPositive, index), !truth);
            }
            (Op::Equal, _) => equation(&mut self.solver, &left, &right, truth)?,
            (Op::PrefixOf | Op::SuffixOf, true) => self.solver.at_most(&left, &right)?,
            (Op::PrefixOf | Op::SuffixOf, false) => self.solver.less(&zero, &left)?,
            (Op::InRe, _) => match self.value(b)? {
                Some(Value::Regex(regex)) => {
                    let pool = &mut self.evaluator.pool;
                    let regex = if truth { regex } else { pool.not(regex) };
                    membership(&mut self.solver, &left, regex, pool, self.budget)?
                }
                _ => Formula::TRUE,
            },
            _ => Formula::TRUE,
        };
        let flag = self.flag(term, truth)?;
        Ok(self.solver.join(true, [flag, consequence]))
    }
}

/// What follows for their lengths if two strings are equal, or if they are not.
fn equation(solver: &mut Solver, left: &Sum, right: &Sum, holds: bool) -> Limited<Formula> {
    if holds { solver.equal(left, right, true) } else { solver.less(&Sum::default(), &left.plus(1, right)?) }
}

/// That some word of `regex` has this length.
fn membership(
    solver: &mut Solver,
    length: &Sum,
    regex: Regex,
    pool: &mut Regexes,
    budget: &Budget,
) -> Limited<Formula> {
    let from = |solver: &mut Solver, least: i128| solver.at_most(&Sum::number(least)?, length);
    let cycle = budget.attempt(CYCLE_WORK, || pool.length_cycle(regex, LONGEST_CYCLE, budget))?;
    let Some((has_word, start)) = cycle.flatten() else {
        let bounds = pool.lengths(regex);
        return match bounds.most {
            UNBOUNDED => from(solver, bounds.least.into()),
            most => solver.between(length, bounds.least.into(), most.into()),
        };
    };
    let (period, is_full) = (has_word.len() - start, !has_word[start..].contains(&false));
    let (mut options, mut first) = (Vec::new(), 0);
    for run in has_word[..if is_full { has_word.len() } else { start }].chunk_by(bool::eq) {
        let end = first + run.len() as i128;
        match run[0] {
            true if end == has_word.len() as i128 => options.push(from(solver, first)?),
            true => options.push(solver.between(length, first, end - 1)?),
            false => {}
        }
        first = end;
    }
    for first in (start..has_word.len()).filter(|&first| has_word[first] && !is_full) {
        let step = Constraint::new(Test::MultipleOf(period as i128), length.shifted(-(first as i128))?);
        let parts = [from(solver, first as i128)?, solver.test(&step, true)?];
        options.push(solver.join(true, parts));
    }
    budget.spend(300 * options.len())?;
    Ok(solver.join(false, options))
}
