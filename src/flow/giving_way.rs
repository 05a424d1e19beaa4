//! Where a grid without a power flow gives way.
//!
//! The search ends with a homotopy that brings the change on gradually. The last point that it
//! reaches lies just short of the collapse, and shows where the voltage is falling.

use super::equations::Mode;
use super::{FlowOptions, GridState, PowerFlow};
use crate::grid::{BusId, Network, Pickup, UnitId};

const MOST_BUSES: usize = 3;
/// A bus takes part if its voltage falls by this share of the furthest fall.
const INVOLVED: f64 = 0.25;
const ON_LIMIT_MVAR: f64 = 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct GivingWay {
    /// The furthest fall first. Never empty.
    pub buses: Vec<BusId>,
    /// The units at their most Mvar: those that got there on the way, and those near the trouble.
    pub spent: Vec<UnitId>,
}

/// For a change that leaves `before` without a power flow.
pub fn giving_way(
    before: &GridState,
    changed: &Network,
    pickups: &[Pickup],
    options: FlowOptions,
) -> Option<GivingWay> {
    let mut flow = PowerFlow::new(changed, options);
    flow.solve_after(before, changed, pickups).err()?;
    flow.giving_way(before)
}

impl PowerFlow {
    /// After `solve_after` has failed. `None` if not even a small part of the change has a
    /// solution.
    pub fn giving_way(&self, before: &GridState) -> Option<GivingWay> {
        let fall = |bus: BusId| Some(before.buses[bus]?.vm_pu - self.vm_pu(bus)?);
        let falls = before
            .network
            .bus_ids()
            .filter_map(|bus| Some((bus, fall(bus)?)));
        let mut falls: Vec<_> = falls
            .filter(|(_, pu)| self.is_part_way && *pu > 0.0)
            .collect();
        falls.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least_pu = INVOLVED * falls.first()?.1;

        let mut is_at_max = vec![false; before.buses.len()];
        for plant in &self.equations.plants {
            is_at_max[plant.bus] = plant.mode == Mode::AtMax;
        }
        let spent = self.controlling.iter().filter_map(|&id| {
            let unit = &before.network.units[id];
            let (limits, pu) = (unit.present_q_limits(), fall(unit.bus)?);
            let had_room = limits.max - unit.output.mvar > ON_LIMIT_MVAR;
            (is_at_max[unit.bus] && limits.width() > 0.0 && (had_room || pu >= least_pu))
                .then_some((id, pu))
        });
        let mut spent: Vec<_> = spent.collect();
        spent.sort_by(|a, b| b.1.total_cmp(&a.1));
        let involved = falls
            .iter()
            .take(MOST_BUSES)
            .filter(|(_, pu)| *pu >= least_pu);
        Some(GivingWay {
            buses: involved.map(|(bus, _)| *bus).collect(),
            spent: spent.into_iter().map(|(id, _)| id).collect(),
        })
    }
}
