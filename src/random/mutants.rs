//! Near misses: a good witness with one small change.

use std::sync::Arc;

use fastrand::Rng;

use crate::automata::{Edge, Nfa};
use crate::limits::Budget;
use crate::rules::Relation;
use crate::term::Value;
use crate::witness::{Interpretation, Refutation, Witness};

/// `None` if the part that was drawn has nothing to change.
pub fn mutated(mut witness: Witness, rng: &mut Rng) -> Option<Witness> {
    match &mut witness {
        Witness::Refutation(refutation) => mutate_refutation(refutation, rng)?,
        Witness::Model(Interpretation::Regular(regular))
            if !regular.relations.is_empty() && rng.u8(..4) > 0 =>
        {
            mutate_relation(rng.choice(regular.relations.values_mut())?, rng)?
        }
        Witness::Model(Interpretation::Regular(regular)) => {
            let language = rng.choice(regular.languages.values_mut())?;
            *language = mutated_language(language, regular.alphabet.size(), rng);
        }
        Witness::Model(Interpretation::Finite(facts)) => {
            let (&symbol, tuples) = rng.choice(facts.iter_mut())?;
            let index = rng.choice(0..tuples.len())?;
            let mut tuple = tuples[index].clone();
            if rng.bool() || mutate_one(&mut tuple, rng).is_none() {
                tuples.remove(index);
            } else {
                tuples.push(tuple);
            }
            if tuples.is_empty() {
                facts.remove(&symbol);
            }
        }
        Witness::Model(_) => return None,
    }
    Some(witness)
}

/// One state changes whether it accepts, or the edges of one letter or into one state go elsewhere.
fn mutated_language(language: &Nfa, letters: u32, rng: &mut Rng) -> Nfa {
    let (state, other) = (rng.u32(language.states()), rng.u32(language.states()));
    let (kind, letter) = (rng.u8(0..5), rng.u32(..letters));
    let edges = |edge: Edge| match kind {
        0 if edge.letter == letter => None,
        1 if edge.letter == letter => Some(Edge { target: other, ..edge }),
        2 if edge.target == state => Some(Edge { target: other, ..edge }),
        _ => Some(edge),
    };
    let accepts = |at| language.is_accepting(at) != (kind > 2 && at == state);
    language.rebuilt(0, accepts, edges, &Budget::unlimited()).expect("the budget has no limit")
}

/// A claim is negated, a claim, a case or a constraint goes, or a constant moves by one.
fn mutate_relation(relation: &mut Relation, rng: &mut Rng) -> Option<()> {
    let (kind, known) = (rng.u8(0..8), relation.clone());
    match kind {
        0 => rng.choice(&mut relation.claims).map(|claim| *claim = claim.negated())?,
        3 => rng.choice(&mut relation.controls)?.least += 1,
        4 => _ = relation.claims.pop()?,
        1 => _ = relation.cases.pop()?,
        2 => _ = rng.choice(&mut relation.cases)?.pop()?,
        _ => {
            let case = rng.choice(&mut relation.cases)?;
            let constraint = rng.choice(case).filter(|each| known.flag(each).is_none())?;
            constraint.sum = constraint.sum.shifted(rng.choice([-1, 1])?).ok()?;
        }
    }
    Some(())
}

fn mutate_refutation(refutation: &mut Refutation, rng: &mut Rng) -> Option<()> {
    let count = refutation.steps.len();
    let step = &mut refutation.steps[rng.usize(..count)];
    match rng.u8(0..8) {
        0 => _ = refutation.steps.pop(),
        1 => _ = step.premises.pop()?,
        2 => *rng.choice(&mut step.premises)? = rng.usize(..count),
        3 => step.assertion = step.assertion.checked_sub(1)?,
        4 => _ = step.fact.take()?,
        5 => mutate_one(&mut step.fact.as_mut()?.1, rng)?,
        _ => mutate_value(&mut rng.choice(&mut step.bindings)?.1, rng),
    }
    Some(())
}

fn mutate_one(values: &mut Arc<[Value]>, rng: &mut Rng) -> Option<()> {
    rng.choice(Arc::make_mut(values)).map(|value| mutate_value(value, rng))
}

fn mutate_value(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Bool(truth) => *truth = !*truth,
        Value::Int(number) => *number += 1,
        Value::Str(text) if !text.is_empty() && rng.bool() => *text = text[1..].into(),
        Value::Str(text) => *text = [&text[..], &[rng.u32(0x61..0x63)]].concat().into(),
        _ => {}
    }
}
