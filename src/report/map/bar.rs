//! A bus on the diagram.

use super::cells::{Cell, Way};
use crate::grid::BusId;

/// A bus: its number, and a bar to the right of that.
pub struct Bar {
    pub bus: BusId,
    pub row: i32,
    /// The first and the last column. The bar may have grown to the left of its number.
    pub left: i32,
    pub right: i32,
    pub label: std::ops::Range<i32>,
    /// The column at which an upright branch looks best.
    pub centre: i32,
    /// How many of its branches lead out of the diagram.
    pub hidden: usize,
}

impl Bar {
    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        let row = self.row;
        (self.left..=self.right).map(move |x| [x, row])
    }

    /// How much a router should mind meeting the bar at a cell, along a way; `None` where it may
    /// not.
    pub fn toll(&self, [x, y]: Cell, way: Way) -> Option<u32> {
        let is_port = y == self.row && (self.left..=self.right).contains(&x);
        (is_port && (way.is_level() || !self.label.contains(&x))).then(|| {
            if way.is_level() {
                4
            } else {
                x.abs_diff(self.centre)
            }
        })
    }
}
