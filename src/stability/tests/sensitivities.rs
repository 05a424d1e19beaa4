//! Every sensitivity against finite differences, through the market row that it becomes.

use crate::flow::testing::*;
use crate::flow::{FlowOptions, GridState, Sensitivity, post_contingency};
use crate::flow::{PowerFlow, Smooth};
use crate::grid::{
    BranchId, BusId, BusKind, Contingency, ControllerKind, Element, Fault, Network, Power,
    RatingSet, Target, UnitId,
};
use crate::market::Variable;
use crate::numeric::Cancel;
use crate::security::*;
use crate::stability::*;

/// The 39-bus case with one of each device, a voltage-dependent load, controllers at their limits,
/// a unit of fixed Mvar and a remote control.
fn equipped() -> Network {
    let mut network = case39();
    for (target, value) in [
        (Target::Series(branch(&network, "5-8")), 0.3),
        (Target::Shift(branch(&network, "3-4")), 1.0),
        (Target::Ratio(branch(&network, "12-11")), 1.01),
        (Target::Shunt(BusId(7)), 20.0),
    ] {
        install(&mut network, target, value);
    }
    network.buses[3].load.current = Power::new(30.0, 10.0);
    network.buses[3].load.admittance = Power::new(-20.0, 15.0);
    add_controller(&mut network, 4, ControllerKind::Statcom, 1.2);
    add_controller(&mut network, 7, ControllerKind::Svc, 0.8);
    network.buses[36].kind = BusKind::Pq;
    (network.units[5].regulates, network.units[5].vm_set_pu) = (Some(BusId(21)), 1.05);
    network
        .units
        .iter_mut()
        .for_each(|unit| unit.p_limits_mw.max += 150.0);
    network
}

/// Each moves one control by about as much as 1 MW does.
const MOVES: [fn(&mut Network, f64); 12] = [
    |network, by| network.units[3].output.mw += by,
    |network, by| network.units[8].output.mw += by,
    |network, by| network.units[7].output.mvar += by,
    |network, by| network.buses[7].load.power.mw += by,
    |network, by| network.buses[4].load.power.mvar += by,
    |network, by| network.buses[29].load.power.mvar += by,
    |network, by| network.units[1].vm_set_pu += by * 1e-3,
    |network, by| network.units[5].vm_set_pu += by * 1e-3,
    |network, by| network.devices[0].controls[0].value += by * 1e-2,
    |network, by| network.devices[1].controls[0].value += by * 5e-2,
    |network, by| network.devices[2].controls[0].value += by * 1e-3,
    |network, by| network.devices[3].controls[0].value += by,
];

fn evaluate((constant, terms): &(f64, Vec<(Variable, f64)>), state: &GridState) -> f64 {
    let (network, demand) = (&state.network, state.network.demand());
    let value = |variable| match variable {
        Variable::UnitMw(id) => network.units[id].output.mw,
        Variable::UnitMvar(id) => network.units[id].output.mvar,
        Variable::DemandMw(id) => demand[id].at(1.0).mw,
        Variable::DemandMvar(id) => demand[id].at(1.0).mvar,
        Variable::VmPu(id) => network.buses[id].vm_pu,
        Variable::Setting(target) => {
            network
                .controls()
                .find(|control| control.target == target)
                .unwrap()
                .value
        }
    };
    constant
        + terms
            .iter()
            .map(|&(variable, weight)| weight * value(variable))
            .sum::<f64>()
}

#[track_caller]
fn check(
    network: &Network,
    options: FlowOptions,
    [step, tolerance]: [f64; 2],
    linearised: impl Fn(&GridState) -> (f64, Sensitivity),
    value: impl Fn(&GridState) -> f64,
) {
    let base = solved(network, options).state;
    let (here, sensitivities) = linearised(&base);
    let row = linearise(&base, here, &sensitivities);
    assert_near(evaluate(&row, &base), value(&base), 1e-8);
    let differences = MOVES.map(|apply| {
        let [above, below] = [step, -step].map(|by| {
            let mut network = base.network.clone();
            apply(&mut network, by);
            solved(&network, options).state
        });
        (
            evaluate(&row, &above) - evaluate(&row, &below),
            value(&above) - value(&below),
        )
    });
    let largest = differences
        .iter()
        .fold(0.0_f64, |most, (_, actual)| most.max(actual.abs()));
    for (at, (predicted, actual)) in differences.into_iter().enumerate() {
        let allowed = tolerance * (actual.abs() + 0.02 * largest);
        assert!(
            (predicted - actual).abs() < allowed,
            "move {at}: predicted {predicted}, found {actual}"
        );
    }
}

#[test]
fn flows_after_an_outage() {
    let network = equipped();
    let line = |name| Element::Branch(branch(&network, name));
    for (elements, monitored, tolerance) in [
        (vec![line("6-7")], "5-8", 1e-3),
        (vec![line("4-5"), line("26-27")], "3-4", 1e-3),
        (vec![Element::Unit(UnitId(3))], "16-17", 1e-3),
        (vec![Element::Unit(UnitId(1))], "12-11", 1e-3),
        // The losses of the transformer that is cut off with the unit are left out of the
        // sensitivities.
        (vec![line("29-38")], "2-25", 0.02),
    ] {
        let (outage, monitored) = (Contingency::new("", elements), branch(&network, monitored));
        for options in [NO_LIMITS, FlowOptions::default()] {
            check(
                &network,
                options,
                [0.3, tolerance],
                |base| {
                    let changed = base.network.without(&outage);
                    let mut flow = PowerFlow::new(&changed, options);
                    flow.solve_after(base, &changed, &[]).unwrap();
                    let ends = [0, 1].map(|end| Smooth::End(monitored, end));
                    let [from, to] = ends.map(|end| flow.value_of(&changed, end).unwrap());
                    let worse = [(ends[usize::from(to > from)], 1.0)];
                    (
                        from.max(to),
                        flow.linearised(base, &changed).unwrap().gradient(&worse),
                    )
                },
                |base| {
                    post_contingency(base, base.network.without(&outage), options)
                        .unwrap()
                        .solution
                        .state
                        .branches[monitored]
                        .unwrap()
                        .mva()
                },
            );
        }
    }
}

/// Checks the VSM's sensitivities, and says what ends the curve.
#[track_caller]
fn check_voltage_margin(network: &Network, q_limits: bool) -> Collapse {
    let options = FlowOptions {
        q_limits,
        ..NO_LIMITS
    };
    let margin = |base: &GridState| {
        voltage_margin(base, MarginOptions::of(options), &Cancel::default()).unwrap()
    };
    let linearised = |base: &GridState| {
        let found = margin(base);
        (found.vsm_pct, found.sensitivity)
    };
    check(network, options, [0.3, 2e-3], linearised, |base| {
        margin(base).vsm_pct
    });
    margin(&solved(network, options).state).collapse
}

#[test]
fn the_voltage_margin() {
    assert_eq!(check_voltage_margin(&equipped(), false), Collapse::Nose);
    let mut network = equipped();
    network.units[0].q_limits_mvar.max = 700.0;
    assert_eq!(check_voltage_margin(&network, true), Collapse::Nose);
}

#[test]
fn the_voltage_margin_where_a_reactive_limit_ends_it() {
    // A unit that holds its own voltage, and one that holds another bus's, is the last to give way.
    for (unit, least_mvar) in [(0, 400.0), (5, 720.0)] {
        let end = Collapse::ReactiveLimit(equipped().units[unit].bus);
        let ends_there = |step| {
            let mut network = equipped();
            network.units[unit].q_limits_mvar.max = least_mvar + 20.0 * f64::from(step);
            check_voltage_margin(&network, true) == end
        };
        assert!((0..10).any(ends_there), "{end:?}");
    }
}

#[test]
fn the_energy_margin() {
    let faults = &study("new-england").faults[1..2];
    let margin = |base: &GridState| ctem(base, faults).unwrap()[0];
    check(
        &equipped(),
        NO_LIMITS,
        [2.0, 0.05],
        |base| {
            (
                margin(base),
                ctem_sensitivities(base, faults, &Cancel::default())
                    .unwrap()
                    .remove(0),
            )
        },
        margin,
    );
}

/// With the sensitivities to demand taken from the central differences.
fn local(base: &GridState, faults: &[Fault]) -> LocalCtem {
    let whole = ctem_sensitivities(base, faults, &Cancel::default())
        .unwrap()
        .remove(0);
    local_ctem(base, faults, &[&whole], &Cancel::default())
        .unwrap()
        .remove(0)
}

#[test]
fn the_energy_margin_along_its_own_swing() {
    let faults = &study("new-england").faults[1..2];
    let margin = |base: &GridState| ctem(base, faults).unwrap()[0];
    let linear = |base: &GridState| (margin(base), local(base, faults).sensitivity);
    check(&equipped(), NO_LIMITS, [2.0, 0.05], linear, margin);
}

#[test]
fn the_energy_margin_by_a_bid_and_the_edge_where_it_jumps() {
    let study = study("new-england");
    let at = |change: &dyn Fn(&mut Network)| {
        let mut network = study.network.clone();
        change(&mut network);
        solved(&network, NO_LIMITS).state
    };
    let (base, zero) = (at(&|_| ()), Sensitivity::zero(&study.network));
    let around = |state: &GridState, fault: &Fault| {
        local_ctem(
            state,
            std::slice::from_ref(fault),
            &[&zero],
            &Cancel::default(),
        )
        .unwrap()
        .remove(0)
    };
    let bid = &study.network.bids[4];
    let served = [1.0, -1.0].map(|mw| at(&|network| network.bids[4].served_mw += mw));
    let [more, less] = served.map(|state| ctem(&state, &study.faults[1..2]).unwrap()[0]);
    let by_bid = -around(&base, &study.faults[1]).sensitivity.bus_mw[bid.bus];
    assert_near(by_bid / ((more - less) / 2.0), 1.0, 0.05);

    // Machines with a tenth of the inertia swing several times in a run, and some two come close.
    let lowered = |mw: f64| {
        at(&|network| {
            network.units[5].output.mw -= mw;
            let machines = network.units.iter_mut().flat_map(|unit| &mut unit.machine);
            machines.for_each(|machine| machine.inertia_s /= 10.0);
        })
    };
    let fault = &Fault {
        clearing_s: 0.02,
        ..study.faults[1].clone()
    };
    let edge = around(&lowered(0.0), fault).edge.unwrap();
    let raised = [-0.25, 0.25].map(lowered);
    let [more, less] = raised.map(|state| around(&state, fault).edge.unwrap());

    let by_mw = edge.sensitivity.unit_mw[5];
    assert_near(0.5 * by_mw / (more.value - less.value), 1.0, 0.05);
}

#[test]
fn the_performance_index() {
    let index = |network: &Network| {
        let state = solved(network, NO_LIMITS).state;
        let rated = network.branches.iter().zip(state.branches.iter().flatten());
        rated
            .map(|(branch, flow)| (flow.from.mw / branch.ratings_mva[0].unwrap()).powi(4) / 4.0)
            .sum::<f64>()
    };
    let mut network = case39();
    let sensitivities =
        performance_sensitivities(&solved(&network, NO_LIMITS).state, RatingSet::Normal).unwrap();
    for id in (0..network.branches.len()).map(BranchId) {
        let [above, below, _] = [1e-3, -1e-3, 0.0].map(|k| {
            install(&mut network, Target::Series(id), k);
            index(&network)
        });
        assert_near(sensitivities[id], (above - below) / 2e-3, 1e-3);
    }
}
