//! The tables of the Units screen. Each has a row for every row of the network, in order.

use crate::analysis::GridState;
use crate::analysis::market::tables::price_at;
use crate::analysis::market::{Clearing, Product, Settlement};
use crate::analysis::tables::{devices, grid};
use crate::desk::Desk;
use crate::grid::{BidId, Dispatch, UnitId};
use crate::report::Format::{Fixed, Signed};
use crate::report::Table;

fn title_if(holds: bool, title: &'static str) -> &'static str {
    if holds { title } else { "" }
}

fn clearing(desk: &Desk) -> Option<&Clearing> {
    desk.results()
        .market()
        .value
        .map(|market| market.clearing.as_ref())
}

fn before(desk: &Desk) -> Option<&GridState> {
    desk.before()?.point().value.map(AsRef::as_ref)
}

/// At a stored dispatch, the price and the profit are those of what the market would dispatch
/// instead.
pub fn units(desk: &Desk, state: &GridState) -> Table {
    let (units, clearing, before) = (&state.network.units, clearing(desk), before(desk));
    let mw = |state: &GridState, id: UnitId| state.units[id].map_or(0.0, |output| output.mw);
    let is_stored = desk.results().dispatch() == Dispatch::Stored;
    let if_market = |title| title_if(clearing.is_some(), title);
    let is_held = |id: UnitId| desk.study().network.units[id].held;
    let ids = || (0..units.len()).map(UnitId);
    let lmp = |id: UnitId| price_at(clearing?, units[id].bus, Product::Real);
    let settlement = clearing.map(Settlement::of);
    let market = Table::of("", ids())
        .number(
            "p_change",
            title_if(before.is_some(), "Change"),
            Signed(1),
            |&id| Some(mw(state, id) - mw(before?, id)),
        )
        .text("held", title_if(ids().any(is_held), "Held"), |&id| {
            if is_held(id) { "held" } else { "" }
        })
        .number(
            "market_mw",
            if_market(title_if(is_stored, "Market MW")),
            Fixed(1),
            |&id| Some(mw(&clearing?.state, id)),
        )
        .number("offer", if_market("Offer"), Fixed(2), |&id| {
            Some(units[id].offer.as_ref()?.marginal(state.units[id]?.mw))
        })
        .number("lmp", if_market("LMP"), Fixed(2), |&id| lmp(id))
        .number("profit", if_market("Profit $/h"), Fixed(0), |&id| {
            Some(settlement.as_ref()?.units[id]?.surplus_with_mvar)
        });
    grid::units(state, desk.names())
        .beside(market.build())
        .select(&[
            "name",
            "bus",
            "fuel",
            "in_service",
            "p_mw",
            "p_change",
            "held",
            "p_min_mw",
            "p_max_mw",
            "market_mw",
            "offer",
            "lmp",
            "profit",
            "q_mvar",
            "q_min_mvar",
            "q_max_mvar",
            "technology",
            "kv",
            "area",
            "zone",
        ])
}

pub fn bids(desk: &Desk, state: &GridState) -> Table {
    let (bids, clearing, before) = (&state.network.bids, clearing(desk), before(desk));
    let mw = |state: &GridState, id: BidId| {
        state.buses[bids[id].bus].map_or(0.0, |_| state.network.bids[id].served_mw)
    };
    let settlement = clearing.map(Settlement::of);
    Table::of("Bids", (0..bids.len()).map(BidId))
        .figure("bus", "Bus", |&id| desk.names().bus_label(bids[id].bus))
        .number("served_mw", "Served MW", Fixed(1), |&id| mw(state, id))
        .number(
            "served_change",
            title_if(before.is_some(), "Change"),
            Signed(1),
            |&id| {
                // A bids table may have changed the list since.
                let before = before.filter(|before| {
                    before
                        .network
                        .bids
                        .get(id.0)
                        .is_some_and(|old| old.bus == bids[id].bus)
                })?;
                Some(mw(state, id) - mw(before, id))
            },
        )
        .number("min_mw", "Min", Fixed(1), |&id| bids[id].limits_mw.min)
        .number("max_mw", "Max", Fixed(1), |&id| bids[id].limits_mw.max)
        .number("bid", "Bid", Fixed(2), |&id| {
            bids[id].benefit.marginal(mw(state, id))
        })
        .number("lmp", "LMP", Fixed(2), |&id| {
            price_at(clearing?, bids[id].bus, Product::Real)
        })
        .number("price", "With its Mvar", Fixed(2), |&id| {
            clearing?.prices[bids[id].bus]
                .map(|price| price.lmp + price.lmp_q * bids[id].mvar_per_mw)
        })
        .number("surplus", "Surplus $/h", Fixed(0), |&id| {
            Some(
                settlement
                    .as_ref()?
                    .bids
                    .get(id.0)?
                    .as_ref()?
                    .surplus_with_mvar,
            )
        })
        .build()
}

pub fn devices(desk: &Desk, state: &GridState) -> Table {
    let who = Table::of("", &state.network.devices).text("set_by", "Set by", |device| match device
        .holds_mw
    {
        Some(mw) => format!("holding {} MW", Fixed(1).show(mw)),
        None if device.controls.iter().any(|control| control.free) => "market".into(),
        None => "operator".into(),
    });
    devices::of_state(state, desk.names()).beside(who.build())
}
