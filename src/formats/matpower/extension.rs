//! What a written case keeps beyond MATPOWER's tables, so that gridwolf reads back the study that
//! it wrote.
//!
//! `mpc.gridwolf` holds the lines of a study that amends the tables, and `mpc.gridwolf_tables`
//! their checksum. Once the tables have been edited the amendments no longer fit them, and are
//! dropped.

use super::interfaces;
use super::table::Tables;
use crate::formats::{Error, Loaded, study};

pub const LINES: &str = "gridwolf";
pub const CHECKSUM: &str = "gridwolf_tables";

pub fn checksum(tables: &Tables) -> Result<f64, Error> {
    let mut hasher = crc32fast::Hasher::new();
    for name in [
        "baseMVA",
        "bus",
        "gen",
        "branch",
        "gencost",
        "dcline",
        "dclinecost",
        interfaces::MAP,
        interfaces::LIMITS,
    ] {
        tables
            .optional(name, 0)?
            .matrix
            .data
            .iter()
            .for_each(|value| hasher.update(&value.to_le_bytes()));
    }
    Ok(hasher.finalize().into())
}

/// Whether there are amendments, and the tables are still those that they were written for.
pub fn fits(tables: &Tables) -> Result<bool, Error> {
    Ok(tables.has(LINES)
        && tables.optional(CHECKSUM, 0)?.matrix.scalar() == Some(checksum(tables)?))
}

pub fn restore(mut loaded: Loaded, tables: &Tables) -> Result<Loaded, Error> {
    if !tables.has(LINES) {
        return Ok(loaded);
    }
    if !fits(tables)? {
        loaded.warnings.push(
            "the tables were edited after gridwolf wrote them, so mpc.gridwolf is skipped".into(),
        );
        return Ok(loaded);
    }
    study::amend(loaded, &tables.strings(LINES).join("\n"))
        .map_err(|error| Error::new(format!("mpc.gridwolf, {error}")))
}
