//! PSS/E subsystem files, which name sets of buses.
//!
//! A subsystem is the union of its lines. Inside JOIN … END, a bus must meet a line of every kind
//! that is there.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::record::commands;
use crate::formats::error::{Error, ensure};
use crate::formats::text::{self, fortran_number, safe_name};
use crate::grid::{Bus, BusSet, Network, Range};

/// The words for one value and for a range of bus numbers, areas, zones and base voltages.
const KINDS: [[&str; 2]; 4] = [
    ["BUS", "BUSES"],
    ["AREA", "AREAS"],
    ["ZONE", "ZONES"],
    ["KV", "KVRANGE"],
];
const MAX_GROUPS: usize = 100;
const MAX_SUBSYSTEMS: usize = 1000;

/// The ranges of each kind.
#[derive(Default)]
struct Group([Vec<Range>; 4]);

#[derive(Default)]
struct Subsystem {
    loose: Group,
    joins: Vec<Group>,
    skipped: Group,
    /// The first line that asks for something that the network does not hold.
    unsupported: Option<Error>,
}

impl Group {
    /// Sorts the ranges and lets each reach as far as any before it, so that one search finds a
    /// value.
    fn prepare(&mut self) {
        for ranges in &mut self.0 {
            ranges.sort_by(|a, b| a.min.total_cmp(&b.min));
            for index in 1..ranges.len() {
                ranges[index].max = ranges[index].max.max(ranges[index - 1].max);
            }
        }
    }

    /// For each kind that has ranges, whether the bus lies in one.
    fn tests(&self, bus: &Bus) -> impl Iterator<Item = bool> {
        let values = [
            bus.number.0.into(),
            bus.area.into(),
            bus.zone.into(),
            bus.base_kv,
        ];
        self.0
            .iter()
            .zip(values)
            .filter(|(ranges, _)| !ranges.is_empty())
            .map(|(ranges, value)| {
                ranges[..ranges.partition_point(|range| range.min <= value)]
                    .last()
                    .is_some_and(|range| value <= range.max)
            })
    }
}

impl Subsystem {
    fn buses(&self, name: &str, network: &Network) -> Result<BusSet, Error> {
        let belongs = |bus: &Bus| {
            let joined = self
                .joins
                .iter()
                .any(|join| join.tests(bus).reduce(|a, b| a && b) == Some(true));
            (joined || self.loose.tests(bus).any(|met| met))
                && !self.skipped.tests(bus).any(|met| met)
        };
        self.unsupported.clone().map_or_else(
            || {
                Ok(BusSet::of(safe_name(name), network, |id| {
                    belongs(&network.buses[id])
                }))
            },
            Err,
        )
    }
}

/// By their names in capitals.
type Definitions = BTreeMap<String, Subsystem>;

/// Gives the network the subsystems of a file. The warnings name those that it cannot have.
pub fn add(path: &Path, network: &mut Network) -> Result<Vec<String>, Error> {
    let (mut sets, mut warnings, all) = (Vec::new(), Vec::new(), open(path)?);
    ensure(
        all.len() <= MAX_SUBSYSTEMS,
        "the file has more than 1,000 subsystems",
    )
    .map_err(|error| error.in_file(path.display()))?;
    for (name, subsystem) in &all {
        match subsystem.buses(name, network) {
            Ok(set) => sets.push(set),
            Err(error) => warnings.push(format!(
                "the subsystem {} is skipped: {error}",
                safe_name(name)
            )),
        }
    }
    network.add_subsystems(sets);
    Ok(warnings)
}

/// The files that end in `.sub` in the folder of another.
fn beside(path: &Path) -> Vec<PathBuf> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let entries = fs::read_dir(folder.unwrap_or(Path::new(".")))
        .into_iter()
        .flatten()
        .flatten();
    let is_sub = |file: &PathBuf| {
        file.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("sub"))
    };
    entries.map(|entry| entry.path()).filter(is_sub).collect()
}

/// The one of those that has the other's name.
pub fn namesake(path: &Path) -> Option<PathBuf> {
    let has_stem = |file: &PathBuf| {
        (file.file_stem().zip(path.file_stem())).is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    beside(path).into_iter().filter(has_stem).min()
}

/// The subsystem file of a CON or MON file: its namesake, or else the only one in its folder.
pub fn file_for(path: &Path) -> Option<PathBuf> {
    namesake(path).or_else(|| <[_; 1]>::try_from(beside(path)).ok().map(|[only]| only))
}

/// The subsystems that a CON or MON file can name.
pub(super) struct Subsystems<'a> {
    path: &'a Path,
    network: &'a Network,
    /// Read when the first is asked for.
    own: OnceCell<Result<Definitions, Error>>,
}

impl<'a> Subsystems<'a> {
    pub fn for_file(path: &'a Path, network: &'a Network) -> Self {
        Self {
            path,
            network,
            own: OnceCell::new(),
        }
    }

    /// From the file's namesake, or else from the network, or else from the only subsystem file
    /// there.
    pub fn find(&self, name: &str) -> Result<BusSet, Error> {
        let of_network = self.network.subsystem(name).ok().cloned();
        if let Some(set) = of_network.clone().filter(|_| namesake(self.path).is_none()) {
            return Ok(set);
        }
        let needed = || {
            let advice = format!(
                "put it beside this one, as {}, or give --subsystems",
                self.path.with_extension("sub").display()
            );
            Error::new("this line needs a subsystem file").advise(advice)
        };
        let own = self
            .own
            .get_or_init(|| open(&file_for(self.path).ok_or_else(needed)?));
        match own.as_ref().map_err(Error::clone)?.get(name) {
            Some(subsystem) => subsystem.buses(name, self.network),
            None => of_network.ok_or_else(|| {
                Error::new(format!(
                    "the subsystem file has no subsystem `{}`",
                    safe_name(name)
                ))
            }),
        }
    }
}

fn open(path: &Path) -> Result<Definitions, Error> {
    read(&text::read(path)?, &path.to_string_lossy())
}

/// `file` goes into the errors.
fn read(text: &str, file: &str) -> Result<Definitions, Error> {
    let lines = commands(text)
        .flat_map(|(record, words)| words.into_iter().map(move |word| (record.line, word)));
    let mut words = lines.peekable();
    let (mut all, mut open) = (BTreeMap::new(), None::<(String, Subsystem)>);
    let (mut in_join, mut in_other_block, mut skips) = (false, false, false);
    while let Some((line, word)) = words.next() {
        let located = |error: Error| error.at(line).in_file(file);
        let Some((_, subsystem)) = &mut open else {
            let is_known = matches!(word.as_str(), "SUBSYSTEM" | "SYSTEM" | "END");
            ensure(
                is_known,
                format_args!("`{}` stands outside a SUBSYSTEM", safe_name(&word)),
            )
            .map_err(located)?;
            let name = words
                .next_if(|next| next.0 == line)
                .map(|next| next.1)
                .unwrap_or_default();
            open = (word != "END").then(|| (name, Subsystem::default()));
            continue;
        };
        let kind = KINDS
            .iter()
            .enumerate()
            .find_map(|(kind, names)| Some((kind, names.iter().position(|name| *name == word)?)));
        match (word.as_str(), kind) {
            ("END", _) if in_other_block => in_other_block = false,
            ("END", _) if in_join => in_join = false,
            ("END", _) => {
                subsystem
                    .joins
                    .iter_mut()
                    .chain([&mut subsystem.loose, &mut subsystem.skipped])
                    .for_each(Group::prepare);
                all.extend(open.take());
            }
            _ if in_other_block => {}
            ("PARTICIPATE", _) => in_other_block = true,
            ("SKIP" | "EXCEPT", _) => skips = true,
            ("JOIN", _) => {
                ensure(
                    subsystem.joins.len() < MAX_GROUPS,
                    "the subsystem has more than 100 JOIN groups",
                )
                .map_err(located)?;
                words.next_if(|next| {
                    next.0 == line && !KINDS.as_flattened().contains(&next.1.as_str())
                });
                subsystem.joins.push(Group::default());
                in_join = true;
            }
            (_, Some((kind, is_range))) => {
                let mut number = || {
                    let missing = || located(Error::new(format!("{word} needs a number after it")));
                    words
                        .next()
                        .and_then(|next| fortran_number(&next.1))
                        .ok_or_else(missing)
                };
                let min = number()?;
                let range = Range::new(min, if is_range == 1 { number()? } else { min });
                let group = match subsystem.joins.last_mut() {
                    _ if std::mem::take(&mut skips) => &mut subsystem.skipped,
                    Some(join) if in_join => join,
                    _ => &mut subsystem.loose,
                };
                group.0[kind].push(range);
            }
            _ => {
                let error = Error::new(format!("`{}` is not supported", safe_name(&word)));
                subsystem.unsupported.get_or_insert_with(|| {
                    located(error.advise("select by BUS, AREA, ZONE or KV"))
                });
            }
        }
    }
    ensure(
        open.is_none(),
        "the last subsystem has no END; the file may be cut off",
    )
    .map_err(|error| error.in_file(file))?;
    Ok(all)
}
