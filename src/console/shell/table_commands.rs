//! The commands of the focused table, be it a screen's or a dialog's.

use super::prompt::{Prompt, PromptKind};
use super::ui::{Effect, Enlarged, Ui};
use crate::analysis::tables::whereabouts;
use crate::console::command::{Command, CommandError, Outcome, Reach};
use crate::console::context::Context;
use crate::console::table::TableView;
use crate::desk::Desk;

/// Terminals drop an OSC 52 sequence that is too long without a word, some from 8 KB on. Base64
/// makes 8,000 bytes of these.
const MOST_COPIED_BYTES: usize = 6_000;

type Run = fn(&mut Ui, &mut Context, &str) -> Outcome;

fn on_rows(
    name: &'static str,
    keys: &'static [&'static str],
    help: &'static str,
    run: Run,
) -> Command<Ui> {
    Command::new(name, help, run)
        .keys(keys)
        .when(|ui, _| ui.stock.has_rows)
}

fn is_menu(ui: &Ui, _: &Desk) -> bool {
    ui.dialogs
        .last()
        .is_some_and(|dialog| !dialog.lines.is_empty())
}

pub(super) fn all() -> Vec<Command<Ui>> {
    let mut commands =
        vec![
        on_rows(
            "choose",
            &["enter"],
            "Carry out the selected row of a menu",
            choose,
        )
        .when(is_menu)
        .footer("choose"),
        Command::new("unfilter", "Show all rows again", |ui: &mut Ui, _, _| {
            ui.table().map(|table| table.set_filter(""))
        })
        .keys(&["esc"])
        .when(|ui, _| ui.stock.is_filtered)
        .footer("all rows"),
        Command::new("close", "Close a dialog", |ui: &mut Ui, _, _| {
            ui.dialogs.pop().map(drop).ok_or(CommandError::NoDialog)
        })
        .keys(&["esc", "q"])
        .when(|ui, _| !ui.dialogs.is_empty())
        .footer("close"),
        Command::new(
            "all-panels",
            "Show all panels again",
            |ui: &mut Ui, _, _| {
                ui.enlarged = None;
                Ok(())
            },
        )
        .keys(&["esc"])
        .when(|ui, _| ui.enlarged.is_some())
        .footer("all panels"),
        on_rows(
            "next-panel",
            &["tab"],
            "Go to the next table",
            |ui, _, _| focus(ui, 1),
        )
        .when(|ui, _| ui.stock.tables > 1)
        .footer("panel"),
        on_rows(
            "previous-panel",
            &["shift-tab"],
            "Go to the table before",
            |ui, _, _| focus(ui, -1),
        )
        .when(|ui, _| ui.stock.tables > 1),
        on_rows(
            "full",
            &["F"],
            "Give the focused table the whole screen, and then its plot",
            enlarge,
        )
        .when(|ui, _| ui.stock.tables > 0 && ui.dialogs.is_empty())
        .footer("full"),
        on_rows(
            "filter",
            &["/"],
            "Keep the rows with these words, or area:7, kv:230; >N and <N test the sorted column",
            filter,
        )
        .argument("[WORDS]")
        .footer("filter"),
        on_rows(
            "sort",
            &["s"],
            "Sort by the next column, or by a named one",
            |ui, _, name| Ok(ui.table()?.sort_by(name)?),
        )
        .argument("[COLUMN]")
        .footer("sort"),
        on_rows("reverse", &["S"], "Sort the other way", |ui, _, _| {
            ui.table().map(TableView::reverse)
        }),
        on_rows(
            "details",
            &["enter", "i"],
            "Show all that is known of the selected row",
            |ui, context, _| {
                let (network, names) = (&context.desk.study().network, context.desk.names());
let details = ui.table()?.details(|element| whereabouts::facts(element, network, names));
context.show(details.ok_or(CommandError::NotSelected("row"))?)
            },
        )
        .when(|ui, desk| ui.stock.has_rows && (ui.dialogs.is_empty() || is_menu(ui, desk)))
        .footer("details"),
        on_rows(
            "copy",
            &["y"],
            "Copy the table to the clipboard, through SSH too",
            copy,
        )
        .footer("copy"),
        on_rows(
            "export",
            &["e"],
            "Write the table as CSV",
            super::files::export,
        )
        .path("FILE.csv")
        .footer("export"),
        on_rows("down", &["down", "j"], "Select the next row", |ui, _, _| {
            ui.table().map(|table| table.step(1))
        }),
        on_rows("up", &["up", "k"], "Select the row before", |ui, _, _| {
            ui.table().map(|table| table.step(-1))
        }),
        on_rows(
            "page-down",
            &["page-down", "ctrl-f"],
            "Go a page down",
            |ui, _, _| ui.table().map(|t| t.page(1)),
        ),
        on_rows(
            "page-up",
            &["page-up", "ctrl-b"],
            "Go a page up",
            |ui, _, _| ui.table().map(|t| t.page(-1)),
        ),
        on_rows(
            "first",
            &["home", "g"],
            "Select the first row",
            |ui, _, _| ui.table().map(|t| t.step(isize::MIN)),
        ),
        on_rows("last", &["end", "G"], "Select the last row", |ui, _, _| {
            ui.table().map(|t| t.step(isize::MAX))
        }),
        on_rows(
            "right",
            &["right", "l"],
            "Bring in columns that do not fit",
            |ui, _, _| ui.table().map(|t| t.scroll(true)),
        ),
        on_rows(
            "left",
            &["left", "h"],
            "Go back to the first columns",
            |ui, _, _| ui.table().map(|t| t.scroll(false)),
        ),
    ];
    commands
        .iter_mut()
        .for_each(|command| command.entry.reach = Reach::Table);
    commands
}

fn focus(ui: &mut Ui, by: isize) -> Outcome {
    ui.move_focus(by);
    Ok(())
}

fn enlarge(ui: &mut Ui, context: &mut Context, _: &str) -> Outcome {
    let screen = ui.tabs[ui.current].page.screen();
    let next = match ui.enlarged {
        None => Some(Enlarged::Table),
        Some((_, Enlarged::Table)) => screen.figure(context.desk).map(|_| Enlarged::Plot),
        Some((_, Enlarged::Plot)) => None,
    };
    ui.enlarged = next.map(|next| (ui.current, next));
    Ok(())
}

fn choose(ui: &mut Ui, context: &mut Context, _: &str) -> Outcome {
    let chosen = ui
        .dialogs
        .last()
        .and_then(|dialog| dialog.lines.get(dialog.table.selected()?));
    let line = chosen
        .ok_or(CommandError::NotSelected("row of a menu"))?
        .clone();
    ui.dialogs.pop();
    if line.ends_with([' ', '=']) {
        context.prompt(line)
    } else {
        context.run(line)
    }
}

fn filter(ui: &mut Ui, _: &mut Context, words: &str) -> Outcome {
    let table = ui.table()?;
    if words.is_empty() {
        ui.prompt = Some(Prompt::new(PromptKind::Filter, table.filter()));
    } else {
        table.set_filter(words);
    }
    Ok(())
}

fn copy(ui: &mut Ui, context: &mut Context, _: &str) -> Outcome {
    let table = ui.table()?.as_shown();
    let counts = Vec::from_iter(1..=table.rows.len().min(MOST_COPIED_BYTES));
    let copied = counts.partition_point(|&rows| table.to_text(rows).len() <= MOST_COPIED_BYTES);
    ui.effects.push(Effect::Copy(table.to_text(copied)));
    let remedy = match context.desk.settings().is_restricted {
        true => "filter the table for others",
        false => ":export writes them all",
    };
    context.say(match table.rows.len() {
        rows if rows > copied => format!(
            "copied the first {copied} of {rows} rows, as terminals take only {} KB; {remedy}",
            MOST_COPIED_BYTES / 1_000
        ),
        1 => "copied 1 row".into(),
        rows => format!("copied {rows} rows"),
    });
    Ok(())
}
