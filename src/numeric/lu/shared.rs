//! The factors of one matrix A, used for several matrices at once that differ from it in a few
//! rows.
//!
//! With A = (I + L)·D·(I + U), and E·Δ added to it, where E picks the rows that differ:
//!
//! ```text
//! y = (I + L)⁻¹·b        x = (I + U)⁻¹·D⁻¹·(y − W·(I + Z·W)⁻¹·Z·y)
//! W = (I + L)⁻¹·E        Z = Δ·(I + U)⁻¹·D⁻¹
//! ```
//!
//! This is mid-compensation (Alsaç, Stott and Tinney, 1983). W and Z are zero but for the way from
//! those rows to the root of the elimination tree, so nearly all the work is the two sweeps, which
//! every matrix shares. They run in single precision, a matrix in each lane of a vector register,
//! so a solution is only fit to be a step of an iteration that checks its own residual.

use multiversion::multiversion;

use nalgebra::DMatrix;

use super::{Block, BlockLu};
use crate::numeric::vectors::Fused;

pub const LANES: usize = 8;
/// Beyond this many rows that differ, factors of its own serve a matrix better.
const LARGEST_RANK: usize = 96;
/// The steps from a row to the root that there is room for at first.
const USUAL_WAY: usize = 24;

/// A row of blocks of a right-hand side, for every lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Pair(pub [[f32; LANES]; 2]);

type Single = [[f32; 2]; 2];

/// Two columns: the rows of blocks that are not zero, each with its values. Those are no `Block`,
/// whose alignment would make each allocation slow.
type Sparse = Vec<(u32, [[f64; 2]; 2])>;

#[derive(Debug)]
pub struct SharedLu {
    lu: BlockLu,
    /// The factors, rounded.
    single: Vec<Single>,
}

/// How one lane's matrix differs from the shared one.
#[derive(Clone, Debug, Default)]
pub struct Compensation {
    rows: Vec<ChangedRow>,
    /// The single rows that differ, each as 2·(position in `rows`) + part.
    differing: Vec<usize>,
    /// (I + Z·W)⁻¹, over those.
    inverse: DMatrix<f64>,
}

/// A row of blocks, with its two columns of W and of Zᵀ.
#[derive(Clone, Debug)]
struct ChangedRow {
    row: usize,
    differs: [bool; 2],
    w: Sparse,
    z: Sparse,
}

/// Work space for sparse vectors, which is all zero between uses.
pub struct Scatter {
    /// For each step of the elimination, two right-hand sides and a bit that says whether it is
    /// reached.
    values: Vec<Block>,
    reached: Vec<u64>,
    /// For each row of blocks.
    dense: Vec<Block>,
}

impl SharedLu {
    /// For a matrix that has been factored. `None` when its fixed pivots have failed.
    pub fn new(lu: BlockLu) -> Option<Self> {
        let round = |block: &Block| block.0.map(|column| column.map(|value| value as f32));
        lu.pivoting.is_none().then(|| Self {
            single: lu.factors.iter().map(round).collect(),
            lu,
        })
    }

    pub fn scatter(&self) -> Scatter {
        let size = self.lu.pattern.size();
        Scatter {
            values: vec![Block::ZERO; size],
            reached: vec![0; size.div_ceil(64)],
            dense: vec![Block::ZERO; size],
        }
    }

    /// Replaces each lane's right-hand side by the solution for its own matrix.
    pub fn solve<'a>(
        &self,
        lanes: impl Iterator<Item = (usize, &'a Compensation)>,
        x: &mut [Pair],
    ) {
        let links = &self.lu.pattern.plan.links;
        let (pivots, rest) = self.single.split_at(x.len());
        let (lower, upper) = rest.split_at(links.len());
        forward(links, lower, x);
        let work = &mut [[[0.0; 2]; LARGEST_RANK]; 2];
        lanes.for_each(|(lane, compensation)| compensation.apply(lane, x, work));
        backward(links, pivots, upper, x);
    }

    /// The first sweep of a solve, for two sparse right-hand sides, which are the columns of the
    /// blocks. `factor` gives the block of each link, and `done` is given each row that is reached.
    fn sweep_sparse(
        &self,
        rhs: impl Iterator<Item = (u32, Block)>,
        Scatter {
            values, reached, ..
        }: &mut Scatter,
        factor: impl Fn(usize) -> Block,
        mut done: impl FnMut(u32, Block),
    ) {
        let steps = &self.lu.pattern.plan.steps;
        for (row, value) in rhs {
            let step = steps.step_of[row as usize] as usize;
            values[step] = value;
            reached[step / 64] |= 1 << (step % 64);
        }
        for word in 0..reached.len() {
            while reached[word] != 0 {
                let step = 64 * word + reached[word].trailing_zeros() as usize;
                reached[word] &= reached[word] - 1;
                let value = std::mem::take(&mut values[step]);
                for (link, &later) in steps.links(step).zip(steps.touched(step)) {
                    values[later as usize].subtract(&factor(link).times(&value));
                }
                if let Some(&parent) = steps.touched(step).first() {
                    reached[parent as usize / 64] |= 1 << (parent % 64);
                }
                done(steps.order[step], value);
            }
        }
    }
}

impl Compensation {
    /// Sets a row of blocks of this lane's matrix, slot by slot. `factor` must follow.
    pub fn replace(&mut self, shared: &SharedLu, row: usize, new: &[Block], scatter: &mut Scatter) {
        let BlockLu {
            pattern,
            values,
            factors,
            ..
        } = &shared.lu;
        let (pivots, rest) = factors.split_at(pattern.size());
        let (lower, upper) = rest.split_at(pattern.plan.links.len());
        self.rows.retain(|changed| changed.row != row);
        let changes = pattern
            .row(row)
            .zip(new)
            .filter_map(|(slot, &(mut change))| {
                change.subtract(&values[slot]);
                (change != Block::ZERO).then(|| (pattern.columns()[slot], change.transposed()))
            });
        let differs = [0, 1].map(|part| {
            changes
                .clone()
                .any(|(_, change)| change.0[part] != [0.0; 2])
        });
        if differs == [false; 2] {
            return;
        }
        let [mut w, mut z] = [(); 2].map(|()| Sparse::with_capacity(USUAL_WAY));
        let unit = std::iter::once((row as u32, Block::IDENTITY));
        shared.sweep_sparse(
            unit,
            scatter,
            |link| lower[link],
            |row, value| w.push((row, value.0)),
        );
        shared.sweep_sparse(
            changes,
            scatter,
            |link| upper[link].transposed(),
            |row, value| z.push((row, pivots[row as usize].transposed().times(&value).0)),
        );
        self.rows.push(ChangedRow { row, differs, w, z });
    }

    /// Whether few enough rows differ, and the determinant keeps the sign of the shared matrix.
    pub fn factor(&mut self, scatter: &mut Scatter) -> bool {
        let differs = |at: &usize| self.rows[at / 2].differs[at % 2];
        self.differing = (0..2 * self.rows.len()).filter(differs).collect();
        let rank = self.differing.len();
        if !(1..=LARGEST_RANK).contains(&rank) {
            return rank == 0;
        }
        let (mut matrix, dense) = (DMatrix::identity(rank, rank), &mut scatter.dense);
        // Each row of blocks, with its single rows and the place of the first in the matrix.
        let of_rows = || {
            let runs = self.differing.chunk_by(|a, b| a / 2 == b / 2);
            let placed = runs.scan(0, |next, run| {
                Some((run, std::mem::replace(next, *next + run.len())))
            });
            placed.zip(&self.rows)
        };
        for ((columns, first_column), ChangedRow { w, .. }) in of_rows() {
            w.iter()
                .for_each(|&(row, w)| dense[row as usize] = Block(w));
            for ((rows, first_row), ChangedRow { z, .. }) in of_rows() {
                let mut less = Block::ZERO;
                for &(row, z) in z {
                    less.subtract(&Block(z).transposed().times(&dense[row as usize]));
                }
                for (j, column) in (first_column..).zip(columns) {
                    for (i, row) in (first_row..).zip(rows) {
                        matrix[(i, j)] -= less.0[column % 2][row % 2];
                    }
                }
            }
            w.iter()
                .for_each(|&(row, _)| dense[row as usize] = Block::ZERO);
        }
        let factors = matrix.lu();
        let inverse = factors
            .try_inverse()
            .filter(|_| factors.determinant() > 0.0);
        inverse.map(|inverse| self.inverse = inverse).is_some()
    }

    #[inline(always)]
    fn apply(
        &self,
        lane: usize,
        y: &mut [Pair],
        [products, amounts]: &mut [[[f64; 2]; LARGEST_RANK]; 2],
    ) {
        for (ChangedRow { z, .. }, product) in self.rows.iter().zip(&mut *products) {
            *product = z.iter().fold([0.0; 2], |sum, &(row, z)| {
                let Pair([p, q]) = &y[row as usize];
                let term = Block(z)
                    .transposed()
                    .apply([p[lane].into(), q[lane].into()]);
                [sum[0] + term[0], sum[1] + term[1]]
            });
        }
        amounts[..self.rows.len()].fill([0.0; 2]);
        let mut entries = self.inverse.as_slice().iter();
        for &column in &self.differing {
            for (&row, entry) in self.differing.iter().zip(&mut entries) {
                amounts.as_flattened_mut()[row] += entry * products.as_flattened()[column];
            }
        }
        for (ChangedRow { w, .. }, &amount) in self.rows.iter().zip(&*amounts) {
            for &(row, w) in w {
                let (Pair([p, q]), change) = (&mut y[row as usize], Block(w).apply(amount));
                p[lane] -= change[0] as f32;
                q[lane] -= change[1] as f32;
            }
        }
    }
}

/// `from` − `block`·`x`.
#[inline(always)]
fn less(fused: Fused, Pair(mut from): Pair, &[a, b]: &Single, Pair([x, y]): Pair) -> Pair {
    for (part, row) in from.iter_mut().enumerate() {
        for lane in 0..LANES {
            let rest = fused.single(-a[part], x[lane], row[lane]);
            row[lane] = fused.single(-b[part], y[lane], rest);
        }
    }
    Pair(from)
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn forward(links: &[[u32; 2]], lower: &[Single], x: &mut [Pair]) {
    let fused = Fused(multiversion::target::target_cfg_f!(target_feature = "fma"));
    for (&[pivot, later], block) in links.iter().zip(lower) {
        x[later as usize] = less(fused, x[later as usize], block, x[pivot as usize]);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn backward(links: &[[u32; 2]], pivots: &[Single], upper: &[Single], x: &mut [Pair]) {
    let fused = Fused(multiversion::target::target_cfg_f!(target_feature = "fma"));
    for (value, &[[a, b], [c, d]]) in x.iter_mut().zip(pivots) {
        *value = less(fused, Pair::default(), &[[-a, -b], [-c, -d]], *value);
    }
    for (&[pivot, later], block) in links.iter().zip(upper).rev() {
        x[pivot as usize] = less(fused, x[pivot as usize], block, x[later as usize]);
    }
}
