//! Ratings, interface, angle and voltage limits, capability curves, and the request's own rows.

use super::{NEGLIGIBLE, Penalised};
use crate::flow::GridState;
use crate::grid::{Quantity, Side};
use crate::market::Constraint;
use crate::market::opf::{Enforcement, MonitoredLimit};
use crate::market::optimum::Optimum;

pub(super) fn read(state: &GridState, optimum: &Optimum) -> impl Iterator<Item = Penalised> {
    optimum.model.monitored.iter().filter_map(|monitored| {
        let constraint = if_active(monitored, state, optimum)?;
        Some(Penalised {
            cost: constraint.violation * monitored.price.unwrap_or(0.0),
            constraint,
        })
    })
}

/// `None` for a limit that neither binds nor is violated.
fn if_active(
    monitored: &MonitoredLimit,
    state: &GridState,
    optimum: &Optimum,
) -> Option<Constraint> {
    let [below, above] = monitored
        .excess
        .map(|excess| excess.map_or(0.0, |excess| optimum.x()[excess]));
    let (value, multiplier) = value_and_multiplier(monitored, [below, above], state, optimum)?;
    let bounds = [
        monitored.limits.min / monitored.unit,
        monitored.limits.max / monitored.unit,
    ];
    let may_exceed =
        below.max(above) > NEGLIGIBLE || matches!(monitored.enforcement, Enforcement::Priced(_));
    let is_violated = may_exceed && (value - bounds[1]).max(bounds[0] - value) > NEGLIGIBLE;
    let on = optimum.limit(monitored.limit_id);
    // The row of a capability curve holds Q − slope·P, and is shown in the unit's own Mvar.
    let offset = match on.quantity {
        Quantity::Capability(_) => state.value(on.quantity)? - value * monitored.unit,
        _ => 0.0,
    };
    let (side, limit) = if multiplier > 0.0 {
        (Side::Above, monitored.limits.max)
    } else {
        (Side::Below, monitored.limits.min)
    };
    (is_violated || Optimum::binds(value, bounds, multiplier)).then(|| Constraint {
        on,
        value: offset + value * monitored.unit,
        limit: offset + limit,
        side,
        shadow_price: multiplier.abs() * optimum.model.objective_unit / monitored.unit,
        violation: if is_violated {
            monitored.limits.excess(value * monitored.unit)
        } else {
            0.0
        },
    })
}

/// In the units of the program. A row holds its value less any excess, which is put back here.
fn value_and_multiplier(
    monitored: &MonitoredLimit,
    [below, above]: [f64; 2],
    state: &GridState,
    optimum: &Optimum,
) -> Option<(f64, f64)> {
    let (x, y) = (optimum.x(), optimum.y());
    match monitored.enforcement {
        Enforcement::Variable(variable) => Some((x[variable], optimum.z()[variable])),
        Enforcement::Priced(row) => Some((optimum.rows()[row], y[row])),
        Enforcement::Rows(first, count) => {
            let rows = first.0 as usize..(first.0 + count) as usize;
            let multiplier: f64 = y[rows.clone()].iter().sum();
            let worse = if multiplier > 0.0 { f64::max } else { f64::min };
            Some((
                optimum.rows()[rows].iter().copied().reduce(worse)? - below + above,
                multiplier,
            ))
        }
        Enforcement::Ends(rating) => {
            let mva = state.value(optimum.limit(monitored.limit_id).quantity)?;
            let multiplier =
                (y[rating.rows[0]] + y[rating.rows[1]]) * rating.reach(x) / rating.limit;
            Some((mva / monitored.unit, multiplier))
        }
    }
}
