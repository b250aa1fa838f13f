//! Guesses claims: every simple way in which String arguments contain each other, and the clauses' own tests.

use std::collections::BTreeMap;

use crate::horn::{Clause, System};
use crate::limits::{Budget, Limited};
use crate::rules::Claim;
use crate::term::{Op, Sort, SymbolId, Term, TermId, Terms, Value};

/// With more String arguments, the candidates are only their pairs.
const MOST_CONCATENATED: usize = 5;
const MOST_STRINGS: usize = 10;
/// For each predicate.
const MOST_BORROWED: usize = 24;

pub type Candidates = BTreeMap<SymbolId, Vec<Claim>>;

/// The stronger claims come first.
pub fn containments(sorts: &[Sort]) -> Vec<Claim> {
    let strings = (0..sorts.len()).filter(|&at| sorts[at] == Sort::String).take(MOST_STRINGS);
    let strings: Vec<Claim> = strings.map(Claim::Argument).collect();
    let pairs = || strings.iter().flat_map(|a| strings.iter().filter(move |&b| a != b).map(move |b| (a, b)));
    let apply = |op, a: &Claim, b: &Claim| Claim::Apply(op, vec![a.clone(), b.clone()]);
    let mut claims: Vec<Claim> =
        pairs().filter(|(a, b)| a < b).map(|(a, b)| apply(Op::Equal, a, b)).collect();
    for (a, b) in pairs().filter(|_| strings.len() <= MOST_CONCATENATED) {
        let wholes = strings.iter().filter(|&whole| whole != a && whole != b);
        claims.extend(wholes.map(|whole| apply(Op::Equal, whole, &apply(Op::Concat, a, b))));
    }
    claims.extend(pairs().flat_map(|(a, b)| [Op::PrefixOf, Op::SuffixOf].map(|op| apply(op, a, b))));
    claims
}

/// Whether a claim says what neither an automaton nor sizes can: it ties arguments together by their characters.
fn is_worth_trying(claim: &Claim, sorts: &[Sort]) -> bool {
    let parts = claim.parts();
    let mut arguments = parts.iter().filter(|part| matches!(part, Claim::Argument(_)));
    let is_string = |part: &Claim| match *part {
        Claim::Argument(position) => sorts[position] == Sort::String,
        _ => false,
    };
    let reads = |part: &&Claim| matches!(part, Claim::Apply(op, inner) if *op != Op::Length && inner.iter().any(is_string));
    arguments.next().is_some_and(|first| arguments.any(|other| other != first)) && parts.iter().any(reads)
}

/// A clause's atoms, and for a query also that its constraints fail.
fn tests(clause: &Clause, terms: &mut Terms) -> Vec<TermId> {
    let is_connective = |id: TermId| matches!(terms[id], Term::Apply(Op::Not | Op::And | Op::Or, _));
    let requirements = clause.requirements(terms);
    let mut tests = terms.subterms(clause.calls().chain(requirements.iter().map(|each| each.0)), |_| true);
    tests.retain(|&id| terms.sort(id) == Sort::Bool && !is_connective(id));
    if clause.head.is_none() && !requirements.is_empty() {
        let opposite = |(term, value): &(TermId, Value)| {
            if *value == Value::Bool(true) { terms.not(*term) } else { *term }
        };
        let opposites = requirements.iter().map(opposite).collect();
        tests.insert(0, terms.flat(Op::Or, opposites));
    }
    tests
}

/// The tests that a predicate's arguments can express, followed from call to call, and their negations.
pub fn borrowed(system: &System, terms: &mut Terms, budget: &Budget) -> Limited<Candidates> {
    let mut clauses: Vec<&Clause> = system.clauses.iter().collect();
    // The queries' tests matter most, so they get their places first.
    clauses.sort_by_key(|clause| clause.head.is_some());
    let (mut found, mut is_first, mut has_grown) = (Candidates::new(), true, true);
    while std::mem::take(&mut has_grown) {
        for &clause in &clauses {
            let mut calls = Vec::new();
            for call in clause.calls() {
                let symbol = terms.symbol_of(call).expect("a call has a symbol");
                calls.push((symbol, clause.defined_arguments(call, terms, budget)?));
                calls.push((symbol, terms[call].children().to_vec()));
            }
            let mut known = if is_first { tests(clause, terms) } else { Vec::new() };
            for (symbol, arguments) in &calls {
                known.extend(
                    found.get(symbol).into_iter().flatten().map(|claim| claim.term(terms, arguments)),
                );
            }
            for (symbol, arguments) in &calls {
                budget.spend(100 + 300 * known.len())?;
                let own = found.entry(*symbol).or_default();
                for claim in known.iter().filter_map(|&term| Claim::of(term, arguments, terms)) {
                    if own.len() < MOST_BORROWED
                        && is_worth_trying(&claim, &terms[*symbol].parameters)
                        && !own.contains(&claim)
                    {
                        own.extend([claim.negated(), claim]);
                        has_grown = true;
                    }
                }
            }
        }
        is_first = false;
    }
    Ok(found)
}
