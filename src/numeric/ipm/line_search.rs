//! A barrier that falls only once its own problem is solved, with a filter line search (Wächter and
//! Biegler, 2006).
//!
//! A trial point passes if it lowers the infeasibility θ or the barrier objective φ against the
//! current point and all those in the filter. There is no restoration phase: when no length passes,
//! the next steps are damped instead.

use super::iterate::Iterate;
use super::newton::{Newton, Step};
use super::{Problem, Stepper};
use crate::numeric::vectors::dot;

const HALVINGS: usize = 12;
/// How far a multiplier may stray from barrier/gap, as a factor.
const STRAY: f64 = 1e10;

#[derive(Clone, Copy)]
struct Merit {
    infeasibility: f64,
    objective: f64,
}

impl Merit {
    fn of(iterate: &Iterate, barrier: f64) -> Self {
        let logarithms: f64 = iterate.gaps.iter().map(|gap| gap.ln()).sum();
        Self {
            infeasibility: iterate.infeasibility(),
            objective: iterate.objective - barrier * logarithms,
        }
    }

    fn beats(self, other: Self) -> bool {
        let rounding = 1e-13 * other.objective.abs();
        self.infeasibility < (1.0 - 1e-5) * other.infeasibility
            || self.objective < other.objective - 1e-8 * other.infeasibility + rounding
    }
}

pub struct FilterLineSearch {
    barrier: f64,
    filter: Vec<Merit>,
    largest_infeasibility: f64,
    damping: f64,
    step: Step,
}

impl FilterLineSearch {
    pub fn new(iterate: &Iterate) -> Self {
        Self {
            barrier: dot(&iterate.gaps, &iterate.z) / iterate.z.len().max(1) as f64,
            filter: Vec::new(),
            largest_infeasibility: 10.0 * iterate.infeasibility().max(10.0),
            damping: 0.0,
            step: Step::default(),
        }
    }

    fn lower_barrier(&mut self, iterate: &Iterate) {
        let least = iterate.least_barrier();
        let products = iterate
            .gaps
            .iter()
            .zip(&iterate.z)
            .map(|(gap, z)| (gap * z - self.barrier).abs());
        let off_centre = products.fold(0.0, f64::max) / iterate.dual_scale;
        let error = off_centre
            .max(iterate.errors.primal)
            .max(iterate.errors.dual);
        let scaled = self.barrier / iterate.dual_scale;
        if error <= 10.0 * scaled && self.barrier > least {
            self.barrier = (self.barrier * scaled.sqrt().min(0.2)).max(least);
            self.filter.clear();
        }
    }

    /// Moves along the step as far as the filter lets it, and returns the length and whether it
    /// passed.
    fn search(
        &mut self,
        problem: &mut dyn Problem,
        iterate: &mut Iterate,
        mut length: f64,
    ) -> (f64, bool) {
        let before = Merit::of(iterate, self.barrier);
        let step = &self.step;
        let barrier_derivative: f64 = step
            .gaps
            .iter()
            .zip(&iterate.gaps)
            .map(|(change, gap)| change / gap)
            .sum();
        let derivative = iterate
            .gradient
            .iter()
            .zip(&step.values)
            .map(|(g, dx)| g * dx)
            .sum::<f64>()
            - self.barrier * barrier_derivative;
        let nearly_feasible = iterate.errors.primal < 1e-6;
        step.move_primal(iterate, length);
        for halving in 0..=HALVINGS {
            if halving > 0 {
                length /= 2.0;
                step.move_primal(iterate, -length);
            }
            iterate.evaluate(problem);
            let trial = Merit::of(iterate, self.barrier);
            if trial.infeasibility <= self.largest_infeasibility
                && trial.beats(before)
                && self.filter.iter().all(|&old| trial.beats(old))
            {
                if !(nearly_feasible && derivative < 0.0) {
                    self.filter.push(before);
                }
                return (length, true);
            }
        }
        (length, false)
    }
}

impl Stepper for FilterLineSearch {
    fn most_iterations(&self) -> usize {
        500
    }

    fn step(
        &mut self,
        problem: &mut dyn Problem,
        iterate: &mut Iterate,
        newton: &mut Newton,
    ) -> Option<()> {
        self.lower_barrier(iterate);

        newton.factor(iterate, self.damping)?;
        let mismatches: Vec<f64> = iterate.mismatches().collect();
        newton.solve(
            iterate,
            &vec![self.barrier; iterate.z.len()],
            &mismatches,
            &mut self.step,
        )?;
        let lengths = self
            .step
            .lengths(iterate, iterate.usable_share(self.barrier));
        let (length, passed) = self.search(problem, iterate, lengths.primal);
        self.step.move_dual(iterate, length, lengths.dual);
        for (z, gap) in iterate.z.iter_mut().zip(&iterate.gaps) {
            *z = z
                .max(self.barrier / gap / STRAY)
                .min(self.barrier / gap * STRAY);
        }
        if !passed {
            self.filter.clear();
        }
        self.damping = if length < lengths.primal / 8.0 {
            (10.0 * self.damping).max(1e-4)
        } else if self.damping > 1e-7 {
            self.damping / 10.0
        } else {
            0.0
        };
        (self.damping < 1e10).then_some(())
    }
}
