//! The non-dominated points of a search, and the grid over objective space that keeps them spread
//! out.

use std::collections::BTreeMap;

use rand::RngExt;

use super::driver::{Random, distance_squared};
use super::fuzzy::spans;
use super::{Candidate, Fitness};

/// Cells along each objective.
const DIVISIONS: usize = 10;

pub struct Archive<D> {
    points: Vec<Candidate<D>>,
    capacity: usize,
    resolution: Vec<f64>,
}

impl<D> Archive<D> {
    pub fn new(capacity: usize, resolution: Vec<f64>) -> Self {
        Self {
            points: Vec::new(),
            capacity: capacity.max(1),
            resolution,
        }
    }

    pub fn points(&self) -> &[Candidate<D>] {
        &self.points
    }

    pub(super) fn grid(&self) -> Grid {
        Grid::over(&self.scaled())
    }

    pub fn extend<'a>(&mut self, candidates: impl Iterator<Item = &'a Candidate<D>>)
    where
        D: Clone + 'a,
    {
        candidates.for_each(|new| self.admit(new, true));
        self.thin(self.capacity);
    }

    /// As `extend` with both, but one of `kept` goes only if another point is no worse in every
    /// objective, or if they alone are too many.
    pub fn extend_keeping(&mut self, kept: &[Candidate<D>], others: &[Candidate<D>])
    where
        D: Clone,
    {
        let kept = &kept[..kept.len().min(self.capacity)];
        kept.iter()
            .chain(others)
            .for_each(|new| self.admit(new, true));
        let is_kept = |point: &Candidate<D>| kept.iter().any(|one| one.fitness == point.fitness);
        self.points.retain(|point| !is_kept(point));
        self.thin(self.capacity - kept.len());
        kept.iter().for_each(|new| self.admit(new, false));
    }

    fn admit(&mut self, new: &Candidate<D>, is_coarse: bool)
    where
        D: Clone,
    {
        let resolution = if is_coarse { &self.resolution[..] } else { &[] };
        let is_beaten = |old: &Candidate<D>| {
            covers(&old.fitness, &new.fitness, resolution)
                && !covers(&new.fitness, &old.fitness, &[])
        };
        if !self.points.iter().any(is_beaten) {
            self.points
                .retain(|old| !covers(&new.fitness, &old.fitness, resolution));
            self.points.push(new.clone());
        }
    }

    fn thin(&mut self, capacity: usize) {
        while self.points.len() > capacity {
            self.points.remove(self.most_crowded());
        }
    }

    /// The objectives, each from 0 at the archive's best to 1 at its worst.
    fn scaled(&self) -> Vec<Vec<f64>> {
        let objectives = self
            .points
            .iter()
            .map(|point| point.fitness.objectives.as_slice());
        let spans = spans(objectives.clone());
        let scale = |(value, &(best, worst)): (&f64, &(f64, f64))| {
            (value - best) / (worst - best).max(f64::MIN_POSITIVE)
        };
        objectives
            .map(|values| values.iter().zip(&spans).map(scale).collect())
            .collect()
    }

    /// The point of the fullest cells that lies closest to another. The best of each objective goes
    /// last.
    fn most_crowded(&self) -> usize {
        let scaled = self.scaled();
        let gap = |i: usize| {
            let others = scaled.iter().enumerate().filter(|&(j, _)| j != i);
            others
                .map(|(_, other)| distance_squared(other, &scaled[i]))
                .fold(f64::INFINITY, f64::min)
        };
        let grid = Grid::over(&scaled);
        let ends: Vec<_> = (0..)
            .map_while(|k| scaled.iter().position(|point| point.get(k) == Some(&0.0)))
            .collect();
        let crowding = |cell: &Vec<usize>, i: usize| if ends.contains(&i) { 0 } else { cell.len() };
        let members = grid
            .cells
            .iter()
            .flat_map(|cell| cell.iter().map(move |&i| (crowding(cell, i), i)));
        let fullest = members.clone().map(|(crowding, _)| crowding).max();
        let gaps = members
            .filter(|&(crowding, _)| Some(crowding) == fullest)
            .map(|(_, i)| (gap(i), i));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |(_, i)| i)
    }
}

/// Whether `a` breaks constraints less than `b`, or as much while it is nowhere worse by more than
/// the resolution.
fn covers(a: &Fitness, b: &Fitness, resolution: &[f64]) -> bool {
    let slack = resolution.iter().copied().chain(std::iter::repeat(0.0));
    a.violation < b.violation
        || a.violation == b.violation
            && a.objectives
                .iter()
                .zip(&b.objectives)
                .zip(slack)
                .all(|((a, b), s)| *a <= b + s)
}

/// The occupied cells, each with the archive positions of its points.
pub(super) struct Grid {
    cells: Vec<Vec<usize>>,
}

impl Grid {
    fn over(scaled: &[Vec<f64>]) -> Self {
        let mut cells: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (i, point) in scaled.iter().enumerate() {
            let steps = point
                .iter()
                .map(|value| ((value * DIVISIONS as f64) as usize).min(DIVISIONS - 1));
            cells
                .entry(steps.fold(0, |key, step| key * DIVISIONS + step))
                .or_default()
                .push(i);
        }
        Self {
            cells: cells.into_values().collect(),
        }
    }

    /// Up to `count` distinct points, by a roulette in which a cell of N points has the weight 1/N.
    pub fn draw_sparse(&self, count: usize, random: &mut Random) -> Vec<usize> {
        let shares = |cell: &'_ Vec<usize>| (cell.len() as f64).powi(-2);
        let mut wheel: Vec<_> = self
            .cells
            .iter()
            .flat_map(|cell| cell.iter().map(|&i| (i, shares(cell))))
            .collect();
        (0..count.min(wheel.len()))
            .map(|_| {
                let mut ball =
                    random.random::<f64>() * wheel.iter().map(|(_, share)| share).sum::<f64>();
                let stop = wheel.iter().position(|(_, share)| {
                    ball -= share;
                    ball < 0.0
                });
                wheel.swap_remove(stop.unwrap_or(0)).0
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    fn filled(capacity: usize, resolution: f64, points: &[([f64; 2], f64)]) -> Archive<()> {
        let candidate = |&(objectives, violation): &([f64; 2], f64)| Candidate {
            position: Vec::new(),
            fitness: Fitness {
                objectives: objectives.into(),
                violation,
            },
            detail: (),
        };
        let mut archive = Archive::new(capacity, vec![resolution; 2]);
        archive.extend(points.iter().map(candidate).collect::<Vec<_>>().iter());
        archive
    }

    fn firsts(archive: &Archive<()>) -> Vec<f64> {
        archive
            .points()
            .iter()
            .map(|point| point.fitness.value())
            .collect()
    }

    #[test]
    fn dominated_points_and_twins_are_not_kept() {
        let points = [
            [2.0, 2.0],
            [3.0, 3.0],
            [1.0, 4.0],
            [1.0, 4.0],
            [1.5, 1.0],
            [1.501, 0.999],
        ]
        .map(|p| (p, 0.0));
        assert_eq!(firsts(&filled(10, 0.01, &points)), [1.0, 1.5]);
    }

    #[test]
    fn a_point_that_breaks_a_constraint_loses_to_any_that_breaks_less() {
        assert_eq!(
            firsts(&filled(
                10,
                0.0,
                &[([0.0, 0.0], 2.0), ([9.0, 9.0], 1.0), ([1.0, 1.0], 3.0)]
            )),
            [9.0]
        );
    }

    #[test]
    fn a_full_archive_thins_its_crowded_cell_and_keeps_the_ends() {
        let points = [0.0, 0.01, 0.03, 0.06, 0.5, 1.0].map(|x| ([x, 1.0 - x], 0.0));
        assert_eq!(
            firsts(&filled(5, 0.0, &points)),
            [0.0, 0.03, 0.06, 0.5, 1.0]
        );
        assert_eq!(firsts(&filled(3, 0.0, &points)), [0.0, 0.5, 1.0]);
    }

    #[test]
    fn leaders_are_distinct_and_a_cell_is_drawn_in_inverse_proportion_to_its_points() {
        let grid = filled(9, 0.0, &[0.0, 0.01, 0.02, 1.0].map(|x| ([x, 1.0 - x], 0.0))).grid();
        let mut random = Random::seed_from_u64(1);
        let draws: Vec<_> = (0..4000)
            .map(|_| grid.draw_sparse(3, &mut random))
            .collect();
        assert!(
            draws
                .iter()
                .all(|d| d[0] != d[1] && d[1] != d[2] && d[0] != d[2])
        );
        let lone = draws.iter().filter(|draw| draw[0] == 3).count();
        assert!((2900..3100).contains(&lone), "{lone}");
    }
}
