//! The shell's own work in the background: opening a scenario, and writing a report.

use crate::console::command::Outcome;
use crate::desk::{Desk, Job, JobError, Kept, Ready};

#[derive(Default)]
pub(super) struct Errands {
    opening: Job<Ready>,
    /// The name of the report, and any warnings.
    pub writing: Job<(String, Vec<String>)>,
}

impl Errands {
    /// Finishes what the jobs have made ready.
    pub fn poll(&mut self, desk: &mut Desk) -> Outcome {
        if let Some(ready) = news(&mut self.opening)? {
            desk.open_scenario(ready)?;
        }
        if let Some((name, warnings)) = news(&mut self.writing)? {
            desk.note(format!("wrote the report to {name}"));
            warnings.iter().for_each(|warning| desk.warn(warning));
        }
        Ok(())
    }

    pub fn open(&mut self, desk: &Desk, kept: &Kept) {
        let (question, context) = (desk.question(kept), desk.context());
        (self.opening).start(desk.jobs(), "opening the scenario", move |progress| {
            Ok(question.ready(&progress.stoppable(&context))?)
        });
    }
}

/// The result that has just come in.
fn news<T>(job: &mut Job<T>) -> Result<Option<&T>, JobError> {
    if !job.poll() {
        return Ok(None);
    }
    job.error()
        .map_or(Ok(job.value()), |error| Err(error.clone()))
}
