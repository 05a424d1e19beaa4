//! The one optimal power flow: devices, objectives, penalties and extra rows all plug into it.

mod amount;
mod capability;
mod controllers;
mod curvature;
mod element;
mod equations;
mod index;
mod limits;
mod margin;
mod objective;
mod participants;
mod program;
mod start;
mod tag;
mod term;
#[cfg(test)]
mod tests;

use num_complex::Complex64;

pub use amount::{Amount, Scale};
use controllers::Controller;
pub use equations::{Node, Setting, setting_units};
pub use index::{RowId, Var};
pub use limits::{Enforcement, MonitoredLimit};
use participants::Firm;
pub use participants::{MISMATCH_PER_MWH, Purpose, Withdrawal};
pub use program::Program;
pub use start::{cold_start, stored_start, warm_start};
pub use tag::{Layer, LimitId, Tag};

use super::{Objective, Request};
use crate::grid::{BusId, Islands, Network, Penalties, Settings, Target};
use crate::numeric::kkt::{Pattern, Role};

/// Which limits may be violated in one attempt at a clearing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    pub penalties: Penalties,
    /// Under full relaxation angle limits and the balances give way too.
    pub fully_relaxed: bool,
}

/// A program, with the variables and rows that stand for each element of the network.
#[derive(Clone, Debug)]
pub struct Model {
    pub program: Program,
    pub terms: Terms,
    pub scale: Scale,
    /// What 1 of the scaled objective is in the objective's own unit.
    pub objective_unit: f64,
    /// For each bus; `None` when it is dead.
    pub nodes: Vec<Option<Node>>,
    /// For each unit, P and Q.
    pub units: Vec<[Amount; 2]>,
    pub bids: Vec<Amount>,
    pub settings: Vec<Setting>,
    pub controllers: Vec<Controller>,
    /// All variable demand other than the bids'.
    pub withdrawals: Vec<Withdrawal>,
    /// Each bus and Mvar per MW at which demand could be shed.
    pub sheddable: Vec<(BusId, f64)>,
    pub monitored: Vec<MonitoredLimit>,
    /// The extra rows' derivatives by demand, which add to the prices.
    pub demand_weights: Vec<(RowId, BusId, Complex64)>,
    /// The extra rows' derivatives by the fixed controls.
    pub setting_weights: Vec<(RowId, Target, f64)>,
    /// The nodes of the layer that keeps the least margin; empty without one.
    pub stressed: Vec<Option<Node>>,
    /// The sellers' rows of a trade matrix.
    pub trades: Vec<Vec<Var>>,
    /// The largest L-index, where it is minimised or limited.
    pub l_index: Option<Var>,
}

struct Builder<'a> {
    network: &'a Network,
    islands: &'a Islands,
    request: &'a Request<'a>,
    /// Without the free shunts.
    stored: Settings,
    /// For each bus, the demand that is no variable.
    firm: Vec<Firm>,
    /// The first group of the factorisation that no bus has.
    next_group: u32,
    model: Model,
}

impl Model {
    pub fn new(
        network: &Network,
        islands: &Islands,
        request: &Request,
        terms: Terms,
    ) -> (Self, Pattern) {
        let scale = Scale {
            base_mva: network.base_mva,
            dollars: typical_price(network, request) * network.base_mva,
        };
        let model = Self {
            program: Program::default(),
            terms,
            scale,
            objective_unit: scale.dollars,
            nodes: Vec::new(),
            units: Vec::new(),
            bids: Vec::new(),
            settings: Vec::new(),
            controllers: Vec::new(),
            withdrawals: Vec::new(),
            sheddable: Vec::new(),
            monitored: Vec::new(),
            demand_weights: Vec::new(),
            setting_weights: Vec::new(),
            stressed: Vec::new(),
            trades: Vec::new(),
            l_index: None,
        };
        let (stored, firm) = (network.settings(), Firm::of(network, request));
        let mut opf = Builder {
            network,
            islands,
            request,
            stored,
            firm,
            next_group: 0,
            model,
        };
        opf.voltages();
        opf.devices();
        opf.controllers();
        opf.units();
        opf.bids();
        opf.shedding();
        opf.objective();
        opf.balances();
        opf.interface_limits();
        opf.voltage_limits();
        opf.angle_limits();
        opf.capability_curves();
        opf.extra_rows();
        opf.curvature();
        opf.least_margin();
        let pattern = opf.model.program.finish();
        // A search keeps hundreds of models with their optima.
        opf.model.demand_weights.shrink_to_fit();
        opf.model.monitored.shrink_to_fit();
        (opf.model, pattern)
    }
}

impl Builder<'_> {
    fn live_nodes(&self) -> Vec<(BusId, Node)> {
        self.network
            .bus_ids()
            .filter_map(|bus| Some((bus, self.model.nodes[bus]?)))
            .collect()
    }

    /// A group for what belongs to no bus.
    fn new_group(&mut self) -> Role {
        self.next_group += 1;
        Role::Group(self.next_group - 1)
    }
}

/// The $/MWh by which the objective is scaled: the capacity-weighted mean of the offers at three
/// quarters of their range.
fn typical_price(network: &Network, request: &Request) -> f64 {
    const WITHOUT_OFFERS: f64 = 50.0;
    let (mut weighted, mut capacity) = (0.0, 0.0);
    for (_, unit) in network.running_units() {
        let width = unit.p_limits_mw.width().min(100.0 * network.base_mva);
        if let Some(offer) = unit
            .offer
            .as_ref()
            .filter(|_| request.objective == Objective::Cost)
        {
            weighted += width
                * offer
                    .marginal(unit.p_limits_mw.clamp(0.0) + 0.75 * width)
                    .abs();
            capacity += width;
        }
    }
    let mean = weighted / capacity;
    if mean.is_finite() && mean > 1e-3 {
        mean
    } else {
        WITHOUT_OFFERS
    }
}
