//! MATPOWER case files, which are MATLAB programs.

mod case;
mod changes;
mod columns;
mod dc_lines;
mod extension;
mod interfaces;
mod script;
mod skipped;
mod table;
mod units;
mod write;

pub(super) use case::read;
pub(super) use changes::read_changes;
pub(super) use write::write;

/// Whether some line is a function's heading, or sets one of the tables that every case or change
/// table has.
pub(super) fn is_matpower(text: &str) -> bool {
    text.lines()
        .map(str::trim_start)
        .filter(|line| !line.starts_with(['%', '#']))
        .any(|line| {
            let target = line.split_once('=').unwrap_or_default().0.trim_end();
            let field = target.rsplit_once('.').unwrap_or_default().1;
            target.starts_with("function")
                || ["baseMVA", "chgtab"].contains(&target)
                || ["baseMVA", "bus", "version"].contains(&field)
        })
}
