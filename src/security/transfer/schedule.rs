//! Who carries out a transfer: the source's units rise and the sink's fall, each by its room to
//! move.

use crate::flow::{GridState, Participation, room_mw};
use crate::grid::{BusId, BusSet, Network, Power, UnitId};

/// Of the source's move, and of the sink's.
const SIGNS: [f64; 2] = [1.0, -1.0];

#[derive(Clone, Debug)]
pub struct Schedule {
    /// The running units of the source, and of the sink.
    pub units: [Vec<UnitId>; 2],
    /// How far all of the first can rise, and all of the second can fall.
    pub room_mw: [f64; 2],
}

impl Schedule {
    /// In the island where the two ends have the most room; `None` if they share no island.
    pub fn between(ends: [&BusSet; 2], state: &GridState) -> Option<Self> {
        let (network, islands) = (&state.network, &state.islands);
        let in_island = |island: usize| {
            let is_in =
                |set: &BusSet, bus: BusId| set.contains(bus) && islands.of_bus[bus] == Some(island);
            let units = ends.map(|set| {
                let own = network
                    .running_units()
                    .filter(|(_, unit)| is_in(set, unit.bus));
                Vec::from_iter(own.map(|(id, _)| id))
            });
            let room = |end: usize| {
                let units = units[end].iter().map(|&id| &network.units[id]);
                units.fold(0.0, |sum, unit| {
                    sum + room_mw(unit.p_limits_mw, unit.output.mw, SIGNS[end])
                })
            };
            let room_mw = [0, 1].map(room);
            let has_both = ends
                .iter()
                .all(|set| set.buses().any(|bus| is_in(set, bus)));
            has_both.then_some(Self { units, room_mw })
        };
        (0..islands.references.len())
            .filter_map(in_island)
            .max_by(|a, b| a.most_mw().total_cmp(&b.most_mw()))
    }

    pub fn most_mw(&self) -> f64 {
        self.room_mw[0].min(self.room_mw[1])
    }

    /// The network with so many MW more on their way. The slack takes the change in losses.
    pub(super) fn carried_out(&self, mw: f64, from: &Network) -> Network {
        let mut outputs: Vec<Power> = from.units.iter().map(|unit| unit.output).collect();
        for (units, sign) in self.units.iter().zip(SIGNS) {
            Participation::share(from, units.iter().copied(), sign * mw, &mut outputs);
        }
        let mut network = from.clone();
        (network.units.iter_mut().zip(outputs)).for_each(|(unit, output)| unit.output = output);
        network
    }
}
