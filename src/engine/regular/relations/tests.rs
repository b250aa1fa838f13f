//! Regions against plain enumeration on a small grid.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::fixpoint::Region;
use super::hull::Hull;
use super::lattice::Lattice;
use crate::limits::Budget;
use crate::term::Sort;

type Point = [i128; 2];

const RADIUS: i128 = 5;

fn grid(radius: i128) -> impl Iterator<Item = Point> {
    (-radius..=radius).flat_map(move |x| (-radius..=radius).map(move |y| [x, y]))
}

fn random_points(rng: &mut Rng, radius: i128) -> Vec<Point> {
    (0..rng.u8(1..6)).map(|_| [(); 2].map(|()| rng.i128(-radius..=radius))).collect()
}

/// In the plane, a point is outside a hull exactly if some line has it strictly beyond all the others.
#[test]
fn a_hull_holds_exactly_the_points_that_no_line_cuts_off() {
    for seed in 0..150 {
        let (points, mut hull) =
            (random_points(&mut Rng::with_seed(seed), RADIUS), Hull::new(&[Sort::Int; 2]));
        for point in &points {
            if !hull.contains(point).unwrap() {
                hull.add(point, &Budget::unlimited()).unwrap();
            }
        }
        let height = |normal: Point, point: &Point| normal[0] * point[0] + normal[1] * point[1];
        let top = |normal| (normal, points.iter().map(|point| height(normal, point)).max().unwrap());
        let tops: Vec<(Point, i128)> = grid(2 * RADIUS).map(top).collect();
        for probe in grid(RADIUS) {
            let is_inside = tops.iter().all(|&(normal, top)| height(normal, &probe) <= top);
            assert_eq!(hull.contains(&probe).unwrap(), is_inside, "{probe:?} and {points:?}");
        }
    }
}

#[test]
fn a_lattice_holds_exactly_the_points_that_the_differences_reach() {
    for seed in 0..150 {
        let points = random_points(&mut Rng::with_seed(seed), 3);
        let mut lattice = Lattice::of_point(0..2, &points[0]).unwrap();
        points[1..].iter().for_each(|point| lattice.add(point, true).unwrap());
        let (mut reached, mut todo) = (BTreeSet::from([points[0]]), vec![points[0]]);
        while let Some(from) = todo.pop() {
            for (point, sign) in points.iter().flat_map(|point| [(point, 1), (point, -1)]) {
                let next = [0, 1].map(|axis| from[axis] + sign * (point[axis] - points[0][axis]));
                todo.extend(
                    (next.iter().all(|value| value.abs() <= 4 * RADIUS) && reached.insert(next))
                        .then_some(next),
                );
            }
        }
        for probe in grid(RADIUS) {
            let holds = lattice.constraints().all(|constraint| constraint.holds(&probe).unwrap());
            assert_eq!(holds, reached.contains(&probe), "{probe:?} and {points:?}");
        }
    }
}

#[test]
fn a_large_modulus_keeps_its_small_factors() {
    let mut lattice = Lattice::of_point(0..1, &[1]).unwrap();
    lattice.add(&[1 + 12 * 101], true).unwrap();
    let holds = |value| lattice.constraints().all(|constraint| constraint.holds(&[value]).unwrap());
    assert_eq!((0..30).filter(|&value| holds(value)).collect::<Vec<_>>(), [1, 13, 25]);
}
