//! Congestion relief: TCSCs sited, sized by grey wolves, chosen from the Pareto front by the fuzzy
//! rule, and recommended or not.
//!
//! It publishes a `Progress` after each iteration.

mod options;
pub mod plots;
pub mod tables;
pub mod words;

use super::contingencies::{self, Outcome, compare_outcomes};
use super::market::Market;
use super::size::Work;
use super::tables::verdict::{self, Level};
use super::tables::{constraints, devices, grid};
use super::whatif::Stages;
use super::{Analysis, Case, Context, Error, Parameter, pictures};
use crate::grid::names::Names;
use crate::grid::{RatingSet, Study};
use crate::market::Failure;
use crate::relief::recommendation;
pub use crate::relief::recommendation::{Assessment, Recommendation};
pub use crate::relief::sizing::{
    Criterion, Desired, Goal, Method as Search, Point, Progress, Relief, Scores,
};
use crate::report::Format::{Dollars, Fixed};
use crate::report::{Json, Object, Picture, Report, Table};
use crate::search::Budget;
pub use options::Options;

pub struct Relieved {
    pub found: Recommendation,
    /// The position of the fuzzy choice on the front.
    pub chosen: usize,
    /// Of the choice.
    pub assessment: Assessment,
    desired: Desired,
    search: Search,
    /// At the choice.
    market: Market,
}

impl Relieved {
    pub fn choice(&self) -> &Point {
        &self.found.relief.front[self.chosen]
    }

    /// Why the choice is recommended, or why not.
    pub fn reason(&self, names: &Names) -> String {
        words::reason(&self.found, self.choice(), &self.assessment, names)
    }

    fn json(&self, case: &Case) -> Object {
        let (relief, network, names) = (&self.found.relief, &case.study.network, &case.names);
        let of_point = |point: &Point, outages: &[Outcome]| {
            let scores = tables::points(std::slice::from_ref(point), names)
                .into_objects()
                .next();
            (scores.unwrap_or_default())
                .with("devices", devices::table(&point.devices, network, names))
                .with("outages", contingencies::tables::counts_json(outages))
        };
        let memberships =
            (relief.criteria.iter()).zip(relief.memberships().swap_remove(self.chosen));
        let membership = memberships.fold(Object::default(), |json, (criterion, mu)| {
            json.with(criterion.name(), mu)
        });
        let scale = Criterion::ALL
            .into_iter()
            .fold(Object::default(), |json, criterion| {
                let range = |[best, worst]: [f64; 2]| {
                    Object::default().with("best", best).with("worst", worst)
                };
                json.with(
                    criterion.name(),
                    Json::or_null(relief.scale_of(criterion).map(range)),
                )
            });
        let (assessment, appraisal) = (&self.assessment, self.assessment.appraisal);
        let penalty_saving = relief.before.scores.penalty_cost - self.choice().scores.penalty_cost;
        let choice = (self.market.json(names))
            .with_all(of_point(self.choice(), &assessment.outages))
            .with("membership", membership)
            .with("index", self.chosen)
            .with("verdict", verdict::json(&assessment.verdict, names))
            .with("investment", appraisal.investment)
            .with("yearly_cost", appraisal.yearly_cost)
            .with("saving_per_h", appraisal.saving_per_h)
            .with("payback_h", appraisal.payback_h)
            .with("break_even_h", appraisal.break_even_h())
            .with("levels", tables::levels(assessment))
            .with("penalty_saving_per_h", penalty_saving)
            .with("violations_removed", tables::removed(assessment, names));
        let objectives = relief.criteria.iter().map(|criterion| criterion.name());
        let passed_over = self
            .found
            .passed_over
            .iter()
            .map(|&site| names.branch(site));
        Object::default()
            .with("recommended", assessment.is_recommended())
            .with("reason", self.reason(names))
            .with("objectives", Json::list(objectives))
            .with("search", self.search.name())
            .with("evaluations", relief.evaluations)
            .with("clearings", relief.clearings)
            .with("stopped", relief.stopped)
            .with("scale", scale)
            .with("before", of_point(&relief.before, &self.found.outages))
            .with("front", tables::points_json(&relief.front, network, names))
            .with("choice", choice)
            .with(
                "alternatives",
                tables::alternatives_json(&self.found, names),
            )
            .with("sites_passed_over", Json::list(passed_over))
            .with(
                "convergence",
                Json::list(relief.convergence.iter().copied()),
            )
    }

    fn title(&self) -> String {
        let relief = &self.found.relief;
        let objectives: Vec<_> = relief
            .criteria
            .iter()
            .map(|criterion| criterion.name())
            .collect();
        format!(
            "relief for {}, after {} evaluations with {} clearings",
            objectives.join(", "),
            Fixed(0).show(relief.evaluations as f64),
            Fixed(0).show(relief.clearings as f64)
        )
    }

    /// A front of one point says nothing that the choice does not.
    fn front(&self, names: &Names) -> Table {
        let front = &self.found.relief.front;
        let points = if front.len() > 1 { &front[..] } else { &[] };
        let marks = Table::of("", 0..points.len()).text("chosen", "Chosen", |&at| {
            if at == self.chosen { "*" } else { "" }
        });
        tables::points(points, names).beside(marks.build())
    }

    /// What the choice does to the market and to the outages.
    fn effects(&self, report: Report, case: &Case) -> Report {
        let (choice, names) = (self.choice(), &case.names);
        let before = &self.found.relief.before.clearing;
        let stages = Stages {
            before: &before.state,
            market_before: Some(before),
            after: None,
            cleared: Some(&choice.clearing),
        };
        let [earlier, later] = [&self.found.outages, &self.assessment.outages];
        let counts = |outages| contingencies::tables::counts(outages).join(", ");
        let changes = compare_outcomes(earlier, later);
        let changed = contingencies::tables::changed(later, &changes, &case.study.network, names);
        report
            .constraints("Binding after relief", &choice.clearing, names, 6)
            .table(stages.prices(names), 5)
            .heading(format!("N-1 before: {}", counts(earlier)))
            .line(format!("N-1 after:  {}", counts(later)))
            .table(changed, 6)
    }
}

impl Analysis for Relieved {
    type Options = Options;
    const KEYS: &[&str] = &[
        "before",
        "front",
        "choice",
        "evaluations",
        "scale",
        "recommended",
        "reason",
        "alternatives",
    ];
    const KEEPS_BEST: bool = true;

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![Parameter::secure("Relieve the secure market")]
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        /// About what a point of the ε-constraint front takes.
        const CLEARINGS_A_POINT: usize = 30;
        let budget = match options.search {
            Search::Wolves => Budget {
                population: options.wolves,
                iterations: options.iterations,
            },
            Search::Epsilon => Budget {
                population: options.archive,
                iterations: CLEARINGS_A_POINT,
            },
        };
        Work::CLEARINGS.check(budget, 1, case, context)?;
        let (sites, sizing) = (options.sites(&case.names)?, options.sizing());
        let found = recommendation::relieve(&case.study, &sites, &sizing, context, |now| {
            let least =
                (now.convergence.last()).map_or(String::new(), |cost| Dollars(0).show(*cost));
            let remark = format!("least cost {least}/h");
            context.progress(
                options.search.name(),
                now.iteration,
                now.iterations,
                &remark,
            );
            context.publish(&now);
        })?;
        let relief = &found.relief;
        context.warn_all(&relief.notes);
        context.warn_all(
            (relief.stopped).then_some("the search was stopped; this is its best so far"),
        );
        context.warn_all(grid::unrated(&case.study.network, RatingSet::Emergency));

        let (chosen, context) = (relief.choose(&sizing.desired), &context.unstoppable());
        let choice = &relief.front[chosen];
        let assessment = found.assess(choice, context).ok_or(Failure::Cancelled)?;
        context.warn_all(constraints::relaxations(
            Some(&choice.clearing),
            &case.names,
        ));
        context.warn_all(words::instability(choice, &case.names));
        Ok(Self {
            market: Market::of(choice.clearing.clone(), context),
            found,
            chosen,
            assessment,
            desired: sizing.desired,
            search: options.search,
        })
    }

    fn report(&self, case: &Case, _: &Context) -> Report {
        let (choice, assessment) = (self.choice(), &self.assessment);
        let (relief, names) = (&self.found.relief, &case.names);
        let level = assessment.verdict.level();
        let report = Report::new(self.json(case), "front")
            .status(choice.clearing.status)
            .violated(level == Level::Unsafe || !choice.unstable.is_empty())
            .lines(case.headline(&self.title()))
            .paragraph(words::advice(&self.found, choice, assessment, names));
        let report = if choice.devices.is_empty() {
            report.lines(words::penalties(relief, choice, assessment))
        } else {
            let title = if assessment.is_recommended() {
                "The choice"
            } else {
                "The best that was found"
            };
            report
                .verdict(
                    verdict::headline(&assessment.verdict, names),
                    verdict::tone(level),
                )
                .table(
                    devices::table(&choice.devices, &case.study.network, names).titled(title),
                    usize::MAX,
                )
                .figures(words::money(&assessment.appraisal))
                .lines(words::penalties(relief, choice, assessment))
                .table(
                    tables::before_and_after(relief, self.chosen, &self.desired),
                    usize::MAX,
                )
                .table(tables::levels(assessment), usize::MAX)
                .table(tables::removed(assessment, names).select(&["text"]), 4)
        };
        let report = report
            .table(tables::alternatives(&self.found, names), usize::MAX)
            .table(verdict::reasons(&assessment.verdict, names), 4)
            .table_sample(self.front(names), self.chosen);
        self.effects(report, case)
    }

    fn pictures(&self, case: &Case) -> Vec<Picture> {
        let relief = &self.found.relief;
        let front: Vec<_> = relief.front.iter().map(|point| point.scores).collect();
        let of_pair = |pair: [Criterion; 2]| {
            let title = format!("The front: {} against {}", pair[1].label(), pair[0].label());
            Picture::plot(title, plots::front(&front, pair, Some([self.chosen; 2])))
        };
        let pairs = plots::pairs(&relief.criteria)
            .into_iter()
            .filter(|_| front.len() > 1);
        let map = pictures::price_map("Prices at the choice", case, &self.choice().clearing);
        pairs.map(of_pair).chain([map]).collect()
    }

    fn study(&self, _: &Case) -> Study {
        self.found.baseline.apply(self.choice())
    }
}
