//! What each row of a bids table says.

use std::collections::BTreeMap;

use super::headings::{Column, Layout, is_demand, is_header};
use crate::formats::builder::finite;
use crate::formats::error::{Error, Notes, ensure};
use crate::formats::sheet::{Row, Sheet};
use crate::formats::text::safe_name;
use crate::grid::Curve;
use crate::grid::names::{NameError, Names};

pub enum Terms {
    Polynomial(Curve),
    Block { mw: f64, price: f64 },
}

pub struct Entry {
    pub line: usize,
    pub bus: u32,
    /// Empty if the row names none.
    pub unit: String,
    pub is_demand: bool,
    pub terms: Terms,
    pub min_mw: Option<f64>,
    pub max_mw: Option<f64>,
}

pub fn is_bids(text: &str) -> bool {
    Sheet::read(text, is_header).is_some()
}

pub fn entries(text: &str, names: &Names, notes: &mut Notes) -> Result<Vec<Entry>, Error> {
    let no_header = || {
        Error::new("the table has no header")
            .advise("it needs bus, and either c2, c1, c0 or mw, price")
    };
    let mut sheet = Sheet::read(text, is_header).ok_or_else(no_header)?;
    let remarks: Vec<_> = sheet.rows.extract_if(.., |row| is_remark(row)).collect();
    let layout =
        Layout::read(&sheet, &remarks, notes).map_err(|error| error.at(sheet.header.line))?;
    (remarks.iter()).for_each(|_| notes.count("rows of notes or totals in the bids table skipped"));
    let titles = text.lines().take(sheet.header.line - 1);
    let mut asides = titles.chain(
        remarks
            .iter()
            .flat_map(|row| &row.cells)
            .map(String::as_str),
    );
    let is_plain = layout.factors.iter().all(|factor| *factor == 1.0) && !layout.is_cumulative;
    let speaks_of_units = |aside: &&str| {
        ["kW", "GW", "umulative"]
            .iter()
            .any(|word| aside.contains(word))
    };
    if let Some(aside) = asides.find(speaks_of_units).filter(|_| is_plain) {
        notes.say(format!(
            "`{}` in the bids table is skipped: only a heading can say kW or cumulative",
            safe_name(aside)
        ));
    }
    sheet.settle_decimal_mark(&Vec::from_iter(
        layout.places[Column::C2 as usize..]
            .iter()
            .flatten()
            .copied(),
    ))?;
    ensure(!sheet.rows.is_empty(), "the table has a header but no rows")?;
    let mut entries: Vec<_> = (sheet.rows.iter())
        .map(|row| entry(&sheet, &layout, row, names).map_err(|error| error.at(row.line)))
        .collect::<Result<_, _>>()?;
    if layout.is_cumulative {
        to_increments(&mut entries)?;
    }
    Ok(entries)
}

/// Takes from each block's cumulative MW those of the block before it.
fn to_increments(entries: &mut [Entry]) -> Result<(), Error> {
    let mut curves = BTreeMap::<_, Vec<_>>::new();
    for entry in entries {
        if let Terms::Block { mw, price } = &mut entry.terms {
            let key = (entry.bus, entry.is_demand, entry.unit.to_uppercase());
            curves
                .entry(key)
                .or_default()
                .push((mw, *price, entry.line));
        }
    }
    for ((_, is_demand, _), mut points) in curves {
        points.sort_by(|a, b| a.0.total_cmp(b.0));
        let mut before = None;
        for (mw, price, line) in points {
            if let Some((last_mw, last_price)) = before.replace((*mw, price)) {
                let is_in_order = price == last_price || (price < last_price) == is_demand;
                ensure(
                    *mw > last_mw && is_in_order,
                    "along cumulative MW an offer's price must rise and a bid's fall, with one \
                     price at each MW",
                )
                .map_err(|error| error.at(line))?;
                *mw -= last_mw;
            }
        }
    }
    Ok(())
}

/// A note, a row of units or a total. A spreadsheet's `#REF!` is none of these, and must not pass
/// for a comment.
fn is_remark(row: &Row) -> bool {
    let is_error = |cell: &String| {
        cell.starts_with('#')
            && (cell.ends_with(['!', '?']) || cell == "#N/A")
            && !cell.contains(' ')
    };
    let is_number =
        |cell: &String| cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic);
    let first = row
        .cells
        .iter()
        .find(|cell| !cell.is_empty())
        .map(|cell| cell.to_lowercase())
        .unwrap_or_default();
    let is_total = ["total", "sum", "grand total"].contains(&first.trim_end_matches([':', 's']));
    (is_total || first.starts_with('#') || !row.cells.iter().any(is_number))
        && !row.cells.iter().any(is_error)
}

fn entry(sheet: &Sheet, layout: &Layout, row: &Row, names: &Names) -> Result<Entry, Error> {
    let width = sheet
        .header
        .cells
        .iter()
        .rposition(|heading| !heading.is_empty())
        .map_or(0, |last| last + 1);
    let fits = row.cells.iter().skip(width).all(String::is_empty);
    ensure(
        fits,
        "the row has more cells than the header; put a number with a decimal comma in quotes",
    )?;
    let cell = |column| layout.cell(row, column);
    let number = |column| {
        let number = sheet.number(cell(column))?;
        let number = number.map(|number| number * layout.factors[column as usize]);
        finite("a number", number).map(|()| number)
    };
    let terms = match (
        [
            number(Column::C2)?,
            number(Column::C1)?,
            number(Column::C0)?,
        ],
        number(Column::Mw)?,
        number(Column::Price)?,
    ) {
        ([None, None, None], Some(mw), Some(price)) if mw >= 0.0 => Terms::Block { mw, price },
        ([None, None, None], Some(_), Some(_)) => {
            return Err(Error::new(
                "a block's MW is negative; for demand, write `bid` in a column `kind`",
            ));
        }
        ([None, None, None], ..) | (_, _, Some(_)) => {
            return Err(Error::new(
                "a row needs either c2, c1 and c0, or mw and price",
            ));
        }
        ([c2, c1, c0], ..) => Terms::Polynomial(Curve::quadratic(
            c2.unwrap_or(0.0),
            c1.unwrap_or(0.0),
            c0.unwrap_or(0.0),
        )),
    };
    let is_demand = is_demand(cell(Column::Kind)).ok_or_else(|| {
        let kind = safe_name(cell(Column::Kind));
        Error::new(format!("the kind is `{kind}`; write offer or bid"))
    })?;
    Ok(Entry {
        line: row.line,
        bus: bus_number(cell(Column::Bus)).or_else(|error| {
            match names.find_plant(cell(Column::Bus)) {
                Err(NameError::Malformed { .. }) => Err(error),
                Err(NameError::NoStation { nearest, .. }) if nearest.is_empty() => Err(error),
                found => Ok(names.bus(found?).0),
            }
        })?,
        unit: safe_name(cell(Column::Unit).trim_end_matches(".0")),
        is_demand,
        terms,
        min_mw: number(Column::MinMw)?,
        max_mw: number(Column::MaxMw)?,
    })
}

/// A spreadsheet may give a bus number thousands marks or zero decimals like any other.
fn bus_number(cell: &str) -> Result<u32, Error> {
    ensure(!cell.is_empty(), "the row has no bus")?;
    let whole_part = [".00", ",00", ".0", ",0"]
        .iter()
        .find_map(|zeros| cell.strip_suffix(zeros))
        .unwrap_or(cell);
    let mut groups = whole_part.split(['.', ',', '\'', ' ', '\u{a0}', '\u{202f}']);
    let digits = groups
        .clone()
        .collect::<String>()
        .parse()
        .ok()
        .filter(|_| groups.next().is_some() && groups.all(|group| group.len() == 3));
    digits.ok_or_else(|| Error::new(format!("`{}` is not a bus number", safe_name(cell))))
}
