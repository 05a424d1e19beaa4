//! The transfer at which a flow would reach its limit, by distribution factors.
//!
//! A branch's power transfer distribution factor (PTDF) is the change in its AC flow for the first
//! MW. After the loss of branch k it is PTDF_l + LODF_lk·PTDF_k, and the line outage distribution
//! factor LODF_lk = (P_l after − P_l before)/P_k comes with the outage's own power flow, at no
//! further solve.

use crate::flow::{BranchFlow, GridState};
use crate::grid::{BranchId, Contingency, Element, Interface, RatingSet};

/// The loss of a smaller flow tells more of the branch's Mvar than of where its MW go.
const LEAST_LOST_MW: f64 = 1.0;

pub(super) struct Predictor<'a> {
    base: &'a GridState,
    /// For each branch, at its from end.
    pub factors: Vec<f64>,
}

impl<'a> Predictor<'a> {
    /// `moved` is `base` after a transfer of `mw`.
    pub fn new(base: &'a GridState, moved: &GridState, mw: f64) -> Self {
        let factor = |(before, after): (&Option<BranchFlow>, &Option<BranchFlow>)| {
            let change = before.zip(*after).filter(|_| mw > 0.0);
            change.map_or(0.0, |(before, after)| (after.from.mw - before.from.mw) / mw)
        };
        Self {
            base,
            factors: base
                .branches
                .iter()
                .zip(&moved.branches)
                .map(factor)
                .collect(),
        }
    }

    pub fn in_base_case(&self) -> f64 {
        self.reach_mw(
            RatingSet::Normal,
            |id| self.base.branches[id],
            |id, _| self.factors[id],
        )
    }

    /// `flow_of` gives the flows after the outage, before any transfer.
    pub fn after(
        &self,
        outage: &Contingency,
        flow_of: impl Fn(BranchId) -> Option<BranchFlow>,
    ) -> f64 {
        let before_mw = |id: BranchId| self.base.branches[id].map_or(0.0, |flow| flow.from.mw);
        let (lost_mw, lost_factor) = match outage.elements[..] {
            [Element::Branch(id)] if before_mw(id).abs() >= LEAST_LOST_MW => {
                (before_mw(id), self.factors[id])
            }
            _ => (1.0, 0.0),
        };
        self.reach_mw(RatingSet::Emergency, flow_of, |id, flow| {
            let diverted = ((flow.from.mw - before_mw(id)) / lost_mw).clamp(-1.0, 1.0);
            self.factors[id] + diverted * lost_factor
        })
    }

    /// The least over the monitored flows that are within their limits, with their Mvar as they
    /// are.
    fn reach_mw(
        &self,
        set: RatingSet,
        flow_of: impl Fn(BranchId) -> Option<BranchFlow>,
        factor_of: impl Fn(BranchId, &BranchFlow) -> f64,
    ) -> f64 {
        let network = &self.base.network;
        let of_branch = |id: BranchId| {
            let rating = network.branches[id]
                .rating_mva(set)
                .filter(|_| network.monitors_branch(id))?;
            let flow = flow_of(id).filter(|flow| flow.rated_mva <= rating)?;
            let (mw, factor) = (flow.from.mw, factor_of(id, &flow));
            let most_mw = (rating * rating - flow.rated_mva * flow.rated_mva + mw * mw).sqrt();
            Some((most_mw.copysign(factor) - mw) / factor)
        };
        let of_interface = |interface: &Interface| {
            let (mw, limits) = (
                interface.mw(|id| Some(flow_of(id)?.entering_mw())),
                interface.limits_mw(set),
            );
            let factor = interface
                .mw(|id| Some(factor_of(id, &flow_of(id)?)).map(|factor| [factor, -factor]));
            let limit = if factor.is_sign_positive() {
                limits.max
            } else {
                limits.min
            };
            limits.contains(mw).then(|| (limit - mw) / factor)
        };
        ((0..network.branches.len())
            .map(BranchId)
            .filter_map(of_branch))
        .chain(network.interfaces.iter().filter_map(of_interface))
        .fold(f64::INFINITY, f64::min)
    }
}
