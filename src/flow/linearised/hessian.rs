//! Second derivatives by the controls.
//!
//! With H the Hessian of the Lagrangian by the voltages, and z_i the move of the voltages with
//! control i, the entry of two controls is z_iᵀ·H·z_j. H has the pattern of the admittances: every
//! power is a sum of terms V_i·(y·V_j)*, and with t + j·u such a term times its weight, and s =
//! dV/V,
//!
//! ```text
//! d²t = −t·(dθ_i − dθ_j)² + 2t·s_i·s_j − 2u·(dθ_i − dθ_j)·(s_i + s_j)
//! ```
//!
//! Left out are the settings of devices, the voltage under a rating of the current, and the units
//! that a contingency names to answer first. That slows the search that uses this, and moves no
//! optimum.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::{Linearised, Smooth};
use crate::flow::Sensitivity;
use crate::flow::adjoint::Adjoint;
use crate::flow::controls::room_mw;
use crate::flow::equations::{Equations, Quantity};
use crate::grid::{BranchId, BusId, TwoPort, UnitId, Variable};
use crate::numeric::lu::{Block, Side};

/// By θ and ln |V|, slot by slot.
struct Hessian<'a> {
    equations: &'a Equations,
    blocks: Vec<Block>,
}

/// How an island's units share what it has lost, while they have room for all of it.
struct Shares {
    island: usize,
    amount_mw: f64,
    room_mw: f64,
    /// Each unit's bus, with its part of one more MW.
    parts: Vec<(BusId, f64)>,
}

impl Linearised<'_> {
    /// The gradient of a weighted sum of parts, and its Hessian by `controls`. Demand that
    /// bids takes its Mvar along with its MW.
    pub fn curvature(
        &mut self,
        parts: &[(Smooth, f64)],
        controls: &[Variable],
    ) -> (Sensitivity, DMatrix<f64>) {
        let sum = self.sum_of(parts);
        let adjoint = self.flow.adjoint(&sum.terms);
        let after_sharing = self
            .flow
            .read_adjoint(self.changed, &adjoint, &self.targets);
        let shares = sum
            .islands
            .first()
            .and_then(|&island| self.shares_of(island));
        let (rows, size) = (
            2 * self.flow.equations.nodes.len(),
            self.flow.equations.unknowns(),
        );
        let mut moves = DMatrix::zeros(size, controls.len());
        for (step, &control) in moves.as_mut_slice().chunks_exact_mut(size).zip(controls) {
            self.write_move(control, shares.as_ref(), step);
            if step.iter().any(|&value| value != 0.0) {
                self.flow.newton.jacobian.solve(Side::Plain, step);
            }
        }
        let by_voltages = Hessian::of(&self.flow.equations, &adjoint, &sum.terms);
        let mut products = DMatrix::zeros(size, controls.len());
        let columns = products.as_mut_slice().chunks_exact_mut(size);
        for (product, step) in columns.zip(moves.as_slice().chunks_exact(size)) {
            by_voltages.times(&step[..rows], product);
        }
        let mut hessian = moves.transpose() * products;
        if let Some(shares) = &shares {
            self.add_bend_of_shares(shares, &after_sharing, controls, &mut hessian);
        }
        (self.before_sharing(&sum, after_sharing), hessian)
    }

    fn shares_of(&self, island: usize) -> Option<Shares> {
        let (shared, units) = (self.flow.sharing.shares[island], &self.changed.units);
        let part = |id: UnitId| {
            let room = room_mw(units[id].p_limits_mw, units[id].output.mw, shared.amount_mw);
            (units[id].bus, room / shared.room_mw)
        };
        (shared.amount_mw != 0.0 && shared.left_mw() == 0.0).then(|| Shares {
            island,
            amount_mw: shared.amount_mw,
            room_mw: shared.room_mw,
            parts: self.flow.units_in(self.changed, island).map(part).collect(),
        })
    }

    /// Whether a control is the MW of a unit that shares, and what one more adds to the MW that are
    /// lost.
    fn in_sharing(&self, control: Variable, shares: &Shares) -> (bool, f64) {
        let (flow, before) = (&*self.flow, &self.before.islands);
        let is_inside = |bus: BusId| flow.islands.of_bus[bus] == Some(shares.island);
        let was_inside = |bus: BusId| {
            before.of_bus[bus] == before.of_bus[flow.islands.references[shares.island]]
        };
        match control {
            Variable::UnitMw(id) => {
                let bus = self.changed.units[id].bus;
                let shares = flow.running[id] && is_inside(bus);
                (shares, f64::from(!shares && was_inside(bus)))
            }
            Variable::DemandMw(bus) => (false, -f64::from(!is_inside(bus) && was_inside(bus))),
            _ => (false, 0.0),
        }
    }

    /// The right-hand side of the step that one unit more of a control makes.
    fn write_move(&self, control: Variable, shares: Option<&Shares>, rows: &mut [f64]) {
        let (flow, mut own_mw) = (&*self.flow, 1.0);
        let mut inject = |bus: BusId, power: Complex64| {
            (flow.equations).spread(bus, power / flow.base_mva, &mut |row, value| {
                rows[row] += value
            });
        };
        if let Some(shares) = shares {
            let (takes_part, mut shared_mw) = self.in_sharing(control, shares);
            if takes_part {
                shared_mw = (shares.amount_mw / shares.room_mw).abs();
                own_mw -= shared_mw;
            }
            for &(bus, part) in shares.parts.iter().filter(|_| shared_mw != 0.0) {
                inject(bus, (shared_mw * part).into());
            }
        }
        match control {
            Variable::UnitMw(id) if flow.running[id] => {
                inject(self.changed.units[id].bus, own_mw.into())
            }
            Variable::UnitMvar(id) if flow.running[id] && !flow.controlling.contains(&id) => {
                inject(self.changed.units[id].bus, Complex64::I);
            }
            Variable::DemandMw(bus) => {
                let bid = self.changed.bids.iter().find(|bid| bid.bus == bus);
                inject(
                    bus,
                    -Complex64::new(1.0, bid.map_or(0.0, |bid| bid.mvar_per_mw)),
                );
            }
            Variable::VmPu(bus)
                if flow.equations.nodes[bus].holds_vm && flow.islands.is_live(bus) =>
            {
                rows[2 * bus.0 + 1] = 1.0;
            }
            _ => {}
        }
    }

    /// With a the gradient by each unit's output after sharing, the amount A adds A·Σ a·r/Σ r,
    /// where the room r moves with the output before.
    fn add_bend_of_shares(
        &self,
        shares: &Shares,
        after: &Sensitivity,
        controls: &[Variable],
        hessian: &mut DMatrix<f64>,
    ) {
        let mean: f64 = shares
            .parts
            .iter()
            .map(|&(bus, part)| after.bus_mw[bus] * part)
            .sum();
        let (mut beyond, mut other) = (
            DVector::zeros(controls.len()),
            DVector::zeros(controls.len()),
        );
        for (at, &control) in controls.iter().enumerate() {
            let (takes_part, lost) = self.in_sharing(control, shares);
            if takes_part {
                beyond[at] = after.by(control) - mean;
            }
            other[at] = -(f64::from(takes_part) * shares.amount_mw / shares.room_mw
                + shares.amount_mw.signum() * lost)
                / shares.room_mw;
        }
        hessian.ger(1.0, &beyond, &other, 1.0);
        hessian.ger(1.0, &other, &beyond, 1.0);
    }
}

impl<'a> Hessian<'a> {
    fn of(equations: &'a Equations, adjoint: &Adjoint, terms: &[(Quantity, f64)]) -> Self {
        let (admittance, at) = (&equations.admittance, &equations.at);
        let mut hessian = Self {
            equations,
            blocks: vec![Block::ZERO; admittance.values.len()],
        };
        for (row, column, slot) in admittance.pattern.entries() {
            hessian.add_term(
                [row, column],
                admittance.values[slot],
                -adjoint.weights[row],
            );
        }
        for (bus, node) in equations.nodes.iter().enumerate() {
            let scheduled = (adjoint.weights[bus].conj() * node.growing[2]).re * at.vm[bus].powi(2);
            hessian.blocks[admittance.pattern.diagonal(bus)].0[1][1] += 2.0 * scheduled;
        }
        for (&(branch, end), &weight) in &adjoint.own_weights {
            let link = &admittance.links[branch];
            let (TwoPort { ff, ft, tf, tt }, own) = (link.two_port, link.ends[end].0);
            for (other, y) in link.ends.into_iter().zip([[ff, ft], [tf, tt]][end]) {
                hessian.add_term([own, other.0], y, weight);
            }
        }
        for &(quantity, scale) in terms {
            // The weight of an interface's member is no direction of its power.
            if let Quantity::Flow {
                branch,
                end,
                weight,
            } = quantity
                && weight != Complex64::ONE
            {
                hessian.add_bend_of_mva(branch, end, weight, scale);
            }
        }
        hessian
    }

    fn add_term(&mut self, [i, j]: [usize; 2], admittance: Complex64, weight: Complex64) {
        let (phasors, pattern) = (
            &self.equations.at.phasors,
            &self.equations.admittance.pattern,
        );
        let Complex64 { re: t, im: u } =
            weight.conj() * phasors[i] * (admittance * phasors[j]).conj();
        let mut add = |slot: usize, block| self.blocks[slot].subtract(&Block(block));
        if i == j {
            return add(pattern.diagonal(i), [[0.0, 0.0], [0.0, -2.0 * t]]);
        }
        add(pattern.diagonal(i), [[t, u], [u, 0.0]]);
        add(pattern.diagonal(j), [[t, -u], [-u, 0.0]]);
        add(pattern.slot(i, j), [[-t, -u], [u, -t]]);
        add(pattern.slot(j, i), [[-t, u], [-u, -t]]);
    }

    /// |S| bends by 1/|S| at right angles to S, which lies along `direction`.
    fn add_bend_of_mva(&mut self, branch: BranchId, end: usize, direction: Complex64, scale: f64) {
        let (equations, mut across) = (self.equations, Vec::new());
        let (weight, size) = (
            Complex64::I * direction,
            equations.end_powers(branch)[end].norm(),
        );
        Quantity::Flow {
            branch,
            end,
            weight,
        }
        .gradient(equations, &mut |at, by| across.push((at, by)));
        across.retain(|(at, _)| at / 2 < equations.nodes.len());
        for &(row, one) in &across {
            for &(column, other) in &across {
                let slot = equations.admittance.pattern.slot(row / 2, column / 2);
                self.blocks[slot].0[column % 2][row % 2] += scale / size * one * other;
            }
        }
    }

    fn times(&self, step: &[f64], product: &mut [f64]) {
        let (pattern, step) = (&self.equations.admittance.pattern, step.as_chunks().0);
        let mut entries = self.blocks.iter().zip(pattern.columns());
        for (sum, length) in product
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(pattern.row_lengths())
        {
            *sum = entries
                .by_ref()
                .take(length)
                .fold([0.0; 2], |[a, b], (block, &column)| {
                    let [c, d] = block.apply(step[column as usize]);
                    [a + c, b + d]
                });
        }
    }
}
