//! Sparse LU of a matrix of 2×2 blocks: A = (I + L)·D·(I + U), with the diagonal blocks as pivots.
//!
//! The order of elimination is fixed with the pattern, so a factorisation neither searches nor
//! allocates. That is stable for the nearly diagonally dominant matrices of networks; where it is
//! not, a pivoting LU takes over.

mod block;
mod pattern;
mod pivoting;
mod shared;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use block::Block;
use block::minus;
use multiversion::multiversion;
pub use pattern::BlockPattern;
use pattern::Plan;
use pivoting::PivotingLu;
pub use shared::{Compensation, LANES, Pair, Scatter, SharedLu};

/// Whether a solve is with the matrix or with its transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Plain,
    Transposed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the matrix is singular")]
pub struct SingularMatrix;

/// The signs of the pivots' eigenvalues. For a symmetric matrix they are those of its own, by
/// Sylvester's law. For any matrix, `negatives` is odd just when the determinant is negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inertia {
    /// The eigenvalues with a negative real part.
    pub negatives: usize,
    /// The pivots with one eigenvalue of each sign.
    pub saddles: usize,
}

/// A matrix with its factors. Clones share the pattern.
#[derive(Clone, Debug)]
pub struct BlockLu {
    pattern: Arc<BlockPattern>,
    /// For each slot.
    values: Vec<Block>,
    /// D⁻¹, L and U.
    factors: Vec<Block>,
    /// Takes the place of `factors` when they have failed.
    pivoting: Option<PivotingLu>,
    trial: Vec<f64>,
}

impl BlockLu {
    /// The largest residual that passes, relative to the largest term of A·x.
    const RESIDUAL: f64 = 1e-10;

    /// It takes its memory when it is first set, since a solver may never need factors of its own.
    pub fn new(pattern: Arc<BlockPattern>) -> Self {
        Self {
            values: Vec::new(),
            factors: Vec::new(),
            pivoting: None,
            trial: Vec::new(),
            pattern,
        }
    }

    /// The matrix, slot by slot, to be set before `factor`.
    pub fn values_mut(&mut self) -> &mut [Block] {
        self.values
            .resize(self.pattern.columns().len(), Block::ZERO);
        &mut self.values
    }

    /// Factors without testing the result, for callers whose own iteration shows up a poor solve.
    pub fn factor_unchecked(&mut self) -> Result<(), SingularMatrix> {
        self.pivoting = None;
        self.factors.clear();
        self.factors.resize(
            self.pattern.size() + 2 * self.pattern.plan.links.len(),
            Block::ZERO,
        );
        for (&home, value) in self.pattern.plan.homes.iter().zip(&self.values) {
            self.factors[home as usize] = *value;
        }
        if eliminate(&self.pattern.plan, &mut self.factors) {
            Ok(())
        } else {
            self.pivot()
        }
    }

    /// Factors, tests the residual of one solve, and factors again with pivoting if that is poor.
    pub fn factor(&mut self) -> Result<(), SingularMatrix> {
        self.factor_unchecked()?;
        if self.pivoting.is_some() || self.solves_accurately() {
            Ok(())
        } else {
            self.pivot()
        }
    }

    /// `None` when the fixed pivots have failed.
    pub fn inertia(&self) -> Option<Inertia> {
        let mut inertia = Inertia::default();
        // An inverse has eigenvalues of the same signs.
        for Block([a, b]) in self.factors.get(..self.pattern.size())? {
            let is_saddle = a[0] * b[1] < a[1] * b[0];
            inertia.saddles += usize::from(is_saddle);
            inertia.negatives += if is_saddle {
                1
            } else {
                2 * usize::from(a[0] + b[1] < 0.0)
            };
        }
        self.pivoting.is_none().then_some(inertia)
    }

    fn pivot(&mut self) -> Result<(), SingularMatrix> {
        self.pivoting = Some(PivotingLu::new(&self.pattern, &self.values).ok_or(SingularMatrix)?);
        Ok(())
    }

    fn solves_accurately(&mut self) -> bool {
        let target = |at: usize| 1.0 + (at % 7) as f64 / 7.0;
        let mut x = std::mem::take(&mut self.trial);
        x.clear();
        x.extend((0..2 * self.pattern.size()).map(target));
        self.solve(Side::Plain, &mut x);
        let (mut residual, mut scale) = (0.0, 1.0_f64);
        for row in 0..self.pattern.size() {
            let mut rest = [target(2 * row), target(2 * row + 1)];
            for slot in self.pattern.row(row) {
                let term =
                    self.values[slot].apply(x.as_chunks().0[self.pattern.columns()[slot] as usize]);
                scale = scale.max(term[0].abs() + term[1].abs());
                rest = minus(rest, term);
            }
            residual += rest[0].abs() + rest[1].abs();
        }
        self.trial = x;
        residual <= Self::RESIDUAL * scale * self.pattern.size() as f64
    }

    /// Replaces a right-hand side, two numbers for each row of blocks, by the solution.
    pub fn solve(&self, side: Side, x: &mut [f64]) {
        match &self.pivoting {
            Some(pivoting) => pivoting.solve(side, x),
            None => sweep(
                &self.pattern.plan.links,
                &self.factors,
                side,
                x.as_chunks_mut().0,
            ),
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sweep(links: &[[u32; 2]], factors: &[Block], side: Side, x: &mut [[f64; 2]]) {
    let (pivots, rest) = factors.split_at(x.len());
    let (lower, upper) = rest.split_at(links.len());
    match side {
        Side::Plain => substitute(links, [lower, pivots, upper], x, Block::apply),
        Side::Transposed => substitute(links, [upper, pivots, lower], x, |block, x| {
            block.transposed().apply(x)
        }),
    }
}

/// Whether every pivot had an inverse.
#[multiversion(targets("x86_64+avx2"))]
fn eliminate(plan: &Plan, factors: &mut [Block]) -> bool {
    let lower = plan.steps.order.len();
    let upper = lower + plan.links.len();
    let mut updates = &plan.updates[..];
    for (step, &row) in plan.steps.order.iter().enumerate() {
        let Some(inverse) = factors[row as usize].inverse() else {
            return false;
        };
        factors[row as usize] = inverse;
        let links = plan.steps.links(step);
        for link in links.clone() {
            let left = factors[lower + link].times(&inverse);
            factors[lower + link] = left;
            let (targets, rest) = updates.split_at(links.len());
            updates = rest;
            for (&target, right) in targets.iter().zip(upper + links.start..) {
                let product = left.times(&factors[right]);
                factors[target as usize].subtract(&product);
            }
        }
        for block in &mut factors[upper + links.start..upper + links.end] {
            *block = inverse.times(block);
        }
    }
    true
}

/// The links are one flat list, so that the sweeps have no short inner loops to mispredict.
#[inline(always)]
fn substitute(
    links: &[[u32; 2]],
    [forward, pivots, backward]: [&[Block]; 3],
    x: &mut [[f64; 2]],
    apply: impl Fn(&Block, [f64; 2]) -> [f64; 2],
) {
    for (&[pivot, later], block) in links.iter().zip(forward) {
        x[later as usize] = minus(x[later as usize], apply(block, x[pivot as usize]));
    }
    for (value, block) in x.iter_mut().zip(pivots) {
        *value = apply(block, *value);
    }
    for (&[pivot, later], block) in links.iter().zip(backward).rev() {
        x[pivot as usize] = minus(x[pivot as usize], apply(block, x[later as usize]));
    }
}
