//! Passes over whole vectors, written so that the compiler can keep them in vector registers.

use multiversion::multiversion;

const WIDTH: usize = 8;

/// Whether the code that runs was compiled for a processor that multiplies and adds in one
/// instruction. On any other, `mul_add` would be a slow call.
#[derive(Clone, Copy)]
pub struct Fused(pub bool);

impl Fused {
    /// a·b + c.
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }

    /// The same in single precision.
    #[inline(always)]
    pub fn single(self, a: f32, b: f32, c: f32) -> f32 {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }

    /// `sum` + `one`·`other`, of complex numbers as their two parts.
    #[inline(always)]
    pub fn complex(self, [a, b]: [f64; 2], [c, d]: [f64; 2], [re, im]: [f64; 2]) -> [f64; 2] {
        [
            self.mul_add(-b, d, self.mul_add(a, c, re)),
            self.mul_add(b, c, self.mul_add(a, d, im)),
        ]
    }
}

/// Joins `term` of each pair, in `WIDTH` running results that start at zero.
#[inline(always)]
fn fold(
    a: &[f64],
    b: &[f64],
    term: impl Fn(f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<WIDTH>(), b.as_chunks::<WIDTH>());
    let mut results = [0.0; WIDTH];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..WIDTH {
            results[lane] = join(results[lane], term(a[lane], b[lane]));
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    results.into_iter().chain(rest).fold(0.0, join)
}

#[multiversion(targets("x86_64+avx2"))]
pub fn sum(values: &[f64]) -> f64 {
    fold(values, values, |a, _| a, |sum, term| sum + term)
}

#[multiversion(targets("x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    fold(a, b, |a, b| a * b, |sum, term| sum + term)
}

/// The largest share of its value that any step takes away, or else 0.
#[multiversion(targets("x86_64+avx2"))]
pub fn steepest_fall(values: &[f64], steps: &[f64]) -> f64 {
    let larger = |most: f64, fall: f64| if fall > most { fall } else { most };
    fold(values, steps, |value, step| -step / value, larger)
}

#[multiversion(targets("x86_64+avx2"))]
pub fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    for (sum, other) in sum.iter_mut().zip(other) {
        *sum += factor * other;
    }
}
