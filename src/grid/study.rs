//! A study: a network with its load levels, penalties, faults and contingencies.

use super::{
    BranchId, BusId, Contingency, Device, Element, Financing, Horizon, Network, Pickup, Range, Row,
    TradeMatrix, UnitId, Untried,
};

/// Where the operating point comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dispatch {
    #[default]
    Stored,
    Market,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    pub name: String,
    /// Positive.
    pub factor: f64,
}

/// The prices at which limits may be violated. `None` keeps that kind of limit hard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Penalties {
    pub rating_per_mvah: Option<f64>,
    pub shed_per_mwh: Option<f64>,
    pub voltage_per_pu_h: Option<f64>,
    pub surplus_per_mwh: Option<f64>,
}

impl Penalties {
    pub const HARD: Self = Self {
        rating_per_mvah: None,
        shed_per_mwh: None,
        voltage_per_pu_h: None,
        surplus_per_mwh: None,
    };

    /// These prices, with `other`'s for the limits that are hard.
    pub fn or(self, other: Self) -> Self {
        Self {
            rating_per_mvah: self.rating_per_mvah.or(other.rating_per_mvah),
            shed_per_mwh: self.shed_per_mwh.or(other.shed_per_mwh),
            voltage_per_pu_h: self.voltage_per_pu_h.or(other.voltage_per_pu_h),
            surplus_per_mwh: self.surplus_per_mwh.or(other.surplus_per_mwh),
        }
    }
}

impl Default for Penalties {
    fn default() -> Self {
        Self {
            rating_per_mvah: Some(2_000.0),
            shed_per_mwh: Some(10_838.0),
            voltage_per_pu_h: Some(1e7),
            surplus_per_mwh: Some(10_838.0),
        }
    }
}

/// A solid three-phase fault at a bus, cleared by opening a branch.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub bus: BusId,
    pub opens: BranchId,
    pub clearing_s: f64,
    /// The leading machines; empty when a simulation has to find them.
    pub leaders: Vec<UnitId>,
}

impl Fault {
    pub const DEFAULT_CLEARING_S: f64 = 0.1;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    pub name: String,
    pub title: String,
    /// Where the data comes from.
    pub credit: String,
    /// The network as it stands, at the current level.
    pub network: Network,
    pub dispatch: Dispatch,
    pub levels: Vec<Level>,
    /// The current one of `levels`; `None` stands for a factor of 1.
    pub level: Option<usize>,
    /// `HARD` without a penalties table.
    pub penalties: Penalties,
    pub faults: Vec<Fault>,
    /// Empty means every branch and every unit.
    pub contingencies: Vec<Contingency>,
    /// What the file of `contingencies` holds besides.
    pub untried: Vec<Untried>,
    /// The range of a TCSC that siting or an edit adds.
    pub tcsc_range: Range,
    pub financing: Financing,
    pub trade_matrix: Option<TradeMatrix>,
    pub horizon: Option<Horizon>,
    /// Margins that the market holds for a relief. They are tangents at one operating point, and
    /// mean nothing on another grid.
    pub rows: Vec<Row>,
}

impl Study {
    /// A network by itself, at its stored dispatch.
    pub fn new(name: impl Into<String>, network: Network) -> Self {
        Self {
            name: name.into(),
            title: String::new(),
            credit: String::new(),
            network,
            dispatch: Dispatch::Stored,
            levels: Vec::new(),
            level: None,
            penalties: Penalties::HARD,
            faults: Vec::new(),
            contingencies: Vec::new(),
            untried: Vec::new(),
            tcsc_range: Device::TCSC_RANGE,
            financing: Financing::default(),
            trade_matrix: None,
            horizon: None,
            rows: Vec::new(),
        }
    }

    /// For a caller that brings a network of its own.
    pub fn without_network(&self) -> Self {
        Self {
            name: self.name.clone(),
            title: self.title.clone(),
            credit: self.credit.clone(),
            network: Network::default(),
            levels: self.levels.clone(),
            faults: self.faults.clone(),
            contingencies: self.contingencies.clone(),
            untried: self.untried.clone(),
            trade_matrix: self.trade_matrix.clone(),
            horizon: self.horizon.clone(),
            rows: self.rows.clone(),
            ..*self
        }
    }

    /// Those of the listed contingency that is just what switching has taken from `before`.
    pub fn pickups_between(&self, before: &Network, after: &Network) -> &[Pickup] {
        let is_lost = |&element: &Element| !after.is_in_service(element);
        let is_it = |listed: &&Contingency| {
            !listed.pickups.is_empty()
                && listed.elements.iter().all(is_lost)
                && before.without(listed).switches().eq(after.switches())
        };
        let listed = self.contingencies.iter().find(is_it);
        listed.map_or(&[], |listed| &listed.pickups)
    }

    pub fn current_level(&self) -> Option<&Level> {
        self.levels.get(self.level?)
    }

    pub fn level_factor(&self) -> f64 {
        self.current_level().map_or(1.0, |level| level.factor)
    }

    /// Rescales the demand from the current level to another of `levels`.
    pub fn set_level(&mut self, level: usize) {
        let before = self.level_factor();
        self.level = Some(level);
        self.network.scale_demand(self.level_factor() / before);
    }
}
