//! The search of the controls, and the comparisons of search methods and of siting methods.

use std::sync::Arc;

use super::findings::{Chart, Findings, Inputs, Reporter, Sheet, Step};
use super::settings::Choices;
use crate::analysis::market::Failure;
use crate::analysis::optimize::tables::{trials, value_format};
use crate::analysis::optimize::{self, Goal, Method, Optimized, Optimum, Progress, Swarm};
use crate::analysis::site::{self, Sites};
use crate::analysis::tables::{devices, grid};
use crate::analysis::{Answer, Error};
use crate::desk::JobError;
use crate::report::Format::{self, Fixed, Significant};
use crate::report::{Table, Tone};

fn value_text(optimum: &Optimum) -> String {
    let (goal, value) = (optimum.goal, optimum.objective_value);
    format!(
        "least {} {} {}",
        goal.name(),
        value_format(goal).show(value),
        goal.unit()
    )
}

fn step(answer: &Answer<Optimized>) -> Step {
    Step::Study(answer.title(), Box::new(answer.study()))
}

/// The settings hold for every method, and those of a swarm mean nothing to the interior-point
/// method.
pub fn options_for(choices: &Choices, method: Option<Method>) -> optimize::Options {
    let options = optimize::Options {
        method,
        ..choices.optimize.clone()
    };
    match method {
        None | Some(Method::Ipm) => optimize::Options {
            preset: None,
            trials: None,
            population: None,
            iterations: None,
            ..options
        },
        _ => options,
    }
}

pub fn optimize(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let (goal, names) = (inputs.choices.optimize.goal, &inputs.case.names);
    let chart = move |values: &[f64]| Chart::convergence(goal.unit(), [("", values)]);
    let context = reporter.watching(&inputs.context, move |reporter, now: &Progress| {
        reporter.steps(
            now.trial * now.iterations + now.iteration,
            now.trials * now.iterations,
        );
        reporter.publish(Findings {
            charts: vec![chart(&now.convergence)],
            ..Findings::default()
        });
    });
    let answer = inputs.case.run::<Optimized>(
        &context,
        options_for(&inputs.choices, inputs.choices.optimize.method),
    )?;
    let optimum = &answer.optimum;
    let (state, format) = (&optimum.clearing.state, value_format(goal));

    let mut rows = vec![(
        "Interior point",
        optimum.objective_value,
        Some(optimum.max_violation),
    )];
    let mut sheets = Vec::new();
    if !optimum.devices.is_empty() {
        sheets.push(devices::table(&optimum.devices, &state.network, names));
    }
    sheets.push(grid::units(state, names));
    if let Some(swarm) = &optimum.swarm {
        rows[0].0 = "Finished";
        rows.push((
            "Swarm's best",
            swarm.best.objective_value,
            Some(swarm.best.max_violation),
        ));
        if swarm.trials.len() > 1 {
            let of = swarm.statistics;
            rows.extend([
                ("Mean", of.mean, None),
                ("Worst", of.worst, None),
                ("Spread", of.spread, None),
            ]);
            sheets.push(trials(&swarm.trials, format, &state.network, names));
        }
    }
    let summary = Table::of(format!("Least {}", goal.name()), rows)
        .text("point", "Point", |row| row.0)
        .number("objective_value", goal.unit(), format, |row| row.1)
        .number("max_violation", "Violation pu", Significant, |row| row.2);
    let finished =
        |swarm: &Swarm| chart(&swarm.convergence).with_rule(optimum.objective_value, "finished");
    Ok(Findings {
        headline: value_text(optimum),
        charts: optimum.swarm.iter().map(finished).collect(),
        sheets: [summary.build()]
            .into_iter()
            .chain(sheets)
            .map(Sheet::from)
            .collect(),
        verdict: None,
        result: Some(step(&answer)),
        notes: answer.warnings.clone(),
    })
}

/// Runs each method in turn on the same problem.
pub fn compare_methods(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let (mut runs, goal) = (Vec::new(), inputs.choices.optimize.goal);
    let stop = reporter.stoppable(&inputs.context).cancel;
    for method in Method::ALL.into_iter().take_while(|_| !stop.is_requested()) {
        reporter.steps(runs.len(), Method::ALL.len());
        let ended = runs.clone();
        let context = reporter.watching(&inputs.context, move |reporter, now: &Progress| {
            let (chart, table) = comparison(goal, &ended, Some((method.name(), &now.convergence)));
            reporter.publish(Findings {
                charts: vec![chart],
                sheets: vec![table.into()],
                ..Findings::default()
            });
        });
        runs.push((
            method,
            inputs
                .case
                .run::<Optimized>(&context, options_for(&inputs.choices, Some(method)))
                .map(Arc::new),
        ));
    }
    let solved = runs.iter().filter_map(|(_, run)| run.as_ref().ok());
    let Some(best) = solved.min_by(|a, b| {
        a.optimum
            .objective_value
            .total_cmp(&b.optimum.objective_value)
    }) else {
        let first = runs.into_iter().find_map(|(_, run)| run.err());
        return Err(first.unwrap_or(Failure::Cancelled.into()).into());
    };
    let (chart, table) = comparison(goal, &runs, None);
    let steps = runs
        .iter()
        .map(|(_, run)| run.as_deref().ok().map(step))
        .collect();
    Ok(Findings {
        headline: value_text(&best.optimum),
        charts: vec![chart],
        sheets: vec![Sheet::with_steps(table, steps)],
        verdict: None,
        result: Some(step(best)),
        notes: Vec::new(),
    })
}

type Run = (Method, Result<Arc<Answer<Optimized>>, Error>);

fn comparison(goal: Goal, runs: &[Run], running: Option<(&str, &[f64])>) -> (Chart, Table) {
    fn swarm((_, run): &Run) -> Option<&Swarm> {
        run.as_ref().ok()?.optimum.swarm.as_ref()
    }
    let table = Table::of(format!("Least {}, {}", goal.name(), goal.unit()), runs)
        .text("method", "Method", |(method, _)| method.name())
        .number("swarm_value", "Swarm", value_format(goal), |run| {
            Some(swarm(run)?.best.objective_value)
        })
        .number(
            "objective_value",
            "Finished",
            value_format(goal),
            |(_, run)| Some(run.as_ref().ok()?.optimum.objective_value),
        )
        .number("swarm_violation", "Swarm over, pu", Fixed(4), |run| {
            Some(swarm(run)?.best.max_violation)
        })
        .figure("evaluations", "Power flows", |run| {
            swarm(run).map(|swarm| swarm.evaluations)
        })
        .text("remark", "Remark", |run| match &run.1 {
            Err(error) => error.to_string(),
            Ok(_) if swarm(run).is_some_and(|swarm| swarm.stopped) => "stopped".into(),
            Ok(_) => String::new(),
        })
        .tone(|(_, run)| {
            if run.is_ok() {
                Tone::Normal
            } else {
                Tone::Alarm
            }
        });
    let curves = runs
        .iter()
        .filter_map(|run| Some((run.0.name(), swarm(run)?.convergence.as_slice())));
    (
        Chart::convergence(goal.unit(), curves.chain(running)),
        table.build(),
    )
}

pub fn compare_siting(inputs: &Inputs, reporter: &Reporter) -> Result<Findings, JobError> {
    let (network, names) = (&inputs.case.study.network, &inputs.case.names);
    let options = site::Options {
        method: None,
        ..site::Options::default()
    };
    let answer = inputs
        .case
        .run::<Sites>(&reporter.stoppable(&inputs.context), options)?;
    let rankings = &answer.compared;
    // A row installs a TCSC that the market sets.
    let sheet = |table: Table| {
        let lines = table
            .rows
            .iter()
            .map(|row| Some(Step::Line(format!("tcsc {}", names.element(row.subject?)))));
        let steps = lines.collect();
        Sheet::with_steps(table, steps)
    };
    let firsts = rankings
        .iter()
        .filter_map(|ranking| ranking.suitable().next());
    let savings =
        firsts.filter_map(|site| Some((names.branch_label(site.branch), site.confirmed?.saving)));
    let best = savings.max_by(|a, b| a.1.total_cmp(&b.1));
    let tables = rankings
        .iter()
        .map(|ranking| site::tables::sites(ranking, network, names));
    Ok(Findings {
        headline: best
            .as_ref()
            .map(|(line, saving)| format!("{line} saves {}/h", Format::Dollars(2).show(*saving)))
            .unwrap_or_default(),
        charts: Vec::new(),
        sheets: [site::tables::methods(rankings, network, names)]
            .into_iter()
            .chain(tables)
            .map(sheet)
            .collect(),
        verdict: None,
        result: best.map(|(line, _)| Step::Line(format!("tcsc {}", line.key))),
        notes: answer.warnings.clone(),
    })
}
