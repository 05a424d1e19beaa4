//! The desk's verbs as commands of the console, with the keys that some of them have.

use super::ui::Ui;
use super::{watch, what_if};
use crate::console::command::{Command, Outcome};
use crate::console::context::Context;
use crate::console::table::sentence;
use crate::console::theme::Role;
use crate::desk::{self, ActionError, AlarmState, Desk, Verb};
use crate::grid::edit::{self, Typed};

/// The verbs that lead the footer, in its order.
const FIRST: [&str; 3] = ["undo", "trip", "restore"];

pub(super) fn all() -> Vec<Command<Ui>> {
    let mut verbs: Vec<_> = Verb::all().map(with_keys).collect();
    verbs.sort_by_key(|verb| {
        FIRST
            .iter()
            .position(|name| *name == verb.entry.name)
            .unwrap_or(FIRST.len())
    });
    let menu = Command::new(
        "what-if",
        "Choose a change to try, for the selection or the whole grid",
        what_if::menu,
    );
    verbs.insert(FIRST.len(), menu.keys(&["w"]).footer("what-if"));
    verbs.extend([
        Command::new(
            "differences",
            "Compare before, the moment after and the market cleared again",
            what_if::differences,
        )
        .argument("[VIEW]")
        .choices(|_| what_if::VIEWS.map(Into::into).into())
        .keys(&["d"])
        .when(has_what_if),
        Command::new(
            "verdict",
            "List all that the what-if makes worse",
            what_if::reasons,
        )
        .keys(&["V"])
        .when(has_what_if),
        Command::new(
            "stop",
            "Stop solving, and keep what is done",
            |_, context, _| {
                context.desk.stop();
                context.say("stopped; :solve starts again");
                Ok(())
            },
        )
        .keys(&["esc"])
        .when(|_, desk| desk.is_busy()),
        Command::new(
            "solve",
            "Work out every result again, as after a stop",
            |_, context, _| {
                context.desk.solve_again();
                Ok(())
            },
        )
        .keys(&["f5"]),
    ]);
    verbs
}

fn has_what_if(_: &Ui, desk: &Desk) -> bool {
    !desk.what_if().is_empty()
}

fn selection_in_service(ui: &Ui, desk: &Desk) -> Option<bool> {
    ui.stock
        .selection
        .map(|element| desk.study().network.is_in_service(element))
}

fn with_keys(verb: Verb) -> Command<Ui> {
    let command = Command::new(verb.name, verb.help, execute)
        .argument(verb.syntax)
        .completing(verb.argument);
    let switch = || {
        Command::new(verb.name, verb.help, switch)
            .argument("[ELEMENT]")
            .completing(verb.argument)
    };
    match verb.name {
        "trip" => switch()
            .keys(&["t"])
            .footer("trip")
            .when(|ui, desk| selection_in_service(ui, desk) != Some(false)),
        "restore" => switch()
            .keys(&["t"])
            .footer("restore")
            .when(|ui, desk| selection_in_service(ui, desk) == Some(false)),
        "undo" => command
            .keys(&["u"])
            .footer("undo")
            .when(|_, desk| desk.undoable().is_some()),
        "redo" => command
            .keys(&["U", "ctrl-r"])
            .footer("redo")
            .when(|_, desk| desk.redoable().is_some()),
        "secure" => command
            .keys(&["n"])
            .footer("secure market")
            .when(|_, desk| desk.study().network.has_offers()),
        "slack" => command.when(|_, desk| desk.drill_status().is_none()),
        "monitor" => watch::monitor_command().completing(verb.argument),
        "scenario" => command.keys(&["N"]),
        "commit" => command.keys(&["C"]).when(has_what_if),
        "discard" => command.keys(&["X"]).when(has_what_if),
        "ack" => command.keys(&["A"]).footer("ack all").when(|_, desk| {
            let waiting = [
                AlarmState::Unacknowledged,
                AlarmState::ClearedUnacknowledged,
            ];
            desk.alarms()
                .list()
                .iter()
                .any(|alarm| waiting.contains(&alarm.state()))
        }),
        _ => command,
    }
}

fn execute(ui: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    if let Some(verb) = edit::Verb::find(context.command) {
        return enter(verb.name, ui, context, argument);
    }
    let command: desk::Command = format!("{} {argument}", context.command).parse()?;
    let said = context.desk.execute(&command)?;
    // The banner already shows a new step of the what-if.
    if context.desk.what_if().last() != Some(&said) {
        context.say(said);
    }
    Ok(())
}

fn enter(verb: &str, ui: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    let typed = Typed::parse(verb, argument).map_err(ActionError::Edit)?;
    let edit = context.desk.enter(typed)?;
    let echo = edit.echo(&context.desk.study().network, context.desk.names());
    // The banner shows the edit's own text, and a screen that made the edit has its own words.
    if echo != edit.to_string() && ui.message.is_none() {
        ui.message = Some((Role::Normal, sentence(echo)));
    }
    Ok(())
}

/// Trips or restores what is named, or else what is selected.
fn switch(ui: &mut Ui, context: &mut Context, argument: &str) -> Outcome {
    match ui.stock.selection {
        _ if !argument.is_empty() => execute(ui, context, argument),
        Some(element) => execute(ui, context, &context.desk.names().element(element)),
        None => context.prompt(format!("{} ", context.command)),
    }
}
