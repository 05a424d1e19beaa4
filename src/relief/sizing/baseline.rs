//! The grid before relief, and how any other market is measured against it.

use std::sync::Arc;

use super::margins::MarginEvaluator;
use super::problem::{Evaluation, Problem};
use super::{Criterion, Goal, Point, ends};
use crate::grid::{BranchId, Contingency, Dispatch, Network, Study};
use crate::market::{Context, Failure, Row};
use crate::relief::market::Market;
use crate::relief::{Appraisal, Installed};
use crate::security::{
    ContingencyOptions, Outcome, Variables, contingency_list, run_contingencies,
};

pub struct Baseline {
    /// With the leading machines that every search holds for each fault.
    pub study: Study,
    pub(super) outage_list: Vec<Contingency>,
    before: Evaluation,
    evaluator: MarginEvaluator,
    pub(super) notes: Vec<String>,
}

impl Baseline {
    pub fn new(study: &Study, context: &Context) -> Result<Self, Failure> {
        let mut notes = Vec::new();
        let market = Market::new(study, context);
        let (clearing, security) = market.clear_with(&study.network, &[], None, None)?;
        let evaluator = MarginEvaluator::new(study, &clearing.state, context, &mut notes);
        let margins = evaluator.measure(&clearing.state, &Criterion::ALL, None, context);
        context.check_cancel()?;
        Ok(Self {
            study: Study {
                faults: evaluator.faults_of(study),
                ..study.clone()
            },
            outage_list: contingency_list(study),
            before: Evaluation {
                ks: Vec::new(),
                clearing: Arc::new(clearing),
                rows: Vec::new(),
                security,
                is_estimate: false,
                margins,
            },
            evaluator,
            notes,
        })
    }

    pub fn before(&self) -> Point {
        self.point_of(&self.before, Vec::new())
    }

    /// The saving is operating cost. Penalties are not money.
    pub fn appraise(&self, point: &Point) -> Appraisal {
        let saving_per_h = self.before.clearing.cost - point.scores.cost;
        Appraisal::new(&point.devices, saving_per_h, self.study.financing)
    }

    /// The listed outages at a point, against the emergency limits. `None` after a stop.
    pub fn outages(&self, point: &Point, context: &Context) -> Option<Vec<Outcome>> {
        let (state, options) = (
            &point.clearing.state,
            ContingencyOptions::emergency(context.flow),
        );
        let mut outcomes =
            run_contingencies(state, &self.outage_list, options, &context.cancel, |_| {})?;
        outcomes.sort_by(Outcome::worst_first);
        Some(outcomes)
    }

    /// The study with a point's devices, and its dispatch as the stored one.
    pub fn apply(&self, point: &Point) -> Study {
        Study {
            network: point.clearing.state.network.clone(),
            dispatch: Dispatch::Stored,
            rows: point.rows.clone(),
            penalties: point.penalties,
            ..self.study.clone()
        }
    }

    /// The market on a variant of the grid, with its margins, and with the TCSCs on `sites` sized.
    /// `None` where it has no answer, or after a stop.
    pub fn variant(
        &self,
        network: &Network,
        sites: &[BranchId],
        context: &Context,
    ) -> Option<Point> {
        let problem = self.problem(sites, Goal::All, context);
        let (clearing, security) = problem.clear(network, &[], &self.before.clearing, None)?;
        let evaluation = Evaluation {
            ks: problem.ks_of(&clearing),
            margins: self
                .evaluator
                .measure(&clearing.state, &Criterion::ALL, None, context),
            clearing: Arc::new(clearing),
            security,
            ..self.before.clone()
        };
        self.point(&evaluation, sites, &self.outage_list, context)
    }

    pub(super) fn problem<'a>(
        &'a self,
        sites: &[BranchId],
        goal: Goal,
        context: &'a Context,
    ) -> Problem<'a> {
        let before = self.before.scores();
        let is_sought = |&criterion: &Criterion| {
            criterion == Criterion::Cost || goal == Goal::All && before.get(criterion).is_some()
        };
        let criteria: Vec<_> = Criterion::ALL.into_iter().filter(is_sought).collect();
        Problem {
            market: Market::new(&self.study, context),
            evaluator: &self.evaluator,
            before: &self.before,
            sites: sites.to_vec(),
            bounds: before.minimised(&criteria),
            spans: vec![1.0; criteria.len()],
            criteria,
            cut_pool: Vec::new(),
            clearings: 0.into(),
        }
    }

    /// The most of a margin that redispatch alone reaches, for a cost with penalties of at most
    /// `most_cost`.
    pub fn most_by_redispatch(
        &self,
        margin: Criterion,
        most_cost: f64,
        context: &Context,
    ) -> Option<f64> {
        let mut problem = self.problem(&[], Goal::All, context);
        let at = problem.criteria.iter().position(|known| *known == margin)?;
        let before = Arc::new(self.before.clone());
        problem
            .cut_pool
            .extend(context.is_secure().then(|| before.clone()));
        problem.bounds[0] = problem.bounds[0].max(most_cost);
        ends::most_of(&mut problem, at, before)
            .margins
            .least(margin)
    }

    fn point_of(&self, evaluation: &Evaluation, devices: Vec<Installed>) -> Point {
        /// A row with more room than this share of its target has no say in the market.
        const ROOM: f64 = 0.1;
        let here = Variables::at(&evaluation.clearing.state);
        let is_near = |row: &&Row| {
            row.constant + here.weigh(&row.terms) - row.limits.min
                < ROOM * row.limits.min.abs().max(1.0)
        };
        Point {
            scores: evaluation.scores(),
            devices,
            clearing: evaluation.clearing.clone(),
            rows: evaluation.rows.iter().filter(is_near).cloned().collect(),
            penalties: self.study.penalties,
            unstable: evaluation.margins.unstable(),
        }
    }

    /// A cleared market as a point, with its margins and with its devices on `sites` sized for
    /// `outages`. `None` after a stop.
    pub(super) fn point(
        &self,
        evaluation: &Evaluation,
        sites: &[BranchId],
        outages: &[Contingency],
        context: &Context,
    ) -> Option<Point> {
        let state = &evaluation.clearing.state;
        let devices = &state.network.devices;
        let on_site = |&site| devices.iter().rfind(|device| device.branch() == Some(site));
        // The point before relief has no settings, and a device that was there already is not its
        // own.
        let own = sites.iter().take(evaluation.ks.len());
        let own: Vec<_> = own.filter_map(on_site).collect();
        let devices = Installed::through_outages(state, &own, outages, context)?;
        let has_margins =
            |point: &Evaluation| Criterion::ALL.map(|c| point.margins.least(c).is_some());
        if has_margins(evaluation) == has_margins(&self.before) {
            return Some(self.point_of(evaluation, devices));
        }
        let margins = self
            .evaluator
            .measure(state, &Criterion::ALL, None, context);
        let measured = Evaluation {
            margins,
            ..evaluation.clone()
        };
        Some(self.point_of(&measured, devices))
    }
}
