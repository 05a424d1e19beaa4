//! Finds each branch's way from bar to bar by A*: short, with few bends, round the bars and clear
//! of other branches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bar::Bar;
use super::cells::{Cell, Sheet, Way};

/// A cell is twice as high as it is wide.
const LEVEL_STEP: u32 = 4;
const UPRIGHT_STEP: u32 = 8;
const BEND: u32 = 14;
/// For each cell that runs right beside a bar or another branch.
const CROWDING: u32 = 3;
const CROSSING: u32 = 60;
/// For each cell shared with another branch, which only a bar with more branches than room makes
/// necessary.
const OVERLAP: u32 = 150;

#[derive(Clone, Copy, Default)]
struct Ground {
    is_bar: bool,
    /// The ways in which branches leave the cell.
    ways: u8,
}

/// A cell, and the way in which a route came into it.
type State = (Cell, Way);

pub struct Router {
    ground: Sheet<Ground>,
    /// For each state that a search has reached: which search, and the way in which the route had
    /// come one cell earlier.
    reached: Sheet<[(usize, Option<Way>); 4]>,
    search: usize,
}

impl Router {
    pub fn new(size: [i32; 2], bars: &[Bar]) -> Self {
        let mut ground = Sheet::new(size, Ground::default());
        bars.iter()
            .flat_map(Bar::cells)
            .for_each(|cell| ground.change(cell, |ground| ground.is_bar = true));
        Self {
            ground,
            reached: Sheet::new(size, [(0, None); 4]),
            search: 0,
        }
    }

    /// The cells from one of `from` to one of `to`, which later routes then avoid. Empty if there
    /// is no way.
    pub fn route(&mut self, from: &Bar, to: &Bar) -> Vec<Cell> {
        let path = self
            .search(from, to)
            .map(|end| self.trace(end))
            .unwrap_or_default();
        for pair in path.windows(2) {
            let way = Way::between(pair[0], pair[1]);
            self.ground
                .change(pair[0], |ground| ground.ways |= way.bit());
            self.ground
                .change(pair[1], |ground| ground.ways |= way.reversed().bit());
        }
        path
    }

    /// Whether one branch alone passes through a cell.
    pub fn is_unshared(&self, cell: Cell) -> bool {
        self.at(cell).ways.count_ones() == 2
    }

    fn at(&self, cell: Cell) -> Ground {
        self.ground.get(cell).copied().unwrap_or_default()
    }

    fn search(&mut self, from: &Bar, to: &Bar) -> Option<State> {
        self.search += 1;
        let least_to_go = |[x, y]: Cell| {
            LEVEL_STEP * (to.left - x).max(x - to.right).max(0).unsigned_abs()
                + UPRIGHT_STEP * y.abs_diff(to.row)
        };
        let mut open = BinaryHeap::new();
        let push = |router: &Self,
                    open: &mut BinaryHeap<_>,
                    (cell, came): (Cell, Option<Way>),
                    way: Way,
                    cost: u32| {
            let next = way.step(cell);
            let Some(ground) = router.ground.get(next) else {
                return;
            };
            let toll = if ground.is_bar {
                to.toll(next, way)
            } else {
                Some(router.toll(next, way))
            };
            if let Some(toll) = toll {
                let cost = cost + toll + router.step_cost(cell, came, way);
                open.push(Reverse((cost + least_to_go(next), cost, (next, way), came)));
            }
        };
        for (cell, way) in from
            .cells()
            .flat_map(|cell| Way::ALL.map(|way| (cell, way)))
        {
            from.toll(cell, way)
                .into_iter()
                .for_each(|toll| push(self, &mut open, (cell, None), way, toll));
        }
        while let Some(Reverse((_, cost, (cell, way), came))) = open.pop() {
            if self.reached.get(cell)?[way as usize].0 == self.search {
                continue;
            }
            self.reached
                .change(cell, |states| states[way as usize] = (self.search, came));
            if self.at(cell).is_bar {
                return Some((cell, way));
            }
            for next in Way::ALL.into_iter().filter(|&next| next != way.reversed()) {
                push(self, &mut open, (cell, Some(way)), next, cost);
            }
        }
        None
    }

    /// For leaving a cell.
    fn step_cost(&self, cell: Cell, came: Option<Way>, way: Way) -> u32 {
        let taken = self.at(cell).ways;
        let bends = came.is_some_and(|came| came != way);
        let overlaps = taken & way.bit() != 0 || (bends && taken != 0);
        (if way.is_level() {
            LEVEL_STEP
        } else {
            UPRIGHT_STEP
        }) + BEND * u32::from(bends)
            + OVERLAP * u32::from(overlaps)
    }

    /// For entering a cell that is no part of a bar.
    fn toll(&self, cell: Cell, way: Way) -> u32 {
        let sides = if way.is_level() {
            [Way::Up, Way::Down]
        } else {
            [Way::Left, Way::Right]
        };
        let crowds = |side: Way| {
            let beside = self.at(side.step(cell));
            u32::from(beside.is_bar || beside.ways & way.bit() != 0)
        };
        CROSSING * u32::from(self.at(cell).ways != 0)
            + CROWDING * sides.into_iter().map(crowds).sum::<u32>()
    }

    fn trace(&self, (mut cell, way): State) -> Vec<Cell> {
        let mut path = vec![cell];
        let mut came = Some(way);
        while let Some(way) = came {
            came = self
                .reached
                .get(cell)
                .and_then(|states| states[way as usize].1);
            cell = way.reversed().step(cell);
            path.push(cell);
        }
        path.reverse();
        path
    }
}
