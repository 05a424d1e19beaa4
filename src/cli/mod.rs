//! The command line: arguments in, a report or the console out.

mod allocator;
mod arguments;
mod case;
mod commands;
mod edits;
mod error;
mod output;
mod page;
mod parameters;
mod process;
mod progress;
mod restricted;
mod session;

use std::process::ExitCode;

use arguments::{Arguments, misspelt_command};
use clap::CommandFactory;
use error::{Error, Exit};
use process::Process;

/// Runs the `gridwolf` program on this process's arguments.
pub fn main() -> ExitCode {
    let exit = run().unwrap_or_else(|error| {
        output::tell("error", &error.to_string());
        error.exit()
    });
    ExitCode::from(exit.status())
}

fn run() -> Result<Exit, Error> {
    let Arguments {
        command,
        console,
        shared,
    } = Arguments::of_process()?;
    match command {
        Some(command) => command.run(shared, Arguments::command),
        None => match misspelt_command(console.case_name()) {
            Some(hint) => Err(Error::Input(hint)),
            None => console.run(&Process::new(shared)?),
        },
    }
}
