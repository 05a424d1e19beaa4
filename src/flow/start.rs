//! The voltages from which Newton's method starts.
//!
//! The flat start is flat as the series impedances see it. With weights w = |y|, its angles and
//! magnitudes minimise
//!
//! ```text
//! Σ w·(θ_f − φ − θ_t)²      and      Σ w·(ln |V_f| − ln τ − ln |V_t|)²
//! ```
//!
//! over the branches, at the held angles and voltages. Equal voltages at both ends of a transformer
//! would instead drive a current of |y|·|1 − 1/t| through it.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::Complex64;

use super::equations::{Equations, Node};
use crate::grid::{BusId, Network};
use crate::numeric::lu::{Block, Side, SingularMatrix};

/// `angle`, moved by whole turns to within half a turn of `near`.
pub fn turned_towards(angle: f64, near: f64) -> f64 {
    angle + TAU * ((near - angle) / TAU).round()
}

/// For each bus, the angle that the phase shifts give it along a spanning tree from `roots`, whose
/// own angles are given. Shifts of 330° and −30° in parallel agree, and these angles say by how
/// many turns each is to be read.
pub fn shifted_angles(network: &Network, roots: impl Iterator<Item = (BusId, f64)>) -> Vec<f64> {
    let shifts_deg = network.settings().shift_deg;
    let mut neighbours = vec![Vec::new(); network.buses.len()];
    for (id, branch) in network.closed_branches() {
        neighbours[branch.from].push((branch.to, -shifts_deg[id].to_radians()));
        neighbours[branch.to].push((branch.from, shifts_deg[id].to_radians()));
    }
    let mut angles = vec![None; network.buses.len()];
    let mut queue: VecDeque<_> = roots.collect();
    while let Some((bus, angle)) = queue.pop_front() {
        if angles[bus].is_none() {
            angles[bus] = Some(angle);
            queue.extend(neighbours[bus].iter().map(|&(next, by)| (next, angle + by)));
        }
    }
    angles.into_iter().map(Option::unwrap_or_default).collect()
}

impl Equations {
    /// Whether the voltages could be those of a grid in operation, to judge by what they put across
    /// each series impedance.
    pub(super) fn are_voltages_plausible(&self) -> bool {
        const ANGLE: f64 = 0.5;
        const DROP_PU: f64 = 0.25;
        let (vm, va) = (&self.at.vm, &self.at.va);
        self.admittance.links.iter().all(|link| {
            let ([from, to], model) = (link.ends, &link.model);
            !link.is_closed
                || ((va[from] - model.shift - va[to]).abs() <= ANGLE
                    && (vm[from] - model.ratio * vm[to]).abs() <= DROP_PU)
        })
    }

    /// Puts each bus whose plant holds a voltage at that voltage.
    pub(super) fn take_set_points(&mut self) {
        for plant in self
            .plants
            .iter()
            .filter(|plant| self.nodes[plant.bus].holds_vm)
        {
            self.at.set_vm(plant.bus, self.nodes[plant.bus].target);
        }
    }

    /// Sets every voltage that is not held to the flat start.
    pub(super) fn flatten(&mut self, network: &Network) -> Result<(), SingularMatrix> {
        let held = network.bus_ids().filter(|&bus| self.nodes[bus].holds_angle);
        let tree = shifted_angles(network, held.map(|bus| (bus, self.at.va[bus])));
        let mut x = vec![[0.0; 2]; self.nodes.len()];
        for link in self.admittance.links.iter().filter(|link| link.is_closed) {
            let ([from, to], weight) = (link.ends, link.model.series_admittance().norm());
            let shift = turned_towards(link.model.shift, tree[from] - tree[to]);
            for (part, step) in [shift, link.model.ratio.ln()].into_iter().enumerate() {
                x[from][part] += weight * step;
                x[to][part] -= weight * step;
            }
        }
        for ((node, x), &va) in self.nodes.iter().zip(&mut x).zip(&self.at.va) {
            if node.holds_angle {
                x[0] = va;
            }
            if node.holds_vm {
                x[1] = node.target.ln();
            }
        }
        self.admittance
            .factor_laplacian(|y| Block::of_complex(y.norm().into()), |bus| self.held(bus))?
            .solve(Side::Plain, x.as_flattened_mut());
        for (bus, [va, log_vm]) in x.into_iter().enumerate() {
            self.set_voltage(bus, log_vm.exp(), va);
        }
        Ok(())
    }

    /// Sets the voltages that the grid would have without load, from the flat start. Where shunts
    /// hold the voltage up, 1 pu can lie under the nose of the PV curve, and these lie above it.
    pub(super) fn unload(&mut self) -> Result<(), SingularMatrix> {
        let given = |(node, v): (&Node, &Complex64)| {
            [v.re, v.im].map(|part| if node.holds_vm { part } else { 0.0 })
        };
        let mut x: Vec<_> = self.nodes.iter().zip(&self.at.phasors).map(given).collect();
        self.admittance
            .factor(|bus| self.nodes[bus].holds_vm)?
            .solve(Side::Plain, x.as_flattened_mut());
        for (bus, [re, im]) in x.into_iter().enumerate() {
            let (vm, va) = Complex64::new(re, im).to_polar();
            self.set_voltage(bus, vm, turned_towards(va, self.at.va[bus]));
        }
        Ok(())
    }

    /// Leaves alone what is held.
    fn set_voltage(&mut self, bus: usize, vm: f64, va: f64) {
        let (node, at) = (&self.nodes[bus], &mut self.at);
        at.vm[bus] = if node.holds_vm { node.target } else { vm };
        if !node.holds_angle {
            at.va[bus] = va;
        }
        at.phasors[bus] = Complex64::from_polar(at.vm[bus], at.va[bus]);
    }

    /// Whether a bus's angle is held, and whether its magnitude is.
    pub(super) fn held(&self, bus: usize) -> [bool; 2] {
        [self.nodes[bus].holds_angle, self.nodes[bus].holds_vm]
    }
}
