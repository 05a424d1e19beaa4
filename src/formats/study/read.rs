//! From a study file to a study.

use std::collections::HashSet;
use std::path::Path;

use toml::Spanned;

use super::FORMAT;
use super::elements::{BranchRow, BusRow, UnitRow};
use super::file::{DispatchWord, FinancingTable, HorizonTable, Rows, ShareRow, StudyFile};
use super::schedules::Row;
use super::values::{Stated, or};
use crate::formats::builder::{
    Builder, check_branch, check_bus, check_unit, finite, ordered, positive,
};
use crate::formats::error::{Error, ensure};
use crate::formats::loaded::Loaded;
use crate::formats::rows;
use crate::formats::text::{safe, safe_name};
use crate::formats::toml_file::{located, parse_versioned};
use crate::grid::names::Names;
use crate::grid::{
    Branch, Bus, BusNumber, Device, Dispatch, Financing, Horizon, Network, Partition, Penalties,
    Range, Share, Study, Target, Unit,
};

/// Reads a file into a study, and gives its warnings.
type Addition = fn(&mut Study, &Path) -> Result<Vec<String>, Error>;

/// Where the files that a study points to are, and what reads each kind.
pub struct Companions<'a> {
    pub folder: Option<&'a Path>,
    pub network: fn(&Path) -> Result<Loaded, Error>,
    pub bids: Addition,
    pub dynamics: Addition,
    pub contingencies: Addition,
    pub monitor: Addition,
}

/// Without a folder the study must hold its own network.
pub fn read(text: &str, name: &str, companions: &Companions) -> Result<Loaded, Error> {
    let file: StudyFile = parse_versioned(text, FORMAT)?;
    let beside = |name: &String| {
        let path = companions
            .folder
            .ok_or_else(|| Error::new("this study cannot point to other files"))?
            .join(name);
        ensure(
            path.is_file(),
            format_args!(
                "there is no file {}; a path starts at the study's folder",
                path.display()
            ),
        )?;
        Ok(path)
    };
    let start = optional(text, &file.network, |network| {
        (companions.network)(&beside(network)?)
    })?;
    let start =
        start.unwrap_or_else(|| Loaded::new(Study::new(name, Network::default()), Vec::new()));
    let mut loaded = extend(
        Loaded {
            study: Study {
                name: name.into(),
                ..start.study
            },
            ..start
        },
        &file,
        text,
    )?;
    let additions = [
        (&file.bids_file, companions.bids),
        (&file.dynamics_file, companions.dynamics),
        (&file.contingencies_file, companions.contingencies),
        (&file.monitor_file, companions.monitor),
    ];
    for (name, add) in additions {
        if let Some(path) = optional(text, name, beside)? {
            loaded.warnings.extend(add(&mut loaded.study, &path)?);
        }
    }
    Ok(loaded)
}

/// Applies the text of `amendments`, which restates all bids, DC links and interfaces.
pub fn amend(mut loaded: Loaded, text: &str) -> Result<Loaded, Error> {
    loaded.study.network.bids.clear();
    loaded.study.network.dc_links.clear();
    loaded.study.network.interfaces.clear();
    extend(loaded, &parse_versioned(text, FORMAT)?, text)
}

fn extend(
    Loaded {
        mut study,
        mut warnings,
    }: Loaded,
    file: &StudyFile,
    text: &str,
) -> Result<Loaded, Error> {
    // The rows speak of demand at a factor of 1.
    study.network.scale_demand(1.0 / study.level_factor());
    let level_before = study.level.take();
    let (mut network, notes) = elements(study.network, file, text)?;
    warnings.extend(notes);
    let areas = file
        .areas
        .iter()
        .map(|row| (Partition::Area, row.area, &row.name));
    let zones = file
        .zones
        .iter()
        .map(|row| (Partition::Zone, row.zone, &row.name));
    for (partition, number, name) in areas.chain(zones) {
        network.name_region(partition, number, safe_name(name));
    }
    let mut names = Names::new(&network);
    if !file.multi_section_lines.is_empty() {
        for row in &file.multi_section_lines {
            let line = located(text, row, |row| row.model(&network, &names))?;
            network.multi_section_lines.push(line);
        }
        names = Names::new(&network);
    }
    let names = &names;
    network.bids.extend(models(text, &file.bids, names)?);
    network.wind.extend(models(text, &file.wind, names)?);
    network.trades.extend(models(text, &file.trades, names)?);
    network
        .dc_links
        .extend(models(text, &file.dc_links, names)?);
    network
        .injections
        .extend(models(text, &file.injections, names)?);
    network.devices = devices(text, &file.devices, names, network.devices)?;
    add_watched(&mut network, file, text, names)?;
    study.network = network;

    study.name = file.name.as_deref().map_or(study.name, safe_name);
    study.title = file.title.as_deref().map_or(study.title, safe);
    study.credit = file.credit.as_deref().map_or(study.credit, safe);
    study.dispatch = match file.dispatch {
        Some(DispatchWord::Stored) => Dispatch::Stored,
        Some(DispatchWord::Market) => Dispatch::Market,
        None => study.dispatch,
    };
    study.faults.extend(models(text, &file.faults, names)?);
    study
        .contingencies
        .extend(models(text, &file.contingencies, names)?);
    (study.untried).extend(models(text, &file.untried_contingencies, names)?);
    for row in &file.margin_limits {
        study.rows.push(located(text, row, |row| {
            rows::check_count(study.rows.len() + 1)?;
            row.model(&study.network, names)
        })?);
    }
    study.penalties = optional(text, &file.penalties, |table| {
        table.over(Penalties::default())
    })?
    .unwrap_or(study.penalties);
    study.financing = optional(text, &file.financing, financing)?.unwrap_or(study.financing);
    study.tcsc_range = optional(text, &file.tcsc_range, |pair| {
        tcsc_range(Range::from_stated(pair))
    })?
    .unwrap_or(study.tcsc_range);
    study.trade_matrix =
        optional(text, &file.trade_matrix, |table| table.model(names))?.or(study.trade_matrix);
    study.horizon =
        optional(text, &file.horizon, |table| horizon(text, table, names))?.or(study.horizon);
    study.levels.extend(models(text, &file.levels, names)?);
    let level = optional(text, &file.level, |name| {
        let found = study
            .levels
            .iter()
            .position(|level| level.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            Error::new(format!("there is no level `{}`", safe_name(name)))
                .advise("add it to `levels`")
        })
    })?;
    if let Some(level) = level.or(level_before) {
        study.set_level(level);
    }
    Ok(Loaded { study, warnings })
}

fn add_watched(
    network: &mut Network,
    file: &StudyFile,
    text: &str,
    names: &Names,
) -> Result<(), Error> {
    let mut named = HashSet::new();
    for row in &file.interfaces {
        located(text, row, |row| {
            let interface = row.model(network, names)?;
            let is_first = named.insert(interface.id.name().to_ascii_lowercase());
            ensure(is_first, "an earlier interface has this name")?;
            Ok(network.set_interface(interface, names)?)
        })?;
    }
    let subsystems =
        (file.subsystems.iter()).map(|row| located(text, row, |row| row.model(network, names)));
    network.add_subsystems(subsystems.collect::<Result<_, _>>()?);
    if let Some(set) = optional(text, &file.monitored, |table| table.model(network, names))? {
        network.monitor(set);
    }
    Ok(())
}

fn optional<T, R>(
    text: &str,
    value: &Option<Spanned<T>>,
    read: impl FnOnce(&T) -> Result<R, Error>,
) -> Result<Option<R>, Error> {
    value
        .as_ref()
        .map(|value| located(text, value, read))
        .transpose()
}

fn models<R: Row>(text: &str, rows: &Rows<R>, names: &Names) -> Result<Vec<R::Model>, Error> {
    rows.iter()
        .map(|row| located(text, row, |row| row.model(names)))
        .collect()
}

fn devices<R: Row<Model = Device>>(
    text: &str,
    rows: &Rows<R>,
    names: &Names,
    mut all: Vec<Device>,
) -> Result<Vec<Device>, Error> {
    let on_branches = |device: &Device| -> Vec<Target> {
        device
            .controls
            .iter()
            .map(|control| control.target)
            .filter(|target| target.branch().is_some())
            .collect()
    };
    let mut taken: HashSet<Target> = all.iter().flat_map(on_branches).collect();
    for row in rows {
        all.push(located(text, row, |row| {
            let device = row.model(names)?;
            let is_first = on_branches(&device)
                .into_iter()
                .all(|target| taken.insert(target));
            ensure(
                is_first,
                "the branch already has a device of this kind; keep one of them",
            )
            .map(|()| device)
        })?);
    }
    Ok(all)
}

/// Adds the file's buses, branches and units to `start`, or changes those that it has.
fn elements(start: Network, file: &StudyFile, text: &str) -> Result<(Network, Vec<String>), Error> {
    let (names, known_buses) = (Names::new(&start), start.buses.len());
    let mut builder = Builder::extending(start);
    optional(text, &file.base_mva, |base| {
        ensure(
            known_buses == 0 || base.0 == builder.network.base_mva,
            "base_mva differs from the network file's; remove it",
        )?;
        builder.set_base(base.0)
    })?;
    if let Some(hz) = optional(text, &file.frequency_hz, |hz| {
        positive("frequency_hz", hz.0)
    })? {
        builder.network.frequency_hz = hz;
    }
    file.buses
        .iter()
        .try_for_each(|row| located(text, row, |row| bus(&mut builder, row, &names)))?;
    file.branches
        .iter()
        .try_for_each(|row| located(text, row, |row| branch(&mut builder, row, &names)))?;
    file.units
        .iter()
        .try_for_each(|row| located(text, row, |row| unit(&mut builder, row, &names)))?;
    builder.finish()
}

fn bus(builder: &mut Builder, row: &BusRow, known: &Names) -> Result<(), Error> {
    if let Ok(id) = known.bus_numbered(BusNumber(row.bus)) {
        row.apply(&mut builder.network.buses[id]);
        return check_bus(&mut builder.network.buses[id], &mut builder.notes);
    }
    let mut bus = Bus::new(BusNumber(row.bus));
    row.apply(&mut bus);
    builder.add_bus(bus).map(drop)
}

fn branch(builder: &mut Builder, row: &BranchRow, known: &Names) -> Result<(), Error> {
    match (&row.branch, row.from, row.to) {
        (Some(name), None, None) => {
            let branch = &mut builder.network.branches[known.find_branch(name)?];
            row.apply(branch);
            check_branch(branch, &mut builder.notes)
        }
        (None, Some(from), Some(to)) => {
            let mut branch = Branch::line(builder.bus(from)?, builder.bus(to)?, 0.0, 0.0);
            row.apply(&mut branch);
            let advice = "the branch has no impedance; give x_pu, or name a branch of the network \
                          file with `branch`";
            ensure(row.gives_impedance(), advice)?;
            builder.add_branch(branch).map(drop)
        }
        _ => Err(Error::new(
            "a row has `from` and `to` to add a branch, or `branch` to change one of the network \
             file",
        )),
    }
}

fn unit(builder: &mut Builder, row: &UnitRow, known: &Names) -> Result<(), Error> {
    match (&row.unit, row.bus) {
        (Some(name), None) => {
            let id = known.find_unit(name)?;
            let mut unit = builder.network.units[id].clone();
            row.apply(&mut unit, builder)?;
            check_unit(&mut unit, &mut builder.notes).map(|()| builder.network.units[id] = unit)
        }
        (None, Some(bus)) => {
            let mut unit = Unit::new(builder.bus(bus)?, f64::INFINITY);
            row.apply(&mut unit, builder)?;
            let advice = "the unit has no p_limits_mw; give them, or name a unit of the network \
                          file with `unit`";
            ensure(row.gives_limits(), advice)?;
            builder.add_unit(unit).map(drop)
        }
        _ => Err(Error::new(
            "a row has `bus` to add a unit, or `unit` to change one of the network file",
        )),
    }
}

fn tcsc_range(range: Range) -> Result<Range, Error> {
    finite("tcsc_range", [range.min, range.max])?;
    ordered("the start of tcsc_range", "its end", range)?;
    ensure(
        range.max < 1.0,
        "tcsc_range must end below 1, where no reactance is left",
    )
    .map(|()| range)
}

fn financing(table: &FinancingTable) -> Result<Financing, Error> {
    let default = Financing::default();
    let interest_pct = or(&table.interest_pct, default.interest_pct);
    ensure(
        (0.0..=1000.0).contains(&interest_pct),
        "interest_pct must be from 0 to 1000",
    )?;
    Ok(Financing {
        interest_pct,
        years: positive("years", or(&table.years, default.years))?,
    })
}

fn horizon(text: &str, table: &HorizonTable, names: &Names) -> Result<Horizon, Error> {
    let shares = |rows: &Rows<ShareRow>| {
        let shares = if rows.is_empty() {
            vec![Share {
                factor: 1.0,
                time: 1.0,
            }]
        } else {
            models(text, rows, names)?
        };
        let total: f64 = shares.iter().map(|share| share.time).sum();
        Ok::<_, Error>(
            shares
                .iter()
                .map(|share| Share {
                    time: share.time / total,
                    ..*share
                })
                .collect(),
        )
    };
    let horizon = Horizon {
        years: table.years.unwrap_or(10),
        growth_pct: or(&table.growth_pct, 0.0),
        load_levels: shares(&table.load_levels)?,
        wind_levels: shares(&table.wind_levels)?,
        outages: models(text, &table.outages, names)?,
        outage_hours: or(&table.outage_hours, 240.0),
        normal_limits_after_outage: table.normal_limits_after_outage.unwrap_or(false),
        max_devices: table.max_devices.unwrap_or(5),
        min_margin_pct: or(&table.min_margin_pct, 0.0),
        devices: devices(text, &table.devices, names, Vec::new())?,
    };
    ensure(
        (1..=100).contains(&horizon.years),
        "years must be from 1 to 100",
    )?;
    ensure(
        horizon.growth_pct.abs() < 100.0,
        "growth_pct must lie between -100 and 100",
    )?;
    ensure(
        (0.0..=Financing::HOURS_A_YEAR).contains(&horizon.outage_hours),
        "outage_hours must be from 0 to 8760",
    )?;
    ensure(
        (0.0..=1000.0).contains(&horizon.min_margin_pct),
        "min_margin_pct must be from 0 to 1000",
    )?;
    Ok(horizon)
}
