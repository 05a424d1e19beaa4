//! `gridwolf compare`, the one analysis of several cases.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, value_parser};

use super::{Entry, Invocation, answer};
use crate::analysis::compare::Comparison;
use crate::cli::error::{Error, Exit};
use crate::cli::process::Process;
use crate::cli::session::Session;

pub const ENTRY: Entry = Entry {
    name: "compare",
    about: "Set cases and scenarios side by side, each with its verdict against the first",
    examples: "\
Examples:
  gridwolf compare grid.m oak.toml elm.toml                     two saved scenarios against their base
  gridwolf compare --scenario 'oak: trip 3-4; adjust'           one that needs no file
  gridwolf compare grid.m oak.toml --load 1.05 --report r.html  both at a higher load, as a page

Each --scenario starts from the first CASE. The edits come first, in all of them.",
    flags,
    run,
};

fn flags(command: Command) -> Command {
    let others = Arg::new("others")
        .index(2)
        .value_name("CASE")
        .help("The cases and scenarios to set beside it")
        .action(ArgAction::Append)
        .value_parser(value_parser!(PathBuf));
    let only = Arg::new("only-scenarios")
        .long("only-scenarios")
        .help("Leave the first CASE itself out, so that the first --scenario is the yardstick")
        .action(ArgAction::SetTrue)
        .requires("scenario")
        .conflicts_with("others");
    super::flags::<Comparison>(command).args([others, only])
}

fn run(invocation: &Invocation, process: &Process) -> Result<Exit, Error> {
    let Invocation {
        common, matches, ..
    } = invocation;
    if common.save.is_some() || common.save_scenario.is_some() {
        return Err(Error::input(
            "a comparison has no one case to save; --report writes it as a page",
        ));
    }
    let (first, changes) = (common.case.name(), &common.case.changes);
    let own = (!matches.get_flag("only-scenarios")).then_some((first, None));
    let typed = changes
        .scenario
        .iter()
        .map(|scenario| (first, Some(scenario)));
    let others = matches.get_many::<PathBuf>("others").into_iter().flatten();
    let others = others.map(|path| (path.as_path(), None));
    let cases: Vec<_> = own.into_iter().chain(others).chain(typed).collect();
    answer::<Comparison>(invocation, process, |options| {
        let mut session = Session::open_all(process, &cases, changes)?;
        options.scenarios.push(session.subject.clone());
        options.scenarios.append(&mut session.others);
        Ok(session)
    })
}
