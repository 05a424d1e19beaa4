//! Scalar functions of the unknowns, with their gradients: what a regulator holds, and what a
//! sensitivity is of.

use num_complex::Complex64;

use super::{Equations, ReactiveLimit};
use crate::flow::BranchPoint;
use crate::grid::{BranchId, BusId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::flow) enum Quantity {
    Va(BusId),
    Vm(BusId),
    /// What the slack adds at its bus.
    Real(BusId),
    /// The Q of the units that control a voltage from this bus.
    Reactive(BusId),
    /// That Q, less the part of a limit that depends on the bus's voltage.
    ReactiveBeyond(BusId, ReactiveLimit),
    /// A regulator's value times a plant's weight, less that part of a limit.
    AskedBeyond {
        bus: BusId,
        limit: ReactiveLimit,
        regulator: usize,
        weight: f64,
    },
    /// A bus's |V| less the value of the regulator that moves it.
    Terminal(BusId, usize),
    /// w.re·P + w.im·Q at the from (0) or to (1) end of a branch.
    Flow {
        branch: BranchId,
        end: usize,
        weight: Complex64,
    },
    /// A regulator's own value.
    Control(usize),
}

/// Re(w*·s).
pub fn weigh(weight: Complex64, power: Complex64) -> f64 {
    weight.re * power.re + weight.im * power.im
}

impl Equations {
    /// The power that enters a branch at each end.
    #[inline(always)]
    pub fn end_powers(&self, branch: BranchId) -> [Complex64; 2] {
        let link = &self.admittance.links[branch];
        link.two_port
            .powers(self.at.phasors[link.ends[0]], self.at.phasors[link.ends[1]])
    }

    /// For each end of a branch, the derivatives of its power by θ_f − θ_t − φ, V_f, V_t, k and τ.
    pub fn end_gradients(&self, branch: BranchId) -> [[Complex64; 5]; 2] {
        let link = &self.admittance.links[branch];
        let (angle, vm) = (
            self.at.va[link.ends[0]] - self.at.va[link.ends[1]],
            link.ends.map(|bus| self.at.vm[bus]),
        );
        BranchPoint::new(&link.model, link.model.series_admittance(), angle, vm)
            .gradients(&link.model)
    }
}

impl Quantity {
    #[inline(always)]
    pub fn value(self, equations: &Equations) -> f64 {
        let at = &equations.at;
        match self {
            Self::Va(bus) => at.va[bus],
            Self::Vm(bus) => at.vm[bus],
            Self::Real(bus) => at.surplus[bus].re,
            Self::Reactive(bus) => at.surplus[bus].im,
            Self::ReactiveBeyond(bus, limit) => at.surplus[bus].im - limit.varying(at.vm[bus]),
            Self::AskedBeyond {
                bus,
                limit,
                regulator,
                weight,
            } => weight * equations.regulators[regulator].value - limit.varying(at.vm[bus]),
            Self::Terminal(bus, regulator) => at.vm[bus] - equations.regulators[regulator].value,
            Self::Flow {
                branch,
                end,
                weight,
            } => weigh(weight, equations.end_powers(branch)[end]),
            Self::Control(regulator) => equations.regulators[regulator].value,
        }
    }

    /// Calls `each` with an unknown and a derivative by it. The derivatives of an unknown that
    /// comes twice add up.
    pub fn gradient(self, equations: &Equations, each: &mut impl FnMut(usize, f64)) {
        let (vm, first_control) = (&equations.at.vm, 2 * equations.nodes.len());
        match self {
            Self::Va(bus) => each(2 * bus.0, 1.0),
            Self::Vm(bus) => each(2 * bus.0 + 1, vm[bus]),
            Self::Control(regulator) => each(first_control + regulator, 1.0),
            Self::Terminal(bus, regulator) => {
                each(2 * bus.0 + 1, vm[bus]);
                each(first_control + regulator, -1.0);
            }
            Self::ReactiveBeyond(bus, limit) => {
                Self::Reactive(bus).gradient(equations, each);
                each(2 * bus.0 + 1, -limit.derivative(vm[bus]));
            }
            Self::AskedBeyond {
                bus,
                limit,
                regulator,
                weight,
            } => {
                each(first_control + regulator, weight);
                each(2 * bus.0 + 1, -limit.derivative(vm[bus]));
            }
            Self::Real(bus) | Self::Reactive(bus) => {
                let part = |power: Complex64| {
                    if self == Self::Real(bus) {
                        power.re
                    } else {
                        power.im
                    }
                };
                let columns = equations.admittance.pattern.columns();
                // The diagonal comes twice, and only the second time is it whole.
                let mut own = [0.0; 2];
                equations.surplus_gradients(bus.0, |slot, derivatives| {
                    match columns[slot] as usize {
                        other if other == bus.0 => own = derivatives.map(part),
                        other => (0..2).for_each(|at| each(2 * other + at, part(derivatives[at]))),
                    }
                });
                (0..2).for_each(|at| each(2 * bus.0 + at, own[at]));
                for (index, regulator) in equations.regulators.iter().enumerate() {
                    each(
                        first_control + index,
                        part(regulator.variable.surplus_derivative(equations, bus)),
                    );
                }
            }
            Self::Flow {
                branch,
                end,
                weight,
            } => {
                let [from, to] = equations.admittance.links[branch].ends;
                let [by_angle, by_from, by_to, ..] = equations.end_gradients(branch)[end]
                    .map(|derivative| weigh(weight, derivative));
                each(2 * from.0, by_angle);
                each(2 * to.0, -by_angle);
                each(2 * from.0 + 1, by_from * vm[from]);
                each(2 * to.0 + 1, by_to * vm[to]);
                if let Some(index) = equations
                    .regulators
                    .iter()
                    .position(|regulator| regulator.shifts(branch))
                {
                    each(first_control + index, -by_angle);
                }
            }
        }
    }
}
