//! Sparse linear algebra and the interior-point method. Nothing here knows of grids.

mod cancel;
pub mod ipm;
pub mod kkt;
pub mod lu;
mod symbolic;
pub mod vectors;

pub use cancel::Cancel;
