//! The limits on voltage stability: the largest L-index, and the least loading margin.

use crate::flow::GridState;
use crate::grid::{BusId, Power, Quantity, Side};
use crate::market::optimum::Optimum;
use crate::market::{Constraint, Request};

pub fn l_index(request: &Request, optimum: &Optimum) -> Option<Constraint> {
    let (limit, largest) = request.max_l_index.zip(optimum.model.l_index)?;
    let (value, multiplier) = (optimum.x()[largest], optimum.z()[largest]);
    let shadow_price = multiplier * optimum.model.objective_unit;
    (multiplier > 0.0 && optimum.is_pinned(largest)).then_some(Constraint {
        on: Quantity::LIndex.into(),
        side: Side::Above,
        value,
        limit,
        shadow_price,
        violation: 0.0,
    })
}

/// Its shadow price is the stressed layer's prices times what one more percent adds to each of its
/// buses.
pub fn margin(state: &GridState, request: &Request, optimum: &Optimum) -> Option<Constraint> {
    let stressed = &optimum.model.stressed;
    stressed.first()?;
    let values = growing_demand(state).map(|(bus, power)| {
        let node = stressed.get(bus.0).copied().flatten();
        let [p, q] = node.map_or([0.0; 2], |node| node.balance.map(|row| optimum.y()[row]));
        p * power.mw + q * power.mvar
    });
    let scaled = values.sum::<f64>() / state.network.base_mva;
    let (limit, shadow_price) = (
        request.min_margin_pct,
        scaled * optimum.model.objective_unit / 100.0,
    );
    (scaled > 1e-6).then_some(Constraint {
        on: Quantity::LoadingMargin.into(),
        side: Side::Below,
        value: limit,
        limit,
        shadow_price,
        violation: 0.0,
    })
}

/// All that grows with the loading, with generation and sales as negative demand.
fn growing_demand(state: &GridState) -> impl Iterator<Item = (BusId, Power)> {
    let network = &state.network;
    let loads = network
        .bus_ids()
        .zip(&state.buses)
        .filter_map(|(id, bus)| Some((id, bus.as_ref()?.load)));
    let units = network
        .running_units()
        .map(|(_, unit)| (unit.bus, Power::new(-unit.output.mw, 0.0)));
    let sales = network
        .trades
        .iter()
        .flat_map(|trade| &trade.sellers)
        .map(|seller| (seller.bus, seller.power * -1.0));
    loads.chain(units).chain(sales)
}
