//! A case as the steps of a scenario leave it, and the questions that are asked of that.

use std::path::Path;

use super::whatif::{self, WhatIf};
use super::{Analysis, Answer, Case, Context, Error, LastSteps, Settings};
use crate::formats::scenario::{self, Base, Lists};
use crate::formats::{self, Loaded};
use crate::grid::edit::{Edit, Typed};
use crate::grid::{Scenario, Step};

#[derive(Debug, thiserror::Error)]
#[error("no adjustment to normal limits was found after {0}")]
struct NoAdjustment(String);

#[derive(Debug, thiserror::Error)]
#[error("{0} has {1} already")]
struct Twice(String, &'static str);

/// A case or a scenario as it was read, before any step.
pub struct Opened {
    pub base: Base,
    pub case: Case,
    /// Without a name, unless the file is a scenario.
    pub scenario: Scenario,
    pub warnings: Vec<String>,
}

impl Opened {
    /// The other files are added to the case, or to a scenario's base.
    pub fn read(
        case: &Path,
        bids: Option<&Path>,
        dynamics: Option<&Path>,
        lists: Lists,
    ) -> Result<Self, Error> {
        let file = scenario::read(case)?;
        let mut base = match &file {
            Some(file) => file.base.clone(),
            None => Base {
                case: case.into(),
                ..Base::default()
            },
        };
        for (own, given, what) in [
            (&mut base.bids, bids, "a file of bids"),
            (&mut base.dynamics, dynamics, "a file of dynamics"),
        ] {
            if let Some(path) = given
                && own.replace(path.into()).is_some()
            {
                return Err(Error::input(Twice(
                    formats::text::safe(&case.display().to_string()),
                    what,
                )));
            }
        }
        base.lists.add(lists);
        let Loaded { study, warnings } = base.load()?;
        let case = Case::new(study);
        (file.iter()).try_for_each(|file| file.check(&case.study, &case.names))?;
        Ok(Self {
            base,
            case,
            scenario: file.map(|file| file.scenario).unwrap_or_default(),
            warnings,
        })
    }
}

#[derive(Clone, Debug)]
pub struct ScenarioCase {
    /// The steps so far, each edit with the value that it came to.
    pub scenario: Scenario,
    /// Before a last adjustment, which a what-if makes and judges by itself.
    pub case: Case,
    last: LastSteps,
}

impl ScenarioCase {
    /// The context tells each warning, and is that of any adjustment before the last step.
    pub fn new(
        base: Case,
        scenario: &Scenario,
        settings: &Settings,
        context: &Context,
    ) -> Result<Self, Error> {
        let start = Self {
            scenario: Scenario {
                steps: Vec::new(),
                ..scenario.clone()
            },
            case: base,
            last: LastSteps::default(),
        };
        (scenario.steps.iter()).try_fold(start, |so_far, step| so_far.then(step, settings, context))
    }

    pub fn then(self, step: &Step, settings: &Settings, context: &Context) -> Result<Self, Error> {
        let (mut next, mut step) = (self.adjusted(context)?, step.clone());
        match &mut step {
            Step::Edit(edit) => {
                let typed = Typed {
                    edit: edit.clone(),
                    warning: None,
                };
                let (case, warnings) = next.case.typed(&typed, settings)?;
                context.warn_all(warnings);
                case.edits
                    .last()
                    .into_iter()
                    .for_each(|resolved| edit.clone_from(resolved));
                next.case = case;
            }
            Step::Commit => next.last.committed = Some(next.case.edits.len()),
            Step::Adjust => next.last.adjusts = true,
        }
        next.scenario.steps.push(step);
        Ok(next)
    }

    /// With any adjustment made that it still owes.
    pub fn adjusted(self, context: &Context) -> Result<Self, Error> {
        if !self.last.adjusts {
            return Ok(self);
        }
        let mut options = whatif::Options {
            no_contingencies: true,
            ..whatif::Options::default()
        };
        WhatIf::takes(self.last, &mut options);
        let found = self.case.run::<WhatIf>(context, options)?;
        if found
            .trial
            .as_ref()
            .is_none_or(|trial| trial.adjusted.is_none())
        {
            return Err(Error::no_solution(NoAdjustment(self.scenario.steps_text())));
        }
        Ok(Self {
            case: Case::named(found.study().into(), self.case.names),
            last: LastSteps::default(),
            scenario: self.scenario,
        })
    }

    /// Whether there is more to it than a choice of the starting point.
    pub(super) fn has_change(&self) -> bool {
        let change = &self.case.edits[self.last.committed.unwrap_or(0)..];
        self.last.adjusts
            || change
                .iter()
                .any(|edit| !edit.is_setting() && !matches!(edit, Edit::Level(_)))
    }

    pub fn run<A: Analysis>(
        &self,
        context: &Context,
        mut options: A::Options,
    ) -> Result<Answer<A>, Error> {
        let case = match A::takes(self.last, &mut options) {
            true => self.case.clone(),
            false => self.clone().adjusted(context)?.case,
        };
        Ok(Answer {
            subject: Some(self.clone()),
            ..case.run(context, options)?
        })
    }
}
