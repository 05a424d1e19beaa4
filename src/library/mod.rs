//! The public API. It is a promise to its users, so it has types of its own and shows none of the
//! layers behind it.

mod results;

use std::path::Path;

pub use results::{
    BranchFlow, BusVoltage, Flow, Margins, Market, Outage, Price, Relief, ReliefPoint, Violation,
    WhatIf,
};

use crate::analysis::{
    self, Analysis, ErrorKind, Options, Settings, contingencies, flow, margins, market, relieve,
    whatif,
};

use crate::grid::edit::Typed;

/// Bad input, or a question without a solution. The message gives the cause, and the file and line
/// where there is one.
#[derive(Debug)]
pub struct Error {
    message: String,
    kind: ErrorKind,
}

impl Error {
    fn new(cause: impl Into<analysis::Error>) -> Self {
        let cause = cause.into();
        Self {
            message: cause.to_string(),
            kind: cause.kind(),
        }
    }

    /// Whether the input was in order, and the grid has no solution. The command line then exits
    /// with 1, and not 2.
    pub fn is_no_solution(&self) -> bool {
        self.kind == ErrorKind::NoSolution
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A result, with what qualifies it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer<T> {
    /// What was asked for.
    pub value: T,
    /// Such as that the market is relaxed, or why a margin is missing.
    pub warnings: Vec<String>,
}

/// A grid with its offers and bids. Its analyses are those of the commands, and the user's
/// configuration file plays no part in them.
#[derive(Clone, Debug)]
pub struct Case {
    case: analysis::Case,
    settings: Settings,
    warnings: Vec<String>,
}

impl Case {
    /// Opens a built-in study by its name, or a study, scenario, MATPOWER, PSS/E RAW or IEEE CDF
    /// file.
    pub fn open(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        let opened = analysis::Opened::read(name_or_path.as_ref(), None, None, Default::default())
            .map_err(Error::new)?;
        let settings = Settings::default();
        let context = settings.context(&opened.case.study);
        let followed =
            analysis::ScenarioCase::new(opened.case, &opened.scenario, &settings, &context);
        Ok(Self {
            case: followed
                .and_then(|it| it.adjusted(&context))
                .map_err(Error::new)?
                .case,
            settings,
            warnings: opened.warnings,
        })
    }

    /// What was simplified or skipped in the file, and what is unusual about the edits.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Applies one edit, written as in the console: `trip 6-7`, `load 7=250`, `tcsc 5-8=0.7`.
    pub fn edit(&mut self, line: &str) -> Result<(), Error> {
        let (verb, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let edited = Typed::parse(verb, argument.trim())
            .and_then(|typed| self.case.clone().typed(&typed, &self.settings));
        let (case, warnings) = edited.map_err(Error::new)?;
        self.case = case;
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Whether, in power flows, units hold their voltage past their reactive limits. At first they
    /// do not.
    pub fn ignore_q_limits(&mut self, ignore: bool) {
        self.settings.flow.q_limits = !ignore;
    }

    /// Clears the market by an AC optimal power flow.
    pub fn clear_market(&self) -> Result<Market, Error> {
        let market = self.ask(market::Options::default(), |market: &market::Market| {
            market
                .splits
                .failure()
                .map_or_else(|| Ok(Market::new(market)), Err)
        })?;
        market
            .value
            .map_err(|singular| Error::new(analysis::Error::no_solution(singular)))
    }

    /// Solves the AC power flow, at the stored dispatch or the market's as the study says. The edit
    /// `dispatch stored` or `dispatch market` chooses.
    ///
    /// ```
    #[doc = include_str!("../../examples/power_flow.rs")]
    /// ```
    pub fn power_flow(&self) -> Result<Answer<Flow>, Error> {
        self.ask(flow::Options::default(), |flow: &flow::Flow| {
            Flow::new(&flow.solution.state, &self.case.names)
        })
    }

    /// Runs the study's contingencies, or else every single outage (N-1), in full AC. The worst
    /// comes first.
    ///
    /// ```
    #[doc = include_str!("../../examples/contingencies.rs")]
    /// ```
    pub fn contingencies(&self) -> Result<Answer<Vec<Outage>>, Error> {
        self.ask(
            contingencies::Options::default(),
            |found: &contingencies::Contingencies| {
                found
                    .outages
                    .outcomes
                    .iter()
                    .map(|outcome| Outage::new(outcome, &self.case.names))
                    .collect()
            },
        )
    }

    /// Compares the case with the same after some more edits, and leaves it as it is.
    ///
    /// ```
    #[doc = include_str!("../../examples/what_if.rs")]
    /// ```
    pub fn what_if(&self, edits: &[&str]) -> Result<Answer<WhatIf>, Error> {
        let mut changed = Self {
            warnings: Vec::new(),
            ..self.clone()
        };
        edits.iter().try_for_each(|line| changed.edit(line))?;
        let options = whatif::Options {
            starting_edits: Some(self.case.edits.len()),
            ..whatif::Options::default()
        };
        let Answer { value, warnings } =
            changed.ask(options, |found| WhatIf::new(found, &self.case.names))?;
        Ok(Answer {
            value,
            warnings: [changed.warnings, warnings].concat(),
        })
    }

    /// Finds the voltage and transient stability margins.
    ///
    /// ```
    #[doc = include_str!("../../examples/margins.rs")]
    /// ```
    pub fn margins(&self) -> Result<Answer<Margins>, Error> {
        self.ask(margins::Options::default(), Margins::new)
    }

    /// Sites a series compensator, sizes it with grey wolves, and chooses among cost and the
    /// stability margins.
    ///
    /// Each option is a name and a value, as the `relieve` command takes them: `("site", "5-8")`,
    /// `("objective", "cost")`, `("allow-cost-rise", "yes")`.
    ///
    /// ```
    #[doc = include_str!("../../examples/relief.rs")]
    /// ```
    pub fn relieve(&self, options: &[(&str, &str)]) -> Result<Answer<Relief>, Error> {
        let mut given = relieve::Options::default();
        options
            .iter()
            .try_for_each(|(name, value)| given.set(name, value))
            .map_err(Error::new)?;
        self.ask(given, |found| Relief::new(found, &self.case.names))
    }

    fn ask<A: Analysis, T>(
        &self,
        options: A::Options,
        convert: impl FnOnce(&A) -> T,
    ) -> Result<Answer<T>, Error> {
        let answer = self
            .case
            .run::<A>(&self.settings.context(&self.case.study), options)
            .map_err(Error::new)?;
        Ok(Answer {
            value: convert(&answer.result),
            warnings: answer.warnings,
        })
    }
}
