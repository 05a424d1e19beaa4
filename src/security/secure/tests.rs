use super::*;
use crate::grid::{
    Branch, BranchId, Bus, BusId, BusNumber, Curve, Load, Monitored, Quantity, Unit,
};
use crate::market::Context;
use crate::market::Status;

/// A unit at $10 feeds 100 MW over two lossless lines rated 60 MVA. The unit at the load asks $50.
fn twin_lines(local_mw: f64) -> Study {
    let mut network = Network {
        buses: (1..=2).map(|n| Bus::new(BusNumber(n))).collect(),
        ..Network::default()
    };
    network.buses[1].load = Load::constant(100.0, 0.0);
    let line = Branch {
        ratings_mva: [Some(60.0), None, None],
        ..Branch::line(BusId(0), BusId(1), 0.0, 0.001)
    };
    network.branches = vec![line; 2];
    let unit = |(bus, mw, price)| Unit {
        offer: Some(Curve::quadratic(0.0, price, 0.0)),
        ..Unit::new(BusId(bus), mw)
    };
    network.units = [(0, 200.0, 10.0), (1, local_mw, 50.0)].map(unit).into();
    Study::new("twin lines", network)
}

fn secure(study: &Study) -> Clearing {
    let context = Context::fixed(study.penalties);
    clear_secure(
        &study.network,
        &secure_list(study),
        &Request::new(&context),
        &context,
    )
    .unwrap()
    .clearing
}

#[test]
fn the_import_is_held_to_what_one_line_can_carry() {
    let clearing = secure(&twin_lines(100.0));
    assert_eq!(clearing.status, Status::Solved);
    assert!(
        (clearing.cost - (60.0 * 10.0 + 40.0 * 50.0)).abs() < 0.1,
        "{}",
        clearing.cost
    );
    assert!((clearing.prices[1].unwrap().lmp - 50.0).abs() < 0.01);
    let posted = Monitored::after(Quantity::Flow(BranchId(0)), "1-2:2");
    assert!(
        clearing
            .constraints
            .iter()
            .any(|constraint| constraint.on == posted),
        "{:?}",
        clearing.constraints
    );
}

#[test]
fn a_pair_that_no_dispatch_secures_is_passed_at_the_penalty() {
    let clearing = secure(&twin_lines(30.0));
    assert_eq!(clearing.status, Status::Relaxed);
    assert!(
        (clearing.penalty_cost - 2.0 * 10.0 * 2000.0).abs() < 5.0,
        "{}",
        clearing.penalty_cost
    );
}
