//! A desk whose grid and clock belong to a drill. The what-if works as ever, but committing it only
//! sends its edits as orders, and the drill says what becomes of the grid.

use std::sync::Arc;

use super::history::{Change, History, State};
use super::orders::check_allowed;
use super::{ActionError, Alarms, Command, Desk, JobError, Log, Time};
use crate::analysis::{Case, GridState};
use crate::formats::journal::console::Event;
use crate::formats::record::Step;
use crate::formats::text::safe;
use crate::grid::edit::{Edit, orders_between};
use crate::grid::{Network, Study};

/// What a trainee may do.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// The verbs of the edits that may be committed. Any edit may be tried in a what-if.
    pub may_commit: Vec<String>,
    /// The names of the console's commands that are not on offer.
    pub hidden: Vec<String>,
}

pub(super) struct Driver {
    rules: Rules,
    status: String,
    pub orders: Vec<Command>,
}

impl Desk {
    /// From now on the desk keeps no journal and raises no alarms of its own; the drill gives it
    /// those.
    pub fn hand_over(&mut self, rules: Rules) {
        (self.driver, self.journal) = (
            Some(Driver {
                rules,
                status: String::new(),
                orders: Vec::new(),
            }),
            None,
        );
    }

    /// `status` stands in the header where it says LIVE, such as `DRILL ×60`.
    pub fn set_clock(&mut self, now: Time, status: impl Into<String>) {
        self.clock = Some(now);
        if let Some(driver) = &mut self.driver {
            driver.status = status.into();
        }
    }

    /// Replaces the live state, with its operating point unless it has collapsed. A what-if moves
    /// along.
    pub fn set_live(&mut self, study: Arc<Study>, point: Option<Arc<GridState>>) {
        let live = State {
            point: Some(point.ok_or(JobError::Collapsed)),
            ..self
                .history
                .live()
                .of(Case::named(study, self.names.clone()))
        };
        self.history.rebase(live);
        self.follow_history();
    }

    pub fn set_alarms(&mut self, alarms: Alarms) {
        self.alarms = alarms;
        self.version += 1;
    }

    /// The drill writes the log, at its own times.
    pub fn log_mut(&mut self) -> &mut Log {
        self.version += 1;
        &mut self.log
    }

    /// The edits that the trainee has committed, and what they did with alarms, since the last
    /// call.
    pub fn take_orders(&mut self) -> Vec<Command> {
        self.driver
            .as_mut()
            .map(|driver| std::mem::take(&mut driver.orders))
            .unwrap_or_default()
    }

    /// What the drill says of itself, when there is one.
    pub fn drill_status(&self) -> Option<&str> {
        self.driver.as_ref().map(|driver| driver.status.as_str())
    }

    pub fn offers_command(&self, name: &str) -> bool {
        self.driver.as_ref().is_none_or(|driver| {
            !driver
                .rules
                .hidden
                .iter()
                .any(|hidden| hidden.eq_ignore_ascii_case(name))
        })
    }

    /// A drill's grid takes no whole result, but the orders that lead to its devices and dispatch.
    pub(super) fn stack_orders(
        &mut self,
        label: &str,
        result: &Network,
    ) -> Result<(), ActionError> {
        self.stack_edits(
            label,
            &orders_between(&self.study().network, result, &self.names, [0.0, 1e-4]),
        )
    }

    /// Stacks several edits as one step. Every result moves the voltages, which are left out where
    /// they may not be sent.
    pub fn stack_edits(&mut self, label: &str, edits: &[Edit]) -> Result<(), ActionError> {
        let may_send = |edit| {
            self.driver
                .iter()
                .all(|driver| check_allowed(&driver.rules.may_commit, edit).is_ok())
        };
        let edits = edits
            .iter()
            .filter(|&edit| !matches!(edit, Edit::Voltage { .. }) || may_send(edit));
        let lines = edits.clone().map(Edit::to_string).collect();
        let change = Change::Edits(edits.cloned().collect());
        let state = change.apply(State::clone(self.history.state()))?;
        self.record(Event::Edits {
            label: label.into(),
            lines,
        });
        self.stack(label.into(), change, state);
        self.add_to_log(super::EntryKind::Action, label);
        Ok(())
    }

    /// The what-if, for the drill's journal.
    pub fn stored_what_if(&self) -> Vec<Step> {
        let step = |(label, change): (&String, &Change)| Step {
            label: label.clone(),
            commands: match change {
                Change::Edits(edits) => edits.iter().map(Edit::to_string).collect(),
                Change::Secure(on) => vec![Command::Secure(Some(*on)).to_string()],
                // A drill's desk takes every result as orders, and has its own slack.
                Change::Whole(_) | Change::Slack(_) => Vec::new(),
            },
        };
        self.history.stacked().map(step).collect()
    }

    /// Stacks what `stored_what_if` gave, up to the first step that the grid does not take.
    pub fn restore_what_if(&mut self, steps: &[Step]) -> Result<(), ActionError> {
        for Step { label, commands } in steps {
            let change = match commands.first().map(|line| line.parse()) {
                Some(Ok(Command::Secure(Some(on)))) => Change::Secure(on),
                _ => Change::Edits(
                    (commands.iter().map(|line| line.parse())).collect::<Result<_, _>>()?,
                ),
            };
            let state = change.apply(State::clone(self.history.state()))?;
            self.stack(safe(label), change, state);
        }
        Ok(())
    }

    pub(super) fn send_orders(&mut self) -> Result<(), ActionError> {
        let Some(driver) = &mut self.driver else {
            return Ok(());
        };
        let live = self.history.live().clone();
        let edits = self
            .history
            .state()
            .case
            .edits
            .get(live.case.edits.len()..)
            .unwrap_or_default();
        edits
            .iter()
            .try_for_each(|edit| check_allowed(&driver.rules.may_commit, edit))?;
        if edits.is_empty() {
            return Err(ActionError::NothingToSend);
        }
        driver
            .orders
            .extend(edits.iter().cloned().map(Command::Edit));
        self.history = History::new(State::clone(&live));
        self.follow_history();
        Ok(())
    }
}
