//! What the headings of a bids table say: which column is which, and in what unit.

use std::collections::{HashMap, HashSet};

use crate::formats::error::{Error, Notes, ensure};
use crate::formats::sheet::{Row, Sheet};
use crate::formats::text::safe_name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Bus,
    Unit,
    Kind,
    C2,
    C1,
    C0,
    Mw,
    Price,
    MinMw,
    MaxMw,
}

/// The headings of each column, in lower case and without marks or units.
const HEADINGS: [(Column, &str); 10] = [
    (Column::Bus, "bus busnumber busno busnum busid node"),
    (Column::Unit, "unit id unitid genid machine"),
    (Column::Kind, "kind side"),
    (Column::C2, "c2"),
    (Column::C1, "c1"),
    (Column::C0, "c0"),
    (
        Column::Mw,
        "mw quantity blockmw kw gw cumulativemw cummw mwcumulative",
    ),
    (
        Column::Price,
        "price pricemwh pricepermwh pricekwh priceperkwh",
    ),
    (Column::MinMw, "minmw pmin minkw"),
    (Column::MaxMw, "maxmw pmax maxkw"),
];

/// Words of headings whose values, if they differ, part the rows into markets of their own.
const PARTITIONS: &str = "hour hours hr he time timestamp datetime period interval date day month \
                          year scenario market product currency";
/// Words of headings that can switch a row off.
const SWITCHES: &str = "status service inservice active enabled online available committed";
const ON: &str = "1 1.0 y yes true on in online active available ok";
/// Words of headings that only describe or count the rows.
const LABELS: &str = "name owner company fuel technology note notes comment comments remark \
                      remarks description block segment seg step tranche band tier no number row";
const CURRENCIES: &str = "usd eur gbp chf inr cad aud us r rs dollar dollars euro euros per";

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// In lower case. A cent sign is a word, and other signs part words.
fn words(text: &str) -> Vec<String> {
    let text = text.to_lowercase().replace('¢', " cent ");
    let words = text.split(|c: char| !c.is_alphanumeric());
    Vec::from_iter(words.filter(|word| !word.is_empty()).map(Into::into))
}

/// A heading's name, run together, and what follows it in brackets.
fn split(heading: &str) -> (String, &str) {
    let (name, unit) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
    (words(name).concat(), unit)
}

fn column_of(heading: &str) -> Option<Column> {
    let name = split(heading).0;
    let found = HEADINGS.iter().find(|(_, names)| is_among(&name, names));
    found.map(|(column, _)| *column)
}

pub fn is_header(cells: &[String]) -> bool {
    let has = |wanted| cells.iter().any(|cell| column_of(cell) == Some(wanted));
    has(Column::Bus)
        && (has(Column::C1) || has(Column::C2) || has(Column::Mw) && has(Column::Price))
}

/// Whether a cell says demand or supply; `None` if it says neither.
pub fn is_demand(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "" | "offer" | "supply" | "sell" | "unit" | "generator" | "gen" => Some(false),
        "bid" | "demand" | "buy" | "load" => Some(true),
        _ => None,
    }
}

pub struct Layout {
    pub places: [Option<usize>; HEADINGS.len()],
    /// For each column, what brings its numbers to MW and $/MWh.
    pub factors: [f64; HEADINGS.len()],
    /// Whether a block's MW include those of the blocks before it.
    pub is_cumulative: bool,
}

impl Layout {
    /// `remarks` are the rows without data, of which one may give the units.
    pub fn read(sheet: &Sheet, remarks: &[Row], notes: &mut Notes) -> Result<Self, Error> {
        let mut layout = Self {
            places: [None; HEADINGS.len()],
            factors: [1.0; HEADINGS.len()],
            is_cumulative: false,
        };
        // A row of units stands under the header, and has nothing under `bus`.
        let bus = (sheet.header.cells.iter()).position(|cell| column_of(cell) == Some(Column::Bus));
        let units = remarks.first().filter(|row| {
            let under_bus = bus.map_or("", |place| row.cell(place));
            sheet.rows.first().is_some_and(|data| row.line < data.line)
                && words(under_bus).iter().all(|word| is_among(word, LABELS))
                && !row.cell(0).starts_with("# ")
        });
        let mut others = Vec::new();
        let headings = sheet.header.cells.iter().enumerate();
        for (place, heading) in headings.filter(|(_, heading)| !heading.is_empty()) {
            let Some(column) = column_of(heading) else {
                others.push(place);
                continue;
            };
            if layout.places[column as usize].replace(place).is_some() {
                let cause = format!("`{}` repeats an earlier column", safe_name(heading));
                return Err(Error::new(cause).advise("remove one of them"));
            }
            layout.read_unit(column, heading, units.map_or("", |row| row.cell(place)))?;
        }
        let mut skipped = Vec::new();
        for place in others {
            let cells = || sheet.rows.iter().map(|row| row.cell(place));
            let names_demand = cells().any(|cell| is_demand(cell) == Some(true));
            if names_demand && layout.places[Column::Kind as usize].is_none() {
                layout.places[Column::Kind as usize] = Some(place);
            } else {
                layout.check_harmless(sheet, place)?;
                skipped.push(sheet.header.cell(place));
            }
        }
        if !skipped.is_empty() {
            notes.say(format!(
                "columns of the bids table skipped ({}): {}",
                safe_name(&skipped.join(", ")),
                skipped.len()
            ));
        }
        Ok(layout)
    }

    fn read_unit(&mut self, column: Column, heading: &str, below: &str) -> Result<(), Error> {
        let (name, brackets) = split(heading);
        // The power of MW in the column's unit.
        let exponent = match column {
            Column::Bus | Column::Unit | Column::Kind => return Ok(()),
            Column::C2 => -2,
            Column::C1 | Column::Price => -1,
            Column::C0 => 0,
            Column::Mw | Column::MinMw | Column::MaxMw => 1,
        };
        let in_name = ["kw", "gw", "cum"]
            .into_iter()
            .filter(|it| name.contains(it));
        let (mut sizes_mw, mut money) = (Vec::new(), 1.0);
        for word in in_name
            .map(String::from)
            .chain(words(brackets))
            .chain(words(below))
        {
            match word.trim_end_matches(['h', '2', '²']) {
                "kw" => sizes_mw.push(1e-3),
                "mw" => sizes_mw.push(1.0),
                "gw" => sizes_mw.push(1e3),
                "c" | "ct" | "cent" | "cents" | "p" | "pence" if exponent <= 0 => money = 0.01,
                "cum" | "cumulative" if column == Column::Mw => self.is_cumulative = true,
                "" | "hr" | "hour" | "block" | "incremental" | "optional" => {}
                _ if exponent <= 0 && is_among(&word, CURRENCIES) => {}
                _ if exponent <= 0 && is_currency_code(&word, [brackets, below]) => {}
                _ => {
                    return Err(Error::new(format!(
                        "`{}` in the heading of `{}` is not understood",
                        safe_name(&word),
                        safe_name(heading)
                    ))
                    .advise("give MW or kW, and prices for a MWh or a kWh"));
                }
            }
        }
        sizes_mw.dedup();
        let is_hourly_cost = column == Column::Price
            && sizes_mw.is_empty()
            && [brackets, below]
                .iter()
                .any(|unit| unit.to_lowercase().contains("/h"));
        ensure(
            sizes_mw.len() <= 1 && !is_hourly_cost,
            format_args!(
                "`{}` needs one unit: MW or kW, or a price for a MWh or a kWh",
                safe_name(heading)
            ),
        )?;
        let size_mw: f64 = sizes_mw.first().copied().unwrap_or(1.0);
        self.factors[column as usize] = money * size_mw.powi(exponent);
        Ok(())
    }

    /// Refuses a column without which the rows would mean something else.
    fn check_harmless(&self, sheet: &Sheet, place: usize) -> Result<(), Error> {
        let heading = sheet.header.cell(place);
        let says = |list| words(heading).iter().any(|word| is_among(word, list));
        let values: HashSet<_> = (sheet.rows.iter())
            .map(|row| row.cell(place).to_lowercase())
            .filter(|cell| !cell.is_empty())
            .collect();
        let name = split(heading).0;
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_term = is_among(stem, "mw price quantity") || stem == "c" && stem != name;
        let is_other_unit = |value: &String| {
            (words(value).iter()).any(|word| is_among(word, "kw kwh gw gwh pu cumulative"))
        };
        let advice = if says(PARTITIONS) && values.len() > 1
            || !says(LABELS) && self.is_key(sheet, place)
        {
            "a market clears one set of offers, so keep the rows of one value, or remove the column"
        } else if says(SWITCHES) && values.iter().any(|it| !is_among(it, ON)) {
            "remove the rows that do not count, and the column"
        } else if is_term && values.iter().any(|value| value != "0") {
            "give each block a row of its own, and a polynomial at most c2"
        } else if !says(LABELS) && values.iter().any(is_other_unit) {
            "put the unit in the heading, as in `quantity (kW)`"
        } else if values.iter().any(|value| is_demand(value) == Some(true)) {
            "say offer or bid in one column only"
        } else {
            return Ok(());
        };
        let cause = format!(
            "the column `{}` changes what the rows mean",
            safe_name(heading)
        );
        Err(Error::new(cause).advise(advice))
    }

    /// Whether a column repeats the table: it has several values, each for the same several units.
    fn is_key(&self, sheet: &Sheet, place: usize) -> bool {
        let mut units = HashMap::<_, HashSet<_>>::new();
        for row in &sheet.rows {
            let unit = [Column::Bus, Column::Unit].map(|column| self.cell(row, column));
            units.entry(row.cell(place)).or_default().insert(unit);
        }
        let mut sets = units.values();
        let first = sets.next().filter(|first| first.len() > 1);
        units.len() > 1 && sets.all(|set| Some(set) == first)
    }

    pub fn cell<'a>(&self, row: &'a Row, column: Column) -> &'a str {
        self.places[column as usize].map_or("", |place| row.cell(place))
    }
}

/// Three capitals before a stroke, as in `SEK/MWh`.
fn is_currency_code(word: &str, units: [&str; 2]) -> bool {
    let code = format!("{}/", word.to_uppercase());
    word.len() == 3 && units.iter().any(|unit| unit.starts_with(&code))
}
