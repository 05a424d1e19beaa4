//! The network, its devices and bids, the study around it, and edits to both.
//!
//! Values here are in the user's units (MW, Mvar, degrees, $); the solvers convert to per unit.

mod branch;
mod bus;
mod bus_set;
mod capability;
mod contingency;
mod curve;
mod device;
pub mod edit;
mod horizon;
mod ids;
mod interface;
mod islands;
mod limit;
mod links;
mod monitored_set;
pub mod names;
mod network;
mod region;
mod row;
mod scenario;
mod schedule;
mod study;
mod two_port;
mod unit;
mod voltage_control;
mod watched;

pub use branch::{Branch, MultiSectionLine, RatingSet};
pub use bus::{Bus, BusKind, Load, NamedLoad, Power, Range, Side};
pub use bus_set::BusSetError;
pub use capability::{Capability, Edge};
pub use contingency::{Contingency, Element, Pickup, Untried};
pub use curve::Curve;
pub use device::{Control, Device, DeviceKind, Financing, Settings, Target};
pub use horizon::{Horizon, Share};
pub use ids::{BidId, BranchId, BusId, BusNumber, UnitId};
pub use interface::InterfaceError;
pub use islands::{Islands, bridges};
pub use limit::{Limit, LimitSet, Monitored, PricePart, Quantity};
pub use links::{Terminal, TerminalId};

pub use network::Network;
pub use region::{Partition, RegionNames};
pub use row::{Row, Variable};
pub use scenario::{Scenario, Step};
pub use schedule::{DcLink, Injection, Party, Trade, TradeMatrix, Wind};
pub use study::{Dispatch, Fault, Level, Penalties, Study};
pub use two_port::{BranchModel, TwoPort, per_unit};
pub use unit::{Attributes, Bid, Machine, Unit};
pub use voltage_control::{ControllerKind, MvarShare, VoltageControl};
pub use watched::{BusSet, Interface, InterfaceId, Member, MonitoredSet};
