//! Every outage of a list as a full AC power flow from the operating point.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::Outcome;
use super::limits::Monitor;
use crate::flow::{FlowOptions, GridState, OutageFlows, PowerFlow, Separation};
use crate::grid::names::Names;
use crate::grid::{Contingency, Element, LimitSet, Network, Study};
use crate::numeric::Cancel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ContingencyOptions {
    pub flow: FlowOptions,
    pub limits: LimitSet,
}

impl ContingencyOptions {
    pub fn emergency(flow: FlowOptions) -> Self {
        Self {
            flow,
            limits: LimitSet::EMERGENCY,
        }
    }
}

#[cfg(test)]
impl Default for ContingencyOptions {
    fn default() -> Self {
        Self::emergency(FlowOptions::default())
    }
}

/// The study's own list, or else every single outage.
pub fn contingency_list(study: &Study) -> Vec<Contingency> {
    if study.contingencies.is_empty() {
        single_outages(&study.network)
    } else {
        study.contingencies.clone()
    }
}

/// Every closed branch, then every running unit.
pub fn single_outages(network: &Network) -> Vec<Contingency> {
    let names = Names::new(network);
    let branches = network.switchable_branches().map(Element::Branch);
    let units = network.running_units().map(|(id, _)| Element::Unit(id));
    branches
        .chain(units)
        .map(|element| Contingency::new(names.element(element), vec![element]))
        .collect()
}

/// The outcomes in the order of the list, or `None` when cancelled. The outages run on all cores,
/// starting with those that carry the most power, and `each` sees every outcome as it comes.
pub fn run_contingencies(
    base: &GridState,
    list: &[Contingency],
    options: ContingencyOptions,
    cancel: &Cancel,
    each: impl Fn(&Outcome) + Sync,
) -> Option<Vec<Outcome>> {
    Some(run_until_stopped(base, list, options, cancel, each))
        .filter(|outcomes| outcomes.len() == list.len())
}

/// As `run_contingencies`, but a stop keeps the outcomes that are done.
pub fn run_until_stopped(
    base: &GridState,
    list: &[Contingency],
    options: ContingencyOptions,
    cancel: &Cancel,
    each: impl Fn(&Outcome) + Sync,
) -> Vec<Outcome> {
    let monitor = Monitor::after(base, options.limits);
    let judge = |at: usize, network: &Network, flow: &mut PowerFlow, separation: Option<_>| {
        let impact = separation.map(|separation| monitor.judge_flow(flow, network, separation));
        let outcome = Outcome {
            contingency: list[at].clone(),
            giving_way: (impact.is_none().then(|| flow.giving_way(base)).flatten()).map(Box::new),
            impact,
        };
        each(&outcome);
        outcome
    };
    each_attempt(base, list, options.flow, cancel, judge)
}

/// The power flow after an outage; `None` when there is none.
pub type Solved<'a> = Option<(&'a mut PowerFlow, Separation)>;

/// What `read` makes of each outage's position, its network and its power flow, in the order of the
/// list. A stop keeps those that are done.
pub fn each_post_contingency<T: Send>(
    base: &GridState,
    list: &[Contingency],
    options: FlowOptions,
    cancel: &Cancel,
    read: impl Fn(usize, &Network, Solved) -> T + Sync,
) -> Vec<T> {
    each_attempt(
        base,
        list,
        options,
        cancel,
        |at, network, flow, separation| read(at, network, separation.map(|apart| (flow, apart))),
    )
}

/// The same, with the solver where it has failed too.
fn each_attempt<T: Send>(
    base: &GridState,
    list: &[Contingency],
    options: FlowOptions,
    cancel: &Cancel,
    read: impl Fn(usize, &Network, &mut PowerFlow, Option<Separation>) -> T + Sync,
) -> Vec<T> {
    let mut queue: Vec<_> = list
        .iter()
        .map(|contingency| carried_mva(base, contingency))
        .enumerate()
        .collect();
    queue.sort_by(|a, b| b.1.total_cmp(&a.1));
    let next = AtomicUsize::new(0);
    let flows = OutageFlows::new(base, options);
    let work = |_| {
        let taken = std::iter::from_fn(|| queue.get(next.fetch_add(1, Ordering::Relaxed)));

        let mut outcomes = Vec::new();
        flows.solve(
            taken.map(|&(at, _)| (at, &list[at])),
            cancel,
            |at, network, flow, separation| {
                outcomes.push((at, read(at, network, flow, separation.ok())));
            },
        );
        outcomes
    };
    let mut outcomes: Vec<_> = match rayon::current_num_threads().min(list.len()) {
        0 | 1 => work(0),
        workers => (0..workers)
            .into_par_iter()
            .with_max_len(1)
            .flat_map_iter(work)
            .collect(),
    };
    outcomes.sort_unstable_by_key(|(at, _)| *at);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

/// A first guess at how much an outage matters. The loss of a bus comes before all else.
fn carried_mva(base: &GridState, contingency: &Contingency) -> f64 {
    let carried = |element: &Element| match *element {
        Element::Branch(id) => base.branches[id].map_or(0.0, |flow| flow.mva()),
        Element::Unit(id) => base.units[id].map_or(0.0, |output| output.mva()),
        Element::Load(bus, _) => base.buses[bus].map_or(0.0, |bus| bus.load.mva()),
        Element::Bus(_) => f64::INFINITY,
    };
    contingency.elements.iter().map(carried).sum()
}
