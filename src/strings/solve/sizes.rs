//! Settles by arithmetic a cube that the automata left open.
//!
//! Sizes may refute it, or bound its lengths so that the automata do. Otherwise sizes are guessed, small ones
//! first. With each number constant, the query is nearly always regular.

use super::{CYCLIC_SPLITS, Fate, Outcome, Query, Round, solve_with};
use crate::limits::Limited;
use crate::linear::{Formula, Solver, Sum};
use crate::strings::cubes::Cube;
use crate::strings::{Cases, CubeLengths};
use crate::term::TermId;

/// For all the cubes of a query, and for one try of the automata.
const TOTAL_WORK: u64 = 1 << 26;
const TRY_WORK: u64 = 1 << 21;
const GUESSES_PER_CUBE: usize = 64;
/// After this many guesses the sizes may be twice as large.
const GUESSES_PER_RADIUS: usize = 8;
const LARGEST_RADIUS: i128 = 1 << 64;

#[derive(Default)]
pub struct Sizes<'a> {
    lengths: Option<CubeLengths<'a>>,
    spent: u64,
}

impl<'a> Query<'a> {
    pub(super) fn by_sizes(&mut self, cube: &Cube) -> Limited<Fate> {
        let Some(Sizes { mut lengths, spent }) = self.sizes.take() else { return Ok(Fate::Open) };
        let (budget, before) = (self.budget, self.budget.spent());
        let fate = budget.attempt(TOTAL_WORK - spent, || {
            let lengths = match &mut lengths {
                Some(lengths) => lengths,
                none => none.insert(CubeLengths::of(self.terms, self.requirements, self.lowered, budget)?),
            };
            self.settle(cube, lengths)
        })?;
        let spent = spent + (budget.spent() - before);
        self.sizes = (spent < TOTAL_WORK && lengths.is_some()).then_some(Sizes { lengths, spent });
        Ok(fate.unwrap_or(Fate::Open))
    }

    fn settle(&mut self, cube: &Cube, lengths: &mut CubeLengths<'a>) -> Limited<Fate> {
        let formulas = lengths.formulas(cube, &mut self.evaluator.pool)?;
        let sizes = lengths.decisive_sizes();
        match self.guess(cube, &formulas, &sizes, &mut lengths.lengths.solver, 1)? {
            Fate::Open => {}
            fate => return Ok(fate),
        }
        let is_refuted = match lengths.bounds(&formulas, &mut self.evaluator.pool)? {
            Some(members) if members.is_empty() => false,
            Some(members) => {
                let cases = Cases::new(self.lowered, cube, &[], CYCLIC_SPLITS).with_members(members);
                self.budget.attempt(TRY_WORK, || self.refutes(cases))? == Some(true)
            }
            None => true,
        };
        if is_refuted {
            return Ok(Fate::Conflict(cube.clone()));
        }
        self.guess(cube, &formulas, &sizes, &mut lengths.lengths.solver, GUESSES_PER_CUBE)
    }

    /// `formulas` are those of the cube's atoms.
    fn guess(
        &mut self,
        cube: &Cube,
        formulas: &[Formula],
        sizes: &[(TermId, Sum)],
        solver: &mut Solver,
        most: usize,
    ) -> Limited<Fate> {
        let (mut assumptions, mut radius, mut count) = (formulas.to_vec(), 2, 0);
        if let Err(conflict) = solver.solve(formulas, self.budget)? {
            return Ok(Fate::Conflict(conflict.into_iter().map(|at| cube[at]).collect()));
        }
        while count < most && radius < LARGEST_RADIUS {
            self.budget.spend(1000 * sizes.len())?;
            let bounds = sizes.iter().map(|(_, size)| solver.between(size, -radius, radius));
            let bounds: Vec<Formula> = bounds.collect::<Limited<_>>()?;
            let values = match solver.solve(&[assumptions.clone(), bounds].concat(), self.budget)? {
                Ok(values) => values,
                Err(conflict) if conflict.iter().all(|&at| at < cube.len()) => {
                    return Ok(Fate::Conflict(conflict.into_iter().map(|at| cube[at]).collect()));
                }
                Err(_) => {
                    radius *= 2;
                    continue;
                }
            };
            let (mut guess, mut changes) = (Vec::new(), Vec::new());
            for (term, size) in sizes {
                let value = size.value(&values)?;
                guess.push((*term, value));
                changes.push(solver.equal(size, &Sum::number(value)?, false)?);
            }
            let (another, budget) = (solver.join(false, changes), self.budget);
            let solve =
                || solve_with(self.terms, self.evaluator, self.requirements, Round::Sized(&guess), budget);
            match budget.attempt(TRY_WORK, solve)? {
                Some(Outcome::Sat(valuation)) => return Ok(Fate::Solved(valuation)),
                Some(Outcome::Unsat) => solver.require(another),
                _ => assumptions.push(another),
            }
            count += 1;
            radius *= if count % GUESSES_PER_RADIUS == 0 { 2 } else { 1 };
        }
        Ok(Fate::Open)
    }
}
