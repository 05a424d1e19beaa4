//! The one-line diagram.
//!
//! `layout` gives each bus a slot on a lattice, and `diagram` turns the slots into bars and routes
//! the branches between them. The console paints that in glyphs, and `svg` draws it for a page.

mod anneal;
pub mod bar;
pub mod cells;
pub mod diagram;
pub mod graph;
pub mod layout;
mod route;
mod stress;
mod svg;

pub use svg::{BranchLook, BusLook, OneLine};

/// A larger grid is only ever seen by neighbourhoods.
pub const MOST_BUSES_WHOLE: usize = 150;

/// Column and row, from the top left.
type Slot = [i32; 2];
