//! Finds values for one case.

use std::cell::RefCell;
use std::sync::Arc;

use super::{Case, Function};
use crate::automata::pattern::{self, Goal, Item, Pattern, Scope};
use crate::automata::regex::{LazyRegex, Regex, Regexes};
use crate::automata::{Alphabet, Automaton, Char, CharSet, Letter, Transducer, Word};
use crate::limits::{Budget, Limited};
use crate::term::TermId;

/// How many times one case may be split to make two sides differ.
const MOST_SEPARATIONS: usize = 300;

/// A variable that no guard ties to others is first tried on its own, for this long.
const LONE_VARIABLE_WORK: u64 = 1 << 22;

/// Collects what an alphabet must tell apart.
#[derive(Default)]
pub struct Letters {
    regexes: Vec<Regex>,
    chars: Vec<Char>,
}

impl Letters {
    pub fn of(regexes: Vec<Regex>) -> Self {
        Letters { regexes, chars: Vec::new() }
    }

    pub fn add_case(&mut self, case: &Case) {
        self.regexes.extend(case.domains.iter().chain(case.guards.iter().map(|guard| &guard.1)));
        let patterns = case.outputs.iter().chain(case.guards.iter().map(|guard| &guard.0));
        patterns.for_each(|pattern| self.add_pattern(pattern));
    }

    pub fn add_pattern(&mut self, pattern: &[Item]) {
        self.chars.extend(pattern.iter().filter_map(Item::letter));
    }

    pub fn add_function(&mut self, function: &Function) {
        if let Function::Replace { pattern, replacement, .. } = function {
            self.regexes.push(*pattern);
            self.chars.extend(replacement.iter());
        }
    }

    pub fn alphabet(mut self, pool: &Regexes, budget: &Budget) -> Limited<Alphabet> {
        self.chars.sort_unstable();
        self.chars.dedup();
        let singles: Vec<CharSet> = self.chars.into_iter().map(CharSet::single).collect();
        Alphabet::new(pool.sets(self.regexes).chain(&singles), budget)
    }
}

/// A pattern of characters as a pattern of letters.
pub fn to_letters(pattern: &[Item], alphabet: &Alphabet) -> Pattern {
    let letter = |c| Item::Letter(alphabet.letter(c).expect("the alphabet was made for this pattern"));
    pattern.iter().map(|item| item.letter().map_or(*item, letter)).collect()
}

pub enum Decision {
    /// The values of the case's outputs.
    Solved(Vec<Vec<Char>>),
    Impossible,
    /// This disequation could be neither met nor refuted.
    Undecided(TermId),
}

/// A disequation that a solution breaks with value w splits the case: either the left side is w and the right
/// is not, or the left is not w. Naming w also gives its characters letters of their own.
pub fn decide(
    mut case: Case,
    functions: &[Function],
    pool: &mut Regexes,
    budget: &Budget,
) -> Limited<Decision> {
    let asked = case.outputs.len();
    case.outputs
        .extend(case.differences.iter().flat_map(|sides| [sides.left.to_vec(), sides.right.to_vec()]));
    let mut branches = std::collections::VecDeque::from([std::mem::take(&mut case.guards)]);
    let mut separations = 0;
    while let Some(guards) = branches.pop_back() {
        case.guards = guards;
        let Some(mut values) = outputs(&case, functions, pool, budget)? else { continue };
        let sides = values.split_off(asked);
        let Some((broken, same)) =
            case.differences.iter().zip(sides.chunks(2)).find(|(_, pair)| pair[0] == pair[1])
        else {
            return Ok(Decision::Solved(values));
        };
        separations += 1;
        if separations > MOST_SEPARATIONS {
            return Ok(Decision::Undecided(broken.origin));
        }
        let word = pool.word(&same[0], budget)?;
        let (left, right, other) = (broken.left.to_vec(), broken.right.to_vec(), pool.not(word));
        branches.push_front([&case.guards[..], &[(left.clone(), other)]].concat());
        branches.push_back([&case.guards[..], &[(left, word), (right, other)]].concat());
    }
    Ok(Decision::Impossible)
}

fn outputs(
    case: &Case,
    functions: &[Function],
    pool: &mut Regexes,
    budget: &Budget,
) -> Limited<Option<Vec<Vec<Char>>>> {
    let mut is_tied = vec![false; case.domains.len()];
    case.guards
        .iter()
        .flat_map(|guard| pattern::variables(&guard.0))
        .for_each(|var| is_tied[var as usize] = true);
    let (mut values, mut goals) = (vec![Vec::new(); is_tied.len()], case.guards.clone());
    for (var, &domain) in case.domains.iter().enumerate() {
        match if is_tied[var] {
            None
        } else {
            budget.attempt(LONE_VARIABLE_WORK, || pool.find_word(domain, budget))?
        } {
            Some(Some(word)) => values[var] = word,
            Some(None) => return Ok(None),
            None => {
                is_tied[var] = true;
                goals.extend((domain != Regex::EVERYTHING).then(|| (vec![Item::Var(var as u32)], domain)));
            }
        }
    }
    if !goals.is_empty() {
        let mut letters = Letters::default();
        letters.add_case(case);
        functions.iter().for_each(|function| letters.add_function(function));
        let alphabet = letters.alphabet(pool, budget)?;
        let transducers =
            functions.iter().map(|function| function.transducer(pool, &alphabet, budget).map(Arc::new));
        let transducers: Vec<Arc<Transducer>> = transducers.collect::<Limited<_>>()?;
        goals.iter_mut().for_each(|goal| goal.0 = to_letters(&goal.0, &alphabet));
        let every_letter: Vec<Letter> = (0..alphabet.size()).collect();
        let scope =
            Scope { variables: case.domains.len() as u32, functions: &transducers, letters: &every_letter };
        let Some(words) = search(&goals, scope, &alphabet, pool, budget)? else { return Ok(None) };
        (0..values.len())
            .filter(|&var| is_tied[var])
            .for_each(|var| values[var] = alphabet.spell(&words[var]));
    }
    let mut apply = |function: u32, text: &[Char]| functions[function as usize].apply(text, pool, budget);
    case.outputs
        .iter()
        .map(|output| pattern::evaluate_with(output, &values, &mut apply, budget))
        .collect::<Limited<_>>()
        .map(Some)
}

/// Derivatives nearly always win. Minimal automata take turns with them, for regexes that share many parts
/// and for guesses, which cost as much as their automaton has states.
fn search(
    goals: &[(Pattern, Regex)],
    scope: Scope,
    alphabet: &Alphabet,
    pool: &mut Regexes,
    budget: &Budget,
) -> Limited<Option<Vec<Word>>> {
    fn solve(
        goals: &[(Pattern, Regex)],
        languages: &[impl Automaton],
        scope: Scope,
        budget: &Budget,
    ) -> Limited<Option<Vec<Word>>> {
        let goals: Vec<Goal> =
            goals.iter().zip(languages).map(|(goal, language)| Goal { pattern: &goal.0, language }).collect();
        pattern::solve(&goals, scope, budget)
    }
    let mut work = 1 << 18;
    loop {
        let lazily = budget.attempt(work, || {
            let pool = &RefCell::new(&mut *pool);
            let lazy: Vec<_> =
                goals.iter().map(|goal| LazyRegex { regex: goal.1, pool, alphabet, budget }).collect();
            solve(goals, &lazy, scope, budget)
        })?;
        if let Some(answer) = lazily {
            return Ok(answer);
        }
        let eagerly = budget.attempt(work, || {
            let minimal =
                goals.iter().map(|goal| pool.by_parts(goal.1, alphabet, budget).map(|dfa| dfa.into_nfa()));
            solve(goals, &minimal.collect::<Limited<Vec<_>>>()?, scope, budget)
        })?;
        if let Some(answer) = eagerly {
            return Ok(answer);
        }
        work *= 4;
    }
}
