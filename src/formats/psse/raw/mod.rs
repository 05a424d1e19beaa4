//! PSS/E RAW, versions 29 to 35: three header lines, then sections that each end with a record of
//! `0`.

mod converters;
mod equipment;
mod groupings;
mod sections;
mod stored;
mod swing;
mod transformer;
mod voltage_control;

use std::collections::HashSet;
use std::iter::{Peekable, Zip};
use std::ops::RangeFrom;
use std::str::Lines;

use sections::Section;
pub(super) use transformer::STAR_NAME;

use super::record::{Record, records};
use crate::formats::Loaded;
use crate::formats::builder::{Builder, positive};
use crate::formats::error::{Error, ensure};
use crate::formats::text::safe_name;
use crate::grid::{BusId, Partition, Study};

/// PSS/E's default for a limit that is not given.
const NO_LIMIT: f64 = 9999.0;

struct Reader<'a> {
    lines: Peekable<Zip<Lines<'a>, RangeFrom<usize>>>,
    version: u32,
    rates_current: RatesCurrent,
    builder: Builder,
    transformers: transformer::Pending,
    terminals: Vec<stored::Terminal>,
    paths: groupings::Paths,
}

/// XFRRAT and NXFRAT: whose ratings are currents, expressed as MVA at 1 pu.
#[derive(Default)]
struct RatesCurrent {
    transformers: bool,
    lines: bool,
}

/// Whether the first record is a RAW header: a change code of 0 or 1 and the MVA base.
pub fn is_raw(text: &str) -> bool {
    records(text).next().is_some_and(|header| {
        let base = header.given(1).is_ok_and(|base| {
            base.is_some() || header.fields.len() > 2 || header.comment.is_some()
        });
        matches!(header.text(0), "0" | "1" | "") && base && header.fields.len() <= 8
    })
}

pub fn read(text: &str, name: &str) -> Result<Loaded, Error> {
    // PSS/E goes by the order of the sections alone. Other writers leave sections out, or repeat
    // them, but label them rightly. Labels that repeat may themselves be the mistake, so then the
    // order is tried first.
    let mut labels = HashSet::new();
    let mut announced = text
        .lines()
        .filter_map(|line| Section::announced_by(line.split_once('/')?.1));
    let by_labels = announced.all(|section| labels.insert(section));
    read_sections(text, name, by_labels)
        .or_else(|error| read_sections(text, name, !by_labels).map_err(|_| error))
}

fn read_sections(text: &str, name: &str, by_labels: bool) -> Result<Loaded, Error> {
    let mut reader = Reader {
        lines: text.lines().zip(1..).peekable(),
        version: 0,
        rates_current: RatesCurrent::default(),
        builder: Builder::default(),
        transformers: transformer::Pending::default(),
        terminals: Vec::new(),
        paths: Vec::new(),
    };
    let title = reader.header()?;
    reader.sections(by_labels)?;
    reader.note_the_rest();
    reader.finish_transformers()?;
    reader.finish_groupings();
    reader.hold_islands_behind_links()?;
    reader.add_infinite_buses()?;
    stored::settle(&mut reader.builder, &reader.terminals)?;
    reader.finish_shares();
    if reader.builder.network.lacks_dispatch() {
        reader.builder.notes.say(
            "no unit has any stored MW; add offers with --bids, or share the load with --slack \
             distributed",
        );
    }
    let (network, warnings) = reader.builder.finish()?;
    Ok(Loaded::new(
        Study {
            title,
            ..Study::new(name, network)
        },
        warnings,
    ))
}

impl<'a> Reader<'a> {
    fn next_record(&mut self) -> Option<Record<'a>> {
        self.lines
            .by_ref()
            .map(|(text, line)| Record::split(line, text))
            .find(|record| !record.fields.is_empty())
    }

    fn peek_record(&self) -> Option<Record<'a>> {
        self.lines
            .clone()
            .map(|(text, line)| Record::split(line, text))
            .find(|record| !record.fields.is_empty())
    }

    /// A further line of a record that has several.
    fn continuation(&mut self) -> Result<Record<'a>, Error> {
        self.next_record().ok_or_else(|| {
            Error::new("the file ends inside this record").advise("it may be cut off")
        })
    }

    fn bus_at(&self, record: &Record, index: usize) -> Result<BusId, Error> {
        self.builder
            .bus(record.code(index, 0)?)
            .map_err(|error| error.at(record.line))
    }

    /// Reads up to the first bus, and gives the case's title.
    fn header(&mut self) -> Result<String, Error> {
        let header = self.continuation()?;
        let is_heading = |(text, _): &(&str, usize)| text.trim_start().starts_with("@!");
        while self.lines.next_if(is_heading).is_some() {}
        // Editors that drop blank lines take the two title lines with them.
        let is_title = |(text, line): &(&str, usize)| {
            let record = Record::split(*line, text);
            let is_bus =
                record.is_quoted(1) && record.fields.len() >= 9 && record.numbers::<7>(2).is_ok();
            !is_bus && !text.starts_with("GENERAL, THRSHZ")
        };
        let titles = [self.lines.next_if(is_title), self.lines.next_if(is_title)];
        let title = titles
            .iter()
            .flatten()
            .map(|(text, _)| safe_name(text))
            .find(|title| !title.is_empty());

        // From version 34, solver options come first, in records that begin with a word.
        while self
            .peek_record()
            .is_some_and(|record| record.text(0).starts_with(char::is_alphabetic))
        {
            self.next_record();
        }
        if self
            .peek_record()
            .is_some_and(|record| record.text(0) == "0")
        {
            self.next_record();
        }
        self.identify(&header)
            .map_err(|error| error.at(header.line))?;
        Ok(title.unwrap_or_default())
    }

    fn identify(&mut self, header: &Record) -> Result<(), Error> {
        self.builder.set_base(header.number(1, 100.0)?)?;
        if let Some(hz) = header.given(5)?.filter(|hz| *hz != 0.0) {
            self.builder.network.frequency_hz = positive("the frequency", hz)?;
        }
        self.rates_current = RatesCurrent {
            transformers: header.number(3, 0.0)? > 0.0,
            lines: header.number(4, 0.0)? > 0.0,
        };
        if header.text(0) == "1" {
            (self.builder.notes)
                .say("the file is marked as a change case (IC = 1), and read as a whole one");
        }
        let first_bus = self.peek_record();
        let in_comment = header
            .comment
            .and_then(|comment| comment.split_once("E-")?.1.get(..2)?.parse().ok());
        self.version = match (header.code(2, 0)?, first_bus) {
            (0, Some(bus)) if bus.is_quoted(9) => 23,
            // Up to version 30 a bus record also holds the shunt, which makes 10 or 11 fields.
            (0, Some(bus)) if matches!(bus.fields.len(), 10 | 11) => {
                in_comment.unwrap_or(30).min(30)
            }
            (0, _) => in_comment.unwrap_or(33),
            (stated, _) => stated,
        };
        let version = self.version;
        ensure(
            (29..=35).contains(&version),
            format_args!("this is RAW version {version}; save the case as one of 29 to 35"),
        )
    }

    fn sections(&mut self, by_labels: bool) -> Result<(), Error> {
        let mut unread = Section::order(self.version);
        let (mut section, mut last_line) = (unread.remove(0), None);
        while let Some(record) = self.next_record() {
            match record.text(0) {
                "Q" | "q" if !record.is_quoted(0) => return Ok(()),
                "0" => {
                    let labelled = record
                        .comment
                        .filter(|_| by_labels)
                        .and_then(Section::announced_by);
                    let Some(next) = labelled.or(unread.first().copied()) else {
                        return Ok(());
                    };
                    unread.retain(|section| *section != next);
                    (section, last_line) = (next, None);
                }
                _ if section == Section::Substation => {
                    self.builder.notes.say(
                        "the substations' node-breaker data is skipped; the buses stand as the \
                         file gives them",
                    );
                    self.lines.by_ref().for_each(drop);
                    return Ok(());
                }
                _ => {
                    self.record(section, &record).map_err(|mut error| {
                        error.cause = format!("{} data: {}", section.name(), error.cause);
                        error.at(record.line)
                    })?;
                    last_line = Some(record.line);
                }
            }
        }
        let early = format!(
            "the file ends at the {} data, with no closing Q; it may be cut off",
            section.name()
        );
        let to_come = |wanted| section == wanted || unread.contains(&wanted);
        match last_line {
            Some(line) => return Err(Error::new(early).at(line)),
            None if to_come(Section::Branch) => return Err(Error::new(early)),
            None if to_come(Section::SwitchedShunt) => self.builder.notes.say(early),
            None => {}
        }
        Ok(())
    }

    fn note_the_rest(&mut self) {
        // DOS closes a file with a control character.
        let is_data = |record: &Record| record.fields.len() > 1;
        if let Some(record) = std::iter::from_fn(|| self.next_record()).find(is_data) {
            self.builder.notes.say(format!(
                "the case ends before line {}, and the records from there on are skipped",
                record.line
            ));
        }
    }

    /// A schedule between areas, whose MW stand at `index`.
    fn schedule(&mut self, record: &Record, index: usize, what: &'static str) -> Result<(), Error> {
        if record.number(index, 0.0).is_ok_and(|mw| mw != 0.0) {
            self.builder.notes.count(what);
        }
        Ok(())
    }

    /// The record begins with the number, and has the name at `index`.
    fn name_region(&mut self, partition: Partition, record: &Record, index: usize) {
        self.builder
            .name_region(partition, record.text(0), record.text(index));
    }

    fn record(&mut self, section: Section, record: &Record) -> Result<(), Error> {
        match section {
            Section::Bus => self.bus(record),
            Section::Load => self.load(record),
            Section::FixedShunt => self.fixed_shunt(record),
            Section::Generator => self.generator(record),
            Section::Branch => self.line(record),
            Section::SwitchingDevice => self.switching_device(record),
            Section::Transformer => self.transformer(record),
            Section::TwoTerminalDc => self.two_terminal_dc(record),
            Section::VscDc => self.vsc_dc(record),
            Section::ImpedanceCorrection => self.correction_table(record),
            Section::MultiTerminalDc => self.multi_terminal_dc(record),
            Section::Facts => self.facts(record),
            Section::SwitchedShunt => self.switched_shunt(record),
            Section::Gne => self.user_device(record),
            Section::InductionMachine => self.induction_machine(record),
            Section::LineGroup => self.multi_section_line(record),
            Section::Area => {
                self.name_region(Partition::Area, record, 4);
                self.schedule(record, 2, "areas whose scheduled export is not held")
            }
            Section::Zone => {
                self.name_region(Partition::Zone, record, 1);
                Ok(())
            }
            Section::Transfer => {
                self.schedule(record, 3, "inter-area transfers, which are not held")
            }
            // These only name groups of what is already read.
            Section::Owner | Section::Substation => Ok(()),
        }
    }
}
