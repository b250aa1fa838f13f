//! Starts from all candidate claims, and drops those that some clause may break.
//!
//! Paper: Flanagan and Leino, "Houdini, an Annotation Assistant for ESC/Java", FME 2001.

use super::candidates::{borrowed, containments};
use crate::horn::System;
use crate::limits::{Budget, Limited};
use crate::rules::{Assumed, Relation, Relations};
use crate::strings::{self, Outcome};
use crate::term::{Evaluator, Terms};

/// For all the claims, and for proving that a clause keeps one.
const TOTAL_WORK: u64 = 1 << 27;
const PROOF_WORK: u64 = 1 << 18;

/// The claims that every clause is proved to keep.
pub fn claims(
    system: &System,
    terms: &mut Terms,
    evaluator: &mut Evaluator,
    budget: &Budget,
) -> Limited<Relations> {
    let find = || {
        let (mut borrowed, mut relations) = (borrowed(system, terms, budget)?, Relations::new());
        for symbol in system.clauses.iter().filter_map(|clause| terms.symbol_of(clause.head?)) {
            let sorts = &terms[symbol].parameters;
            budget.spend(100 * sorts.len())?;
            relations.entry(symbol).or_insert_with(|| {
                let (mut claims, mut more) =
                    (containments(sorts), borrowed.remove(&symbol).unwrap_or_default());
                more.retain(|claim| !claims.contains(claim));
                claims.append(&mut more);
                Relation { claims, ..Relation::always(sorts) }
            });
        }
        while drop_broken(system, &mut relations, terms, evaluator, budget)? {}
        relations.retain(|_, relation| !relation.claims.is_empty());
        Ok(relations)
    };
    Ok(budget.attempt(TOTAL_WORK, find)?.unwrap_or_default())
}

/// Goes through the clauses once, and tells whether a claim was dropped.
fn drop_broken(
    system: &System,
    relations: &mut Relations,
    terms: &mut Terms,
    evaluator: &mut Evaluator,
    budget: &Budget,
) -> Limited<bool> {
    let mut has_dropped = false;
    for clause in &system.clauses {
        let Some((head, symbol)) = clause.head.and_then(|head| Some((head, terms.symbol_of(head)?))) else {
            continue;
        };
        let assumed = Assumed::of(clause, relations, terms, budget)?;
        let claims = &mut relations.get_mut(&symbol).expect("each head has a relation").claims;
        let mut is_kept = vec![true; claims.len()];
        for (at, breach) in assumed.broken_claims().iter().enumerate() {
            if !is_kept[at] {
                continue;
            }
            let outcome = budget.attempt(PROOF_WORK, || strings::solve(terms, evaluator, breach, budget))?;
            is_kept[at] = matches!(outcome, Some(Outcome::Unsat));
            // A fact that breaks one claim often breaks others.
            if let Some(Outcome::Sat(mut valuation)) = outcome {
                valuation.complete(terms, terms.unknowns([head]));
                if let Some(fact) = evaluator.values(terms, terms[head].children(), &mut valuation, budget)? {
                    for (is_kept, claim) in is_kept.iter_mut().zip(&*claims) {
                        *is_kept = *is_kept
                            && budget.attempt(PROOF_WORK, || claim.holds(&fact, budget))? == Some(true);
                    }
                }
            }
        }
        has_dropped |= is_kept.contains(&false);
        let mut verdicts = is_kept.into_iter();
        claims.retain(|_| verdicts.next() == Some(true));
    }
    Ok(has_dropped)
}
