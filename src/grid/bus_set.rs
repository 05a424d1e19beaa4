//! A part of the grid, as a user selects it.
//!
//! ```text
//! area:1   zone:Shore   bus:5   kv:230 (and up)   subsystem:COAST
//! COAST                 a subsystem, or else an area or a zone, by its name
//! area:1@230            its buses from 230 kV up
//! area:1+area:2         both
//! ```

use super::names::{NameError, Names};
use super::watched::first_names;
use super::{BusId, BusSet, Network, Partition};

const KINDS: [&str; 5] = ["area", "zone", "bus", "kv", "subsystem"];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BusSetError {
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(
        "{0:?} names no part of the grid; write area:1, zone:2, bus:5, kv:230, or the name of a \
         subsystem that --subsystems FILE.sub has read"
    )]
    Unknown(String),
    #[error("there is no subsystem {name:?}; the case has {known}, and --subsystems reads more")]
    NoSubsystem { name: String, known: String },
    #[error("{0} has no bus")]
    Empty(String),
}

impl BusSet {
    pub fn of(name: impl Into<String>, network: &Network, belongs: impl Fn(BusId) -> bool) -> Self {
        Self {
            name: name.into(),
            members: network.bus_ids().map(belongs).collect(),
        }
    }

    /// Whether a text starts as a selection does, and so is no file's name.
    pub fn is_selection(text: &str) -> bool {
        kind_of(text).is_some()
    }

    /// The set has at least one bus.
    pub fn find(text: &str, network: &Network, names: &Names) -> Result<Self, BusSetError> {
        let parts = text
            .split('+')
            .map(|part| Self::find_one(part.trim(), network, names));
        let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
        Ok(Self::of(text.trim(), network, |bus| {
            parts.iter().any(|part| part.contains(bus))
        }))
    }

    fn find_one(text: &str, network: &Network, names: &Names) -> Result<Self, BusSetError> {
        let unknown = || BusSetError::Unknown(text.into());
        let from_kv = |kv: &str| {
            let kv: f64 = kv.trim().parse().map_err(|_| unknown())?;
            Ok::<_, BusSetError>(Self::of(text, network, |bus| {
                network.buses[bus].base_kv >= kv
            }))
        };
        let region = |partition: Partition, name: &str| {
            let number = names.find_region(partition, name)?;
            Ok::<_, BusSetError>(Self::of(text, network, |bus| {
                partition.of(&network.buses[bus]) == number
            }))
        };
        let set = match (text.rsplit_once('@'), kind_of(text)) {
            (Some((place, kv)), _) if !place.contains('@') => {
                let (place, high) = (Self::find_one(place, network, names)?, from_kv(kv)?);
                Self::of(text, network, |bus| {
                    place.contains(bus) && high.contains(bus)
                })
            }
            (_, Some(("area", name))) => region(Partition::Area, name)?,
            (_, Some(("zone", name))) => region(Partition::Zone, name)?,
            (_, Some(("kv", kv))) => from_kv(kv)?,
            (_, Some(("bus", name))) => {
                let buses = names.find_buses(name)?;
                Self::of(text, network, |bus| buses.contains(&bus))
            }
            (_, Some((_, name))) => network.subsystem(name)?.clone(),
            // A bare number could be an area's, a zone's or a bus's.
            (_, None) if text.parse::<f64>().is_ok() => {
                network.subsystem(text).map_err(|_| unknown())?.clone()
            }
            (_, None) => (network.subsystem(text).cloned())
                .or_else(|_| region(Partition::Area, text))
                .or_else(|_| region(Partition::Zone, text))
                .map_err(|_| unknown())?,
        };
        let has_bus = set.buses().next().is_some();
        has_bus
            .then_some(set)
            .ok_or_else(|| BusSetError::Empty(text.into()))
    }

    /// The areas, the zones and the subsystems, as `find` takes them.
    pub fn choices(network: &Network, names: &Names) -> Vec<String> {
        let regions = Partition::BOTH.into_iter().flat_map(|partition| {
            network.regions(partition).into_iter().map(move |number| {
                let name = (names.region_name(partition, number)).filter(|name| {
                    !name.contains(['+', '@']) && names.find_region(partition, name) == Ok(number)
                });
                format!(
                    "{}:{}",
                    partition.word(),
                    name.map_or(number.to_string(), Into::into)
                )
            })
        });
        let subsystems = network
            .subsystems
            .iter()
            .map(|one| format!("subsystem:{}", one.name));
        regions.chain(subsystems).collect()
    }
}

fn kind_of(text: &str) -> Option<(&'static str, &str)> {
    let (head, rest) = text.split_once(':')?;
    let kind = KINDS
        .into_iter()
        .find(|kind| head.trim().eq_ignore_ascii_case(kind))?;
    Some((kind, rest.trim()))
}

impl Network {
    pub fn subsystem(&self, name: &str) -> Result<&BusSet, BusSetError> {
        let missing = || BusSetError::NoSubsystem {
            name: name.into(),
            known: first_names(self.subsystems.iter().map(|one| &*one.name)),
        };
        let name = name.to_uppercase();
        (self.subsystems.iter())
            .find(|one| one.name.to_uppercase() == name)
            .ok_or_else(missing)
    }

    /// Adds those whose names are new.
    pub fn add_subsystems(&mut self, more: Vec<BusSet>) {
        let new = more
            .into_iter()
            .filter(|one| self.subsystem(&one.name).is_err());
        self.subsystems = self.subsystems.iter().cloned().chain(new).collect();
    }
}
