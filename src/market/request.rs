//! What a caller may ask of the optimal power flow beside the network itself.

use super::{Clearing, Constraint, Context, ResolvedPenalties};
use crate::flow::FlowOptions;
use crate::grid::{BusId, Limit, LimitSet, Penalties, Quantity, Row, TradeMatrix, Variable};
use crate::numeric::Cancel;

/// What the optimal power flow minimises, on top of any penalties.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Objective<'a> {
    /// Offers less the benefit of the demand that bids, in $/h.
    #[default]
    Cost,
    /// MW lost in the branches.
    Losses,
    /// Σ |V − 1| over the buses without a unit.
    VoltageDeviation,
    /// The largest L-index.
    LIndex,
    /// What `Request::redispatch` pays for moves, in $/h, whatever the offers. Moving a device
    /// across its range counts as 0.1 pu of a set point.
    Moves,
    /// Σ (T − T⁰)² in MW². The matrix stands in for its buyers' load and its sellers' output.
    NearestTrades(&'a TradeMatrix),
}

/// A cost of ½·dᵀ·H·d in $/h, where d is the move from a point: the curvature that rows drawn there
/// lack.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curvature {
    pub centre: Vec<(Variable, f64)>,
    /// One triangle of H, by positions in `centre`.
    pub hessian: Vec<([usize; 2], f64)>,
}

/// Turns a clearing into a corrective action. The network's stored dispatch is the normal state:
/// units are paid for moving from it, demand may not rise above it, and any fall below it counts as
/// shed.
#[derive(Clone, Debug, PartialEq)]
pub struct Redispatch {
    /// For each unit, $/MWh for a move either way.
    pub compensation: Vec<f64>,
    /// The voltages that units hold, in pu. Those of other buses move for free.
    pub set_points: Vec<(BusId, f64)>,
    /// $/h for each pu by which one of them moves either way.
    pub set_point_per_pu_h: f64,
}

#[derive(Clone, Debug)]
pub struct Request<'a> {
    pub objective: Objective<'a>,
    pub penalties: ResolvedPenalties,
    /// Of the power flows that the clearing stands for: after an outage, or at the least margin.
    pub flow: FlowOptions,
    pub limit_set: LimitSet,
    /// Limits that hold for this clearing alone, in place of the network's own. The cleared network
    /// has its own again.
    pub overrides: &'a [Limit],
    /// The violations of another clearing. The base case may then exceed no limit by more than
    /// these, whatever the penalties would allow.
    pub most_violations: Option<&'a [Constraint]>,
    /// Neighbours that differ only in constant and terms are one limit, on the worst of them, with
    /// one excess.
    pub rows: &'a [Row],
    /// Rows with one bound and a penalty, which are known to be exceeded. They cost little time,
    /// but are priced as exceeded wherever the clearing ends.
    pub exceeded: &'a [Row],
    pub curvature: Option<&'a Curvature>,
    pub redispatch: Option<&'a Redispatch>,
    pub max_l_index: Option<f64>,
    /// The growth of all load and generation, in percent, at which a power flow must still exist; 0
    /// for none.
    pub min_margin_pct: f64,
    /// A clearing of a similar request to start from. It changes the time, not the answer.
    pub warm_start: Option<&'a Clearing>,
    /// Whether a cold start begins at the network's stored dispatch, which should then be a solved
    /// power flow.
    pub from_stored: bool,
    pub cancel: Cancel,
}

impl Request<'_> {
    /// The rows, gathered by limit, and then those that are exceeded.
    pub(super) fn limits(&self) -> impl Iterator<Item = &[Row]> {
        self.held_limits().chain(self.exceeded.chunks(1))
    }

    pub(super) fn held_limits(&self) -> impl Iterator<Item = &[Row]> {
        self.rows
            .chunk_by(|a, b| (&a.on, a.limits, a.penalty) == (&b.on, b.limits, b.penalty))
    }

    /// By how much a limit of the base case may be exceeded, in its own unit.
    pub(super) fn most_excess(&self, quantity: Quantity) -> f64 {
        /// The violation may be the least possible, and an interior point needs some room.
        const ROOM: f64 = 1.0 + 1e-5;
        self.most_violations.map_or(f64::INFINITY, |most| {
            let same = most.iter().find(|limit| limit.on == quantity.into());
            same.map_or(0.0, |limit| limit.violation * ROOM)
        })
    }

    /// The study's penalties, less those of the kinds that may not be violated at all.
    pub(super) fn soft_penalties(&self) -> Penalties {
        let soft = self.penalties.soft();
        let Some(most) = self.most_violations else {
            return soft;
        };
        let allowed = |price: Option<f64>, is_kind: fn(Quantity) -> bool| {
            price.filter(|_| most.iter().any(|limit| is_kind(limit.on.quantity)))
        };
        Penalties {
            rating_per_mvah: allowed(soft.rating_per_mvah, Quantity::is_flow),
            voltage_per_pu_h: allowed(soft.voltage_per_pu_h, |on| {
                matches!(on, Quantity::Voltage(_))
            }),
            shed_per_mwh: allowed(soft.shed_per_mwh, Quantity::is_shed),
            surplus_per_mwh: allowed(soft.surplus_per_mwh, |on| {
                matches!(on, Quantity::Surplus(_))
            }),
        }
    }

    /// The plain market, from a cold start.
    pub fn new(context: &Context) -> Self {
        Self {
            objective: Objective::Cost,
            penalties: context.penalties,
            flow: context.flow,
            limit_set: LimitSet::NORMAL,
            overrides: &[],
            most_violations: None,
            rows: &[],
            exceeded: &[],
            curvature: None,
            redispatch: None,
            max_l_index: None,
            min_margin_pct: 0.0,
            warm_start: None,
            from_stored: false,
            cancel: context.cancel.clone(),
        }
    }
}
