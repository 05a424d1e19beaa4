//! The one-line diagram on the screen. `paint` draws a `Scene` on a diagram of the report's, and
//! `view` keeps the selection, the zoom and the part of the grid on display.

mod canvas;
mod paint;
mod scene;
mod view;

pub use crate::analysis::shading::{Shade, Shading};
pub use crate::report::map::cells::Way;
pub use scene::Scene;
pub use view::MapView;

#[cfg(test)]
mod tests;
