//! Operators that take numerals as indices, such as `(_ re.loop 1 3)`.

use super::{Elaborator, Op, Sort, Term, TermId};
use crate::automata::MAX_CHAR;
use crate::automata::regex::UNBOUNDED;
use crate::number::Int;
use crate::syntax::{Diagnostic, Sexpr, Token, excerpt};

impl<'t> Elaborator<'_, 't> {
    /// `(_ char #x41)`, or z3's `(_ Char 65)`.
    pub(super) fn character(&mut self, written: Sexpr, parts: &[Sexpr]) -> Option<TermId> {
        let code = match parts {
            [name, code] if matches!(name.text(), "char" | "Char") => match code.text().strip_prefix("#x") {
                Some(digits) => u32::from_str_radix(digits, 16).ok(),
                None => code.numeral(),
            },
            _ => return self.unknown_indexed(written),
        };
        match code.filter(|&code| code <= MAX_CHAR) {
            Some(code) => Some(self.terms.add(Term::Str([code].into()))),
            None => self.malformed(written, "a character from #x0 to #x2FFFF"),
        }
    }

    pub(super) fn indexed(&mut self, head: Sexpr<'t>, arguments: &[Sexpr<'t>]) -> Option<TermId> {
        let parts = head.list()?;
        match (parts.get(1).map(|name| name.text()), arguments) {
            (Some(name @ ("re.loop" | "re.^")), _) => self.repetition(head, name, &parts[2..], arguments),
            (Some("divisible"), &[dividend]) => {
                let Some(divisor) = parts
                    .get(2)
                    .and_then(|d| d.numeral::<Int>())
                    .filter(|d| !d.is_zero() && parts.len() == 3)
                else {
                    return self.malformed(head, "(_ divisible N) with a positive N");
                };
                let dividend = self.term_of_sort(dividend, Sort::Int)?;
                let [divisor, zero] = [divisor, Int::ZERO].map(|number| self.terms.add(Term::Int(number)));
                let remainder = self.terms.apply(Op::Modulo, [dividend, divisor]);
                Some(self.terms.apply(Op::Equal, [remainder, zero]))
            }
            _ => self.unknown_indexed(head),
        }
    }

    /// As in z3, `re.loop` with one bound means that many or more.
    pub(super) fn repetition(
        &mut self,
        head: Sexpr,
        name: &str,
        bounds: &[Sexpr],
        body: &[Sexpr<'t>],
    ) -> Option<TermId> {
        let mut counts = Vec::new();
        for &bound in bounds {
            match bound.numeral::<i64>() {
                Some(count) => counts.push(count as u64),
                None if bound.token() == Token::Numeral => {
                    return self.report(Diagnostic::error(
                        "limit",
                        bound.span(),
                        "loop bounds must be below 2^63",
                    ));
                }
                None => return self.malformed(bound, "a numeral"),
            }
        }
        let (op, body) = match (name, &counts[..], body) {
            ("re.^", &[count], &[body]) => (Op::ReLoop(count, count), body),
            ("re.loop", &[least], &[body]) => (Op::ReLoop(least, UNBOUNDED), body),
            ("re.loop", &[least, most], &[body]) => (Op::ReLoop(least, most), body),
            _ => return self.malformed(head, "((_ re.loop LEAST MOST) regex) or ((_ re.^ COUNT) regex)"),
        };
        self.term_of_sort(body, Sort::RegLan).map(|body| self.terms.apply(op, [body]))
    }

    fn unknown_indexed(&mut self, written: Sexpr) -> Option<TermId> {
        let message = format!("unknown operator {}", excerpt(written.text()));
        self.report(Diagnostic::error("unknown-symbol", written.span(), message))
    }
}
