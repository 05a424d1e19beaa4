//! Devices, with their settings, sizes and prices.

use super::grid;
use crate::flow::GridState;
use crate::grid::names::Names;
use crate::grid::{Element, Network, Target};
use crate::relief::Installed;
use crate::report::Format::{Dollars, Fixed};
use crate::report::Table;

pub fn table(devices: &[Installed], network: &Network, names: &Names) -> Table {
    let value = |of_kind: fn(Target) -> bool| {
        move |one: &&Installed| {
            one.device
                .controls
                .iter()
                .find(|c| of_kind(c.target))
                .map(|control| control.value)
        }
    };
    let if_priced = |title| {
        if devices.iter().any(|one| one.investment.is_some()) {
            title
        } else {
            ""
        }
    };
    let is_sized = devices.iter().any(|one| one.sized_for.is_some());
    Table::of("Devices", devices)
        .text("kind", "Kind", |one| one.device.kind.name())
        .branch(network, |one| one.device.branch())
        .data("bus", |one| one.device.bus().map(|bus| names.bus(bus)))
        .text("place", "Place", |one| grid::place(&one.device, names))
        .text("setting", "Setting", |one| grid::setting(&one.device))
        .data("k", value(|target| matches!(target, Target::Series(_))))
        .data(
            "shift_deg",
            value(|target| matches!(target, Target::Shift(_))),
        )
        .data("ratio", value(|target| matches!(target, Target::Ratio(_))))
        .data("mvar", value(|target| matches!(target, Target::Shunt(_))))
        .number("size_mvar", if_priced("Size Mvar"), Fixed(1), |one| {
            one.size_mvar
        })
        .number("investment", if_priced("Investment"), Dollars(0), |one| {
            one.investment
        })
        .text(
            "sized_for",
            if is_sized {
                "Sized for the loss of"
            } else {
                ""
            },
            |one| one.sized_for.as_deref(),
        )
        .subject(|one| {
            one.device
                .branch()
                .map(Element::Branch)
                .or(one.device.bus().map(Element::Bus))
        })
        .build()
}

/// Every device of an operating point.
pub fn of_state(state: &GridState, names: &Names) -> Table {
    let installed: Vec<_> = state
        .network
        .devices
        .iter()
        .map(|device| Installed::at(state, device))
        .collect();
    table(&installed, &state.network, names)
}
