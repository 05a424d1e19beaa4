//! The objectives other than cost, which the offers carry themselves, and the limit on the L-index.

use num_complex::Complex64;

use super::equations::SANE_VOLTAGE;
use super::program::at_bus;
use super::tag::{Layer, Tag};
use super::term::Term;
use super::{Amount, Builder, Node, Purpose, Var, Withdrawal, setting_units};
use crate::grid::{BusId, Range, Target, TradeMatrix};
use crate::market::{Objective, Product};

/// Weights that make each objective's multipliers about as large as scaled prices.
const PER_PU_LOST: f64 = 10.0;
const PER_PU_DEVIATION: f64 = 1.0;
const PER_L_INDEX: f64 = 10.0;
const PER_PU_SQUARED: f64 = 10.0;
/// The change of a voltage set point that counts as much as a device's whole range.
const DEVICE_RANGE_PU: f64 = 0.1;

impl Builder<'_> {
    pub(super) fn objective(&mut self) {
        let base_mva = self.network.base_mva;
        self.model.objective_unit = match self.request.objective {
            Objective::Cost => self.model.scale.dollars,
            Objective::Moves => self.device_moves(),
            Objective::Losses => self.losses(base_mva),
            Objective::VoltageDeviation => self.voltage_deviation(),
            Objective::LIndex => PER_L_INDEX.recip(),
            Objective::NearestTrades(matrix) => self.nearest_trades(matrix, base_mva),
        };
        if let Some(redispatch) = self.request.redispatch {
            let weight = redispatch.set_point_per_pu_h / self.model.scale.dollars;
            for &(bus, vm_pu) in &redispatch.set_points {
                self.distance(bus, vm_pu, weight);
            }
        }
        if self.request.objective == Objective::LIndex || self.request.max_l_index.is_some() {
            self.l_index();
        }
    }

    fn has_unit(&self) -> Vec<bool> {
        let mut has_unit = vec![false; self.network.buses.len()];
        self.network
            .running_units()
            .for_each(|(_, unit)| has_unit[unit.bus] = true);
        has_unit
    }

    /// Generation less demand and shunts.
    fn losses(&mut self, base_mva: f64) -> f64 {
        let units = self.model.units.iter().map(|[p, _]| (*p, 1.0));
        let demand = self
            .variable_demand()
            .into_iter()
            .map(|(_, amount, weight)| (amount, -weight.re));
        for (amount, weight) in units.chain(demand) {
            amount.variables().for_each(|x| {
                self.model
                    .program
                    .add_power(None, x, 1, PER_PU_LOST * weight)
            });
        }
        for (bus, node) in self.live_nodes() {
            let load = self.firm[bus].load;
            for (exponent, mw) in [
                (1, load.current.mw),
                (2, load.admittance.mw + self.network.buses[bus].shunt.mw),
            ] {
                self.model
                    .program
                    .add_power(None, node.vm, exponent, -PER_PU_LOST * mw / base_mva);
            }
        }
        base_mva / PER_PU_LOST
    }

    fn voltage_deviation(&mut self) -> f64 {
        let has_unit = self.has_unit();
        for bus in self.network.bus_ids().filter(|&bus| !has_unit[bus]) {
            self.distance(bus, 1.0, PER_PU_DEVIATION);
        }
        PER_PU_DEVIATION.recip()
    }

    fn device_moves(&mut self) -> f64 {
        let per_pu_h = (self.request.redispatch).map_or(0.0, |paid| paid.set_point_per_pu_h);
        let controls: Vec<_> = self.network.controls().collect();
        for (count, setting) in self.model.settings.clone().into_iter().enumerate() {
            let (control, (factor, offset)) = (
                controls[setting.position],
                setting_units(self.network, setting.target),
            );
            let bus = match setting.target {
                Target::Shunt(bus) => bus,
                Target::Series(id) | Target::Shift(id) | Target::Ratio(id) => {
                    self.network.branches[id].from
                }
            };
            let width = (control.range.width() * factor).clamp(1e-3, 10.0);
            let weight = DEVICE_RANGE_PU * per_pu_h / self.model.scale.dollars / width;
            let tags = |part| Tag::Term(bus, (count as u16).wrapping_mul(3).wrapping_add(3 + part));
            self.absolute(
                bus,
                tags,
                (setting.x, control.value * factor + offset),
                weight,
            );
        }
        self.model.scale.dollars
    }

    /// Adds `weight`·|V − `vm_pu`| for a live bus.
    fn distance(&mut self, bus: BusId, vm_pu: f64, weight: f64) {
        if let Some(node) = self.model.nodes[bus] {
            self.absolute(bus, |part| Tag::Term(bus, part), (node.vm, vm_pu), weight);
        }
    }

    /// Adds `weight`·|x − `from`|, as t with t ≥ x − `from` and t ≥ `from` − x.
    fn absolute(
        &mut self,
        bus: BusId,
        tag: impl Fn(u16) -> Tag,
        (x, from): (Var, f64),
        weight: f64,
    ) {
        let program = &mut self.model.program;
        let t = program.variable(tag(0), Range::UNLIMITED, 0.1, at_bus(bus));
        program.add_power(None, t, 1, weight);
        for (part, sign) in [(1, 1.0), (2, -1.0)] {
            let row = program.short_row(tag(part), Range::new(f64::NEG_INFINITY, sign * from), bus);
            program.add(row, x, sign);
            program.add(row, t, -1.0);
        }
    }

    /// F·V_G is the voltage W that the units alone would give a bus without load, so L_j = |1 −
    /// W_j/V_j| ≤ L.
    fn l_index(&mut self) {
        let (has_unit, group) = (self.has_unit(), self.new_group());
        let limits = Range::new(0.0, self.request.max_l_index.unwrap_or(f64::INFINITY));
        let largest = self.model.program.variable(Tag::LIndex, limits, 0.3, group);
        if self.request.objective == Objective::LIndex {
            self.model.program.add_power(None, largest, 1, PER_L_INDEX);
        }
        self.model.l_index = Some(largest);
        let mut unloaded = self.model.nodes.clone();
        for (bus, node) in self.live_nodes() {
            let group = self.new_group();
            let program = &mut self.model.program;
            // The units give whatever the unloaded network takes, so their buses' balances have no
            // limits.
            let (limits, role) = if has_unit[bus] {
                (Range::UNLIMITED, super::Role::Absent)
            } else {
                (Range::new(0.0, 0.0), group)
            };
            let balance = Product::BOTH.map(|product| {
                program.row(Tag::Balance(Layer::Unloaded, bus, product), limits, role)
            });
            unloaded[bus] = Some(Node { balance, ..node });
            if !has_unit[bus] {
                let va = program.variable(
                    Tag::Angle(Layer::Unloaded, bus),
                    Range::UNLIMITED,
                    0.0,
                    group,
                );
                let vm = program.variable(
                    Tag::Magnitude(Layer::Unloaded, bus),
                    SANE_VOLTAGE,
                    1.0,
                    group,
                );
                unloaded[bus] = Some(Node { va, vm, balance });
                let row =
                    program.short_row(Tag::BusLIndex(bus), Range::new(f64::NEG_INFINITY, 0.0), bus);
                program.terms.push(Term::LIndex {
                    row,
                    columns: [va, node.va, vm, node.vm],
                });
                program.add_power(Some(row), largest, 2, -1.0);
            }
        }
        self.passive_network(&unloaded, |_, _| None);
    }

    /// A buyer draws its column's sum at its own power factor. A seller other than the slack makes
    /// its row's sum.
    fn nearest_trades(&mut self, matrix: &TradeMatrix, base_mva: f64) -> f64 {
        for (i, (&seller, proposed)) in matrix.sellers.iter().zip(&matrix.proposed_mw).enumerate() {
            let group = self.new_group();
            let trade = |(j, (&buyer, mw)): (usize, (&BusId, &f64))| {
                let connected = self.islands.is_live(buyer)
                    && self.islands.of_bus[buyer] == self.islands.of_bus[seller];
                let limits = Range::new(0.0, if connected { f64::INFINITY } else { 0.0 });
                let x = self
                    .model
                    .program
                    .variable(Tag::Trade(i, j), limits, mw / base_mva, group);
                self.model.program.add_power(None, x, 2, PER_PU_SQUARED);
                self.model
                    .program
                    .add_power(None, x, 1, -2.0 * PER_PU_SQUARED * mw / base_mva);
                let load = self.network.buses[buyer].load.at(1.0);
                let weight = Complex64::new(
                    1.0,
                    if load.mw > 0.0 {
                        load.mvar / load.mw
                    } else {
                        0.0
                    },
                );
                self.model.withdrawals.push(Withdrawal {
                    bus: buyer,
                    amount: Amount::of(x),
                    weight,
                    purpose: Purpose::Purchase,
                });
                x
            };
            let sales: Vec<_> = matrix
                .buyers
                .iter()
                .zip(proposed)
                .enumerate()
                .map(trade)
                .collect();
            if self.islands.is_live(seller) && !self.islands.references.contains(&seller) {
                let program = &mut self.model.program;
                let row = program.row(Tag::Term(seller, 0), Range::new(0.0, 0.0), at_bus(seller));
                sales.iter().for_each(|&x| program.add(row, x, -1.0));
                for (id, _) in self
                    .network
                    .running_units()
                    .filter(|(_, unit)| unit.bus == seller)
                {
                    self.model.units[id][0].add_to(program, row, 1.0);
                }
            }
            self.model.trades.push(sales);
        }
        base_mva * base_mva / PER_PU_SQUARED
    }
}
