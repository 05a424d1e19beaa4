//! The desk's commands: the edits of the grid, and those that act on the what-if and the alarms.
//! The `:` line, a drill script and the journal all hold them as the same text.

use std::fmt;
use std::str::FromStr;

use crate::analysis::SecurityLevel;
use crate::analysis::flow::Slack;
use crate::grid::edit::{self, Edit, EditError, Operand};

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Edit(Edit),
    /// `None` switches over.
    Secure(Option<SecurityLevel>),
    Slack(Slack),
    Undo,
    Redo,
    Commit,
    Discard,
    /// An alarm's tag, or `None` for all.
    Acknowledge(Option<String>),
    Shelve(String),
    Unshelve(String),
    /// With its name.
    Scenario(String),
    Note(String),
}

/// What an argument starts with, for completion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    None,
    Grid(Operand),
    Alarm,
}

/// A row of the table of commands.
#[derive(Clone, Copy, Debug)]
pub struct Verb {
    pub name: &'static str,
    /// In brackets when it may be left out.
    pub syntax: &'static str,
    pub help: &'static str,
    pub argument: Argument,
}

type Reader = fn(Option<&str>) -> Option<Command>;

const fn verb(
    name: &'static str,
    syntax: &'static str,
    argument: Argument,
    help: &'static str,
) -> Verb {
    Verb {
        name,
        syntax,
        help,
        argument,
    }
}

const OWN_VERBS: [(Verb, Reader); 11] = [
    (
        verb(
            "secure",
            "[on|full|off]",
            Argument::Grid(Operand::Word(&["on", "full", "off"])),
            "Clear the market so that no single outage overloads a branch; full also holds lost units and voltages",
        ),
        |word| {
            let choices = [
                (None, None),
                (Some("on"), Some(SecurityLevel::Flows)),
                (Some("full"), Some(SecurityLevel::Full)),
                (Some("off"), Some(SecurityLevel::BaseCase)),
            ];
            choices
                .into_iter()
                .find(|(name, _)| *name == word)
                .map(|(_, level)| Command::Secure(level))
        },
    ),
    (
        verb(
            "slack",
            "single|distributed",
            Argument::Grid(Operand::Word(&["single", "distributed"])),
            "Let the reference bus, or all units, make up for losses and changes of load",
        ),
        |word| match word? {
            "single" => Some(Command::Slack(Slack::Single)),
            "distributed" => Some(Command::Slack(Slack::Distributed)),
            _ => None,
        },
    ),
    (
        verb("undo", "", Argument::None, "Take back the last step"),
        |word| word.is_none().then_some(Command::Undo),
    ),
    (
        verb("redo", "", Argument::None, "Do again what was undone"),
        |word| word.is_none().then_some(Command::Redo),
    ),
    (
        verb(
            "commit",
            "",
            Argument::None,
            "Make the what-if the live state",
        ),
        |word| word.is_none().then_some(Command::Commit),
    ),
    (
        verb(
            "discard",
            "",
            Argument::None,
            "Drop the whole what-if and return to the live state",
        ),
        |word| word.is_none().then_some(Command::Discard),
    ),
    (
        verb(
            "scenario",
            "NAME",
            Argument::None,
            "Keep the grid as it stands as a scenario, to open, compare or save",
        ),
        |name| Some(Command::Scenario(name?.into())),
    ),
    (
        verb(
            "note",
            "TEXT",
            Argument::None,
            "Keep a remark with the scenario that the grid stands at",
        ),
        |text| Some(Command::Note(text?.into())),
    ),
    (
        verb(
            "ack",
            "[ALARM]",
            Argument::Alarm,
            "Acknowledge an alarm, or all of them; this clears nothing",
        ),
        |tag| {
            Some(Command::Acknowledge(
                tag.filter(|tag| *tag != "all").map(Into::into),
            ))
        },
    ),
    (
        verb(
            "shelve",
            "ALARM",
            Argument::Alarm,
            "Silence an alarm for 30 minutes",
        ),
        |tag| Some(Command::Shelve(tag?.into())),
    ),
    (
        verb(
            "unshelve",
            "ALARM",
            Argument::Alarm,
            "Take an alarm off the shelf",
        ),
        |tag| Some(Command::Unshelve(tag?.into())),
    ),
];

impl Verb {
    pub fn all() -> impl Iterator<Item = Self> {
        let edits = edit::VERBS
            .iter()
            .map(|row| verb(row.name, row.syntax, Argument::Grid(row.operand), row.help));
        edits.chain(OWN_VERBS.map(|(verb, _)| verb))
    }
}

/// A line's first word, and the rest.
pub fn split_line(line: &str) -> (&str, &str) {
    let line = line.trim();
    line.split_once(char::is_whitespace)
        .map_or((line, ""), |(name, argument)| (name, argument.trim_start()))
}

/// A name that is none of `known`. Its message suggests the nearest.
#[derive(Debug, thiserror::Error)]
#[error("there is no command {name:?}{}", self.suggestion())]
pub struct UnknownCommand {
    pub name: String,
    pub known: Vec<String>,
}

impl UnknownCommand {
    pub fn new<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Self {
        Self {
            name: name.into(),
            known: known.map(Into::into).collect(),
        }
    }

    fn suggestion(&self) -> String {
        let nearest = self
            .known
            .iter()
            .map(|known| (strsim::damerau_levenshtein(&self.name, known), known))
            .min();
        nearest
            .filter(|(distance, _)| *distance <= 2)
            .map(|(_, nearest)| format!("; did you mean {nearest}?"))
            .unwrap_or_default()
    }
}

/// Why a line is not a command.
#[derive(Debug, thiserror::Error)]
pub enum ParseError {
    #[error(transparent)]
    Unknown(#[from] UnknownCommand),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error("{verb} takes {takes}")]
    Argument {
        verb: &'static str,
        takes: &'static str,
    },
}

impl FromStr for Command {
    type Err = ParseError;

    fn from_str(line: &str) -> Result<Self, ParseError> {
        let (name, argument) = split_line(line);
        if let Some(verb) = edit::Verb::find(name) {
            return Ok(Self::Edit(verb.parse(argument)?));
        }
        let found = OWN_VERBS
            .iter()
            .find(|(verb, _)| verb.name.eq_ignore_ascii_case(name));
        let (verb, read) =
            found.ok_or_else(|| UnknownCommand::new(name, Verb::all().map(|verb| verb.name)))?;
        let takes = if verb.syntax.is_empty() {
            "no argument"
        } else {
            verb.syntax
        };
        read(Some(argument).filter(|text| !text.is_empty())).ok_or(ParseError::Argument {
            verb: verb.name,
            takes,
        })
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edit(edit) => edit.fmt(f),
            Self::Slack(Slack::Single) => f.write_str("slack single"),
            Self::Slack(Slack::Distributed) => f.write_str("slack distributed"),
            Self::Secure(None) => f.write_str("secure"),
            Self::Secure(Some(SecurityLevel::Flows)) => f.write_str("secure on"),
            Self::Secure(Some(SecurityLevel::Full)) => f.write_str("secure full"),
            Self::Secure(Some(SecurityLevel::BaseCase)) => f.write_str("secure off"),
            Self::Undo => f.write_str("undo"),
            Self::Redo => f.write_str("redo"),
            Self::Commit => f.write_str("commit"),
            Self::Discard => f.write_str("discard"),
            Self::Acknowledge(tag) => write!(f, "ack {}", tag.as_deref().unwrap_or("all")),
            Self::Scenario(name) => write!(f, "scenario {name}"),
            Self::Note(text) => write!(f, "note {text}"),
            Self::Shelve(tag) => write!(f, "shelve {tag}"),
            Self::Unshelve(tag) => write!(f, "unshelve {tag}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_prints_as_it_is_typed() {
        let lines = "trip 6-7,secure,secure full,secure off,undo,redo,commit,discard,ack all,ack n-1,shelve \
                     flow:6-7,unshelve n-1";
        for line in lines.split(',') {
            assert_eq!(line.parse::<Command>().unwrap().to_string(), line);
        }
    }

    #[test]
    fn a_bad_line_says_what_would_work() {
        let error = |line: &str| line.parse::<Command>().unwrap_err().to_string();
        assert_eq!(
            error("trpi 6-7"),
            "there is no command \"trpi\"; did you mean trip?"
        );
        assert_eq!(error("undo 3"), "undo takes no argument");
        assert_eq!(error("secure maybe"), "secure takes [on|full|off]");
        assert_eq!(error("shelve"), "shelve takes ALARM");
    }
}
