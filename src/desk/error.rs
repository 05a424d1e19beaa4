//! Why a desk does not open, and why it refuses an action.

use super::alarms::AlarmError;
use super::command::ParseError;
use super::orders::NotAllowed;
use crate::formats;
use crate::grid::edit::EditError;

/// The case does not take one of the edits that the desk opens with.
#[derive(Debug, thiserror::Error)]
#[error("{edit}: {cause}")]
pub struct OpenError {
    pub edit: String,
    pub cause: EditError,
}

#[derive(Debug, thiserror::Error)]
pub enum ActionError {
    #[error(transparent)]
    Parse(#[from] ParseError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Alarm(#[from] AlarmError),
    #[error(transparent)]
    NotAllowed(#[from] NotAllowed),
    /// A result cannot be written to the journal, or read back from it.
    #[error(transparent)]
    Stored(#[from] formats::Error),
    #[error("the secure market is already {}", if *on { "on" } else { "off" })]
    SecureUnchanged { on: bool },
    #[error("the drill decides who makes up for changes of load")]
    SlackInDrill,
    #[error("the case has no offers, so there is no market to secure")]
    NoOffers,
    #[error("a change starts from the operating point, which is still being solved")]
    PointNotReady,
    #[error("there is nothing to undo")]
    NothingToUndo,
    #[error("there is nothing to redo")]
    NothingToRedo,
    #[error("there is no what-if; an edit such as trip starts one")]
    NoWhatIf,
    #[error("this what-if has no edit to send to the grid")]
    NothingToSend,
    #[error("the grid as it stands is no scenario; :scenario NAME makes it one")]
    NoScenario,
    #[error("the live grid has changes that {0} lacks; undo those first")]
    LiveGridDiffers(String),
}
