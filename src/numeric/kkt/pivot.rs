//! A symmetric 4×4 pivot A made diagonal by a congruence, MᵀA·M = Δ, in Bunch and Parlett's order.
//!
//! M's entries stay small however badly A is conditioned. An explicit inverse would not do: a
//! binding limit makes A stiff along one direction, and the rounding of A⁻¹ would then be
//! multiplied by that stiffness twice.
//!
//! Several pivots go through together, one in each lane of a vector register. So the code for one
//! has no branch, and no index that depends on a value.

use crate::numeric::vectors::Fused;

pub const SIZE: usize = 4;
pub const BATCH: usize = 8;

pub type Vector = [f64; SIZE];

/// Column by column.
pub type Block = [Vector; SIZE];

/// (1 + √17)/8, which minimises the bound on the growth of the entries.
const PREFER_SINGLE: f64 = 0.6404;
const IDENTITY: Block = [
    [1.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 0.0],
    [0.0, 0.0, 0.0, 1.0],
];

/// Work space: each entry of a block, and of a diagonal, for every lane.
#[derive(Default)]
#[repr(align(64))]
pub struct Batch {
    blocks: [[[f64; BATCH]; SIZE]; SIZE],
    inverses: [[f64; BATCH]; SIZE],
}

/// A pivot on its way: the lower triangle of what is left of A, M so far, and what is known of Δ.
struct Pivot {
    a: Block,
    m: Block,
    known: Vector,
}

impl Batch {
    /// Replaces each of at most `BATCH` blocks, of which the lower triangle counts, with its M, and
    /// gives the diagonal of its Δ⁻¹. `None` if one is singular.
    #[inline(always)]
    pub fn diagonalise(
        &mut self,
        fused: Fused,
        blocks: &mut [Block],
        inverses: &mut [Vector],
    ) -> Option<()> {
        for (lane, block) in (0..BATCH).zip(&*blocks) {
            each_entry(
                #[inline(always)]
                |j, i| {
                    if i >= j {
                        self.blocks[j][i][lane] = block[j][i];
                    }
                },
            );
        }
        for lane in 0..BATCH {
            let mut pivot = Pivot {
                a: IDENTITY,
                m: IDENTITY,
                known: [0.0; SIZE],
            };
            each_entry(
                #[inline(always)]
                |j, i| pivot.a[j][i] = self.blocks[j][i][lane],
            );
            pivot.eliminate(fused);
            pivot.eliminate(fused);
            pivot.eliminate(fused);
            each_entry(
                #[inline(always)]
                |j, i| self.blocks[j][i][lane] = pivot.m[j][i],
            );
            for k in 0..SIZE {
                self.inverses[k][lane] = (pivot.known[k] + pivot.a[k][k]).recip();
            }
        }
        let mut sum = 0.0;
        for ((lane, block), inverse) in (0..BATCH).zip(blocks).zip(inverses) {
            each_entry(
                #[inline(always)]
                |j, i| block[j][i] = self.blocks[j][i][lane],
            );
            *inverse = std::array::from_fn(|k| self.inverses[k][lane]);
            sum += inverse.iter().sum::<f64>();
        }
        sum.is_finite().then_some(())
    }
}

impl Pivot {
    /// Finds one more entry of Δ: vᵀA·v, where v takes the place of the unit vector p.
    #[inline(always)]
    fn eliminate(&mut self, fused: Fused) {
        let Self { a, m, known } = self;
        let (p, v) = choose(a);
        let (mut column, mut own) = ([0.0; SIZE], [0.0; SIZE]);
        each_entry(
            #[inline(always)]
            |j, i| {
                column[i] = fused.mul_add(a[j.min(i)][j.max(i)], v[j], column[i]);
                own[i] = fused.mul_add(m[j][i], v[j], own[i]);
            },
        );
        let pivot = (v[0] * column[0] + v[1] * column[1]) + (v[2] * column[2] + v[3] * column[3]);
        let inverse = -pivot.recip();
        each_entry(
            #[inline(always)]
            |j, i| {
                let (factor, is_done) = (column[j] * inverse, j as f64 == p);
                let left = fused.mul_add(factor, column[i], a[j][i]);
                a[j][i] = if is_done | (i as f64 == p) { 0.0 } else { left };
                let turned = fused.mul_add(factor, own[i], m[j][i]);
                m[j][i] = if is_done { own[i] } else { turned };
            },
        );
        for (k, known) in known.iter_mut().enumerate() {
            *known += if k as f64 == p { pivot } else { 0.0 };
        }
    }
}

/// p and v. Where no diagonal entry is large enough, adding one of the largest pair to the other
/// makes one of at least twice their size.
#[inline(always)]
fn choose(a: &Block) -> (f64, Vector) {
    // Each has its size first, and then p, the other of the pair, and the sign with which it is
    // added.
    let (mut single, mut pair) = ([0.0; 4], [0.0; 4]);
    each_entry(
        #[inline(always)]
        |j, i| {
            let (best, sign) = match i == j {
                true => (&mut single, 0.0),
                false => (&mut pair, 1.0_f64.copysign(a[j][i] * (a[i][i] + a[j][j]))),
            };
            *best = pick(
                i >= j && a[j][i].abs() > best[0],
                [a[j][i].abs(), i as f64, j as f64, sign],
                *best,
            );
        },
    );
    let [_, p, other, sign] = pick(single[0] <= PREFER_SINGLE * pair[0], pair, single);
    let entry = |k: f64| {
        if k == p {
            1.0
        } else if k == other {
            sign
        } else {
            0.0
        }
    };
    (p, [entry(0.0), entry(1.0), entry(2.0), entry(3.0)])
}

#[inline(always)]
fn pick(is_first: bool, first: Vector, second: Vector) -> Vector {
    let one = |k: usize| if is_first { first[k] } else { second[k] };
    [one(0), one(1), one(2), one(3)]
}

/// Calls `visit` with the column and the row of each entry. No loop is left for the compiler to
/// keep.
#[inline(always)]
fn each_entry(mut visit: impl FnMut(usize, usize)) {
    macro_rules! columns {
        ($($j:literal)*) => { $(visit($j, 0); visit($j, 1); visit($j, 2); visit($j, 3);)* };
    }
    columns!(0 1 2 3);
}
