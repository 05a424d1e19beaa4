//! The market split: LMP = energy + loss + congestion + voltage + stability + reactive.
//!
//! A bus is voltage-held when a reactive source there is strictly inside its limits. With J the
//! power-flow Jacobian over the angles and the free voltages, stationarity reads Jᵀλ = −Σ μ·∇h, a
//! sum over the limits and the held buses' reactive balances. Each group of terms is solved for by
//! itself, with the reference bus's λ at 0. The solution of Jᵀλ = 0 that is 1 there (the marginal
//! losses) then shifts each part to a weighted mean of 0, and scaled to the energy price it is
//! energy + loss.
//!
//! The system is symmetric, so one solve for a bus gives every limit's part of its price.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::opf::{Enforcement, Layer, RowId, Tag, Var};
use super::optimum::{Optimum, Subsystem};
use super::{Clearing, Constraint, PostedPrice, PriceParts, Product, Singular};
use crate::grid::{BusId, Islands, Monitored, PricePart, Quantity, Target};

/// For each bus, a P and a Q price.
type Prices = [Vec<f64>; 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Loss,
    Congestion,
    Voltage,
    Stability,
    Reactive,
}

pub struct MarketSplit {
    optimum: Arc<Optimum>,
    islands: Islands,
    unit_buses: Vec<BusId>,
    system: Subsystem,
    /// For each row, whether the system solves for its multiplier.
    unknown: Vec<bool>,
    /// For each bus, its weight in its island's reference.
    weights: Vec<f64>,
    /// The prices without any limit, at a weighted mean of 1.
    marginal_losses: Prices,
}

impl MarketSplit {
    /// The reference of `reference`'s island is that bus; every other island's is its load-weighted
    /// mean.
    pub fn new(clearing: &Clearing, reference: Option<BusId>) -> Result<Self, Singular> {
        let mut held = held_buses(clearing);
        Self::holding(clearing, reference, &held).or_else(|Singular| {
            // In an island where nothing holds a voltage and nothing depends on one, the slack bus
            // has to.
            clearing
                .state
                .islands
                .references
                .iter()
                .for_each(|&bus| held[bus] = true);
            Self::holding(clearing, reference, &held)
        })
    }

    fn holding(
        clearing: &Clearing,
        reference: Option<BusId>,
        held: &[bool],
    ) -> Result<Self, Singular> {
        let (optimum, islands) = (clearing.optimum.clone(), clearing.state.islands.clone());
        let n = optimum.variables();
        let mut keeps = vec![false; optimum.analysis.pattern.roles.len()];
        let (variables, rows) = keeps.split_at_mut(n);
        for (bus, node) in clearing.state.network.bus_ids().zip(&optimum.model.nodes) {
            let (Some(node), Some(island)) = (node, islands.of_bus[bus]) else {
                continue;
            };
            let (is_free, is_slack) = (!held[bus], islands.references[island] == bus);
            (variables[node.va], rows[node.balance[0]]) = (!is_slack, !is_slack);
            (variables[node.vm], rows[node.balance[1]]) = (is_free, is_free);
        }
        let (system, unknown) = (optimum.subsystem(&keeps, None)?, keeps[n..].to_vec());
        let weights = reference_weights(clearing, reference);
        let mut split = Self {
            optimum,
            islands,
            unit_buses: Vec::from_iter(clearing.state.network.units.iter().map(|unit| unit.bus)),
            system,
            unknown,
            weights,
            marginal_losses: Prices::default(),
        };

        let mut slacks = vec![0.0; split.unknown.len()];
        let rows = split
            .islands
            .references
            .iter()
            .filter_map(|&bus| split.optimum.balance(bus, Product::Real));
        rows.for_each(|row| slacks[..][row] = 1.0);
        let mut losses = split.respond(&slacks, &[]);
        let means = split.means(&losses[0]);
        if !means.iter().all(|mean| mean.is_normal()) {
            return Err(Singular);
        }
        for prices in &mut losses {
            prices
                .iter_mut()
                .zip(&split.islands.of_bus)
                .for_each(|(price, island)| *price /= island.map_or(1.0, |island| means[island]));
        }
        split.marginal_losses = losses;
        Ok(split)
    }

    /// For each bus; `None` when it is dead. A reactive price has no energy part.
    pub fn parts(&self, product: Product) -> Vec<Option<PriceParts>> {
        let (optimum, unit) = (&self.optimum, self.optimum.price_unit());
        let mut lmp = optimum.direct_prices(optimum.y(), Product::Real);
        for (bus, price) in (0..).map(BusId).zip(&mut lmp) {
            *price += optimum
                .balance(bus, Product::Real)
                .map_or(0.0, |row| optimum.y()[row]);
        }
        let energy = self.means(&lmp);
        let row_parts: Vec<_> = (optimum.model.program.rows.tags.iter().zip(&self.unknown))
            .map(|(&tag, &unknown)| if unknown { None } else { self.part_of_row(tag) })
            .collect();
        let [loss, congestion, voltage, stability, reactive] = [
            Part::Loss,
            Part::Congestion,
            Part::Voltage,
            Part::Stability,
            Part::Reactive,
        ]
        .map(|part| {
            let y: Vec<f64> = optimum
                .y()
                .iter()
                .zip(&row_parts)
                .map(|(y, of)| if *of == Some(part) { *y } else { 0.0 })
                .collect();
            let pull = match part {
                Part::Loss => &optimum.solved.gradient,
                Part::Voltage => optimum.z(),
                _ => &[],
            };
            self.part(&y, pull, product)
        });
        let parts = |(bus, island): (usize, &Option<usize>)| {
            let reference = energy[(*island)?] * unit;
            let energy = if product == Product::Real {
                reference
            } else {
                0.0
            };
            let loss = reference * self.marginal_losses[product as usize][bus] - energy + loss[bus];
            Some(PriceParts {
                energy,
                loss,
                congestion: congestion[bus],
                voltage: voltage[bus],
                stability: stability[bus],
                reactive: reactive[bus],
            })
        };
        self.islands.of_bus.iter().enumerate().map(parts).collect()
    }

    /// One constraint's part of each bus's LMP, in $/MWh.
    pub fn part_of(&self, constraint: &Constraint) -> Vec<f64> {
        let optimum = &self.optimum;
        let (rows, bound) = optimum.enforced_by(&constraint.on);
        let (mut y, mut z) = (vec![0.0; optimum.y().len()], vec![0.0; optimum.variables()]);
        for row in rows {
            y[..][row] = optimum.y()[row];
            if let Some(balance) = self.held_balance(&constraint.on) {
                y[..][balance] += optimum.y()[row];
            }
        }
        bound.into_iter().for_each(|x| z[..][x] = optimum.z()[x]);
        self.part(&y, &z, Product::Real)
    }

    /// A capability curve acts through the reactive price of its unit's bus.
    fn held_balance(&self, limit: &Monitored) -> Option<RowId> {
        let Quantity::Capability(unit) = limit.quantity else {
            return None;
        };
        let balance = self
            .optimum
            .balance(self.unit_buses[unit], Product::Reactive);
        balance.filter(|&balance| !self.unknown[..][balance])
    }

    /// One bus's price, with a part for each of the clearing's `constraints` that has one. `parts`
    /// are that bus's.
    pub fn posted(
        &self,
        bus: BusId,
        product: Product,
        parts: PriceParts,
        constraints: &[Constraint],
    ) -> PostedPrice {
        let (optimum, (by_row, by_variable)) = (&self.optimum, self.price_gradient(bus, product));
        let mut of_limits: BTreeMap<Monitored, f64> = BTreeMap::new();
        let mut posted = PostedPrice {
            energy: parts.energy,
            loss: parts.loss,
            ..PostedPrice::default()
        };
        for (row, &tag) in (0..).map(RowId).zip(&optimum.model.program.rows.tags) {
            let Some(group) = self.part_of_row(tag).filter(|_| !self.unknown[..][row]) else {
                continue;
            };
            let (y, limit) = (optimum.y()[row], optimum.limit_of_row(tag));
            let part = y * by_row[..][row];
            match limit {
                Some(limit) => {
                    let through = self
                        .held_balance(&limit)
                        .map_or(0.0, |balance| y * by_row[..][balance]);
                    posted.reactive -= through;
                    *of_limits.entry(limit).or_default() += part + through;
                }
                None if group == Part::Reactive => posted.reactive += part,
                None => posted.other += part,
            }
        }
        let mut of_bounds: Vec<f64> = (optimum.z().iter().zip(by_variable))
            .map(|(z, gradient)| z * gradient)
            .collect();
        for monitored in &optimum.model.monitored {
            if let Enforcement::Variable(x) = monitored.enforcement {
                *of_limits
                    .entry(optimum.limit(monitored.limit_id))
                    .or_default() += std::mem::take(&mut of_bounds[..][x]);
            }
        }
        posted.constraints = (constraints.iter().enumerate())
            .filter_map(|(at, constraint)| Some((at, of_limits.remove(&constraint.on)?)))
            .collect();
        posted.other += of_limits.into_values().chain(of_bounds).sum::<f64>();
        posted
    }

    /// The derivatives of `part` at one bus, by each row's multiplier and by each variable's pull.
    fn price_gradient(&self, bus: BusId, product: Product) -> (Vec<f64>, Vec<f64>) {
        let (optimum, n) = (&self.optimum, self.optimum.variables());
        // The weights that make the bus's part out of the prices that `respond` gives.
        let losses = self.marginal_losses[product as usize][bus];
        let weight = |other: BusId, of: Product| {
            let is_in_reference =
                of == Product::Real && self.islands.of_bus[other] == self.islands.of_bus[bus];
            let share = if is_in_reference {
                self.weights[other]
            } else {
                0.0
            };
            (f64::from((other, of) == (bus, product)) - losses * share) * optimum.price_unit()
        };
        let mut by_row = vec![0.0; self.unknown.len()];
        for (other, of) in
            (0..self.weights.len()).flat_map(|at| Product::BOTH.map(|of| (BusId(at), of)))
        {
            if let Some(row) = optimum.balance(other, of) {
                by_row[..][row] = weight(other, of);
            }
        }
        let solved_for = (by_row.iter().zip(&self.unknown))
            .map(|(weight, &unknown)| if unknown { -weight } else { 0.0 });
        let mut by_variable = self
            .system
            .solve(std::iter::repeat_n(0.0, n).chain(solved_for).collect());
        by_variable.truncate(n);
        for (&[row, x], value) in
            (optimum.analysis.pattern.jacobian.iter()).zip(&optimum.solved.entries.jacobian)
        {
            by_row[row as usize] += value * by_variable[x as usize];
        }
        for &(row, other, demand) in &optimum.model.demand_weights {
            by_row[..][row] += demand.re * weight(other, Product::Real)
                + demand.im * weight(other, Product::Reactive);
        }
        (by_row, by_variable)
    }

    /// For each bus, how much nearer to its limit a MW injected there, and taken at the reference,
    /// brings a constraint.
    pub fn shift_factors(&self, constraint: &Constraint) -> Vec<f64> {
        (self.part_of(constraint).into_iter())
            .map(|part| constraint.shift_factor(part))
            .collect()
    }

    fn part_of_row(&self, tag: Tag) -> Option<Part> {
        Some(match (tag, self.optimum.limit_of_row(tag)) {
            (Tag::Balance(Layer::Base, _, Product::Real), _) => return None,
            (Tag::Balance(Layer::Base, _, Product::Reactive), _) => Part::Reactive,
            (_, None) => Part::Voltage,
            (_, Some(on)) if on.contingency.is_some() => Part::Congestion,
            (_, Some(on)) => match on.quantity.kind().price_part {
                PricePart::Energy => return None,
                PricePart::Congestion => Part::Congestion,
                PricePart::Voltage => Part::Voltage,
                PricePart::Stability => Part::Stability,
                PricePart::Reactive => Part::Reactive,
            },
        })
    }

    /// The prices in $/MWh that these rows' multipliers and this `pull` on the variables make, at a
    /// weighted mean LMP of 0.
    fn part(&self, y: &[f64], pull: &[f64], product: Product) -> Vec<f64> {
        let prices = self.respond(y, pull);
        let (means, p) = (self.means(&prices[0]), product as usize);
        let buses = prices[p]
            .iter()
            .zip(&self.marginal_losses[p])
            .zip(&self.islands.of_bus);
        buses
            .map(|((price, losses), island)| {
                island.map_or(0.0, |island| {
                    (price - means[island] * losses) * self.optimum.price_unit()
                })
            })
            .collect()
    }

    /// The same, scaled, with the slack buses' LMP as `y` gives it.
    fn respond(&self, y: &[f64], pull: &[f64]) -> Prices {
        let mut rhs = self.optimum.weighted_gradient(y);
        rhs.iter_mut()
            .zip(pull)
            .for_each(|(sum, pull)| *sum += pull);
        let solution = self.system.solve(rhs);
        let answer = &solution[self.optimum.variables()..];
        Product::BOTH.map(|product| {
            let mut prices = self.optimum.direct_prices(y, product);
            for (bus, price) in (0..).map(BusId).zip(&mut prices) {
                *price += self
                    .optimum
                    .balance(bus, product)
                    .map_or(0.0, |row| y[row] - answer[row]);
            }
            prices
        })
    }

    /// For each island, the weighted mean.
    fn means(&self, prices: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.islands.references.len()];
        for ((price, weight), island) in prices.iter().zip(&self.weights).zip(&self.islands.of_bus)
        {
            island
                .iter()
                .for_each(|&island| means[island] += weight * price);
        }
        means
    }
}

fn held_buses(clearing: &Clearing) -> Vec<bool> {
    let (optimum, network) = (&clearing.optimum, &clearing.state.network);
    let mut held = vec![false; network.buses.len()];
    for (x, tag) in (0..).map(Var).zip(&optimum.model.program.variables.tags) {
        let bus = match *tag {
            Tag::Unit(id, Product::Reactive, _) => network.units[id].bus,
            Tag::Setting(Target::Shunt(bus))
            | Tag::Controller(super::opf::Layer::Base, bus, _)
            | Tag::Mismatch(bus, Product::Reactive, _) => bus,
            _ => continue,
        };
        held[bus] |= !optimum.is_pinned(x);
    }
    held
}

/// The served load's share of each island's; where an island has none, its slack bus takes all the
/// weight.
fn reference_weights(clearing: &Clearing, reference: Option<BusId>) -> Vec<f64> {
    let islands = &clearing.state.islands;
    let mut weights: Vec<f64> = clearing
        .state
        .buses
        .iter()
        .map(|bus| bus.map_or(0.0, |bus| bus.load.mw.max(0.0)))
        .collect();
    let mut totals = vec![0.0; islands.references.len()];
    weights
        .iter()
        .zip(&islands.of_bus)
        .for_each(|(load, island)| island.iter().for_each(|&island| totals[island] += load));
    for ((bus, weight), island) in (0..).map(BusId).zip(&mut weights).zip(&islands.of_bus) {
        let Some(island) = *island else { continue };
        let named = reference.filter(|&named| islands.of_bus[named] == Some(island));
        *weight = match named.or((totals[island] <= 1e-6).then_some(islands.references[island])) {
            Some(only) => f64::from(bus == only),
            None => *weight / totals[island],
        };
    }
    weights
}
