//! The market: its locational marginal prices, what they are made of, and the constraints that
//! bind.

mod posted;
mod remedies;
mod splits;
pub mod tables;

use std::sync::Arc;

pub use self::remedies::Remedies;
pub use self::splits::{Posted, Sources, Splits};
use super::tables::{constraints, devices, grid, interfaces};
use super::{Analysis, Case, Context, Error, Parameter, pictures};
use crate::grid::names::Names;
use crate::grid::{BusNumber, Dispatch, Quantity, RatingSet, Study};
pub use crate::market::{
    Clearing, Constraint, Failure, NodalPrice, PriceParts, Product, Row, Settlement, Singular,
    Status,
};
use crate::report::{Json, Object, Picture, Report, Table};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub explain: Option<String>,
    pub reference: Option<String>,
    pub constraint: Option<String>,
    pub reactive: bool,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        vec![
            Parameter::text(
                "explain",
                "BUS",
                "Split the price at this bus into energy, loss and each constraint's part, and then \
                 by its sources",
                |o: &mut Self| &mut o.explain,
            ),
            Parameter::text(
                "reference",
                "BUS",
                "Take this bus's price as the energy part, in place of the load-weighted mean",
                |o: &mut Self| &mut o.reference,
            ),
            Parameter::text(
                "constraint",
                "BRANCH|INTERFACE",
                "Show each bus's shift factor on the binding limit of this branch or interface, \
                 and all that relieves it",
                |o: &mut Self| &mut o.constraint,
            ),
            Parameter::switch(
                "reactive",
                "Split the reactive prices too",
                |o: &mut Self| &mut o.reactive,
            ),
        ]
    }
}

#[derive(Debug, thiserror::Error)]
#[error("bus {0} is dead, so it has no price")]
struct DeadBus(BusNumber);

/// An interface, or else a branch.
fn find_flow(name: &str, case: &Case) -> Result<Quantity, Error> {
    match (
        case.study.network.find_interface(name),
        case.names.find_branch(name),
    ) {
        (Ok(interface), _) => Ok(Quantity::Interface(interface.id)),
        (_, Ok(branch)) => Ok(Quantity::Flow(branch)),
        (Err(unknown), _)
            if !name.contains(['-', ':']) && !case.study.network.interfaces.is_empty() =>
        {
            Err(Error::input(unknown))
        }
        (_, Err(error)) => Err(error.into()),
    }
}

pub struct Market {
    pub clearing: Arc<Clearing>,
    pub splits: Arc<Splits>,
    /// Of the bus that is to be explained.
    posted: Vec<Posted>,
    sources: Vec<Sources>,
    remedies: Option<Remedies>,
    reactive: bool,
}

impl Market {
    /// A clearing, with the parts of its real prices.
    pub(super) fn of(clearing: Arc<Clearing>, context: &Context) -> Self {
        Self::split(Splits::new(clearing, None, &[Product::Real]), context)
    }

    fn split(splits: Splits, context: &Context) -> Self {
        context.warn_all(splits.failure());
        Self {
            clearing: splits.clearing.clone(),
            splits: Arc::new(splits),
            posted: Vec::new(),
            sources: Vec::new(),
            remedies: None,
            reactive: false,
        }
    }

    /// The cleared grid with its prices.
    pub(super) fn json(&self, names: &Names) -> Object {
        let parts_q = self.reactive.then(|| self.splits.parts(Product::Reactive));
        let mut json = tables::json(
            &self.clearing,
            self.splits.parts(Product::Real),
            parts_q,
            names,
        );
        if let Some(gaps) = &self.clearing.security_gaps {
            json.set("unsecured", constraints::unsecured(gaps, names));
            json.set("untried", Json::list(gaps.not_held.iter().copied()));
        }
        json
    }

    /// Of several limits on one branch or interface, the dearest comes first in a clearing.
    fn remedies_for(&self, flow: Quantity, case: &Case, context: &Context) -> Option<Remedies> {
        let is_on_it =
            |on: Quantity| on == flow || on.branch().is_some() && on.branch() == flow.branch();
        let at = (self.clearing.constraints.iter()).position(|c| is_on_it(c.on.quantity));
        let idle = || {
            format!(
                "no limit of {} binds, so it has no part in any price",
                flow.label(&case.names)
            )
        };
        context.warn_all(at.is_none().then(idle));
        Some(Remedies::of(&self.splits, at?, context)?.confirmed(case, &self.clearing, context))
    }

    /// The tables that the options add, each with its key in the JSON and the rows that the short
    /// page has for it.
    fn extras(&self, names: &Names) -> Vec<(&'static str, Table, usize)> {
        let key = |sources: &Sources| {
            if sources.product == Product::Real {
                "sources"
            } else {
                "sources_q"
            }
        };
        let mut extras: Vec<_> = self
            .sources
            .iter()
            .map(|one| (key(one), tables::sources(&self.clearing, one, names), 6))
            .collect();
        if let Some(remedies) = &self.remedies {
            let by_bus = tables::shift_factors(&self.clearing, remedies, names);
            extras.push(("shift_factors", by_bus.ranked("shift_factor", f64::abs), 10));
            extras.push(("relief", remedies.table(names), 8));
        }
        extras
    }
}

impl Analysis for Market {
    type Options = Options;
    const KEYS: &[&str] = &[
        "cost",
        "penalty_cost",
        "load_mw",
        "losses_mw",
        "lost_load_mw",
        "buses",
        "units",
        "branches",
        "interfaces",
        "constraints",
        "areas",
    ];

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![Parameter::secure(
            "Clear so that no single outage overloads a branch",
        )]
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let names = &case.names;
        let bus =
            |name: &Option<String>| name.as_deref().map(|name| names.find_bus(name)).transpose();
        let (explain, reference) = (bus(&options.explain)?, bus(&options.reference)?);
        let constraint = options
            .constraint
            .as_deref()
            .map(|name| find_flow(name, case))
            .transpose()?;
        case.warn_of_idle_edits(Dispatch::Market, context);

        let clearing = Arc::new(case.clear(context)?);
        if let Some(dead) = explain
            .into_iter()
            .chain(reference)
            .find(|&bus| clearing.prices[bus].is_none())
        {
            return Err(Error::input(DeadBus(names.bus(dead))));
        }
        let products = &Product::BOTH[..1 + usize::from(options.reactive)];
        let market = Self::split(Splits::new(clearing, reference, products), context);
        let asked = explain
            .into_iter()
            .flat_map(|bus| products.iter().map(move |&product| (bus, product)));
        let posted = (asked.clone())
            .filter_map(|(bus, product)| market.splits.posted(bus, product).ok())
            .collect();
        let sources = asked
            .filter_map(|(bus, product)| {
                market
                    .splits
                    .sources(bus, product)
                    .map_err(|error| context.warn(error))
                    .ok()
            })
            .collect();
        let remedies = constraint.and_then(|flow| market.remedies_for(flow, case, context));
        context.warn_all(constraints::relaxations(Some(&market.clearing), names));
        Ok(Self {
            posted,
            sources,
            remedies,
            reactive: options.reactive,
            ..market
        })
    }

    fn report(&self, case: &Case, context: &Context) -> Report {
        let (clearing, state, names) = (&*self.clearing, &self.clearing.state, &case.names);
        let extras = self.extras(names);
        let json = self.json(names).with("secure", context.is_secure());
        let json = extras
            .iter()
            .fold(json, |json, (key, table, _)| json.with(key, table.clone()));
        let json = self.posted.iter().fold(json, |json, posted| {
            let key = if posted.product == Product::Real {
                "parts"
            } else {
                "parts_q"
            };
            json.with(key, posted.table(clearing, names))
        });
        let prices = |product| tables::prices(clearing, self.splits.parts(product), product, names);
        let mut report = Report::new(json, extras.first().map_or("buses", |extra| extra.0))
            .status(clearing.status)
            .lines(case.headline(if context.is_secure() {
                "secure market"
            } else {
                "market"
            }))
            .figures(tables::figures(
                clearing,
                self.splits.parts(Product::Real),
                names,
            ))
            .figures(grid::figures(state, names))
            .lines(constraints::remark(clearing))
            .constraints("Binding constraints", clearing, names, 10);
        if let Some(gaps) = &clearing.security_gaps {
            report = report.table(constraints::unsecured(gaps, names), 8);
            report = constraints::not_held(gaps)
                .into_iter()
                .fold(report, Report::heading);
        }
        if let Some(posted) = self.posted.first() {
            report = report.table(prices(Product::Real).only_row(posted.bus.0), 1);
        } else if extras.is_empty() {
            report = report
                .table(interfaces::tightest(state, RatingSet::Normal, names), 5)
                .table_ends(prices(Product::Real).ranked("lmp", |price| price), 8, 4)
                .table(
                    tables::units(clearing, names)
                        .titled("Units, largest first")
                        .ranked("p_mw", f64::abs),
                    8,
                )
                .regions(state, &clearing.prices, names)
                .table(devices::of_state(state, names), 10);
        }
        if self.reactive {
            report = report.table_ends(
                prices(Product::Reactive).ranked("lmp_q", |price| price),
                6,
                3,
            );
        }
        for posted in &self.posted {
            report = report
                .table(posted.summary(clearing, names, 8), usize::MAX)
                .line(Posted::KEY);
        }
        (extras.into_iter())
            .fold(report, |report, (_, table, rows)| report.table(table, rows))
            .lines(
                self.remedies
                    .iter()
                    .filter_map(|remedies| remedies.finding(clearing, names)),
            )
    }

    fn pictures(&self, case: &Case) -> Vec<Picture> {
        let map = pictures::price_map("The cleared market", case, &self.clearing);
        [map]
            .into_iter()
            .chain(pictures::prices([("", &*self.clearing)]))
            .collect()
    }

    fn study(&self, case: &Case) -> Study {
        case.study_at(&self.clearing.state)
    }
}
