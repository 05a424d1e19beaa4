//! Bus angles that can be compared across a grid.
//!
//! A power flow's angles hold the shifts of the transformers' vector groups, multiples of 30°, and
//! may hold whole turns. Neither brings a machine nearer to slipping a pole, so both are taken out.

use std::collections::VecDeque;

use crate::grid::{BranchId, Fault, Network};

const VECTOR_GROUP_DEG: f64 = 30.0;

/// Where a bus lies as seen from a fault.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// In radians ahead of the faulted bus.
    pub angle: f64,
    /// Which island it is in after the clearing; 0 for that of the faulted bus.
    pub island: usize,
}

/// The closed branches of each bus.
pub(super) struct Neighbours(Vec<Vec<BranchId>>);

impl Neighbours {
    pub fn new(network: &Network) -> Self {
        let mut of_bus = vec![Vec::new(); network.buses.len()];
        for (id, branch) in network.closed_branches() {
            branch
                .ends()
                .into_iter()
                .for_each(|bus| of_bus[bus].push(id));
        }
        Self(of_bus)
    }

    /// For each bus of the faulted island, its place.
    pub fn walk(&self, network: &Network, fault: &Fault) -> Vec<Option<Place>> {
        let mut places = vec![None; network.buses.len()];
        let start = Place {
            angle: 0.0,
            island: 0,
        };
        let (mut queue, mut across) = (VecDeque::from([(fault.bus, start)]), Vec::new());
        let (opened, mut crossings) = (network.opening_with(fault.opens), 0);
        while let Some((bus, place)) = queue.pop_front().or_else(|| across.pop()) {
            if places[bus].is_some() {
                continue;
            }
            places[bus] = Some(place);
            for &id in &self.0[bus.0] {
                let branch = &network.branches[id];
                let [from, to] = branch.ends().map(|end| network.buses[end].va_deg);
                let group = VECTOR_GROUP_DEG * (branch.shift_deg / VECTOR_GROUP_DEG).round();
                let rise = ((to - from + group + 180.0).rem_euclid(360.0) - 180.0).to_radians();
                let (next, angle) = if bus == branch.from {
                    (branch.to, place.angle + rise)
                } else {
                    (branch.from, place.angle - rise)
                };
                if opened.contains(&id) {
                    crossings += 1;
                    across.push((
                        next,
                        Place {
                            angle,
                            island: crossings,
                        },
                    ));
                } else if places[next].is_none() {
                    queue.push_back((next, Place { angle, ..place }));
                }
            }
        }
        places
    }
}
