//! What an outage does to the grid, and how outcomes are ranked and grouped.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::flow::{GivingWay, Separation};
use crate::grid::{Contingency, Quantity, Range, Side};

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum OutageState {
    /// No limit is violated.
    Secure,
    /// Only limits that the base case violates too, and none by more.
    AsBase,
    Islanded,
    Violations,
    Unsolved,
}

impl OutageState {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Secure => "secure",
            Self::AsBase => "as_base",
            Self::Islanded => "islanded",
            Self::Violations => "violations",
            Self::Unsolved => "unsolved",
        }
    }
}

/// A value beside its limit, both in the unit of what is monitored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub on: Quantity,
    /// Which end of the bounds `limit` is.
    pub side: Side,
    pub value: f64,
    pub limit: f64,
}

impl Reading {
    /// `None` for a value within its bounds.
    #[inline]
    pub(super) fn outside(on: Quantity, value: f64, bounds: Range) -> Option<Self> {
        let (side, limit) = if value < bounds.min {
            (Side::Below, bounds.min)
        } else if value > bounds.max {
            (Side::Above, bounds.max)
        } else {
            return None;
        };
        Some(Self {
            on,
            side,
            value,
            limit,
        })
    }

    /// What readings of the same limit share.
    pub(super) fn bound(&self) -> (Quantity, Side) {
        (self.on, self.side)
    }

    pub fn pct_of_limit(&self) -> f64 {
        100.0 * self.value / self.limit
    }

    /// How far the limit is violated, in percent of a rating or its equal in voltage; negative
    /// inside the limit.
    pub fn severity(&self) -> f64 {
        self.on
            .kind()
            .scale
            .severity(self.value, self.limit, self.side)
    }

    /// Whether this lies further out than the base case's reading of the same limit, by more than
    /// rounding.
    pub(super) fn exceeds(&self, earlier: &Self) -> bool {
        const NOTICEABLE_PCT: f64 = 0.1;
        self.severity() > earlier.severity() + NOTICEABLE_PCT
    }
}

/// The violations of the base case that remain after an outage, and are no deeper. A stressed grid
/// has thousands of these for each of thousands of outages, so only their values are kept.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AsBase {
    base: Arc<[Reading]>,
    /// For each of `base`; NaN would not equal itself, so infinity marks one that is gone.
    values: Vec<f32>,
}

impl AsBase {
    pub(super) fn none_of(base: &Arc<[Reading]>) -> Self {
        Self {
            base: base.clone(),
            values: vec![f32::INFINITY; base.len()],
        }
    }

    pub(super) fn set(&mut self, at: usize, value: f64) {
        self.values[at] = value as f32;
    }

    /// In the base case's order.
    pub fn readings(&self) -> impl Iterator<Item = Reading> {
        let remaining = self
            .base
            .iter()
            .zip(&self.values)
            .filter(|(_, value)| value.is_finite());
        remaining.map(|(&base, &value)| Reading {
            value: value.into(),
            ..base
        })
    }
}

/// The figures of an outage that solved.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Impact {
    /// The most loaded branch; `None` when none has a rating.
    pub max_loading: Option<Reading>,
    /// `None` when the whole grid is dead.
    pub min_voltage: Option<Reading>,
    /// Σ ¼·(P / rating)⁴ over the branches.
    pub performance_index: f64,
    /// The limits that the outage violates, or violates further than the base case does; the most
    /// severe first.
    pub violations: Vec<Reading>,
    pub as_base: AsBase,
    pub separation: Separation,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub contingency: Contingency,
    /// `None` when the power flow has no solution.
    pub impact: Option<Impact>,
    /// Where it has none, and the way there shows why.
    pub giving_way: Option<Box<GivingWay>>,
}

impl Outcome {
    pub fn state(&self) -> OutageState {
        match &self.impact {
            None => OutageState::Unsolved,
            Some(impact) if impact.separation.islanded => OutageState::Islanded,
            Some(impact) if !impact.violations.is_empty() => OutageState::Violations,
            Some(_) if self.as_base().next().is_some() => OutageState::AsBase,
            Some(_) => OutageState::Secure,
        }
    }

    pub fn violations(&self) -> &[Reading] {
        self.impact
            .as_ref()
            .map_or(&[], |impact| &impact.violations)
    }

    /// The base case's violations that it leaves, no deeper.
    pub fn as_base(&self) -> impl Iterator<Item = Reading> {
        self.impact
            .iter()
            .flat_map(|impact| impact.as_base.readings())
    }

    /// Whether it only cuts off a part with no load, such as a unit on its own line.
    pub fn is_radial(&self) -> bool {
        self.impact.as_ref().is_some_and(
            |Impact {
                 separation,
                 violations,
                 ..
             }| {
                separation.islanded && separation.lost_load_mw == 0.0 && violations.is_empty()
            },
        )
    }

    /// The order of the ranking: by state, with the radial last of the islanded, then by
    /// performance index.
    pub fn worst_first(&self, other: &Self) -> Ordering {
        let index = |outcome: &Self| {
            outcome
                .impact
                .as_ref()
                .map_or(0.0, |impact| impact.performance_index)
        };
        other
            .state()
            .cmp(&self.state())
            .then(self.is_radial().cmp(&other.is_radial()))
            .then(index(other).total_cmp(&index(self)))
    }
}

/// The outages that violate one limit.
#[derive(Clone, Debug, PartialEq)]
pub struct MonitoredGroup {
    pub on: Quantity,
    /// Positions in the list of outcomes with the reading of each, the most severe first. Never
    /// empty.
    pub outages: Vec<(usize, Reading)>,
}

/// The violations by monitored element, the most severe first.
pub fn group_by_monitored(outcomes: &[Outcome]) -> Vec<MonitoredGroup> {
    let mut readings: Vec<(usize, Reading)> = (outcomes.iter().enumerate())
        .flat_map(|(at, outcome)| {
            outcome
                .violations()
                .iter()
                .map(move |&reading| (at, reading))
        })
        .collect();
    readings.sort_by(|a, b| b.1.severity().total_cmp(&a.1.severity()));
    let mut places = BTreeMap::new();
    let mut groups = Vec::new();
    for (at, reading) in readings {
        let place = *places.entry(reading.bound()).or_insert_with(|| {
            groups.push(MonitoredGroup {
                on: reading.on,
                outages: Vec::new(),
            });
            groups.len() - 1
        });
        groups[place].outages.push((at, reading));
    }
    groups
}
