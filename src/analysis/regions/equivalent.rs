//! The grid with a bus for each region and a branch for each tie, which a map can draw like any
//! other.

use super::{Region, Regions};
use crate::flow::{BranchFlow, BusState, GridState, Imbalance};
use crate::grid::names::Names;
use crate::grid::{Branch, Bus, BusId, BusNumber, Islands, Network, Power, RatingSet, Unit};

impl Region {
    /// The live bus that is furthest past its voltage limits, or else the lowest.
    pub fn weakest_bus(&self, state: &GridState) -> Option<BusId> {
        let weakness = |&id: &BusId| {
            let vm_pu = state.buses[id]?.vm_pu;
            let excess = state.network.buses[id].vm_limits_pu.excess(vm_pu);
            Some((id, if excess > 1e-5 { excess } else { -vm_pu }))
        };
        let weakest = self
            .buses
            .iter()
            .filter_map(weakness)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        weakest.map(|(id, _)| id)
    }

    /// The middle of its buses, if each has a place.
    fn position(&self, network: &Network) -> Option<[f64; 2]> {
        let share = (self.buses.len() as f64).recip();
        self.buses.iter().try_fold([0.0; 2], |[x, y], &id| {
            (network.buses[id].position).map(|own| [x + share * own[0], y + share * own[1]])
        })
    }
}

impl Regions {
    /// The rows are in the order of the regions and the ties. A bus has the voltage of its region's
    /// weakest, and a branch the loading of its tie's most loaded. It solves no equations.
    pub fn equivalent(&self, state: &GridState, names: &Names) -> GridState {
        let (mut network, mut buses, mut branches) = (Network::default(), Vec::new(), Vec::new());
        for (at, region) in self.regions.iter().enumerate() {
            let weakest = region.weakest_bus(state);
            network.buses.push(Bus {
                number: BusNumber(region.number),
                name: self.known_as(at, names).unwrap_or_default().into(),
                position: region.position(&state.network),
                ..state.network.buses[weakest.unwrap_or(region.buses[0])].clone()
            });
            buses.push(weakest.and_then(|id| state.buses[id]).map(|bus| BusState {
                load: Power::new(region.load_mw, 0.0),
                ..bus
            }));
            network.units.push(Unit::new(BusId(at), f64::INFINITY));
        }
        for tie in &self.ties {
            let sets = [
                RatingSet::Normal,
                RatingSet::Emergency,
                RatingSet::Emergency,
            ];
            let worst = sets.map(|set| tie.most_loaded(state, set));
            network.branches.push(Branch {
                in_service: tie.mw.is_some(),
                ratings_mva: worst.map(|worst| worst.map(|(_, pct)| 100.0 / pct)),
                ..Branch::line(BusId(tie.ends[0]), BusId(tie.ends[1]), 0.0, 1.0)
            });
            branches.push(tie.mw.map(|mw| BranchFlow {
                from: Power::new(mw, 0.0),
                to: Power::new(-mw, 0.0),
                rated_mva: 1.0,
            }));
        }
        GridState {
            islands: Islands::find(&network),
            units: Vec::from_iter(
                self.regions
                    .iter()
                    .map(|one| Some(Power::new(one.generation_mw, 0.0))),
            ),
            imbalance: Imbalance::default(),
            network,
            buses,
            branches,
            ..*state
        }
    }
}
