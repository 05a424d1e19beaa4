//! What users call buses, branches and units, and the way back from a name to a row.
//!
//! ```text
//! bus      16      bus:16
//! branch   6-7     7-6       6-7:2 (a circuit)     branch:12 (a row)
//! unit     30      unit:30   unit:30:2 (one of several at bus 30)
//! load     load:7  load:7:2  (one of several at bus 7)
//! ```
//!
//! A bus's name may stand for its number in any of these: `unit:elm`, `ash-elm 138:2`. The methods
//! that write give numbers, for scripts and stored lines, and those of `label` add the names.

mod directory;
mod error;
mod label;
mod siblings;
#[cfg(test)]
mod tests;

use self::directory::Directory;
pub use self::directory::words;

pub use self::error::NameError;
pub use self::label::Label;
use self::siblings::Siblings;
pub use self::siblings::can_be_typed;
use super::{BranchId, BusId, BusNumber, Element, Network, Partition, Target, UnitId};

/// In the name of a branch, with those of its stations.
const MOST_DASHES: usize = 8;

const A_BUS: &str = "a bus; write its number, as in 16";
const A_BRANCH: &str = "a branch; write 6-7, 6-7:2 for a circuit, or branch:12 for a row";
const A_UNIT: &str = "a unit; write its bus, as in 30, or 30:2 for one of several there";
const A_LOAD: &str = "a load; write load:7 for all at a bus, or load:7:2 for one of several there";
const AN_ELEMENT: &str = "an element; write 6-7, 6-7:2, branch:12, unit:30, load:7 or bus:16";

/// The names of one network. No edit adds or removes a row, so they hold for every edit of it.
#[derive(Clone, Debug)]
pub struct Names {
    numbers: Vec<BusNumber>,
    by_number: Vec<(BusNumber, BusId)>,
    branch_ends: Vec<[BusId; 2]>,
    circuits: Siblings<(BusId, BusId)>,
    unit_buses: Vec<BusId>,
    machines: Siblings<BusId>,
    /// Of the named loads, bus by bus.
    loads: Siblings<BusId>,
    /// The ends, identifier and first section of each multi-section line.
    lines: Vec<((BusId, BusId), String, BranchId)>,
    stations: Directory,
    kv: Vec<f64>,
    /// For each bus, the numbers of its area and its zone.
    regions_of: Vec<[u32; 2]>,
    /// The numbers of the areas with their names, then those of the zones.
    regions: [(Vec<u32>, Directory); 2],
}

impl Names {
    pub fn new(network: &Network) -> Self {
        let numbers: Vec<_> = network.buses.iter().map(|bus| bus.number).collect();
        let mut by_number: Vec<_> = numbers.iter().copied().zip(network.bus_ids()).collect();
        by_number.sort_unstable();
        Self {
            numbers,
            by_number,
            branch_ends: network
                .branches
                .iter()
                .map(|branch| branch.ends())
                .collect(),
            circuits: Siblings::new(
                network
                    .branches
                    .iter()
                    .map(|branch| (corridor(branch.ends()), &*branch.circuit)),
            ),
            unit_buses: network.units.iter().map(|unit| unit.bus).collect(),
            machines: Siblings::new(network.units.iter().map(|unit| (unit.bus, &*unit.id))),
            loads: Siblings::new(
                (network.bus_ids().zip(&network.buses))
                    .flat_map(|(id, bus)| bus.loads.iter().map(move |part| (id, &*part.id))),
            ),
            lines: (network.multi_section_lines.iter())
                .map(|line| (corridor(line.ends()), line.id.clone(), line.sections[0]))
                .collect(),
            stations: Directory::new(
                "bus",
                network.buses.iter().map(|bus| (bus.number.0, &*bus.name)),
            ),
            kv: network.buses.iter().map(|bus| bus.base_kv).collect(),
            regions_of: Vec::from_iter(
                network
                    .buses
                    .iter()
                    .map(|bus| Partition::BOTH.map(|partition| partition.of(bus))),
            ),
            regions: Partition::BOTH.map(|partition| {
                let numbers = network.regions(partition);
                let name = |number| network.region_names.get(&(partition, number));
                let named = numbers
                    .iter()
                    .map(|&number| (number, name(number).map_or("", String::as_str)));
                let directory = Directory::new(partition.word(), named);
                (numbers, directory)
            }),
        }
    }

    /// Whether every row has the same number in both, whatever the stations are called.
    pub fn has_rows_of(&self, other: &Self) -> bool {
        (
            &self.numbers,
            &self.branch_ends,
            &self.circuits,
            &self.lines,
        ) == (
            &other.numbers,
            &other.branch_ends,
            &other.circuits,
            &other.lines,
        ) && (&self.unit_buses, &self.machines, &self.loads)
            == (&other.unit_buses, &other.machines, &other.loads)
    }

    pub fn bus(&self, id: BusId) -> BusNumber {
        self.numbers[id]
    }

    /// `6-7`, or `6-7:2` when it has a parallel circuit.
    pub fn branch(&self, id: BranchId) -> String {
        let [from, to] = self.branch_ends[id].map(|end| self.bus(end));
        self.circuits.qualified(format!("{from}-{to}"), id.0)
    }

    /// `30`, or `30:2` when its bus has several units.
    pub fn unit(&self, id: UnitId) -> String {
        self.machines
            .qualified(self.bus(self.unit_buses[id]).to_string(), id.0)
    }

    /// `6-7`, `unit:30`, `load:7` or `bus:16`.
    pub fn element(&self, element: Element) -> String {
        match element {
            Element::Branch(id) => self.branch(id),
            Element::Unit(id) => format!("unit:{}", self.unit(id)),
            Element::Bus(id) => format!("bus:{}", self.bus(id)),
            Element::Load(id, None) => format!("load:{}", self.bus(id)),
            Element::Load(id, Some(part)) => {
                let row = self.loads.find(id, None)[part];
                format!("load:{}:{}", self.bus(id), self.loads.label(row))
            }
        }
    }

    /// The branch or bus on which a control acts.
    pub fn place(&self, target: Target) -> String {
        match target {
            Target::Series(id) | Target::Shift(id) | Target::Ratio(id) => self.branch(id),
            Target::Shunt(id) => self.bus(id).to_string(),
        }
    }

    pub fn bus_numbered(&self, number: BusNumber) -> Result<BusId, NameError> {
        let found = self
            .by_number
            .binary_search_by_key(&number, |entry| entry.0);
        found
            .map(|at| self.by_number[at].1)
            .map_err(|_| NameError::NoBus(number))
    }

    /// The buses that a number or a name fits, in order; at least one. A name may end in the bus's
    /// kV.
    fn fitting(
        &self,
        text: &str,
        malformed: impl Fn() -> NameError,
    ) -> Result<Vec<BusId>, NameError> {
        let text = text.trim();
        if let Some(number) = bus_number(text) {
            return Ok(vec![self.bus_numbered(number)?]);
        }
        if !text.contains(char::is_alphabetic) || text.contains(':') || self.stations.is_empty() {
            return Err(malformed());
        }
        let at_kv = || {
            let text = text.to_lowercase();
            let (name, kv) = text
                .trim_end_matches("kv")
                .trim_end()
                .rsplit_once([' ', '_'])?;
            let (mut rows, kv) = (self.stations.find(name), kv.parse::<f64>().ok()?);
            rows.retain(|&row| self.kv[row] == kv);
            Some(rows)
        };
        let rows = Some(self.stations.find(text)).filter(|rows| !rows.is_empty());
        match rows.or_else(at_kv).filter(|rows| !rows.is_empty()) {
            Some(rows) => Ok(rows.into_iter().map(BusId).collect()),
            None => Err(NameError::NoStation {
                name: text.into(),
                nearest: Vec::from_iter(
                    self.stations
                        .nearest(text)
                        .into_iter()
                        .map(|row| self.with_kv(BusId(row))),
                ),
            }),
        }
    }

    /// `7302 [HOUSTON 5] 115 kV`: enough to tell it from its namesakes.
    pub fn with_kv(&self, id: BusId) -> String {
        match self.kv[id] {
            0.0 => self.bus_label(id).text,
            kv => format!("{} {kv} kV", self.bus_label(id)),
        }
    }

    /// Every bus that a number or a name fits; at least one.
    pub fn find_buses(&self, name: &str) -> Result<Vec<BusId>, NameError> {
        let own = unlabelled(after("bus", name).unwrap_or(name));
        self.fitting(own, || malformed(name, A_BUS))
    }

    /// For a search, which may take part of a word: the buses that have a text anywhere in their
    /// names, if any has.
    pub fn containing(&self, text: &str) -> Option<Vec<BusId>> {
        let text = text.trim().to_lowercase();
        let has_it = |id: &BusId| {
            self.station(*id)
                .is_some_and(|name| name.to_lowercase().contains(&text))
        };
        Some(Vec::from_iter(
            (0..self.numbers.len()).map(BusId).filter(has_it),
        ))
        .filter(|buses| !buses.is_empty())
    }

    pub fn find_bus(&self, name: &str) -> Result<BusId, NameError> {
        only(&self.find_buses(name)?, name, "bus", |id| self.with_kv(id))
    }

    /// A bus, by its own name or by that of one of its units.
    pub fn find_plant(&self, name: &str) -> Result<BusId, NameError> {
        let by_unit = || Ok(self.unit_buses[self.find_unit(name)?]);
        let Ok(mut buses) = self.find_buses(name) else {
            return by_unit();
        };
        let has_unit = |bus: &BusId| !self.machines.find(*bus, None).is_empty();
        if buses.iter().any(has_unit) {
            buses.retain(has_unit);
        }
        only(&buses, name, "bus", |id| self.with_kv(id))
    }

    pub fn find_branch(&self, name: &str) -> Result<BranchId, NameError> {
        self.find_branch_from(name).map(|(id, _)| id)
    }

    /// A branch, and the end that its name gives first. Its ends may each fit several buses, as
    /// long as only one branch joins them.
    pub fn find_branch_from(&self, name: &str) -> Result<(BranchId, BusId), NameError> {
        let name = unlabelled(name);
        let rest = after("branch", name);
        if let Some(row) = rest.and_then(|rest| rest.parse::<usize>().ok()) {
            let ends = row
                .checked_sub(1)
                .and_then(|index| self.branch_ends.get(index));
            let rows = self.branch_ends.len();
            return ends
                .map(|ends| (BranchId(row - 1), ends[0]))
                .ok_or(NameError::NoRow { row, rows });
        }
        let (pair, label) = split_label(rest.unwrap_or(name));
        let readings = self.ends(pair, || malformed(name, A_BRANCH))?;
        let pairs = readings.iter().flat_map(|sides| self.pairs(sides));
        let mut found = Vec::from_iter(pairs.flat_map(|ends| self.between(ends, label)));
        found.sort_by_key(|(id, _)| *id);
        found.dedup_by_key(|(id, _)| *id);
        if found.is_empty() {
            let is_named = |end| {
                readings[0]
                    .iter()
                    .any(|side| side.binary_search(end).is_ok())
            };
            let touches = |id: &BranchId| self.branch_ends[*id].iter().any(is_named);
            let nearby = (0..self.branch_ends.len()).map(BranchId).filter(touches);
            return Err(NameError::NoBranch {
                name: name.escape_debug().to_string(),
                nearby: nearby.map(|id| self.branch_label(id).text).collect(),
            });
        }
        only(&found, name, "circuit", |(id, _)| {
            self.branch_label(id).text
        })
    }

    /// The buses on each side of a dash, for each dash that has some on both: a name may hold
    /// dashes of its own. At least one.
    fn ends(
        &self,
        pair: &str,
        malformed: impl Fn() -> NameError,
    ) -> Result<Vec<[Vec<BusId>; 2]>, NameError> {
        let readings = pair
            .match_indices(['-', '–'])
            .take(MOST_DASHES)
            .map(|(at, dash)| {
                let [from, to] = [&pair[..at], &pair[at + dash.len()..]]
                    .map(|end| self.fitting(end, &malformed));
                Ok([from?, to?])
            });
        let (good, bad): (Vec<_>, Vec<_>) = readings.partition(Result::is_ok);
        match good.is_empty() {
            true => Err(bad
                .into_iter()
                .find_map(Result::err)
                .unwrap_or_else(malformed)),
            false => good.into_iter().collect(),
        }
    }

    /// A bus of each side, for all that may be joined. Thousands can share the start of a name, so
    /// not every pair is tried.
    fn pairs(&self, [froms, tos]: &[Vec<BusId>; 2]) -> Vec<[BusId; 2]> {
        if let ([from], [to]) = (&froms[..], &tos[..]) {
            return vec![[*from, *to]];
        }
        let lines = self.lines.iter().map(|&((from, to), ..)| [from, to]);
        let joined = self.branch_ends.iter().copied().chain(lines);
        let fits = |[from, to]: &[BusId; 2]| {
            froms.binary_search(from).is_ok() && tos.binary_search(to).is_ok()
        };
        joined
            .flat_map(|[one, other]| [[one, other], [other, one]])
            .filter(fits)
            .collect()
    }

    /// The circuits between two buses, or else the first section of their one multi-section line.
    fn between(&self, ends: [BusId; 2], label: Option<&str>) -> Vec<(BranchId, BusId)> {
        let rows = self.circuits.find(corridor(ends), label);
        let mut lines = self.lines.iter().filter(|(between, id, _)| {
            *between == corridor(ends) && label.is_none_or(|it| it.eq_ignore_ascii_case(id))
        });
        match (lines.next(), lines.next()) {
            (Some(&(.., section)), None) if rows.is_empty() => {
                vec![(section, self.branch_ends[section][0])]
            }
            _ => rows
                .into_iter()
                .map(|row| (BranchId(row), ends[0]))
                .collect(),
        }
    }

    pub fn find_unit(&self, name: &str) -> Result<UnitId, NameError> {
        let own = unlabelled(after("unit", name).unwrap_or(name));
        let (bus, label) = split_label(own);
        let buses = self.fitting(bus, || malformed(name, A_UNIT))?;
        let at =
            |label| Vec::from_iter(buses.iter().flat_map(|&bus| self.machines.find(bus, label)));
        let named = |row| self.label(Element::Unit(UnitId(row))).text;
        let rows = at(label);
        if rows.is_empty() {
            let here = Some(at(None)).filter(|here| !here.is_empty());
            let others = here.unwrap_or_else(|| (0..self.unit_buses.len()).collect());
            return Err(NameError::NoUnit {
                name: own.escape_debug().to_string(),
                others: others.into_iter().map(named).collect(),
            });
        }
        only(&rows, &format!("unit:{own}"), "unit", named).map(UnitId)
    }

    /// The next of areas and zones of which the grid has several.
    pub fn partition_after(&self, last: Option<Partition>) -> Option<Partition> {
        let divides =
            |next: &Partition| Some(*next) > last && self.regions[*next as usize].0.len() > 1;
        Partition::BOTH.into_iter().find(divides)
    }

    /// The number of an area or a zone that has a bus, from that number or from its name. Many
    /// files name only their buses, so the name of a station in it will do too.
    pub fn find_region(&self, partition: Partition, name: &str) -> Result<u32, NameError> {
        let (numbers, directory) = &self.regions[partition as usize];
        let own = unlabelled(after(partition.word(), name).unwrap_or(name));
        let named = |row: usize| self.region_label(partition, numbers[row]).text;
        let numbered = own
            .parse()
            .ok()
            .and_then(|number| numbers.binary_search(&number).ok());
        let mut rows = numbered.map_or_else(|| directory.find(own), |row| vec![row]);
        if rows.is_empty() && own.contains(char::is_alphabetic) {
            let holding = self
                .stations
                .find(own)
                .into_iter()
                .map(|bus| self.regions_of[bus][partition as usize]);
            rows = holding
                .filter_map(|number| numbers.binary_search(&number).ok())
                .collect();
            rows.sort_unstable();
            rows.dedup();
        }
        if rows.is_empty() {
            let mut others = directory.nearest(own);
            others.extend(Vec::from_iter(
                (0..numbers.len()).filter(|row| !others.contains(row)),
            ));
            return Err(NameError::NoRegion {
                partition,
                name: own.escape_debug().to_string(),
                others: others.into_iter().map(named).collect(),
            });
        }
        only(&rows, own, partition.word(), named).map(|row| numbers[row])
    }

    /// The load with an identifier at a bus, or without one all the load there.
    pub fn load_at(&self, bus: BusId, label: Option<&str>) -> Result<Element, NameError> {
        let Some(label) = label else {
            return Ok(Element::Load(bus, None));
        };
        let here = self.loads.find(bus, None);
        match self.loads.find(bus, Some(label))[..] {
            [row] => Ok(Element::Load(bus, Some(row - here[0]))),
            _ if here.is_empty() && label == "1" => Ok(Element::Load(bus, None)),
            _ => Err(NameError::NoLoad {
                name: format!("{}:{}", self.bus(bus), label.escape_debug()),
                others: ([None].into_iter().chain((0..here.len()).map(Some)))
                    .map(|part| self.element(Element::Load(bus, part)))
                    .collect(),
            }),
        }
    }

    pub fn find_element(&self, name: &str) -> Result<Element, NameError> {
        if after("unit", name).is_some() {
            self.find_unit(name).map(Element::Unit)
        } else if let Some((bus, label)) = after("load", unlabelled(name)).map(split_label) {
            let buses = self.fitting(bus, || malformed(name, A_LOAD))?;
            self.load_at(only(&buses, bus, "bus", |id| self.with_kv(id))?, label)
        } else if after("bus", name).is_some() {
            self.find_bus(name).map(Element::Bus)
        } else if name.contains(['-', '–']) || after("branch", name).is_some() {
            self.find_branch(name).map(Element::Branch)
        } else {
            Err(malformed(name, AN_ELEMENT))
        }
    }
}

/// The one thing of several that a name fits, or else the error that lists them.
fn only<T: Copy>(
    found: &[T],
    name: &str,
    what: &'static str,
    label: impl Fn(T) -> String,
) -> Result<T, NameError> {
    match found {
        [one] => Ok(*one),
        _ => Err(NameError::Ambiguous {
            name: name.trim().replace(char::is_control, "?"),
            what,
            choices: found.iter().copied().map(label).collect(),
        }),
    }
}

/// A label that was pasted from a screen, without its station.
fn unlabelled(text: &str) -> &str {
    let text = text.trim();
    let key = text.split_once(Label::OPEN).map_or(text, |(key, _)| key);
    let is_numbered = key
        .split(':')
        .any(|part| part.starts_with(|c: char| c.is_ascii_digit()));
    if is_numbered && text.ends_with(Label::CLOSE) {
        key
    } else {
        text
    }
}

fn corridor([from, to]: [BusId; 2]) -> (BusId, BusId) {
    (from.min(to), from.max(to))
}

fn malformed(name: &str, expected: &'static str) -> NameError {
    NameError::Malformed {
        name: name.into(),
        expected,
    }
}

fn bus_number(text: &str) -> Option<BusNumber> {
    text.trim().parse().ok().map(BusNumber)
}

/// What follows `prefix:`.
fn after<'a>(prefix: &str, name: &'a str) -> Option<&'a str> {
    name.split_once(':')
        .filter(|(head, _)| head.trim().eq_ignore_ascii_case(prefix))
        .map(|(_, rest)| rest.trim())
}

fn split_label(name: &str) -> (&str, Option<&str>) {
    name.split_once(':')
        .map_or((name, None), |(head, label)| (head, Some(label.trim())))
}
