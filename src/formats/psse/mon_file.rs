//! PSS/E monitored element files. The word MONITOR may lead each line.
//!
//! ```text
//! ALL BRANCHES        BRANCHES IN part        BRANCHES CONNECTED TO BUS i
//! TIES FROM part [TO part] [IN KVRANGE low high]
//! BRANCH FROM BUS i TO BUS j [TO BUS k] [CIRCUIT c]
//! BRANCHES … END                         with lines of  i j [k] [c]
//! INTERFACE name [RATING normal [emergency] MW] … END    with such lines, or with ties
//! VOLTAGE LIMIT part      VOLTAGE RANGE part low [high]      VOLTAGE DEVIATION part drop [rise]
//!
//! part:  ALL BUSES | SUBSYSTEM name | BUS i | KV r | AREA i [KV r] | ZONE i [KV r]
//! ```

use std::path::Path;

use super::labels::{Labels, is_star};
use super::record::{Record, commands, not_understood};
use super::subsystem::Subsystems;
use crate::formats::error::{Error, Notes, ensure};
use crate::formats::text::{fortran_number, safe_name};
use crate::grid::names::Names;
use crate::grid::{
    BranchId, BusId, BusSet, Element, Interface, InterfaceId, Member, MonitoredSet, Network, Range,
};

/// A line that names a part of the grid takes a pass over all of it.
const MAX_PART_LINES: usize = 10_000;

pub fn is_mon(text: &str) -> bool {
    commands(text).any(|(_, words)| words[0] == "MONITOR")
}

struct Reader<'a> {
    network: &'a Network,
    names: &'a Names,
    labels: Labels,
    subsystems: Subsystems<'a>,
    set: MonitoredSet,
    /// Each with its line.
    interfaces: Vec<(usize, Interface)>,
    ranges_pu: Vec<(BusSet, Range)>,
    /// The lines that name a branch which the case lacks, or a part without a bus.
    missing: Vec<usize>,
    part_lines: usize,
    notes: Notes,
}

/// Adds the file's elements to the monitored set, and gives the network its interfaces and its
/// voltage ranges. `path` is the file's own, beside which its subsystem file is looked for.
pub fn apply(text: &str, path: &Path, network: &mut Network) -> Result<Vec<String>, Error> {
    let names = &Names::new(network);
    let name = safe_name(&path.file_name().unwrap_or_default().to_string_lossy());
    let mut reader = Reader {
        network,
        names,
        labels: Labels::new(network),
        subsystems: Subsystems::for_file(path, network),
        set: MonitoredSet::empty(name, network),
        interfaces: Vec::new(),
        ranges_pu: Vec::new(),
        missing: Vec::new(),
        part_lines: 0,
        notes: Notes::default(),
    };
    let mut lines = commands(text);
    while let Some((record, words)) = lines.next() {
        (reader.statement(&record, &words, &mut lines)).map_err(|error| error.at(record.line))?;
    }
    let Reader {
        set,
        interfaces,
        ranges_pu,
        missing,
        mut notes,
        ..
    } = reader;
    if let Some(first) = missing.first() {
        notes.say(format!(
            "lines of {} skipped because they name what the case lacks (the first is line \
             {first}): {}",
            set.name,
            missing.len()
        ));
    }
    ensure(
        set.counts() != [0, 0] || !interfaces.is_empty(),
        "the file monitors nothing that this case has",
    )?;
    for (line, interface) in interfaces {
        (interface.open_members(network, names).into_iter()).for_each(|open| notes.say(open));
        (network.set_interface(interface, names)).map_err(|error| Error::from(error).at(line))?;
    }
    for (part, range) in ranges_pu {
        for id in part.buses() {
            let bus = &mut network.buses[id];
            let max = if range.max.is_finite() {
                range.max
            } else {
                bus.vm_limits_pu.max.max(range.min)
            };
            bus.vm_limits_pu = Range::new(range.min, max);
            bus.vm_emergency_pu = Some(bus.vm_limits_pu);
        }
    }
    network.monitor(set);
    Ok(notes.into_warnings())
}

type Line<'a> = (Record<'a>, Vec<String>);

/// The lines up to the next END.
fn block<'a>(lines: &mut impl Iterator<Item = Line<'a>>) -> Result<Vec<Line<'a>>, Error> {
    let mut inside = Vec::new();
    for line in lines {
        if line.1[0] == "END" {
            return Ok(inside);
        }
        inside.push(line);
    }
    Err(Error::new("this block has no END").advise("the file may be cut off"))
}

fn after_monitor(words: &[String]) -> &[String] {
    &words[usize::from(words[0] == "MONITOR")..]
}

fn plain(words: &[String]) -> Vec<&str> {
    words.iter().map(String::as_str).collect()
}

fn number(word: &str) -> Result<f64, Error> {
    (fortran_number(word).filter(|value| value.is_finite() && *value >= 0.0))
        .ok_or_else(|| not_understood(word).advise("a number from 0 up belongs here"))
}

fn ends_here(rest: &[&str]) -> Result<(), Error> {
    (rest.first()).map_or(Ok(()), |word| {
        Err(not_understood(word).advise("the line ends before it"))
    })
}

impl Reader<'_> {
    fn statement<'a>(
        &mut self,
        record: &Record,
        words: &[String],
        lines: &mut impl Iterator<Item = Line<'a>>,
    ) -> Result<(), Error> {
        let own = after_monitor(words);
        match &plain(own)[..] {
            ["END" | "BUSNUMBERS"] => Ok(()),
            ["INTERFACE", _, rating @ ..] => {
                let name = safe_name(record.text(words.len() - own.len() + 1));
                let interface = self.interface(&name, rating, &block(lines)?)?;
                let mut earlier = self.interfaces.iter();
                let is_first = earlier.all(|(_, one)| !one.id.is(&name));
                self.interfaces.push((record.line, interface));
                ensure(is_first, "an earlier interface has this name")
            }
            ["VOLTAGE", kind, rest @ ..] => self.voltages(record.line, kind, rest),
            ["BRANCHES" | "LINES"] => (block(lines)?.iter()).try_for_each(|(record, words)| {
                (self.add_branches(record.line, words)).map_err(|error| error.at(record.line))
            }),
            ["ALL", "BRANCHES" | "LINES"] => {
                self.set.branches.fill(true);
                Ok(())
            }
            ["BRANCHES" | "LINES", "IN", rest @ ..]
            | ["BRANCHES" | "LINES", "CONNECTED", "TO", rest @ ..] => {
                let (part, rest) = self.part(record.line, rest)?;
                self.set.add_branches_of(&part, self.network);
                // Every winding that touches the part is in already.
                ends_here(rest.strip_prefix(&["3WLOWVOLTAGE"]).unwrap_or(rest))
            }
            ["BRANCH" | "LINE" | "TIES", ..] => self.add_branches(record.line, words),
            other => Err(not_understood(other.first().unwrap_or(&"MONITOR"))
                .advise("write MONITOR and then BRANCHES, BRANCH, TIES, INTERFACE or VOLTAGE")),
        }
    }

    fn add_branches(&mut self, line: usize, words: &[String]) -> Result<(), Error> {
        let members = self.members(line, words)?;
        self.missing.extend(members.is_none().then_some(line));
        for member in members.into_iter().flatten() {
            for section in self.network.opening_with(member.branch) {
                self.set.branches[section] = true;
            }
        }
        Ok(())
    }

    /// The branch or the ties of one line, each as it leaves what is named first. `None` for a
    /// branch that the case lacks.
    fn members(&mut self, line: usize, words: &[String]) -> Result<Option<Vec<Member>>, Error> {
        let words = after_monitor(words);
        let mut words = match &plain(words)[..] {
            ["TIES", "FROM" | "IN", rest @ ..] => return self.ties(line, rest).map(Some),
            ["BRANCH" | "LINE", ..] => words[1..].to_vec(),
            _ => words.to_vec(),
        };
        let is_bare = words
            .first()
            .is_some_and(|word| word.parse::<u32>().is_ok());
        if is_bare
            && words.len() > 2
            && !words.iter().any(|word| word == "CKT" || word == "CIRCUIT")
        {
            words.insert(words.len() - 1, "CKT".into());
        }
        Ok(match self.labels.read_branch(&words, true)? {
            Some((Element::Branch(id), first)) => {
                Member::leaving(first, id, self.network).map(|one| vec![one])
            }
            _ => None,
        })
    }

    fn ties(&mut self, line: usize, words: &[&str]) -> Result<Vec<Member>, Error> {
        let (from, rest) = self.part(line, words)?;
        let (to, rest) = match rest {
            ["TO", rest @ ..] => self.part(line, rest).map(|(to, rest)| (Some(to), rest))?,
            _ => (None, rest),
        };
        let (kv, rest) = match rest {
            ["IN", "KVRANGE", low, high, rest @ ..] => {
                (Range::new(number(low)?, number(high)?), rest)
            }
            _ => (Range::UNLIMITED, rest),
        };
        let network = self.network;
        let tie = |branch: BranchId| {
            let ends = network.branches[branch].ends();
            let end = ends.iter().position(|&bus| from.contains(bus))?;
            let far = ends[1 - end];
            let leaves = !from.contains(far) && to.as_ref().is_none_or(|to| to.contains(far));
            let has_kv = ends
                .iter()
                .any(|&bus| kv.contains(network.buses[bus].base_kv));
            (leaves && has_kv).then_some(Member { branch, end })
        };
        ends_here(rest)?;
        Ok((0..network.branches.len())
            .map(BranchId)
            .filter_map(tie)
            .collect())
    }

    fn interface(
        &mut self,
        name: &str,
        rating: &[&str],
        inside: &[Line],
    ) -> Result<Interface, Error> {
        let unit = rating
            .iter()
            .position(|word| *word == "MW")
            .unwrap_or(rating.len());
        ends_here(rating.get(unit + 1..).unwrap_or_default())?;
        let ratings: Vec<f64> = match &rating[..unit] {
            [] => Vec::new(),
            ["RATING" | "RATINGS", values @ ..] => values
                .iter()
                .map(|word| number(word))
                .collect::<Result<_, _>>()?,
            [other, ..] => return Err(not_understood(other).advise("write RATING and the MW")),
        };
        if ratings.len() > 2 {
            self.notes
                .count("interfaces whose ratings after the second are skipped");
        }
        // As in a RAW file, a rating of 0 is none.
        let limit = |at: usize| {
            Some(Range::new(
                f64::NEG_INFINITY,
                *ratings.get(at).filter(|mw| **mw > 0.0)?,
            ))
        };
        let mut members = Vec::new();
        for (record, words) in inside {
            let missing = || {
                Error::new(format!(
                    "the case lacks this branch of the interface {name}"
                ))
                .advise("correct the line, since a part of an interface is another cut")
            };
            let found = self
                .members(record.line, words)
                .and_then(|found| found.ok_or_else(missing));
            members.extend(found.map_err(|error| error.at(record.line))?);
        }
        let emergency = limit(1).or(limit(0));
        Ok(Interface {
            id: InterfaceId::new(name),
            members,
            normal_mw: limit(0).or(emergency).unwrap_or(Range::UNLIMITED),
            emergency_mw: emergency.unwrap_or(Range::UNLIMITED),
        })
    }

    fn voltages(&mut self, line: usize, kind: &str, words: &[&str]) -> Result<(), Error> {
        let (part, rest) = self.part(line, words.strip_prefix(&["IN"]).unwrap_or(words))?;
        // The star point of a transformer is no bus of the file.
        let network = self.network;
        let part = BusSet::of("", network, |bus| {
            part.contains(bus) && !is_star(network, bus)
        });
        let values: Vec<f64> = rest
            .iter()
            .map(|word| number(word))
            .collect::<Result<_, _>>()?;
        let second = values.get(1).copied().unwrap_or(f64::INFINITY);
        part.buses().for_each(|bus| self.set.buses[bus] = true);
        match (kind, &values[..]) {
            ("LIMIT", []) => {}
            ("RANGE", &[low] | &[low, _]) => {
                let is_plausible = low < second && values.iter().all(|&pu| pu < 2.0);
                ensure(
                    is_plausible,
                    "a voltage range is in per unit, the low end first",
                )?;
                self.ranges_pu.push((part, Range::new(low, second)));
            }
            ("DEVIATION", &[drop] | &[drop, _]) => {
                // A deviation of 0 is not checked.
                let [drop, rise] =
                    [drop, second].map(|pu| if pu > 0.0 { pu } else { f64::INFINITY });
                (self.set.deviations_pu)
                    .extend(part.buses().map(|bus| (bus, Range::new(-drop, rise))));
            }
            _ => {
                return Err(Error::new(
                    "write VOLTAGE LIMIT and a part, or VOLTAGE RANGE or DEVIATION, a part and \
                     one or two numbers",
                ));
            }
        }
        Ok(())
    }

    /// The part of the grid that the words begin with, and the rest of them.
    fn part<'w>(
        &mut self,
        line: usize,
        words: &'w [&'w str],
    ) -> Result<(BusSet, &'w [&'w str]), Error> {
        self.part_lines += 1;
        ensure(
            self.part_lines <= MAX_PART_LINES,
            "the file names more than 10,000 parts of the grid",
        )?;
        let network = self.network;
        let at_kv = |kv: f64| move |bus: BusId| (network.buses[bus].base_kv - kv).abs() < 0.01;
        let (part, rest) = match words {
            ["ALL", "BUSES", rest @ ..] => (BusSet::of("", network, |_| true), rest),
            ["SUBSYSTEM" | "SYSTEM", name, rest @ ..] => (self.subsystems.find(name)?, rest),
            ["BUS", word, rest @ ..] => {
                let named = self.labels.read_bus(word)?;

                (BusSet::of("", network, |bus| Some(bus) == named), rest)
            }
            ["KV", kv, rest @ ..] => (BusSet::of("", network, at_kv(number(kv)?)), rest),
            [kind @ ("AREA" | "ZONE"), name, rest @ ..] => {
                let region = BusSet::find(&format!("{kind}:{name}"), network, self.names)?;
                match rest {
                    ["KV", kv, rest @ ..] => {
                        let has_kv = at_kv(number(kv)?);
                        (
                            BusSet::of("", network, |bus| region.contains(bus) && has_kv(bus)),
                            rest,
                        )
                    }
                    _ => (region, rest),
                }
            }
            _ => {
                return Err(not_understood(words.first().unwrap_or(&""))
                    .advise("name a SUBSYSTEM, AREA, ZONE, KV or BUS, or write ALL BUSES"));
            }
        };
        self.missing
            .extend(part.buses().next().is_none().then_some(line));
        Ok((part, rest))
    }
}
