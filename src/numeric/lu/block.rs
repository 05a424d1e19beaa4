//! Arithmetic on 2×2 blocks.

use num_complex::Complex64;

/// A 2×2 matrix as its two columns, so that a product is a sum of scaled columns and fits vector
/// registers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub struct Block(pub [[f64; 2]; 2]);

impl Block {
    pub const ZERO: Self = Self([[0.0; 2]; 2]);
    pub const IDENTITY: Self = Self([[1.0, 0.0], [0.0, 1.0]]);

    /// The block that multiplies (re, im) as `factor` does.
    pub fn of_complex(factor: Complex64) -> Self {
        Self([[factor.re, factor.im], [-factor.im, factor.re]])
    }

    #[inline(always)]
    pub fn apply(&self, x: [f64; 2]) -> [f64; 2] {
        let [a, b] = self.0;
        [a[0] * x[0] + b[0] * x[1], a[1] * x[0] + b[1] * x[1]]
    }

    #[inline(always)]
    pub fn transposed(&self) -> Self {
        let [a, b] = self.0;
        Self([[a[0], b[0]], [a[1], b[1]]])
    }

    #[inline(always)]
    pub(super) fn times(&self, other: &Self) -> Self {
        Self([self.apply(other.0[0]), self.apply(other.0[1])])
    }

    #[inline(always)]
    pub fn subtract(&mut self, other: &Self) {
        *self = Self([minus(self.0[0], other.0[0]), minus(self.0[1], other.0[1])]);
    }

    #[inline(always)]
    pub(super) fn inverse(&self) -> Option<Self> {
        let [a, b] = self.0;
        let scale = (a[0] * b[1] - a[1] * b[0]).recip();
        scale.is_finite().then_some(Self([
            [b[1] * scale, -a[1] * scale],
            [-b[0] * scale, a[0] * scale],
        ]))
    }
}

#[inline(always)]
pub(super) fn minus(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] - b[0], a[1] - b[1]]
}
