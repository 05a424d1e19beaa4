//! The market: one AC optimal power flow, its prices, and what they are made of.

mod constraints;
mod context;
mod limit;
mod market_split;
mod nonconvex;
mod opf;
mod optimum;
mod penalties;
mod price;
mod reading;
mod relaxation;
mod remedies;
mod request;
mod settlement;
mod source_split;
mod status;
#[cfg(test)]
mod tests;
mod trades;

pub use context::{Context, Event, Observer, SecurityLevel};
use std::sync::Arc;

pub use limit::{Constraint, Source, SourcePart};
pub use market_split::MarketSplit;
use optimum::Optimum;
pub use penalties::ResolvedPenalties;
pub use price::{NodalPrice, PostedPrice, PriceParts, Product};
pub use reading::operating_cost;
pub use relaxation::clear;
pub use remedies::{Action, Provider, ReliefOffer, relief_offers};
pub use request::{Curvature, Objective, Redispatch, Request};
pub use settlement::{Leg, MerchandiseParts, Settlement};
pub use source_split::SourceSplit;
pub use status::{Failure, SecurityGaps, Singular, Status};

pub use crate::grid::{Row, Variable};

use crate::flow::GridState;
use crate::grid::{Monitored, Target};

#[derive(Clone, Debug)]
pub struct Clearing {
    pub status: Status,
    /// Its network has the cleared dispatch as the stored one, so that a power flow reproduces it.
    pub state: GridState,
    /// Offers and wind less the benefit of the demand that bids, in $/h.
    pub cost: f64,
    /// $/h for limits violated, and for load that is shed or cut off.
    pub penalty_cost: f64,
    /// The part of the penalties that no dispatch changes: `state.lost_load_mw` at its price.
    pub lost_load_cost: f64,
    /// $/h paid for the moves of a corrective action.
    pub redispatch_cost: f64,
    /// Without the load that is cut off.
    pub shed_mw: f64,
    /// The request's objective in its own unit, without penalties.
    pub objective_value: f64,
    /// For each bus; `None` when it is dead.
    pub prices: Vec<Option<NodalPrice>>,
    /// Violated limits first, then flow limits, then the rest, each by falling shadow price.
    pub constraints: Vec<Constraint>,
    /// With `Objective::NearestTrades`, the secure matrix.
    pub trades_mw: Option<Vec<Vec<f64>>>,
    /// Only a secure market has them.
    pub security_gaps: Option<SecurityGaps>,
    pub iterations: usize,
    optimum: Arc<Optimum>,
}

impl Clearing {
    /// Those of the live buses.
    pub fn lmps(&self) -> impl Iterator<Item = f64> {
        self.prices.iter().flatten().map(|price| price.lmp)
    }

    /// Whether the dispatch itself gives way, and not only the load that none could reach.
    pub fn is_dispatch_relaxed(&self) -> bool {
        self.relaxed_limits().next().is_some()
    }

    fn relaxed_limits(&self) -> impl Iterator<Item = &Monitored> {
        let violated = self
            .constraints
            .iter()
            .filter(|limit| limit.violation > 0.0);
        violated
            .map(|limit| &limit.on)
            .filter(|on| !on.quantity.is_lost_load())
    }

    /// For each of the request's rows, the fall of the objective as both its limits rise by one
    /// unit.
    pub fn row_multipliers(&self) -> Vec<f64> {
        self.optimum.row_multipliers()
    }

    /// The rise of the objective, penalties included, for one more unit of a setting in the unit of
    /// `Control::value`. No device need be there: this is how every line is valued as a site at
    /// once.
    pub fn cost_gradient(&self, target: Target) -> f64 {
        self.optimum.setting_gradient(&self.state.network, target)
    }
}
pub use trades::{SecureTrades, Settled, pro_rata};
