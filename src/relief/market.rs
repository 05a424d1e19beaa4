//! The market as siting and sizing see it: plain or secure, and at the study's penalties.

use std::sync::Arc;

use crate::grid::{BranchId, Control, Device, DeviceKind, Network, Range, Study, Target};
use crate::market::{Clearing, Context, Failure, Request, ResolvedPenalties, Row};

use crate::security::{self, OutageModel};

#[derive(Clone, Copy)]
pub(super) struct Market<'a> {
    pub study: &'a Study,
    pub context: &'a Context,
    /// The context's, unless relief has to keep limits that the study lets give way.
    pub penalties: ResolvedPenalties,
}

impl<'a> Market<'a> {
    pub fn new(study: &'a Study, context: &'a Context) -> Self {
        Self {
            study,
            context,
            penalties: context.penalties,
        }
    }

    pub fn clear(
        &self,
        network: &Network,
        rows: &[Row],
        near: Option<&Clearing>,
    ) -> Result<Clearing, Failure> {
        self.clear_with(network, rows, near, None)
            .map(|(clearing, _)| clearing)
    }

    /// Also returns the security rows that it found. With those of another clearing `cuts`, it
    /// looks for none, and the result is a quick estimate of the secure market.
    pub fn clear_with(
        &self,
        network: &Network,
        rows: &[Row],
        near: Option<&Clearing>,
        cuts: Option<&OutageModel>,
    ) -> Result<(Clearing, Arc<OutageModel>), Failure> {
        let request = Request {
            rows,
            warm_start: near,
            penalties: self.penalties,
            ..Request::new(self.context)
        };
        match cuts {
            Some(cuts) => Ok((cuts.clear(network, &request)?, Arc::default())),
            None => security::clear(self.study, network, &request, &self.context.unobserved())
                .map(|found| (found.clearing, Arc::new(found.outages))),
        }
    }
}

/// Operating and penalty cost, in $/h. Without the penalties, shedding load would pass for relief.
pub(super) fn total_cost(clearing: &Clearing) -> f64 {
    clearing.cost + clearing.penalty_cost
}

/// The network with a TCSC on each site, for the optimal power flow to set.
pub fn with_free_tcscs(network: &Network, sites: &[BranchId], range: Range) -> Network {
    let free = |&site| Control::free(Target::Series(site), range);
    with_tcscs(network, sites.iter().map(free))
}

pub(super) fn with_tcscs(
    network: &Network,
    controls: impl IntoIterator<Item = Control>,
) -> Network {
    let mut network = network.clone();
    for control in controls {
        network.install(Device::new(DeviceKind::Tcsc, control));
    }
    network
}

/// Whether the dispatch violates no limit and sheds no load. Load that is cut off is beyond relief.
pub(super) fn is_clean(clearing: &Clearing) -> bool {
    !clearing.is_dispatch_relaxed()
}
