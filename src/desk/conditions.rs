//! What counts as abnormal in the live grid. A what-if raises no alarm.

use super::{Condition, Priority, Results};
use crate::analysis::GridState;
use crate::analysis::contingencies::{Hazard, Outcome};
use crate::analysis::flow::{Reading, violations_of};
use crate::analysis::margins::Margins;
use crate::analysis::market::Clearing;
use crate::grid::names::Names;
use crate::grid::{Fault, LimitSet};

/// Past this many limits, one alarm stands for the rest, since nobody can answer a flood.
const MOST_LIMITS: usize = 30;

/// The conditions of a live state. While a result is being worked out, those that came from it stay
/// as they `were`.
pub(super) fn of<'a>(
    live: &Results,
    names: &Names,
    were: impl Iterator<Item = &'a Condition>,
) -> Vec<Condition> {
    let unsolved = |error| {
        vec![condition(
            "grid",
            Priority::High,
            format!("No operating point: {error}"),
        )]
    };
    let outages = live
        .outages()
        .outcome()
        .filter(|outages| outages.is_err() || outages.is_ok_and(|o| o.is_complete()));
    let sources: [(&[&str], _); 4] = [
        (
            &[
                "grid",
                "flow",
                "interface",
                "voltage",
                "angle",
                "unit",
                "shortfall",
                "surplus",
            ],
            live.point()
                .outcome()
                .map(|p| p.map_or_else(unsolved, |p| of_point(p, names))),
        ),
        (
            &["market"],
            live.market()
                .outcome()
                .map(|m| m.map(|m| of_market(&m.clearing)).unwrap_or_default()),
        ),
        (
            &["n-1"],
            outages.map(|outages| {
                outages
                    .map(|outages| of_outages(&outages.outcomes, names))
                    .unwrap_or_default()
            }),
        ),
        (
            &["fault"],
            live.margins()
                .outcome()
                // Without an operating point there is an alarm for that, and a stop is no finding.
                .map(|m| m.map_or(Vec::new(), |m| of_margins(m, live.faults(), names))),
        ),
    ];
    let were: Vec<_> = were.collect();
    let kept = |kinds: &[&str]| {
        let is_kept = |old: &&&Condition| {
            old.tag
                .split(':')
                .next()
                .is_some_and(|kind| kinds.contains(&kind))
        };
        were.iter()
            .filter(is_kept)
            .map(|&old| old.clone())
            .collect()
    };
    sources
        .into_iter()
        .flat_map(|(kinds, found)| found.unwrap_or_else(|| kept(kinds)))
        .collect()
}

fn condition(tag: impl Into<String>, priority: Priority, text: String) -> Condition {
    Condition {
        tag: tag.into(),
        priority,
        text,
    }
}

/// Lost load, and the normal limits that an operating point violates.
fn of_point(point: &GridState, names: &Names) -> Vec<Condition> {
    of_readings(point, &violations_of(point, LimitSet::NORMAL), names)
}

pub fn of_readings(point: &GridState, readings: &[Reading], names: &Names) -> Vec<Condition> {
    let mut found = Vec::new();
    if point.lost_load_mw > 0.0 {
        found.push(condition(
            "grid:lost",
            Priority::High,
            format!("{:.1} MW of load is cut off", point.lost_load_mw),
        ));
    }
    found.extend(readings.iter().take(MOST_LIMITS).map(|reading| {
        condition(
            reading.on.tag(names),
            Priority::High,
            alarm_text(reading, names),
        )
    }));
    if readings.len() > MOST_LIMITS {
        let text = format!(
            "{} more limits are violated, each by less",
            readings.len() - MOST_LIMITS
        );
        found.push(condition("grid:more", Priority::Low, text));
    }
    found
}

fn alarm_text(reading: &Reading, names: &Names) -> String {
    let Reading {
        on, value, limit, ..
    } = *reading;
    let (mut place, unit) = (on.place_label(names).text, on.kind().unit);
    if on.is_rated() {
        let pct = reading.pct_of_limit();
        return format!("{place} carries {value:.0} {unit}, {pct:.1}% of its rating");
    }
    if on.is_flow() {
        place = format!("interface {}", on.name(names));
    } else if on.element().is_none() {
        return format!("{place} of {value:.1} {unit}, for which no unit has room");
    }
    if let Some(initial) = place.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    let side = if value < limit { "below" } else { "above" };
    let decimals = on.kind().decimals;
    format!("{place} is at {value:.decimals$} {unit}, {side} its limit of {limit:.decimals$}")
}

fn of_market(clearing: &Clearing) -> Vec<Condition> {
    let shed = if clearing.shed_mw >= 0.05 {
        format!(", and sheds {:.1} MW", clearing.shed_mw)
    } else {
        String::new()
    };
    let text = format!("The market clears only by violating limits at a penalty{shed}");
    // Load that is cut off has an alarm of its own.
    clearing
        .is_dispatch_relaxed()
        .then(|| condition("market", Priority::High, text))
        .into_iter()
        .collect()
}

pub fn of_outages(outcomes: &[Outcome], names: &Names) -> Vec<Condition> {
    let alarm = |tag, effect, is_worst: fn(&Hazard) -> bool| {
        let mut found = outcomes
            .iter()
            .filter(|outcome| outcome.own_hazards().first().is_some_and(is_worst));
        let text = match (
            names.outage_label(&found.next()?.contingency.name),
            found.count(),
        ) {
            (worst, 0) => format!("The loss of {worst} would {effect}"),
            (worst, more) => format!("{} outages would {effect}; the worst is {worst}", more + 1),
        };
        Some(condition(tag, Priority::Low, text))
    };
    let alarms = [
        alarm("n-1:unsolved", "leave no power flow", |worst| {
            *worst == Hazard::Unsolved
        }),
        alarm("n-1", "violate a limit", |worst| {
            matches!(worst, Hazard::Violation(_))
        }),
        alarm("n-1:load", "cut off load", |worst| {
            matches!(worst, Hazard::LostLoad(_))
        }),
    ];
    alarms.into_iter().flatten().collect()
}

/// A listed fault that has no result is not known to be safe.
fn of_margins(margins: &Margins, listed: &[Fault], names: &Names) -> Vec<Condition> {
    let alarm = |fault: &Fault| {
        let mut found = margins.faults.iter().flatten();
        let place = (fault.bus, fault.opens);
        let effect = match found.find(|one| (one.fault.bus, one.fault.opens) == place) {
            Some(margin) if margin.stable => return None,
            Some(_) => "would throw machines out of step",
            None => "could not be simulated",
        };
        let (bus, opens) = (names.bus_label(fault.bus), names.branch_label(fault.opens));
        let text = format!("A fault at bus {bus}, cleared by opening {opens}, {effect}");
        Some(condition(
            format!("fault:{}/{}", bus.key, opens.key),
            Priority::Low,
            text,
        ))
    };
    listed.iter().filter_map(alarm).collect()
}
