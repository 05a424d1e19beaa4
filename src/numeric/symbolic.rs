//! The order of elimination of a structurally symmetric matrix, and the fill that it brings.

use std::cell::RefCell;
use std::sync::Arc;

/// The columns of each row, the diagonal among them, in rising order and compressed form.
#[derive(Debug)]
pub struct Graph {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
}

/// For each step of an elimination, its row and the later steps that it touches.
#[derive(Debug, Default)]
pub struct Elimination {
    pub order: Vec<u32>,
    /// For each row.
    pub step_of: Vec<u32>,
    /// For each step, where its part of `later` starts.
    pub starts: Vec<u32>,
    /// In rising order for each step, so that the first is its parent in the elimination tree.
    pub later: Vec<u32>,
}

/// The last few analyses of small patterns. A search solves thousands of systems with a handful of
/// patterns, and on a small grid the analysis takes as long as several factorisations.
pub struct Recent<T>(RefCell<Vec<Arc<T>>>);

impl<T> Recent<T> {
    const KEPT: usize = 16;
    const MOST_ENTRIES: usize = 5_000;

    pub const fn new() -> Self {
        Self(RefCell::new(Vec::new()))
    }

    pub fn find(&self, is_wanted: impl Fn(&T) -> bool) -> Option<Arc<T>> {
        let mut kept = self.0.borrow_mut();
        let at = kept.iter().position(|analysis| is_wanted(analysis))?;
        kept[..=at].rotate_right(1);
        kept.first().cloned()
    }

    /// For an analysis of a pattern with so many entries.
    pub fn keep(&self, entries: usize, analysis: T) -> Arc<T> {
        let (mut kept, analysis) = (self.0.borrow_mut(), Arc::new(analysis));
        if entries <= Self::MOST_ENTRIES {
            kept.truncate(Self::KEPT - 1);
            kept.insert(0, analysis.clone());
        }
        analysis
    }
}

impl Graph {
    /// Pairs may repeat, and come in either direction.
    pub fn new(size: usize, pairs: impl Iterator<Item = [usize; 2]> + Clone) -> Self {
        let both_ways = pairs.flat_map(|[a, b]| [(a, b), (b, a)]);
        let (starts, mut all) = bucket(size, both_ways.chain((0..size).map(|row| (row, row))));
        let mut graph = Self {
            starts: vec![0],
            columns: Vec::with_capacity(all.len()),
        };
        for bounds in starts.windows(2) {
            let row = &mut all[bounds[0]..bounds[1]];
            row.sort_unstable();
            let distinct = row.chunk_by(PartialEq::eq).map(|same| same[0] as u32);
            graph.columns.extend(distinct);
            graph.starts.push(graph.columns.len() as u32);
        }
        graph
    }

    fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// The rows in approximate minimum degree order.
    pub fn minimum_degree(&self) -> Vec<u32> {
        let size = self.starts.len() - 1;
        let [starts, columns] = [&self.starts, &self.columns]
            .map(|values| Vec::from_iter(values.iter().map(|&value| value as usize)));
        match amd::order(size, &starts, &columns, &amd::Control::default()) {
            Ok((order, ..)) => order.into_iter().map(|row| row as u32).collect(),
            Err(_) => (0..size as u32).collect(),
        }
    }

    /// With the fill of `order`. Each step touches its own later neighbours, and those that its
    /// children in the elimination tree pass up.
    pub fn eliminate(&self, order: Vec<u32>) -> Elimination {
        let order = self.by_level(order);
        let mut plan = Elimination {
            step_of: inverse(&order),
            starts: vec![0],
            later: Vec::with_capacity(self.columns.len()),
            order: Vec::new(),
        };
        let mut seen_by = vec![usize::MAX; order.len()];
        let mut first_child = vec![None; order.len()];
        let mut next_sibling = first_child.clone();
        let mut touched = Vec::new();
        for (step, &row) in order.iter().enumerate() {
            let neighbours = self.row(row as usize).iter();
            touched.extend(neighbours.map(|&column| plan.step_of[column as usize]));
            for child in std::iter::successors(first_child[step], |&child| next_sibling[child]) {
                touched.extend(plan.touched(child));
            }
            touched.retain(|&other| {
                other as usize > step
                    && std::mem::replace(&mut seen_by[other as usize], step) != step
            });
            touched.sort_unstable();
            if let Some(&parent) = touched.first() {
                next_sibling[step] = first_child[parent as usize].replace(step);
            }
            plan.later.append(&mut touched);
            plan.starts.push(plan.later.len() as u32);
        }
        Elimination { order, ..plan }
    }

    /// Reorders each stretch of steps by height in the elimination tree. The fill stays the same,
    /// but a step seldom waits for the one just before it, so the processor overlaps them.
    fn by_level(&self, mut order: Vec<u32>) -> Vec<u32> {
        /// Few enough for their factors to stay in the cache.
        const STRETCH: usize = 512;
        let step_of = inverse(&order);
        let mut heights = vec![0_u32; order.len()];
        let mut ancestors: Vec<usize> = (0..order.len()).collect();
        for row in order.iter().map(|&row| row as usize) {
            let columns = self.row(row).iter().map(|&column| column as usize);
            for mut below in columns.filter(|&column| step_of[column] < step_of[row]) {
                while below != row {
                    heights[row] = heights[row].max(heights[below] + 1);
                    below = std::mem::replace(&mut ancestors[below], row);
                }
            }
        }
        for stretch in order.chunks_mut(STRETCH) {
            stretch.sort_by_key(|&row| heights[row as usize]);
        }
        order
    }
}

impl Elimination {
    #[inline(always)]
    pub fn links(&self, step: usize) -> std::ops::Range<usize> {
        self.starts[step] as usize..self.starts[step + 1] as usize
    }

    #[inline(always)]
    pub fn touched(&self, step: usize) -> &[u32] {
        &self.later[self.links(step)]
    }

    /// The position in `later` at which one step touches another.
    pub fn link(&self, step: usize, other: usize) -> usize {
        let before = |&later: &u32| (later as usize) < other;
        self.starts[step] as usize + self.touched(step).partition_point(before)
    }
}

pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut step_of = vec![0; order.len()];
    (0..)
        .zip(order)
        .for_each(|(step, &row)| step_of[row as usize] = step);
    step_of
}

/// Sorts values by key, keeping their order: the values of key k are
/// `values[starts[k]..starts[k + 1]]`.
pub fn bucket(
    keys: usize,
    items: impl Iterator<Item = (usize, usize)> + Clone,
) -> (Vec<usize>, Vec<usize>) {
    let mut starts = vec![0; keys + 1];
    items.clone().for_each(|(key, _)| starts[key + 1] += 1);
    (0..keys).for_each(|key| starts[key + 1] += starts[key]);
    let (mut next, mut values) = (starts.clone(), vec![0; starts[keys]]);
    items.for_each(|(key, value)| {
        values[next[key]] = value;
        next[key] += 1;
    });
    (starts, values)
}
