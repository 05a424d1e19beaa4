//! The result of a relief search: its front, and the fuzzy choice on it.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use crate::grid::{BranchId, BusId, Penalties, PricePart};
use crate::market::{Clearing, Row};
use crate::relief::Installed;
use crate::search::fuzzy;

/// One objective of a relief search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    Cost,
    Vsm,
    Ctem,
}

impl Criterion {
    pub const ALL: [Self; 3] = [Self::Cost, Self::Vsm, Self::Ctem];

    /// The name in commands and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cost => "cost",
            Self::Vsm => "vsm",
            Self::Ctem => "ctem",
        }
    }

    /// The name in a sentence.
    pub fn label(self) -> &'static str {
        match self {
            Self::Cost => "the cost",
            Self::Vsm => "the VSM",
            Self::Ctem => "the CTEM",
        }
    }

    /// A value with the sign that makes less better, or the other way.
    fn signed(self, value: f64) -> f64 {
        if self == Self::Cost { value } else { -value }
    }
}

/// The membership, from 0 to 1, that the operator wants for each criterion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Desired([f64; 3]);

impl Desired {
    pub(super) fn of(&self, criteria: &[Criterion]) -> Vec<f64> {
        criteria.iter().map(|&criterion| self[criterion]).collect()
    }
}

impl Default for Desired {
    fn default() -> Self {
        Self([1.0; 3])
    }
}

impl Index<Criterion> for Desired {
    type Output = f64;

    fn index(&self, criterion: Criterion) -> &f64 {
        &self.0[criterion as usize]
    }
}

impl IndexMut<Criterion> for Desired {
    fn index_mut(&mut self, criterion: Criterion) -> &mut f64 {
        &mut self.0[criterion as usize]
    }
}

/// The objectives of an operating point, each computed in full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scores {
    /// Operating cost in $/h.
    pub cost: f64,
    /// $/h for limits violated and load shed.
    pub penalty_cost: f64,
    /// `None` where the continuation finds no margin.
    pub vsm_pct: Option<f64>,
    /// `None` without machine data or faults.
    pub ctem: Option<f64>,
}

impl Scores {
    /// In the user's units. Cost includes penalties here, or shedding load would pass for relief.
    pub fn get(&self, criterion: Criterion) -> Option<f64> {
        match criterion {
            Criterion::Cost => Some(self.cost + self.penalty_cost),
            Criterion::Vsm => self.vsm_pct,
            Criterion::Ctem => self.ctem,
        }
    }

    /// The values of `criteria` with the signs that make less better.
    pub(super) fn minimised(&self, criteria: &[Criterion]) -> Vec<f64> {
        criteria
            .iter()
            .map(|&c| self.get(c).map_or(f64::INFINITY, |value| c.signed(value)))
            .collect()
    }
}

#[derive(Clone, Debug)]
pub struct Point {
    pub scores: Scores,
    /// The TCSCs that relief adds, sized for their outages.
    pub devices: Vec<Installed>,
    pub clearing: Arc<Clearing>,
    /// The margin targets of this point. A market cleared with these rows and the devices gives
    /// this dispatch again; without them it returns to the cheapest one.
    pub rows: Vec<Row>,
    /// Those of its market: the study's, unless safety needs harder limits.
    pub penalties: Penalties,
    /// The faults that the machines do not ride through.
    pub unstable: Vec<(BusId, BranchId)>,
}

impl Point {
    /// Whether a flow limit binds, or any limit gives way.
    pub fn is_congested(&self) -> bool {
        let mut limits = self.clearing.constraints.iter();
        self.clearing.is_dispatch_relaxed()
            || limits.any(|limit| limit.on.quantity.kind().price_part == PricePart::Congestion)
    }
}

/// The state of a search after an iteration.
#[derive(Clone, Debug, PartialEq)]
pub struct Progress {
    /// 0 for the first population.
    pub iteration: usize,
    pub iterations: usize,
    pub evaluations: usize,
    pub sites: Vec<BranchId>,
    pub criteria: Vec<Criterion>,
    pub before: Scores,
    /// Cheapest first.
    pub front: Vec<Scores>,
    /// The least cost after each iteration so far.
    pub convergence: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Relief {
    pub sites: Vec<BranchId>,
    /// The objectives of the search, cost first.
    pub criteria: Vec<Criterion>,
    /// For each of them its best and its worst value, signed so that less is better.
    pub scale: Vec<(f64, f64)>,
    pub before: Point,
    /// Cheapest first, and never empty: where nothing helps, it holds the point before relief.
    pub front: Vec<Point>,
    pub evaluations: usize,
    /// Of the market, for those evaluations, the ends and the polish.
    pub clearings: usize,
    /// The least cost after each iteration.
    pub convergence: Vec<f64>,
    /// Whether the search was stopped before its last iteration.
    pub stopped: bool,
    /// What the user should know, such as missing machine data.
    pub notes: Vec<String>,
}

impl Relief {
    /// For each point of the front, its membership in each of `criteria`.
    pub fn memberships(&self) -> Vec<Vec<f64>> {
        let of = |point: &Point| {
            fuzzy::memberships(&point.scores.minimised(&self.criteria), &self.scale)
        };
        self.front.iter().map(of).collect()
    }

    /// The best and the worst value of the fuzzy scale, in the user's units.
    pub fn scale_of(&self, criterion: Criterion) -> Option<[f64; 2]> {
        let (best, worst) = self.scale[self.criteria.iter().position(|c| *c == criterion)?];
        Some([best, worst].map(|value| criterion.signed(value)))
    }

    /// The position in `front` of the fuzzy choice.
    pub fn choose(&self, desired: &Desired) -> usize {
        fuzzy::choose(&self.memberships(), &desired.of(&self.criteria)).unwrap_or(0)
    }
}
