//! The tables that several analyses show.

pub mod constraints;
pub mod devices;
pub mod grid;
pub mod interfaces;
pub mod monitored;
mod regions;
pub mod terminals;
mod tones;
pub mod verdict;
pub mod violations;
pub mod whereabouts;

use crate::{market, report};

impl From<market::Status> for report::Status {
    fn from(status: market::Status) -> Self {
        match status {
            market::Status::Solved => Self::Solved,
            market::Status::Relaxed => Self::Relaxed,
        }
    }
}
