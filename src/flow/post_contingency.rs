//! The post-contingency state, just after elements are tripped or restored. Listed outages and
//! trips by hand share it.

use super::controls::Participation;
use super::pickup::{Sharing, pick_up, switched_loads};
use super::{FlowFailure, FlowOptions, GridState, Imbalance, PowerFlow, Separation};
use crate::grid::{BusId, BusKind, Device, Network, Pickup, Unit, UnitId};

impl PowerFlow {
    /// A solver for networks that differ from this one only in what is in service.
    pub(super) fn for_outages(network: &Network, options: FlowOptions) -> Self {
        let mut flow = Self::new(network, options);
        flow.equations.admittance.freeze(network);
        flow.load(network, |_| false);
        flow.usual_inertia = flow.equations.unloaded_inertia();
        flow
    }

    /// As `post_contingency`, with the solution left in the solver. `pickups` are those of the
    /// contingency.
    pub fn solve_after(
        &mut self,
        before: &GridState,
        changed: &Network,
        pickups: &[Pickup],
    ) -> Result<Separation, FlowFailure> {
        let separation = self.load_after(before, changed, pickups);
        self.search_after(Some(before), changed)?;
        Ok(self.with_imbalance(changed, separation))
    }

    /// Adds to what `load_after` found what the solved grid is short of, or has too much of.
    pub(super) fn with_imbalance(
        &self,
        changed: &Network,
        mut separation: Separation,
    ) -> Separation {
        let running = (0..)
            .map(UnitId)
            .zip(&self.outputs)
            .filter(|(id, _)| self.running[*id]);
        let solved = Imbalance::of(
            changed,
            &self.islands,
            running.map(|(id, output)| (id, output.mw)),
        );
        separation.imbalance = Imbalance {
            shortfall_mw: solved.shortfall_mw.max(separation.imbalance.shortfall_mw),
            ..solved
        };
        separation
    }

    pub(super) fn load_after(
        &mut self,
        before: &GridState,
        changed: &Network,
        pickups: &[Pickup],
    ) -> Separation {
        let is_new = |device: &Device| {
            !before
                .network
                .devices
                .iter()
                .any(|old| old.holds_mw == device.holds_mw && old.branch() == device.branch())
        };
        self.load(changed, is_new);
        let synchronised = self.without_joining_swings(before, changed);
        if let Some(network) = &synchronised {
            self.load(network, is_new);
        }
        let changed = synchronised.as_ref().unwrap_or(changed);
        if let Some(darker) = self.without_stranded_units(before, changed) {
            self.load(&darker, is_new);
        }
        let mut separation = Separation::default();
        let mut deficits = self.deficits_mw(before, changed, &mut separation);
        let cut_off = self.cut_off_islands(before);
        let mut outputs = self.outputs.clone();
        let grid = (changed, &self.islands);
        let responses = pick_up(before, grid, pickups, &mut outputs, &mut deficits);
        let mut shares = Vec::with_capacity(deficits.len());
        for (island, deficit_mw) in deficits.into_iter().enumerate() {
            let was_running = |id: &UnitId| before.units.get(id.0).is_some_and(Option::is_some);
            let units = self
                .units_in(changed, island)
                .filter(|id| deficit_mw != 0.0 && was_running(id));
            let shared = Participation::share(changed, units, deficit_mw, &mut outputs);
            separation.imbalance.shortfall_mw += shared.left_mw().max(0.0);
            if cut_off[island] {
                separation.islanded = true;
                separation.lost_generation_mw += (-deficit_mw).max(0.0);
            }
            shares.push(shared);
        }
        self.set_outputs(changed, outputs);
        self.sharing = Sharing { shares, responses };
        separation
    }

    /// The angle between two swing buses means something only if they ran together before. Where
    /// they did not, one joins as a PV bus, at its MW. `None` when there is no such bus.
    fn without_joining_swings(&self, before: &GridState, changed: &Network) -> Option<Network> {
        let island_before = |bus: BusId| {
            let mut units = before.network.running_units();
            units.find(|(_, unit)| unit.bus == bus)?;
            before.islands.of_bus[bus]
        };
        let mut joined = None;
        for swing in self.islands.further_swings(changed) {
            let first = self.islands.references[self.islands.of_bus[swing]?];
            let joining = match [first, swing].map(island_before) {
                [Some(one), Some(other)] if one == other => continue,
                [None, Some(_)] => first,
                _ => swing,
            };
            joined.get_or_insert_with(|| changed.clone()).buses[joining].kind = BusKind::Pv;
        }
        joined
    }

    /// Synchronous condensers and converters cannot carry an island that has lost its last source
    /// of MW, so they stop with it. `None` when there is no such island.
    fn without_stranded_units(&self, before: &GridState, changed: &Network) -> Option<Network> {
        let (network, islands) = (&before.network, &before.islands);
        let imported = |bus: BusId| {
            let mut links = network.links().into_iter();
            links.any(|link| link.carries(islands) && link.imports_to(bus, islands))
        };
        // Some files give no maximum. But the slack of an island behind a link has MW only because
        // the schedule is not exact.
        let is_source = |unit: &Unit| {
            unit.p_limits_mw.max > 0.0
                || (unit.output.mw > 0.0
                    && !(islands.references.contains(&unit.bus) && imported(unit.bus)))
        };
        let had_source = |bus: BusId| {
            let mut units = network.running_units().map(|(_, unit)| unit);
            units.any(|unit| islands.of_bus[unit.bus] == islands.of_bus[bus] && is_source(unit))
                || imported(bus)
        };
        changed.without_stranded_units(&self.islands, is_source, had_source)
    }

    /// For each island, the MW that the switching leaves it short of. Notes the load and the units
    /// that are lost.
    fn deficits_mw(
        &self,
        before: &GridState,
        changed: &Network,
        separation: &mut Separation,
    ) -> Vec<f64> {
        let mut deficits = vec![0.0; self.islands.references.len()];
        let island_of = &self.islands.of_bus;
        let mut add = |bus: BusId, mw: f64| {
            island_of[bus]
                .into_iter()
                .for_each(|island| deficits[island] += mw)
        };
        let was_live = |bus: BusId| before.buses.get(bus.0).is_some_and(Option::is_some);
        // A load that is itself switched off is the event, and not its harm.
        let switched = switched_loads(before, changed);
        for &(bus, mw) in &switched {
            add(bus, before.buses[bus].map_or(0.0, |old| mw - old.load.mw));
        }
        for (bus, old) in changed.bus_ids().zip(&before.buses) {
            match (old, island_of[bus]) {
                (Some(old), None) => {
                    let left = switched.iter().find(|(at, _)| *at == bus);
                    let lost_mw = left.map_or(old.load.mw, |(_, mw)| *mw);
                    separation.lost_load_mw += lost_mw.max(0.0);
                    separation.islanded |= lost_mw > 0.0 || changed.buses[bus].in_service;
                }
                (None, Some(_)) => {
                    let node = &self.equations.nodes[bus];
                    add(bus, -(node.fixed + node.growing_at(1.0)).re * self.base_mva);
                }
                _ => {}
            }
        }
        for ((unit, old), &running) in changed.units.iter().zip(&before.units).zip(&self.running) {
            match (old, running) {
                (Some(old), false) => {
                    separation.lost_generation_mw += old.mw.max(0.0);
                    add(unit.bus, old.mw);
                }
                (None, true) if was_live(unit.bus) => add(unit.bus, -unit.output.mw),
                _ => {}
            }
        }
        for (link, old) in self.equations.admittance.links.iter().zip(&before.branches) {
            let [from, to] = link.ends;
            if let Some(old) = old
                .as_ref()
                .filter(|_| !link.is_closed && island_of[from] != island_of[to])
            {
                add(from, -old.from.mw);
                add(to, -old.to.mw);
            }
        }
        let old = before.network.working_terminals(&before.islands);
        let new = changed.working_terminals(&self.islands);
        for (these, others, sign) in [(&old, &new, 1.0), (&new, &old, -1.0)] {
            for end in these.iter().filter(|end| was_live(end.bus)) {
                if others
                    .binary_search_by_key(&end.id, |other| other.id)
                    .is_err()
                {
                    add(end.bus, sign * end.power.mw);
                }
            }
        }
        deficits
    }

    /// For each island, whether it is a lesser part of one that has split.
    fn cut_off_islands(&self, before: &GridState) -> Vec<bool> {
        let count = self.islands.references.len();
        if count < 2 {
            return vec![false; count];
        }
        let mut sizes = vec![0_usize; count];
        self.islands
            .of_bus
            .iter()
            .flatten()
            .for_each(|&island| sizes[island] += 1);
        let origin = |island: usize| {
            before
                .islands
                .of_bus
                .get(self.islands.references[island].0)
                .copied()
                .flatten()
        };
        let outweighs = |one: usize, other: usize| {
            origin(one) == origin(other) && (sizes[one], other) > (sizes[other], one)
        };
        (0..count)
            .map(|island| {
                origin(island).is_some() && (0..count).any(|other| outweighs(other, island))
            })
            .collect()
    }
}
