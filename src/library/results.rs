//! The results of the public API, each made from that of an analysis.

use crate::analysis::contingencies::{Change, Outcome};
use crate::analysis::flow::{Reading, violations_of};
use crate::analysis::market::{self, PriceParts, Product, Status};
use crate::analysis::tables::verdict;
use crate::analysis::{GridState, margins, relieve, whatif};
use crate::grid::names::Names;
use crate::grid::{LimitSet, RatingSet};

/// A cleared market.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Market {
    /// Offers less the benefit of the demand that bids, in $/h.
    pub cost: f64,
    /// $/h for limits violated and load shed.
    pub penalty_cost: f64,
    /// Whether any limit is violated, or any load shed.
    pub relaxed: bool,
    /// One for each bus that has power, in the order of the case.
    pub prices: Vec<Price>,
}

/// The price at one bus. The last six fields are in $/MWh, and add up to `lmp`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// The number that the case gives to the bus.
    pub bus: u32,
    /// $/MWh.
    pub lmp: f64,
    /// $/Mvarh.
    pub lmp_q: f64,
    /// The load-weighted mean price of the island.
    pub energy: f64,
    /// From marginal losses.
    pub loss: f64,
    /// From ratings and angle limits.
    pub congestion: f64,
    /// From voltage limits.
    pub voltage: f64,
    /// From limits on a stability margin.
    pub stability: f64,
    /// From offers of reactive power.
    pub reactive: f64,
}

/// A solved power flow. Dead buses and open branches are left out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flow {
    /// The demand that is served.
    pub load_mw: f64,
    /// In the AC branches.
    pub losses_mw: f64,
    /// The demand of dead buses.
    pub lost_load_mw: f64,
    /// In the order of the case.
    pub buses: Vec<BusVoltage>,
    /// In the order of the case.
    pub branches: Vec<BranchFlow>,
    /// Of the normal limits, the most severe first.
    pub violations: Vec<Violation>,
}

/// The voltage of one bus.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BusVoltage {
    /// The number that the case gives to the bus.
    pub bus: u32,
    /// The magnitude.
    pub vm_pu: f64,
    /// The angle.
    pub va_deg: f64,
}

/// The flow of one branch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BranchFlow {
    /// As an edit takes it: `6-7`, or `6-7:2` for one of several circuits.
    pub name: String,
    /// Into the branch at its from end.
    pub p_from_mw: f64,
    /// Into the branch at its from end.
    pub q_from_mvar: f64,
    /// Of the normal rating, at the more loaded end; `None` without a rating.
    pub loading_pct: Option<f64>,
}

/// A value outside its limit: MVA for a branch, and per unit for a bus.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The monitored element: `6-7`, `bus 8`.
    pub name: String,
    /// What it comes to.
    pub value: f64,
    /// The bound that it violates.
    pub limit: f64,
}

/// What one outage does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outage {
    /// `6-7`, `unit:30`, or the name that the study gives it.
    pub name: String,
    /// As the `contingencies` command gives it, such as `secure` or `unsolved`.
    pub state: &'static str,
    /// Whether it has no power flow, violates an emergency limit, or cuts off load.
    pub is_unsafe: bool,
    /// Of the emergency limits, the most severe first.
    pub violations: Vec<Violation>,
    /// `None` when it has no power flow.
    pub lost_load_mw: Option<f64>,
}

/// The grid before a change and after it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WhatIf {
    /// At the case's operating point.
    pub before: Flow,
    /// The moment after, with the dispatch frozen; `None` when that has no power flow.
    pub after: Option<Flow>,
    /// The market cleared again; `None` without offers or without a solution.
    pub cleared: Option<Market>,
    /// The outages on top of the change that are newly unsafe, or worse than before. Worst first.
    pub worse: Vec<Outage>,
}

/// The margins of an operating point. Each is `None` where it cannot be found, and a warning says
/// why.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// The voltage stability margin: how far all load and generation can grow together.
    pub vsm_pct: Option<f64>,
    /// The largest L-index: 0 at no load, 1 at collapse.
    pub l_index: Option<f64>,
    /// The least corrected transient energy margin over the faults, in per unit; negative when one
    /// is unstable.
    pub ctem: Option<f64>,
    /// The least critical clearing time.
    pub cct_s: Option<f64>,
}

/// A search for the series compensator and dispatch that relieve congestion.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Relief {
    /// The market as it is.
    pub before: ReliefPoint,
    /// The Pareto front, cheapest first.
    pub front: Vec<ReliefPoint>,
    /// The point of the front that the fuzzy rule chooses.
    pub choice: ReliefPoint,
    /// Whether the choice's devices are worth having, and leave the grid safe.
    pub recommended: bool,
    /// Why, or why not.
    pub reason: String,
    /// How the choice compares with the grid as it is, with the worst reason, in one line.
    pub verdict: String,
}

/// One operating point of a relief search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReliefPoint {
    /// Operating cost in $/h.
    pub cost: f64,
    /// $/h for limits violated and load shed.
    pub penalty_cost: f64,
    /// The voltage stability margin.
    pub vsm_pct: Option<f64>,
    /// The corrected transient energy margin; `None` without machine data.
    pub ctem: Option<f64>,
    /// For each thyristor-controlled series capacitor, its line and the share of that line's
    /// reactance that it cancels.
    pub tcscs: Vec<(String, f64)>,
}

impl Market {
    pub(super) fn new(market: &market::Market) -> Self {
        let clearing = &market.clearing;
        let buses = clearing
            .state
            .network
            .buses
            .iter()
            .zip(&clearing.prices)
            .zip(market.splits.parts(Product::Real));
        let prices = buses.filter_map(|((bus, price), parts)| {
            let (market::NodalPrice { lmp, lmp_q }, parts) = price.zip(*parts)?;
            let PriceParts {
                energy,
                loss,
                congestion,
                voltage,
                stability,
                reactive,
            } = parts;
            Some(Price {
                bus: bus.number.0,
                lmp,
                lmp_q,
                energy,
                loss,
                congestion,
                voltage,
                stability,
                reactive,
            })
        });
        let relaxed = clearing.status == Status::Relaxed;
        Self {
            cost: clearing.cost,
            penalty_cost: clearing.penalty_cost,
            relaxed,
            prices: prices.collect(),
        }
    }
}

impl Flow {
    pub(super) fn new(state: &GridState, names: &Names) -> Self {
        let network = &state.network;
        let buses = network
            .buses
            .iter()
            .zip(&state.buses)
            .filter_map(|(bus, solved)| {
                solved.map(|solved| BusVoltage {
                    bus: bus.number.0,
                    vm_pu: solved.vm_pu,
                    va_deg: solved.va_deg,
                })
            });
        let branches = network.closed_branches().filter_map(|(id, branch)| {
            let flow = state.branches[id]?;
            let loading_pct = flow.loading_pct(branch, RatingSet::Normal);
            Some(BranchFlow {
                name: names.branch(id),
                p_from_mw: flow.from.mw,
                q_from_mvar: flow.from.mvar,
                loading_pct,
            })
        });
        Self {
            load_mw: state.load_mw,
            losses_mw: state.losses_mw,
            lost_load_mw: state.lost_load_mw,
            buses: buses.collect(),
            branches: branches.collect(),
            violations: Violation::all(&violations_of(state, LimitSet::NORMAL), names),
        }
    }
}

impl Violation {
    fn all(readings: &[Reading], names: &Names) -> Vec<Self> {
        readings
            .iter()
            .map(|one| Self {
                name: one.on.place(names),
                value: one.value,
                limit: one.limit,
            })
            .collect()
    }
}

impl Outage {
    pub(super) fn new(outcome: &Outcome, names: &Names) -> Self {
        Self {
            name: outcome.contingency.name.clone(),
            state: outcome.state().name(),
            is_unsafe: outcome.is_unsafe(),
            violations: Violation::all(outcome.violations(), names),
            lost_load_mw: outcome
                .impact
                .as_ref()
                .map(|impact| impact.separation.lost_load_mw),
        }
    }
}

impl WhatIf {
    pub(super) fn new(found: &whatif::WhatIf, names: &Names) -> Self {
        let trial = found.trial.as_ref();
        let compared = trial
            .into_iter()
            .flat_map(|trial| trial.outcomes().iter().zip(&trial.changes));
        let worse = compared.filter(|(_, change)| matches!(change, Change::New | Change::Worse));
        Self {
            before: Flow::new(&found.start.flow.state, names),
            after: trial
                .and_then(|trial| trial.after.as_ref())
                .map(|after| Flow::new(&after.state, names)),
            cleared: found.cleared.as_ref().map(Market::new),
            worse: worse
                .map(|(outcome, _)| Outage::new(outcome, names))
                .collect(),
        }
    }
}

impl Margins {
    pub(super) fn new(found: &margins::Margins) -> Self {
        let l_index = found
            .l_index
            .as_ref()
            .and_then(|index| index.worst())
            .map(|(_, index)| index);
        Self {
            vsm_pct: found.vsm_pct(),
            l_index,
            ctem: found.least_ctem(),
            cct_s: found.least_cct_s(),
        }
    }
}

impl Relief {
    pub(super) fn new(found: &relieve::Relieved, names: &Names) -> Self {
        let point = |point: &relieve::Point| {
            let relieve::Scores {
                cost,
                penalty_cost,
                vsm_pct,
                ctem,
            } = point.scores;
            let controls = point
                .devices
                .iter()
                .flat_map(|installed| &installed.device.controls);
            let tcscs = controls
                .map(|control| (names.place(control.target), control.value))
                .collect();
            ReliefPoint {
                cost,
                penalty_cost,
                vsm_pct,
                ctem,
                tcscs,
            }
        };
        let relief = &found.found.relief;
        Self {
            before: point(&relief.before),
            front: relief.front.iter().map(point).collect(),
            choice: point(found.choice()),
            recommended: found.assessment.is_recommended(),
            reason: found.reason(names),
            verdict: verdict::headline(&found.assessment.verdict, names),
        }
    }
}
