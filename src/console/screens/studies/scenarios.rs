//! The desk's scenarios side by side.

use super::findings::{Findings, Inputs, Reporter};
use crate::analysis::compare::{self, Comparison, Progress};
use crate::console::command::CommandError;
use crate::desk::{Desk, JobError, Kept};

/// The named ones, the first as the yardstick. One name, or none for all that are kept and the
/// what-if, is set against the live grid.
pub fn chosen(desk: &Desk, names: &str) -> Result<Vec<Kept>, CommandError> {
    let find = |name: &str| {
        (desk.find_scenario(name.trim()).cloned())
            .ok_or_else(|| CommandError::UnknownScenario(name.trim().into()))
    };
    let mut chosen = match names {
        "" => desk.scenarios().to_vec(),
        _ if desk.find_scenario(names).is_some() => vec![find(names)?],
        _ if names.contains(',') => return names.split(',').map(find).collect(),
        _ => names
            .split_whitespace()
            .map(find)
            .collect::<Result<_, _>>()?,
    };
    let present = desk.present();
    if names.is_empty() && present.scenario.name.is_empty() && !desk.what_if().is_empty() {
        chosen.push(present);
    }
    match chosen.len() {
        0 => Err(CommandError::NothingToCompare),
        2.. if !names.is_empty() => Ok(chosen),
        _ => Ok(desk.against_live(chosen)),
    }
}

pub fn compare(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let context = reporter.watching(&inputs.context, |reporter, &Progress(done, all)| {
        reporter.steps(done, all)
    });
    let followed = inputs
        .scenarios
        .iter()
        .map(|question| question.followed(&context));
    let scenarios = followed.collect::<Result<_, _>>()?;
    let answer = inputs
        .case
        .run::<Comparison>(&context, compare::Options { scenarios })?;
    let tables = answer
        .tables()
        .into_iter()
        .filter(|table| !table.rows.is_empty());
    Ok(Findings {
        headline: answer.headline().0,
        sheets: tables.map(Into::into).collect(),
        notes: answer.warnings,
        ..Findings::default()
    })
}
