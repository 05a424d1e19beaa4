//! The first iterate: inside its bounds, with every product g·z at least the first barrier.

use super::iterate::{Bound, Iterate};
use super::{Point, Problem, Strategy};
use crate::numeric::kkt::{System, largest};

/// The least gap of a cold start, outright and as a share of the range.
const ROOM: f64 = 0.1;
const ROOM_SHARE: f64 = 0.25;
/// A cost above this is a penalty, which a cold start expects to hold its variable at the lower
/// bound.
const STEEP: f64 = 20.0;

struct Margins {
    room: f64,
    barrier: f64,
}

pub fn place(
    problem: &mut dyn Problem,
    system: &mut System,
    from: &Point,
    strategy: Strategy,
) -> Iterate {
    let limits = problem.bounds().to_vec();
    let mut iterate = Iterate::new(&limits, system, from);
    let n = iterate.variables;
    // What pushes each unknown against a bound: a known multiplier, or a steep cost.
    let mut push = from.multipliers.clone();
    iterate.evaluate(problem);
    let margins = if strategy == Strategy::Warm {
        // The further the problem has changed, the more bounds may change sides, and the more room
        // they need for it.
        let values = iterate.values[..n].iter().chain(&iterate.rows);
        let outside = values
            .zip(&limits)
            .map(|(value, [lower, upper])| (lower - value).max(value - upper))
            .fold(0.0, f64::max);
        let barrier =
            (5e-3 * outside * outside).clamp(1e-7, 0.1) * iterate.mean_multiplier().max(1.0);
        Margins {
            room: barrier.sqrt().min(ROOM),
            barrier,
        }
    } else {
        problem.differentiate(
            &iterate.values[..n],
            &iterate.y,
            &mut push[..n],
            &mut system.entries,
        );
        push[..n]
            .iter_mut()
            .for_each(|cost| *cost = if *cost > STEEP { -*cost } else { 0.0 });
        let least: f64 = if strategy == Strategy::PredictorCorrector {
            2.0
        } else {
            0.1
        };
        Margins {
            room: ROOM,
            barrier: least.max(0.02 * largest(&push[..n])),
        }
    };
    (0..n).for_each(|k| move_inside(&mut iterate, k, limits[k], push[k], &margins));
    iterate.evaluate(problem);
    for (k, &[lower, upper]) in limits.iter().enumerate().skip(n) {
        // A row starts as far inside its limit as it is outside.
        let value = iterate.rows[k - n];
        iterate.values[k] = value;
        let room = margins.room.max(value - upper).max(lower - value);
        move_inside(
            &mut iterate,
            k,
            [lower, upper],
            push[k],
            &Margins { room, ..margins },
        );
    }
    for &(row, price) in problem.priced_rows() {
        iterate.y[row] = price;
        iterate.priced.push(row);
    }
    problem.differentiate(
        &iterate.values[..n],
        &iterate.y,
        &mut iterate.gradient,
        &mut system.entries,
    );
    iterate.weigh(system);
    iterate
}

fn move_inside(
    iterate: &mut Iterate,
    unknown: usize,
    [lower, upper]: [f64; 2],
    push: f64,
    margins: &Margins,
) {
    if lower == upper {
        iterate.values[unknown] = lower;
        return;
    }
    let room = margins.room.min(ROOM_SHARE * (upper - lower));
    let least_gap = |push: f64| {
        if push * room > margins.barrier {
            margins.barrier / push
        } else {
            room
        }
    };
    let value = iterate.values[unknown]
        .max(lower + least_gap(-push))
        .min(upper - least_gap(push));
    iterate.values[unknown] = value;
    let mut net = 0.0;
    for (sign, gap, push) in [(1.0, value - lower, -push), (-1.0, upper - value, push)] {
        if gap.is_finite() {
            let gap = gap.max(least_gap(push));
            let z = push.max(margins.barrier / gap);
            iterate.bounds.push(Bound { unknown, sign });
            iterate.gaps.push(gap);
            iterate.z.push(z);
            net -= sign * z;
        }
    }
    if let Some(row) = unknown.checked_sub(iterate.variables) {
        iterate.y[row] = net;
    }
}
