//! What the operator does at the desk. An action is checked, then written to the journal, and only
//! then takes effect.

use std::sync::Arc;

use super::history::{Change, State};
use super::{ActionError, Command, Desk, EntryKind};
use crate::analysis::Case;
use crate::analysis::SecurityLevel;
use crate::analysis::flow::Slack;
use crate::analysis::market::Row;
use crate::formats;
use crate::formats::journal::console::{Event, Record};
use crate::grid::Study;
use crate::grid::edit::{Edit, Typed};

impl Desk {
    /// Carries out a command, and says what it did.
    pub fn execute(&mut self, command: &Command) -> Result<String, ActionError> {
        let text = command.to_string();
        let (said, warnings) = match command {
            Command::Edit(edit) => {
                let (state, warnings) = self.history.state().edited(edit)?;
                self.record(Event::Command(text.clone()));
                self.stack(text.clone(), Change::Edits(vec![edit.clone()]), state);
                (text, warnings)
            }
            Command::Secure(on) => (
                self.set_secure(on.unwrap_or(SecurityLevel::of(!self.is_secure())))?,
                Vec::new(),
            ),
            Command::Slack(slack) => (self.set_slack(*slack)?, Vec::new()),
            Command::Scenario(name) => (self.name_scenario(name), Vec::new()),
            Command::Note(note) => (self.note_scenario(note)?, Vec::new()),
            Command::Undo | Command::Redo | Command::Commit | Command::Discard => {
                (self.travel(command)?, Vec::new())
            }
            Command::Acknowledge(_) | Command::Shelve(_) | Command::Unshelve(_) => {
                (self.tend(command)?, Vec::new())
            }
        };
        self.add_to_log(EntryKind::Action, self.labelled(&said));
        warnings.into_iter().for_each(|warning| self.warn(warning));
        Ok(said)
    }

    /// A line or a step of the what-if, with its stations if it is an edit.
    pub fn labelled(&self, line: &str) -> String {
        // The label of a result, such as `TCSC on 5-8`, may happen to parse.
        let edit = line
            .parse()
            .ok()
            .filter(|edit: &Edit| edit.to_string() == line);
        edit.map_or(line.into(), |edit| edit.label(&self.names).text)
    }

    /// Makes an edit that the operator has typed, and gives it back as it was made. `+=` and `-=`
    /// start from the operating point on the screen.
    pub fn enter(&mut self, typed: Typed) -> Result<Edit, ActionError> {
        let (study, point) = (self.study(), self.results().operating_point().fresh());
        if typed.edit.starts_from_operating_point() && point.is_none() && self.is_busy() {
            return Err(ActionError::PointNotReady);
        }
        let present = point.map_or(&study.network, |point| &point.state.network);
        let edit = typed.edit.resolved(study, present, &self.names)?;
        self.execute(&Command::Edit(edit.clone()))?;
        (typed.warning.into_iter()).for_each(|warning| self.warn(warning));
        Ok(edit)
    }

    /// Stacks a whole result on the what-if, such as a relief. The market keeps to `rows` until the
    /// grid is edited.
    pub fn apply(
        &mut self,
        label: &str,
        mut study: Study,
        rows: Vec<Row>,
    ) -> Result<(), ActionError> {
        study.rows.clear();
        if self.driver.is_some() {
            return self.stack_orders(label, &study.network);
        }
        if self.journal.is_some() {
            let text = formats::rows::write(&rows, &study.network)?;
            let study = formats::study_text(&study)?;
            self.record(Event::Apply {
                label: label.into(),
                study,
                rows: text,
            });
        }
        let case = Case::named(Arc::new(Study { rows, ..study }), self.names.clone());
        let state = self.history.state().of(case);
        self.stack(label.into(), Change::Whole(Arc::new(state.clone())), state);
        self.add_to_log(EntryKind::Action, label);
        Ok(())
    }

    fn set_secure(&mut self, level: SecurityLevel) -> Result<String, ActionError> {
        let (command, state) = (
            Command::Secure(Some(level)),
            self.history.state().secured(level),
        );
        let on = level != SecurityLevel::BaseCase;
        if level == self.security() {
            return Err(ActionError::SecureUnchanged { on });
        }
        if on && !state.case.study.network.has_offers() {
            return Err(ActionError::NoOffers);
        }
        self.record(Event::Command(command.to_string()));
        self.stack(command.to_string(), Change::Secure(level), state);
        Ok(command.to_string())
    }

    fn set_slack(&mut self, slack: Slack) -> Result<String, ActionError> {
        if self.driver.is_some() {
            return Err(ActionError::SlackInDrill);
        }
        let (text, change) = (Command::Slack(slack).to_string(), Change::Slack(slack));
        let state = change.apply(State::clone(self.history.state()))?;
        self.record(Event::Command(text.clone()));
        self.stack(text.clone(), change, state);
        Ok(text)
    }

    /// Moves through the history.
    fn travel(&mut self, command: &Command) -> Result<String, ActionError> {
        let (object, otherwise) = match command {
            Command::Undo => (
                self.undoable().map(str::to_owned),
                ActionError::NothingToUndo,
            ),
            Command::Redo => (
                self.redoable().map(str::to_owned),
                ActionError::NothingToRedo,
            ),
            _ => (
                Some(self.what_if().join(", ")).filter(|steps| !steps.is_empty()),
                ActionError::NoWhatIf,
            ),
        };
        let said = format!("{command}: {}", object.ok_or(otherwise)?);
        if *command == Command::Commit && self.driver.is_some() {
            return self.send_orders().map(|()| said);
        }
        self.record(Event::Command(command.to_string()));
        match command {
            Command::Undo => self.history.undo()?,
            Command::Redo => self.history.redo()?,
            Command::Commit => self.history.commit(command.to_string()),
            _ => self.history.discard(command.to_string()),
        }
        self.follow_history();
        Ok(said)
    }

    /// Acknowledges, shelves or unshelves.
    fn tend(&mut self, command: &Command) -> Result<String, ActionError> {
        let mut alarms = self.alarms.clone();
        alarms.tend(command, self.now())?;
        self.record(Event::Command(command.to_string()));
        self.alarms = alarms;
        self.driver
            .iter_mut()
            .for_each(|driver| driver.orders.push(command.clone()));
        Ok(command.to_string())
    }

    pub(super) fn stack(&mut self, label: String, change: Change, state: State) {
        self.history.stack(label, change, state);
        self.follow_history();
    }

    /// A journal that cannot be written is no reason to stop the operator.
    pub(super) fn record(&mut self, event: Event) {
        let (at, is_action) = (self.now(), !matches!(event, Event::Conditions(_)));
        let Some(journal) = &mut self.journal else {
            return;
        };
        if let Some(error) = journal
            .append(&Record { at, event }, is_action)
            .err()
            .filter(|_| is_action)
        {
            let folder = journal.folder().display().to_string();
            self.warn(format!(
                "not in the journal, so --resume would miss this: {error}, in {folder}"
            ));
        }
    }
}
