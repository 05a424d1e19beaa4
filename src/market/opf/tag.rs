//! What each variable and row stands for, by which one problem's optimum can start another.

use crate::grid::{BidId, BranchId, BusId, InterfaceId, Side, Target, TerminalId, UnitId};
use crate::market::Product;

/// One of the copies of the network equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// The operating point.
    Base,
    /// With load and generation grown by the least margin.
    Stressed,
    /// Without load, for the L-index.
    Unloaded,
}

/// A limit that a row enforces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LimitId {
    Rating(BranchId),
    Interface(InterfaceId),
    Angle(BranchId),
    Voltage(BusId),
    /// One edge of a unit's capability curve, or with `None` the power factor that it keeps.
    Capability(UnitId, Option<Side>),
    /// The request's row at this position.
    Extra(usize),
}

/// A `u16` counts the segments of an offer, or the parts of a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Angle(Layer, BusId),
    Magnitude(Layer, BusId),
    Balance(Layer, BusId, Product),
    Unit(UnitId, Product, u16),
    Bid(BidId, u16),
    Setting(Target),
    /// The setting of a voltage controller.
    Controller(Layer, BusId, TerminalId),
    Shed(BusId),
    Surplus(BusId),
    /// Power from or to nowhere, under full relaxation.
    Mismatch(BusId, Product, Side),
    Limit(LimitId, u16),
    Excess(LimitId, Side),
    /// What the units of a bus make up in the stressed layer.
    Reserve(BusId, Product),
    /// The stressed layer's voltage may not exceed the set point.
    SetPoint(BusId),
    /// The stressed layer's Mvar at a bus stay under its units' capability curves.
    ReserveEdge(BusId, Side),
    LIndex,
    /// The L-index of a bus may not exceed the largest.
    BusLIndex(BusId),
    /// A variable or row of the objective, by bus.
    Term(BusId, u16),
    /// By the positions of seller and buyer.
    Trade(usize, usize),
}
