//! Decides a conjunction of requirements. A SAT solver proposes cubes, and learns from those that fail.

use super::cubes::Cube;
use super::decide::{Decision, decide};
use super::formula::{Formula, FormulaId};
use super::ground::Instances;
use super::{Cases, Gap, GapKind, Lowered, Lowering, Requirement};
use crate::automata::pattern::{Item, Pattern};
use crate::limits::{Budget, Limited, Stop};
use crate::sat::{Answer, Backend, Lit, SatSolver};
use crate::term::{Evaluator, Terms, Valuation, Value};

const CYCLIC_SPLITS: usize = 7;
/// After this many solutions that fail evaluation, the formula is beyond the automata.
const MOST_DOUBTS: usize = 50;
/// Bounds the enumeration that follows, which would otherwise never end.
const ENUMERATION_WORK: u64 = 1 << 25;

pub enum Outcome {
    /// Every variable of the requirements has a value, and evaluation confirmed them.
    Sat(Valuation),
    Unsat,
    /// With the term that is to blame, if one is.
    Unknown(Option<Gap>),
}

pub fn solve(
    terms: &Terms,
    evaluator: &mut Evaluator,
    requirements: &[Requirement],
    budget: &Budget,
) -> Limited<Outcome> {
    let mut lowering = Lowering::new(terms, evaluator, Valuation::default(), budget);
    lowering.require(requirements)?;
    let lowered = lowering.finish();
    let strings =
        (0..).zip(&lowered.variables).filter(|&(_, &(term, is_flag))| !is_flag && terms.is_unknown(term));
    let outputs: Vec<Pattern> = strings.map(|(var, _)| vec![Item::Var(var)]).collect();
    let blame = lowered.gaps.first().copied();
    let mut query = Query {
        terms,
        evaluator,
        requirements,
        lowered: &lowered,
        outputs: &outputs,
        budget,
        doubts: 0,
        blame,
    };
    if let Some(valuation) = query.search()? {
        return Ok(Outcome::Sat(valuation));
    }
    if query.doubts == 0 {
        return Ok(Outcome::Unsat);
    }
    let enumerated = budget.attempt(ENUMERATION_WORK, || {
        let mut width = 4;
        loop {
            match query.enumerate(lowered.valuation.clone(), width)? {
                Outcome::Unknown(_) if width < 1 << 14 => width *= 4,
                outcome => return Ok(outcome),
            }
        }
    })?;
    Ok(enumerated.unwrap_or(Outcome::Unknown(query.blame)))
}

struct Query<'a> {
    terms: &'a Terms,
    evaluator: &'a mut Evaluator,
    requirements: &'a [Requirement],
    lowered: &'a Lowered,
    outputs: &'a [Pattern],
    budget: &'a Budget<'a>,
    /// How many cases were neither solved nor refuted.
    doubts: usize,
    blame: Option<Gap>,
}

fn literal(id: FormulaId) -> Lit {
    id.0 as Lit + 1
}

impl Query<'_> {
    fn search(&mut self) -> Limited<Option<Valuation>> {
        if let Some(cube) = self.justify(|_| false) {
            let is_consistent = cube.iter().all(|&atom| {
                self.lowered
                    .formulas
                    .opposite(atom, &mut self.evaluator.pool)
                    .is_none_or(|other| cube.binary_search(&other).is_err())
            });
            return if is_consistent { self.solve_cube(&cube) } else { Ok(None) };
        }
        let (mut sat, budget) = (self.skeleton()?, self.budget);
        while self.doubts < MOST_DOUBTS {
            let mut stop = None;
            let answer =
                sat.solve(&[], &mut || budget.spend(20).map_err(|reason| stop = Some(reason)).is_err());
            match answer {
                Answer::Sat => {}
                Answer::Unsat => break,
                Answer::Interrupted => return Err(stop.unwrap_or(Stop::Cancelled)),
            }
            let cube =
                self.justify(|option| sat.value(literal(option))).expect("the model satisfies the skeleton");
            let (doubts, before) = (self.doubts, budget.spent());
            if let Some(valuation) = self.solve_cube(&cube)? {
                return Ok(Some(valuation));
            }
            let conflict =
                if self.doubts == doubts { self.core(cube, budget.spent() - before)? } else { cube };
            sat.add_clause(&conflict.into_iter().map(|atom| -literal(atom)).collect::<Vec<_>>());
        }
        Ok(None)
    }

    fn skeleton(&mut self) -> Limited<Box<dyn SatSolver>> {
        let (mut sat, formulas) = (Backend::default().solver(), &self.lowered.formulas);
        self.lowered.conjuncts.iter().for_each(|&root| sat.add_clause(&[literal(root)]));
        for id in formulas.ids() {
            self.budget.spend(50)?;
            let unless = -literal(id);
            match &formulas[id] {
                Formula::All(parts) => {
                    parts.iter().for_each(|&part| sat.add_clause(&[unless, literal(part)]))
                }
                Formula::Any(parts) => sat
                    .add_clause(&parts.iter().map(|&part| literal(part)).chain([unless]).collect::<Vec<_>>()),
                _ => {}
            }
            if let Some(opposite) = formulas.opposite(id, &mut self.evaluator.pool) {
                sat.add_clause(&[unless, -literal(opposite)]);
            }
        }
        Ok(sat)
    }

    /// The sorted atoms that make the formula true if each disjunction takes its first option that `holds`.
    fn justify(&self, holds: impl Fn(FormulaId) -> bool) -> Option<Cube> {
        let (mut cube, mut todo) = (Cube::new(), self.lowered.conjuncts.clone());
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(id) = todo.pop() {
            match &self.lowered.formulas[id] {
                _ if !seen.insert(id) => {}
                Formula::All(parts) => todo.extend(parts.iter()),
                Formula::Any(options) => todo.push(*options.iter().find(|&&option| holds(option))?),
                _ => cube.push(id),
            }
        }
        cube.sort_unstable();
        Some(cube)
    }

    /// A smaller cube that is impossible too. Refuting the whole took `work`.
    fn core(&mut self, mut cube: Cube, work: u64) -> Limited<Cube> {
        cube.retain(|&atom| {
            matches!(self.lowered.formulas[atom], Formula::Member(..) | Formula::Equation { .. })
        });
        for index in (0..cube.len()).rev() {
            let atom = cube.remove(index);
            let (pool, budget) = (&mut self.evaluator.pool, self.budget);
            let is_impossible = budget.attempt(10_000 + 2 * work, || {
                let mut cases = Cases::new(self.lowered, &cube, &[], CYCLIC_SPLITS);
                while let Some(case) = cases.next(pool, budget)? {
                    if !matches!(decide(case, &self.lowered.functions, pool, budget)?, Decision::Impossible) {
                        return Ok(false);
                    }
                }
                Ok(true)
            })?;
            if is_impossible != Some(true) {
                cube.insert(index, atom);
            }
        }
        Ok(cube)
    }

    fn solve_cube(&mut self, cube: &Cube) -> Limited<Option<Valuation>> {
        let mut cases = Cases::new(self.lowered, cube, self.outputs, CYCLIC_SPLITS);
        while self.doubts < MOST_DOUBTS
            && let Some(case) = cases.next(&mut self.evaluator.pool, self.budget)?
        {
            let gap = case.gaps.first().copied();
            match decide(case, &self.lowered.functions, &mut self.evaluator.pool, self.budget)? {
                Decision::Impossible => continue,
                Decision::Undecided(term) => {
                    self.blame = self.blame.or(Some(Gap { term, kind: GapKind::Disequation }))
                }
                Decision::Solved(values) => {
                    let (mut valuation, variables) =
                        (self.lowered.valuation.clone(), &self.lowered.variables);
                    for (output, value) in self.outputs.iter().flatten().filter_map(Item::var).zip(values) {
                        valuation.bind(variables[output as usize].0, Value::Str(value.into()));
                    }
                    for &atom in cube {
                        if let Formula::Flag(var, truth) = self.lowered.formulas[atom] {
                            valuation.bind(variables[var as usize].0, Value::Bool(truth));
                        }
                    }
                    if let Some(valuation) = self.extend(valuation)? {
                        return Ok(Some(valuation));
                    }
                }
            }
            self.blame = self.blame.or(gap);
            self.doubts += 1;
        }
        Ok(None)
    }

    /// Finds values for the variables that the automata know nothing about.
    fn extend(&mut self, valuation: Valuation) -> Limited<Option<Valuation>> {
        if let Some(confirmed) = self.confirm(valuation.clone())? {
            return Ok(Some(confirmed));
        }
        let outcome =
            self.budget.attempt(ENUMERATION_WORK / MOST_DOUBTS as u64, || self.enumerate(valuation, 16))?;
        Ok(if let Some(Outcome::Sat(valuation)) = outcome { Some(valuation) } else { None })
    }

    fn enumerate(&mut self, valuation: Valuation, width: usize) -> Limited<Outcome> {
        let literals = self.terms.literals(self.requirements.iter().map(|requirement| requirement.0));
        let mut instances =
            Instances::new(self.terms, self.requirements, valuation, &[], width).with_hints(&literals);
        Ok(match instances.next(self.evaluator, self.budget)? {
            Some(valuation) => self.confirm(valuation)?.map_or(Outcome::Unknown(self.blame), Outcome::Sat),
            None if instances.is_complete() => Outcome::Unsat,
            None => Outcome::Unknown(self.blame),
        })
    }

    fn confirm(&mut self, mut valuation: Valuation) -> Limited<Option<Valuation>> {
        valuation.complete(
            self.terms,
            self.terms.unknowns(self.requirements.iter().map(|requirement| requirement.0)),
        );
        for (term, wanted) in self.requirements {
            if self.evaluator.value(self.terms, *term, &mut valuation, self.budget)?.as_ref() != Some(wanted)
            {
                return Ok(None);
            }
        }
        Ok(Some(valuation))
    }
}
