//! Sums of multiples of variables.

use crate::limits::{Limited, Stop};

pub type Var = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    /// In the order of their variables. No factor is zero.
    multiples: Vec<(Var, i128)>,
    constant: i128,
}

/// What passes can be negated, and added to another, without overflow.
fn fitting(number: Option<i128>) -> Limited<i128> {
    number.filter(|number| number.unsigned_abs() < 1 << 126).ok_or(Stop::TooLarge)
}

pub fn product(a: i128, b: i128) -> Limited<i128> {
    match (i32::try_from(a), i32::try_from(b)) {
        (Ok(a), Ok(b)) => Ok((i64::from(a) * i64::from(b)).into()),
        _ => fitting(a.checked_mul(b)),
    }
}

/// `start` and the product of each pair, added up.
pub(super) fn total(start: i128, pairs: impl IntoIterator<Item = (i128, i128)>) -> Limited<i128> {
    pairs.into_iter().try_fold(start, |total, (a, b)| fitting(total.checked_add(product(a, b)?)))
}

/// Never negative, and zero only if all the numbers are.
pub fn gcd(numbers: impl IntoIterator<Item = i128>) -> i128 {
    let mut divisor = 0;
    for mut number in numbers.into_iter().map(i128::abs) {
        while number != 0 {
            (divisor, number) = (number, divisor % number);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor
}

impl Sum {
    pub fn number(constant: i128) -> Limited<Sum> {
        Ok(Sum { multiples: Vec::new(), constant: fitting(Some(constant))? })
    }

    pub fn variable(var: Var) -> Sum {
        Sum { multiples: vec![(var, 1)], constant: 0 }
    }

    pub fn multiples(&self) -> &[(Var, i128)] {
        &self.multiples
    }

    pub fn constant(&self) -> i128 {
        self.constant
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.multiples.is_empty().then_some(self.constant)
    }

    pub fn factor_of(&self, var: Var) -> i128 {
        self.multiples.iter().find(|multiple| multiple.0 == var).map_or(0, |multiple| multiple.1)
    }

    /// The greatest common divisor of the factors.
    pub fn content(&self) -> i128 {
        gcd(self.multiples.iter().map(|multiple| multiple.1))
    }

    pub fn without_constant(&self) -> Sum {
        Sum { multiples: self.multiples.clone(), constant: 0 }
    }

    /// `change` meets each factor and the constant, and must not make one larger than it was.
    pub fn map(&self, change: impl Fn(i128) -> i128) -> Sum {
        let multiples = self.multiples.iter().map(|&(var, factor)| (var, change(factor)));
        Sum {
            multiples: multiples.filter(|multiple| multiple.1 != 0).collect(),
            constant: change(self.constant),
        }
    }

    pub fn negated(&self) -> Sum {
        self.map(|number| -number)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i128, other: &Sum) -> Limited<Sum> {
        let mut multiples = Vec::with_capacity(self.multiples.len() + other.multiples.len());
        let mut own = self.multiples.iter().copied().peekable();
        for &(var, added) in &other.multiples {
            multiples.extend(std::iter::from_fn(|| own.next_if(|multiple| multiple.0 < var)));
            let before = own.next_if(|multiple| multiple.0 == var).map_or(0, |multiple| multiple.1);
            multiples
                .extend(Some((var, total(before, [(factor, added)])?)).filter(|multiple| multiple.1 != 0));
        }
        multiples.extend(own);
        Ok(Sum { multiples, constant: total(self.constant, [(factor, other.constant)])? })
    }

    pub fn minus(&self, other: &Sum) -> Limited<Sum> {
        self.plus(-1, other)
    }

    pub fn times(&self, factor: i128) -> Limited<Sum> {
        Sum::default().plus(factor, self)
    }

    pub fn shifted(&self, offset: i128) -> Limited<Sum> {
        self.plus(1, &Sum::number(offset)?)
    }

    /// With the sum at each variable's index in its place.
    pub fn substituted(&self, sums: &[Sum]) -> Limited<Sum> {
        let start = Sum::number(self.constant)?;
        self.multiples.iter().try_fold(start, |sum, &(var, factor)| sum.plus(factor, &sums[var as usize]))
    }

    pub fn value(&self, values: &[i128]) -> Limited<i128> {
        total(self.constant, self.multiples.iter().map(|&(var, factor)| (factor, values[var as usize])))
    }
}
