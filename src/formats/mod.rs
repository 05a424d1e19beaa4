//! One reader or writer for each kind of file.

mod bids;
mod builder;
pub mod builtin;
mod cdf;
pub mod checkpoint;
pub mod config;
pub mod drill;
mod error;
mod held_voltages;
pub mod journal;
mod list_builder;
mod lists;
mod loaded;
mod matpower;
mod open;
mod psse;
pub mod record;
pub mod requests;
pub mod rows;
mod safe;
mod save;
pub mod scenario;
mod sheet;
mod study;
#[cfg(test)]
mod tests;
pub mod text;
pub mod toml_file;

pub use error::Error;
pub use lists::read_contingencies;
pub use loaded::Loaded;
pub use open::{add_bids, open, read_case};
pub use save::{WriteError, check_name, check_writable, save, write_file};
pub use study::{PenaltiesTable, checksum as study_checksum, write as study_text};
