//! Load that is shed or cut off, surplus generation, and Mvar from nowhere, by bus.

use super::{NEGLIGIBLE, Penalised};
use crate::flow::GridState;

use crate::grid::{BusId, Network, Penalties, Quantity, Side};
use crate::market::opf::{MISMATCH_PER_MWH, Purpose};
use crate::market::optimum::Optimum;
use crate::market::{Constraint, Request};

#[derive(Clone, Copy)]
enum Kind {
    Shed,
    Lost,
    Surplus,
    Reactive,
}

/// MW or Mvar, at a price for each.
struct Imbalance {
    bus: BusId,
    kind: Kind,
    amount: f64,
    price: f64,
}

/// MW or Mvar, and $/h.
#[derive(Clone, Copy, Default)]
struct Total {
    amount: f64,
    cost: f64,
}

pub(super) fn read(
    before: &Network,
    state: &GridState,
    request: &Request,
    optimum: &Optimum,
) -> impl Iterator<Item = Penalised> {
    let Penalties {
        shed_per_mwh,
        surplus_per_mwh,
        ..
    } = request.penalties.prices();
    let [shed_price, surplus_price] =
        [shed_per_mwh, surplus_per_mwh].map(|price| price.unwrap_or(MISMATCH_PER_MWH));
    let unserved = unserved_mw(before, &state.network, request.redispatch.is_some());
    let shed = unserved.map(|(bus, amount)| Imbalance {
        bus,
        kind: Kind::Shed,
        amount,
        price: shed_price,
    });
    let lost = lost_mw(state).map(|(bus, amount)| Imbalance {
        bus,
        kind: Kind::Lost,
        amount,
        price: shed_price,
    });
    let mut totals = vec![[Total::default(); 4]; before.buses.len()];
    for Imbalance {
        bus,
        kind,
        amount,
        price,
    } in of_variables(optimum, before.base_mva, shed_price, surplus_price)
        .chain(shed)
        .chain(lost)
    {
        if amount.abs() > NEGLIGIBLE * before.base_mva {
            let total = &mut totals[bus][kind as usize];
            total.amount += amount;
            total.cost += amount.abs() * price;
        }
    }
    let limits = before.bus_ids().flat_map(|bus| {
        [
            Quantity::Shed(bus),
            Quantity::LostLoad(bus),
            Quantity::Surplus(bus),
            Quantity::MvarGap(bus),
        ]
    });
    limits
        .zip(totals.into_iter().flatten())
        .filter_map(|(on, total)| total.against(on))
}

fn of_variables(
    optimum: &Optimum,
    base_mva: f64,
    shed_price: f64,
    surplus_price: f64,
) -> impl Iterator<Item = Imbalance> {
    optimum
        .model
        .withdrawals
        .iter()
        .filter_map(move |withdrawal| {
            let (amount, weight) = (
                withdrawal.amount.value(optimum.x()) * base_mva,
                withdrawal.weight,
            );
            let (kind, amount, price) = match withdrawal.purpose {
                Purpose::Shed => (Kind::Shed, amount, shed_price),
                Purpose::Surplus => (Kind::Surplus, amount, surplus_price),
                Purpose::Mismatch if weight.re == 0.0 => {
                    (Kind::Reactive, -weight.im * amount, MISMATCH_PER_MWH)
                }
                Purpose::Mismatch if weight.re > 0.0 => (Kind::Surplus, amount, MISMATCH_PER_MWH),
                Purpose::Mismatch => (Kind::Shed, amount, MISMATCH_PER_MWH),
                Purpose::Purchase => return None,
            };
            Some(Imbalance {
                bus: withdrawal.bus,
                kind,
                amount,
                price,
            })
        })
}

/// What each dead bus is owed: firm load, purchases and the least of its bids, or in a corrective
/// action what it was served before.
fn lost_mw(state: &GridState) -> impl Iterator<Item = (BusId, f64)> {
    let demand = state.network.bus_ids().zip(state.network.demand());
    demand
        .filter(|(bus, _)| !state.islands.is_live(*bus))
        .map(|(bus, load)| (bus, load.at(1.0).mw - state.network.buses[bus].surplus_mw()))
        .filter(|(_, mw)| *mw > 0.0)
}

/// What each bid gets less than its due. A corrective action owes what was served before, and still
/// pays for what had been shed by then.
fn unserved_mw(
    before: &Network,
    now: &Network,
    is_corrective: bool,
) -> impl Iterator<Item = (BusId, f64)> {
    let of_bids = before.bids.iter().zip(&now.bids).map(move |(bid, now)| {
        let due = if !before.is_connected(bid) {
            0.0
        } else if is_corrective {
            bid.served_mw.max(bid.limits_mw.min)
        } else {
            bid.limits_mw.min
        };
        (bid.bus, (due - now.served_mw).max(0.0))
    });
    let buses = before
        .bus_ids()
        .zip(&before.buses)
        .filter(move |_| is_corrective);
    of_bids.chain(buses.map(|(id, bus)| (id, bus.shed.mw.max(0.0))))
}

impl Total {
    fn against(self, on: Quantity) -> Option<Penalised> {
        let (value, violation, cost) = (self.amount, self.amount.abs(), self.cost);
        let constraint = || Constraint {
            on: on.into(),
            value,
            limit: 0.0,
            side: if value < 0.0 {
                Side::Below
            } else {
                Side::Above
            },
            shadow_price: cost / violation,
            violation,
        };
        (value != 0.0).then(|| Penalised {
            constraint: constraint(),
            cost,
        })
    }
}
