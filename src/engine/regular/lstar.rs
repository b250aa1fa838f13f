//! Learns an invariant with L*, on a discrimination tree and with binary search in counterexamples.
//!
//! The target is the set of reachable words. We stop at the first guess that satisfies every rule, which may
//! come before the target, or exist when the target is not regular.
//!
//! Paper: Chen, Hong, Lin and Rümmer, "Learning to Prove Safety over Parameterised Concurrent Systems",
//! FMCAD 2017.

use rustc_hash::FxHashMap;

use super::Finding;
use crate::automata::{Dfa, Letter, State, Word};
use crate::engine::regular::oracle::{Equivalence, Instance, Membership};
use crate::engine::regular::prepare::Problem;
use crate::limits::{Budget, Limited};
use crate::rules::{FALSE, Fact, Predicate, START, WordDerivation};

pub fn learn(
    problem: &Problem,
    oracle: &mut dyn Equivalence,
    teacher: &mut dyn Membership,
    budget: &Budget,
) -> Limited<Finding> {
    loop {
        if let Some(finding) = learn_one_target(problem, oracle, teacher, budget)? {
            return Ok(finding);
        }
        teacher.widen();
    }
}

/// `None` if the teacher's members are not closed under the rules.
fn learn_one_target(
    problem: &Problem,
    oracle: &mut dyn Equivalence,
    teacher: &mut dyn Membership,
    budget: &Budget,
) -> Limited<Option<Finding>> {
    let mut candidate = problem.initial_languages();
    let mut learners = FxHashMap::default();
    for predicate in problem.unknowns() {
        let learner = Learner::new(predicate, problem.letters(), teacher.is_member(predicate, &[], budget)?);
        candidate[predicate] = learner.hypothesis(budget)?;
        learners.insert(predicate, learner);
    }
    loop {
        let counterexamples = oracle.counterexamples(&candidate, budget)?;
        if counterexamples.is_empty() {
            return Ok(Some(Finding::Invariant(candidate)));
        }
        // Long words are dear to the teacher, and may be settled by the short ones.
        let longest = |instance: &Instance| instance.iter().map(|fact| fact.word.len()).max();
        let shortest = counterexamples.iter().map(longest).min().flatten();
        for instance in counterexamples.iter().filter(|instance| longest(instance) == shortest) {
            let Some((head, premises)) = instance.split_last() else { continue };
            let mut unreachable = None;
            for premise in premises.iter().filter(|premise| premise.predicate != START) {
                if !teacher.is_member(premise.predicate, &premise.word, budget)? {
                    unreachable = Some(premise);
                }
            }
            let wrong = match unreachable {
                Some(premise) => premise,
                None if head.predicate == FALSE => {
                    return Ok(Some(Finding::Refutation(refutation(premises, teacher, budget)?)));
                }
                None if teacher.is_member(head.predicate, &head.word, budget)? => head,
                None => return Ok(None),
            };
            let learner = learners.get_mut(&wrong.predicate).expect("each unknown predicate has a learner");
            learner.correct(&wrong.word, unreachable.is_none(), teacher, budget)?;
            candidate[wrong.predicate] = learner.hypothesis(budget)?;
        }
    }
}

fn refutation(premises: &[Fact], teacher: &mut dyn Membership, budget: &Budget) -> Limited<WordDerivation> {
    let mut premises_of = FxHashMap::from_iter([(Fact::bare(FALSE), premises.to_vec())]);
    for premise in premises.iter().filter(|premise| premise.predicate != START) {
        let WordDerivation(steps) = teacher.derivation(premise, budget)?;
        for (fact, earlier) in &steps {
            premises_of
                .entry(fact.clone())
                .or_insert_with(|| earlier.iter().map(|&index| steps[index].0.clone()).collect());
        }
    }
    WordDerivation::of(Fact::bare(FALSE), |fact| Ok(premises_of[fact].clone()))
}

enum Node {
    Leaf(State),
    /// The children are for words that are no members with this suffix, and for those that are.
    Test(Word, [usize; 2]),
}

struct Learner {
    predicate: Predicate,
    letters: usize,
    tree: Vec<Node>,
    /// For each state: a word that leads to it, whether that is a member, and its leaf.
    states: Vec<(Word, bool, usize)>,
    table: Vec<State>,
}

impl Learner {
    fn new(predicate: Predicate, letters: u32, accepts_empty: bool) -> Self {
        let letters = letters as usize;
        Learner {
            predicate,
            letters,
            tree: vec![Node::Leaf(0)],
            states: vec![(Word::new(), accepts_empty, 0)],
            table: vec![0; letters],
        }
    }

    fn next(&self, state: State, letter: Letter) -> State {
        self.table[state as usize * self.letters + letter as usize]
    }

    fn run(&self, word: &[Letter]) -> usize {
        word.iter().fold(0, |state, &letter| self.next(state, letter)) as usize
    }

    fn hypothesis(&self, budget: &Budget) -> Limited<Dfa> {
        let accepting = |state: State| self.states[state as usize].1;
        Dfa::from_fn(
            self.states.len() as u32,
            self.letters as u32,
            |state, letter| self.next(state, letter),
            accepting,
        )
        .minimised(budget)
    }

    fn ask(&self, parts: &[&[Letter]], teacher: &mut dyn Membership, budget: &Budget) -> Limited<bool> {
        teacher.is_member(self.predicate, &parts.concat(), budget)
    }

    /// Adds states until `word` is classified as `is_member` says.
    fn correct(
        &mut self,
        word: &[Letter],
        is_member: bool,
        teacher: &mut dyn Membership,
        budget: &Budget,
    ) -> Limited<()> {
        while self.states[self.run(word)].1 != is_member {
            // Putting a state's own word for a prefix keeps the answer at `low` and changes it at `high`.
            let (mut low, mut high) = (0, word.len());
            while high - low > 1 {
                let middle = low.midpoint(high);
                let agrees =
                    self.ask(&[&self.states[self.run(&word[..middle])].0, &word[middle..]], teacher, budget)?
                        == is_member;
                if agrees { low = middle } else { high = middle }
            }
            let access = [&self.states[self.run(&word[..low])].0, &word[low..high]].concat();
            self.split(self.run(&word[..high]), access, &word[high..], is_member, teacher, budget)?;
        }
        Ok(())
    }

    /// Makes a state for `access`, which `suffix` tells from the state `old`.
    fn split(
        &mut self,
        old: usize,
        access: Word,
        suffix: &[Letter],
        is_member: bool,
        teacher: &mut dyn Membership,
        budget: &Budget,
    ) -> Limited<()> {
        let (new, test) = (self.states.len(), self.states[old].2);
        let [old_leaf, new_leaf] = [self.tree.len(), self.tree.len() + 1];
        self.tree.extend([Node::Leaf(old as State), Node::Leaf(new as State)]);
        self.tree[test] =
            Node::Test(suffix.to_vec(), if is_member { [old_leaf, new_leaf] } else { [new_leaf, old_leaf] });
        self.states[old].2 = old_leaf;
        let accepts = self.ask(&[&access], teacher, budget)?;
        self.states.push((access, accepts, new_leaf));
        self.table.resize(self.states.len() * self.letters, new as State);
        budget.spend(self.table.len() / 4)?;
        for cell in 0..self.table.len() {
            let mut node = match self.table[cell] as usize {
                target if target == new => 0,
                target if target == old => test,
                _ => continue,
            };
            let (source, letter) = (&self.states[cell / self.letters].0, [(cell % self.letters) as Letter]);
            self.table[cell] = loop {
                match &self.tree[node] {
                    Node::Leaf(state) => break *state,
                    Node::Test(suffix, children) => {
                        node = children[usize::from(self.ask(&[source, &letter, suffix], teacher, budget)?)]
                    }
                }
            };
        }
        Ok(())
    }
}
