//! The point that the method moves, and how far it is from optimal.

use super::{Optimum, Point, Problem, TOLERANCE};
use crate::numeric::kkt::{Role, System, largest};
use crate::numeric::vectors::sum;

/// A finite bound of an unknown.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub unknown: usize,
    /// +1 for a lower bound and −1 for an upper one, so that the gap is sign·(value − bound).
    pub sign: f64,
}

/// The three optimality conditions, each scaled to what rounding allows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Errors {
    pub primal: f64,
    pub dual: f64,
    pub complementarity: f64,
}

impl Errors {
    pub fn largest(self) -> f64 {
        largest(&[self.primal, self.dual, self.complementarity])
    }
}

pub struct Iterate {
    pub variables: usize,
    /// For each unknown: x, a row's slack, or an equation's target.
    pub values: Vec<f64>,
    pub y: Vec<f64>,
    pub bounds: Vec<Bound>,
    /// Kept apart from the values, whose rounding would swallow a small one.
    pub gaps: Vec<f64>,
    pub z: Vec<f64>,
    pub objective: f64,
    /// c(x).
    pub rows: Vec<f64>,
    pub gradient: Vec<f64>,
    /// For each unknown, the derivative of f + yᵀ(c − s).
    pub lagrangian_gradient: Vec<f64>,
    /// For each row, its largest derivative at the start.
    pub row_sizes: Vec<f64>,
    /// The mean magnitude of the equations' multipliers, and at least 1.
    pub dual_scale: f64,
    pub errors: Errors,
    /// The mean of g·z, as of the errors.
    pub barrier: f64,
    pub priced: Vec<usize>,
    equations: Vec<usize>,
    /// For each row, its weight in the infeasibility.
    row_scales: Vec<f64>,
    /// For each unknown, the weight of its condition in the errors.
    weights: Vec<f64>,
    scratch: Vec<f64>,
}

impl Iterate {
    /// An iterate at `from` that has no bounds yet.
    pub fn new(limits: &[[f64; 2]], system: &System, from: &Point) -> Self {
        let variables = system.pattern().variables;
        let rows = limits.len() - variables;
        Self {
            variables,
            values: from.values.clone(),
            y: from.multipliers[variables..].to_vec(),
            bounds: Vec::new(),
            gaps: Vec::new(),
            z: Vec::new(),
            objective: 0.0,
            rows: vec![0.0; rows],
            gradient: vec![0.0; variables],
            lagrangian_gradient: vec![0.0; limits.len()],
            row_sizes: vec![0.0; rows],
            dual_scale: 1.0,
            errors: Errors::default(),
            barrier: 0.0,
            equations: (0..rows)
                .filter(|row| limits[variables + row][0] == limits[variables + row][1])
                .collect(),
            priced: Vec::new(),
            row_scales: Vec::new(),
            weights: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// A condition whose terms are large cannot be met as closely as one whose terms are small.
    pub fn weigh(&mut self, system: &System) {
        const EXACT_UP_TO: f64 = 1e3;
        let pattern = system.pattern();
        let mut sizes = vec![0.0_f64; self.values.len()];
        for (&[row, variable], value) in pattern.jacobian.iter().zip(&system.entries.jacobian) {
            for k in [self.variables + row as usize, variable as usize] {
                sizes[k] = sizes[k].max(value.abs());
            }
        }
        self.row_sizes.copy_from_slice(&sizes[self.variables..]);
        let scale = |size: &f64| (0.01 * size).max(1.0).recip();
        self.row_scales = self.row_sizes.iter().map(scale).collect();
        self.priced
            .iter()
            .for_each(|&row| self.row_scales[row] = 0.0);
        let weight = |(size, role): (&f64, &Role)| {
            if *role == Role::Absent {
                0.0
            } else {
                (EXACT_UP_TO / size).min(1.0)
            }
        };
        self.weights = sizes.iter().zip(&pattern.roles).map(weight).collect();
    }

    pub fn evaluate(&mut self, problem: &mut dyn Problem) {
        self.objective = problem.evaluate(&self.values[..self.variables], &mut self.rows);
    }

    /// Takes the derivatives at the evaluated point, and measures the errors.
    pub fn differentiate(&mut self, problem: &dyn Problem, system: &mut System) {
        let n = self.variables;
        problem.differentiate(
            &self.values[..n],
            &self.y,
            &mut self.gradient,
            &mut system.entries,
        );
        self.lagrangian_gradient[..n].copy_from_slice(&self.gradient);
        for (&[row, variable], value) in system
            .pattern()
            .jacobian
            .iter()
            .zip(&system.entries.jacobian)
        {
            self.lagrangian_gradient[variable as usize] += value * self.y[row as usize];
        }
        self.lagrangian_gradient[n..]
            .iter_mut()
            .zip(&self.y)
            .for_each(|(derivative, y)| *derivative = -y);
        (self.equations.iter().chain(&self.priced))
            .for_each(|&row| self.lagrangian_gradient[n + row] = 0.0);

        self.dual_scale = self.mean_multiplier().max(1.0);
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.clear();
        scratch.extend(
            self.mismatches()
                .zip(&self.weights[n..])
                .map(|(mismatch, weight)| mismatch * weight),
        );
        self.errors.primal = largest(&scratch);
        scratch.clear();
        scratch.extend(self.gaps.iter().zip(&self.z).map(|(gap, z)| gap * z));
        self.errors.complementarity = largest(&scratch) / self.dual_scale;
        self.barrier = sum(&scratch) / self.z.len().max(1) as f64;
        scratch.clone_from(&self.lagrangian_gradient);
        self.bounds
            .iter()
            .zip(&self.z)
            .for_each(|(bound, z)| scratch[bound.unknown] -= bound.sign * z);
        if self.errors.primal.max(self.errors.complementarity) <= TOLERANCE {
            self.allow_for_rounding(system, &mut scratch);
        }
        // A steep cost is balanced by a multiplier as large, and their difference rounds
        // accordingly.
        for ((residual, weight), cost) in scratch.iter_mut().zip(&self.weights).zip(&self.gradient)
        {
            *residual *= weight / (1.0 + 1e-4 * cost.abs());
        }
        self.errors.dual = largest(&scratch) / self.dual_scale;
        self.scratch = scratch;
    }

    /// Takes from each residual of the gradient what the last digit of x does to it, through H.
    /// Beside a short line at its limit that is far more than the tolerance.
    fn allow_for_rounding(&self, system: &System, residuals: &mut [f64]) {
        residuals.iter_mut().for_each(|value| *value = value.abs());
        let epsilon = 4.0 * f64::EPSILON;
        for (&[i, j], value) in (system.pattern().hessian.iter()).zip(&system.entries.hessian) {
            for k in [i as usize, j as usize] {
                residuals[k] -= (epsilon * value.abs()).min(residuals[k]);
            }
        }
    }

    /// c − s for each row.
    pub fn mismatches(&self) -> impl Iterator<Item = f64> {
        self.rows
            .iter()
            .zip(&self.values[self.variables..])
            .map(|(row, slack)| row - slack)
    }

    /// Σ |c − s|, with each row scaled to derivatives of at most 100.
    pub fn infeasibility(&self) -> f64 {
        let rows = self.rows.iter().zip(&self.values[self.variables..]);
        rows.zip(&self.row_scales)
            .map(|((row, slack), scale)| (row - slack).abs() * scale)
            .sum()
    }

    /// Low enough to meet the tolerance; a lower one would only worsen the conditioning.
    pub fn least_barrier(&self) -> f64 {
        0.05 * TOLERANCE * self.dual_scale
    }

    /// How much of any gap or multiplier a step may use up, which nears all of it as the barrier
    /// falls.
    pub fn usable_share(&self, barrier: f64) -> f64 {
        (1.0 - barrier / self.dual_scale).clamp(0.99, 1.0 - 1e-5)
    }

    /// Over the equations, in magnitude.
    pub fn mean_multiplier(&self) -> f64 {
        self.equations
            .iter()
            .map(|&row| self.y[row].abs())
            .sum::<f64>()
            / self.equations.len().max(1) as f64
    }

    pub fn largest_multiplier(&self) -> f64 {
        self.equations
            .iter()
            .fold(0.0, |most, &row| self.y[row].abs().max(most))
    }

    pub fn optimum(&self, system: &System) -> Optimum {
        let n = self.variables;
        // A fixed variable's multiplier is whatever holds it.
        let held =
            |(derivative, weight): (&f64, &f64)| if *weight == 0.0 { -derivative } else { 0.0 };
        let mut multipliers: Vec<f64> = self
            .lagrangian_gradient
            .iter()
            .zip(&self.weights)
            .map(held)
            .collect();
        self.bounds
            .iter()
            .zip(&self.z)
            .for_each(|(bound, z)| multipliers[bound.unknown] -= bound.sign * z);
        multipliers[n..].copy_from_slice(&self.y);
        let point = Point {
            values: [&self.values[..n], &self.rows].concat(),
            multipliers,
        };
        Optimum {
            point,
            gradient: self.gradient.clone(),
            entries: system.entries.clone(),
        }
    }
}
