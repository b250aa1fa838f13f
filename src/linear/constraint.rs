//! A test of one sum.

use super::{Sum, gcd};
use crate::limits::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Test {
    Zero,
    NotPositive,
    /// The modulus is positive.
    MultipleOf(i128),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    pub test: Test,
    pub sum: Sum,
}

impl Constraint {
    pub fn new(test: Test, sum: Sum) -> Self {
        Constraint { test, sum }
    }

    pub fn holds(&self, values: &[i128]) -> Limited<bool> {
        self.sum.value(values).map(|value| self.passes(value))
    }

    fn passes(&self, value: i128) -> bool {
        match self.test {
            Test::Zero => value == 0,
            Test::NotPositive => value <= 0,
            Test::MultipleOf(modulus) => value % modulus == 0,
        }
    }

    /// The same test in lowest terms, or else its truth value, which no variable can change.
    pub fn reduced(&self) -> Result<Constraint, bool> {
        let (sum, test) = match self.test {
            Test::MultipleOf(modulus) => (&self.sum.map(|number| number.rem_euclid(modulus)), self.test),
            test => (&self.sum, test),
        };
        let Some(&(_, first)) = sum.multiples().first() else { return Err(self.passes(sum.constant())) };
        let (divisor, test) = match test {
            Test::Zero => (sum.content() * first.signum(), test),
            Test::NotPositive => (sum.content(), test),
            Test::MultipleOf(modulus) => {
                let divisor = gcd([sum.content(), modulus]);
                (divisor, Test::MultipleOf(modulus / divisor))
            }
        };
        match divisor {
            1 => Ok(Constraint::new(test, sum.clone())),
            _ if test != Test::NotPositive && sum.constant() % divisor != 0 => Err(false),
            // Rounding the constant up moves a bound to the nearest whole number that meets it.
            _ => Ok(Constraint::new(test, sum.map(|number| -(-number).div_euclid(divisor)))),
        }
    }

    /// The bound that holds exactly where this one does not. The test must be [`Test::NotPositive`].
    pub fn opposite_bound(&self) -> Limited<Constraint> {
        Ok(Constraint::new(Test::NotPositive, self.sum.negated().shifted(1)?))
    }
}
