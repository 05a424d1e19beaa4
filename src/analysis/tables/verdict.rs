//! A verdict and its reasons in words.

use crate::grid::names::{Label, Names};
use crate::grid::{Quantity, Side};
use crate::report::Format::{Fixed, Percent};
use crate::report::{Object, Table, Tone};
use crate::security::{Hazard, Reading};
pub use crate::security::{Level, Reason, Standing, Verdict};

pub fn tone(level: Level) -> Tone {
    match level {
        Level::NoWorse => Tone::Normal,
        Level::Weaker => Tone::Warning,
        Level::Unsafe => Tone::Alarm,
    }
}

/// `WEAKER: losing 15-16 would now collapse the grid (and 3 more)`, or `NO WORSE`.
pub fn headline(verdict: &Verdict, names: &Names) -> String {
    let level = verdict.level().name().replace('-', " ").to_uppercase();
    match &verdict.reasons[..] {
        [] => level,
        [only] => format!("{level}: {}", text(only, names)),
        [worst, rest @ ..] => format!("{level}: {} (and {} more)", text(worst, names), rest.len()),
    }
}

/// `level` and `reasons`.
pub fn json(verdict: &Verdict, names: &Names) -> Object {
    Object::default()
        .with("level", verdict.level().name())
        .with("reasons", reasons(verdict, names))
}

/// A row for each reason, worst first.
pub fn reasons(verdict: &Verdict, names: &Names) -> Table {
    Table::of("What gets worse", &verdict.reasons)
        .text("level", "Level", |reason| reason.level().name())
        .data("kind", |reason| kind(reason))
        .data("name", |reason| name(reason, names))
        .text("text", "Reason", |reason| text(reason, names))
        .tone(|reason| tone(reason.level()))
        .subject(|reason| match reason {
            Reason::Emergency(reading) | Reason::Normal(reading) => reading.on.element(),
            _ => None,
        })
        .build()
}

fn kind(reason: &Reason) -> &'static str {
    match reason {
        Reason::NoPowerFlow => "no_power_flow",
        Reason::LostLoad(_) => "lost_load",
        Reason::Unstable { .. } => "unstable",
        Reason::Emergency(_) => "emergency_limit",
        Reason::Normal(_) => "normal_limit",
        Reason::Outage { hazard, .. } => match hazard {
            Hazard::Unsolved => "outage_unsolved",
            Hazard::LostLoad(_) => "outage_lost_load",
            Hazard::Violation(_) => "outage_violation",
        },
    }
}

/// Of the outage, the fault or the limit.
fn name(reason: &Reason, names: &Names) -> Option<Label> {
    match reason {
        Reason::NoPowerFlow | Reason::LostLoad(_) => None,
        Reason::Unstable { bus, opens } => Some(names.fault_label(*bus, *opens)),
        Reason::Emergency(reading) | Reason::Normal(reading) => Some(reading.on.place_label(names)),
        Reason::Outage { name, .. } => Some(names.outage_label(name)),
    }
}

pub fn text(reason: &Reason, names: &Names) -> String {
    let megawatts = |mw: f64| Fixed(if mw < 1.0 { 2 } else { 1 }).show(mw);
    let name = name(reason, names).map_or(String::new(), |name| name.text);
    match reason {
        Reason::NoPowerFlow => "the grid has no power flow".into(),
        Reason::LostLoad(mw) => format!("{} MW more of load is not served", megawatts(*mw)),
        Reason::Unstable { .. } => format!("the fault {name} would now put machines out of step"),
        Reason::Emergency(reading) => {
            format!("it leaves {}", level_of(reading, "emergency ", names))
        }
        Reason::Normal(reading) => format!("it leaves {}", level_of(reading, "normal ", names)),
        Reason::Outage { hazard, .. } => match hazard {
            Hazard::Unsolved => format!("losing {name} would now collapse the grid"),
            Hazard::LostLoad(mw) => {
                format!("losing {name} would now cut off {} MW", megawatts(*mw))
            }
            Hazard::Violation(reading) => {
                format!(
                    "losing {name} would now leave {}",
                    level_of(reading, "", names)
                )
            }
        },
    }
}

/// `6-7 at 113% of its normal rating`, `bus 8 at 0.912 pu, below its limit of 0.940`.
fn level_of(reading: &Reading, set: &str, names: &Names) -> String {
    let (on, kind) = (reading.on, reading.on.kind());
    let [value, limit] = [reading.value, reading.limit].map(|x| Fixed(kind.decimals).show(x));
    let side = match reading.side {
        Side::Below => "below",
        Side::Above => "above",
    };
    let (place, unit) = (on.place_label(names), kind.unit);
    match on {
        Quantity::Flow(_) => {
            let pct = reading.pct_of_limit();
            let loading = Percent(usize::from(pct < 101.0)).show(pct);
            format!("{place} at {loading} of its {set}rating")
        }
        Quantity::Shortfall => format!("the units {value} MW short"),
        Quantity::Overgeneration => format!("{value} MW that no unit can give up"),
        Quantity::Voltage(_) | Quantity::Interface(_) => {
            format!("{place} at {value} {unit}, {side} its {set}limit of {limit}")
        }
        _ => format!("{place} at {value} {unit}, {side} its limit of {limit}"),
    }
}
