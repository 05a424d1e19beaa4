//! Voltage and transient margins.

use crate::flow::GridState;
use crate::grid::names::{Label, Names};
use crate::grid::{BusId, Element, Network};
use crate::report::Format::{Fixed, Percent, Significant};
use crate::report::{Table, Tone};
use crate::stability::{Collapse, FaultMargin, LIndex, LONGEST_FAULT_S, VoltageMargin};

/// A row for each fault, in order.
pub fn faults(margins: &[FaultMargin], network: &Network, names: &Names) -> Table {
    let leaders = |margin: &FaultMargin| -> Vec<_> {
        margin
            .leaders
            .iter()
            .map(|&id| names.unit_label(id))
            .collect()
    };
    Table::of("Faults", margins)
        .figure("bus", "Bus", |margin| names.bus_label(margin.fault.bus))
        .text("opens", "Opens", |margin| {
            names.branch_label(margin.fault.opens)
        })
        .branch(network, |margin| Some(margin.fault.opens))
        .number("clearing_s", "Cleared s", Fixed(3), |margin| {
            margin.fault.clearing_s
        })
        .data("cct_s", |margin| margin.cct_s)
        .figure("cct", "CCT s", |margin| {
            margin.cct_s.map_or_else(
                || format!("over {LONGEST_FAULT_S}"),
                |seconds| Fixed(3).show(seconds),
            )
        })
        .number("ctem", "CTEM pu", Fixed(2), |margin| margin.ctem)
        .text("stable", "Stable", |margin| margin.stable)
        .text("leaders", "Leading machines", |margin| {
            Label::join(leaders(margin), " ")
        })
        .tone(|margin| {
            if margin.stable {
                Tone::Normal
            } else {
                Tone::Alarm
            }
        })
        .subject(|margin| Element::Branch(margin.fault.opens))
        .build()
}

/// The buses at which a Mvar buys the most margin, best first.
pub fn weakest(
    margin: &VoltageMargin,
    l_index: Option<&LIndex>,
    state: &GridState,
    names: &Names,
) -> Table {
    let at_collapse = |id: BusId| margin.curve.last()?.vm_pu[id];
    Table::of("Weakest buses", margin.weakest.iter().copied())
        .figure("bus", "Bus", |&(id, _)| names.bus_label(id))
        .number("vm_pu", "V pu", Fixed(3), |&(id, _)| {
            state.buses[id].map(|bus| bus.vm_pu)
        })
        .number("collapse_vm_pu", "At collapse", Fixed(3), |&(id, _)| {
            at_collapse(id)
        })
        .number("l_index", "L-index", Fixed(3), |&(id, _)| {
            l_index?.of_bus[id]
        })
        .number(
            "vsm_per_mvar",
            "VSM points a Mvar",
            Significant,
            |&(_, gain)| gain,
        )
        .subject(|&(id, _)| Element::Bus(id))
        .build()
}

/// What ends the growth of load.
pub fn collapse_text(margin: &VoltageMargin, names: &Names) -> String {
    match margin.collapse {
        Collapse::Nose => "The voltages are stable up to the nose of the PV curve".into(),
        Collapse::ReactiveLimit(bus) => format!(
            "The voltages are unstable from {}, when the units at bus {} reach their reactive \
             limit",
            Percent(1).show(margin.vsm_pct),
            names.bus_label(bus)
        ),
    }
}
