//! How a result of the power flow depends on the operating point's controls.

use crate::grid::{BusId, Network, Target, Variable};
use crate::numeric::vectors::add_multiple;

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

    pub fn scale(&mut self, factor: f64) {
        let powers = [
            &mut self.unit_mw,
            &mut self.unit_mvar,
            &mut self.bus_mw,
            &mut self.bus_mvar,
        ];
        (powers.into_iter().flatten())
            .chain(self.set_points.iter_mut().map(|(_, by)| by))
            .chain(self.settings.iter_mut().map(|(_, by)| by))
            .for_each(|gradient| *gradient *= factor);
    }

    pub fn add(&mut self, other: &Self) {
        fn merge<K: Copy + PartialEq>(sums: &mut Vec<(K, f64)>, more: &[(K, f64)]) {
            for &(key, by) in more {
                match sums.iter_mut().find(|(known, _)| *known == key) {
                    Some((_, sum)) => *sum += by,
                    None => sums.push((key, by)),
                }
            }
        }
        add_multiple(&mut self.unit_mw, 1.0, &other.unit_mw);
        add_multiple(&mut self.unit_mvar, 1.0, &other.unit_mvar);
        add_multiple(&mut self.bus_mw, 1.0, &other.bus_mw);
        add_multiple(&mut self.bus_mvar, 1.0, &other.bus_mvar);
        merge(&mut self.set_points, &other.set_points);
        merge(&mut self.settings, &other.settings);
    }

    pub fn by(&self, variable: Variable) -> f64 {
        match variable {
            Variable::UnitMw(id) => self.unit_mw[id],
            Variable::UnitMvar(id) => self.unit_mvar[id],
            Variable::DemandMw(bus) => -self.bus_mw[bus],
            Variable::DemandMvar(bus) => -self.bus_mvar[bus],
            Variable::VmPu(bus) => self
                .set_points
                .iter()
                .find(|(at, _)| *at == bus)
                .map_or(0.0, |(_, by)| *by),
            Variable::Setting(target) => self
                .settings
                .iter()
                .find(|(of, _)| *of == target)
                .map_or(0.0, |(_, by)| *by),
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
