//! How a result of the power flow depends on the operating point's controls.

use crate::grid::{BusId, Network, Target};

/// The derivatives of one value, in its own unit, with the slack taking up each change.
#[derive(Clone, Debug, PartialEq)]
pub struct Sensitivity {
    /// For each unit, per MW.
    pub unit_mw: Vec<f64>,
    /// For each unit, per Mvar; 0 for a unit that controls a voltage, unless it does so by a share.
    pub unit_mvar: Vec<f64>,
    /// For each bus, per MW less of demand.
    pub bus_mw: Vec<f64>,
    /// For each bus, per Mvar less of demand.
    pub bus_mvar: Vec<f64>,
    /// For each bus whose voltage is held, per pu of its set point.
    pub set_points: Vec<(BusId, f64)>,
    /// For each device control, per unit of its value.
    pub settings: Vec<(Target, f64)>,
}

impl Sensitivity {
    pub fn zero(network: &Network) -> Self {
        Self {
            unit_mw: vec![0.0; network.units.len()],
            unit_mvar: vec![0.0; network.units.len()],
            bus_mw: vec![0.0; network.buses.len()],
            bus_mvar: vec![0.0; network.buses.len()],
            set_points: Vec::new(),
            settings: Vec::new(),
        }
    }

    pub fn is_finite(&self) -> bool {
        let powers = [&self.unit_mw, &self.unit_mvar, &self.bus_mw, &self.bus_mvar];
        (powers.into_iter().flatten())
            .chain(self.set_points.iter().map(|(_, by)| by))
            .chain(self.settings.iter().map(|(_, by)| by))
            .all(|gradient| gradient.is_finite())
    }
}

/// What the network's devices act on, each once.
pub fn targets_of(network: &Network) -> Vec<Target> {
    let mut targets: Vec<_> = network.controls().map(|control| control.target).collect();
    targets.sort_unstable();
    targets.dedup();
    targets
}
