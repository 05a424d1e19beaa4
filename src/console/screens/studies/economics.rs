//! The study of surpluses and trades, and the planning of devices over years.

use std::sync::Arc;

use super::findings::{Chart, Findings, Inputs, Reporter, Sheet, Step};
use crate::analysis::Context;
use crate::analysis::plan::{self, Planned, Progress};
use crate::analysis::trades::{self, Trades};
use crate::console::plot::{Plot, Series};
use crate::desk::JobError;

pub fn trades(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let answer = inputs.case.run::<Trades>(
        &reporter.stoppable(&inputs.context),
        inputs.choices.trades.clone(),
    )?;
    let (found, names) = (&answer.comparison, &inputs.case.names);
    Ok(Findings {
        headline: trades::tables::headline(found, names),
        charts: Vec::new(),
        sheets: trades::tables::tables(found, names)
            .into_iter()
            .map(Sheet::from)
            .collect(),
        verdict: None,
        result: Some(Step::Study("trades".into(), Box::new(answer.study()))),
        notes: answer.warnings,
    })
}

/// `None` before the search's first step.
fn gain_chart(gains: &[f64]) -> Option<Chart> {
    let plot = Plot::new("step", "$ a year").series(Series::line(
        (1..).map(f64::from).zip(gains.iter().copied()),
    ));
    (!gains.is_empty()).then_some(Chart {
        title: "Best net gain so far",
        plot,
    })
}

pub fn plan(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let context = reporter.watching(&inputs.context, |reporter, now: &Progress| {
        let charts = gain_chart(&now.convergence).into_iter().collect();
        reporter.steps(now.done, now.total);
        reporter.publish(Findings {
            headline: plan::remark(now),
            charts,
            ..Findings::default()
        });
    });
    let answer = Arc::new(
        inputs
            .case
            .run::<Planned>(&context, inputs.choices.plan.clone())?,
    );
    let (plan, names) = (&answer.plan, &inputs.case.names);

    let by_year = plan::tables::charts(plan).map(|(title, plot)| Chart { title, plot });
    let search = plan
        .search
        .as_ref()
        .and_then(|search| gain_chart(&search.convergence));
    let planned = answer.clone();
    let open_state = move |row: usize, context: &Context| {
        Ok(Some(Step::Study(
            planned.plan.state_name(row),
            Box::new(planned.open(row, context)?),
        )))
    };
    let sheets = [
        plan::tables::devices(plan, names).into(),
        plan::tables::yearly(plan).into(),
        Sheet {
            table: plan::tables::states(plan, names),
            opens: Some(Arc::new(open_state)),
        },
        plan::tables::outages(plan, names).into(),
        plan::tables::device_use(plan, names).into(),
        plan::tables::years(plan).into(),
        plan::tables::cases(plan).into(),
        plan::tables::margins(plan, names).into(),
    ];
    Ok(Findings {
        headline: plan::tables::headline(plan),
        charts: by_year.into_iter().chain(search).collect(),
        sheets: sheets
            .into_iter()
            .filter(|sheet| !sheet.table.rows.is_empty())
            .collect(),
        verdict: None,
        result: (!plan.devices.is_empty())
            .then(|| Step::Study("planned devices".into(), Box::new(answer.study()))),
        notes: answer.warnings.clone(),
    })
}
