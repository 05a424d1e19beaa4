//! The buses, units and branches of an operating point. Each table has a row for every row of the
//! network, in order.

pub use super::tones::{limit_tone, loading_tone};
use super::whereabouts::fuel;
use crate::analysis::regions::Regions;
use crate::flow::{Across, GivingWay, GridState, Solution};
use crate::grid::names::{Label, Names};
use crate::grid::{BranchId, BusId, Control, Device, Element, Network, RatingSet, Target, UnitId};
use crate::report::Format::{Compensation, Fixed, Percent, Signed};
use crate::report::{Cell, Format, Json, Object, Table, TableBuilder, Tone};
use crate::security::Reading;

pub fn buses(state: &GridState, names: &Names) -> Table {
    let buses = &state.network.buses;
    let solved = |id: &BusId| state.buses[*id];
    Table::of("Buses", state.network.bus_ids())
        .figure("bus", "Bus", |&id| names.bus_label(id))
        .data("name", |&id| {
            Some(buses[id].name.as_str()).filter(|name| !name.is_empty())
        })
        .number("vm_pu", "V pu", Fixed(4), |id| {
            solved(id).map(|bus| bus.vm_pu)
        })
        .number("va_deg", "Degrees", Fixed(2), |id| {
            solved(id).map(|bus| bus.va_deg)
        })
        .number("load_mw", "Load MW", Fixed(1), |id| {
            solved(id).map(|bus| bus.load.mw)
        })
        .number("load_mvar", "Mvar", Fixed(1), |id| {
            solved(id).map(|bus| bus.load.mvar)
        })
        .whereabouts(&state.network, names, |&id| id)
        .tone(|id| limit_tone(solved(id).map(|bus| bus.vm_pu), buses[*id].vm_limits_pu))
        .subject(|&id| Element::Bus(id))
        .build()
}

pub fn units(state: &GridState, names: &Names) -> Table {
    let units = &state.network.units;
    let output = |id: &UnitId| state.units[*id];
    let has_fuels = units.iter().any(|unit| fuel(unit)[0].is_some());
    Table::of("Units", (0..units.len()).map(UnitId))
        .data("bus", |&id| names.bus(units[id].bus))
        .text("name", "Unit", |&id| names.unit_label(id))
        .data("in_service", |id| output(id).is_some())
        .number("p_mw", "MW", Fixed(1), |id| {
            output(id).map(|power| power.mw)
        })
        .number("p_min_mw", "Min MW", Fixed(0), |&id| {
            units[id].p_limits_mw.min
        })
        .number("p_max_mw", "Max MW", Fixed(0), |&id| {
            units[id].p_limits_mw.max
        })
        .number("q_mvar", "Mvar", Fixed(1), |id| {
            output(id).map(|power| power.mvar)
        })
        .number("q_min_mvar", "Min Mvar", Fixed(0), |&id| {
            units[id].present_q_limits().min
        })
        .number("q_max_mvar", "Max Mvar", Fixed(0), |&id| {
            units[id].present_q_limits().max
        })
        .text("fuel", if has_fuels { "Fuel" } else { "" }, |&id| {
            fuel(&units[id])[0]
        })
        .data("technology", |&id| fuel(&units[id])[1])
        .whereabouts(&state.network, names, |&id| units[id].bus)
        .tone(
            |id| match limit_tone(output(id).map(|power| power.mw), units[*id].p_limits_mw) {
                Tone::Normal => limit_tone(
                    output(id).map(|power| power.mvar),
                    units[*id].present_q_limits(),
                ),
                tone => tone,
            },
        )
        .subject(|&id| Element::Unit(id))
        .build()
        .hiding(&["kv", "area", "zone"])
}

/// A branch has the kV, the area and the zone of its higher end, or else of its from end.
pub fn branches(state: &GridState, names: &Names) -> Table {
    let branches = &state.network.branches;
    let flow = |id: &BranchId| state.branches[*id];
    let loading = |id: &BranchId| flow(id)?.loading_pct(&branches[*id], RatingSet::Normal);
    Table::of("Branches", (0..branches.len()).map(BranchId))
        .branch(&state.network, |&id| Some(id))
        .text("name", "Branch", |&id| names.branch_label(id))
        .data("in_service", |id| flow(id).is_some())
        .number("p_from_mw", "MW", Fixed(1), |id| {
            flow(id).map(|flow| flow.from.mw)
        })
        .number("q_from_mvar", "Mvar", Fixed(1), |id| {
            flow(id).map(|flow| flow.from.mvar)
        })
        .data("p_to_mw", |id| flow(id).map(|flow| flow.to.mw))
        .data("q_to_mvar", |id| flow(id).map(|flow| flow.to.mvar))
        .number("mva", "MVA", Fixed(1), |id| flow(id).map(|flow| flow.mva()))
        .number("rating_mva", "Rating", Fixed(0), |&id| {
            branches[id].rating_mva(RatingSet::Normal)
        })
        .number("loading_pct", "Loading", Percent(1), loading)
        .whereabouts(&state.network, names, |&id| {
            let ([from, to], buses) = (branches[id].ends(), &state.network.buses);
            if buses[to].base_kv > buses[from].base_kv {
                to
            } else {
                from
            }
        })
        .tone(|id| {
            if flow(id).is_some() {
                loading_tone(loading(id))
            } else {
                Tone::Muted
            }
        })
        .subject(|&id| Element::Branch(id))
        .build()
        .hiding(&["area", "zone"])
}

/// The totals and the tables.
pub fn json(state: &GridState, names: &Names) -> Object {
    Object::default()
        .with("load_mw", state.load_mw)
        .with("losses_mw", state.losses_mw)
        .with("lost_load_mw", state.lost_load_mw)
        .with("surplus_mw", state.surplus_mw())
        .with("buses", buses(state, names))
        .with("units", units(state, names))
        .with("branches", branches(state, names))
        .with(
            "interfaces",
            super::interfaces::table(state, RatingSet::Normal, names),
        )
        .with("terminals", super::terminals::table(state, names))
        .with_all(Regions::json(state, &[], names))
}

/// `json`, with how the flow was solved and the limits that it violates.
pub fn flow_json(solution: &Solution, violations: &[Reading], names: &Names) -> Object {
    let marked = |units: &[UnitId]| Json::list(units.iter().map(|&id| names.unit(id)));
    Object::default()
        .with("q_limits", solution.options.q_limits)
        .with("iterations", solution.iterations)
        .with_all(json(&solution.state, names))
        .with("at_q_limit", marked(&solution.at_q_limit))
        .with("slack_past_limits", marked(&solution.slack_past_limits))
        .with("violations", super::violations::table(violations, names))
        .with(
            "open_branches",
            open_branches(&solution.state, |_| true, names),
        )
}

/// The angle and the voltage across those that are `wanted`, which decide whether each can be
/// closed. The widest angle first.
pub fn open_branches(state: &GridState, wanted: impl Fn(BranchId) -> bool, names: &Names) -> Table {
    let open = state
        .open_branches()
        .into_iter()
        .filter(|(id, _)| wanted(*id));
    Table::of("Across open branches", open)
        .branch(&state.network, |(id, _)| Some(*id))
        .text("name", "Branch", |(id, _)| names.branch_label(*id))
        .number(
            "angle_deg",
            "Angle, deg",
            Signed(2),
            |(_, across): &(_, Across)| across.angle_deg,
        )
        .number("voltage_pu", "Voltage, pu", Signed(4), |(_, across)| {
            across.vm_pu
        })
        .subject(|(id, _)| Element::Branch(*id))
        .build()
        .ranked("angle_deg", f64::abs)
}

/// `The voltage gives way at buses 15, 16 and 24. Out of Mvar: units 33 and 35.`
pub fn giving_way(place: &GivingWay, names: &Names) -> String {
    let (buses, units) = places(place, names);
    let spent = units.map_or("No unit has run out of Mvar.".into(), |units| {
        format!("Out of Mvar: {units}.")
    });
    format!("The voltage gives way at {buses}. {spent}")
}

/// The same in two rows, for a panel.
pub fn giving_way_table(place: &GivingWay, names: &Names) -> Table {
    let (buses, units) = places(place, names);
    Table::of(
        "",
        [
            ("Voltage falls", buses),
            ("Out of Mvar", units.unwrap_or("no unit".into())),
        ],
    )
    .text("sign", "No power flow", |(sign, _)| *sign)
    .text("where", "Where", |(_, names)| names.clone())
    .tone(|_| Tone::Alarm)
    .build()
}

fn places(place: &GivingWay, names: &Names) -> (String, Option<String>) {
    let buses = place.buses.iter().map(|&id| names.bus_label(id).text);
    let units = place.spent.iter().map(|&id| names.unit_label(id).text);
    (
        listed(["bus", "buses"], buses),
        (units.len() > 0).then(|| listed(["unit", "units"], units)),
    )
}

pub fn giving_way_json(place: &GivingWay, names: &Names) -> Object {
    Object::default()
        .with(
            "buses",
            Json::list(place.buses.iter().map(|&id| names.bus(id))),
        )
        .with(
            "units_out_of_mvar",
            Json::list(place.spent.iter().map(|&id| names.unit(id))),
        )
}

/// Stations take room, so fewer of those are named.
fn first_few(labels: impl Iterator<Item = String>, most: usize) -> Vec<String> {
    let mut few: Vec<_> = labels.take(most).collect();
    if few.iter().any(|label| label.contains(Label::OPEN)) {
        few.truncate(3);
    }
    few
}

fn listed([one, many]: [&str; 2], names: impl ExactSizeIterator<Item = String>) -> String {
    const NAMED: usize = 8;
    let (count, mut names) = (names.len(), first_few(names, NAMED));
    let more = count - names.len();
    names.extend((more > 0).then(|| format!("{more} more")));
    match &names[..] {
        [rest @ .., last] if !rest.is_empty() => format!("{many} {} and {last}", rest.join(", ")),
        _ => format!("{one} {}", names.concat()),
    }
}

/// The branches in service by falling loading, and by falling flow where they have no rating.
pub fn most_loaded(state: &GridState, names: &Names) -> Table {
    let closed = branches(state, names).filtered("mva", |mva| mva.value().is_some());
    closed
        .titled("Branches, most loaded first")
        .ranked("mva", |mva| mva)
        .ranked("loading_pct", |pct| pct)
}

/// `Load 6,153.0 MW`, `Losses 47.0 MW`, `Voltage 0.982 (bus 8) to 1.060 (bus 2)`.
pub fn figures(state: &GridState, names: &Names) -> Vec<String> {
    let mw = |label, mw| format!("{label} {} MW", Fixed(1).show(mw));
    let voltages = state.buses.iter().map(|bus| bus.map(|bus| bus.vm_pu));
    let islands = state.islands.references.len();
    let figures = [
        Some(mw("Load", state.load_mw)),
        Some(mw("Losses", state.losses_mw)),
        (state.lost_load_mw > 0.0).then(|| mw("Lost load", state.lost_load_mw)),
        (state.surplus_mw() > 0.0).then(|| mw("Surplus", state.surplus_mw())),
        span("Voltage", voltages, Fixed(3), names),
        (islands > 1).then(|| format!("{islands} islands")),
    ];
    figures.into_iter().flatten().collect()
}

/// The least and the greatest of a value that each live bus has.
pub fn span(
    label: &str,
    by_bus: impl Iterator<Item = Option<f64>>,
    format: Format,
    names: &Names,
) -> Option<String> {
    let values: Vec<_> = by_bus
        .enumerate()
        .filter_map(|(bus, value)| Some((value?, BusId(bus))))
        .collect();
    let order = |a: &&(f64, BusId), b: &&(f64, BusId)| a.0.total_cmp(&b.0);
    let end = |&(value, bus): &(f64, BusId)| {
        format!("{} (bus {})", format.show(value), names.bus_label(bus))
    };
    Some(format!(
        "{label} {} to {}",
        end(values.iter().min_by(order)?),
        end(values.iter().max_by(order)?)
    ))
}

/// A sentence on the MW that no unit had room to make up.
pub fn shortfall(state: &GridState) -> Option<String> {
    let text = |mw| {
        format!(
            "the units have no room for {} MW, which the slack takes past its limit",
            Fixed(1).show(mw)
        )
    };
    Some(state.imbalance.shortfall_mw)
        .filter(|mw| *mw > 0.05)
        .map(text)
}

/// Says that a grid has no ratings, so that nobody takes its flows for tested.
pub fn unrated(network: &Network, set: RatingSet) -> Option<String> {
    let which = if network.monitored.is_some() {
        "monitored "
    } else {
        ""
    };
    let mut ratings = network
        .closed_branches()
        .filter(|&(id, _)| network.monitors_branch(id))
        .map(|(_, branch)| branch.rating_mva(set))
        .peekable();
    (ratings.peek().is_some() && ratings.all(|mva| mva.is_none()))
        .then(|| format!("no {which}branch has a rating, so no flow was tested"))
}

/// Sentences on the units that a power flow leaves at or past their limits.
pub fn limit_notes(solution: &Solution, names: &Names) -> Vec<String> {
    const NAMED: usize = 10;
    let note = |what: &str, units: &[UnitId]| {
        let listed = first_few(units.iter().map(|&id| names.unit_label(id).text), NAMED);
        let more = if units.len() > listed.len() {
            format!(" and {} more", units.len() - listed.len())
        } else {
            String::new()
        };
        (!units.is_empty()).then(|| format!("{what}: {}{more}", listed.join(", ")))
    };
    let notes = [
        note("Units at a reactive limit", &solution.at_q_limit),
        note("Slack units past their limits", &solution.slack_past_limits),
    ];
    notes.into_iter().flatten().collect()
}

/// `70% capacitive`, `+20.0 Mvar`; for a UPFC, both.
pub fn setting(device: &Device) -> String {
    let one = |control: &Control| match control.target {
        Target::Series(_) => Compensation.show(control.value),
        Target::Shift(_) => format!("{} deg", Signed(2).show(control.value)),
        Target::Ratio(_) => format!("ratio {}", Fixed(4).show(control.value)),
        Target::Shunt(_) => format!("{} Mvar", Signed(1).show(control.value)),
    };
    device
        .controls
        .iter()
        .map(one)
        .collect::<Vec<_>>()
        .join(", ")
}

/// `5-8`, `bus 9`, or for a UPFC `6-11 and bus 11`.
pub fn place(device: &Device, names: &Names) -> Label {
    let bus = device.bus().map(|bus| names.bus_label(bus).after("bus "));
    let branch = device.branch().map(|id| names.branch_label(id));
    Label::join(branch.into_iter().chain(bus), " and ")
}

impl<T> TableBuilder<T> {
    /// The columns by which scripts know a branch: its 1-based row and the numbers of its ends.
    pub fn branch(self, network: &Network, of: impl Fn(&T) -> Option<BranchId>) -> Self {
        let end = |item: &T, end: usize| {
            Cell::from(of(item).map(|id| network.buses[network.branches[id].ends()[end]].number))
        };
        self.data("branch", |item| of(item).map(|id| id.0 + 1))
            .data("from", |item| end(item, 0))
            .data("to", |item| end(item, 1))
    }
}
