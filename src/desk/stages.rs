//! The desk's what-if, stage by stage.

use super::Desk;
use crate::analysis::whatif::Stages;

/// The three states of a what-if, once the live one is known. A stage that is out of date is left
/// out.
pub fn stages(desk: &Desk) -> Option<Stages<'_>> {
    let (before, now) = (desk.before()?, desk.results());
    Some(Stages {
        before: before.point().fresh()?,
        market_before: before.market().fresh().map(|market| &*market.clearing),
        after: now
            .moment_after()
            .fresh()
            .map(|after| &after.solution.state),
        cleared: now.market().fresh().map(|market| &*market.clearing),
    })
}
