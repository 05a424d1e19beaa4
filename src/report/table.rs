//! Rows of typed cells under named columns.

use super::{Cell, Format};
use crate::grid::Element;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// The name in JSON and CSV.
    pub key: &'static str,
    /// The heading for a person. A column without one is for scripts alone.
    pub title: String,
    pub align: Align,
}

/// How much attention a row needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Normal,
    /// Out of service, or of no account.
    Muted,
    /// At or near a limit.
    Warning,
    /// Past a limit.
    Alarm,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub cells: Vec<Cell>,
    pub tone: Tone,
    /// What the row is about, where that can be tripped.
    pub subject: Option<Element>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub title: String,
    pub columns: Vec<Column>,
    /// Each has a cell for every column.
    pub rows: Vec<Row>,
}

impl Table {
    /// Starts a table with a row for each item, in their order.
    pub fn of<T>(title: impl Into<String>, items: impl IntoIterator<Item = T>) -> TableBuilder<T> {
        let items: Vec<T> = items.into_iter().collect();
        let table = Self {
            title: title.into(),
            columns: Vec::new(),
            rows: vec![Row::default(); items.len()],
        };
        TableBuilder { items, table }
    }

    pub fn titled(self, title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    pub fn position(&self, key: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.key == key)
    }

    /// Only these columns, in this order.
    pub fn select(mut self, keys: &[&str]) -> Self {
        let kept: Vec<usize> = keys.iter().filter_map(|key| self.position(key)).collect();
        self.columns = kept.iter().map(|&at| self.columns[at].clone()).collect();
        for row in &mut self.rows {
            row.cells = kept
                .iter()
                .map(|&at| std::mem::take(&mut row.cells[at]))
                .collect();
        }
        self
    }

    /// With these columns first, in this order.
    pub fn led_by(self, first: &[&'static str]) -> Self {
        let rest = self
            .columns
            .iter()
            .map(|column| column.key)
            .filter(|key| !first.contains(key));
        let keys: Vec<_> = first.iter().copied().chain(rest).collect();
        self.select(&keys)
    }

    /// Only the columns that are meant for a person.
    pub fn shown(self) -> Self {
        let keys: Vec<_> = self
            .columns
            .iter()
            .filter(|column| !column.title.is_empty())
            .map(|c| c.key)
            .collect();
        self.select(&keys)
    }

    /// With those columns of `other`, a table of the same items, that this one lacks.
    pub fn beside(mut self, other: Self) -> Self {
        let new: Vec<_> = other
            .columns
            .iter()
            .map(|c| c.key)
            .filter(|key| self.position(key).is_none())
            .collect();
        let other = other.select(&new);
        self.columns.extend(other.columns);
        self.rows
            .iter_mut()
            .zip(other.rows)
            .for_each(|(row, more)| row.cells.extend(more.cells));
        self
    }

    /// With the rows of `other` below its own. Each cell stays under its key, so a row has gaps in
    /// the columns that only the other table has.
    pub fn above(mut self, mut other: Self) -> Self {
        if other.rows.is_empty() {
            return self;
        }
        for column in &other.columns {
            if self.position(column.key).is_none() {
                self.columns.push(column.clone());
            }
        }
        let places: Vec<_> = self
            .columns
            .iter()
            .map(|column| other.position(column.key))
            .collect();
        for row in &mut self.rows {
            row.cells.resize(places.len(), Cell::Missing);
        }
        for row in &mut other.rows {
            let cell = |at: &Option<usize>| at.map_or(Cell::Missing, |at| row.cells[at].clone());
            row.cells = places.iter().map(cell).collect();
        }
        self.rows.append(&mut other.rows);
        self
    }

    /// Keeps these columns for scripts alone.
    pub fn hiding(mut self, keys: &[&str]) -> Self {
        let hidden = self
            .columns
            .iter_mut()
            .filter(|column| keys.contains(&column.key));
        hidden.for_each(|column| column.title.clear());
        self
    }

    /// The rows whose cell in a column passes a test.
    pub fn filtered(mut self, key: &str, keep: impl Fn(&Cell) -> bool) -> Self {
        if let Some(at) = self.position(key) {
            self.rows.retain(|row| keep(&row.cells[at]));
        }
        self
    }

    pub fn only_row(&self, at: usize) -> Self {
        self.only_rows(&[at])
    }

    /// The rows at these positions.
    pub fn only_rows(&self, positions: &[usize]) -> Self {
        let rows = positions
            .iter()
            .filter_map(|&at| self.rows.get(at).cloned())
            .collect();
        Self {
            title: self.title.clone(),
            columns: self.columns.clone(),
            rows,
        }
    }

    /// The rows by falling score of their number in a column. Those without a number come last.
    pub fn ranked(mut self, key: &str, score: impl Fn(f64) -> f64) -> Self {
        if let Some(at) = self.position(key) {
            let score = |row: &Row| row.cells[at].value().map_or(f64::NEG_INFINITY, &score);
            self.rows.sort_by(|a, b| score(b).total_cmp(&score(a)));
        }
        self
    }
}

/// Adds one column at a time, so that its key, its title and its value stand together.
pub struct TableBuilder<T> {
    items: Vec<T>,
    table: Table,
}

impl<T> TableBuilder<T> {
    /// A column on the left, for names and words.
    pub fn text<C: Into<Cell>>(
        self,
        key: &'static str,
        title: impl Into<String>,
        cell: impl Fn(&T) -> C,
    ) -> Self {
        self.column(
            Column {
                key,
                title: title.into(),
                align: Align::Left,
            },
            cell,
        )
    }

    /// A column on the right, for integers and for numbers whose format differs from row to row.
    pub fn figure<C: Into<Cell>>(
        self,
        key: &'static str,
        title: impl Into<String>,
        cell: impl Fn(&T) -> C,
    ) -> Self {
        self.column(
            Column {
                key,
                title: title.into(),
                align: Align::Right,
            },
            cell,
        )
    }

    pub fn number<V: Into<Option<f64>>>(
        self,
        key: &'static str,
        title: impl Into<String>,
        format: Format,
        value: impl Fn(&T) -> V,
    ) -> Self {
        self.figure(key, title, |item| Cell::number(value(item), format))
    }

    /// A column for scripts alone.
    pub fn data<C: Into<Cell>>(self, key: &'static str, cell: impl Fn(&T) -> C) -> Self {
        self.figure(key, "", cell)
    }

    pub fn tone(self, tone: impl Fn(&T) -> Tone) -> Self {
        self.each(|row, item| row.tone = tone(item))
    }

    pub fn subject<E: Into<Option<Element>>>(self, subject: impl Fn(&T) -> E) -> Self {
        self.each(|row, item| row.subject = subject(item).into())
    }

    pub fn build(self) -> Table {
        self.table
    }

    fn column<C: Into<Cell>>(self, mut column: Column, cell: impl Fn(&T) -> C) -> Self {
        let mut built = self.each(|row, item| row.cells.push(cell(item).into()));
        // Stations are read from the left, whatever numbers lead them.
        if (built.table.rows.iter()).any(|row| matches!(row.cells.last(), Some(Cell::Named(_)))) {
            column.align = Align::Left;
        }
        built.table.columns.push(column);
        built
    }

    fn each(mut self, fill: impl Fn(&mut Row, &T)) -> Self {
        self.table
            .rows
            .iter_mut()
            .zip(&self.items)
            .for_each(|(row, item)| fill(row, item));
        self
    }
}
