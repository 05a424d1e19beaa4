//! Sensitivities by the adjoint method.
//!
//! For a value f on the equations F(x, p) = 0, one solve Aᵀ·y = ∂f/∂x with their Jacobian A gives
//! the derivative by every parameter: df/dp = ∂f/∂p − yᵀ·∂F/∂p.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::controls::room_mw;
use super::equations::{Mode, Quantity, weigh};

use super::{FlowFailure, GridState, PowerFlow, Sensitivity};
use crate::grid::{BranchId, BusId, Element, Network, Target, UnitId};
use crate::numeric::lu::Side;

/// The Lagrangian f − yᵀ·F of a value.
pub(super) struct Adjoint {
    /// For each bus, the derivative by what is injected there, which is minus the weight of its
    /// surplus.
    pub weights: Vec<Complex64>,
    /// Those of the power at the ends of branches.
    pub own_weights: BTreeMap<(BranchId, usize), Complex64>,
    set_points: Vec<(BusId, f64)>,
}

impl PowerFlow {
    /// For each branch, the derivative by its compensation k of Σ weight·(MW at the from end), at
    /// the last solution.
    pub fn series_sensitivities(
        &mut self,
        network: &Network,
        weights: &[(BranchId, f64)],
    ) -> Result<Vec<f64>, FlowFailure> {
        self.newton.jacobian.factor(&mut self.equations, true)?;
        let quantities: Vec<_> = weights
            .iter()
            .map(|&(branch, weight)| {
                (
                    Quantity::Flow {
                        branch,
                        end: 0,
                        weight: weight.into(),
                    },
                    self.base_mva,
                )
            })
            .collect();
        let targets: Vec<_> = (0..network.branches.len())
            .map(|id| Target::Series(BranchId(id)))
            .collect();
        let derivatives = self.sensitivity(network, &quantities, &targets).settings;
        Ok(derivatives
            .into_iter()
            .map(|(_, derivative)| derivative)
            .collect())
    }

    /// The derivatives of a weighted sum of quantities. The Jacobian must be that of the present
    /// point.
    pub(super) fn sensitivity(
        &mut self,
        network: &Network,
        terms: &[(Quantity, f64)],
        targets: &[Target],
    ) -> Sensitivity {
        let adjoint = self.adjoint(terms);
        self.read_adjoint(network, &adjoint, targets)
    }

    pub(super) fn adjoint(&mut self, terms: &[(Quantity, f64)]) -> Adjoint {
        let mut y = vec![0.0; self.equations.unknowns()];
        for &(quantity, scale) in terms {
            quantity.gradient(&self.equations, &mut |at, derivative| {
                y[at] += derivative * scale
            });
        }
        self.newton.jacobian.solve(Side::Transposed, &mut y);
        let (mut weights, set_points) = self.split_multipliers(&y);
        let mut own_weights = BTreeMap::new();
        for &(quantity, scale) in terms {
            match quantity {
                Quantity::Flow {
                    branch,
                    end,
                    weight,
                } => *own_weights.entry((branch, end)).or_default() += weight * scale,
                Quantity::Real(bus) => weights[bus].re -= scale,
                Quantity::Reactive(bus) => weights[bus].im -= scale,
                _ => {}
            }
        }
        Adjoint {
            weights,
            own_weights,
            set_points,
        }
    }

    pub(super) fn read_adjoint(
        &self,
        network: &Network,
        adjoint: &Adjoint,
        targets: &[Target],
    ) -> Sensitivity {
        let Adjoint {
            weights,
            own_weights,
            set_points,
        } = adjoint;
        let (per_mw, grown) = (self.base_mva.recip(), 1.0 + self.equations.growth);
        let by_bus = |part: fn(&Complex64) -> f64| {
            weights.iter().map(|w| part(w) * per_mw * grown).collect()
        };
        let mut sensitivity = Sensitivity {
            bus_mw: by_bus(|w| w.re),
            bus_mvar: by_bus(|w| w.im),
            set_points: set_points.clone(),
            ..Sensitivity::zero(network)
        };
        for (id, unit) in network.running_units() {
            sensitivity.unit_mw[id] = sensitivity.bus_mw[unit.bus];
            sensitivity.unit_mvar[id] = weights[unit.bus].im * per_mw;
        }
        // The Mvar of a unit that shares a regulator's are its bias, as the market leaves it.
        let sharing: Vec<BusId> = (self.equations.plants.iter())
            .filter(|plant| plant.share.is_some() && plant.mode == Mode::Pv)
            .map(|plant| plant.bus)
            .collect();
        (self.controlling.iter())
            .filter(|&&id| !sharing.contains(&network.units[id].bus))
            .for_each(|&id| sensitivity.unit_mvar[id] = 0.0);
        let by_branch = |id: BranchId, coordinate: usize| {
            let link = &self.equations.admittance.links[id];
            let ends = [0, 1].map(|end| {
                own_weights.get(&(id, end)).unwrap_or(&Complex64::ZERO) - weights[link.ends[end]]
            });
            let derivatives = self.equations.end_gradients(id);
            if link.is_closed {
                (0..2)
                    .map(|end| weigh(ends[end], derivatives[end][coordinate]))
                    .sum()
            } else {
                0.0
            }
        };
        let by_setting = |target| match target {
            Target::Series(branch) => by_branch(branch, 3),
            Target::Ratio(branch) => by_branch(branch, 4),
            Target::Shift(branch) => -by_branch(branch, 0).to_radians(),
            Target::Shunt(bus) => weights[bus].im * self.equations.at.vm[bus].powi(2) * per_mw,
        };
        sensitivity.settings = targets
            .iter()
            .map(|&target| (target, by_setting(target)))
            .collect();
        sensitivity
    }

    /// From the rows' multipliers: the weight of each bus's surplus, and the derivative by each
    /// voltage that is held.
    fn split_multipliers(&self, y: &[f64]) -> (Vec<Complex64>, Vec<(BusId, f64)>) {
        let equations = &self.equations;
        let (of_buses, of_regulators) = y.split_at(2 * equations.nodes.len());
        let free = |held: bool, multiplier: f64| if held { 0.0 } else { multiplier };
        let mut weights: Vec<_> = (equations.nodes.iter().zip(of_buses.as_chunks().0))
            .map(|(node, &[p, q])| {
                Complex64::new(free(node.holds_angle, p), free(node.holds_vm, q))
            })
            .collect();
        let holding = equations
            .plants
            .iter()
            .filter(|plant| equations.nodes[plant.bus].holds_vm);
        let mut set_points: BTreeMap<_, _> = holding
            .map(|plant| (plant.bus, of_buses[2 * plant.bus.0 + 1]))
            .collect();
        for (regulator, &multiplier) in equations.regulators.iter().zip(of_regulators) {
            match regulator.quantity {
                _ if regulator.stop.is_some() => {}
                Quantity::Reactive(bus) | Quantity::ReactiveBeyond(bus, _) => {
                    weights[bus].im += multiplier
                }
                Quantity::Vm(bus) | Quantity::Terminal(bus, _)
                    if regulator.holds_set_point(equations) =>
                {
                    *set_points.entry(bus).or_default() += multiplier;
                }
                _ => {}
            }
        }
        (weights, set_points.into_iter().collect())
    }

    /// Turns derivatives by the outputs after sharing into derivatives by those before it.
    ///
    /// A unit ends at p + r·A/R, where its room r shrinks as p moves towards the limit, and the
    /// amount A grows with the output of whatever the island has lost. Changes of the losses in the
    /// parts that were lost are left out.
    pub(super) fn add_sharing(
        &self,
        before: &GridState,
        changed: &Network,
        island: usize,
        of: &mut Sensitivity,
    ) {
        let (shared, responses) = (self.sharing.shares[island], &self.sharing.responses);
        let room = |id: UnitId| {
            room_mw(
                changed.units[id].p_limits_mw,
                changed.units[id].output.mw,
                shared.amount_mw,
            )
        };
        let units = self.units_in(changed, island);
        let total: f64 = units.clone().map(room).sum();
        let has_room = total > shared.amount_mw.abs();
        let mean = if has_room {
            units
                .clone()
                .map(|id| room(id) * of.unit_mw[id])
                .sum::<f64>()
                / total
        } else {
            0.0
        };
        let used = if has_room {
            shared.used().abs()
        } else {
            f64::from(shared.amount_mw != 0.0)
        };
        for id in units {
            of.unit_mw[id] -= used * (of.unit_mw[id] - mean);
        }
        let origin = before.islands.of_bus[self.islands.references[island]];
        let is_lost = |bus: BusId| {
            before.islands.of_bus[bus] == origin && self.islands.of_bus[bus] != Some(island)
        };
        changed
            .bus_ids()
            .filter(|&bus| is_lost(bus))
            .for_each(|bus| of.bus_mw[bus] = mean);
        for (id, unit) in before.network.running_units() {
            if is_lost(unit.bus) || (!self.running[id] && before.islands.of_bus[unit.bus] == origin)
            {
                of.unit_mw[id] = mean;
            }
        }
        for (bus, old) in changed.bus_ids().zip(&before.network.buses) {
            let is_off = old.load_in_service && !changed.buses[bus].load_in_service;
            if is_off && before.islands.of_bus[bus] == origin {
                (of.bus_mw[bus], of.bus_mvar[bus]) = (mean, 0.0);
            }
        }
        // A unit that picks up takes its share of the lost MW from the others. At its limit, it
        // leaves them its own MW instead.
        for response in responses {
            let Some(share) = response.share else {
                of.unit_mw[response.unit] = mean;
                continue;
            };
            let gain = share * (of.unit_mw[response.unit] - mean);
            match response.of {
                Element::Unit(id) => of.unit_mw[id] += gain,
                Element::Load(bus, None) => of.bus_mw[bus] += gain,
                Element::Bus(bus) => {
                    of.bus_mw[bus] += gain;
                    let units = before.network.running_units();
                    (units.filter(|(_, unit)| unit.bus == bus))
                        .for_each(|(id, _)| of.unit_mw[id] += gain);
                }
                Element::Branch(_) | Element::Load(..) => {}
            }
        }
    }
}
