//! The operator's desk: commands, what-ifs, jobs, alarms and the journal.

mod actions;
mod alarms;
mod claim;
mod command;
pub mod conditions;
mod driven;
mod error;
mod history;
mod job;
pub mod journal;
mod log;
mod opening;
mod orders;
mod results;
mod scenarios;
mod stages;
mod stored;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod verdict;
mod view;

use std::sync::Arc;

use crate::analysis::Settings;
use crate::formats::journal::console::Case;
use crate::grid::names::Names;
use driven::Driver;
use history::{History, State};
use journal::Journal;

pub use alarms::{Alarm, AlarmError, AlarmState, Alarms, Condition, Priority, Transition};
pub use command::{Argument, Command, ParseError, UnknownCommand, Verb, split_line};
pub use driven::Rules;
pub use error::{ActionError, OpenError};
pub use job::{Job, JobError, Jobs, Latest, Progress, lock};
pub use journal::Saved;
pub use log::{EntryKind, Log, LogEntry};
pub use orders::{NotAllowed, check_allowed};
pub use results::Results;
pub use scenarios::{ADJUSTMENT, Kept, Question, Ready};
pub use stages::stages;
pub use verdict::{Judgement, Lack};

pub use crate::formats::journal::console::Origin;

/// The time on the desk's clock: local, or that of a drill.
pub type Time = chrono::NaiveDateTime;

/// One operator's grid: the live state, a what-if over it, the results of both, the alarms and the
/// log. Nothing here waits for a solver; `poll` takes in what the jobs have found.
pub struct Desk {
    names: Arc<Names>,
    settings: Settings,
    history: History,
    jobs: Jobs,
    live: Results,
    what_if: Option<Results>,
    judgement: Option<Judgement>,
    alarms: Alarms,
    log: Log,
    journal: Option<Journal>,
    /// The journal's header.
    subject: Option<Case>,
    /// The files that it opened.
    origin: Origin,
    scenarios: Vec<Kept>,
    driver: Option<Driver>,
    /// In place of the time of day.
    clock: Option<Time>,
    version: u64,
}

impl Desk {
    fn at(state: State, settings: Settings) -> Self {
        let (names, jobs) = (state.case.names.clone(), Jobs::default());
        let history = History::new(state);
        Self {
            live: Results::new(&jobs, history.live().clone()),
            names,
            settings,
            history,
            jobs,
            what_if: None,
            judgement: None,
            alarms: Alarms::default(),
            log: Log::default(),
            journal: None,
            subject: None,
            origin: Origin::default(),
            scenarios: Vec::new(),
            driver: None,
            clock: None,
            version: 0,
        }
    }
}
