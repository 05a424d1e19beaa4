//! From an optimum in per unit to a clearing in the user's units.

use std::sync::Arc;

use super::constraints::{self, NEGLIGIBLE};
use super::opf::{Purpose, setting_units};
use super::optimum::Optimum;
use super::{Clearing, NodalPrice, Objective, Product, Request, Status};
use crate::flow::GridState;
use crate::grid::{Islands, Load, Network, Power, Range};

pub fn read(
    network: &Network,
    islands: Islands,
    request: &Request,
    optimum: Arc<Optimum>,
) -> Clearing {
    let state = GridState::of_solved(dispatched(network, &islands, request, &optimum), islands);
    let direct = Product::BOTH.map(|product| optimum.direct_prices(optimum.y(), product));
    let prices = network.bus_ids().map(|bus| {
        let price = |product| {
            Some(
                (optimum.y()[optimum.balance(bus, product)?] + direct[product as usize][bus])
                    * optimum.price_unit(),
            )
        };
        Some(NodalPrice {
            lmp: price(Product::Real)?,
            lmp_q: price(Product::Reactive)?,
        })
    });
    let limits = constraints::read(network, &state, request, &optimum);
    let moves = |compensation: &[f64]| {
        let moved = network.running_units().map(|(id, unit)| {
            compensation[id] * (state.network.units[id].output.mw - unit.output.mw).abs()
        });
        moved.sum()
    };
    let trades_mw: Vec<Vec<f64>> = (optimum.model.trades.iter())
        .map(|sales| {
            sales
                .iter()
                .map(|&x| optimum.x()[x] * network.base_mva)
                .collect()
        })
        .collect();
    let cost = operating_cost(&state);
    let redispatch_cost =
        (request.redispatch).map_or(0.0, |redispatch| moves(&redispatch.compensation));
    Clearing {
        status: if limits
            .constraints
            .iter()
            .any(|constraint| constraint.violation > 0.0)
        {
            Status::Relaxed
        } else {
            Status::Solved
        },
        cost,
        penalty_cost: limits.penalty_cost,
        lost_load_cost: limits.lost_load_cost,
        redispatch_cost,

        shed_mw: limits.shed_mw,
        objective_value: match request.objective {
            Objective::Cost => cost,
            Objective::Moves => redispatch_cost,
            Objective::Losses => state.losses_mw,
            Objective::VoltageDeviation => state.voltage_deviation_pu(),
            Objective::LIndex => optimum
                .model
                .l_index
                .map_or(0.0, |largest| optimum.x()[largest]),
            Objective::NearestTrades(matrix) => trades_mw
                .iter()
                .flatten()
                .zip(matrix.proposed_mw.iter().flatten())
                .map(|(t, proposed)| (t - proposed).powi(2))
                .sum(),
        },
        prices: prices.collect(),
        constraints: limits.constraints,
        trades_mw: matches!(request.objective, Objective::NearestTrades(_)).then_some(trades_mw),
        security_gaps: None,
        iterations: 0,
        state,
        optimum,
    }
}

/// Offers, wind and DC links less the benefit of the demand that bids, in $/h, at a state's own
/// dispatch.
pub fn operating_cost(state: &GridState) -> f64 {
    let network = &state.network;
    let offers = network
        .running_units()
        .map(|(_, unit)| unit.cost(unit.output));
    let wind = network
        .wind
        .iter()
        .filter(|wind| state.islands.is_live(wind.bus))
        .map(|wind| wind.output_mw() * wind.price_per_mwh);
    let bids = network
        .bids
        .iter()
        .filter(|bid| state.islands.is_live(bid.bus) && state.network.is_connected(bid))
        .map(|bid| -bid.benefit.value(bid.served_mw));
    let links = (network.dc_links.iter())
        .filter(|link| link.carries(&state.islands))
        .filter_map(|link| Some(link.cost.as_ref()?.value(link.sent.mw)));
    offers.chain(wind).chain(links).chain(bids).sum()
}

/// The network with the optimum as its stored dispatch.
fn dispatched(
    before: &Network,
    islands: &Islands,
    request: &Request,
    optimum: &Optimum,
) -> Network {
    let (model, x, base_mva) = (&optimum.model, optimum.x(), before.base_mva);
    let mut network = before.clone();
    network.keep_one_swing(islands);
    for (id, bus) in before.bus_ids().zip(&mut network.buses) {
        if request.redispatch.is_none() {
            bus.shed = Power::ZERO;
        }
        if let (Some(node), Some(island)) = (model.nodes[id], islands.of_bus[id]) {
            bus.vm_pu = x[node.vm];
            bus.va_deg = x[node.va].to_degrees() + before.buses[islands.references[island]].va_deg;
        }
    }
    if let Objective::NearestTrades(matrix) = request.objective {
        matrix
            .buyers
            .iter()
            .for_each(|&buyer| network.buses[buyer].load = Load::default());
    }
    for withdrawal in &model.withdrawals {
        let (amount, bus) = (
            withdrawal.amount.value(x),
            &mut network.buses[withdrawal.bus],
        );
        let power = Power::new(withdrawal.weight.re, withdrawal.weight.im) * (amount * base_mva);
        match withdrawal.purpose {
            Purpose::Purchase => bus.load.power += power,
            _ if amount > NEGLIGIBLE => bus.shed -= power,
            _ => {}
        }
    }
    for (id, _) in before.running_units() {
        let (unit, [p, q]) = (
            &mut network.units[id],
            model.units[id].map(|amount| amount.value(x) * base_mva),
        );
        unit.output = Power::new(snapped(p, unit.p_limits_mw), snapped(q, unit.q_limits_mvar));
        unit.vm_set_pu = x[unit
            .regulates
            .and_then(|bus| model.nodes[bus])
            .or(model.nodes[unit.bus])
            .map_or(super::opf::Var(0), |node| node.vm)];
    }
    for (bid, amount) in network.bids.iter_mut().zip(&model.bids) {
        bid.extra_mvar = 0.0;
        bid.served_mw = snapped(amount.value(x) * base_mva, bid.limits_mw);
    }
    for setting in &model.settings {
        let (factor, offset) = setting_units(before, setting.target);
        if let Some(control) = network.controls_mut().nth(setting.position) {
            control.value = snapped((x[setting.x] - offset) / factor, control.range);
        }
    }
    for controller in &model.controllers {
        let (terminal, control) = (controller.terminal, controller.control);
        let setting = snapped(x[controller.x] * base_mva, control.range_mvar);
        let gain = control.gain(network.buses[terminal.bus].vm_pu);
        network.set_terminal_mvar(terminal.id, setting * gain);
    }
    network.tune_to_stored_point(islands);
    network
}

/// A value that only the barrier or rounding keeps from a limit is given as that limit.
fn snapped(value: f64, limits: Range) -> f64 {
    [limits.min, limits.max]
        .into_iter()
        .find(|limit| (value - limit).abs() < 1e-7)
        .unwrap_or(value)
}
