//! The local search, with no random numbers: sequential linearisation in a trust region.
//!
//! A step clears the full AC market with the margins' tangents as rows, at the highest level of the
//! aim that the cost allows. The trust region bounds the rise of that level and the move of each k.
//! The new point is measured in full. If it is better the search goes there, and the region grows;
//! if not, its tangents correct the rows, and the region shrinks. No other control is held back, so
//! every point is a plain market with its rows, and has that market's prices.

use std::sync::Arc;

use super::Criterion;
use super::aim::Aim;
use super::problem::{Evaluation, Problem, is_margin};
use crate::grid::{Quantity, Range};
use crate::market::{Clearing, Row};
use crate::relief::market::total_cost;
use crate::security::Variables;

/// Of the trust region, in levels of the aim and in shares of the range of k.
const FIRST_RADIUS: f64 = 0.25;
/// After a step that failed.
const SHRINK: f64 = 0.6;
/// How many clearings a step may spend on finding its level.
const LEVEL_TRIES: usize = 8;
/// A fault whose CTEM is this many spans above its target keeps the gradient that it has.
const IDLE: f64 = 0.05;

/// How hard a search tries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    pub steps: usize,
    /// The gain in level that is not worth a step.
    pub tolerance: f64,
    /// The steps in a row that may fail.
    pub patience: usize,
}

pub(super) const THOROUGH: Effort = Effort {
    steps: 20,
    tolerance: 5e-4,
    patience: 20,
};

/// The best point for an aim from the best of `seen`, to which the points on the way are added. It
/// goes first across the edges of the CTEM, and then along them.
pub(super) fn improve(
    problem: &Problem,
    aim: Aim,
    effort: Effort,
    seen: &mut Vec<Arc<Evaluation>>,
) -> Arc<Evaluation> {
    let mut best = aim.best(problem, seen).clone();
    let has_ctem = problem.criteria.contains(&Criterion::Ctem);
    for minds_edges in [false, true].into_iter().take(1 + usize::from(has_ctem)) {
        let descent = Descent {
            problem,
            aim: &aim,
            effort,
            minds_edges,
        };
        let path = descent.run(&best);
        best = aim.best(problem, &path).clone();
        seen.extend_from_slice(&path[1..]);
    }
    best
}

pub(super) struct Descent<'a> {
    pub problem: &'a Problem<'a>,
    pub aim: &'a Aim,
    pub effort: Effort,
    /// Whether it keeps to the better side of each edge of the CTEM. If not, it may stall at one,
    /// but it may also find that the ground beyond is higher.
    pub minds_edges: bool,
}

impl Descent<'_> {
    /// The start, and every point that was measured on the way.
    pub fn run(&self, start: &Arc<Evaluation>) -> Vec<Arc<Evaluation>> {
        let (problem, aim) = (self.problem, self.aim);
        let (mut path, mut here) = (vec![start.clone()], Evaluation::clone(start));
        let (mut radius, mut failures) = (FIRST_RADIUS, 0);
        let start_level = aim.level(&problem.objectives(&here));
        self.renew_gradients(&mut here, start_level);
        for _ in 0..self.effort.steps {
            let objectives = problem.objectives(&here);
            let (merit, is_within) = (aim.merit(&objectives), aim.excess(&objectives) == 0.0);
            let Some((clearing, rows)) = self.propose(&here, radius) else {
                if !is_within || radius < self.effort.tolerance {
                    break;
                }
                radius /= 4.0;
                continue;
            };
            let expected = self.expected(&here, &clearing);
            let promise = aim.merit(&expected) - merit;
            if is_within && promise < self.effort.tolerance {
                break;
            }
            let ks = problem.ks_of(&clearing);
            let near = Evaluation {
                clearing: Arc::new(clearing),
                margins: here.margins.clone(),
                ..Evaluation::clone(start)
            };
            let Some(mut tried) = problem.evaluate(&ks, rows, &near) else {
                break;
            };
            self.renew_gradients(&mut tried, aim.level(&expected));
            let gain = aim.merit(&problem.objectives(&tried)) - merit;

            path.push(Arc::new(tried.clone()));
            let safety = problem.safety(&tried).cmp(&problem.safety(&here));
            if safety.is_lt() || safety.is_eq() && gain >= 0.0 {
                // On level ground only a longer step can tell anything.
                let grows = gain > 0.5 * promise || gain == 0.0;
                radius = (radius * if grows { 2.0 } else { 1.0 }).min(1.0);
                (here, failures) = (tried, 0);
            } else if failures >= self.effort.patience {
                break;
            } else {
                failures += 1;
                radius *= SHRINK;
                here.margins.learn(
                    [&here.clearing.state, &tried.clearing.state],
                    &tried.margins,
                );
            }
        }
        path
    }

    fn renew_gradients(&self, point: &mut Evaluation, level: f64) {
        let problem = self.problem;
        let Some(at) = problem.criteria.iter().position(|c| *c == Criterion::Ctem) else {
            return;
        };
        let wish = self.aim.0[at];
        let below = IDLE * wish.span - wish.limit(level);
        problem.renew_gradients(point, below);
        if !self.minds_edges {
            point.margins.forget_edges();
        }
    }

    /// The objectives at a clearing, with the margins as the tangents of `here` expect them.
    fn expected(&self, here: &Evaluation, clearing: &Clearing) -> Vec<f64> {
        let point = Variables::at(&clearing.state);
        let margin = |&criterion| here.margins.expected(criterion, &point).map_or(0.0, |m| -m);
        let margins = self.problem.criteria[1..].iter().map(margin);
        std::iter::once(total_cost(clearing))
            .chain(margins)
            .collect()
    }

    /// The market, with k free, at the highest level within the trust region whose rows it meets
    /// safely and within the cost. `None` if it finds no such level.
    fn propose(&self, here: &Evaluation, radius: f64) -> Option<(Clearing, Vec<Row>)> {
        let (problem, [cost, margins @ ..]) = (self.problem, &self.aim.0[..]) else {
            return None;
        };
        let (range, criteria) = (problem.k_range(), &problem.criteria[1..]);
        let around = |&k: &f64| {
            let reach = radius * range.width();
            Range::new(range.clamp(k - reach), range.clamp(k + reach))
        };
        let network = problem.with_free(here.ks.iter().map(around));
        let (cuts, safety) = (
            problem.cuts(&here.ks, here),
            problem.market_safety(&here.clearing),
        );
        let seeks_margin = margins.iter().any(|wish| wish.zero.is_some());
        let start = self.aim.level(&problem.objectives(here));
        let (mut level, mut last) = (start + radius, None);
        for _ in 0..if seeks_margin { LEVEL_TRIES } else { 1 } {
            let targets = criteria.iter().zip(margins);
            let targets: Vec<_> = targets.map(|(&c, wish)| (c, -wish.limit(level))).collect();
            let rows = here.margins.rows(&targets, usize::MAX);
            let near = last.as_ref().unwrap_or(&*here.clearing);
            let (clearing, _) = problem.clear(&network, &rows, near, cuts)?;
            let binding = || {
                clearing
                    .constraints
                    .iter()
                    .filter(|limit| is_margin(&limit.on))
            };
            let over = total_cost(&clearing) - cost.limit(level);
            let lower = if binding().any(|limit| limit.violation > 0.0) {
                let expected = self.expected(here, &clearing);
                let reached = margins.iter().zip(&expected[1..]);
                let reached = reached.filter_map(|(wish, &value)| wish.level(value));
                let reached = reached.fold(level, f64::min) - self.effort.tolerance;
                if reached < level - 2.0 * self.effort.tolerance {
                    reached
                } else {
                    (start + level) / 2.0
                }
            } else if problem.market_safety(&clearing) > safety {
                (start + level) / 2.0
            } else if seeks_margin && over > 0.2 * self.effort.tolerance.min(1e-3) * cost.span {
                // Newton's method on the cost, whose slope is in the shadow prices.
                let wish = |quantity| match quantity {
                    Quantity::Vsm => margins[0],
                    _ => margins[margins.len() - 1],
                };
                let slope = binding().fold(cost.slope(level), |sum, limit| {
                    sum + limit.shadow_price * wish(limit.on.quantity).slope(level)
                });
                level - over / slope
            } else {
                return Some((clearing, rows));
            };
            if !lower.is_finite() {
                return None;
            }
            (level, last) = (lower, Some(clearing));
        }
        None
    }
}
