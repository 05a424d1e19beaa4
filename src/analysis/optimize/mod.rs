//! The controls with the least cost, losses, voltage deviation or L-index, by the interior-point
//! method or by a swarm.
//!
//! It publishes a `Progress` after each iteration of a swarm.

pub mod tables;

use super::size::Work;
use super::tables::{constraints, devices, grid};
use super::{Analysis, Case, Context, Error, Parameter, Settings};
use crate::formats::config::{self, ITERATIONS, POPULATION, TRIALS};
use crate::grid::Study;
use crate::grid::names::Names;
use crate::market::Status;
use crate::optimize;
pub use crate::optimize::{Goal, Method, Optimum, Progress, Swarm};
use crate::report::Format::{Dollars, Fixed, Significant};
use crate::report::{Json, Object, Report};

/// The preset of whichever method is named.
pub const OWN_PAPER: &str = "paper";

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub goal: Goal,
    pub method: Option<Method>,
    pub place_tcsc: bool,
    /// A branch, by name, that gets a free phase shifter.
    pub tcps: Option<String>,
    pub trials: Option<usize>,
    pub preset: Option<String>,
    pub with_device_cost: bool,
    pub max_l_index: Option<f64>,
    pub population: Option<usize>,
    pub iterations: Option<usize>,
    /// The sizes that hold where neither the options nor a preset give any.
    pub configured: Option<config::Optimize>,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        let (goals, methods) = (
            Goal::ALL.map(|goal| (goal.name(), goal)),
            Method::ALL.map(|method| (method.name(), method)),
        );
        vec![
            Parameter::choice("objective", "What to minimise", goals, |o: &mut Self| {
                &mut o.goal
            }),
            Parameter::choice(
                "method",
                "The interior-point method alone, or a swarm that it finishes [default: ipm, or \
                 the preset's]",
                methods,
                |o: &mut Self| &mut o.method,
            ),
            Parameter::choice(
                "place",
                "Add one device, on a line that the search chooses",
                [("tcsc", true), ("none", false)],
                |o: &mut Self| &mut o.place_tcsc,
            ),
            Parameter::number(
                "trials",
                "N",
                "Run the swarm this many times, on successive seeds, and give statistics",
                TRIALS,
                |o: &mut Self| &mut o.trials,
            ),
            Parameter::text(
                "preset",
                "PAPER",
                "Use the settings of the method's paper: joshi (pso), reddy (apso), \
                 ramasubramanian (ep) or moradi (gwo)",
                |o: &mut Self| &mut o.preset,
            )
            .or_bare(OWN_PAPER),
            Parameter::switch(
                "with-device-cost",
                "Count the hourly cost of the free devices in the cost objective",
                |o: &mut Self| &mut o.with_device_cost,
            ),
            Parameter::number(
                "max-l-index",
                "PU",
                "Keep the L-index of every bus at or under this",
                0.001..=1.0,
                |o: &mut Self| &mut o.max_l_index,
            ),
            Parameter::number(
                "population",
                "N",
                "The size of the swarm",
                POPULATION,
                |o: &mut Self| &mut o.population,
            ),
            Parameter::number(
                "iterations",
                "N",
                "The length of each trial",
                ITERATIONS,
                |o: &mut Self| &mut o.iterations,
            ),
        ]
    }

    fn configured(settings: &Settings) -> Self {
        Self {
            configured: settings.optimize,
            ..Self::default()
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "--preset takes the paper of the swarm that --method names: {}",
    presets()
)]
struct UnknownPreset;

fn presets() -> String {
    let pair = |method: &Method| Some(format!("{} for {}", method.preset()?, method.name()));
    Method::ALL
        .iter()
        .filter_map(pair)
        .collect::<Vec<_>>()
        .join(", ")
}

impl Options {
    pub fn trial_count(&self) -> usize {
        self.trials
            .or(self.configured.map(|sizes| sizes.trials))
            .unwrap_or(1)
    }

    fn search(&self, names: &Names) -> Result<optimize::Options, Error> {
        // A preset is the paper's settings, whatever the configuration says.
        let configured = self
            .configured
            .filter(|_| self.preset.is_none())
            .unwrap_or_default();
        Ok(optimize::Options {
            goal: self.goal,
            method: self.chosen_method().ok_or(Error::input(UnknownPreset))?,
            preset: self.preset.is_some(),
            population: self.population.or(configured.population),
            iterations: self.iterations.or(configured.iterations),
            trials: self.trial_count(),
            place_tcsc: self.place_tcsc,
            tcps: self
                .tcps
                .as_deref()
                .map(|name| names.find_branch(name))
                .transpose()?,
            with_device_cost: self.with_device_cost,
            max_l_index: self.max_l_index,
        })
    }

    /// `None` for a preset that fits no method, or not the one that is named.
    fn chosen_method(&self) -> Option<Method> {
        let Some(paper) = self.preset.as_deref() else {
            return Some(self.method.unwrap_or_default());
        };
        let fits = |method: &Method| match method.preset() {
            Some(_) if paper == OWN_PAPER => self.method.is_some(),
            Some(own) => [own, method.name()]
                .iter()
                .any(|name| name.eq_ignore_ascii_case(paper)),
            None => false,
        };
        Method::ALL
            .into_iter()
            .filter(|method| self.method.is_none_or(|given| given == *method))
            .find(fits)
    }
}

pub struct Optimized {
    pub optimum: Optimum,
    with_device_cost: bool,
}

impl Optimized {
    /// `least losses by pso`.
    pub fn title(&self) -> String {
        format!(
            "least {} by {}",
            self.optimum.goal.name(),
            self.optimum.method.name()
        )
    }

    fn value(&self, value: f64) -> String {
        format!(
            "{} {}",
            tables::value_format(self.optimum.goal).show(value),
            self.optimum.goal.unit()
        )
    }

    fn with_swarm(&self, report: Report, swarm: &Swarm, names: &Names) -> Report {
        let best = format!(
            "Swarm before its finish {}",
            self.value(swarm.best.objective_value)
        );
        let flows = format!("{} power flows", Fixed(0).show(swarm.evaluations as f64));
        let report = report.figures([best, violation(swarm.best.max_violation), flows]);
        if swarm.trials.len() < 2 {
            return report;
        }
        let (summary, format) = (swarm.statistics, tables::value_format(self.optimum.goal));
        let named = [
            ("Best", summary.best),
            ("Median", summary.median),
            ("Mean", summary.mean),
            ("Worst", summary.worst),
        ];
        let spread = format!("Spread {}", Significant.show(summary.spread));
        report
            .table(
                tables::trials(&swarm.trials, format, &swarm.state.network, names),
                10,
            )
            .figures(
                named
                    .map(|(name, value)| format!("{name} {}", format.show(value)))
                    .into_iter()
                    .chain([spread]),
            )
    }
}

fn violation(pu: f64) -> String {
    format!("Largest violation {} pu", Significant.show(pu))
}

impl Analysis for Optimized {
    type Options = Options;
    const KEYS: &[&str] = &[
        "objective_value",
        "cost",
        "devices",
        "max_violation",
        "swarm",
    ];
    const KEEPS_BEST: bool = true;

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let search = options.search(&case.names)?;
        if search.method == Method::Ipm
            && options
                .trials
                .or(options.population)
                .or(options.iterations)
                .is_some()
        {
            context.warn(
                "--trials, --population and --iterations are for a swarm; name one with --method",
            );
        }
        if search.method != Method::Ipm {
            Work::POWER_FLOWS.check(optimize::budget(&search), search.trials, case, context)?;
        }
        let optimum = optimize::optimize(&case.study, &search, context, |now| {
            let best = now.convergence.last().map_or(String::new(), |best| {
                tables::value_format(search.goal).show(*best)
            });
            let remark = format!("trial {} of {}, best {best}", now.trial + 1, now.trials);
            context.progress(
                "swarm",
                now.trial * now.iterations + now.iteration,
                now.trials * now.iterations,
                &remark,
            );
            context.publish(&now);
        })?;
        context.warn_all(&optimum.notes);
        let is_stopped = optimum.swarm.as_ref().is_some_and(|swarm| swarm.stopped);
        context.warn_all(is_stopped.then_some("the search was stopped; this is its best so far"));
        context.warn_all(constraints::relaxations(
            Some(&optimum.clearing),
            &case.names,
        ));
        Ok(Self {
            optimum,
            with_device_cost: options.with_device_cost,
        })
    }

    fn report(&self, case: &Case, _: &Context) -> Report {
        let (found, state, names) = (&self.optimum, &self.optimum.clearing.state, &case.names);
        let cost = state.network.has_offers().then_some(found.clearing.cost);
        let devices = devices::table(&found.devices, &state.network, names);
        let json = Object::default()
            .with("objective", found.goal.name())
            .with("method", found.method.name())
            .with("objective_value", found.objective_value)
            .with("cost", cost)
            .with("max_violation", found.max_violation)
            .with("devices", devices.clone())
            .with(
                "swarm",
                Json::or_null(
                    found
                        .swarm
                        .as_ref()
                        .map(|swarm| tables::swarm_json(swarm, found.goal, names)),
                ),
            )
            .with_all(grid::json(state, names));
        let cost = cost.filter(|_| found.goal != Goal::Cost || self.with_device_cost);
        let figures = [
            Some(format!("Optimum {}", self.value(found.objective_value))),
            cost.map(|cost| format!("Operating cost {}/h", Dollars(2).show(cost))),
            Some(violation(found.max_violation)),
        ];
        let mut report = Report::new(json, "units")
            .status(found.clearing.status)
            .lines(case.headline(&self.title()))
            .figures(figures.into_iter().flatten())
            .figures(grid::figures(state, names));
        if let Some(swarm) = &found.swarm {
            report = self.with_swarm(report, swarm, names);
        }
        if found.clearing.status == Status::Relaxed {
            report = report
                .lines(constraints::remark(&found.clearing))
                .constraints("Binding constraints", &found.clearing, names, 8);
        }
        report
            .table(devices, 16)
            .table(grid::units(state, names), 10)
    }

    fn study(&self, case: &Case) -> Study {
        self.optimum.apply(&case.study)
    }
}
