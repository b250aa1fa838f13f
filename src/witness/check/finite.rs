//! Tests a finite model.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::horn::System;
use crate::limits::{Budget, Limited};
use crate::term::{Evaluator, SymbolId, TermId, Terms, Value};
use crate::witness::{combinations, instances};

pub(super) fn check(
    facts: &FxHashMap<SymbolId, Vec<Arc<[Value]>>>,
    system: &System,
    terms: &Terms,
    budget: &Budget,
) -> Limited<Option<usize>> {
    let evaluator = &mut Evaluator::default();
    let known: FxHashSet<_> =
        facts.iter().flat_map(|(&symbol, all)| all.iter().map(move |values| (symbol, &**values))).collect();
    for (index, clause) in system.clauses.iter().enumerate() {
        let of_call = |&call: &TermId| {
            terms.symbol_of(call).and_then(|symbol| facts.get(&symbol)).map_or(&[][..], Vec::as_slice)
        };
        let pools: Vec<_> = clause.premises.iter().map(of_call).collect();
        let arguments = clause.head.map_or(&[][..], |head| terms[head].children());
        let wanted = terms.unknowns(arguments.iter().copied());
        'premises: for premises in combinations(&pools) {
            for width in [1 << 4, 1 << 10, 1 << 16] {
                let mut instances =
                    instances(terms, clause, premises.iter().map(|values| &**values), &wanted, width);
                while let Some(mut valuation) = instances.next(evaluator, budget)? {
                    let values = evaluator.values(terms, arguments, &mut valuation, budget)?;
                    let head = clause.head.and_then(|head| terms.symbol_of(head)).zip(values.as_deref());
                    if !head.is_some_and(|head| known.contains(&head)) {
                        return Ok(Some(index));
                    }
                }
                if instances.is_complete() {
                    continue 'premises;
                }
            }
            return Ok(Some(index));
        }
    }
    Ok(None)
}
