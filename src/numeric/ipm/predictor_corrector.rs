//! Mehrotra's predictor and corrector: the barrier falls as fast as a trial step says that it can.

use super::iterate::Iterate;
use super::newton::{Newton, Step};
use super::{Problem, Stepper, Strategy};
use crate::numeric::vectors::dot;

/// How much a step may raise the infeasibility, as a factor.
const GROWTH: f64 = 10.0;
/// The method gives up after this many steps in a row that are shorter than this.
const MOST_BLOCKED: usize = 10;
const SHORT: f64 = 0.01;

pub struct PredictorCorrector {
    most_iterations: usize,
    step: Step,
    targets: Vec<f64>,
    mismatches: Vec<f64>,
    /// Steps in a row that were too short to matter.
    blocked: usize,
}

impl PredictorCorrector {
    pub fn new(strategy: Strategy) -> Self {
        let most_iterations = if strategy == Strategy::Warm { 30 } else { 200 };
        Self {
            most_iterations,
            step: Step::default(),
            targets: Vec::new(),
            mismatches: Vec::new(),
            blocked: 0,
        }
    }
}

impl Stepper for PredictorCorrector {
    fn most_iterations(&self) -> usize {
        self.most_iterations
    }

    fn step(
        &mut self,
        problem: &mut dyn Problem,
        iterate: &mut Iterate,
        newton: &mut Newton,
    ) -> Option<()> {
        let Self {
            step,
            targets,
            mismatches,
            ..
        } = self;
        newton.factor(iterate, 0.0)?;
        mismatches.clear();
        mismatches.extend(iterate.mismatches());
        targets.clear();
        targets.resize(iterate.z.len(), 0.0);
        newton.estimate(iterate, targets, mismatches, step);

        let trial = step.lengths(iterate, 1.0);
        let (primal, dual) = (trial.primal, trial.dual);
        let change = primal * dot(&step.gaps, &iterate.z)
            + dual * dot(&iterate.gaps, &step.z)
            + primal * dual * dot(&step.gaps, &step.z);
        let now = iterate.barrier;
        let reached = (now + change / targets.len().max(1) as f64).max(0.0);
        // A barrier far below the infeasibility would pin the iterate to bounds that it may yet
        // have to leave.
        let floor = (1e-5 * iterate.errors.primal)
            .min(0.5 * now)
            .max(iterate.least_barrier());
        // Where the problem is not convex the trial step says little, and the barrier waits for
        // stationarity.
        let stationarity = if newton.is_shifted() {
            3e-3 * iterate.errors.dual * iterate.dual_scale
        } else {
            0.0
        };
        let floor = floor.max(stationarity.min(now));
        let barrier = (now * (reached / now).powi(3).min(1.0)).max(floor);
        // The second-order term is only as good as the trial step is long.
        let trust = (trial.primal * trial.dual).sqrt();
        for (target, (dg, dz)) in targets.iter_mut().zip(step.gaps.iter().zip(&step.z)) {
            *target = barrier - trust * dg * dz;
        }
        newton.solve(iterate, targets, mismatches, step)?;

        let mut lengths = step.lengths(iterate, iterate.usable_share(now));
        let allowed = GROWTH * iterate.infeasibility() + 0.01 * mismatches.len() as f64;
        step.move_primal(iterate, lengths.primal);
        iterate.evaluate(problem);
        while iterate.infeasibility() > allowed && lengths.primal > 0.1 * SHORT {
            lengths.primal /= 2.0;
            step.move_primal(iterate, -lengths.primal);
            iterate.evaluate(problem);
        }
        step.move_dual(iterate, lengths.dual, lengths.dual);
        self.blocked = if lengths.primal < SHORT {
            self.blocked + 1
        } else {
            0
        };
        (self.blocked < MOST_BLOCKED).then_some(())
    }
}
