//! The monitored set: the branches and buses whose limits are checked.
//!
//! Interfaces, lost load, the balance of power and the lack of a power flow count under any set. So
//! does every limit in an optimal power flow, since a dispatch has to suit the whole grid.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{BranchId, BusId, BusSet, MonitoredSet, Network};

impl MonitoredSet {
    /// The selection that monitors the whole grid again.
    pub const ALL: &str = "all";

    pub fn empty(name: impl Into<String>, network: &Network) -> Self {
        Self {
            name: name.into(),
            buses: vec![false; network.buses.len()],
            branches: vec![false; network.branches.len()],
            deviations_pu: BTreeMap::new(),
        }
    }

    /// The buses of a set, and its branches.
    pub fn of(set: &BusSet, network: &Network) -> Self {
        let mut own = Self {
            buses: set.members.clone(),
            ..Self::empty(&set.name, network)
        };
        own.add_branches_of(set, network);
        own
    }

    /// A branch belongs to a set if either end does.
    pub fn add_branches_of(&mut self, set: &BusSet, network: &Network) {
        for (is_in, branch) in self.branches.iter_mut().zip(&network.branches) {
            *is_in |= set.contains(branch.from) || set.contains(branch.to);
        }
    }

    /// How many branches and buses it has.
    pub fn counts(&self) -> [usize; 2] {
        [&self.branches, &self.buses].map(|all| all.iter().filter(|is_in| **is_in).count())
    }
}

impl Network {
    /// The first set narrows what is checked to itself, and each later one adds to that.
    pub fn monitor(&mut self, mut set: MonitoredSet) {
        if let Some(old) = self.monitored.take() {
            let is_in_old = old.buses.iter().chain(&old.branches);
            for (is_in, was_in) in set.buses.iter_mut().chain(&mut set.branches).zip(is_in_old) {
                *is_in |= was_in;
            }
            for (&bus, &range) in &old.deviations_pu {
                set.deviations_pu.entry(bus).or_insert(range);
            }
            set.name = match old.name.split(", ").any(|part| part == set.name) {
                true => old.name.clone(),
                false => format!("{}, {}", old.name, set.name),
            };
        }
        self.monitored = Some(Arc::new(set));
    }

    pub fn monitors_bus(&self, bus: BusId) -> bool {
        self.monitored.as_ref().is_none_or(|set| set.buses[bus])
    }

    pub fn monitors_branch(&self, branch: BranchId) -> bool {
        self.monitored
            .as_ref()
            .is_none_or(|set| set.branches[branch])
    }
}
