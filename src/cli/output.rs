//! A report on standard output, and messages on standard error.

use std::io::{self, BufWriter, Write};

use clap::Args;

use super::error::{Error, Exit};
use crate::report::{Json, Object, Report, Status, printable};

/// The version of the JSON. Keys are added without changing it.
const SCHEMA: usize = 1;

#[derive(Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Print the whole result as one JSON object
    #[arg(long, global = true, conflicts_with_all = ["csv", "table"])]
    pub json: bool,
    /// Print the main table, or the one that --table names, as CSV
    #[arg(long, global = true)]
    csv: bool,
    /// Print one table in full, by its key in the JSON: buses, branches, units, summary and others
    #[arg(long, global = true, value_name = "KEY")]
    table: Option<String>,
    /// Show every row of every table
    #[arg(long, global = true)]
    pub all: bool,
    /// Exit with status 3 when the result violates a limit
    #[arg(long, global = true)]
    fail_on_violation: bool,
}

/// What every report says about the run that made it.
#[derive(Clone, Debug, Default)]
pub struct Envelope {
    pub case: Option<String>,
    pub warnings: Vec<String>,
    pub solve_seconds: f64,
}

impl Output {
    pub fn print(&self, mut report: Report, envelope: Envelope) -> Result<Exit, Error> {
        report.json = Object::default()
            .with("schema", SCHEMA)
            .with("case", envelope.case)
            .with("status", report.status.name())
            .with("warnings", Json::list(envelope.warnings))
            .with("solve_seconds", envelope.solve_seconds)
            .with_all(report.json);
        if self.json {
            write_out(|out| {
                serde_json::to_writer(&mut *out, &report.json)
                    .map_err(Into::into)
                    .and_then(|()| writeln!(out))
            })?;
        } else {
            print_text(&self.text(&report)?)?;
        }
        Ok(match report.status {
            Status::Failed => Exit::NoSolution,
            _ if self.fail_on_violation && report.has_violations => Exit::Violations,
            _ => Exit::Answer,
        })
    }

    /// Whether a table stands for the report, without the lines that qualify it.
    pub fn is_one_table(&self) -> bool {
        self.csv || self.table.is_some()
    }

    fn text(&self, report: &Report) -> Result<String, Error> {
        if !self.is_one_table() {
            let hint = "\nAdd --all for every row, or --json or --csv for every figure.\n";
            return Ok(report.to_text(self.all)
                + if report.is_cut() && !self.all {
                    hint
                } else {
                    ""
                });
        }
        let name = self.table.as_deref().unwrap_or(report.main_table);
        match report.find_table(name) {
            Ok(table) if self.csv => Ok(table.to_csv()),
            Ok(table) => Ok(table.to_text(usize::MAX)),
            Err(_) if report.status == Status::Failed => Ok(String::new()),
            Err(known) => Err(Error::Input(format!(
                "there is no table {name:?}; choose from {}",
                known.join(", ")
            ))),
        }
    }
}

pub fn print_text(text: &str) -> Result<(), Error> {
    write_out(|out| out.write_all(text.as_bytes()))
}

/// A reader that has seen enough, as `head` has, is no error.
pub fn write_out(
    write: impl FnOnce(&mut BufWriter<io::StdoutLock>) -> io::Result<()>,
) -> Result<(), Error> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Input(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes `label: message` to standard error. With that closed there is nobody left to tell.
pub fn tell(label: &str, message: &str) {
    let lines: Vec<_> = message.lines().map(printable).collect();
    let _ = writeln!(io::stderr(), "{label}: {}", lines.join("\n"));
}
