//! What one state costs, and the sums over many.

use crate::flow::GridState;
use crate::grid::{Control, Device, Network, Target};
use crate::market::{Clearing, Failure, Status};
use crate::relief::Installed;

/// What a planned device does in one state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub k: f64,
    /// I²·|k·x|.
    pub series_mvar: f64,
    /// Injected.
    pub shunt_mvar: f64,
}

impl Usage {
    fn at(state: &GridState, device: &Device) -> Self {
        let mut usage = Self::default();
        for control in &device.controls {
            let value = setting(state, control.target);
            let mvar = Installed::at(
                state,
                &Device::new(device.kind, Control { value, ..*control }),
            )
            .size_mvar;
            match control.target {
                Target::Series(_) => (usage.k, usage.series_mvar) = (value, mvar),
                _ => usage.shunt_mvar = mvar.copysign(value),
            }
        }
        usage
    }
}

/// 0 where no device acts.
pub fn setting(state: &GridState, target: Target) -> f64 {
    state
        .network
        .controls()
        .find(|control| control.target == target)
        .map_or(0.0, |control| control.value)
}

/// One state. Money is in $/h.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// A state without a solution is priced as the loss of all its load.
    pub status: Result<Status, Failure>,
    /// Offers and wind less the benefit of the demand that bids.
    pub operating_cost: f64,
    pub redispatch_cost: f64,
    /// For load that is shed or cut off, and for limits violated.
    pub penalty_cost: f64,
    pub shed_mw: f64,
    pub served_mw: f64,
    /// For each planned device.
    pub usage: Vec<Usage>,
}

impl Outcome {
    pub(super) fn cleared(clearing: &Clearing, devices: &[Device]) -> Self {
        let state = &clearing.state;
        Self {
            status: Ok(clearing.status),
            operating_cost: clearing.cost,
            redispatch_cost: clearing.redispatch_cost,
            penalty_cost: clearing.penalty_cost,
            shed_mw: clearing.shed_mw + state.lost_load_mw,
            served_mw: state.load_mw,
            usage: devices
                .iter()
                .map(|device| Usage::at(state, device))
                .collect(),
        }
    }

    pub(super) fn lost(
        failure: Failure,
        network: &Network,
        devices: &[Device],
        shed_per_mwh: f64,
    ) -> Self {
        let firm = network
            .firm_demand()
            .into_iter()
            .map(|load| load.at(1.0).mw);
        let shed_mw = firm
            .chain(network.bids.iter().map(|bid| bid.limits_mw.min))
            .fold(0.0, |sum, mw| sum + mw.max(0.0));
        Self {
            status: Err(failure),
            operating_cost: 0.0,
            redispatch_cost: 0.0,
            penalty_cost: shed_per_mwh * shed_mw,
            shed_mw,
            served_mw: 0.0,
            usage: vec![Usage::default(); devices.len()],
        }
    }

    pub fn cost(&self) -> f64 {
        self.operating_cost + self.redispatch_cost + self.penalty_cost
    }
}

/// Why no state at all has a solution, if that is so.
pub fn common_failure(outcomes: &[Outcome]) -> Option<Failure> {
    outcomes
        .first()?
        .status
        .clone()
        .err()
        .filter(|_| outcomes.iter().all(|outcome| outcome.status.is_err()))
}

/// Sums over states, each weighted by its hours. Money is in $.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    pub hours: f64,
    pub operating_cost: f64,
    pub redispatch_cost: f64,
    pub penalty_cost: f64,
    pub shed_mwh: f64,
    pub served_mwh: f64,
    /// The number of states without a solution.
    pub lost: usize,
}

impl Totals {
    pub fn of<'a>(states: impl IntoIterator<Item = (f64, &'a Outcome)>) -> Self {
        states
            .into_iter()
            .fold(Self::default(), |sum, (hours, outcome)| Self {
                hours: sum.hours + hours,
                operating_cost: sum.operating_cost + hours * outcome.operating_cost,
                redispatch_cost: sum.redispatch_cost + hours * outcome.redispatch_cost,
                penalty_cost: sum.penalty_cost + hours * outcome.penalty_cost,
                shed_mwh: sum.shed_mwh + hours * outcome.shed_mw,
                served_mwh: sum.served_mwh + hours * outcome.served_mw,
                lost: sum.lost + usize::from(outcome.status.is_err()),
            })
    }

    pub fn cost(&self) -> f64 {
        self.operating_cost + self.redispatch_cost + self.penalty_cost
    }

    /// The benefit of the demand that bids, less every cost.
    pub fn welfare(&self) -> f64 {
        -self.cost()
    }
}

/// A series part is sized by its Mvar in its most loaded state, and a shunt by the range that is
/// installed.
pub fn priced(devices: &[Device], outcomes: &[Outcome]) -> Vec<Installed> {
    let price = |(at, device): (usize, &Device)| {
        let series_mvar = outcomes
            .iter()
            .fold(0.0, |most, outcome| outcome.usage[at].series_mvar.max(most));
        let reach = |shunt: &Control| {
            if shunt.free {
                shunt.range.max.abs().max(shunt.range.min.abs())
            } else {
                shunt.value.abs()
            }
        };
        let size_mvar = device
            .controls
            .iter()
            .filter(|control| control.target.bus().is_some())
            .fold(series_mvar, |sum, shunt| sum + reach(shunt));
        Installed::of_size(device, size_mvar)
    };
    devices.iter().enumerate().map(price).collect()
}
