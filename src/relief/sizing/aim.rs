//! What a local search is after. With objectives f that are signed so that less is better:
//!
//! ```text
//! maximise t   subject to   f_i ≤ zero_i − t·span_i   for each objective that is sought
//!                           f_i ≤ bound_i             for every objective
//! ```
//!
//! One objective sought gives an end of the front; cost sought under tighter bounds gives an
//! ε-constraint point; all of them, on the fuzzy scale, give the greatest least membership.

use std::sync::Arc;

use super::problem::{Evaluation, Problem};

/// The levels that it costs to be one span over a bound.
const BOUND_WEIGHT: f64 = 50.0;
/// Tangents promise a little too much, so a search aims this share of a span inside its bounds.
const CUSHION: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Wish {
    pub bound: f64,
    /// The value at level 0; `None` for an objective that is not sought.
    pub zero: Option<f64>,
    pub span: f64,
}

impl Wish {
    /// The most that the objective may be at a level.
    pub fn limit(&self, level: f64) -> f64 {
        let held = self.bound - CUSHION * self.span;
        self.zero
            .map_or(held, |zero| held.min(zero - level * self.span))
    }

    /// How fast `limit` falls as the level rises.
    pub fn slope(&self, level: f64) -> f64 {
        let is_sought = self.limit(level) < self.bound - CUSHION * self.span;
        if is_sought { self.span } else { 0.0 }
    }

    pub fn level(&self, value: f64) -> Option<f64> {
        self.zero.map(|zero| (zero - value) / self.span)
    }
}

/// A wish for each of a problem's objectives.
#[derive(Clone, Debug)]
pub(super) struct Aim(pub Vec<Wish>);

impl Aim {
    /// The best of one objective, within the problem's bounds.
    pub fn best_of(problem: &Problem, sought: usize) -> Self {
        let wish = |(at, (&bound, &span))| Wish {
            bound,
            zero: (at == sought).then_some(0.0),
            span,
        };
        let pairs = problem.bounds.iter().zip(&problem.spans);
        Self(pairs.enumerate().map(wish).collect())
    }

    /// The least of the largest shortfall from the desired memberships.
    pub fn compromise(problem: &Problem, scale: &[(f64, f64)], desired: &[f64]) -> Self {
        let mut aim = Self::best_of(problem, 0);
        for ((wish, &(best, worst)), desired) in aim.0.iter_mut().zip(scale).zip(desired) {
            if worst > best {
                wish.span = worst - best;
                wish.zero = Some(worst - desired * wish.span);
            } else {
                wish.zero = None;
            }
        }
        if aim.0.iter().all(|wish| wish.zero.is_none()) {
            aim.0[0].zero = Some(0.0);
        }
        aim
    }

    /// Also holds one objective at or under `bound`.
    pub fn holding(mut self, at: usize, bound: f64) -> Self {
        self.0[at].bound = self.0[at].bound.min(bound);
        self
    }

    pub fn level(&self, objectives: &[f64]) -> f64 {
        let levels = (self.0.iter().zip(objectives)).filter_map(|(wish, &value)| wish.level(value));
        levels.fold(f64::INFINITY, f64::min)
    }

    /// How far the objectives are over their bounds, in spans.
    pub fn excess(&self, objectives: &[f64]) -> f64 {
        let over = |(wish, value): (&Wish, &f64)| (value - wish.bound).max(0.0) / wish.span;
        self.0.iter().zip(objectives).map(over).sum()
    }

    /// The safest of these points, then the one that is most within the bounds, then the highest.
    /// The first of equals.
    pub fn best<'p>(
        &self,
        problem: &Problem,
        points: &'p [Arc<Evaluation>],
    ) -> &'p Arc<Evaluation> {
        let rank = |point: &Evaluation| {
            let objectives = problem.objectives(point);
            (
                problem.safety(point),
                self.excess(&objectives),
                -self.level(&objectives),
            )
        };
        let better = |best: &'p Arc<Evaluation>, next: &'p Arc<Evaluation>| {
            if rank(next) < rank(best) { next } else { best }
        };
        points[1..].iter().fold(&points[0], better)
    }

    /// The level less an exact penalty for the bounds.
    pub fn merit(&self, objectives: &[f64]) -> f64 {
        self.level(objectives) - BOUND_WEIGHT * self.excess(objectives)
    }
}
