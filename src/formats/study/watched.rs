//! The rows that say what is watched: interfaces, subsystems and the monitored set.

use serde::{Deserialize, Serialize};

use super::schedules::bus;
use super::values::{Number, changed, or};
use crate::formats::error::{Error, ensure};
use crate::formats::text::{safe, safe_name};
use crate::grid::names::Names;
use crate::grid::{
    BranchId, BusId, BusSet, Interface, InterfaceId, Member, MonitoredSet, Network, Range,
};

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct InterfaceRow {
    name: String,
    branches: Vec<String>,
    min_mw: Option<Number>,
    max_mw: Option<Number>,
    emergency_min_mw: Option<Number>,
    emergency_max_mw: Option<Number>,
}

impl InterfaceRow {
    pub fn new(interface: &Interface, network: &Network, names: &Names) -> Self {
        let (normal, emergency) = (interface.normal_mw, interface.emergency_mw);
        Self {
            name: interface.id.to_string(),
            branches: (interface.members.iter())
                .map(|member| member.name(network, names))
                .collect(),
            min_mw: changed(&normal.min, &f64::NEG_INFINITY),
            max_mw: changed(&normal.max, &f64::INFINITY),
            emergency_min_mw: changed(&emergency.min, &normal.min),
            emergency_max_mw: changed(&emergency.max, &normal.max),
        }
    }

    pub fn model(&self, network: &Network, names: &Names) -> Result<Interface, Error> {
        let range = |min, max, rest: Range| Range::new(or(min, rest.min), or(max, rest.max));
        let normal_mw = range(&self.min_mw, &self.max_mw, Range::UNLIMITED);
        let members = (self.branches.iter()).map(|name| Member::find(name, network, names));
        Ok(Interface {
            id: InterfaceId::new(&safe_name(&self.name)),
            members: members.collect::<Result<_, _>>()?,
            normal_mw,
            emergency_mw: range(&self.emergency_min_mw, &self.emergency_max_mw, normal_mw),
        })
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct SubsystemRow {
    name: String,
    buses: Vec<u32>,
}

impl SubsystemRow {
    pub fn new(set: &BusSet, names: &Names) -> Self {
        Self {
            name: set.name.clone(),
            buses: set.buses().map(|id| names.bus(id).0).collect(),
        }
    }

    pub fn model(&self, network: &Network, names: &Names) -> Result<BusSet, Error> {
        let mut set = BusSet::of(safe_name(&self.name), network, |_| false);
        for &number in &self.buses {
            set.members[bus(names, number)?] = true;
        }
        Ok(set)
    }
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct MonitoredTable {
    name: Option<String>,
    /// Such as `area:1`.
    parts: Vec<String>,
    buses: Vec<u32>,
    branches: Vec<String>,
    /// A bus, and how far an outage may lower and raise its voltage.
    deviations_pu: Vec<(u32, Number, Number)>,
}

impl MonitoredTable {
    pub fn new(set: &MonitoredSet, names: &Names) -> Self {
        let buses = (0..set.buses.len()).map(BusId).filter(|&id| set.buses[id]);
        let branches = (0..set.branches.len())
            .map(BranchId)
            .filter(|&id| set.branches[id]);
        let deviation = |(&id, moves): (&BusId, &Range)| {
            (names.bus(id).0, Number(-moves.min), Number(moves.max))
        };
        Self {
            name: Some(set.name.clone()),
            parts: Vec::new(),
            buses: buses.map(|id| names.bus(id).0).collect(),
            branches: branches.map(|id| names.branch(id)).collect(),
            deviations_pu: set.deviations_pu.iter().map(deviation).collect(),
        }
    }

    pub fn model(&self, network: &Network, names: &Names) -> Result<MonitoredSet, Error> {
        let mut set = match self.parts.join("+") {
            none if none.is_empty() => MonitoredSet::empty("the study's own set", network),
            parts => MonitoredSet::of(&BusSet::find(&safe(&parts), network, names)?, network),
        };
        set.name = self.name.as_deref().map_or(set.name, safe);
        for &number in &self.buses {
            set.buses[bus(names, number)?] = true;
        }
        for name in &self.branches {
            set.branches[names.find_branch(name)?] = true;
        }
        for &(number, Number(drop), Number(rise)) in &self.deviations_pu {
            ensure(
                drop > 0.0 && rise > 0.0,
                "a deviation must be above 0; inf is no limit",
            )?;
            let id = bus(names, number)?;
            set.buses[id] = true;
            set.deviations_pu.insert(id, Range::new(-drop, rise));
        }
        Ok(set)
    }
}
