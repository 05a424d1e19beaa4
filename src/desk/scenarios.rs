//! The desk's history as a scenario, the scenarios that it keeps by name, and opening one again.

use std::sync::Arc;

use super::history::Change;
use super::{ActionError, Command, Desk, Origin};
use crate::analysis::{Case, Context, Error, ScenarioCase, Settings};
use crate::formats::journal::console::Event;
use crate::formats::text::{safe, safe_name};
use crate::grid::edit::Edit;
use crate::grid::{Dispatch, Scenario, Step, Study};

/// The label of the step that is an adjustment to normal limits.
pub const ADJUSTMENT: &str = "adjustment";

#[derive(Clone, Debug)]
pub struct Kept {
    pub scenario: Scenario,
    /// A result such as a relief, with its label. No edits lead to it, so the steps start there,
    /// and not at the case that the desk opened.
    pub applied: Option<(String, Arc<Study>)>,
}

/// All that a job needs to follow a scenario.
#[derive(Clone)]
pub struct Question {
    pub kept: Kept,
    base: Case,
    settings: Settings,
}

/// A scenario with the grid after each of its adjustments.
pub struct Ready {
    kept: Kept,
    adjusted: Vec<Arc<Study>>,
}

impl Question {
    /// As the command line does, which knows no `:secure` or `:slack` while it reads its case.
    pub fn followed(&self, context: &Context) -> Result<ScenarioCase, Error> {
        let context = Context {
            cancel: context.cancel.clone(),
            ..self.settings.context(&self.base.study)
        };
        ScenarioCase::new(
            self.base.clone(),
            &self.kept.scenario,
            &self.settings,
            &context,
        )
    }

    pub fn ready(self, context: &Context) -> Result<Ready, Error> {
        let mut so_far =
            ScenarioCase::new(self.base, &Scenario::default(), &self.settings, context)?;
        let mut adjusted = Vec::new();
        for step in &self.kept.scenario.steps {
            so_far = so_far
                .then(step, &self.settings, context)?
                .adjusted(context)?;
            adjusted.extend((*step == Step::Adjust).then(|| so_far.case.study.clone()));
        }
        let scenario = Scenario {
            steps: so_far.scenario.steps,
            ..self.kept.scenario
        };
        Ok(Ready {
            kept: Kept {
                scenario,
                ..self.kept
            },
            adjusted,
        })
    }
}

impl Kept {
    fn has_base_of(&self, other: &Self) -> bool {
        match (&self.applied, &other.applied) {
            (Some((_, own)), Some((_, other))) => Arc::ptr_eq(own, other) || own == other,
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Its steps after all those of another, whatever either has committed.
    pub fn steps_after(&self, other: &Self) -> Option<Vec<Step>> {
        let made = |kept: &Self| {
            Vec::from_iter(
                kept.scenario
                    .steps
                    .iter()
                    .filter(|step| **step != Step::Commit)
                    .cloned(),
            )
        };
        let steps = made(self);
        let rest = steps.strip_prefix(&made(other)[..]);
        rest.filter(|_| self.has_base_of(other))
            .map(<[Step]>::to_vec)
    }
}

impl Desk {
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    pub fn scenarios(&self) -> &[Kept] {
        &self.scenarios
    }

    pub fn scenario_names(&self) -> Vec<String> {
        Vec::from_iter(self.scenarios.iter().map(|kept| kept.scenario.name.clone()))
    }

    pub fn find_scenario(&self, name: &str) -> Option<&Kept> {
        self.scenarios
            .iter()
            .find(|kept| kept.scenario.name == name)
    }

    /// The grid as it stands, under the name and with the note of any scenario that it is.
    pub fn present(&self) -> Kept {
        let mut now = self.trail(false);
        let is_same = |kept: &&Kept| kept.steps_after(&now).is_some_and(|rest| rest.is_empty());
        if let Some(Kept { scenario, .. }) = self.scenarios.iter().rfind(is_same) {
            (now.scenario.name, now.scenario.note) = (scenario.name.clone(), scenario.note.clone());
        }
        now
    }

    /// The live grid, without a name.
    pub fn live_scenario(&self) -> Kept {
        self.trail(true)
    }

    /// The case that the desk opened, once its file has been written over.
    pub fn lost_base(&self) -> Option<&Arc<Study>> {
        let is_lost = self
            .subject
            .as_ref()
            .is_some_and(|case| case.study.is_some());
        is_lost.then(|| &self.history.first().case.origin)
    }

    /// Whether this is the case that the desk opened, before any edit.
    pub fn has_opened(&self, study: &Study) -> bool {
        *self.history.first().case.origin == *study
    }

    /// The live grid and then these, each with a name unless it is the case as it was opened.
    pub fn against_live(&self, others: Vec<Kept>) -> Vec<Kept> {
        let named = |mut kept: Kept, name: &str| {
            let is_bare = kept.scenario.steps.is_empty() && kept.applied.is_none();
            if kept.scenario.name.is_empty() && !is_bare {
                kept.scenario.name = name.into();
            }
            kept
        };
        let others = others.into_iter().map(|kept| named(kept, "what-if"));
        [named(self.live_scenario(), "live")]
            .into_iter()
            .chain(others)
            .collect()
    }

    pub fn question(&self, kept: &Kept) -> Question {
        let opened = &self.history.first().case.origin;
        let study = kept.applied.as_ref().map_or(opened, |(_, study)| study);
        Question {
            kept: kept.clone(),
            base: Case::named(study.clone(), self.names.clone()),
            settings: self.settings.clone(),
        }
    }

    fn trail(&self, only_live: bool) -> Kept {
        let first = &self.history.first().case;
        let (mut applied, mut steps) = (
            None,
            Vec::from_iter(first.edits.iter().cloned().map(Step::Edit)),
        );
        for stack in self.history.stacks(only_live) {
            // Without a commit before it, a what-if takes a level for part of its starting point.
            let sets_level = |(_, change): &(_, &Change)| matches!(change, Change::Edits(edits) if matches!(edits[..], [Edit::Level(_)]));
            let is_apart = steps.iter().any(Step::is_change)
                || stack.len() > 1 && stack.iter().any(sets_level);
            steps.extend(is_apart.then_some(Step::Commit));
            for (label, change) in stack {
                match change {
                    _ if label == ADJUSTMENT => steps.push(Step::Adjust),
                    Change::Edits(edits) => steps.extend(edits.iter().cloned().map(Step::Edit)),
                    Change::Whole(state) => {
                        (applied, steps) =
                            (Some((label.clone(), state.case.origin.clone())), Vec::new())
                    }
                    Change::Secure(_) | Change::Slack(_) => {}
                }
            }
        }
        steps.dedup_by(|a, b| [&*a, &*b] == [&Step::Commit; 2]);
        steps.pop_if(|step| *step == Step::Commit);
        // The secure market takes over the dispatch, and keeps it when it is switched off.
        let base = applied.as_ref().map_or(&first.origin, |(_, study)| study);
        let dispatch = steps
            .iter()
            .fold(base.dispatch, |dispatch, step| match step {
                Step::Edit(Edit::Dispatch(chosen)) => *chosen,
                Step::Adjust => Dispatch::Stored,
                _ => dispatch,
            });
        let state = if only_live {
            self.history.live()
        } else {
            self.history.state()
        };
        let actual = state.case.study.dispatch;
        steps.extend((actual != dispatch).then_some(Step::Edit(Edit::Dispatch(actual))));
        Kept {
            scenario: Scenario {
                steps,
                ..Scenario::default()
            },
            applied,
        }
    }

    /// Keeps the grid as it stands under a name, in place of any scenario that has it.
    pub(super) fn name_scenario(&mut self, name: &str) -> String {
        let (mut kept, name) = (self.trail(false), safe_name(name));
        self.record(Event::Command(Command::Scenario(name.clone()).to_string()));
        let old = self
            .scenarios
            .iter()
            .position(|kept| kept.scenario.name == name);
        let said = format!(
            "{} {name}",
            if old.is_some() {
                "replaced the scenario"
            } else {
                "kept as the scenario"
            }
        );
        kept.scenario.name = name;
        kept.scenario.note = old
            .map(|at| self.scenarios.remove(at).scenario.note)
            .unwrap_or_default();
        self.scenarios.push(kept);
        said
    }

    /// On the scenario that the grid stands at.
    pub(super) fn note_scenario(&mut self, note: &str) -> Result<String, ActionError> {
        let (name, note) = (self.present().scenario.name, safe(note));
        let at = self
            .scenarios
            .iter()
            .position(|kept| kept.scenario.name == name);
        let at = at.ok_or(ActionError::NoScenario)?;
        self.record(Event::Command(Command::Note(note.clone()).to_string()));
        self.scenarios[at].scenario.note = note;
        Ok(format!("noted on {name}"))
    }

    /// Stacks a scenario in place of the what-if, and keeps it under its name. It commits nothing.
    pub fn open_scenario(&mut self, Ready { kept, adjusted }: &Ready) -> Result<(), ActionError> {
        let live = self.live_scenario();
        let (result, steps) = match (kept.steps_after(&live), &kept.applied) {
            (Some(steps), _) => (None, steps),
            (None, Some(applied)) => (Some(applied), kept.scenario.steps.clone()),
            (None, None) => return Err(ActionError::LiveGridDiffers(kept.scenario.name.clone())),
        };
        if !self.what_if().is_empty() {
            self.execute(&Command::Discard)?;
        }
        let whole = |desk: &mut Self, label: &str, study: &Study| {
            desk.apply(label, study.clone(), study.rows.clone())
        };
        (result.iter()).try_for_each(|(label, study)| whole(self, label, study))?;
        let owed = steps.iter().filter(|step| **step == Step::Adjust).count();
        let mut adjusted = adjusted[adjusted.len() - owed..].iter();
        for step in steps {
            match step {
                Step::Edit(edit) => drop(self.execute(&Command::Edit(edit))?),
                Step::Adjust => adjusted
                    .next()
                    .map_or(Ok(()), |study| whole(self, ADJUSTMENT, study))?,
                Step::Commit => {}
            }
        }
        let Scenario { name, note, .. } = &kept.scenario;
        if self
            .find_scenario(name)
            .is_none_or(|known| known.scenario != kept.scenario)
        {
            self.execute(&Command::Scenario(name.clone()))?;
            if !note.is_empty() {
                self.execute(&Command::Note(note.clone()))?;
            }
        }
        self.note(format!(
            "opened {name}{}{note}",
            if note.is_empty() { "" } else { ": " }
        ));
        Ok(())
    }
}
