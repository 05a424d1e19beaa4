//! TOML for studies, drills and configuration: errors that give the line, and the nearest key for
//! an unknown one.

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Error;
use super::text::{nearest, safe_name};

/// Reads a file that must say `format = version`; `T` need not have that field. Give `T` and its
/// parts `#[serde(deny_unknown_fields)]`. For faults found later, wrap a value in `toml::Spanned`
/// and use `located`.
pub fn parse_versioned<T: DeserializeOwned>(text: &str, version: u32) -> Result<T, Error> {
    parse(text, version, true)
}

/// For a file so short that people write it from memory: without the key it is of the first format.
pub fn parse_maybe_versioned<T: DeserializeOwned>(text: &str, version: u32) -> Result<T, Error> {
    parse(text, version, version > 1)
}

fn parse<T: DeserializeOwned>(text: &str, version: u32, must_state: bool) -> Result<T, Error> {
    let mut document = document(text)?;
    let Some(format) = document.get_mut().remove("format") else {
        if !must_state {
            return deserialize(text, document);
        }
        return Err(Error::new("the file does not state its format")
            .advise(format!("begin it with format = {version}")));
    };
    if format
        .get_ref()
        .as_integer()
        .is_none_or(|stated| stated.as_str() != version.to_string())
    {
        let advice = if format.get_ref().is_integer() {
            "a later format needs a newer gridwolf"
        } else {
            "write it as a bare whole number"
        };
        let stated = safe_name(text.get(format.span()).unwrap_or_default());
        let error = Error::new(format!(
            "this gridwolf reads format = {version}, not {stated}"
        ));
        return Err(error.advise(advice).at_offset(text, format.span().start));
    }
    deserialize(text, document)
}

/// Runs `read` on a value, and gives any error the value's line.
pub fn located<T, R>(
    text: &str,
    value: &Spanned<T>,
    read: impl FnOnce(&T) -> Result<R, Error>,
) -> Result<R, Error> {
    read(value.get_ref()).map_err(|error| error.at_offset(text, value.span().start))
}

fn document(text: &str) -> Result<Spanned<DeTable<'_>>, Error> {
    let document = DeTable::parse(text).map_err(|error| explain(text, &error))?;
    match document.get_ref().values().find_map(find_nan) {
        Some(offset) => Err(Error::new("nan is not a value")
            .advise("write a number")
            .at_offset(text, offset)),
        None => Ok(document),
    }
}

fn find_nan(value: &Spanned<DeValue<'_>>) -> Option<usize> {
    match value.get_ref() {
        DeValue::Float(number) if number.as_str().ends_with("nan") => Some(value.span().start),
        DeValue::Array(items) => items.iter().find_map(find_nan),
        DeValue::Table(table) => table.values().find_map(find_nan),
        _ => None,
    }
}

fn deserialize<T: DeserializeOwned>(
    text: &str,
    document: Spanned<DeTable<'_>>,
) -> Result<T, Error> {
    T::deserialize(toml::de::Deserializer::from(document)).map_err(|error| explain(text, &error))
}

fn explain(text: &str, error: &toml::de::Error) -> Error {
    let explained =
        unknown_word(error.message()).unwrap_or_else(|| Error::new(plain(error.message())));
    match error.span() {
        Some(span) => with_typography_advice(explained.at_offset(text, span.start), text),
        None => explained,
    }
}

/// Word processors and web pages put in characters that look like TOML's own.
fn with_typography_advice(error: Error, text: &str) -> Error {
    let line = error
        .line
        .and_then(|line| text.lines().nth(line - 1))
        .unwrap_or_default();
    match line
        .chars()
        .find(|c| "\u{a0}\u{202f}\u{200b}“”‘’−–".contains(*c))
    {
        Some(c) => error.advise(format!(
            "the line holds U+{:04X}, so retype its blanks, quotes and dashes",
            u32::from(c)
        )),
        None => error,
    }
}

/// Rewords serde's "unknown field `x`, expected one of `a`, `b`".
fn unknown_word(message: &str) -> Option<Error> {
    let kinds = [("unknown field `", "key"), ("unknown variant `", "value")];
    let (rest, kind) = kinds
        .iter()
        .find_map(|(lead, kind)| Some((message.strip_prefix(lead)?, kind)))?;
    let (word, expected) = rest.rsplit_once("`, expected ")?;
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let error = Error::new(format!("unknown {kind} `{}`", safe_name(word)));
    Some(match nearest(word, known.iter().copied()) {
        Some(known) => error.advise(format!("did you mean `{known}`?")),
        None => error.advise(format!("the {kind}s here are {}", known.join(", "))),
    })
}

/// Serde's messages name Rust's types.
fn plain(message: &str) -> String {
    const WORDS: [(&str, &str); 9] = [
        ("missing field", "missing key"),
        ("invalid type: ", "found "),
        ("expected f64", "expected a number"),
        ("expected u16", "expected a whole number, 0 or more"),
        ("expected u32", "expected a whole number, 0 or more"),
        ("expected u64", "expected a whole number, 0 or more"),
        ("expected usize", "expected a whole number, 0 or more"),
        ("a sequence", "a list in [ ]"),
        ("found map", "found a table"),
    ];
    let message: String = message.chars().take(300).collect();
    let message = message
        .split_once("expected struct ")
        .map_or(message.clone(), |(head, _)| {
            format!("{head}expected a table")
        });
    WORDS.iter().fold(message, |message, (theirs, ours)| {
        message.replace(theirs, ours)
    })
}
