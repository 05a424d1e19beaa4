//! Congestion relief: where a series compensator goes, how it is set, and whether it is worth it.

mod error;
mod investment;
mod market;
pub mod recommendation;
pub mod siting;
pub mod sizing;

pub use error::{Error, SiteFault};
pub use investment::{Appraisal, Installed};
pub use market::with_free_tcscs;
