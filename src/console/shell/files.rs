//! The commands that read or write a file.

use super::ui::Ui;
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::context::Context;
use crate::console::paths::{path_of, write};
use crate::desk;
use crate::formats;
use crate::grid::Study;

pub(super) fn all() -> Vec<Command<Ui>> {
    vec![
        Command::new(
            "save",
            "Write the grid as it stands, with its dispatch, as a study or a MATPOWER case",
            save,
        )
        .path("FILE.toml|FILE.m")
        .keys(&["W", "ctrl-s"]),
        Command::new(
            "bids",
            "Add offers from a table with the columns bus, c2, c1, c0 or bus, mw, price",
            bids,
        )
        .path("FILE.csv"),
        super::watch::list_command(),
    ]
}

pub(super) fn export(ui: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let table = ui.table()?.as_shown();
    let rows = format!(
        "{} row{}",
        table.rows.len(),
        if table.rows.len() == 1 { "" } else { "s" }
    );
    write(context, argument, &rows, |path, force| {
        formats::write_file(path, table.to_csv(), force).map(|()| Vec::new())
    })
}

fn save(_: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let (study, what) = match context.desk.results().point().outcome() {
        None => return Err(CommandError::StillSolving),
        Some(Ok(point)) => (context.desk.case().study_at(point), "the study"),
        Some(Err(_)) => (
            Study::clone(context.desk.study()),
            "the study, which has no solution,",
        ),
    };
    let has_edits = !context.desk.present().scenario.steps.is_empty();
    let hint = (has_edits && context.desk.offers_command("save-scenario"))
        .then(|| "that is the whole grid; :save-scenario keeps the list of edits".into());
    write(context, argument, what, |path, force| {
        Ok(formats::save(&study, path, force)?
            .into_iter()
            .chain(hint)
            .collect())
    })
}

fn bids(_: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let desk = &mut *context.desk;
    let (mut study, was_live) = (Study::clone(desk.study()), desk.what_if().is_empty());
    let warnings = formats::add_bids(&mut study, &path_of(argument))?;
    desk.apply(&format!("bids {argument}"), study, Vec::new())?;
    warnings.into_iter().for_each(|warning| desk.warn(warning));
    if was_live {
        desk.execute(&desk::Command::Commit)?;
    }
    Ok(())
}
