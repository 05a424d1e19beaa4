//! A primal-dual interior-point method for
//!
//! ```text
//! minimise f(x)   subject to   lower ≤ (x, c(x)) ≤ upper
//! ```
//!
//! As in `kkt`, unknowns are numbered with the variables first and the rows after them. A row with
//! a range has a slack s = c(x). Each finite bound keeps a gap g > 0 and a multiplier z > 0, and
//! the Lagrangian is f + yᵀ(c − s) − zᵀg. The objective should be scaled so that the multipliers
//! are near 1.

mod iterate;
mod line_search;
mod newton;
mod predictor_corrector;
mod start;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::Cancel;
use super::kkt::{Analysis, Entries};
use iterate::Iterate;
use newton::Newton;

/// The scaled error of the optimality conditions at which the method stops.
const TOLERANCE: f64 = 1e-10;
/// The error that counts as converged when rounding allows no better.
const ACCEPTABLE: f64 = 1e-6;
/// How many steps without progress show that it allows no better.
const PATIENCE: usize = 8;
/// A way with more steps than this on which the problem is not convex has passed other optima.
const WINDING: usize = 50;

pub trait Problem {
    /// For each unknown, its lower and upper bound. A variable whose two are equal must be `Absent`
    /// in the pattern.
    fn bounds(&self) -> &[[f64; 2]];

    /// The rows that have no bounds but a price, which is then their multiplier. Each is `Absent`
    /// in the pattern, so that however many and dense they are, they cost no factoring.
    fn priced_rows(&self) -> &[(usize, f64)] {
        &[]
    }

    /// Returns f, with the priced rows at their prices, and fills c.
    fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) -> f64;

    /// Fills ∇f, the Jacobian of c and the Hessian of f + yᵀc, at the point last evaluated.
    fn differentiate(&self, x: &[f64], y: &[f64], gradient: &mut [f64], entries: &mut Entries);
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    /// For each unknown: a variable's value, or a row's.
    pub values: Vec<f64>,
    /// For each unknown, the fall of f as its bounds rise: positive at an upper bound, and negative
    /// at a lower one.
    pub multipliers: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Mehrotra's predictor and corrector, from the optimum of a similar problem.
    Warm,
    /// The same from a guess of the variables and of the equations' multipliers.
    PredictorCorrector,
    /// A slowly falling barrier with a filter line search, from such a guess.
    FilterLineSearch,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub strategy: Strategy,
    /// An equation's multiplier beyond this is taken as the sign of a problem without a solution.
    pub largest_multiplier: f64,
    pub cancel: Cancel,
}

#[derive(Clone, Debug)]
pub struct Optimum {
    pub point: Point,
    pub gradient: Vec<f64>,
    /// The derivatives at the optimum.
    pub entries: Entries,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The multipliers grew without bound.
    Diverged,
    Stalled,
    Cancelled,
}

#[derive(Debug)]
pub struct Outcome {
    pub result: Result<Optimum, Stop>,
    pub iterations: usize,
}

/// A rule for choosing the barrier and the step.
trait Stepper {
    fn most_iterations(&self) -> usize;

    /// Moves the iterate and evaluates it there. `None` if it finds no step.
    fn step(
        &mut self,
        problem: &mut dyn Problem,
        iterate: &mut Iterate,
        newton: &mut Newton,
    ) -> Option<()>;
}

/// Where the predictor and corrector took a winding way, the filter line search
/// goes from the same start too, and the lower optimum is kept.
pub fn solve(
    problem: &mut dyn Problem,
    analysis: &Arc<Analysis>,
    from: &Point,
    options: &Options,
) -> Outcome {
    let mut newton = Newton::new(analysis);
    let first = descend(problem, &mut newton, from, options);
    let is_winding =
        options.strategy == Strategy::PredictorCorrector && newton.shifted_steps > WINDING;
    if first.result.is_err() || !is_winding {
        return first;
    }
    newton = Newton::new(analysis);
    let strategy = Strategy::FilterLineSearch;
    let second = descend(
        problem,
        &mut newton,
        from,
        &Options {
            strategy,
            ..options.clone()
        },
    );
    let mut objective = |result: &Result<Optimum, Stop>| match result {
        Ok(Optimum { point, .. }) => {
            let (x, rows) = point.values.split_at(analysis.pattern.variables);
            problem.evaluate(x, &mut rows.to_vec())
        }
        Err(Stop::Cancelled) => f64::NEG_INFINITY,
        Err(_) => f64::INFINITY,
    };
    let is_lower = objective(&second.result) < objective(&first.result);
    let result = if is_lower {
        second.result
    } else {
        first.result
    };
    // The problem is left as it stands at the optimum that is kept.
    objective(&result);
    Outcome {
        result,
        iterations: first.iterations + second.iterations,
    }
}

fn descend(
    problem: &mut dyn Problem,
    newton: &mut Newton,
    from: &Point,
    options: &Options,
) -> Outcome {
    let mut iterate = start::place(problem, &mut newton.system, from, options.strategy);
    let mut stepper: Box<dyn Stepper> = match options.strategy {
        Strategy::Warm | Strategy::PredictorCorrector => Box::new(
            predictor_corrector::PredictorCorrector::new(options.strategy),
        ),
        Strategy::FilterLineSearch => Box::new(line_search::FilterLineSearch::new(&iterate)),
    };
    let mut best: Option<(f64, Optimum)> = None;
    let (mut iterations, mut idle) = (0, 0);
    let stop = loop {
        iterate.differentiate(problem, &mut newton.system);
        let error = iterate.errors.largest();
        if error <= TOLERANCE {
            return Outcome {
                result: Ok(iterate.optimum(&newton.system)),
                iterations,
            };
        }
        let record = best.as_ref().map_or(ACCEPTABLE, |(error, _)| *error);
        idle = if error < 0.5 * record || best.is_none() {
            0
        } else {
            idle + 1
        };
        if error < record {
            best = Some((error, iterate.optimum(&newton.system)));
        }
        if options.cancel.is_requested() {
            return Outcome {
                result: Err(Stop::Cancelled),
                iterations,
            };
        }
        if iterate.largest_multiplier() > options.largest_multiplier {
            break Stop::Diverged;
        }
        if !error.is_finite() || idle >= PATIENCE || iterations >= stepper.most_iterations() {
            break Stop::Stalled;
        }
        iterations += 1;
        if stepper.step(problem, &mut iterate, newton).is_none() {
            break Stop::Stalled;
        }
    };
    Outcome {
        result: best.map(|(_, optimum)| optimum).ok_or(stop),
        iterations,
    }
}
