//! Grows regions for each predicate, one fact at a time, until no clause leads out of them.
//!
//! Paper: Reps, Sagiv and Yorsh, "Symbolic Implementation of the Best Transformer", VMCAI 2004.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::super::context::{Context, Failure, Fallible};
use super::super::encoding::PredicateId;
use super::region::{Point, Region};
use super::templates::Template;
use crate::horn::ClauseId;
use crate::limits::Limited;
use crate::smt::Solver;
use crate::term::{Rewriter, TermId, Valuation};

/// With more, the lemmas would slow the other methods more than they help.
const MOST_CELLS: usize = 96;
/// A rule gives this many facts from the same premises, so that the search is broad.
const FACTS_IN_A_TURN: usize = 3;
/// A solver with more atoms has mostly those of earlier regions.
const MOST_NEW_ATOMS: usize = 1500;

/// A predicate's regions, by the truth of its template's borders.
pub type Cells<R> = BTreeMap<Vec<bool>, R>;

struct Step {
    solver: Solver,
    /// The size after its first check.
    built_size: Option<usize>,
    results: Rewriter,
}

pub struct Interpreter {
    steps: Vec<Option<Step>>,
    /// By predicate: what its regions say.
    formulas: Vec<TermId>,
}

impl Interpreter {
    pub fn new(context: &mut Context) -> Interpreter {
        let always = context.terms.truth(true);
        Interpreter {
            steps: context.encoding.rules().map(|_| None).collect(),
            formulas: context.encoding.table(|_| always),
        }
    }

    /// By the context's invariants alone.
    pub fn rules_out_queries(&mut self, context: &mut Context) -> Limited<bool> {
        for rule in context.encoding[PredicateId::FALSE].writers.clone() {
            let step = self.step(rule, context)?;
            if !context.is_refuted(&mut step.solver, &[])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn step(&mut self, rule: ClauseId, context: &mut Context) -> Limited<&mut Step> {
        let slot = &mut self.steps[rule.index()];
        slot.take_if(|step| {
            step.solver.size() > 2 * *step.built_size.get_or_insert(step.solver.size()) + MOST_NEW_ATOMS
        });
        if slot.is_none() {
            let mut solver = Solver::default();
            solver.assert(context.terms, context.encoding[rule].guard);
            for premise in context.encoding[rule].premises.clone() {
                for &invariant in &context.invariants[premise.predicate.index()] {
                    let instance = context.encoding.at(premise, invariant, context.terms, context.budget)?;
                    solver.assert(context.terms, instance);
                }
            }
            *slot = Some(Step { solver, built_size: None, results: context.encoding.to_results(rule) });
        }
        Ok(slot.as_mut().expect("it was just built"))
    }

    /// Each rule adds at most `most` facts.
    pub fn grow<R: Region>(
        &mut self,
        regions: &mut Vec<Cells<R>>,
        templates: &[Template],
        most: usize,
        context: &mut Context,
    ) -> Fallible<()> {
        *regions = context.encoding.table(|_| Cells::new());
        self.formulas.fill(context.terms.truth(false));
        let mut added = vec![0; self.steps.len()];
        // Rounds go through the predicates in their order, so that a loop hears of its entries early.
        let mut pending: BTreeSet<(PredicateId, ClauseId)> =
            context.encoding.rules().map(|rule| (context.encoding[rule].head, rule)).collect();
        let mut last = None;
        while let Some(&(head, rule)) =
            last.and_then(|last| pending.range(last..).find(|&&next| next != last)).or(pending.first())
        {
            pending.remove(&(head, rule));
            last = Some((head, rule));
            if head == PredicateId::FALSE {
                continue;
            }
            let mut premises = Vec::new();
            for premise in context.encoding[rule].premises.clone() {
                let instance = context.encoding.at(
                    premise,
                    self.formulas[premise.predicate.index()],
                    context.terms,
                    context.budget,
                )?;
                premises.extend(context.terms.conjuncts(instance));
            }
            let (template, cells) = (&templates[head.index()], &mut regions[head.index()]);
            for _ in 0..FACTS_IN_A_TURN.min(most - added[rule.index()]) {
                let Some(mut state) = self.escape(rule, &premises, context)? else { break };
                let truths = template
                    .borders
                    .iter()
                    .map(|&border| context.holds(border, &mut state))
                    .collect::<Limited<_>>()?;
                let point = Point::of(&template.numbers, &state);
                cells.entry(truths).or_insert_with(|| R::new(template)).add(
                    &point,
                    template,
                    context.budget,
                )?;
                if cells.len() > MOST_CELLS {
                    return Err(Failure::because("there are too many cases"));
                }
                let mut cases = Vec::new();
                for (truths, region) in cells.iter() {
                    let parts =
                        [template.cell(truths, context.terms), region.constraints(template, context.terms)]
                            .concat();
                    context.budget.spend(30 * parts.len())?;
                    cases.push(context.terms.and(parts));
                }
                self.formulas[head.index()] = context.terms.or(cases);
                added[rule.index()] += 1;
                pending.extend(
                    context.encoding[head]
                        .readers
                        .iter()
                        .chain([&rule])
                        .map(|&next| (context.encoding[next].head, next)),
                );
            }
        }
        Ok(())
    }

    /// A head outside its regions, from premises that satisfy these formulas.
    fn escape(
        &mut self,
        rule: ClauseId,
        premises: &[TermId],
        context: &mut Context,
    ) -> Fallible<Option<Valuation>> {
        if premises.iter().any(|&premise| context.terms.as_truth(premise) == Some(false)) {
            return Ok(None);
        }
        let (head, results) = (context.encoding[rule].head, context.encoding[rule].results.clone());
        let formula = self.formulas[head.index()];
        let step = self.step(rule, context)?;
        let inside = step.results.rewrite(context.terms, formula, context.budget)?;
        // What the rule does not touch is among the premises, word for word.
        let given: FxHashSet<TermId> = premises.iter().copied().collect();
        let mut open = context.terms.conjuncts(inside);
        context.budget.spend(10 * (open.len() + premises.len()))?;
        open.retain(|conjunct| !given.contains(conjunct));
        if open.is_empty() {
            return Ok(None);
        }
        let assumptions = [premises, &[context.excluding(&open)]].concat();
        let Some(mut model) = context.solution(&mut step.solver, &assumptions)? else { return Ok(None) };
        model.complete(context.terms, context.terms.unknowns(results.iter().copied()));
        let mut state = Valuation::default();
        for (parameter, result) in context.encoding[head].parameters.clone().into_iter().zip(results) {
            state.bind(parameter, context.value(result, &mut model)?);
        }
        Ok(Some(state))
    }
}
