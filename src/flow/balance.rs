//! Whether the units of each island can make what it needs.

use crate::grid::{Bus, BusId, Islands, Network, Range, UnitId};

/// The MW by which islands lie outside the joint limits of their units. A slack unit makes them all
/// the same, so the power flow solves, but no grid could stay there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Imbalance {
    pub shortfall_mw: f64,
    pub overgeneration_mw: f64,
}

impl Imbalance {
    /// `outputs_mw` are those of the running units. A unit that is cut off from all demand simply
    /// stops, so its minimum does not count.
    pub(super) fn of(
        network: &Network,
        islands: &Islands,
        outputs_mw: impl Iterator<Item = (UnitId, f64)>,
    ) -> Self {
        let mut rooms = vec![Range::new(0.0, 0.0); islands.references.len()];
        for (id, mw) in outputs_mw {
            let unit = &network.units[id];
            if let Some(island) = islands.of_bus[unit.bus] {
                rooms[island].min += unit.p_limits_mw.min - mw;
                rooms[island].max += unit.p_limits_mw.max - mw;
            }
        }
        let mut imbalance = Self::default();
        for (island, room) in rooms.into_iter().enumerate() {
            imbalance.shortfall_mw += (-room.max).max(0.0);
            if room.min > 0.0 && has_demand(network, islands, island) {
                imbalance.overgeneration_mw += room.min;
            }
        }
        imbalance
    }
}

pub(super) fn has_demand(network: &Network, islands: &Islands, island: usize) -> bool {
    let is_inside = |bus: BusId| islands.of_bus[bus] == Some(island);
    let has_firm = |bus: &Bus| bus.connected_load().at(1.0).mw > bus.shed.mw;
    // The first loaded bus nearly always settles it, which spares summing the demand of all.
    (network.bus_ids().zip(&network.buses)).any(|(id, bus)| is_inside(id) && has_firm(bus))
        || (network.bus_ids().zip(network.demand()))
            .any(|(id, load)| is_inside(id) && load.at(1.0).mw > 0.0)
}
