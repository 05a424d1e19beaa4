//! Gives each bus a slot of its own on a lattice, from the study's coordinates or from the shape of
//! the graph.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::graph::Part;
use super::{Slot, anneal, stress};
use crate::grid::Network;

/// The room that lets most branches run straight.
const SLOTS_PER_BUS: f64 = 1.75;

/// Columns for each row of a lattice that fills a usual terminal.
const ASPECT: f64 = 1.4;

pub struct Layout {
    pub part: Part,
    /// For each node. No column and no row is empty.
    pub slots: Vec<Slot>,
    /// Columns and rows.
    pub size: [i32; 2],
}

impl Layout {
    /// How many buses a lattice holds well.
    pub fn capacity(size: [i32; 2]) -> usize {
        (f64::from(size[0] * size[1]) / SLOTS_PER_BUS) as usize
    }

    /// Within `room`, if that is enough; otherwise as large as the buses need. The result depends
    /// on nothing else.
    pub fn new(network: &Network, part: Part, room: Option<[i32; 2]>) -> Self {
        let count = part.buses.len();
        let size = room
            .filter(|&room| Self::capacity(room) >= count)
            .unwrap_or_else(|| {
                let rows = (count as f64 * SLOTS_PER_BUS / ASPECT)
                    .sqrt()
                    .round()
                    .max(1.0);
                [
                    (count as f64 * SLOTS_PER_BUS / rows).ceil() as i32,
                    rows as i32,
                ]
            });
        let given = part
            .buses
            .iter()
            .map(|&bus| network.buses[bus].position.map(|[x, y]| [x, -y]));
        let slots = match given.collect::<Option<Vec<_>>>() {
            Some(points) => on_lattice(&points).unwrap_or_else(|| spread(&points, size)),
            None => {
                let mut rng = ChaCha8Rng::seed_from_u64(0);
                let slots = spread(&stress::draw(&part.neighbours, &mut rng), size);
                anneal::straighten(&part.neighbours, slots, size, &mut rng)
            }
        };
        let (slots, size) = ranked(
            &slots
                .iter()
                .map(|slot| slot.map(f64::from))
                .collect::<Vec<_>>(),
        );
        Self { part, slots, size }
    }
}

/// Each coordinate as its rank among the distinct ones, and how many of those there are.
fn ranked(points: &[[f64; 2]]) -> (Vec<Slot>, [i32; 2]) {
    let distinct = [0, 1].map(|axis| {
        let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    });
    let rank = |point: &[f64; 2]| {
        [0, 1].map(|axis| distinct[axis].partition_point(|&v| v < point[axis]) as i32)
    };
    (
        points.iter().map(rank).collect(),
        distinct.each_ref().map(|values| values.len() as i32),
    )
}

/// Coordinates that were drawn in rows and columns keep them. Those of a geographic map would make
/// too sparse a lattice.
fn on_lattice(points: &[[f64; 2]]) -> Option<Vec<Slot>> {
    let (slots, [columns, rows]) = ranked(points);
    let is_alone = |(node, slot): (usize, &Slot)| !slots[..node].contains(slot);
    ((columns * rows) as usize <= 4 * points.len() && slots.iter().enumerate().all(is_alone))
        .then_some(slots)
}

/// Spreads points evenly over a lattice, keeping what is left of what, and what is above what.
fn spread(points: &[[f64; 2]], size: [i32; 2]) -> Vec<Slot> {
    let mut slots = vec![[0, 0]; points.len()];
    bisect(
        points,
        &mut (0..points.len()).collect::<Vec<_>>(),
        [0, 0],
        size,
        &mut slots,
    );
    slots
}

/// Halves a box of slots across its longer side, and shares out its nodes in proportion.
fn bisect(
    points: &[[f64; 2]],
    nodes: &mut [usize],
    corner: Slot,
    size: [i32; 2],
    slots: &mut [Slot],
) {
    if size[0] * size[1] <= 1 || nodes.is_empty() {
        nodes.iter().for_each(|&node| slots[node] = corner);
        return;
    }
    let axis = usize::from(size[1] > size[0]);
    nodes.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
    let (mut near_size, mut far_size, mut far_corner) = (size, size, corner);
    near_size[axis] /= 2;
    far_size[axis] -= near_size[axis];
    far_corner[axis] += near_size[axis];
    let share = nodes.len() as f64 * f64::from(near_size[axis]) / f64::from(size[axis]);
    let (near, far) = nodes.split_at_mut(share.round() as usize);
    bisect(points, near, corner, near_size, slots);
    bisect(points, far, far_corner, far_size, slots);
}
