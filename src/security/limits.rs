//! Flows, interfaces, voltages, angles and the balance of power, held against their limits.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::outcome::AsBase;
use super::{Impact, Reading};
use crate::flow::{BranchFlow, FlowFailure, FlowOptions, GridState, PowerFlow, Separation};
use crate::grid::{
    BranchId, BusId, Interface, LimitSet, Network, Quantity, Range, RatingSet, Side,
};

/// The limits that a state violates: the most severe first, and last a slack unit that is far past
/// its own.
pub fn violations(state: &GridState, limits: LimitSet) -> Vec<Reading> {
    let monitor = Monitor::new(&state.network, limits);
    let mut readings = monitor.judge_state(state, Separation::default()).violations;
    // An imbalance is the same MW again.
    if !readings.iter().any(|reading| reading.on.is_balance()) {
        // A slack is there to take the losses, which frequency control would pass on to others.
        let is_gross = |slack: &Reading| (slack.value - slack.limit).abs() > state.losses_mw;
        readings.extend(slack_past_limits(state).into_iter().filter(is_gross));
    }
    readings
}

/// The slack units that are outside their MW limits, by however little.
pub fn slack_past_limits(state: &GridState) -> Vec<Reading> {
    let reading = |id| {
        let unit = &state.network.units[id];
        Reading::outside(Quantity::UnitMw(id), unit.output.mw, unit.p_limits_mw)
    };
    let past = state.slack_units().filter_map(reading);
    past.filter(|slack| slack.severity() > Monitor::LEAST_SEVERITY)
        .collect()
}

/// What a change did to a grid, judged as a listed outage is.
#[cfg(test)]
pub fn impact(
    before: &GridState,
    after: &crate::flow::PostContingency,
    limits: LimitSet,
) -> Impact {
    let state = &after.solution.state;
    Monitor::after(before, limits).judge_state(state, after.separation)
}

/// For each branch, the gradient of the performance index by its compensation k.
pub fn performance_sensitivities(
    state: &GridState,
    ratings: RatingSet,
) -> Result<Vec<f64>, FlowFailure> {
    let network = state.pinned();
    let mut flow = PowerFlow::new(
        &network,
        FlowOptions {
            q_limits: false,
            ..FlowOptions::default()
        },
    );
    flow.solve(&network)?;
    let weight = |id: BranchId| {
        let rating = network.branches[id].rating_mva(ratings)?;
        Some((
            id,
            (flow.branch_flow(id)?.from.mw / rating).powi(3) / rating,
        ))
    };
    let weights: Vec<_> = (0..network.branches.len())
        .map(BranchId)
        .filter_map(weight)
        .collect();
    flow.series_sensitivities(&network, &weights)
}

/// The monitored limits of a network, laid out to judge many states.
pub(super) struct Monitor {
    ratings_mva: Vec<(BranchId, f64)>,
    voltages_pu: Vec<(BusId, Range)>,
    angles_deg: Vec<(BranchId, Range)>,
    interfaces_mw: Vec<(Interface, Range)>,
    /// The violations of the base case, which are an outage's own only if they get worse.
    base: Arc<[Reading]>,
    /// The position of each in `base`.
    positions: BTreeMap<(Quantity, Side), usize>,
}

impl Monitor {
    /// A market leaves values on their limits to within its tolerance, which is no violation.
    const LEAST_SEVERITY: f64 = 0.005;

    pub fn new(network: &Network, limits: LimitSet) -> Self {
        let branches = ((0..).map(BranchId).zip(&network.branches))
            .filter(|&(id, _)| network.monitors_branch(id));
        Self {
            angles_deg: branches
                .clone()
                .map(|(id, branch)| (id, branch.angle_limits_deg))
                .filter(|(_, limits)| *limits != Range::UNLIMITED)
                .collect(),
            ratings_mva: branches
                .filter_map(|(id, branch)| Some((id, branch.rating_mva(limits.ratings)?)))
                .collect(),
            voltages_pu: network
                .bus_ids()
                .filter(|&id| network.monitors_bus(id))
                .map(|id| (id, Quantity::Voltage(id).bounds(network, limits)))
                .collect(),
            interfaces_mw: (network.interfaces.iter())
                .map(|one| (one.clone(), one.limits_mw(limits.ratings)))
                .collect(),
            base: Arc::new([]),
            positions: BTreeMap::new(),
        }
    }

    /// For the outages of `base`.
    pub fn after(base: &GridState, limits: LimitSet) -> Self {
        let mut monitor = Self::new(&base.network, limits);
        if let Some(set) = &base.network.monitored {
            for (id, limits) in &mut monitor.voltages_pu {
                if let (Some(moves), Some(bus)) = (set.deviations_pu.get(id), base.buses[*id]) {
                    *limits = Range::new(
                        limits.min.max(bus.vm_pu + moves.min),
                        limits.max.min(bus.vm_pu + moves.max),
                    );
                }
            }
        }
        let base = monitor.judge_state(base, Separation::default()).violations;
        Self {
            positions: base.iter().map(Reading::bound).zip(0..).collect(),
            base: base.into(),
            ..monitor
        }
    }

    fn judge_state(&self, state: &GridState, separation: Separation) -> Impact {
        self.judge(
            |id| state.branches[id],
            |id| state.value(Quantity::Voltage(id)),
            |id| state.value(Quantity::Angle(id)),
            Separation {
                imbalance: state.imbalance,
                ..separation
            },
        )
    }

    /// Of the solution that a solver has for `network`.
    pub fn judge_flow(
        &self,
        flow: &PowerFlow,
        network: &Network,
        separation: Separation,
    ) -> Impact {
        self.judge(
            |id| flow.branch_flow(id),
            |id| flow.vm_pu(id),
            |id| flow.angle_deg(network, id),
            separation,
        )
    }

    fn judge(
        &self,
        flow_of: impl Fn(BranchId) -> Option<BranchFlow>,
        vm_of: impl Fn(BusId) -> Option<f64>,
        angle_of: impl Fn(BranchId) -> Option<f64>,
        separation: Separation,
    ) -> Impact {
        let mut impact = Impact {
            separation,
            as_base: AsBase::none_of(&self.base),
            ..Impact::default()
        };
        let mut note = |reading: Option<Reading>| {
            if let Some(reading) = reading.filter(|one| one.severity() > Self::LEAST_SEVERITY) {
                match self.positions.get(&reading.bound()) {
                    Some(&at) if !reading.exceeds(&self.base[at]) => {
                        impact.as_base.set(at, reading.value)
                    }
                    _ => impact.violations.push(reading),
                }
            }
        };
        let loading = |(id, value, limit)| Reading {
            on: Quantity::Flow(id),
            side: Side::Above,
            value,
            limit,
        };
        // These two loops are much of an outage's time, so they make a reading only where it is
        // kept.
        let (mut index, mut most_loaded, mut most) = (0.0, None, -1.0);
        for &(id, limit) in &self.ratings_mva {
            let Some(flow) = flow_of(id) else { continue };
            let per_mva = limit.recip();
            index += (flow.from.mw * per_mva).powi(4) / 4.0;
            if flow.rated_mva * per_mva > most {
                (most_loaded, most) = (Some((id, flow.rated_mva, limit)), flow.rated_mva * per_mva);
            }
            if flow.rated_mva > limit {
                note(Some(loading((id, flow.rated_mva, limit))));
            }
        }
        let (mut lowest, mut least) = (None, f64::INFINITY);
        for &(id, limits) in &self.voltages_pu {
            let Some(value) = vm_of(id) else { continue };
            if value < least {
                (lowest, least) = (Some((id, limits.min)), value);
            }
            if value < limits.min || value > limits.max {
                note(Reading::outside(Quantity::Voltage(id), value, limits));
            }
        }
        for &(id, limits) in &self.angles_deg {
            note(angle_of(id).and_then(|deg| Reading::outside(Quantity::Angle(id), deg, limits)));
        }
        for (interface, limits) in &self.interfaces_mw {
            let mw = interface.mw(|id| Some(flow_of(id)?.entering_mw()));
            note(Reading::outside(
                Quantity::Interface(interface.id),
                mw,
                *limits,
            ));
        }
        for (on, mw) in [
            (Quantity::Shortfall, separation.imbalance.shortfall_mw),
            (
                Quantity::Overgeneration,
                separation.imbalance.overgeneration_mw,
            ),
        ] {
            note(Reading::outside(on, mw, Range::new(0.0, 0.0)));
        }
        impact.performance_index = index;
        impact.max_loading = most_loaded.map(loading);
        impact.min_voltage = lowest.map(|(id, limit)| Reading {
            on: Quantity::Voltage(id),
            side: Side::Below,
            value: least,
            limit,
        });
        impact
            .violations
            .sort_by(|a, b| b.severity().total_cmp(&a.severity()));
        impact
    }
}
