//! The searches that have ended, kept so that they can be compared and gone back to.

use std::sync::Arc;

use super::Basis;
use crate::analysis::Context;
use crate::analysis::relieve::tables::criterion_style;
use crate::analysis::relieve::{Criterion, Desired, Options, Point, Recommendation, Relieved};
use crate::analysis::tables::verdict::{self, Level};
use crate::desk::{self, Desk};
use crate::grid::names::Names;
use crate::report::Format::{Dollars, Fixed};
use crate::report::{Table, Tone};

/// A front holds a solved grid for each point, so the oldest searches go beyond this many buses in
/// all fronts, which is some 150 MB. The last two always stay.
const MOST_POINT_BUSES: usize = 60_000;

#[derive(Clone)]
pub(super) struct Kept {
    /// From 1.
    pub number: usize,
    pub found: Arc<Recommendation>,
    pub basis: Option<Basis>,
    /// With its seed.
    pub context: Context,
    /// The levels for which its choice was polished, and that choice with its judgement.
    pub desired: Desired,
    pub level: Level,
    pub is_recommended: bool,
    /// The grid and the options that it was asked with, for its report.
    pub asked: Option<(desk::Kept, Options)>,
}

impl Kept {
    pub fn new(result: Relieved, basis: Basis, context: Context, desired: Desired) -> Self {
        Self {
            number: 0,
            asked: None,
            level: result.assessment.verdict.level(),
            is_recommended: result.assessment.is_recommended(),
            found: Arc::new(result.found),
            basis: Some(basis),
            context,
            desired,
        }
    }

    fn choice(&self) -> &Point {
        let relief = &self.found.relief;
        &relief.front[relief.choose(&self.desired)]
    }
}

/// Numbers the search, and makes room for it.
pub(super) fn add(all: &mut Vec<Kept>, search: Kept) {
    let number = all.last().map_or(1, |last| last.number + 1);
    all.push(Kept { number, ..search });
    let size =
        |one: &Kept| one.found.relief.front.len() * one.found.baseline.study.network.buses.len();
    while all.len() > 2 && all.iter().map(size).sum::<usize>() > MOST_POINT_BUSES {
        all.remove(0);
    }
}

/// A row for each search, with its fuzzy choice.
pub(super) fn table(all: &[Kept], desk: &Desk) -> Table {
    let [cost, vsm, ctem] = Criterion::ALL.map(criterion_style);
    let sites = |one: &&Kept| {
        let names = Names::new(&one.found.baseline.study.network);
        let sites = one
            .found
            .relief
            .sites
            .iter()
            .map(|&site| names.branch_label(site).text);
        sites.collect::<Vec<_>>().join(", ")
    };
    let is_current = |one: &Kept| Basis::holds(&one.basis, desk);
    Table::of("Searches", all)
        .figure("search", "#", |one| one.number)
        .text("sites", "Sites", sites)
        .number("cost", cost.0, Fixed(0), |one| one.choice().scores.cost)
        .text("verdict", "Verdict", |one| one.level.name())
        .number("vsm_pct", vsm.0, vsm.1, |one| one.choice().scores.vsm_pct)
        .number("ctem", ctem.0, ctem.1, |one| one.choice().scores.ctem)
        .number("investment", "Investment", Dollars(0), |one| {
            one.found.baseline.appraise(one.choice()).investment
        })
        .text("recommended", "Recommended", |one| one.is_recommended)
        .figure("seed", "Seed", |one| one.context.seed)
        .text("grid", "Grid", |one| {
            if is_current(one) { "as now" } else { "another" }
        })
        .tone(|one| {
            if is_current(one) {
                verdict::tone(one.level)
            } else {
                Tone::Muted
            }
        })
        .build()
}
