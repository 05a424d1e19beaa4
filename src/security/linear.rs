//! A sensitivity as a row of the market.

use crate::flow::{GridState, Sensitivity};
use crate::grid::{Load, Network, Target};
use crate::market::Variable;

/// The values that rows weigh, at one operating point.
pub struct Variables<'a> {
    network: &'a Network,
    demand: Vec<Load>,
}

impl<'a> Variables<'a> {
    pub fn at(state: &'a GridState) -> Self {
        Self {
            network: &state.network,
            demand: state.network.demand(),
        }
    }

    pub fn get(&self, variable: Variable) -> f64 {
        let network = self.network;
        match variable {
            Variable::UnitMw(id) => network.units[id].output.mw,
            Variable::UnitMvar(id) => network.units[id].output.mvar,
            Variable::DemandMw(id) => self.demand[id].at(1.0).mw,
            Variable::DemandMvar(id) => self.demand[id].at(1.0).mvar,
            Variable::VmPu(id) => network.buses[id].vm_pu,
            Variable::Setting(target) => network
                .controls()
                .filter(|control| control.target == target)
                .map(|control| control.value)
                .sum(),
        }
    }

    /// The change of a variable that counts as one step: one per unit of power, and as much in
    /// effect for the rest.
    pub fn step_of(&self, variable: Variable) -> f64 {
        match variable {
            Variable::VmPu(_) | Variable::Setting(Target::Ratio(_)) => 0.1,
            Variable::Setting(Target::Series(_)) => 0.2,
            Variable::Setting(Target::Shift(_)) => 5.0,
            _ => self.network.base_mva,
        }
    }

    /// Σ weight·variable.
    pub fn weigh(&self, terms: &[(Variable, f64)]) -> f64 {
        let term = |&(variable, weight): &(Variable, f64)| weight * self.get(variable);
        terms.iter().map(term).sum()
    }
}

/// The constant and the terms of the linear function that has `value` at a point, and these
/// sensitivities.
pub fn linearise(
    at: &GridState,
    value: f64,
    sensitivities: &Sensitivity,
) -> (f64, Vec<(Variable, f64)>) {
    /// A gradient below this is rounding error, and would only make the row denser.
    const NEGLIGIBLE: f64 = 1e-10;
    let of_units = at.network.running_units().flat_map(|(id, _)| {
        [
            (Variable::UnitMw(id), sensitivities.unit_mw[id]),
            (Variable::UnitMvar(id), sensitivities.unit_mvar[id]),
        ]
    });
    let of_demand = at.network.bus_ids().flat_map(|id| {
        [
            (Variable::DemandMw(id), -sensitivities.bus_mw[id]),
            (Variable::DemandMvar(id), -sensitivities.bus_mvar[id]),
        ]
    });
    let voltages = (sensitivities.set_points.iter()).map(|&(bus, by)| (Variable::VmPu(bus), by));
    let settings = (sensitivities.settings.iter()).map(|&(of, by)| (Variable::Setting(of), by));
    let terms: Vec<_> = (of_units.chain(of_demand).chain(voltages).chain(settings))
        .filter(|(_, gradient)| gradient.abs() > NEGLIGIBLE)
        .collect();
    (value - Variables::at(at).weigh(&terms), terms)
}
