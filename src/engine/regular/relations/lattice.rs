//! The equations and congruences that some points have in common.
//!
//! Paper: Granger, "Static Analysis of Linear Congruence Equalities among Variables of a Program", 1991.

use crate::limits::Limited;
use crate::linear::{Constraint, Sum, Test, Var, gcd, product};

/// Larger moduli come from the choice of points, and make the arithmetic hard.
const LARGEST_MODULUS: i128 = 64;

pub struct Lattice {
    /// Each is zero at every point.
    equations: Vec<Sum>,
    /// Each is a multiple of `modulus` at every point.
    congruences: Vec<Sum>,
    modulus: i128,
}

/// Combines the sums, as Euclid's algorithm does, until all but one are zero at the point. Takes that one
/// out, and gives it with its value.
fn isolate(sums: &mut Vec<Sum>, point: &[i128]) -> Limited<Option<(Sum, i128)>> {
    let mut found: Option<(Sum, i128)> = None;
    for sum in std::mem::take(sums) {
        let mut next = (sum.value(point).map(|value| (sum, value)))?;
        if next.1 != 0 {
            let Some(kept) = &mut found else {
                found = Some(next);
                continue;
            };
            while next.1 != 0 {
                if next.1.abs() < kept.1.abs() {
                    std::mem::swap(kept, &mut next);
                }
                next = (next.0.plus(-(next.1 / kept.1), &kept.0)?, next.1 % kept.1);
            }
        }
        sums.push(next.0);
    }
    Ok(found)
}

impl Lattice {
    /// Only the variables at `positions` count.
    pub fn of_point(positions: impl Iterator<Item = Var>, point: &[i128]) -> Limited<Lattice> {
        let equations = positions.map(|position| Sum::variable(position).shifted(-point[position as usize]));
        Ok(Lattice { equations: equations.collect::<Limited<_>>()?, congruences: Vec::new(), modulus: 1 })
    }

    pub fn add(&mut self, point: &[i128], is_periodic: bool) -> Limited<()> {
        let lost = isolate(&mut self.equations, point)?;
        if !is_periodic {
            return Ok(());
        } else if let Some((lost, value)) = lost {
            for sum in &mut self.congruences {
                *sum = sum.times(value)?.plus(-sum.value(point)?, &lost)?;
            }
            self.congruences.push(lost.times(self.modulus)?);
            self.modulus = product(self.modulus, value.abs())?;
        } else if let Some((broken, value)) = isolate(&mut self.congruences, point)? {
            self.congruences.push(broken.times(self.modulus / gcd([self.modulus, value]))?);
        }
        let all = self.congruences.iter().flat_map(|sum| [sum.content(), sum.constant()]);
        let (modulus, divisor) = (self.modulus, gcd(all.chain([self.modulus])));
        self.congruences
            .iter_mut()
            .for_each(|sum| *sum = sum.map(|number| number.rem_euclid(modulus) / divisor));
        self.congruences.retain(|sum| sum.as_constant().is_none());
        self.modulus /= divisor;
        Ok(())
    }

    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let equations = self.equations.iter().map(|sum| Constraint::new(Test::Zero, sum.clone()));
        let congruences = self.congruences.iter().flat_map(|sum| {
            let modulus = self.modulus / gcd([self.modulus, sum.content(), sum.constant()]);
            let scale = self.modulus / modulus;
            small_factors(modulus)
                .into_iter()
                .map(move |factor| Constraint::new(Test::MultipleOf(factor * scale), sum.clone()))
        });
        equations.chain(congruences).filter_map(|constraint| constraint.reduced().ok())
    }
}

/// The modulus if it is small, or else the highest small power of each of its primes.
fn small_factors(modulus: i128) -> Vec<i128> {
    if modulus <= LARGEST_MODULUS {
        return vec![modulus];
    }
    let primes = (2..=LARGEST_MODULUS)
        .filter(|&number| modulus % number == 0 && (2..number).all(|less| number % less != 0));
    let powers = |prime| std::iter::successors(Some(prime), move |power| Some(power * prime));
    primes
        .filter_map(|prime| {
            powers(prime).take_while(|&power| power <= LARGEST_MODULUS && modulus % power == 0).last()
        })
        .collect()
}
