//! The drawings that several analyses put on a written page.

use super::shading::Shading;
use super::tables::grid::loading_tone;
use super::{Case, GridState};
use crate::grid::edit::Edit;
use crate::grid::{BranchId, BusId, Element, RatingSet};
use crate::market::Clearing;
use crate::report::map::graph::Graph;
use crate::report::map::{BranchLook, BusLook, MOST_BUSES_WHOLE, OneLine};
use crate::report::plot::{Plot, Series};
use crate::report::{Picture, Role, Tone};

const NEIGHBOURHOOD_BUSES: usize = 36;

/// The profile of a larger grid runs from the lowest value to the highest, since single buses
/// cannot be told apart.
const MOST_BUSES_BY_NUMBER: usize = 120;
const SORTED_POINTS: usize = 300;

/// The one-line diagram, with voltages.
pub fn flow_map(title: &str, case: &Case, state: &GridState) -> Picture {
    let key = "Voltages in pu, orange where low and blue where high.";
    map(title, case, state, &Shading::of_voltages(state), key)
}

/// The one-line diagram, with prices.
pub fn price_map(title: &str, case: &Case, clearing: &Clearing) -> Picture {
    let key = "Prices in $/MWh, orange where dear and blue where cheap.";
    let shading = Shading::of_prices(&clearing.prices);
    map(title, case, &clearing.state, &shading, key)
}

fn map(title: &str, case: &Case, state: &GridState, shading: &Shading, key: &str) -> Picture {
    let network = &state.network;
    let (title, buses): (_, Vec<_>) = if network.buses.len() <= MOST_BUSES_WHOLE {
        (title.into(), network.bus_ids().collect())
    } else {
        let centre = centre(case, state);
        (
            format!("{title}, around bus {}", case.names.bus_label(centre)),
            Graph::new(network).around(centre, NEIGHBOURHOOD_BUSES),
        )
    };
    let beyond = if buses.len() < network.buses.len() {
        " Branches to other buses are left out."
    } else {
        ""
    };
    let bus = |id: BusId| BusLook {
        station: case.names.station(id).unwrap_or_default().into(),
        figure: (shading.value(id)).map_or("dead".into(), |value| shading.figure(value, true)),
        heat: shading.value(id).map(|value| shading.level(value)),
        has_running_unit: network.running_units().any(|(_, unit)| unit.bus == id),
    };
    let branch = |id: BranchId| {
        let (mw, pct) = (
            state.branches[id].map(|flow| flow.from.mw),
            loading(state, id),
        );
        let (role, label) = match (loading_tone(pct), pct) {
            _ if mw.is_none() => (Role::WhatIf, "open".into()),
            (Tone::Alarm, Some(pct)) => (Role::Alarm, format!("! {pct:.0}%")),
            (Tone::Warning, Some(pct)) => (Role::Warning, format!("{pct:.0}%")),
            _ => (Role::Muted, String::new()),
        };
        BranchLook { role, label, mw }
    };
    Picture::map(title, OneLine::new(network, buses, bus, branch)).captioned(format!(
        "{key} A ring is a running unit, and an arrow the flow of MW. A thick branch is at 90% of \
         its normal rating or more.{beyond}"
    ))
}

fn loading(state: &GridState, id: BranchId) -> Option<f64> {
    state.branches[id]?.loading_pct(&state.network.branches[id], RatingSet::Normal)
}

/// Where the last switching was, or else the most loaded branch.
fn centre(case: &Case, state: &GridState) -> BusId {
    let network = &state.network;
    let switched = case.edits.iter().rev().find_map(|edit| match edit {
        Edit::Trip(name) | Edit::Restore(name) => case.names.find_element(name).ok(),
        _ => None,
    });
    let loaded = (network.closed_branches())
        .filter_map(|(id, _)| Some((id, loading(state, id)?)))
        .max_by(|a, b| a.1.total_cmp(&b.1));
    match switched.or(loaded.map(|(id, _)| Element::Branch(id))) {
        Some(Element::Branch(id)) => network.branches[id].from,
        Some(Element::Unit(id)) => network.units[id].bus,
        Some(Element::Bus(id) | Element::Load(id, _)) => id,
        None => BusId(0),
    }
}

pub fn is_profile_sorted(state: &GridState) -> bool {
    state.buses.len() > MOST_BUSES_BY_NUMBER
}

/// The title of a profile's x axis.
pub fn profile_axis(state: &GridState) -> &'static str {
    if is_profile_sorted(state) {
        "% of buses"
    } else {
        "bus"
    }
}

/// A value of each bus, by the bus's number or from the lowest to the highest.
pub fn profile(state: &GridState, value: impl Fn(BusId) -> Option<f64>) -> Series {
    let network = &state.network;
    let mut points: Vec<(f64, f64)> = (network.bus_ids())
        .filter_map(|id| Some((network.buses[id].number.0.into(), value(id)?)))
        .collect();
    if !is_profile_sorted(state) {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        return Series::line(points);
    }
    points.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
    let last = points.len().saturating_sub(1);
    Series::line((0..=SORTED_POINTS).filter_map(|n| {
        let (_, value) = points.get(n * last / SORTED_POINTS)?;
        Some((100.0 * n as f64 / SORTED_POINTS as f64, *value))
    }))
}

pub fn voltage_profile(state: &GridState) -> Series {
    profile(state, |id| Some(state.buses[id]?.vm_pu))
}

/// The prices of markets, each under its name.
pub fn prices<'a>(markets: impl IntoIterator<Item = (&'a str, &'a Clearing)>) -> Option<Picture> {
    let mut markets = markets.into_iter().peekable();
    let empty = Plot::new(profile_axis(&markets.peek()?.1.state), "$/MWh");
    let plot = markets.fold(empty, |plot, (name, clearing)| {
        plot.series(profile(&clearing.state, |id| Some(clearing.prices[id]?.lmp)).named(name))
    });
    Some(Picture::plot("Nodal prices", plot))
}
