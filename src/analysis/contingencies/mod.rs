//! Contingency analysis: every outage of a list in full AC, and the corrective action for each that
//! needs one.
//!
//! It publishes each `Outcome` as it is found.

pub mod correction;
pub mod tables;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::correction::Judged;
use super::tables::verdict::{self, Standing, Verdict};
use super::tables::{grid, violations};
use super::{Analysis, Assessment, Case, Context, Error, Form, OperatingPoint, Parameter};

pub use super::outages::Outages;
use crate::formats;
use crate::grid::names::Names;
use crate::grid::{Contingency, Element, LimitSet, RatingSet, Study, Untried};
use crate::market::{Failure, Request};
use crate::report::{Json, Object, Report, Table};
use crate::security;
pub use crate::security::{
    Change, Correction, Hazard, MonitoredGroup, OutageState, Outcome, compare_outcomes,
    contingency_list, group_by_monitored,
};

#[derive(Clone, Debug)]
pub struct Options {
    pub only: Option<Kind>,
    /// Read on the grid as edited, so that its SINGLE lines follow what is in service.
    pub list: Option<PathBuf>,
    pub outages: Vec<String>,
    pub every_outage: bool,
    pub rating_set: RatingSet,
    pub correct: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Branches,
    Units,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            only: None,
            list: None,
            outages: Vec::new(),
            every_outage: false,
            rating_set: RatingSet::Emergency,
            correct: false,
        }
    }
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        let kinds = [("branches", Kind::Branches), ("units", Kind::Units)];
        let sets = [
            ("a", RatingSet::Normal),
            ("b", RatingSet::Emergency),
            ("c", RatingSet::ShortTerm),
        ];
        vec![
            Parameter::choice(
                "only",
                "Keep only the outages of branches, or of units",
                kinds,
                |o: &mut Self| &mut o.only,
            ),
            Parameter::path(
                "list",
                Form::Path("FILE"),
                "Take the outages from a PSS/E CON file or a MATPOWER contab, in place of the \
                 study's",
                |o: &mut Self| &mut o.list,
            ),
            Parameter::text(
                "outage",
                "ELEMENT[+ELEMENT]",
                "Try this outage, in place of the study's; join elements that go out together \
                 with +; repeatable",
                |o: &mut Self| &mut o.outages,
            ),
            Parameter::switch(
                "every-outage",
                "Try every single outage, even if the study has a list of its own",
                |o: &mut Self| &mut o.every_outage,
            )
            .excluding(&["list"]),
            Parameter::choice(
                "rating-set",
                "The ratings that apply after an outage: normal (a), emergency (b) or short-term \
                 (c)",
                sets,
                |o: &mut Self| &mut o.rating_set,
            ),
            Parameter::switch(
                "correct",
                "Find the cheapest corrective action for each outage that is not secure",
                |o: &mut Self| &mut o.correct,
            ),
        ]
    }
}

impl Options {
    /// Those to run, and those of the list that cannot be.
    fn contingencies(
        &self,
        case: &Case,
        context: &Context,
    ) -> Result<(Vec<Contingency>, Vec<Untried>), Error> {
        let (study, network) = (&case.study, &case.study.network);
        let (mut list, untried) = match &self.list {
            Some(path) => {
                let listed = formats::read_contingencies(path, network)?;
                context.warn_all(listed.warnings);
                (listed.contingencies, listed.untried)
            }
            None if self.every_outage => (security::single_outages(network), Vec::new()),
            None if self.outages.is_empty() => (contingency_list(study), study.untried.clone()),
            None => Default::default(),
        };
        for outage in &self.outages {
            list.push(named(outage, &case.names)?);
        }
        for element in list.iter().flat_map(|outage| &outage.elements) {
            if let Element::Load(bus, _) = *element
                && !network.has_load_at(bus)
            {
                context.warn(format!("bus {} has no load", case.names.bus_label(bus)));
            }
        }
        let is_wanted = |element: &Element| {
            matches!(
                (self.only, element),
                (None, _)
                    | (Some(Kind::Branches), Element::Branch(_))
                    | (Some(Kind::Units), Element::Unit(_))
            )
        };
        list.retain(|outage| outage.elements.iter().all(is_wanted));
        context.warn_all(
            list.is_empty().then_some(
                "the list has no such outage; --every-outage tries each branch and unit",
            ),
        );
        Ok((list, untried))
    }
}

/// The outage of `6-7`, or of `6-7+unit:30` together.
pub fn named(text: &str, names: &Names) -> Result<Contingency, Error> {
    let elements: Vec<_> = text
        .split('+')
        .map(|name| names.find_element(name))
        .collect::<Result<_, _>>()?;
    let name: Vec<_> = elements
        .iter()
        .map(|&element| names.element(element))
        .collect();
    Ok(Contingency::new(name.join("+"), elements))
}

/// The cheapest way back within the emergency limits after an outage, or with no elements, of the
/// grid as it stands.
pub fn correct(
    point: &OperatingPoint,
    outage: &Contingency,
    context: &Context,
) -> Result<Correction, Error> {
    let prices = point.market.as_ref().map(|clearing| &clearing.prices[..]);
    Ok(security::correct(
        &point.state,
        prices,
        outage,
        &Request::new(context),
    )?)
}

/// The verdict on the grid that an action leaves, against `before`.
pub fn judge_action(
    before: Standing,
    action: &Correction,
    study: &Study,
    context: &Context,
) -> Result<Verdict, Error> {
    let state = &action.clearing.state;
    let later = Assessment::of(study, state, &context.unobserved())?;
    Ok(Verdict::of(before, later.standing(Some(state))).and(correction::lost_load(action)))
}

pub struct Contingencies {
    pub outages: Outages,
    untried: Vec<Untried>,
    point: OperatingPoint,
    ratings: RatingSet,
    /// For each outcome, if they were asked for.
    corrections: Option<Vec<Option<Judged>>>,
}

impl Contingencies {
    fn corrected(&self) -> impl Iterator<Item = (&Contingency, &Judged)> {
        let pairs = self
            .outages
            .outcomes
            .iter()
            .zip(self.corrections.iter().flatten());
        pairs.filter_map(|(outcome, correction)| Some((&outcome.contingency, correction.as_ref()?)))
    }
}

impl Analysis for Contingencies {
    type Options = Options;
    const KEYS: &[&str] = &["contingencies"];

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![Parameter::slack()]
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let (list, untried) = options.contingencies(case, context)?;
        if options.correct && !case.study.network.has_offers() {
            return Err(Failure::NoOffers.into());
        }
        let point = case.operating_point(context)?;
        let limits = LimitSet {
            ratings: options.rating_set,
            ..LimitSet::EMERGENCY
        };
        let outages = Outages::run(&point.state, &list, limits, context);
        let correct = || {
            let mut study = case.study.without_network();
            // A single outage that is named is judged by what may follow it.
            study.contingencies = match options.list.is_some() || options.every_outage {
                true => list.clone(),
                false => contingency_list(&case.study),
            };
            correct_all(&point, &outages.outcomes, &study, context)
        };
        let corrections = options.correct.then(correct).transpose()?;
        Ok(Self {
            outages,
            untried,
            point,
            ratings: options.rating_set,
            corrections,
        })
    }

    fn report(&self, case: &Case, context: &Context) -> Report {
        let (outcomes, state, names) = (&self.outages.outcomes, &*self.point.state, &case.names);
        let of_correction = |(outage, one)| correction::json(one, outage, state, names);
        let table = tables::contingencies(outcomes, &[], &state.network, names);
        let mut nested = tables::nested_violations(outcomes, names);
        for ((object, outcome), one) in nested
            .iter_mut()
            .zip(outcomes)
            .zip(self.corrections.iter().flatten())
        {
            object.set(
                "correction",
                Json::or_null(
                    one.as_ref()
                        .map(|one| of_correction((&outcome.contingency, one))),
                ),
            );
        }
        let (groups, base) = (
            group_by_monitored(outcomes),
            security::violations(state, LimitSet::NORMAL),
        );
        let summary = correction::summary(self.corrected(), names);
        let untried = Table::of("Not tried", &self.untried)
            .text("name", "Contingency", |one| one.name.as_str())
            .text("reason", "Because it", |one| one.reason.as_str())
            .build();
        let mut json = Object::default()
            .with("contingencies", Json::Table(table.clone(), nested))
            .with("radial_count", tables::radial_count(outcomes))
            .with("not_tried", untried.clone())
            .with("monitored", tables::by_monitored(&groups, outcomes, names))
            .with("base_violations", violations::table(&base, names));
        if self.corrections.is_some() {
            json.set("corrections", summary.clone());
            json.set(
                "correction",
                Json::or_null(self.corrected().next().map(of_correction)),
            );
        }

        let ratings = ["normal", "emergency", "short-term"][self.ratings as usize];
        let report = Report::new(json, "contingencies")
            .status(self.point.status())
            .violated(
                security::is_unsafe(state, LimitSet::NORMAL)
                    || outcomes.iter().any(Outcome::is_unsafe)
                    || !self.untried.is_empty(),
            )
            .lines(case.headline(&format!(
                "contingencies {}, {ratings} ratings",
                case.conditions(context)
            )));
        let judged = |(outage, one): (&Contingency, &Judged)| {
            let headline = verdict::headline(&one.verdict, names);
            (
                format!(
                    "With {} lost and corrected, {headline}",
                    names.outage_label(&outage.name)
                ),
                verdict::tone(one.verdict.level()),
            )
        };
        let report = (self.corrected().take(1).map(judged))
            .fold(report, |report, (headline, tone)| {
                report.verdict(headline, tone)
            })
            .figures((tables::counts(outcomes).into_iter()).chain(
                (!self.untried.is_empty()).then(|| format!("{} not tried", self.untried.len())),
            ))
            .table(untried, 5)
            .table(
                violations::shown(&base, names).titled("Violated before any outage"),
                5,
            )
            .table(table, 12);
        let collapses = outcomes.iter().filter_map(|one| {
            let place = grid::giving_way(one.giving_way.as_ref()?, names);
            Some((one.contingency.name.as_str(), place))
        });
        let collapses = Table::of("Without a power flow", collapses)
            .text("name", "Outage", |(name, _)| names.outage_label(name))
            .text("where", "Why", |(_, place)| place.clone());
        let report = report.table(collapses.build(), 5);
        let report = match &outcomes[..] {
            [only] => report.table(tables::all_violations(only, names), 15),
            _ => report.table(tables::shown_by_monitored(&groups, outcomes, names), 8),
        };
        self.corrected()
            .take(1)
            .fold(report.table(summary, 12), |report, (outage, one)| {
                let title = format!("After {}, move", names.outage_label(&outage.name));
                correction::with_orders(report, title, &one.correction, state, names)
            })
    }

    /// Of a single outage that was corrected, the grid after that.
    fn study(&self, case: &Case) -> Study {
        let corrected = self
            .corrected()
            .next()
            .filter(|_| self.outages.outcomes.len() == 1);
        case.study_at(
            corrected.map_or(&self.point.state, |(_, one)| &one.correction.clearing.state),
        )
    }
}

/// For each outcome its correction; `None` when it is secure, or with a warning when none is found.
/// An outage that only cuts off a unit is safe, but gets one too, which says who makes up for the
/// unit.
fn correct_all(
    point: &OperatingPoint,
    outcomes: &[Outcome],
    study: &Study,
    context: &Context,
) -> Result<Vec<Option<Judged>>, Error> {
    let earlier = Assessment::of(study, &point.state, &context.unobserved())?;
    let needs_one = |outcome: &&Outcome| outcome.state() != OutageState::Secure;
    let (total, done) = (
        outcomes.iter().filter(needs_one).count(),
        AtomicUsize::new(0),
    );
    let of_outcome = |outcome: &Outcome| {
        let found = correct(point, &outcome.contingency, context).and_then(|correction| {
            let before = earlier.standing(Some(&point.state));
            let verdict = judge_action(before, &correction, study, context)?;
            Ok(Judged {
                correction,
                verdict,
            })
        });
        context.progress(
            "corrections",
            1 + done.fetch_add(1, Ordering::Relaxed),
            total,
            "",
        );
        found
    };
    let found: Vec<_> = outcomes
        .par_iter()
        .map(|outcome| Some(outcome).filter(needs_one).map(of_outcome))
        .collect();
    let warn = |outcome: &Outcome, error| {
        context.warn(format!(
            "no corrective action for {}: {error}",
            outcome.contingency.name
        ))
    };
    Ok(found
        .into_iter()
        .zip(outcomes)
        .map(|(one, outcome)| one?.map_err(|error| warn(outcome, error)).ok())
        .collect())
}
