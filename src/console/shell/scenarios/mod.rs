//! The commands that open and save a scenario, and write a report.

#[cfg(test)]
mod tests;

use super::ui::Ui;
use crate::analysis::flow::Flow;
use crate::analysis::market::Market;
use crate::analysis::whatif::WhatIf;
use crate::analysis::{Error, Opened};
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::context::Context;
use crate::console::paper::{Paper, Shelf};
use crate::console::paths::{Target, path_of, target, write};
use crate::desk::{Desk, Kept};
use crate::formats;
use crate::grid::Step;
use crate::report::Markup;

pub(super) fn all() -> Vec<Command<Ui>> {
    vec![
        Command::new(
            "open",
            "Put a kept scenario, or one from a file, in place of the what-if",
            open,
        )
        .argument("[NAME|FILE]")
        .choices(Desk::scenario_names)
        .keys(&["O"]),
        Command::new(
            "load-scenario",
            "Open a scenario's file, whatever is kept under that name",
            load,
        )
        .path("FILE.toml"),
        Command::new(
            "save-scenario",
            "Write the case's name and the list of edits as a scenario",
            save,
        )
        .path("FILE.toml"),
        Command::new(
            "report",
            "Write a page of what this screen is about, with the verdict and the plots",
            report,
        )
        .path("FILE.html|FILE.md")
        .keys(&["P"]),
        Command::new(
            "stop-report",
            "Give up the report that is being written",
            |ui: &mut Ui, context, _| {
                ui.errands.writing.clear();
                context.say("the report is not written");
                Ok(())
            },
        )
        .keys(&["esc"])
        .when(|ui, _| ui.errands.writing.is_running()),
    ]
}

fn open(ui: &mut Ui, context: &mut Context, name: &str) -> Outcome {
    let desk = &*context.desk;
    match desk.find_scenario(name) {
        Some(kept) => ui.errands.open(desk, kept),
        None if name.is_empty() && desk.scenarios().is_empty() => return context.prompt("open "),
        None if name.is_empty() => {
            let item = |Kept { scenario, .. }: &Kept| {
                let about = Some(scenario.note.clone()).filter(|note| !note.is_empty());
                (
                    about.unwrap_or_else(|| scenario.steps_text()),
                    format!("open {}", scenario.name),
                )
            };
            let items = desk.scenarios().iter().map(item).collect();
            return context.menu("Scenarios", items);
        }
        None if name.contains(['.', '/']) => return context.run(format!("load-scenario {name}")),
        None => return Err(CommandError::UnknownScenario(name.into())),
    }
    Ok(())
}

fn load(ui: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let (desk, opened) = (
        &*context.desk,
        Opened::read(&path_of(argument), None, None, Default::default())?,
    );
    if opened.scenario.name.is_empty() || !opened.case.names.has_rows_of(desk.names()) {
        return Err(CommandError::NoScenarioOfThisGrid(argument.into()));
    }
    let label = format!("the base of {}", opened.scenario.name);
    let applied = (!desk.has_opened(&opened.case.study)).then_some((label, opened.case.study));
    ui.errands.open(
        desk,
        &Kept {
            scenario: opened.scenario,
            applied,
        },
    );
    Ok(())
}

fn save(_: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let (kept, shelf) = (context.desk.present(), Shelf::of(context.desk));
    let secure = (context.desk.is_secure()).then(|| "a scenario keeps its edits and not how it is solved, so switch the secure market on again".into());
    write(context, argument, "the scenario", |path, force| {
        Ok(shelf
            .save(&kept, path, force)?
            .into_iter()
            .chain(secure)
            .collect())
    })
}

fn report(ui: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    if ui.errands.writing.is_running() {
        return Err(CommandError::StillWriting);
    }
    let Some(Target { name, path, force }) = target(context, argument)? else {
        return Ok(());
    };
    Markup::of(&path).map_err(Error::input)?;
    formats::check_writable(&path)?;
    let desk = &*context.desk;
    let paper =
        (ui.tabs[ui.current].page.screen().paper(desk)).unwrap_or_else(|| of_the_grid(desk));
    ui.errands
        .writing
        .start(desk.jobs(), "writing the report", move |progress| {
            Ok((
                name,
                paper.write(&path, force, |context| progress.stoppable(context))?,
            ))
        });
    Ok(())
}

/// The what-if, or else the live grid.
fn of_the_grid(desk: &Desk) -> Paper {
    let steps = desk.present().steps_after(&desk.live_scenario());
    let steps = steps.map(|steps| Vec::from_iter(steps.into_iter().filter(Step::is_change)));
    match steps.as_deref() {
        Some([]) if desk.study().network.has_offers() => {
            Paper::of::<Market>("market", desk, Default::default())
        }
        Some([]) => Paper::of::<Flow>("flow", desk, Default::default()),
        // A what-if starts at the last adjustment or applied result, and the verdict is wanted
        // against the live grid.
        Some([earlier @ .., _]) if !earlier.contains(&Step::Adjust) => {
            Paper::of::<WhatIf>("whatif", desk, Default::default())
        }
        _ => Paper::comparison(desk, &desk.against_live(vec![desk.present()])),
    }
}
