//! A stability margin as the market sees it: the least of some of its tangents.
//!
//! A margin is close to concave in the controls, with a crease wherever a unit meets a reactive
//! limit or another swing becomes the widest. One tangent would send the dispatch far beyond the
//! crease, so a point keeps those of its neighbours too, as long as they lie above its own margin.
//! The CTEM also has edges, where it jumps, and their tangents are kept in the same way.

use std::sync::Arc;

use super::Criterion;
use crate::flow::{GridState, Sensitivity};
use crate::grid::{Quantity, Range};
use crate::market::{Row, Variable};
use crate::security::{Variables, linearise};
use crate::stability::Edge;

/// What a missed target costs, in $/MWh of the redispatch that would do most for it. It is below
/// the default prices of exceeding a rating and of shedding load, so that the target gives way
/// first.
const MISS_PRICE: f64 = 1000.0;
/// How many tangents a point takes over from its neighbour.
const MOST_KEPT: usize = 8;
/// Of a step that failed, about this share stays open.
const TRUSTED: f64 = 0.3;

#[derive(Clone)]
struct Tangent {
    constant: f64,
    terms: Arc<[(Variable, f64)]>,
    /// For the tangent of an edge, the margin just beyond it.
    foot: Option<f64>,
}

impl Tangent {
    fn through(state: &GridState, value: f64, gradient: &Sensitivity) -> Self {
        let (constant, terms) = linearise(state, value, gradient);
        Self {
            constant,
            terms: terms.into(),
            foot: None,
        }
    }

    /// Whether it is a limit at a point where the margin is `value`: a tangent of the margin must
    /// lie above that, and an edge must have the point on its better side.
    fn holds(&self, height: f64, value: f64) -> bool {
        height >= self.foot.map_or(0.0, |foot| (foot - value).min(0.0))
    }

    fn at(&self, point: &Variables) -> f64 {
        self.constant + point.weigh(&self.terms)
    }

    fn raised(&self, by: f64) -> Self {
        Self {
            constant: self.constant + by,
            ..self.clone()
        }
    }

    /// Turned about the point `fixed`, by the least that raises it this much at `other`.
    fn turned(&self, fixed: &Variables, other: &Variables, by: f64) -> Option<Self> {
        let apart = |variable| other.get(variable) - fixed.get(variable);
        let turn = |&(variable, _): &(Variable, f64)| {
            (variable, apart(variable) / fixed.step_of(variable).powi(2))
        };
        let turn: Vec<_> = self.terms.iter().map(turn).collect();
        let size = by / (other.weigh(&turn) - fixed.weigh(&turn));
        let terms = self.terms.iter().zip(&turn);
        size.is_finite().then(|| Self {
            constant: self.constant - size * fixed.weigh(&turn),
            terms: terms
                .map(|(own, turn)| (own.0, own.1 + size * turn.1))
                .collect(),
            foot: None,
        })
    }
}

/// The VSM, or the CTEM of one fault, at one point.
#[derive(Clone)]
pub(super) struct Margin {
    pub criterion: Criterion,
    pub quantity: Quantity,
    pub value: f64,
    /// It passes through `value`.
    own: Option<Tangent>,
    /// Whether `own` has this point's gradient, and not a neighbour's.
    pub is_exact: bool,
    /// The last that was computed, here or at a neighbour.
    pub gradient: Option<Arc<Sensitivity>>,
    /// Drawn at this point.
    edge: Option<Tangent>,
    /// From other points, each with its height above `value` here; the lowest first.
    others: Vec<(f64, Tangent)>,
}

impl Margin {
    /// With the tangents of `near`, the lowest of which stands in for its own.
    pub fn new(
        (criterion, quantity): (Criterion, Quantity),
        value: f64,
        point: &Variables,
        near: Option<&Self>,
    ) -> Self {
        let height = |tangent: &Tangent| (tangent.at(point) - value, tangent.clone());
        let exact = near.into_iter().flat_map(|near| {
            let others = near.others.iter().map(|(_, tangent)| tangent);
            near.own.iter().filter(|_| near.is_exact).chain(others)
        });
        let mut others: Vec<_> = exact.map(height).collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        let lowest = (others
            .iter()
            .find(|(_, tangent)| tangent.foot.is_none())
            .cloned())
        .or_else(|| near?.own.as_ref().map(height));
        others.retain(|(height, tangent)| tangent.holds(*height, value));
        others.truncate(MOST_KEPT);
        Self {
            criterion,
            quantity,
            value,
            own: lowest.map(|(height, tangent)| tangent.raised(-height)),
            is_exact: false,
            edge: None,
            gradient: near.and_then(|near| near.gradient.clone()),
            others,
        }
    }

    pub fn set_gradient(&mut self, state: &GridState, gradient: Sensitivity) {
        let own = Tangent::through(state, self.value, &gradient);
        // The margin of a run that is barely unstable is flat, and a neighbour knows better which
        // way is up.
        let is_flat = gradient.unit_mw.iter().all(|by_mw| *by_mw == 0.0);
        if !is_flat || self.own.is_none() {
            (self.own, self.is_exact, self.gradient) = (Some(own), true, Some(Arc::new(gradient)));
        }
    }

    pub fn set_edge(&mut self, state: &GridState, edge: Option<Edge>) {
        self.edge = edge.map(|edge| Tangent {
            foot: Some(edge.beyond),
            ..Tangent::through(state, edge.value, &edge.sensitivity)
        });
        self.keep_if_it_holds(&Variables::at(state), self.edge.clone());
    }

    /// Says whether it does.
    fn keep_if_it_holds(&mut self, here: &Variables, tangent: Option<Tangent>) -> bool {
        let with_height = tangent.map(|tangent| (tangent.at(here) - self.value, tangent));
        let held = with_height.filter(|(height, tangent)| tangent.holds(*height, self.value));
        held.map(|(height, tangent)| self.keep(height, tangent))
            .is_some()
    }

    fn keep(&mut self, height: f64, tangent: Tangent) {
        let place = self.others.partition_point(|other| other.0 < height);
        self.others.insert(place, (height, tangent));
    }

    /// Takes in the tangent of a point that was tried from here. Where the margin is not concave it
    /// passes below this point, and is turned until it allows a part of the way there.
    pub fn learn(&mut self, [here, there]: &[Variables; 2], tried: &Self) {
        self.keep_if_it_holds(here, tried.edge.clone());
        let Some(tangent) = tried.own.as_ref().filter(|_| tried.is_exact) else {
            return;
        };
        let overstated = self.expected(there) - tried.value;
        if !self.keep_if_it_holds(here, Some(tangent.clone())) && overstated > 0.0 {
            let wanted = overstated.max(self.value - tried.value) * TRUSTED;
            let below = self.value - tangent.at(here);
            let turned = tangent.turned(there, here, below + wanted);
            turned
                .into_iter()
                .for_each(|turned| self.keep(wanted, turned));
        }
    }

    fn tangents(&self) -> impl Iterator<Item = &Tangent> {
        let others = self.others.iter().map(|(_, tangent)| tangent);
        self.own.iter().chain(others)
    }

    pub fn forget_edges(&mut self) {
        self.edge = None;
        self.others.retain(|(_, tangent)| tangent.foot.is_none());
    }

    /// What the tangents expect at another point.
    pub fn expected(&self, point: &Variables) -> f64 {
        let at = |tangent: &Tangent| tangent.at(point).max(tangent.foot.unwrap_or(f64::MIN));
        let values = self.tangents().map(at);
        values.reduce(f64::min).unwrap_or(self.value)
    }

    /// The limit that it be at least `target`, from at most `count` tangents.
    pub fn rows(&self, target: f64, count: usize) -> impl Iterator<Item = Row> {
        let by_mw = |&(variable, gradient): &(Variable, f64)| {
            matches!(variable, Variable::UnitMw(_) | Variable::DemandMw(_)).then(|| gradient.abs())
        };
        let terms = self.own.iter().flat_map(|own| own.terms.iter());
        let steepest = terms.filter_map(by_mw).fold(0.0, f64::max);
        let row = move |tangent: &Tangent| Row {
            on: self.quantity.into(),
            constant: tangent.constant,
            terms: tangent.terms.to_vec(),
            limits: Range::new(target, f64::INFINITY),
            penalty: Some(MISS_PRICE / steepest),
        };
        let count = if steepest > 0.0 { count } else { 0 };
        let matters = move |tangent: &&Tangent| tangent.foot.is_none_or(|foot| foot < target);
        self.tangents().filter(matters).take(count).map(row)
    }
}
