//! The power-flow equations and their Jacobian, in per unit and radians.
//!
//! At each bus the *surplus* is the power that leaves into the network less what is scheduled
//! there:
//!
//! ```text
//! surplus = V·(Y·V)* − fixed − (1 + λ)·(g₀ + g₁·|V| + g₂·|V|²)
//! ```
//!
//! Its real part is zero, except at a reference bus, where it is what the slack adds. Its imaginary
//! part is the output of the units that control a voltage: zero, or their limit, or free while they
//! hold it.
//!
//! Every bus has two unknowns, θ and ln |V|, and two rows, P and Q. A row whose unknown is held
//! says so instead, which keeps the pattern the same whatever the controls do. Each regulator adds
//! one unknown and one row at the end.

mod plant;
mod quantity;
mod regulator;
mod stage;
mod switching;

use multiversion::multiversion;
use num_complex::Complex64;

pub(super) use plant::{Plant, Share};
pub(super) use quantity::{Quantity, weigh};
pub(super) use regulator::{ControlVariable, Regulator};
pub(super) use stage::{ReactiveLimit, Stage};
pub(super) use switching::{Switch, SwitchCondition};

use super::{Admittance, SMALL_ANGLE, rotation, small_rotation};
use crate::grid::BusId;
use crate::numeric::lu::Block;

/// Whether a plant's bus is PV, or PQ at a reactive limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Pv,
    AtMin,
    AtMax,
}

/// What is scheduled and held at a bus.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Node {
    /// Wind, DC links, and the Mvar of units that control no voltage.
    pub fixed: Complex64,
    /// Units' MW and trades' sales less demand, as a polynomial in |V|.
    pub growing: [Complex64; 3],
    pub has_unit: bool,
    pub holds_angle: bool,
    pub holds_vm: bool,
    /// The |V| that is held, or else the Q of the units at their limit.
    pub target: f64,
}

impl Node {
    /// The scheduled power that grows with λ, at λ = 0.
    #[inline(always)]
    pub fn growing_at(&self, vm: f64) -> Complex64 {
        self.growing[0] + (self.growing[1] + self.growing[2] * vm) * vm
    }
}

/// The unknowns of the buses, and what follows from them.
#[derive(Clone, Debug, Default)]
pub(super) struct Voltages {
    pub vm: Vec<f64>,
    pub va: Vec<f64>,
    pub phasors: Vec<Complex64>,
    /// As of the last mismatch.
    pub surplus: Vec<Complex64>,
}

impl Voltages {
    pub fn copy_from(&mut self, other: &Self) {
        self.vm.clone_from(&other.vm);
        self.va.clone_from(&other.va);
        self.phasors.clone_from(&other.phasors);
        self.surplus.clone_from(&other.surplus);
    }

    pub fn set_vm(&mut self, bus: BusId, vm: f64) {
        self.phasors[bus] *= vm / self.vm[bus];
        self.vm[bus] = vm;
    }
}

#[derive(Clone, Debug)]
pub(super) struct Equations {
    pub admittance: Admittance,
    pub nodes: Vec<Node>,
    pub plants: Vec<Plant>,
    pub stages: Vec<Stage>,
    pub regulators: Vec<Regulator>,
    /// λ.
    pub growth: f64,
    pub at: Voltages,
}

/// A point to come back to.
#[derive(Clone, Debug, Default)]
pub(super) struct Checkpoint {
    at: Voltages,
    plants: Vec<Plant>,
    regulators: Vec<Regulator>,
}

impl Equations {
    pub fn unknowns(&self) -> usize {
        2 * self.nodes.len() + self.regulators.len()
    }

    /// Writes the right-hand side of Newton's step, which is minus each row's error, and returns
    /// its 2-norm.
    pub fn mismatch(&mut self, rows: &mut [f64]) -> f64 {
        self.follow_limits();
        let (of_buses, of_regulators) = rows.split_at_mut(2 * self.nodes.len());
        let mut squares = bus_mismatch(
            &self.admittance,
            &self.nodes,
            1.0 + self.growth,
            &mut self.at,
            of_buses,
        );
        for (regulator, row) in self.regulators.iter().zip(of_regulators) {
            *row = regulator.error(self);
            squares += *row * *row;
        }
        squares.sqrt()
    }

    /// ∂surplus/∂(θ, ln |V|) for each slot of a bus's row, whatever is held.
    #[inline(always)]
    pub fn surplus_gradients(&self, bus: usize, mut each: impl FnMut(usize, [Complex64; 2])) {
        let Admittance {
            pattern, values, ..
        } = &self.admittance;
        let (own, diagonal) = (self.at.phasors[bus], pattern.diagonal(bus));
        let (slots, mut injection) = (pattern.row(bus), Complex64::ZERO);
        for ((slot, y), &column) in slots
            .clone()
            .zip(&values[slots.clone()])
            .zip(&pattern.columns()[slots])
        {
            let w = own * (y * self.at.phasors[column as usize]).conj();
            injection += w;
            each(slot, [Complex64::new(w.im, -w.re), w]);
        }
        let (node, vm) = (&self.nodes[bus], self.at.vm[bus]);
        let w = values[diagonal].conj() * (vm * vm);
        let scheduled =
            (node.growing[1] + node.growing[2] * (2.0 * vm)) * (vm * (1.0 + self.growth));
        each(
            diagonal,
            [
                Complex64::new(w.im - injection.im, injection.re - w.re),
                injection + w - scheduled,
            ],
        );
    }

    /// A bus's two rows, slot by slot, but for limits that depend on the voltage.
    #[inline(always)]
    pub fn jacobian_row(&self, bus: usize, blocks: &mut [Block]) {
        let (node, pattern) = (&self.nodes[bus], &self.admittance.pattern);
        let first = pattern.row(bus).start;
        let [p, q] = [f64::from(!node.holds_angle), f64::from(!node.holds_vm)];
        self.surplus_gradients(bus, |slot, [by_va, by_vm]| {
            blocks[slot - first] =
                Block([[by_va.re * p, by_va.im * q], [by_vm.re * p, by_vm.im * q]]);
        });
        let Block([by_va, by_vm]) = &mut blocks[pattern.diagonal(bus) - first];
        by_va[0] += 1.0 - p;
        by_vm[1] += (1.0 - q) * self.at.vm[bus];
    }

    /// Passes a change of a bus's surplus on to those of its rows that balance power.
    pub fn spread(&self, bus: BusId, change: Complex64, each: &mut impl FnMut(usize, f64)) {
        if !self.nodes[bus].holds_angle {
            each(2 * bus.0, change.re);
        }
        if !self.nodes[bus].holds_vm {
            each(2 * bus.0 + 1, change.im);
        }
    }

    /// Moves every unknown by `length` times its entry of `step`.
    pub fn advance(&mut self, step: &[f64], length: f64) {
        let (of_buses, of_regulators) = step.split_at(2 * self.nodes.len());
        move_voltages(&mut self.at, of_buses, length);
        for (index, change) in of_regulators.iter().enumerate() {
            self.set_control(index, self.regulators[index].value + change * length);
        }
    }

    pub fn set_control(&mut self, index: usize, value: f64) {
        self.regulators[index].value = value;
        match self.regulators[index].variable {
            ControlVariable::Shift(branch) => self.admittance.set_shift(branch, value),
            ControlVariable::Growth => self.growth = value,
            ControlVariable::Terminals | ControlVariable::Reactive => {
                for plant in self
                    .plants
                    .iter()
                    .filter(|plant| plant.regulator == Some(index))
                {
                    plant.impose(&mut self.nodes, &self.regulators);
                }
            }
        }
    }

    pub fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.at.copy_from(&self.at);
        checkpoint.plants.clone_from(&self.plants);
        checkpoint.regulators.clone_from(&self.regulators);
    }

    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        self.at.copy_from(&checkpoint.at);
        self.plants.clone_from(&checkpoint.plants);
        self.regulators.clone_from(&checkpoint.regulators);
        for plant in &self.plants {
            plant.impose(&mut self.nodes, &self.regulators);
        }
        for (index, regulator) in checkpoint.regulators.iter().enumerate() {
            self.set_control(index, regulator.value);
        }
    }
}

/// Returns the sum of the rows' squares.
#[multiversion(targets("x86_64+avx2"))]
fn bus_mismatch(
    admittance: &Admittance,
    nodes: &[Node],
    scale: f64,
    at: &mut Voltages,
    rows: &mut [f64],
) -> f64 {
    let (pattern, phasors) = (&*admittance.pattern, &at.phasors[..]);
    let (mut values, mut columns) = (&admittance.values[..], pattern.columns());
    for (current, length) in at.surplus.iter_mut().zip(pattern.row_lengths()) {
        // Y·V as two real multiples of V, which need no shuffling inside the loop.
        let (mut by_g, mut by_b) = (Complex64::ZERO, Complex64::ZERO);
        let (row, at);
        ((row, values), (at, columns)) = (values.split_at(length), columns.split_at(length));
        for (y, &column) in row.iter().zip(at) {
            let v = phasors[column as usize];
            (by_g, by_b) = (by_g + v * y.re, by_b + v * y.im);
        }
        *current = Complex64::new(by_g.re - by_b.im, by_g.im + by_b.re);
    }
    let mut squares = 0.0;
    let buses = nodes.iter().zip(phasors).zip(&at.vm);
    for (((node, phasor), &vm), (surplus, row)) in
        buses.zip(at.surplus.iter_mut().zip(rows.as_chunks_mut().0))
    {
        let s = phasor * surplus.conj() - node.fixed - node.growing_at(vm) * scale;
        *surplus = s;
        *row = [
            if node.holds_angle { 0.0 } else { -s.re },
            node.target - if node.holds_vm { vm } else { s.im },
        ];
        squares += row[0] * row[0] + row[1] * row[1];
    }
    squares
}

/// The buses' rows against the buses' unknowns.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn bus_jacobian(equations: &Equations, blocks: &mut [Block]) {
    for bus in 0..equations.nodes.len() {
        equations.jacobian_row(bus, &mut blocks[equations.admittance.pattern.row(bus)]);
    }
    for (index, stage) in equations.stages.iter().enumerate() {
        if let Some(limit) = equations.binding_limit(index) {
            let bus = equations.plants[stage.plant].bus;
            let Block([_, by_vm]) = &mut blocks[equations.admittance.pattern.diagonal(bus.0)];
            by_vm[1] -= limit.derivative(equations.at.vm[bus]);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn move_voltages(at: &mut Voltages, step: &[f64], length: f64) {
    #[inline(always)]
    fn apply(
        vm: &mut [f64],
        va: &mut [f64],
        phasors: &mut [Complex64],
        step: &[[f64; 2]],
        length: f64,
        turned: impl Fn(f64) -> Complex64,
    ) {
        for (((vm, va), phasor), [turn, stretch]) in vm.iter_mut().zip(va).zip(phasors).zip(step) {
            let (turn, stretch) = (turn * length, 1.0 + stretch * length);
            *vm *= stretch;
            *va += turn;
            *phasor *= turned(turn) * stretch;
        }
    }
    // Without a branch in it, the loop runs on several buses at once.
    if step.iter().fold(true, |all, change| {
        all & ((change * length).abs() <= SMALL_ANGLE)
    }) {
        apply(
            &mut at.vm,
            &mut at.va,
            &mut at.phasors,
            step.as_chunks().0,
            length,
            small_rotation,
        );
    } else {
        apply(
            &mut at.vm,
            &mut at.va,
            &mut at.phasors,
            step.as_chunks().0,
            length,
            rotation,
        );
    }
}
