//! PSS/E's text files: networks (RAW), machines (DYR), contingencies (CON), monitored elements
//! (MON) and subsystems (SUB).

mod con_block;
pub(super) mod con_file;
pub(super) mod dyr;
mod labels;
pub(super) mod mon_file;
pub(super) mod raw;
mod record;
pub(super) mod subsystem;
