//! Writing a MATPOWER case, version 2.

use std::collections::HashMap;

use super::case::standard_tables;
use super::interfaces;
use super::table::Tables;
use super::units::{is_load, load_attributes, ramp_rate, ramps_at};
use super::{dc_lines, extension};
use crate::formats::error::{Error, Notes};
use crate::formats::study;
use crate::formats::text::{safe, tidy};
use crate::grid::{Attributes, Bid, BusKind, Curve, Islands, Network, Power, Range, Study, Unit};

/// MATLAB's and Octave's reserved words, and the name of the function's result.
const RESERVED: &str = "break case catch classdef continue do else elseif end end_try_catch \
    end_unwind_protect endclassdef endenumeration endevents endfor endfunction endif endmethods \
    endparfor endproperties endspmd endswitch endwhile for function global if otherwise parfor \
    persistent return spmd switch try until unwind_protect unwind_protect_cleanup while mpc";
const LONGEST_NAME: usize = 63;
/// The Pmax of a unit that only pumps, since at 0 MATPOWER would take it for a load.
const ALMOST_ZERO_MW: f64 = 1e-6;

/// The text of a case whose function is named after `stem`, and warnings on what MATPOWER will not
/// see.
pub fn write(study: &Study, stem: &str) -> Result<(String, Vec<String>), Error> {
    let mut text = standard_text(study, stem);
    let mut notes = simplifications(study);
    let tables = Tables::run(&text, "baseMVA", None)?;
    let checksum = extension::checksum(&tables)?;
    // Beside amendments, every dispatchable load that can be a bid is read as one.
    let has_loads_as_units = study.network.units.iter().any(is_written_as_load);
    let mut amendments = None;
    for is_amended in [false, true]
        .into_iter()
        .skip(usize::from(!has_loads_as_units))
    {
        let as_read = standard_tables(&tables, &study.name, is_amended)?.study;
        if as_read.network.units.len() == study.network.units.len() {
            amendments = study::amendments(study, &as_read)?;
            if amendments.is_none() {
                break;
            }
        } else if is_amended {
            amendments = None;
            notes.say("a unit at constant power factor would read back as a demand bid, so only MATPOWER's own tables are written");
        }
    }
    if !is_identifier(stem) {
        notes.say("MATLAB loads a case by its file's name, which must be letters, digits and _, with a letter first");
    }
    if let Some(lines) = amendments {
        text += "\n% What the tables above cannot hold. MATPOWER ignores it, and so does gridwolf once they are edited.\n";
        text += &format!("mpc.{} = {checksum};", extension::CHECKSUM);
        text += &strings(
            extension::LINES,
            lines.lines().filter(|line| !line.is_empty()),
        );
    }
    Ok((text, notes.into_warnings()))
}

fn simplifications(study: &Study) -> Notes {
    let (network, mut notes) = (&study.network, Notes::default());
    let varying_loads = network
        .buses
        .iter()
        .filter(|bus| bus.load.current != Power::ZERO);
    let counts = [
        (
            network.devices.len(),
            "devices that MATPOWER will see fixed at their settings",
        ),
        (
            network
                .units
                .iter()
                .filter(|unit| unit.regulates.is_some())
                .count(),
            "units that MATPOWER will see holding their own bus",
        ),
        (
            network.dc_links.len(),
            "DC lines whose buses MATPOWER will hold at their stored voltages, unless it enforces \
             reactive limits",
        ),
        (
            (network.branches.iter().filter(|one| one.rating_is_current)).count(),
            "ratings of the current that MATPOWER will see as MVA",
        ),
        (
            varying_loads.count(),
            "constant-current loads that MATPOWER will see as constant power",
        ),
        (
            network.wind.len() + network.trades.len() + network.injections.len(),
            "schedules that MATPOWER will see as load",
        ),
    ];
    counts
        .into_iter()
        .for_each(|(count, what)| (0..count).for_each(|_| notes.count(what)));
    notes
}

fn standard_text(study: &Study, stem: &str) -> String {
    let network = &study.network;
    let function = function_name(stem);
    let mut text = format!("function mpc = {function}\n");
    for line in [&study.title, &study.credit]
        .into_iter()
        .filter(|line| !line.is_empty())
    {
        text += &format!("%   {}\n", safe(line));
    }
    text += &format!(
        "%   Written by gridwolf.\n\nmpc.version = '2';\nmpc.baseMVA = {};\n",
        number(network.base_mva)
    );
    let set_points: HashMap<_, _> = network
        .running_units()
        .map(|(_, unit)| (unit.bus, unit.vm_set_pu))
        .collect();
    let loads = network
        .bids
        .iter()
        .filter(|bid| bid.limits_mw.width() > 0.0 && network.is_connected(bid));
    let loads = loads.map(|bid| {
        as_unit(
            network,
            bid,
            set_points.get(&bid.bus).copied().unwrap_or(1.0),
        )
    });
    let units = in_file_order(network, loads);
    let is_market = units.iter().any(|unit| unit.offer.is_some());
    text += &table(
        "bus",
        "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin",
        bus_rows(network),
    );
    text += &table(
        "gen",
        "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf",
        units
            .iter()
            .map(|unit| unit_row(network, unit, is_market))
            .collect(),
    );
    text += &table(
        "branch",
        "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax",
        branch_rows(network),
    );
    if is_market {
        let reactive = units.iter().any(|unit| unit.offer_q.is_some());
        let real = units
            .iter()
            .map(|unit| cost_row(&unit.offer, unit.attributes.as_deref()));
        let reactive = units
            .iter()
            .filter(|_| reactive)
            .map(|unit| cost_row(&unit.offer_q, None));
        text += &table(
            "gencost",
            "model startup shutdown n data",
            real.chain(reactive).collect(),
        );
    }
    if !network.dc_links.is_empty() {
        text += &table("dcline", dc_lines::HEADING, dc_lines::rows(network));
        if network.dc_links.iter().any(|link| link.cost.is_some()) {
            let costs = network
                .dc_links
                .iter()
                .map(|link| cost_row(&link.cost, None));
            text += &table(
                "dclinecost",
                "model startup shutdown n data",
                costs.collect(),
            );
        }
        text += dc_lines::SWITCH_ON;
    }
    if !network.interfaces.is_empty() {
        let [map, limits] = interfaces::rows(network);
        text += &table(interfaces::MAP, "interface branch", map);
        text += &table(interfaces::LIMITS, "interface min max", limits);
    }
    if network.buses.iter().any(|bus| !bus.name.is_empty()) {
        text += &strings(
            "bus_name",
            network.buses.iter().map(|bus| bus.name.as_str()),
        );
    }
    text + &labels("gentype", &units, |kept| &kept.technology)
        + &labels("genfuel", &units, |kept| &kept.fuel)
}

/// The units in the rows that they were read from, with the dispatchable loads in the gaps.
fn in_file_order(network: &Network, loads: impl Iterator<Item = Unit>) -> Vec<Unit> {
    let labelled = network
        .units
        .iter()
        .find_map(|unit| unit.attributes.as_deref());
    let attributes = labelled.and_then(|kept| load_attributes(kept).shared());
    let mut loads = loads.map(|load| Unit {
        attributes: attributes.clone(),
        ..load
    });
    let mut rows = Vec::new();
    for unit in &network.units {
        let gap = (unit.gen_row.unwrap_or(0) as usize).saturating_sub(rows.len() + 1);
        rows.extend(loads.by_ref().take(gap));
        rows.push(unit.clone());
    }
    rows.extend(loads);
    rows
}

/// Nothing where no unit has such a label.
fn labels(name: &str, units: &[Unit], of: fn(&Attributes) -> &str) -> String {
    let labels = units
        .iter()
        .map(|unit| unit.attributes.as_deref().map_or("", of));
    if labels.clone().all(str::is_empty) {
        return String::new();
    }
    strings(name, labels)
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name.len() <= LONGEST_NAME
}

fn function_name(stem: &str) -> String {
    let mut name: String = stem
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .take(LONGEST_NAME)
        .collect();
    if !is_identifier(&name) || RESERVED.split(' ').any(|word| word == name) {
        name.insert_str(0, "case_");
        name.truncate(LONGEST_NAME);
    }
    name
}

fn number(value: f64) -> String {
    let text = format!("{:?}", tidy(value));
    text.strip_suffix(".0")
        .unwrap_or(&text)
        .replace("inf", "Inf")
}

/// Short rows are padded with zeros.
fn table(name: &str, heading: &str, rows: Vec<Vec<f64>>) -> String {
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut text = format!("\n%\t{}\nmpc.{name} = [\n", heading.replace(' ', "\t"));
    for mut row in rows {
        row.resize(width, 0.0);
        text.extend(
            row.into_iter()
                .flat_map(|value| ["\t".into(), number(value)]),
        );
        text += ";\n";
    }
    text + "];\n"
}

fn strings<'a>(name: &str, lines: impl Iterator<Item = &'a str>) -> String {
    let rows: String = lines
        .map(|line| format!("\t'{}';\n", safe(line).replace('\'', "''")))
        .collect();
    format!("\nmpc.{name} = {{\n{rows}}};\n")
}

/// Schedules become load, and everything that varies with V² becomes the bus's shunt.
fn bus_rows(network: &Network) -> Vec<Vec<f64>> {
    let mut demand = network.firm_demand();
    for bid in network.bids.iter().filter(|bid| network.is_connected(bid)) {
        demand[bid.bus].power += least_demand(bid);
    }
    let infeed = Network {
        dc_links: Vec::new(),
        ..network.clone()
    }
    .scheduled_infeed();
    let mut shunts: Vec<Power> = network
        .settings()
        .shunt_mvar
        .iter()
        .map(|&mvar| Power::new(0.0, mvar))
        .collect();
    for (_, branch) in network.closed_branches() {
        shunts[branch.from] += branch.end_shunts[0];
        shunts[branch.to] += branch.end_shunts[1];
    }
    let codes = bus_types(network);
    let rows = network.bus_ids().zip(&network.buses).map(|(id, bus)| {
        let load = demand[id].power + demand[id].current * bus.vm_pu - bus.shed - infeed[id];
        let shunt = bus.shunt
            + shunts[id]
            + Power::new(demand[id].admittance.mw, -demand[id].admittance.mvar);
        let (number, area, zone, limits) = (
            bus.number.0.into(),
            bus.area.into(),
            bus.zone.into(),
            bus.vm_limits_pu,
        );
        let powers = [number, codes[id], load.mw, load.mvar, shunt.mw, shunt.mvar];
        [
            &powers[..],
            &[
                area,
                bus.vm_pu,
                bus.va_deg,
                bus.base_kv,
                zone,
                limits.max,
                limits.min,
            ],
        ]
        .concat()
    });
    rows.collect()
}

/// MATPOWER solves every bus that is not of type 4, needs a reference in each island, and lets a
/// dispatchable load hold the voltage of a bus that has no other unit.
fn bus_types(network: &Network) -> Vec<f64> {
    let islands = Islands::find(network);
    let mut is_held_by_bid = vec![false; network.buses.len()];
    network
        .bids
        .iter()
        .for_each(|bid| is_held_by_bid[bid.bus] = true);
    let mut has_unit = vec![false; network.buses.len()];
    network
        .running_units()
        .for_each(|(_, unit)| has_unit[unit.bus] = true);
    let codes = network.bus_ids().zip(&network.buses).map(|(id, bus)| {
        match (islands.of_bus[id], bus.kind) {
            (None, _) => 4.0,
            (Some(island), _) if islands.references[island] == id => 3.0,
            (_, BusKind::Reference) if has_unit[id] => 3.0,
            (_, BusKind::Pv | BusKind::Reference) if has_unit[id] || !is_held_by_bid[id] => 2.0,
            _ => 1.0,
        }
    });
    codes.collect()
}

fn least_demand(bid: &Bid) -> Power {
    Power::new(1.0, bid.mvar_per_mw) * bid.limits_mw.min
}

/// MATPOWER's dispatchable loads start at 0 MW, so this is the part above the bid's minimum.
fn as_unit(network: &Network, bid: &Bid, vm_set_pu: f64) -> Unit {
    let mvar = -bid.limits_mw.width() * bid.mvar_per_mw;
    Unit {
        output: least_demand(bid) - bid.served(),
        p_limits_mw: Range::new(-bid.limits_mw.width(), 0.0),
        q_limits_mvar: Range::new(mvar.min(0.0), mvar.max(0.0)),
        mvar_per_mw: Some(bid.mvar_per_mw),
        vm_set_pu,
        base_mva: network.base_mva,
        offer: Some(bid.benefit.shifted(bid.limits_mw.min).rescaled(-1.0, -1.0)),
        ..Unit::new(bid.bus, 0.0)
    }
}

/// Whether MATPOWER is right to take the unit for a dispatchable load.
fn is_written_as_load(unit: &Unit) -> bool {
    is_load(unit) && (unit.mvar_per_mw.is_some() || unit.q_limits_mvar == Range::new(0.0, 0.0))
}

fn unit_row(network: &Network, unit: &Unit, is_market: bool) -> Vec<f64> {
    let bus = &network.buses[unit.bus];
    let is_unpriced = unit.offer.is_none() && is_market;
    let mut p = if is_unpriced {
        Range::new(unit.output.mw, unit.output.mw)
    } else {
        unit.market_limits_mw()
    };
    if p.min < 0.0 && p.max == 0.0 && unit.in_service && !is_written_as_load(unit) {
        p.max = ALMOST_ZERO_MW;
    }
    let (q, kept) = (unit.q_limits_mvar, unit.attributes.as_deref());
    let curve = unit.capability.map_or([0.0; 6], |curve| {
        let [low, high] = if curve.p_mw[0] < curve.p_mw[1] {
            [0, 1]
        } else {
            [1, 0]
        };
        let (p, q) = (curve.p_mw, curve.q_mvar);
        [
            p[low],
            p[high],
            q[low].min,
            q[low].max,
            q[high].min,
            q[high].max,
        ]
    });
    let ramps = kept
        .and_then(|kept| kept.ramps_mw)
        .filter(|&ramps| ramp_rate(ramps).map(tidy) == unit.ramp_mw_per_min.map(tidy))
        .unwrap_or(ramps_at(unit.ramp_mw_per_min));
    let rest = kept.map_or([0.0; 2], |kept| {
        [kept.ramp_mvar_per_min, kept.area_participation]
    });
    // MATPOWER has no remote control, so such a unit holds its own bus where it stands.
    let vm_set_pu = if unit.regulates.is_some() {
        bus.vm_pu
    } else {
        unit.vm_set_pu
    };
    let output = [
        bus.number.0.into(),
        unit.output.mw,
        unit.output.mvar,
        q.max,
        q.min,
        vm_set_pu,
    ];
    let limits = [unit.base_mva, unit.in_service.into(), p.max, p.min];
    [&output[..], &limits, &curve, &ramps, &rest].concat()
}

/// Devices are written into their branches at their present settings.
fn branch_rows(network: &Network) -> Vec<Vec<f64>> {
    let settings = network.settings();
    let rows = network.branches.iter().enumerate().map(|(row, branch)| {
        let ends = branch.ends().map(|end| network.buses[end].number.0.into());
        let impedance = [
            branch.r_pu,
            branch.x_pu * (1.0 - settings.series_k[row]),
            branch.b_pu,
        ];
        let ratio = if branch.ratio.is_none() && settings.ratio[row] == 1.0 {
            0.0
        } else {
            settings.ratio[row]
        };
        let Range { min, max } = branch.angle_limits_deg;
        let rest = [
            ratio,
            settings.shift_deg[row],
            branch.in_service.into(),
            min.max(-360.0),
            max.min(360.0),
        ];
        [
            &ends[..],
            &impedance,
            &branch.ratings_mva.map(|mva| mva.unwrap_or(0.0)),
            &rest,
        ]
        .concat()
    });
    rows.collect()
}

fn cost_row(offer: &Option<Curve>, kept: Option<&Attributes>) -> Vec<f64> {
    let (model, count, data): (f64, usize, Vec<f64>) = match offer {
        None => (2.0, 1, vec![0.0]),
        Some(Curve::Polynomial(coefficients)) => (
            2.0,
            coefficients.len(),
            coefficients.iter().rev().copied().collect(),
        ),
        Some(Curve::Piecewise(points)) => (
            1.0,
            points.len(),
            points.iter().flat_map(|&(x, y)| [x, y]).collect(),
        ),
    };
    let [startup, shutdown] = kept.map_or([0.0; 2], |kept| [kept.startup_cost, kept.shutdown_cost]);
    [vec![model, startup, shutdown, count as f64], data].concat()
}
