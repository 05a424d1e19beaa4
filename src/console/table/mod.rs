//! The one table of the console: a report's table with a selection, an order and a filter.

mod draw;
mod filter;
#[cfg(test)]
mod tests;

use ratatui::layout::{Position, Rect};

pub use self::draw::side_by_side;
pub use super::glyphs::sentence;
use crate::desk::Latest;
use crate::grid::Element;
use crate::report::{Align, Cell, Row, Table};

#[derive(Clone, Copy, PartialEq)]
struct Sort {
    key: &'static str,
    falling: bool,
}

#[derive(Default)]
pub struct TableView {
    table: Table,
    /// The columns that have a heading, each with the width of its widest cell.
    shown: Vec<(usize, draw::Width)>,
    /// The rows that pass the filter, as sorted.
    order: Vec<usize>,
    /// A position in `order`.
    cursor: usize,
    /// Until the operator chooses a row, the selection stays on top.
    chosen: bool,
    top: usize,
    /// How many columns after the first have been scrolled away, and how many did not fit at the
    /// last frame.
    skipped: usize,
    cut: usize,
    sort: Option<Sort>,
    filter: String,
    bar: Option<&'static str>,
    /// The value of a full bar, where that is not the largest in the column.
    full_bar: Option<f64>,
    /// The columns that give way in a narrow panel before the last ones do, the dullest first.
    dull: &'static [&'static str],
    /// A finding that stands above the rows.
    lead: Option<String>,
    message: String,
    note: String,
    focused: bool,
    stale: bool,
    /// Where the rows were last drawn.
    room: Rect,
}

impl From<Table> for TableView {
    fn from(table: Table) -> Self {
        let mut view = Self::default();
        view.set(table);
        view
    }
}

impl TableView {
    /// Sorted by a column, largest first, until the operator chooses another order.
    pub fn falling(key: &'static str) -> Self {
        Self {
            sort: Some(Sort { key, falling: true }),
            ..Self::default()
        }
    }

    /// Draws a column as bars too, where there is room.
    pub fn with_bar(self, key: &'static str) -> Self {
        Self {
            bar: Some(key),
            ..self
        }
    }

    /// For shares and the like, whose bars have a scale of their own.
    pub fn with_full_bar(self, value: f64) -> Self {
        Self {
            full_bar: Some(value),
            ..self
        }
    }

    /// Where not all columns fit, these go first, in this order.
    pub fn dropping(self, dull: &'static [&'static str]) -> Self {
        Self { dull, ..self }
    }

    /// A sentence above the rows, until the next table.
    pub fn set_lead(&mut self, lead: Option<String>) {
        self.lead = lead;
    }

    pub fn set_bar(&mut self, key: Option<&'static str>) {
        self.bar = key;
    }

    /// A remark for the bottom border, until the next table.
    pub fn set_note(&mut self, note: impl Into<String>) {
        self.note = note.into();
    }

    /// What to say if the table has no rows, until the next table.
    pub fn if_empty(&mut self, message: impl Into<String>) {
        if !self.table.columns.is_empty() {
            self.message = message.into();
        }
    }

    pub fn set_stale(&mut self, stale: bool) {
        self.stale = stale;
    }

    /// Shows a table. The selection stays on the row that has the same name.
    pub fn set(&mut self, table: Table) {
        let names = |view: &Self, row: &Row| -> Vec<Cell> {
            view.shown
                .iter()
                .take(2)
                .map(|&(at, _)| row.cells[at].clone())
                .collect()
        };
        let was = self
            .row()
            .filter(|_| self.chosen)
            .map(|row| names(self, row));
        self.table = table;
        (self.message, self.note, self.stale) = ("None".into(), String::new(), false);
        self.lead = None;
        self.arrange();
        self.skipped = self.skipped.min(self.shown.len().saturating_sub(2));
        if let Some(was) = was {
            let find = |depth: usize| {
                let is_same = |&at: &usize| {
                    names(self, &self.table.rows[at])
                        .iter()
                        .zip(&was)
                        .take(depth)
                        .all(|(a, b)| a == b)
                };
                self.order.iter().position(is_same)
            };
            self.cursor = find(2).or_else(|| find(1)).unwrap_or(self.cursor);
        }
    }

    /// Shows a few words in place of a table.
    pub fn set_message(&mut self, title: &str, message: impl Into<String>) {
        self.set(Table::default().titled(title));
        self.message = message.into();
    }

    /// Shows the table of a result, marked if it is out of date, or says why there is none.
    pub fn follow<T>(&mut self, title: &str, latest: Latest<T>, table: impl FnOnce(&T) -> Table) {
        match (latest.error, latest.value) {
            (Some(error), _) => self.set_message(title, sentence(error)),
            (None, Some(value)) => self.set(table(value)),
            (None, None) => self.set_message(title, "Solving…"),
        }
        self.stale = latest.is_stale();
    }

    /// The position of the selected row in the table as it was given.
    pub fn selected(&self) -> Option<usize> {
        self.order.get(self.cursor).copied()
    }

    pub fn row(&self) -> Option<&Row> {
        self.table.rows.get(self.selected()?)
    }

    pub fn subject(&self) -> Option<Element> {
        self.row()?.subject
    }

    /// Selects a row by its position in the table as it was given, unless the filter hides it.
    pub fn select(&mut self, row: usize) {
        if let Some(cursor) = self.order.iter().position(|&at| at == row) {
            (self.cursor, self.chosen) = (cursor, true);
        }
    }

    pub fn title(&self) -> &str {
        &self.table.title
    }

    pub fn is_focused(&self) -> bool {
        self.focused
    }

    pub fn set_focused(&mut self, focused: bool) {
        self.focused = focused;
    }

    pub fn has_rows(&self) -> bool {
        !self.table.rows.is_empty()
    }

    /// Whether its result is in, and has nothing to list.
    pub fn is_empty(&self) -> bool {
        !self.has_rows() && !self.table.columns.is_empty()
    }

    pub fn step(&mut self, rows: isize) {
        self.cursor = self
            .cursor
            .saturating_add_signed(rows)
            .min(self.order.len().saturating_sub(1));
        self.chosen = true;
    }

    pub fn page(&mut self, pages: isize) {
        self.step(pages * self.room.height.max(1) as isize);
    }

    /// Brings in columns that do not fit. The first one stays.
    pub fn scroll(&mut self, right: bool) {
        let most = self.shown.len().saturating_sub(2);
        self.skipped = if right {
            (self.skipped + self.cut.min(1)).min(most)
        } else {
            self.skipped.saturating_sub(1)
        };
    }

    pub fn hide(&mut self) {
        self.room = Rect::default();
    }

    /// Selects the row at a place on the screen, and tells whether the place is in this table.
    pub fn click(&mut self, place: Position) -> bool {
        let is_inside = self.room.contains(place);
        if is_inside {
            self.cursor = self.top;
            self.step((place.y - self.room.y) as isize);
        }
        is_inside
    }

    /// By the column whose heading or key begins with `name`. Without a name, by the next column,
    /// and after the last one in the table's own order.
    pub fn sort_by(&mut self, name: &str) -> Result<(), UnknownColumn> {
        let columns: Vec<_> = self
            .shown
            .iter()
            .map(|&(at, _)| &self.table.columns[at])
            .collect();
        let place = if name.is_empty() {
            self.sort
                .and_then(|sort| columns.iter().position(|column| column.key == sort.key))
                .map_or(0, |at| at + 1)
        } else {
            let name = name.to_lowercase();
            let found = columns
                .iter()
                .position(|c| c.title.to_lowercase().starts_with(&name) || c.key == name);
            let titles = columns.iter().map(|column| column.title.clone()).collect();
            found.ok_or(UnknownColumn { name, titles })?
        };
        let sort = columns.get(place).map(|c| Sort {
            key: c.key,
            falling: place > 0 && c.align == Align::Right,
        });
        self.reorder(|view| view.sort = sort);
        Ok(())
    }

    pub fn reverse(&mut self) {
        let first = self.shown.first().map(|&(at, _)| Sort {
            key: self.table.columns[at].key,
            falling: false,
        });
        let sort = self.sort.or(first).map(|sort| Sort {
            falling: !sort.falling,
            ..sort
        });
        self.reorder(|view| view.sort = sort);
    }

    /// Keeps the order when a column gives way to its counterpart, as real prices do to reactive
    /// ones.
    pub fn rename_sort(&mut self, from: &str, to: &'static str) {
        self.sort
            .iter_mut()
            .filter(|sort| sort.key == from)
            .for_each(|sort| sort.key = to);
    }

    pub fn filter(&self) -> &str {
        &self.filter
    }

    /// Keeps the rows that pass a filter. A row whose number or station is the whole of it becomes
    /// the selection.
    pub fn set_filter(&mut self, filter: &str) {
        let (was, filter) = (self.selected(), filter.trim());
        self.reorder(|view| view.filter = filter.into());
        let name = self.shown.first().map(|&(at, _)| at);
        let is_named = |&row: &usize| {
            name.is_some_and(|at| filter::is_named(&self.table.rows[row].cells[at], filter))
        };
        if let Some(row) = if filter.is_empty() {
            was
        } else {
            self.order.iter().copied().find(is_named)
        } {
            self.select(row);
        }
    }

    /// The rows as filtered and sorted, with every column.
    pub fn as_shown(&self) -> Table {
        let rows = self
            .order
            .iter()
            .map(|&at| self.table.rows[at].clone())
            .collect();
        Table {
            title: self.table.title.clone(),
            columns: self.table.columns.clone(),
            rows,
        }
    }

    /// The selected row on its side, with the columns that are otherwise for scripts, and then
    /// those `facts` of its subject that no column has.
    pub fn details(&self, facts: impl Fn(Element) -> Vec<(&'static str, String)>) -> Option<Table> {
        let (row, &(first, _)) = (self.row()?, self.shown.first()?);
        let fields = self
            .table
            .columns
            .iter()
            .zip(&row.cells)
            .filter(|(_, cell)| **cell != Cell::Missing);
        let lines = fields.flat_map(|(column, cell)| {
            let label = if column.title.is_empty() {
                column.key.replace('_', " ")
            } else {
                column.title.clone()
            };
            [label]
                .into_iter()
                .chain(std::iter::repeat(String::new()))
                .zip(wrapped(cell))
        });
        let is_new = |(fact, _): &(&str, _)| self.table.position(&fact.to_lowercase()).is_none();
        let facts = row.subject.into_iter().flat_map(facts).filter(is_new);
        let lines = lines.chain(facts.map(|(fact, value)| (fact.into(), value.into())));
        let table = Table::of(
            format!("{} {}", self.table.columns[first].title, row.cells[first]),
            lines,
        )
        .text("field", "Field", |(label, _)| label.clone())
        .text("value", "Value", |(_, cell)| cell.clone())
        .subject(|_| row.subject);
        Some(table.build())
    }

    fn reorder(&mut self, change: impl FnOnce(&mut Self)) {
        change(self);
        (self.cursor, self.chosen) = (0, false);
        self.arrange();
    }

    fn arrange(&mut self) {
        let rows = &self.table.rows;
        let sorted = self
            .sort
            .and_then(|sort| Some((self.table.position(sort.key)?, sort.falling)));
        let tested = sorted
            .map(|(at, _)| at)
            .or_else(|| self.table.position(self.bar?));

        let mut order = filter::passing(&self.table, &self.filter, tested);
        self.shown = draw::measure(&self.table, &order);
        if let Some((at, falling)) = sorted {
            order.sort_by(|&a, &b| {
                let (a, b) = (&rows[a].cells[at], &rows[b].cells[at]);
                let by_value = if falling { b.compare(a) } else { a.compare(b) };
                (*a == Cell::Missing)
                    .cmp(&(*b == Cell::Missing))
                    .then(by_value)
            });
        }
        self.cursor = if self.chosen {
            self.cursor.min(order.len().saturating_sub(1))
        } else {
            0
        };
        self.order = order;
    }
}

/// A long text as lines that fit a dialog in the smallest usual window.
fn wrapped(cell: &Cell) -> Vec<Cell> {
    const LINE: usize = 56;
    match cell {
        Cell::Text(_) | Cell::Named(_) => super::glyphs::wrapped(&cell.to_string(), LINE)
            .into_iter()
            .filter(|line| !line.is_empty())
            .map(Cell::Text)
            .collect(),
        _ => vec![cell.clone()],
    }
}

#[derive(Debug, thiserror::Error)]
#[error("there is no column {name:?}; choose from {}", titles.join(", "))]
pub struct UnknownColumn {
    name: String,
    titles: Vec<String>,
}
