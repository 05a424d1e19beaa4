//! Restricted mode, for an account that OpenSSH's `ForceCommand` ties to gridwolf: no command reads
//! or writes a path of the user's choosing.
//!
//! Every argument of the type `PathBuf` is refused unless a rule here admits it, so a new flag is
//! guarded from the start.

use std::ffi::OsString;
use std::path::{Path, PathBuf, absolute};

use clap::{ArgMatches, Args};

use super::error::Error;
use crate::formats;
use crate::grid::edit::Edit;

/// What the user typed after `ssh HOST`, which `ForceCommand` hands on and does not run.
const REQUEST: &str = "SSH_ORIGINAL_COMMAND";

/// The arguments that name a file to be written, which `--allow` never admits.
const WRITTEN: [&str; 6] = [
    "save",
    "save_scenario",
    "output",
    "checkpoint",
    "report",
    "record",
];

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Trainee accounts")]
pub struct Restriction {
    /// Refuse every path, here and in the console; for OpenSSH's ForceCommand
    ///
    /// If the user gave ssh a command, that is run in place of the rest of this line, as gridwolf's
    /// arguments and under the same restriction. No shell sees it.
    #[arg(long, global = true, hide_short_help = true)]
    pub restricted: bool,
    /// In restricted mode, a file that may be read; repeatable
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        requires = "restricted",
        hide_short_help = true
    )]
    allow: Vec<PathBuf>,
}

impl Restriction {
    /// The command line that an SSH user asked for.
    pub fn request(&self) -> Option<Vec<OsString>> {
        let line = std::env::var_os(REQUEST).filter(|_| self.restricted)?;
        let line = line.to_string_lossy();
        let mut words = line.split_whitespace().peekable();
        words.next_if_eq(&"gridwolf");
        words.peek()?;
        Some(
            ["gridwolf"]
                .into_iter()
                .chain(words)
                .map(Into::into)
                .collect(),
        )
    }

    /// Checks the paths of a command line. An `--allow` there widens nothing, since only `self` is
    /// asked.
    pub fn check(&self, matches: &ArgMatches) -> Result<(), Error> {
        for id in matches
            .ids()
            .map(|id| id.as_str())
            .filter(|id| *id != "allow")
        {
            let mut paths = matches
                .try_get_many::<PathBuf>(id)
                .ok()
                .flatten()
                .into_iter()
                .flatten();
            paths.try_for_each(|path| self.check_path(id, path))?;
        }
        matches
            .subcommand()
            .map_or(Ok(()), |(_, inner)| self.check(inner))
    }

    /// Checks the value of one argument. The message is the same whether or not the file exists.
    pub fn check_path(&self, id: &str, path: &Path) -> Result<(), Error> {
        let is_built_in = |name: &str| match id {
            "case" | "others" => formats::builtin::find(name).is_some(),
            "monitor" => Edit::monitoring(name).is_some(),
            "drill" => formats::drill::BUILT_IN
                .iter()
                .any(|(known, _)| *known == name),
            _ => false,
        };
        // No link is followed and no file is touched: only the working folder is put in front.
        let is_same = |allowed: &PathBuf| {
            absolute(allowed).is_ok_and(|allowed| absolute(path).ok() == Some(allowed))
        };
        let is_allowed = !WRITTEN.contains(&id) && self.allow.iter().any(is_same);
        if !self.restricted || is_allowed || path.to_str().is_some_and(is_built_in) {
            return Ok(());
        }
        let others: String = self
            .allow
            .iter()
            .map(|allowed| format!(", {}", allowed.display()))
            .collect();
        Err(Error::Input(format!(
            "{}: this account is restricted: it writes no files, and opens only what is built \
             in{others}",
            path.display()
        )))
    }
}
