//! A solved operating point, as a power flow or a market clearing leaves it.

use num_complex::Complex64;

use super::balance::has_demand;
use super::{BranchModel, Imbalance};
use crate::grid::{
    Branch, BranchId, BusId, Interface, Islands, Network, Power, Quantity, RatingSet, UnitId,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BusState {
    pub vm_pu: f64,
    pub va_deg: f64,
    /// The demand that is served, bids and trades included.
    pub load: Power,
    /// Generation that nothing takes. It leaves the grid here, but is no load.
    pub surplus_mw: f64,
}

impl BusState {
    /// The load and the surplus.
    pub fn drawn(&self) -> Power {
        self.load + Power::new(self.surplus_mw, 0.0)
    }

    pub fn phasor(&self) -> Complex64 {
        Complex64::from_polar(self.vm_pu, self.va_deg.to_radians())
    }
}

/// The power that enters a branch at each end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BranchFlow {
    pub from: Power,
    pub to: Power,
    /// What the rating bounds, at the more loaded end: the MVA, or the current as MVA at 1 pu.
    pub rated_mva: f64,
}

impl BranchFlow {
    /// `rated_at_pu` is each end's voltage, for a rating of the current.
    #[inline(always)]
    pub(super) fn new([from, to]: [Power; 2], rated_at_pu: Option<[f64; 2]>) -> Self {
        let squared = |end: Power| end.mw * end.mw + end.mvar * end.mvar;
        let (mut one, mut other) = (squared(from), squared(to));
        if let Some([at_from, at_to]) = rated_at_pu {
            (one, other) = (one / at_from.powi(2), other / at_to.powi(2));
        }
        let most = if one > other { one } else { other };
        Self {
            from,
            to,
            rated_mva: most.sqrt(),
        }
    }

    /// At the more loaded end.
    #[inline]
    pub fn mva(&self) -> f64 {
        let [from, to] = [self.from, self.to].map(|end| end.mw * end.mw + end.mvar * end.mvar);
        from.max(to).sqrt()
    }

    /// At the from end and at the to end.
    pub fn entering_mw(&self) -> [f64; 2] {
        [self.from.mw, self.to.mw]
    }

    /// `None` for a branch without a limit.
    pub fn loading_pct(&self, branch: &Branch, set: RatingSet) -> Option<f64> {
        branch
            .rating_mva(set)
            .map(|rating| 100.0 * self.rated_mva / rating)
    }
}

/// The difference of the angles at a branch's ends, which a file may store a whole turn apart.
pub(super) fn angle_across_deg(branch: &Branch, across_deg: f64) -> f64 {
    if (across_deg - branch.shift_deg).abs() > 180.0 {
        across_deg - 360.0 * (across_deg / 360.0).round()
    } else {
        across_deg
    }
}

/// What an open branch's breaker would close onto: the from side less the to side, through the
/// ratio and the shift of a transformer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Across {
    /// `None` between two islands, whose angles drift apart.
    pub angle_deg: Option<f64>,
    pub vm_pu: f64,
}

/// Rows are those of the network; `None` marks an element that is dead or out of service.
#[derive(Clone, Debug, PartialEq)]
pub struct GridState {
    /// The network with this point as its stored dispatch: voltages, outputs, served bids and
    /// device settings.
    pub network: Network,
    pub islands: Islands,
    pub buses: Vec<Option<BusState>>,
    pub branches: Vec<Option<BranchFlow>>,
    pub units: Vec<Option<Power>>,
    pub load_mw: f64,
    /// In the AC branches.
    pub losses_mw: f64,
    /// The demand of dead buses.
    pub lost_load_mw: f64,
    pub imbalance: Imbalance,
}

impl GridState {
    /// `None` where the element is dead or out of service, and for what takes a solver of its own
    /// to find: the market's imbalances, and the margins of stability.
    #[inline]
    pub fn value(&self, quantity: Quantity) -> Option<f64> {
        let network = &self.network;
        match quantity {
            Quantity::Flow(id) => self.branches[id].map(|flow| flow.rated_mva),
            Quantity::Interface(id) => Some(self.interface_mw(network.interface(id)?)),
            Quantity::Angle(id) => self.branches[id].map(|_| {
                let [from, to] = network.branches[id].ends();
                angle_across_deg(
                    &network.branches[id],
                    network.buses[from].va_deg - network.buses[to].va_deg,
                )
            }),
            Quantity::Voltage(id) => self.buses[id].map(|bus| bus.vm_pu),
            Quantity::UnitMw(id) => self.units[id].map(|output| output.mw),
            Quantity::UnitMvar(id) | Quantity::Capability(id) => {
                self.units[id].map(|output| output.mvar)
            }
            Quantity::BidMw(id) => {
                let bid = &network.bids[id];
                self.islands.is_live(bid.bus).then_some(bid.served_mw)
            }
            Quantity::Shortfall => Some(self.imbalance.shortfall_mw),
            Quantity::Overgeneration => Some(self.imbalance.overgeneration_mw),
            Quantity::Shed(_)
            | Quantity::LostLoad(_)
            | Quantity::Surplus(_)
            | Quantity::MvarGap(_)
            | Quantity::Ctem { .. }
            | Quantity::Vsm
            | Quantity::LIndex
            | Quantity::LoadingMargin => None,
        }
    }

    pub fn interface_mw(&self, interface: &Interface) -> f64 {
        interface.mw(|id| Some(self.branches[id]?.entering_mw()))
    }

    /// The flows of a network whose stored voltages and dispatch are a solution.
    pub fn of_solved(network: Network, islands: Islands) -> Self {
        let mut demand = network.demand();
        for (load, bus) in demand.iter_mut().zip(&network.buses) {
            load.power.mw -= bus.surplus_mw();
        }
        let buses: Vec<_> = (network.bus_ids().zip(&network.buses))
            .map(|(id, bus)| {
                let load = demand[id].at(bus.vm_pu);
                islands.is_live(id).then_some(BusState {
                    vm_pu: bus.vm_pu,
                    va_deg: bus.va_deg,
                    load,
                    surplus_mw: bus.surplus_mw(),
                })
            })
            .collect();
        let phasors: Vec<_> = buses
            .iter()
            .map(|bus| bus.as_ref().map(BusState::phasor))
            .collect();
        let settings = network.settings();
        let mut branches = vec![None; network.branches.len()];
        for (id, branch) in network.closed_branches() {
            if let (Some(from), Some(to)) = (phasors[branch.from], phasors[branch.to]) {
                let powers = BranchModel::new(&network, &settings, id)
                    .two_port()
                    .powers(from, to);
                let powers = powers.map(|s| Power::new(s.re, s.im) * network.base_mva);
                let rated_at_pu = (branch.rating_is_current)
                    .then(|| branch.ends().map(|end| network.buses[end].vm_pu));
                branches[id] = Some(BranchFlow::new(powers, rated_at_pu));
            }
        }
        let dead = network.bus_ids().filter(|&id| !islands.is_live(id));
        Self {
            load_mw: buses
                .iter()
                .flatten()
                .fold(0.0, |sum, bus| sum + bus.load.mw),
            losses_mw: branches
                .iter()
                .flatten()
                .fold(0.0, |sum, flow| sum + flow.from.mw + flow.to.mw),
            lost_load_mw: dead.fold(0.0, |sum, id| sum + demand[id].at(1.0).mw.max(0.0)),
            imbalance: Imbalance::of(
                &network,
                &islands,
                network
                    .running_units()
                    .map(|(id, unit)| (id, unit.output.mw)),
            ),
            units: network
                .units
                .iter()
                .map(|unit| network.is_running(unit).then_some(unit.output))
                .collect(),
            buses,
            branches,
            network,
            islands,
        }
    }

    /// The branches that are switched off between live buses. A multi-section line counts once.
    pub fn open_branches(&self) -> Vec<(BranchId, Across)> {
        let (network, settings) = (&self.network, self.network.settings());
        let across = |id: BranchId| {
            let ends = network.breakers(id);
            let [from, to] = [self.buses[ends[0]]?, self.buses[ends[1]]?];
            let turn = from.va_deg - settings.shift_deg[id] - to.va_deg;
            let is_in_step = self.islands.of_bus[ends[0]] == self.islands.of_bus[ends[1]];
            Some(Across {
                angle_deg: is_in_step.then(|| turn - 360.0 * (turn / 360.0).round()),
                vm_pu: from.vm_pu / settings.ratio[id] - to.vm_pu,
            })
        };
        (0..network.branches.len())
            .map(BranchId)
            .filter(|&id| !network.branches[id].in_service && network.opening_with(id)[0] == id)
            .filter_map(|id| Some((id, across(id)?)))
            .collect()
    }

    pub fn surplus_mw(&self) -> f64 {
        let live = self.buses.iter().flatten();
        live.fold(0.0, |sum, bus| sum + bus.surplus_mw)
    }

    /// The running units at the swing buses of the islands that have demand.
    pub fn slack_units(&self) -> impl Iterator<Item = UnitId> {
        let (network, islands) = (&self.network, &self.islands);
        let swings: Vec<_> = islands.further_swings(network).collect();
        let is_slack = move |bus: BusId| {
            islands.of_bus[bus].is_some_and(|island| {
                (islands.references[island] == bus || swings.contains(&bus))
                    && has_demand(network, islands, island)
            })
        };
        network
            .running_units()
            .filter(move |(_, unit)| is_slack(unit.bus))
            .map(|(id, _)| id)
    }

    /// Σ |V − 1| over the live buses without a running unit.
    pub fn voltage_deviation_pu(&self) -> f64 {
        let mut buses = self.buses.clone();
        self.network
            .running_units()
            .for_each(|(_, unit)| buses[unit.bus] = None);
        buses
            .iter()
            .flatten()
            .fold(0.0, |sum, bus| sum + (bus.vm_pu - 1.0).abs())
    }
}

impl GridState {
    /// The network with each voltage set point and phase shifter where it stands now, so that a
    /// power flow without reactive limits gives this state.
    pub fn pinned(&self) -> Network {
        let mut network = self.network.clone();
        for unit in &mut network.units {
            unit.vm_set_pu = network.buses[unit.bus].vm_pu;
            unit.regulates = None;
        }
        network
            .devices
            .iter_mut()
            .for_each(|device| device.holds_mw = None);
        network.tune_to_stored_point(&self.islands);
        network
    }
}
