//! The study file: TOML with one line for each element.
//!
//! A row holds only what differs from its starting point, which is a plain new element or the one
//! in the network file that the study points to.

mod devices;
mod elements;
mod file;
mod groupings;
mod read;
mod schedules;
mod unit_data;
mod values;
mod voltage_control;
mod watched;
mod write;

pub use file::PenaltiesTable;
pub(super) use read::{Companions, amend, read};
pub(super) use write::amendments;
pub use write::{checksum, write};

const FORMAT: u32 = 1;

/// Whether some line sets a key that only a study has.
pub(super) fn is_study(text: &str) -> bool {
    text.lines().map(str::trim_start).any(|line| {
        let key = line
            .split_once('=')
            .unwrap_or_default()
            .0
            .trim_end()
            .trim_matches(['"', '\'']);
        ["format", "network", "buses"].contains(&key) && !line.trim_end().ends_with(';')
            || line.starts_with("[[buses]]")
    })
}
