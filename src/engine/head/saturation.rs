//! The right stacks that are reachable for a left automaton, kept up to date as it gains edges.
//!
//! A *cell* is one letter of the right stack, and points to the set of cells that can lie below it. There is a
//! set for each state of the left automaton at each place of the program, and the operations make members flow
//! between sets. Every change can be undone, so that a search can try another edge.

use super::machine::{Machine, Operation, Place};
use crate::automata::{DEAD, EPSILON, Letter, Nfa, NfaBuilder, State};
use crate::limits::{Budget, Limited};

type SetId = u32;
type CellId = u32;

/// The bottom of the stack.
const BOTTOM: CellId = 0;

#[derive(Default)]
struct Set {
    members: Vec<CellId>,
    bits: Vec<u64>,
    /// The sets that contain this one.
    supersets: Vec<SetId>,
}

/// Work that needs an edge of the left automaton.
#[derive(Clone, Copy)]
enum Push {
    /// The members of a set go on to a place.
    Flow(SetId, Place),
    /// An initial word goes on in this state of its automaton.
    Initial(State),
}

enum Change {
    Member(SetId),
    Superset(SetId),
    Edge(State, Letter),
    Initial,
}

#[derive(Clone, Copy)]
pub struct Mark {
    changes: usize,
    cells: usize,
    requests: usize,
    first_open_request: usize,
    states: State,
}

pub struct Saturation<'a> {
    machine: &'a Machine,
    pub states: State,
    edges: Vec<State>,
    sources: Vec<Vec<(State, Letter)>>,
    /// First one for each state of the initial words' automaton, then by left state and place.
    sets: Vec<Set>,
    cells: Vec<(Letter, SetId)>,
    initials: Vec<(State, State)>,
    requests: Vec<(State, Letter, Push)>,
    first_open_request: usize,
    fresh: Vec<(SetId, CellId, bool)>,
    changes: Vec<Change>,
}

impl<'a> Saturation<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let (edges, sources, initials, requests, fresh, changes) = Default::default();
        let sets = machine.initial.states().map(|_| Set::default()).collect();
        let cells = vec![(EPSILON, 0)];
        let mut this = Saturation {
            machine,
            states: 0,
            edges,
            sources,
            sets,
            cells,
            initials,
            requests,
            first_open_request: 0,
            fresh,
            changes,
        };
        for state in machine.initial.states() {
            for edge in machine.initial.edges(state) {
                this.cells.push((edge.letter, edge.target));
                this.insert(state, this.cells.len() as CellId - 1);
            }
            if machine.initial.is_accepting(state) {
                this.insert(state, BOTTOM);
            }
        }
        this.fresh.clear();
        this.add_state();
        machine.left_padding.iter().for_each(|&letter| this.add_edge(0, letter, 0));
        this.continue_initial(0, 0);
        this
    }

    fn set(&self, state: State, place: Place) -> SetId {
        (self.machine.initial.len() + state as usize * self.machine.program.len() + place) as SetId
    }

    fn edge(&mut self, state: State, letter: Letter) -> &mut State {
        &mut self.edges[state as usize * self.machine.is_head.len() + letter as usize]
    }

    pub fn add_state(&mut self) -> State {
        self.states += 1;
        if self.sources.len() < self.states as usize {
            self.sources.push(Vec::new());
            self.edges.resize(self.sources.len() * self.machine.is_head.len(), DEAD);
            self.sets.resize_with(self.set(self.states, 0) as usize, Set::default);
        }
        self.states - 1
    }

    pub fn add_edge(&mut self, source: State, letter: Letter, target: State) {
        *self.edge(source, letter) = target;
        self.sources[target as usize].push((source, letter));
        self.changes.push(Change::Edge(source, letter));
        for (place, operations) in self.machine.program.iter().enumerate() {
            let set = self.set(target, place);
            for &operation in
                operations.iter().filter(|_| !self.sets[set as usize].members.is_empty()).collect::<Vec<_>>()
            {
                if let Operation::PopLeft(popped, next) = operation
                    && popped == letter
                {
                    self.include(set, self.set(source, next));
                }
            }
        }
    }

    #[inline]
    fn insert(&mut self, id: SetId, cell: CellId) {
        let (set, word, bit) = (&mut self.sets[id as usize], cell as usize / 64, 1 << (cell % 64));
        if set.bits.len() <= word {
            set.bits.resize(word + 1, 0);
        }
        if set.bits[word] & bit == 0 {
            set.bits[word] |= bit;
            self.fresh.push((id, cell, set.members.is_empty()));
            set.members.push(cell);
            self.changes.push(Change::Member(id));
        }
    }

    fn include(&mut self, subset: SetId, superset: SetId) {
        self.sets[subset as usize].supersets.push(superset);
        self.changes.push(Change::Superset(subset));
        for index in 0..self.sets[subset as usize].members.len() {
            self.insert(superset, self.sets[subset as usize].members[index]);
        }
    }

    fn continue_initial(&mut self, state: State, position: State) {
        if self.initials.contains(&(state, position)) {
            return;
        }
        self.initials.push((state, position));
        self.changes.push(Change::Initial);
        for edge in self.machine.initial.edges(position) {
            if self.machine.is_head[edge.letter as usize] {
                self.include(edge.target, self.set(state, edge.letter as Place));
            } else {
                self.requests.push((state, edge.letter, Push::Initial(edge.target)));
            }
        }
    }

    /// Runs until `false` is reached, the sets are closed, or an edge is missing.
    pub fn run(&mut self, budget: &Budget) -> Limited<Progress> {
        loop {
            while let Some((set, cell, is_first)) = self.fresh.pop() {
                let supersets = self.sets[set as usize].supersets.len();
                budget.spend(6 + supersets)?;
                (0..supersets).for_each(|index| self.insert(self.sets[set as usize].supersets[index], cell));
                if !self.operate(set, cell, is_first) {
                    self.fresh.clear();
                    return Ok(Progress::Failed);
                }
            }
            let Some(&(source, letter, push)) = self.requests.get(self.first_open_request) else {
                return Ok(Progress::Closed);
            };
            let target = *self.edge(source, letter);
            if target == DEAD {
                return Ok(Progress::Needs(source, letter));
            }
            self.first_open_request += 1;
            self.carry_out(push, target);
        }
    }

    fn carry_out(&mut self, push: Push, target: State) {
        match push {
            Push::Flow(set, next) => self.include(set, self.set(target, next)),
            Push::Initial(position) => self.continue_initial(target, position),
        }
    }

    /// Applies a place's operations to a new member of one of its sets. False if that reaches `false`.
    fn operate(&mut self, set: SetId, cell: CellId, is_first: bool) -> bool {
        let (machine, (top, below)) = (self.machine, self.cells[cell as usize]);
        let index = set - machine.initial.len() as SetId;
        let (state, place) = (index / machine.program.len() as u32, index % machine.program.len() as u32);
        for &operation in &machine.program[place as usize] {
            match operation {
                Operation::Fail => return false,
                Operation::PopRight(letter, next) if letter == top => {
                    self.include(below, self.set(state, next))
                }
                Operation::PopRight(..) => {}
                _ if !is_first => {}
                Operation::Jump(next) => self.include(set, self.set(state, next)),
                Operation::PushRight(letter, next) => {
                    self.cells.push((letter, set));
                    self.insert(self.set(state, next), self.cells.len() as CellId - 1);
                }
                Operation::PushLeft(letter, next) => match *self.edge(state, letter) {
                    DEAD => self.requests.push((state, letter, Push::Flow(set, next))),
                    target => self.carry_out(Push::Flow(set, next), target),
                },
                Operation::PopLeft(letter, next) => {
                    for index in 0..self.sources[state as usize].len() {
                        let (source, pushed) = self.sources[state as usize][index];
                        if pushed == letter {
                            self.include(set, self.set(source, next));
                        }
                    }
                }
            }
        }
        true
    }

    /// Call this only after `run`.
    pub fn mark(&self) -> Mark {
        let Saturation { changes, cells, requests, first_open_request, states, .. } = self;
        Mark {
            changes: changes.len(),
            cells: cells.len(),
            requests: requests.len(),
            first_open_request: *first_open_request,
            states: *states,
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        while self.changes.len() > mark.changes {
            match self.changes.pop() {
                Some(Change::Member(id)) => {
                    let set = &mut self.sets[id as usize];
                    set.members
                        .pop()
                        .into_iter()
                        .for_each(|cell| set.bits[cell as usize / 64] &= !(1 << (cell % 64)));
                }
                Some(Change::Superset(id)) => _ = self.sets[id as usize].supersets.pop(),
                Some(Change::Edge(source, letter)) => {
                    let target = std::mem::replace(self.edge(source, letter), DEAD);
                    self.sources[target as usize].pop();
                }
                _ => _ = self.initials.pop(),
            }
        }
        self.cells.truncate(mark.cells);
        self.requests.truncate(mark.requests);
        (self.first_open_request, self.states) = (mark.first_open_request, mark.states);
    }

    /// The words that the sets describe.
    pub fn language(&self, budget: &Budget) -> Limited<Nfa> {
        let mut builder = NfaBuilder::default();
        (0..self.states).for_each(|_| _ = builder.add_state(false));
        for (id, set) in (0..self.set(self.states, 0)).zip(&self.sets) {
            builder.add_state(set.members.contains(&BOTTOM));
            for &(letter, below) in
                set.members.iter().filter(|&&cell| cell != BOTTOM).map(|&cell| &self.cells[cell as usize])
            {
                builder.add_edge(self.states + id, letter, self.states + below);
            }
        }
        for state in 0..self.states {
            self.sources[state as usize]
                .iter()
                .for_each(|&(source, letter)| builder.add_edge(source, letter, state));
            for head in (0..self.machine.is_head.len()).filter(|&letter| self.machine.is_head[letter]) {
                builder.add_edge(state, head as Letter, self.states + self.set(state, head));
            }
        }
        builder.build(budget)
    }
}

pub enum Progress {
    Failed,
    Closed,
    Needs(State, Letter),
}
