//! The settings of the studies: one table makes their rows on the screen, their menus and the `set`
//! command. Which values each takes is for its analysis to say.

use std::path::PathBuf;

use crate::analysis::optimize::{self, Goal, Method, OWN_PAPER};
use crate::analysis::{Error, Invalid, Options, plan, trades, transfer};
use crate::desk::Desk;
use crate::grid::names::Names;

#[derive(Clone)]
pub struct Choices {
    pub optimize: optimize::Options,
    pub trades: trades::Options,
    pub plan: plan::Options,
    pub transfer: transfer::Options,
    pub seed: u64,
    /// No setting, since a restricted account may name no file.
    pub requests: Option<PathBuf>,
}

impl Choices {
    /// As configured, but with a swarm, whose progress there is to watch.
    pub fn new(desk: &Desk) -> Self {
        let settings = desk.settings();
        Self {
            optimize: optimize::Options {
                method: Some(Method::Pso),
                ..Options::configured(settings)
            },
            trades: Options::configured(settings),
            plan: Options::configured(settings),
            transfer: Options::configured(settings),
            seed: settings.seed,
            requests: None,
        }
    }
}

pub struct Setting {
    pub name: &'static str,
    /// What its menu offers.
    pub values: fn() -> Vec<&'static str>,
    /// Whether other values may be typed.
    pub is_open: bool,
    pub show: fn(&Choices) -> String,
    pub set: fn(&mut Choices, &str, &Names) -> Result<(), Error>,
}

const DEFAULT: &str = "default";
const NONE: &str = "none";

pub static SETTINGS: [Setting; 19] = [
    Setting {
        name: "objective",
        values: || Goal::ALL.map(Goal::name).into(),
        is_open: false,
        show: |choices| shown(&choices.optimize, "objective", DEFAULT),
        set: |choices, text, _| set(&mut choices.optimize, "objective", DEFAULT, text),
    },
    Setting {
        name: "method",
        values: || Method::ALL.map(Method::name).into(),
        is_open: false,
        show: |choices| shown(&choices.optimize, "method", DEFAULT),
        set: |choices, text, _| set(&mut choices.optimize, "method", DEFAULT, text),
    },
    Setting {
        name: "place-tcsc",
        values: switch_values,
        is_open: false,
        show: |choices| yes_no(choices.optimize.place_tcsc),
        set: |choices, text, _| switch(text).map(|on| choices.optimize.place_tcsc = on),
    },
    Setting {
        name: "tcps",
        values: || vec![NONE],
        is_open: true,
        show: |choices| choices.optimize.tcps.clone().unwrap_or(NONE.into()),
        set: |choices, text, names| {
            branch(text, NONE, names).map(|name| choices.optimize.tcps = name)
        },
    },
    Setting {
        name: "preset",
        values: switch_values,
        is_open: false,
        show: |choices| yes_no(choices.optimize.preset.is_some()),
        set: |choices, text, _| {
            switch(text).map(|on| choices.optimize.preset = on.then(|| OWN_PAPER.into()))
        },
    },
    Setting {
        name: "trials",
        values: || vec!["1", "5", "10", "30"],
        is_open: true,
        show: |choices| choices.optimize.trial_count().to_string(),
        set: |choices, text, _| set(&mut choices.optimize, "trials", DEFAULT, text),
    },
    Setting {
        name: "population",
        values: || vec![DEFAULT, "20", "50", "100"],
        is_open: true,
        show: |choices| shown(&choices.optimize, "population", DEFAULT),
        set: |choices, text, _| set(&mut choices.optimize, "population", DEFAULT, text),
    },
    Setting {
        name: "iterations",
        values: || vec![DEFAULT, "25", "150", "1000"],
        is_open: true,
        show: |choices| shown(&choices.optimize, "iterations", DEFAULT),
        set: |choices, text, _| set(&mut choices.optimize, "iterations", DEFAULT, text),
    },
    Setting {
        name: "device-cost",
        values: switch_values,
        is_open: false,
        show: |choices| shown(&choices.optimize, "with-device-cost", DEFAULT),
        set: |choices, text, _| set(&mut choices.optimize, "with-device-cost", DEFAULT, text),
    },
    Setting {
        name: "max-l-index",
        values: || vec![NONE],
        is_open: true,
        show: |choices| shown(&choices.optimize, "max-l-index", NONE),
        set: |choices, text, _| set(&mut choices.optimize, "max-l-index", NONE, text),
    },
    Setting {
        name: "seed",
        values: Vec::new,
        is_open: true,
        show: |choices| choices.seed.to_string(),
        set: |choices, text, _| {
            Invalid::number(text, &(0..=u64::MAX))
                .map(|seed| choices.seed = seed)
                .map_err(Error::input)
        },
    },
    Setting {
        name: "trade-site",
        values: || vec![DEFAULT],
        is_open: true,
        show: |choices| shown(&choices.trades, "site", DEFAULT),
        set: |choices, text, names| {
            branch(text, DEFAULT, names).map(|name| choices.trades.sites = Vec::from_iter(name))
        },
    },
    Setting {
        name: "from",
        values: Vec::new,
        is_open: true,
        show: |choices| shown(&choices.transfer, "from", NONE),
        set: |choices, text, _| {
            choices.transfer.from = vec![text.trim().into()];
            Ok(())
        },
    },
    Setting {
        name: "to",
        values: Vec::new,
        is_open: true,
        show: |choices| shown(&choices.transfer, "to", NONE),
        set: |choices, text, _| {
            choices.transfer.to = vec![text.trim().into()];
            Ok(())
        },
    },
    Setting {
        name: "outages",
        values: switch_values,
        is_open: false,
        show: |choices| yes_no(!choices.transfer.no_contingencies),
        set: |choices, text, _| switch(text).map(|on| choices.transfer.no_contingencies = !on),
    },
    Setting {
        name: "evaluate",
        values: switch_values,
        is_open: false,
        show: |choices| shown(&choices.plan, "evaluate", DEFAULT),
        set: |choices, text, _| set(&mut choices.plan, "evaluate", DEFAULT, text),
    },
    Setting {
        name: "devices",
        values: || vec![DEFAULT, "1", "3", "5"],
        is_open: true,
        show: |choices| shown(&choices.plan, "devices", DEFAULT),
        set: |choices, text, _| set(&mut choices.plan, "devices", DEFAULT, text),
    },
    Setting {
        name: "min-margin",
        values: || vec![DEFAULT, "0", "5", "10"],
        is_open: true,
        show: |choices| shown(&choices.plan, "min-margin", DEFAULT),
        set: |choices, text, _| set(&mut choices.plan, "min-margin", DEFAULT, text),
    },
    Setting {
        name: "years",
        values: || vec![DEFAULT, "1", "5", "10"],
        is_open: true,
        show: |choices| shown(&choices.plan, "years", DEFAULT),
        set: |choices, text, _| set(&mut choices.plan, "years", DEFAULT, text),
    },
];

#[derive(Debug, thiserror::Error)]
#[error("{text:?} is not one of {}", known.join(", "))]
struct Unknown {
    text: String,
    known: Vec<&'static str>,
}

pub fn find(name: &str) -> Result<&'static Setting, Error> {
    Ok(&SETTINGS[one_of(name, SETTINGS.iter().map(|setting| setting.name))?])
}

/// The position of a word among `known`.
pub fn one_of(text: &str, known: impl IntoIterator<Item = &'static str>) -> Result<usize, Error> {
    let known = Vec::from_iter(known);
    known
        .iter()
        .position(|word| word.eq_ignore_ascii_case(text))
        .ok_or_else(|| {
            Error::input(Unknown {
                text: text.into(),
                known,
            })
        })
}

/// A parameter's value, or the word that stands for none.
fn shown<O: Options>(options: &O, name: &str, unset: &str) -> String {
    O::parameter(name)
        .ok()
        .and_then(|parameter| parameter.values(options).pop())
        .unwrap_or(unset.into())
}

fn set<O: Options>(options: &mut O, name: &str, unset: &str, text: &str) -> Result<(), Error> {
    if text.eq_ignore_ascii_case(unset) {
        let parameter = O::parameter(name)?;
        parameter.unset(options);
        // One that cannot be left out goes on to refuse the word.
        if parameter.values(options).is_empty() {
            return Ok(());
        }
    }
    Ok(options.set(name, text)?)
}

fn yes_no(on: bool) -> String {
    if on { "yes" } else { "no" }.into()
}

fn switch_values() -> Vec<&'static str> {
    vec!["yes", "no"]
}

fn switch(text: &str) -> Result<bool, Error> {
    Ok(one_of(text, switch_values())? == 0)
}

/// The branch as the grid names it; `None` for the word that stands for none.
fn branch(text: &str, unset: &str, names: &Names) -> Result<Option<String>, Error> {
    Ok(if text.eq_ignore_ascii_case(unset) {
        None
    } else {
        Some(names.branch(names.find_branch(text)?))
    })
}
