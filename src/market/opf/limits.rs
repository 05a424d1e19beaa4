//! Ratings, interface, voltage and angle limits and the request's rows, each hard or with a priced
//! excess.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::element::Rating;
use super::index::{RowId, Var};
use super::program::at_bus;
use super::tag::{LimitId, Tag};
use super::{Builder, setting_units};
use crate::grid::{BranchId, Quantity, Range, Side};
use crate::market::{Row, Variable};
use crate::numeric::kkt::Role;

/// Full relaxation's price for a degree beyond an angle limit.
const ANGLE_PER_DEG_H: f64 = 1e5;
const AT_MOST_ZERO: Range = Range::new(f64::NEG_INFINITY, 0.0);

/// What carries a limit's multiplier.
#[derive(Clone, Copy, Debug)]
pub enum Enforcement {
    Variable(Var),
    /// The first of one or more in a run, and their number.
    Rows(RowId, u32),
    Ends(Rating),
    /// A row that is taken to be exceeded, and pays its price for every unit of its value.
    Priced(RowId),
}

/// A limit, with what it takes to read it from an optimum.
#[derive(Clone, Copy, Debug)]
pub struct MonitoredLimit {
    pub limit_id: LimitId,
    pub enforcement: Enforcement,
    /// In the user's unit.
    pub limits: Range,
    /// The user's units in 1 of the program.
    pub unit: f64,
    /// $/h for each of the user's units by which it is violated.
    pub price: Option<f64>,
    /// Below and above.
    pub excess: [Option<Var>; 2],
}

impl Builder<'_> {
    fn excess(
        &mut self,
        limit_id: LimitId,
        side: Side,
        unit: f64,
        price: Option<f64>,
        role: Role,
    ) -> Option<Var> {
        let cost = price? * unit / self.model.scale.dollars;
        let most = match limit_id {
            LimitId::Rating(id) => self.request.most_excess(Quantity::Flow(id)),
            LimitId::Interface(id) => self.request.most_excess(Quantity::Interface(id)),
            LimitId::Angle(id) => self.request.most_excess(Quantity::Angle(id)),
            LimitId::Voltage(id) => self.request.most_excess(Quantity::Voltage(id)),
            LimitId::Capability(..) | LimitId::Extra(_) => f64::INFINITY,
        };
        let tag = Tag::Excess(limit_id, side);
        (most > 0.0).then(|| self.model.program.priced(tag, most / unit, cost, role))
    }

    /// Monitors a run of rows, and with a price lets them exceed their limits.
    pub(super) fn enforce(
        &mut self,
        limit_id: LimitId,
        rows: &[RowId],
        (limits, unit): (Range, f64),
        price: Option<f64>,
        role: Role,
    ) {
        let excess = [
            (Side::Below, limits.min, 1.0),
            (Side::Above, limits.max, -1.0),
        ]
        .map(|(side, limit, weight)| {
            let excess = self.excess(
                limit_id,
                side,
                unit,
                price.filter(|_| limit.is_finite()),
                role,
            )?;
            rows.iter()
                .for_each(|&row| self.model.program.add(row, excess, weight));
            Some(excess)
        });
        let enforcement = Enforcement::Rows(rows[0], rows.len() as u32);
        self.model.monitored.push(MonitoredLimit {
            limit_id,
            enforcement,
            limits,
            unit,
            price,
            excess,
        });
    }

    pub(super) fn rating(&mut self, id: BranchId) -> Option<Rating> {
        let (branch, unit, limit_id) = (
            &self.network.branches[id],
            self.network.base_mva,
            LimitId::Rating(id),
        );

        let mva = branch
            .rating_mva(self.request.limit_set.ratings)
            .filter(|mva| mva.is_finite() && *mva > 0.0)?;
        let price = self.model.terms.penalties.rating_per_mvah;
        let excess = self.excess(limit_id, Side::Above, unit, price, at_bus(branch.from));
        let rows = [0, 1].map(|end| {
            self.model
                .program
                .short_row(Tag::Limit(limit_id, end), AT_MOST_ZERO, branch.from)
        });
        let rating = Rating {
            limit: mva / unit,
            is_current: branch.rating_is_current,
            rows,
            excess,
        };
        let limits = Range::new(f64::NEG_INFINITY, mva);
        self.model.monitored.push(MonitoredLimit {
            limit_id,
            enforcement: Enforcement::Ends(rating),
            limits,
            unit,
            price,
            excess: [None, excess],
        });
        Some(rating)
    }

    /// A row for each interface, to which the elements of its branches add their MW.
    pub(super) fn interface_limits(&mut self) {
        let (price, unit) = (
            self.model.terms.penalties.rating_per_mvah,
            self.network.base_mva,
        );
        let mut meters: BTreeMap<BranchId, Vec<(RowId, usize)>> = BTreeMap::new();
        for interface in &self.network.interfaces {
            let limits = interface.limits_mw(self.request.limit_set.ratings);
            if limits == Range::UNLIMITED {
                continue;
            }
            // Branches that share a bus weigh its voltage twice, so the row cannot be condensed.
            let (limit_id, group) = (LimitId::Interface(interface.id), self.next_group);
            let (tag, role) = (Tag::Limit(limit_id, 0), self.new_group());
            let row = self
                .model
                .program
                .row(tag, limits.scaled(unit.recip()), role);
            self.enforce(limit_id, &[row], (limits, unit), price, Role::Before(group));
            for member in &interface.members {
                meters
                    .entry(member.branch)
                    .or_default()
                    .push((row, member.end));
            }
        }
        let (nodes, program) = (&self.model.nodes, &mut self.model.program);
        let plain =
            (program.plain.iter_mut()).map(|one| (one.branch, one.columns[0], &mut one.meters));
        let controlled = (program.controlled.iter_mut())
            .map(|one| (one.branch, one.columns[0], &mut one.meters));
        for (branch, angle, own) in plain.chain(controlled) {
            let is_in_base_layer = || {
                nodes[self.network.branches[branch].from].is_some_and(|node| node.va.0 == angle.0)
            };
            if let Some(rows) = meters.get(&branch).filter(|_| is_in_base_layer()) {
                own.clone_from(rows);
            }
        }
    }

    pub(super) fn voltage_limits(&mut self) {
        let price = self.model.terms.penalties.voltage_per_pu_h;
        for (bus, node) in self.live_nodes() {
            let (limit_id, limits) = (LimitId::Voltage(bus), self.voltage_range(bus));
            if price.is_some() {
                let row = self
                    .model
                    .program
                    .short_row(Tag::Limit(limit_id, 0), limits, bus);
                self.model.program.add(row, node.vm, 1.0);
                self.enforce(limit_id, &[row], (limits, 1.0), price, at_bus(bus));
            } else {
                let enforcement = Enforcement::Variable(node.vm);
                self.model.monitored.push(MonitoredLimit {
                    limit_id,
                    enforcement,
                    limits,
                    unit: 1.0,
                    price,
                    excess: [None; 2],
                });
            }
        }
    }

    pub(super) fn angle_limits(&mut self) {
        let (price, unit) = (
            self.model.terms.fully_relaxed.then_some(ANGLE_PER_DEG_H),
            1.0_f64.to_degrees(),
        );
        // Most angle limits lie beyond what the rating allows, and their rows would only cost time.
        let mut reach = vec![Range::UNLIMITED; self.network.branches.len()];
        let program = &self.model.program;
        for element in &program.plain {
            let [least_vm, _] = program.variables.bounds[..][element.columns[3]];
            if let Some(angles) = element.rated_angles(least_vm) {
                reach[element.branch] = angles.scaled(unit);
            }
        }
        for (id, branch) in self.network.closed_branches() {
            let (limit_id, limits) = (LimitId::Angle(id), branch.angle_limits_deg);
            let [Some(from), Some(to)] = branch.ends().map(|end| self.model.nodes[end]) else {
                continue;
            };
            let can_bind = reach[id].min < limits.min || reach[id].max > limits.max;
            if can_bind && branch.from != branch.to {
                let row = self.model.program.short_row(
                    Tag::Limit(limit_id, 0),
                    limits.scaled(unit.recip()),
                    branch.from,
                );
                self.model.program.add(row, from.va, 1.0);
                self.model.program.add(row, to.va, -1.0);
                self.enforce(limit_id, &[row], (limits, unit), price, at_bus(branch.from));
            }
        }
    }

    pub(super) fn extra_rows(&mut self) {
        let group = self.next_group;
        self.next_group += 1;
        // The rows form a dense block, either among themselves or among the variables that they
        // weigh. The smaller is cheaper.
        let weighed =
            2 * self.network.units.len() + self.network.bids.len() + self.model.withdrawals.len();
        let condenses = self.request.rows.len() > 4 * weighed;
        for (position, rows) in self.request.held_limits().enumerate() {
            let Row {
                limits, penalty, ..
            } = rows[0];
            let (limit_id, unit) = (LimitId::Extra(position), self.unit_of(&rows[0]));
            let is_security = rows[0].on.contingency.is_some();
            let role = if condenses && is_security {
                Role::Condensed
            } else {
                Role::Group(group)
            };
            let add = |(part, row): (u16, &Row)| {
                let id = self.model.program.row(
                    Tag::Limit(limit_id, part),
                    limits.scaled(unit.recip()),
                    role,
                );
                self.weigh(id, row, unit);
                id
            };
            let ids: Vec<_> = (0..).zip(rows).map(add).collect();
            self.enforce(limit_id, &ids, (limits, unit), penalty, Role::Before(group));
        }
        for (row, position) in self
            .request
            .exceeded
            .iter()
            .zip(self.request.held_limits().count()..)
        {
            let (limit_id, unit, program) = (
                LimitId::Extra(position),
                self.unit_of(row),
                &mut self.model.program,
            );
            let id = program.row(Tag::Limit(limit_id, 0), Range::UNLIMITED, Role::Absent);
            let sign = if row.limits.max.is_finite() {
                1.0
            } else {
                -1.0
            };
            let price = sign * row.penalty.unwrap_or(0.0) * unit / self.model.scale.dollars;
            program.priced_rows.push((id.0 as usize, price));
            self.weigh(id, row, unit);
            self.model.monitored.push(MonitoredLimit {
                limit_id,
                enforcement: Enforcement::Priced(id),
                limits: row.limits,
                unit,
                price: row.penalty,
                excess: [None; 2],
            });
        }
    }

    /// Per unit for a flow; otherwise the unit in which the row's largest weight on a power in per
    /// unit is 1.
    fn unit_of(&self, row: &Row) -> f64 {
        if row.on.quantity.is_flow() {
            return self.network.base_mva;
        }
        let size = |&(variable, weight): &(Variable, f64)| match variable {
            Variable::VmPu(_) | Variable::Setting(_) => 0.1 * weight.abs(),
            _ => weight.abs() * self.network.base_mva,
        };
        Some(row.terms.iter().map(size).fold(0.0, f64::max))
            .filter(|size| size.is_normal())
            .unwrap_or(1.0)
    }

    fn weigh(&mut self, id: RowId, row: &Row, unit: f64) {
        let base_mva = self.network.base_mva;
        let mut by_demand = vec![Complex64::ZERO; self.network.buses.len()];
        let mut constant = row.constant / unit;
        for &(variable, weight) in &row.terms {
            let (weight, program) = (weight / unit, &mut self.model.program);
            match variable {
                Variable::UnitMw(unit) => {
                    self.model.units[unit][0].add_to(program, id, weight * base_mva)
                }
                Variable::UnitMvar(unit) => {
                    self.model.units[unit][1].add_to(program, id, weight * base_mva)
                }
                Variable::DemandMw(bus) => by_demand[bus].re += weight * base_mva,
                Variable::DemandMvar(bus) => by_demand[bus].im += weight * base_mva,
                Variable::VmPu(bus) => self.model.nodes[bus]
                    .into_iter()
                    .for_each(|node| program.add(id, node.vm, weight)),
                Variable::Setting(target) => {
                    let (factor, offset) = setting_units(self.network, target);
                    let mut is_fixed = true;
                    for (position, control) in self
                        .network
                        .controls()
                        .enumerate()
                        .filter(|(_, control)| control.target == target)
                    {
                        match self
                            .model
                            .settings
                            .iter()
                            .find(|setting| setting.position == position)
                        {
                            Some(setting) => {
                                program.add(id, setting.x, weight / factor);
                                constant -= weight * offset / factor;
                                is_fixed = false;
                            }
                            None => constant += weight * control.value,
                        }
                    }
                    self.model
                        .setting_weights
                        .extend(is_fixed.then_some((id, target, weight)));
                }
            }
        }
        for (bus, amount, weight) in self.variable_demand() {
            amount.add_to(
                &mut self.model.program,
                id,
                (by_demand[bus].conj() * weight).re,
            );
        }
        for (bus, weight) in self
            .network
            .bus_ids()
            .zip(by_demand)
            .filter(|(_, weight)| *weight != Complex64::ZERO)
        {
            let load = self.firm[bus].load.at(1.0);
            constant += (weight.re * load.mw + weight.im * load.mvar) / base_mva;
            self.model.demand_weights.push((id, bus, weight));
        }
        self.model.program.add_constant(id, constant);
    }
}
