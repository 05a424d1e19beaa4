//! The network with its stored dispatch.

use std::sync::Arc;

use super::{
    Bid, Branch, BranchId, Bus, BusId, BusSet, Control, DcLink, Device, Injection, Interface, Load,
    MonitoredSet, MultiSectionLine, Partition, RegionNames, Settings, Target, Trade, Unit, UnitId,
    Wind,
};

/// Elements out of service keep their rows, so that an id means the same in every edit of a
/// network.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub base_mva: f64,
    pub frequency_hz: f64,
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch>,
    pub multi_section_lines: Vec<MultiSectionLine>,
    pub units: Vec<Unit>,
    pub bids: Vec<Bid>,
    pub devices: Vec<Device>,
    pub wind: Vec<Wind>,
    pub trades: Vec<Trade>,
    pub dc_links: Vec<DcLink>,
    pub injections: Vec<Injection>,
    pub region_names: Arc<RegionNames>,
    pub interfaces: Vec<Interface>,
    /// Named sets of buses, as a SUB file gives them.
    pub subsystems: Arc<[BusSet]>,
    /// `None` for the whole grid.
    pub monitored: Option<Arc<MonitoredSet>>,
}

impl Default for Network {
    fn default() -> Self {
        Self {
            base_mva: 100.0,
            frequency_hz: 60.0,
            buses: Vec::new(),
            branches: Vec::new(),
            multi_section_lines: Vec::new(),
            units: Vec::new(),
            bids: Vec::new(),
            devices: Vec::new(),
            wind: Vec::new(),
            trades: Vec::new(),
            dc_links: Vec::new(),
            injections: Vec::new(),
            region_names: Arc::default(),
            interfaces: Vec::new(),
            subsystems: Arc::default(),
            monitored: None,
        }
    }
}

impl Network {
    pub fn bus_ids(&self) -> impl Iterator<Item = BusId> + use<> {
        (0..self.buses.len()).map(BusId)
    }

    #[cfg(test)]
    pub fn find_bus(&self, number: super::BusNumber) -> Option<BusId> {
        self.buses
            .iter()
            .position(|bus| bus.number == number)
            .map(BusId)
    }

    /// The numbers of the areas or zones that have a bus, rising.
    pub fn regions(&self, partition: Partition) -> Vec<u32> {
        let mut numbers: Vec<_> = self.buses.iter().map(|bus| partition.of(bus)).collect();
        numbers.dedup();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// An empty name takes away the one that it has.
    pub fn name_region(&mut self, partition: Partition, number: u32, name: String) {
        let names = Arc::make_mut(&mut self.region_names);
        match name.is_empty() {
            true => names.remove(&(partition, number)),
            false => names.insert((partition, number), name),
        };
    }

    /// Whether a branch and both its buses are in service.
    pub fn is_closed(&self, branch: &Branch) -> bool {
        branch.in_service && self.buses[branch.from].in_service && self.buses[branch.to].in_service
    }

    /// Whether a unit and its bus are in service.
    pub fn is_running(&self, unit: &Unit) -> bool {
        unit.in_service && self.buses[unit.bus].in_service
    }

    /// Whether the load of a bid's bus is in service.
    pub fn is_connected(&self, bid: &Bid) -> bool {
        self.buses[bid.bus].load_in_service
    }

    pub fn closed_branches(&self) -> impl Iterator<Item = (BranchId, &Branch)> {
        (0..)
            .map(BranchId)
            .zip(&self.branches)
            .filter(|(_, branch)| self.is_closed(branch))
    }

    pub fn running_units(&self) -> impl Iterator<Item = (UnitId, &Unit)> {
        (0..)
            .map(UnitId)
            .zip(&self.units)
            .filter(|(_, unit)| self.is_running(unit))
    }

    /// The voltage that the units of a bus aim at, or else its controller. One with a band aims at
    /// the nearest voltage inside that.
    pub fn set_point_pu(&self, bus: BusId) -> Option<f64> {
        let units = self.units.iter().filter(|unit| unit.bus == bus);
        let of_units = units
            .min_by_key(|unit| !unit.in_service)
            .map(|unit| unit.vm_set_pu);
        of_units.or_else(|| {
            let mut here = self.terminals().into_iter().filter(|end| end.bus == bus);
            let control = here.find_map(|end| end.control)?;
            Some(
                control
                    .band_pu
                    .clamp(self.buses[control.regulates.unwrap_or(bus)].vm_pu),
            )
        })
    }

    /// Whether there is a market to clear.
    pub fn has_offers(&self) -> bool {
        self.units.iter().any(|unit| unit.offer.is_some())
    }

    /// Whether there are several running units and none has any stored MW, so that the slack would
    /// carry all the load.
    pub fn lacks_dispatch(&self) -> bool {
        self.running_units().nth(1).is_some()
            && self.running_units().all(|(_, unit)| unit.output.mw == 0.0)
    }

    /// Whether the same elements run and the same devices are installed, whatever the dispatch.
    pub fn has_equipment_of(&self, other: &Self) -> bool {
        let target = |control: &Control| control.target;
        self.closed_branches().eq(other.closed_branches())
            && (self.running_units().map(|(id, _)| id)).eq(other.running_units().map(|(id, _)| id))
            && self.controls().map(target).eq(other.controls().map(target))
    }

    pub fn controls(&self) -> impl Iterator<Item = &Control> {
        self.devices.iter().flat_map(|device| &device.controls)
    }

    pub fn controls_mut(&mut self) -> impl Iterator<Item = &mut Control> {
        self.devices
            .iter_mut()
            .flat_map(|device| &mut device.controls)
    }

    /// Adds a device in place of any that has a control on one of its targets.
    pub fn install(&mut self, device: Device) {
        let taken = |control: &Control| {
            device
                .controls
                .iter()
                .any(|new| new.target == control.target)
        };
        self.devices.retain(|old| !old.controls.iter().any(taken));
        self.devices.push(device);
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings {
            series_k: vec![0.0; self.branches.len()],
            shift_deg: self
                .branches
                .iter()
                .map(|branch| branch.shift_deg)
                .collect(),
            ratio: self
                .branches
                .iter()
                .map(|branch| branch.ratio.unwrap_or(1.0))
                .collect(),
            shunt_mvar: vec![0.0; self.buses.len()],
        };
        for control in self.controls() {
            match control.target {
                Target::Series(branch) => settings.series_k[branch] = control.value,
                Target::Shift(branch) => settings.shift_deg[branch] += control.value,
                Target::Ratio(branch) => settings.ratio[branch] = control.value,
                Target::Shunt(bus) => settings.shunt_mvar[bus] += control.value,
            }
        }
        settings
    }

    /// For each bus, the demand that does not bid: firm load and the purchases of trades, before
    /// any shedding.
    pub fn firm_demand(&self) -> Vec<Load> {
        let mut demand: Vec<Load> = self.buses.iter().map(Bus::connected_load).collect();
        for buyer in self.trades.iter().flat_map(|trade| &trade.buyers) {
            demand[buyer.bus].power += buyer.power;
        }
        demand
    }

    /// For each bus, the demand of the stored dispatch: firm demand less what is shed, and the
    /// served bids.
    pub fn demand(&self) -> Vec<Load> {
        let mut demand = self.firm_demand();
        for (load, bus) in demand.iter_mut().zip(&self.buses) {
            load.power -= bus.shed;
        }
        for bid in self.bids.iter().filter(|bid| self.is_connected(bid)) {
            demand[bid.bus].power += bid.served();
        }
        demand
    }

    /// Scales firm load, bids and trades, at constant power factor.
    pub fn scale_demand(&mut self, factor: f64) {
        for bus in &mut self.buses {
            bus.load = bus.load.scaled(factor);
            bus.shed = bus.shed * factor;
            for part in &mut bus.loads {
                part.load = part.load.scaled(factor);
            }
        }
        for bid in &mut self.bids {
            bid.scale(factor);
        }
        for party in self
            .trades
            .iter_mut()
            .flat_map(|trade| trade.sellers.iter_mut().chain(&mut trade.buyers))
        {
            party.power = party.power * factor;
        }
    }
}
