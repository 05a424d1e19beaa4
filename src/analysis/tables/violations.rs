//! Flows and voltages beside the limits that they violate.

use crate::grid::Quantity;
use crate::grid::names::{Label, Names};
use crate::report::Format::{Fixed, Percent};
use crate::report::{Cell, Table, TableBuilder, Tone};
use crate::security::Reading;

/// A row for each reading, in order.
pub fn table(readings: &[Reading], names: &Names) -> Table {
    Table::of("Violations", readings)
        .reading(names, |reading| **reading)
        .build()
}

/// The same for a person.
pub fn shown(readings: &[Reading], names: &Names) -> Table {
    by_unit(table(readings, names), readings)
}

/// A table of these readings, with its values and limits in columns that each hold one unit.
pub fn by_unit(mut table: Table, readings: &[Reading]) -> Table {
    let unit = |reading: &Reading| reading.on.kind().unit;
    let title = |units: &dyn Fn(&str) -> bool, title| {
        if readings.iter().any(|one| units(unit(one))) {
            title
        } else {
            ""
        }
    };
    let (flow, voltage) = (|unit: &str| unit == "MVA", |unit: &str| unit == "pu");
    let other = |unit: &str| !flow(unit) && !voltage(unit);
    let cell = |units: &dyn Fn(&str) -> bool, one: &Reading, value| {
        units(unit(one)).then(|| in_unit(one.on, value))
    };
    let apart = Table::of("", readings)
        .figure("mva", title(&flow, "MVA"), |one| {
            cell(&flow, one, one.value)
        })
        .figure("limit_mva", title(&flow, "Rating"), |one| {
            cell(&flow, one, one.limit)
        })
        .figure("vm_pu", title(&voltage, "V pu"), |one| {
            cell(&voltage, one, one.value)
        })
        .figure("limit_pu", title(&voltage, "Limit"), |one| {
            cell(&voltage, one, one.limit)
        })
        .text("other", title(&other, "Other"), |one| {
            let limit = in_unit(one.on, one.limit);
            Some(format!(
                "{} {}, limit {limit}",
                cell(&other, one, one.value)?,
                unit(one)
            ))
        });
    for column in &mut table.columns {
        match column.key {
            "value" | "limit" => column.title.clear(),
            "loading_pct" => column.title = title(&flow, "Loading").into(),
            _ => {}
        }
    }
    let first = [
        "kind",
        "branch",
        "bus",
        "name",
        "mva",
        "limit_mva",
        "loading_pct",
        "vm_pu",
        "limit_pu",
        "other",
    ];
    table.beside(apart.build()).led_by(&first)
}

/// `23-24  1,028 MVA`, `bus 8  0.912 pu`.
pub fn reading_text(reading: &Reading, names: &Names) -> Label {
    let (on, unit) = (reading.on, reading.on.kind().unit);
    let value = in_unit(on, reading.value);
    on.place_label(names)
        .within(|place| format!("{place}  {value} {unit}"))
}

/// A flow has its loading beside it, so whole units do.
fn in_unit(on: Quantity, value: f64) -> Cell {
    let decimals = if on.is_rated() { 0 } else { on.kind().decimals };
    Cell::number(value, Fixed(decimals))
}

impl<T> TableBuilder<T> {
    pub fn reading(self, names: &Names, of: impl Fn(&T) -> Reading) -> Self {
        self.data("kind", |item| of(item).on.kind().key)
            .data("branch", |item| of(item).on.branch().map(|id| id.0 + 1))
            .data("bus", |item| of(item).on.bus().map(|id| names.bus(id)))
            .text("name", "Monitored", |item| of(item).on.place_label(names))
            .figure("value", "Value", |item| {
                in_unit(of(item).on, of(item).value)
            })
            .figure("limit", "Limit", |item| {
                in_unit(of(item).on, of(item).limit)
            })
            .number("loading_pct", "Loading", Percent(1), |item| {
                of(item).on.is_rated().then(|| of(item).pct_of_limit())
            })
            .tone(|_| Tone::Alarm)
            .subject(|item| of(item).on.element())
    }
}
