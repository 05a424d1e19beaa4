//! PV curves and swing curves.

use crate::grid::names::Names;
use crate::grid::{BusId, Fault, UnitId};
use crate::report::Role;
use crate::report::plot::{Ink, Plot, Point, Series};
use crate::stability::{SwingCurves, VoltageMargin};

/// More curves than these hide each other.
const PV_CURVES: usize = 3;
const NAMED_MACHINES: usize = 3;
const MOST_MACHINES: usize = 24;

fn pv_points(margin: &VoltageMargin, bus: BusId) -> Vec<Point> {
    margin
        .curve
        .iter()
        .filter_map(|point| Some((point.growth_pct, point.vm_pu[bus]?)))
        .collect()
}

/// Of the `selected` bus and the weakest ones, with the first of those as it was `before`.
pub fn pv_curves(
    margin: &VoltageMargin,
    before: Option<&VoltageMargin>,
    selected: Option<BusId>,
    names: &Names,
) -> Plot {
    let others = margin
        .weakest
        .iter()
        .map(|&(bus, _)| bus)
        .filter(|&bus| Some(bus) != selected);
    let buses: Vec<BusId> = selected.into_iter().chain(others).take(PV_CURVES).collect();
    let mut plot = Plot::new("load +%", "pu");
    if let Some((before, &bus)) = before.zip(buses.first()) {
        plot = plot.series(
            Series::line(pv_points(before, bus))
                .named("before")
                .ink(Role::Muted),
        );
    }
    // The selected bus lies on top.
    for (rank, &bus) in buses.iter().enumerate().rev() {
        let curve = Series::line(pv_points(margin, bus)).named(names.bus_label(bus).text);
        plot = plot.series(curve.ink(Ink::Series(rank)));
    }
    if let Some(end) = buses.first().and_then(|&bus| pv_points(margin, bus).pop()) {
        plot = plot.mark(
            end,
            "◆",
            format!("VSM {:.1}%", margin.vsm_pct),
            Role::Strong,
        );
    }
    plot
}

pub fn swing(fault: &Fault, curves: &SwingCurves, names: &Names) -> Plot {
    let travel = |(_, angles): &&(UnitId, Vec<f64>)| {
        angles
            .iter()
            .map(|angle| (angle - angles[0]).abs())
            .fold(0.0, f64::max)
    };
    let mut machines: Vec<_> = curves.angles_deg.iter().collect();
    machines.sort_by(|a, b| travel(b).total_cmp(&travel(a)));
    let mut plot = Plot::new("s", "degrees").rule_x(fault.clearing_s, "cleared", Role::Muted);
    // The machines that swing farthest lie on top.
    for (rank, (unit, angles)) in machines.into_iter().take(MOST_MACHINES).enumerate().rev() {
        let curve = Series::line(curves.times_s.iter().copied().zip(angles.iter().copied()));
        plot = plot.series(match rank < NAMED_MACHINES {
            true => curve
                .named(names.unit_label(*unit).text)
                .ink(Ink::Series(rank)),
            false => curve.ink(Role::Muted),
        });
    }
    plot
}

pub fn fault_text(fault: &Fault, names: &Names) -> String {
    let (bus, opens) = (names.bus(fault.bus), names.branch_label(fault.opens));
    format!("fault at {bus}, {opens} opens at {:.3} s", fault.clearing_s)
}
