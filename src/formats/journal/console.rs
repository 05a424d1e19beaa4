//! The subject and the records of a console's journal.

use std::path::PathBuf;

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};

use crate::formats::scenario::{Base, Lists};

/// All that it takes to open a desk's case again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// A built-in study's name, or an absolute path.
    pub case: String,
    pub bids: Option<PathBuf>,
    pub dynamics: Option<PathBuf>,
    #[serde(flatten)]
    pub lists: Lists,
    /// The edits of the command line, which are part of the first live state.
    pub edits: Vec<String>,
    pub secure: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub secure_full: bool,
    pub ignore_q_limits: bool,
}

impl Origin {
    pub fn base(&self) -> Base {
        Base {
            case: (&self.case).into(),
            bids: self.bids.clone(),
            dynamics: self.dynamics.clone(),
            lists: self.lists.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub origin: Origin,
    /// The `study_checksum` of the study as it was opened.
    pub checksum: u32,
    /// That study as TOML, once the desk has written over a file that it came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub study: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub at: NaiveDateTime,
    #[serde(flatten)]
    pub event: Event,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Event {
    /// As typed on the `:` line.
    Command(String),
    /// A result, whole, so that resuming needs no search. The study and the rows are TOML.
    Apply {
        label: String,
        study: String,
        rows: String,
    },
    /// Edits that make one step, each as on the `:` line.
    Edits { label: String, lines: Vec<String> },
    /// All that was abnormal, written whenever an alarm comes or goes.
    Conditions(Vec<Condition>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    pub tag: String,
    pub priority: Priority,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    High,
    Low,
}
