//! The study of a table of outage requests.

use super::findings::{Findings, Inputs, Reporter, Sheet, Step};
use crate::analysis::Error;
use crate::analysis::whatif::requests::{self, Progress, Request};
use crate::analysis::whatif::{Options, WhatIf};
use crate::desk::JobError;

#[derive(Debug, thiserror::Error)]
#[error("name the table first, with :requests FILE.csv")]
struct NoTable;

pub fn requests(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let path = inputs
        .choices
        .requests
        .clone()
        .ok_or(Error::input(NoTable))?;
    let context = reporter.watching(&inputs.context, |reporter, &Progress(done, all)| {
        reporter.steps(done, all)
    });
    let options = Options {
        requests: Some(path),
        ..Options::default()
    };
    let answer = inputs.case.run::<WhatIf>(&context, options)?;
    let step = |request: &Request| {
        let edits = request.judged.as_ref().ok()?.edits.clone();
        Some(Step::Edits(request.name.clone(), edits))
    };
    let table = requests::table(&answer.requests, &inputs.case.names);
    Ok(Findings {
        headline: requests::headline(&answer.requests).0,
        sheets: vec![Sheet::with_steps(
            table,
            answer.requests.iter().map(step).collect(),
        )],
        notes: answer.warnings,
        ..Findings::default()
    })
}
