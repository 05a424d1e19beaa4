//! Scenarios side by side, each with its verdict against the first.

mod tables;

use std::sync::Arc;

use super::margins::{self, Faults, Margins};
use super::tables::constraints;
use super::tables::verdict::{self, Level, Verdict};
use super::whatif::Stages;
use super::{
    Analysis, Assessment, Case, Context, Error, ErrorKind, GridState, LastSteps, Observer,
    OperatingPoint, Parameter, ScenarioCase, pictures,
};
use crate::analysis::tables::monitored;
use crate::grid::edit::Edit;
use crate::grid::{Dispatch, Scenario, Step};
use crate::market::Clearing;
use crate::report::{Json, Object, Picture, Report, Status, Tone};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The first is the yardstick, and the case that the question is asked of.
    pub scenarios: Vec<ScenarioCase>,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        Vec::new()
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a comparison takes from 2 to {most} cases or scenarios, not {0}", most = tables::COLUMNS.len())]
struct Count(usize);

/// How many are done, of how many. The analysis publishes it before each scenario.
pub struct Progress(pub usize, pub usize);

pub struct Comparison {
    sides: Vec<Side>,
}

/// One scenario at its own operating point.
struct Side {
    /// With a name that no other has.
    scenario: Scenario,
    case: Case,
    /// `None` where it has no power flow.
    state: Option<Arc<GridState>>,
    market: Option<Arc<Clearing>>,
    assessment: Assessment,
    vsm_pct: Option<f64>,
    /// `None` for the first, and where there is nothing like it to judge by.
    verdict: Option<Verdict>,
}

impl Side {
    fn of(subject: &ScenarioCase, name: String, context: &Context) -> Result<Self, Error> {
        let quiet = &Context {
            observer: Observer::default(),
            ..context.clone()
        };
        let told = |error: Error| context.warn(format!("{name}: {error}"));
        let adjusted = match subject.clone().adjusted(quiet) {
            Err(error) if error.kind() != ErrorKind::NoSolution => return Err(error),
            adjusted => adjusted.map_err(told).ok(),
        };
        let mut case = adjusted.as_ref().unwrap_or(subject).case.clone();
        // An adjustment is a dispatch of its own, and any other gives way to a secure one.
        if context.is_secure() && !subject.scenario.steps.contains(&Step::Adjust) {
            case = case.on_the_market();
        }
        let market = (case.study.network.has_offers() || case.study.dispatch == Dispatch::Market)
            .then(|| {
                case.clear(quiet)
                    .map_err(|failure| told(failure.into()))
                    .ok()
            })
            .flatten()
            .map(Arc::new);
        let relaxations = constraints::relaxations(market.as_deref(), &case.names);
        context.warn_all(relaxations.iter().map(|text| format!("{name}: {text}")));
        let point = match case.study.dispatch {
            _ if adjusted.is_none() => None,
            Dispatch::Market => market.clone().map(OperatingPoint::cleared),
            Dispatch::Stored => case.operating_point(quiet).map_err(told).ok(),
        };
        let (mut assessment, mut vsm_pct) = Default::default();
        if let Some(point) = &point {
            assessment = Assessment::of(&case.study, &point.state, quiet)?;
            let options = margins::Options {
                curves: false,
                faults: Faults::None,
            };
            vsm_pct = case
                .at(point.clone())
                .run::<Margins>(quiet, options)?
                .vsm_pct();
        }
        context.check_cancel()?;
        Ok(Self {
            scenario: Scenario {
                name,
                ..subject.scenario.clone()
            },
            case,
            state: point.map(|point| point.state),
            market,
            assessment,
            vsm_pct,
            verdict: None,
        })
    }

    /// Switching is sudden, so on top of the first it gets the verdict of a what-if, which has the
    /// moment after too. Any other scenario is a state that the market has had time to follow.
    fn judge(&self, first: &Self, context: &Context) -> Option<Verdict> {
        let (name, before) = (&self.scenario.name, first.state.as_deref()?);
        if !self.case.names.has_rows_of(&first.case.names) {
            context.warn(format!(
                "{name} has other buses, branches or units than {}, so it gets no verdict",
                first.scenario.name
            ));
            return None;
        }
        let (earlier, later) = (&first.assessment, &self.assessment);
        let dispatch = self.case.study.dispatch;
        let change = (self.case.edits.strip_prefix(&first.case.edits[..]))
            .filter(|_| {
                self.state.is_some()
                    && [dispatch, first.case.study.dispatch] == [Dispatch::Market; 2]
            })
            .filter(|change| {
                change
                    .iter()
                    .any(|edit| matches!(edit, Edit::Trip(_) | Edit::Restore(_)))
            })
            .filter(|_| self.case.origin.network == first.case.origin.network);
        let Some(change) = change else {
            return Some(Verdict::of(
                earlier.standing(Some(before)),
                later.standing(self.state.as_deref()),
            ));
        };
        let after = first
            .case
            .post_contingency(before, change, context.flow)
            .ok();
        let stages = Stages {
            before,
            market_before: first.market.as_deref(),
            after: after.as_ref().map(|after| &after.solution.state),
            cleared: self.market.as_deref(),
        };
        Some(stages.verdict(dispatch, [earlier, later]))
    }

    fn status(&self) -> Status {
        match (&self.state, &self.market) {
            (None, _) => Status::Failed,
            (_, Some(market)) => market.status.into(),
            (_, None) => Status::Solved,
        }
    }

    fn level(&self) -> Option<Level> {
        self.verdict.as_ref().map(Verdict::level)
    }
}

impl Comparison {
    /// `Against base: a is WEAKER, b is NO WORSE`.
    pub fn headline(&self) -> (String, Tone) {
        let one = |side: &Side| {
            format!(
                "{} is {}",
                side.scenario.name,
                tables::level_text(side.level())
            )
        };
        let all: Vec<_> = self.sides[1..].iter().map(one).collect();
        let worst = self.sides.iter().filter_map(Side::level).max();
        (
            format!(
                "Against {}: {}",
                self.sides[0].scenario.name,
                all.join(", ")
            ),
            worst.map_or(Tone::Muted, verdict::tone),
        )
    }
}

impl Analysis for Comparison {
    type Options = Options;
    const KEYS: &[&str] = &["scenarios", "constraints", "prices"];
    const IS_OF_ONE_CASE: bool = false;

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![
            Parameter::secure("Clear each market so that no single outage overloads a branch"),
            Parameter::slack(),
        ]
    }

    fn takes(_: LastSteps, _: &mut Options) -> bool {
        true
    }

    fn run(_: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let count = options.scenarios.len();
        if !(2..=tables::COLUMNS.len()).contains(&count) {
            return Err(Error::input(Count(count)));
        }
        let mut sides: Vec<Side> = Vec::new();
        for subject in &options.scenarios {
            let own = Some(&subject.scenario.name).filter(|name| !name.is_empty());
            let mut name = own.unwrap_or(&subject.case.study.name).clone();
            while sides.iter().any(|side| side.scenario.name == name) {
                name += &format!(" ({})", sides.len() + 1);
            }
            context.progress("scenarios", sides.len(), count, &name);
            context.publish(&Progress(sides.len(), count));
            let mut side = Side::of(subject, name, context)?;
            if let Some(first) = sides.first() {
                context.warn_all(
                    monitored::difference(&first.case.study.network, &side.case.study.network)
                        .map(|text| format!("{}: {text}", side.scenario.name)),
                );
            }
            side.verdict = sides.first().and_then(|first| side.judge(first, context));
            sides.push(side);
        }
        let unsolved = sides[0].state.is_none();
        context.warn_all(
            unsolved.then_some("the first has no solution, so the others get no verdict"),
        );
        Ok(Self { sides })
    }

    fn report(&self, case: &Case, _: &Context) -> Report {
        let (headline, tone) = self.headline();
        let json = Object::default()
            .with("scenarios", Json::Table(self.scenarios(), self.nested()))
            .with("constraints", self.constraint_changes())
            .with("prices", self.price_changes());
        // One that has no solution is part of the answer, unless all the others are judged by it.
        let solved = self
            .sides
            .iter()
            .map(Side::status)
            .filter(|status| *status != Status::Failed);
        const CLEARED_AGAIN: &str = "The figures are of the market cleared again; a verdict on \
                                     switching counts the moment after too";
        let is_cleared =
            (self.sides[1..].iter()).any(|side| side.case.study.dispatch == Dispatch::Market);
        let report = Report::new(json, "scenarios")
            .status(solved.fold(self.sides[0].status(), Status::max))
            .violated(
                self.sides
                    .iter()
                    .any(|side| side.level() == Some(Level::Unsafe)),
            )
            .line(format!(
                "{}: {} scenarios side by side",
                case.study.name,
                self.sides.len()
            ))
            .verdict(headline, tone)
            .lines(is_cleared.then(|| CLEARED_AGAIN.into()));
        let rows = [usize::MAX, usize::MAX, usize::MAX, 8, 8];
        (self.tables().into_iter().zip(rows))
            .fold(report, |report, (table, rows)| report.table(table, rows))
    }

    fn pictures(&self, _: &Case) -> Vec<Picture> {
        let markets = (self.sides.iter())
            .filter_map(|side| Some((side.scenario.name.as_str(), side.market.as_deref()?)));
        let maps = self.sides[1..].iter().filter_map(|side| {
            Some(pictures::flow_map(
                &side.scenario.name,
                &side.case,
                side.state.as_ref()?,
            ))
        });
        pictures::prices(markets).into_iter().chain(maps).collect()
    }
}
