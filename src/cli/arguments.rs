//! The command line as a whole.

use std::ffi::OsString;
use std::path::Path;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};

use super::commands::{Command, Console};
use super::error::Error;
use super::process::Shared;

const OVERVIEW: &str = "\
Examples:
  gridwolf                                   the console, on the New England market
  gridwolf grid.raw --bids bids.csv          the console, on your own case
  gridwolf market --explain 7                why bus 7 costs what it does
  gridwolf whatif --trip 6-7 --load 1.02     the moment after, and the market cleared again
  gridwolf contingencies case118.m --json    every single outage, for a script
  gridwolf relieve --save relieved.toml      site and size a TCSC, and keep the result

A bus's name in the case file may stand for its number anywhere: --explain 'houston 5 1',
--trip 'bay city-sweeny', --trip 'unit:wadsworth 3'. One that fits several buses lists them.

Exit status: 0 for an answer, 1 for no solution, 2 for bad usage or input,
and 3 for violations under --fail-on-violation.";

/// An operator's console for a power market
///
/// Without a command, gridwolf opens the console: congested lines, what each nodal price is made
/// of, every contingency, and relief by a series compensator. The commands run the same studies and
/// print tables, JSON or CSV.
#[derive(Parser, Debug)]
#[command(name = "gridwolf", version, args_override_self = true, max_term_width = 120, after_help = OVERVIEW)]
#[command(override_usage = "gridwolf [CASE] [OPTIONS]\n       gridwolf <COMMAND> [CASE] [OPTIONS]")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub console: Console,
    #[command(flatten)]
    pub shared: Shared,
}

impl Arguments {
    /// In restricted mode these are the SSH user's, if there are any, and no path in them is of
    /// that user's choosing.
    pub fn of_process() -> Result<Self, Error> {
        let (mut arguments, mut matches) = Self::read(std::env::args_os().collect())?;
        let restriction = arguments.shared.restriction.clone();
        if let Some(request) = restriction.request() {
            (arguments, matches) = Self::read(request)?;
        }
        restriction.check(&matches)?;
        arguments.shared.restriction = restriction;
        Ok(arguments)
    }

    /// Help, the version and bad usage end the process here.
    fn read(words: Vec<OsString>) -> Result<(Self, ArgMatches), Error> {
        let matches = Self::command()
            .try_get_matches_from(&words)
            .unwrap_or_else(|error| {
                match words
                    .get(1)
                    .and_then(|word| misspelt_command(Path::new(word)))
                    .filter(|_| error.use_stderr())
                {
                    Some(hint) => clap::Error::raw(error.kind(), format!("{hint}\n")).exit(),
                    None => error.exit(),
                }
            });
        let arguments = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        match matches
            .subcommand_name()
            .filter(|_| arguments.console != Console::default())
        {
            Some(name) => Err(Error::Input(format!(
                "the command comes first: gridwolf {name} [CASE] [OPTIONS]"
            ))),
            None => Ok((arguments, matches)),
        }
    }
}

/// The message for a first word that is nearly a command.
pub fn misspelt_command(word: &Path) -> Option<String> {
    let (word, command) = (word.to_str()?, Arguments::command());
    let names = command.get_subcommands().map(|command| command.get_name());
    let (distance, nearest) = names
        .map(|name| (strsim::damerau_levenshtein(word, name), name))
        .min()?;
    let is_near = (1..=nearest.len().div_ceil(4)).contains(&distance) && !word.contains(['.', '/']);
    (is_near && !Path::new(word).exists()).then(|| {
        format!("there is no command or case {word:?}; did you mean the command {nearest}?")
    })
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;

    #[test]
    fn the_flags_of_every_command_fit_together() {
        Arguments::command().debug_assert();
    }

    /// Restricted mode knows a path by its type.
    #[test]
    fn whatever_names_a_file_is_a_path() {
        let (top, path) = (Arguments::command(), clap::value_parser!(PathBuf));
        for argument in top
            .get_subcommands()
            .chain([&top])
            .flat_map(clap::Command::get_arguments)
        {
            let name = argument.get_value_names().unwrap_or_default().concat();
            let is_path = ["FILE", "CASE", "FOLDER", "SOCKET", "PATH"]
                .iter()
                .any(|word| name.contains(word));
            assert!(
                !is_path || argument.get_value_parser().type_id() == path.type_id(),
                "{}",
                argument.get_id()
            );
        }
    }
}
