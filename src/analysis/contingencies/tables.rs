//! Contingencies and the limits that they violate.

use crate::analysis::tables::grid;
use crate::analysis::tables::violations::{self, reading_text};
use crate::grid::names::Names;
use crate::grid::{BranchId, Element, Network, UnitId};
use crate::report::Format::{Fixed, Percent};
use crate::report::{Json, Object, Table, Tone};
use crate::security::{Change, Hazard, Impact, MonitoredGroup, OutageState, Outcome};

/// A row for each outcome, in order. `changes` is empty, or says how each compares with an earlier
/// run.
pub fn contingencies(
    outcomes: &[Outcome],
    changes: &[Change],
    network: &Network,
    names: &Names,
) -> Table {
    type Item<'a> = (usize, &'a Outcome);
    let figure =
        |of: fn(&Impact) -> Option<f64>| move |(_, outcome): &Item| of(outcome.impact.as_ref()?);
    let any_lost = |of: fn(&Impact) -> f64, title| {
        if outcomes
            .iter()
            .flat_map(|outcome| &outcome.impact)
            .any(|impact| of(impact) > 0.0)
        {
            title
        } else {
            ""
        }
    };
    let mut table = Table::of("Contingencies, worst first", outcomes.iter().enumerate())
        .text("name", "Outage", |(_, outcome)| {
            names.outage_label(&outcome.contingency.name)
        })
        .branch(network, |(_, outcome)| only_branch(outcome))
        .data("unit", |(_, outcome)| {
            only_unit(outcome).map(|id| names.bus(network.units[id].bus))
        })
        .data("unit_row", |(_, outcome)| {
            only_unit(outcome).map(|id| id.0 + 1)
        })
        .text("state", "State", |(_, outcome)| outcome.state().name());
    if !changes.is_empty() {
        table = table.text("change", "Change", |&(at, _)| {
            changes.get(at).map(|change| change.name())
        });
    }
    table
        .figure("violation_count", "Over", |(_, outcome)| {
            outcome
                .impact
                .as_ref()
                .map(|impact| impact.violations.len())
        })
        .data("as_base_count", |(_, outcome)| {
            outcome.impact.as_ref().map(|_| outcome.as_base().count())
        })
        .text("worst", "Worst element", |(_, outcome)| {
            if let Some(place) = &outcome.giving_way {
                return Some(
                    names
                        .bus_label(place.buses[0])
                        .within(|bus| format!("bus {bus} gives way")),
                );
            }
            let impact = outcome.impact.as_ref()?;
            let own = impact.violations.first().copied();
            let worst = own
                .or_else(|| outcome.as_base().next())
                .or(impact.max_loading)?;
            Some(reading_text(&worst, names))
        })
        .number(
            "max_loading_pct",
            "Loading",
            Percent(0),
            figure(|i| i.max_loading.map(|most| most.pct_of_limit())),
        )
        .number(
            "min_vm_pu",
            "Min V",
            Fixed(3),
            figure(|i| i.min_voltage.map(|least| least.value)),
        )
        .number(
            "lost_load_mw",
            any_lost(|i| i.separation.lost_load_mw, "Lost load"),
            Fixed(1),
            figure(|i| Some(i.separation.lost_load_mw)),
        )
        .number(
            "lost_generation_mw",
            any_lost(|i| i.separation.lost_generation_mw, "Lost gen."),
            Fixed(1),
            figure(|i| Some(i.separation.lost_generation_mw)),
        )
        .number(
            "shortfall_mw",
            any_lost(|i| i.separation.imbalance.shortfall_mw, "Short MW"),
            Fixed(1),
            figure(|i| Some(i.separation.imbalance.shortfall_mw)),
        )
        .data("performance_index", figure(|i| Some(i.performance_index)))
        .data("radial", |(_, outcome)| outcome.is_radial())
        .tone(|(_, outcome)| match outcome.state() {
            _ if !outcome.own_hazards().is_empty() => Tone::Alarm,
            OutageState::Secure => Tone::Normal,
            _ if !outcome.is_unsafe() => Tone::Normal,
            _ => Tone::Warning,
        })
        .subject(|(_, outcome)| only_element(outcome))
        .build()
}

/// The rows of `contingencies` that differ from the earlier run: the new first, then the worse, the
/// better, the cleared.
pub fn changed(
    outcomes: &[Outcome],
    changes: &[Change],
    network: &Network,
    names: &Names,
) -> Table {
    let mut pairs: Vec<_> = outcomes
        .iter()
        .zip(changes)
        .filter(|(_, change)| **change != Change::Same)
        .collect();
    pairs.sort_by_key(|(_, change)| **change as usize);
    let (outcomes, changes): (Vec<_>, Vec<_>) = pairs
        .into_iter()
        .map(|(one, change)| (one.clone(), *change))
        .unzip();
    contingencies(&outcomes, &changes, network, names).titled("Contingencies that change")
}

/// For each row of `contingencies`, its list of violations, and where it collapses.
pub fn nested_violations(outcomes: &[Outcome], names: &Names) -> Vec<Object> {
    outcomes
        .iter()
        .map(|outcome| {
            let place = outcome.giving_way.as_ref();
            Object::default()
                .with("violations", violations::table(outcome.violations(), names))
                .with(
                    "collapse",
                    Json::or_null(place.map(|place| grid::giving_way_json(place, names))),
                )
        })
        .collect()
}

/// The limits that are violated after an outage: its own, and then the base case's that remain.
pub fn all_violations(outcome: &Outcome, names: &Names) -> Table {
    let own = outcome.violations().iter().copied();
    violations::shown(&own.chain(outcome.as_base()).collect::<Vec<_>>(), names)
}

fn by_state(outcomes: &[Outcome]) -> [(OutageState, usize); 5] {
    use OutageState::{AsBase, Islanded, Secure, Unsolved, Violations};
    let count = |state| outcomes.iter().filter(|one| one.state() == state).count();
    [Unsolved, Violations, Islanded, AsBase, Secure].map(|state| (state, count(state)))
}

/// `56 outages`, `17 with violations`, `4 islanded (2 with violations)`, `30 secure`,
/// `5 radial, with no load lost`.
pub fn counts(outcomes: &[Outcome]) -> Vec<String> {
    let plural = if outcomes.len() == 1 { "" } else { "s" };
    let violating = outcomes
        .iter()
        .filter(|one| one.state() == OutageState::Islanded && !one.violations().is_empty())
        .count();
    let text = |(state, count): (OutageState, usize)| match state {
        OutageState::Violations => format!("{count} with violations"),
        OutageState::Islanded if violating > 0 => {
            format!("{count} islanded ({violating} with violations)")
        }
        OutageState::AsBase => format!("{count} with only the base case's violations"),
        _ => format!("{count} {}", state.name()),
    };
    let radial = radial_count(outcomes);
    let apart = |(state, count)| {
        (
            state,
            count
                - if state == OutageState::Islanded {
                    radial
                } else {
                    0
                },
        )
    };
    let some = by_state(outcomes)
        .map(apart)
        .into_iter()
        .filter(|(_, count)| *count > 0);
    let all = format!("{} outage{plural}", outcomes.len());
    let radial = (radial > 0).then(|| format!("{radial} radial, with no load lost"));
    [all]
        .into_iter()
        .chain(some.map(text))
        .chain(radial)
        .collect()
}

pub fn radial_count(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|one| one.is_radial()).count()
}

/// How many outages violate a limit or do not solve, and how many others cut off load. The radial
/// ones are in neither.
pub fn unsafe_counts(outcomes: &[Outcome]) -> (usize, usize) {
    let only_cuts_off = |one: &&Outcome| {
        one.as_base().next().is_none() && matches!(one.own_hazards()[..], [Hazard::LostLoad(_)])
    };
    let (cutting, others): (Vec<_>, Vec<_>) = outcomes
        .iter()
        .filter(|one| one.is_unsafe() && !one.is_radial())
        .partition(only_cuts_off);
    (others.len(), cutting.len())
}

pub fn counts_json(outcomes: &[Outcome]) -> Object {
    by_state(outcomes)
        .into_iter()
        .fold(Object::default(), |json, (state, count)| {
            json.with(state.name(), count)
        })
}

/// `3 new, 5 worse, 47 same`.
pub fn change_counts(changes: &[Change]) -> String {
    let count = |kind: Change| {
        (
            changes.iter().filter(|change| **change == kind).count(),
            kind.name(),
        )
    };
    let counts = [
        Change::New,
        Change::Worse,
        Change::Better,
        Change::Cleared,
        Change::Same,
    ]
    .map(count);
    let texts: Vec<_> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, name)| format!("{count} {name}"))
        .collect();
    if texts.is_empty() {
        "none".into()
    } else {
        texts.join(", ")
    }
}

/// `by_monitored`, for a person.
pub fn shown_by_monitored(groups: &[MonitoredGroup], outcomes: &[Outcome], names: &Names) -> Table {
    let worst = groups
        .iter()
        .filter_map(|group| Some(group.outages.first()?.1));
    violations::by_unit(
        by_monitored(groups, outcomes, names),
        &Vec::from_iter(worst),
    )
}

/// A row for each monitored element, in order, with the outage that is worst for it.
pub fn by_monitored(groups: &[MonitoredGroup], outcomes: &[Outcome], names: &Names) -> Table {
    let worst = groups
        .iter()
        .filter_map(|group| Some((group.outages.len(), *group.outages.first()?)));
    Table::of("Violations by monitored element", worst)
        .reading(names, |(_, (_, reading))| *reading)
        .text("contingency", "Worst outage", |(_, (at, _))| {
            outcomes
                .get(*at)
                .map(|o| names.outage_label(&o.contingency.name))
        })
        .figure("outages", "Outages", |(count, _)| *count)
        .build()
}

fn only_element(outcome: &Outcome) -> Option<Element> {
    if let [element] = outcome.contingency.elements[..] {
        Some(element)
    } else {
        None
    }
}

fn only_branch(outcome: &Outcome) -> Option<BranchId> {
    if let Element::Branch(id) = only_element(outcome)? {
        Some(id)
    } else {
        None
    }
}

fn only_unit(outcome: &Outcome) -> Option<UnitId> {
    if let Element::Unit(id) = only_element(outcome)? {
        Some(id)
    } else {
        None
    }
}
