//! What could be done in place of the chosen devices, each cleared in full and judged.

use rayon::prelude::*;

use super::Recommendation;
use crate::grid::BranchId;
use crate::market::{Clearing, Context};
use crate::relief::sizing::Point;
use crate::relief::{Appraisal, with_free_tcscs};
use crate::security::Verdict;

const OTHER_SITES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    Nothing,
    /// A TCSC at its cheapest setting.
    Site(BranchId),
    /// All of a line's ratings times `RATING_FACTOR`.
    Rating(BranchId),
}

impl Remedy {
    pub const RATING_FACTOR: f64 = 1.1;
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub remedy: Remedy,
    pub point: Point,
    pub appraisal: Appraisal,
    pub verdict: Verdict,
}

/// One that has no market is left out.
pub(super) fn clear(
    found: &Recommendation,
    sites: &[BranchId],
    context: &Context,
) -> Vec<Alternative> {
    let (baseline, before) = (&found.baseline, &found.relief.before);
    let study = &baseline.study;
    let remedies: Vec<_> = std::iter::once(Remedy::Nothing)
        .chain(sites.iter().take(OTHER_SITES).copied().map(Remedy::Site))
        .chain(costliest_line(&before.clearing).map(Remedy::Rating))
        .collect();
    let cleared = |remedy| {
        let point = match remedy {
            Remedy::Nothing => before.clone(),
            Remedy::Site(site) => {
                let network = with_free_tcscs(&study.network, &[site], study.tcsc_range);
                baseline.variant(&network, &[site], context)?
            }
            Remedy::Rating(line) => {
                let mut network = study.network.clone();
                let ratings = network.branches[line].ratings_mva.iter_mut().flatten();
                ratings.for_each(|mva| *mva *= Remedy::RATING_FACTOR);
                baseline.variant(&network, &[], context)?
            }
        };
        let verdict = match remedy {
            Remedy::Nothing => Verdict::default(),
            _ => found.judge(&point, context)?.1,
        };
        Some(Alternative {
            remedy,
            appraisal: baseline.appraise(&point),
            point,
            verdict,
        })
    };
    remedies
        .into_par_iter()
        .with_max_len(1)
        .filter_map(cleared)
        .collect()
}

/// The branch whose rating has the highest shadow price, summed over the outages under which it
/// binds.
fn costliest_line(clearing: &Clearing) -> Option<BranchId> {
    let mut prices = std::collections::BTreeMap::new();
    for limit in &clearing.constraints {
        if let Some(line) = limit.on.quantity.rated_branch() {
            *prices.entry(line).or_insert(0.0) += limit.shadow_price;
        }
    }
    let costliest = prices.into_iter().max_by(|a, b| f64::total_cmp(&a.1, &b.1));
    costliest.map(|(line, _)| line)
}
