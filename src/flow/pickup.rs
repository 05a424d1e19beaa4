//! The MW that a switched load leaves over, and the units that a contingency names to make up what
//! it loses.

use super::GridState;
use super::controls::{Participation, room_mw};
use crate::grid::{Bus, BusId, Element, Islands, Network, Pickup, Power, UnitId};

/// How a unit answered the loss of an element.
#[derive(Clone, Copy, Debug)]
pub(super) struct Response {
    pub of: Element,
    pub unit: UnitId,
    /// Its part of one more MW that is lost; `None` once it has reached its limit.
    pub share: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sharing {
    /// For each island.
    pub shares: Vec<Participation>,
    /// Of the units that answered first.
    pub responses: Vec<Response>,
}

/// The buses where a load was switched, each with the MW that it now draws at its earlier voltage.
pub(super) fn switched_loads(before: &GridState, changed: &Network) -> Vec<(BusId, f64)> {
    let differs = |now: &Bus, old: &Bus| {
        let mut parts = now.loads.iter().zip(&old.loads);
        now.load_in_service != old.load_in_service
            || parts.any(|(now, old)| now.in_service != old.in_service)
    };
    let mut demand = None;
    (changed.bus_ids().zip(&before.network.buses))
        .filter(|&(id, old)| differs(&changed.buses[id], old))
        .map(|(id, old)| {
            let demand = demand.get_or_insert_with(|| changed.demand());
            (id, demand[id].at(old.vm_pu).mw)
        })
        .collect()
}

/// Moves the units of each pickup, within their limits, and takes what they make up from the
/// deficits of their islands. What they cannot make up stays there, for all units to share.
pub(super) fn pick_up(
    before: &GridState,
    (changed, islands): (&Network, &Islands),
    pickups: &[Pickup],
    outputs: &mut [Power],
    deficits_mw: &mut [f64],
) -> Vec<Response> {
    let mut responses = Vec::new();
    for Pickup { of, factors } in pickups {
        let Some((origin, lost_mw)) = lost_mw(before, *of) else {
            continue;
        };
        let units_at = |bus: BusId| {
            let units = changed.running_units();
            Vec::from_iter(units.filter(|(_, unit)| unit.bus == bus).map(|(id, _)| id))
        };
        let can_answer = |bus: BusId| match islands.of_bus[origin] {
            Some(island) => islands.of_bus[bus] == Some(island),
            None => before.islands.of_bus[bus] == before.islands.of_bus[origin],
        };
        let takers: Vec<_> = (factors.iter().filter(|(bus, _)| can_answer(*bus)))
            .filter_map(|&(bus, factor)| Some((islands.of_bus[bus]?, units_at(bus), factor)))
            .filter(|(_, units, _)| !units.is_empty())
            .collect();
        let total: f64 = takers.iter().map(|(.., factor)| factor).sum();
        for (island, units, factor) in takers {
            let (share, amount_mw) = (factor / total, lost_mw * factor / total);
            let rooms: Vec<_> = (units.iter())
                .map(|&id| room_mw(changed.units[id].p_limits_mw, outputs[id].mw, amount_mw))
                .collect();
            let shared = Participation::share(changed, units.iter().copied(), amount_mw, outputs);
            deficits_mw[island] -= amount_mw - shared.left_mw();
            let has_room = shared.room_mw > amount_mw.abs();
            responses.extend(units.iter().zip(rooms).map(|(&unit, room)| Response {
                of: *of,
                unit,
                share: has_room.then(|| share * room / shared.room_mw),
            }));
        }
    }
    responses
}

/// Where an element stood, and the MW that it gave to the grid. `None` for a branch, and for what
/// was dead already.
fn lost_mw(before: &GridState, element: Element) -> Option<(BusId, f64)> {
    let network = &before.network;
    match element {
        Element::Branch(_) => None,
        Element::Unit(id) => Some((network.units[id].bus, before.units[id]?.mw)),
        Element::Bus(bus) => {
            let units = network.running_units().filter(|(_, unit)| unit.bus == bus);
            let made_mw: f64 = units.map(|(_, unit)| unit.output.mw).sum();
            Some((bus, made_mw - before.buses[bus]?.load.mw))
        }
        Element::Load(bus, _) => {
            let (old, mut after) = (before.buses[bus]?, network.clone());
            after.set_in_service(element, false);
            Some((bus, after.demand()[bus].at(old.vm_pu).mw - old.load.mw))
        }
    }
}
