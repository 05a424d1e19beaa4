//! A layout at one scale: the cells of every bus bar and of every branch.

use super::bar::Bar;
use super::cells::{Cell, Way};
use super::layout::Layout;
use super::route::Router;
use crate::grid::{BranchId, BusId, BusNumber};

/// Columns and rows from one slot to the next at each zoom, for numbers of two digits. A diagram
/// that is smaller than its window stretches, up to the last of them.
pub const PITCHES: [[i32; 2]; 4] = [[8, 3], [12, 4], [16, 6], [24, 8]];

pub struct Wire {
    pub branch: BranchId,
    /// From a cell of the from bus's bar to one of the to bus's.
    pub path: Vec<Cell>,
}

pub struct Diagram {
    pub size: [i32; 2],
    pub bars: Vec<Bar>,
    pub wires: Vec<Wire>,
    /// Whether there is room for a figure on every element.
    pub is_roomy: bool,
}

/// The measures of a diagram, in cells.
#[derive(Clone, Copy, PartialEq)]
pub struct Scale {
    pitch: [i32; 2],
    digits: i32,
}

impl Scale {
    /// The tightest at a zoom, for bus numbers up to `largest`.
    pub fn least(largest: BusNumber, zoom: usize) -> Self {
        let digits = largest.to_string().len().max(2) as i32;
        let [columns, rows] = PITCHES[zoom];
        Self {
            pitch: [columns + digits - 2, rows],
            digits,
        }
    }

    /// The widest that still fits a lattice into a window, if that is wider than this one.
    pub fn stretched(self, lattice: [i32; 2], window: [i32; 2]) -> Self {
        let mut scale = self;
        for axis in 0..2 {
            let most = PITCHES[PITCHES.len() - 1][axis];
            let mut wider = scale;
            wider.pitch[axis] += 1;
            while wider.pitch[axis] <= most && wider.size(lattice)[axis] <= window[axis] {
                scale = wider;
                wider.pitch[axis] += 1;
            }
        }
        scale
    }

    /// The largest lattice that fits a window.
    pub fn lattice(self, window: [i32; 2]) -> [i32; 2] {
        [0, 1].map(|axis| 1 + (window[axis] - self.size([1, 1])[axis]).max(0) / self.pitch[axis])
    }

    pub fn size(self, lattice: [i32; 2]) -> [i32; 2] {
        let bar = [self.label_width() + self.bar_length(), 1];
        [0, 1].map(|axis| {
            2 * self.margin()[axis] + (lattice[axis] - 1).max(0) * self.pitch[axis] + bar[axis]
        })
    }

    pub fn is_roomy(self) -> bool {
        self.pitch[0] >= self.digits + 11 && self.pitch[1] >= 5
    }

    fn margin(self) -> [i32; 2] {
        [1, 1]
    }

    fn label_width(self) -> i32 {
        self.digits + if self.is_roomy() { 2 } else { 0 }
    }

    fn bar_length(self) -> i32 {
        ((self.pitch[0] - self.label_width()) * 4 / 9).max(3)
    }
}

impl Diagram {
    pub fn new(layout: &Layout, scale: Scale) -> Self {
        let size = scale.size(layout.size);
        let bar = |node: usize| {
            let [left, row] = [0, 1]
                .map(|axis| scale.margin()[axis] + layout.slots[node][axis] * scale.pitch[axis]);
            let label = left..left + scale.label_width();
            let (right, centre) = (
                label.end + scale.bar_length() - 1,
                label.end + (scale.bar_length() - 1) / 2,
            );
            Bar {
                bus: layout.part.buses[node],
                row,
                left,
                right,
                label,
                centre,
                hidden: layout.part.hidden[node],
            }
        };
        let mut bars: Vec<Bar> = (0..layout.slots.len()).map(bar).collect();

        // Straight and short branches have the least choice, so they choose first.
        let mut branches = layout.part.branches.clone();
        branches.sort_by_key(|&(_, [from, to])| {
            let [dx, dy] =
                [0, 1].map(|axis| layout.slots[from][axis].abs_diff(layout.slots[to][axis]));
            (dx > 0 && dy > 0, dx + dy)
        });
        let mut router = Router::new(size, &bars);
        let mut paths: Vec<_> = branches
            .iter()
            .map(|&(_, [from, to])| router.route(&bars[from], &bars[to]))
            .collect();
        for (path, (_, ends)) in paths.iter_mut().zip(&branches) {
            for &end in ends {
                grow_bar(&mut bars[end], path, &router);
                path.reverse();
            }
        }
        let wires = branches
            .iter()
            .zip(paths)
            .map(|(&(branch, _), path)| Wire { branch, path })
            .collect();
        Self {
            size,
            bars,
            wires,
            is_roomy: scale.is_roomy(),
        }
    }

    pub fn bar(&self, bus: BusId) -> Option<&Bar> {
        self.bars.iter().find(|bar| bar.bus == bus)
    }

    /// The nearest bus that lies mostly one way from another.
    pub fn next_bus(&self, bus: BusId, way: Way) -> Option<BusId> {
        let from = self.bar(bus)?;
        let [x, y] = way.step([0, 0]);
        let ahead = self.bars.iter().filter_map(|bar| {
            let (dx, dy) = (bar.centre - from.centre, 2 * (bar.row - from.row));
            let (along, aside) = (dx * x + dy * y, (dx * y - dy * x).abs());
            (along > 0).then_some((along + 3 * aside, bar.bus))
        });
        ahead.min().map(|(_, bus)| bus)
    }
}

/// Where a path leaves the end of a bar only to turn, the bar grows out to the turn, as a
/// draughtsman would draw it.
fn grow_bar(bar: &mut Bar, path: &mut Vec<Cell>, router: &Router) {
    let level = path.iter().take_while(|cell| cell[1] == bar.row).count();
    // What is left must hold an arrow.
    if level > 1
        && path.len() > level + 2
        && path[1..level].iter().all(|&cell| router.is_unshared(cell))
    {
        let [turn, _] = path[level - 1];
        (bar.left, bar.right) = (bar.left.min(turn), bar.right.max(turn));
        path.drain(..level - 1);
    }
}
