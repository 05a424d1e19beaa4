//! The augmented ε-constraint front (Mavrotas, 2009), by which the wolves can be checked:
//!
//! ```text
//! minimise  cost − δ·Σ slack_i / range_i   subject to   margin_i − slack_i = target_i,  slack_i ≥ 0
//! ```
//!
//! on a grid of targets over the fuzzy scale. The small reward for slack picks, among points of one
//! cost, that with most margin. Along the last margin, a target that is met already is skipped, and
//! one that is out of reach ends the line.

use std::sync::Arc;

use rayon::prelude::*;

use super::Options;
use super::aim::Aim;
use super::descent::{Effort, THOROUGH, improve};
use super::ends::Ends;
use super::problem::{Evaluation, Found, Problem};
use crate::security::Variables;

/// δ, as a share of the range of the cost.
const REWARD: f64 = 1e-3;
const EFFORT: Effort = Effort {
    steps: 12,
    tolerance: 1e-3,
    ..THOROUGH
};

/// `report` is called as lines of the grid are done, with their number and that of all.
pub(super) fn search(
    problem: &Problem,
    ends: &Ends,
    options: &Options,
    mut report: impl FnMut([usize; 2], &Found),
) -> Found {
    let mut found = Found::default();
    let margins = problem.criteria.len() - 1;
    // The grid has about as many points as the archive.
    let steps = (options.archive as f64)
        .powf(1.0 / margins.max(1) as f64)
        .round()
        .max(2.0) as usize;
    let targets = |at: usize| {
        let (best, worst) = ends.scale[at];
        (0..steps).map(move |step| worst - (worst - best) * step as f64 / steps as f64)
    };
    let cheapest = Aim::best_of(problem, 0);
    let lines: Vec<_> = match margins {
        0 => Vec::new(),
        1 => vec![cheapest],
        _ => targets(1)
            .map(|bound| cheapest.clone().holding(1, bound))
            .collect(),
    };
    let mut done = 0;
    for batch in lines.chunks(rayon::current_num_threads()) {
        let follow = |aim| along(problem, ends, aim, targets(margins));
        for (points, evaluations) in batch.par_iter().map(follow).collect::<Vec<_>>() {
            found.points.extend(points);
            found.evaluations += evaluations;
            let costs = found
                .points
                .iter()
                .map(|point| problem.objectives(point)[0]);
            found.convergence.extend(costs.reduce(f64::min));
        }
        done += batch.len();
        report([done, lines.len()], &found);
    }
    found
}

/// The points at rising targets of the last margin, and how many were measured for them.
fn along(
    problem: &Problem,
    ends: &Ends,
    aim: &Aim,
    targets: impl Iterator<Item = f64>,
) -> (Vec<Arc<Evaluation>>, usize) {
    let (mut seen, mut points) = (ends.seen.clone(), Vec::<Arc<Evaluation>>::new());
    for target in targets {
        let aim = aim.clone().holding(problem.criteria.len() - 1, target);
        let meets = |point: &Evaluation| aim.excess(&problem.objectives(point)) == 0.0;
        if points.last().is_some_and(|last| meets(last)) {
            continue;
        }
        let point = improve(problem, aim.clone(), EFFORT, &mut seen);
        if !meets(&point) {
            break;
        }
        let better = with_reward(problem, ends, &point).filter(|better| meets(better));
        points.push(point);
        points.extend(better);
    }
    (
        points.clone(),
        seen.len() - ends.seen.len() + points.len() / 2,
    )
}

/// The reward for slack is a small price on missing each margin's best value. The rows are then
/// raised to what that market reaches, so that no price holds the reward.
fn with_reward(problem: &Problem, ends: &Ends, point: &Evaluation) -> Option<Arc<Evaluation>> {
    let margins = problem.criteria.iter().copied().enumerate().skip(1);
    let mut rows = point.rows.clone();
    for (at, margin) in margins.clone() {
        let mut rewarded = point.margins.rows(&[(margin, -ends.scale[at].0)], 1);
        let price = REWARD * problem.spans[0] / problem.spans[at];
        rewarded
            .iter_mut()
            .for_each(|row| row.penalty = Some(price));
        rows.extend(rewarded);
    }
    let (network, cuts) = (
        &point.clearing.state.network,
        problem.cuts(&point.ks, point),
    );
    let (clearing, _) = problem.clear(network, &rows, &point.clearing, cuts)?;
    let there = Variables::at(&clearing.state);
    let reached = |(_, margin)| Some((margin, point.margins.expected(margin, &there)?));
    let reached: Vec<_> = margins.filter_map(reached).collect();
    let rows = point.margins.rows(&reached, usize::MAX);
    problem.evaluate(&point.ks, rows, point).map(Arc::new)
}
