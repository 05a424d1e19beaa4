//! An edit in words and units, as it was understood.

use super::{Edit, Setting};
use crate::grid::names::{Label, Names};
use crate::grid::{DeviceKind, Dispatch, Element, Network};

impl Edit {
    /// `load at bus 7: 250 MW, 80 Mvar`. An edit that does not fit the network keeps its own text.
    pub fn echo(&self, network: &Network, names: &Names) -> String {
        self.words(network, names)
            .unwrap_or_else(|| self.to_string())
    }

    /// Its own text, with the stations of what it acts on.
    pub fn label(&self, names: &Names) -> Label {
        names.beside(self.to_string(), self.element(names))
    }

    fn element(&self, names: &Names) -> Option<Element> {
        let bus = |name| names.find_plant(name).map(Element::Bus);
        let branch = |name| names.find_branch(name).map(Element::Branch);
        let found = match self {
            Self::Trip(name) | Self::Restore(name) => names.find_element(name),
            Self::Rating { branch: name, .. } | Self::Fault { opens: name, .. } => branch(name),
            Self::Redispatch { unit: name, .. }
            | Self::Load { bus: name, .. }
            | Self::Voltage { bus: name, .. }
            | Self::Shed { bus: name, .. }
            | Self::Wind {
                bus: Some(name), ..
            } => bus(name),
            Self::Device { place, .. } => branch(place).or_else(|_| bus(place)),
            _ => return None,
        };
        found.ok()
    }

    fn words(&self, network: &Network, names: &Names) -> Option<String> {
        let bus = |name: &str| Some(names.bus_label(names.find_plant(name).ok()?));
        let branch = |name: &str| Some(names.branch_label(names.find_branch(name).ok()?));
        let then = |value: &Option<f64>, lead: &str, unit: &str| {
            value.map_or(String::new(), |value| {
                format!("{lead}{} {unit}", short(value))
            })
        };
        Some(match self {
            Self::Trip(name) | Self::Restore(name) => {
                let element = names.find_element(name).ok()?;
                let line = network.multi_section_lines.iter().find(
                    |line| matches!(element, Element::Branch(id) if line.sections.contains(&id)),
                );
                let whole = line.map_or(String::new(), |line| {
                    let [from, to] = line.ends().map(|end| names.bus(end));
                    format!(" and the rest of line {from}-{to}:{}", line.id)
                });
                format!("{} {}{whole}", self.verb(), names.label(element))
            }
            Self::ScaleLoad(factor) => format!("all load scaled to {}%", short(100.0 * factor)),
            Self::Load { bus: at, mw, mvar } => {
                let mvar = then(mvar, ", ", "Mvar");
                format!("load at bus {}: {} MW{mvar}", bus(at)?, short(*mw))
            }
            Self::Rating {
                branch: name,
                mva,
                emergency_mva,
            } => {
                let normal = match mva {
                    0.0 => "no limit".into(),
                    _ => format!("{} MVA", short(*mva)),
                };
                let emergency = then(
                    &emergency_mva.filter(|mva| *mva > 0.0),
                    ", emergency ",
                    "MVA",
                );
                format!("rating of {}: {normal}{emergency}", branch(name)?)
            }
            Self::Redispatch { unit, mw } => {
                let unit = names.unit_label(names.find_unit(unit).ok()?);
                match mw {
                    Some(mw) => format!("unit {unit} held at {} MW", short(*mw)),
                    None => format!("unit {unit} back in the market"),
                }
            }
            Self::Voltage { bus: at, vm_pu } => {
                format!("set point at bus {}: {} pu", bus(at)?, short(*vm_pu))
            }
            Self::Shed { bus: at, mw } => format!("shed at bus {}: {} MW", bus(at)?, short(*mw)),
            Self::Wind { bus: at, level } => {
                let place = match at {
                    Some(at) => format!("wind at bus {}", bus(at)?),
                    None => "all wind".into(),
                };
                format!("{place}: {}% of capacity", short(100.0 * level))
            }
            // The order of a branch's buses signs a shift and places a shunt, so it stays as typed.
            Self::Device {
                kind,
                place,
                setting,
            } => {
                let place = names.beside(place.clone(), self.element(names));
                format!("{} on {place}: {}", kind.name(), describe(*kind, *setting))
            }
            Self::Fault {
                bus: at,
                opens,
                clearing_s,
            } => {
                let time = then(clearing_s, " after ", "s");
                format!(
                    "fault at bus {}, opening {}{time}",
                    bus(at)?,
                    branch(opens)?
                )
            }
            Self::Dispatch(Dispatch::Stored) => "the stored dispatch".into(),
            Self::Dispatch(Dispatch::Market) => "the market's dispatch".into(),
            Self::Level(_) | Self::Interface { .. } | Self::Monitor(_) | Self::Relative { .. } => {
                return None;
            }
        })
    }
}

fn describe(kind: DeviceKind, setting: Setting) -> String {
    let value = |value: f64| match kind {
        DeviceKind::Tcsc | DeviceKind::Upfc => {
            let side = if value < 0.0 {
                "inductive"
            } else {
                "capacitive"
            };
            format!("{}% {side}", short(100.0 * value.abs()))
        }
        DeviceKind::Svc | DeviceKind::Capacitor => format!("{} Mvar", short(value)),
        DeviceKind::Tcps => format!("{} degrees", short(value)),
        DeviceKind::Tap => format!("ratio {}", short(value)),
    };
    match setting {
        Setting::Fixed(fixed) => value(fixed),
        Setting::FixedPair(k, mvar) => format!("{}, {} Mvar", value(k), short(mvar)),
        Setting::Holds(mw) => format!("holds {} MW", short(mw)),
        Setting::Free(Some(range)) => {
            format!("free from {} to {}", value(range.min), value(range.max))
        }
        Setting::Free(None) => "free".into(),
        Setting::Off => "removed".into(),
    }
}

/// To four decimals at most.
fn short(value: f64) -> f64 {
    (value * 1e4).round() / 1e4 + 0.0
}
