//! The preventive secure market: no outage of the list may take what is monitored past its
//! emergency limit, and the intact grid is never overloaded for the sake of that.
//!
//! Each round runs the outages in AC, and draws each pair of limit and outage as a row at that
//! dispatch. With the exact curvature of those pairs as a quadratic cost, the next clearing is a
//! step of Newton's method. `rounds` steers, `survey` runs the outages, `pairs` chooses what gets a
//! row, and `model` and `controls` make the rows and the quadratic cost.

mod controls;
mod model;
mod pairs;
mod rounds;
mod survey;
#[cfg(test)]
mod tests;

use super::{contingency_list, single_outages};
use crate::grid::{Contingency, Element, Network, Study, bridges};
use crate::market::{self, Clearing, Context, Failure, Request, SecurityLevel, Status};
pub use model::OutageModel;
use rounds::clear_secure;

#[derive(Clone, Debug)]
pub struct SecureClearing {
    pub clearing: Clearing,
    /// That of the last round; empty for the plain market.
    pub outages: OutageModel,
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
        let is_full = context.security == SecurityLevel::Full;
        let list = if is_full {
            contingency_list(study)
        } else {
            secure_list(study)
        };
        let mut found = clear_secure(&limited, &list, request, context)?;
        let clearing = &mut found.clearing;
        clearing.state.network.lift(request.overrides, network);
        let gaps = clearing.security_gaps.get_or_insert_default();
        if study.contingencies.is_empty() && !is_full {
            gaps.not_held.push("the loss of units");
            gaps.not_held.extend(
                bridges(network)
                    .contains(&true)
                    .then_some("the loss of radial branches"),
            );
        }
        gaps.not_held
            .extend((!is_full).then_some("voltages after an outage"));
        let not_tried = study
            .untried
            .iter()
            .map(|one| (one.name.clone(), "not_tried"));
        gaps.unsecured.extend(not_tried);
        if !gaps.unsecured.is_empty() || gaps.doubt.is_some() {
            clearing.status = Status::Relaxed;
        }
        Ok(found)
    } else {
        market::clear(network, request).map(|clearing| SecureClearing {
            clearing,
            outages: OutageModel::default(),
        })
    }
}
