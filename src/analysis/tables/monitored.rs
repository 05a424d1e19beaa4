//! What a result under a monitored set says of it, so that nobody takes the rest for checked.

use crate::grid::Network;
use crate::report::Format::Fixed;
use crate::report::{Json, Object};

/// `Limits are checked only in area:1: 12 of 46 branches, 9 of 39 buses`.
pub fn note(network: &Network) -> Option<String> {
    let set = network.monitored.as_ref()?;
    let [branches, buses] = set.counts();
    let share =
        |count: usize, all: usize| [count, all].map(|n| Fixed(0).show(n as f64)).join(" of ");
    Some(format!(
        "Limits are checked only in {}: {} branches, {} buses{}",
        set.name,
        share(branches, set.branches.len()),
        share(buses, set.buses.len()),
        if network.interfaces.is_empty() {
            ""
        } else {
            ", and the interfaces"
        }
    ))
}

/// `null` for the whole grid.
pub fn json(network: &Network) -> Json {
    Json::or_null(network.monitored.as_ref().map(|set| {
        let [branches, buses] = set.counts();
        Object::default()
            .with("name", set.name.as_str())
            .with("branch_count", branches)
            .with("bus_count", buses)
    }))
}

/// A warning on comparing two grids that are not checked alike.
pub fn difference(first: &Network, other: &Network) -> Option<String> {
    let name = other
        .monitored
        .as_ref()
        .map_or("the whole grid", |set| &set.name);
    (first.monitored != other.monitored).then(|| {
        format!(
            "its limits are checked in {name}, unlike those of the grid that it is judged against"
        )
    })
}
