//! Moves buses about the lattice, by simulated annealing, until branches are short and straight and
//! seldom cross.
//!
//! A branch counts as the straight segment between its slots. It costs its length in slots, `BEND`
//! unless it is level or upright, and `CONFLICT` for each other segment that it crosses or touches.

use rand::{Rng, RngExt};

use super::Slot;

const BEND: f64 = 0.8;
const CONFLICT: f64 = 2.5;
const TEMPERATURES: (f64, f64) = (1.3, 0.15);

/// A move is weighed against every edge, so larger graphs get fewer moves, in about the same time.
const MOVES_TIMES_EDGES: usize = 4_000_000;
const MOST_MOVES_PER_NODE: usize = 1_500;

struct Drawing<'a> {
    neighbours: &'a [Vec<usize>],
    edges: Vec<[usize; 2]>,
    slots: Vec<Slot>,
}

pub fn straighten(
    neighbours: &[Vec<usize>],
    slots: Vec<Slot>,
    size: [i32; 2],
    rng: &mut impl Rng,
) -> Vec<Slot> {
    let pairs = neighbours
        .iter()
        .enumerate()
        .flat_map(|(a, others)| others.iter().map(move |&b| [a, b]));
    let mut drawing = Drawing {
        neighbours,
        edges: pairs.filter(|[a, b]| a < b).collect(),
        slots,
    };
    let moves = (MOVES_TIMES_EDGES / drawing.edges.len().max(1))
        .min(MOST_MOVES_PER_NODE * neighbours.len());
    let (hot, cold) = TEMPERATURES;
    for step in 0..moves {
        let node = step % neighbours.len();
        // Near where it is, or next to a neighbour.
        let pick = rng.random_range(0..=neighbours[node].len() as u32) as usize;
        let near = drawing.slots[neighbours[node].get(pick).copied().unwrap_or(node)];
        let target =
            [0, 1].map(|axis| (near[axis] + rng.random_range(-1..=1)).clamp(0, size[axis] - 1));
        let temperature = hot * (cold / hot).powf(step as f64 / moves as f64);
        drawing.try_move(node, target, -temperature * rng.random::<f64>().ln());
    }
    drawing.slots
}

impl Drawing<'_> {
    /// Moves a node, in exchange with any at the target, unless that adds more than `allowance` to
    /// the cost.
    fn try_move(&mut self, node: usize, target: Slot, allowance: f64) {
        let origin = self.slots[node];
        if origin == target {
            return;
        }
        let other = self.slots.iter().position(|&slot| slot == target);
        let place = |drawing: &mut Self, [ours, theirs]: [Slot; 2]| {
            drawing.slots[node] = ours;
            other
                .into_iter()
                .for_each(|other| drawing.slots[other] = theirs);
        };
        let rise = |drawing: &mut Self, cost: fn(&Self, [usize; 2]) -> f64| {
            let [after, before] = [[target, origin], [origin, target]].map(|slots| {
                place(drawing, slots);
                let moved = other.into_iter().chain([node]);
                moved
                    .flat_map(|a| drawing.neighbours[a].iter().map(move |&b| [a, b]))
                    .map(|e| cost(drawing, e))
                    .sum::<f64>()
            });
            after - before
        };
        // Conflicts are dear to count, and seldom make up for much length.
        let longer = rise(self, Self::length);
        if longer < allowance + CONFLICT && longer + rise(self, Self::conflicts) < allowance {
            place(self, [target, origin]);
        }
    }

    fn length(&self, [a, b]: [usize; 2]) -> f64 {
        let [dx, dy] = [0, 1].map(|axis| (self.slots[a][axis] - self.slots[b][axis]).abs());
        f64::from(dx + dy) + if dx > 0 && dy > 0 { BEND } else { 0.0 }
    }

    fn conflicts(&self, [a, b]: [usize; 2]) -> f64 {
        let (p, q) = (self.slots[a], self.slots[b]);
        let (left, right, top, bottom) = (
            p[0].min(q[0]),
            p[0].max(q[0]),
            p[1].min(q[1]),
            p[1].max(q[1]),
        );
        let mut count = 0;
        for &[c, d] in &self.edges {
            let (r, s) = (self.slots[c], self.slots[d]);
            let is_apart = (r[0].max(s[0]) < left)
                | (r[0].min(s[0]) > right)
                | (r[1].max(s[1]) < top)
                | (r[1].min(s[1]) > bottom);
            count += u32::from(!is_apart && meet([p, q], [r, s]));
        }
        CONFLICT * f64::from(count)
    }
}

/// Whether two segments, whose boxes overlap, have more in common than an end.
fn meet([p, q]: [Slot; 2], [r, s]: [Slot; 2]) -> bool {
    let side = |a: Slot, b: Slot, c: Slot| {
        ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).signum()
    };
    let run_together = |end: Slot, a: Slot, b: Slot| {
        a != b
            && side(end, a, b) == 0
            && (a[0] - end[0]) * (b[0] - end[0]) + (a[1] - end[1]) * (b[1] - end[1]) > 0
    };
    match () {
        () if p == r || p == s => run_together(p, q, if p == r { s } else { r }),
        () if q == r || q == s => run_together(q, p, if q == r { s } else { r }),
        () => side(p, q, r) * side(p, q, s) <= 0 && side(r, s, p) * side(r, s, q) <= 0,
    }
}
