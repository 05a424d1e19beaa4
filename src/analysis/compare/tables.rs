//! A comparison for a person, with a column for each scenario, and for a script, with a row.

use std::collections::{BTreeMap, HashMap};

use super::{Comparison, Side};
use crate::analysis::contingencies::tables as outages;
use crate::analysis::tables::verdict::{self, Level};
use crate::grid::names::Label;
use crate::grid::{BranchId, BusNumber, Dispatch, RatingSet, Step};
use crate::market::Constraint;
use crate::report::Format::{self, Fixed, Percent, Signed};
use crate::report::{Cell, Json, Object, Table, TableBuilder, Tone};

/// The keys of the scenarios' columns.
pub(super) const COLUMNS: [&str; 12] = [
    "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12",
];

/// Prices that differ by less read the same.
const LEAST_CHANGE: f64 = 0.005;

/// What has a value in each scenario, or in some.
struct Spread<K> {
    key: K,
    values: Vec<Option<f64>>,
}

impl<K> Spread<K> {
    /// The largest change from the first, among those with a market. A value that comes or goes
    /// counts in full.
    fn size(&self, sides: &[Side]) -> f64 {
        let change =
            |value: &Option<f64>| (value.unwrap_or(0.0) - self.values[0].unwrap_or(0.0)).abs();
        let cleared = self
            .values
            .iter()
            .zip(sides)
            .filter(|(_, side)| side.market.is_some());
        cleared.map(|(value, _)| change(value)).fold(0.0, f64::max)
    }
}

/// A limit by its names, which hold from one file to another.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct LimitName {
    /// Flows sort first.
    is_other: bool,
    kind: &'static str,
    name: String,
    contingency: Option<String>,
}

pub(super) fn level_text(level: Option<Level>) -> String {
    level.map_or("not judged".into(), |level| {
        level.name().replace('-', " ").to_uppercase()
    })
}

impl Comparison {
    /// The verdicts, the figures, what was done, and the flow constraints and prices that differ.
    pub fn tables(&self) -> [Table; 5] {
        let mut flows = self.shadow_prices();
        flows.retain(|limit| !limit.key.is_other);
        let limits = Table::of("Shadow prices that differ, $/MVAh", flows).text(
            "name",
            "Monitored",
            |limit| {
                let LimitName {
                    name, contingency, ..
                } = &limit.key;
                let both = [name].into_iter().chain(contingency);
                Label::join(
                    both.map(|name| self.sides[0].case.names.outage_label(name)),
                    " without ",
                )
            },
        );
        let prices =
            Table::of("Prices that differ, $/MWh", self.lmps())
                .figure("bus", "Bus", |bus| self.bus_label(bus.key));
        [
            self.verdicts(),
            self.figures(),
            self.edits(),
            self.columns(limits, |limit, at| Cell::number(limit.values[at], Fixed(2))),
            self.columns(prices, |bus, at| Cell::number(bus.values[at], Fixed(2))),
        ]
    }

    /// With the stations of the first scenario, which those of another file may not share.
    fn bus_label(&self, number: BusNumber) -> Option<Label<BusNumber>> {
        let names = &self.sides[0].case.names;
        names
            .bus_numbered(number)
            .ok()
            .map(|id| names.bus_label(id))
    }

    fn columns<T>(&self, table: TableBuilder<T>, cell: impl Fn(&T, usize) -> Cell) -> Table {
        let sides = self.sides.iter().zip(COLUMNS).enumerate();
        let table = sides.fold(table, |table, (at, (side, key))| {
            table.figure(key, &side.scenario.name, |row| cell(row, at))
        });
        table.build()
    }

    fn verdicts(&self) -> Table {
        let title = format!("Against {}", self.sides[0].scenario.name);
        Table::of(title, &self.sides[1..])
            .text("name", "Scenario", |side| side.scenario.name.as_str())
            .text("verdict", "Verdict", |side| match &side.verdict {
                Some(found) => verdict::headline(found, &side.case.names),
                None => level_text(None),
            })
            .tone(|side| side.level().map_or(Tone::Muted, verdict::tone))
            .build()
    }

    fn edits(&self) -> Table {
        let has_notes = self.sides.iter().any(|side| !side.scenario.note.is_empty());
        let told = (self.sides.iter())
            .filter(|side| !side.scenario.steps.is_empty() || !side.scenario.note.is_empty());
        Table::of("What was done", told)
            .text("name", "Scenario", |side| side.scenario.name.as_str())
            .text("edits", "Edits", |side| {
                let label = |step: &Step| match step {
                    Step::Edit(edit) => edit.label(&side.case.names),
                    _ => step.to_string().into(),
                };
                Label::join(side.scenario.steps.iter().map(label), "; ")
            })
            .text("note", if has_notes { "Note" } else { "" }, |side| {
                side.scenario.note.as_str()
            })
            .build()
    }

    fn figures(&self) -> Table {
        type Figure = (&'static str, Format, fn(&Side) -> Option<f64>);
        let figures: [Figure; 11] = [
            ("Cost $/h", Fixed(0), |side| {
                Some(side.market.as_ref()?.cost)
            }),
            ("Penalties $/h", Fixed(0), |side| {
                Some(side.market.as_ref()?.penalty_cost)
            }),
            ("Outages not secure", Fixed(0), |side| {
                Some(side.unsafe_counts()?.0 as f64)
            }),
            ("Outages losing load", Fixed(0), |side| {
                Some(side.unsafe_counts()?.1 as f64)
            }),
            ("Highest loading", Percent(1), Side::highest_loading_pct),
            ("VSM", Percent(1), |side| side.vsm_pct),
            ("Lowest voltage pu", Fixed(3), |side| {
                let buses = side.state.as_ref()?.buses.iter().flatten();
                buses.map(|bus| bus.vm_pu).reduce(f64::min)
            }),
            ("Load MW", Fixed(1), |side| {
                Some(side.state.as_ref()?.load_mw)
            }),
            ("Losses MW", Fixed(1), |side| {
                Some(side.state.as_ref()?.losses_mw)
            }),
            ("Lowest LMP", Fixed(2), |side| {
                side.market.as_ref()?.lmps().reduce(f64::min)
            }),
            ("Highest LMP", Fixed(2), |side| {
                side.market.as_ref()?.lmps().reduce(f64::max)
            }),
        ];
        let row = |name, cell: &dyn Fn(&Side) -> Cell| {
            (name, Vec::from_iter(self.sides.iter().map(cell)))
        };
        let figures = figures
            .map(|(name, format, value)| row(name, &|side| Cell::number(value(side), format)));
        let verdicts = row("Verdict", &|side| {
            side.level().map(|level| level_text(Some(level))).into()
        });
        let dispatch = row(
            "Flows at dispatch",
            &|side| match side.case.study.dispatch {
                Dispatch::Market => "market".into(),
                Dispatch::Stored if side.scenario.steps.contains(&Step::Adjust) => {
                    "adjusted".into()
                }
                Dispatch::Stored => "stored".into(),
            },
        );
        let rows = [verdicts].into_iter().chain(figures).chain([dispatch]);
        let rows = rows.filter(|(_, cells)| cells.iter().any(|cell| *cell != Cell::Missing));
        let table = Table::of("Side by side", rows).text("figure", "Figure", |row| row.0);
        self.columns(table, |row, at| row.1[at].clone())
    }

    pub(super) fn scenarios(&self) -> Table {
        Table::of("Scenarios", &self.sides)
            .text("name", "Scenario", |side| side.scenario.name.as_str())
            .data("note", |side| side.scenario.note.as_str())
            .text("status", "Status", |side| side.status().name())
            .text("level", "Verdict", |side| side.level().map(Level::name))
            .number("cost", "Cost $/h", Fixed(2), |side| {
                Some(side.market.as_ref()?.cost)
            })
            .number("penalty_cost", "Penalties $/h", Fixed(2), |side| {
                Some(side.market.as_ref()?.penalty_cost)
            })
            .number("losses_mw", "Losses MW", Fixed(1), |side| {
                Some(side.state.as_ref()?.losses_mw)
            })
            .number("vsm_pct", "VSM", Percent(1), |side| side.vsm_pct)
            .build()
    }

    /// What goes with each row of `scenarios`.
    pub(super) fn nested(&self) -> Vec<Object> {
        let nested = |side: &Side| {
            let counts =
                (side.assessment.outages.as_ref()).map(|list| outages::counts_json(&list.outcomes));
            let judged =
                (side.verdict.as_ref()).map(|found| verdict::json(found, &side.case.names));
            Object::default()
                .with(
                    "edits",
                    Json::list(side.scenario.steps.iter().map(ToString::to_string)),
                )
                .with("outages", Json::or_null(counts))
                .with("verdict", Json::or_null(judged))
        };
        self.sides.iter().map(nested).collect()
    }

    pub(super) fn constraint_changes(&self) -> Table {
        let limits = self.shadow_prices();
        let table = Table::of("Constraints that differ", self.changes(&limits))
            .data("kind", |(limit, _)| limit.key.kind)
            .text("name", "Monitored", |(limit, _)| limit.key.name.as_str())
            .text("contingency", "Under", |(limit, _)| {
                limit.key.contingency.as_deref()
            });
        self.with_change(table, "shadow_price", "Shadow $")
    }

    pub(super) fn price_changes(&self) -> Table {
        let buses = self.lmps();
        let table = Table::of("Prices that differ", self.changes(&buses)).figure(
            "bus",
            "Bus",
            |(bus, _)| bus.key,
        );
        self.with_change(table, "lmp", "LMP")
    }

    /// Each with the position of a scenario in which it differs from the first.
    fn changes<'a, K>(&self, spreads: &'a [Spread<K>]) -> Vec<(&'a Spread<K>, usize)> {
        let differs =
            |&(spread, at): &(&Spread<K>, usize)| match spread.values[at].zip(spread.values[0]) {
                Some((value, first)) => (value - first).abs() >= LEAST_CHANGE,
                None => spread.values[at] != spread.values[0],
            };
        let cleared = (1..self.sides.len()).filter(|&at| self.sides[at].market.is_some());
        let pairs = cleared.flat_map(|at| spreads.iter().map(move |spread| (spread, at)));
        pairs.filter(differs).collect()
    }

    fn with_change<K>(
        &self,
        table: TableBuilder<(&Spread<K>, usize)>,
        key: &'static str,
        title: &str,
    ) -> Table {
        table
            .text("scenario", "Scenario", |(_, at)| {
                self.sides[*at].scenario.name.as_str()
            })
            .number("first", "First", Fixed(2), |(spread, _)| spread.values[0])
            .number(key, title, Fixed(2), |(spread, at)| spread.values[*at])
            .number("change", "Change", Signed(2), |(spread, at)| {
                Some(spread.values[*at]? - spread.values[0]?)
            })
            .build()
    }

    /// A limit that does not bind in a market has a shadow price of 0.
    fn shadow_prices(&self) -> Vec<Spread<LimitName>> {
        let idle: Vec<_> = self
            .sides
            .iter()
            .map(|side| side.market.as_ref().map(|_| 0.0))
            .collect();
        let mut limits: BTreeMap<LimitName, Vec<Option<f64>>> = BTreeMap::new();
        for (at, side) in self.sides.iter().enumerate() {
            for Constraint {
                on, shadow_price, ..
            } in side.market.iter().flat_map(|market| &market.constraints)
            {
                let name = LimitName {
                    is_other: !on.quantity.is_flow(),
                    kind: on.quantity.kind().key,
                    name: on.quantity.name(&side.case.names),
                    contingency: on.contingency.clone(),
                };
                limits.entry(name).or_insert_with(|| idle.clone())[at] = Some(*shadow_price);
            }
        }
        let mut limits = self.differing(limits);
        limits.sort_by_key(|limit| limit.key.is_other);
        limits
    }

    /// Of the first's buses.
    fn lmps(&self) -> Vec<Spread<BusNumber>> {
        let by_number = |side: &Side| -> HashMap<BusNumber, f64> {
            let prices = side
                .market
                .iter()
                .flat_map(|market| market.state.network.buses.iter().zip(&market.prices));
            prices
                .filter_map(|(bus, price)| Some((bus.number, (*price)?.lmp)))
                .collect()
        };
        let prices: Vec<_> = self.sides.iter().map(by_number).collect();
        let at = |number| {
            (
                number,
                prices.iter().map(|of| of.get(&number).copied()).collect(),
            )
        };
        self.differing(
            self.sides[0]
                .case
                .study
                .network
                .buses
                .iter()
                .map(|bus| at(bus.number)),
        )
    }

    /// By falling change.
    fn differing<K>(&self, all: impl IntoIterator<Item = (K, Vec<Option<f64>>)>) -> Vec<Spread<K>> {
        let size = |spread: &Spread<K>| spread.size(&self.sides);
        let spreads = all.into_iter().map(|(key, values)| Spread { key, values });
        let mut spreads: Vec<_> = spreads
            .filter(|spread| size(spread) >= LEAST_CHANGE)
            .collect();
        spreads.sort_by(|a, b| size(b).total_cmp(&size(a)));
        spreads
    }
}

impl Side {
    fn unsafe_counts(&self) -> Option<(usize, usize)> {
        Some(outages::unsafe_counts(
            &self.assessment.outages.as_ref()?.outcomes,
        ))
    }

    fn highest_loading_pct(&self) -> Option<f64> {
        let state = self.state.as_ref()?;
        let loading = |id: BranchId| {
            state.branches[id]?.loading_pct(&state.network.branches[id], RatingSet::Normal)
        };
        (0..state.branches.len())
            .filter_map(|row| loading(BranchId(row)))
            .reduce(f64::max)
    }
}
