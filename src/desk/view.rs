//! What the desk shows, and how it keeps up with its jobs.

use std::sync::Arc;

use super::{
    Alarms, Condition, Desk, EntryKind, Jobs, LogEntry, Results, Time, Transition, conditions,
};
use crate::analysis::SecurityLevel;
use crate::analysis::Settings;
use crate::analysis::{Case, Context};
use crate::formats::journal::console::Event;
use crate::grid::names::Names;
use crate::grid::{Dispatch, Study};

impl Desk {
    pub fn study(&self) -> &Arc<Study> {
        &self.history.state().case.study
    }

    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// From now on its searches keep to the budget of a restricted account.
    pub fn restrict(&mut self) {
        self.settings.is_restricted = true;
    }

    /// The context of every question about the desk as it stands.
    pub fn context(&self) -> Context {
        self.history.state().context(&self.settings)
    }

    /// With every edit, those of the what-if too.
    pub fn case(&self) -> &Case {
        &self.history.state().case
    }

    pub fn is_secure(&self) -> bool {
        self.security() != SecurityLevel::BaseCase
    }

    pub fn security(&self) -> SecurityLevel {
        self.history.state().secure
    }

    /// Whether the what-if changes who sets the dispatch, or how. An applied result brings a
    /// dispatch of its own, which is already that of the moment after.
    pub fn is_redispatched(&self) -> bool {
        let (now, live) = (self.history.state(), self.history.live());
        let dispatch = now.case.study.dispatch;
        let is_applied = !Arc::ptr_eq(&now.case.origin, &live.case.origin);
        (now.secure, dispatch) != (live.secure, live.case.study.dispatch)
            && !(is_applied && dispatch == Dispatch::Stored)
    }

    /// Whether the what-if changes the network, or its stored dispatch.
    pub fn is_grid_changed(&self) -> bool {
        let [now, live] =
            [self.history.state(), self.history.live()].map(|state| &state.case.study);
        !Arc::ptr_eq(now, live) && now.network != live.network
    }

    /// For a screen's own jobs, which go out of date with the study.
    pub fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    /// Of the study as it stands.
    pub fn results(&self) -> &Results {
        self.what_if.as_ref().unwrap_or(&self.live)
    }

    /// Under a what-if, the results of the live state.
    pub fn before(&self) -> Option<&Results> {
        self.what_if.is_some().then_some(&self.live)
    }

    /// The steps of the what-if; none in the live state.
    pub fn what_if(&self) -> &[String] {
        self.history.what_if()
    }

    pub fn undoable(&self) -> Option<&str> {
        self.history.undoable()
    }

    pub fn redoable(&self) -> Option<&str> {
        self.history.redoable()
    }

    pub fn alarms(&self) -> &Alarms {
        &self.alarms
    }

    /// Oldest first.
    pub fn log(&self) -> &[LogEntry] {
        &self.log.entries
    }

    /// The warnings and notes since the last call.
    pub fn take_notices(&mut self) -> Vec<LogEntry> {
        let is_notice =
            |entry: &&LogEntry| matches!(entry.kind, EntryKind::Warning | EntryKind::Note);
        self.log
            .take_unseen()
            .iter()
            .filter(is_notice)
            .cloned()
            .collect()
    }

    pub fn now(&self) -> Time {
        self.clock
            .unwrap_or_else(|| chrono::Local::now().naive_local())
    }

    /// Changes whenever anything that the desk shows does.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Whether any result is still to come.
    pub fn is_busy(&self) -> bool {
        self.live.is_busy() || self.what_if.as_ref().is_some_and(Results::is_busy)
    }

    /// Takes in what the jobs have found, starts those that can start, and brings the alarms up to
    /// date.
    pub fn poll(&mut self) {
        let live_news = self.live.advance(None, &self.settings);
        let news = self
            .what_if
            .as_mut()
            .is_some_and(|what_if| what_if.advance(Some(&self.live), &self.settings));
        if live_news && self.driver.is_none() {
            self.observe(&conditions::of(
                &self.live,
                &self.names,
                self.alarms.conditions(),
            ));
        }
        if live_news || news {
            self.judge();
        }
        self.version += u64::from(self.alarms.expire(self.now()) || live_news || news);
    }

    /// Ends the desk's own work early. A list of outages keeps those that are done.
    pub fn stop(&self) {
        self.what_if
            .iter()
            .chain([&self.live])
            .for_each(Results::stop);
    }

    /// Works out every result again, as after a stop.
    pub fn solve_again(&mut self) {
        self.what_if
            .iter_mut()
            .chain([&mut self.live])
            .for_each(Results::restart);
        self.judge();
        self.jobs.advance();
        self.version += 1;
    }

    /// Takes `conditions` as all that is abnormal in the live grid.
    pub fn observe(&mut self, conditions: &[Condition]) {
        let transitions = self.alarms.observe(conditions, self.now());
        if !transitions.is_empty() {
            self.record(Event::Conditions(
                conditions.iter().map(Into::into).collect(),
            ));
        }
        for transition in transitions {
            match transition {
                Transition::Raised(condition) => self.add_to_log(EntryKind::Raised, condition.text),
                Transition::Cleared(condition) => {
                    self.add_to_log(EntryKind::Cleared, condition.text)
                }
            }
        }
        self.version += 1;
    }

    /// Logs something that went wrong, and shows it to the operator.
    pub fn warn(&mut self, text: impl Into<String>) {
        self.add_to_log(EntryKind::Warning, text);
    }

    /// Logs something that has happened, and shows it to the operator.
    pub fn note(&mut self, text: impl Into<String>) {
        self.add_to_log(EntryKind::Note, text);
    }

    pub(super) fn add_to_log(&mut self, kind: EntryKind, text: impl Into<String>) {
        self.log.add(self.now(), kind, text);
        self.version += 1;
    }

    /// Points the results at the states that the history has come to.
    pub(super) fn follow_history(&mut self) {
        let (state, live) = (self.history.state(), self.history.live());
        match self.what_if.take() {
            // What was worked out for a what-if holds when it is committed.
            Some(results) if results.is_of(live) => self.live = results,
            _ if self.history.what_if().is_empty() => {}
            earlier => {
                self.what_if = Some(earlier.unwrap_or_else(|| self.live.branch(state.clone())))
            }
        }
        self.live.follow(live, None);
        self.what_if
            .iter_mut()
            .for_each(|results| results.follow(state, Some(&self.live)));
        self.judge();
        if self.driver.is_none() {
            self.observe(&conditions::of(
                &self.live,
                &self.names,
                self.alarms.conditions(),
            ));
        }
        self.jobs.advance();
        self.version += 1;
    }
}
