//! The `:` line, with completion and history, and the `/` line.

use crossterm::event::KeyCode;

use super::Shell;
use crate::console::command::Choices;
use crate::console::input::Input;
use crate::console::key::Key;
use crate::desk::{Argument, Desk};
use crate::grid::edit::Operand;
use crate::grid::names::{self, Label};
use crate::grid::{BranchId, BusSet, UnitId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PromptKind {
    Command,
    Filter,
}

pub(super) struct Prompt {
    pub kind: PromptKind,
    pub input: Input,
    /// While the tab key goes through the completions: the text as it was typed, and the one on
    /// show.
    cycle: Option<(String, usize)>,
    /// How many lines back in the history the text is from.
    back: usize,
}

impl Prompt {
    pub fn new(kind: PromptKind, text: &str) -> Self {
        Self {
            kind,
            input: Input::new(text),
            cycle: None,
            back: 0,
        }
    }

    pub fn text(&self) -> String {
        self.input.text()
    }

    pub fn paste(&mut self, text: &str) {
        self.input.insert(text);
        self.cycle = None;
    }
}

/// The ways to finish the last word of a line.
#[derive(Default)]
pub(super) struct Completions {
    /// The line before that word.
    head: String,
    pub words: Vec<Label>,
    pub chosen: Option<usize>,
}

impl Shell {
    pub(super) fn type_on_prompt(&mut self, key: Key) {
        let is_tab = matches!(key.code, KeyCode::Tab | KeyCode::BackTab);
        let completions = if is_tab {
            self.completions()
        } else {
            Completions::default()
        };
        let Some(mut prompt) = self.ui.prompt.take() else {
            return;
        };
        let (text, is_filter, cycle) = (
            prompt.text(),
            prompt.kind == PromptKind::Filter,
            prompt.cycle.take(),
        );
        match key.code {
            _ if key.code == KeyCode::Esc
                || key == Key::ctrl('c')
                || (key.code == KeyCode::Backspace && text.is_empty()) =>
            {
                if is_filter && let Ok(table) = self.ui.table() {
                    table.set_filter("");
                }
                return self.conclude(Ok(()));
            }
            KeyCode::Enter if is_filter => return self.conclude(Ok(())),
            KeyCode::Enter => {
                self.ui.history.retain(|line| *line != text);
                self.ui
                    .history
                    .extend((!text.trim().is_empty()).then(|| text.clone()));
                let outcome = self.run_line(&text);
                return self.conclude(outcome);
            }
            KeyCode::Up | KeyCode::Down if is_filter => {
                self.ui
                    .table()
                    .into_iter()
                    .for_each(|table| table.step(if key.code == KeyCode::Up { -1 } else { 1 }));
            }
            KeyCode::Up | KeyCode::Down => {
                let back = if key.code == KeyCode::Up {
                    prompt.back + 1
                } else {
                    prompt.back.saturating_sub(1)
                };
                prompt.back = back.min(self.ui.history.len());
                let line = self.ui.history.get(self.ui.history.len() - prompt.back);
                prompt.input = Input::new(line.map_or("", String::as_str));
            }
            _ if is_tab && !completions.words.is_empty() => {
                let count = completions.words.len();
                let step = if key.code == KeyCode::Tab {
                    1
                } else {
                    count - 1
                };
                let at = completions
                    .chosen
                    .map_or(if step == 1 { 0 } else { step }, |at| (at + step) % count);
                let mut line = format!("{}{}", completions.head, completions.words[at].key);
                if count > 1 {
                    prompt.cycle = Some((cycle.map_or(text.clone(), |(typed, _)| typed), at));
                } else if completions.head.is_empty() {
                    line.push(' ');
                }
                prompt.input = Input::new(&line);
            }
            _ => prompt.input.press(key),
        }
        let has_changed = prompt.text() != text;
        self.ui.prompt = Some(prompt);
        if has_changed {
            self.ui.follow_filter();
        }
    }

    pub(super) fn completions(&self) -> Completions {
        let prompt = self
            .ui
            .prompt
            .as_ref()
            .filter(|prompt| prompt.kind == PromptKind::Command);
        let Some(prompt) = prompt else {
            return Completions::default();
        };
        let typed = prompt
            .cycle
            .as_ref()
            .map_or_else(|| prompt.text(), |(typed, _)| typed.clone());
        let (head, stem, mut words) = match typed.trim_start().split_once(' ') {
            None => (
                String::new(),
                typed.as_str(),
                labels(self.keymap.names(&self.ui, &self.desk)),
            ),
            Some((name, stem)) => {
                let place = self.keymap.named(name, &self.ui, &self.desk);
                let words = place
                    .map(|place| choices(self.keymap.entry(place, &self.ui).choices, &self.desk));
                (format!("{name} "), stem, words.unwrap_or_default())
            }
        };
        let stem = stem.trim().to_lowercase();
        let (kind, name) = stem.split_once(':').unwrap_or(("", &stem));
        let typed_words = names::words(name);
        words.retain(|word| {
            word.key.to_lowercase().starts_with(&stem)
                || (name.contains(char::is_alphabetic)
                    && word.key.starts_with(kind)
                    && has_station(word, &typed_words))
        });
        Completions {
            head,
            words,
            chosen: prompt.cycle.as_ref().map(|(_, at)| *at),
        }
    }
}

/// Whether each typed word begins a word of its stations, in their order.
fn has_station(label: &Label, typed: &str) -> bool {
    let stations = names::words(&label.text[label.key.len()..]);
    let mut own = stations.split(' ');
    typed
        .split(' ')
        .all(|typed| own.any(|own| own.starts_with(typed)))
}

fn labels(words: impl IntoIterator<Item = impl Into<Label>>) -> Vec<Label> {
    words.into_iter().map(Into::into).collect()
}

fn choices(choices: Choices, desk: &Desk) -> Vec<Label> {
    let (study, names) = (desk.study(), desk.names());
    let branches = (0..study.network.branches.len()).map(|row| names.branch_label(BranchId(row)));
    let units = (0..study.network.units.len()).map(|row| names.unit_label(UnitId(row)));
    let buses = study
        .network
        .bus_ids()
        .map(|id| names.bus_label(id).after(""));
    match choices {
        Choices::From(list) => list(desk)
            .iter()
            .map(|word| names.outage_label(word))
            .collect(),
        Choices::Of(Argument::None) => Vec::new(),
        Choices::Of(Argument::Alarm) => desk
            .alarms()
            .list()
            .iter()
            .map(|alarm| alarm.condition.tag.as_str().into())
            .collect(),
        Choices::Of(Argument::Grid(operand)) => match operand {
            Operand::Branch => branches.collect(),
            Operand::Unit => units.collect(),
            Operand::Bus => buses.collect(),
            Operand::Element => branches
                .chain(units.map(|unit| unit.after("unit:")))
                .chain(buses.map(|bus| bus.after("bus:")))
                .chain(
                    study
                        .network
                        .bus_ids()
                        .filter(|&id| study.network.buses[id].load != Default::default())
                        .map(|id| names.bus_label(id).after("load:")),
                )
                .collect(),
            Operand::Level => study
                .levels
                .iter()
                .map(|level| level.name.as_str().into())
                .collect(),
            Operand::Interface => labels(
                study
                    .network
                    .interfaces
                    .iter()
                    .map(|one| format!("{}=", one.id)),
            ),
            Operand::Part => labels(BusSet::choices(&study.network, names)),
            Operand::Word(words) => labels(words.iter().copied()),
        },
    }
}
