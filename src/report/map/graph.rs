//! Which buses the branches join, whether they are in service or not.

use std::collections::HashMap;

use crate::grid::{BranchId, BusId, Network};

#[derive(Default)]
pub struct Graph {
    /// For each bus, its branches and their other ends.
    links: Vec<Vec<(BranchId, BusId)>>,
}

/// Some of a network's buses, called nodes and counted from 0, with the branches among them.
pub struct Part {
    pub buses: Vec<BusId>,
    /// Each branch with the nodes of its from and to ends.
    pub branches: Vec<(BranchId, [usize; 2])>,
    /// For each node, the nodes next to it, once each.
    pub neighbours: Vec<Vec<usize>>,
    /// For each node, how many of its branches lead out of the part.
    pub hidden: Vec<usize>,
}

impl Graph {
    pub fn new(network: &Network) -> Self {
        let mut links = vec![Vec::new(); network.buses.len()];
        for (id, branch) in (0..)
            .map(BranchId)
            .zip(&network.branches)
            .filter(|(_, branch)| branch.from != branch.to)
        {
            links[branch.from].push((id, branch.to));
            links[branch.to].push((id, branch.from));
        }
        Self { links }
    }

    pub fn links(&self, bus: BusId) -> &[(BranchId, BusId)] {
        &self.links[bus]
    }

    /// Up to `count` buses, those with the fewest branches between them and `centre` first.
    pub fn around(&self, centre: BusId, count: usize) -> Vec<BusId> {
        let mut found = vec![centre];
        let mut next = 0;
        while let Some(&bus) = found.get(next) {
            for &(_, other) in self.links(bus) {
                if found.len() < count && !found.contains(&other) {
                    found.push(other);
                }
            }
            next += 1;
        }
        found
    }

    pub fn part(&self, network: &Network, buses: Vec<BusId>) -> Part {
        let nodes: HashMap<BusId, usize> = buses.iter().copied().zip(0..).collect();
        let (mut branches, mut neighbours) = (Vec::new(), vec![Vec::new(); buses.len()]);
        let mut hidden = vec![0; buses.len()];
        for (node, &bus) in buses.iter().enumerate() {
            for &(branch, other) in self.links(bus) {
                let Some(&other) = nodes.get(&other) else {
                    hidden[node] += 1;
                    continue;
                };
                if network.branches[branch].from == bus {
                    branches.push((branch, [node, other]));
                }
                if !neighbours[node].contains(&other) {
                    neighbours[node].push(other);
                }
            }
        }
        Part {
            buses,
            branches,
            neighbours,
            hidden,
        }
    }
}
