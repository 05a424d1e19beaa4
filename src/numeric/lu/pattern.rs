//! The structure of a block matrix, and of its factors in a fill-reducing order.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use crate::numeric::symbolic::{Elimination, Graph, Recent};

/// Where the blocks of a structurally symmetric matrix lie, row by row. Each has a *slot*, its
/// place in that order.
#[derive(Debug)]
pub struct BlockPattern {
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    diagonal: Vec<u32>,
    pub(super) plan: Plan,
}

/// The elimination, worked out once. The factors lie in one array: the pivots by row, then L, then
/// U.
#[derive(Debug, Default)]
pub(super) struct Plan {
    pub steps: Elimination,
    /// A pivot's row and a later row that it touches: one block of L and one of U.
    pub links: Vec<[u32; 2]>,
    /// For each step and each pair of its links, the block of the factors that their product
    /// changes.
    pub updates: Vec<u32>,
    /// For each slot, its block of the factors.
    pub homes: Vec<u32>,
}

impl BlockPattern {
    /// The diagonal, and both blocks of each pair. Pairs may repeat.
    pub fn new(size: usize, pairs: impl Iterator<Item = [usize; 2]> + Clone) -> Arc<Self> {
        thread_local!(static RECENT: Recent<BlockPattern> = const { Recent::new() });
        let graph = Graph::new(size, pairs);
        let is_same =
            |known: &Self| known.row_starts == graph.starts && known.columns == graph.columns;
        if let Some(known) = RECENT.with(|recent| recent.find(is_same)) {
            return known;
        }
        let steps = graph.eliminate(graph.minimum_degree());
        let mut pattern = Self {
            row_starts: graph.starts,
            columns: graph.columns,
            diagonal: Vec::new(),
            plan: Plan::default(),
        };
        pattern.diagonal = (0..size).map(|row| pattern.slot(row, row) as u32).collect();
        pattern.plan = Plan::new(&pattern, steps);
        RECENT.with(|recent| recent.keep(pattern.columns.len(), pattern))
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// For each slot, its column.
    #[inline]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    #[inline]
    pub fn row_lengths(&self) -> impl Iterator<Item = usize> {
        self.row_starts
            .iter()
            .zip(&self.row_starts[1..])
            .map(|(start, end)| (end - start) as usize)
    }

    #[inline]
    pub fn diagonal(&self, row: usize) -> usize {
        self.diagonal[row] as usize
    }

    /// The slot of a block that the pattern has.
    pub fn slot(&self, row: usize, column: usize) -> usize {
        let slots = self.row(row);
        slots.start + self.columns[slots].partition_point(|&other| (other as usize) < column)
    }

    /// Every block as (row, column, slot).
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.size()).flat_map(move |row| {
            self.row(row)
                .map(move |slot| (row, self.columns[slot] as usize, slot))
        })
    }
}

impl Plan {
    fn new(pattern: &BlockPattern, steps: Elimination) -> Self {
        let size = pattern.size();
        let home = |row: u32, column: u32| {
            let link = || steps.link(row.min(column) as usize, row.max(column) as usize);
            match row.cmp(&column) {
                Ordering::Equal => steps.order[row as usize],
                Ordering::Greater => (size + link()) as u32,
                Ordering::Less => (size + steps.later.len() + link()) as u32,
            }
        };
        let mut updates =
            Vec::with_capacity((0..size).map(|step| steps.links(step).len().pow(2)).sum());
        let mut links = Vec::with_capacity(steps.later.len());
        for (step, &pivot) in steps.order.iter().enumerate() {
            for &row in steps.touched(step) {
                links.push([pivot, steps.order[row as usize]]);
                updates.extend(steps.touched(step).iter().map(|&column| home(row, column)));
            }
        }
        let homes = pattern
            .entries()
            .map(|(row, column, _)| home(steps.step_of[row], steps.step_of[column]))
            .collect();
        Self {
            steps,
            links,
            updates,
            homes,
        }
    }
}
