use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::flow::testing::add_controller;
use crate::grid::{
    Branch, BranchId, Bus, BusKind, BusNumber, Control, ControllerKind, Curve, Device, DeviceKind,
    Interface, InterfaceId, Load, Member, Power, Quantity, Range, Unit, UnitId,
};
use crate::market::Context;
use crate::market::{Curvature, Row, Variable};
use crate::numeric::ipm::Problem;
use crate::numeric::kkt::Entries;

/// Three buses with one of everything that has a derivative.
fn network() -> Network {
    let mut network = Network {
        buses: (1..=3).map(|n| Bus::new(BusNumber(n))).collect(),
        ..Network::default()
    };
    network.buses[0].kind = BusKind::Reference;
    network.buses[2].load = Load {
        power: Power::new(60.0, 20.0),
        current: Power::new(10.0, 4.0),
        admittance: Power::new(8.0, -3.0),
    };
    network.buses[2].shunt = Power::new(2.0, 9.0);
    network.branches = [(0, 1), (1, 2), (2, 0)]
        .map(|(from, to)| Branch {
            b_pu: 0.04,
            ratings_mva: [Some(70.0); 3],
            rating_is_current: from != 2,
            angle_limits_deg: Range::new(-20.0, 25.0),
            ..Branch::line(BusId(from), BusId(to), 0.02, 0.15)
        })
        .into();
    let offers = [
        Curve::Polynomial(vec![5.0, 20.0, 0.03, 1e-4]),
        Curve::Piecewise(vec![(0.0, 0.0), (40.0, 900.0), (90.0, 2500.0)]),
    ];
    network.units = (0..)
        .zip(offers)
        .map(|(bus, offer)| Unit {
            offer: Some(offer),
            offer_q: Some(Curve::quadratic(0.01, 0.0, 0.0)),
            ..Unit::new(BusId(bus), 90.0)
        })
        .collect();
    let (line, range) = (BranchId(1), Range::new(-0.2, 0.7));
    for (kind, target, range) in [
        (DeviceKind::Tcsc, Target::Series(line), range),
        (DeviceKind::Tap, Target::Ratio(line), Range::new(0.9, 1.1)),
        (
            DeviceKind::Tcps,
            Target::Shift(BranchId(2)),
            Device::TCPS_RANGE_DEG,
        ),
        (
            DeviceKind::Svc,
            Target::Shunt(BusId(2)),
            Range::new(-30.0, 30.0),
        ),
    ] {
        network.install(Device::new(kind, Control::free(target, range)));
    }
    network.interfaces.push(Interface {
        id: InterfaceId::new("all"),
        members: [(0, 0), (1, 1), (2, 1)]
            .map(|(row, end)| Member {
                branch: BranchId(row),
                end,
            })
            .into(),
        normal_mw: Range::new(-10.0, 40.0),
        emergency_mw: Range::UNLIMITED,
    });
    for kind in ControllerKind::ALL {
        add_controller(&mut network, 2, kind, 1.0);
    }
    network
}

/// The Lagrangian's gradient and Hessian, and the rows with their Jacobian, as dense matrices.
fn derivatives(
    program: &mut Program,
    pattern: &Pattern,
    x: &[f64],
    y: &[f64],
) -> (DVector<f64>, DMatrix<f64>, DMatrix<f64>) {
    let (mut gradient, mut entries) = (DVector::zeros(x.len()), Entries::zeros(pattern));
    program.evaluate(x, &mut vec![0.0; y.len()]);
    program.differentiate(x, y, gradient.as_mut_slice(), &mut entries);
    let (mut jacobian, mut hessian) = (
        DMatrix::zeros(y.len(), x.len()),
        DMatrix::zeros(x.len(), x.len()),
    );
    for (&[row, column], value) in pattern.jacobian.iter().zip(&entries.jacobian) {
        jacobian[(row as usize, column as usize)] += value;
    }
    for (&[i, j], value) in pattern.hessian.iter().zip(&entries.hessian) {
        hessian[(i as usize, j as usize)] += value;
        hessian[(j as usize, i as usize)] += if i == j { 0.0 } else { *value };
    }
    (
        gradient + jacobian.transpose() * DVector::from_column_slice(y),
        hessian,
        jacobian,
    )
}

#[test]
fn every_derivative_of_every_objective_matches_finite_differences() {
    const STEP: f64 = 1e-6;
    let network = network();
    let terms = vec![
        (Variable::UnitMw(UnitId(1)), 0.4),
        (Variable::VmPu(BusId(0)), 9.0),
        (Variable::DemandMvar(BusId(2)), -0.2),
    ];
    let rows = [Row {
        on: Quantity::Vsm.into(),
        constant: 1.0,
        terms,
        limits: Range::new(5.0, 30.0),
        penalty: Some(80.0),
    }];
    let curvature = Curvature {
        centre: vec![
            (Variable::UnitMvar(UnitId(0)), 12.0),
            (Variable::UnitMw(UnitId(1)), 30.0),
            (Variable::VmPu(BusId(1)), 1.01),
            (Variable::DemandMw(BusId(2)), 70.0),
        ],
        hessian: vec![([0, 0], 0.3), ([1, 1], 0.2), ([2, 1], -40.0), ([3, 0], 0.1)],
    };
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for objective in [
        Objective::Cost,
        Objective::Losses,
        Objective::VoltageDeviation,
        Objective::LIndex,
    ] {
        let request = Request {
            objective,
            rows: &rows,
            curvature: Some(&curvature),
            min_margin_pct: 10.0,
            ..Request::new(&Context::fixed(Penalties::HARD))
        };
        let terms = Terms {
            penalties: Penalties::default(),
            fully_relaxed: true,
        };
        let (Model { mut program, .. }, pattern) =
            Model::new(&network, &Islands::find(&network), &request, terms);
        let x: Vec<f64> = program
            .variables
            .values
            .iter()
            .map(|value| value + rng.random_range(-0.1..0.1))
            .collect();
        let y: Vec<f64> = program
            .rows
            .tags
            .iter()
            .map(|_| rng.random_range(-1.0..1.0))
            .collect();
        let (gradient, hessian, jacobian) = derivatives(&mut program, &pattern, &x, &y);
        for (k, tag) in program.variables.tags.clone().into_iter().enumerate() {
            let [(up, rows_up, gradient_up), (down, rows_down, gradient_down)] =
                [STEP, -STEP].map(|step| {
                    let (mut moved, mut rows) = (x.clone(), DVector::zeros(y.len()));
                    moved[k] += step;
                    let lagrangian = program.evaluate(&moved, rows.as_mut_slice())
                        + rows.dot(&DVector::from_column_slice(&y));
                    (
                        lagrangian,
                        rows,
                        derivatives(&mut program, &pattern, &moved, &y).0,
                    )
                });
            assert!(
                ((up - down) / (2.0 * STEP) - gradient[k]).abs() < 1e-5,
                "{objective:?}: gradient by {tag:?}"
            );
            assert!(
                ((rows_up - rows_down) / (2.0 * STEP) - jacobian.column(k)).amax() < 1e-6,
                "{objective:?}: Jacobian by {tag:?}"
            );
            assert!(
                ((gradient_up - gradient_down) / (2.0 * STEP) - hessian.column(k)).amax() < 1e-5,
                "{objective:?}: Hessian by {tag:?}"
            );
        }
    }
}

#[test]
fn no_angle_beyond_those_of_a_rating_keeps_it() {
    let mut network = network();
    network.devices.clear();
    network.branches[0].shift_deg = 7.0;
    network.branches[2].ratio = Some(1.05);
    let (islands, context) = (Islands::find(&network), Context::fixed(Penalties::HARD));
    let terms = Terms {
        penalties: Penalties::HARD,
        fully_relaxed: false,
    };
    let (model, _) = Model::new(&network, &islands, &Request::new(&context), terms);
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    assert_eq!(model.program.plain.len(), 3);
    for element in &model.program.plain {
        let (angles, branch) = (
            element.rated_angles(0.9).unwrap(),
            &network.branches[element.branch],
        );
        let two_port =
            crate::flow::BranchModel::new(&network, &network.settings(), element.branch).two_port();
        let mut kept = 0;
        for _ in 0..20_000 {
            let [from, to] = [(); 2].map(|()| rng.random_range(0.9..1.1));
            let angle = rng.random_range(-3.0..3.0);
            let [_, power] = two_port.powers(Complex64::from_polar(from, angle), to.into());
            if power.norm() <= 0.7 * if branch.rating_is_current { to } else { 1.0 } {
                assert_eq!(angles.excess(angle), 0.0);
                kept += 1;
            }
        }
        // 0.7 pu through 0.15 pu is about 6°.
        assert!(kept > 100 && angles.width().to_degrees() < 16.0);
    }
}
