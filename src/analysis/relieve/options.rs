//! What a user may ask of a relief search.

use std::ffi::OsStr;

use crate::analysis::{self, Error, Form, Invalid, Parameter, Settings};
use crate::formats::config::{self, ARCHIVE, ITERATIONS, POPULATION};
use crate::grid::names::Names;
use crate::relief::recommendation::Sites;
use crate::relief::siting::Method;
use crate::relief::sizing::{self, Criterion, Desired, Goal};

#[derive(Clone, Debug)]
pub struct Options {
    pub goal: Goal,
    /// The lines by name. Without any, the first `site_count` of a ranking by `method` are taken.
    pub sites: Vec<String>,
    pub site_count: usize,
    pub method: Method,
    pub search: sizing::Method,
    pub wolves: usize,
    pub iterations: usize,
    pub archive: usize,
    pub desired: Option<Desired>,
    pub allow_cost_rise: bool,
}

impl Default for Options {
    fn default() -> Self {
        let sizing::Options {
            goal,
            wolves,
            iterations,
            archive,
            allow_cost_rise,
            ..
        } = sizing::Options::default();
        Self {
            goal,
            sites: Vec::new(),
            site_count: 1,
            method: Method::default(),
            search: sizing::Method::default(),
            wolves,
            iterations,
            archive,
            desired: None,
            allow_cost_rise,
        }
    }
}

impl analysis::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        let (goals, methods) = (
            Goal::ALL.map(|goal| (goal.name(), goal)),
            Method::ALL.map(|method| (method.name(), method)),
        );
        vec![
            Parameter::choice(
                "objective",
                "Search for cost and both stability margins, or for cost alone",
                goals,
                |o: &mut Self| &mut o.goal,
            ),
            Parameter::text(
                "site",
                "FROM-TO",
                "Put a TCSC on this line, in place of the best sites; repeatable",
                |o: &mut Self| &mut o.sites,
            )
            .excluding(&["sites", "method"]),
            Parameter::number(
                "sites",
                "N",
                "How many of the best sites get a TCSC",
                1..=100,
                |o: &mut Self| &mut o.site_count,
            ),
            Parameter::choice(
                "method",
                "How the sites are ranked",
                methods,
                |o: &mut Self| &mut o.method,
            ),
            Parameter::choice(
                "search",
                "Find the front between its ends by grey wolves, or by the augmented \
                 epsilon-constraint method",
                sizing::Method::ALL.map(|search| (search.name(), search)),
                |o: &mut Self| &mut o.search,
            ),
            Parameter::number(
                "wolves",
                "N",
                "The size of the population [default: 30, or as configured]",
                POPULATION,
                |o: &mut Self| &mut o.wolves,
            ),
            Parameter::number(
                "iterations",
                "N",
                "The length of the search [default: 50, or as configured]",
                ITERATIONS,
                |o: &mut Self| &mut o.iterations,
            ),
            Parameter::number(
                "archive",
                "N",
                "The most points that the front keeps [default: 100, or as configured]",
                ARCHIVE,
                |o: &mut Self| &mut o.archive,
            ),
            Parameter::new(
                "desired",
                Form::Text("cost=1,vsm=0.8,ctem=0.5"),
                "The satisfaction, from 0 to 1, that you want in each objective; 1 for those not \
                 named",
                |o: &mut Self| &mut o.desired,
                read_desired,
                show_desired,
            ),
            Parameter::switch(
                "allow-cost-rise",
                "Let stability be bought at a cost above that before relief",
                |o: &mut Self| &mut o.allow_cost_rise,
            ),
        ]
    }

    fn configured(settings: &Settings) -> Self {
        match settings.relieve {
            Some(config::Relieve {
                wolves,
                iterations,
                archive,
            }) => Self {
                wolves,
                iterations,
                archive,
                ..Self::default()
            },
            None => Self::default(),
        }
    }
}

fn read_desired(text: &OsStr) -> Result<Desired, Invalid> {
    let mut levels = Desired::default();
    for item in text.to_string_lossy().split(',') {
        let (name, level) = item.split_once('=').ok_or(Invalid::Form(
            "write each as OBJECTIVE=LEVEL, as in cost=1,vsm=0.8",
        ))?;
        let criterion = Criterion::ALL
            .into_iter()
            .find(|known| known.name().eq_ignore_ascii_case(name.trim()));
        levels[criterion.ok_or(Invalid::Form("the objectives are cost, vsm and ctem"))?] =
            Invalid::number(level, &(0.0..=1.0))?;
    }
    Ok(levels)
}

fn show_desired(levels: &Desired) -> String {
    Criterion::ALL
        .map(|criterion| format!("{}={}", criterion.name(), levels[criterion]))
        .join(",")
}

impl Options {
    pub(super) fn sites(&self, names: &Names) -> Result<Sites, Error> {
        let given = self.sites.iter().map(|name| names.find_branch(name));
        let given: Vec<_> = given.collect::<Result<_, _>>()?;
        Ok(if given.is_empty() {
            Sites::Best {
                method: self.method,
                count: self.site_count,
            }
        } else {
            Sites::Given(given)
        })
    }

    pub(super) fn sizing(&self) -> sizing::Options {
        sizing::Options {
            goal: self.goal,
            method: self.search,
            desired: self.desired.unwrap_or_default(),
            wolves: self.wolves,
            iterations: self.iterations,
            archive: self.archive,
            allow_cost_rise: self.allow_cost_rise,
        }
    }
}
