//! Why the console cannot start, and why a command did nothing. Each is a sentence for the
//! operator.

use std::io;

use super::key::KeyError;
use super::signals::SuspendError;
use super::table::UnknownColumn;
use crate::analysis;
use crate::desk::{ActionError, JobError, ParseError, UnknownCommand};
use crate::formats::{self, WriteError};
use crate::grid::names::NameError;
use crate::training::drill::ArgumentError;

pub type Outcome = Result<(), CommandError>;

#[derive(Debug, thiserror::Error)]
pub enum ConsoleError {
    #[error("{obstacle}; for a report without one, try `gridwolf market`")]
    NoTerminal { obstacle: &'static str },
    #[error(transparent)]
    Binding(#[from] BindingError),
    #[error("the terminal: {0}")]
    Terminal(#[from] io::Error),
}

/// What is wrong with a key binding of the configuration.
#[derive(Debug, thiserror::Error)]
pub enum BindingError {
    #[error(transparent)]
    Command(#[from] UnknownCommand),
    #[error(transparent)]
    Key(#[from] KeyError),
}

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error(transparent)]
    Unknown(#[from] UnknownCommand),
    #[error("`{name}` is not available {place}")]
    Forbidden { name: String, place: &'static str },
    #[error("there is nothing for `{0}` to act on now")]
    NothingToActOn(&'static str),
    #[error("{usage} takes no argument")]
    TakesNoArgument { usage: String },
    #[error("{command} takes one of {}", choices.join(", "))]
    NotAChoice {
        command: &'static str,
        choices: &'static [&'static str],
    },

    /// With the kind of thing, such as `unit`.
    #[error("no {0} is selected")]
    NotSelected(&'static str),
    #[error("there is no {0} yet")]
    NotYet(&'static str),
    #[error(
        "that changes how the live grid is checked, so it needs a desk without a what-if or a drill"
    )]
    NotLive,
    #[error("there is no table here")]
    NoTable,
    #[error("no dialog is open")]
    NoDialog,
    #[error(transparent)]
    Column(#[from] UnknownColumn),
    #[error("there is no what-if to compare; w offers some")]
    NoWhatIf,
    #[error("the live grid has no solution yet")]
    LiveUnsolved,
    #[error("the dispatch is still being worked out; save again in a moment")]
    StillSolving,
    #[error("a report is being written; esc gives it up")]
    StillWriting,
    #[error("no scenario is called {0:?}; :scenario NAME keeps one")]
    UnknownScenario(String),
    #[error("{0} is no scenario of this grid; gridwolf {0} opens it by itself")]
    NoScenarioOfThisGrid(String),
    #[error("there is nothing to compare; make a what-if, and keep it with :scenario NAME")]
    NothingToCompare,
    #[error("no branch has a flow")]
    NoFlow,
    #[error("a drill has no such command")]
    NotOfDrills,
    #[error("name an edit, such as trip 6-7")]
    NoEdit,
    #[error("there is no operating point to start from yet")]
    NoOperatingPoint,
    #[error("there is no corrective action to apply; c finds one")]
    NoCorrectiveAction,
    #[error("there is no fault")]
    NoFault,
    #[error("the methods are {}", known.join(", "))]
    UnknownMethod { known: Vec<&'static str> },
    #[error("this study has nothing to apply")]
    NothingToApply,
    #[error("the grid has changed since this study ran; undo the change, or run it again")]
    StaleStudy,
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Read(#[from] formats::Error),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error(transparent)]
    Analysis(#[from] analysis::Error),
    #[error(transparent)]
    Option(#[from] analysis::OptionError),
    #[error(transparent)]
    Job(#[from] JobError),
    #[error(transparent)]
    Suspend(#[from] SuspendError),
    #[error(transparent)]
    Parse(#[from] ParseError),
    #[error(transparent)]
    Desk(#[from] ActionError),
    #[error(transparent)]
    Request(#[from] ArgumentError),
}
