//! A relief that can be defended: the site that is worth having, what each point of its front
//! means, and what else could be done.

mod alternatives;
mod assessment;
mod sites;

pub use alternatives::{Alternative, Remedy};
pub use assessment::{Assessment, LevelSaving, Worth};
pub use sites::Sites;

use super::Error;
use super::sizing::{Baseline, Desired, Options, Point, Progress, Relief, Sizing};
use crate::grid::{BranchId, Study};
use crate::market::Context;
use crate::security::Outcome;

/// How many further sites are tried when the first gives nothing.
const FURTHER_SITES: usize = 4;

pub struct Recommendation {
    pub baseline: Baseline,
    /// The listed outages before relief.
    pub outages: Vec<Outcome>,
    pub relief: Relief,
    /// The other sites that were sized, and gave nothing.
    pub passed_over: Vec<BranchId>,
    /// Doing nothing comes first. After a stop there may be no more.
    pub alternatives: Vec<Alternative>,
}

/// Sites, sizes, and clears the alternatives. `report` is called after each iteration of the
/// search. A stop keeps the front so far.
pub fn relieve(
    study: &Study,
    sites: &Sites,
    options: &Options,
    context: &Context,
    report: impl FnMut(Progress),
) -> Result<Recommendation, Error> {
    let mut chosen = sites::choose(study, sites, context)?;
    let baseline = Baseline::new(study, context)?;
    let size = |sites: &[BranchId]| Sizing::new(&baseline, sites, options, context);
    // Whether a site gives anything is decided before the wolves run, so the seed has no say in it.
    let gives_something = |sizing: &Sizing| {
        let outline = sizing.outline();
        outline.stopped || has_a_use(&baseline, &outline, &options.desired, context)
    };
    let (mut sizing, mut passed_over) = (size(&chosen.sites), Vec::new());
    if chosen.may_give_way && baseline.before().is_congested() && !gives_something(&sizing) {
        for &site in chosen.next.iter().take(FURTHER_SITES) {
            let other = size(&[site]);
            if context.cancel.is_requested() {
                break;
            } else if gives_something(&other) {
                passed_over.insert(0, chosen.sites[0]);
                (sizing, chosen.sites) = (other, vec![site]);
                break;
            }
            passed_over.push(site);
        }
    }
    let mut relief = sizing.search(report);
    relief.notes.extend(chosen.notes);
    let outages = baseline.outages(&relief.before, &context.unstoppable());
    let mut found = Recommendation {
        outages: outages.unwrap_or_default(),
        baseline,
        relief,
        passed_over,
        alternatives: Vec::new(),
    };
    chosen.next.retain(|site| !chosen.sites.contains(site));
    found.alternatives = alternatives::clear(&found, &chosen.next, context);
    Ok(found)
}

/// Whether the choice or the cheapest point is worth its device.
fn has_a_use(baseline: &Baseline, relief: &Relief, desired: &Desired, context: &Context) -> bool {
    let is_worth_it = |point: &Point| Worth::of(baseline, point, context) != Worth::Nothing;
    let cheapest = &relief.front[0];
    baseline.appraise(cheapest).pays() || is_worth_it(&relief.front[relief.choose(desired)])
}
