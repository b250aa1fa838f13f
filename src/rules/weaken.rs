//! From a clause to its regular cases.
//!
//! What is not regular is weakened: Int arguments and such constraints are dropped, and such terms become
//! free variables.

use crate::automata::pattern::{Item, Pattern};
use crate::automata::regex::Regexes;
use crate::horn::Clause;
use crate::limits::{Budget, Limited};
use crate::strings::{Case, Cases, CubeLengths, Cubes, Function, Gap, GapKind, Lowered, Lowering, SEPARATOR};
use crate::term::{Contents, Evaluator, Sort, TermId, Terms, Valuation};

/// The most work for the cases of one clause, and for the automaton of one guard.
pub(super) const LARGEST_PART: u64 = 1 << 25;

/// The cases of one clause. Their outputs are the words of its calls.
pub(super) struct Lowerings {
    pub cases: Vec<Case>,
    pub functions: Vec<Function>,
    pub gaps: Vec<Gap>,
}

/// The parts of a clause that lie outside the exact fragment.
pub fn gaps(terms: &Terms, evaluator: &mut Evaluator, clause: &Clause, budget: &Budget) -> Limited<Vec<Gap>> {
    // Only the symbolic engines take other sorts, and they weaken nothing.
    if clause.parts().any(|part| terms.has(part, Contents::OTHER_SORT)) {
        return Ok(Vec::new());
    }
    Ok(lower(terms, evaluator, (clause, &[]), Effort::Plain, budget)?.gaps)
}

/// A clause, and for each of its calls the bits of its controls, if it has any.
pub(super) type Source<'a> = (&'a Clause, &'a [Vec<TermId>]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Plain,
    /// Keeps what is regular about the terms that are weakened, and the lengths that the arithmetic allows.
    Thorough,
}

pub(super) fn lower(
    terms: &Terms,
    evaluator: &mut Evaluator,
    source: Source,
    effort: Effort,
    budget: &Budget,
) -> Limited<Lowerings> {
    let ((clause, bits), is_thorough) = (source, effort == Effort::Thorough);
    let mut lowering = Lowering::new(terms, evaluator, Valuation::default(), budget).thorough(is_thorough);
    let requirements = clause.requirements(terms);
    lowering.require(&requirements)?;
    let (mut words, mut gaps) = (Vec::new(), Vec::new());
    for (index, call) in clause.calls().enumerate() {
        let of_sort = |sort| {
            terms[call].children().iter().copied().filter(move |&argument| terms.sort(argument) == sort)
        };
        let flags = of_sort(Sort::Bool).chain(bits.get(index).into_iter().flatten().copied());
        let mut word: Pattern = flags.map(|flag| lowering.flag(flag)).collect::<Limited<_>>()?;
        for (index, text) in of_sort(Sort::String).enumerate() {
            word.extend((index > 0).then_some(Item::Letter(SEPARATOR)));
            word.extend(&*lowering.text(text)?);
        }
        gaps.extend(of_sort(Sort::Int).next().map(|_| Gap { term: call, kind: GapKind::IntArgument }));
        words.push(word);
    }
    let lowered = lowering.finish();
    let pool = &mut evaluator.pool;
    let split = || {
        let narrows = is_thorough && !lowered.gaps.is_empty();
        let lengths = narrows.then(|| CubeLengths::of(terms, &requirements, &lowered, budget)).transpose()?;
        cases(&lowered, &words, true, lengths, pool, budget)
    };
    let cases = match budget.attempt(LARGEST_PART, split)? {
        Some(cases) => cases,
        None if is_thorough => return lower(terms, evaluator, source, Effort::Plain, budget),
        None => {
            gaps.extend(too_large(clause, terms));
            cases(&lowered, &words, false, None, pool, budget)?
        }
    };
    for case in &cases {
        gaps.extend(&case.gaps);
        gaps.extend(
            case.differences.iter().map(|sides| Gap { term: sides.origin, kind: GapKind::Disequation }),
        );
    }
    gaps.extend(&lowered.gaps);
    gaps.sort_unstable();
    gaps.dedup();
    Ok(Lowerings { cases, functions: lowered.functions, gaps })
}

pub(super) fn too_large(clause: &Clause, terms: &Terms) -> Option<Gap> {
    let last = clause.requirements(terms).pop().map(|requirement| requirement.0);
    last.or(clause.calls().last()).map(|term| Gap { term, kind: GapKind::TooLarge })
}

fn cases(
    lowered: &Lowered,
    words: &[Pattern],
    splits: bool,
    mut lengths: Option<CubeLengths>,
    pool: &mut Regexes,
    budget: &Budget,
) -> Limited<Vec<Case>> {
    let (mut cubes, mut all) = (Cubes::new(lowered, splits), Vec::new());
    while let Some(cube) = cubes.next(lengths.as_mut(), pool, budget)? {
        let mut cases = Cases::new(lowered, &cube, words, 0);
        if let Some(lengths) = &mut lengths {
            let formulas = lengths.formulas(&cube, pool)?;
            let Some(members) = lengths.bounds(&formulas, pool)? else { continue };
            cases = cases.with_members(members);
        }
        while let Some(case) = cases.next(pool, budget)? {
            budget.spend(400)?;
            all.push(case);
        }
    }
    Ok(all)
}
