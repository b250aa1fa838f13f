//! Decides a conjunction of requirements. A SAT solver proposes cubes, and learns from those that fail.

mod sizes;

use super::approximate::is_approximated;
use super::cubes::Cube;
use super::decide::{Decision, decide};
use super::formula::{Formula, FormulaId};
use super::ground::Instances;
use super::{Cases, Gap, GapKind, Lowered, Lowering, Requirement};
use crate::automata::Char;
use crate::automata::pattern::{Item, Pattern};
use crate::limits::{Budget, Limited};
use crate::sat::{Backend, Lit, SatSolver};
use crate::term::{Evaluator, Sort, TermId, Terms, Valuation, Value};

const CYCLIC_SPLITS: usize = 7;
/// After this many solutions that fail evaluation, the formula is beyond the automata.
const MOST_DOUBTS: usize = 50;
/// Bounds the enumeration that follows, which would otherwise never end.
const ENUMERATION_WORK: u64 = 1 << 25;
const THOROUGH_WORK: u64 = 1 << 24;

pub enum Outcome {
    /// Every variable of the requirements has a value, and evaluation confirmed them.
    Sat(Valuation),
    Unsat,
    /// With the term that is to blame, if one is.
    #[allow(dead_code)]
    Unknown(Option<Gap>),
}

pub fn solve(
    terms: &Terms,
    evaluator: &mut Evaluator,
    requirements: &[Requirement],
    budget: &Budget,
) -> Limited<Outcome> {
    solve_with(terms, evaluator, requirements, Round::First, budget)
}

/// Whether the requirements are shown to be impossible.
pub fn refute(
    terms: &Terms,
    evaluator: &mut Evaluator,
    requirements: &[Requirement],
    budget: &Budget,
) -> Limited<bool> {
    Ok(matches!(solve(terms, evaluator, requirements, budget)?, Outcome::Unsat))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Round<'a> {
    /// The only one that starts others, and that falls back on enumeration.
    First,
    /// Approximates the strings that the first left free.
    Thorough,
    /// Only the solutions that have these sizes count.
    Sized(&'a [(TermId, i128)]),
}

fn solve_with(
    terms: &Terms,
    evaluator: &mut Evaluator,
    requirements: &[Requirement],
    round: Round,
    budget: &Budget,
) -> Limited<Outcome> {
    let (mut valuation, sizes) =
        (Valuation::default(), if let Round::Sized(sizes) = round { sizes } else { &[] });
    for &(term, size) in sizes {
        if terms.is_unknown(term) && terms.sort(term) == Sort::Int {
            valuation.bind(term, Value::int(size));
        }
    }
    let mut lowering = Lowering::new(terms, evaluator, valuation, budget).thorough(round == Round::Thorough);
    lowering.require_with(requirements, sizes)?;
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
        sizes: (round == Round::First).then(sizes::Sizes::default),
    };
    if let Some(valuation) = query.search()? {
        return Ok(Outcome::Sat(valuation));
    }
    if query.doubts == 0 {
        return Ok(Outcome::Unsat);
    } else if round != Round::First {
        return Ok(Outcome::Unknown(query.blame));
    }
    if lowered.gaps.iter().any(|gap| is_approximated(&terms[gap.term])) {
        let again = || solve_with(terms, query.evaluator, requirements, Round::Thorough, budget);
        if let Some(outcome @ (Outcome::Sat(_) | Outcome::Unsat)) = budget.attempt(THOROUGH_WORK, again)? {
            return Ok(outcome);
        }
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
    /// `None` if sizes can tell no more.
    sizes: Option<sizes::Sizes<'a>>,
}

/// What became of one cube.
enum Fate {
    Solved(Valuation),
    /// The automata refute it.
    Impossible,
    /// These of its atoms cannot hold with the requirements.
    Conflict(Cube),
    Open,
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
            let fate = if is_consistent { self.solve_cube(&cube)? } else { Fate::Impossible };
            return Ok(if let Fate::Solved(valuation) = fate { Some(valuation) } else { None });
        }
        let (mut sat, budget) = (self.skeleton()?, self.budget);
        while self.doubts < MOST_DOUBTS && sat.is_satisfiable(&[], 20, budget)? {
            let cube =
                self.justify(|option| sat.value(literal(option))).expect("the model satisfies the skeleton");
            let before = budget.spent();
            let conflict = match self.solve_cube(&cube)? {
                Fate::Solved(valuation) => return Ok(Some(valuation)),
                Fate::Impossible => self.core(cube, budget.spent() - before)?,
                Fate::Conflict(atoms) => atoms,
                Fate::Open => cube,
            };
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
        let budget = self.budget;
        cube.retain(|&atom| !matches!(self.lowered.formulas[atom], Formula::Flag(..) | Formula::Opaque(..)));
        for index in (0..cube.len()).rev() {
            let atom = cube.remove(index);
            let refute = || self.refutes(Cases::new(self.lowered, &cube, &[], CYCLIC_SPLITS));
            if budget.attempt(10_000 + 2 * work, refute)? != Some(true) {
                cube.insert(index, atom);
            }
        }
        Ok(cube)
    }

    fn refutes(&mut self, mut cases: Cases) -> Limited<bool> {
        let (pool, budget) = (&mut self.evaluator.pool, self.budget);
        while let Some(case) = cases.next(pool, budget)? {
            if !matches!(decide(case, &self.lowered.functions, pool, budget)?, Decision::Impossible) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn solve_cube(&mut self, cube: &Cube) -> Limited<Fate> {
        let (mut cases, doubts) = (Cases::new(self.lowered, cube, self.outputs, CYCLIC_SPLITS), self.doubts);
        while self.doubts < MOST_DOUBTS
            && let Some(case) = cases.next(&mut self.evaluator.pool, self.budget)?
        {
            let gap = case.gaps.first().copied();
            let partial = match decide(case, &self.lowered.functions, &mut self.evaluator.pool, self.budget)?
            {
                Decision::Impossible => continue,
                Decision::Undecided(term) => {
                    self.blame = self.blame.or(Some(Gap { term, kind: GapKind::Disequation }));
                    None
                }
                Decision::Solved(values) => Some(self.valuation(cube, values)),
            };
            if let Some(valuation) =
                partial.clone().map(|partial| self.confirm(partial)).transpose()?.flatten()
            {
                return Ok(Fate::Solved(valuation));
            }
            match if self.doubts == doubts { self.by_sizes(cube)? } else { Fate::Open } {
                Fate::Open => {}
                fate => return Ok(fate),
            }
            if let Some(valuation) = partial.map(|partial| self.extend(partial)).transpose()?.flatten() {
                return Ok(Fate::Solved(valuation));
            }
            self.blame = self.blame.or(gap);
            self.doubts += 1;
        }
        Ok(if self.doubts == doubts { Fate::Impossible } else { Fate::Open })
    }

    /// Gives the outputs these values, and the Bool variables those of the cube.
    fn valuation(&self, cube: &Cube, values: Vec<Vec<Char>>) -> Valuation {
        let (mut valuation, variables) = (self.lowered.valuation.clone(), &self.lowered.variables);
        for (output, value) in self.outputs.iter().flatten().filter_map(Item::var).zip(values) {
            valuation.bind(variables[output as usize].0, Value::Str(value.into()));
        }
        for &atom in cube {
            if let Formula::Flag(var, truth) = self.lowered.formulas[atom] {
                valuation.bind(variables[var as usize].0, Value::Bool(truth));
            }
        }
        valuation
    }

    /// Finds values for the variables that the automata know nothing about.
    fn extend(&mut self, valuation: Valuation) -> Limited<Option<Valuation>> {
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
