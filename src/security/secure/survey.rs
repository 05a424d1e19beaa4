//! The outages at one dispatch: what the watched pairs have come to, and what else is violated.

use std::collections::{BTreeMap, BTreeSet};

use super::pairs::{Found, Pairs};
use crate::flow::{FlowOptions, GridState, PowerFlow, Separation, Smooth};
use crate::grid::{Contingency, Element, LimitSet, Network, Quantity};
use crate::market::{Failure, SecurityLevel};
use crate::numeric::Cancel;
use crate::security::limits::Monitor;
use crate::security::{Outcome, Reading, each_post_contingency};

/// The shares of its admittance that a lost branch keeps in a state that stands in for the outage.
const PARTLY_OPEN: [f64; 4] = [0.0, 0.1, 0.3, 0.6];

pub struct Outages<'a> {
    pub list: &'a [Contingency],
    pub flow: FlowOptions,
    pub level: SecurityLevel,
    pub cancel: &'a Cancel,
}

/// A power flow that an outage's rows are drawn from.
pub struct Drawn<'a> {
    pub network: &'a Network,
    pub flow: &'a mut PowerFlow,
    pub separation: Separation,
    pub is_stand_in: bool,
}

#[derive(Default)]
pub struct Survey {
    /// By position in the list.
    pub outcomes: BTreeMap<usize, Outcome>,
    /// The violations that no pair stands for.
    pub found: Vec<Found>,
}

impl Survey {
    pub fn not_run(&self, listed: usize) -> Vec<usize> {
        Vec::from_iter((0..listed).filter(|at| !self.outcomes.contains_key(at)))
    }

    pub fn extend(&mut self, other: Self) {
        self.outcomes.extend(other.outcomes);
        self.found.extend(other.found);
    }
}

impl Outages<'_> {
    /// What `read` makes of each of the outages at these positions. One without a power flow is
    /// given a state that has one: without reactive limits, and then with its branches only partly
    /// open.
    pub fn each<T: Send>(
        &self,
        state: &GridState,
        positions: &[usize],
        read: impl Fn(usize, Option<Drawn>) -> T + Sync,
    ) -> Result<Vec<T>, Failure> {
        let list = Vec::from_iter(positions.iter().map(|&at| self.list[at].clone()));
        let found = each_post_contingency(
            state,
            &list,
            self.flow,
            self.cancel,
            |at, network, solved| {
                let (outage, at) = (&list[at], positions[at]);
                if let Some((flow, separation)) = solved {
                    return read(
                        at,
                        Some(Drawn {
                            network,
                            flow,
                            separation,
                            is_stand_in: false,
                        }),
                    );
                }
                let unlimited = FlowOptions {
                    q_limits: false,
                    ..self.flow
                };
                for share in &PARTLY_OPEN[usize::from(!self.flow.q_limits)..] {
                    let Some(network) = &partly_open(&state.network, outage, *share) else {
                        break;
                    };
                    let flow = &mut PowerFlow::new(network, unlimited);
                    if let Ok(separation) = flow.solve_after(state, network, &outage.pickups) {
                        return read(
                            at,
                            Some(Drawn {
                                network,
                                flow,
                                separation,
                                is_stand_in: true,
                            }),
                        );
                    }
                }
                read(at, None)
            },
        );
        (found.len() == list.len())
            .then_some(found)
            .ok_or(Failure::Cancelled)
    }

    /// Whether the list takes much longer than a round, and is screened.
    pub fn is_long(&self) -> bool {
        self.list.len() > 1000
    }

    /// Those of `positions` that are worth running. At a market's optimum hundreds of plants are
    /// about to switch between PV and PQ, so of a long list these are the outages that violate a
    /// limit without that.
    pub fn suspects(
        &self,
        state: &GridState,
        positions: Vec<usize>,
    ) -> Result<Vec<usize>, Failure> {
        if !(self.is_long() && self.flow.q_limits) {
            return Ok(positions);
        }
        let quick = Outages {
            flow: FlowOptions {
                q_limits: false,
                ..self.flow
            },
            ..*self
        };
        let Survey { found, outcomes } = quick.survey(state, &positions, &mut Pairs::default())?;
        let violating = BTreeSet::from_iter(found.iter().map(|found| found.outage));
        let is_suspect = |(at, outcome): (usize, Outcome)| {
            (violating.contains(&at) || outcome.impact.is_none()).then_some(at)
        };
        Ok(outcomes.into_iter().filter_map(is_suspect).collect())
    }

    /// Brings the pairs of the outages at `positions` up to date.
    pub fn survey(
        &self,
        state: &GridState,
        positions: &[usize],
        pairs: &mut Pairs,
    ) -> Result<Survey, Failure> {
        let monitor = Monitor::after(state, LimitSet::EMERGENCY);
        let seen = self.each(state, positions, |at, drawn| {
            let mut outcome = Outcome {
                contingency: self.list[at].clone(),
                impact: None,
                giving_way: None,
            };
            let Some(Drawn {
                network,
                flow,
                separation,
                is_stand_in,
            }) = drawn
            else {
                return (outcome, None);
            };
            outcome.impact = Some(monitor.judge_flow(flow, network, separation));
            let values = |on: Quantity| -> Option<Vec<f64>> {
                let parts = Smooth::parts_of(on).into_iter();
                parts.map(|part| flow.value_of(network, part)).collect()
            };
            let known = pairs
                .watched
                .get(&at)
                .map_or(&[][..], |watched| &watched.pairs);
            let is_new = |reading: &Reading| {
                self.holds(reading.on)
                    && known
                        .iter()
                        .all(|pair| pair.reading.bound() != reading.bound())
            };
            let violated = outcome
                .violations()
                .iter()
                .copied()
                .chain(outcome.as_base());
            let found = violated.filter(is_new).filter_map(|reading| {
                let values = values(reading.on)?;
                let value = values.iter().copied().reduce(f64::max)?;
                Some(Found {
                    outage: at,
                    reading: Reading { value, ..reading },
                    values,
                })
            });
            let found: Vec<_> = found.collect();
            let known = Vec::from_iter(known.iter().map(|pair| values(pair.reading.on)));
            outcome.impact.take_if(|_| is_stand_in);
            (outcome, Some((known, found, flow.buses_at_q_limit())))
        })?;
        let mut survey = Survey::default();
        for (at, (outcome, seen)) in positions.iter().zip(seen) {
            survey.outcomes.insert(*at, outcome);
            let (known, found, at_q_limit) = seen.unwrap_or_default();
            survey.found.extend(found);
            if let Some(watched) = pairs.watched.get_mut(at) {
                let mut known = known.into_iter();
                watched.pairs.retain_mut(|pair| {
                    known
                        .next()
                        .flatten()
                        .map(|values| pair.observe(&values))
                        .is_some()
                });
                watched.observe(at_q_limit);
            }
        }
        Ok(survey)
    }

    fn holds(&self, on: Quantity) -> bool {
        on.is_flow()
            || (self.level == SecurityLevel::Full
                && matches!(on, Quantity::Voltage(_) | Quantity::Shortfall))
    }
}

/// `None` where a share is asked of an outage that has no branch.
fn partly_open(network: &Network, outage: &Contingency, share: f64) -> Option<Network> {
    let (mut changed, mut has_branch) = (network.without(outage), false);
    for &element in outage.elements.iter().filter(|_| share > 0.0) {
        if let Element::Branch(id) = element {
            changed.reset(element, network);
            let branch = &mut changed.branches[id];
            (branch.r_pu, branch.x_pu) = (branch.r_pu / share, branch.x_pu / share);
            branch.b_pu *= share;
            has_branch = true;
        }
    }
    (share == 0.0 || has_branch).then_some(changed)
}
