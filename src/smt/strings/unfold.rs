//! The operators that have no finite definition. A candidate that gets one wrong is given more of its meaning.

use super::context::Context;
use super::grid::{Cell, Grid};
use super::positions::Trace;
use crate::automata::Char;
use crate::automata::regex::UNBOUNDED;
use crate::limits::Limited;
use crate::number::{Int, Rational};
use crate::term::{Linear, Op, Sort, TermId};

/// The digits of a longer numeral are left to its regex.
const MOST_DIGITS: i64 = 64;
/// For one term and one candidate.
const MOST_INSTANCES: usize = 64;

impl Context<'_> {
    /// Defines a replacement by its first match, and by the replacement of the rest if it is one of all.
    pub fn unfold(&mut self, term: TermId) -> Limited<()> {
        let Some((op @ Op::Replace { all }, arguments)) = self.application(term) else { return Ok(()) };
        let [string, written, by] = [arguments[0], arguments[1], arguments[2]];
        let (is_word, any) = (self.terms.sort(written) == Sort::String, self.terms.apply(Op::ReAllChar, []));
        let some = self.terms.apply(Op::ReLoop(1, UNBOUNDED), [any]);
        let pattern = if all && !is_word { self.terms.apply(Op::ReInter, [written, some]) } else { written };
        let start = self.search(string, pattern);
        let mut is_found = self.is_natural(&start);
        let size = if is_word { self.length(pattern)? } else { self.skolem(&[string, pattern]) };
        let (end, length) = (&start + &size, self.length(string)?);
        if !is_word {
            let matched = self.substring(string, &start, &size);
            let is_longer = self.matches(matched, &[pattern, some]);
            let is_shortest = [
                self.between(&start, &end, &length),
                self.matches(matched, &[pattern]),
                self.terms.not(is_longer),
            ];
            let is_shortest = self.terms.and(is_shortest);
            self.define(term, &[is_found], is_shortest);
        } else if all {
            let has_letters = self.less(&0.into(), &size);
            is_found = self.terms.and([is_found, has_letters]);
        }
        let (before, after) = (self.substring(string, &0.into(), &start), self.suffix(string, &end)?);
        let rest = if all { self.terms.apply(op, [after, written, by]) } else { after };
        let changed = self.terms.apply(Op::Concat, [before, by, rest]);
        let (is_changed, is_kept) = (self.terms.equal(term, changed), self.terms.equal(term, string));
        let is_missing = self.terms.negation(is_found);
        self.define(term, &[is_found], is_changed);
        self.define(term, &[is_missing], is_kept);
        Ok(())
    }

    /// A replacement of all matches leaves the empty string as it is.
    pub fn unfold_empty(&mut self, term: TermId, string: TermId) -> Limited<()> {
        let (was_empty, is_empty) = (self.is_empty(string)?, self.is_empty(term)?);
        self.define(term, &[was_empty], is_empty);
        Ok(())
    }

    /// For a function that works on each character alone, applied to a concatenation. Tells whether it is one.
    pub fn distribute(&mut self, term: TermId) -> Limited<bool> {
        let Some((op, mut arguments)) = self.application(term) else { return Ok(false) };
        let is_local = match op {
            Op::Replace { all: true } => self.characters(arguments[1])?.is_some(),
            _ => matches!(op, Op::Reverse | Op::ToLower | Op::ToUpper),
        };
        if !is_local || !self.is_concatenation(arguments[0]) {
            return Ok(false);
        }
        let mut parts = self.parts(arguments[0])?;
        for part in &mut parts {
            arguments[0] = *part;
            *part = self.terms.apply(op, &arguments[..]);
        }
        if op == Op::Reverse {
            parts.reverse();
        }
        let joined = self.terms.apply(Op::Concat, parts);
        let is_same = self.terms.equal(term, joined);
        self.define(term, &[], is_same);
        Ok(true)
    }

    /// Two strings that differ have a common prefix, after which the codes tell their order.
    pub fn order(&mut self, atom: TermId, a: TermId, b: TermId) {
        let (position, zero) = (self.skolem(&[a.min(b), a.max(b), a.min(b)]), Linear::default());
        let prefixes = [a, b].map(|string| self.substring(string, &zero, &position));
        let [first, second] = [a, b].map(|string| self.code_at(string, &position));
        let (agree, is_natural) = (self.terms.equal(prefixes[0], prefixes[1]), self.is_natural(&position));
        let (is_less, is_greater) = (self.less(&first, &second), self.less(&second, &first));
        let are_equal = self.terms.equal(a, b);
        let (common, is_later) =
            (self.terms.and([is_natural, agree]), self.terms.or([is_greater, are_equal]));
        let (is_not, differ) = (self.terms.not(atom), self.terms.negation(are_equal));
        self.define(atom, &[], common);
        self.define(atom, &[atom], is_less);
        self.define(atom, &[atom], differ);
        self.define(atom, &[is_not], is_later);
    }

    /// Ties the candidate's number to its numerals, and its numeral's length to the digits.
    pub fn digits(&mut self, term: TermId, string: TermId) -> Limited<()> {
        let (number, length) = (Linear::single(term), self.length(string)?);
        let (value, size, is_natural) = (self.number(&number), self.size(&length), self.is_natural(&number));
        if value.is_negative() {
            return Ok(());
        }
        let (zero, digit) = (self.range('0', '0'), self.range('0', '9'));
        let zeros = self.terms.apply(Op::ReLoop(0, UNBOUNDED), [zero]);
        let numeral: Vec<Char> = value.numerator().to_string().chars().map(Char::from).collect();
        let power = |exponent: usize| Rational::from(Int::from(10).pow(exponent));
        let spelt = self.word(&numeral);
        let spelt = self.terms.apply(Op::ToRe, [spelt]);
        let (is_value, spells) =
            (self.same(&number, &Linear::constant(value)), self.matches(string, &[zeros, spelt]));
        self.define(term, &[is_value], spells);
        self.define(term, &[spells], is_value);
        for count in [numeral.len() - 1, numeral.len(), size.min(MOST_DIGITS) as usize] {
            let few = self.terms.apply(Op::ReLoop(0, count as u64), [digit]);
            let (is_small, is_short) =
                (self.less(&number, &Linear::constant(power(count))), self.matches(string, &[zeros, few]));
            let has_few = self.at_most(&length, &(count as i64).into());
            self.define(term, &[is_natural, is_small], is_short);
            self.define(term, &[is_short], is_small);
            self.define(term, &[has_few], is_small);
        }
        if size <= MOST_DIGITS {
            let (mut total, mut parts) = (Linear::default(), Vec::new());
            for position in 0..size {
                let digit = &self.code_at(string, &position.into()) - &i64::from(b'0').into();
                parts.push(self.between(&0.into(), &digit, &9.into()));
                total = total.plus(&power((size - 1 - position) as usize), &digit);
            }
            parts.push(self.same(&number, &total));
            let (has_size, adds_up) = (self.same(&length, &size.into()), self.terms.and(parts));
            self.define(term, &[is_natural, has_size], adds_up);
        }
        Ok(())
    }

    /// Rules out a match at `position`, and right before the index.
    pub fn earlier_match(&mut self, term: TermId, arguments: &[TermId], position: i64) -> Limited<()> {
        let (index, start, any) = (Linear::single(term), self.sum(arguments[2]), self.everything());
        for position in [position.into(), &index - &1.into()] {
            let rest = self.suffix(arguments[0], &position)?;
            let (starts, is_searched) =
                (self.matches(rest, &[arguments[1], any]), self.at_most(&start, &position));
            let (is_natural, is_no_later) = (self.is_natural(&position), self.at_most(&index, &position));
            self.define(term, &[is_natural, is_searched, starts], is_no_later);
        }
        Ok(())
    }

    /// Ties the characters of a reversal or a change of case to their sources, where `contents` gets them wrong.
    pub fn pointwise(&mut self, term: TermId, grid: &Grid, contents: &[Char], right: &[Char]) -> Limited<()> {
        let Some((op, arguments)) = self.application(term) else { return Ok(()) };
        let (string, last) = (arguments[0], &self.length(term)? - &1.into());
        let mirror = |position: &Linear| if op == Op::Reverse { &last - position } else { position.clone() };
        let source = |cell: Cell| {
            let position = if op == Op::Reverse { right.len() - 1 - cell.position } else { cell.position };
            Cell { row: grid.row(string), position }
        };
        let mut wrong: Vec<Cell> = grid.cells(grid.row(term)).collect();
        wrong.retain(|&cell| contents[grid.index_of(cell)] != right[cell.position]);
        // The way of a pinned character gives a position that covers other layouts too.
        let is_pinned = |&cell: &Cell| grid.is_pinned(cell) || grid.is_pinned(source(cell));
        if wrong.iter().any(is_pinned) {
            wrong.retain(is_pinned);
        }
        for &cell in wrong.iter().take(MOST_INSTANCES) {
            let position = if grid.is_pinned(cell) {
                Trace::new(self, grid).source(cell)?.1
            } else if grid.is_pinned(source(cell)) {
                mirror(&Trace::new(self, grid).source(source(cell))?.1)
            } else {
                (cell.position as i64).into()
            };
            // Outside the strings both codes are -1.
            let (new, old) = (self.code_at(term, &position), self.code_at(string, &mirror(&position)));
            let (first, shift) =
                if op == Op::ToLower { (i64::from(b'A'), 32) } else { (i64::from(b'a'), -32) };
            let changes = match op {
                Op::Reverse => self.terms.truth(false),
                _ => self.between(&first.into(), &old, &(first + 25).into()),
            };
            let (is_shifted, is_kept) = (self.same(&new, &(&old + &shift.into())), self.same(&new, &old));
            let stays = self.terms.negation(changes);
            self.define(term, &[changes], is_shifted);
            self.define(term, &[stays], is_kept);
        }
        Ok(())
    }

    /// Opens the outermost operator of a regex with unknowns. Tells whether it knows how.
    pub fn open_regex(&mut self, atom: TermId, holds: bool, string: TermId, regex: TermId) -> Limited<bool> {
        let Some((op, parts)) = self.application(regex) else { return Ok(false) };
        let meaning = match (op, &parts[..]) {
            (Op::ToRe, &[word]) => self.terms.equal(string, word),
            (Op::ReRange, &[low, high]) => {
                let [low, own, high] =
                    [low, string, high].map(|text| Linear::single(self.terms.apply(Op::ToCode, [text])));
                let bounds = [self.is_natural(&low), self.between(&low, &own, &high)];
                self.terms.and(bounds)
            }
            (Op::ReUnion | Op::ReInter, _) => {
                let tests: Vec<TermId> = parts.iter().map(|&part| self.matches(string, &[part])).collect();
                if op == Op::ReUnion { self.terms.or(tests) } else { self.terms.and(tests) }
            }
            (Op::ReComp, &[inner]) => {
                let opposite = self.matches(string, &[inner]);
                self.terms.not(opposite)
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let (then, otherwise) = (self.matches(string, &[then]), self.matches(string, &[otherwise]));
                self.terms.ite(condition, then, otherwise)
            }
            (Op::ReLoop(least, most), _) if least > most => self.terms.truth(false),
            (Op::ReLoop(_, 0), _) => self.is_empty(string)?,
            (Op::ReLoop(least, most), &[body]) => {
                let fewer =
                    Op::ReLoop(least.saturating_sub(1), if most == UNBOUNDED { most } else { most - 1 });
                let (rest, is_empty) = (self.terms.apply(fewer, [body]), self.is_empty(string)?);
                let allows_empty =
                    if least == 0 { self.terms.truth(true) } else { self.matches(string, &[body]) };
                self.define(atom, &[is_empty, allows_empty], atom);
                self.define(atom, &[is_empty, atom], allows_empty);
                // Empty matches may as well come last.
                return self.open_sequence(atom, holds, string, [body, rest], 1).map(|()| true);
            }
            (Op::ReConcat, &[first, ref others @ ..]) => {
                let rest = self.terms.flat(Op::ReConcat, others.to_vec());
                return self.open_sequence(atom, holds, string, [first, rest], 0).map(|()| true);
            }
            _ => return Ok(false),
        };
        self.equivalent(atom, meaning);
        Ok(true)
    }

    /// If the string has `least` characters, the atom says that it is a match of at least so many, and another.
    fn open_sequence(
        &mut self,
        atom: TermId,
        holds: bool,
        string: TermId,
        regexes: [TermId; 2],
        least: i64,
    ) -> Limited<()> {
        let length = self.length(string)?;
        if self.size(&length) < least {
            return Ok(());
        }
        let cuts: Vec<Linear> = match (self.application(regexes[0]), self.application(regexes[1])) {
            (Some((Op::ToRe, word)), _) => vec![self.length(word[0])?],
            (_, Some((Op::ToRe, word))) => vec![&length - &self.length(word[0])?],
            _ if holds => vec![self.skolem(&[atom])],
            _ => {
                self.budget.spend(self.size(&length) as usize * 1000)?;
                (least..=self.size(&length)).map(Linear::from).collect()
            }
        };
        for cut in cuts {
            let (front, back) = (self.substring(string, &0.into(), &cut), self.suffix(string, &cut)?);
            let splits = [
                self.between(&least.into(), &cut, &length),
                self.matches(front, &regexes[..1]),
                self.matches(back, &regexes[1..]),
            ];
            if holds {
                let (is_long, splits) = (self.at_most(&least.into(), &length), self.terms.and(splits));
                self.define(atom, &[atom, is_long], splits);
            } else {
                self.define(atom, &splits, atom);
            }
        }
        Ok(())
    }
}
