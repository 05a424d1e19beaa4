//! A what-if: the grid before a change, its post-contingency state, the market cleared again, and
//! the verdict on it. For a planned outage also the adjustment, and for a table of them a row each.

mod adjustment;
pub mod requests;
mod stages;
mod trial;
mod trial_report;

use std::path::PathBuf;

pub use self::adjustment::Adjustment;
use self::requests::Request;
pub use self::stages::Stages;
use self::trial::{Start, Trial};
use super::market::Market;
use super::tables::grid;
use super::{Analysis, Case, Context, Error, Form, LastSteps, Parameter, pictures};
use crate::flow::Solution;
use crate::formats;
use crate::grid::edit::Edit;
use crate::grid::names::Names;
use crate::grid::{LimitSet, Study};
use crate::report::{Json, Object, Picture, Report, Status};
use crate::security;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub no_contingencies: bool,
    pub adjust: bool,
    pub requests: Option<PathBuf>,
    /// How many of the case's edits make the starting point. Without a count, those that choose a
    /// dispatch or a level do.
    pub starting_edits: Option<usize>,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        vec![
            Parameter::switch(
                "adjust",
                "Take the change as a planned outage: move the fewest MW that meet the normal limits, \
                 and run the contingencies from there",
                |o: &mut Self| &mut o.adjust,
            ),
            Parameter::path(
                "requests",
                Form::Path("FILE"),
                "Adjust and judge each planned outage of a CSV table with the columns name and edits",
                |o: &mut Self| &mut o.requests,
            ),
            Parameter::switch(
                "no-contingencies",
                "Do not run the contingencies before and after",
                |o: &mut Self| &mut o.no_contingencies,
            ),
        ]
    }
}

impl Options {
    /// The edits that choose the starting point, and those that are the change. A level or an
    /// interface is the change only where there is no other.
    fn split(&self, edits: &[Edit]) -> (Vec<Edit>, Vec<Edit>) {
        if let Some((start, change)) = self
            .starting_edits
            .and_then(|count| edits.split_at_checked(count))
        {
            // Only states that are checked alike can be compared.
            let (monitors, change): (Vec<_>, _) =
                (change.iter().cloned()).partition(|edit| matches!(edit, Edit::Monitor(_)));
            return ([start, &monitors].concat(), change);
        }
        let is_frame = |edit: &Edit| matches!(edit, Edit::Level(_) | Edit::Interface { .. });
        let has_other_change = (edits.iter()).any(|edit| !edit.is_setting() && !is_frame(edit));
        let is_start = |edit: &Edit| edit.is_setting() || has_other_change && is_frame(edit);
        edits.iter().cloned().partition(is_start)
    }
}

pub struct WhatIf {
    pub start: Start,
    /// `None` for a table of requests.
    pub trial: Option<Trial>,
    pub requests: Vec<Request>,
    /// With the parts of their prices.
    cleared_before: Option<Market>,
    pub cleared: Option<Market>,
}

fn flow_json(flow: &Solution, names: &Names) -> Object {
    let violated = security::violations(&flow.state, LimitSet::NORMAL);
    Object::default()
        .with("status", Status::Solved.name())
        .with_all(grid::flow_json(flow, &violated, names))
}

fn market_json(market: Option<&Market>, names: &Names) -> Json {
    Json::or_null(market.map(|market| {
        Object::default()
            .with("status", Status::from(market.clearing.status).name())
            .with_all(market.json(names))
    }))
}

impl Analysis for WhatIf {
    type Options = Options;
    const KEYS: &[&str] = &["verdict", "before", "after", "cleared_before", "cleared"];

    fn context_parameters() -> Vec<Parameter<Context>> {
        let help =
            "Clear the market, before and after, so that no single outage overloads a branch";
        vec![Parameter::secure(help), Parameter::slack()]
    }

    fn takes(last: LastSteps, options: &mut Options) -> bool {
        if options.requests.is_none() {
            options.starting_edits = options.starting_edits.or(last.committed);
            options.adjust |= last.adjusts;
        }
        options.requests.is_none()
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let table = options
            .requests
            .as_deref()
            .map(formats::requests::read)
            .transpose()?;
        let origin = Case::named(case.origin.clone(), case.names.clone());
        let (origin, (setting, change)) = match table {
            Some(_) => (case.clone(), Default::default()),
            None => (origin, options.split(&case.edits)),
        };
        context.warn_all(
            (change.is_empty() && table.is_none() && !options.adjust)
                .then_some("there is no edit, so nothing changes; try --trip, --load or --rating"),
        );
        let origin = if context.is_secure() {
            origin.on_the_market()
        } else {
            origin
        };
        let start = Start::new(
            origin.with_edits(&setting)?,
            !options.no_contingencies,
            context,
        )?;
        let (trial, requests) = match table.zip(options.requests) {
            Some((table, path)) => {
                context.warn_all(&table.warnings);
                (
                    None,
                    requests::judge_all(&start, &table.rows, &path, context),
                )
            }
            None => (
                Some(start.try_out(&change, options.adjust, context)?),
                Vec::new(),
            ),
        };
        let cleared = trial.as_ref().and_then(|trial| trial.cleared.clone());
        let [cleared_before, cleared] =
            [start.market.clone(), cleared].map(|clearing| Some(Market::of(clearing?, context)));
        Ok(Self {
            start,
            trial,
            requests,
            cleared_before,
            cleared,
        })
    }

    fn report(&self, _: &Case, context: &Context) -> Report {
        let (start, names) = (&self.start, &self.start.case.names);
        let cost = start.market.as_ref().map(|clearing| clearing.cost);
        let after = self.trial.as_ref().and_then(|trial| trial.after.as_ref());
        let json = Object::default()
            .with("verdict", Json::or_null(None::<Object>))
            .with("before", flow_json(&start.flow, names).with("cost", cost))
            .with(
                "after",
                Json::or_null(after.map(|after| flow_json(after, names))),
            )
            .with(
                "cleared_before",
                market_json(self.cleared_before.as_ref(), names),
            )
            .with("cleared", market_json(self.cleared.as_ref(), names));
        if let Some(trial) = &self.trial {
            let adjusted = trial
                .adjusted
                .as_ref()
                .map(|adjusted| flow_json(&adjusted.flow, names));
            return trial_report::of(start, trial, (json, adjusted), context);
        }
        let (headline, tone) = requests::headline(&self.requests);
        Report::new(
            json.with("requests", requests::json(&self.requests, names)),
            "requests",
        )
        .violated(self.requests.iter().any(Request::is_unsafe))
        .lines(start.case.headline(&format!(
            "outage requests {}",
            start.case.conditions(context)
        )))
        .verdict(headline, tone)
        .table(requests::table(&self.requests, names), usize::MAX)
    }

    fn pictures(&self, _: &Case) -> Vec<Picture> {
        let Some(trial) = &self.trial else {
            return Vec::new();
        };
        let after = (trial.after.as_ref()).map(|after| ("The moment after", after));
        let adjusted = (trial.adjusted.as_ref())
            .filter(|it| it.action.is_some())
            .map(|it| ("Once adjusted", &it.flow));
        let maps = after.into_iter().chain(adjusted);
        let markets = [("before", &self.start.market), ("after", &trial.cleared)];
        let prices = markets
            .into_iter()
            .filter_map(|(name, clearing)| Some((name, clearing.as_deref()?)));
        maps.map(|(title, flow)| pictures::flow_map(title, &trial.case, &flow.state))
            .chain(pictures::prices(prices))
            .collect()
    }

    fn study(&self, _: &Case) -> Study {
        let (case, state) = match &self.trial {
            Some(trial) => (&trial.case, trial.outcome()),
            None => (&self.start.case, Some(&self.start.flow.state)),
        };
        state.map_or_else(|| Study::clone(&case.study), |state| case.study_at(state))
    }
}
