use nalgebra::{DMatrix, DVector};

use super::*;
use crate::flow::FlowOptions;
use crate::flow::testing::{NO_LIMITS, branch, case39, solved};
use crate::grid::{Contingency, Element, Power, Range, Variable};

fn after(
    network: &Network,
    outage: Element,
    options: FlowOptions,
) -> (GridState, Network, PowerFlow) {
    let before = solved(network, options).state;
    let changed = before.network.without(&Contingency::new("", vec![outage]));
    let mut flow = PowerFlow::new(&changed, options);
    flow.solve_after(&before, &changed, &[]).unwrap();
    (before, changed, flow)
}

#[test]
fn both_derivatives_are_those_of_finite_differences() {
    let mut network = case39();
    network.buses[3].load.admittance = Power::new(20.0, 15.0);
    network
        .units
        .iter_mut()
        .for_each(|unit| unit.p_limits_mw.max += 200.0);
    let units = (0..network.units.len()).map(UnitId);
    let controls: Vec<_> = units
        .flat_map(|id| [Variable::UnitMw(id), Variable::VmPu(network.units[id].bus)])
        .collect();
    let line = |name| branch(&network, name);
    let parts = [
        (Smooth::End(line("5-8"), 0), 1.0),
        (Smooth::End(line("2-3"), 1), 0.5),
        (Smooth::Voltage(BusId(7)), -300.0),
        (Smooth::Shortfall, 2.0),
    ];
    for outage in [Element::Branch(line("6-7")), Element::Unit(UnitId(3))] {
        // The controls, the value, its gradient and its Hessian.
        let at = |network: &Network| -> (DVector<f64>, f64, DVector<f64>, DMatrix<f64>) {
            let (before, changed, mut flow) = after(network, outage, NO_LIMITS);
            let value = parts.map(|(part, weight)| weight * flow.value_of(&changed, part).unwrap());
            let (gradient, hessian) = flow
                .linearised(&before, &changed)
                .unwrap()
                .curvature(&parts, &controls);
            let units = before.network.units.iter();
            let point = DVector::from_iterator(
                controls.len(),
                units.flat_map(|unit| [unit.output.mw, unit.vm_set_pu]),
            );
            let gradient = DVector::from_iterator(
                controls.len(),
                controls.iter().map(|&one| gradient.by(one)),
            );
            (point, value.iter().sum(), gradient, hessian)
        };
        let (_, _, gradient, hessian) = at(&network);
        for (unit, mw, pu) in [(0, 1.0, 0.0), (3, 1.0, 0.0), (2, 0.0, 1e-4), (7, 0.5, 1e-4)] {
            let [above, below] = [1.0, -1.0].map(|sign| {
                let mut moved = network.clone();
                moved.units[unit].output.mw += sign * mw;
                moved.units[unit].vm_set_pu += sign * pu;
                at(&moved)
            });
            let (step, rise) = (above.0 - below.0, above.1 - below.1);
            assert!(
                (gradient.dot(&step) / rise - 1.0).abs() < 1e-3,
                "{outage:?}, unit {unit}"
            );
            // MW and voltages have entries of very different sizes.
            let (expected, found) = (&hessian * step, above.2 - below.2);
            for kind in 0..2 {
                let [expected, found] = [&expected, &found]
                    .map(|all| all.rows_with_step(kind, controls.len() / 2, 1).into_owned());
                assert!(
                    (expected - &found).norm() < 1e-3 * found.norm(),
                    "{outage:?}, unit {unit}"
                );
            }
        }
    }
}

#[test]
fn a_kink_foretells_what_a_tighter_or_a_wider_limit_does() {
    let mut network = case39();
    network
        .units
        .iter_mut()
        .for_each(|unit| unit.q_limits_mvar = Range::new(-900.0, 900.0));
    let (outage, bus) = (
        Element::Branch(branch(&network, "6-7")),
        network.units[2].bus,
    );
    let fall = Smooth::Voltage(BusId(7));
    let with_limit = |max: f64| {
        let mut network = network.clone();
        network.units[2].q_limits_mvar.max = max;
        let (before, changed, mut flow) = after(&network, outage, FlowOptions::default());
        let value = -flow.value_of(&changed, fall).unwrap();
        let mut linearised = flow.linearised(&before, &changed).unwrap();
        let gradient = linearised.gradient(&[(fall, -1.0)]);
        (value, linearised.kink(bus, &gradient))
    };
    let needed_mvar = with_limit(400.0).1.unwrap().mvar;
    let ((free, holding), (limited, spent)) =
        (with_limit(needed_mvar + 1.0), with_limit(needed_mvar - 1.0));
    assert!((holding.unwrap().price / (limited - free) - 1.0).abs() < 0.01);

    let spent = spent.unwrap();
    assert!(
        (spent.mvar - needed_mvar).abs() < 0.01
            && (spent.price / (limited - free) - 1.0).abs() < 0.01
    );
}
