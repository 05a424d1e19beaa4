//! The ends of the front and the fuzzy scale, found with no random numbers.
//!
//! An objective's best value is its own optimum, from several fixed starts. Its end is the cheapest
//! point within 1% of its range from that, and its worst value is its worst over the ends.

use std::sync::Arc;

use rayon::prelude::*;

use super::aim::Aim;
use super::descent::{Descent, Effort, THOROUGH, improve};
use super::problem::{Evaluation, Problem, Safety};
use super::{Criterion, cuts};
use crate::search::fuzzy;

const NEAR_BEST: f64 = 0.01;
/// For each margin.
const STARTS: usize = 3;
/// Each start is followed this far, and the best of them to the end.
const SCOUTING: Effort = Effort {
    steps: 4,
    tolerance: 1e-2,
    ..THOROUGH
};
/// A search for an optimum that fails again and again is at an edge, which shorter steps do not
/// pass.
const SEEKING: Effort = Effort {
    patience: 6,
    ..THOROUGH
};

pub(super) struct Ends {
    /// For each objective its end, and then for each margin its optimum.
    pub points: Vec<Arc<Evaluation>>,
    /// For each objective, its best and its worst value.
    pub scale: Vec<(f64, f64)>,
    /// All that was measured on the way.
    pub seen: Vec<Arc<Evaluation>>,
}

/// `improve` for several aims side by side.
fn improve_each(
    problem: &Problem,
    aims: Vec<Aim>,
    effort: Effort,
    seen: &mut Vec<Arc<Evaluation>>,
) -> Vec<Arc<Evaluation>> {
    let each = |aim| {
        let mut own = seen.clone();
        (
            improve(problem, aim, effort, &mut own),
            own.split_off(seen.len()),
        )
    };
    let (best, paths): (Vec<_>, Vec<_>) = aims.into_par_iter().with_max_len(1).map(each).unzip();
    seen.extend(paths.into_iter().flatten());
    best
}

/// `notes` gets the bounds that had to give way to safety.
pub(super) fn find(
    problem: &mut Problem,
    starts: Vec<Arc<Evaluation>>,
    notes: &mut Vec<String>,
) -> Ends {
    let count = problem.criteria.len();
    let mut seen = with_gradients(problem, starts);
    set_spans(problem, &seen[0]);
    if count > 1 {
        seek_stability(problem, &mut seen);
        let cheapest = improve(problem, Aim::best_of(problem, 0), THOROUGH, &mut seen);
        yield_to_safety(problem, &cheapest, notes);
        scout(problem, &mut seen);
    }
    let aims = (1..count).map(|at| Aim::best_of(problem, at)).collect();
    let mut optima = improve_each(problem, aims, SEEKING, &mut seen);
    if let Some(best) = optima
        .last_mut()
        .filter(|_| problem.criteria.last() == Some(&Criterion::Ctem))
    {
        *best = beyond_edges(problem, best, &mut seen);
    }
    let cheapest = Aim::best_of(problem, 0).best(problem, &seen).clone();
    let optima = cuts::add_to_pool(problem, [vec![cheapest], optima].concat());

    let rough = scale(problem, &optima, &optima);
    let near_best = |(at, &(best, worst)): (usize, &(f64, f64))| {
        let mut aim = Aim::best_of(problem, 0).holding(at, best + NEAR_BEST * (worst - best));
        aim.0[at].span = (worst - best).max(problem.resolution()[at]);
        aim
    };
    let aims = rough.iter().enumerate().skip(1).map(near_best).collect();
    let ends = improve_each(problem, aims, SEEKING, &mut seen);
    let mut points = [&optima[..1], &cuts::settle(problem, ends)].concat();
    let scale = scale(problem, &optima, &points);
    for (span, &(best, worst)) in problem.spans.iter_mut().zip(&scale) {
        *span = if worst > best { worst - best } else { *span };
    }
    points.extend_from_slice(&optima[1..]);
    Ends {
        points,
        scale,
        seen,
    }
}

/// More CTEM nearly always costs more. So a search for the most that has left money unspent has
/// stalled at one of the margin's edges, and starts again from one and from two long steps past it.
fn beyond_edges(
    problem: &Problem,
    best: &Arc<Evaluation>,
    seen: &mut Vec<Arc<Evaluation>>,
) -> Arc<Evaluation> {
    /// As a share of the span of the cost.
    const UNSPENT: f64 = 0.05;
    let (aim, most) = (
        Aim::best_of(problem, problem.criteria.len() - 1),
        problem.bounds[0],
    );
    if !most.is_finite() || most - problem.objectives(best)[0] < UNSPENT * problem.spans[0] {
        return best.clone();
    }
    let leap = Descent {
        problem,
        aim: &aim,
        effort: Effort {
            steps: 1,
            ..SCOUTING
        },
        minds_edges: false,
    };
    let (mut starts, mut from) = (Vec::new(), best.clone());
    while starts.len() < 2
        && let [_, landed] = &leap.run(&from)[..]
    {
        from = landed.clone();
        starts.push(vec![from.clone()]);
    }
    (starts.par_iter_mut().with_max_len(1))
        .for_each(|path| drop(improve(problem, aim.clone(), SEEKING, path)));
    seen.extend(starts.into_iter().flatten());
    aim.best(problem, seen).clone()
}

/// The optimum of one margin from one start.
pub(super) fn most_of(problem: &mut Problem, at: usize, start: Arc<Evaluation>) -> Arc<Evaluation> {
    let mut seen = with_gradients(problem, vec![start]);
    set_spans(problem, &seen[0]);
    improve(problem, Aim::best_of(problem, at), THOROUGH, &mut seen)
}

/// The first start gets the CTEM's gradients, and the others take them over.
fn with_gradients(problem: &Problem, starts: Vec<Arc<Evaluation>>) -> Vec<Arc<Evaluation>> {
    let mut first = Evaluation::clone(&starts[0]);
    problem.renew_gradients(&mut first, f64::INFINITY);
    let inherit = |start: &Arc<Evaluation>| {
        Arc::new(Evaluation {
            margins: start.margins.near(&start.clearing.state, &first.margins),
            ..Evaluation::clone(start)
        })
    };
    let others: Vec<_> = starts[1..].iter().map(inherit).collect();
    [vec![Arc::new(first)], others].concat()
}

/// First guesses, until the scale is known.
fn set_spans(problem: &mut Problem, cheapest: &Evaluation) {
    let (before, now) = (
        problem.objectives(problem.before),
        problem.objectives(cheapest),
    );
    let is_capped = problem.bounds[0].is_finite();
    let cap = if is_capped {
        problem.bounds[0]
    } else {
        before[0]
    };
    let least_cost = if is_capped { 1e-5 } else { 1e-2 } * before[0].abs().max(100.0);
    let span = |(criterion, (before, now)): (&Criterion, (&f64, f64))| match criterion {
        Criterion::Cost => (before.max(cap) - now).max(least_cost),
        Criterion::Vsm => 0.5 * before.abs().max(2.0),
        Criterion::Ctem => before.abs().max(now.abs().min(1e3)).max(1.0),
    };
    let pairs = problem.criteria.iter().zip(before.iter().zip(now));
    problem.spans = pairs.map(span).collect();
}

/// Where a fault is unstable before relief and need not be after it, it must not be.
fn seek_stability(problem: &mut Problem, seen: &mut Vec<Arc<Evaluation>>) {
    let ctem = problem.criteria.iter().position(|c| *c == Criterion::Ctem);
    if let Some(at) = ctem.filter(|&at| problem.bounds[at] > 0.0) {
        let most = improve(problem, Aim::best_of(problem, at), THOROUGH, seen);
        if most.margins.unstable().is_empty() {
            problem.bounds[at] = 0.0;
        }
    }
}

/// Loosens the bounds that no point as safe as the cheapest could keep, if that is safer than the
/// grid before relief.
fn yield_to_safety(problem: &mut Problem, cheapest: &Evaluation, notes: &mut Vec<String>) {
    if problem.safety(cheapest) >= problem.safety(problem.before).min(Safety::WorseThanBefore) {
        return;
    }
    for (at, value) in problem.objectives(cheapest).into_iter().enumerate() {
        if value > problem.bounds[at] {
            problem.bounds[at] = value;
            notes.push(format!(
                "safety comes first, so {} is allowed to be worse than before relief",
                problem.criteria[at].label()
            ));
        }
    }
}

/// Follows each margin a little way from the cheapest point, and from the other starts that have
/// most of it.
fn scout(problem: &Problem, seen: &mut Vec<Arc<Evaluation>>) {
    let cheapest = Aim::best_of(problem, 0).best(problem, seen).clone();
    let is_other = |start: &&Arc<Evaluation>| {
        start.rows.is_empty()
            && start.ks != cheapest.ks
            && problem.market_safety(&start.clearing) <= problem.market_safety(&cheapest.clearing)
            && problem.objectives(start)[0] <= problem.bounds[0]
    };
    let from = |at: usize| {
        let mut others: Vec<_> = seen.iter().filter(is_other).collect();
        others.sort_by(|a, b| problem.objectives(a)[at].total_cmp(&problem.objectives(b)[at]));
        let starts = std::iter::once(&cheapest).chain(others).take(STARTS);
        starts.map(move |start| (at, start))
    };
    let searches: Vec<_> = (1..problem.criteria.len()).rev().flat_map(from).collect();
    let follow = |(at, start)| {
        let descent = Descent {
            problem,
            aim: &Aim::best_of(problem, at),
            effort: SCOUTING,
            minds_edges: false,
        };
        descent.run(start).split_off(1)
    };
    let found: Vec<_> = (searches
        .into_par_iter()
        .with_max_len(1)
        .flat_map_iter(follow))
    .collect();
    seen.extend(found);
}

/// Each objective's best over `optima` and its worst over `ends`. A range below the resolution is
/// none.
fn scale(
    problem: &Problem,
    optima: &[Arc<Evaluation>],
    ends: &[Arc<Evaluation>],
) -> Vec<(f64, f64)> {
    let spans = |points: &[Arc<Evaluation>]| {
        let objectives: Vec<_> = points
            .iter()
            .map(|point| problem.objectives(point))
            .collect();
        fuzzy::spans(objectives.iter().map(Vec::as_slice))
    };
    let (optima, ends, resolution) = (spans(optima), spans(ends), problem.resolution());
    let range = |at: usize| {
        let (best, worst) = (optima[at].0.min(ends[at].0), ends[at].1);
        (
            best,
            if worst - best > resolution[at] {
                worst
            } else {
                best
            },
        )
    };
    (0..resolution.len()).map(range).collect()
}
