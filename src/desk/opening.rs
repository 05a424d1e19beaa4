//! Opening a desk: afresh, or as a journal left it.

use std::fs;
use std::path::{Path, PathBuf};

use super::history::{Change, State};
use super::journal::{Journal, Saved};
use super::{ActionError, Desk, OpenError};
use crate::analysis::SecurityLevel;
use crate::analysis::market::Row;
use crate::analysis::{self, Settings};
use crate::formats;
use crate::formats::journal::console::{Case, Event, Origin, Record};
use crate::grid::Study;
use crate::grid::edit::Edit;
use crate::grid::names::Names;

#[derive(Debug, thiserror::Error)]
#[error("{action} could not be done again: {cause}")]
struct ReplayError {
    action: String,
    cause: Box<ActionError>,
}

impl Desk {
    /// `study` is the case of `origin` before its edits. Without a folder there is no journal.
    pub fn open(
        study: Study,
        origin: Origin,
        settings: Settings,
        folder: Option<PathBuf>,
    ) -> Result<Self, OpenError> {
        let mut warnings = Vec::new();
        let case = folder.as_ref().map(|_| Case {
            origin: origin.clone(),
            checksum: checksum(&study),
            study: None,
        });
        let mut state = State::new(analysis::Case::new(study));
        for line in &origin.edits {
            let edited = line.parse::<Edit>().and_then(|edit| state.edited(&edit));
            let (next, more) = edited.map_err(|cause| OpenError {
                edit: line.clone(),
                cause,
            })?;
            state = next;
            warnings.extend(more);
        }
        let mut desk = Self::at(
            state.secured(if origin.secure_full {
                SecurityLevel::Full
            } else {
                SecurityLevel::of(origin.secure)
            }),
            settings,
        );
        desk.journal = folder
            .zip(case.as_ref())
            .map(|(folder, case)| Journal::new::<Record>(folder, case, &[]));
        (desk.subject, desk.origin) = (case, origin);
        warnings.into_iter().for_each(|warning| desk.warn(warning));
        Ok(desk)
    }

    /// The journal's actions are replayed on the files that the desk opened. So before the desk
    /// writes over one of those, the journal takes in the study as it was opened.
    pub fn before_replacing(&mut self, path: &Path) {
        let (Some(journal), Some(subject)) = (&mut self.journal, &mut self.subject) else {
            return;
        };
        let base = subject.origin.base();
        let opened = base.additions().map(|(_, path)| path);
        let is_opened = fs::canonicalize(path).is_ok_and(|path| {
            (opened.chain([&base.case]))
                .any(|own| fs::canonicalize(own).is_ok_and(|own| own == path))
        });
        if !is_opened || subject.study.is_some() {
            return;
        }
        let kept = formats::study_text(&self.history.first().case.origin).and_then(|text| {
            subject.study = Some(text);
            journal.restate(subject).map_err(formats::Error::new)
        });
        if let Err(cause) = kept {
            self.warn(format!(
                "the journal could not keep the case as it was opened, so --resume would make the \
                 edits twice: {cause}"
            ));
        }
    }

    /// `study` is the journal's own copy, or else the case of its origin as it is now, before any
    /// edit.
    pub fn resume(study: Study, settings: Settings, saved: Saved) -> Result<Self, OpenError> {
        let Saved {
            subject: case,
            records,
            mut warnings,
            journal,
        } = saved;
        if case.study.is_some() {
            let cause = "was saved over, so the desk goes on from its journal's copy";
            warnings.insert(0, format!("{} {cause}", study.name));
        } else if checksum(&study) != case.checksum {
            let results = records
                .iter()
                .any(|record| matches!(record.event, Event::Apply { .. }));
            let caveat = if results {
                ", but an applied result still holds the old one"
            } else {
                ""
            };
            let change =
                "has changed since the journal began; the actions are replayed on the new case";
            warnings.insert(0, format!("{} {change}{caveat}", study.name));
        }
        let mut desk = Self::open(study, case.origin.clone(), settings, None)?;
        let mut actions = 0;
        for record in records {
            desk.clock = Some(record.at);
            desk.alarms.expire(record.at);
            actions += usize::from(!matches!(record.event, Event::Conditions(_)));
            warnings.extend(
                desk.replay(record.event)
                    .err()
                    .map(|error| error.to_string()),
            );
        }
        desk.take_notices();
        (desk.clock, desk.journal, desk.subject) = (None, Some(journal), Some(case));
        desk.note(format!(
            "resumed with {actions} action{}",
            if actions == 1 { "" } else { "s" }
        ));
        warnings.into_iter().for_each(|warning| desk.warn(warning));
        Ok(desk)
    }

    fn replay(&mut self, event: Event) -> Result<(), ReplayError> {
        let failed = |action: &str, cause| ReplayError {
            action: action.into(),
            cause: Box::new(cause),
        };
        match event {
            Event::Conditions(conditions) => {
                self.observe(&Vec::from_iter(conditions.into_iter().map(Into::into)))
            }
            Event::Command(line) => {
                let done = line
                    .parse()
                    .map_err(ActionError::Parse)
                    .and_then(|command| self.execute(&command));
                done.inspect_err(|_| self.hold_place(&line))
                    .map_err(|error| failed(&line, error))?;
            }
            Event::Edits { label, lines } => {
                let edits: Result<Vec<Edit>, _> = lines.iter().map(|line| line.parse()).collect();
                let done = (edits.map_err(ActionError::Edit))
                    .and_then(|edits| self.stack_edits(&label, &edits));
                done.inspect_err(|_| self.skip(&label))
                    .map_err(|error| failed(&label, error))?;
            }
            Event::Apply { label, study, rows } => {
                let result = self.read_result(&study, &rows).map_err(ActionError::Stored);
                let done = result.and_then(|(study, rows)| self.apply(&label, study, rows));
                done.inspect_err(|_| self.skip(&label))
                    .map_err(|error| failed(&label, error))?;
            }
        }
        Ok(())
    }

    fn read_result(&self, study: &str, rows: &str) -> Result<(Study, Vec<Row>), formats::Error> {
        let mut study = formats::read_case(study, &self.study().name, None)?.study;
        study.network.inherit_groupings(&self.study().network);
        if !Names::new(&study.network).has_rows_of(&self.names) {
            return Err(formats::Error::new(
                "it is of a grid with other buses, branches or units",
            ));
        }
        formats::rows::read(rows, &study.network).map(|rows| (study, rows))
    }

    /// An edit that the case no longer takes stays as an empty step, or a later undo would take
    /// back the wrong one.
    fn hold_place(&mut self, line: &str) {
        if line.parse::<Edit>().is_ok() || line.starts_with("secure") || line.starts_with("slack") {
            self.skip(line);
        }
    }

    fn skip(&mut self, label: &str) {
        let (label, state) = (format!("(skipped: {label})"), self.history.state());
        self.stack(label, Change::Edits(Vec::new()), State::clone(state));
    }
}

fn checksum(study: &Study) -> u32 {
    formats::study_checksum(study).unwrap_or_default()
}
