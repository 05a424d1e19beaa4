//! The Studies screen: searches, comparisons, trades, transfers and planning, each run in the
//! background on the grid as it stands.

mod catalogue;
mod economics;
mod findings;
mod outages;
mod run;
mod scenarios;
mod searches;
mod settings;
#[cfg(test)]
mod tests;
mod transfer;

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use self::catalogue::{COMPARE, KINDS};
use self::findings::Step;
use self::run::Run;
use self::settings::{Choices, SETTINGS, Setting};
use crate::console::command::{Command, Outcome};
use crate::console::error::CommandError;
use crate::console::paper::Paper;
use crate::console::paths::path_of;
use crate::console::plot::Figure;
use crate::console::screen::{Context, Screen};
use crate::console::table::TableView;
use crate::console::theme::{Role, Theme};
use crate::desk::{Argument, Desk, Job, split_line};
use crate::grid::edit::Operand;
use crate::report::Table;

pub struct StudiesScreen {
    /// In the order of `KINDS`.
    runs: Vec<Run>,
    list: TableView,
    /// Those of the selected study.
    settings: TableView,
    /// `None` until the operator changes one.
    choices: Option<Choices>,
    /// What a row opens, and the place of its study.
    opening: Job<(usize, Option<Step>)>,
}

impl Default for StudiesScreen {
    fn default() -> Self {
        let runs = KINDS.iter().map(Run::new).collect();
        Self {
            runs,
            list: TableView::default(),
            settings: TableView::default(),
            choices: None,
            opening: Job::default(),
        }
    }
}

impl StudiesScreen {
    fn place(&self) -> usize {
        self.list.selected().unwrap_or(0)
    }

    fn selected(&self) -> &Run {
        &self.runs[self.place()]
    }

    fn selected_mut(&mut self) -> &mut Run {
        let place = self.place();
        &mut self.runs[place]
    }

    fn choices(&self, desk: &Desk) -> Choices {
        self.choices.clone().unwrap_or_else(|| Choices::new(desk))
    }

    fn shown_settings(&self) -> impl Iterator<Item = &'static Setting> + use<> {
        self.selected()
            .kind
            .settings
            .iter()
            .filter_map(|name| settings::find(name).ok())
    }

    fn start(&mut self, context: &mut Context, name: &str) -> Outcome {
        let place = match name {
            "" => self.place(),
            _ => settings::one_of(name, KINDS.iter().map(|kind| kind.name))?,
        };
        if KINDS[place].name == COMPARE {
            return context.run(COMPARE);
        }
        self.list.select(place);
        let choices = self.choices(context.desk);
        self.runs[place].start(context.desk, choices, Vec::new());
        Ok(())
    }

    fn compare(&mut self, context: &mut Context, names: &str) -> Outcome {
        let place = settings::one_of(COMPARE, KINDS.iter().map(|kind| kind.name))?;
        let (chosen, choices) = (
            scenarios::chosen(context.desk, names)?,
            self.choices(context.desk),
        );
        self.list.select(place);
        self.runs[place].start(context.desk, choices, chosen);
        Ok(())
    }

    fn judge_requests(&mut self, context: &mut Context, path: &str) -> Outcome {
        self.choices = Some(Choices {
            requests: Some(path_of(path)),
            ..self.choices(context.desk)
        });
        self.start(context, "requests")
    }

    /// `area:1 to area:2`, or without blanks in the names `area:1 area:2`.
    fn find_transfer(&mut self, context: &mut Context, ends: &str) -> Outcome {
        let (from, to) = ends.split_once(" to ").unwrap_or(split_line(ends));
        if to.is_empty() {
            return context.prompt(format!("transfer {from} to "));
        }
        self.set(context, &format!("from {from}"))?;
        self.set(context, &format!("to {to}"))?;
        self.start(context, "transfer")
    }

    fn set(&mut self, context: &mut Context, argument: &str) -> Outcome {
        let (name, value) = split_line(argument);
        let mut choices = self.choices(context.desk);
        (settings::find(name)?.set)(&mut choices, value, context.desk.names())?;
        self.choices = Some(choices);
        Ok(())
    }

    fn offer_values(&mut self, context: &mut Context, _: &str) -> Outcome {
        let setting = self
            .settings
            .selected()
            .and_then(|row| self.shown_settings().nth(row));
        let Setting {
            name,
            values,
            is_open,
            ..
        } = setting.ok_or(CommandError::NotSelected("setting"))?;
        let typed = is_open.then(|| ("another value".into(), format!("set {name} ")));
        let items = values()
            .into_iter()
            .map(|value| (value.into(), format!("set {name} {value}")));
        context.menu(*name, items.chain(typed).collect())
    }

    fn apply(&mut self, context: &mut Context, _: &str) -> Outcome {
        let run = self.selected_mut();
        let step = run.result().ok_or(CommandError::NothingToApply)?.clone();
        if run.is_stale(context.desk) {
            return Err(CommandError::StaleStudy);
        }
        run.take(step, context)
    }

    fn open_row(&mut self, context: &mut Context, _: &str) -> Outcome {
        let (row, opens) = self
            .selected()
            .row()
            .ok_or(CommandError::NotSelected("row that can be opened"))?;
        let (place, solving) = (self.place(), context.desk.context());
        self.opening
            .start(context.desk.jobs(), "opening", move |progress| {
                Ok((place, opens(row, &progress.stoppable(&solving))?))
            });
        Ok(())
    }
}

impl Screen for StudiesScreen {
    fn title(&self) -> &'static str {
        "Studies"
    }

    fn commands() -> Vec<Command<Self>> {
        let command = Command::<Self>::new;
        vec![
            command(
                "stop-study",
                "Stop the selected study, and keep its best so far",
                |screen, _, _| {
                    screen.selected().stop();
                    Ok(())
                },
            )
            .keys(&["esc"])
            .footer("stop")
            .when(|screen, _| screen.selected().is_running()),
            command(
                "change-setting",
                "Choose a value for the selected setting",
                Self::offer_values,
            )
            .keys(&["enter"])
            .footer("change")
            .when(|screen, _| screen.settings.is_focused()),
            command(
                "open-row",
                "Show the selected row's grid on every screen, as a what-if",
                Self::open_row,
            )
            .keys(&["enter"])
            .footer("open")
            .when(|screen, _| screen.selected().row().is_some()),
            command(
                "study",
                "Run the selected study, or a named one, on the grid as it stands",
                Self::start,
            )
            .argument("[STUDY]")
            .choices(|_| KINDS.iter().map(|kind| kind.name.into()).collect())
            .keys(&["space"])
            .footer("run"),
            command(
                COMPARE,
                "Set the kept scenarios, or those that are named, side by side",
                Self::compare,
            )
            .argument("[NAMES]")
            .choices(Desk::scenario_names),
            command("run-study", "Run the selected study", Self::start)
                .keys(&["enter"])
                .when(|screen, _| screen.list.is_focused()),
            command(
                "apply-study",
                "Put the study's result on the grid, as a what-if",
                Self::apply,
            )
            .keys(&["a"])
            .footer("apply")
            .when(|screen, _| screen.selected().result().is_some()),
            command("plot", "Show the next plot", |screen, _, _| {
                screen.selected_mut().next_chart();
                Ok(())
            })
            .keys(&["v"])
            .footer("next plot")
            .when(|screen, _| screen.selected().has_more_charts()),
            command(
                "requests",
                "Judge each planned outage of a CSV table",
                Self::judge_requests,
            )
            .path("FILE"),
            command(
                "transfer",
                "Find the most MW that can go from one part of the grid to another",
                Self::find_transfer,
            )
            .argument("PART to PART")
            .completing(Argument::Grid(Operand::Part)),
            command("set", "Change a setting of the studies", Self::set)
                .argument("SETTING VALUE")
                .choices(|_| SETTINGS.iter().map(|setting| setting.name.into()).collect()),
        ]
    }

    /// A study that ends while another screen is on display says so there.
    fn tick(&mut self, context: &mut Context) -> Option<Duration> {
        self.runs
            .iter_mut()
            .filter_map(Run::poll)
            .for_each(|news| context.say(news));
        if self.opening.poll() {
            let taken = match (self.opening.value().cloned(), self.opening.error()) {
                (Some((place, Some(step))), _) => self.runs[place].take(step, context),
                (_, Some(error)) => Err(error.clone().into()),
                _ => Err(CommandError::NothingToActOn("open-row")),
            };
            taken.unwrap_or_else(|error| context.say(error.to_string()));
        }
        None
    }

    fn update(&mut self, context: &mut Context) {
        let list = Table::of("Studies", &self.runs).text("study", "Study", |run| run.kind.title);
        self.list
            .set(list.text("state", "State", |run| run.state()).build());
        let choices = self.choices(context.desk);
        let settings = Table::of("Settings", self.shown_settings())
            .text("setting", "Setting", |setting| setting.name)
            .text("value", "Value", |setting| (setting.show)(&choices));
        self.settings.set(settings.build());
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        // A column for each scenario needs the width, and a comparison has no settings.
        let run = self.selected();
        if area.width < 110 && run.kind.name == COMPARE && !run.tables.is_empty() {
            let [line, rest] = area.layout(&Layout::vertical([
                Constraint::Length(1),
                Constraint::Fill(1),
            ]));
            let role = if self.list.is_focused() {
                Role::Accent
            } else {
                Role::Muted
            };
            Line::styled(
                " ▶ Scenarios · ↑ here goes to the other studies",
                theme.style(role),
            )
            .render(line, buffer);
            self.list.hide();
            return self.selected_mut().draw(rest, buffer, desk, theme);
        }
        let side = Constraint::Length(if area.width < 110 { 28 } else { 36 });
        let [left, right] = area.layout(&Layout::horizontal([side, Constraint::Fill(1)]));
        let list = Constraint::Length(match self.settings.has_rows() {
            true => self.list.natural_size().1,
            false => left.height,
        });
        let [list, settings] = left.layout(&Layout::vertical([list, Constraint::Fill(1)]));
        self.list.draw(list, buffer, theme);
        self.settings.draw(settings, buffer, theme);
        self.selected_mut().draw(right, buffer, desk, theme);
    }

    fn paper(&self, desk: &Desk) -> Option<Paper> {
        self.selected().paper(desk)
    }

    fn figure(&self, desk: &Desk) -> Option<Figure> {
        self.selected().figure(desk)
    }

    fn tables(&mut self) -> Vec<&mut TableView> {
        let place = self.place();
        let has_settings = self.settings.has_rows();
        self.settings
            .set_focused(self.settings.is_focused() && has_settings);
        let settings = has_settings.then_some(&mut self.settings);
        [&mut self.list]
            .into_iter()
            .chain(settings)
            .chain(&mut self.runs[place].tables)
            .collect()
    }
}
