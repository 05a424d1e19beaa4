//! The balances of areas, against figures worked out by hand and against Kirchhoff's law.

use super::*;
use crate::flow::{FlowOptions, power_flow};
use crate::grid::{Branch, Bus, BusKind, BusNumber, DcLink, Load, Network, Power, Unit, Wind};

/// The unit of area 1 feeds 60 and 20 MW in area 2 and 30 MW in area 5, which has 10 MW of wind and
/// a shunt. A DC line takes 12 MW from area 1 and brings 10 to area 5.
fn solved(r_pu: f64) -> GridState {
    let buses = [
        (1, "ASH", 0.0),
        (2, "ELM 1", 60.0),
        (2, "OAK", 20.0),
        (5, "YEW", 30.0),
    ];
    let bus = |(number, (area, name, mw)): (u32, (u32, &str, f64))| Bus {
        area,
        name: name.into(),
        load: Load::constant(mw, 0.0),
        ..Bus::new(BusNumber(number))
    };
    let line = |(from, to)| Branch::line(BusId(from), BusId(to), r_pu, 0.05);
    let mw = |mw| Power::new(mw, 0.0);
    let mut network = Network {
        buses: (1..).zip(buses).map(bus).collect(),
        branches: [(1, 0), (1, 2), (2, 3)].map(line).into(),
        units: vec![Unit::new(BusId(0), 500.0)],
        wind: vec![Wind {
            bus: BusId(3),
            capacity_mw: 20.0,
            level: 0.5,
            price_per_mwh: 0.0,
        }],
        dc_links: vec![DcLink::new([BusId(0), BusId(3)], mw(12.0), mw(10.0))],
        ..Network::default()
    };
    network.buses[0].kind = BusKind::Reference;
    network.buses[3].shunt.mw = 100.0 * r_pu;
    power_flow(&network, FlowOptions::default()).unwrap().state
}

fn areas(state: &GridState) -> Regions {
    let prices = [10.0, 20.0, 40.0, 50.0].map(|lmp| Some(NodalPrice { lmp, lmp_q: 0.0 }));
    Regions::of(Partition::Area, state, &prices, &Names::new(&state.network))
}

#[test]
fn without_resistance_the_figures_are_those_of_a_hand_calculation() {
    let areas = areas(&solved(0.0));
    let figures = |one: &Region| {
        [one.load_mw, one.generation_mw, one.other_mw, one.export_mw]
            .map(|mw| (mw * 1e4).round() / 1e4)
    };
    assert_eq!(
        Vec::from_iter(areas.regions.iter().map(figures)),
        [
            [0.0, 102.0, 1.0, 101.0],
            [80.0, 0.0, 0.0, -80.0],
            [30.0, 10.0, 1.0, -21.0]
        ]
    );
    let flows = areas
        .ties
        .iter()
        .map(|tie| (tie.ends, tie.mw.unwrap().round()));
    assert_eq!(
        Vec::from_iter(flows),
        [([0, 1], 90.0), ([0, 2], 11.0), ([1, 2], 10.0)]
    );
    assert_eq!(
        Vec::from_iter(areas.regions.iter().map(|one| one.lmp)),
        [None, Some(25.0), Some(50.0)]
    );
    assert_eq!(areas.regions[1].largest_load.as_deref(), Some("ELM"));
}

#[test]
fn with_losses_each_area_still_balances_and_they_add_up_to_the_grid() {
    let state = solved(0.02);
    let areas = areas(&state).regions;
    for one in &areas {
        let left = one.generation_mw - one.load_mw - one.losses_mw - one.other_mw;
        assert!(
            (left - one.export_mw).abs() < 1e-5 && one.losses_mw > 0.0,
            "area {}",
            one.number
        );
    }
    let losses_mw: f64 = areas.iter().map(|one| one.losses_mw).sum();
    assert!((losses_mw - state.losses_mw).abs() < 1e-9);
}
