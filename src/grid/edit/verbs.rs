//! The table of edits, from which flags, completion and help are made, and the parser of each.

use std::ffi::OsStr;
use std::str::FromStr;

use super::{Edit, EditError, InterfaceChange, Setting};
use crate::grid::{BusSet, DeviceKind, Dispatch, MonitoredSet, Range};

/// Far above any real MW or MVA, and far below where products overflow.
const LARGEST_NUMBER: f64 = 1e9;

/// What an argument starts with, for completion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Element,
    Branch,
    Bus,
    Unit,
    Level,
    Interface,
    Part,
    Word(&'static [&'static str]),
}

#[derive(Debug)]
pub struct Verb {
    pub name: &'static str,
    pub syntax: &'static str,
    pub example: &'static str,
    pub help: &'static str,
    pub operand: Operand,
    read: fn(&str) -> Option<Edit>,
}

pub static VERBS: [Verb; 19] = [
    Verb {
        name: "trip",
        syntax: "ELEMENT",
        example: "6-7",
        help: "Take out a branch (6-7, 6-7:2, branch:12), a unit (unit:30), a load (load:7) or a bus (bus:16). In any edit, a bus's name may stand for its number",
        operand: Operand::Element,
        read: |text| name(text).map(Edit::Trip),
    },
    Verb {
        name: "restore",
        syntax: "ELEMENT",
        example: "6-7",
        help: "Put a branch, unit, load or bus back in service",
        operand: Operand::Element,
        read: |text| name(text).map(Edit::Restore),
    },
    Verb {
        name: "load",
        syntax: "FACTOR|BUS=MW[,MVAR]",
        example: "7=250",
        help: "Scale all demand, or set the firm load of a bus",
        operand: Operand::Bus,
        read: |text| match assignment(text, numbers) {
            Some((bus, (mw, mvar))) => Some(Edit::Load { bus, mw, mvar }),
            None => number(text).map(Edit::ScaleLoad),
        },
    },
    Verb {
        name: "rating",
        syntax: "BRANCH=MVA[,EMERGENCY]",
        example: "6-7=400",
        help: "Set a branch's rating; 0 is no limit",
        operand: Operand::Branch,
        read: |text| {
            assignment(text, numbers).map(|(branch, (mva, emergency_mva))| Edit::Rating {
                branch,
                mva,
                emergency_mva,
            })
        },
    },
    Verb {
        name: "interface",
        syntax: "NAME=BRANCH[+BRANCH][@[MIN..]MAX[,EMERGENCY]]",
        example: "west=6-7+5-8@400",
        help: "Watch and limit the MW that enter some branches, each at the bus named first; NAME=@MW sets a new limit, and NAME=off removes it",
        operand: Operand::Interface,
        read: interface,
    },
    Verb {
        name: "redispatch",
        syntax: "UNIT=MW|free",
        example: "30=450",
        help: "Set a unit's output and hold it there, or give the unit back to the market",
        operand: Operand::Unit,
        read: |text| {
            let output = |value: &str| {
                if is(value, "free") {
                    Some(None)
                } else {
                    number(value).map(Some)
                }
            };
            assignment(text, output).map(|(unit, mw)| Edit::Redispatch { unit, mw })
        },
    },
    Verb {
        name: "voltage",
        syntax: "BUS=PU",
        example: "30=1.04",
        help: "Set the voltage that the units at a bus hold in a power flow",
        operand: Operand::Unit,
        read: |text| assignment(text, number).map(|(bus, vm_pu)| Edit::Voltage { bus, vm_pu }),
    },
    Verb {
        name: "shed",
        syntax: "BUS=MW",
        example: "8=50",
        help: "Leave this much of a bus's demand unserved in a power flow; 0 serves it again",
        operand: Operand::Bus,
        read: |text| assignment(text, number).map(|(bus, mw)| Edit::Shed { bus, mw }),
    },
    Verb {
        name: "level",
        syntax: "NAME",
        example: "summer-low",
        help: "Go to another of the study's load levels",
        operand: Operand::Level,
        read: |text| name(text).map(Edit::Level),
    },
    Verb {
        name: "wind",
        syntax: "[BUS=]SHARE",
        example: "0.5",
        help: "Set the wind as a share of its capacity, from 0 to 1",
        operand: Operand::Bus,
        read: |text| match assignment(text, number) {
            Some((bus, level)) => Some(Edit::Wind {
                bus: Some(bus),
                level,
            }),
            None => number(text).map(|level| Edit::Wind { bus: None, level }),
        },
    },
    Verb {
        name: "tcsc",
        syntax: "BRANCH[=K|MIN..MAX|off]",
        example: "5-8=0.7",
        help: "Series compensator; k > 0 is capacitive. Without a value the market sets it",
        operand: Operand::Branch,
        read: |text| device(DeviceKind::Tcsc, text),
    },
    Verb {
        name: "svc",
        syntax: "BUS[=MVAR|MIN..MAX|off]",
        example: "9=20",
        help: "Static var compensator, in Mvar injected at 1 pu",
        operand: Operand::Bus,
        read: |text| device(DeviceKind::Svc, text),
    },
    Verb {
        name: "upfc",
        syntax: "BRANCH[=K,MVAR|off]",
        example: "11-6=0.5,20",
        help: "Unified power flow controller, with its shunt at the bus named first",
        operand: Operand::Branch,
        read: |text| device(DeviceKind::Upfc, text),
    },
    Verb {
        name: "tcps",
        syntax: "BRANCH[=DEGREES|FLOWMW|MIN..MAX|off]",
        example: "15-18=10MW",
        help: "Phase shifter, at an angle or holding a flow such as 10MW",
        operand: Operand::Branch,
        read: |text| device(DeviceKind::Tcps, text),
    },
    Verb {
        name: "tap",
        syntax: "BRANCH[=RATIO|MIN..MAX|off]",
        example: "6-9=1.02",
        help: "Tap changer of a transformer",
        operand: Operand::Branch,
        read: |text| device(DeviceKind::Tap, text),
    },
    Verb {
        name: "capacitor",
        syntax: "BUS[=MVAR|MIN..MAX|off]",
        example: "10=5",
        help: "Switched capacitor, in Mvar injected at 1 pu",
        operand: Operand::Bus,
        read: |text| device(DeviceKind::Capacitor, text),
    },
    Verb {
        name: "fault",
        syntax: "BUS/BRANCH[@SECONDS]",
        example: "16/16-17@0.1",
        help: "A three-phase fault at a bus, cleared by opening a branch",
        operand: Operand::Bus,
        read: fault,
    },
    Verb {
        name: "monitor",
        syntax: "PART|all",
        example: "area:1",
        help: "Check limits only in area:1, zone:2, kv:230 (and up) or a subsystem, and in those named before",
        operand: Operand::Part,
        read: |text| name(text).map(Edit::Monitor),
    },
    Verb {
        name: "dispatch",
        syntax: "stored|market",
        example: "market",
        help: "Take the operating point from the stored dispatch, or from the market",
        operand: Operand::Word(&["stored", "market"]),
        read: |text| {
            let choices = [Dispatch::Stored, Dispatch::Market].map(Edit::Dispatch);
            choices
                .into_iter()
                .find(|choice| is(text, &choice.argument()))
        },
    },
];

impl Verb {
    pub fn find(name: &str) -> Option<&'static Self> {
        VERBS.iter().find(|verb| is(name, verb.name))
    }

    pub fn parse(&self, argument: &str) -> Result<Edit, EditError> {
        let Self {
            name: verb,
            syntax,
            example,
            ..
        } = *self;
        let edit = (self.relative(argument.trim())).or_else(|| (self.read)(argument.trim()));
        edit.ok_or_else(|| EditError::Syntax {
            verb,
            syntax,
            example,
            argument: argument.into(),
        })
    }

    /// `7+=50` is read as `7=50` is, if that gives nothing but numbers.
    fn relative(&self, text: &str) -> Option<Edit> {
        let (left, value) = text.split_once('=')?;
        let place = left.strip_suffix(['+', '-', '−'])?.trim();
        let plain = match self.name {
            "fault" => format!("{}@{value}", place.trim_end_matches('@')),
            "wind" if place.is_empty() => value.into(),
            _ => format!("{place}={value}"),
        };
        let mut by = (self.read)(&plain)?;
        (!by.values_mut().is_empty()).then(|| Edit::Relative {
            by: Box::new(by),
            lowers: !left.ends_with('+'),
        })
    }
}

impl Edit {
    /// For an argument that names a part of the grid; `None` where it is a file's name.
    pub fn monitoring(argument: impl AsRef<OsStr>) -> Option<Self> {
        let text = argument.as_ref().to_str()?;
        name(text)
            .filter(|text| BusSet::is_selection(text) || is(text, MonitoredSet::ALL))
            .map(Self::Monitor)
    }

    pub fn parse(verb: &str, argument: &str) -> Result<Self, EditError> {
        Verb::find(verb)
            .ok_or_else(|| EditError::UnknownVerb {
                name: verb.into(),
                known: VERBS.iter().map(|verb| verb.name).collect(),
            })?
            .parse(argument)
    }
}

impl FromStr for Edit {
    type Err = EditError;

    fn from_str(line: &str) -> Result<Self, EditError> {
        let (verb, argument) = line
            .trim()
            .split_once(char::is_whitespace)
            .unwrap_or((line, ""));
        Self::parse(verb, argument)
    }
}

fn is(text: &str, word: &str) -> bool {
    text.trim().eq_ignore_ascii_case(word)
}

fn name(text: &str) -> Option<String> {
    let text = text.trim();
    (!text.is_empty() && !text.contains(char::is_control)).then(|| text.into())
}

/// A number pasted from a screen has a typographic minus.
fn number(text: &str) -> Option<f64> {
    text.trim()
        .replace('−', "-")
        .parse()
        .ok()
        .filter(|value: &f64| value.abs() <= LARGEST_NUMBER)
}

/// A number, and perhaps a second after a comma.
fn numbers(text: &str) -> Option<(f64, Option<f64>)> {
    match text.split_once(',') {
        Some((first, second)) => Some((number(first)?, Some(number(second)?))),
        None => Some((number(text)?, None)),
    }
}

/// `NAME=VALUE`.
fn assignment<T>(text: &str, value: impl Fn(&str) -> Option<T>) -> Option<(String, T)> {
    let (left, right) = text.split_once('=')?;
    name(left).zip(value(right))
}

fn device(kind: DeviceKind, text: &str) -> Option<Edit> {
    let (place, value) = text.split_once('=').unwrap_or((text, "free"));
    let value = value.trim().to_ascii_lowercase();
    let setting = match (kind, value.as_str()) {
        (_, "free") => Setting::Free(None),
        (_, "off") => Setting::Off,
        (DeviceKind::Upfc, pair) => {
            numbers(pair).and_then(|(k, mvar)| Some(Setting::FixedPair(k, mvar?)))?
        }
        (DeviceKind::Tcps, flow) if flow.ends_with("mw") => {
            Setting::Holds(number(flow.strip_suffix("mw")?)?)
        }
        (_, value) => match value.split_once("..") {
            Some((min, max)) => Setting::Free(Some(Range::new(number(min)?, number(max)?))),
            None => Setting::Fixed(number(value)?),
        },
    };
    Some(Edit::Device {
        kind,
        place: name(place)?,
        setting,
    })
}

/// What stands before an `@`, and what follows it. In `1-2:@1` the mark belongs to the circuit.
fn split_at_mark(text: &str) -> (&str, Option<&str>) {
    let parts = text.rsplit_once('@').filter(|(to, _)| !to.ends_with(':'));
    parts.map_or((text, None), |(place, value)| (place, Some(value)))
}

fn fault(text: &str) -> Option<Edit> {
    let (place, clearing_s) = match split_at_mark(text) {
        (place, Some(seconds)) => (place, Some(number(seconds)?)),
        (place, None) => (place, None),
    };
    let (bus, opens) = place.split_once('/')?;
    Some(Edit::Fault {
        bus: name(bus)?,
        opens: name(opens)?,
        clearing_s,
    })
}

/// `west=6-7+5-8@400`, `west=@-100..400,450` for new limits alone, or `west=off`.
fn interface(text: &str) -> Option<Edit> {
    let (label, rest) = text.split_once('=')?;
    // `west+=50` is no definition of `west+`.
    let label = name(label).filter(|label| !label.ends_with(['+', '-']) && !label.contains(';'))?;
    let change = if is(rest, "off") {
        InterfaceChange::Off
    } else {
        let (branches, limits) = split_at_mark(rest);
        let (normal, emergency) = match limits.and_then(|limits| limits.split_once(',')) {
            Some((normal, emergency)) => (Some(normal), Some(emergency)),
            None => (limits, None),
        };
        let normal_mw =
            normal.map_or(Some(Range::UNLIMITED), |text| range(text, Range::UNLIMITED))?;
        InterfaceChange::Set {
            branches: match branches.trim() {
                "" if limits.is_some() => Vec::new(),
                listed => listed.split('+').map(name).collect::<Option<_>>()?,
            },
            normal_mw,
            emergency_mw: emergency.map_or(Some(normal_mw), |text| range(text, normal_mw))?,
        }
    };
    Some(Edit::Interface {
        name: label,
        change,
    })
}

/// `MAX`, `MIN..MAX` or `MIN..`, with the ends of `rest` for those that are left out.
fn range(text: &str, rest: Range) -> Option<Range> {
    let end = |text: &str, otherwise| match text.trim() {
        "" => Some(otherwise),
        text => number(text),
    };
    match text.split_once("..") {
        Some((min, max)) => Some(Range::new(end(min, rest.min)?, end(max, rest.max)?)),
        None => Some(Range::new(rest.min, number(text)?)),
    }
}
