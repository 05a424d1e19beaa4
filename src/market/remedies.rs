//! All that relieves a constraint, by its shift factors.

use super::{Clearing, Constraint};
use crate::grid::{BidId, BusId, Curve, Range, Unit, UnitId};

/// A shift factor below this, in per unit, does too little to be worth an instruction.
const LEAST_SHIFT_FACTOR: f64 = 0.02;
const LEAST_ROOM_MW: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provider {
    Unit(UnitId),
    Bid(BidId),
    /// The demand of a bus that has to be served: its firm load, and the least of its bids.
    Load(BusId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Raise,
    Lower,
    Stop,
    Start,
    Shed,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Raise => "raise",
            Self::Lower => "lower",
            Self::Stop => "stop",
            Self::Start => "start",
            Self::Shed => "shed",
        }
    }

    /// Whether it changes which units run, which no clearing does by itself.
    pub fn is_commitment(self) -> bool {
        matches!(self, Self::Stop | Self::Start)
    }
}

/// One move against the reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReliefOffer {
    pub provider: Provider,
    pub action: Action,
    pub bus: BusId,
    pub shift_factor: f64,
    /// The whole move that helps, in the provider's own output or demand: up if positive.
    pub room_mw: f64,
    /// What that move takes off the constraint, in the constraint's unit.
    pub relief: f64,
    /// $/h for each unit of relief: what the move's MW cost, against the energy price.
    pub price: Option<f64>,
}

/// An action, its MW, and what each of those is worth to its provider.
type Move = (Action, f64, Option<f64>);

/// By falling relief and then by rising price, with shedding last. `shift_factors` are those of
/// `MarketSplit`, for each bus. A unit that is held, or has no offer, is left alone.
pub fn relief_offers(
    clearing: &Clearing,
    constraint: &Constraint,
    shift_factors: &[f64],
    shed_per_mwh: Option<f64>,
) -> Vec<ReliefOffer> {
    let (state, network) = (&clearing.state, &clearing.state.network);
    let must_inject = |bus: BusId| shift_factors[bus] < 0.0;
    let units = (0..)
        .map(UnitId)
        .zip(&network.units)
        .filter_map(|(id, unit)| {
            Some((
                Provider::Unit(id),
                unit.bus,
                unit_move(unit, must_inject(unit.bus))?,
            ))
        });
    let bids = (0..)
        .map(BidId)
        .zip(&network.bids)
        .filter(|(_, bid)| network.is_connected(bid));
    let mut elastic_mw = vec![0.0; network.buses.len()];
    for (_, bid) in bids.clone() {
        elastic_mw[bid.bus] += (bid.served_mw - bid.limits_mw.min).max(0.0);
    }
    let bids = bids.map(|(id, bid)| {
        let within = shift(
            &bid.benefit,
            bid.served_mw,
            bid.limits_mw,
            !must_inject(bid.bus),
        );
        (Provider::Bid(id), bid.bus, within)
    });
    let loads = network
        .bus_ids()
        .filter(|&bus| must_inject(bus))
        .filter_map(|bus| {
            let firm_mw = (state.buses[bus]?.load.mw - elastic_mw[bus]).max(0.0);
            Some((
                Provider::Load(bus),
                bus,
                (Action::Shed, -firm_mw, shed_per_mwh),
            ))
        });

    let energy = energy_prices(clearing);
    let offer = |(provider, bus, (action, room_mw, worth)): (Provider, BusId, Move)| {
        let (shift_factor, energy) = (shift_factors[bus], energy[state.islands.of_bus[bus]?]);
        let per_unit =
            (constraint.on.quantity).per_unit(shift_factor * network.base_mva, network.base_mva);
        (per_unit.abs() >= LEAST_SHIFT_FACTOR && room_mw.abs() > LEAST_ROOM_MW).then(|| {
            ReliefOffer {
                provider,
                action,
                bus,
                shift_factor,
                room_mw,
                relief: (shift_factor * room_mw).abs(),
                price: (worth.map(|worth| (energy - worth) / shift_factor))
                    .filter(|price| price.is_finite()),
            }
        })
    };
    let mut offers: Vec<_> = units.chain(bids).chain(loads).filter_map(offer).collect();
    let price = |offer: &ReliefOffer| offer.price.unwrap_or(f64::INFINITY);
    offers.sort_by(|a, b| {
        ((a.action == Action::Shed).cmp(&(b.action == Action::Shed)))
            .then(b.relief.total_cmp(&a.relief))
            .then(price(a).total_cmp(&price(b)))
    });
    offers
}

/// A stop or a start is priced at the offer's mean cost, which has the cost of running at all.
fn unit_move(unit: &Unit, up: bool) -> Option<Move> {
    let (offer, mw) = (unit.offer.as_ref().filter(|_| !unit.held)?, unit.output.mw);
    let Range { min, max } = unit.p_limits_mw;
    match (unit.in_service, up) {
        (false, true) if max > 0.0 => Some((Action::Start, max, Some(offer.value(max) / max))),
        (false, _) => None,
        (true, false) if mw > 0.0 && mw <= min + LEAST_ROOM_MW => {
            Some((Action::Stop, -mw, Some(offer.value(mw) / mw)))
        }
        (true, _) => Some(shift(offer, mw, unit.p_limits_mw, up)),
    }
}

/// From `mw` to one end of its range, at the price of the first step.
fn shift(curve: &Curve, mw: f64, limits: Range, up: bool) -> Move {
    let (action, room_mw) = match up {
        true => (Action::Raise, (limits.max - mw).max(0.0)),
        false => (Action::Lower, (limits.min - mw).min(0.0)),
    };
    (
        action,
        room_mw,
        Some(curve.marginal(mw + LEAST_ROOM_MW.copysign(room_mw))),
    )
}

/// For each island, the load-weighted mean LMP.
fn energy_prices(clearing: &Clearing) -> Vec<f64> {
    let state = &clearing.state;
    let mut paid = vec![(0.0, 0.0); state.islands.references.len()];
    for ((bus, price), island) in
        (state.buses.iter().zip(&clearing.prices)).zip(&state.islands.of_bus)
    {
        if let (Some(bus), Some(price), Some(island)) = (bus, price, *island) {
            let mw = bus.load.mw.max(0.0);
            paid[island] = (paid[island].0 + price.lmp * mw, paid[island].1 + mw);
        }
    }
    paid.into_iter().map(|(payment, mw)| payment / mw).collect()
}
