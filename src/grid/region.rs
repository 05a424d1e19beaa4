//! Areas and zones: the two ways in which a case file divides its buses.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::{Bus, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Partition {
    Area,
    Zone,
}

/// Of the areas and zones that have one, by their numbers.
pub type RegionNames = BTreeMap<(Partition, u32), String>;

impl Partition {
    pub const BOTH: [Self; 2] = [Self::Area, Self::Zone];

    pub fn word(self) -> &'static str {
        match self {
            Self::Area => "area",
            Self::Zone => "zone",
        }
    }

    /// The number of a bus's area or zone.
    pub fn of(self, bus: &Bus) -> u32 {
        match self {
            Self::Area => bus.area,
            Self::Zone => bus.zone,
        }
    }
}

impl fmt::Display for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

impl Network {
    /// The numbers of the areas or zones that have a bus, rising.
    pub fn regions(&self, partition: Partition) -> Vec<u32> {
        let mut numbers: Vec<_> = self.buses.iter().map(|bus| partition.of(bus)).collect();
        numbers.dedup();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// An empty name takes away the one that it has.
    pub fn name_region(&mut self, partition: Partition, number: u32, name: String) {
        let names = Arc::make_mut(&mut self.region_names);
        match name.is_empty() {
            true => names.remove(&(partition, number)),
            false => names.insert((partition, number), name),
        };
    }
}
