//! One command's work on one case: reading it with its edits, the warnings, the clock, saving and
//! printing.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::case::Changes;
use super::error::{Error, Exit};
use super::output::{self, Envelope};
use super::page;
use super::process::Process;
use super::progress::Progress;
use crate::analysis::{Analysis, Answer, Context, Event, Observer, ScenarioCase};
use crate::formats;
use crate::formats::scenario::{self, Base};
use crate::grid::{Scenario, Study};
use crate::report::{Json, Object, Page, Report, Status};

pub struct Session<'a> {
    process: &'a Process,
    pub base: Base,
    pub subject: ScenarioCase,
    /// Those that are compared with it.
    pub others: Vec<ScenarioCase>,
    messages: Arc<Messages>,
    started: Instant,
    took: Option<Duration>,
}

/// What goes to standard error while the command works.
struct Messages {
    progress: Progress,
    warnings: Mutex<Vec<String>>,
}

impl Messages {
    fn observer(self: &Arc<Self>) -> Observer {
        let messages = self.clone();
        Observer::new(move |event| match event {
            Event::Warning(text) => messages.warn(text),
            Event::Progress {
                label,
                done,
                total,
                remark,
            } => messages.progress.reach(label, done, total, remark),
            Event::Partial(_) => {}
        })
    }

    fn warn(&self, warning: &str) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !warnings.iter().any(|known| known == warning) {
            self.progress.around(|| output::tell("warning", warning));
            warnings.push(warning.into());
        }
    }
}

impl<'a> Session<'a> {
    pub fn open(process: &'a Process, case: &Path, changes: &Changes) -> Result<Self, Error> {
        Self::open_all(process, &[(case, changes.only_scenario()?)], changes)
    }

    /// Each case, with any scenario that is to follow it. There is at least one.
    pub fn open_all(
        process: &'a Process,
        cases: &[(&Path, Option<&Scenario>)],
        changes: &Changes,
    ) -> Result<Self, Error> {
        let messages = Arc::new(Messages {
            progress: Progress::new(),
            warnings: Mutex::default(),
        });
        messages.progress.working("reading");
        let mut files = BTreeMap::new();
        for &(case, _) in cases {
            if !files.contains_key(case) {
                let opened = changes.read(case)?;
                opened
                    .warnings
                    .iter()
                    .for_each(|warning| messages.warn(warning));
                files.insert(case, opened);
            }
        }
        messages.progress.working("solving");

        let started = Instant::now();
        let settings = process.settings(changes.ignore_q_limits);
        let follow = |&(case, typed): &(&Path, Option<&Scenario>)| {
            changes.followed(
                &files[case],
                typed,
                cases.len() > 1,
                &settings,
                messages.observer(),
            )
        };
        Ok(Self {
            process,
            base: files[cases[0].0].base.clone(),
            subject: follow(&cases[0])?,
            others: cases[1..].iter().map(follow).collect::<Result<_, _>>()?,
            messages,
            started,
            took: None,
        })
    }

    pub fn study(&self) -> &Study {
        &self.subject.case.study
    }

    pub fn observer(&self) -> Observer {
        self.messages.observer()
    }

    pub fn warn(&self, warning: &str) {
        self.messages.warn(warning);
    }

    /// Ends `solve_seconds`, which leaves out reading the case and laying out the report.
    pub fn stop_clock(&mut self) {
        self.took = Some(self.started.elapsed());
    }

    pub fn save(&self, study: &Study, path: &Path) -> Result<(), Error> {
        formats::save(study, path, self.process.flags.force)?
            .iter()
            .for_each(|warning| self.warn(warning));
        Ok(())
    }

    pub fn save_scenario(&self, scenario: &Scenario, path: &Path) -> Result<(), Error> {
        Ok(scenario::save(
            &self.base,
            scenario,
            path,
            self.process.flags.force,
        )?)
    }

    pub fn write_page<A: Analysis>(
        &self,
        answer: &Answer<A>,
        context: &Context,
        path: &Path,
    ) -> Result<(), Error> {
        self.messages.progress.working("writing the report");
        let page = Page {
            warnings: self.warnings(),
            all_rows: self.process.flags.output.all,
            ..answer.page(page::command(self.process), &context.unstoppable())
        };
        page::write(self.process, &page, path)
    }

    fn warnings(&self) -> Vec<String> {
        let warnings = self.messages.warnings.lock();
        warnings.unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn print(self, report: Report) -> Result<Exit, Error> {
        self.messages.progress.clear();
        let envelope = Envelope {
            case: Some(self.study().name.clone()),
            warnings: self.warnings(),
            solve_seconds: self
                .took
                .unwrap_or_else(|| self.started.elapsed())
                .as_secs_f64(),
        };
        self.process.flags.output.print(report, envelope)
    }

    /// Where there is no solution, a script still gets its one object.
    pub fn fail(self, keys: &[&'static str], error: Error) -> Result<Exit, Error> {
        if let (Error::NoSolution(cause), true) = (&error, self.process.flags.output.json) {
            let json = Object::default().with("error", cause.lines().next());
            let json = keys
                .iter()
                .fold(json, |json, key| json.with(key, Json::NULL));
            self.print(Report::new(json, Report::SUMMARY).status(Status::Failed))?;
        }
        Err(error)
    }
}
