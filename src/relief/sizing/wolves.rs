//! The grey wolves' search between the ends.
//!
//! A wolf is a k for each site and a target for each margin. Its market is cleared with the targets
//! as linear rows, drawn at the nearest point known, and its margins are then computed in full at
//! the dispatch that comes out.

use std::sync::Arc;

use super::ends::Ends;
use super::problem::{Evaluation, Found, Problem, is_margin};
use super::{Criterion, Options};
use crate::grid::Range;
use crate::search::{
    Archive, Budget, Fitness, Gwo, Mogwo, Objective, Search, Strategy, distance_squared,
};

/// The rows of each margin in a wolf's market.
const TANGENTS: usize = 4;

struct Pack<'a> {
    problem: &'a Problem<'a>,
    /// The range of each margin's target.
    targets: Vec<(Criterion, Range)>,
    /// The points that were found without wolves, with their positions. Never empty.
    known: Vec<(Vec<f64>, Arc<Evaluation>)>,
}

/// `report` is called after each iteration, with the iterations done.
pub(super) fn search(
    problem: &Problem,
    ends: &Ends,
    options: &Options,
    mut report: impl FnMut([usize; 2], &Found),
) -> Found {
    let range = |(at, &criterion): (usize, &Criterion)| {
        let (best, worst) = (ends.scale[at].0, problem.bounds[at]);
        (
            criterion,
            Range::new(-worst, -best.min(worst - problem.resolution()[at])),
        )
    };
    let mut pack = Pack {
        problem,
        targets: problem
            .criteria
            .iter()
            .enumerate()
            .skip(1)
            .map(range)
            .collect(),
        known: Vec::new(),
    };
    pack.known = (ends.seen.iter())
        .map(|point| (pack.position(point), point.clone()))
        .collect();
    let (strategy, starts): (Box<dyn Strategy<_>>, _) = if pack.targets.is_empty() {
        (Box::new(Gwo::default()), Vec::new())
    } else {
        let mut spread = Archive::new(options.wolves / 2, problem.resolution());
        let known: Vec<_> = ends
            .seen
            .iter()
            .map(|point| problem.candidate(point))
            .collect();
        spread.extend(known.iter());
        let starts = spread.points().iter().map(|one| pack.position(&one.detail));
        let wolves = Mogwo::new(options.archive, problem.resolution());
        (Box::new(wolves), starts.collect())
    };
    let budget = Budget {
        population: options.wolves,
        iterations: options.iterations,
    };
    let context = problem.market.context;
    let found = |search: &Search<_, Arc<Evaluation>>| Found {
        points: search
            .elite()
            .iter()
            .map(|one| one.detail.clone())
            .collect(),
        evaluations: search.evaluations(),
        convergence: search.convergence().to_vec(),
    };
    let mut search = Search::new(strategy, budget, context.seed, starts);
    search.run(&pack, &context.cancel, |search| {
        report([search.iteration(), budget.iterations], &found(search));
    });
    found(&search)
}

impl Pack<'_> {
    /// The wolf that asks for what a point has.
    fn position(&self, point: &Evaluation) -> Vec<f64> {
        let ks = point.ks.iter().map(|&k| self.problem.k_range().share_of(k));
        let share = |&(margin, range): &(Criterion, Range)| {
            range.share_of(point.margins.least(margin).unwrap_or(0.0))
        };
        let shares = ks.chain(self.targets.iter().map(share));
        shares.map(|share| share.clamp(0.0, 1.0)).collect()
    }

    /// Of the known points and the search's own nearest.
    fn nearest<'p>(
        &'p self,
        own: Option<&'p Arc<Evaluation>>,
        wolf: &[f64],
    ) -> Option<&'p Arc<Evaluation>> {
        let known = self
            .known
            .iter()
            .map(|(at, point)| (distance_squared(at, wolf), point));
        let own = own.map(|point| (distance_squared(&self.position(point), wolf), point));
        let nearest = own
            .into_iter()
            .chain(known)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map(|(_, point)| point)
    }
}

/// Whether a wolf would clear to this very point.
fn answers(point: &Evaluation, ks: &[f64], targets: &[(Criterion, f64)]) -> bool {
    let mut binding = point.clearing.constraints.iter();
    point.ks == ks
        && !binding.any(|limit| is_margin(&limit.on))
        && (targets.iter()).all(|&(margin, target)| point.margins.least(margin) >= Some(target))
}

impl Objective for Pack<'_> {
    type Detail = Arc<Evaluation>;
    type Workspace = ();

    fn dimensions(&self) -> usize {
        self.problem.sites.len() + self.targets.len()
    }

    fn evaluate(
        &self,
        position: &[f64],
        near: Option<&Arc<Evaluation>>,
        (): &mut (),
    ) -> Option<(Fitness, Arc<Evaluation>)> {
        let (problem, near) = (self.problem, self.nearest(near, position)?);
        let (ks, targets) = position.split_at(problem.sites.len());
        let ks: Vec<_> = ks
            .iter()
            .map(|&share| problem.k_range().at(share))
            .collect();
        let targets: Vec<_> = (self.targets.iter().zip(targets))
            .map(|(&(margin, range), &share)| (margin, range.at(share)))
            .collect();
        let evaluation = if answers(near, &ks, &targets) {
            near.clone()
        } else {
            Arc::new(problem.evaluate(&ks, near.margins.rows(&targets, TANGENTS), near)?)
        };
        Some((problem.fitness(&evaluation), evaluation))
    }
}
