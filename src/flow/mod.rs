//! The AC network equations and the power flow.

mod adjoint;
mod admittance;
mod balance;
mod continuation;
mod controls;
mod derivatives;
mod distributed_slack;
mod equations;
#[cfg(test)]
pub mod generated;
mod giving_way;
mod jacobian;
mod linearised;
mod lower_solution;
mod newton;
mod outages;
mod pickup;
mod post_contingency;
mod rotation;
mod schedule;
mod search;
mod sensitivity;
mod solution;
mod solver;
mod start;
mod state;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use crate::grid::{BranchModel, TwoPort, per_unit};
pub use admittance::Admittance;
pub use balance::Imbalance;
pub use continuation::TraceFailure;
pub use controls::{Participation, room_mw};
pub use derivatives::BranchPoint;
pub use giving_way::{GivingWay, giving_way};
pub use linearised::{Kink, Smooth};
pub use outages::OutageFlows;
#[cfg(test)]
pub use outages::by_hand::post_contingency;
pub use outages::by_hand::{after_outage, post_contingency_under};
pub use rotation::{SMALL_ANGLE, rotation, small_rotation};
pub use sensitivity::{Sensitivity, targets_of};
pub use solution::{FlowFailure, FlowOptions, PostContingency, Separation, Slack, Solution};
pub use solver::{PowerFlow, power_flow};
pub use start::{shifted_angles, turned_towards};
pub use state::{Across, BranchFlow, BusState, GridState};
