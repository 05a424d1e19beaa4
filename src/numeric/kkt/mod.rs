//! Saddle-point systems, as the interior-point method and the price splits meet them:
//!
//! ```text
//! [ H + diag(d_x)   Jᵀ        ] [ x ]
//! [ J               diag(d_y) ] [ y ] = rhs
//! ```
//!
//! Unknowns are numbered with the variables first and the rows after them. Two back ends factor the
//! matrix: `blocks` is the fast one, and `pivoting` takes over when refinement cannot repair its
//! solutions.

mod blocks;
mod ldl;
mod pivot;
mod pivoting;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use multiversion::multiversion;

use super::symbolic::Recent;
use blocks::{Blocks, Layout};
use pivoting::Pivoting;

const MAX_REFINEMENTS: usize = 8;

/// How an unknown takes part in the factorisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Pivots together with the others of this group, four at a time. A row whose diagonal may
    /// vanish needs a group with variables that it depends on.
    Group(u32),
    /// Like `Group`, but in blocks of their own that pivot ahead of that group's.
    Before(u32),
    /// A short row with a diagonal that is not zero and no column twice, which is eliminated
    /// beforehand.
    Condensed,
    /// Held at zero, and its equation dropped.
    Absent,
}

/// Where the entries are. Entries that repeat a position add up.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    pub variables: usize,
    /// Pairs of variables, from either triangle.
    pub hessian: Vec<[u32; 2]>,
    /// Row and variable.
    pub jacobian: Vec<[u32; 2]>,
    /// For each unknown.
    pub roles: Vec<Role>,
}

/// The values, in the order of the pattern.
#[derive(Clone, Debug, Default)]
pub struct Entries {
    pub hessian: Vec<f64>,
    pub jacobian: Vec<f64>,
    /// For each unknown.
    pub diagonal: Vec<f64>,
}

impl Entries {
    pub fn zeros(pattern: &Pattern) -> Self {
        Self {
            hessian: vec![0.0; pattern.hessian.len()],
            jacobian: vec![0.0; pattern.jacobian.len()],
            diagonal: vec![0.0; pattern.roles.len()],
        }
    }
}

/// A pattern with its ordering, which any number of systems can share.
#[derive(Debug)]
pub struct Analysis {
    pub pattern: Pattern,
    layout: Layout,
    absent: Vec<usize>,
    present_rows: usize,
}

impl Analysis {
    pub fn new(pattern: Pattern) -> Arc<Self> {
        thread_local!(static RECENT: Recent<Analysis> = const { Recent::new() });
        if let Some(known) = RECENT.with(|recent| recent.find(|known| known.pattern == pattern)) {
            return known;
        }
        let absent: Vec<_> = (0..pattern.roles.len())
            .filter(|&k| pattern.roles[k] == Role::Absent)
            .collect();
        let present_rows = pattern.roles[pattern.variables..]
            .iter()
            .filter(|role| **role != Role::Absent)
            .count();
        let entries = pattern.hessian.len() + pattern.jacobian.len();
        let analysis = Self {
            layout: Layout::new(&pattern),
            pattern,
            absent,
            present_rows,
        };
        RECENT.with(|recent| recent.keep(entries, analysis))
    }

    /// Sets `out` to `rhs` less the matrix times `solution`, and returns its largest magnitude.
    fn residual(&self, entries: &Entries, rhs: &[f64], solution: &[f64], out: &mut [f64]) -> f64 {
        for (((out, rhs), d), value) in out.iter_mut().zip(rhs).zip(&entries.diagonal).zip(solution)
        {
            *out = rhs - d * value;
        }
        let (x, y) = solution.split_at(self.pattern.variables);
        let (out_x, out_y) = out.split_at_mut(self.pattern.variables);
        for (&[i, j], value) in self.pattern.hessian.iter().zip(&entries.hessian) {
            out_x[i as usize] -= value * x[j as usize];
            if i != j {
                out_x[j as usize] -= value * x[i as usize];
            }
        }
        for (&[i, j], value) in self.pattern.jacobian.iter().zip(&entries.jacobian) {
            out_y[i as usize] -= value * x[j as usize];
            out_x[j as usize] -= value * y[i as usize];
        }
        for &k in &self.absent {
            out[k] = 0.0;
        }
        largest(out)
    }
}

/// The largest magnitude; infinite if any value is not a number.
#[multiversion(targets("x86_64+avx2"))]
pub fn largest(values: &[f64]) -> f64 {
    // The bit patterns of magnitudes sort as the magnitudes do, with NaN last, and integer maxima
    // vectorise.
    let largest = f64::from_bits(
        values
            .iter()
            .map(|value| value.abs().to_bits())
            .max()
            .unwrap_or(0),
    );
    if largest.is_nan() {
        f64::INFINITY
    } else {
        largest
    }
}

trait Backend: Send + Sync {
    /// The number of negative eigenvalues, or `None` for a singular matrix.
    fn factor(&mut self, analysis: &Analysis, entries: &Entries) -> Option<usize>;

    fn solve(&self, analysis: &Analysis, rhs: &[f64], solution: &mut [f64], scratch: &mut Vec<f64>);
}

/// What a factorisation says about the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curvature {
    /// H is positive definite along the rows' null space.
    Convex,
    Indefinite,
    Singular,
}

/// Work space for solves, which then allocate nothing.
#[derive(Default)]
pub struct Scratch {
    residual: Vec<f64>,
    trial: Vec<f64>,
    backend: Vec<f64>,
}

pub struct System {
    analysis: Arc<Analysis>,
    pub entries: Entries,
    backend: Box<dyn Backend>,
    pivots: bool,
}

impl System {
    pub fn new(analysis: Arc<Analysis>, entries: Entries) -> Self {
        Self {
            backend: Box::new(Blocks::new(&analysis.layout)),
            analysis,
            entries,
            pivots: false,
        }
    }

    pub fn pattern(&self) -> &Pattern {
        &self.analysis.pattern
    }

    /// Changes to the pivoting back end, after which the matrix must be factored again. False if it
    /// is in use already.
    pub fn start_pivoting(&mut self) -> bool {
        if self.pivots {
            return false;
        }
        self.backend = Box::new(Pivoting::new(&self.analysis.pattern));
        self.pivots = true;
        true
    }

    pub fn factor(&mut self) -> Curvature {
        match self.backend.factor(&self.analysis, &self.entries) {
            Some(negative) if negative == self.analysis.present_rows => Curvature::Convex,
            Some(_) => Curvature::Indefinite,
            None => Curvature::Singular,
        }
    }

    /// One solve with the factors, unchecked.
    pub fn solve_roughly(&self, rhs: &[f64], solution: &mut [f64], scratch: &mut Scratch) {
        self.backend
            .solve(&self.analysis, rhs, solution, &mut scratch.backend);
    }

    /// Solves, and refines until the residual is under `tolerance` or stops falling. Returns the
    /// residual.
    pub fn solve(
        &self,
        rhs: &[f64],
        solution: &mut [f64],
        tolerance: f64,
        scratch: &mut Scratch,
    ) -> f64 {
        self.solve_roughly(rhs, solution, scratch);
        let Scratch {
            residual,
            trial,
            backend,
        } = scratch;
        residual.resize(rhs.len(), 0.0);
        trial.resize(rhs.len(), 0.0);
        let mut error = self
            .analysis
            .residual(&self.entries, rhs, solution, residual);
        for _ in 0..MAX_REFINEMENTS {
            if error <= tolerance {
                break;
            }
            self.backend.solve(&self.analysis, residual, trial, backend);
            trial
                .iter_mut()
                .zip(&*solution)
                .for_each(|(correction, value)| *correction += value);
            let refined = self.analysis.residual(&self.entries, rhs, trial, residual);
            if refined < error {
                solution.copy_from_slice(trial);
            }
            if refined >= 0.5 * error {
                return error.min(refined);
            }
            error = refined;
        }
        error
    }
}
