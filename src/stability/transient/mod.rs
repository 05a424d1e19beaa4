//! Transient stability of classical machines: clearing times, energy margins and swing curves.

mod angles;
mod clearing;
mod energy;
mod machines;
mod sensitivities;
mod swing;
#[cfg(test)]
mod tests;
mod turning;

pub use clearing::LONGEST_FAULT_S;
use machines::{Passive, machine_of};
use rayon::prelude::*;
pub use sensitivities::{Edge, LocalCtem, ctem_sensitivities, local_ctem};
use swing::Swing;

use super::{FaultMargin, MarginFailure, SwingCurves};
use crate::flow::GridState;
use crate::grid::{BranchId, Fault, Study, bridges};

/// The study's faults. Without any, one at the sending end of each of the three most heavily loaded
/// lines whose loss splits nothing, if there is machine data.
pub fn fault_list(study: &Study, at: &GridState) -> Vec<Fault> {
    const COUNT: usize = 3;

    let has_machine = |(_, unit)| machine_of(unit, &at.network).is_some();
    if !study.faults.is_empty() || !at.network.running_units().any(has_machine) {
        return study.faults.clone();
    }
    let is_bridge = bridges(&at.network);
    let flows = (0..)
        .map(BranchId)
        .zip(&at.branches)
        .filter_map(|(id, flow)| Some((id, flow.as_ref()?.from.mw)));
    let mut lines: Vec<_> = flows
        .filter(|&(id, _)| !at.network.branches[id].is_transformer() && !is_bridge[id])
        .collect();
    lines.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let fault = |(opens, mw): (BranchId, f64)| {
        let bus = at.network.branches[opens].ends()[usize::from(mw < 0.0)];
        Fault {
            bus,
            opens,
            clearing_s: Fault::DEFAULT_CLEARING_S,
            leaders: Vec::new(),
        }
    };
    lines.into_iter().take(COUNT).map(fault).collect()
}

/// For each fault, its clearing time, its leading group and its energy margin.
pub fn fault_margins(at: &GridState, faults: &[Fault]) -> Vec<Result<FaultMargin, MarginFailure>> {
    let passive = Passive::new(at);
    let margin = |fault: &Fault| {
        let swing = Swing::new(passive.as_ref().map_err(|failure| *failure)?, fault)?;
        let run = swing.run(fault.clearing_s);
        let edge = swing.critical_time(fault.clearing_s, run.is_stable);
        let held = if swing.is_divided_by(&fault.leaders) {
            fault.leaders.clone()
        } else {
            swing.leaders(edge, &run)
        };
        let (ctem, leaders) = swing.energy_margin(&run, &held);
        Ok(FaultMargin {
            fault: Fault {
                leaders: held,
                ..fault.clone()
            },
            leaders,
            stable: run.is_stable,
            splits: swing.machines.are_split(),
            cct_s: edge.map(|edge| edge.stable_s),
            ctem,
        })
    };
    faults.par_iter().map(margin).collect()
}

/// Those that the machines do not ride through. One that cannot be simulated is not among them.
pub fn unstable_faults<'a>(at: &GridState, faults: &'a [Fault]) -> Vec<&'a Fault> {
    let Some(Ok(passive)) = (!faults.is_empty()).then(|| Passive::new(at)) else {
        return Vec::new();
    };
    let is_unstable = |fault: &&Fault| {
        Swing::new(&passive, fault).is_ok_and(|swing| !swing.run(fault.clearing_s).is_stable)
    };
    faults.iter().filter(is_unstable).collect()
}

/// For each fault, its energy margin alone. That takes one run when the fault names its leaders.
pub fn ctem(at: &GridState, faults: &[Fault]) -> Result<Vec<f64>, MarginFailure> {
    let passive = Passive::new(at)?;
    let margin = |fault: &Fault| {
        let swing = Swing::new(&passive, fault)?;
        let run = swing.run(fault.clearing_s);
        let found = (!swing.is_divided_by(&fault.leaders))
            .then(|| swing.leaders(swing.critical_time(fault.clearing_s, run.is_stable), &run));
        Ok(swing
            .energy_margin(&run, found.as_ref().unwrap_or(&fault.leaders))
            .0)
    };
    faults.iter().map(margin).collect()
}

fn with_leaders(at: &GridState, faults: &[Fault]) -> Result<Vec<Fault>, MarginFailure> {
    fault_margins(at, faults)
        .into_iter()
        .map(|margin| Ok(margin?.fault))
        .collect()
}

/// The rotor angles from the start of a fault to the end of its run.
pub fn swing_curves(at: &GridState, fault: &Fault) -> Result<SwingCurves, MarginFailure> {
    let swing = Swing::new(&Passive::new(at)?, fault)?;
    let rotors = &swing.machines.rotors;
    let inertia: f64 = rotors.iter().map(|rotor| rotor.inertia).sum();
    let angles_deg = rotors
        .iter()
        .map(|rotor| (rotor.unit, Vec::new()))
        .collect();
    let mut curves = SwingCurves {
        times_s: Vec::new(),
        angles_deg,
    };
    swing.follow(fault.clearing_s, |time_s, motion| {
        let centre = motion
            .angles()
            .zip(rotors)
            .map(|(angle, rotor)| angle * rotor.inertia)
            .sum::<f64>()
            / inertia;
        curves.times_s.push(time_s);
        for ((_, curve), angle) in curves.angles_deg.iter_mut().zip(motion.angles()) {
            curve.push((angle - centre).to_degrees());
        }
    });
    Ok(curves)
}
