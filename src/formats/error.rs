//! What is wrong with a file, and what was read from it with reservations.

use std::fmt;

use super::safe::safe;
use crate::grid::names::NameError;
use crate::grid::{BusSetError, InterfaceError};

/// Shown as `file:line: cause; advice`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub file: Option<String>,
    /// From 1.
    pub line: Option<usize>,
    pub cause: String,
}

impl Error {
    /// `cause` may quote the file: it is made safe to print here.
    pub fn new(cause: impl fmt::Display) -> Self {
        Self {
            file: None,
            line: None,
            cause: safe(&cause.to_string()),
        }
    }

    /// Adds what to do about it.
    pub fn advise(mut self, advice: impl fmt::Display) -> Self {
        self.cause = format!("{}; {}", self.cause, safe(&advice.to_string()));
        self
    }

    /// Sets the line, unless the error already has a place.
    pub fn at(mut self, line: usize) -> Self {
        if self.file.is_none() {
            self.line.get_or_insert(line);
        }
        self
    }

    /// Sets the line to that of a byte offset in `text`.
    pub fn at_offset(self, text: &str, offset: usize) -> Self {
        self.at(1 + text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count())
    }

    /// Sets the file, unless the error comes from another that this one points to.
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| safe(&file.to_string()));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

impl From<NameError> for Error {
    fn from(error: NameError) -> Self {
        Self::new(error)
    }
}

impl From<InterfaceError> for Error {
    fn from(error: InterfaceError) -> Self {
        Self::new(error)
    }
}

impl From<BusSetError> for Error {
    fn from(error: BusSetError) -> Self {
        Self::new(error)
    }
}

/// Fails with `cause` unless `holds`.
pub(super) fn ensure(holds: bool, cause: impl fmt::Display) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::new(cause))
    }
}

/// Counts what a reader simplifies or skips, so that each kind makes one warning.
#[derive(Debug, Default)]
pub(super) struct Notes {
    counts: Vec<(&'static str, usize)>,
    sentences: Vec<String>,
}

impl Notes {
    /// `what` is a plural phrase, such as "DC lines held at their schedule".
    pub fn count(&mut self, what: &'static str) {
        match self.counts.iter_mut().find(|(known, _)| *known == what) {
            Some((_, count)) => *count += 1,
            None => self.counts.push((what, 1)),
        }
    }

    pub fn say(&mut self, sentence: impl fmt::Display) {
        self.sentences.push(safe(&sentence.to_string()));
    }

    pub fn into_warnings(mut self) -> Vec<String> {
        self.sentences.extend(
            self.counts
                .iter()
                .map(|(what, count)| format!("{what}: {count}")),
        );
        self.sentences
    }
}
