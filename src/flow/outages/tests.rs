use num_complex::Complex64;

use super::*;
use crate::flow::generated::solved_grid;
use crate::flow::power_flow;
use crate::flow::testing::{add_controller, case39};
use crate::grid::{ControllerKind, Load, Power, Range, UnitId};

/// Each branch, unit, bus and load alone, and each branch with the next.
fn outages(network: &Network) -> Vec<Contingency> {
    let branches: Vec<_> = network.switchable_branches().map(Element::Branch).collect();
    let units = (0..network.units.len()).map(|id| Element::Unit(UnitId(id)));
    let buses = network
        .bus_ids()
        .flat_map(|bus| [Element::Bus(bus), Element::Load(bus, None)]);
    let singles = branches.iter().copied().chain(units).chain(buses);
    (singles
        .map(|one| vec![one])
        .chain(branches.windows(2).map(Vec::from)))
    .map(|elements| Contingency::new(format!("{elements:?}"), elements))
    .collect()
}

type Found = Option<(Vec<Option<Complex64>>, Vec<Power>, Separation)>;

fn read(network: &Network, flow: &PowerFlow, separation: Option<Separation>) -> Found {
    let phasors = network.bus_ids().map(|bus| flow.phasor(bus));
    separation.map(|separation| (phasors.collect(), flow.outputs.clone(), separation))
}

fn together(before: &GridState, list: &[Contingency], order: &[usize]) -> Vec<Found> {
    let mut found = vec![None; list.len()];
    OutageFlows::new(before, FlowOptions::default()).solve(
        order.iter().map(|&at| (at, &list[at])),
        &Cancel::default(),
        |at, network, flow, separation| found[at] = read(network, flow, separation.ok()),
    );
    found
}

/// Returns how many outages solved, and how many of them in the lanes.
fn assert_as_alone(network: &Network) -> [usize; 2] {
    let before = power_flow(network, FlowOptions::default()).unwrap().state;
    let list = outages(network);
    let mut order: Vec<_> = (0..list.len()).collect();
    let (found, mut in_lanes) = (together(&before, &list, &order), 0);
    order.reverse();
    assert_eq!(together(&before, &list, &order), found, "the order matters");
    for (outage, found) in list.iter().zip(&found) {
        let (changed, name) = (before.network.without(outage), &outage.name);
        let mut flow = PowerFlow::new(&changed, FlowOptions::default());
        let separation = flow.solve_after(&before, &changed, &[]).ok();
        let alone = read(&changed, &flow, separation);
        assert_eq!(found.is_some(), alone.is_some(), "{name}");
        let Some((found, alone)) = found.as_ref().zip(alone) else {
            continue;
        };
        // The ordinary solver would give the same to the last digit.
        in_lanes += usize::from(*found != alone);
        for (one, other) in found.0.iter().zip(alone.0) {
            let distance = (one.unwrap_or_default() - other.unwrap_or_default()).norm();
            assert!(distance < 1e-6, "{name}: {distance}");
        }
        for (one, other) in found.1.iter().zip(alone.1) {
            assert!((*one - other).mva() < 1e-4, "{name}: {one:?}, {other:?}");
        }
        let lost =
            |apart: Separation| (apart.islanded, apart.lost_load_mw, apart.lost_generation_mw);
        assert_eq!(lost(found.2), lost(alone.2), "{name}");
    }
    [found.iter().flatten().count(), in_lanes]
}

#[test]
fn outages_in_lanes_give_what_each_gives_alone_in_any_order() {
    let (mut solved, mut in_lanes) = (0, 0);
    for seed in 0..12 {
        let mut network = solved_grid(seed);
        // Limits close to the solution, so that plants switch, and loads of every kind.
        let state = power_flow(&network, FlowOptions::default()).unwrap().state;
        for (unit, solved) in network.units.iter_mut().zip(&state.network.units) {
            unit.q_limits_mvar = Range::new(solved.output.mvar - 8.0, solved.output.mvar + 8.0);
        }
        for bus in network.buses.iter_mut().step_by(4) {
            let part = Power::new(1.0, 0.5);
            bus.load = Load {
                current: part,
                admittance: part,
                ..bus.load
            };
        }
        let counts = assert_as_alone(&network);
        (solved, in_lanes) = (solved + counts[0], in_lanes + counts[1]);
    }
    assert!(
        solved > 500 && 2 * in_lanes > solved,
        "{in_lanes} of {solved}"
    );
}

#[test]
fn a_controller_that_reaches_its_limit_is_left_to_the_ordinary_solver() {
    let mut network = case39();
    let solved = power_flow(&network, FlowOptions::default()).unwrap().state;
    add_controller(
        &mut network,
        15,
        ControllerKind::Svc,
        solved.network.buses[15].vm_pu,
    );
    let [solved, in_lanes] = assert_as_alone(&network);
    assert!(0 < in_lanes && in_lanes < solved, "{in_lanes} of {solved}");
}
