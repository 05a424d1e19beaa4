//! Rankings over a study's load levels, with their leaders confirmed by full clearings.

use rayon::prelude::*;

use super::scores::{rent, scores};
use super::{Confirmed, Method, Options, Ranking, Site, Unsuitable};
use crate::grid::{BranchId, Network, Range, Study, Target};
use crate::market::Clearing;
use crate::market::Context;
use crate::relief::Error;
use crate::relief::market::{Market, total_cost, with_free_tcscs};

/// How many of the first sites are confirmed, among all branches and among the suitable ones.
const LEADERS: usize = 5;
/// A confirmed saving replaces the promised one, which may bring new leaders. This often, at most.
const ROUNDS: usize = 4;

pub fn rank(study: &Study, options: &Options, context: &Context) -> Result<Ranking, Error> {
    Levels::clear(study, options, context)?.rank(options.method, LEADERS)
}

/// The rankings of all five methods, each with its first suitable site confirmed.
pub fn compare(study: &Study, options: &Options, context: &Context) -> Result<Vec<Ranking>, Error> {
    let levels = Levels::clear(study, options, context)?;
    Method::ALL
        .iter()
        .map(|&method| levels.rank(method, if method == Method::Value { LEADERS } else { 1 }))
        .collect()
}

/// The market at one load level.
struct Level {
    name: Option<String>,
    network: Network,
    clearing: Clearing,
    /// Whether its scores enter the ranking.
    counts: bool,
}

struct Levels<'a> {
    market: Market<'a>,
    range: Range,
    /// The current level first.
    levels: Vec<Level>,
    notes: Vec<String>,
}

impl<'a> Levels<'a> {
    fn clear(study: &'a Study, options: &Options, context: &'a Context) -> Result<Self, Error> {
        let market = Market::new(study, context);
        let others = (0..study.levels.len())
            .filter(|&level| !options.current_level_only && Some(level) != study.level);
        let wanted: Vec<_> = std::iter::once(None).chain(others.map(Some)).collect();
        let outcomes: Vec<_> = (wanted.into_par_iter())
            .map(|level| {
                let mut study = study.clone();
                level.into_iter().for_each(|level| study.set_level(level));
                let name = study.current_level().map(|level| level.name.clone());
                (name, market.clear(&study.network, &[], None), study.network)
            })
            .collect();
        context.check_cancel()?;
        let (mut levels, mut left_out) = (Vec::new(), Vec::new());
        for (name, outcome, network) in outcomes {
            let counts = outcome
                .as_ref()
                .is_ok_and(|clearing| !clearing.is_dispatch_relaxed());
            left_out.extend(name.clone().filter(|_| !counts));
            if counts || levels.is_empty() {
                levels.push(Level {
                    name,
                    network,
                    clearing: outcome?,
                    counts,
                });
            }
        }
        let mut notes = Vec::new();
        if levels.iter().all(|level| !level.counts) {
            levels[0].counts = true;
            notes.push(
                "the market clears only by violating limits, so the scores rest on penalty prices"
                    .to_owned(),
            );
        } else if !left_out.is_empty() {
            notes.push(format!(
                "left out, since the market there violates limits: {}",
                left_out.join(", ")
            ));
        }
        Ok(Self {
            market,
            range: study.tcsc_range,
            levels,
            notes,
        })
    }

    fn counted(&self) -> impl Iterator<Item = &Level> {
        self.levels.iter().filter(|level| level.counts)
    }

    fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.sum::<f64>() / self.counted().count() as f64
    }

    fn rank(&self, method: Method, leaders: usize) -> Result<Ranking, Error> {
        let mut sites = self.score(method)?;
        let mut tried = vec![false; sites.len()];
        // Only the performance index is best where it is most negative.
        let sign = if method == Method::PerformanceIndex {
            -1.0
        } else {
            1.0
        };
        let is_out = |site: &Site| site.unsuitable == Some(Unsuitable::OutOfService);
        let best_first = |a: &Site, b: &Site| {
            is_out(a)
                .cmp(&is_out(b))
                .then((sign * b.score).total_cmp(&(sign * a.score)))
        };
        sites.sort_by(best_first);
        for _ in 0..ROUNDS {
            let mut open = leading(&mut sites, leaders);
            open.retain(|site| !std::mem::replace(&mut tried[site.branch], true));
            open.into_par_iter()
                .with_max_len(1)
                .for_each(|site| self.confirm(site, method));
            self.market.context.check_cancel()?;
            sites.sort_by(best_first);
        }
        if leading(&mut sites, leaders)
            .iter()
            .any(|site| !tried[site.branch])
        {
            // The promises still ahead overstate like those before them, so they are cut to a
            // saving that is proven.
            let proven = sites
                .iter()
                .filter(|site| site.unsuitable.is_none() && tried[site.branch])
                .take(leaders);
            let cap = proven.last().map_or(f64::INFINITY, |site| site.score);
            sites
                .iter_mut()
                .filter(|site| !tried[site.branch])
                .for_each(|site| site.score = site.score.min(cap));
            sites.sort_by(|a, b| best_first(a, b).then(tried[b.branch].cmp(&tried[a.branch])));
        }
        let levels = self
            .counted()
            .filter_map(|level| level.name.clone())
            .collect();
        Ok(Ranking {
            method,
            levels,
            sites,
            notes: self.notes.clone(),
        })
    }

    fn score(&self, method: Method) -> Result<Vec<Site>, Error> {
        let by_level: Option<Vec<_>> = self
            .counted()
            .map(|level| scores(method, &level.clearing, self.range))
            .collect();
        let by_level = by_level.ok_or(Error::Singular)?;
        let clearings = || self.counted().map(|level| &level.clearing);
        let site = |(branch, unsuitable): (BranchId, _)| Site {
            branch,
            score: self.mean(by_level.iter().map(|scores| scores[branch])) + 0.0,
            cost_per_point: self
                .mean(clearings().map(|clearing| clearing.cost_gradient(Target::Series(branch))))
                / 100.0,
            rent: self.mean(clearings().map(|clearing| rent(clearing, branch))),
            binding_levels: clearings()
                .filter(|clearing| {
                    clearing
                        .constraints
                        .iter()
                        .any(|limit| limit.on.quantity.rated_branch() == Some(branch))
                })
                .count(),
            unsuitable,
            confirmed: None,
        };
        Ok((0..)
            .map(BranchId)
            .zip(Unsuitable::of_branches(&self.levels[0].network))
            .map(site)
            .collect())
    }

    /// Clears with a free TCSC on the site: at the current level, and for a score of `Value` at the
    /// others too.
    fn confirm(&self, site: &mut Site, method: Method) {
        let at = |level: &Level| {
            let network = with_free_tcscs(&level.network, &[site.branch], self.range);
            let clearing = self
                .market
                .clear(&network, &[], Some(&level.clearing))
                .ok()?;
            let k = clearing.state.network.settings().series_k[site.branch];
            Some(Confirmed {
                k,
                saving: total_cost(&level.clearing) - total_cost(&clearing),
            })
        };
        let current = at(&self.levels[0]);
        if method == Method::Value {
            let savings = std::iter::once(current.filter(|_| self.levels[0].counts))
                .chain(self.levels[1..].iter().map(at));
            site.score = self
                .mean(savings.flatten().map(|confirmed| confirmed.saving))
                .max(0.0);
        }
        site.confirmed = current;
    }
}

/// The first `count` sites that are in service, and the first `count` suitable ones.
fn leading(sites: &mut [Site], count: usize) -> Vec<&mut Site> {
    let mut suitable = 0;
    let leads = |(place, site): &(usize, &mut Site)| {
        suitable += usize::from(site.unsuitable.is_none());
        site.unsuitable.map_or(suitable <= count, |reason| {
            *place < count && reason != Unsuitable::OutOfService
        })
    };
    sites
        .iter_mut()
        .enumerate()
        .filter(leads)
        .map(|(_, site)| site)
        .collect()
}
