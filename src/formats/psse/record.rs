//! One line of PSS/E's free format: fields parted by commas or blanks, names in quotes, and a
//! comment after `/`.

use crate::formats::Error;
use crate::formats::builder::whole;
use crate::formats::text::{fortran_number, safe_name};

/// No record comes near this; the rest of a longer line is not kept.
const MAX_FIELDS: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    /// Trimmed, and without its quotes.
    pub text: &'a str,
    pub quoted: bool,
}

#[derive(Clone, Debug)]
pub struct Record<'a> {
    pub line: usize,
    pub fields: Vec<Field<'a>>,
    /// What follows the `/`, if there is one.
    pub comment: Option<&'a str>,
}

impl<'a> Record<'a> {
    pub fn split(line: usize, text: &'a str) -> Self {
        let mut record = Self {
            line,
            fields: Vec::new(),
            comment: None,
        };
        let (mut rest, mut after_comma) = (text.trim_start(), true);
        while let Some(first) = rest
            .chars()
            .next()
            .filter(|_| !rest.starts_with("@!") && record.fields.len() < MAX_FIELDS)
        {
            let (field, tail) = match first {
                '/' => match rest
                    .strip_prefix("/*")
                    .and_then(|inner| inner.split_once("*/"))
                {
                    Some((_, tail)) => (None, tail),
                    None => {
                        record.comment = Some(&rest[1..]);
                        break;
                    }
                },
                ',' => (
                    after_comma.then_some(Field {
                        text: "",
                        quoted: false,
                    }),
                    &rest[1..],
                ),
                '\'' | '"' => {
                    let (text, tail) = quoted(&rest[1..], first);
                    (
                        Some(Field {
                            text: text.trim(),
                            quoted: true,
                        }),
                        tail,
                    )
                }
                _ => {
                    let end =
                        rest.find(|c: char| c.is_whitespace() || matches!(c, ',' | '/' | '\''));
                    let (text, tail) = rest.split_at(end.unwrap_or(rest.len()));
                    (
                        Some(Field {
                            text,
                            quoted: false,
                        }),
                        tail,
                    )
                }
            };
            after_comma = first == ',' || after_comma && field.is_none();
            record.fields.extend(field);
            rest = tail.trim_start();
        }
        record
    }

    pub fn text(&self, index: usize) -> &'a str {
        self.fields.get(index).map_or("", |field| field.text)
    }

    pub fn is_quoted(&self, index: usize) -> bool {
        self.fields.get(index).is_some_and(|field| field.quoted)
    }

    /// A circuit's or machine's identifier, which is 1 when left out.
    pub fn id(&self, index: usize) -> String {
        Some(safe_name(self.text(index)))
            .filter(|id| !id.is_empty())
            .unwrap_or_else(|| "1".into())
    }

    pub fn given(&self, index: usize) -> Result<Option<f64>, Error> {
        match self.text(index) {
            "" => Ok(None),
            text => fortran_number(text).map(Some).ok_or_else(|| {
                Error::new(format!(
                    "field {} is `{}` where a number belongs",
                    index + 1,
                    safe_name(text)
                ))
                .at(self.line)
            }),
        }
    }

    pub fn number(&self, index: usize, default: f64) -> Result<f64, Error> {
        Ok(self.given(index)?.unwrap_or(default))
    }

    /// Consecutive numbers whose default is 0.
    pub fn numbers<const N: usize>(&self, first: usize) -> Result<[f64; N], Error> {
        let mut numbers = [0.0; N];
        for (number, index) in numbers.iter_mut().zip(first..) {
            *number = self.number(index, 0.0)?;
        }
        Ok(numbers)
    }

    /// A code or bus number. A minus sign only marks a metered end or a control's side.
    pub fn code(&self, index: usize, default: u32) -> Result<u32, Error> {
        let value = self.number(index, default.into())?.abs();
        whole("it", value).map_err(|error| {
            Error::new(format!("field {}: {}", index + 1, error.cause)).at(self.line)
        })
    }

    pub fn is_on(&self, index: usize) -> Result<bool, Error> {
        Ok(self.number(index, 1.0)? != 0.0)
    }
}

/// Splits at the closing quote. Writers do not escape the quote in `O'HARE`, so only one before a
/// separator closes.
fn quoted(text: &str, quote: char) -> (&str, &str) {
    let goes_on = |tail: &str| {
        // In 'KINGS' LYNN', a word follows, and the next quote comes before any comma and is
        // followed by one.
        let word = tail.trim_start();
        let next = word
            .find([quote, ','])
            .map(|at| &word[at..])
            .and_then(|next| next.strip_prefix(quote));
        word.starts_with(char::is_alphabetic)
            && next.is_some_and(|next| next.trim_start().starts_with(','))
    };
    let closes = |tail: &str| match tail.chars().next() {
        None | Some(',' | '/') => true,
        Some(next) => next.is_whitespace() && !goes_on(tail),
    };
    let mut quotes = text.match_indices(quote).map(|(at, _)| at);
    match quotes
        .clone()
        .take(8)
        .find(|at| closes(&text[at + 1..]))
        .or_else(|| quotes.next())
    {
        Some(at) => (&text[..at], &text[at + 1..]),
        None => (text, ""),
    }
}

/// The lines that hold fields.
pub fn records(text: &str) -> impl Iterator<Item = Record<'_>> {
    text.lines()
        .zip(1..)
        .map(|(text, line)| Record::split(line, text))
        .filter(|record| !record.fields.is_empty())
}

/// The lines that are not comments, each with its words in capitals.
pub(super) fn commands(text: &str) -> impl Iterator<Item = (Record<'_>, Vec<String>)> {
    records(text).filter_map(|record| {
        let words: Vec<_> = record
            .fields
            .iter()
            .map(|field| field.text.to_uppercase())
            .collect();
        (!matches!(words[0].as_str(), "COM" | "TEXT" | "ECHO") && !words[0].starts_with(['#', '!']))
            .then_some((record, words))
    })
}

pub(super) fn not_understood(word: &str) -> Error {
    Error::new(format!("`{}` is not understood", safe_name(word)))
}
