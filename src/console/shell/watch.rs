//! The commands that say what is studied: the monitored set, and the list of contingencies.
//!
//! They act on the live grid at once. A what-if could not be compared with a live grid that is
//! checked in another way.

use super::ui::Ui;
use crate::analysis::tables::monitored;
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::context::Context;
use crate::console::paths::path_of;
use crate::desk::{self, Desk};
use crate::formats::scenario::Lists;
use crate::grid::edit::Edit;
use crate::grid::{Dispatch, Study};

pub(super) fn list_command() -> Command<Ui> {
    let help = "Take the outages from a PSS/E CON file, a MATPOWER contab or a list of names";
    Command::new("list", help, list).path("FILE")
}

pub(super) fn monitor_command() -> Command<Ui> {
    let help = "Check limits only in a MON file's elements, or in area:1, zone:2 or kv:230";
    Command::new("monitor", help, monitor).argument("FILE|PART|all")
}

fn list(_: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let lists = Lists {
        contingencies_file: Some(path_of(argument)),
        ..Lists::default()
    };
    on_the_live_grid(context.desk, |desk| {
        read(desk, &format!("list {argument}"), &lists)
    })?;
    context.say(format!(
        "the list has {} outages",
        context.desk.study().contingencies.len()
    ));
    Ok(())
}

fn monitor(_: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    on_the_live_grid(context.desk, |desk| match Edit::monitoring(argument) {
        Some(edit) => Ok(desk.execute(&desk::Command::Edit(edit)).map(drop)?),
        None if desk.settings().is_restricted => Err(CommandError::Forbidden {
            name: "monitor FILE".into(),
            place: "in restricted mode",
        }),
        None => {
            let lists = Lists {
                monitor_files: vec![path_of(argument)],
                ..Lists::default()
            };
            read(desk, &format!("monitor {argument}"), &lists)
        }
    })?;
    let note = monitored::note(&context.desk.study().network);
    context.say(note.unwrap_or("every limit is checked".into()));
    Ok(())
}

fn on_the_live_grid(desk: &mut Desk, change: impl FnOnce(&mut Desk) -> Outcome) -> Outcome {
    if !desk.what_if().is_empty() || desk.drill_status().is_some() {
        return Err(CommandError::NotLive);
    }
    change(desk)?;
    Ok(desk.execute(&desk::Command::Commit).map(drop)?)
}

fn read(desk: &mut Desk, label: &str, lists: &Lists) -> Outcome {
    // The units have shared what a trip took, which the edited study alone does not tell.
    let point = (desk.results().point().fresh()).filter(|_| {
        desk.study().dispatch == Dispatch::Stored && desk.results().dispatch() == Dispatch::Stored
    });
    let mut study = point.map_or_else(
        || Study::clone(desk.study()),
        |point| desk.case().study_at(point),
    );
    let (warnings, rows) = (lists.add_to(&mut study)?, study.rows.clone());
    desk.apply(label, study, rows)?;
    warnings.into_iter().for_each(|warning| desk.warn(warning));
    Ok(())
}
