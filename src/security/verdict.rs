//! The one judgement of a change to the grid: how the state after it compares with that before.
//!
//! Nothing that got better offsets something that got worse.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use super::safety::{MORE_LOAD_MW, paired_hazards, worsened};
use super::{Hazard, Outcome, Reading, violations};
use crate::flow::GridState;
use crate::grid::{BranchId, BusId, LimitSet};

/// From best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    #[default]
    NoWorse,
    Weaker,
    Unsafe,
}

impl Level {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoWorse => "no-worse",
            Self::Weaker => "weaker",
            Self::Unsafe => "unsafe",
        }
    }
}

/// What is known of a state. Give both sides of a verdict the same: outages or faults that only
/// the later one has count as new.
#[derive(Clone, Copy, Debug, Default)]
pub struct Standing<'a> {
    /// `None` when it has no power flow.
    pub state: Option<&'a GridState>,
    pub outages: &'a [Outcome],
    /// The faults that the machines do not ride through: each one's bus, and the branch it opens.
    pub unstable: &'a [(BusId, BranchId)],
}

/// Something that got worse.
#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    NoPowerFlow,
    /// The MW that are cut off or shed, beyond those before.
    LostLoad(f64),
    Unstable {
        bus: BusId,
        opens: BranchId,
    },
    Emergency(Reading),
    /// The worst of what is new or deeper after an outage.
    Outage {
        name: String,
        hazard: Hazard,
    },
    Normal(Reading),
}

impl Reason {
    pub fn level(&self) -> Level {
        match self {
            Self::Outage { .. } | Self::Normal(_) => Level::Weaker,
            _ => Level::Unsafe,
        }
    }

    fn worst_first(&self, other: &Self) -> Ordering {
        let (own, other) = (self.rank(), other.rank());
        own.0.cmp(&other.0).then(own.1.total_cmp(&other.1))
    }

    /// Less is worse.
    fn rank(&self) -> (u8, f64) {
        match self {
            Self::NoPowerFlow => (0, 0.0),
            Self::Unstable { .. } => (1, 0.0),
            Self::LostLoad(_) => (2, 0.0),
            Self::Emergency(reading) => (3, -reading.severity()),
            Self::Outage { hazard, .. } => match hazard {
                Hazard::Unsolved => (4, 0.0),
                Hazard::LostLoad(mw) => (5, -mw),
                Hazard::Violation(reading) => (6, -reading.severity()),
            },
            Self::Normal(reading) => (7, -reading.severity()),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdict {
    /// Worst first.
    pub reasons: Vec<Reason>,
}

impl Verdict {
    pub fn of(before: Standing, after: Standing) -> Self {
        let Some(state) = after.state else {
            return Self {
                reasons: vec![Reason::NoPowerFlow],
            };
        };
        // Nothing is beyond a collapse.
        let Some(earlier) = before.state else {
            return Self::default();
        };
        let mut reasons = of_state(earlier, state);
        let newly_unstable = after
            .unstable
            .iter()
            .filter(|f| !before.unstable.contains(f));
        reasons.extend(newly_unstable.map(|&(bus, opens)| Reason::Unstable { bus, opens }));
        reasons.extend(of_outages(before.outages, after.outages));
        reasons.sort_by(Reason::worst_first);
        Self { reasons }
    }

    /// With what another view of the same change has found. Of one trouble the worse reason stays.
    pub fn and(mut self, more: impl IntoIterator<Item = Reason>) -> Self {
        self.reasons.extend(more);
        self.reasons.sort_by(Reason::worst_first);
        let (mut has_lost_load, mut bounds) = (false, HashSet::new());
        self.reasons.retain(|reason| match reason {
            Reason::LostLoad(_) => !std::mem::replace(&mut has_lost_load, true),
            Reason::Emergency(reading) | Reason::Normal(reading) => bounds.insert(reading.bound()),
            _ => true,
        });
        self
    }

    pub fn level(&self) -> Level {
        self.reasons.first().map_or(Level::NoWorse, Reason::level)
    }
}

fn unserved_mw(state: &GridState) -> f64 {
    let live = (state.network.buses.iter().zip(&state.buses)).filter(|(_, live)| live.is_some());
    let network = &state.network;
    let bids = (network.bids.iter())
        .filter(|bid| network.is_connected(bid) && state.islands.is_live(bid.bus));
    // A solver leaves a bid on its minimum only to within its tolerance.
    let cuts = bids
        .map(|bid| bid.limits_mw.min - bid.served_mw)
        .filter(|mw| *mw > 1e-3);
    live.fold(state.lost_load_mw + cuts.sum::<f64>(), |sum, (bus, _)| {
        sum + bus.shed.mw.max(0.0)
    })
}

fn of_state(before: &GridState, after: &GridState) -> Vec<Reason> {
    let [earlier_mw, mw] = [before, after].map(unserved_mw);
    let is_more = mw > earlier_mw + MORE_LOAD_MW || earlier_mw == 0.0 && mw > 0.0;
    let new_or = |limits, is_deeper: fn(&Reading, &Reading) -> bool| {
        let earlier: HashMap<_, _> = (violations(before, limits).into_iter())
            .map(|reading| (reading.bound(), reading))
            .collect();
        let mut now = violations(after, limits);
        now.retain(|now| {
            earlier
                .get(&now.bound())
                .is_none_or(|then| is_deeper(now, then))
        });
        now
    };
    let emergency = new_or(LimitSet::EMERGENCY, Reading::exceeds);
    let mut normal = new_or(LimitSet::NORMAL, |_, _| false);
    normal.retain(|one| emergency.iter().all(|worse| worse.bound() != one.bound()));
    (is_more
        .then_some(Reason::LostLoad(mw - earlier_mw))
        .into_iter())
    .chain(emergency.into_iter().map(Reason::Emergency))
    .chain(normal.into_iter().map(Reason::Normal))
    .collect()
}

fn of_outages(before: &[Outcome], after: &[Outcome]) -> impl Iterator<Item = Reason> {
    let worst = |(outcome, [earlier, now]): (&Outcome, [Vec<Hazard>; 2])| {
        // A violation that it only shares with the state itself is that state's reason.
        let own = &now[..outcome.own_hazards().len()];
        let reason = |hazard| Reason::Outage {
            name: outcome.contingency.name.clone(),
            hazard,
        };
        (worsened(own, &earlier).into_iter().map(reason)).min_by(Reason::worst_first)
    };
    (after.iter().zip(paired_hazards(before, after))).filter_map(worst)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::{FlowOptions, PowerFlow};
    use crate::grid::Network;
    use crate::numeric::Cancel;
    use crate::security::{ContingencyOptions, run_contingencies, single_outages};

    fn solved(network: &Network) -> (GridState, Vec<Outcome>) {
        let mut flow = PowerFlow::new(network, FlowOptions::default());
        flow.solve(network).expect("it solves");
        let state = flow.solution(network.clone()).state;
        let (list, options) = (single_outages(network), ContingencyOptions::default());
        let outages = run_contingencies(&state, &list, options, &Cancel::default(), |_| {});
        (state, outages.expect("nothing stops it"))
    }

    fn standing((state, outages): &(GridState, Vec<Outcome>)) -> Standing<'_> {
        Standing {
            state: Some(state),
            outages,
            unstable: &[],
        }
    }

    #[test]
    fn each_level_has_its_causes() {
        let network = crate::formats::open("new-england").unwrap().study.network;
        let before = solved(&network);
        let line = BranchId(2);
        let mva = before.0.branches[line].unwrap().rated_mva;
        let with_ratings = |normal: f64, emergency: f64| {
            let mut network = network.clone();
            network.branches[line].ratings_mva =
                [normal, emergency, emergency].map(|s| Some(s * mva));
            solved(&network)
        };
        let judge = |before, after| Verdict::of(standing(before), standing(after));
        assert_eq!(judge(&before, &before), Verdict::default());

        let (ample, tight) = (with_ratings(9.0, 9.0), with_ratings(9.0, 1.001));
        let (over_normal, over) = (with_ratings(0.9, 9.0), with_ratings(0.9, 0.9));
        let further = with_ratings(0.89, 0.89);
        assert!(matches!(
            judge(&ample, &over_normal).reasons[..],
            [Reason::Normal(_)]
        ));
        assert!(matches!(
            judge(&ample, &tight).reasons[..],
            [Reason::Outage { .. }, ..]
        ));
        assert_eq!(judge(&ample, &tight).level(), Level::Weaker);
        assert_eq!(judge(&tight, &ample).level(), Level::NoWorse);
        for earlier in [&ample, &over] {
            let verdict = judge(earlier, &further);
            assert!(matches!(verdict.reasons[0], Reason::Emergency(_)));
            assert_eq!(verdict.level(), Level::Unsafe);
        }

        let mut shed = before.clone();
        shed.0.network.buses[BusId(3)].shed.mw = 0.01;
        assert_eq!(judge(&before, &shed).reasons, [Reason::LostLoad(0.01)]);

        let (now, collapsed) = (standing(&before), Standing::default());
        let swinging = Standing {
            unstable: &[(BusId(0), line)],
            ..now
        };
        assert_eq!(Verdict::of(now, swinging).level(), Level::Unsafe);
        assert_eq!(Verdict::of(swinging, swinging).level(), Level::NoWorse);
        assert_eq!(Verdict::of(now, collapsed).reasons, [Reason::NoPowerFlow]);
        assert_eq!(Verdict::of(collapsed, swinging).level(), Level::NoWorse);
    }
}
