//! Who pays and who is paid at a clearing's prices, in $/h (Joshi and Pandya, 2010).
//!
//! ```text
//! producer    = Σ λ·P_generation − offers         consumer = benefit − Σ λ·P_bids
//! merchandise = Σ λ·P_demand − Σ λ·P_generation
//! ```
//!
//! So the three add up to what firm load and trades pay, less the operating cost.

use super::{Clearing, NodalPrice, PriceParts};
use crate::grid::{Bid, BusId, Curve, Power, Trade, Unit};

/// The money of one unit, wind farm or bid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Account {
    /// LMP × MW: what a producer gets, or a consumer pays.
    pub payment: f64,
    pub surplus: f64,
    /// The same, once its Mvar are paid for at the reactive price. A bid is served by that sum.
    pub surplus_with_mvar: f64,
    /// The paper's triangle, ½·(λ − b)·(P − P_min) for a producer, with b the curve's linear
    /// coefficient.
    pub triangle: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settlement {
    /// For each unit; `None` when it is out of service.
    pub units: Vec<Option<Account>>,
    /// For each bid; `None` when its bus is dead.
    pub bids: Vec<Option<Account>>,
    /// Of units and wind.
    pub producer: f64,
    pub consumer: f64,
    pub producer_triangle: f64,
    pub consumer_triangle: f64,
    pub merchandise: f64,
    /// The same sum over the reactive prices, which stands outside the three surpluses.
    pub merchandise_q: f64,
    /// What firm load, trades and other schedules pay, net of what their sellers get.
    pub firm_payments: f64,
}

impl Settlement {
    pub fn of(clearing: &Clearing) -> Self {
        let network = &clearing.state.network;
        let lmp = |bus: BusId| clearing.prices[bus].map(|price| price.lmp);
        let lmp_q = |bus: BusId| clearing.prices[bus].map_or(0.0, |price| price.lmp_q);
        let unit = |unit: &Unit| {
            let (lmp, mw) = (
                lmp(unit.bus).filter(|_| network.is_running(unit))?,
                unit.output.mw,
            );
            let triangle = triangle(lmp, unit.offer.as_ref(), mw - unit.p_limits_mw.min);
            let surplus = lmp * mw - unit.cost(unit.output);
            Some(Account {
                payment: lmp * mw,
                surplus,
                surplus_with_mvar: surplus + lmp_q(unit.bus) * unit.output.mvar,
                triangle,
            })
        };
        let bid = |bid: &Bid| {
            let (lmp, mw) = (lmp(bid.bus)?, bid.served_mw);
            let triangle = -triangle(lmp, Some(&bid.benefit), mw - bid.limits_mw.min);
            let surplus = bid.benefit.value(mw) - lmp * mw;
            Some(Account {
                payment: lmp * mw,
                surplus,
                surplus_with_mvar: surplus - lmp_q(bid.bus) * bid.served().mvar,
                triangle,
            })
        };
        let wind = network.wind.iter().filter_map(|wind| {
            let (lmp, mw) = (lmp(wind.bus)?, wind.output_mw());
            let surplus = (lmp - wind.price_per_mwh) * mw;
            Some(Account {
                payment: lmp * mw,
                surplus,
                surplus_with_mvar: surplus,
                triangle: surplus / 2.0,
            })
        });
        let units: Vec<_> = network.units.iter().map(unit).collect();
        let bids: Vec<_> = network.bids.iter().map(bid).collect();
        let producers = total(units.iter().flatten().copied().chain(wind));
        let consumers = total(bids.iter().flatten().copied());

        let mut firm: Vec<_> = network
            .firm_demand()
            .iter()
            .zip(&network.buses)
            .map(|(load, bus)| load.at(bus.vm_pu) - bus.shed)
            .collect();
        firm.iter_mut()
            .zip(network.scheduled_infeed())
            .for_each(|(firm, infeed)| *firm -= infeed);
        network
            .wind
            .iter()
            .for_each(|wind| firm[wind.bus].mw += wind.output_mw());
        let [merchandise, merchandise_q] = value_of(&withdrawals(clearing), clearing);
        Self {
            units,
            bids,
            producer: producers.surplus,
            consumer: consumers.surplus,
            producer_triangle: producers.triangle,
            consumer_triangle: consumers.triangle,
            merchandise,
            merchandise_q,
            firm_payments: value_of(&firm, clearing)[0],
        }
    }
}

/// The merchandise surplus by the parts of the prices.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MerchandiseParts {
    pub congestion: f64,
    /// What the loss parts collect, less the losses bought at the energy price.
    pub loss: f64,
    pub voltage: f64,
    /// From the stability and reactive parts.
    pub other: f64,
}

impl MerchandiseParts {
    /// `parts` are those of the real prices.
    pub fn of(clearing: &Clearing, parts: &[Option<PriceParts>]) -> Self {
        let mut sum = Self::default();
        for (parts, Power { mw, .. }) in parts.iter().zip(withdrawals(clearing)) {
            let parts = parts.unwrap_or_default();
            sum.congestion += parts.congestion * mw;
            sum.loss += (parts.energy + parts.loss) * mw;
            sum.voltage += parts.voltage * mw;
            sum.other += (parts.stability + parts.reactive) * mw;
        }
        sum
    }
}

/// What one seller delivers to one buyer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub seller: BusId,
    pub buyer: BusId,
    /// As the buyer takes it.
    pub power: Power,
}

impl Leg {
    /// In a multilateral trade, each buyer takes from every seller in proportion to their sales.
    pub fn all_of(trade: &Trade) -> impl Iterator<Item = Self> {
        let sold_mw: f64 = trade.sellers.iter().map(|seller| seller.power.mw).sum();
        trade.sellers.iter().flat_map(move |seller| {
            let share = if sold_mw == 0.0 {
                0.0
            } else {
                seller.power.mw / sold_mw
            };
            trade.buyers.iter().map(move |buyer| Self {
                seller: seller.bus,
                buyer: buyer.bus,
                power: buyer.power * share,
            })
        })
    }

    /// `None` when either bus is dead.
    pub fn wheeling(&self, clearing: &Clearing) -> Option<Wheeling> {
        let (NodalPrice { lmp, lmp_q }, seller) =
            (clearing.prices[self.buyer]?, clearing.prices[self.seller]?);
        let (rate, rate_q) = (lmp - seller.lmp, lmp_q - seller.lmp_q);
        Some(Wheeling {
            rate,
            rate_q,
            charge: rate * self.power.mw,
            charge_q: rate_q * self.power.mvar,
        })
    }
}

/// The price of carrying a trade: the buyer's nodal price less the seller's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wheeling {
    /// $/MWh.
    pub rate: f64,
    /// $/Mvarh.
    pub rate_q: f64,
    /// $/h.
    pub charge: f64,
    pub charge_q: f64,
}

fn triangle(lmp: f64, curve: Option<&Curve>, above_minimum_mw: f64) -> f64 {
    let height = lmp - curve.map_or(0.0, |curve| curve.marginal(0.0));
    if above_minimum_mw.is_finite() {
        height * above_minimum_mw.max(0.0) / 2.0
    } else {
        0.0
    }
}

fn total(accounts: impl Iterator<Item = Account>) -> Account {
    accounts.fold(Account::default(), |sum, one| Account {
        payment: sum.payment + one.payment,
        surplus: sum.surplus + one.surplus,
        surplus_with_mvar: sum.surplus_with_mvar + one.surplus_with_mvar,
        triangle: sum.triangle + one.triangle,
    })
}

/// For each bus, demand less generation.
fn withdrawals(clearing: &Clearing) -> Vec<Power> {
    let (state, infeed) = (&clearing.state, clearing.state.network.scheduled_infeed());
    let mut net: Vec<_> = state
        .buses
        .iter()
        .zip(infeed)
        .map(|(bus, infeed)| bus.map_or(Power::ZERO, |bus| bus.drawn() - infeed))
        .collect();
    state
        .network
        .running_units()
        .for_each(|(_, unit)| net[unit.bus] -= unit.output);
    net
}

/// At the real prices, and at the reactive ones.
fn value_of(by_bus: &[Power], clearing: &Clearing) -> [f64; 2] {
    let priced = by_bus
        .iter()
        .zip(&clearing.prices)
        .filter_map(|(power, price)| Some((power, (*price)?)));
    priced.fold([0.0; 2], |[p, q], (power, price)| {
        [p + price.lmp * power.mw, q + price.lmp_q * power.mvar]
    })
}
