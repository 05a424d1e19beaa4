//! How what is monitored after an outage depends on the operating point before it.
//!
//! The slack's own MW counts as one of the controls, since it decides its share of any power that
//! is lost.

mod hessian;
mod kinks;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use num_complex::Complex64;

use super::equations::Quantity;
use super::{FlowFailure, GridState, PowerFlow, Sensitivity, targets_of};
use crate::grid::{self, BranchId, BusId, Interface, InterfaceId, Network, Target, UnitId};
pub use kinks::Kink;

/// A monitored quantity is the largest of its smooth parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Smooth {
    /// What the rating bounds at the from (0) or the to (1) end.
    End(BranchId, usize),
    Interface(InterfaceId),
    Voltage(BusId),
    /// The MW that the units make beyond their maxima together, in the island with the least room.
    Shortfall,
}

impl Smooth {
    /// None for a quantity that has no derivatives here.
    pub fn parts_of(quantity: grid::Quantity) -> Vec<Self> {
        match quantity {
            grid::Quantity::Flow(id) => vec![Self::End(id, 0), Self::End(id, 1)],
            grid::Quantity::Interface(id) => vec![Self::Interface(id)],
            grid::Quantity::Voltage(id) => vec![Self::Voltage(id)],
            grid::Quantity::Shortfall => vec![Self::Shortfall],
            _ => Vec::new(),
        }
    }
}

/// A solved outage, with the factors of its own Jacobian.
pub struct Linearised<'a> {
    flow: &'a mut PowerFlow,
    before: &'a GridState,
    changed: &'a Network,
    targets: Vec<Target>,
}

impl PowerFlow {
    /// For a solver as `solve_after` leaves it.
    pub fn linearised<'a>(
        &'a mut self,
        before: &'a GridState,
        changed: &'a Network,
    ) -> Result<Linearised<'a>, FlowFailure> {
        self.newton.jacobian.factor(&mut self.equations, true)?;
        Ok(Linearised {
            flow: self,
            before,
            changed,
            targets: targets_of(changed),
        })
    }

    /// In the user's unit. `None` for what is dead or open.
    pub fn value_of(&self, changed: &Network, part: Smooth) -> Option<f64> {
        match part {
            Smooth::End(id, end) => {
                let flow = self.branch_flow(id)?;
                Some([flow.from, flow.to][end].mva() / self.rated_at_pu(id)[end])
            }
            Smooth::Interface(id) => {
                Some((changed.interface(id)?).mw(|id| Some(self.branch_flow(id)?.entering_mw())))
            }
            Smooth::Voltage(bus) => self.vm_pu(bus),
            Smooth::Shortfall => self.tightest_island(changed).map(|(_, mw)| mw),
        }
    }

    /// With what it is short of, after the losses have changed or else before.
    fn tightest_island(&self, changed: &Network) -> Option<(usize, f64)> {
        let short_mw = |island: usize| {
            let beyond = |id: UnitId| self.outputs[id].mw - changed.units[id].p_limits_mw.max;
            let solved_mw: f64 = self.units_in(changed, island).map(beyond).sum();
            let shared = self.sharing.shares[island];
            match shared.amount_mw > 0.0 {
                true => solved_mw.max(shared.amount_mw - shared.room_mw),
                false => solved_mw,
            }
        };
        let islands = (0..self.islands.references.len()).map(|island| (island, short_mw(island)));
        islands
            .filter(|(_, mw)| mw.is_finite())
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// A weighted sum of parts, as the solver's quantities.
#[derive(Default)]
struct Sum {
    terms: Vec<(Quantity, f64)>,
    /// The islands that it lies in.
    islands: BTreeSet<usize>,
    /// An island, and the weight of each MW that its units make.
    outputs: Option<(usize, f64)>,
}

impl Linearised<'_> {
    /// Of a weighted sum of parts.
    pub fn gradient(&mut self, parts: &[(Smooth, f64)]) -> Sensitivity {
        let sum = self.sum_of(parts);
        let after_sharing = self
            .flow
            .sensitivity(self.changed, &sum.terms, &self.targets);
        self.before_sharing(&sum, after_sharing)
    }

    fn before_sharing(&self, sum: &Sum, mut gradient: Sensitivity) -> Sensitivity {
        if let Some((island, weight)) = sum.outputs {
            (self.flow.units_in(self.changed, island))
                .for_each(|id| gradient.unit_mw[id] += weight);
        }
        for &island in &sum.islands {
            self.flow
                .add_sharing(self.before, self.changed, island, &mut gradient);
        }
        gradient
    }

    fn sum_of(&self, parts: &[(Smooth, f64)]) -> Sum {
        let (flow, mut sum) = (&*self.flow, Sum::default());
        for &(part, weight) in parts {
            let per_pu = weight * flow.base_mva;
            match part {
                Smooth::End(branch, end) => self.add_end(&mut sum, branch, end, per_pu),
                Smooth::Interface(id) => {
                    let interfaces = self.changed.interface(id).into_iter();
                    interfaces.for_each(|one| self.add_interface(&mut sum, one, per_pu));
                }
                Smooth::Voltage(bus) => {
                    sum.terms.push((Quantity::Vm(bus), weight));
                    sum.islands.extend(flow.islands.of_bus[bus]);
                }
                Smooth::Shortfall => {
                    if let Some((island, _)) = flow.tightest_island(self.changed) {
                        sum.terms
                            .push((Quantity::Real(flow.islands.references[island]), per_pu));
                        sum.islands.insert(island);
                        sum.outputs = Some((island, weight));
                    }
                }
            }
        }
        sum
    }

    /// d(|S|/V) = d|S|/V − |S|/V²·dV, where V is 1 for a rating in MVA.
    fn add_end(&self, sum: &mut Sum, branch: BranchId, end: usize, scale: f64) {
        let equations = &self.flow.equations;
        let (link, power) = (
            &equations.admittance.links[branch],
            equations.end_powers(branch)[end],
        );
        let (size, vm) = (power.norm_sqr().sqrt(), self.flow.rated_at_pu(branch)[end]);
        if link.is_closed && size > 0.0 {
            let weight = power / size;
            sum.terms.push((
                Quantity::Flow {
                    branch,
                    end,
                    weight,
                },
                scale / vm,
            ));
            let by_vm = (Quantity::Vm(link.ends[end]), -scale * size / (vm * vm));
            sum.terms.extend(link.rating_is_current.then_some(by_vm));
            sum.islands.extend(self.flow.islands.of_bus[link.ends[0]]);
        }
    }

    fn add_interface(&self, sum: &mut Sum, interface: &Interface, scale: f64) {
        for &grid::Member { branch, end, .. } in &interface.members {
            let link = &self.flow.equations.admittance.links[branch];
            if link.is_closed {
                let weight = Complex64::ONE;
                sum.terms.push((
                    Quantity::Flow {
                        branch,
                        end,
                        weight,
                    },
                    scale,
                ));
                sum.islands.extend(self.flow.islands.of_bus[link.ends[0]]);
            }
        }
    }
}
