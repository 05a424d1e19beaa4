//! One value of a report, and how it reads.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use crate::formats::text::is_unsafe;
use crate::grid::BusNumber;
use crate::grid::names::Label;

/// How a number is shown to a person, with its decimals. Scripts get every digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `20,370.13`
    Fixed(usize),
    /// `+140.48`
    Signed(usize),
    /// `171%`
    Percent(usize),
    /// `$20,370`
    Dollars(usize),
    /// Four significant digits, for a value of any size.
    Significant,
    /// A TCSC's k: `70% capacitive`.
    Compensation,
}

impl Format {
    pub fn show(self, value: f64) -> String {
        match self {
            _ if !value.is_finite() => Cell::Missing.to_string(),
            Self::Fixed(decimals) => grouped(value, decimals, "", ""),
            Self::Signed(decimals) => grouped(value, decimals, "+", ""),
            Self::Percent(decimals) => grouped(value, decimals, "", "") + "%",
            Self::Dollars(decimals) => grouped(value, decimals, "", "$"),
            Self::Significant if value == 0.0 => "0".into(),
            Self::Significant if value.abs() < 1e-5 => format!("{value:.1e}"),
            Self::Significant => grouped(
                value,
                (3.0 - value.abs().log10().floor()).max(0.0) as usize,
                "",
                "",
            ),
            Self::Compensation => match (1000.0 * value).round() / 10.0 {
                0.0 => "0%".into(),
                pct => format!(
                    "{}% {}",
                    pct.abs(),
                    if pct > 0.0 { "capacitive" } else { "inductive" }
                ),
            },
        }
    }
}

/// With thousands separators. A value that rounds to zero has no sign.
fn grouped(value: f64, decimals: usize, plus: &str, currency: &str) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let is_zero = digits.bytes().all(|digit| matches!(digit, b'0' | b'.'));
    let mut text = String::from(if is_zero {
        ""
    } else if value < 0.0 {
        "-"
    } else {
        plus
    });
    text.push_str(currency);
    let whole = digits.find('.').unwrap_or(digits.len());
    for (at, digit) in digits.char_indices() {
        if at > 0 && at < whole && (whole - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell {
    #[default]
    Missing,
    Text(String),
    /// A bus's number, a row or a count.
    Integer(u64),
    Number(f64, Format),
    Flag(bool),
    /// A person reads its stations, and a script gets its key.
    Named(Box<Label<Cell>>),
}

impl Cell {
    /// What is absent or not finite, such as a limit that is no limit, is missing.
    pub fn number(value: impl Into<Option<f64>>, format: Format) -> Self {
        value
            .into()
            .filter(|value| value.is_finite())
            .map_or(Self::Missing, |value| Self::Number(value, format))
    }

    /// Without its stations.
    pub fn key(&self) -> &Self {
        match self {
            Self::Named(label) => &label.key,
            _ => self,
        }
    }

    pub fn value(&self) -> Option<f64> {
        match *self.key() {
            Self::Number(value, _) => Some(value),
            Self::Integer(value) => Some(value as f64),
            Self::Flag(set) => Some(f64::from(u8::from(set))),
            Self::Missing | Self::Text(_) | Self::Named(_) => None,
        }
    }

    /// Missing cells first, then numbers by size, then text with its numbers by size, so that 2-3
    /// precedes 10-11.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self.key(), other.key()) {
            (Self::Text(one), Self::Text(other)) => runs(one).cmp(runs(other)),
            (Self::Text(_), _) => Ordering::Greater,
            (_, Self::Text(_)) => Ordering::Less,
            _ => self
                .value()
                .unwrap_or(f64::NEG_INFINITY)
                .total_cmp(&other.value().unwrap_or(f64::NEG_INFINITY)),
        }
    }
}

/// The runs of digits and the other bytes of a text, each behind its length.
fn runs(text: &str) -> impl Iterator<Item = (usize, &[u8])> {
    text.as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit())
        .map(|run| (run.len(), run))
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => f.pad("-"),
            Self::Text(text) => f.pad(&printable(text)),
            Self::Named(label) => f.pad(&printable(&label.text)),
            Self::Integer(value) => value.fmt(f),
            Self::Number(value, format) => f.pad(&format.show(*value)),
            Self::Flag(set) => f.pad(if *set { "yes" } else { "no" }),
        }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Integer(count as u64)
    }
}

impl From<u64> for Cell {
    fn from(value: u64) -> Self {
        Self::Integer(value)
    }
}

impl From<BusNumber> for Cell {
    fn from(number: BusNumber) -> Self {
        Self::Integer(number.0.into())
    }
}

impl From<u32> for Cell {
    fn from(value: u32) -> Self {
        Self::Integer(value.into())
    }
}

impl<K: Into<Cell>> From<Label<K>> for Cell {
    fn from(Label { key, text }: Label<K>) -> Self {
        let key = key.into();
        match key {
            Self::Text(ref plain) if *plain == text => key,
            _ if !text.contains(Label::OPEN) => key,
            _ => Self::Named(Box::new(Label { key, text })),
        }
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::number(value, Format::Significant)
    }
}

impl From<bool> for Cell {
    fn from(set: bool) -> Self {
        Self::Flag(set)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// The text with `?` for whatever a terminal would obey and not show.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.contains(is_unsafe) {
        text.replace(is_unsafe, "?").into()
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::Format::*;
    use super::*;

    #[test]
    fn numbers_read_as_an_operator_writes_them() {
        for (format, value, text) in [
            (Fixed(2), 20_370.134, "20,370.13"),
            (Fixed(0), -162_047_559.0, "-162,047,559"),
            (Fixed(1), 999.96, "1,000.0"),
            (Fixed(1), -0.04, "0.0"),
            (Signed(2), 0.99, "+0.99"),
            (Signed(2), 1e-9, "0.00"),
            (Percent(0), 171.3, "171%"),
            (Dollars(0), -1832.31, "-$1,832"),
            (Significant, 0.069_843, "0.06984"),
            (Significant, 12_709.4, "12,709"),
            (Significant, 3.2e-9, "3.2e-9"),
            (Compensation, 0.7, "70% capacitive"),
            (Compensation, -0.464, "46.4% inductive"),
            (Compensation, -1e-6, "0%"),
            (Fixed(1), f64::NAN, "-"),
        ] {
            assert_eq!(format.show(value), text);
        }
    }

    #[test]
    fn names_sort_by_the_numbers_in_them() {
        let mut cells: Vec<Cell> = vec![
            "10-11".into(),
            "2-30".into(),
            Cell::Missing,
            "2-4".into(),
            (-1.0).into(),
        ];
        cells.sort_by(Cell::compare);
        assert_eq!(
            cells.iter().map(Cell::to_string).collect::<Vec<_>>(),
            ["-", "-1.000", "2-4", "2-30", "10-11"]
        );
    }
}
