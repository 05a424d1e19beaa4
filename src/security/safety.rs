//! The one rule for what is unsafe, and the one for what is worse.
//!
//! A state or an outage is unsafe if it has a hazard: no power flow, a violated limit, or load cut
//! off. It is worse than another if it has a hazard that the other lacks, or has one clearly
//! deeper. Nothing that got better offsets that.

use std::collections::HashMap;

use super::{Outcome, Reading, violations};
use crate::flow::GridState;
use crate::grid::{LimitSet, Quantity, Side};

/// Voltage-dependent load drifts with every edit, so less than this is not more load.
pub(super) const MORE_LOAD_MW: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hazard {
    Unsolved,
    Violation(Reading),
    /// MW.
    LostLoad(f64),
}

impl Hazard {
    /// What hazards that can be compared share.
    pub(super) fn trouble(self) -> Option<(Quantity, Side)> {
        match self {
            Self::Violation(reading) => Some(reading.bound()),
            Self::Unsolved | Self::LostLoad(_) => None,
        }
    }

    /// No violation weighs as much as the other hazards.
    pub(super) fn severity(self) -> f64 {
        match self {
            Self::Violation(reading) => reading.severity(),
            Self::Unsolved | Self::LostLoad(_) => f64::INFINITY,
        }
    }

    /// Whether `earlier`, which is the same trouble, is not clearly less of it.
    fn is_covered_by(self, earlier: Self) -> bool {
        match (self, earlier) {
            (Self::LostLoad(mw), Self::LostLoad(earlier_mw)) => mw < earlier_mw + MORE_LOAD_MW,
            (Self::Violation(now), Self::Violation(earlier)) => {
                now.severity() < earlier.severity() + now.on.kind().scale.deeper
            }
            _ => false,
        }
    }
}

fn of_solved(violations: &[Reading], lost_load_mw: f64) -> Vec<Hazard> {
    let lost = (lost_load_mw > 0.0).then_some(Hazard::LostLoad(lost_load_mw));
    violations
        .iter()
        .copied()
        .map(Hazard::Violation)
        .chain(lost)
        .collect()
}

/// The hazards of a solved state: its violations, the most severe first, and then its lost load.
pub(super) fn hazards(state: &GridState, limits: LimitSet) -> Vec<Hazard> {
    of_solved(&violations(state, limits), state.lost_load_mw)
}

pub fn is_unsafe(state: &GridState, limits: LimitSet) -> bool {
    !hazards(state, limits).is_empty()
}

/// Those of `hazards` that are new since `earlier`, or deeper, in their order. Nothing is beyond a
/// collapse.
pub(super) fn worsened(hazards: &[Hazard], earlier: &[Hazard]) -> Vec<Hazard> {
    if earlier == [Hazard::Unsolved] {
        return Vec::new();
    }
    let by_trouble: HashMap<_, _> = earlier.iter().map(|&one| (one.trouble(), one)).collect();
    let is_worse = |hazard: &Hazard| {
        by_trouble
            .get(&hazard.trouble())
            .is_none_or(|&earlier| !hazard.is_covered_by(earlier))
    };
    hazards.iter().copied().filter(is_worse).collect()
}

/// `worsened`, in two parts.
pub(super) fn new_and_deeper(hazards: &[Hazard], earlier: &[Hazard]) -> (Vec<Hazard>, Vec<Hazard>) {
    let is_new = |hazard: &Hazard| {
        *hazard == Hazard::Unsolved || earlier.iter().all(|old| old.trouble() != hazard.trouble())
    };
    worsened(hazards, earlier).into_iter().partition(is_new)
}

impl Outcome {
    /// The hazards that the outage adds to those of the base case, in the order of `hazards`. One
    /// that cuts off no load, such as that of a unit's own line, has none for that.
    pub fn own_hazards(&self) -> Vec<Hazard> {
        match &self.impact {
            None => vec![Hazard::Unsolved],
            Some(impact) => of_solved(&impact.violations, impact.separation.lost_load_mw),
        }
    }

    pub(super) fn hazards(&self) -> Vec<Hazard> {
        let mut hazards = self.own_hazards();
        hazards.extend(self.as_base().map(Hazard::Violation));
        hazards
    }

    pub fn is_unsafe(&self) -> bool {
        self.as_base().next().is_some() || !self.own_hazards().is_empty()
    }
}

/// How an outage compares with the same outage before a change to the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It is unsafe, and was not.
    New,
    Worse,
    Same,
    /// Still unsafe, but less so in some way, and more so in none.
    Better,
    Cleared,
}

impl Change {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Worse => "worse",
            Self::Same => "same",
            Self::Better => "better",
            Self::Cleared => "cleared",
        }
    }

    fn between(before: &[Hazard], after: &[Hazard]) -> Self {
        match (before, after) {
            ([], []) => Self::Same,
            ([], _) => Self::New,
            (_, []) => Self::Cleared,
            _ if !worsened(after, before).is_empty() => Self::Worse,
            _ if !worsened(before, after).is_empty() => Self::Better,
            _ => Self::Same,
        }
    }
}

/// For each outcome of `after`, the hazards that the loss of the same elements had in `before`, and
/// those that it has now.
pub(super) fn paired_hazards(
    before: &[Outcome],
    after: &[Outcome],
) -> impl Iterator<Item = [Vec<Hazard>; 2]> {
    let earlier: HashMap<_, _> = before
        .iter()
        .map(|outcome| (&outcome.contingency.elements, outcome))
        .collect();
    after.iter().map(move |outcome| {
        let before = earlier.get(&outcome.contingency.elements);
        let before = before.map(|earlier| earlier.hazards());
        [before.unwrap_or_default(), outcome.hazards()]
    })
}

/// For each outcome of `after`, how it differs from that of the same elements in `before`.
pub fn compare_outcomes(before: &[Outcome], after: &[Outcome]) -> Vec<Change> {
    paired_hazards(before, after)
        .map(|[before, after]| Change::between(&before, &after))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::Hazard::{LostLoad, Unsolved};
    use super::*;
    use crate::grid::{BranchId, BusId};

    fn flow(branch: usize, pct: f64) -> Hazard {
        Hazard::Violation(Reading {
            on: Quantity::Flow(BranchId(branch)),
            side: Side::Above,
            value: 2.0 * pct,
            limit: 200.0,
        })
    }

    fn voltage(value: f64) -> Hazard {
        Hazard::Violation(Reading {
            on: Quantity::Voltage(BusId(0)),
            side: Side::Below,
            value,
            limit: 0.9,
        })
    }

    #[test]
    fn nothing_that_got_better_offsets_what_got_worse() {
        let cases: [(&[Hazard], &[Hazard], Change); 13] = [
            (&[], &[], Change::Same),
            (&[], &[LostLoad(5.0)], Change::New),
            (&[LostLoad(5.0)], &[], Change::Cleared),
            (&[LostLoad(5.0)], &[LostLoad(9.0)], Change::Worse),
            (
                &[flow(0, 150.0)],
                &[flow(0, 110.0), LostLoad(5.0)],
                Change::Worse,
            ),
            (
                &[flow(0, 150.0)],
                &[flow(0, 110.0), flow(1, 101.0)],
                Change::Worse,
            ),
            (&[flow(0, 150.0)], &[flow(0, 151.9)], Change::Same),
            (&[flow(0, 150.0)], &[flow(0, 152.1)], Change::Worse),
            (&[flow(0, 150.0)], &[flow(0, 147.0)], Change::Better),
            (&[voltage(0.88)], &[voltage(0.871)], Change::Same),
            (&[voltage(0.88)], &[voltage(0.869)], Change::Worse),
            (&[flow(0, 150.0)], &[Unsolved], Change::Worse),
            (
                &[Unsolved],
                &[flow(0, 150.0), LostLoad(5.0)],
                Change::Better,
            ),
        ];
        for (before, after, change) in cases {
            assert_eq!(
                Change::between(before, after),
                change,
                "from {before:?} to {after:?}"
            );
        }
    }
}
