//! Random string formulas, decided by us, z3 and cvc5.
//!
//! `HORNPIPE_FORMULAS` says how many, and `HORNPIPE_SEED` where to start.

#![cfg(feature = "cli")]

mod generate;
mod solvers;

use std::collections::BTreeMap;

use generate::{Group, conjunction};
use solvers::Solver;

const GROUPS_PER_PROCESS: usize = 50;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

fn is_verdict(answer: &str) -> bool {
    answer == "sat" || answer == "unsat"
}

/// Settles a disagreement. Whoever said `sat` must show values, and all three vote on each ground conjunct.
/// A tie counts against us.
fn is_our_fault(conjuncts: &[String], ours: &str, peer: Solver) -> bool {
    let claimant = if ours == "sat" { Solver::Hornpipe } else { peer };
    let Some(values) = claimant.values(&conjunction(conjuncts)) else {
        return claimant == Solver::Hornpipe;
    };
    let goes_our_way = |conjunct: &String| {
        let votes = Solver::ALL.map(|solver| solver.answer(&format!("(let {values} {conjunct})")));
        println!("  with {values}, {:?} answer {votes:?} to {conjunct}", Solver::ALL);
        let for_us = votes.iter().filter(|vote| *vote == ours).count();
        2 * for_us > votes.iter().filter(|vote| is_verdict(vote)).count()
    };
    !if ours == "sat" { conjuncts.iter().all(goes_our_way) } else { conjuncts.iter().any(goes_our_way) }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn no_disagreement_with_z3_or_cvc5_is_our_fault() {
    let (count, first) = (setting("HORNPIPE_FORMULAS", 300) as usize, setting("HORNPIPE_SEED", 0));
    let groups: Vec<Group> = (first..).take(count.div_ceil(Group::CHECKS)).map(Group::new).collect();
    let (mut tally, mut faults) = (BTreeMap::<&str, usize>::new(), Vec::new());
    for batch in groups.chunks(GROUPS_PER_PROCESS) {
        let [ours, z3, cvc5] = Solver::ALL.map(|solver| solver.answers(batch));
        for (index, conjuncts) in batch.iter().flat_map(Group::formulas).enumerate() {
            let mut note = |what| *tally.entry(what).or_default() += 1;
            let (ours, formula) = (ours[index].as_str(), conjunction(&conjuncts));
            match ours {
                "sat" => note("sat"),
                "unsat" => note("unsat"),
                _ => {
                    println!("{ours} where the peers say {} and {}: {formula}", z3[index], cvc5[index]);
                    note(if ours.contains("time") { "unknown: out of time" } else { "unknown: given up" });
                    faults.extend(ours.contains("internal error").then_some(formula));
                    continue;
                }
            }
            for (peer, theirs, agreed) in
                [(Solver::Z3, &z3[index], "z3 agrees"), (Solver::Cvc5, &cvc5[index], "cvc5 agrees")]
            {
                if theirs == ours {
                    note(agreed);
                } else if is_verdict(theirs) {
                    println!("we say {ours} and {peer:?} says {theirs}: {formula}");
                    match is_our_fault(&conjuncts, ours, peer) {
                        true => faults.push(formula.clone()),
                        false => note("a peer is wrong"),
                    }
                }
            }
        }
    }
    let total = groups.len() * Group::CHECKS;
    for (what, number) in &tally {
        println!("{what}: {number} of {total} ({:.1}%)", 100.0 * *number as f64 / total as f64);
    }
    assert_eq!(faults, Vec::<String>::new());
    for agreed in ["z3 agrees", "cvc5 agrees"] {
        assert!(tally.get(agreed) > Some(&(total / 3)), "too few formulas were compared: {tally:?}");
    }
}
