//! What is searched, and how two of its points compare.

use std::cmp::Ordering;
use std::ops::Range;

/// A function on the unit cube, to be minimised.
pub trait Objective: Sync {
    /// What an evaluation leaves behind beside its fitness. It is cloned often, so keep a large one
    /// in an `Arc`.
    type Detail: Clone + Send + Sync;
    /// Room to work in. Each member of the population keeps its own, so that what it holds never
    /// depends on threads.
    type Workspace: Default + Send;

    /// Whether `evaluate` is given `near`. Finding it compares every member with every other.
    const STARTS_NEAR: bool = true;

    fn dimensions(&self) -> usize;

    /// The coordinates of a choice among options that have no order, such as a device's line with
    /// its setting there. No gradient leads from one option to a better one, so a few members of
    /// each population draw them anew.
    fn unordered(&self) -> Range<usize> {
        0..0
    }

    /// `None` where the function has no value. `near` is the detail of the nearest point known, to
    /// start a solver from.
    fn evaluate(
        &self,
        position: &[f64],
        near: Option<&Self::Detail>,
        workspace: &mut Self::Workspace,
    ) -> Option<(Fitness, Self::Detail)>;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fitness {
    /// Less is better in each.
    pub objectives: Vec<f64>,
    /// How far constraints are broken. A point loses to any that breaks them less.
    pub violation: f64,
}

impl Fitness {
    /// One objective, with no constraint broken.
    pub fn of(value: f64) -> Self {
        Self {
            objectives: vec![value],
            violation: 0.0,
        }
    }

    /// The first objective.
    pub fn value(&self) -> f64 {
        self.objectives.first().copied().unwrap_or_default()
    }

    pub fn is_finite(&self) -> bool {
        self.violation.is_finite() && self.objectives.iter().all(|value| value.is_finite())
    }

    /// Better first, by violation and then by the first objective.
    pub fn rank(&self, other: &Self) -> Ordering {
        self.violation
            .total_cmp(&other.violation)
            .then(self.value().total_cmp(&other.value()))
    }
}

/// A position that has been evaluated.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate<D> {
    pub position: Vec<f64>,
    pub fitness: Fitness,
    pub detail: D,
}

impl<D: Clone> Candidate<D> {
    /// Takes the place of `best` if it is better.
    pub(super) fn improve(&self, best: &mut Option<Self>) {
        if best
            .as_ref()
            .is_none_or(|best| self.fitness.rank(&best.fitness).is_lt())
        {
            *best = Some(self.clone());
        }
    }
}
