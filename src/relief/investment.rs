//! The size and price of devices at an operating point, and whether they pay.

use std::collections::BTreeSet;

use crate::flow::{BranchModel, GridState, PowerFlow};
use crate::grid::{BranchId, Contingency, Control, Device, Financing, Network, RatingSet, Target};
use crate::market::Context;
use crate::security::each_post_contingency;

/// A device at its setting in one operating point.
#[derive(Clone, Debug, PartialEq)]
pub struct Installed {
    pub device: Device,
    pub size_mvar: f64,
    /// In $; `None` for a kind without a price curve.
    pub investment: Option<f64>,
    /// The outage that sets the size; `None` where the intact grid does.
    pub sized_for: Option<String>,
}

impl Installed {
    pub fn at(state: &GridState, device: &Device) -> Self {
        let size_mvar = device
            .controls
            .iter()
            .fold(0.0, |sum, control| sum + handled_mvar(state, control));
        Self::of_size(device, size_mvar)
    }

    pub fn of_size(device: &Device, size_mvar: f64) -> Self {
        Self {
            device: device.clone(),
            size_mvar,
            investment: device.kind.investment(size_mvar),
            sized_for: None,
        }
    }

    /// Series devices, each sized for the most current that its line carries: intact, or after a
    /// listed outage that solves, up to the line's emergency rating. `None` after a stop.
    pub(super) fn through_outages(
        state: &GridState,
        devices: &[&Device],
        list: &[Contingency],
        context: &Context,
    ) -> Option<Vec<Self>> {
        let lines: Vec<_> = devices
            .iter()
            .filter_map(|device| device.branch())
            .collect();
        let sizes = sizes_after(state, &lines, list, context)?;
        let sized = |(at, device): (usize, &&Device)| {
            let mut most = Self::at(state, device);
            for (outage, sizes) in list.iter().zip(&sizes) {
                if let Some(size_mvar) = sizes[at].filter(|size| *size > most.size_mvar) {
                    most = Self::of_size(device, size_mvar);
                    most.sized_for = Some(outage.name.clone());
                }
            }
            most
        };
        Some(devices.iter().enumerate().map(sized).collect())
    }
}

/// For each outage, the size that each line's device needs after it; `None` where the line is out
/// or nothing solves. `None` in all after a stop.
fn sizes_after(
    state: &GridState,
    lines: &[BranchId],
    list: &[Contingency],
    context: &Context,
) -> Option<Vec<Vec<Option<f64>>>> {
    if lines.is_empty() {
        return Some(Vec::new());
    }
    let (network, settings) = (&state.network, state.network.settings());
    let size = |flow: &PowerFlow, id: BranchId| {
        let (line, model) = (
            &network.branches[id],
            BranchModel::new(network, &settings, id),
        );
        flow.branch_flow(id)?;
        let current = model.series_current(flow.phasor(line.from)?, flow.phasor(line.to)?);
        let rated = (line.rating_mva(RatingSet::Emergency)).map(|mva| mva / network.base_mva);
        let current_pu = current.norm().min(rated.unwrap_or(f64::INFINITY));
        Some(series_mvar(&model, current_pu, network))
    };
    let sizes = each_post_contingency(
        state,
        list,
        context.flow,
        &context.cancel,
        |_, _, solved| {
            lines
                .iter()
                .map(|&id| size(solved.as_ref()?.0, id))
                .collect()
        },
    );
    Some(sizes).filter(|sizes| sizes.len() == list.len())
}

/// A short list whole. Of a long one, the outages that load each of `lines` most at any of
/// `states`. `None` after a stop.
pub(super) fn deciding_outages(
    states: &[&GridState],
    lines: &[BranchId],
    list: &[Contingency],
    context: &Context,
) -> Option<Vec<Contingency>> {
    const SHORT: usize = 200;
    const LEADING: usize = 10;
    if list.len() <= SHORT {
        return Some(list.to_vec());
    }
    let mut deciding = BTreeSet::new();
    for state in states {
        let sizes = sizes_after(state, lines, list, context)?;
        for line in 0..lines.len() {
            let of_line = sizes.iter().map(|after| after[line].unwrap_or(0.0));
            let mut order: Vec<_> = of_line.enumerate().collect();
            order.sort_by(|a, b| b.1.total_cmp(&a.1));
            deciding.extend(order.into_iter().take(LEADING).map(|(outage, _)| outage));
        }
    }
    Some(deciding.into_iter().map(|at| list[at].clone()).collect())
}

/// I²·|k·x|.
fn series_mvar(model: &BranchModel, current_pu: f64, network: &Network) -> f64 {
    current_pu.powi(2) * (model.k * model.x).abs() * network.base_mva
}

/// A shunt handles |B|·V².
fn handled_mvar(state: &GridState, control: &Control) -> f64 {
    let network = &state.network;
    match control.target {
        Target::Series(id) => match (
            state.branches[id],
            network.branches[id].ends().map(|end| state.buses[end]),
        ) {
            (Some(_), [Some(from), Some(to)]) => {
                let model = BranchModel::new(network, &network.settings(), id);
                let current = model.series_current(from.phasor(), to.phasor());
                series_mvar(&model, current.norm(), network)
            }
            _ => 0.0,
        },
        Target::Shunt(bus) => {
            state.buses[bus].map_or(0.0, |bus| control.value.abs() * bus.vm_pu.powi(2))
        }
        Target::Shift(_) | Target::Ratio(_) => 0.0,
    }
}

/// What devices cost, against what they save if the operating point holds all year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Appraisal {
    /// $.
    pub investment: f64,
    /// The investment's annuity, in $ a year.
    pub yearly_cost: f64,
    pub saving_per_h: f64,
    /// Hours at this operating point until the saving equals the investment; `None` when nothing is
    /// saved.
    pub payback_h: Option<f64>,
}

impl Appraisal {
    pub fn new(devices: &[Installed], saving_per_h: f64, financing: Financing) -> Self {
        let investment = devices
            .iter()
            .filter_map(|installed| installed.investment)
            .fold(0.0, |sum, one| sum + one);
        Self {
            investment,
            yearly_cost: financing.yearly_cost(investment),
            saving_per_h,
            payback_h: (saving_per_h > 0.0).then(|| investment / saving_per_h),
        }
    }

    /// The hours a year at this operating point that cover the yearly cost; `None` when nothing is
    /// saved.
    pub fn break_even_h(&self) -> Option<f64> {
        (self.saving_per_h > 0.0).then(|| self.yearly_cost / self.saving_per_h)
    }

    pub fn pays(&self) -> bool {
        (self.break_even_h()).is_some_and(|hours| hours <= Financing::HOURS_A_YEAR)
    }
}
