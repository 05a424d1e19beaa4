//! What can be lost, alone or together, and what switching it does to a network.

use super::{BranchId, BusId, MultiSectionLine, Network, UnitId};

/// Something that can be tripped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Branch(BranchId),
    Unit(UnitId),
    Bus(BusId),
    /// One of a bus's named loads, or else all its firm load and bids.
    Load(BusId, Option<usize>),
}

/// Elements that go out together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Contingency {
    pub name: String,
    pub elements: Vec<Element>,
    pub pickups: Vec<Pickup>,
}

impl Contingency {
    pub fn new(name: impl Into<String>, elements: Vec<Element>) -> Self {
        Self {
            name: name.into(),
            elements,
            pickups: Vec::new(),
        }
    }
}

/// Who makes up the MW of a lost unit, load or bus, ahead of the other units: the DISPATCH clause
/// of a CON file.
#[derive(Clone, Debug, PartialEq)]
pub struct Pickup {
    pub of: Element,
    /// Buses with units, and their positive participation factors, which count only in proportion
    /// to each other.
    pub factors: Vec<(BusId, f64)>,
}

/// A contingency that a list holds but that cannot be run, so that nothing shows it to be safe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Untried {
    pub name: String,
    pub reason: String,
}

impl Network {
    /// The element's own switch, whatever the state of its buses.
    pub fn is_in_service(&self, element: Element) -> bool {
        match element {
            Element::Branch(id) => self.branches[id].in_service,
            Element::Unit(id) => self.units[id].in_service,
            Element::Bus(id) => self.buses[id].in_service,
            Element::Load(bus, None) => self.buses[bus].load_in_service,
            Element::Load(bus, Some(part)) => self.buses[bus].loads[part].in_service,
        }
    }

    pub fn set_in_service(&mut self, element: Element, in_service: bool) {
        match element {
            Element::Branch(id) => {
                self.branches[id].in_service = in_service;
                for line in lines_with(&self.multi_section_lines, id) {
                    for &section in &line.sections {
                        self.branches[section].in_service = in_service;
                    }
                    for &bus in line.inner_buses() {
                        self.buses[bus].in_service = in_service;
                    }
                }
            }
            Element::Unit(id) => self.units[id].in_service = in_service,
            Element::Bus(id) => self.buses[id].in_service = in_service,
            Element::Load(bus, part) => self.buses[bus].switch_load(part, in_service),
        }
    }

    /// Takes back the switching of an element exactly, where this was a copy of `original`.
    pub fn reset(&mut self, element: Element, original: &Self) {
        match element {
            Element::Branch(id) => {
                self.branches[id].in_service = original.branches[id].in_service;
                for line in lines_with(&original.multi_section_lines, id) {
                    for &section in &line.sections {
                        self.branches[section].in_service = original.branches[section].in_service;
                    }
                    for &bus in line.inner_buses() {
                        self.buses[bus].in_service = original.buses[bus].in_service;
                    }
                }
            }
            Element::Load(bus, _) => self.buses[bus].clone_from(&original.buses[bus]),
            Element::Unit(_) | Element::Bus(_) => {
                self.set_in_service(element, original.is_in_service(element))
            }
        }
    }

    /// The state of every element's own switch.
    pub(super) fn switches(&self) -> impl Iterator<Item = bool> {
        let of_buses = self.buses.iter().flat_map(|bus| {
            let parts = bus.loads.iter().map(|part| part.in_service);
            parts.chain([bus.in_service, bus.load_in_service])
        });
        (of_buses.chain(self.branches.iter().map(|branch| branch.in_service)))
            .chain(self.units.iter().map(|unit| unit.in_service))
    }

    /// The branches that open with one: itself, or all the sections of its line.
    pub fn opening_with(&self, branch: BranchId) -> Vec<BranchId> {
        let line = lines_with(&self.multi_section_lines, branch).next();
        line.map_or(vec![branch], |line| line.sections.clone())
    }

    /// Where the breakers of a branch are: at its own ends, or at those of its line.
    pub fn breakers(&self, branch: BranchId) -> [BusId; 2] {
        let line = lines_with(&self.multi_section_lines, branch).next();
        line.map_or(self.branches[branch].ends(), MultiSectionLine::ends)
    }

    /// The network after an outage.
    pub fn without(&self, contingency: &Contingency) -> Self {
        let mut changed = self.clone();
        contingency
            .elements
            .iter()
            .for_each(|&element| changed.set_in_service(element, false));
        changed
    }

    /// The elements that have gone out since `before`, if nothing else has changed.
    pub fn outage_since(&self, before: &Self) -> Option<Contingency> {
        let sizes = |network: &Self| {
            [
                network.buses.len(),
                network.branches.len(),
                network.units.len(),
            ]
        };
        if sizes(self) != sizes(before) {
            return None;
        }
        let of_bus = |bus: BusId| {
            let parts = self.buses[bus]
                .loads
                .len()
                .min(before.buses[bus].loads.len());
            let parts = (0..parts).map(move |part| Element::Load(bus, Some(part)));
            parts.chain([Element::Bus(bus), Element::Load(bus, None)])
        };
        let elements = (self.bus_ids().flat_map(of_bus))
            .chain((0..self.branches.len()).map(|id| Element::Branch(BranchId(id))))
            .chain((0..self.units.len()).map(|id| Element::Unit(UnitId(id))))
            .filter(|&element| before.is_in_service(element) && !self.is_in_service(element));
        let outage = Contingency::new("", elements.collect());
        (!outage.elements.is_empty() && before.without(&outage) == *self).then_some(outage)
    }

    /// The closed branches that can be lost one at a time: a multi-section line counts once.
    pub fn switchable_branches(&self) -> impl Iterator<Item = BranchId> {
        let mut follows = vec![false; self.branches.len()];
        for line in &self.multi_section_lines {
            let closed = (line.sections.iter()).filter(|&&id| self.is_closed(&self.branches[id]));
            closed.skip(1).for_each(|&id| follows[id] = true);
        }
        self.closed_branches()
            .map(|(id, _)| id)
            .filter(move |&id| !follows[id])
    }

    /// Whether a bus has firm load, a named load or a bid, in service or not.
    pub fn has_load_at(&self, bus: BusId) -> bool {
        self.buses[bus].load != Default::default()
            || !self.buses[bus].loads.is_empty()
            || self.bids.iter().any(|bid| bid.bus == bus)
    }

    /// Gives a network that was stored without named loads, multi-section lines and the names of
    /// its areas those of the same grid.
    pub fn inherit_groupings(&mut self, from: &Self) {
        if self.region_names.is_empty() {
            self.region_names.clone_from(&from.region_names);
        }
        if self.multi_section_lines.is_empty() && self.branches.len() == from.branches.len() {
            (self.multi_section_lines).clone_from(&from.multi_section_lines);
        }
        for (bus, other) in self.buses.iter_mut().zip(&from.buses) {
            if bus.loads.is_empty() {
                bus.loads.clone_from(&other.loads);
                bus.apportion_loads();
            }
        }
    }
}

fn lines_with(
    lines: &[MultiSectionLine],
    section: BranchId,
) -> impl Iterator<Item = &MultiSectionLine> {
    (lines.iter()).filter(move |line| line.sections.contains(&section))
}
