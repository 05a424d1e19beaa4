//! The rows that say what is watched: interfaces.

use serde::{Deserialize, Serialize};

use super::values::{Number, changed, or};
use crate::formats::error::Error;
use crate::formats::text::safe_name;
use crate::grid::names::Names;
use crate::grid::{Interface, InterfaceId, Member, Network, Range};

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
