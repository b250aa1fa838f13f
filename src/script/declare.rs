//! The commands that introduce names.

use super::context::Declaration;
use super::{Command, Context};
use crate::syntax::{Diagnostic, Sexpr, excerpt};
use crate::term::{Binding, Contents, Elaborator, Sort, Term, TermId};

impl Context {
    pub(super) fn introduce(&mut self, command: Command, diagnostics: &mut Vec<Diagnostic>) {
        let outcome = match command {
            Command::Declare { name, parameters, result } => self.declare(name, parameters, result),
            Command::DeclareVariable { name, sort } => self.declare_variable(name, sort),
            Command::Define { name, parameters, result, body } => {
                self.define(name, parameters, result, body, diagnostics)
            }
            Command::DefineSort { name, parameters, body } => self.define_sort(name, parameters, body),
            _ => Ok(()),
        };
        diagnostics.extend(outcome.err());
    }

    fn fresh<'t>(&self, written: Sexpr<'t>) -> Result<&'t str, Diagnostic> {
        let name = written.symbol().unwrap_or_default();
        if self.scope.is_taken(name) {
            let what = if self.scope.get(name).is_some() { "already declared" } else { "built in" };
            return Err(Diagnostic::error(
                "redeclared",
                written.span(),
                format!("{} is {what}", excerpt(name)),
            ));
        }
        Ok(name)
    }

    fn bind(&mut self, name: &str, binding: Binding) {
        self.scope.bind(name, binding, self.declares_globally);
        if self.declares_globally {
            self.global_terms = self.terms.mark();
        }
    }

    fn declare(
        &mut self,
        name: Sexpr,
        parameters: Option<Sexpr>,
        result: Option<Sexpr>,
    ) -> Result<(), Diagnostic> {
        let name = self.fresh(name)?;
        let parameter = |written: Sexpr| match self.scope.sort(written)? {
            Sort::RegLan | Sort::Real => Err(Diagnostic::error(
                "unsupported-sort",
                written.span(),
                "a predicate takes String, Bool and Int",
            )),
            sort => Ok(sort),
        };
        let sorts: Vec<Sort> =
            parameters.into_iter().flat_map(Sexpr::items).map(parameter).collect::<Result<_, _>>()?;
        let sort = result.map_or(Ok(Sort::Bool), |result| self.scope.sort(result))?;
        if let Some(result) = result.filter(|_| sort != Sort::Bool && !sorts.is_empty()) {
            let message =
                "a declared function must be a predicate: make the result its last argument, and return Bool";
            return Err(Diagnostic::error("uninterpreted-function", result.span(), message));
        }
        let symbol = self.terms.add_symbol(name, sorts, sort);
        let binding = if sort == Sort::Bool {
            Binding::Predicate(symbol)
        } else {
            Binding::Term(self.terms.add(Term::Constant(symbol)))
        };
        self.bind(name, binding);
        self.declarations.push(Declaration { symbol, is_global: self.declares_globally });
        Ok(())
    }

    fn declare_variable(&mut self, name: Sexpr, sort: Sexpr) -> Result<(), Diagnostic> {
        let (name, sort) = (self.fresh(name)?, self.scope.sort(sort)?);
        let variable = self.terms.add_variable(name, sort);
        self.bind(name, Binding::Term(variable));
        self.has_rule_variables = true;
        Ok(())
    }

    fn define(
        &mut self,
        name: Sexpr,
        parameters: Option<Sexpr>,
        result: Sexpr,
        body: Sexpr,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let name = self.fresh(name)?;
        let mut elaborator = Elaborator::new(&mut self.terms, &self.scope).limited(&self.limits);
        let binding = elaborator.definition(parameters, result, body);
        diagnostics.append(&mut elaborator.diagnostics);
        binding.into_iter().for_each(|binding| self.bind(name, binding));
        Ok(())
    }

    fn define_sort(&mut self, written: Sexpr, parameters: Sexpr, body: Sexpr) -> Result<(), Diagnostic> {
        let name = written.symbol().unwrap_or_default();
        if self.scope.is_sort_taken(name) {
            return Err(Diagnostic::error(
                "redeclared",
                written.span(),
                format!("the sort {} already exists", excerpt(name)),
            ));
        }
        let names: Option<Vec<&str>> = parameters.items().map(Sexpr::symbol).collect();
        let names = names
            .ok_or_else(|| Diagnostic::error("malformed", parameters.span(), "expected a list of names"))?;
        let body = self.scope.sort_body(body, &names)?;
        self.scope.bind_sort(name, names.len(), body, self.declares_globally);
        Ok(())
    }

    /// Makes each `:named` name stand for its term, if that has no free variable. All are defined or none.
    pub(super) fn define_named(
        &mut self,
        named: &[(Sexpr, TermId)],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<()> {
        let names: Result<Vec<&str>, _> = named.iter().map(|&(name, _)| self.fresh(name)).collect();
        for (name, &(_, term)) in names.map_err(|error| diagnostics.push(error)).ok()?.into_iter().zip(named)
        {
            let is_closed =
                !self.terms.has(term, Contents::VARIABLE) || self.terms.free_variables(term).is_empty();
            if is_closed && self.scope.get(name).is_none() {
                self.bind(name, Binding::Term(term));
            }
        }
        Some(())
    }
}
