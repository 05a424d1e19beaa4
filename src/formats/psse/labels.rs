//! Finding branches and units by the identifiers that PSS/E's other files use.

use std::collections::HashMap;
use std::hash::Hash;

use super::raw::STAR_NAME;
use super::record::not_understood;
use crate::formats::Error;
use crate::grid::{BranchId, BusId, Element, Network, UnitId};

/// Words that only make a line read like a sentence.
pub const FILLERS: [&str; 4] = ["FROM", "TO", "AT", "BUS"];

pub struct Labels {
    buses: HashMap<u32, BusId>,
    branches: HashMap<([BusId; 2], String), BranchId>,
    units: HashMap<(BusId, String), UnitId>,
    /// For the buses and circuit of a three-winding transformer, its star bus.
    stars: HashMap<([BusId; 3], String), BusId>,
}

fn sorted<const N: usize>(mut buses: [BusId; N]) -> [BusId; N] {
    buses.sort_unstable();
    buses
}

/// Elements without an identifier, as in a MATPOWER case, count 1, 2, … at their place.
fn index<'a, K: Copy + Eq + Hash, V>(
    rows: impl Iterator<Item = (K, &'a str, V)>,
) -> HashMap<(K, String), V> {
    let (mut counts, mut index) = (HashMap::new(), HashMap::new());
    for (place, label, id) in rows {
        let count = counts
            .entry(place)
            .and_modify(|count| *count += 1)
            .or_insert(1_usize);
        index
            .entry((
                place,
                if label.is_empty() {
                    count.to_string()
                } else {
                    label.to_uppercase()
                },
            ))
            .or_insert(id);
    }
    index
}

pub fn is_star(network: &Network, bus: BusId) -> bool {
    network.buses[bus].name.starts_with(STAR_NAME)
}

/// Each star bus with its three branches.
pub fn stars(network: &Network) -> impl Iterator<Item = (BusId, [BusId; 3], &str)> {
    network.branches.windows(3).filter_map(|legs| {
        let star = legs[0].to;
        let is_whole = is_star(network, star) && legs.iter().all(|leg| leg.to == star);
        is_whole.then(|| {
            (
                star,
                [legs[0].from, legs[1].from, legs[2].from],
                legs[0].circuit.as_str(),
            )
        })
    })
}

impl Labels {
    pub fn new(network: &Network) -> Self {
        let (branches, units) = (
            network.branches.iter().zip(0..),
            network.units.iter().zip(0..),
        );
        Self {
            buses: network
                .buses
                .iter()
                .map(|bus| bus.number.0)
                .zip(network.bus_ids())
                .collect(),
            branches: index(
                branches
                    .map(|(branch, row)| (sorted(branch.ends()), &*branch.circuit, BranchId(row)))
                    .chain(
                        (network.multi_section_lines.iter())
                            .map(|line| (sorted(line.ends()), &*line.id, line.sections[0])),
                    ),
            ),
            units: index(units.map(|(unit, row)| (unit.bus, &*unit.id, UnitId(row)))),
            stars: index(stars(network).map(|(star, ends, circuit)| (sorted(ends), circuit, star))),
        }
    }

    pub fn bus(&self, number: u32) -> Option<BusId> {
        self.buses.get(&number).copied()
    }

    /// `None` for a number that the case lacks.
    pub fn read_bus(&self, word: &str) -> Result<Option<BusId>, Error> {
        let number = word
            .parse()
            .map_err(|_| not_understood(word).advise("give the bus by its number"))?;
        Ok(self.bus(number))
    }

    /// FROM BUS i TO BUS j [TO BUS k] [CIRCUIT c]. With three buses it is the whole transformer, or
    /// its winding at i. The bus i comes with it.
    pub fn read_branch(
        &self,
        words: &[String],
        one_winding: bool,
    ) -> Result<Option<(Element, BusId)>, Error> {
        let end = words
            .iter()
            .position(|word| word == "CKT" || word == "CIRCUIT")
            .unwrap_or(words.len());
        if let Some(extra) = words.get(end + 2) {
            return Err(not_understood(extra).advise("the line ends with the circuit"));
        }
        let circuit = words.get(end + 1).map_or("1", String::as_str);
        let numbers = words[..end]
            .iter()
            .filter(|word| !FILLERS.contains(&word.as_str()));
        let buses: Option<Vec<BusId>> = numbers
            .map(|word| self.read_bus(word))
            .collect::<Result<_, _>>()?;
        let element = match buses.as_deref() {
            None => None,
            Some(&[i, j]) => self.branch([i, j], circuit).map(Element::Branch),
            Some(&[i, j, k]) => self.star([i, j, k], circuit).and_then(|star| {
                if one_winding {
                    self.branch([i, star], circuit).map(Element::Branch)
                } else {
                    Some(Element::Bus(star))
                }
            }),
            _ => {
                return Err(Error::new(
                    "write a branch as BRANCH FROM BUS i TO BUS j CIRCUIT c",
                ));
            }
        };
        Ok(element.zip(buses.map(|buses| buses[0])))
    }

    pub fn branch(&self, ends: [BusId; 2], circuit: &str) -> Option<BranchId> {
        self.branches
            .get(&(sorted(ends), circuit.to_uppercase()))
            .copied()
    }

    pub fn star(&self, ends: [BusId; 3], circuit: &str) -> Option<BusId> {
        self.stars
            .get(&(sorted(ends), circuit.to_uppercase()))
            .copied()
    }

    pub fn unit(&self, bus: BusId, id: &str) -> Option<UnitId> {
        self.units.get(&(bus, id.to_uppercase())).copied()
    }
}
