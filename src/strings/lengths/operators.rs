//! The size of each operator's result, or what is known about it.

use super::Lengths;
use crate::automata::MAX_CHAR;
use crate::automata::regex::UNBOUNDED;
use crate::limits::Limited;
use crate::linear::{Formula, Sum};
use crate::term::{Op, Sort, TermId, Value};

/// Longer numerals are not tied to their values. This is enough for 32 bits.
const MOST_DIGITS: u32 = 10;

impl Lengths<'_> {
    /// `term` applies `op` to the arguments, and is an Int or a String.
    pub(super) fn application(&mut self, term: TermId, op: Op, arguments: &[TermId]) -> Limited<Sum> {
        match (op, arguments) {
            (Op::Ite, &[condition, then, otherwise]) => {
                let (holds, fails) = (self.formula(condition, true)?, self.formula(condition, false)?);
                let cases = [(holds, self.size(then)?), (fails, self.size(otherwise)?)];
                return self.one_of(cases);
            }
            (Op::Replace { all }, &[text, pattern, by]) => return self.replacement(text, pattern, by, all),
            _ => {}
        }
        let sizes: Vec<Sum> =
            arguments.iter().map(|&argument| self.size(argument)).collect::<Limited<_>>()?;
        let (zero, one) = (&Sum::default(), &Sum::number(1)?);
        match (op, &sizes[..]) {
            (Op::Add | Op::Concat | Op::Length, _) => sizes.iter().try_fold(Sum::default(), |sum, next| {
                self.budget.spend(sum.multiples().len())?;
                sum.plus(1, next)
            }),
            (Op::Negate, [inner]) => Ok(inner.negated()),
            (Op::Multiply, _) if sizes.iter().filter(|size| size.as_constant().is_none()).count() < 2 => {
                sizes.iter().try_fold(one.clone(), |product, next| match next.as_constant() {
                    Some(factor) => product.times(factor),
                    None => next.times(product.constant()),
                })
            }
            (Op::Divide | Op::Modulo, [dividend, divisor]) => match divisor.as_constant() {
                None | Some(0) => self.anything(term),
                Some(divisor) if op == Op::Divide => self.quotient(dividend, divisor),
                Some(divisor) => dividend.plus(-divisor, &self.quotient(dividend, divisor)?),
            },
            (Op::Abs, [inner]) => {
                let (is_negative, is_not) =
                    (self.solver.less(inner, zero)?, self.solver.at_most(zero, inner)?);
                self.one_of([(is_negative, inner.negated()), (is_not, inner.clone())])
            }
            (Op::Substring, [length, start, count]) => self.substring(length, start, count),
            (Op::IndexOf, [_, _, from]) => self.index(arguments[0], arguments[1], from.clone()),
            (Op::ToCode, [length]) => {
                let code = self.solver.variable();
                let parts =
                    [self.solver.equal(length, one, true)?, self.solver.between(&code, 0, MAX_CHAR.into())?];
                let (is_one, is_not) =
                    (self.solver.join(true, parts), self.solver.equal(length, one, false)?);
                let code = self.one_of([(is_one, code), (is_not, one.negated())])?;
                self.codes.insert(arguments[0], code.clone());
                Ok(code)
            }
            (Op::FromCode, [code]) => {
                let sides =
                    [self.solver.less(code, zero)?, self.solver.less(&Sum::number(MAX_CHAR.into())?, code)?];
                let (inside, outside) =
                    (self.solver.between(code, 0, MAX_CHAR.into())?, self.solver.join(false, sides));
                self.one_of([(inside, one.clone()), (outside, Sum::default())])
            }
            (Op::ToInt, [length]) => {
                let number = self.at_least(0)?;
                self.require_digits(&number, length, false)?;
                let cases = [(self.solver.less(zero, length)?, number), (Formula::TRUE, one.negated())];
                self.one_of(cases)
            }
            (Op::FromInt, [number]) => {
                let (is_negative, is_not) =
                    (self.solver.less(number, zero)?, self.solver.at_most(zero, number)?);
                let digits = self.at_least(1)?;
                self.require_digits(number, &digits, true)?;
                self.one_of([(is_negative, Sum::default()), (is_not, digits)])
            }
            _ => self.anything(term),
        }
    }

    /// That so many digits are enough for the number, and with `is_exact` that fewer are not.
    fn require_digits(&mut self, number: &Sum, digits: &Sum, is_exact: bool) -> Limited<()> {
        for count in 1..=MOST_DIGITS {
            self.budget.spend(400)?;
            let (few, limit) = (Sum::number(count.into())?, Sum::number(10i128.pow(count))?);
            let enough = [self.solver.less(&few, digits)?, self.solver.less(number, &limit)?];
            self.require_any(enough);
            if is_exact {
                let needed = [self.solver.at_most(digits, &few)?, self.solver.at_most(&limit, number)?];
                self.require_any(needed);
            }
        }
        Ok(())
    }

    fn quotient(&mut self, dividend: &Sum, divisor: i128) -> Limited<Sum> {
        if let Some(known) = self.quotients.get(&(dividend.clone(), divisor)) {
            return Ok(known.clone());
        }
        let quotient = self.solver.variable();
        let remainder_fits =
            self.solver.between(&dividend.plus(-divisor, &quotient)?, 0, divisor.abs() - 1)?;
        self.solver.require(remainder_fits);
        self.quotients.insert((dividend.clone(), divisor), quotient.clone());
        Ok(quotient)
    }

    fn substring(&mut self, length: &Sum, start: &Sum, count: &Sum) -> Limited<Sum> {
        let (solver, zero, rest) = (&mut self.solver, &Sum::default(), length.minus(start)?);
        let misses = [solver.less(start, zero)?, solver.at_most(&rest, zero)?, solver.at_most(count, zero)?];
        let [starts, has_rest, has_count] =
            [solver.at_most(zero, start)?, solver.less(zero, &rest)?, solver.less(zero, count)?];
        let (fits, is_cut) = (solver.at_most(count, &rest)?, solver.less(&rest, count)?);
        let cases = [
            (solver.join(false, misses), Sum::default()),
            (solver.join(true, [starts, has_count, fits]), count.clone()),
            (solver.join(true, [starts, has_rest, is_cut]), rest),
        ];
        self.one_of(cases)
    }

    /// The value of `str.indexof`.
    pub(super) fn index(&mut self, text: TermId, word: TermId, from: Sum) -> Limited<Sum> {
        let key = (text, word, from);
        if let Some(known) = self.indices.get(&key) {
            return Ok(known.clone());
        }
        let (length, width, from, zero) = (self.size(text)?, self.size(word)?, &key.2, &Sum::default());
        let (index, solver) = (self.solver.variable(), &mut self.solver);
        let found = [
            solver.at_most(zero, from)?,
            solver.at_most(from, &index)?,
            solver.at_most(&index, &length.minus(&width)?)?,
        ];
        // The empty word is found wherever the search may start.
        let excuses = [solver.less(zero, &width)?, solver.less(from, zero)?, solver.less(&length, from)?];
        let missed = [solver.equal(&index, &Sum::number(-1)?, true)?, solver.join(false, excuses)];
        let options = [solver.join(true, found), solver.join(true, missed)];
        self.require_any(options);
        Ok(self.indices.entry(key).or_insert(index).clone())
    }

    fn replacement(&mut self, text: TermId, pattern: TermId, by: TermId, all: bool) -> Limited<Sum> {
        let (length, added, zero) = (self.size(text)?, self.size(by)?, &Sum::default());
        if self.terms.sort(pattern) == Sort::RegLan {
            return self.regex_replacement(length, pattern, &added, all);
        }
        let (removed, index) = (self.size(pattern)?, self.index(text, pattern, Sum::default())?);
        let (is_missing, is_found) = (self.solver.less(&index, zero)?, self.solver.at_most(zero, &index)?);
        let growth = added.minus(&removed)?;
        match (all, removed.as_constant(), growth.as_constant()) {
            (false, ..) => self.one_of([(is_found, length.plus(1, &growth)?), (is_missing, length)]),
            (_, Some(0), _) | (.., Some(0)) => Ok(length),
            (_, Some(removed), Some(growth)) => {
                let count = self.at_least(1)?;
                let parts = [is_found, self.solver.at_most(&count.times(removed)?, &length)?];
                let has_matches = self.solver.join(true, parts);
                self.one_of([(has_matches, length.plus(growth, &count)?), (is_missing, length)])
            }
            _ => self.at_least(0),
        }
    }

    /// The text can only shrink if no match is shorter than what replaces it, and the other way round.
    fn regex_replacement(&mut self, length: Sum, pattern: TermId, added: &Sum, all: bool) -> Limited<Sum> {
        let result = self.at_least(0)?;
        let Some(Value::Regex(pattern)) = self.value(pattern)? else { return Ok(result) };
        let bounds = self.evaluator.pool.lengths(pattern);
        let least = Sum::number(bounds.least.max(all.into()).into())?;
        let options = [self.solver.less(&least, added)?, self.solver.at_most(&result, &length)?];
        self.require_any(options);
        if bounds.most != UNBOUNDED {
            let most = Sum::number(bounds.most.into())?;
            let options = [self.solver.less(added, &most)?, self.solver.at_most(&length, &result)?];
            self.require_any(options);
        }
        Ok(result)
    }
}
