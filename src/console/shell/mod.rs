//! The frame around the screens: it turns keys and typed lines into commands, and keeps the dialogs
//! and the messages.

mod desk_commands;
mod draw;
mod errands;
mod figures;
mod files;
mod footer;
mod header;
mod help;
mod keymap;
mod piece;
mod prompt;
mod scenarios;
mod table_commands;
#[cfg(test)]
mod tests;
mod ui;
mod watch;
mod what_if;

use std::time::Duration;

use crossterm::event::{Event, KeyCode, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

pub use keymap::check_binding;
use keymap::{Keymap, Place};
use prompt::{Prompt, PromptKind};
pub use ui::Effect;
use ui::Ui;

use super::command::{Outcome, Reach};
use super::context::{Context, Request};
use super::error::{BindingError, CommandError};
use super::key::Key;
use super::table::sentence;
use super::theme::{Role, Theme};
use super::{Options, Tab};
use crate::desk::{Desk, EntryKind, split_line};

pub struct Shell {
    pub desk: Desk,
    ui: Ui,
    keymap: Keymap,
    theme: Theme,
    requests: Vec<Request>,
}

impl Shell {
    pub fn new(
        desk: Desk,
        options: &Options,
        theme: Theme,
        extra: Vec<Tab>,
    ) -> Result<Self, BindingError> {
        let mut tabs = super::screens::all();
        let current = if extra.is_empty() { 0 } else { tabs.len() };
        tabs.extend(extra);
        let keymap = Keymap::new(&tabs, options)?;
        Ok(Self {
            desk,
            ui: Ui::new(tabs, current),
            keymap,
            theme,
            requests: Vec::new(),
        })
    }

    /// Brings the desk and the screen up to date, and says how soon a screen needs that again.
    pub fn refresh(&mut self) -> Option<Duration> {
        let mut context = Context {
            desk: &mut self.desk,
            desk_changed: false,
            command: "",
            requests: &mut self.requests,
        };
        let tick = self
            .ui
            .tabs
            .iter_mut()
            .filter_map(|tab| tab.page.screen().tick(&mut context))
            .min();
        if let Err(error) = self.ui.errands.poll(&mut self.desk) {
            self.complain(&error);
        }
        self.desk.poll();
        self.update_screen();
        if !self.requests.is_empty() {
            self.conclude(Ok(()));
        }
        let notices = self.desk.take_notices();
        if !notices.is_empty() {
            let is_warning = notices
                .iter()
                .any(|notice| notice.kind == EntryKind::Warning);
            let texts: Vec<_> = notices
                .iter()
                .map(|notice| sentence(&notice.text))
                .collect();
            self.ui.message = Some((
                if is_warning {
                    Role::Warning
                } else {
                    Role::Normal
                },
                texts.join(" · "),
            ));
        }
        tick
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Key(event) => Key::presses(event)
                .into_iter()
                .for_each(|key| self.press(key)),
            // A paste is only ever text on the `:` line, never keys.
            Event::Paste(text) => {
                self.ui
                    .prompt
                    .get_or_insert_with(|| Prompt::new(PromptKind::Command, ""))
                    .paste(text.trim());
                self.ui.follow_filter();
            }
            Event::Mouse(event) => self.point(event),
            Event::Resize(..) | Event::FocusGained | Event::FocusLost => {}
        }
    }

    pub fn has_effects(&self) -> bool {
        !self.ui.effects.is_empty()
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.ui.effects)
    }

    pub fn complain(&mut self, error: &CommandError) {
        self.ui.message = Some((Role::Alarm, sentence(error)));
    }

    fn press(&mut self, key: Key) {
        self.ui.message = None;
        if self.ui.prompt.is_some() {
            self.type_on_prompt(key);
        } else if let Some(place) = self.keymap.pressed(key, &self.ui, &self.desk) {
            let outcome = self.run(place, "");
            self.conclude(outcome);
        }
    }

    fn point(&mut self, event: MouseEvent) {
        let place = Position::new(event.column, event.row);
        match event.kind {
            _ if self.ui.prompt.is_some() => {}
            MouseEventKind::ScrollDown => self.press(Key::plain(KeyCode::Down)),
            MouseEventKind::ScrollUp => self.press(Key::plain(KeyCode::Up)),
            MouseEventKind::Down(MouseButton::Left) => self.ui.click(place),
            _ => {}
        }
        self.update_screen();
    }

    fn run_line(&mut self, line: &str) -> Outcome {
        let (name, argument) = split_line(line.trim().trim_start_matches(':'));
        if name.is_empty() {
            return Ok(());
        }
        let place = self.keymap.named(name, &self.ui, &self.desk)?;
        let entry = self.keymap.entry(place, &self.ui);
        if entry.argument.is_empty() && !argument.is_empty() {
            return Err(CommandError::TakesNoArgument {
                usage: entry.usage(),
            });
        }
        self.run(place, argument)
    }

    fn run(&mut self, place: Place, argument: &str) -> Outcome {
        let entry = self.keymap.entry(place, &self.ui).clone();
        if entry.needs_argument() && argument.is_empty() {
            self.requests
                .push(Request::Prompt(format!("{} ", entry.name)));
            return Ok(());
        }
        if entry.reach != Reach::Table {
            self.ui.dialogs.clear();
        }
        if let Place::Screen(tab, command) = place {
            if !entry.is_in_place {
                self.ui.current = tab;
            }
            self.update_screen();
            if !self.ui.tabs[tab].page.works(command, &self.desk) {
                return Err(CommandError::NothingToActOn(entry.name));
            }
        }
        let (desk, requests) = (&mut self.desk, &mut self.requests);
        let mut context = Context {
            desk,
            desk_changed: false,
            command: entry.name,
            requests,
        };
        match place {
            Place::Shell(command) => {
                (self.keymap.commands[command].run)(&mut self.ui, &mut context, argument)
            }
            Place::Screen(tab, command) => {
                self.ui.tabs[tab].page.run(command, &mut context, argument)
            }
        }
    }

    /// Ends a command, and leaves all ready for the next, which may come before any frame.
    fn conclude(&mut self, outcome: Outcome) {
        outcome.unwrap_or_else(|error| self.complain(&error));
        self.serve_requests();
        self.desk.poll();
        self.update_screen();
    }

    fn serve_requests(&mut self) {
        while !self.requests.is_empty() {
            match self.requests.remove(0) {
                Request::Say(message) => self.ui.message = Some((Role::Normal, sentence(&message))),
                Request::Prompt(line) => {
                    self.ui.prompt = Some(Prompt::new(PromptKind::Command, &line))
                }
                Request::Open(dialog) => self.ui.dialogs.push(*dialog),
                Request::Help => self.ui.dialogs = vec![self.help()],
                Request::Run(line) => {
                    if let Err(error) = self.run_line(&line) {
                        self.requests.clear();
                        self.complain(&error);
                    }
                }
            }
        }
    }

    fn update_screen(&mut self) {
        let (tab, version) = (&mut self.ui.tabs[self.ui.current], self.desk.version());
        let desk_changed = tab.seen.replace(version) != Some(version);
        let (desk, requests) = (&mut self.desk, &mut self.requests);
        tab.page.screen().update(&mut Context {
            desk,
            desk_changed,
            command: "",
            requests,
        });
        self.ui.take_stock(&self.desk);
    }
}
