//! Reactive limits: a plant at its limit switches from PV to PQ, and back when the voltage crosses
//! the set point.

use crate::flow::equations::{Equations, Mode, SwitchCondition};
use crate::flow::newton::StepControl;
use crate::grid::{BusId, Network, Power, Range, UnitId};

/// Switches the plants whose conditions are violated. With damped steps only the worst go, and none
/// returns to PV while another exceeds a limit.
pub(in crate::flow) fn switch_plants(equations: &mut Equations, step_control: StepControl) -> bool {
    /// A plant that has returned to PV this often waits for the others to settle.
    const FREE_RELEASES: u8 = 2;
    let (mut worst_limit, mut worst_release) = (0.0_f64, 0.0_f64);
    let mut doubtful = Vec::new();
    for (plant, own) in equations.plants.iter().enumerate() {
        // Those that share a regulator change each other's conditions.
        let mut is_doubtful = own.regulator.is_some();
        equations.conditions_of(plant).for_each(|condition| {
            let excess = condition.excess(equations);
            if excess > 0.0 {
                let worst = if condition.releases() {
                    &mut worst_release
                } else {
                    &mut worst_limit
                };
                (*worst, is_doubtful) = (worst.max(excess), true);
            }
        });
        doubtful.extend(is_doubtful.then_some(plant));
    }
    if worst_limit.max(worst_release) <= SwitchCondition::TOLERANCE {
        return false;
    }
    let share = if step_control == StepControl::Damped {
        0.5
    } else {
        0.0
    };
    for plant in doubtful {
        let is_wary = step_control == StepControl::Damped
            || equations.plants[plant].releases >= FREE_RELEASES;
        let violated = equations.conditions_of(plant).find(|condition| {
            let least = match (condition.releases(), is_wary) {
                (true, true) if worst_limit > SwitchCondition::TOLERANCE => f64::INFINITY,
                (true, true) => 0.5 * worst_release,
                (true, false) => 0.0,
                (false, _) => share * worst_limit,
            };
            condition.excess(equations) > least.max(SwitchCondition::TOLERANCE)
        });
        if let Some(condition) = violated {
            let releases = &mut equations.plants[plant].releases;
            *releases = releases.saturating_add(u8::from(condition.releases()));
            equations.cross(&condition);
        }
    }
    true
}

/// Moves the least and the greatest Mvar of the plant at a bus, in per unit, as a unit there moves
/// along its capability curve.
pub(in crate::flow) fn move_q_limits(equations: &mut Equations, bus: BusId, [min, max]: [f64; 2]) {
    for plant in equations.plants.iter_mut().filter(|plant| plant.bus == bus) {
        plant.q_limits = Range::new(plant.q_limits.min + min, plant.q_limits.max + max);
        plant.impose(&mut equations.nodes, &equations.regulators);
    }
}

/// A plant starts at a limit when the stored point has it there, with the voltage `sag` under its
/// set point.
pub(super) fn stored_mode(limits: Range, q: f64, sag: f64) -> Mode {
    const NEAR: f64 = 1e-6;
    if limits.width() <= 0.0 || ((q - limits.max).abs() < NEAR && sag > NEAR) {
        Mode::AtMax
    } else if (q - limits.min).abs() < NEAR && sag < -NEAR {
        Mode::AtMin
    } else {
        Mode::Pv
    }
}

/// Shares a bus's Mvar so that each unit stands at the same point of its range.
pub(in crate::flow) fn share_reactive(
    network: &Network,
    units: &[UnitId],
    total_mvar: f64,
    outputs: &mut [Power],
) {
    if let [only] = units {
        outputs[*only].mvar = total_mvar;
        return;
    }
    let outputs = std::cell::Cell::from_mut(outputs).as_slice_of_cells();
    let limits = |id: &UnitId| network.units[*id].q_limits_at(outputs[*id].get().mw);
    // An infinite end counts as one that is just wide enough never to be reached.
    let ends = units
        .iter()
        .map(limits)
        .flat_map(|range| [range.min, range.max])
        .filter(|end| end.is_finite());
    let wide = ends.fold(total_mvar.abs(), |sum, end| sum + end.abs());
    let finite = |id| Range::new(limits(id).min.max(-wide), limits(id).max.min(wide));
    let above_min = total_mvar - units.iter().map(|id| finite(id).min).sum::<f64>();
    let width: f64 = units.iter().map(|id| finite(id).width()).sum();
    for id in units {
        let share = if width > 0.0 {
            finite(id).width() / width
        } else {
            (units.len() as f64).recip()
        };
        let mvar = finite(id).min + above_min * share;
        outputs[*id].update(|output| Power { mvar, ..output });
    }
}
