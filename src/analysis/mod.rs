//! One module for each question that a user can ask: its options, its run and its report. The
//! command line, the console, drills and the library all ask through `Case::run`, so they cannot
//! disagree.

mod assessment;
mod case;
mod error;
mod options;
mod outages;
mod page;
pub mod pictures;
pub mod regions;
mod scenario;
mod settings;
pub mod shading;
mod size;
pub mod tables;
#[cfg(test)]
mod tests;

pub mod compare;
pub mod contingencies;
pub mod flow;
pub mod margins;
pub mod market;
pub mod optimize;
pub mod plan;
pub mod relieve;
pub mod site;
pub mod trades;
pub mod transfer;
pub mod whatif;

use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub use crate::flow::{GridState, Slack};
pub use crate::market::{Context, Event, Observer, SecurityLevel};
pub use crate::numeric::Cancel;
pub use assessment::Assessment;
pub use case::{Case, OperatingPoint};
pub use error::{Error, ErrorKind};
pub use options::{Form, Invalid, OptionError, Options, Parameter};
pub use scenario::{Opened, ScenarioCase};
pub use settings::Settings;

use crate::grid::Study;
use crate::report::{Picture, Report};

/// The immutable result of one question.
pub trait Analysis: Sized + Send + Sync + 'static {
    type Options: Options;

    /// The keys that its report adds to the JSON, which are null when there is no solution.
    const KEYS: &[&str];

    /// Whether a stop leaves a result that is worth having, as a search's best so far is.
    const KEEPS_BEST: bool = false;

    /// Whether its case is all that it is about, and not one of several.
    const IS_OF_ONE_CASE: bool = true;

    /// The parts of the context that the user may set for this question alone.
    fn context_parameters() -> Vec<Parameter<Context>> {
        Vec::new()
    }

    /// Whether it deals by itself with the `last` steps of a scenario. Any other analysis gets the
    /// case with those taken.
    fn takes(_last: LastSteps, _options: &mut Self::Options) -> bool {
        false
    }

    /// All the solving. The options have been checked.
    fn run(case: &Case, context: &Context, options: Self::Options) -> Result<Self, Error>;

    fn report(&self, case: &Case, context: &Context) -> Report;

    /// The drawings of a written report, which are made only when one is asked for.
    fn pictures(&self, _case: &Case) -> Vec<Picture> {
        Vec::new()
    }

    /// The study with the result's devices, and its dispatch as the stored one.
    fn study(&self, case: &Case) -> Study {
        Study::clone(&case.study)
    }
}

/// What a scenario says beyond the edits of its case.
#[derive(Clone, Copy, Debug, Default)]
pub struct LastSteps {
    /// How many of those edits are committed.
    pub committed: Option<usize>,
    /// Whether an adjustment follows them.
    pub adjusts: bool,
}

/// A result, with what was asked and what qualifies it.
pub struct Answer<A> {
    pub result: A,
    /// Each once, in the order in which they came.
    pub warnings: Vec<String>,
    pub took: Duration,
    case: Case,
    context: Context,
    /// Where it was asked of a scenario.
    subject: Option<ScenarioCase>,
}

impl Case {
    pub fn run<A: Analysis>(
        &self,
        context: &Context,
        options: A::Options,
    ) -> Result<Answer<A>, Error> {
        options.check()?;
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let (heard, outer) = (warnings.clone(), context.observer.clone());
        let observer = Observer::new(move |event| {
            if let Event::Warning(text) = event {
                let mut heard = heard.lock().unwrap_or_else(PoisonError::into_inner);
                if heard.iter().any(|known| known == text) {
                    return;
                }
                heard.push(text.to_owned());
            }
            outer.tell(event);
        });
        let started = Instant::now();
        let result = A::run(
            self,
            &Context {
                observer,
                ..context.clone()
            },
            options,
        )?;
        let took = started.elapsed();
        let warnings =
            std::mem::take(&mut *warnings.lock().unwrap_or_else(PoisonError::into_inner));
        let context = Context {
            observer: Observer::default(),
            ..context.unstoppable()
        };
        Ok(Answer {
            result,
            warnings,
            took,
            case: self.clone(),
            context,
            subject: None,
        })
    }
}

impl<A: Analysis> Answer<A> {
    pub fn case(&self) -> &Case {
        &self.case
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    pub fn report(&self) -> Report {
        let network = &self.case.study.network;
        let mut report = (self.result.report(&self.case, &self.context))
            .under_title(tables::monitored::note(network));
        report
            .json
            .set("monitored_set", tables::monitored::json(network));
        let scenario = self.subject.as_ref().map(|subject| &subject.scenario);
        match scenario.filter(|scenario| !scenario.name.is_empty() && A::IS_OF_ONE_CASE) {
            Some(scenario) => {
                let note = (!scenario.note.is_empty()).then(|| format!("Note: {}", scenario.note));
                report.under_title([format!("Scenario {scenario}")].into_iter().chain(note))
            }
            None => report,
        }
    }

    pub fn study(&self) -> Study {
        let (mut study, own) = (self.result.study(&self.case), &self.case.study);
        if study.rows == own.rows && !study.network.has_equipment_of(&own.network) {
            study.rows.clear();
        }
        study
    }
}

impl<A> Deref for Answer<A> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.result
    }
}
