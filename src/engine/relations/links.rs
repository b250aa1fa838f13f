//! Starts from every simple link between String arguments, and drops those that some clause may break.

use crate::horn::{Assumed, Fit, Link, Relation, Relations, System};
use crate::limits::{Budget, Limited};
use crate::strings::{self, Outcome};
use crate::term::{Evaluator, Sort, Terms};

/// With more String arguments, the candidates are only their pairs.
const MOST_CONCATENATED: usize = 5;
const MOST_STRINGS: usize = 10;
/// For all the links, and for proving that a clause keeps one.
const TOTAL_WORK: u64 = 1 << 27;
const PROOF_WORK: u64 = 1 << 18;

/// The stronger links come first.
fn candidates(sorts: &[Sort]) -> Vec<Link> {
    let strings: Vec<usize> =
        (0..sorts.len()).filter(|&at| sorts[at] == Sort::String).take(MOST_STRINGS).collect();
    let mut links = Vec::new();
    for (&whole, &first) in
        strings.iter().flat_map(|a| strings.iter().filter(move |b| a != *b).map(move |b| (a, b)))
    {
        let fits = [Fit::StartsWith, Fit::EndsWith].into_iter().chain((whole < first).then_some(Fit::Equals));
        links.extend(fits.map(|fit| Link { whole, fit, parts: vec![first] }));
        let seconds =
            strings.iter().filter(|at| ![whole, first].contains(at) && strings.len() <= MOST_CONCATENATED);
        links.extend(seconds.map(|&second| Link { whole, fit: Fit::Equals, parts: vec![first, second] }));
    }
    links.sort_by_key(|link| (link.fit, link.parts.len()));
    links
}

/// The links that every clause is proved to keep.
pub fn links(
    system: &System,
    terms: &mut Terms,
    evaluator: &mut Evaluator,
    budget: &Budget,
) -> Limited<Relations> {
    let symbols = system.clauses.iter().filter_map(|(_, clause)| terms.symbol_of(clause.head?));
    let mut relations = Relations::new();
    for symbol in symbols {
        let sorts = &terms[symbol].parameters;
        budget.spend(10 * sorts.len())?;
        relations
            .entry(symbol)
            .or_insert_with(|| Relation { links: candidates(sorts), ..Relation::always(sorts) });
    }
    let outcome = budget.attempt(TOTAL_WORK, || {
        while drop_broken(system, &mut relations, terms, evaluator, budget)? {}
        Ok(())
    })?;
    relations.retain(|_, relation| outcome.is_some() && !relation.links.is_empty());
    Ok(relations)
}

/// Goes through the clauses once, and tells whether a link was dropped.
fn drop_broken(
    system: &System,
    relations: &mut Relations,
    terms: &mut Terms,
    evaluator: &mut Evaluator,
    budget: &Budget,
) -> Limited<bool> {
    let mut has_dropped = false;
    for &(_, clause) in &system.clauses {
        let Some((head, symbol)) = clause.head.and_then(|head| Some((head, terms.symbol_of(head)?))) else {
            continue;
        };
        let assumed = Assumed::of(clause, relations, terms, budget)?;
        let links = &mut relations.get_mut(&symbol).expect("each head has a relation").links;
        let mut is_kept = vec![true; links.len()];
        for (at, breach) in assumed.broken_links().iter().enumerate() {
            if !is_kept[at] {
                continue;
            }
            let outcome = budget.attempt(PROOF_WORK, || strings::solve(terms, evaluator, breach, budget))?;
            is_kept[at] = matches!(outcome, Some(Outcome::Unsat));
            // A fact that breaks one link often breaks others.
            if let Some(Outcome::Sat(mut valuation)) = outcome {
                valuation.complete(terms, terms.unknowns([head]));
                if let Some(fact) = evaluator.values(terms, terms[head].children(), &mut valuation, budget)? {
                    is_kept.iter_mut().zip(&*links).for_each(|(is_kept, link)| *is_kept &= link.holds(&fact));
                }
            }
        }
        has_dropped |= is_kept.contains(&false);
        let mut verdicts = is_kept.into_iter();
        links.retain(|_| verdicts.next() == Some(true));
    }
    Ok(has_dropped)
}
