//! PSS/E contingency files: CONTINGENCY … END blocks, and lines that stand for every outage in a
//! subsystem.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::con_block::{Line, block, factors};
use super::labels::{FILLERS, Labels, is_star, stars};
use super::record::{Record, commands, not_understood};
use super::subsystem::Subsystems;
use crate::formats::error::{Error, ensure};
use crate::formats::list_builder::{List, Omission};
use crate::formats::text::safe_name;
use crate::grid::names::Names;
use crate::grid::{BusId, Contingency, Element, NamedLoad, Network, Pickup};

const OPENING: [&str; 4] = ["OPEN", "TRIP", "DISCONNECT", "REMOVE"];
/// Events that change more than a status.
const OTHER_EVENTS: [&str; 12] = [
    "CLOSE", "ADD", "SET", "CHANGE", "ALTER", "MODIFY", "INCREASE", "RAISE", "DECREASE", "REDUCE",
    "MOVE", "BLOCK",
];

const MAX_SUBSYSTEM_LINES: usize = 1000;

pub fn is_con(text: &str) -> bool {
    commands(text)
        .any(|(_, words)| ["CONTINGENCY", "SINGLE", "DOUBLE"].contains(&words[0].as_str()))
}

struct Reader<'a> {
    network: &'a Network,
    labels: Labels,
    names: Names,
    /// The factors of DEFAULT DISPATCH.
    default: Vec<(BusId, f64)>,
    /// The SINGLE and DOUBLE lines, which wait for any SKIP block.
    automatic: Vec<(usize, Vec<String>)>,
    skipped: HashSet<Element>,
}

/// `path` is the file's own, beside which its subsystem file is looked for.
pub fn read(text: &str, path: &Path, network: &Network, list: &mut List) -> Result<(), Error> {
    let mut reader = Reader {
        network,
        labels: Labels::new(network),
        names: Names::new(network),
        default: Vec::new(),
        automatic: Vec::new(),
        skipped: HashSet::new(),
    };
    let mut lines = commands(text);
    while let Some((record, words)) = lines.next() {
        let done = match words[0].as_str() {
            "END" | "BUSNUMBERS" => Ok(()),
            "CONTINGENCY" => block(&mut lines).and_then(|events| {
                let name = text_after_first_word(&record)
                    .unwrap_or_else(|| format!("line {}", record.line));
                reader.contingency(name, &events, list)
            }),
            "SKIP" => block(&mut lines).map(|lines| reader.skip(&lines, list)),
            "DEFAULT" => {
                block(&mut lines).map(|clause| match factors(&clause, network, &reader.labels) {
                    Ok(factors) if words[1..] == ["DISPATCH"] => reader.default = factors,
                    _ => (list.notes).count(
                        "DEFAULT blocks skipped, as they are not one DISPATCH of buses with units",
                    ),
                })
            }
            "SINGLE" | "DOUBLE" => {
                reader.automatic.push((record.line, words));
                ensure(
                    reader.automatic.len() <= MAX_SUBSYSTEM_LINES,
                    "the file has more than 1,000 SINGLE and DOUBLE lines",
                )
            }
            word => Err(not_understood(word)
                .advise("a line here begins with CONTINGENCY, SINGLE, DOUBLE, SKIP or END")),
        };
        done.map_err(|error| error.at(record.line))?;
    }
    let subsystems = Subsystems::for_file(path, network);
    for (line, words) in &reader.automatic {
        reader
            .expand(words, &subsystems, list)
            .map_err(|error| error.at(*line))?;
    }
    if !reader.default.is_empty() {
        (list.contingencies.iter_mut()).for_each(|one| reader.add_default_pickups(one));
    }
    Ok(())
}

fn text_after_first_word(record: &Record) -> Option<String> {
    let words: Vec<_> = record.fields[1..].iter().map(|field| field.text).collect();
    Some(safe_name(&words.join(" "))).filter(|name| !name.is_empty())
}

impl Reader<'_> {
    fn contingency(&self, name: String, events: &[Line], list: &mut List) -> Result<(), Error> {
        let (mut contingency, mut omission) = (Contingency::new(name, Vec::new()), None);
        for line in events {
            let event = (self.event(&line.words)).map_err(|error| error.at(line.number))?;
            let clause = line.dispatch.as_deref().unwrap_or_default();
            match event.and_then(|of| Ok((of, factors(clause, self.network, &self.labels)?))) {
                Ok((of, factors)) => {
                    contingency.elements.push(of);
                    match of {
                        _ if factors.is_empty() => {}
                        Element::Branch(_) => (list.notes)
                            .count("DISPATCH clauses skipped, as a branch has no MW to make up"),
                        _ => contingency.pickups.push(Pickup { of, factors }),
                    }
                }
                Err(why) => omission = omission.or(Some(why)),
            }
        }
        match omission {
            Some(why) => list.omit(contingency.name, why),
            None => list.add(contingency)?,
        }
        Ok(())
    }

    fn add_default_pickups(&self, contingency: &mut Contingency) {
        for &of in &contingency.elements {
            let has_own = contingency.pickups.iter().any(|pickup| pickup.of == of);
            if !has_own && !matches!(of, Element::Branch(_)) {
                let factors = self.default.clone();
                contingency.pickups.push(Pickup { of, factors });
            }
        }
    }

    fn skip(&mut self, lines: &[Line], list: &mut List) {
        for line in lines {
            let Ok(Ok(element)) = self.branch(&line.words, false) else {
                (list.notes).count("SKIP lines that name no branch of the case");
                continue;
            };
            self.skipped.insert(element);
            let sections = (self.network.multi_section_lines.iter())
                .map(|line| line.sections.iter().copied().map(Element::Branch))
                .filter(|sections| sections.clone().any(|section| section == element));
            self.skipped.extend(sections.flatten());
        }
    }

    /// One load by its identifier, or all those of a bus.
    fn load(&self, bus: &str, id: Option<&str>) -> Result<Result<Element, Omission>, Error> {
        let bus = self
            .labels
            .read_bus(bus)?
            .filter(|&bus| self.network.has_load_at(bus));
        let load = |bus: BusId| {
            let has_id = |part: &NamedLoad| id.is_some_and(|id| part.id.to_uppercase() == id);
            match &self.network.buses[bus].loads[..] {
                _ if id.is_none() => Some(Element::Load(bus, None)),
                [] => (id == Some("1")).then_some(Element::Load(bus, None)),
                parts => Some(Element::Load(bus, Some(parts.iter().position(has_id)?))),
            }
        };
        Ok(bus.and_then(load).ok_or(Omission::NoSuchElement))
    }

    fn event(&self, words: &[String]) -> Result<Result<Element, Omission>, Error> {
        let verb = words[0].as_str();
        let operands = Vec::from_iter(
            (words.iter().skip(1).map(String::as_str)).filter(|word| !FILLERS.contains(word)),
        );
        match (verb, &operands[..]) {
            ("SET", &[bus, "LOAD", "0" | "0.0", "MW" | "PERCENT"])
            | ("DECREASE" | "REDUCE", &[bus, "LOAD", "BY", "100" | "100.0", "PERCENT"]) => {
                return self.load(bus, None);
            }
            _ => {}
        }
        if OTHER_EVENTS.contains(&verb) {
            return Ok(Err(Omission::NotAnOutage));
        }
        if !OPENING.contains(&verb) {
            return Err(not_understood(verb)
                .advise("an outage begins with OPEN, TRIP, DISCONNECT or REMOVE"));
        }
        let found = |element: Option<Element>| Ok(element.ok_or(Omission::NoSuchElement));
        match words.get(1).map_or("", String::as_str) {
            "BRANCH" | "LINE" | "FROM" => self.branch(&words[2..], false),
            "THREEWINDING" => self.branch(&words[2..], true),
            "BUS" if words.len() == 3 => found(self.labels.read_bus(&words[2])?.map(Element::Bus)),
            "BUS" => self.branch(&words[2..], false),
            "UNIT" | "MACHINE" => match operands[1..] {
                [id, bus] => found(
                    self.labels
                        .read_bus(bus)?
                        .and_then(|bus| self.labels.unit(bus, id))
                        .map(Element::Unit),
                ),
                _ => Err(Error::new(
                    "write a unit's outage as REMOVE UNIT id FROM BUS number",
                )),
            },
            "LOAD" => match operands[1..] {
                [bus] => self.load(bus, None),
                [id, bus] => self.load(bus, Some(id)),
                _ => Err(Error::new(
                    "write a load's outage as REMOVE LOAD id FROM BUS number",
                )),
            },
            "SHUNT" | "SWSHUNT" => Ok(Err(Omission::NotAnOutage)),
            word => Err(not_understood(word)
                .advise("name a BRANCH, THREEWINDING, BUS, UNIT, MACHINE or LOAD")),
        }
    }

    fn branch(
        &self,
        words: &[String],
        one_winding: bool,
    ) -> Result<Result<Element, Omission>, Error> {
        let found = self.labels.read_branch(words, one_winding)?;
        Ok(found
            .map(|(element, _)| element)
            .ok_or(Omission::NoSuchElement))
    }

    /// SINGLE or DOUBLE, then BRANCH, TIE, MACHINE, LOAD or BUS, then IN or FROM SUBSYSTEM and its
    /// name.
    fn expand(&self, words: &[String], all: &Subsystems, list: &mut List) -> Result<(), Error> {
        let (network, names) = (self.network, &self.names);
        let name = words
            .iter()
            .skip_while(|word| !word.ends_with("SYSTEM"))
            .nth(1);
        let name =
            name.ok_or_else(|| Error::new("write this line as SINGLE BRANCH IN SUBSYSTEM name"))?;
        if words.last() != Some(name) {
            (list.notes)
                .count("SINGLE and DOUBLE lines whose words after the subsystem are skipped");
        }
        let inside = all.find(name)?.members;
        let mut elements: Vec<Element> = match words[1].as_str() {
            kind @ ("BRANCH" | "LINE" | "TIE") => {
                let fits = |ends: &[BusId]| match ends.iter().filter(|&&end| inside[end]).count() {
                    0 => false,
                    count => (count < ends.len()) == (kind == "TIE"),
                };
                let ends_of_lines: HashMap<_, _> = (network.multi_section_lines.iter())
                    .flat_map(|line| line.sections.iter().map(|&id| (id, line.ends())))
                    .collect();
                let lines = network.switchable_branches().filter(|&id| {
                    let own = network.branches[id].ends();
                    !is_star(network, own[1]) && fits(ends_of_lines.get(&id).unwrap_or(&own))
                });
                let stars = stars(network)
                    .filter(|(star, ends, _)| network.buses[*star].in_service && fits(ends));
                lines
                    .map(Element::Branch)
                    .chain(stars.map(|(star, ..)| Element::Bus(star)))
                    .collect()
            }
            "MACHINE" | "UNIT" => network
                .running_units()
                .filter(|(_, unit)| inside[unit.bus])
                .map(|(id, _)| Element::Unit(id))
                .collect(),
            "BUS" => {
                let live = network
                    .bus_ids()
                    .filter(|&bus| network.buses[bus].in_service && !is_star(network, bus));
                live.filter(|&bus| inside[bus]).map(Element::Bus).collect()
            }
            "LOAD" => (network.bus_ids().zip(&network.buses))
                .filter(|&(id, bus)| inside[id] && bus.in_service && network.has_load_at(id))
                .flat_map(|(id, bus)| {
                    let parts = (0..bus.loads.len()).map(Some);
                    (parts.chain(bus.loads.is_empty().then_some(None)))
                        .map(move |part| Element::Load(id, part))
                })
                .filter(|&load| network.is_in_service(load))
                .collect(),
            word => {
                return Err(not_understood(word).advise("write BRANCH, TIE, MACHINE, LOAD or BUS"));
            }
        };
        elements.retain(|element| !self.skipped.contains(element));
        for (index, &first) in elements.iter().enumerate() {
            if words[0] == "SINGLE" {
                list.add_unnamed(vec![first], names)?;
            } else {
                elements[index + 1..]
                    .iter()
                    .try_for_each(|&second| list.add_unnamed(vec![first, second], names))?;
            }
        }
        Ok(())
    }
}
