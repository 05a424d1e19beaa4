//! A first drawing of a graph, in which distances on the page follow distances along the branches.
//!
//! It minimises the stress Σ (|xᵢ − xⱼ| − dᵢⱼ)² / dᵢⱼ², where dᵢⱼ counts the branches on the
//! shortest way from i to j, by stochastic gradient descent (Zheng, Pawar and Goodman, 2018): pair
//! after pair moves towards its right distance, by the share min(1, η/dᵢⱼ²) of the error, while η
//! falls exponentially.

use nalgebra::{Matrix2, Rotation2, Vector2};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

const SWEEPS: i32 = 20;
const LAST_ETA: f64 = 0.1;

/// A point for each node, with the long side of the drawing level.
pub fn draw(neighbours: &[Vec<usize>], rng: &mut impl Rng) -> Vec<[f64; 2]> {
    let mut pairs = distances(neighbours);
    pairs.shuffle(rng);
    let first_eta = pairs
        .iter()
        .map(|&(.., distance)| distance * distance)
        .fold(1.0, f64::max);
    let mut points: Vec<Vector2<f64>> = neighbours
        .iter()
        .map(|_| Vector2::new(rng.random(), rng.random()))
        .collect();
    for sweep in 0..SWEEPS {
        let eta = first_eta * (LAST_ETA / first_eta).powf(f64::from(sweep) / f64::from(SWEEPS - 1));
        for &(i, j, distance) in &pairs {
            let (dx, dy) = (points[i].x - points[j].x, points[i].y - points[j].y);
            let length = (dx * dx + dy * dy).sqrt().max(1e-9);
            let share =
                (eta / (distance * distance)).min(1.0) * (length - distance) / (2.0 * length);
            let step = Vector2::new(share * dx, share * dy);
            points[i] -= step;
            points[j] += step;
        }
    }
    levelled(&points)
}

/// Every pair of nodes with its distance. Separate islands count as a little farther apart than
/// most other pairs.
fn distances(neighbours: &[Vec<usize>]) -> Vec<(usize, usize, f64)> {
    let apart = 1.0 + (neighbours.len() as f64).sqrt();
    let mut pairs = Vec::new();
    for source in 0..neighbours.len() {
        let mut hops = vec![None; neighbours.len()];
        let mut queue = std::collections::VecDeque::from([(source, 0.0)]);
        while let Some((node, distance)) = queue.pop_front() {
            if hops[node].is_none() {
                hops[node] = Some(distance);
                queue.extend(neighbours[node].iter().map(|&next| (next, distance + 1.0)));
            }
        }
        pairs.extend((0..source).map(|node| (source, node, hops[node].unwrap_or(apart))));
    }
    pairs
}

/// Turns the principal axis onto x.
fn levelled(points: &[Vector2<f64>]) -> Vec<[f64; 2]> {
    let mean = points.iter().sum::<Vector2<f64>>() / points.len() as f64;
    let spread: Matrix2<f64> = points
        .iter()
        .map(|point| (point - mean) * (point - mean).transpose())
        .sum();
    let turn = Rotation2::new(-0.5 * (2.0 * spread.m12).atan2(spread.m11 - spread.m22));
    points
        .iter()
        .map(|point| (turn * (point - mean)).into())
        .collect()
}
