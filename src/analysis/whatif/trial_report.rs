//! The page and the JSON of one what-if.

use super::trial::{Start, Trial};
use crate::analysis::Context;
use crate::analysis::contingencies::tables as outages;
use crate::analysis::tables::verdict::{self, Level};
use crate::analysis::tables::{constraints, grid, violations};
use crate::grid::LimitSet;
use crate::report::{Json, Object, Report, Status};
use crate::security;

/// `states` has the keys of the flows and the markets, and `adjusted` those of that power flow.
pub(super) fn of(
    start: &Start,
    trial: &Trial,
    (states, adjusted): (Object, Option<Object>),
    context: &Context,
) -> Report {
    let (stages, case, names) = (start.stages(trial), &trial.case, &trial.case.names);
    let from = stages.after.unwrap_or(stages.before);
    let adjusted = adjusted
        .zip(trial.adjusted.as_ref())
        .map(|(flow, it)| flow.with_all(it.json(from, names)));
    let json = with_findings(states, start, trial).with("adjusted", Json::or_null(adjusted));

    let judged = (trial.adjusted.as_ref().map(|it| &it.flow.state)).or(stages.after);
    let level = trial.verdict.level();
    let violated = (stages.after).map_or(Vec::new(), |after| {
        security::violations(after, LimitSet::NORMAL)
    });
    let others =
        violations::shown(&violated, names).filtered("loading_pct", |pct| pct.value().is_none());
    let reasons = verdict::reasons(&trial.verdict, names);
    let collapse = "The moment after has no power flow: the grid may collapse";
    let mut report = Report::new(json, "flows")
        .status(trial.outcome().map_or(Status::Failed, |_| Status::Solved))
        .violated(
            level == Level::Unsafe
                || judged.is_none_or(|state| security::is_unsafe(state, LimitSet::NORMAL)),
        )
        .lines(case.headline(&format!("what-if {}", case.conditions(context))))
        .verdict(
            verdict::headline(&trial.verdict, names),
            verdict::tone(level),
        )
        .lines(scope(trial))
        .lines(trial.after.is_none().then(|| collapse.into()))
        .lines(
            trial
                .giving_way
                .iter()
                .map(|place| grid::giving_way(place, names)),
        )
        .lines(
            trial
                .after
                .iter()
                .flat_map(|after| grid::limit_notes(after, names)),
        );
    if reasons.rows.len() > 1 {
        report = report.table(reasons, 5);
    }
    report = report.table(stages.across(names), 5);
    if let Some(adjusted) = &trial.adjusted {
        report = adjusted.add_to(report, from, names);
        if adjusted.action.is_some() {
            let across = grid::open_branches(
                &adjusted.flow.state,
                |id| stages.before.branches[id].is_some(),
                names,
            );
            report = report.table(across.titled("Across open branches, once adjusted"), 5);
        }
    }
    report = report
        .table(stages.totals(), usize::MAX)
        .table(stages.flows(names), 8)
        .table(
            others.titled("Other limits that are violated the moment after"),
            5,
        )
        .table(stages.interfaces(), 4)
        .table(stages.voltages(names), 3)
        .table(stages.outputs(names), 5)
        .table(stages.prices(names), 5);
    if let Some(clearing) = stages.cleared {
        report = report
            .status(clearing.status)
            .constraints("Binding once cleared", clearing, names, 6)
            .lines(constraints::remark(clearing));
    }
    if trial.assessment.outages.is_none() {
        return report;
    }
    let changed = outages::changed(
        trial.outcomes(),
        &trial.changes,
        &stages.before.network,
        names,
    );
    let base = if trial.adjusted.is_some() {
        " of the adjusted grid (N-1-1)"
    } else {
        ""
    };
    report
        .heading(format!(
            "Contingencies on top{base}: {}",
            outages::change_counts(&trial.changes)
        ))
        .table(changed, 6)
}

/// What the verdict is on, where that is not the moment after with all its outages.
fn scope(trial: &Trial) -> Vec<String> {
    let is_adjusted = trial
        .adjusted
        .as_ref()
        .is_some_and(|it| it.action.is_some());
    let is_partial = trial.outcome().is_some() && trial.assessment.outages.is_none();
    let notes = [
        is_adjusted.then_some("That is the verdict once the adjustment is made"),
        is_partial.then_some("The verdict leaves out the contingencies, which were not run"),
    ];
    notes.into_iter().flatten().map(Into::into).collect()
}

fn with_findings(states: Object, start: &Start, trial: &Trial) -> Object {
    let (stages, names) = (start.stages(trial), &trial.case.names);
    let list = trial.assessment.outages.as_ref().map(|list| {
        let table = outages::contingencies(
            &list.outcomes,
            &trial.changes,
            &stages.before.network,
            names,
        );
        Json::Table(table, outages::nested_violations(&list.outcomes, names))
    });
    let collapse = trial
        .giving_way
        .as_ref()
        .map(|place| grid::giving_way_json(place, names));
    states
        .with("verdict", verdict::json(&trial.verdict, names))
        .with("collapse", Json::or_null(collapse))
        .with("totals", stages.totals())
        .with("flows", stages.flows(names))
        .with("prices", stages.prices(names))
        .with("contingencies", Json::or_null(list))
}
