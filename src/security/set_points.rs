//! The voltage set points in a corrective action. An operator can order those, and no unit's Mvar.

use std::collections::BTreeMap;

use crate::flow::GridState;
use crate::grid::{
    BusId, BusKind, Islands, Limit, LimitSet, Network, Quantity, Range, Side, UnitId,
};

/// A smaller change is no order.
const LEAST_PU: f64 = 5e-5;
/// Unless a limit hangs on it: a voltage counts as violated from a few times this.
const FINEST_PU: f64 = 1e-6;
const ON_LIMIT_MVAR: f64 = 1e-2;

/// The units that hold the voltage of one bus, each with its set point before the action.
struct Plant {
    units: Vec<(UnitId, f64)>,
    vm_set_pu: f64,
    /// The reactive limit that keeps the voltage from the set point, once that is known.
    spent: Option<Side>,
}

impl Plant {
    /// The reactive limit at which all its units stand, if that is why the voltage is off.
    fn spent_in(&self, network: &Network, bus: BusId) -> Option<Side> {
        let rise = network.buses[bus].vm_pu - self.vm_set_pu;
        let side = if rise < 0.0 { Side::Above } else { Side::Below };
        let is_at_limit = |&(id, _): &(UnitId, f64)| {
            let unit = &network.units[id];
            (unit.output.mvar - end(unit.q_limits_mvar, side)).abs() < ON_LIMIT_MVAR
        };
        (rise.abs() >= LEAST_PU && self.units.iter().all(is_at_limit)).then_some(side)
    }

    fn has_moved(&self, network: &Network, bus: BusId) -> bool {
        (network.buses[bus].vm_pu - self.vm_set_pu).abs() >= LEAST_PU
            && self.spent_in(network, bus).is_none()
    }
}

fn end(limits: Range, side: Side) -> f64 {
    match side {
        Side::Below => limits.min,
        Side::Above => limits.max,
    }
}

pub(super) struct SetPoints {
    plants: BTreeMap<BusId, Plant>,
    /// The running units that hold no voltage, and so keep their Mvar.
    others: Vec<(UnitId, f64)>,
    /// The buses that only controllers hold, each with the voltage that they would hold.
    controlled: BTreeMap<BusId, f64>,
}

impl SetPoints {
    /// `changed` is the network of `normal` after the outage.
    pub fn of(normal: &GridState, changed: &Network) -> Self {
        let islands = Islands::find(changed);
        let (mut plants, mut others) = (BTreeMap::<_, Plant>::new(), Vec::new());
        for (id, unit) in changed.running_units() {
            if changed.buses[unit.bus].kind == BusKind::Pq
                && !islands.references.contains(&unit.bus)
            {
                others.push((id, unit.vm_set_pu));
                continue;
            }
            let is_reached = |bus: &BusId| islands.of_bus[*bus] == islands.of_bus[unit.bus];
            let bus = unit.regulates.filter(is_reached).unwrap_or(unit.bus);
            let plant = plants.entry(bus).or_insert(Plant {
                units: Vec::new(),
                vm_set_pu: unit.vm_set_pu,
                spent: None,
            });
            plant.units.push((id, unit.vm_set_pu));
            // Where set points disagree, the one that the power flow followed counts.
            let miss = |vm_pu: f64| (vm_pu - normal.network.buses[bus].vm_pu).abs();
            if miss(unit.vm_set_pu) < miss(plant.vm_set_pu) {
                plant.vm_set_pu = unit.vm_set_pu;
            }
        }
        let aims = changed
            .controllers(&islands)
            .into_iter()
            .map(|(end, control)| {
                let bus = control.regulates.unwrap_or(end.bus);
                (bus, control.band_pu.clamp(normal.network.buses[bus].vm_pu))
            });
        let controlled = aims.filter(|(bus, _)| !plants.contains_key(bus)).collect();
        Self {
            plants,
            others,
            controlled,
        }
    }

    /// Those whose moves have a price.
    pub fn voltages(&self) -> Vec<(BusId, f64)> {
        let holding = self
            .plants
            .iter()
            .filter(|(_, plant)| plant.spent.is_none());
        holding
            .map(|(&bus, plant)| (bus, plant.vm_set_pu))
            .chain(self.controlled.clone())
            .collect()
    }

    /// A set point stays within the normal limits of its bus, or no further outside than it is. A
    /// spent plant stays on its reactive limit, with its voltage on the far side of the set point.
    pub fn limits(&self, network: &Network, set: LimitSet) -> Vec<Limit> {
        let fixed = |id, mvar| Limit::new(Quantity::UnitMvar(id), Range::new(mvar, mvar));
        let others = self
            .others
            .iter()
            .map(|&(id, _)| fixed(id, network.units[id].output.mvar));
        let mut limits: Vec<_> = others.collect();
        for (&id, plant) in &self.plants {
            let (normal, outer) = (
                network.buses[id].vm_limits_pu,
                Quantity::Voltage(id).bounds(network, set),
            );
            let present = outer.clamp(plant.vm_set_pu);
            let bounds = match plant.spent {
                None => Range::new(normal.min.min(present), normal.max.max(present)),
                Some(Side::Above) => Range::new(outer.min, present),
                Some(Side::Below) => Range::new(present, outer.max),
            };
            limits.push(Limit::new(Quantity::Voltage(id), bounds));
            if let Some(side) = plant.spent {
                limits.extend(
                    plant
                        .units
                        .iter()
                        .map(|&(id, _)| fixed(id, end(network.units[id].q_limits_mvar, side))),
                );
            }
        }
        limits
    }

    /// Notes the plants that a result leaves spent. Their voltages drift without any order, so a
    /// price on that would move other set points to hold them up. Returns whether there are new
    /// ones.
    pub fn note_spent(&mut self, after: &Network) -> bool {
        let mut is_news = false;
        for (&bus, plant) in self
            .plants
            .iter_mut()
            .filter(|(_, plant)| plant.spent.is_none())
        {
            plant.spent = plant.spent_in(after, bus);
            is_news |= plant.spent.is_some();
        }
        is_news
    }

    pub fn have_moved(&self, after: &Network) -> bool {
        self.plants
            .iter()
            .any(|(&bus, plant)| plant.has_moved(after, bus))
    }

    /// The network with every set point as it was before the action.
    pub fn restored(&self, after: &Network) -> Network {
        let mut network = after.clone();
        for &(id, vm_pu) in self.plants.values().flat_map(|plant| &plant.units) {
            network.units[id].vm_set_pu = vm_pu;
        }
        network
    }

    /// The network with the old set points wherever a power flow gets to the same voltages with
    /// them. Small moves, and those of spent plants, are orders only if `holds` fails without.
    pub fn with_fewest_orders(&self, after: &Network, holds: impl Fn(&Network) -> bool) -> Network {
        let is_still = |plant: &Plant, bus: BusId| {
            (after.buses[bus].vm_pu - plant.vm_set_pu).abs() < FINEST_PU
        };
        let is_idle =
            |plant: &Plant, bus| is_still(plant, bus) || plant.spent_in(after, bus).is_some();
        let fewest = self.keeping(after, |plant, bus| !plant.has_moved(after, bus));
        if holds(&fewest) {
            return fewest;
        }
        let mut finer = [self.keeping(after, is_idle), self.keeping(after, is_still)].into_iter();
        finer.find(holds).unwrap_or(fewest)
    }

    fn keeping(&self, after: &Network, stays: impl Fn(&Plant, BusId) -> bool) -> Network {
        let mut after = after.clone();
        for (&bus, plant) in &self.plants {
            if stays(plant, bus) {
                plant
                    .units
                    .iter()
                    .for_each(|&(id, vm_pu)| after.units[id].vm_set_pu = vm_pu);
            }
        }
        self.others
            .iter()
            .for_each(|&(id, vm_pu)| after.units[id].vm_set_pu = vm_pu);
        after
    }
}
