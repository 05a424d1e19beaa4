//! The TCSCs, SVCs and UPFCs that pay over years of load, wind and outages.
//!
//! It publishes a `Progress` several times a second.

mod checkpoint;
pub mod tables;

use std::path::PathBuf;

use self::checkpoint::Keeping;
use super::size::Work;
use super::{Analysis, Case, Context, Error, Form, Parameter, Settings};
use crate::grid::Study;
use crate::grid::names::Names;
use crate::market;
use crate::planning;
pub use crate::planning::{Plan, Progress};
use crate::report::Format::Dollars;
use crate::report::{Report, Status};
use crate::search::Budget;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub search: planning::Options,
    pub checkpoint: Option<PathBuf>,
    /// Whether the checkpoint goes to the state folder when no file is named.
    pub keeps_checkpoint: bool,
    /// From 1.
    pub state: Option<usize>,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        vec![
            Parameter::switch(
                "evaluate",
                "Price the study's own plan, or else its installed devices, and search for none",
                |o: &mut Self| &mut o.search.evaluate,
            )
            .excluding(&["devices", "particles", "iterations", "checkpoint"]),
            Parameter::number(
                "devices",
                "N",
                "The most devices that the plan may have [default: the study's, or 5]",
                0..=1000_usize,
                |o: &mut Self| &mut o.search.max_devices,
            ),
            Parameter::number(
                "min-margin",
                "PCT",
                "The loading margin that every state must keep, in percent",
                0.0..=1000.0,
                |o: &mut Self| &mut o.search.min_margin_pct,
            ),
            Parameter::number(
                "years",
                "N",
                "The number of years, in place of the study's",
                1..=100_u32,
                |o: &mut Self| &mut o.search.years,
            ),
            Parameter::number(
                "growth",
                "PCT",
                "The yearly growth of load, trades and wind in percent, in place of the study's",
                -99.0..=99.0,
                |o: &mut Self| &mut o.search.growth_pct,
            ),
            Parameter::number(
                "particles",
                "N",
                "The size of the swarm",
                3..=1000_usize,
                |o: &mut Self| &mut o.search.particles,
            ),
            Parameter::number(
                "iterations",
                "N",
                "The number of the swarm's moves",
                0..=10_000_usize,
                |o: &mut Self| &mut o.search.iterations,
            ),
            Parameter::path(
                "checkpoint",
                Form::KeptPath("FILE"),
                "Keep the search's checkpoint in this file, and go on from it if it exists \
                 [default: in the state folder]",
                |o: &mut Self| &mut o.checkpoint,
            ),
            Parameter::number(
                "state",
                "N",
                "Show this row of the table by_state; --save then writes that state, and not the \
                 plan",
                1..=100_000_000_usize,
                |o: &mut Self| &mut o.state,
            ),
        ]
    }

    fn configured(settings: &Settings) -> Self {
        Self {
            keeps_checkpoint: settings.keeps_checkpoints,
            ..Self::default()
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("--state {state}: there are {count} states")]
struct NoSuchState {
    state: usize,
    count: usize,
}

pub struct Planned {
    pub plan: Plan,
    /// The row of the state that was asked for, with its grid.
    opened: Option<(usize, Study)>,
}

impl Planned {
    /// A row of the plan's states, as a study whose stored dispatch is the one that was priced.
    pub fn open(&self, row: usize, context: &Context) -> Result<Study, Error> {
        let count = self.plan.states.len();
        if row >= count {
            return Err(Error::input(NoSuchState {
                state: row + 1,
                count,
            }));
        }
        Ok(self.plan.open(row, context)?)
    }

    /// `plan over 10 years and 990 states`.
    fn scope(&self) -> String {
        let (whose, horizon) = (
            if self.plan.search.is_some() {
                "plan"
            } else {
                "its own plan"
            },
            &self.plan.horizon,
        );
        let margin = (horizon.min_margin_pct > 0.0).then(|| {
            format!(
                ", each with a loading margin of {}%",
                horizon.min_margin_pct
            )
        });
        let years = if horizon.years == 1 {
            "1 year".into()
        } else {
            format!("{} years", horizon.years)
        };
        format!(
            "{whose} over {years} and {} states{}",
            self.plan.states.len(),
            margin.unwrap_or_default()
        )
    }
}

/// `about 40 s left, choosing sites, best $1,200,000 a year`.
pub fn remark(progress: &Progress) -> String {
    let left = progress.time_left.map(|left| match left.as_secs() + 1 {
        seconds @ ..120 => format!("about {seconds} s left"),
        seconds => format!("about {} min left", seconds / 60),
    });
    let best = progress
        .convergence
        .last()
        .map(|gain| format!("best {} a year", Dollars(0).show(*gain)));
    [left, Some(progress.stage.name().into()), best]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
}

impl Analysis for Planned {
    type Options = Options;
    const KEYS: &[&str] = &["devices", "states", "yearly"];
    const KEEPS_BEST: bool = true;

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let budget = Budget {
            population: options.search.particles,
            iterations: options.search.iterations,
        };
        if !options.search.evaluate {
            Work::PLANS.check(budget, 1, case, context)?;
        }
        let keeping = match &options.checkpoint {
            Some(path) => Keeping::File(path),
            None if options.keeps_checkpoint => Keeping::StateFolder,
            None => Keeping::Nowhere,
        };
        let plan = checkpoint::run(&case.study, &options.search, keeping, context, &|now| {
            context.progress("states", now.done, now.total, &remark(now));
            context.publish(now);
        })?;
        context.warn_all(&plan.notes);
        let planned = Self { plan, opened: None };
        let open = |state: usize| {
            planned
                .open(state - 1, &context.unstoppable())
                .map(|study| (state - 1, study))
        };
        Ok(Self {
            opened: options.state.map(open).transpose()?,
            ..planned
        })
    }

    fn report(&self, case: &Case, _: &Context) -> Report {
        let (plan, report) = (
            &self.plan,
            page(&self.plan, case.headline(&self.scope()), &case.names),
        );
        let Some((row, _)) = self.opened else {
            return report;
        };
        report.table(
            tables::states(plan, &case.names)
                .only_row(row)
                .titled(format!("State {}: {}", row + 1, plan.state_name(row))),
            1,
        )
    }

    fn study(&self, _: &Case) -> Study {
        self.opened
            .as_ref()
            .map_or_else(|| self.plan.apply(), |(_, study)| study.clone())
    }
}

fn page(plan: &Plan, headline: Vec<String>, names: &Names) -> Report {
    let is_relaxed = plan
        .with
        .iter()
        .any(|outcome| outcome.status != Ok(market::Status::Solved));
    let unsolved = tables::states(plan, names).filtered("status_with", |status| {
        *status == Status::Failed.name().into()
    });
    let search = plan
        .search
        .as_ref()
        .filter(|search| search.plans > 1)
        .map(|search| {
            format!(
                "The search compared {} plans on {} of the states; these figures are from all.",
                search.plans, search.sample_states
            )
        });
    let device_use = tables::device_use(plan, names).ranked("peak_mvar", |mvar| mvar);
    let report = Report::new(tables::json(plan, names), "devices")
        .status(if is_relaxed {
            Status::Relaxed
        } else {
            Status::Solved
        })
        .lines(headline)
        .line(tables::headline(plan))
        .lines(search)
        .table(tables::devices(plan, names), usize::MAX)
        .table(tables::yearly(plan), usize::MAX)
        .table(
            unsolved.titled("States without a solution, priced as the loss of all load"),
            5,
        )
        .table(tables::cases(plan), 4)
        .table(tables::outages(plan, names), 12)
        .table(
            device_use.titled("Device use by outage, the heaviest first"),
            6,
        )
        .table(tables::margins(plan, names), 5)
        .table(tables::years(plan), 15);
    let charts = tables::charts(plan)
        .into_iter()
        .filter(|_| plan.horizon.years > 1);
    charts.fold(report, |report, (title, plot)| report.plot(title, plot))
}
