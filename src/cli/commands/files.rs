//! `gridwolf convert` and `gridwolf cases`

use std::path::PathBuf;

use clap::Args;

use crate::cli::case::Changes;
use crate::cli::error::{Error, Exit};
use crate::cli::process::Process;
use crate::cli::session::Session;
use crate::formats::builtin;
use crate::report::{Object, Report, Table};

pub const EXAMPLES: &str = "\
Examples:
  gridwolf convert new-england mine.toml                                a built-in study, to edit by hand
  gridwolf convert grid.raw grid.toml --bids bids.csv --dynamics g.dyr  three files as one study
  gridwolf convert grid.toml grid.m --trip 6-7                          for MATPOWER, with an edit";

#[derive(Args, Debug)]
pub struct Convert {
    /// A built-in study, or a study, MATPOWER, PSS/E RAW or IEEE CDF file
    #[arg(value_name = "IN")]
    case: PathBuf,
    /// The file to write: a MATPOWER case if it ends in .m, and else a study
    #[arg(value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

impl Convert {
    pub fn run(&self, process: &Process) -> Result<Exit, Error> {
        process.check_target(&self.output)?;
        let mut session = Session::open(process, &self.case, &self.changes)?;
        let settings = process.settings(self.changes.ignore_q_limits);
        session.subject = session
            .subject
            .clone()
            .adjusted(&settings.context(session.study()))?;
        session.stop_clock();
        session.save(session.study(), &self.output)?;
        let network = &session.study().network;
        let (buses, branches, units) = (
            network.buses.len(),
            network.branches.len(),
            network.units.len(),
        );
        let file = self.output.display().to_string();
        let line = format!("Wrote {file}: {buses} buses, {branches} branches, {units} units");
        let json = Object::default()
            .with("file", file)
            .with("bus_count", buses)
            .with("branch_count", branches)
            .with("unit_count", units);
        session.print(Report::new(json, Report::SUMMARY).line(line))
    }
}

pub fn list_cases(process: &Process) -> Result<Exit, Error> {
    let studies = builtin::ALL
        .iter()
        .map(|builtin| Ok(builtin.load()?.study))
        .collect::<Result<Vec<_>, Error>>()?;
    let table = Table::of("Built-in studies", &studies)
        .text("name", "Name", |study| study.name.as_str())
        .figure("buses", "Buses", |study| study.network.buses.len())
        .text("title", "Title", |study| study.title.as_str())
        .data("branches", |study| study.network.branches.len())
        .data("units", |study| study.network.units.len())
        .data("credit", |study| study.credit.as_str())
        .build();
    let report = Report::new(Object::default().with("cases", table.clone()), "cases")
        .table(table, usize::MAX);
    process.print(report.line(
        "Open one with `gridwolf NAME`, or copy it to edit with `gridwolf convert NAME mine.toml`.",
    ))
}
