//! The tables that a MATPOWER file leaves behind, with errors that point at their rows.

use std::path::Path;
use std::rc::Rc;

use super::script::{self, Fault, Fields, Matrix, Value};
use crate::formats::Error;
use crate::formats::builder::{Builder, whole};
use crate::grid::BusId;

/// The fields of the case struct, or in version 1 the file's own variables.
pub struct Tables<'a> {
    text: &'a str,
    fields: Rc<Fields>,
    pub is_version_1: bool,
    is_struct: bool,
}

pub struct Table<'a> {
    text: &'a str,
    name: &'a str,
    pub matrix: Rc<Matrix>,
}

fn located(text: &str, fault: &Fault) -> Error {
    let error = Error::new(&fault.cause).at_offset(text, fault.offset);
    if fault.cause.ends_with("cut off") {
        return error;
    }
    error.advise("correct it, or load the case in MATPOWER and write it out with savecase")
}

pub fn bus_at(builder: &Builder, number: f64) -> Result<BusId, Error> {
    builder.bus(whole("the bus number", number)?)
}

impl<'a> Tables<'a> {
    /// Runs the file. A result that is a bare table goes by the name `first_table`.
    pub fn run(text: &'a str, first_table: &str, folder: Option<&Path>) -> Result<Self, Error> {
        let script::Workspace {
            mut variables,
            results,
        } = script::run(text, folder).map_err(|fault| located(text, &fault))?;
        let mut is_version_1 = false;
        let fields = match variables
            .get(results.first().map_or("mpc", String::as_str))
            .cloned()
        {
            Some(Value::Struct(fields)) => fields,
            Some(Value::Unknown(fault)) => return Err(located(text, &fault)),
            first => {
                // Version 1 returns its tables by position, under any names.
                let names = [first_table, "bus", "gen", "branch", "areas", "gencost"];
                let values = first.into_iter().chain(
                    results
                        .iter()
                        .skip(1)
                        .map_while(|name| variables.get(name).cloned()),
                );
                let returned: Vec<_> = names.map(String::from).into_iter().zip(values).collect();
                variables.extend(returned);
                is_version_1 = true;
                Rc::new(variables)
            }
        };
        let is_struct = !is_version_1;
        is_version_1 |=
            matches!(fields.get("version"), Some(Value::Text(version)) if &**version == "1");
        Ok(Self {
            text,
            fields,
            is_version_1,
            is_struct,
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.field(name).is_some()
    }

    /// Also one of a struct, as in `if.map`.
    fn field(&self, name: &str) -> Option<&Value> {
        self.fields.get(name).or_else(|| {
            let (outer, inner) = name.split_once('.')?;
            match self.fields.get(outer)? {
                Value::Struct(fields) => fields.get(inner),
                unknown @ Value::Unknown(_) => Some(unknown),
                _ => None,
            }
        })
    }

    /// What `mpc.version` says.
    pub fn version(&self) -> Option<String> {
        match self.fields.get("version")? {
            Value::Text(version) => Some(version.to_string()),
            Value::Matrix(version) => version.scalar().map(|number| number.to_string()),
            _ => None,
        }
    }

    /// The fields of the case that hold anything, in order. Of a file without a struct, the other
    /// variables are only its own working.
    pub fn field_names(&self) -> Vec<&str> {
        let filled = self.fields.iter().filter(|(name, value)| {
            (self.is_struct || *name == "areas")
                && !matches!(value, Value::Matrix(matrix) if matrix.data.is_empty())
        });
        let mut names: Vec<_> = filled.map(|(name, _)| name.as_str()).collect();
        names.sort_unstable();
        names
    }

    /// A table of at least `columns` columns. One that is absent is empty.
    pub fn optional(&self, name: &'a str, columns: usize) -> Result<Table<'a>, Error> {
        let matrix = match self.field(name) {
            None => Rc::default(),
            Some(Value::Matrix(matrix)) => Rc::clone(matrix),
            Some(Value::Unknown(fault)) => return Err(located(self.text, fault)),
            Some(_) => return Err(Error::new(format!("mpc.{name} is not a table of numbers"))),
        };
        let table = Table {
            text: self.text,
            name,
            matrix,
        };
        if table.matrix.rows > 0 && table.matrix.columns < columns {
            let cause = format!(
                "it has {} columns and needs at least {columns}",
                table.matrix.columns
            );
            return Err(table.locate(0, Error::new(cause)));
        }
        Ok(table)
    }

    pub fn required(&self, name: &'a str, columns: usize) -> Result<Table<'a>, Error> {
        if !self.has(name) {
            return Err(Error::new(format!("the file does not define mpc.{name}"))
                .advise("it may be cut off"));
        }
        self.optional(name, columns)
    }

    /// A list of strings: the first of each row, or all of a single row. Empty if there is none to
    /// be read.
    pub fn strings(&self, name: &str) -> Vec<&str> {
        let Some(Value::Cells(rows)) = self.fields.get(name) else {
            return Vec::new();
        };
        let cells = rows.iter().flat_map(|row| {
            row.iter()
                .take(if rows.len() == 1 { usize::MAX } else { 1 })
        });
        cells
            .map(|cell| {
                if let Value::Text(text) = cell {
                    text
                } else {
                    ""
                }
            })
            .collect()
    }
}

impl Table<'_> {
    pub fn each_row(
        &self,
        mut read: impl FnMut(usize, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        (0..self.matrix.rows).try_for_each(|row| {
            read(row, self.matrix.row(row)).map_err(|error| self.locate(row, error))
        })
    }

    pub fn locate(&self, row: usize, mut error: Error) -> Error {
        if error.line.is_some() {
            return error;
        }
        error.cause = format!("{} row {}: {}", self.name, row + 1, error.cause);
        match self.matrix.offsets.get(row) {
            Some(&offset) => error.at_offset(self.text, offset),
            None => error,
        }
    }
}
