//! What acts on the grid beside the equations. Each control has its own check, which runs on a
//! converged point and says whether it changed anything.

mod controllers;
mod participation;
mod reactive;
mod regulators;
mod voltage;

pub(super) use controllers::Controllers;
pub use participation::{Participation, room_mw};
pub(super) use reactive::{move_q_limits, share_reactive, switch_plants};
pub(super) use regulators::{add_shifters, release_regulators};
pub(super) use voltage::add_plants;
