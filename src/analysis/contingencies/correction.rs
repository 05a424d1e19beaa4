//! Corrective actions: their orders, and their cost.

use crate::analysis::tables::verdict::{self, Reason, Verdict};
use crate::flow::GridState;
use crate::grid::edit::{Edit, settings_between};
use crate::grid::names::Names;
use crate::grid::{Contingency, Element, Network};
use crate::report::Format::{Fixed, Signed};
use crate::report::{Json, Object, Report, Status, Table, Tone};
use crate::security::Correction;

/// Of a voltage, and as a share of a device's range: a smaller change is no order.
const LEAST_PU: f64 = 1e-6;

pub struct Judged {
    pub correction: Correction,
    /// Against the grid before the outage.
    pub verdict: Verdict,
}

/// A bid that an action cuts may stay above its minimum, so the state alone does not show it.
pub fn lost_load(action: &Correction) -> Option<Reason> {
    (action.shed_mw > 0.0).then_some(Reason::LostLoad(action.shed_mw))
}

/// The units that move, furthest first.
pub fn moves(correction: &Correction, network: &Network, names: &Names) -> Table {
    Table::of("Moves, MW", &correction.moves)
        .data("bus", |one| names.bus(network.units[one.unit].bus))
        .data("unit_row", |one| one.unit.0 + 1)
        .text("name", "Unit", |one| names.unit_label(one.unit))
        .number("from_mw", "From", Fixed(1), |one| one.from_mw)
        .number("to_mw", "To", Fixed(1), |one| one.to_mw)
        .number("change_mw", "Change", Signed(1), |one| {
            one.to_mw - one.from_mw
        })
        .subject(|one| Element::Unit(one.unit))
        .build()
        .ranked("change_mw", f64::abs)
}

/// The buses that lose load, most first.
pub fn shed(correction: &Correction, names: &Names) -> Table {
    Table::of("Load shed", correction.shed.iter().copied())
        .figure("bus", "Bus", |&(bus, _)| names.bus_label(bus))
        .number("shed_mw", "MW", Fixed(1), |&(_, mw)| mw)
        .tone(|_| Tone::Warning)
        .subject(|&(bus, _)| Element::Bus(bus))
        .build()
        .ranked("shed_mw", |mw| mw)
}

/// A row for each outage, in order.
pub fn summary<'a>(
    corrections: impl Iterator<Item = (&'a Contingency, &'a Judged)>,
    names: &Names,
) -> Table {
    let corrections =
        corrections.map(|(outage, one)| ((outage, one.verdict.level()), &one.correction));

    let status = |one: &Correction| Status::from(one.clearing.status);
    let violates_a_limit = |one: &Correction| {
        one.clearing
            .constraints
            .iter()
            .any(|limit| limit.is_violated_grid_limit())
    };
    Table::of("Corrective actions", corrections)
        .text("name", "Outage", |((outage, _), _)| {
            names.outage_label(&outage.name)
        })
        .data("status", |(_, one)| status(one).name())
        .number("cost", "Extra $/h", Fixed(0), |(_, one)| one.cost)
        .data("total_cost", |(_, one)| one.total_cost)
        .figure("units_moved", "Units", |(_, one)| {
            one.moves.iter().filter(|one| one.is_change()).count()
        })
        .number("moved_mw", "Moved MW", Fixed(1), |(_, one)| one.moved_mw())
        .number("shed_mw", "Shed MW", Fixed(1), |(_, one)| one.shed_mw)
        .text("within_limits", "Within limits", |(_, one)| {
            !violates_a_limit(one)
        })
        .text("verdict_level", "Verdict", |((_, level), _)| level.name())
        .tone(|(_, one)| {
            if violates_a_limit(one) {
                Tone::Alarm
            } else {
                Tone::Normal
            }
        })
        .build()
}

/// The orders for voltages, to units and to controllers.
pub fn set_points(orders: &[Edit], normal: &GridState, names: &Names) -> Table {
    let rows = orders.iter().filter_map(|order| {
        let Edit::Voltage { bus: name, vm_pu } = order else {
            return None;
        };
        let (bus, unit) = (names.find_plant(name).ok()?, names.find_unit(name).ok());
        let own_pu = unit.map(|id| normal.network.units[id].vm_set_pu);
        let from_pu = own_pu.or_else(|| normal.network.set_point_pu(bus))?;
        Some((name.as_str(), bus, unit, [from_pu, *vm_pu]))
    });
    Table::of("Voltage set points, pu", rows)
        .data("bus", |(_, bus, ..)| names.bus(*bus))
        .text("name", "Held by", |&(name, bus, ..)| {
            names.beside(name.into(), Some(Element::Bus(bus)))
        })
        .number("change_pu", "Change", Signed(4), |(.., [from, to])| {
            to - from
        })
        .number("from_pu", "From", Fixed(4), |(.., [from, _])| *from)
        .number("to_pu", "To", Fixed(4), |(.., [_, to])| *to)
        .subject(|&(_, bus, unit, _)| unit.map_or(Element::Bus(bus), Element::Unit))
        .build()
}

/// The orders that no table has a row for, such as those to devices.
pub fn other_orders(orders: &[Edit]) -> impl Iterator<Item = &Edit> {
    orders.iter().filter(|order| {
        !matches!(
            order,
            Edit::Redispatch { .. } | Edit::Shed { .. } | Edit::Voltage { .. }
        )
    })
}

/// Puts every order on a page. Part of an action may do harm, so none of it is left out.
pub fn with_orders(
    report: Report,
    title: String,
    correction: &Correction,
    normal: &GridState,
    names: &Names,
) -> Report {
    let orders = orders(correction, normal, names);
    report
        .table(
            moves(correction, &normal.network, names).titled(title),
            usize::MAX,
        )
        .table(shed(correction, names), usize::MAX)
        .table(set_points(&orders, normal, names), usize::MAX)
        .lines(other_orders(&orders).map(|order| format!("Set {}", order.label(names))))
}

/// All that an operator must order after the outage to get the corrected grid.
pub fn orders(correction: &Correction, normal: &GridState, names: &Names) -> Vec<Edit> {
    let (before, after) = (&normal.network, &correction.clearing.state);
    let moves = correction.moves.iter().map(|one| Edit::Redispatch {
        unit: names.unit(one.unit),
        mw: Some(one.to_mw),
    });
    let reached = correction
        .shed
        .iter()
        .filter(|(bus, _)| after.islands.is_live(*bus));
    // The edit sets all that is shed at the bus, and the action comes on top of what was.
    let shed = reached.map(|&(bus, mw)| Edit::Shed {
        bus: names.bus(bus).to_string(),
        mw: mw + before.buses[bus].shed.mw.max(0.0),
    });
    let settings = settings_between(before, &after.network, names, LEAST_PU);
    moves.chain(shed).chain(settings).collect()
}

/// The summary's row, with the verdict, the orders by kind, and all of them as edits.
pub fn json(judged: &Judged, outage: &Contingency, normal: &GridState, names: &Names) -> Object {
    let row = summary([(outage, judged)].into_iter(), names)
        .into_objects()
        .next()
        .unwrap_or_default();
    row.with("verdict", verdict::json(&judged.verdict, names))
        .with_all(orders_json(&judged.correction, normal, names))
}

pub fn orders_json(correction: &Correction, normal: &GridState, names: &Names) -> Object {
    let orders = orders(correction, normal, names);
    Object::default()
        .with("moves", moves(correction, &normal.network, names))
        .with("shed", shed(correction, names))
        .with("set_points", set_points(&orders, normal, names))
        .with("orders", Json::list(orders.iter().map(Edit::to_string)))
}
