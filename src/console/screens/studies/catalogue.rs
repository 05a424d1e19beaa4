//! The studies on offer.

use super::findings::{Findings, Inputs, Reporter};
use super::settings::Choices;
use super::{economics, outages, scenarios, searches, transfer};
use crate::analysis::optimize::Optimized;
use crate::analysis::plan::Planned;
use crate::analysis::site::{self, Sites};
use crate::analysis::trades::Trades;
use crate::analysis::transfer::Transfer;
use crate::analysis::whatif::{self, WhatIf};
use crate::console::paper::Paper;
use crate::desk::{Desk, JobError};

/// The one study that is of the scenarios, and not of the grid as it stands.
pub const COMPARE: &str = "compare";

pub struct Kind {
    /// On the `:` line.
    pub name: &'static str,
    pub title: &'static str,
    /// Shown until it has run.
    pub about: &'static str,
    /// Rows of `SETTINGS`.
    pub settings: &'static [&'static str],
    pub work: fn(&Inputs, &Reporter) -> Result<Findings, JobError>,
    /// Its report, where one command gives its figures.
    pub paper: fn(&Desk, &Choices) -> Option<Paper>,
}

pub static KINDS: [Kind; 8] = [
    Kind {
        name: "optimize",
        title: "Search controls",
        about: "Finds the outputs, voltages, taps and device settings with the least cost, \
                losses, voltage deviation or L-index. A swarm's best point is finished by the \
                interior-point method.",
        settings: &[
            "objective",
            "method",
            "place-tcsc",
            "tcps",
            "preset",
            "trials",
            "population",
            "iterations",
            "device-cost",
            "max-l-index",
            "seed",
        ],
        work: searches::optimize,
        paper: |desk, choices| {
            let options = searches::options_for(choices, choices.optimize.method);
            Some(Paper::of::<Optimized>("optimize", desk, options))
        },
    },
    Kind {
        name: "methods",
        title: "Compare searches",
        about: "Runs the interior-point method and the five swarms on one problem, and sets their \
                results side by side.",
        settings: &[
            "objective",
            "place-tcsc",
            "tcps",
            "preset",
            "trials",
            "population",
            "iterations",
            "seed",
        ],
        work: searches::compare_methods,
        paper: |_, _| None,
    },
    Kind {
        name: "siting",
        title: "Compare siting",
        about: "Ranks the lines for a TCSC by five methods, and clears the market to see what \
                each one's first choice saves.",
        settings: &[],
        work: searches::compare_siting,
        paper: |desk, _| {
            let options = site::Options {
                method: None,
                ..site::Options::default()
            };
            Some(Paper::of::<Sites>("site", desk, options))
        },
    },
    Kind {
        name: "trades",
        title: "Trades",
        about: "Settles the market, prices the wheeling of each trade, and finds the secure \
                trades that are nearest to the proposed ones, with and without devices.",
        settings: &["trade-site"],
        work: economics::trades,
        paper: |desk, choices| Some(Paper::of::<Trades>("trades", desk, choices.trades.clone())),
    },
    Kind {
        name: "plan",
        title: "Plan devices",
        about: "Chooses the TCSCs, SVCs and UPFCs that pay over years of load, wind and outages. \
                With evaluate it prices the study's own plan instead.",
        settings: &["evaluate", "devices", "min-margin", "years", "seed"],
        work: economics::plan,
        paper: |desk, choices| Some(Paper::of::<Planned>("plan", desk, choices.plan.clone())),
    },
    Kind {
        name: COMPARE,
        title: "Scenarios",
        about: "Sets the live grid, each scenario that :scenario has kept, and the what-if side by \
                side, each with its verdict against the first.",
        settings: &[],
        work: scenarios::compare,
        paper: |_, _| None,
    },
    Kind {
        name: "requests",
        title: "Outage requests",
        about: "Adjusts and judges each planned outage of a table with the columns name and edits. \
                Name the table with :requests FILE.csv.",
        settings: &[],
        work: outages::requests,
        paper: |desk, choices| {
            let options = whatif::Options {
                requests: Some(choices.requests.clone()?),
                ..Default::default()
            };
            Some(Paper::of::<WhatIf>("whatif", desk, options))
        },
    },
    Kind {
        name: "transfer",
        title: "Transfer limit",
        about: "Finds the most MW that can go from one part of the grid to another before a limit is \
                newly violated, in the base case or after an outage. Name the parts with :transfer \
                area:1 to area:2.",
        settings: &["from", "to", "outages"],
        work: transfer::transfer,
        paper: |desk, choices| {
            Some(Paper::of::<Transfer>(
                "transfer",
                desk,
                choices.transfer.clone(),
            ))
        },
    },
];
