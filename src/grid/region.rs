//! Areas and zones: the two ways in which a case file divides its buses.

use std::collections::BTreeMap;
use std::fmt;

use super::Bus;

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
