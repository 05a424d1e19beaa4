//! The rows that divide or join elements: a bus's named loads, multi-section lines, areas and
//! zones.

use serde::{Deserialize, Serialize};

use super::values::{Number, Pair, Stated, changed, or};
use crate::formats::error::Error;
use crate::formats::text::safe_name;
use crate::grid::names::Names;
use crate::grid::{Load, MultiSectionLine, NamedLoad, Network, Partition, Power};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LoadRow {
    id: String,
    in_service: Option<bool>,
    mw: Number,
    mvar: Option<Number>,
    current_mw_mvar: Option<Pair>,
    admittance_mw_mvar: Option<Pair>,
}

impl Stated for Vec<NamedLoad> {
    type As = Vec<LoadRow>;

    fn stated(&self) -> Vec<LoadRow> {
        let row = |part: &NamedLoad| LoadRow {
            id: part.id.clone(),
            in_service: changed(&part.in_service, &true),
            mw: part.load.power.mw.stated(),
            mvar: changed(&part.load.power.mvar, &0.0),
            current_mw_mvar: changed(&part.load.current, &Power::ZERO),
            admittance_mw_mvar: changed(&part.load.admittance, &Power::ZERO),
        };
        self.iter().map(row).collect()
    }

    fn from_stated(rows: &Vec<LoadRow>) -> Self {
        let part = |row: &LoadRow| NamedLoad {
            id: safe_name(&row.id),
            in_service: or(&row.in_service, true),
            load: Load {
                power: Power::new(row.mw.0, or(&row.mvar, 0.0)),
                current: or(&row.current_mw_mvar, Power::ZERO),
                admittance: or(&row.admittance_mw_mvar, Power::ZERO),
            },
        };
        rows.iter().map(part).collect()
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct MultiSectionRow {
    id: Option<String>,
    sections: Vec<String>,
}

impl MultiSectionRow {
    pub fn new(line: &MultiSectionLine, names: &Names) -> Self {
        Self {
            id: Some(line.id.clone()),
            sections: line.sections.iter().map(|&id| names.branch(id)).collect(),
        }
    }

    pub fn model(&self, network: &Network, names: &Names) -> Result<MultiSectionLine, Error> {
        let sections: Vec<_> = (self.sections.iter().take(MultiSectionLine::MOST_BUSES))
            .map(|name| names.find_branch(name))
            .collect::<Result<_, _>>()?;
        let walk = |start: usize| {
            let mut buses = vec![network.branches[*sections.first()?].ends()[start]];
            for &id in &sections {
                let ends = network.branches[id].ends();
                let next = ends[1 - ends.iter().position(|end| buses.last() == Some(end))?];
                buses.push(Some(next).filter(|next| !buses.contains(next))?);
            }
            Some(buses)
        };
        let buses = (walk(0).or_else(|| walk(1)))
            .filter(|buses| (3..=MultiSectionLine::MOST_BUSES).contains(&buses.len()))
            .ok_or_else(|| {
                Error::new("a multi-section line has 2 to 100 sections, each joined to the next")
            })?;
        Ok(MultiSectionLine {
            id: or(&self.id, "&1".to_owned()),
            buses,
            sections,
        })
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct AreaRow {
    pub area: u32,
    pub name: String,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ZoneRow {
    pub zone: u32,
    pub name: String,
}

/// The named areas or zones of a network.
pub fn region_names(
    network: &Network,
    partition: Partition,
) -> impl Iterator<Item = (u32, String)> {
    let named = network
        .region_names
        .iter()
        .filter(move |((of, _), _)| *of == partition);
    named.map(|((_, number), name)| (*number, name.clone()))
}
