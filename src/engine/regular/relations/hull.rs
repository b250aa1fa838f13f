//! The convex hull of a few points, by the double description method.

use super::directions::numbers;
use super::fixpoint::Region;
use crate::limits::{Budget, Limited, Stop};
use crate::linear::{Constraint, Sum, Test, gcd};
use crate::term::Sort;

/// A facet with larger factors comes from the choice of points, and not from the clauses.
const LARGEST_FACTOR: i128 = 16;
const MOST_FACETS: usize = 200;

pub struct Hull {
    /// Each is zero at every point.
    equations: Vec<Sum>,
    /// Each is positive at no point, and zero at those whose bits are set.
    facets: Vec<(Sum, u128)>,
    points: u32,
}

/// `sum` plus the multiple of `other` that makes it zero at the point, with the first scaled up as needed.
fn cancelled(sum: &Sum, other: &Sum, point: &[i128]) -> Limited<Sum> {
    let (own, theirs) = (sum.value(point)?, other.value(point)?);
    let sum = sum.times(theirs.abs())?.plus(-own * theirs.signum(), other)?;
    let divisor = gcd([sum.content(), sum.constant()]).max(1);
    Ok(sum.map(|number| number / divisor))
}

impl Hull {
    pub fn new(sorts: &[Sort]) -> Self {
        Hull { equations: numbers(sorts).map(Sum::variable).collect(), facets: Vec::new(), points: 0 }
    }

    pub fn contains(&self, point: &[i128]) -> Limited<bool> {
        self.constraints()?
            .iter()
            .try_fold(self.points > 0, |all, constraint| Ok(all && constraint.holds(point)?))
    }

    pub fn facets(&self) -> impl Iterator<Item = Sum> {
        let bounds = self
            .facets
            .iter()
            .filter_map(|facet| Constraint::new(Test::NotPositive, facet.0.clone()).reduced().ok());
        bounds
            .map(|bound| bound.sum)
            .filter(|sum| sum.multiples().iter().all(|each| each.1.abs() <= LARGEST_FACTOR))
    }

    /// Replaces the facets that the point breaks by those through it and their rim.
    fn wrap(&mut self, point: &[i128], bit: u128, budget: &Budget) -> Limited<()> {
        let values: Vec<i128> =
            self.facets.iter().map(|facet| facet.0.value(point)).collect::<Limited<_>>()?;
        let with_sign = |sign| {
            self.facets
                .iter()
                .zip(&values)
                .filter(move |(_, value)| value.signum() == sign)
                .map(|pair| pair.0)
        };
        let mut facets: Vec<_> = with_sign(-1).cloned().collect();
        facets.extend(with_sign(0).map(|(sum, touched)| (sum.clone(), touched | bit)));
        for (broken, kept) in with_sign(1).flat_map(|broken| with_sign(-1).map(move |kept| (broken, kept))) {
            budget.spend(20 + values.len())?;
            let shared = broken.1 & kept.1;
            if self.facets.iter().filter(|facet| facet.1 & shared == shared).count() == 2 {
                facets.push((cancelled(&broken.0, &kept.0, point)?, shared | bit));
            }
        }
        self.facets = facets;
        Ok(())
    }
}

impl Region for Hull {
    fn add(&mut self, point: &[i128], budget: &Budget) -> Limited<()> {
        let bit = 1u128
            .checked_shl(self.points)
            .filter(|_| self.facets.len() <= MOST_FACETS)
            .ok_or(Stop::TooLarge)?;
        self.points += 1;
        budget.spend(100 * (self.equations.len() + self.facets.len()))?;
        let values: Vec<i128> = self.equations.iter().map(|sum| sum.value(point)).collect::<Limited<_>>()?;
        if self.points == 1 {
            self.equations = self
                .equations
                .iter()
                .zip(values)
                .map(|(sum, value)| sum.shifted(-value))
                .collect::<Limited<_>>()?;
            self.facets.push((Sum::number(-1)?, 0));
            return Ok(());
        }
        let Some(at) = values.iter().position(|&value| value != 0) else {
            return self.wrap(point, bit, budget);
        };
        // The hull gains a dimension. What it was becomes a facet, and all the others tilt to meet the point.
        let lost = self.equations.remove(at);
        for sum in self.equations.iter_mut().chain(self.facets.iter_mut().map(|facet| &mut facet.0)) {
            *sum = cancelled(sum, &lost, point)?;
        }
        self.facets.iter_mut().for_each(|facet| facet.1 |= bit);
        self.facets.push((lost.times(-values[at].signum())?, bit - 1));
        Ok(())
    }

    fn constraints(&self) -> Limited<Vec<Constraint>> {
        let equations = self.equations.iter().map(|sum| Constraint::new(Test::Zero, sum.clone()));
        Ok(equations
            .chain(self.facets.iter().map(|facet| Constraint::new(Test::NotPositive, facet.0.clone())))
            .collect())
    }
}
