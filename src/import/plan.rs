//! Turns a transducer into few clauses, by eliminating states.
//!
//! An edge from the start to the end is a rewrite rule. A state that stays is a scanning predicate: either a
//! loop on it rewrites, or its removal would multiply the clauses. Each removal adds a bounded number of edges
//! of bounded length, so the result is polynomial in the transducer.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::model::Machine;
use crate::automata::regex::{Regex, Regexes};
use crate::automata::{Char, CharSet, Nfa};
use crate::limits::{Budget, Limited};

/// A transducer that needs more rules than this keeps scanning predicates.
const MOST_RULES: usize = 150;
/// What a scanning predicate costs, counted in clauses.
const PREDICATE_COST: usize = 4;
/// In a scanner, a state with more paths through it stays, or each clause would repeat its loop.
const MOST_PATHS_THROUGH: usize = 24;
/// In the measure of [`Regexes::size`].
const LONGEST_LABEL: u64 = 300;
/// How many parallel labels a new one is compared with.
const MERGE_WINDOW: usize = 64;

pub const START: usize = 0;
pub const END: usize = 1;

/// Words to copy, followed any number of times by: letters to read, letters to write instead, words to copy.
#[derive(Clone, PartialEq, Eq)]
pub struct Label(Vec<Regex>);

impl Label {
    pub fn copying(words: Regex) -> Self {
        Label(vec![words])
    }

    fn changing(read: Regex, written: Regex) -> Self {
        Label(vec![Regex::EMPTY_WORD, read, written, Regex::EMPTY_WORD])
    }

    pub fn first_copy(&self) -> Regex {
        self.0[0]
    }

    /// What is read, what is written, and what is copied after that.
    pub fn changes(&self) -> &[[Regex; 3]] {
        self.0[1..].as_chunks().0
    }

    pub fn is_empty(&self) -> bool {
        self.0 == [Regex::EMPTY_WORD]
    }

    fn size(&self, pool: &Regexes) -> u64 {
        self.0.iter().map(|&part| u64::from(pool.size(part))).sum()
    }

    fn then(&self, between: Regex, next: &Label, pool: &mut Regexes) -> Label {
        let (before, last) = self.0.split_at(self.0.len() - 1);
        // Flat factors make equal concatenations equal expressions.
        let mut factors = [last[0], between, next.0[0]].map(|part| pool.factors(part)).concat();
        factors.retain(|&factor| factor != Regex::EMPTY_WORD);
        Label([before, &[pool.sequence(&factors)], &next.0[1..]].concat())
    }

    /// Two labels that differ in one part at most are together one label.
    fn absorb(&mut self, other: &Label, pool: &mut Regexes) -> bool {
        if self.0.len() != other.0.len() {
            return false;
        }
        let mut differences = (0..self.0.len()).filter(|&i| self.0[i] != other.0[i]);
        match (differences.next(), differences.next()) {
            (_, Some(_)) => return false,
            (Some(i), None) => self.0[i] = pool.union([self.0[i], other.0[i]]),
            (None, None) => {}
        }
        true
    }
}

#[derive(Clone, Default)]
struct Vertex {
    outgoing: BTreeMap<usize, Vec<Label>>,
    incoming: BTreeSet<usize>,
}

/// No edge enters [`START`] or leaves [`END`].
#[derive(Clone)]
pub struct Plan {
    vertices: Vec<Vertex>,
    edge_count: usize,
}

/// The cheapest plan among those of a few equivalent automata. Steps that change nothing may be left out.
pub fn plan(transducer: &Machine, characters: &[Char], pool: &mut Regexes, budget: &Budget) -> Limited<Plan> {
    let (mut pairs, mut numbers) = (Vec::new(), FxHashMap::default());
    let number = |(read, written)| {
        *numbers.entry((read, written)).or_insert_with(|| {
            pairs.push((characters[read as usize], characters[written as usize]));
            pairs.len() as u32 - 1
        })
    };
    let given = transducer.automaton(number, budget)?;
    let mut best = Plan::new(&given, &pairs, pool, budget)?.simplified(pool, budget)?;
    let merged = given.mirrored(budget)?.reduced(budget)?.mirrored(budget)?.reduced(budget)?;
    let minimal = budget.attempt(50 * merged.size() as u64, || merged.minimal(budget))?;
    for other in [Some(&merged), minimal.as_deref()].into_iter().flatten() {
        if other.len() <= 2 * given.len() && *other != given {
            let plan = Plan::new(other, &pairs, pool, budget)?.simplified(pool, budget)?;
            if plan.cost() < best.cost() {
                best = plan;
            }
        }
    }
    Ok(best)
}

impl Plan {
    fn new(nfa: &Nfa, pairs: &[(Char, Char)], pool: &mut Regexes, budget: &Budget) -> Limited<Plan> {
        let vertex = |state| state as usize + 2;
        let mut plan = Plan { vertices: vec![Vertex::default(); nfa.len() + 2], edge_count: 0 };
        plan.connect(START, Label::copying(Regex::EMPTY_WORD), vertex(0), pool);
        for state in nfa.states() {
            if nfa.is_accepting(state) {
                plan.connect(vertex(state), Label::copying(Regex::EMPTY_WORD), END, pool);
            }
            let mut row = nfa.edges(state).to_vec();
            budget.spend(20 + 20 * row.len())?;
            row.sort_by_key(|edge| edge.target);
            for parallel in row.chunk_by(|a, b| a.target == b.target) {
                for label in labels(parallel.iter().map(|edge| pairs[edge.letter as usize]), pool) {
                    plan.connect(vertex(state), label, vertex(parallel[0].target), pool);
                }
            }
        }
        Ok(plan)
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, &Label, usize)> {
        self.vertices.iter().enumerate().flat_map(|(source, vertex)| {
            (vertex.outgoing.iter())
                .flat_map(move |(&target, labels)| labels.iter().map(move |label| (source, label, target)))
        })
    }

    /// The states that remain.
    pub fn scanners(&self) -> impl Iterator<Item = usize> {
        (2..self.vertices.len()).filter(|&state| !self.vertices[state].incoming.is_empty())
    }

    fn cost(&self) -> (bool, usize) {
        let scanners = self.scanners().count();
        (scanners > 0, self.edge_count + PREDICATE_COST * scanners)
    }

    fn connect(&mut self, source: usize, label: Label, target: usize, pool: &mut Regexes) {
        if (source, target) == (START, END) && label.changes().is_empty() {
            return;
        }
        self.vertices[target].incoming.insert(source);
        let parallel = self.vertices[source].outgoing.entry(target).or_default();
        if !parallel.iter_mut().rev().take(MERGE_WINDOW).any(|old| old.absorb(&label, pool)) {
            parallel.push(label);
            self.edge_count += 1;
        }
    }

    /// Only rules if they are few. Otherwise only the states that are cheap to remove go.
    fn simplified(mut self, pool: &mut Regexes, budget: &Budget) -> Limited<Plan> {
        for growth in 0..=PREDICATE_COST {
            self.remove_all(|_, old, new| new <= MOST_PATHS_THROUGH && new <= old + growth, pool, budget)?;
        }
        let mut rules = self.clone();
        for growth in [8, 16, 32, 64, MOST_RULES] {
            let is_cheap = |total, old, new| new <= old + growth && total + new <= MOST_RULES + old;
            rules.remove_all(is_cheap, pool, budget)?;
        }
        Ok(if rules.cost() < self.cost() { rules } else { self })
    }

    /// `is_cheap` gets the number of all edges, of those that would go, and of those that would come.
    fn remove_all(
        &mut self,
        is_cheap: impl Fn(usize, usize, usize) -> bool,
        pool: &mut Regexes,
        budget: &Budget,
    ) -> Limited<()> {
        let mut todo: BTreeSet<usize> = self.scanners().collect();
        while let Some(state) = todo.pop_last() {
            let Vertex { outgoing, incoming } = &self.vertices[state];
            budget.spend(20 + incoming.len() + outgoing.len())?;
            let own_loop = match outgoing.get(&state).map(Vec::as_slice) {
                None => None,
                Some([only]) if only.changes().is_empty() => Some(only.first_copy()),
                Some(_) => continue,
            };
            let entries = (incoming.iter().filter(|&&source| source != state))
                .map(|&source| (source, &self.vertices[source].outgoing[&state]));
            let exits =
                outgoing.iter().filter(|exit| *exit.0 != state).map(|(&target, labels)| (target, labels));
            let ins: usize = entries.clone().map(|entry| entry.1.len()).sum();
            let outs: usize = exits.clone().map(|exit| exit.1.len()).sum();
            let old = ins + outs + usize::from(own_loop.is_some());
            if !is_cheap(self.edge_count, old, ins * outs) {
                continue;
            }
            let (entries, exits) = (flattened(entries), flattened(exits));
            let around = own_loop.map_or(Regex::EMPTY_WORD, |body| pool.star(body));
            let longest =
                |side: &[(usize, Label)]| side.iter().map(|end| end.1.size(pool)).max().unwrap_or(0);
            if longest(&entries) + u64::from(pool.size(around)) + longest(&exits) <= LONGEST_LABEL {
                budget.spend(200 * ins * outs)?;
                self.edge_count -= old;
                self.bypass(state, &entries, around, &exits, pool);
                todo.extend(entries.iter().chain(&exits).map(|end| end.0).filter(|&other| other > END));
            }
        }
        Ok(())
    }

    fn bypass(
        &mut self,
        state: usize,
        entries: &[(usize, Label)],
        around: Regex,
        exits: &[(usize, Label)],
        pool: &mut Regexes,
    ) {
        self.vertices[state] = Vertex::default();
        for (target, _) in exits {
            self.vertices[*target].incoming.remove(&state);
        }
        for (source, entry) in entries {
            self.vertices[*source].outgoing.remove(&state);
            for (target, exit) in exits {
                self.connect(*source, entry.then(around, exit, pool), *target, pool);
            }
        }
    }
}

fn flattened<'a>(bundles: impl Iterator<Item = (usize, &'a Vec<Label>)>) -> Vec<(usize, Label)> {
    bundles.flat_map(|(state, labels)| labels.iter().map(move |label| (state, label.clone()))).collect()
}

/// Few labels that together allow exactly these pairs of a read and a written character.
fn labels(pairs: impl Iterator<Item = (Char, Char)>, pool: &mut Regexes) -> Vec<Label> {
    let (copies, changes): (Vec<_>, Vec<_>) = pairs.partition(|(read, written)| read == written);
    let by_written = rectangles(changes.iter().map(|&(read, written)| (written, read)).collect());
    let mut cover = rectangles(changes);
    if by_written.len() < cover.len() {
        cover = by_written.into_iter().map(|(written, read)| (read, written)).collect();
    }
    let copy = (!copies.is_empty()).then(|| Label::copying(pool.set(CharSet::from_ranges(copies))));
    let changes = cover.into_iter().map(|(read, written)| Label::changing(pool.set(read), pool.set(written)));
    copy.into_iter().chain(changes).collect()
}

/// Covers a relation with products of sets, by grouping the left characters that have the same partners.
fn rectangles(mut pairs: Vec<(Char, Char)>) -> Vec<(CharSet, CharSet)> {
    pairs.sort_unstable();
    let mut groups: BTreeMap<CharSet, Vec<(Char, Char)>> = BTreeMap::new();
    for row in pairs.chunk_by(|a, b| a.0 == b.0) {
        let partners = CharSet::from_ranges(row.iter().map(|&(_, right)| (right, right)));
        groups.entry(partners).or_default().push((row[0].0, row[0].0));
    }
    groups.into_iter().map(|(right, left)| (CharSet::from_ranges(left), right)).collect()
}
