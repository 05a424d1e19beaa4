//! What a point of the front means beyond its objectives: its verdict, its money, and whether its
//! devices are worth having.

use rayon::prelude::*;

use super::Recommendation;
use crate::grid::{Financing, Network, Study};
use crate::market::{Constraint, Context};
use crate::relief::Appraisal;
use crate::relief::market::{Market, total_cost};
use crate::relief::sizing::{Baseline, Criterion, Point};
use crate::security::{Level, Outcome, Standing, Verdict};

/// By how much of itself a margin must exceed that of redispatch alone.
const MORE_MARGIN: f64 = 0.1;
/// The share of the penalties whose removal counts as that of a violation.
const MOST_OF_IT: f64 = 0.5;

/// The first reason for which devices are worth having.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Worth {
    Pays,
    RemovesViolation,
    /// This share of the penalties goes, though the same limits stay violated.
    EasesViolations(f64),
    RaisesMargin {
        margin: Criterion,
        with: f64,
        /// The most that the same money buys without them.
        by_redispatch: f64,
    },
    Nothing,
}

impl Worth {
    pub(super) fn of(baseline: &Baseline, point: &Point, context: &Context) -> Self {
        let (before, appraisal) = (baseline.before(), baseline.appraise(point));
        let budget = total_cost(&point.clearing) + appraisal.yearly_cost / Financing::HOURS_A_YEAR;
        let raises = |margin: Criterion| {
            let with = point.scores.get(margin)?;
            let is_more = |than: &f64| with > than + MORE_MARGIN * than.abs();
            before.scores.get(margin).filter(is_more)?;
            let by_redispatch = baseline
                .most_by_redispatch(margin, budget, context)
                .filter(is_more)?;
            Some(Self::RaisesMargin {
                margin,
                with,
                by_redispatch,
            })
        };
        let [earlier, now] =
            [&before, point].map(|of| of.clearing.penalty_cost - of.clearing.lost_load_cost);
        let eased = if before.clearing.is_dispatch_relaxed() {
            1.0 - now / earlier
        } else {
            0.0
        };
        match () {
            () if point.devices.is_empty() => Self::Nothing,
            () if appraisal.pays() => Self::Pays,
            () if !removed(&before, point).is_empty() => Self::RemovesViolation,
            () if eased >= MOST_OF_IT => Self::EasesViolations(eased),
            () => (raises(Criterion::Vsm).or_else(|| raises(Criterion::Ctem)))
                .unwrap_or(Self::Nothing),
        }
    }
}

/// The violations before relief that a point no longer has.
fn removed(before: &Point, point: &Point) -> Vec<Constraint> {
    let is_violated = |limit: &&Constraint| limit.violation > 0.0;
    let left: Vec<_> = point
        .clearing
        .constraints
        .iter()
        .filter(is_violated)
        .collect();
    // Load that is shed at another bus instead is still shed.
    let is_same = |a: &Constraint, b: &Constraint| {
        a.on == b.on || a.on.quantity.is_shed() && b.on.quantity.is_shed()
    };
    let earlier = before.clearing.constraints.iter().filter(is_violated);
    let gone = earlier.filter(|old| !left.iter().any(|new| is_same(old, new)));
    gone.cloned().collect()
}

/// What the devices save at one of the study's load levels.
#[derive(Clone, Debug, PartialEq)]
pub struct LevelSaving {
    pub name: String,
    /// The fall in operating cost, in $/h; `None` where the market has no answer.
    pub saving_per_h: Option<f64>,
    /// The fall in penalties.
    pub penalty_saving_per_h: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Assessment {
    /// The listed outages at the point.
    pub outages: Vec<Outcome>,
    pub verdict: Verdict,
    pub appraisal: Appraisal,
    pub removed: Vec<Constraint>,
    /// At the other levels the devices keep their settings, and the market has no margin targets.
    pub levels: Vec<LevelSaving>,
    pub worth: Worth,
}

impl Assessment {
    pub fn is_recommended(&self) -> bool {
        self.worth != Worth::Nothing && self.verdict.level() != Level::Unsafe
    }
}

impl Recommendation {
    /// `None` after a stop.
    pub fn assess(&self, point: &Point, context: &Context) -> Option<Assessment> {
        let (outages, verdict) = self.judge(point, context)?;
        let levels = (0..self.baseline.study.levels.len()).into_par_iter();
        let assessment = Assessment {
            outages,
            verdict,
            appraisal: self.baseline.appraise(point),
            removed: removed(&self.relief.before, point),
            levels: levels
                .map(|level| self.saving_at(level, point, context))
                .collect(),
            worth: Worth::of(&self.baseline, point, context),
        };
        context.check_cancel().ok().map(|()| assessment)
    }

    /// A point's outages, and its verdict against the grid before relief. `None` after a stop.
    pub(super) fn judge(
        &self,
        point: &Point,
        context: &Context,
    ) -> Option<(Vec<Outcome>, Verdict)> {
        let outages = self.baseline.outages(point, context)?;
        let verdict = Verdict::of(
            standing(&self.relief.before, &self.outages),
            standing(point, &outages),
        );
        Some((outages, verdict))
    }

    fn saving_at(&self, level: usize, point: &Point, context: &Context) -> LevelSaving {
        let study = &self.baseline.study;
        let costs = |point: &Point| {
            if study.level == Some(level) {
                return Some([point.scores.cost, point.scores.penalty_cost]);
            }
            let mut there = Study {
                network: Network {
                    devices: point.clearing.state.network.devices.clone(),
                    ..study.network.clone()
                },
                ..study.clone()
            };
            there.set_level(level);
            let clearing = Market::new(&there, context)
                .clear(&there.network, &[], None)
                .ok()?;
            Some([clearing.cost, clearing.penalty_cost])
        };
        let both = costs(&self.relief.before).zip(costs(point));
        LevelSaving {
            name: study.levels[level].name.clone(),
            saving_per_h: both.map(|(before, after)| before[0] - after[0]),
            penalty_saving_per_h: both.map(|(before, after)| before[1] - after[1]),
        }
    }
}

fn standing<'a>(point: &'a Point, outages: &'a [Outcome]) -> Standing<'a> {
    Standing {
        state: Some(&point.clearing.state),
        outages,
        unstable: &point.unstable,
    }
}
