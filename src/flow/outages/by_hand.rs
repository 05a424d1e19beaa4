//! The state just after edits by hand.

use super::OutageFlows;
use crate::flow::{FlowFailure, FlowOptions, GridState, PostContingency, PowerFlow, Separation};
use crate::grid::{Limit, Network, Pickup};
use crate::numeric::Cancel;

/// Solves `changed`, which is the network of `before` with some edits.
///
/// The MW that switching takes from an island, or brings to it, is first shared among its units by
/// their room to move. The slack takes the change in losses, and any edit of a load or an output.
/// Phase shifters keep their angles, unless the edits gave them a new set point.
pub fn post_contingency(
    before: &GridState,
    changed: Network,
    options: FlowOptions,
) -> Result<PostContingency, FlowFailure> {
    after_outage(before, changed, &[], options)
}

/// As `post_contingency`, where the units of `pickups` answer first.
pub fn after_outage(
    before: &GridState,
    changed: Network,
    pickups: &[Pickup],
    options: FlowOptions,
) -> Result<PostContingency, FlowFailure> {
    let read = |flow: &PowerFlow, changed: Network, separation: Separation| {
        let mut solution = flow.solution(changed);
        solution.state.imbalance = separation.imbalance;
        PostContingency {
            solution,
            separation,
        }
    };
    let Some(mut outage) = changed.outage_since(&before.network) else {
        let mut flow = PowerFlow::new(&changed, options);
        let separation = flow.solve_after(before, &changed, pickups)?;
        return Ok(read(&flow, changed, separation));
    };
    // Trips take the steps that a listed outage does, so that the two agree to the last digit.
    outage.pickups = pickups.to_vec();
    let (mut changed, mut after) = (changed, Err(FlowFailure::Diverged));
    OutageFlows::new(before, options).solve(
        [(0, &outage)].into_iter(),
        &Cancel::default(),
        |_, _, flow, solved| {
            after = solved.map(|apart| read(&*flow, std::mem::take(&mut changed), apart))
        },
    );
    after
}

/// As `post_contingency`, with `overrides` in place of the network's own limits. They say which
/// units take part in balancing: one whose MW are bounded to a point has no room, and takes none.
pub fn post_contingency_under(
    before: &GridState,
    changed: &Network,
    overrides: &[Limit],
    options: FlowOptions,
) -> Result<PostContingency, FlowFailure> {
    let mut after = post_contingency(before, changed.under(overrides).into_owned(), options)?;
    after.solution.state.network.lift(overrides, changed);
    Ok(after)
}
