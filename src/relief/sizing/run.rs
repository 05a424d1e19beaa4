//! The sizing of TCSCs on given sites: the ends, the search between them, the choice and the front.

use std::sync::Arc;

use rayon::prelude::*;

use super::aim::Aim;
use super::descent::{THOROUGH, improve};
use super::ends::{self, Ends};
use super::problem::{Evaluation, Found, Problem};
use super::{Baseline, Method, Options, Point, Progress, Relief, cuts, epsilon, starts, wolves};
use crate::grid::BranchId;
use crate::market::Context;
use crate::relief::investment::deciding_outages;
use crate::search::{Archive, Candidate};

/// After a stop, the buses times outages that sizing the front's devices may still take.
const WORK_AFTER_STOP: usize = 5_000_000;

/// A sizing as far as it goes with no random numbers: the ends, the scale and a first choice.
pub struct Sizing<'a> {
    baseline: &'a Baseline,
    options: Options,
    problem: Problem<'a>,
    ends: Ends,
    choice: Arc<Evaluation>,
    notes: Vec<String>,
}

impl<'a> Sizing<'a> {
    pub fn new(
        baseline: &'a Baseline,
        sites: &[BranchId],
        options: &Options,
        context: &'a Context,
    ) -> Self {
        let mut problem = baseline.problem(sites, options.goal, context);
        if options.allow_cost_rise {
            problem.bounds[0] = f64::INFINITY;
        }
        let mut notes = baseline.notes.clone();
        let starts = starts::find(&mut problem);
        if problem.market.penalties != context.penalties {
            notes.push(
                "the study's penalties make it cheaper to give way than is safe, so relief holds \
                 limits that they would not, and so does the study once it is applied or saved"
                    .to_owned(),
            );
        }
        let mut ends = ends::find(&mut problem, starts, &mut notes);

        let aim = compromise(&problem, &ends.scale, options);
        let choice = match context.is_secure() {
            true => cuts::polished(&mut problem, &aim),
            false => polished(&problem, aim, &mut ends.seen),
        };
        Self {
            baseline,
            options: *options,
            problem,
            ends,
            choice,
            notes,
        }
    }

    /// The ends and the first choice, as a front of their own.
    pub fn outline(&self) -> Relief {
        self.relief(vec![self.choice.clone()], Found::default())
    }

    /// Searches between the ends, and polishes the choice. `report` is called after each iteration.
    /// A stop keeps the front so far.
    pub fn search(&self, mut report: impl FnMut(Progress)) -> Relief {
        let (problem, mut options) = (&self.problem, self.options);
        if problem.market.context.is_secure() {
            options.archive = options.archive.min(cuts::MOST_POINTS);
        }
        let report = |[iteration, iterations]: [usize; 2], found: &Found| {
            let front = self.front(&self.ends.points, &found.points, self.options.archive);
            report(Progress {
                iteration,
                iterations,
                evaluations: found.evaluations,
                sites: problem.sites.clone(),
                criteria: problem.criteria.clone(),
                before: problem.before.scores(),
                front: front.iter().map(|point| point.scores()).collect(),
                convergence: found.convergence.clone(),
            });
        };
        let mut found = match options.method {
            Method::Wolves => wolves::search(problem, &self.ends, &options, report),
            Method::Epsilon => epsilon::search(problem, &self.ends, &options, report),
        };
        let mut choices = vec![self.choice.clone()];
        let aim = compromise(problem, &self.ends.scale, &options);
        let best = aim
            .best(problem, &[&choices[..], &found.points].concat())
            .clone();
        // Few wolves beat a choice that has been polished already, so the seed seldom moves it.
        if !Arc::ptr_eq(&best, &self.choice) {
            choices.insert(0, polished(problem, aim, &mut found.points));
        }
        found.points.extend_from_slice(&self.ends.seen);
        found.points = cuts::settle(problem, self.front(&[], &found.points, options.archive));
        self.relief(choices, found)
    }

    fn relief(&self, choices: Vec<Arc<Evaluation>>, found: Found) -> Relief {
        let (problem, context) = (&self.problem, self.problem.market.context);
        let mut kept = [choices, self.ends.points.clone()].concat();
        let mut others = [&found.points[..], &problem.cut_pool].concat();
        for points in [&mut kept, &mut others] {
            points.retain(|point| !point.is_estimate);
        }
        others.push(Arc::new(problem.before.clone()));
        let sized = |capacity, context: &Context| -> Option<Vec<Point>> {
            let front = self.front(&kept, &others, capacity);
            let is_kept = |point: &&Arc<Evaluation>| kept.iter().any(|one| Arc::ptr_eq(one, point));
            let mut spanning: Vec<_> = front.iter().filter(is_kept).collect();
            if spanning.is_empty() {
                spanning.extend(front.first());
            }
            let states: Vec<_> = spanning.iter().map(|point| &point.clearing.state).collect();
            let outages =
                deciding_outages(&states, &problem.sites, &self.baseline.outage_list, context)?;
            let point = |point: &Arc<Evaluation>| {
                Some(Point {
                    penalties: problem.market.penalties.soft(),
                    ..self
                        .baseline
                        .point(point, &problem.sites, &outages, context)?
                })
            };
            let front = front.par_iter().map(point).collect();
            context.check_cancel().ok().and(front)
        };
        let whole = sized(self.options.archive, context);
        let stopped = whole.is_none();
        let front = whole.or_else(|| {
            let work = self.baseline.outage_list.len() * self.baseline.study.network.buses.len();
            let capacity = self.options.archive.min(WORK_AFTER_STOP / work.max(1));
            sized(capacity.max(1), &context.unstoppable())
        });
        Relief {
            sites: problem.sites.clone(),
            criteria: problem.criteria.clone(),
            scale: self.ends.scale.clone(),
            before: self.baseline.before(),
            front: front.unwrap_or_default(),
            evaluations: found.evaluations,
            clearings: problem.clearings.load(std::sync::atomic::Ordering::Relaxed),
            convergence: found.convergence,
            stopped,
            notes: self.notes.clone(),
        }
    }

    /// The safest of the points that no other beats, cheapest first. Where they are too many,
    /// `others` are thinned out, and then the last of `kept` go.
    fn front(
        &self,
        kept: &[Arc<Evaluation>],
        others: &[Arc<Evaluation>],
        capacity: usize,
    ) -> Vec<Arc<Evaluation>> {
        let candidates = |points: &[Arc<Evaluation>]| -> Vec<Candidate<_>> {
            let all = points.iter().map(|point| self.problem.candidate(point));
            all.filter(|one| one.fitness.is_finite()).collect()
        };
        let mut archive = Archive::new(capacity, self.problem.resolution());
        archive.extend_keeping(&candidates(kept), &candidates(others));
        let mut front = archive.points().to_vec();
        front.sort_by(|a, b| a.fitness.rank(&b.fitness));
        front.into_iter().map(|one| one.detail).collect()
    }
}

fn compromise(problem: &Problem, scale: &[(f64, f64)], options: &Options) -> Aim {
    Aim::compromise(problem, scale, &options.desired.of(&problem.criteria))
}

/// The fuzzy choice among `seen`, improved by a local search and cleared in full.
fn polished(problem: &Problem, aim: Aim, seen: &mut Vec<Arc<Evaluation>>) -> Arc<Evaluation> {
    let best = match problem.criteria.len() {
        1 => aim.best(problem, seen).clone(),
        _ => improve(problem, aim, THOROUGH, seen),
    };
    cuts::settle(problem, vec![best]).swap_remove(0)
}
