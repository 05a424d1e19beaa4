//! Which rows of a table pass a filter: those that pass each of its words.
//!
//! ```text
//! houston      among the row's names and words; several words that a station has stay together
//! area:coast   in the column of that key. A number must be the whole value, as in kv:230
//! >100  <0.95  in the tested column
//! ```

use crate::grid::Partition;
use crate::grid::names::Label;
use crate::report::{Cell, Row, Table};

/// The positions of the rows. Plain words are looked for in the columns that have a heading.
pub fn passing(table: &Table, filter: &str, tested: Option<usize>) -> Vec<usize> {
    let shown =
        Vec::from_iter((0..table.columns.len()).filter(|&at| !table.columns[at].title.is_empty()));
    let filter = filter.to_lowercase();
    let mut words = Vec::from_iter(filter.split_whitespace());
    let phrase = words.join(" ");
    let has_phrase = |cell: &Cell| matches!(cell, Cell::Named(_)) && contains(cell, &phrase);
    if words.len() > 1 && table.rows.iter().flat_map(|row| &row.cells).any(has_phrase) {
        words = vec![&phrase];
    }
    let passes = |row: &Row, word: &str| {
        let value = tested.and_then(|at| row.cells[at].value());
        let bound = |sign| word.strip_prefix(sign)?.parse::<f64>().ok();
        // A bare number means a bus, and not the area that it is in.
        let is_searched = |&at: &usize| {
            let is_region = Partition::BOTH
                .map(Partition::word)
                .contains(&table.columns[at].key);
            !matches!(row.cells[at], Cell::Number(..))
                && (at == shown[0] || !is_region || word.parse::<u32>().is_err())
        };
        match (bound('>'), bound('<')) {
            (Some(least), _) => value.is_some_and(|value| value > least),
            (_, Some(most)) => value.is_some_and(|value| value < most),
            _ => {
                in_column(table, row, word).unwrap_or(false)
                    || (shown.iter().copied().filter(is_searched))
                        .any(|at| contains(&row.cells[at], word))
            }
        }
    };
    (0..table.rows.len())
        .filter(|&at| words.iter().all(|word| passes(&table.rows[at], word)))
        .collect()
}

/// Whether a text is all of a cell's number, or all of its station.
pub fn is_named(cell: &Cell, text: &str) -> bool {
    cell.key().to_string() == text
        || contains(
            cell,
            &format!("{}{}{}", Label::OPEN, text.to_lowercase(), Label::CLOSE),
        )
}

fn in_column(table: &Table, row: &Row, word: &str) -> Option<bool> {
    let (key, wanted) = word.split_once(':')?;
    let cell = &row.cells[table.position(key)?];
    Some(match (wanted.parse::<f64>(), cell.value()) {
        (Ok(wanted), Some(value)) => value == wanted,
        _ => contains(cell, wanted),
    })
}

fn contains(cell: &Cell, word: &str) -> bool {
    cell.to_string().to_lowercase().contains(word)
}
