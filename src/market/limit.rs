//! The limits that bind in a clearing, and what else can set a price.

use crate::grid::{BidId, Monitored, Side, Target, UnitId};

/// A limit that binds or is violated.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub on: Monitored,
    pub value: f64,
    pub limit: f64,
    /// Which end of the bounds that is.
    pub side: Side,
    /// The fall in cost, in $/h, for one more unit of room.
    pub shadow_price: f64,
    /// How far the limit is violated; 0 when it holds.
    pub violation: f64,
}

impl Constraint {
    /// Of a bus whose price has this part from it: part = −shift factor × shadow price.
    pub fn shift_factor(&self, part: f64) -> f64 {
        if self.shadow_price > 0.0 {
            -part / self.shadow_price
        } else {
            0.0
        }
    }

    /// What a flow earns at its shadow price, in $/h. One that must be forced up to a minimum pays.
    pub fn rent(&self) -> Option<f64> {
        (self.on.quantity.is_flow()).then(|| self.shadow_price * self.side.sign() * self.value)
    }

    /// Whether the grid is left outside a limit, which load that is shed or cut off does not do.
    pub fn is_violated_grid_limit(&self) -> bool {
        self.violation > 0.0 && !self.on.quantity.is_shed() && !self.on.quantity.is_lost_load()
    }
}

/// Who or what makes part of a price.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Unit(UnitId),
    Bid(BidId),
    Device(Target),
    Limit(Monitored),
}

/// One term of the source split.
#[derive(Clone, Debug, PartialEq)]
pub struct SourcePart {
    pub source: Source,
    /// $/MWh, or $/Mvarh.
    pub part: f64,
}
