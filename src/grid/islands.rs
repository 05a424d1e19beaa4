//! The connected parts of a network, and the reference bus of each.

use super::{Branch, BranchId, BusId, BusKind, Network};

/// The islands that have a running unit. Every other bus is dead, and its load is lost.
#[derive(Clone, Debug, PartialEq)]
pub struct Islands {
    /// For each bus, its island; `None` when it is dead.
    pub of_bus: Vec<Option<usize>>,
    /// For each island, its slack bus: a reference bus with a running unit, or else the bus of its
    /// largest unit.
    pub references: Vec<BusId>,
}

impl Islands {
    pub fn find(network: &Network) -> Self {
        let roots = network.groups(|_| true);
        let mut island_of_root = vec![None; roots.len()];
        let mut slacks: Vec<((bool, f64), BusId)> = Vec::new();
        for (_, unit) in network.running_units() {
            let merit = (
                network.buses[unit.bus].kind == BusKind::Reference,
                unit.p_limits_mw.max,
            );
            let island = *island_of_root[roots[unit.bus]].get_or_insert(slacks.len());
            match slacks.get_mut(island) {
                Some(best) if merit > best.0 => *best = (merit, unit.bus),
                Some(_) => {}
                None => slacks.push((merit, unit.bus)),
            }
        }
        Self {
            of_bus: roots.iter().map(|&root| island_of_root[root]).collect(),
            references: slacks.into_iter().map(|(_, bus)| bus).collect(),
        }
    }

    /// The reference buses with a running unit that are not the first of their island, once for
    /// each such unit. In a power flow they hold their angles too.
    pub fn further_swings(&self, network: &Network) -> impl Iterator<Item = BusId> {
        let is_further = |&bus: &BusId| {
            network.buses[bus].kind == BusKind::Reference
                && self.of_bus[bus].is_some_and(|island| self.references[island] != bus)
        };
        let buses = network.running_units().map(|(_, unit)| unit.bus);
        buses.filter(is_further)
    }

    pub fn is_live(&self, bus: BusId) -> bool {
        self.of_bus[bus].is_some()
    }
}

impl Network {
    /// Makes PV buses of each island's further swing buses, for a dispatch that sets their MW.
    pub fn keep_one_swing(&mut self, islands: &Islands) {
        for bus in islands.further_swings(self).collect::<Vec<_>>() {
            self.buses[bus].kind = BusKind::Pv;
        }
    }

    /// For each bus, the first of the buses that are joined to it by closed branches for which
    /// `joins` holds.
    pub fn groups(&self, joins: impl Fn(&Branch) -> bool) -> Vec<BusId> {
        let mut parent: Vec<usize> = (0..self.buses.len()).collect();
        for (_, branch) in self.closed_branches().filter(|(_, branch)| joins(branch)) {
            let [a, b] = branch.ends().map(|end| root(&mut parent, end.0));
            parent[a.max(b)] = a.min(b);
        }
        (0..parent.len())
            .map(|bus| BusId(root(&mut parent, bus)))
            .collect()
    }
}

/// For each branch, whether it is closed and lies on no loop.
pub fn bridges(network: &Network) -> Vec<bool> {
    let mut neighbours = vec![Vec::new(); network.buses.len()];
    for (id, branch) in network.closed_branches() {
        neighbours[branch.from].push((id, branch.to));
        neighbours[branch.to].push((id, branch.from));
    }
    // Tarjan's depth-first walk: a tree branch is a bridge when nothing below it reaches a bus
    // above it.
    let mut is_bridge = vec![false; network.branches.len()];
    let mut depth = vec![None; network.buses.len()];
    for root in network.bus_ids() {
        depth[root].get_or_insert(0);
        let mut path = vec![(root, None::<BranchId>, 0)];
        while let Some((bus, entry, mut reach)) = path.pop() {
            if let Some((branch, next)) = neighbours[bus].pop() {
                if entry != Some(branch) {
                    reach = reach.min(depth[next].unwrap_or(reach));
                }
                path.push((bus, entry, reach));
                if depth[next].is_none() {
                    depth[next] = Some(path.len());
                    path.push((next, Some(branch), path.len()));
                }
            } else if let (Some(entry), level, Some(parent)) = (entry, path.len(), path.last_mut())
            {
                is_bridge[entry] = reach == level;
                parent.2 = parent.2.min(reach);
            }
        }
    }
    is_bridge
}

fn root(parent: &mut [usize], mut node: usize) -> usize {
    while parent[node] != node {
        parent[node] = parent[parent[node]];
        node = parent[node];
    }
    node
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Bus, BusNumber, Unit};

    #[test]
    fn an_island_without_a_unit_is_dead_and_one_without_a_reference_gets_its_largest_unit() {
        let mut network = Network {
            buses: (1..=5).map(|n| Bus::new(BusNumber(n))).collect(),
            ..Network::default()
        };
        network.buses[0].kind = BusKind::Reference;
        network.branches = vec![
            Branch::line(BusId(0), BusId(1), 0.0, 0.1),
            Branch::line(BusId(2), BusId(3), 0.0, 0.1),
        ];
        network.units = [(1, 500.0), (0, 50.0), (2, 10.0), (3, 20.0)]
            .map(|(bus, mw)| Unit::new(BusId(bus), mw))
            .into();
        let islands = Islands::find(&network);
        assert_eq!(islands.of_bus, [Some(0), Some(0), Some(1), Some(1), None]);
        assert_eq!(islands.references, [BusId(0), BusId(3)]);
    }
}
