//! The fuzzy choice of one point from a front of minimised objectives.
//!
//! ```text
//! μ_i = (worst_i − f_i) / (worst_i − best_i)        clipped to 0 and 1; 1 where worst = best
//! choice = argmin over points of max_i (desired_i − μ_i)
//! ```
//!
//! With every desired level at 1 this is the point with the greatest least membership.

/// A point's membership in each objective, on a scale that has each one's best and worst value.
pub fn memberships(point: &[f64], scale: &[(f64, f64)]) -> Vec<f64> {
    let membership = |(value, &(best, worst)): (&f64, &(f64, f64))| {
        if worst > best {
            ((worst - value) / (worst - best)).clamp(0.0, 1.0)
        } else {
            1.0
        }
    };
    point.iter().zip(scale).map(membership).collect()
}

/// The point whose largest shortfall from the desired levels is least; the first of equals. `None`
/// on an empty front.
pub fn choose(memberships: &[Vec<f64>], desired: &[f64]) -> Option<usize> {
    let shortfall = |point: &[f64]| {
        desired
            .iter()
            .zip(point)
            .map(|(level, mu)| level - mu)
            .fold(f64::MIN, f64::max)
    };
    (0..memberships.len())
        .min_by(|&a, &b| shortfall(&memberships[a]).total_cmp(&shortfall(&memberships[b])))
}

/// The least and the greatest value of each objective.
pub fn spans<'a>(points: impl Iterator<Item = &'a [f64]>) -> Vec<(f64, f64)> {
    let mut spans = Vec::new();
    for point in points {
        spans.resize(point.len(), (f64::INFINITY, f64::NEG_INFINITY));
        for ((least, greatest), &value) in spans.iter_mut().zip(point) {
            (*least, *greatest) = (least.min(value), greatest.max(value));
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    fn front() -> Vec<Vec<f64>> {
        let scale = [(10.0, 20.0), (1.0, 5.0), (3.0, 3.0)];
        let points = [[10.0, 8.0, 3.0], [12.0, 2.0, 3.0], [20.0, 0.0, 3.0]];
        points.map(|point| memberships(&point, &scale)).into()
    }

    #[test]
    fn membership_runs_from_the_worst_to_the_best_and_no_further() {
        assert_eq!(
            front(),
            [[1.0, 0.0, 1.0], [0.8, 0.75, 1.0], [0.0, 1.0, 1.0]]
        );
    }

    #[test]
    fn desired_levels_move_the_choice() {
        assert_eq!(choose(&front(), &[1.0, 1.0, 1.0]), Some(1));
        assert_eq!(choose(&front(), &[1.0, 0.0, 1.0]), Some(0));
        assert_eq!(choose(&front(), &[0.1, 1.0, 1.0]), Some(2));
        assert_eq!(choose(&[], &[1.0]), None);
    }
}
