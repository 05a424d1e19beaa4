//! The adjustment after a planned outage: the orders that bring the grid within its normal limits,
//! and the time that they take.

use crate::analysis::contingencies::correction;
use crate::analysis::tables::violations;
use crate::analysis::{Context, Error};
use crate::flow::{GridState, Solution, power_flow};
use crate::grid::names::Names;
use crate::grid::{LimitSet, Network, Unit, UnitId};
use crate::market::Request;
use crate::report::Format::Fixed;
use crate::report::{Json, Object, Report, Table};
use crate::security::{self, Correction, Move, Reading};

pub struct Adjustment {
    /// The grid after it.
    pub flow: Solution,
    /// `None` where the grid needs none.
    pub action: Option<Correction>,
    /// The normal limits that no order can meet.
    pub remaining: Vec<Reading>,
}

impl Adjustment {
    /// Of the moment after a change.
    pub fn of(after: &Solution, context: &Context) -> Result<Self, Error> {
        if security::violations(&after.state, LimitSet::NORMAL).is_empty() {
            return Ok(Self {
                flow: after.clone(),
                action: None,
                remaining: Vec::new(),
            });
        }
        Self::ahead_of(&after.state, after.state.network.clone(), context)
    }

    /// Where `changed`, the network of `before` with a change, has no power flow as it is.
    pub fn ahead_of(
        before: &GridState,
        changed: Network,
        context: &Context,
    ) -> Result<Self, Error> {
        let action = security::adjust(before, changed, &Request::new(context))?;
        let flow = power_flow(&action.clearing.state.network, context.flow)?;
        Ok(Self {
            remaining: security::violations(&flow.state, LimitSet::NORMAL),
            flow,
            action: Some(action),
        })
    }

    pub fn moved_mw(&self) -> f64 {
        self.action.as_ref().map_or(0.0, Correction::moved_mw)
    }

    pub fn shed_mw(&self) -> f64 {
        self.action.as_ref().map_or(0.0, |action| action.shed_mw)
    }

    /// The unit that needs the longest, and its minutes.
    fn slowest(&self) -> Option<(UnitId, f64)> {
        let minutes = |one: &Move| {
            let unit = &self.flow.state.network.units[one.unit];
            (
                one.unit,
                one.size_mw() / unit.ramp_or(Unit::USUAL_RAMP_PCT_PER_MIN),
            )
        };
        let moves = self.action.iter().flat_map(|action| &action.moves);
        moves.map(minutes).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    pub fn minutes(&self) -> f64 {
        self.slowest().map_or(0.0, |(_, minutes)| minutes)
    }

    /// Whether a unit moves that has no ramp rate of its own.
    pub fn assumes_ramp(&self) -> bool {
        let has_rate = |id: UnitId| self.flow.state.network.units[id].ramp_mw_per_min > Some(0.0);
        (self.action.iter().flat_map(|action| &action.moves)).any(|one| !has_rate(one.unit))
    }

    /// The keys beside those of its power flow. The orders are given to the grid at `from`.
    pub(super) fn json(&self, from: &GridState, names: &Names) -> Object {
        let orders = match &self.action {
            Some(action) => correction::orders_json(action, from, names),
            None => (["moves", "shed", "set_points"].into_iter())
                .fold(Object::default(), |json, key| {
                    json.with(key, Table::default())
                })
                .with("orders", Json::list(Vec::<String>::new())),
        };
        Object::default()
            .with("moved_mw", self.moved_mw())
            .with("minutes", self.minutes())
            .with("slowest_unit", self.slowest().map(|(id, _)| names.unit(id)))
            .with("ramp_assumed", self.assumes_ramp())
            .with("shed_mw", self.shed_mw())
            .with("within_limits", self.remaining.is_empty())
            .with_all(orders)
    }

    pub(super) fn add_to(&self, report: Report, from: &GridState, names: &Names) -> Report {
        let Some(action) = &self.action else {
            return report.heading("No adjustment is needed: every normal limit holds");
        };
        let slowest = self
            .slowest()
            .map(|(id, _)| format!(", for unit {}", names.unit_label(id)));
        let assumed = format!(
            "A unit without a ramp rate is taken to move {}% of its capacity a minute",
            Unit::USUAL_RAMP_PCT_PER_MIN
        );
        let report = report
            .heading(format!(
                "Adjustment to normal limits: {} MW moved in {:.1} min{}",
                Fixed(1).show(self.moved_mw()),
                self.minutes(),
                slowest.unwrap_or_default()
            ))
            .lines(self.assumes_ramp().then_some(assumed));
        let remaining = violations::shown(&self.remaining, names);
        correction::with_orders(report, "Move, MW".into(), action, from, names)
            .table(remaining.titled("Limits that no adjustment meets"), 10)
    }
}
