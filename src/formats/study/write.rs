//! From a study to a study file.

use serde::Serialize;
use toml::{Spanned, Table, Value};

use super::FORMAT;
use super::elements::{BranchRow, BusRow, UnitRow};
use super::file::{DispatchWord, FinancingTable, HorizonTable, PenaltiesTable, Rows, StudyFile};
use super::groupings::{AreaRow, MultiSectionRow, ZoneRow, region_names};
use super::schedules::Row;
use super::values::{Number, changed};
use super::watched::{InterfaceRow, MonitoredTable, SubsystemRow};
use crate::formats::Error;
use crate::formats::rows::StoredRow;
use crate::formats::text::safe;
use crate::grid::names::Names;
use crate::grid::{
    Branch, BranchId, Bus, Dispatch, Element, Financing, Horizon, Partition, Penalties, Study,
    Unit, UnitId,
};

/// The text of a study file that holds all of `study`, its network included.
pub fn write(study: &Study) -> Result<String, Error> {
    let study = at_factor_one(study);
    let (network, names) = (&study.network, &Names::new(&study.network));
    let number = |bus| Some(names.bus(bus).0);
    let buses = network.buses.iter().map(|bus| BusRow {
        bus: bus.number.0,
        ..BusRow::changes(bus, &Bus::new(bus.number))
    });
    // A starting value of NaN differs from any other, so a row always states its reactance or its
    // limits.
    let branches = network.branches.iter().map(|branch| BranchRow {
        from: number(branch.from),
        to: number(branch.to),
        ..BranchRow::changes(branch, &Branch::line(branch.from, branch.to, 0.0, f64::NAN))
    });
    let units = network.units.iter().map(|unit| UnitRow {
        bus: number(unit.bus),
        ..UnitRow::changes(unit, &Unit::new(unit.bus, f64::NAN), network)
    });
    layout(&StudyFile {
        name: Some(safe(&study.name)),
        base_mva: Some(unplaced(Number(network.base_mva))),
        buses: buses.map(unplaced).collect(),
        branches: branches.map(unplaced).collect(),
        units: units.map(unplaced).collect(),
        ..beyond_the_elements(&study, names)
    })
}

/// Of the study as it would be saved, so that a new comment in the case file is no change. Journals
/// and checkpoints store it, so `write` must keep its text for every study that an earlier release
/// could hold, and what the first release did not take from a MATPOWER, RAW or CON file, or have in
/// a built-in study, is left out.
pub fn checksum(study: &Study) -> Result<u32, Error> {
    let mut study = study.clone();
    study.untried.clear();
    study.network.region_names = Default::default();
    study.network.interfaces.clear();
    study.network.subsystems = Default::default();
    study.network.multi_section_lines.clear();
    for branch in &mut study.network.branches {
        branch.rating_is_current = false;
    }
    for contingency in &mut study.contingencies {
        contingency.pickups.clear();
    }
    for unit in &mut study.network.units {
        unit.attributes = None;
    }
    // A contingency that names one of a bus's loads needs their names.
    let planned = study.horizon.iter().flat_map(|horizon| &horizon.outages);
    let mut tripped = (study.contingencies.iter().chain(planned)).flat_map(|one| &one.elements);
    if !tripped.any(|element| matches!(element, Element::Load(_, Some(_)))) {
        (study.network.buses.iter_mut()).for_each(|bus| bus.loads.clear());
    }
    write(&study).map(|text| crc32fast::hash(text.as_bytes()))
}

/// The text that turns `start` into `study`, which has the same rows of buses, branches and units.
/// `None` if they agree.
pub fn amendments(study: &Study, start: &Study) -> Result<Option<String>, Error> {
    let mut study = at_factor_one(study);
    for (unit, old) in study.network.units.iter_mut().zip(&start.network.units) {
        unit.gen_row = old.gen_row;
        // A row cannot take an offer away, but the market treats a held unit as one without.
        unit.held |= unit.offer.is_none() && old.offer.is_some();
    }
    let (network, old, old_names) = (&study.network, &start.network, &Names::new(&start.network));
    let buses = network
        .buses
        .iter()
        .zip(&old.buses)
        .filter_map(|(bus, old)| {
            let row = BusRow::changes(bus, old);
            (row != BusRow::default()).then_some(BusRow {
                bus: bus.number.0,
                ..row
            })
        });
    let branches = network
        .branches
        .iter()
        .zip(&old.branches)
        .zip(0..)
        .filter_map(|((branch, old), id)| {
            let row = BranchRow::changes(branch, old);
            (row != BranchRow::default()).then(|| BranchRow {
                branch: Some(old_names.branch(BranchId(id))),
                ..row
            })
        });
    let units = network
        .units
        .iter()
        .zip(&old.units)
        .zip(0..)
        .filter_map(|((unit, old), id)| {
            let row = UnitRow::changes(unit, old, network);
            (row != UnitRow::default()).then(|| UnitRow {
                unit: Some(old_names.unit(UnitId(id))),
                ..row
            })
        });
    let text = layout(&StudyFile {
        buses: buses.map(unplaced).collect(),
        branches: branches.map(unplaced).collect(),
        units: units.map(unplaced).collect(),
        ..beyond_the_elements(&study, &Names::new(network))
    })?;
    Ok((text != layout(&beyond_the_elements(start, old_names))?).then_some(text))
}

/// A file gives the demand at a factor of 1, and names the level.
fn at_factor_one(study: &Study) -> Study {
    let mut study = study.clone();
    study.network.scale_demand(1.0 / study.level_factor());
    study
}

fn beyond_the_elements(study: &Study, names: &Names) -> StudyFile {
    let (network, plain) = (&study.network, Study::new("", Default::default()));
    let text = |text: &str| (!text.is_empty()).then(|| safe(text));
    let price = |price: Option<f64>| Some(Number(price.unwrap_or(f64::INFINITY)));
    let Penalties {
        rating_per_mvah,
        shed_per_mwh,
        voltage_per_pu_h,
        surplus_per_mwh,
    } = study.penalties;
    let penalties = PenaltiesTable {
        rating_per_mvah: price(rating_per_mvah),
        shed_per_mwh: price(shed_per_mwh),
        voltage_per_pu_h: price(voltage_per_pu_h),
        surplus_per_mwh: price(surplus_per_mwh),
    };
    let Financing {
        interest_pct,
        years,
    } = study.financing;
    let financing = FinancingTable {
        interest_pct: Some(Number(interest_pct)),
        years: Some(Number(years)),
    };
    StudyFile {
        title: text(&study.title),
        credit: text(&study.credit),
        level: study
            .current_level()
            .map(|level| unplaced(level.name.clone())),
        levels: rows(&study.levels, names),
        areas: Vec::from_iter(
            region_names(network, Partition::Area).map(|(area, name)| AreaRow { area, name }),
        ),
        zones: Vec::from_iter(
            region_names(network, Partition::Zone).map(|(zone, name)| ZoneRow { zone, name }),
        ),
        bids: rows(&network.bids, names),
        dc_links: rows(&network.dc_links, names),
        frequency_hz: changed(&network.frequency_hz, &plain.network.frequency_hz).map(unplaced),
        dispatch: (study.dispatch == Dispatch::Market).then_some(DispatchWord::Market),
        tcsc_range: changed(&study.tcsc_range, &plain.tcsc_range).map(unplaced),
        devices: rows(&network.devices, names),
        wind: rows(&network.wind, names),
        trades: rows(&network.trades, names),
        injections: rows(&network.injections, names),
        interfaces: (network.interfaces.iter())
            .map(|one| unplaced(InterfaceRow::new(one, network, names)))
            .collect(),
        subsystems: (network.subsystems.iter())
            .map(|set| unplaced(SubsystemRow::new(set, names)))
            .collect(),
        monitored: (network.monitored.as_ref())
            .map(|set| unplaced(MonitoredTable::new(set, names))),
        faults: rows(&study.faults, names),
        contingencies: rows(&study.contingencies, names),
        untried_contingencies: rows(&study.untried, names),
        multi_section_lines: (network.multi_section_lines.iter())
            .map(|line| unplaced(MultiSectionRow::new(line, names)))
            .collect(),
        margin_limits: Vec::from_iter(
            study
                .rows
                .iter()
                .map(|row| unplaced(StoredRow::new(row, names))),
        ),
        penalties: (study.penalties != plain.penalties).then(|| unplaced(penalties)),
        financing: (study.financing != plain.financing).then(|| unplaced(financing)),
        trade_matrix: study
            .trade_matrix
            .as_ref()
            .map(|matrix| unplaced(Row::new(matrix, names))),
        horizon: study
            .horizon
            .as_ref()
            .map(|horizon| unplaced(horizon_table(horizon, names))),
        ..StudyFile::default()
    }
}

fn horizon_table(horizon: &Horizon, names: &Names) -> HorizonTable {
    HorizonTable {
        years: Some(horizon.years),
        growth_pct: Some(Number(horizon.growth_pct)),
        outage_hours: Some(Number(horizon.outage_hours)),
        normal_limits_after_outage: Some(horizon.normal_limits_after_outage),
        max_devices: Some(horizon.max_devices),
        min_margin_pct: Some(Number(horizon.min_margin_pct)),
        load_levels: rows(&horizon.load_levels, names),
        wind_levels: rows(&horizon.wind_levels, names),
        outages: rows(&horizon.outages, names),
        devices: rows(&horizon.devices, names),
    }
}

fn unplaced<T>(value: T) -> Spanned<T> {
    Spanned::new(0..0, value)
}

fn rows<R: Row>(models: &[R::Model], names: &Names) -> Rows<R> {
    models
        .iter()
        .map(|model| unplaced(R::new(model, names)))
        .collect()
}

/// One line for each row, where the `toml` crate would give each key a line.
fn layout(file: &impl Serialize) -> Result<String, Error> {
    let mut text = format!("format = {FORMAT}\n");
    lay_out(&Table::try_from(file).map_err(Error::new)?, &mut text);
    Ok(text)
}

fn lay_out(table: &Table, text: &mut String) {
    for (key, value) in table {
        match value {
            Value::Array(rows) if rows.iter().all(|row| row.is_table() || row.is_array()) => {
                if !rows.is_empty() {
                    *text += &format!("\n{key} = [\n");
                    text.extend(rows.iter().map(|row| format!("  {row},\n")));
                    *text += "]\n";
                }
            }
            Value::Table(inner) => {
                *text += &format!("\n[{key}]\n");
                lay_out(inner, text);
            }
            _ => *text += &format!("{key} = {value}\n"),
        }
    }
}
