use super::*;
use crate::flow::{FlowOptions, power_flow};
use crate::formats;
use crate::grid::{
    Bid, Branch, BranchId, Bus, BusId, BusNumber, Control, Curve, Device, DeviceKind, Limit, Load,
    Monitored, Network, Penalties, Quantity, Range, Target, Unit, UnitId,
};

fn new_england() -> Network {
    formats::open("new-england").unwrap().study.network
}

fn cleared(network: &Network) -> Clearing {
    clear(network, &Request::new(&Context::fixed(Penalties::HARD))).unwrap()
}

/// The derivative of the whole cost, by central differences of an edit.
fn derivative(
    network: &Network,
    request: &Request,
    step: f64,
    edit: impl Fn(&mut Network, f64),
) -> f64 {
    let [up, down] = [step, -step].map(|step| {
        let mut edited = network.clone();
        edit(&mut edited, step);
        let clearing = clear(&edited, request).unwrap();
        clearing.cost + clearing.penalty_cost
    });
    (up - down) / (2.0 * step)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
fn assert_posted_prices_sum(clearing: &Clearing) {
    let split = MarketSplit::new(clearing, None).unwrap();
    let by_constraint: Vec<_> = clearing
        .constraints
        .iter()
        .map(|one| split.part_of(one))
        .collect();
    for product in Product::BOTH {
        for (bus, parts) in (0..).map(BusId).zip(split.parts(product)) {
            let Some((parts, price)) = parts.zip(clearing.prices[bus]) else {
                continue;
            };
            let posted = split.posted(bus, product, parts, &clearing.constraints);
            let mut sum = posted.energy + posted.loss + posted.reactive + posted.other;
            for (at, part) in posted.constraints {
                sum += part;
                if product == Product::Real {
                    assert_near(part, by_constraint[at][bus], 1e-6);
                }
            }
            assert_near(sum, [price.lmp, price.lmp_q][product as usize], 1e-6);
            assert_near(posted.other, 0.0, 1e-3);
        }
    }
}

#[track_caller]
fn assert_splits_sum(clearing: &Clearing) {
    assert_posted_prices_sum(clearing);
    let (market, sources) = (
        MarketSplit::new(clearing, None).unwrap(),
        SourceSplit::new(clearing).unwrap(),
    );
    for product in Product::BOTH {
        for ((bus, parts), price) in (0..)
            .map(BusId)
            .zip(market.parts(product))
            .zip(&clearing.prices)
        {
            let (Some(parts), Some(price)) = (parts, price) else {
                continue;
            };
            let price = if product == Product::Real {
                price.lmp
            } else {
                price.lmp_q
            };
            assert_near(
                parts.energy
                    + parts.loss
                    + parts.congestion
                    + parts.voltage
                    + parts.stability
                    + parts.reactive,
                price,
                1e-6,
            );
            assert_near(
                sources
                    .at_bus(bus, product)
                    .iter()
                    .map(|source| source.part)
                    .sum(),
                price,
                1e-6,
            );
        }
    }
}

/// A line without losses from a unit with two blocks, 50 MW at $10 and 50 at $30, to a load.
fn two_buses(load_mw: f64) -> Network {
    let mut network = Network {
        buses: (1..=2).map(|n| Bus::new(BusNumber(n))).collect(),
        ..Network::default()
    };
    network.buses[1].load = Load::constant(load_mw, 0.0);
    network
        .branches
        .push(Branch::line(BusId(0), BusId(1), 0.0, 0.01));
    let offer = Curve::Piecewise(vec![(0.0, 0.0), (50.0, 500.0), (100.0, 2000.0)]);
    network.units.push(Unit {
        offer: Some(offer),
        ..Unit::new(BusId(0), 100.0)
    });
    network
}

#[test]
fn blocks_fill_in_order_and_a_bid_sets_the_price_between_them() {
    let mut network = two_buses(70.0);
    let clearing = cleared(&network);
    assert_near(clearing.cost, 500.0 + 20.0 * 30.0, 1e-6);
    assert_near(clearing.prices[1].unwrap().lmp, 30.0, 1e-6);

    network.buses[1].load = Load::constant(40.0, 0.0);
    let benefit = Curve::quadratic(-0.25, 25.0, 0.0);
    network.bids.push(Bid {
        bus: BusId(1),
        limits_mw: Range::new(0.0, 40.0),
        served_mw: 0.0,
        mvar_per_mw: 0.2,
        extra_mvar: 0.0,
        benefit,
        stretches: false,
    });
    let clearing = cleared(&network);
    assert_near(clearing.state.network.bids[0].served_mw, 10.0, 1e-6);
    assert_near(clearing.prices[1].unwrap().lmp, 25.0 - 0.5 * 10.0, 1e-6);
}

#[test]
fn load_above_all_capacity_is_shed_at_its_price_or_fails_when_nothing_may_give() {
    let network = two_buses(130.0);
    let clearing = cleared(&network);
    assert_eq!(
        (clearing.status, &clearing.constraints[0].on),
        (Status::Relaxed, &Quantity::Shed(BusId(1)).into())
    );
    assert_near(clearing.shed_mw, 30.0, 1e-6);
    assert_near(clearing.cost, 2000.0, 1e-4);
    assert_near(clearing.penalty_cost, 30.0 * 10_838.0, 0.01);
    assert_near(clearing.prices[1].unwrap().lmp, 10_838.0, 1e-4);
    let penalties = ResolvedPenalties::new(Penalties::HARD, Penalties::HARD);
    assert!(
        clear(
            &network,
            &Request {
                penalties,
                ..Request::new(&Context::fixed(Penalties::HARD))
            }
        )
        .is_err()
    );
}

#[test]
fn a_penalty_caps_a_shadow_price_only_when_the_study_has_one() {
    let mut network = two_buses(70.0);
    network.branches[0].ratings_mva[0] = Some(40.0);
    network.units.push(Unit {
        offer: Some(Curve::quadratic(0.0, 5000.0, 0.0)),
        ..Unit::new(BusId(1), 100.0)
    });
    let hard = cleared(&network);
    assert_eq!(hard.status, Status::Solved);
    assert_near(hard.constraints[0].shadow_price, 4990.0, 0.1);
    let priced = clear(
        &network,
        &Request::new(&Context::fixed(Penalties::default())),
    )
    .unwrap();
    assert_near(priced.constraints[0].violation, 30.0, 0.01);
    assert_near(priced.constraints[0].shadow_price, 2000.0, 1e-4);
}

#[test]
fn prices_shadow_prices_and_the_value_of_sites_match_finite_differences() {
    let (network, request) = (
        new_england(),
        Request::new(&Context::fixed(Penalties::HARD)),
    );
    let clearing = cleared(&network);
    let price = clearing.prices[6].unwrap();
    assert_near(
        derivative(&network, &request, 0.01, |network, mw| {
            network.buses[6].load.power.mw += mw
        }),
        price.lmp,
        1e-3,
    );
    assert_near(
        derivative(&network, &request, 0.01, |network, mvar| {
            network.buses[6].load.power.mvar += mvar
        }),
        price.lmp_q,
        1e-3,
    );
    let rating = derivative(&network, &request, 0.01, |network, mva| {
        network.branches[11].ratings_mva[0] = Some(330.0 + mva)
    });
    assert_eq!(
        clearing.constraints[0].on,
        Monitored::from(Quantity::Flow(BranchId(11)))
    );
    assert_near(-rating, clearing.constraints[0].shadow_price, 1e-3);
    for (target, neutral, step) in [
        (Target::Series(BranchId(10)), 0.0, 1e-5),
        (Target::Shift(BranchId(3)), 0.0, 1e-4),
        (Target::Ratio(BranchId(7)), 1.0, 1e-6),
        (Target::Shunt(BusId(7)), 0.0, 1e-2),
    ] {
        let install = |network: &mut Network, step: f64| {
            network.install(Device::new(
                DeviceKind::Tcsc,
                Control::fixed(target, neutral + step, Range::UNLIMITED),
            ));
        };
        assert_near(
            clearing.cost_gradient(target) / derivative(&network, &request, step, install),
            1.0,
            1e-3,
        );
    }
}

#[test]
fn a_row_that_weighs_demand_enters_the_price_and_both_splits() {
    let network = new_england();
    let plain = cleared(&network).state;
    let at_present = plain.units[2].unwrap().mw - 0.5 * plain.buses[3].unwrap().load.mw;
    let terms = vec![
        (Variable::UnitMw(UnitId(2)), 1.0),
        (Variable::DemandMw(BusId(3)), -0.5),
    ];
    let limits = Range::new(at_present + 10.0, f64::INFINITY);
    let rows = [Row {
        on: Quantity::Vsm.into(),
        constant: 0.0,
        terms,
        limits,
        penalty: None,
    }];
    let request = Request {
        rows: &rows,
        ..Request::new(&Context::fixed(Penalties::HARD))
    };
    let clearing = clear(&network, &request).unwrap();
    let by_load = derivative(&network, &request, 0.01, |network, mw| {
        network.buses[3].load.power.mw += mw
    });
    assert_near(clearing.prices[3].unwrap().lmp, by_load, 1e-3);
    assert!(
        MarketSplit::new(&clearing, None)
            .unwrap()
            .parts(Product::Real)[3]
            .unwrap()
            .stability
            > 0.1
    );
    assert_splits_sum(&clearing);
}

#[test]
fn both_splits_sum_to_the_price_when_limits_give_way_and_islands_form() {
    let mut network = new_england();
    assert_splits_sum(&cleared(&network));
    network.branches[26].in_service = false;
    let islanded = cleared(&network);
    assert_eq!(islanded.state.islands.references.len(), 2);
    assert_splits_sum(&islanded);
    let mut light = new_england();
    light.scale_demand(0.3);
    assert_splits_sum(&cleared(&light));
}

#[test]
fn an_override_clears_as_an_edit_would_and_stays_out_of_the_network() {
    let (network, branch, unit) = (new_england(), BranchId(11), UnitId(0));
    let mut edited = network.clone();
    edited.branches[branch].ratings_mva[0] = Some(340.0);
    edited.units[unit].p_limits_mw = Range::new(200.0, 390.0);
    let overrides = [
        Limit::new(Quantity::Flow(branch), Range::new(f64::NEG_INFINITY, 340.0)),
        Limit::new(Quantity::UnitMw(unit), Range::new(200.0, 390.0)),
    ];
    let context = Context::fixed(Penalties::HARD);
    let request = Request {
        overrides: &overrides,
        ..Request::new(&context)
    };
    let clearing = clear(&network, &request).unwrap();
    assert_eq!(clearing.cost, cleared(&edited).cost);
    assert_ne!(clearing.cost, cleared(&network).cost);
    let after = &clearing.state.network;
    assert_eq!(after.branches, network.branches);
    assert_eq!(
        after.units[unit].p_limits_mw,
        network.units[unit].p_limits_mw
    );
}

#[test]
fn a_limit_has_the_same_part_by_bus_and_by_source() {
    let clearing = cleared(&new_england());
    let (split, limit) = (
        SourceSplit::new(&clearing).unwrap(),
        Monitored::from(Quantity::Flow(BranchId(11))),
    );
    let at_seven = split.at_bus(BusId(6), Product::Real);
    assert_eq!(at_seven[0].source, Source::Limit(limit.clone()));
    assert_near(split.of_limit(&limit)[6], at_seven[0].part, 1e-6);
    assert_near(at_seven[0].part, 140.91, 0.005);
}

#[test]
fn shift_factors_follow_the_reactances() {
    let mut network = two_buses(70.0);
    network.buses.push(Bus::new(BusNumber(3)));
    network.branches.extend([
        Branch::line(BusId(0), BusId(2), 0.0, 0.01),
        Branch::line(BusId(2), BusId(1), 0.0, 0.01),
    ]);
    network.branches[0].ratings_mva[0] = Some(40.0);
    network.units.push(Unit {
        offer: Some(Curve::quadratic(0.0, 90.0, 0.0)),
        ..Unit::new(BusId(2), 100.0)
    });
    let clearing = cleared(&network);
    // Of a MW sent to the load over three equal lines, two thirds take the direct one.
    let factors = MarketSplit::new(&clearing, None)
        .unwrap()
        .shift_factors(&clearing.constraints[0]);
    factors
        .iter()
        .zip([2.0 / 3.0, 0.0, 1.0 / 3.0])
        .for_each(|(found, expected)| assert_near(*found, expected, 1e-3));
    // Against the load as the reference, both units help by backing down.
    let offers = relief_offers(&clearing, &clearing.constraints[0], &factors, None);
    assert_eq!(offers.len(), 2);
    for (id, offer) in offers.iter().enumerate() {
        assert_eq!(
            (offer.provider, offer.action),
            (Provider::Unit(UnitId(id)), Action::Lower)
        );
        assert_near(offer.room_mw, -clearing.state.units[id].unwrap().mw, 1e-6);
    }
}

#[test]
fn a_warm_start_changes_the_work_and_not_the_answer() {
    let mut network = new_england();
    let first = cleared(&network);
    network.scale_demand(0.999);
    let (cold, warm) = (
        cleared(&network),
        clear(
            &network,
            &Request {
                warm_start: Some(&first),
                ..Request::new(&Context::fixed(Penalties::HARD))
            },
        )
        .unwrap(),
    );
    assert_near(warm.cost, cold.cost, 1e-4);
    assert!(
        2 * warm.iterations <= cold.iterations,
        "{} against {}",
        warm.iterations,
        cold.iterations
    );
}

#[test]
fn a_power_flow_reproduces_a_relaxed_dispatch() {
    let mut network = new_england();
    network.scale_demand(1.4);
    let state = cleared(&network).state;
    let again = power_flow(&state.network, FlowOptions::default())
        .unwrap()
        .state;
    again
        .units
        .iter()
        .zip(&state.units)
        .for_each(|(a, b)| assert_near(a.unwrap().mw, b.unwrap().mw, 1e-4));
}

#[test]
fn a_unit_cut_off_from_all_demand_stops() {
    let mut network = new_england();
    network.branches[4].in_service = false;
    let clearing = clear(
        &network,
        &Request::new(&Context::fixed(Penalties::default())),
    )
    .unwrap();
    assert_eq!((clearing.state.units[0], clearing.prices[29]), (None, None));
}

#[test]
fn grids_with_large_shifts_and_taps_clear_from_a_cold_start() {
    use crate::flow::generated::{solved_grid, with_spoilt_voltages};
    for seed in 0..40 {
        let known = solved_grid(seed);
        let clearing = cleared(&with_spoilt_voltages(&known, seed));
        // The dispatch from which the grid was built is within every limit.
        let feasible: f64 = known.units.iter().map(|unit| unit.cost(unit.output)).sum();
        assert_eq!(clearing.status, Status::Solved, "seed {seed}");
        assert!(clearing.cost <= feasible + 1e-3, "seed {seed}");
        crate::flow::testing::assert_balanced(&clearing.state);
    }
}
