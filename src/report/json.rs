//! Reports as JSON. A table is written straight from its cells, since a tree of values for 70,000
//! buses is slow.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::{Cell, Column, Row, Table, TableBuilder, printable};

#[derive(Clone, Debug, PartialEq)]
pub enum Json {
    Value(Cell),
    List(Vec<Json>),
    Object(Object),
    /// A list with an object for each row, and for each row any nested values, which CSV leaves
    /// out.
    Table(Table, Vec<Object>),
}

/// Keys stay in the order in which they were added.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Object(Vec<(&'static str, Json)>);

impl Object {
    /// Sets a key, in place of any value that it has.
    pub fn set(&mut self, key: &'static str, value: impl Into<Json>) {
        match self.0.iter_mut().find(|entry| entry.0 == key) {
            Some(entry) => entry.1 = value.into(),
            None => self.0.push((key, value.into())),
        }
    }

    pub fn with(mut self, key: &'static str, value: impl Into<Json>) -> Self {
        self.set(key, value);
        self
    }

    pub fn with_all(self, other: Self) -> Self {
        other
            .0
            .into_iter()
            .fold(self, |object, (key, value)| object.with(key, value))
    }

    /// Every table, at any depth, under a name such as `buses` or `after.buses`.
    pub fn tables(&self) -> Vec<(String, &Table)> {
        let mut tables = Vec::new();
        for (key, value) in &self.0 {
            match value {
                Json::Table(table, _) => tables.push((key.to_string(), table)),
                Json::Object(inner) => {
                    tables.extend(
                        inner
                            .tables()
                            .into_iter()
                            .map(|(name, table)| (format!("{key}.{name}"), table)),
                    );
                }
                Json::Value(_) | Json::List(_) => {}
            }
        }
        tables
    }

    /// The plain values as a table of one row.
    pub fn summary(&self) -> Table {
        let plain = |table: TableBuilder<()>, (key, value): &(&'static str, Json)| match value {
            Json::Value(cell) => table.figure(key, *key, |()| cell.clone()),
            _ => table,
        };
        self.0
            .iter()
            .fold(Table::of("Summary", [()]), plain)
            .build()
    }
}

impl Json {
    pub const NULL: Self = Self::Value(Cell::Missing);

    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    pub fn or_null(value: Option<impl Into<Self>>) -> Self {
        value.map_or(Self::NULL, Into::into)
    }
}

impl Table {
    /// An object for each row.
    pub fn into_objects(self) -> impl Iterator<Item = Object> {
        let keys: Vec<_> = self.columns.iter().map(|column| column.key).collect();
        let object = move |row: Row| {
            Object(
                keys.iter()
                    .copied()
                    .zip(row.cells.into_iter().map(Json::Value))
                    .collect(),
            )
        };
        self.rows.into_iter().map(object)
    }
}

impl<T: Into<Cell>> From<T> for Json {
    fn from(value: T) -> Self {
        Self::Value(value.into())
    }
}

impl From<Object> for Json {
    fn from(object: Object) -> Self {
        Self::Object(object)
    }
}

impl From<Table> for Json {
    fn from(table: Table) -> Self {
        Self::Table(table, Vec::new())
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Missing => serializer.serialize_none(),
            Self::Text(text) => serializer.serialize_str(&printable(text)),
            Self::Named(label) => label.key.serialize(serializer),
            Self::Integer(value) => serializer.serialize_u64(*value),
            // Adding zero turns −0 into 0.
            Self::Number(value, _) => serializer.serialize_f64(value + 0.0),
            Self::Flag(set) => serializer.serialize_bool(*set),
        }
    }
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(cell) => cell.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Object(object) => object.serialize(serializer),
            Self::Table(table, nested) => {
                let records = table
                    .rows
                    .iter()
                    .enumerate()
                    .map(|(at, row)| Record(&table.columns, row, nested.get(at)));
                serializer.collect_seq(records)
            }
        }
    }
}

struct Record<'a>(&'a [Column], &'a Row, Option<&'a Object>);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(columns, row, nested) = self;
        let mut record = serializer.serialize_map(None)?;
        columns
            .iter()
            .zip(&row.cells)
            .try_for_each(|(column, cell)| record.serialize_entry(column.key, cell))?;
        nested
            .iter()
            .flat_map(|object| &object.0)
            .try_for_each(|(key, value)| record.serialize_entry(key, value))?;
        record.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_does_not_exist_is_null_and_keys_keep_their_order() {
        let table = Table::of("", [Some(-0.0), Some(f64::INFINITY), None])
            .data("mw", |mw| *mw)
            .build();
        let object = Object::default()
            .with("z", 1_usize)
            .with("rows", table)
            .with("z", Json::list(["\u{9b}2J"]));
        let expected = r#"{"z":["?2J"],"rows":[{"mw":0.0},{"mw":null},{"mw":null}]}"#;
        assert_eq!(serde_json::to_string(&object).unwrap(), expected);
    }
}
