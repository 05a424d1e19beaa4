use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// A ring with chords and random blocks, whose diagonal blocks are `diagonal` plus noise of size
/// `noise`.
fn random_matrix(size: usize, diagonal: f64, noise: f64) -> BlockLu {
    let mut rng = ChaCha8Rng::seed_from_u64(size as u64);
    let chords: Vec<_> = (0..size)
        .map(|row| [row, rng.random_range(0..size)])
        .collect();
    let pattern = BlockPattern::new(
        size,
        (0..size).map(|row| [row, (row + 1) % size]).chain(chords),
    );
    let mut lu = BlockLu::new(pattern.clone());
    for (row, column, slot) in pattern.entries() {
        let (centre, spread) = if row == column {
            (diagonal, noise)
        } else {
            (0.0, 1.0)
        };
        let entry = |unit: f64| unit * centre + spread * rng.random_range(-1.0..1.0);
        let [a, b, c, d] = [1.0, 0.0, 0.0, 1.0].map(entry);
        lu.values_mut()[slot] = Block([[a, b], [c, d]]);
    }
    lu
}

fn dense(lu: &BlockLu) -> DMatrix<f64> {
    let size = 2 * lu.pattern.size();
    let mut dense = DMatrix::zeros(size, size);
    for (row, column, slot) in lu.pattern.entries() {
        dense
            .view_mut((2 * row, 2 * column), (2, 2))
            .copy_from_slice(lu.values[slot].0.as_flattened());
    }
    dense
}

fn assert_solves(lu: &BlockLu) {
    let (dense, size) = (dense(lu), 2 * lu.pattern.size());
    let expected = DVector::from_fn(size, |row, _| (row as f64).sin());
    for (side, matrix) in [(Side::Transposed, dense.transpose()), (Side::Plain, dense)] {
        let mut x = matrix * &expected;
        lu.solve(side, x.as_mut_slice());
        assert!((x - &expected).amax() < 1e-9, "{side:?}");
    }
}

#[test]
fn fixed_pivots_solve_a_dominant_matrix_and_its_transpose() {
    for size in [1, 2, 7, 60] {
        let mut lu = random_matrix(size, 12.0, 1.0);
        lu.factor().unwrap();
        assert!(lu.pivoting.is_none());
        assert_solves(&lu);
    }
}

#[test]
fn zero_or_tiny_pivots_go_to_the_pivoting_lu() {
    for noise in [0.0, 1e-13] {
        let mut lu = random_matrix(20, 0.0, noise);
        lu.factor().unwrap();
        assert!(lu.pivoting.is_some());
        assert_solves(&lu);
    }
}

#[test]
fn a_singular_matrix_is_an_error() {
    let mut lu = random_matrix(5, 12.0, 1.0);
    let row = lu.pattern.row(3);
    lu.values_mut()[row].fill(Block::ZERO);
    assert_eq!(lu.factor(), Err(SingularMatrix));
}

#[test]
fn shared_factors_solve_each_lane_for_its_own_changed_rows() {
    const SIZE: usize = 150;
    let mut lu = random_matrix(SIZE, 12.0, 1.0);
    lu.factor().unwrap();
    let shared = SharedLu::new(lu.clone()).unwrap();
    let (mut rng, mut scatter) = (ChaCha8Rng::seed_from_u64(1), shared.scatter());
    let expected = DVector::from_fn(2 * SIZE, |row, _| (row as f64).sin());
    let (mut x, mut lanes) = (vec![Pair::default(); SIZE], Vec::new());
    for lane in 0..LANES {
        let (mut own, mut compensation) = (lu.clone(), Compensation::default());
        // Rows come twice, and every other change is of one row of the two.
        for change in 0..3 * lane {
            let row = 7 * rng.random_range(0..20);
            let blocks = &mut own.values[lu.pattern.row(row)];
            for column in blocks.iter_mut().flat_map(|block| &mut block.0) {
                column[change % 2..]
                    .iter_mut()
                    .for_each(|entry| *entry += rng.random_range(-0.5..0.5));
            }
            compensation.replace(&shared, row, blocks, &mut scatter);
        }
        assert!(compensation.factor(&mut scatter));
        for (row, value) in (dense(&own) * &expected).iter().enumerate() {
            x[row / 2].0[row % 2][lane] = *value as f32;
        }
        lanes.push(compensation);
    }
    shared.solve(lanes.iter().enumerate(), &mut x);
    for (row, expected) in expected.iter().enumerate() {
        for found in x[row / 2].0[row % 2] {
            assert!((f64::from(found) - expected).abs() < 1e-5, "{row}");
        }
    }
}

#[test]
fn a_change_that_turns_the_determinant_is_refused() {
    let mut lu = random_matrix(20, 12.0, 1.0);
    lu.factor().unwrap();
    let mut row = lu.values[lu.pattern.row(3)].to_vec();
    row.iter_mut()
        .flat_map(|block| &mut block.0)
        .for_each(|column| column[0] *= -1.0);
    let (shared, mut compensation) = (SharedLu::new(lu).unwrap(), Compensation::default());
    let mut scatter = shared.scatter();
    compensation.replace(&shared, 3, &row, &mut scatter);
    assert!(!compensation.factor(&mut scatter));
}
