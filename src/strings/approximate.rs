//! What is still regular about a string whose operator is not.

use super::Lowering;
use super::formula::{Formula, FormulaId, Text};
use crate::automata::CharSet;
use crate::automata::pattern::Item;
use crate::automata::regex::Regex;
use crate::limits::Limited;
use crate::term::{Op, Sort, Term, TermId, Value};

/// Whether a thorough lowering knows more about a term with this operator.
pub fn is_approximated(term: &Term) -> bool {
    matches!(term, Term::Apply(Op::Substring | Op::Replace { all: false } | Op::FromInt, _))
}

impl Lowering<'_> {
    /// A formula that holds whenever `own` has the value of `term`.
    pub(super) fn approximation(&mut self, term: TermId, own: Text) -> Limited<FormulaId> {
        match (&self.terms[term], self.terms[term].children()) {
            (Term::Apply(Op::Substring, _), &[whole, start, count]) => {
                self.factor(term, own, [whole, start, count])
            }
            (Term::Apply(Op::Replace { all: false }, _), &[text, pattern, by]) => {
                self.replaced_somewhere(term, own, [text, pattern, by])
            }
            (Term::Apply(Op::FromInt, _), _) => {
                let pool = &mut self.evaluator.pool;
                let [zero, digit, first] = [('0', '0'), ('0', '9'), ('1', '9')]
                    .map(|(low, high)| pool.set(CharSet::range(low.into(), high.into())));
                let later = pool.star(digit);
                let options = [Regex::EMPTY_WORD, zero, pool.concat(first, later)];
                Ok(self.out.formulas.add(Formula::Member(own, pool.union(options))))
            }
            _ => Ok(FormulaId::TRUE),
        }
    }

    fn equation(&mut self, origin: TermId, left: Text, right: &[&[Item]]) -> FormulaId {
        self.out.formulas.add(Formula::Equation { left, right: right.concat().into(), holds: true, origin })
    }

    /// That `text` has no match of `pattern`, as far as that is regular.
    fn avoids(&mut self, text: Text, pattern: TermId) -> Limited<FormulaId> {
        let Some(pattern) = self.value(pattern)? else { return Ok(FormulaId::TRUE) };
        let pool = &mut self.evaluator.pool;
        let pattern = pattern.to_regex(pool, self.budget)?;
        let matching = pool.sequence(&[Regex::EVERYTHING, pattern, Regex::EVERYTHING]);
        Ok(self.out.formulas.add(Formula::Member(text, pool.not(matching))))
    }

    fn factor(&mut self, term: TermId, own: Text, [whole, start, count]: [TermId; 3]) -> Limited<FormulaId> {
        let is_prefix = self.value(start)? == Some(Value::int(0));
        let before = if is_prefix { Vec::new() } else { self.anything(term).into() };
        let (text, after) = (self.text(whole)?, self.anything(term));
        let mut parts = vec![self.equation(term, text, &[&before, &own, &after])];
        if let Some(word) = self.delimiter([whole, start, count], is_prefix)
            && self.value(word)?.is_some_and(|word| word.size() > 0)
        {
            parts.push(self.avoids(own, word)?);
        }
        Ok(self.join(true, parts))
    }

    /// The word at whose first occurrence from `start` a substring ends.
    fn delimiter(&self, [whole, start, count]: [TermId; 3], is_prefix: bool) -> Option<TermId> {
        let operands =
            |term: TermId, wanted: Op| match &self.terms[*self.definitions.get(&term).unwrap_or(&term)] {
                Term::Apply(op, operands) if *op == wanted => &operands[..],
                _ => &[],
            };
        let end = match *operands(count, Op::Add) {
            [end, taken] if operands(taken, Op::Negate) == [start] => end,
            _ => is_prefix.then_some(count)?,
        };
        let &[text, word, from] = operands(end, Op::IndexOf) else { return None };
        (text == whole && from == start).then_some(word)
    }

    fn replaced_somewhere(
        &mut self,
        term: TermId,
        own: Text,
        [text, pattern, by]: [TermId; 3],
    ) -> Limited<FormulaId> {
        let (text, by, before, after) =
            (self.text(text)?, self.text(by)?, self.anything(term), self.anything(term));
        let is_word = self.terms.sort(pattern) == Sort::String;
        let found: Text = if is_word { self.text(pattern)? } else { self.anything(term).into() };
        let changed = [
            self.equation(term, text.clone(), &[&before, &found, &after]),
            self.equation(term, own.clone(), &[&before, &by, &after]),
        ];
        let unchanged = [self.equation(term, own, &[&text]), self.avoids(text, pattern)?];
        let options = [self.join(true, changed), self.join(true, unchanged)];
        Ok(self.join(false, options))
    }
}
