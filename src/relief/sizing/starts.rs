//! The fixed points from which every search sets out: the market at a few k, and at its own best.

use std::sync::Arc;

use rayon::prelude::*;

use super::problem::{Evaluation, Problem, Safety};
use crate::grid::Penalties;
use crate::market::Clearing;
use crate::relief::market::{is_clean, total_cost};

/// Where in its range each site's k is tried, with the others at their cheapest.
const K_SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// Halvings of the way from a k that is safe to a cheaper one that is not.
const HALVINGS: usize = 10;

/// Never empty. The safest first, and among those the cheapest. On the secure market they become
/// the cut pool.
pub(super) fn find(problem: &mut Problem) -> Vec<Arc<Evaluation>> {
    let mut starts = on_a_grid(problem);
    if !problem.market.context.is_secure() && make_limits_hard(problem, &starts) {
        starts = on_a_grid(problem);
    }
    if problem.market.context.is_secure() {
        problem.cut_pool = starts.clone();
    }
    if let Some(edge) = at_the_edge_of_safety(problem, &starts) {
        starts.insert(0, edge);
    }
    starts
}

/// The study may find a violation or shedding cheaper than safety allows. If the market does better
/// with all limits hard, or else with shedding forbidden, the problem takes those terms. Says
/// whether it has.
fn make_limits_hard(problem: &mut Problem, starts: &[Arc<Evaluation>]) -> bool {
    let (own, first) = (problem.market.penalties, &starts[0].clearing);
    if is_clean(first) {
        return false;
    }
    let no_shedding = Penalties {
        shed_per_mwh: None,
        ..own.prices()
    };
    let rank = |problem: &Problem, clearing: &Clearing| {
        (problem.market_safety(clearing), total_cost(clearing))
    };
    let (safety, cost) = rank(problem, first);
    let is_held_back = starts
        .iter()
        .any(|start| total_cost(&start.clearing) < cost);
    let terms = [Some(Penalties::HARD), is_held_back.then_some(no_shedding)];
    for soft in terms
        .into_iter()
        .flatten()
        .filter(|soft| *soft != own.soft())
    {
        problem.market.penalties = own.with_soft(soft);
        let is_better = |point: Arc<Evaluation>| match soft == Penalties::HARD {
            true => is_clean(&point.clearing),
            false => rank(problem, &point.clearing) < (safety, cost),
        };
        if at_its_own_k(problem, first).is_some_and(is_better) {
            return true;
        }
    }
    problem.market.penalties = own;
    false
}

fn at(problem: &Problem, ks: &[f64], near: &Arc<Clearing>) -> Option<Arc<Evaluation>> {
    let near = Evaluation {
        clearing: near.clone(),
        ..problem.before.clone()
    };
    problem
        .evaluate_with(ks, Vec::new(), &near, None)
        .map(Arc::new)
}

/// At the k that the optimal power flow itself finds best.
fn at_its_own_k(problem: &Problem, near: &Clearing) -> Option<Arc<Evaluation>> {
    let network = problem.with_free(std::iter::repeat(problem.k_range()));
    let (free, _) = problem.clear(&network, &[], near, None)?;
    at(problem, &problem.ks_of(&free), &Arc::new(free))
}

fn on_a_grid(problem: &Problem) -> Vec<Arc<Evaluation>> {
    let (before, range) = (&problem.before.clearing, problem.k_range());
    let present = problem.ks_of(before);
    let first = at_its_own_k(problem, before);
    let cheapest = first.as_ref().map_or(&present, |first| &first.ks);
    let mut wanted = vec![present.iter().map(|&k| range.clamp(k)).collect::<Vec<_>>()];
    for (site, share) in (0..present.len()).flat_map(|site| K_SHARES.map(|share| (site, share))) {
        let mut ks = cheapest.clone();
        ks[site] = range.at(share);
        wanted.extend((!wanted.contains(&ks) && ks != *cheapest).then_some(ks));
    }
    let others: Vec<_> = (wanted.par_iter().with_max_len(1))
        .filter_map(|ks| at(problem, ks, before))
        .collect();
    // The cost is not convex in k, so a better point on the grid may lead to a better optimum.
    let cost = |point: &Evaluation| total_cost(&point.clearing);
    let least = others.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    let second = least
        .filter(|least| first.as_ref().is_none_or(|first| cost(least) < cost(first)))
        .and_then(|least| at_its_own_k(problem, &least.clearing));
    let mut starts: Vec<_> = first.into_iter().chain(second).chain(others).collect();
    starts.retain(|start| problem.fitness(start).is_finite());
    if starts.is_empty() {
        starts.push(Arc::new(Evaluation {
            ks: present,
            ..problem.before.clone()
        }));
    }
    let safety = |point: &Evaluation| problem.market_safety(&point.clearing);
    starts.sort_by(|a, b| safety(a).cmp(&safety(b)).then(cost(a).total_cmp(&cost(b))));
    starts
}

/// Where the cheapest k is less safe than the first start, the last point on the way there that is
/// not, if that is cheaper.
fn at_the_edge_of_safety(problem: &Problem, starts: &[Arc<Evaluation>]) -> Option<Arc<Evaluation>> {
    let cost = |point: &Evaluation| total_cost(&point.clearing);
    let safety = |point: &Evaluation| problem.market_safety(&point.clearing);
    let cheapest = starts.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
    let (mut safe, mut beyond) = (starts[0].clone(), cheapest.ks.clone());
    if safety(cheapest) == safety(&safe) || safety(&safe) == Safety::WorseThanBefore {
        return None;
    }
    for _ in 0..HALVINGS {
        let ks: Vec<_> = (safe.ks.iter().zip(&beyond).map(|(a, b)| (a + b) / 2.0)).collect();
        match problem.evaluate(&ks, Vec::new(), &safe) {
            Some(half) if safety(&half) <= safety(&safe) => safe = Arc::new(half),
            _ => beyond = ks,
        }
    }
    Some(safe).filter(|edge| cost(edge) < cost(&starts[0]))
}
