//! The desk's list of outages as a table, for every screen that shows it.

use std::sync::Arc;

use crate::analysis::contingencies::{Outages, Outcome, tables};
use crate::analysis::flow::Reading;
use crate::analysis::tables::grid;
use crate::analysis::tables::verdict::Level;
use crate::console::table::TableView;
use crate::console::theme::Role;
use crate::desk::Desk;
use crate::grid::names::Names;
use crate::grid::{Quantity, RatingSet};
use crate::report::Table;

/// The outages as far as they are known: those of a run in progress, or else the last whole list.
pub fn known_outages(desk: &Desk) -> Option<&Arc<Outages>> {
    let latest = desk.results().outages();
    desk.results()
        .outages_so_far()
        .or(latest.value)
        .filter(|_| latest.error.is_none())
}

/// Shows a table of the outages, which grows while a long list runs, with the count of each state
/// below it.
pub fn follow_outages(view: &mut TableView, desk: &Desk, table: impl FnOnce(&[Outcome]) -> Table) {
    let Some(outages) = known_outages(desk) else {
        return view.follow("Contingencies", desk.results().outages(), |_| {
            Table::default()
        });
    };
    view.set(table(&outages.outcomes));
    view.set_stale(are_stale(desk));
    let (insecure, cutting) = tables::unsafe_counts(&outages.outcomes);
    let mut counts = vec![format!("{insecure} not secure")];
    counts.extend((cutting > 0).then(|| format!("{cutting} cut off load")));
    let radial = tables::radial_count(&outages.outcomes);
    counts.extend((radial > 0).then(|| format!("{radial} radial")));
    counts.extend(
        grid::unrated(&desk.study().network, RatingSet::Emergency).map(|_| "no flow tested".into()),
    );
    counts.extend(
        desk.study()
            .network
            .monitored
            .iter()
            .map(|set| format!("only {}", set.name)),
    );
    let not_tried = desk.study().untried.len();
    counts.extend((not_tried > 0).then(|| format!("{not_tried} not tried")));
    view.set_note(match outages.is_complete() {
        true => counts.join(" · "),
        false => format!("only {} of {} run", outages.done, outages.listed),
    });
}

pub fn are_stale(desk: &Desk) -> bool {
    desk.results().outages().is_stale() && desk.results().outages_so_far().is_none()
}

/// `23-24 at 172%`, `bus 8 at 0.912 pu`.
pub fn brief(reading: &Reading, names: &Names) -> String {
    let (place, kind) = (reading.on.place_label(names), reading.on.kind());
    if reading.on.is_rated() {
        format!("{place} at {:.0}%", reading.pct_of_limit())
    } else if reading.on == Quantity::Shortfall {
        format!("{:.0} MW short", reading.value)
    } else if reading.on == Quantity::Overgeneration {
        format!("{:.0} MW too much", reading.value)
    } else {
        let decimals = kind.decimals;
        format!("{place} at {:.decimals$} {}", reading.value, kind.unit)
    }
}

pub fn verdict_role(level: Level) -> Role {
    match level {
        Level::NoWorse => Role::Good,
        Level::Weaker => Role::Warning,
        Level::Unsafe => Role::Alarm,
    }
}
