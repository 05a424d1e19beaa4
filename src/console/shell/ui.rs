//! What the shell's own commands act on.

use ratatui::layout::{Position, Rect};

use super::errands::Errands;
use super::prompt::{Prompt, PromptKind};
use crate::console::Tab;
use crate::console::context::Dialog;
use crate::console::error::CommandError;
use crate::console::table::TableView;
use crate::console::theme::Role;
use crate::desk::Desk;
use crate::grid::Element;

/// What only the terminal can do.
#[derive(Debug, PartialEq)]
pub enum Effect {
    Quit,
    Suspend,
    Redraw,
    Copy(String),
}

/// What has the whole screen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Enlarged {
    Table,
    Plot,
}

#[derive(Default)]
pub(super) struct Ui {
    /// Never empty.
    pub tabs: Vec<Tab>,
    pub current: usize,
    /// With the tab on which that was asked for.
    pub enlarged: Option<(usize, Enlarged)>,
    /// The last is on top.
    pub dialogs: Vec<Dialog>,
    pub prompt: Option<Prompt>,
    /// The lines typed so far, oldest first.
    pub history: Vec<String>,
    pub message: Option<(Role, String)>,
    pub effects: Vec<Effect>,
    /// Where each tab's title was last drawn.
    pub titles: Vec<Rect>,
    pub stock: Stock,
    pub errands: Errands,
}

/// What there is to act on, as of the screen's last update.
#[derive(Default)]
pub(super) struct Stock {
    pub selection: Option<Element>,
    pub tables: usize,
    pub has_rows: bool,
    pub is_filtered: bool,
}

impl Ui {
    pub fn new(tabs: Vec<Tab>, current: usize) -> Self {
        Self {
            tabs,
            current,
            ..Self::default()
        }
    }

    /// Those that the operator can reach.
    fn tables(&mut self) -> Vec<&mut TableView> {
        match self.dialogs.last_mut() {
            Some(dialog) => vec![&mut dialog.table],
            None => self.tabs[self.current].page.screen().tables(),
        }
    }

    pub fn table(&mut self) -> Result<&mut TableView, CommandError> {
        self.tables()
            .into_iter()
            .find(|table| table.is_focused())
            .ok_or(CommandError::NoTable)
    }

    /// Moves the focus on by some tables. With 0, it sees to it that exactly one has it.
    pub fn move_focus(&mut self, by: isize) {
        let tables = self.tables();
        let at = tables
            .iter()
            .position(|table| table.is_focused())
            .unwrap_or(0) as isize;
        let next = (at + by).rem_euclid(tables.len().max(1) as isize) as usize;
        tables
            .into_iter()
            .enumerate()
            .for_each(|(at, table)| table.set_focused(at == next));
    }

    pub fn take_stock(&mut self, desk: &Desk) {
        self.move_focus(0);
        self.enlarged.take_if(|(tab, _)| *tab != self.current);
        let in_dialog = self
            .dialogs
            .last()
            .and_then(|dialog| dialog.table.subject());
        self.stock = Stock {
            selection: in_dialog.or_else(|| self.tabs[self.current].page.screen().selection(desk)),
            tables: self.tables().len(),
            has_rows: self.table().is_ok_and(|table| table.has_rows()),
            is_filtered: self.table().is_ok_and(|table| !table.filter().is_empty()),
        };
    }

    /// Filters as the operator types.
    pub fn follow_filter(&mut self) {
        let text = self
            .prompt
            .as_ref()
            .filter(|prompt| prompt.kind == PromptKind::Filter)
            .map(Prompt::text);
        if let (Some(text), Ok(table)) = (text, self.table()) {
            table.set_filter(&text);
        }
    }

    pub fn click(&mut self, place: Position) {
        if let Some(tab) = self.titles.iter().position(|title| title.contains(place)) {
            (self.current, self.dialogs) = (tab, Vec::new());
        }
        let mut tables = self.tables();
        if let Some(hit) = tables.iter_mut().position(|table| table.click(place)) {
            tables
                .into_iter()
                .enumerate()
                .for_each(|(at, table)| table.set_focused(at == hit));
        }
    }
}
