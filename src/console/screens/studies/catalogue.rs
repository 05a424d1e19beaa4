//! The studies on offer.

use super::findings::{Findings, Inputs, Reporter};
use super::{economics, outages, searches};
use crate::desk::JobError;

pub struct Kind {
    /// On the `:` line.
    pub name: &'static str,
    pub title: &'static str,
    /// Shown until it has run.
    pub about: &'static str,
    /// Rows of `SETTINGS`.
    pub settings: &'static [&'static str],
    pub work: fn(&Inputs, &Reporter) -> Result<Findings, JobError>,
}

pub static KINDS: [Kind; 6] = [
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
    },
    Kind {
        name: "siting",
        title: "Compare siting",
        about: "Ranks the lines for a TCSC by five methods, and clears the market to see what \
                each one's first choice saves.",
        settings: &[],
        work: searches::compare_siting,
    },
    Kind {
        name: "trades",
        title: "Trades",
        about: "Settles the market, prices the wheeling of each trade, and finds the secure \
                trades that are nearest to the proposed ones, with and without devices.",
        settings: &["trade-site"],
        work: economics::trades,
    },
    Kind {
        name: "plan",
        title: "Plan devices",
        about: "Chooses the TCSCs, SVCs and UPFCs that pay over years of load, wind and outages. \
                With evaluate it prices the study's own plan instead.",
        settings: &["evaluate", "devices", "min-margin", "years", "seed"],
        work: economics::plan,
    },
    Kind {
        name: "requests",
        title: "Outage requests",
        about: "Adjusts and judges each planned outage of a table with the columns name and edits. \
                Name the table with :requests FILE.csv.",
        settings: &[],
        work: outages::requests,
    },
];
