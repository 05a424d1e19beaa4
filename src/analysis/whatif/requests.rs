//! A table of planned outages, each adjusted and judged by itself against one starting point.

use std::collections::HashSet;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::trial::Start;
use crate::analysis::tables::verdict::{self, Level, Verdict};
use crate::analysis::{Context, Error, ErrorKind, Event, Observer};
use crate::formats::{self, requests};
use crate::grid::edit::{Edit, Typed};
use crate::grid::names::Names;
use crate::report::Format::{Fixed, Signed};
use crate::report::{Json, Object, Table, Tone};

/// How many are done, of how many. The analysis publishes it after each request.
pub struct Progress(pub usize, pub usize);

pub struct Request {
    pub name: String,
    pub line: usize,
    pub judged: Result<Judged, formats::Error>,
}

/// What is kept of a request's trial.
pub struct Judged {
    pub edits: Vec<Edit>,
    pub verdict: Verdict,
    /// In $/h, from the market before to that with the outage: the cost, and the penalties.
    market_change: Option<[f64; 2]>,
    /// `None` where no adjustment was found.
    adjusted: Option<Adjusted>,
    /// The widest across a branch that it opens.
    angle_deg: Option<f64>,
}

#[derive(Clone, Copy)]
struct Adjusted {
    moved_mw: f64,
    minutes: f64,
    shed_mw: f64,
    is_within_limits: bool,
}

impl Request {
    /// Whether it is not shown that the grid can run within its limits.
    pub fn is_unsafe(&self) -> bool {
        !self.judged.as_ref().is_ok_and(|one| {
            one.verdict.level() < Level::Unsafe
                && one.adjusted.is_some_and(|it| it.is_within_limits)
        })
    }
}

/// In the order of the table. A stop keeps those that are done.
pub(super) fn judge_all(
    start: &Start,
    rows: &[requests::Request],
    path: &Path,
    context: &Context,
) -> Vec<Request> {
    let done = AtomicUsize::new(0);
    let judge = |row: &requests::Request| {
        let (judged, warnings) = heard(context, |context| {
            let typed = row.edits.as_ref().map_err(Clone::clone)?;
            judge_one(start, typed, context).map_err(|error| match error.kind() {
                ErrorKind::Stopped => formats::Error::new("the run was stopped before it"),
                _ => formats::Error::new(error),
            })
        });
        let count = 1 + done.fetch_add(1, Ordering::Relaxed);
        context.progress("requests", count, rows.len(), &row.name);
        context.publish(&Progress(count, rows.len()));
        let judged = judged.map_err(|error| error.at(row.line).in_file(path.display()));
        (
            Request {
                name: row.name.clone(),
                line: row.line,
                judged,
            },
            warnings,
        )
    };
    context.progress("requests", 0, rows.len(), "");
    // A thread that waits for its outages would take up more requests, each with a market's memory.
    let batches = rows.chunks(rayon::current_num_threads());
    let found: Vec<_> = batches
        .flat_map(|batch| batch.par_iter().map(judge).collect::<Vec<_>>())
        .collect();
    let mut said = HashSet::new();
    for (request, warnings) in &found {
        let name = &request.name;
        context.warn_all(
            (request.judged.as_ref().err())
                .map(|error| format!("{error}, so {name} is not judged")),
        );
        // What holds for the whole grid is said once.
        let new = warnings.iter().filter(|text| said.insert(*text));
        context.warn_all(new.map(|text| format!("{name}: {text}")));
    }
    found.into_iter().map(|(request, _)| request).collect()
}

/// Runs `work` with its warnings held back, and without its progress.
fn heard<T>(context: &Context, work: impl FnOnce(&Context) -> T) -> (T, Vec<String>) {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let kept = warnings.clone();
    let observer = Observer::new(move |event| {
        if let Event::Warning(text) = event {
            kept.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(text.to_owned());
        }
    });
    let result = work(&Context {
        observer,
        ..context.clone()
    });
    let warnings = warnings.lock().unwrap_or_else(PoisonError::into_inner);
    (result, warnings.clone())
}

fn judge_one(start: &Start, typed: &[Typed], context: &Context) -> Result<Judged, Error> {
    context.check_cancel()?;
    let (mut case, mut edits) = (start.case.clone(), Vec::new());
    for Typed { edit, warning } in typed {
        let present = start.case.frozen(&start.flow.state, &edits)?;
        let edit = edit.resolved(&case.study, &present, &case.names)?;
        let (next, warnings) = case.edited(&edit)?;
        context.warn_all(warning.iter().chain(&warnings));
        case = next;
        edits.push(edit);
    }
    let trial = start.try_out(&edits, true, context)?;
    let opened = trial
        .outcome()
        .map(|state| state.open_branches())
        .unwrap_or_default();
    let angles = (opened.into_iter())
        .filter(|(id, _)| start.flow.state.branches[*id].is_some())
        .filter_map(|(_, across)| across.angle_deg);
    Ok(Judged {
        edits,
        market_change: (start.market.as_ref().zip(trial.cleared.as_ref())).map(
            |(before, after)| {
                [
                    after.cost - before.cost,
                    after.penalty_cost - before.penalty_cost,
                ]
            },
        ),
        adjusted: trial.adjusted.as_ref().map(|adjusted| Adjusted {
            moved_mw: adjusted.moved_mw(),
            minutes: adjusted.minutes(),
            shed_mw: adjusted.shed_mw(),
            is_within_limits: adjusted.remaining.is_empty(),
        }),
        angle_deg: angles.map(f64::abs).reduce(f64::max),
        verdict: trial.verdict,
    })
}

/// `20 requests: 2 unsafe, 5 weaker, 12 no worse, 1 not judged`.
pub fn headline(requests: &[Request]) -> (String, Tone) {
    let level = |request: &Request| Some(request.judged.as_ref().ok()?.verdict.level());
    let kinds = [
        Some(Level::Unsafe),
        None,
        Some(Level::Weaker),
        Some(Level::NoWorse),
    ];
    let counts = kinds.map(|kind| {
        (
            kind,
            requests.iter().filter(|one| level(one) == kind).count(),
        )
    });
    let mut some = counts
        .into_iter()
        .filter(|(_, count)| *count > 0)
        .peekable();
    let tone = some
        .peek()
        .and_then(|(kind, _)| *kind)
        .map_or(Tone::Alarm, verdict::tone);
    let text = |(kind, count): (Option<Level>, usize)| {
        format!(
            "{count} {}",
            kind.map_or("not judged", Level::name).replace('-', " ")
        )
    };
    let plural = if requests.len() == 1 { "" } else { "s" };
    let counts = Vec::from_iter(some.map(text)).join(", ");
    (
        format!("{} request{plural}: {counts}", requests.len()),
        tone,
    )
}

pub fn table(requests: &[Request], names: &Names) -> Table {
    fn judged<'a>(request: &&'a Request) -> Option<&'a Judged> {
        request.judged.as_ref().ok()
    }
    let adjusted = |request: &&Request| judged(request)?.adjusted;
    let market = |request: &&Request, part: usize| Some(judged(request)?.market_change?[part]);
    let is_penalised = requests
        .iter()
        .any(|one| market(&one, 1).is_some_and(|change| change.abs() >= 0.5));
    let reason = |request: &&Request| match &request.judged {
        Err(error) => Some(format!("line {}: {}", request.line, error.cause)),
        Ok(one) => (one
            .verdict
            .reasons
            .first()
            .map(|worst| verdict::text(worst, names)))
        .or_else(|| {
            request
                .is_unsafe()
                .then(|| "no adjustment meets every normal limit".into())
        }),
    };
    Table::of("Outage requests", requests)
        .text("name", "Request", |one| one.name.as_str())
        .data("line", |one| one.line)
        .data("edits", |one| {
            Some(Vec::from_iter(judged(one)?.edits.iter().map(Edit::to_string)).join("; "))
        })
        .text("level", "Verdict", |one| {
            judged(one).map_or("not judged", |one| one.verdict.level().name())
        })
        .number("moved_mw", "Moved MW", Fixed(1), |one| {
            Some(adjusted(one)?.moved_mw)
        })
        .number("minutes", "Minutes", Fixed(1), |one| {
            Some(adjusted(one)?.minutes)
        })
        .data("shed_mw", |one| adjusted(one).map(|it| it.shed_mw))
        .data("within_limits", |one| {
            adjusted(one).map(|it| it.is_within_limits)
        })
        .number("angle_deg", "Degrees", Fixed(1), |one| {
            judged(one)?.angle_deg
        })
        .number("cost_change", "Cost $/h", Signed(0), |one| market(one, 0))
        .number(
            "penalty_change",
            if is_penalised { "Penalties $/h" } else { "" },
            Signed(0),
            |one| market(one, 1),
        )
        .text("reason", "Worst reason", reason)
        .data("error", |one| {
            one.judged.as_ref().err().map(ToString::to_string)
        })
        .tone(|one| match judged(one) {
            Some(judged) if !one.is_unsafe() => verdict::tone(judged.verdict.level()),
            _ => Tone::Alarm,
        })
        .build()
}

pub(super) fn json(requests: &[Request], names: &Names) -> Json {
    let nested = requests.iter().map(|request| {
        let verdict = request
            .judged
            .as_ref()
            .map(|one| verdict::json(&one.verdict, names));
        Object::default().with("verdict", Json::or_null(verdict.ok()))
    });
    Json::Table(table(requests, names), nested.collect())
}
