//! Changes to a study. A flag, the console's `:` line, a line of a drill script and a line of the
//! journal are all the same text, `verb argument`, which an `Edit` is parsed from and prints back.

mod apply;
mod devices;
mod echo;
mod error;

mod orders;
mod relative;
#[cfg(test)]
mod tests;
mod typed;
mod verbs;

use std::fmt;

use super::{DeviceKind, Dispatch, Range};
pub use error::EditError;

pub use orders::{orders_between, settings_between};
pub use typed::Typed;
pub use verbs::{Operand, VERBS, Verb};

/// Elements are held by name, as `Names` reads and writes them, so that an edit can be parsed
/// without its study.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Trip(String),
    Restore(String),
    ScaleLoad(f64),
    Load {
        bus: String,
        mw: f64,
        mvar: Option<f64>,
    },
    /// 0 is no limit.
    Rating {
        branch: String,
        mva: f64,
        emergency_mva: Option<f64>,
    },
    Interface {
        name: String,
        change: InterfaceChange,
    },
    /// `None` gives the unit back to the market.
    Redispatch {
        unit: String,
        mw: Option<f64>,
    },
    Voltage {
        bus: String,
        vm_pu: f64,
    },
    Shed {
        bus: String,
        mw: f64,
    },
    Level(String),
    /// Every wind farm when no bus is named.
    Wind {
        bus: Option<String>,
        level: f64,
    },
    Device {
        kind: DeviceKind,
        place: String,
        setting: Setting,
    },
    /// `None` keeps the clearing time of a fault that the study has.
    Fault {
        bus: String,
        opens: String,
        clearing_s: Option<f64>,
    },
    Dispatch(Dispatch),
    /// A `BusSet`, or `MonitoredSet::ALL`.
    Monitor(String),
    /// `+=` or `-=`: the values of `by` are added to the present ones, or taken from them.
    Relative {
        by: Box<Edit>,
        lowers: bool,
    },
}

/// What an edit does to a device. Values are in the unit of `Control::value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Fixed(f64),
    /// A UPFC's k and Mvar.
    FixedPair(f64, f64),
    /// The MW that a phase shifter holds.
    Holds(f64),
    /// Set by the optimal power flow, within this range or else the device's own.
    Free(Option<Range>),
    Off,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InterfaceChange {
    /// Without branches, the interface keeps those that it has.
    Set {
        branches: Vec<String>,
        normal_mw: Range,
        emergency_mw: Range,
    },
    Off,
}

impl Edit {
    /// The name of its row in `VERBS`.
    pub fn verb(&self) -> &'static str {
        match self {
            Self::Trip(_) => "trip",
            Self::Restore(_) => "restore",
            Self::ScaleLoad(_) | Self::Load { .. } => "load",
            Self::Rating { .. } => "rating",
            Self::Interface { .. } => "interface",
            Self::Redispatch { .. } => "redispatch",
            Self::Voltage { .. } => "voltage",
            Self::Shed { .. } => "shed",
            Self::Level(_) => "level",
            Self::Wind { .. } => "wind",
            Self::Device { kind, .. } => kind.name(),
            Self::Fault { .. } => "fault",
            Self::Dispatch(_) => "dispatch",
            Self::Monitor(_) => "monitor",
            Self::Relative { by, .. } => by.verb(),
        }
    }

    /// Whether it says how the grid is studied, and changes nothing in it.
    pub fn is_setting(&self) -> bool {
        matches!(self, Self::Dispatch(_) | Self::Monitor(_))
    }

    /// The text after the verb. Numbers keep every digit, so that parsing it gives the same edit.
    pub fn argument(&self) -> String {
        let then = |mark: char, value: &Option<f64>| {
            value.map_or(String::new(), |value| format!("{mark}{value}"))
        };
        match self {
            Self::Trip(name) | Self::Restore(name) | Self::Level(name) | Self::Monitor(name) => {
                name.clone()
            }
            Self::ScaleLoad(value)
            | Self::Wind {
                bus: None,
                level: value,
            } => value.to_string(),
            Self::Load { bus, mw, mvar } => format!("{bus}={mw}{}", then(',', mvar)),
            Self::Rating {
                branch,
                mva,
                emergency_mva,
            } => format!("{branch}={mva}{}", then(',', emergency_mva)),
            Self::Interface { name, change } => format!("{name}={change}"),
            Self::Redispatch { unit, mw: None } => format!("{unit}=free"),
            Self::Redispatch {
                unit: name,
                mw: Some(value),
            }
            | Self::Voltage {
                bus: name,
                vm_pu: value,
            }
            | Self::Shed {
                bus: name,
                mw: value,
            }
            | Self::Wind {
                bus: Some(name),
                level: value,
            } => format!("{name}={value}"),
            Self::Device { place, setting, .. } => format!("{place}={setting}"),
            Self::Fault {
                bus,
                opens,
                clearing_s,
            } => format!("{bus}/{opens}{}", then('@', clearing_s)),
            Self::Dispatch(Dispatch::Stored) => "stored".into(),
            Self::Dispatch(Dispatch::Market) => "market".into(),
            Self::Relative { by, lowers } => {
                let (text, sign) = (by.argument(), if *lowers { '-' } else { '+' });
                let (place, value) = text.rsplit_once(['=', '@']).unwrap_or(("", &text));
                format!("{place}{sign}={value}")
            }
        }
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.verb(), self.argument())
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(value) => write!(f, "{value}"),
            Self::FixedPair(k, mvar) => write!(f, "{k},{mvar}"),
            Self::Holds(mw) => write!(f, "{mw}MW"),
            Self::Free(Some(range)) => write!(f, "{}..{}", range.min, range.max),
            Self::Free(None) => f.write_str("free"),
            Self::Off => f.write_str("off"),
        }
    }
}

impl fmt::Display for InterfaceChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Set {
            branches,
            normal_mw,
            emergency_mw,
        } = self
        else {
            return f.write_str("off");
        };
        let text = |range: &Range| match [range.min, range.max].map(f64::is_finite) {
            [false, false] => "..".into(),
            [false, true] => range.max.to_string(),
            [true, false] => format!("{}..", range.min),
            [true, true] => format!("{}..{}", range.min, range.max),
        };
        f.write_str(&branches.join("+"))?;
        if emergency_mw != normal_mw {
            write!(f, "@{},{}", text(normal_mw), text(emergency_mw))
        } else if *normal_mw != Range::UNLIMITED || branches.is_empty() {
            write!(f, "@{}", text(normal_mw))
        } else {
            Ok(())
        }
    }
}
