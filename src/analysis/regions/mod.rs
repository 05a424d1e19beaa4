//! The balance of each area or zone, and the MW that they exchange.
//!
//! ```text
//! export = generation − load − losses − other
//! ```
//!
//! A tie is metered at its middle, so each side bears half its loss and the exports sum to zero.

mod equivalent;

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use crate::flow::GridState;
use crate::grid::names::Names;
use crate::grid::{BranchId, BusId, Partition, RatingSet};
use crate::market::NodalPrice;

#[derive(Default)]
pub struct Region {
    pub number: u32,
    pub buses: Vec<BusId>,
    pub load_mw: f64,
    /// Of units, wind, the sellers of trades and other injections.
    pub generation_mw: f64,
    /// In the AC branches.
    pub losses_mw: f64,
    /// What shunts and DC lines take, and the surplus that nothing does.
    pub other_mw: f64,
    pub export_mw: f64,
    /// Weighted by load.
    pub lmp: Option<f64>,
    /// The place with the most load, by which people know a region that has no name.
    pub largest_load: Option<String>,
}

/// All that joins two regions, in service or not.
#[derive(Default)]
pub struct Tie {
    /// Positions among the regions, the earlier first.
    pub ends: [usize; 2],
    /// From the first to the second; `None` when nothing between them is in service.
    pub mw: Option<f64>,
    pub branches: Vec<BranchId>,
}

pub struct Regions {
    pub partition: Partition,
    /// By rising number.
    pub regions: Vec<Region>,
    pub ties: Vec<Tie>,
    /// Whether they are of a market.
    pub is_priced: bool,
}

impl Regions {
    /// `prices` is empty where there is no market.
    pub fn of(
        partition: Partition,
        state: &GridState,
        prices: &[Option<NodalPrice>],
        names: &Names,
    ) -> Self {
        let (network, numbers) = (&state.network, state.network.regions(partition));
        let place = |bus| numbers.partition_point(|&number| number < partition.of(bus));
        let places = Vec::from_iter(network.buses.iter().map(place));
        let region = |&number| Region {
            number,
            ..Region::default()
        };
        let mut regions = Vec::from_iter(numbers.iter().map(region));
        let infeed = network.scheduled_infeed_in(&state.islands);
        for id in network.bus_ids() {
            let region = &mut regions[places[id]];
            region.buses.push(id);
            if let Some(bus) = state.buses[id] {
                region.load_mw += bus.load.mw;
                region.generation_mw += infeed[id].mw;
                region.other_mw += bus.surplus_mw + network.buses[id].shunt.mw * bus.vm_pu.powi(2);
            }
        }
        for (unit, output) in network.units.iter().zip(&state.units) {
            regions[places[unit.bus]].generation_mw += output.map_or(0.0, |output| output.mw);
        }
        let ties = ties(state, &places, &mut regions);
        for region in &mut regions {
            let loads = region
                .buses
                .iter()
                .filter_map(|&id| Some((id, state.buses[id]?.load.mw)));
            let loads = loads.filter(|(_, mw)| *mw > 0.0);
            region.lmp = mean_price(loads.clone(), prices);
            region.largest_load = largest_load(loads, names);
        }
        Self {
            partition,
            regions,
            ties,
            is_priced: !prices.is_empty(),
        }
    }

    /// The name of the region at a position, or else its largest load.
    pub fn known_as<'a>(&'a self, at: usize, names: &'a Names) -> Option<&'a str> {
        let region = &self.regions[at];
        names
            .region_name(self.partition, region.number)
            .or(region.largest_load.as_deref())
    }

    pub fn position(&self, number: u32) -> Option<usize> {
        self.regions
            .binary_search_by_key(&number, |region| region.number)
            .ok()
    }
}

impl Tie {
    /// With its loading, in percent.
    pub fn most_loaded(&self, state: &GridState, set: RatingSet) -> Option<(BranchId, f64)> {
        let loading = |&id: &BranchId| {
            Some((
                id,
                state.branches[id]?.loading_pct(&state.network.branches[id], set)?,
            ))
        };
        self.branches
            .iter()
            .filter_map(loading)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// Books the losses and the exports of branches and DC lines, and gives the ties that they make.
/// `places` has the position of each bus's region.
fn ties(state: &GridState, places: &[usize], regions: &mut [Region]) -> Vec<Tie> {
    let (network, mut ties) = (&state.network, BTreeMap::<_, Tie>::new());
    let mut join = |[from, to]: [usize; 2], mw: Option<f64>, branch: Option<BranchId>| {
        if from != to {
            let (ends, sign) = if from < to {
                ([from, to], 1.0)
            } else {
                ([to, from], -1.0)
            };
            let tie = ties.entry(ends).or_insert(Tie {
                ends,
                ..Tie::default()
            });
            tie.mw = mw.map(|mw| tie.mw.unwrap_or(0.0) + sign * mw).or(tie.mw);
            tie.branches.extend(branch);
        }
    };
    for (id, branch) in (0..).map(BranchId).zip(&network.branches) {
        let (ends, flow) = (branch.ends().map(|end| places[end]), state.branches[id]);
        for end in ends {
            regions[end].losses_mw += flow.map_or(0.0, |flow| flow.from.mw.midpoint(flow.to.mw));
        }
        join(
            ends,
            flow.map(|flow| flow.from.mw.midpoint(-flow.to.mw)),
            Some(id),
        );
    }
    for link in network
        .links()
        .iter()
        .filter(|link| link.carries(&state.islands))
    {
        let ends = link
            .terminals
            .iter()
            .map(|end| (places[end.bus], end.power.mw));
        for (at, mw) in ends.clone() {
            regions[at].generation_mw -= mw;
            regions[at].other_mw -= mw;
        }
        // Each terminal that takes MW feeds each that gives them, in proportion.
        let (feeding, fed): (Vec<_>, Vec<_>) = ends
            .filter(|(_, mw)| *mw != 0.0)
            .partition(|(_, mw)| *mw < 0.0);
        let [sent, received] =
            [&feeding, &fed].map(|ends| ends.iter().map(|end| end.1.abs()).sum::<f64>());
        for &(from, taken) in &feeding {
            for &(to, given) in &fed {
                let mw = -taken / sent * given / received * sent.midpoint(received);
                regions[from].other_mw -= mw;
                regions[to].other_mw += mw;
                join([from, to], Some(mw), None);
            }
        }
    }
    for tie in ties.values() {
        regions[tie.ends[0]].export_mw += tie.mw.unwrap_or(0.0);
        regions[tie.ends[1]].export_mw -= tie.mw.unwrap_or(0.0);
    }
    ties.into_values().collect()
}

fn mean_price(
    loads: impl Iterator<Item = (BusId, f64)>,
    prices: &[Option<NodalPrice>],
) -> Option<f64> {
    let paid = loads.filter_map(|(id, mw)| Some([(*prices.get(id.0)?)?.lmp * mw, mw]));
    let [dollars, mw] = paid.reduce(|a, b| [a[0] + b[0], a[1] + b[1]])?;
    Some(dollars / mw)
}

/// The buses of one place differ in the numbers that end their names, as ELM 1 and ELM 2 138 do.
fn largest_load(loads: impl Iterator<Item = (BusId, f64)>, names: &Names) -> Option<String> {
    let mut by_place = HashMap::<&str, f64>::new();
    for (station, mw) in loads.filter_map(|(id, mw)| Some((names.station(id)?, mw))) {
        let place = station.trim_end_matches(|c: char| !c.is_alphabetic());
        *by_place.entry(place).or_default() += mw;
    }
    let places = by_place.into_iter().filter(|(place, _)| !place.is_empty());
    let largest = places.max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(a.0)));
    largest.map(|(place, _)| place.into())
}
