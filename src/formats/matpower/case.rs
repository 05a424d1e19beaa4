//! From MATPOWER's tables to a network. Versions 1 and 2 differ only in the columns that version 1
//! lacks.

use std::path::Path;

use super::table::{Tables, bus_at};
use super::{dc_lines, extension, interfaces, skipped, units};
use crate::formats::Loaded;
use crate::formats::builder::{Builder, whole};
use crate::formats::error::{Error, ensure};
use crate::formats::text::safe_name;
use crate::grid::{Branch, Bus, BusKind, BusNumber, Load, Power, Range, Study};

/// A case may start from another that lies in `folder`.
pub fn read(text: &str, name: &str, folder: Option<&Path>) -> Result<Loaded, Error> {
    let tables = Tables::run(text, "baseMVA", folder)?;
    let is_amended = extension::fits(&tables)?;
    extension::restore(standard_tables(&tables, name, is_amended)?, &tables)
}

/// `is_amended` says that gridwolf wrote the tables, and that its own lines will complete them.
pub fn standard_tables(tables: &Tables, name: &str, is_amended: bool) -> Result<Loaded, Error> {
    let is_case = tables.has("bus") || !tables.has("chgtab");
    ensure(
        is_case,
        "this is a table of changes, not a case; open its case, and pass this file with --list",
    )?;
    let mut builder = Builder::default();
    let base = tables.required("baseMVA", 1)?;
    ensure(
        base.matrix.scalar().is_some(),
        "mpc.baseMVA must be one number",
    )?;
    base.each_row(|_, row| builder.set_base(row[0]))?;

    let (buses, names) = (tables.required("bus", 13)?, tables.strings("bus_name"));
    let named = names.len() == buses.matrix.rows;
    if tables.has("bus_name") && !named {
        builder
            .notes
            .say("mpc.bus_name does not hold one name for each bus, and is skipped");
    }
    builder.network.buses.reserve(buses.matrix.rows);
    buses.each_row(|index, row| {
        if [row[6], row[10]]
            .iter()
            .any(|&number| whole("", number).is_err())
        {
            builder
                .notes
                .count("buses whose area or zone is rounded to a whole number from 0 up");
        }
        builder
            .add_bus(bus(row, if named { names[index] } else { "" })?)
            .map(drop)
    })?;
    units::read(&mut builder, tables, is_amended)?;
    let branches = tables.required("branch", 11)?;
    builder.network.branches.reserve(branches.matrix.rows);
    branches.each_row(|_, row| {
        // In version 1 the columns after the eleventh hold results.
        let row = if tables.is_version_1 && matches!(row.len(), 15 | 17) {
            &row[..11]
        } else {
            row
        };
        builder.add_branch(branch(&builder, row)?).map(drop)
    })?;
    dc_lines::read(&mut builder, tables, units::cost)?;

    skipped::name_all(tables, &mut builder.notes)?;
    let (mut network, warnings) = builder.finish()?;
    interfaces::read(&mut network, tables)?;
    Ok(Loaded::new(Study::new(name, network), warnings))
}

fn bus(row: &[f64], name: &str) -> Result<Bus, Error> {
    let code = whole("the bus type", row[1])?;
    let unknown = || {
        Error::new(format!(
            "the bus type is {code}; write 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated)"
        ))
    };
    let (kind, in_service) = BusKind::of_code(code).ok_or_else(unknown)?;
    Ok(Bus {
        name: safe_name(name),
        kind,
        in_service,
        load: Load::constant(row[2], row[3]),
        shunt: Power::new(row[4], row[5]),
        area: row[6] as u32,
        vm_pu: row[7],
        va_deg: row[8],
        base_kv: row[9],
        zone: row[10] as u32,
        vm_limits_pu: Range::new(row[12], row[11]),
        ..Bus::new(BusNumber(whole("the bus number", row[0])?))
    })
}

fn branch(builder: &Builder, row: &[f64]) -> Result<Branch, Error> {
    let angle_limits_deg = match row.get(11..13) {
        Some(&[min, max]) if (min, max) != (0.0, 0.0) => Range::new(
            if min <= -360.0 {
                f64::NEG_INFINITY
            } else {
                min
            },
            if max >= 360.0 { f64::INFINITY } else { max },
        ),
        _ => Range::UNLIMITED,
    };
    Ok(Branch {
        b_pu: row[4],
        ratings_mva: [row[5], row[6], row[7]].map(Some),
        ratio: (row[8] != 0.0).then_some(row[8]),
        shift_deg: row[9],
        in_service: row[10] > 0.0,
        angle_limits_deg,
        ..Branch::line(
            bus_at(builder, row[0])?,
            bus_at(builder, row[1])?,
            row[2],
            row[3],
        )
    })
}
