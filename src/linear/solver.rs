//! Boolean combinations of constraints. A SAT solver proposes conjunctions, and learns from those that fail.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constraint, Outcome, Sum, Test, Var, conjunction};
use crate::limits::{Budget, Limited};
use crate::sat::{Builtin, Lit, SatSolver};

/// Belongs to one solver. There is no negation: each polarity is built on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(Lit);

impl Formula {
    pub const TRUE: Formula = Formula(1);
    pub const FALSE: Formula = Formula(2);

    pub fn constant(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    All(Rc<[Formula]>),
    Any(Rc<[Formula]>),
    Atom(Rc<Constraint>),
}

pub struct Solver {
    nodes: Vec<Node>,
    formulas: FxHashMap<Node, Formula>,
    /// The variable that stands for a sum's remainder.
    remainders: FxHashMap<Constraint, Sum>,
    required: Vec<Formula>,
    variables: Var,
    sat: Builtin,
}

impl Default for Solver {
    fn default() -> Self {
        let (nodes, formulas, remainders, required) = Default::default();
        let mut solver = Solver { nodes, formulas, remainders, required, variables: 0, sat: Builtin::new() };
        solver.add(Node::All(Rc::new([])));
        solver.add(Node::Any(Rc::new([])));
        solver
    }
}

impl Solver {
    /// A new one.
    pub fn variable(&mut self) -> Sum {
        self.variables += 1;
        Sum::variable(self.variables - 1)
    }

    fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.0 as usize - 1]
    }

    fn add(&mut self, node: Node) -> Formula {
        *self.formulas.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            let own = self.nodes.len() as Lit;
            match node {
                Node::All(parts) => parts.iter().for_each(|part| self.sat.add_clause(&[-own, part.0])),
                Node::Any(parts) => {
                    self.sat.add_clause(&parts.iter().map(|part| part.0).chain([-own]).collect::<Vec<_>>())
                }
                Node::Atom(_) => {}
            }
            Formula(own)
        })
    }

    /// The conjunction if `is_all`, else the disjunction.
    pub fn join(&mut self, is_all: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts: Vec<Formula> =
            parts.into_iter().filter(|&part| part != Formula::constant(is_all)).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] | [only @ (Formula::TRUE | Formula::FALSE), ..] => only,
            _ => self.add(if is_all { Node::All(parts.into()) } else { Node::Any(parts.into()) }),
        }
    }

    /// That the constraint has this truth value.
    pub fn test(&mut self, constraint: &Constraint, truth: bool) -> Limited<Formula> {
        let constraint = match constraint.reduced() {
            Ok(reduced) => reduced,
            Err(known) => return Ok(Formula::constant(known == truth)),
        };
        let (sum, zero) = (&constraint.sum, &Sum::default());
        match (constraint.test, truth) {
            (Test::NotPositive, _) => self.bound(constraint, truth),
            (_, true) => Ok(self.add(Node::Atom(Rc::new(constraint)))),
            (Test::Zero, false) => {
                let sides = [self.less(sum, zero)?, self.less(zero, sum)?];
                Ok(self.join(false, sides))
            }
            (Test::MultipleOf(modulus), false) => {
                let rest = self.remainders.get(&constraint).cloned().unwrap_or_else(|| self.variable());
                let parts = [
                    self.test(&Constraint::new(constraint.test, sum.minus(&rest)?), true)?,
                    self.between(&rest, 1, modulus - 1)?,
                ];
                self.remainders.insert(constraint, rest);
                Ok(self.join(true, parts))
            }
        }
    }

    fn bound(&mut self, constraint: Constraint, truth: bool) -> Limited<Formula> {
        let opposite = constraint.opposite_bound()?;
        let (own, other) = if truth { (constraint, opposite) } else { (opposite, constraint) };
        let count = self.nodes.len();
        let formula = self.add(Node::Atom(Rc::new(own)));
        if self.nodes.len() > count
            && let Some(other) = self.formulas.get(&Node::Atom(Rc::new(other)))
        {
            self.sat.add_clause(&[-formula.0, -other.0]);
        }
        Ok(formula)
    }

    pub fn equal(&mut self, a: &Sum, b: &Sum, truth: bool) -> Limited<Formula> {
        self.test(&Constraint::new(Test::Zero, a.minus(b)?), truth)
    }

    pub fn at_most(&mut self, a: &Sum, b: &Sum) -> Limited<Formula> {
        self.test(&Constraint::new(Test::NotPositive, a.minus(b)?), true)
    }

    pub fn less(&mut self, a: &Sum, b: &Sum) -> Limited<Formula> {
        self.at_most(&a.shifted(1)?, b)
    }

    /// The bounds are inclusive.
    pub fn between(&mut self, sum: &Sum, low: i128, high: i128) -> Limited<Formula> {
        let sides = [self.at_most(&Sum::number(low)?, sum)?, self.at_most(sum, &Sum::number(high)?)?];
        Ok(self.join(true, sides))
    }

    /// From now on.
    pub fn require(&mut self, formula: Formula) {
        self.sat.add_clause(&[formula.0]);
        self.required.push(formula);
    }

    /// Every constraint that a formula has been made of.
    pub fn atoms(&self) -> impl Iterator<Item = &Constraint> {
        self.nodes.iter().filter_map(|node| if let Node::Atom(atom) = node { Some(&**atom) } else { None })
    }

    /// The assumptions hold for this call alone, and a conflict lists some of them.
    pub fn solve(&mut self, assumptions: &[Formula], budget: &Budget) -> Limited<Outcome> {
        let literals: Vec<Lit> = assumptions.iter().map(|formula| formula.0).collect();
        loop {
            budget.spend(100 + 4 * self.nodes.len())?;
            if !self.sat.is_satisfiable(&literals, 10, budget)? {
                return Ok(Err((0..literals.len()).filter(|&at| self.sat.failed(literals[at])).collect()));
            }
            let (formulas, atoms) = self.justification(assumptions);
            match conjunction::solve(&atoms, self.variables, budget)? {
                Ok(values) => return Ok(Ok(values)),
                Err(conflict) => {
                    self.sat.add_clause(&conflict.into_iter().map(|at| -formulas[at].0).collect::<Vec<_>>())
                }
            }
        }
    }

    /// Atoms of the SAT solver's model that are enough to make everything true.
    fn justification(&self, assumptions: &[Formula]) -> (Vec<Formula>, Vec<&Constraint>) {
        let (mut todo, mut seen) = ([&self.required, assumptions].concat(), FxHashSet::default());
        let mut found = (Vec::new(), Vec::new());
        while let Some(formula) = todo.pop() {
            match self.node(formula) {
                _ if !seen.insert(formula) => {}
                Node::All(parts) => todo.extend(parts.iter()),
                Node::Any(parts) => todo.extend(parts.iter().find(|part| self.sat.value(part.0))),
                Node::Atom(atom) => found.extend([(formula, &**atom)]),
            }
        }
        found
    }
}
