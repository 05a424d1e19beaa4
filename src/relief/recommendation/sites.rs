//! The sites that a relief sizes first, and those that come next.

use crate::grid::{BranchId, Study};
use crate::market::Context;
use crate::relief::siting::{self, Method};
use crate::relief::{Error, with_free_tcscs};

#[derive(Clone, Debug, PartialEq)]
pub enum Sites {
    /// The first suitable sites of a ranking.
    Best {
        method: Method,
        count: usize,
    },
    Given(Vec<BranchId>),
}

#[derive(Default)]
pub(super) struct Chosen {
    pub sites: Vec<BranchId>,
    /// The other suitable lines, best first, each ranked on its own.
    pub next: Vec<BranchId>,
    /// Whether one of those may take the place of a site that gives nothing.
    pub may_give_way: bool,
    pub notes: Vec<String>,
}

pub(super) fn choose(study: &Study, sites: &Sites, context: &Context) -> Result<Chosen, Error> {
    let ranked = |study: &Study, method| -> Result<Vec<_>, Error> {
        let options = siting::Options {
            method,
            current_level_only: true,
        };
        let ranking = siting::rank(study, &options, context)?;
        Ok(ranking.suitable().map(|site| site.branch).collect())
    };
    let mut chosen = Chosen::default();
    match *sites {
        Sites::Given(ref sites) if !sites.is_empty() => {
            siting::check_sites(study, sites)?;
            (chosen.sites, chosen.next) = (sites.clone(), ranked(study, Method::Value)?);
        }
        Sites::Best {
            method,
            count: count @ 1..,
        } => {
            (chosen.next, chosen.may_give_way) = (ranked(study, method)?, count == 1);
            let at_once = if method == Method::Value { 1 } else { count };
            chosen.sites = chosen.next.iter().take(at_once).copied().collect();
            // What a line is worth depends on the devices before it, so by value each is ranked
            // with those in place.
            while method == Method::Value && (1..count).contains(&chosen.sites.len()) {
                let with_devices = Study {
                    network: with_free_tcscs(&study.network, &chosen.sites, study.tcsc_range),
                    ..study.clone()
                };
                match ranked(&with_devices, method)?.first() {
                    Some(&site) => chosen.sites.push(site),
                    None => break,
                }
            }
            match chosen.sites.len() {
                0 => return Err(Error::NoSite),
                found if found < count => chosen.notes.push(format!(
                    "only {found} of the {count} sites asked for can take a TCSC"
                )),
                _ => {}
            }
        }
        _ => return Err(Error::NoSiteGiven),
    }
    chosen.next.retain(|site| !chosen.sites.contains(site));
    Ok(chosen)
}
