//! Corrective action after an outage (Eladl et al.): the cheapest redispatch and shedding within
//! the emergency limits. And the adjustment after a planned outage: the fewest MW moved, and then
//! the fewest other orders, within the normal ones.

use super::set_points::SetPoints;
use super::violations;
use crate::flow::{GridState, after_outage, power_flow};
use crate::grid::{BusId, Contingency, LimitSet, Network, Pickup, Quantity, Unit, UnitId};
use crate::market::{self, Clearing, Failure, NodalPrice, Objective, Redispatch, Request};

/// A unit is paid this share of its normal-state LMP for each MW that it moves.
const COMPENSATION: f64 = 0.4;
/// The $/MWh that stands in for the LMP of a unit with neither a price nor an offer.
const NOMINAL_PRICE: f64 = 50.0;
/// A step of 0.01 pu in a voltage set point costs what so many MW of redispatch cost, which is far
/// less than it is worth against a violation.
const MW_PER_STEP: f64 = 2.0;
/// The same where the MW moves are enough: more than any saving in losses.
const MW_PER_NEEDLESS_STEP: f64 = 200.0;
/// What an adjustment counts for each MW, in $/MWh. Against the value of lost load, a thousand MW
/// are moved before one is shed.
const ADJUSTING_PRICE: f64 = 10.0;
/// A smaller change is no instruction.
const LEAST_MW: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub unit: UnitId,
    pub from_mw: f64,
    pub to_mw: f64,
}

impl Move {
    pub fn size_mw(&self) -> f64 {
        (self.to_mw - self.from_mw).abs()
    }

    /// Whether the unit ends elsewhere than it stood before the outage.
    pub fn is_change(&self) -> bool {
        self.size_mw() >= LEAST_MW
    }
}

#[derive(Clone, Debug)]
pub struct Correction {
    /// The grid after the outage and the action. Free devices move too, at no cost.
    pub clearing: Clearing,
    /// The largest first. A unit that must come back from its share of the lost MW to where it was
    /// has a move of nothing.
    pub moves: Vec<Move>,
    /// MW by bus: demand below its normal-state level, that of buses cut off included.
    pub shed: Vec<(BusId, f64)>,
    pub shed_mw: f64,
    /// Operating cost, compensation, shedding and penalties after the action, in $/h.
    pub total_cost: f64,
    /// The same less the normal state's cost. It is negative where the emergency ratings leave room
    /// for cheaper units.
    pub cost: f64,
}

impl Correction {
    /// Up and down together.
    pub fn moved_mw(&self) -> f64 {
        self.moves.iter().fold(0.0, |sum, one| sum + one.size_mw())
    }
}

/// What an action keeps to, and what it counts against its orders.
struct Aim {
    objective: Objective<'static>,
    limit_set: LimitSet,
    paid: Redispatch,
}

/// `prices` are the normal state's; without them each unit's own marginal offer stands in. Of the
/// request, the penalties, margin, warm start and cancel flag count.
pub fn correct(
    normal: &GridState,
    prices: Option<&[Option<NodalPrice>]>,
    contingency: &Contingency,
    request: &Request,
) -> Result<Correction, Failure> {
    let changed = normal.network.without(contingency);
    let aim = Aim {
        objective: Objective::Cost,
        limit_set: LimitSet::EMERGENCY,
        paid: compensation(normal, prices),
    };
    find(normal, changed, &contingency.pickups, aim, request)
}

/// `changed` is the network of `present`, or that with edits which leave it no power flow.
pub fn adjust(
    present: &GridState,
    changed: Network,
    request: &Request,
) -> Result<Correction, Failure> {
    // Of units that help equally the faster one moves, so that they do not all get an order.
    const PREFERENCE: f64 = 1e-3;
    let mut fastest_first: Vec<_> = (0..changed.units.len()).map(UnitId).collect();
    let ramp = |id: &UnitId| changed.units[*id].ramp_or(Unit::USUAL_RAMP_PCT_PER_MIN);
    fastest_first.sort_by(|a, b| ramp(b).total_cmp(&ramp(a)));
    let mut paid = compensation(present, None);
    for (rank, &id) in fastest_first.iter().enumerate() {
        let slowness = rank as f64 / fastest_first.len() as f64;
        paid.compensation[id] = ADJUSTING_PRICE * (1.0 + PREFERENCE * slowness);
    }
    let aim = Aim {
        objective: Objective::Moves,
        limit_set: LimitSet::NORMAL,
        paid,
    };
    find(present, changed, &[], aim, request)
}

fn find(
    normal: &GridState,
    changed: Network,
    pickups: &[Pickup],
    aim: Aim,
    request: &Request,
) -> Result<Correction, Failure> {
    let Aim {
        objective,
        limit_set,
        paid,
    } = aim;
    let mut mw_per_step = MW_PER_STEP;
    let mut set_points = SetPoints::of(normal, &changed);
    let running: Vec<_> = changed
        .running_units()
        .map(|(id, _)| paid.compensation[id])
        .collect();
    let per_mwh = running.iter().sum::<f64>() / running.len().max(1) as f64;
    let solve = |set_points: &SetPoints, mw_per_step: f64, warm_start: Option<&Clearing>| {
        let redispatch = Redispatch {
            set_points: set_points.voltages(),
            set_point_per_pu_h: mw_per_step * per_mwh.max(1.0) / 0.01,
            ..paid.clone()
        };
        let request = Request {
            objective,
            limit_set,
            overrides: &set_points.limits(&changed, limit_set),
            warm_start,
            ..request.clone()
        };
        act(normal, &changed, &redispatch, &request)
    };
    let mut correction = solve(&set_points, mw_per_step, request.warm_start)?;
    let first = &correction.clearing.state.network;
    let without_set_points = set_points
        .have_moved(first)
        .then(|| power_flow(&set_points.restored(first), request.flow).ok())
        .flatten()
        .filter(|flow| violations(&flow.state, limit_set).is_empty());
    let mut is_open = match without_set_points {
        Some(flow) => {
            mw_per_step = MW_PER_NEEDLESS_STEP;
            set_points.note_spent(&flow.state.network);
            true
        }
        None => set_points.note_spent(first),
    };
    while is_open {
        let most_penalty = correction.clearing.penalty_cost * 1.001 + 1.0;
        match solve(&set_points, mw_per_step, Some(&correction.clearing)) {
            Ok(next) if next.clearing.penalty_cost <= most_penalty => correction = next,
            Err(Failure::Cancelled) => return Err(Failure::Cancelled),
            // The last action still holds.
            _ => break,
        }
        is_open = set_points.note_spent(&correction.clearing.state.network);
    }
    let corrected = &mut correction.clearing.state;
    let holds = |network: &Network| {
        power_flow(network, request.flow)
            .is_ok_and(|flow| violations(&flow.state, limit_set).is_empty())
    };
    corrected.network = set_points.with_fewest_orders(&corrected.network, holds);

    // The units share what an outage takes before any order reaches them.
    let shared = after_outage(normal, changed, pickups, request.flow).ok();
    let slacks: Vec<_> = corrected.slack_units().collect();
    let stays =
        moves(normal, corrected).filter(|one| !one.is_change() && !slacks.contains(&one.unit));
    let is_shifted = |one: &Move| match &shared {
        Some(after) => after.solution.state.units[one.unit]
            .is_some_and(|output| (output.mw - one.to_mw).abs() >= LEAST_MW),
        None => {
            corrected.islands != normal.islands
                || corrected.network.running_units().count()
                    < normal.network.running_units().count()
        }
    };
    correction.moves.extend(stays.filter(is_shifted));
    Ok(correction)
}

/// The action as a plan counts on it: within any limits, and with voltages that move for free.
pub fn correct_within(
    limit_set: LimitSet,
    normal: &GridState,
    prices: Option<&[Option<NodalPrice>]>,
    contingency: &Contingency,
    request: &Request,
) -> Result<Correction, Failure> {
    let changed = normal.network.without(contingency);
    let request = Request {
        limit_set,
        ..request.clone()
    };
    act(normal, &changed, &compensation(normal, prices), &request)
}

fn moves<'a>(normal: &'a GridState, after: &'a GridState) -> impl Iterator<Item = Move> + 'a {
    after.network.running_units().map(|(id, unit)| Move {
        unit: id,
        from_mw: normal.network.units[id].output.mw,
        to_mw: unit.output.mw,
    })
}

fn act(
    normal: &GridState,
    changed: &Network,
    redispatch: &Redispatch,
    request: &Request,
) -> Result<Correction, Failure> {
    // An action is there to remove the violations, so the study's penalties do not let it stop
    // short of that.
    let (penalties, shed_price) = (
        request.penalties.shedding_first(),
        request.penalties.shed_per_mwh(),
    );
    let request = Request {
        penalties,
        redispatch: Some(redispatch),
        ..request.clone()
    };
    let clearing = market::clear(changed, &request)?;

    let mut moves: Vec<_> = moves(normal, &clearing.state)
        .filter(Move::is_change)
        .collect();
    moves.sort_by(|a, b| b.size_mw().total_cmp(&a.size_mw()));

    let (mut shed, demand) = (Vec::new(), changed.demand());
    for ((id, before), after) in normal
        .network
        .bus_ids()
        .zip(&normal.buses)
        .zip(&clearing.state.buses)
    {
        let mw = match (before, after) {
            // A load that the outage itself switches off is the event, and not its harm.
            (Some(before), None) => demand[id].at(before.vm_pu).mw.max(0.0),
            (None, None) => 0.0,
            _ => clearing
                .constraints
                .iter()
                .find(|limit| limit.on.quantity == Quantity::Shed(id))
                .map_or(0.0, |limit| limit.value - already_shed_mw(normal, id)),
        };
        shed.extend((mw >= LEAST_MW).then_some((id, mw)));
    }

    let total_cost = clearing.cost + clearing.redispatch_cost + clearing.penalty_cost;
    let shed_mw = shed.iter().fold(0.0, |sum, (_, mw)| sum + mw);
    let shed_before_mw = (clearing.shed_mw + clearing.state.lost_load_mw - shed_mw).max(0.0);
    let cost = total_cost - market::operating_cost(normal) - shed_price * shed_before_mw;
    Ok(Correction {
        clearing,
        moves,
        shed,
        shed_mw,
        total_cost,
        cost,
    })
}

/// What each unit is paid for moving from the normal state.
pub fn compensation(normal: &GridState, prices: Option<&[Option<NodalPrice>]>) -> Redispatch {
    let price = |unit: &Unit| {
        let offered = || Some(unit.offer.as_ref()?.marginal(unit.output.mw));
        prices
            .and_then(|prices| Some(prices[unit.bus]?.lmp))
            .or_else(offered)
            .unwrap_or(NOMINAL_PRICE)
    };
    Redispatch {
        compensation: normal
            .network
            .units
            .iter()
            .map(|unit| COMPENSATION * price(unit).abs())
            .collect(),
        set_points: Vec::new(),
        set_point_per_pu_h: 0.0,
    }
}

/// What the normal state itself leaves unserved at a bus.
fn already_shed_mw(normal: &GridState, bus: BusId) -> f64 {
    let bids = normal.network.bids.iter().filter(|bid| bid.bus == bus);
    bids.fold(normal.network.buses[bus].shed.mw.max(0.0), |sum, bid| {
        sum + (bid.limits_mw.min - bid.served_mw).max(0.0)
    })
}
