//! The front, seen by two of its objectives.

use super::tables::criterion_style;
use super::{Criterion, Scores};
use crate::report::Role;
use crate::report::plot::{Plot, Series};

pub fn pairs(criteria: &[Criterion]) -> Vec<[Criterion; 2]> {
    let from = |at: usize| (criteria[at + 1..].iter()).map(move |&other| [criteria[at], other]);
    (0..criteria.len()).flat_map(from).collect()
}

/// `marked` has the positions of the fuzzy choice, and of the point that the operator has chosen.
pub fn front(front: &[Scores], [x, y]: [Criterion; 2], marked: Option<[usize; 2]>) -> Plot {
    let place = |scores: &Scores| scores.get(x).zip(scores.get(y));
    let points = Series::points(front.iter().filter_map(place));
    let plot = Plot::new(criterion_style(x).0, criterion_style(y).0).series(points);
    let marks = match marked {
        None => Vec::new(),
        Some([fuzzy, chosen]) if fuzzy == chosen => {
            vec![(fuzzy, "◆", "fuzzy choice", Role::Strong)]
        }
        Some([fuzzy, chosen]) => vec![
            (fuzzy, "◇", "fuzzy choice", Role::Normal),
            (chosen, "◆", "chosen", Role::Strong),
        ],
    };
    let mark = |plot: Plot, (at, glyph, label, role): (usize, _, _, _)| match front
        .get(at)
        .and_then(place)
    {
        Some(point) => plot.mark(point, glyph, label, role),
        None => plot,
    };
    marks.into_iter().fold(plot, mark)
}
