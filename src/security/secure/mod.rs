//! The preventive secure market: no outage of the list may overload a branch or an interface, and
//! the intact grid is never overloaded for the sake of that.
//!
//! Each round clears the market, runs the outages in AC, and gives each overloaded pair of flow
//! and outage a row: its AC flow and AC sensitivities at that dispatch. Linear rows alone would
//! swing the dispatch from one side of the optimum to the other, so a pair keeps its earlier rows
//! while they stay below the AC flow, and a proximal term holds each unit near its last output.

mod pairs;
mod proximal;
#[cfg(test)]
mod tests;

use super::{ContingencyOptions, Outcome, run_contingencies, single_outages};
use crate::flow::{FlowOptions, Slack};
use crate::grid::{Contingency, Element, Network, Study, bridges};
use crate::market::{self, Clearing, Context, Failure, Request, Row, SecurityGaps, Status};
use pairs::Pairs;
use proximal::Proximal;

/// Up to each round, the relative error of the rows, and change of the cost, that end the search.
/// At the rating penalty the first is worth a few $/h, so that differences of the cost still show
/// the prices.
const TOLERANCES: [(usize, f64); 3] = [(30, 2e-6), (40, 1e-4), (80, 5e-3)];

#[derive(Clone, Debug)]
pub struct SecureClearing {
    pub clearing: Clearing,
    /// The security rows of the last round. With them a nearby market can be cleared without
    /// running the outages again.
    pub rows: Vec<Row>,
}

/// The study's own list, or else the branch outages that split nothing. Lost units and islands are
/// for corrective action.
pub fn secure_list(study: &Study) -> Vec<Contingency> {
    if !study.contingencies.is_empty() {
        return study.contingencies.clone();
    }
    let is_bridge = bridges(&study.network);
    let mut list = single_outages(&study.network);
    list.retain(|outage| matches!(outage.elements[..], [Element::Branch(id)] if !is_bridge[id]));
    list
}

/// The market on a variant of the study's network, at the context's security level. A secure one is
/// relaxed unless every listed outage is shown to be safe.
pub fn clear(
    study: &Study,
    network: &Network,
    request: &Request,
    context: &Context,
) -> Result<SecureClearing, Failure> {
    if context.is_secure() {
        // The overrides hold after an outage too, where they bound a unit's room to make up a loss.
        let limited = network.under(request.overrides);
        let mut found = clear_secure(&limited, &secure_list(study), request)?;
        let clearing = &mut found.clearing;
        clearing.state.network.lift(request.overrides, network);
        let gaps = clearing.security_gaps.get_or_insert_default();
        if study.contingencies.is_empty() {
            gaps.untried.push("units");
            gaps.untried.extend(
                bridges(network)
                    .contains(&true)
                    .then_some("radial branches"),
            );
        }
        let not_tried = study
            .untried
            .iter()
            .map(|one| (one.name.clone(), "not_tried"));
        gaps.unsecured.extend(not_tried);
        if !gaps.unsecured.is_empty() {
            clearing.status = Status::Relaxed;
        }
        Ok(found)
    } else {
        market::clear(network, request).map(|clearing| SecureClearing {
            clearing,
            rows: Vec::new(),
        })
    }
}

/// A pair that no dispatch keeps within its rating is exceeded at the rating penalty, which makes
/// the clearing relaxed.
fn clear_secure(
    network: &Network,
    list: &[Contingency],
    request: &Request,
) -> Result<SecureClearing, Failure> {
    let penalty = request.penalties.prices().rating_per_mvah;
    // The rows are sensitivities with the slack taking up each change, whoever does so in other
    // power flows.
    let flow = FlowOptions {
        slack: Slack::Single,
        ..request.flow
    };
    let mut clearing = market::clear(network, request)?;
    let mut plain_violations = clearing.constraints.clone();
    plain_violations.retain(|limit| limit.violation > 0.0);
    let (mut pairs, mut proximal) = (Pairs::new(list, penalty, flow), Proximal::new(network));
    let (mut rows, mut iterations, mut is_growing) = (Vec::new(), clearing.iterations, true);
    let mut last_total = None;
    let tolerances = (1..)
        .map_while(|round| Some((round, TOLERANCES.iter().find(|(last, _)| round <= *last)?.1)));
    for (round, tolerance) in tolerances {
        let total = clearing.cost + clearing.penalty_cost;
        let is_steady = (total - last_total.replace(total).unwrap_or(total)).abs()
            <= 0.5 * tolerance * (clearing.cost.abs() + clearing.penalty_cost);
        let agrees = pairs.refresh(&clearing.state) <= tolerance && is_steady;
        // The whole list is the dear part of a round, and seldom finds a new pair once it has found
        // none.
        if agrees || is_growing {
            let outcomes = run_contingencies(
                &clearing.state,
                list,
                ContingencyOptions::emergency(flow),
                &request.cancel,
                |_| {},
            );
            let outcomes = outcomes.ok_or(Failure::Cancelled)?;
            is_growing = pairs.add_overloaded(&clearing.state, &outcomes, tolerance);
            if agrees && !is_growing {
                let gaps = gaps(outcomes, tolerance);
                (clearing.iterations, clearing.security_gaps) = (iterations, Some(gaps));
                return Ok(SecureClearing { clearing, rows });
            }
        }
        rows = pairs.rows();
        let (all, proximal_terms) = (
            [request.rows, &rows].concat(),
            proximal.proximal_terms(&clearing, round >= TOLERANCES[0].0),
        );
        clearing = market::clear(
            network,
            &Request {
                rows: &all,
                most_violations: Some(&plain_violations),
                proximal_terms: &proximal_terms,
                warm_start: Some(&clearing),
                ..request.clone()
            },
        )?;
        iterations += clearing.iterations;
    }
    Err(Failure::Unconverged { iterations })
}

fn gaps(mut outcomes: Vec<Outcome>, tolerance: f64) -> SecurityGaps {
    outcomes.retain(Outcome::is_unsafe);
    outcomes.sort_by(Outcome::worst_first);
    let named = |outcome: &Outcome| (outcome.contingency.name.clone(), outcome.state().name());
    SecurityGaps {
        unsecured: outcomes.iter().map(named).collect(),
        untried: Vec::new(),
        loose_tolerance: (tolerance > TOLERANCES[0].1).then_some(tolerance),
    }
}
