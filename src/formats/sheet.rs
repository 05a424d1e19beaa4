//! A table as a spreadsheet saves it: any separator, titles above the header, and numbers in any
//! locale.

use crate::formats::error::{Error, ensure};
use crate::formats::text::safe_name;

const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// How far down the header may stand.
const TITLE_LINES: usize = 100;

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", String::as_str)
    }
}

pub struct Sheet {
    pub header: Row,
    pub rows: Vec<Row>,
    separator: u8,
    /// The decimal mark, once a number has shown it.
    decimal: Option<char>,
}

fn rows(text: &str, separator: u8, first_line: usize) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    reader
        .into_records()
        .map_while(Result::ok)
        .map(move |record| {
            // The reader's position is that of any blank lines before the record.
            let (line, byte) = record
                .position()
                .map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
            let blanks = text.as_bytes()[byte.min(text.len())..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
            let cells = record
                .iter()
                .filter(|cell| separator != b' ' || !cell.is_empty());
            let cells = cells.map(|cell| {
                cell.trim()
                    .trim_start_matches('=')
                    .trim_matches(['"', '\''])
                    .trim()
                    .to_owned()
            });
            Row {
                line: first_line + line - 1 + blanks,
                cells: cells.collect(),
            }
        })
}

impl Sheet {
    /// Starts at the first line that `is_header` accepts under some separator.
    pub fn read(text: &str, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let mut offset = 0;
        for (line, number) in text.split_inclusive('\n').zip(1..).take(TITLE_LINES) {
            for separator in SEPARATORS {
                if let Some(header) = rows(line, separator, number)
                    .next()
                    .filter(|row| is_header(&row.cells))
                {
                    let body = rows(&text[offset + line.len()..], separator, number + 1);
                    let rows = body.filter(|row| {
                        row.cells.iter().any(|cell| !cell.is_empty()) && row.cells != header.cells
                    });
                    return Some(Self {
                        rows: rows.collect(),
                        header,
                        separator,
                        decimal: None,
                    });
                }
            }
            offset += line.len();
        }
        None
    }

    /// A row's cells from `place` on as one, for a last column whose text was not quoted.
    pub fn rest(&self, row: &Row, place: usize) -> String {
        let cells = row.cells.get(place..).unwrap_or_default();
        let separator = char::from(self.separator);
        (cells
            .join(&separator.to_string())
            .trim_end_matches(separator))
        .into()
    }

    /// Learns the decimal mark from the numbers in these columns, which must all agree.
    pub fn settle_decimal_mark(&mut self, columns: &[usize]) -> Result<(), Error> {
        for row in &self.rows {
            for cell in columns.iter().filter_map(|&column| row.cells.get(column)) {
                let Some(mark) = decimal_mark(&bare(cell)) else {
                    continue;
                };
                let agrees = *self.decimal.get_or_insert(mark) == mark;
                let cause = format_args!(
                    "`{}` has another decimal mark than the numbers above it; use one throughout",
                    safe_name(cell)
                );
                ensure(agrees, cause).map_err(|error| error.at(row.line))?;
            }
        }
        Ok(())
    }

    /// `None` for an empty cell, or the dash that stands for one.
    pub fn number(&self, cell: &str) -> Result<Option<f64>, Error> {
        let bare = bare(cell);
        if bare.is_empty() && !cell.contains(char::is_alphabetic) || bare == "-" {
            return Ok(None);
        }
        let decimal = match self.decimal {
            Some(mark) => mark,
            None if bare.contains(',') || bare.contains('.') && self.separator == b';' => {
                let error = Error::new(format!(
                    "the mark in `{}` could part either thousands or decimals",
                    safe_name(cell)
                ));
                return Err(error.advise(
                    "write the number without a thousands mark, or with another count of decimals",
                ));
            }
            None => '.',
        };
        let grouping = if decimal == '.' { ',' } else { '.' };
        let whole = bare.split(decimal).next().unwrap_or_default();
        let is_grouped = !whole.contains(grouping)
            || whole
                .rsplit(grouping)
                .next()
                .is_some_and(|last| last.len() == 3);
        let number = bare
            .replace(grouping, "")
            .replace(decimal, ".")
            .parse()
            .ok();
        let unreadable = || Error::new(format!("`{}` is not a number", safe_name(cell)));
        number
            .filter(|number: &f64| number.is_finite() && is_grouped)
            .map(Some)
            .ok_or_else(unreadable)
    }
}

/// A cell without its currency, unit and spacing, and with any minus sign in front.
fn bare(cell: &str) -> String {
    const WORDS: [&str; 12] = [
        "/mwh", "/h", "mw", "usd", "eur", "gbp", "chf", "inr", "cad", "aud", "us$", "r$",
    ];
    let is_decoration = |c: char| {
        c.is_whitespace() || "$£¥'’".contains(c) || ('\u{20a0}'..='\u{20c0}').contains(&c)
    };
    let cell = WORDS
        .iter()
        .fold(cell.to_lowercase(), |cell, word| cell.replace(word, ""));
    let cell = cell
        .replace(is_decoration, "")
        .replace(['−', '–', '—'], "-");
    let negated = cell
        .strip_prefix('(')
        .and_then(|inner| inner.strip_suffix(')'))
        .or(cell.strip_suffix('-'));
    negated.map_or_else(|| cell.clone(), |amount| format!("-{amount}"))
}

/// The decimal mark that a number proves. `1,234` proves none.
fn decimal_mark(number: &str) -> Option<char> {
    if !number
        .chars()
        .all(|c| c.is_ascii_digit() || ".,+-e".contains(c))
    {
        return None;
    }
    let at = number.rfind(['.', ','])?;
    let (mark, other) = if number[at..].starts_with('.') {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (before, after) = (
        number[..at].trim_start_matches(['+', '-']),
        &number[at + 1..],
    );
    if before.contains(mark) {
        return Some(other);
    }
    let could_group = (1..=3).contains(&before.len())
        && !before.starts_with('0')
        && after.len() == 3
        && !after.contains('e');
    (!could_group || before.contains(other)).then_some(mark)
}
