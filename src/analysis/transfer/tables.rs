//! A transfer limit in words and in tables.

use super::Transfer;
use crate::analysis::tables::{grid, verdict, violations};
use crate::grid::names::Names;
use crate::grid::{BranchId, Element, LimitSet, RatingSet};
use crate::report::Format::{Fixed, Percent, Signed};
use crate::report::{Object, Table};
use crate::security::{self, Finding, Hazard};

const ENDS: [&str; 2] = ["source", "sink"];

/// A branch that carries less of the transfer is not listed.
const LEAST_FACTOR: f64 = 0.01;

impl Transfer {
    /// `212 MW from area:1 to area:2: with 1 MW more, losing 2-4 would now leave 1-6 at 100.2%`.
    pub fn headline(&self, names: &Names) -> String {
        let (mw, [from, to]) = (self.limit.mw, &self.ends);
        let amount = Fixed(usize::from(mw.fract() != 0.0)).show(mw);
        format!("{amount} MW from {from} to {to}: {}", self.cause(names))
    }

    fn cause(&self, names: &Names) -> String {
        if let Some(finding) = self.limit.limited_by {
            return format!("with 1 MW more, {}", self.text(finding, names));
        }
        let end = self.spent_end();
        match self.schedule.units[end].is_empty() {
            true => format!("there is no room, as the {} has no running unit", ENDS[end]),
            false => format!(
                "the {}'s units run out of room to {}",
                ENDS[end],
                ["rise", "fall"][end]
            ),
        }
    }

    fn spent_end(&self) -> usize {
        usize::from(self.schedule.room_mw[1] < self.schedule.room_mw[0])
    }

    fn outage(&self, finding: Finding) -> Option<&str> {
        Some(&self.list[finding.outage?].name)
    }

    fn text(&self, finding: Finding, names: &Names) -> String {
        let reason = match (self.outage(finding), finding.hazard) {
            (Some(name), hazard) => verdict::Reason::Outage {
                name: name.into(),
                hazard,
            },
            (None, Hazard::Violation(reading)) => verdict::Reason::Normal(reading),
            (None, Hazard::LostLoad(mw)) => verdict::Reason::LostLoad(mw),
            (None, Hazard::Unsolved) => verdict::Reason::NoPowerFlow,
        };
        verdict::text(&reason, names)
    }

    pub(super) fn limited_by(&self, names: &Names) -> Object {
        let finding = self.limit.limited_by;
        let (kind, name, reading) = match finding.map(|finding| finding.hazard) {
            None => ("room", ENDS[self.spent_end()].into(), None),
            Some(Hazard::Unsolved) => ("unsolved", "no power flow".into(), None),
            Some(Hazard::LostLoad(_)) => ("lost_load", "lost load".into(), None),
            Some(Hazard::Violation(one)) => (one.on.kind().key, one.on.place(names), Some(one)),
        };
        Object::default()
            .with("kind", kind)
            .with("name", name)
            .with(
                "contingency",
                finding.and_then(|finding| self.outage(finding)),
            )
            .with(
                "branch",
                reading.and_then(|one| Some(one.on.branch()?.0 + 1)),
            )
            .with(
                "bus",
                reading.and_then(|one| Some(names.bus(one.on.bus()?))),
            )
            .with("value", reading.map(|one| one.value))
            .with("limit", reading.map(|one| one.limit))
            .with("text", self.cause(names))
    }

    /// What keeps the grid from being secure at the limit, or from being known to be.
    pub(super) fn caveats(&self) -> impl Iterator<Item = String> {
        let plural = |count: usize, [one, many]: [&str; 2]| {
            (count > 0).then(|| format!("{count} {}", if count == 1 { one } else { many }))
        };
        let violated = security::violations(&self.base, LimitSet::NORMAL).len();
        let before = Vec::from_iter(
            [
                plural(violated, ["limit is violated", "limits are violated"]),
                plural(
                    self.limit.unsafe_outages,
                    ["outage is unsafe", "outages are unsafe"],
                ),
            ]
            .into_iter()
            .flatten(),
        );
        let before = (!before.is_empty()).then(|| {
            format!(
                "{} before any transfer; only what is new stops it",
                before.join(" and ")
            )
        });
        let untried = plural(
            self.untried,
            [
                "outage of the list is not tried",
                "outages of the list are not tried",
            ],
        );
        before.into_iter().chain(untried)
    }

    /// The headline for a narrow panel.
    pub fn summary(&self, names: &Names) -> Table {
        let finding = self.limit.limited_by;
        let stop = match finding.map(|finding| finding.hazard) {
            None => format!("the {}'s room", ENDS[self.spent_end()]),
            Some(Hazard::Violation(reading)) => {
                violations::reading_text(&reading, names).to_string()
            }
            Some(_) => "no power flow".into(),
        };
        let under = finding.map(|finding| {
            self.outage(finding).map_or("base case".into(), |name| {
                names.outage_label(name).to_string()
            })
        });
        let rows = [
            Some(("Transfer", format!("{} MW", Fixed(0).show(self.limit.mw)))),
            Some(("Limited by", stop)),
            under.map(|under| ("Under", under)),
        ];
        Table::of(self.ends.join(" to "), rows.into_iter().flatten())
            .text("figure", "Figure", |row| row.0)
            .text("value", "Value", |row| row.1.clone())
            .build()
    }

    /// The largest move first.
    pub fn units(&self, names: &Names) -> Table {
        let (before, after) = (&self.base.network.units, &self.limit.state.network.units);
        let ends = ENDS.into_iter().zip(&self.schedule.units);
        let units = ends.flat_map(|(end, units)| units.iter().map(move |&id| (id, end)));
        Table::of("Units that move, MW", units)
            .text("name", "Unit", |&(id, _)| names.unit_label(id))
            .data("bus", |&(id, _)| names.bus(before[id].bus))
            .text("end", "In the", |&(_, end)| end)
            .number("from_mw", "From", Fixed(1), |&(id, _)| before[id].output.mw)
            .number("to_mw", "To", Fixed(1), |&(id, _)| after[id].output.mw)
            .number("change_mw", "Change", Signed(1), |&(id, _)| {
                after[id].output.mw - before[id].output.mw
            })
            .subject(|&(id, _)| Element::Unit(id))
            .build()
            .filtered("change_mw", |mw| mw.value() != Some(0.0))
            .ranked("change_mw", f64::abs)
    }

    /// The largest first.
    pub fn factors(&self, names: &Names) -> Table {
        let (factors, state) = (&self.limit.factors, &self.limit.state);
        let branches = (0..factors.len())
            .map(BranchId)
            .filter(|&id| factors[id].abs() >= LEAST_FACTOR);
        let loading = |&id: &BranchId| {
            state.branches[id]?.loading_pct(&state.network.branches[id], RatingSet::Normal)
        };
        Table::of("Where the transfer flows", branches)
            .branch(&state.network, |&id| Some(id))
            .text("name", "Branch", |&id| names.branch_label(id))
            .number("factor", "PTDF", Signed(3), |&id| factors[id])
            .number("before_mw", "MW before", Fixed(1), |&id| {
                Some(self.base.branches[id]?.from.mw)
            })
            .number("after_mw", "At the limit", Fixed(1), |&id| {
                Some(state.branches[id]?.from.mw)
            })
            .number("loading_pct", "Loading", Percent(1), loading)
            .tone(|id| grid::loading_tone(loading(id)))
            .subject(|&id| Element::Branch(id))
            .build()
            .ranked("factor", f64::abs)
    }

    /// The worst first.
    pub fn deeper(&self, names: &Names) -> Table {
        let readings = self
            .limit
            .deeper
            .iter()
            .filter_map(|&finding| match finding.hazard {
                Hazard::Violation(reading) => Some((reading, self.outage(finding))),
                Hazard::Unsolved | Hazard::LostLoad(_) => None,
            });
        let (readings, outages): (Vec<_>, Vec<_>) = readings.unzip();
        let under = Table::of("", outages)
            .data("contingency", |outage| *outage)
            .text("under", "Under", |outage| {
                names.outage_label(outage.unwrap_or("base case"))
            });
        (violations::shown(&readings, names).beside(under.build()))
            .titled("Violated already, and deeper at that transfer")
    }
}
