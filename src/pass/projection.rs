//! The way back for a pass that changes the arguments of predicates, and keeps the shape of derivations.

use std::collections::BTreeMap;

use super::{Rewritten, Undo};
use crate::horn::{Clause, ClauseId, Graph, System};
use crate::limits::{Budget, Limited};
use crate::term::{Contents, Lambda, SymbolId, Term, TermId, Terms};
use crate::witness::{Derivation, Formulas, Instantiator, interpret};

/// Says what each old predicate is in terms of new ones, and which old clause each new one came from.
///
/// A new clause has the premises of its old one, in the same order.
pub struct Projection {
    old: System,
    new: System,
    sources: Vec<ClauseId>,
    /// A formula with calls of new predicates. A predicate that has none is the same in both systems.
    views: BTreeMap<SymbolId, Lambda>,
}

impl Projection {
    pub fn of(old: &System) -> Projection {
        Projection { old: old.clone(), new: System::default(), sources: Vec::new(), views: BTreeMap::new() }
    }

    /// `formula` calls each new predicate at most once.
    pub fn define(&mut self, old: SymbolId, parameters: &[TermId], formula: TermId, terms: &Terms) {
        self.views.insert(old, Lambda::new(terms, parameters, formula));
    }

    pub fn add(&mut self, source: ClauseId, clause: Clause) {
        self.sources.push(source);
        self.new.clauses.push(clause);
    }

    pub fn finish(self) -> Rewritten {
        Some((self.new.clone(), Box::new(self)))
    }

    /// The new head of a clause, over the variables of its old one.
    fn projected_head(&self, id: ClauseId, terms: &mut Terms) -> Option<TermId> {
        let (old, new) = (self.old[self.sources[id.index()]].head?, self.new[id].head?);
        let arguments = terms[old].children().to_vec();
        let view = self.views.get(&terms.predicate(old))?.apply(terms, &arguments);
        let is_wanted =
            |&id: &TermId| matches!(terms[id], Term::Call(symbol, _) if symbol == terms.predicate(new));
        terms.subterms([view], |id| terms.has(id, Contents::CALL)).into_iter().find(is_wanted)
    }
}

impl Terms {
    /// Declares a predicate in the place of `old`, and calls it.
    pub fn successor(&mut self, old: SymbolId, arguments: &[TermId]) -> TermId {
        let (name, sorts) =
            (self[old].name.clone(), arguments.iter().map(|&argument| self.sort(argument)).collect());
        let symbol = self.add_symbol(&name, sorts, crate::term::Sort::Bool);
        self.call(symbol, arguments)
    }

    pub fn call(&mut self, predicate: SymbolId, arguments: &[TermId]) -> TermId {
        self.add(Term::Call(predicate, arguments.into()))
    }
}

impl Undo for Projection {
    fn model(&self, model: Formulas, terms: &mut Terms, budget: &Budget) -> Limited<Formulas> {
        let mut old = Formulas::new();
        for &predicate in Graph::of(&self.old, terms).predicates() {
            if let Some(view) = self.views.get(&predicate) {
                let parameters = terms.parameters_for(predicate);
                let formula = view.apply(terms, &parameters);
                let formula = interpret(formula, &model, terms, budget)?;
                let formula = terms.simplify(formula, budget)?;
                old.insert(predicate, Lambda::new(terms, &parameters, formula));
            } else if let Some(formula) = model.get(&predicate) {
                old.insert(predicate, formula.clone());
            }
        }
        Ok(old)
    }

    /// Goes forwards, and gives each step some fact that projects to its new one.
    fn derivation(
        &self,
        derivation: Derivation,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Option<Derivation>> {
        let mut heads = BTreeMap::new();
        for step in &derivation.steps {
            heads.entry(step.clause).or_insert_with(|| self.projected_head(step.clause, terms));
        }
        let (mut instantiator, mut old) = (Instantiator::new(terms, budget), Derivation::default());
        for step in derivation.steps {
            let source = self.sources[step.clause.index()];
            let clause = &self.old[source];
            let Some((projected, head)) = heads[&step.clause].zip(clause.head) else {
                old.add(source, step.head, step.premises);
                continue;
            };
            let mut facts = old.facts(clause, &step.premises, &[]);
            facts[step.premises.len()] = (projected, &step.head);
            let Some(mut valuation) = instantiator.solve(clause, &facts)? else { return Ok(None) };
            let Some(values) = instantiator.arguments(head, &mut valuation)? else { return Ok(None) };
            old.add(source, values, step.premises);
        }
        Ok(Some(old))
    }
}
