//! Grows a region of sizes for each predicate, one fact at a time, until no clause leads out of them.
//!
//! Paper: Reps, Sagiv and Yorsh, "Symbolic Implementation of the Best Transformer", VMCAI 2004.

use std::collections::BTreeMap;

use super::directions::Outline;
use super::influence::influential;
use crate::horn::Clause;
use crate::limits::{Budget, Limited};
use crate::linear::{Constraint, Formula, Solver, Sum};
use crate::strings::Lengths;
use crate::term::{Sort, SymbolId, Terms};

/// A set of points that only grows. It is never asked about before its first point.
pub trait Region {
    /// The point is outside the constraints.
    fn add(&mut self, point: &[i128], budget: &Budget) -> Limited<()>;

    fn constraints(&self) -> Limited<Vec<Constraint>>;
}

/// A predicate's regions, by the truth values of its outline's borders.
pub type Cells<R> = BTreeMap<Vec<bool>, R>;

pub struct Call {
    pub predicate: usize,
    pub sizes: Vec<Sum>,
}

/// A clause in terms of sizes. The solver requires its constraints.
pub struct Step {
    pub solver: Solver,
    pub premises: Vec<Call>,
    pub head: Option<Call>,
}

pub struct Steps<'a> {
    pub steps: Vec<Step>,
    /// These three have an entry for each predicate.
    pub symbols: Vec<SymbolId>,
    /// The arguments that matter. Calls, sorts and regions have only these.
    pub positions: Vec<Vec<usize>>,
    pub sorts: Vec<Vec<Sort>>,
    budget: &'a Budget<'a>,
}

/// The constraints of each cell, its borders included.
pub fn cases<R: Region>(cells: &Cells<R>, outline: &Outline) -> Limited<Vec<Vec<Constraint>>> {
    let case = |(truths, region): (&Vec<bool>, &R)| {
        let sides = outline.borders.iter().zip(truths);
        let sides =
            sides.map(|(border, &truth)| if truth { Ok(border.clone()) } else { border.opposite_bound() });
        sides.chain(region.constraints()?.into_iter().map(Ok)).collect()
    };
    cells.iter().map(case).collect()
}

impl Call {
    /// That the call's sizes fit one of the cases, or with `truth` false that they fit none.
    fn formula(
        &self,
        cases: &[Vec<Constraint>],
        truth: bool,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Limited<Formula> {
        let mut options = Vec::new();
        for case in cases {
            budget.spend(150 * case.len())?;
            let test = |own: &Constraint| {
                solver.test(&Constraint::new(own.test, own.sum.substituted(&self.sizes)?), truth)
            };
            let tests: Vec<Formula> = case.iter().map(test).collect::<Limited<_>>()?;
            options.push(solver.join(truth, tests));
        }
        Ok(solver.join(!truth, options))
    }
}

impl Step {
    /// The sizes of a head outside its cases, for premises inside theirs.
    fn escape(&mut self, cases: &[Vec<Vec<Constraint>>], budget: &Budget) -> Limited<Option<Vec<i128>>> {
        if self.premises.iter().any(|call| cases[call.predicate].is_empty()) {
            return Ok(None);
        }
        let calls =
            self.premises.iter().map(|call| (call, true)).chain(self.head.iter().map(|call| (call, false)));
        let formulas =
            calls.map(|(call, truth)| call.formula(&cases[call.predicate], truth, &mut self.solver, budget));
        let formulas: Vec<Formula> = formulas.collect::<Limited<_>>()?;
        let Ok(values) = self.solver.solve(&formulas, budget)? else { return Ok(None) };
        self.head
            .iter()
            .flat_map(|head| &head.sizes)
            .map(|size| size.value(&values))
            .collect::<Limited<_>>()
            .map(Some)
    }
}

impl<'a> Steps<'a> {
    pub fn of<'c>(
        clauses: impl Iterator<Item = &'c Clause>,
        terms: &Terms,
        budget: &'a Budget<'a>,
    ) -> Limited<Self> {
        let (steps, symbols, positions, sorts) = Default::default();
        let (mut this, mut numbers) = (Steps { steps, symbols, positions, sorts, budget }, BTreeMap::new());
        let clauses: Vec<&Clause> = clauses.collect();
        let influential = influential(&clauses, terms, budget)?;
        for clause in clauses {
            let (mut lengths, mut premises) =
                (Lengths::of(terms, &clause.requirements(terms), budget)?, Vec::new());
            for call in clause.calls() {
                let symbol = terms.symbol_of(call).expect("a call has a symbol");
                let predicate = *numbers.entry(symbol).or_insert_with(|| {
                    this.symbols.push(symbol);
                    let sorts = terms[symbol].parameters.iter().enumerate();
                    let (positions, sorts) =
                        sorts.filter(|&(at, _)| influential.contains(&(symbol, at))).unzip();
                    this.positions.push(positions);
                    this.sorts.push(sorts);
                    this.symbols.len() - 1
                });
                let sizes =
                    this.positions[predicate].iter().map(|&at| lengths.size(terms[call].children()[at]));
                premises.push(Call { predicate, sizes: sizes.collect::<Limited<_>>()? });
            }
            let head = clause.head.and_then(|_| premises.pop());
            this.steps.push(Step { solver: lengths.solver, premises, head });
        }
        Ok(this)
    }

    pub fn no_facts<R>(&self) -> Vec<Cells<R>> {
        self.symbols.iter().map(|_| Cells::new()).collect()
    }

    /// Each clause adds at most `most` facts, and they take turns.
    pub fn grow<R: Region>(
        &mut self,
        regions: &mut [Cells<R>],
        outlines: &[Outline],
        new_region: impl Fn(&Outline) -> R,
        most: usize,
    ) -> Limited<()> {
        let (mut known, mut readers) = (vec![Vec::new(); regions.len()], vec![Vec::new(); regions.len()]);
        for (index, step) in self.steps.iter().enumerate() {
            step.premises.iter().for_each(|call| readers[call.predicate].push(index));
        }
        let (mut added, mut is_queued) = (vec![0; self.steps.len()], vec![true; self.steps.len()]);
        let mut queue: std::collections::VecDeque<usize> = (0..self.steps.len()).collect();
        while let Some(index) = queue.pop_front() {
            is_queued[index] = false;
            let step = &mut self.steps[index];
            let Some(head) = step.head.as_ref().map(|call| call.predicate).filter(|_| added[index] < most)
            else {
                continue;
            };
            let Some(point) = step.escape(&known, self.budget)? else { continue };
            let outline = &outlines[head];
            regions[head]
                .entry(outline.side_of(&point)?)
                .or_insert_with(|| new_region(outline))
                .add(&point, self.budget)?;
            known[head] = cases(&regions[head], outline)?;
            added[index] += 1;
            self.budget.spend(readers[head].len())?;
            let affected = readers[head].iter().copied().chain([index]);
            queue.extend(affected.filter(|&next| !std::mem::replace(&mut is_queued[next], true)));
        }
        Ok(())
    }

    /// Whether no query has an instance in the regions.
    pub fn is_safe<R: Region>(&mut self, regions: &[Cells<R>], outlines: &[Outline]) -> Limited<bool> {
        let known = regions.iter().zip(outlines).map(|(cells, outline)| cases(cells, outline));
        let known: Vec<_> = known.collect::<Limited<_>>()?;
        let mut queries = self.steps.iter_mut().filter(|step| step.head.is_none());
        queries.try_fold(true, |is_safe, query| Ok(is_safe && query.escape(&known, self.budget)?.is_none()))
    }
}
