//! An element as a person reads it: its number, then its station in brackets, as PSS/E has it.

use std::fmt;

use super::{Names, after, bus_number, split_label};
use crate::grid::{BranchId, BusId, BusNumber, Element, Partition, UnitId};

/// `7302 [HOUSTON 5]`, `6-7 [ASH - ELM]`. Scripts and stored lines get the key alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label<K = String> {
    pub key: K,
    pub text: String,
}

impl<K: fmt::Display> Label<K> {
    pub fn new(key: K, station: Option<&str>) -> Self {
        let text = match station {
            Some(station) => format!("{key}{}{station}{}", Label::OPEN, Label::CLOSE),
            None => key.to_string(),
        };
        Self { key, text }
    }

    /// Within the same words for a script and for a person.
    pub fn within(&self, words: impl Fn(&str) -> String) -> Label {
        Label {
            key: words(&self.key.to_string()),
            text: words(&self.text),
        }
    }

    pub fn after(&self, lead: &str) -> Label {
        self.within(|own| format!("{lead}{own}"))
    }
}

impl Label {
    pub const OPEN: &str = " [";
    pub const CLOSE: char = ']';
    /// Between the stations at the ends of a branch.
    pub const BETWEEN: &str = " - ";

    pub fn join(labels: impl IntoIterator<Item = Self>, between: &str) -> Self {
        let (keys, texts): (Vec<_>, Vec<_>) =
            labels.into_iter().map(|one| (one.key, one.text)).unzip();
        Self {
            key: keys.join(between),
            text: texts.join(between),
        }
    }
}

impl<T: Into<String>> From<T> for Label {
    fn from(text: T) -> Self {
        Self::new(text.into(), None)
    }
}

impl<K> fmt::Display for Label<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl Names {
    /// A bus's name, if it says more than its number does.
    pub fn station(&self, id: BusId) -> Option<&str> {
        self.stations.name(id.0)
    }

    pub fn bus_label(&self, id: BusId) -> Label<BusNumber> {
        Label::new(self.bus(id), self.station(id))
    }

    pub fn branch_label(&self, id: BranchId) -> Label {
        self.label(Element::Branch(id))
    }

    pub fn unit_label(&self, id: UnitId) -> Label {
        self.beside(self.unit(id), Some(Element::Unit(id)))
    }

    pub fn label(&self, element: Element) -> Label {
        self.beside(self.element(element), Some(element))
    }

    /// A text that ends in an element's number, with the element's station.
    pub fn beside(&self, text: String, element: Option<Element>) -> Label {
        let bus = match element {
            None => return text.into(),
            Some(Element::Bus(id) | Element::Load(id, _)) => id,
            Some(Element::Unit(id)) => self.unit_buses[id],
            Some(Element::Branch(id)) => match self.branch_ends[id] {
                [from, to] if self.station(from) == self.station(to) => from,
                ends => {
                    let end = |id| {
                        self.station(id)
                            .map_or_else(|| self.bus(id).to_string(), Into::into)
                    };
                    return Label::new(text, Some(&ends.map(end).join(Label::BETWEEN)));
                }
            },
        };
        Label::new(text, self.station(bus))
    }

    /// A contingency that is named by its elements gets their stations. Any other name stands.
    pub fn outage_label(&self, name: &str) -> Label {
        if self.stations.is_empty() {
            return name.into();
        }
        let part = |part: &str| {
            let own = ["unit", "load", "bus"]
                .iter()
                .find_map(|kind| after(kind, part));
            let mut numbers = split_label(own.unwrap_or(part)).0.split('-');
            let is_numbered = numbers.all(|number| bus_number(number).is_some());
            let element = is_numbered.then(|| self.find_element(part).ok());
            self.beside(part.into(), element.flatten())
        };
        Label::join(name.split('+').map(part), "+")
    }

    /// `16/16-17`: a fault's bus, and the branch that clears it.
    pub fn fault_label(&self, bus: BusId, opens: BranchId) -> Label {
        let fault = format!("{}/{}", self.bus(bus), self.branch(opens));
        self.beside(fault, Some(Element::Branch(opens)))
    }

    pub fn region_name(&self, partition: Partition, number: u32) -> Option<&str> {
        let (numbers, directory) = &self.regions[partition as usize];
        directory.name(numbers.binary_search(&number).ok()?)
    }

    pub fn region_label(&self, partition: Partition, number: u32) -> Label<u32> {
        Label::new(number, self.region_name(partition, number))
    }
}
