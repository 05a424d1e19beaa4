//! The study of a transfer limit.

use super::findings::{Findings, Inputs, Reporter, Sheet, Step};
use crate::analysis::tables::monitored;
use crate::analysis::transfer::Transfer;
use crate::desk::JobError;

pub fn transfer(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let (case, options) = (&inputs.case, inputs.choices.transfer.clone());
    let answer = case.run::<Transfer>(&reporter.stoppable(&inputs.context), options)?;
    let tables = [
        Transfer::summary,
        Transfer::deeper,
        Transfer::factors,
        Transfer::units,
    ];
    let tables = tables.into_iter().map(|table| table(&answer, &case.names));
    Ok(Findings {
        headline: answer.headline(&case.names),
        sheets: tables
            .filter(|table| !table.rows.is_empty())
            .map(Sheet::from)
            .collect(),
        result: Some(Step::Study("transfer".into(), Box::new(answer.study()))),
        notes: monitored::note(&case.study.network)
            .into_iter()
            .chain(answer.warnings)
            .collect(),
        ..Findings::default()
    })
}
