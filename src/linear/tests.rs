use fastrand::Rng;

use super::*;
use crate::limits::{Budget, Stop};

const VARIABLES: usize = 3;
const RADIUS: i128 = 4;

type Literal = (Constraint, bool);

fn literal(rng: &mut Rng) -> Literal {
    let mut sum = Sum::number(rng.i128(-6..=6)).unwrap();
    for var in 0..VARIABLES as Var {
        let factor = if rng.bool() { rng.i128(-1..=1) } else { rng.i128(-5..=5) };
        sum = sum.plus(factor, &Sum::variable(var)).unwrap();
    }
    let tests = [Test::Zero, Test::NotPositive, Test::NotPositive, Test::MultipleOf(rng.i128(1..7))];
    (Constraint::new(tests[rng.usize(..tests.len())], sum), rng.u8(0..4) > 0)
}

fn satisfies(point: &[i128], clause: &[Literal]) -> bool {
    clause.iter().any(|(constraint, truth)| constraint.holds(point) == Ok(*truth))
}

fn small_points() -> Vec<Vec<i128>> {
    (0..VARIABLES).fold(vec![Vec::new()], |points, _| {
        let longer = |point: Vec<i128>| (-RADIUS..=RADIUS).map(move |last| [&point[..], &[last]].concat());
        points.into_iter().flat_map(longer).collect()
    })
}

/// In a box brute force sees every point. Without one it can still refute a conflict.
#[test]
fn solutions_and_conflicts_agree_with_brute_force() {
    let (rng, budget, points) = (&mut Rng::with_seed(1), &Budget::unlimited(), small_points());
    let (mut solved, mut refuted, mut open) = (0, 0, 0);
    for round in 0..600 {
        let (mut solver, is_boxed) = (Solver::default(), round % 2 == 0);
        for variable in [(); VARIABLES].map(|()| solver.variable()).iter().filter(|_| is_boxed) {
            let in_box = solver.between(variable, -RADIUS, RADIUS).unwrap();
            solver.require(in_box);
        }
        for _ in 0..3 {
            let clauses: Vec<Vec<Literal>> = (0..rng.u8(1..8))
                .map(|_| (0..rng.u8(1..5) / 4 + 1).map(|_| literal(rng)).collect())
                .collect();
            let formula = |clause: &Vec<Literal>| {
                let parts: Vec<_> = clause.iter().map(|part| solver.test(&part.0, part.1).unwrap()).collect();
                solver.join(false, parts)
            };
            let formulas: Vec<Formula> = clauses.iter().map(formula).collect();
            match solver.solve(&formulas, budget) {
                Ok(Ok(values)) => {
                    assert!(
                        clauses.iter().all(|clause| satisfies(&values, clause)),
                        "{clauses:?} {values:?}"
                    );
                    assert!(!is_boxed || points.contains(&values[..VARIABLES].to_vec()));
                    solved += 1;
                }
                Ok(Err(conflict)) => {
                    let fits = |point: &Vec<i128>| conflict.iter().all(|&at| satisfies(point, &clauses[at]));
                    assert!(!points.iter().any(fits), "{clauses:?} {conflict:?}");
                    refuted += 1;
                }
                Err(_) => open += 1,
            }
        }
    }
    assert!(solved > 500 && refuted > 300 && open < 20, "{solved} solved, {refuted} refuted, {open} open");
}

#[test]
fn equations_without_whole_solutions_are_refuted_though_unbounded() {
    let mut solver = Solver::default();
    let [x, y, z] = [(); 3].map(|()| solver.variable());
    let odd = z.times(10).unwrap().shifted(5).unwrap();
    let formulas =
        [solver.equal(&x, &y.times(6).unwrap(), true).unwrap(), solver.equal(&x, &odd, true).unwrap()];
    assert_eq!(solver.solve(&formulas, &Budget::unlimited()), Ok(Err(vec![0, 1])));
}

#[test]
fn an_overflow_is_an_error() {
    let large = Sum::variable(0).times(1 << 100).unwrap();
    assert_eq!(large.times(1 << 30), Err(Stop::TooLarge));
    assert_eq!(large.value(&[i128::MIN]), Err(Stop::TooLarge));
    assert_eq!(Sum::number(i128::MIN), Err(Stop::TooLarge));
}
