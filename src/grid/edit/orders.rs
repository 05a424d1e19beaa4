//! The edits that take a grid from one dispatch to another.

use std::collections::HashSet;

use super::Edit;
use crate::grid::names::Names;
use crate::grid::{BusId, Control, Islands, Network};

/// The orders that take a grid to another dispatch, less those that move it by under so many MW and
/// pu.
pub fn orders_between(
    before: &Network,
    after: &Network,
    names: &Names,
    [least_mw, least_pu]: [f64; 2],
) -> Vec<Edit> {
    let has_moved = |control: &Control| {
        let old = before.controls().find(|old| old.target == control.target);
        old.is_none_or(|old| {
            (old.value - control.value).abs() > least_pu * control.range.width().min(1e3)
        })
    };
    let moved = after
        .devices
        .iter()
        .filter(|device| device.controls.iter().any(has_moved));
    let devices = moved.filter_map(|device| Edit::fixing(device, after, names));

    let units = || {
        after
            .running_units()
            .map(|(id, unit)| (id, unit, &before.units[id]))
    };
    let mut moves: Vec<_> = units()
        .map(|(id, new, old)| (id, new.output.mw, (new.output.mw - old.output.mw).abs()))
        .collect();
    moves.retain(|(.., size)| *size >= least_mw);
    moves.sort_by(|a, b| b.2.total_cmp(&a.2));
    let moves = moves.into_iter().map(|(id, mw, _)| Edit::Redispatch {
        unit: names.unit(id),
        mw: Some(mw),
    });

    let shed_mw = |network: &Network, bus: BusId| network.buses[bus].shed.mw.max(0.0);
    let buses = after
        .bus_ids()
        .filter(|&bus| (shed_mw(after, bus) - shed_mw(before, bus)).abs() >= least_mw.max(0.01));
    let shed = buses.map(|bus| Edit::Shed {
        bus: names.bus(bus).to_string(),
        mw: shed_mw(after, bus),
    });

    let retuned = units().filter(|(_, new, old)| (new.vm_set_pu - old.vm_set_pu).abs() >= least_pu);
    let voltages = retuned.map(|(id, unit, _)| Edit::Voltage {
        bus: names.unit(id),
        vm_pu: after.buses[unit.bus].vm_limits_pu.clamp(unit.vm_set_pu),
    });
    devices
        .chain(moves)
        .chain(shed)
        .chain(voltages)
        .chain(controller_orders(before, after, names, least_pu))
        .collect()
}

/// Those of the orders that move no MW: to devices, and for voltages.
pub fn settings_between(
    before: &Network,
    after: &Network,
    names: &Names,
    least_pu: f64,
) -> Vec<Edit> {
    let mut orders = orders_between(before, after, names, [f64::INFINITY, least_pu]);
    // The units of a bus hold one voltage, so they get one order.
    for order in &mut orders {
        if let Edit::Voltage { bus: name, .. } = order
            && let Ok(bus) = names.find_plant(name)
        {
            *name = names.bus(bus).to_string();
        }
    }
    let mut given = HashSet::new();
    orders.retain(|order| given.insert(order.to_string()));
    orders
}

/// A set point for each controller that would not get to where it is by itself.
fn controller_orders(before: &Network, after: &Network, names: &Names, least_pu: f64) -> Vec<Edit> {
    const LEAST_MVAR: f64 = 0.01;
    let mut orders = Vec::new();
    for (end, control) in after.controllers(&Islands::find(after)) {
        let old = before.terminal(end.id);
        let setting =
            |network: &Network, mvar: f64| mvar / control.gain(network.buses[end.bus].vm_pu);
        let (band, vm_pu) = (
            control.band_pu,
            after.buses[control.regulates.unwrap_or(end.bus)].vm_pu,
        );
        let is_retuned = old
            .control
            .is_some_and(|old| (old.band_pu.min - band.min).abs() >= least_pu);
        // Inside its band a controller does not move.
        let is_reset = (vm_pu - band.min).min(band.max - vm_pu) >= least_pu
            && (setting(after, end.power.mvar) - setting(before, old.power.mvar)).abs()
                >= LEAST_MVAR;
        if is_retuned || is_reset {
            orders.push(Edit::Voltage {
                bus: names.bus(end.bus).to_string(),
                vm_pu,
            });
        }
    }
    orders
}
