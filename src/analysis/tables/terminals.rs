//! The terminals of DC lines and series devices, voltage controllers, and other injections.

use crate::flow::GridState;
use crate::grid::names::Names;
use crate::grid::{BusId, Element, Power, Terminal, TerminalId};
use crate::report::Format::Fixed;
use crate::report::Table;

/// A voltage this near a band is in it.
const NEAR_PU: f64 = 1e-5;

pub fn table(state: &GridState, names: &Names) -> Table {
    let network = &state.network;
    let working = network.working_terminals(&state.islands);
    let power = |end: &Terminal| {
        let found = working.binary_search_by_key(&end.id, |other| other.id);
        found.ok().map(|_| end.power)
    };
    let name = |end: &Terminal| match end.id {
        TerminalId::Sending(at) | TerminalId::Receiving(at) => {
            let link = &network.dc_links[at];
            format!("DC line {}-{}", names.bus(link.from), names.bus(link.to))
        }
        TerminalId::Injection(at) => network.injections[at].name.clone(),
    };
    let condition = |end: &Terminal| match (power(end), end.control) {
        (None, _) => "stopped",
        (_, None) => "scheduled",
        (Some(Power { mvar, .. }), Some(control)) => {
            let vm_pu = |bus: BusId| network.buses[bus].vm_pu;
            if control.at_limits(mvar, vm_pu(end.bus)).contains(&true) {
                "at_limit"
            } else if control
                .band_pu
                .excess(vm_pu(control.regulates.unwrap_or(end.bus)))
                < NEAR_PU
            {
                "holding"
            } else {
                "idle"
            }
        }
    };
    let band = |end: &Terminal| end.control.map(|control| control.band_pu);
    Table::of("Links and voltage controllers", network.terminals())
        .text("name", "Name", name)
        .figure("bus", "Bus", |end| names.bus_label(end.bus))
        .number("p_mw", "MW", Fixed(1), |end| {
            power(end).map(|power| power.mw)
        })
        .number("q_mvar", "Mvar", Fixed(1), |end| {
            power(end).map(|power| power.mvar)
        })
        .text("state", "State", condition)
        .text("control", "Control", |end| {
            end.control.map(|control| control.kind.name())
        })
        .figure("regulates", "Holds", |end| {
            end.control
                .map(|control| names.bus_label(control.regulates.unwrap_or(end.bus)))
        })
        .number("vm_min_pu", "From pu", Fixed(4), |end| {
            band(end).map(|band| band.min)
        })
        .number("vm_max_pu", "To pu", Fixed(4), |end| {
            band(end).map(|band| band.max)
        })
        .subject(|end| Element::Bus(end.bus))
        .build()
}
