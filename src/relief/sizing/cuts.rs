//! Relief on the secure market, one clearing of which takes as long as a hundred wolves.
//!
//! A few markets are cleared in full: the starts, and each objective's optimum. Their security rows
//! are the cut pool. Every other point takes those of the nearest, which makes it an estimate, and
//! is cleared in full only if it is to be reported.

use std::sync::Arc;

use rayon::prelude::*;

use super::aim::Aim;
use super::descent::{THOROUGH, improve};
use super::problem::{Evaluation, Problem};

/// The size of the archive during the search.
pub(super) const MOST_POINTS: usize = 30;

/// How often the choice is polished on estimates, and then cleared in full.
const ROUNDS: usize = 4;

/// The best point for an aim. Each round's answer brings the cuts that its estimate lacked.
pub(super) fn polished(problem: &mut Problem, aim: &Aim) -> Arc<Evaluation> {
    for _ in 0..ROUNDS {
        let best = improve(
            problem,
            aim.clone(),
            THOROUGH,
            &mut problem.cut_pool.clone(),
        );
        if best.is_estimate {
            add_to_pool(problem, vec![best]);
        }
    }
    aim.best(problem, &problem.cut_pool).clone()
}

/// `settle`, and the points join the pool.
pub(super) fn add_to_pool(
    problem: &mut Problem,
    points: Vec<Arc<Evaluation>>,
) -> Vec<Arc<Evaluation>> {
    let settled = settle(problem, points);
    if problem.market.context.is_secure() {
        let in_full = settled.iter().filter(|point| !point.is_estimate);
        problem.cut_pool.extend(in_full.cloned());
    }
    settled
}

/// Each estimate cleared in full. One that has no such answer, or meets a stop, stays an estimate.
pub(super) fn settle(problem: &Problem, points: Vec<Arc<Evaluation>>) -> Vec<Arc<Evaluation>> {
    let in_full = |point: Arc<Evaluation>| {
        let again = || problem.evaluate_with(&point.ks, point.rows.clone(), &point, None);
        let again = point.is_estimate.then(again).flatten();
        again.map_or(point, Arc::new)
    };
    points
        .into_par_iter()
        .with_max_len(1)
        .map(in_full)
        .collect()
}
