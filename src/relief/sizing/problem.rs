//! The points of a relief search: how one is cleared and measured, and how it stands to the point
//! before relief.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::margins::{MarginEvaluator, Margins};
use super::{Criterion, Scores};
use crate::grid::{BranchId, Control, Monitored, Network, Quantity, Range, Target};
use crate::market::{Clearing, Row};
use crate::relief::market::{Market, is_clean, with_tcscs};
use crate::search::{Candidate, Fitness, distance_squared};
use crate::security::OutageModel;

/// A cleared market with its margins.
#[derive(Clone)]
pub(super) struct Evaluation {
    /// For each site; none before relief.
    pub ks: Vec<f64>,
    pub clearing: Arc<Clearing>,
    /// Those of its margin targets.
    pub rows: Vec<Row>,
    /// Those of its outages, when it is a secure market cleared in full.
    pub security: Arc<OutageModel>,
    /// Whether it is a secure market that took its security rows from another.
    pub is_estimate: bool,
    pub margins: Margins,
}

impl Evaluation {
    pub fn scores(&self) -> Scores {
        Scores {
            cost: self.clearing.cost,
            penalty_cost: self.clearing.penalty_cost,
            vsm_pct: self.margins.least(Criterion::Vsm),
            ctem: self.margins.least(Criterion::Ctem),
        }
    }
}

/// What a search between the ends has found.
#[derive(Default)]
pub(super) struct Found {
    pub points: Vec<Arc<Evaluation>>,
    pub evaluations: usize,
    /// The least cost after each iteration.
    pub convergence: Vec<f64>,
}

pub(super) fn is_margin(limit: &Monitored) -> bool {
    matches!(limit.quantity, Quantity::Vsm | Quantity::Ctem { .. })
}

/// From best to worst. A point loses to any that is safer, whatever its objectives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Safety {
    Safe,
    Unstable,
    /// It violates a limit or sheds load.
    Relaxed,
    RelaxedAndUnstable,
    /// It has more penalties or shedding than before relief, or a fault has become unstable.
    WorseThanBefore,
}

pub(super) struct Problem<'a> {
    pub market: Market<'a>,
    pub evaluator: &'a MarginEvaluator,
    pub before: &'a Evaluation,
    pub sites: Vec<BranchId>,
    /// Cost first. All vectors of objectives are in this order, and signed so that less is better.
    pub criteria: Vec<Criterion>,
    /// The most that each objective may be.
    pub bounds: Vec<f64>,
    /// For each objective, about how far relief can move it.
    pub spans: Vec<f64>,
    /// Secure markets cleared in full, whose security rows the others take as cuts. Empty on the
    /// plain market.
    pub cut_pool: Vec<Arc<Evaluation>>,
    /// How often the market has been cleared.
    pub clearings: AtomicUsize,
}

impl Problem<'_> {
    pub fn k_range(&self) -> Range {
        self.market.study.tcsc_range
    }

    pub fn objectives(&self, evaluation: &Evaluation) -> Vec<f64> {
        evaluation.scores().minimised(&self.criteria)
    }

    /// With each site's k free within its range.
    pub fn with_free(&self, ranges: impl Iterator<Item = Range>) -> Network {
        let free = |(&site, range)| Control::free(Target::Series(site), range);
        let controls = self.sites.iter().zip(ranges).map(free);
        with_tcscs(&self.market.study.network, controls)
    }

    pub fn ks_of(&self, clearing: &Clearing) -> Vec<f64> {
        let settings = clearing.state.network.settings();
        (self.sites.iter().map(|&site| settings.series_k[site])).collect()
    }

    /// The security rows of the pool's market that is most like a point with these k and the
    /// margins of `near`.
    pub fn cuts(&self, ks: &[f64], near: &Evaluation) -> Option<&OutageModel> {
        let place = |ks: &[f64], evaluation: &Evaluation| -> Vec<f64> {
            let margins = self.objectives(evaluation).into_iter().zip(&self.spans);
            let margins = margins.skip(1).map(|(value, span)| value / span);
            let ks = ks.iter().map(|&k| self.k_range().share_of(k));
            ks.chain(margins).collect()
        };
        let here = place(ks, near);
        let distance = |other: &Evaluation| distance_squared(&place(&other.ks, other), &here);
        let nearest = (self.cut_pool.iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.map(|nearest| &*nearest.security)
    }

    /// The clearing with its security rows; `None` where the market has no answer.
    pub fn clear(
        &self,
        network: &Network,
        rows: &[Row],
        near: &Clearing,
        cuts: Option<&OutageModel>,
    ) -> Option<(Clearing, Arc<OutageModel>)> {
        self.clearings.fetch_add(1, Ordering::Relaxed);
        self.market.clear_with(network, rows, Some(near), cuts).ok()
    }

    /// The market with these k and rows, and its margins in full. On the secure market it is an
    /// estimate, once the cut pool has any.
    pub fn evaluate(&self, ks: &[f64], rows: Vec<Row>, near: &Evaluation) -> Option<Evaluation> {
        self.evaluate_with(ks, rows, near, self.cuts(ks, near))
    }

    pub fn evaluate_with(
        &self,
        ks: &[f64],
        mut rows: Vec<Row>,
        near: &Evaluation,
        cuts: Option<&OutageModel>,
    ) -> Option<Evaluation> {
        let fixed = |(&site, &k)| Control::fixed(Target::Series(site), k, self.k_range());
        let controls = self.sites.iter().zip(ks).map(fixed);
        let network = with_tcscs(&self.market.study.network, controls);
        let (mut clearing, mut security) = self.clear(&network, &rows, &near.clearing, cuts)?;
        // A missed target would leave its penalty in the prices, so it is lowered to what the
        // market could reach.
        if lower_missed(&mut rows, &clearing) {
            (clearing, security) = self.clear(&network, &rows, &clearing, cuts)?;
        }
        let (state, context) = (&clearing.state, self.market.context);
        let margins = (self.evaluator).measure(state, &self.criteria, Some(&near.margins), context);
        Some(Evaluation {
            ks: ks.to_vec(),
            clearing: Arc::new(clearing),
            rows,
            security,
            is_estimate: cuts.is_some(),
            margins,
        })
    }

    /// Gives each fault whose CTEM is under `below` the gradient of its own point.
    pub fn renew_gradients(&self, point: &mut Evaluation, below: f64) {
        let (state, cancel) = (&point.clearing.state, &self.market.context.cancel);
        self.evaluator
            .renew_gradients(state, &mut point.margins, below, cancel);
    }

    /// How far a clearing has more penalties, or more shedding, than that before relief.
    fn penalty_excess(&self, clearing: &Clearing) -> f64 {
        /// $/h and MW that are only the solver's rounding.
        const TRACE: [f64; 2] = [1e-3, 1e-6];
        let before = &self.before.clearing;
        excess(clearing.penalty_cost, before.penalty_cost + TRACE[0])
            + excess(clearing.shed_mw, before.shed_mw + TRACE[1])
    }

    /// As far as the clearing alone tells.
    pub fn market_safety(&self, clearing: &Clearing) -> Safety {
        match () {
            () if is_clean(clearing) => Safety::Safe,
            () if self.penalty_excess(clearing) > 0.0 => Safety::WorseThanBefore,
            () => Safety::Relaxed,
        }
    }

    /// A search for cost alone is blind to stability, and leaves that to the verdict.
    pub fn safety(&self, evaluation: &Evaluation) -> Safety {
        let market = self.market_safety(&evaluation.clearing);
        let [before, now] = [self.before, evaluation].map(|point| point.margins.unstable());
        let ctem = |point: &Evaluation| point.margins.least(Criterion::Ctem);
        if now.is_empty() || !self.criteria.contains(&Criterion::Ctem) {
            return market;
        }
        let is_worse =
            now.iter().any(|fault| !before.contains(fault)) || ctem(evaluation) < ctem(self.before);
        match market {
            _ if is_worse => Safety::WorseThanBefore,
            Safety::Safe => Safety::Unstable,
            _ => market.max(Safety::RelaxedAndUnstable),
        }
    }

    /// The whole part of the violation is the point's safety, and the rest grows with its excess
    /// over the bounds.
    pub fn fitness(&self, evaluation: &Evaluation) -> Fitness {
        let objectives = self.objectives(evaluation);
        let over_bounds = objectives.iter().zip(&self.bounds);
        let over = over_bounds.fold(self.penalty_excess(&evaluation.clearing), |sum, pair| {
            sum + excess(*pair.0, *pair.1)
        });
        Fitness {
            violation: f64::from(self.safety(evaluation) as u8) + (over / (1.0 + over)).min(1.0),
            objectives,
        }
    }

    pub fn candidate(&self, detail: &Arc<Evaluation>) -> Candidate<Arc<Evaluation>> {
        Candidate {
            position: Vec::new(),
            fitness: self.fitness(detail),
            detail: detail.clone(),
        }
    }

    /// For each objective, the difference that is not worth a point of its own.
    pub fn resolution(&self) -> Vec<f64> {
        const SHARE: f64 = 1e-3;
        const CENT: f64 = 0.01;
        let margins = self.spans[1..].iter().map(|span| SHARE * span);
        std::iter::once(CENT).chain(margins).collect()
    }
}

/// In proportion to the limit.
fn excess(value: f64, limit: f64) -> f64 {
    if value > limit {
        (value - limit) / limit.abs().max(1.0)
    } else {
        0.0
    }
}

/// Says whether any row was missed.
fn lower_missed(rows: &mut [Row], clearing: &Clearing) -> bool {
    let mut is_missed = false;
    for row in rows {
        if let Some(missed) = clearing
            .constraints
            .iter()
            .find(|limit| limit.on == row.on && limit.violation > 0.0)
        {
            row.limits.min = missed.value - 0.01 * missed.value.abs();
            is_missed = true;
        }
    }
    is_missed
}
