//! Who injects and who draws: units, bids, firm load, and the shedding and surplus that relax them.

use num_complex::Complex64;

use super::amount::Tariff;
use super::program::at_bus;
use super::tag::Tag;
use super::{Amount, Builder, Node};
use crate::grid::{BidId, BusId, Load, Network, Power, Range, Side, Unit};
use crate::market::{Objective, Product, Request};

/// Full relaxation's price for a MW or Mvar from nowhere. It is above shedding, and above what a
/// voltage limit costs.
pub const MISMATCH_PER_MWH: f64 = 1e5;

/// What a bus draws and gets whatever the prices.
#[derive(Clone, Copy, Debug)]
pub struct Firm {
    pub load: Load,
    pub infeed: Power,
    /// The part of the infeed that trades sell, which grows with the load.
    pub sales: Power,
}

impl Firm {
    pub fn of(network: &Network, request: &Request) -> Vec<Self> {
        let parts = network
            .firm_demand()
            .into_iter()
            .zip(network.scheduled_infeed());
        let mut firm: Vec<_> = parts
            .map(|(load, infeed)| Self {
                load,
                infeed,
                sales: Power::ZERO,
            })
            .collect();
        for seller in network.trades.iter().flat_map(|trade| &trade.sellers) {
            firm[seller.bus].sales += seller.power;
        }
        if request.redispatch.is_some() {
            firm.iter_mut()
                .zip(&network.buses)
                .for_each(|(firm, bus)| firm.load.power -= bus.shed);
        }
        if let Objective::NearestTrades(matrix) = request.objective {
            for &buyer in &matrix.buyers {
                firm[buyer].load = Load {
                    power: firm[buyer].load.power - network.buses[buyer].connected_load().power,
                    ..Load::default()
                };
            }
        }
        firm
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Shed,
    Surplus,
    Mismatch,
    Purchase,
}

/// Demand of `amount` times `weight`.
#[derive(Clone, Copy, Debug)]
pub struct Withdrawal {
    pub bus: BusId,
    pub amount: Amount,
    pub weight: Complex64,
    pub purpose: Purpose,
}

impl Builder<'_> {
    /// The MW that a unit may be given.
    pub(super) fn dispatch_range(&self, unit: &Unit) -> Range {
        let stored = unit.p_limits_mw.clamp(unit.output.mw);
        let is_free = match self.request.objective {
            _ if self.request.redispatch.is_some() => true,
            Objective::Cost => unit.offer.is_some(),
            Objective::NearestTrades(matrix) => {
                matrix.sellers.contains(&unit.bus) || self.islands.references.contains(&unit.bus)
            }
            _ => true,
        };
        if is_free {
            unit.market_limits_mw()
        } else {
            Range::new(stored, stored)
        }
    }

    pub(super) fn units(&mut self) {
        let (priced, share) = (
            self.request.objective == Objective::Cost,
            self.balancing_share(),
        );
        self.model.units = vec![Default::default(); self.network.units.len()];
        for (id, unit) in self.network.running_units() {
            let p = self.dispatch_range(unit);
            let q = match unit.mvar_per_mw {
                None => unit.q_limits_mvar,
                Some(ratio) if p.width() <= 0.0 => Range::new(ratio * p.max, ratio * p.max),
                // Its row bounds the Mvar already, and a second bound would share the multiplier.
                Some(_) => Range::UNLIMITED,
            };
            let p_start = if p.width().is_finite() {
                p.min + share * p.width()
            } else {
                p.inner_point()
            };
            let q_start = if q.width() < 10.0 * self.network.base_mva {
                q.inner_point()
            } else {
                q.clamp(0.0)
            };
            let anchor = self
                .request
                .redispatch
                .map(|redispatch| (unit.output.mw, [redispatch.compensation[id]; 2]));
            let products = [
                (Product::Real, (p, p_start), &unit.offer, anchor),
                (Product::Reactive, (q, q_start), &unit.offer_q, None),
            ];
            self.model.units[id] = products.map(|(product, limits, offer, anchor)| {
                let tariff = Tariff {
                    curve: offer.as_ref().filter(|_| priced).map(|offer| (offer, 1.0)),
                    anchor,
                };
                let tag = |segment| Tag::Unit(id, product, segment);
                Amount::new(
                    &mut self.model.program,
                    self.model.scale,
                    unit.bus,
                    tag,
                    limits,
                    tariff,
                )
            });
        }
    }

    /// The share of their ranges at which the units together meet the demand, which is where they
    /// start.
    fn balancing_share(&self) -> f64 {
        let firm: f64 = self
            .firm
            .iter()
            .map(|firm| firm.load.at(1.0).mw - firm.infeed.mw)
            .sum();
        let demand = firm
            + self
                .network
                .bids
                .iter()
                .map(|bid| bid.limits_mw.inner_point())
                .sum::<f64>();
        let ranges = self
            .network
            .running_units()
            .map(|(_, unit)| self.dispatch_range(unit));
        let (least, room) = ranges.fold((0.0, 0.0), |(least, room), range| {
            (least + range.min, room + range.width())
        });
        Range::new(0.05, 0.95).clamp((demand - least) / room)
    }

    pub(super) fn bids(&mut self) {
        let shed_price = self.model.terms.penalties.shed_per_mwh;
        for (id, bid) in (0..).map(BidId).zip(&self.network.bids) {
            let due = if self.request.redispatch.is_some() {
                Range::new(bid.served_mw, bid.served_mw)
            } else {
                bid.limits_mw
            };
            if !self.network.is_connected(bid) {
                self.model.bids.push(Amount::constant(0.0));
                continue;
            }
            if !self.islands.is_live(bid.bus) {
                self.model
                    .bids
                    .push(Amount::constant(due.min / self.network.base_mva));
                continue;
            }
            if due.min > 0.0 {
                self.model.sheddable.push((bid.bus, bid.mvar_per_mw));
            }
            let shed_price = shed_price.filter(|_| due.min > 0.0);
            let tariff = Tariff {
                curve: (self.request.objective == Objective::Cost).then_some((&bid.benefit, -1.0)),
                anchor: shed_price.map(|price| (due.min, [price, 0.0])),
            };
            let limits = Range::new(shed_price.map_or(due.min, |_| 0.0), due.max);
            // Segment 0 is the part that can be shed, so that the others keep their tags when it is
            // left out.
            let tag = |segment| Tag::Bid(id, segment + u16::from(shed_price.is_none()));
            let start = due.inner_point();
            self.model.bids.push(Amount::new(
                &mut self.model.program,
                self.model.scale,
                bid.bus,
                tag,
                (limits, start),
                tariff,
            ));
        }
    }

    pub(super) fn shedding(&mut self) {
        let (terms, base_mva) = (self.model.terms, self.network.base_mva);
        let mut must_run: Vec<f64> = self
            .firm
            .iter()
            .map(|firm| firm.infeed.mw.max(0.0) - firm.load.power.mw.min(0.0))
            .collect();
        for (_, unit) in self.network.running_units() {
            must_run[unit.bus] += self.dispatch_range(unit).min.max(0.0);
        }
        let mut loads: Vec<_> = self.firm.iter().map(|firm| firm.load.at(1.0)).collect();
        // A trade is fixed, so its buyers are shed only under full relaxation.
        for buyer in self
            .network
            .trades
            .iter()
            .flat_map(|trade| &trade.buyers)
            .filter(|_| !terms.fully_relaxed)
        {
            loads[buyer.bus] -= buyer.power;
        }
        for (bus, _) in self.live_nodes() {
            let load = loads[bus];
            if load.mw > 0.0 {
                self.model.sheddable.push((bus, load.mvar / load.mw));
            }
            let mut relax = |tag, most_mw: f64, price: Option<f64>, weight, purpose| {
                if let Some(price) = price.filter(|_| most_mw > 0.0) {
                    let x = self.model.program.priced(
                        tag,
                        most_mw / base_mva,
                        self.model.scale.price(price),
                        at_bus(bus),
                    );
                    self.model.withdrawals.push(Withdrawal {
                        bus,
                        amount: Amount::of(x),
                        weight,
                        purpose,
                    });
                }
            };
            let shed = -Complex64::new(1.0, load.mvar / load.mw);
            relax(
                Tag::Shed(bus),
                load.mw,
                terms.penalties.shed_per_mwh,
                shed,
                Purpose::Shed,
            );
            relax(
                Tag::Surplus(bus),
                must_run[bus],
                terms.penalties.surplus_per_mwh,
                Complex64::ONE,
                Purpose::Surplus,
            );
            let price = terms.fully_relaxed.then_some(MISMATCH_PER_MWH);
            for (product, weight) in Product::BOTH
                .into_iter()
                .zip([Complex64::ONE, Complex64::I])
            {
                relax(
                    Tag::Mismatch(bus, product, Side::Below),
                    f64::INFINITY,
                    price,
                    -weight,
                    Purpose::Mismatch,
                );
                relax(
                    Tag::Mismatch(bus, product, Side::Above),
                    f64::INFINITY,
                    price,
                    weight,
                    Purpose::Mismatch,
                );
            }
        }
    }

    /// Adds all demand and scheduled infeed to a layer's balances, with load and trades times
    /// `growth`.
    pub(super) fn demand(&mut self, nodes: &[Option<Node>], growth: f64) {
        for bus in self.network.bus_ids() {
            let (
                Some(node),
                Firm {
                    load,
                    infeed,
                    sales,
                },
            ) = (nodes[bus], self.firm[bus])
            else {
                continue;
            };
            self.load(node, 0, sales - infeed);
            for (exponent, power) in (0..).zip([load.power - sales, load.current, load.admittance])
            {
                self.load(node, exponent, power * growth);
            }
        }
        for withdrawal in self.variable_demand() {
            self.withdraw(nodes[withdrawal.0], withdrawal.1, withdrawal.2 * growth);
        }
    }

    /// The bus, amount and weight of every bid and withdrawal.
    pub(super) fn variable_demand(&self) -> Vec<(BusId, Amount, Complex64)> {
        let bids = self.network.bids.iter().zip(&self.model.bids);
        let bids =
            bids.map(|(bid, amount)| (bid.bus, *amount, Complex64::new(1.0, bid.mvar_per_mw)));
        bids.chain(
            self.model
                .withdrawals
                .iter()
                .map(|withdrawal| (withdrawal.bus, withdrawal.amount, withdrawal.weight)),
        )
        .collect()
    }
}
