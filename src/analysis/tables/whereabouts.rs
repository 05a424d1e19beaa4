//! The voltage level, the area and the zone of an element, and a unit's fuel.

use crate::grid::names::Names;
use crate::grid::{Bus, BusId, Element, Network, Partition, Unit};
use crate::report::Format::Fixed;
use crate::report::{Cell, TableBuilder};

pub fn heading(partition: Partition) -> &'static str {
    match partition {
        Partition::Area => "Area",
        Partition::Zone => "Zone",
    }
}

fn kv(bus: &Bus) -> Cell {
    let decimals = usize::from(bus.base_kv.fract() != 0.0);
    Cell::number(Some(bus.base_kv).filter(|kv| *kv > 0.0), Fixed(decimals))
}

/// A unit's fuel and its technology, where the file gives them.
pub fn fuel(unit: &Unit) -> [Option<&str>; 2] {
    let kept = unit.attributes.as_deref();
    [
        kept.map(|kept| &*kept.fuel),
        kept.map(|kept| &*kept.technology),
    ]
    .map(|text| text.filter(|text| !text.is_empty()))
}

/// Those that are known, each under its heading. A branch has those of both its ends.
pub fn facts(element: Element, network: &Network, names: &Names) -> Vec<(&'static str, String)> {
    let (buses, [fuel, technology]) = match element {
        Element::Bus(id) | Element::Load(id, _) => (vec![id], [None; 2]),
        Element::Unit(id) => (vec![network.units[id].bus], fuel(&network.units[id])),
        Element::Branch(id) => (network.branches[id].ends().into(), [None; 2]),
    };
    let of_ends = |of: &dyn Fn(&Bus) -> Cell| {
        let mut cells = Vec::from_iter(buses.iter().map(|&id| of(&network.buses[id])));
        cells.dedup();
        (!cells.contains(&Cell::Missing))
            .then(|| Vec::from_iter(cells.iter().map(Cell::to_string)).join(" / "))
    };
    let region = |partition: Partition| {
        (
            heading(partition),
            of_ends(&|bus| names.region_label(partition, partition.of(bus)).into()),
        )
    };
    let facts = [
        ("kV", of_ends(&kv)),
        region(Partition::Area),
        region(Partition::Zone),
        ("Fuel", fuel.map(Into::into)),
        ("Technology", technology.map(Into::into)),
    ];
    facts
        .into_iter()
        .filter_map(|(fact, value)| Some((fact, value?)))
        .collect()
}

impl<T> TableBuilder<T> {
    /// `kv`, `area` and `zone`. A person sees those in which the network's buses differ.
    pub fn whereabouts(self, network: &Network, names: &Names, of: impl Fn(&T) -> BusId) -> Self {
        let bus = |item: &T| &network.buses[of(item)];
        let if_varied = |title, of: &dyn Fn(&Bus) -> f64| {
            let is_varied = network
                .buses
                .windows(2)
                .any(|pair| of(&pair[0]) != of(&pair[1]));
            if is_varied { title } else { "" }
        };
        let table = self.figure("kv", if_varied("kV", &|bus| bus.base_kv), |item| {
            kv(bus(item))
        });
        Partition::BOTH.into_iter().fold(table, |table, partition| {
            let title = if_varied(heading(partition), &|bus| partition.of(bus).into());
            table.figure(partition.word(), title, |item| {
                names.region_label(partition, partition.of(bus(item)))
            })
        })
    }
}
