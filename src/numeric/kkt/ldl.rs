//! A sparse L·D·Lᵀ of 4×4 blocks, in a fixed minimum-degree order, with pivoting inside the
//! diagonal blocks alone.
//!
//! A block is one vector register a column, so the work runs at dense speed on a graph a quarter
//! the size.

use std::ops::Range;

use multiversion::multiversion;

use super::pivot::{BATCH, Batch, Block, SIZE, Vector};
use crate::numeric::symbolic::{Elimination, Graph, inverse};
use crate::numeric::vectors::Fused;

/// The pattern of L. Values are held as the diagonal blocks in order, and then the blocks below
/// them column by column.
#[derive(Debug)]
pub struct Structure {
    plan: Elimination,
    /// For each column and each pair of its blocks, the block below the diagonal that their product
    /// changes.
    targets: Vec<u32>,
}

impl Structure {
    /// Edges may repeat, and come in either direction. `precedes` names, for each node, one that
    /// must come after it.
    pub fn new(edges: &[[u32; 2]], precedes: &[Option<u32>]) -> Self {
        let pairs = edges.iter().map(|&[a, b]| [a as usize, b as usize]);
        let graph = Graph::new(precedes.len(), pairs);
        let mut order = graph.minimum_degree();
        let rank = inverse(&order);
        order.sort_by_cached_key(|&node| {
            let own = 2 * rank[node as usize] + 1;
            precedes[node as usize].map_or(own, |later| own.min(2 * rank[later as usize]))
        });
        let plan = graph.eliminate(order);
        let columns = (0..precedes.len()).map(|k| plan.touched(k));
        let products = |rows: &[u32]| rows.len() * rows.len().saturating_sub(1) / 2;
        let mut targets = Vec::with_capacity(columns.clone().map(products).sum());
        for rows in columns {
            for (j, &row) in rows.iter().enumerate() {
                let mut at = plan.starts[row as usize];
                for &lower in &rows[j + 1..] {
                    while plan.later[at as usize] != lower {
                        at += 1;
                    }
                    targets.push(at);
                }
            }
        }
        Self { plan, targets }
    }

    /// A node's place in the elimination order.
    pub fn place(&self, node: u32) -> u32 {
        self.plan.step_of[node as usize]
    }

    pub fn nodes(&self) -> usize {
        self.plan.order.len()
    }

    pub fn blocks(&self) -> usize {
        self.nodes() + self.plan.later.len()
    }

    /// The end of the run of pivots from `first` on, none of which waits for another.
    #[inline(always)]
    fn batch_end(&self, first: usize) -> usize {
        let (mut k, mut end) = (first, self.nodes().min(first + BATCH));
        while k < end {
            let parent = self.plan.touched(k).first();
            (k, end) = (
                k + 1,
                parent.map_or(end, |&parent| end.min(parent as usize)),
            );
        }
        end
    }

    /// Where the flattened values hold the entry between two positions, each `SIZE`·place + offset.
    pub fn slot(&self, a: u32, b: u32) -> u32 {
        let (row, column) = (a.max(b) as usize, a.min(b) as usize);
        let k = column / SIZE;
        let block = if row / SIZE == k {
            k
        } else {
            self.nodes() + self.plan.link(k, row / SIZE)
        };
        ((block * SIZE + column % SIZE) * SIZE + row % SIZE) as u32
    }
}

#[inline(always)]
fn product(a: Vector, b: Vector) -> Vector {
    [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]]
}

/// `sum` + `a`·`x`.
#[inline(always)]
fn add_times(fused: Fused, mut sum: Vector, a: &Block, x: Vector) -> Vector {
    for (column, x) in a.iter().zip(x) {
        for (sum, a) in sum.iter_mut().zip(column) {
            *sum = fused.mul_add(*a, x, *sum);
        }
    }
    sum
}

/// A factor b of products l·bᵀ, laid out so that each is four multiplications of whole blocks: for
/// each column of b, the block in which that column's entries fill a column each.
struct Spread([[f64; SIZE * SIZE]; SIZE]);

impl Spread {
    #[inline(always)]
    fn new(b: &Block) -> Self {
        let mut spread = [[0.0; SIZE * SIZE]; SIZE];
        for (block, column) in spread.iter_mut().zip(b) {
            for (at, entry) in block.iter_mut().enumerate() {
                *entry = column[at / SIZE];
            }
        }
        Self(spread)
    }

    /// `target` −= `l`·bᵀ.
    #[inline(always)]
    fn update(&self, fused: Fused, target: &mut Block, l: &Block) {
        let mut sum = *target;
        for (block, column) in self.0.iter().zip(l) {
            for (at, (sum, b)) in sum.as_flattened_mut().iter_mut().zip(block).enumerate() {
                *sum = fused.mul_add(-column[at % SIZE], *b, *sum);
            }
        }
        *target = sum;
    }
}

/// Of each column.
#[inline(always)]
fn sums(a: &Block) -> Vector {
    let sum = |c: usize| (a[c][0] + a[c][2]) + (a[c][1] + a[c][3]);
    [sum(0), sum(1), sum(2), sum(3)]
}

/// Turns the matrix into each pivot's M, with its Δ⁻¹ in `inverses`, and L = A·M·Δ⁻¹ below it.
/// Returns the number of negative eigenvalues, or `None` at a singular pivot.
#[multiversion(targets("x86_64+avx512f+avx512vl+fma", "x86_64+avx2+fma"))]
pub fn factor(
    structure: &Structure,
    values: &mut [Block],
    inverses: &mut [Vector],
    unscaled: &mut Vec<Block>,
) -> Option<usize> {
    let fused = Fused(multiversion::target::target_cfg_f!(target_feature = "fma"));
    let (diagonal, below) = values.split_at_mut(structure.nodes());
    let (mut negative, mut targets) = (0, structure.targets.iter());
    let (mut batch, mut ready) = (Batch::default(), 0);
    for k in 0..structure.nodes() {
        if k == ready {
            ready = structure.batch_end(k);
            batch.diagonalise(fused, &mut diagonal[k..ready], &mut inverses[k..ready])?;
        }
        let inverse = inverses[k];
        negative += inverse.iter().filter(|value| **value < 0.0).count();
        let (rows, Range { start, end }) = (structure.plan.touched(k), structure.plan.links(k));
        let (done, later) = below.split_at_mut(end);
        let column = &mut done[start..];
        unscaled.clear();
        for block in column.iter_mut() {
            let m = &diagonal[k];
            let mut turned = [[0.0; SIZE]; SIZE];
            for (turned, &m) in turned.iter_mut().zip(m) {
                *turned = add_times(fused, *turned, block, m);
            }
            unscaled.push(turned);
            for c in 0..SIZE {
                block[c] = product(turned[c], [inverse[c]; SIZE]);
            }
        }
        for (j, (&row, a)) in rows.iter().zip(unscaled.iter()).enumerate() {
            let a = Spread::new(a);
            a.update(fused, &mut diagonal[row as usize], &column[j]);
            for (l, &at) in column[j + 1..].iter().zip(&mut targets) {
                a.update(fused, &mut later[at as usize - end], l);
            }
        }
    }
    Some(negative)
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub fn solve(structure: &Structure, values: &[Block], inverses: &[Vector], x: &mut [Vector]) {
    let fused = Fused(multiversion::target::target_cfg_f!(target_feature = "fma"));
    let (diagonal, below) = values.split_at(structure.nodes());
    for (k, (m, inverse)) in diagonal.iter().zip(inverses).enumerate() {
        let own = sums(&[
            product(m[0], x[k]),
            product(m[1], x[k]),
            product(m[2], x[k]),
            product(m[3], x[k]),
        ]);
        let negated = product(own, [-1.0; SIZE]);
        for (&row, l) in structure
            .plan
            .touched(k)
            .iter()
            .zip(&below[structure.plan.links(k)])
        {
            x[row as usize] = add_times(fused, x[row as usize], l, negated);
        }
        x[k] = product(own, *inverse);
    }
    for (k, m) in diagonal.iter().enumerate().rev() {
        let mut products = [[0.0; SIZE]; SIZE];
        for (&row, l) in structure
            .plan
            .touched(k)
            .iter()
            .zip(&below[structure.plan.links(k)])
        {
            let known = x[row as usize];
            for (sum, column) in products.iter_mut().zip(l) {
                for at in 0..SIZE {
                    sum[at] = fused.mul_add(-column[at], known[at], sum[at]);
                }
            }
        }
        let (own, less) = (x[k], sums(&products));
        x[k] = add_times(
            fused,
            [0.0; SIZE],
            m,
            [
                own[0] + less[0],
                own[1] + less[1],
                own[2] + less[2],
                own[3] + less[3],
            ],
        );
    }
}
