//! Constraint relaxation, by which a market always answers: hard limits first, then the study's
//! penalties, then all.
//!
//! Hard limits are the cheapest to solve, and give the same answer as penalties that no multiplier
//! reaches. The fully relaxed problem prices every limit and balance, so it always has a solution.
//! Before that solution is called relaxed, the study's own terms get a second try from it: the
//! market may have been only expensive, or the first try unlucky.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::opf::{Model, Terms, cold_start, stored_start, warm_start};
use super::optimum::Optimum;
use super::{Clearing, Failure, Objective, Request, nonconvex, reading};
use crate::grid::{BusId, Islands, Monitored, Network, Penalties, Power, Quantity};
use crate::numeric::ipm::{self, Options, Stop, Strategy};
use crate::numeric::kkt::{Analysis, largest};

/// The scaled price past which an attempt is given up for the next, unless its own penalties come
/// near that.
const HOPELESS: f64 = 3e4;
const USUAL: &[Strategy] = &[Strategy::Warm, Strategy::PredictorCorrector];
const ALL: &[Strategy] = &[
    Strategy::Warm,
    Strategy::PredictorCorrector,
    Strategy::FilterLineSearch,
];

/// Clears the market, or solves for another of the request's objectives.
pub fn clear(network: &Network, request: &Request) -> Result<Clearing, Failure> {
    let working_copy = network.under(request.overrides);
    let mut clearing = nonconvex::clear(&working_copy, request, clear_convex)?;
    clearing.state.network.lift(request.overrides, network);
    Ok(clearing)
}

fn clear_convex(network: &Network, request: &Request) -> Result<Clearing, Failure> {
    if network.running_units().next().is_none() {
        return Err(Failure::NoUnits);
    }
    if request.objective == Objective::Cost && request.redispatch.is_none() && !network.has_offers()
    {
        return Err(Failure::NoOffers);
    }
    let islands = Islands::find(network);
    let stopped = without_starved_islands(network, &islands);
    let (network, islands) = stopped.as_ref().map_or((network, islands), |network| {
        (network, Islands::find(network))
    });
    let stopped = without_idle_islands(network, &islands);
    let (network, islands) = stopped.as_ref().map_or((network, islands), |network| {
        (network, Islands::find(network))
    });
    let mut relaxation = Relaxation {
        network,
        request,
        islands,
        iterations: 0,
    };
    match relaxation.solve() {
        Ok(clearing) => Ok(Clearing {
            iterations: relaxation.iterations,
            ..clearing
        }),
        Err(Stop::Cancelled) => Err(Failure::Cancelled),
        Err(Stop::Diverged) => Err(Failure::Infeasible),
        Err(Stop::Stalled) => Err(Failure::Unconverged {
            iterations: relaxation.iterations,
        }),
    }
}

/// The network with the units stopped in the islands that live on links which bring them nothing,
/// if there are any.
fn without_starved_islands(network: &Network, islands: &Islands) -> Option<Network> {
    let links = network.links();
    let lives_on_links = |bus| {
        let mut wind = network.wind.iter().filter(|wind| wind.output_mw() > 0.0);
        links.iter().any(|link| link.imports_to(bus, islands))
            && !wind.any(|wind| islands.of_bus[wind.bus] == islands.of_bus[bus])
    };
    network
        .without_stranded_units(islands, |unit| unit.p_limits_mw.max > 0.0, lives_on_links)
        .filter(|darker| darker.running_units().next().is_some())
}

/// The network with the units stopped that are cut off from all demand, if there are any. They
/// cannot sell, and their least output would only show as a violation.
fn without_idle_islands(network: &Network, islands: &Islands) -> Option<Network> {
    if islands.references.len() < 2 {
        return None;
    }
    let mut is_idle = vec![true; islands.references.len()];
    let schedules = network
        .bus_ids()
        .zip(network.firm_demand())
        .zip(network.scheduled_infeed());
    let draws =
        schedules.filter(|((_, load), infeed)| load.at(1.0) != Power::ZERO || infeed.mw != 0.0);
    for bus in draws
        .map(|((bus, _), _)| bus)
        .chain(network.bids.iter().map(|bid| bid.bus))
    {
        islands.of_bus[bus]
            .into_iter()
            .for_each(|island| is_idle[island] = false);
    }
    (is_idle.contains(&true) && is_idle.contains(&false)).then(|| {
        let mut network = network.clone();
        network.units.iter_mut().for_each(|unit| {
            unit.in_service &= islands.of_bus[unit.bus].is_none_or(|island| !is_idle[island])
        });
        network
    })
}

struct Relaxation<'a> {
    network: &'a Network,
    request: &'a Request<'a>,
    islands: Islands,
    iterations: usize,
}

impl Relaxation<'_> {
    fn solve(&mut self) -> Result<Clearing, Stop> {
        if let Some(clearing) = self.with_hard_limits()? {
            return Ok(clearing);
        }
        let (own, warm_start) = (self.own_terms(), self.request.warm_start);
        let Some(relaxed) = self.request.penalties.relaxed() else {
            return self.attempt(own, warm_start, ALL);
        };
        match self.attempt(own, warm_start, USUAL) {
            Err(Stop::Diverged) => self.fully_relaxed(relaxed, &[Strategy::Warm]),
            Err(Stop::Stalled) => {
                self.fully_relaxed(relaxed, &[Strategy::Warm, Strategy::FilterLineSearch])
            }
            result => result,
        }
    }

    fn own_terms(&self) -> Terms {
        Terms {
            penalties: self.request.soft_penalties(),
            fully_relaxed: false,
        }
    }

    /// The shortcut for a study with penalties: its optimum, if that needs none of them.
    fn with_hard_limits(&mut self) -> Result<Option<Clearing>, Stop> {
        let (penalties, warm_start) = (self.request.soft_penalties(), self.request.warm_start);
        let needed_them = |earlier: &Clearing| {
            earlier.penalty_cost > 0.0 && violates_soft_limit(earlier, penalties)
        };
        if penalties == Penalties::HARD || warm_start.is_some_and(needed_them) {
            return Ok(None);
        }
        match self.attempt(
            Terms {
                penalties: Penalties::HARD,
                fully_relaxed: false,
            },
            warm_start,
            USUAL,
        ) {
            Err(Stop::Cancelled) => Err(Stop::Cancelled),
            result => Ok(result
                .ok()
                .filter(|clearing| stays_under(clearing, penalties))),
        }
    }

    /// With every limit at its price, and if that violates a hard one, on the study's terms again
    /// by `second_try`.
    fn fully_relaxed(
        &mut self,
        penalties: Penalties,
        second_try: &[Strategy],
    ) -> Result<Clearing, Stop> {
        let own = self.own_terms();
        let relaxed = match self.attempt(
            Terms {
                penalties,
                fully_relaxed: true,
            },
            None,
            ALL,
        ) {
            Ok(relaxed) if !violates_hard_limit(&relaxed, own.penalties) => return Ok(relaxed),
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            other => other,
        };
        match self.attempt(own, relaxed.as_ref().ok(), second_try) {
            Err(Stop::Diverged | Stop::Stalled) => relaxed,
            result => result,
        }
    }

    /// Tries the strategies in turn.
    fn attempt(
        &mut self,
        terms: Terms,
        warm: Option<&Clearing>,
        strategies: &[Strategy],
    ) -> Result<Clearing, Stop> {
        let (mut model, pattern) = Model::new(self.network, &self.islands, self.request, terms);
        let earlier = warm.map(|clearing| &*clearing.optimum);
        let analysis = match earlier {
            Some(earlier) if earlier.analysis.pattern == pattern => earlier.analysis.clone(),
            _ => Analysis::new(pattern),
        };
        let priced = model
            .program
            .priced_rows
            .iter()
            .map(|(_, price)| price.abs());
        let dearest = largest(&model.program.costs).max(priced.sum());
        let largest_multiplier =
            HOPELESS.max(100.0 * dearest) * if strategies == ALL { 1e5 } else { 1.0 };
        let extra_limits: Vec<_> = (self.request.limits().map(|rows| rows[0].on.clone())).collect();
        let mut stop = Stop::Stalled;
        for &strategy in strategies {
            let start = match (strategy, earlier) {
                (Strategy::Warm, Some(earlier)) => warm_start(
                    &model,
                    &earlier.model,
                    &earlier.solved.point,
                    &positions(&extra_limits, &earlier.extra_limits),
                ),
                (Strategy::Warm, None) => continue,

                (Strategy::PredictorCorrector, _) if self.request.from_stored => {
                    stored_start(&model, self.network, &self.islands)
                }
                _ => cold_start(&model, &analysis, self.network, &self.islands),
            };
            let options = Options {
                strategy,
                largest_multiplier,
                cancel: self.request.cancel.clone(),
            };
            let outcome = ipm::solve(&mut model.program, &analysis, &start, &options);
            self.iterations += outcome.iterations;
            match outcome.result {
                Ok(solved) => {
                    let optimum = Optimum {
                        model,
                        analysis,
                        solved,
                        extra_limits,
                        branch_gradients: OnceLock::new(),
                    };
                    return Ok(reading::read(
                        self.network,
                        self.islands.clone(),
                        self.request,
                        Arc::new(optimum),
                    ));
                }
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                Err(reason) => stop = reason,
            }
        }
        Err(stop)
    }
}

/// For each limit, its position among the earlier ones.
fn positions(limits: &[Monitored], earlier: &[Monitored]) -> Vec<Option<usize>> {
    let known: BTreeMap<_, _> = earlier.iter().zip(0..).collect();
    limits
        .iter()
        .map(|limit| known.get(limit).copied())
        .collect()
}

/// The study's price for violating a limit. A row carries its own, which relaxation leaves alone.
fn price_of(limit: &Monitored, penalties: Penalties) -> Option<f64> {
    match limit.quantity {
        _ if limit.contingency.is_some() => None,
        quantity if quantity.is_flow() => penalties.rating_per_mvah,
        Quantity::Voltage(_) => penalties.voltage_per_pu_h,
        Quantity::Shed(_) => penalties.shed_per_mwh,
        Quantity::Surplus(_) => penalties.surplus_per_mwh,
        _ => None,
    }
}

fn violated(clearing: &Clearing) -> impl Iterator<Item = &Monitored> {
    clearing
        .relaxed_limits()
        .filter(|limit| !clearing.optimum.extra_limits.contains(limit))
}

fn violates_soft_limit(clearing: &Clearing, penalties: Penalties) -> bool {
    violated(clearing).any(|limit| price_of(limit, penalties).is_some())
}

fn violates_hard_limit(clearing: &Clearing, penalties: Penalties) -> bool {
    violated(clearing).any(|limit| price_of(limit, penalties).is_none())
}

/// Whether no limit of a hard clearing would be cheaper to violate. When in doubt it says no, which
/// costs only time.
fn stays_under(clearing: &Clearing, penalties: Penalties) -> bool {
    let model = &clearing.optimum.model;
    let in_dollars = model.scale.dollars / model.objective_unit;
    let under =
        |value: f64, price: Option<f64>| price.is_none_or(|price| value * in_dollars < 0.9 * price);
    let serving = |&(bus, mvar_per_mw): &(BusId, f64)| {
        clearing.prices[bus].map_or(0.0, |price| price.lmp + mvar_per_mw * price.lmp_q)
    };
    clearing
        .constraints
        .iter()
        .all(|constraint| under(constraint.shadow_price, price_of(&constraint.on, penalties)))
        && model
            .sheddable
            .iter()
            .all(|demand| under(serving(demand), penalties.shed_per_mwh))
        && clearing
            .prices
            .iter()
            .flatten()
            .all(|price| under(-price.lmp, penalties.surplus_per_mwh))
}
