//! The commands that pose a query, alone or after others.

use std::rc::Rc;

use super::text::RuleText;

pub struct Question {
    pub rule: Rc<RuleText>,
    /// What this query adds to the rule.
    pub assertions: String,
}

impl Question {
    /// Everything between `set-logic` and `check-sat`.
    pub fn alone(&self) -> String {
        format!("{}{}", self.rule.commands, self.assertions)
    }
}

/// An incremental script. The rule stays asserted for as long as the queries are about it.
#[derive(Default)]
pub struct Dialogue {
    transition: Option<usize>,
}

impl Dialogue {
    /// Everything between the last query's `check-sat` and this one's.
    pub fn next(&mut self, question: &Question) -> String {
        let RuleText { transition, commands, .. } = &*question.rule;
        let change = match self.transition.replace(*transition) {
            Some(last) if last == *transition => "(pop 1)\n".into(),
            Some(_) => format!("(pop 2)\n(push 1)\n{commands}"),
            None => format!("(push 1)\n{commands}"),
        };
        format!("{change}(push 1)\n{}", question.assertions)
    }
}
