//! Prices, their parts and their sources, and the units and bids that they pay.

use super::remedies::{Remedies, factor_format};
use super::splits::Sources;
use crate::analysis::regions::Regions;
use crate::analysis::tables::constraints;
use crate::analysis::tables::{devices, grid};
use crate::grid::names::{Label, Names};
use crate::grid::{BusId, Element, Network, Target, UnitId};
use crate::market::{Clearing, PriceParts, Product, Source};
use crate::report::Format::{Dollars, Fixed, Signed};
use crate::report::{Object, Table, Tone};

/// A row for every bus, in order. `parts` is empty when the prices could not be split.
pub fn prices(
    clearing: &Clearing,
    parts: &[Option<PriceParts>],
    product: Product,
    names: &Names,
) -> Table {
    let network = &clearing.state.network;
    let (
        title,
        heading,
        [
            price,
            energy,
            congestion,
            loss,
            voltage,
            stability,
            reactive,
        ],
    ) = match product {
        Product::Real => (
            "Nodal prices, $/MWh",
            "LMP",
            [
                "lmp",
                "energy",
                "congestion",
                "loss",
                "voltage",
                "stability",
                "reactive",
            ],
        ),
        Product::Reactive => (
            "Reactive prices, $/Mvarh",
            "Q price",
            [
                "lmp_q",
                "energy_q",
                "congestion_q",
                "loss_q",
                "voltage_q",
                "stability_q",
                "reactive_q",
            ],
        ),
    };
    let part = |of: fn(&PriceParts) -> f64| move |id: &BusId| parts.get(id.0)?.as_ref().map(of);
    // Two of the parts are usually zero, and take room only when they are not.
    let if_any = |title, of: fn(&PriceParts) -> f64| {
        if parts.iter().flatten().any(|parts| of(parts).abs() >= 0.005) {
            title
        } else {
            ""
        }
    };
    Table::of(title, network.bus_ids())
        .figure("bus", "Bus", |&id| names.bus_label(id))
        .number(price, heading, Fixed(2), |&id| {
            price_at(clearing, id, product)
        })
        .number(energy, "Energy", Fixed(2), part(|parts| parts.energy))
        .number(
            congestion,
            "Congest.",
            Signed(2),
            part(|parts| parts.congestion),
        )
        .number(loss, "Loss", Signed(2), part(|parts| parts.loss))
        .number(voltage, "Voltage", Signed(2), part(|parts| parts.voltage))
        .number(
            stability,
            if_any("Stability", |parts| parts.stability),
            Signed(2),
            part(|parts| parts.stability),
        )
        .number(
            reactive,
            if_any("Reactive", |parts| parts.reactive),
            Signed(2),
            part(|parts| parts.reactive),
        )
        .data("name", |&id| names.station(id))
        .whereabouts(network, names, |&id| id)
        .tone(|&id| {
            if clearing.prices[id].is_some() {
                Tone::Normal
            } else {
                Tone::Muted
            }
        })
        .subject(|&id| Element::Bus(id))
        .build()
}

/// The units, each with the price at its bus and what its offer asks for one more MW.
pub fn units(clearing: &Clearing, names: &Names) -> Table {
    let state = &clearing.state;
    let running = |id: &UnitId| Some((&state.network.units[*id], state.units[*id]?));
    let price = |id: &UnitId| clearing.prices[running(id)?.0.bus];
    let offer = |id: &UnitId| {
        running(id).and_then(|(unit, output)| Some(unit.offer.as_ref()?.marginal(output.mw)))
    };
    let priced = Table::of("", (0..state.units.len()).map(UnitId))
        .number("offer", "Offer", Fixed(2), offer)
        .number("lmp", "LMP", Fixed(2), |id| {
            price(id).map(|price| price.lmp)
        })
        .data("cost", |id| {
            running(id).map(|(unit, output)| unit.cost(output))
        });
    grid::units(state, names).beside(priced.build())
}

/// The demand that bids, in order.
pub fn bids(clearing: &Clearing, names: &Names) -> Table {
    Table::of("Demand bids", &clearing.state.network.bids)
        .figure("bus", "Bus", |bid| names.bus_label(bid.bus))
        .number("served_mw", "Served MW", Fixed(1), |bid| {
            clearing.prices[bid.bus].map(|_| bid.served_mw)
        })
        .number("min_mw", "Min", Fixed(1), |bid| bid.limits_mw.min)
        .number("max_mw", "Max", Fixed(1), |bid| bid.limits_mw.max)
        .number("bid", "Bid", Fixed(2), |bid| {
            bid.benefit.marginal(bid.served_mw)
        })
        .number("lmp", "LMP", Fixed(2), |bid| {
            price_at(clearing, bid.bus, Product::Real)
        })
        .subject(|bid| Element::Bus(bid.bus))
        .build()
}

/// The cleared grid with its prices. The reactive prices are split only when `parts_q` is given.
pub fn json(
    clearing: &Clearing,
    parts: &[Option<PriceParts>],
    parts_q: Option<&[Option<PriceParts>]>,
    names: &Names,
) -> Object {
    let state = &clearing.state;
    let reactive = prices(
        clearing,
        parts_q.unwrap_or_default(),
        Product::Reactive,
        names,
    );
    let reactive = if parts_q.is_some() {
        reactive
    } else {
        reactive.select(&["lmp_q"])
    };
    Object::default()
        .with("cost", clearing.cost)
        .with("penalty_cost", clearing.penalty_cost)
        .with("shed_mw", clearing.shed_mw)
        .with("iterations", clearing.iterations)
        .with_all(grid::json(state, names))
        .with(
            "buses",
            grid::buses(state, names)
                .beside(prices(clearing, parts, Product::Real, names))
                .beside(reactive),
        )
        .with("units", units(clearing, names))
        .with_all(Regions::json(state, &clearing.prices, names))
        .with("bids", bids(clearing, names))
        .with("devices", devices::of_state(state, names))
        .with("constraints", constraints::table(clearing, names))
}

/// `Cost $20,370.13/h`, `Energy $56.12`, `LMP $4.13 (bus 6) to $197.57 (bus 7)`.
pub fn figures(clearing: &Clearing, parts: &[Option<PriceParts>], names: &Names) -> Vec<String> {
    let hourly = |label, dollars| format!("{label} {}/h", Dollars(2).show(dollars));
    let lmps = clearing
        .prices
        .iter()
        .map(|price| price.map(|price| price.lmp));
    // Each island has an energy price of its own.
    let energy = parts
        .iter()
        .flatten()
        .next()
        .filter(|_| clearing.state.islands.references.len() == 1);
    let figures = [
        Some(hourly("Cost", clearing.cost)),
        (clearing.penalty_cost > 0.0).then(|| hourly("Penalties", clearing.penalty_cost)),
        energy.map(|parts| format!("Energy {}", Dollars(2).show(parts.energy))),
        grid::span("LMP", lmps, Dollars(2), names),
    ];
    figures.into_iter().flatten().collect()
}

/// A row for every bus, in order: one constraint's part of its price, and its shift factor on that
/// constraint.
pub fn shift_factors(clearing: &Clearing, remedies: &Remedies, names: &Names) -> Table {
    let (constraint, parts, factors) = (
        &remedies.constraint,
        &remedies.parts,
        &remedies.shift_factors,
    );
    let if_live = |values: &[f64], id: BusId| clearing.prices[id].map(|_| values[id]);
    Table::of(
        format!("Shift factors on {}", constraint.on.quantity.label(names)),
        clearing.state.network.bus_ids(),
    )
    .figure("bus", "Bus", |&id| names.bus_label(id))
    .number(
        "shift_factor",
        "Shift",
        factor_format(constraint.on.quantity),
        |&id| if_live(factors, id),
    )
    .number("part", "Part $", Signed(2), |&id| if_live(parts, id))
    .number("lmp", "LMP", Fixed(2), |&id| {
        price_at(clearing, id, Product::Real)
    })
    .subject(|&id| Element::Bus(id))
    .build()
}

pub fn price_at(clearing: &Clearing, bus: BusId, product: Product) -> Option<f64> {
    clearing.prices[bus].map(|price| {
        if product == Product::Real {
            price.lmp
        } else {
            price.lmp_q
        }
    })
}

/// The terms of one bus's source split, largest first.
pub fn sources(clearing: &Clearing, sources: &Sources, names: &Names) -> Table {
    let Sources {
        bus,
        product,
        ref parts,
    } = *sources;
    let network = &clearing.state.network;
    let price = Dollars(2).show(price_at(clearing, bus, product).unwrap_or(f64::NAN));
    let what = if product == Product::Real {
        ""
    } else {
        "a Mvarh "
    };
    let branch = |source: &Source| match source {
        Source::Device(target) => target.branch(),
        Source::Limit(limit) => limit.quantity.branch(),
        Source::Unit(_) | Source::Bid(_) => None,
    };
    Table::of(
        format!(
            "Source split of {price} {what}at bus {}",
            names.bus_label(bus)
        ),
        parts,
    )
    .data("kind", |term| match &term.source {
        Source::Unit(_) => "unit",
        Source::Bid(_) => "bid",
        Source::Device(_) => "device",
        Source::Limit(limit) => limit.quantity.kind().key,
    })
    .data("bus", |term| {
        source_bus(&term.source, network).map(|id| names.bus(id))
    })
    .data("branch", |term| branch(&term.source).map(|id| id.0 + 1))
    .text("name", "Source", |term| {
        source_label(&term.source, network, names)
    })
    .number("part", "Part", Signed(2), |term| term.part)
    .subject(|term| match term.source {
        Source::Unit(id) => Some(Element::Unit(id)),
        _ => branch(&term.source).map(Element::Branch),
    })
    .build()
    .ranked("part", f64::abs)
}

fn source_label(source: &Source, network: &Network, names: &Names) -> Label {
    match source {
        Source::Unit(id) => names.unit_label(*id).after("Unit at "),
        Source::Bid(id) => names.bus_label(network.bids[*id].bus).after("Bid at "),
        Source::Device(Target::Shunt(id)) => names.bus_label(*id).after("Device at "),
        Source::Device(target) => names.beside(
            format!("Device on {}", names.place(*target)),
            target.branch().map(Element::Branch),
        ),
        Source::Limit(limit) => limit.as_cause(network, names),
    }
}

fn source_bus(source: &Source, network: &Network) -> Option<BusId> {
    match source {
        Source::Unit(id) => Some(network.units[*id].bus),
        Source::Bid(id) => Some(network.bids[*id].bus),
        Source::Device(target) => target.bus(),
        Source::Limit(limit) => match limit.quantity.element()? {
            Element::Unit(id) => Some(network.units[id].bus),
            _ => limit.quantity.bus(),
        },
    }
}
