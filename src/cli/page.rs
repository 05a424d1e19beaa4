//! `--report`: the page of an answer, which ends with the command that was typed.

use std::path::Path;

use super::error::Error;
use super::process::Process;
use crate::analysis::Context;
use crate::formats;
use crate::report::{Markup, Page};

/// The flags for writing a file, each with a value. Run again, they would only be refused.
const WRITING: [&str; 5] = [
    "--report",
    "--save",
    "--save-scenario",
    "--note",
    "--checkpoint",
];

/// This process's command, less what writes files, and with any seed that is only configured.
pub fn command(process: &Process) -> Vec<String> {
    let typed = std::env::args_os().skip(1);
    let mut typed = typed.map(|word| word.to_string_lossy().into_owned());
    let mut words = vec!["gridwolf".to_owned()];
    while let Some(word) = typed.next() {
        match word.split_once('=') {
            None if WRITING.contains(&word.as_str()) => drop(typed.next()),
            Some((flag, _)) if WRITING.contains(&flag) => {}
            None if word == "--force" => {}
            _ => words.push(word),
        }
    }
    let seed = process.config.seed;
    if process.flags.seed.is_none() && seed != Context::DEFAULT_SEED {
        words.insert(1, format!("--seed={seed}"));
    }
    words
}

pub fn check_target(process: &Process, path: &Path) -> Result<(), Error> {
    Markup::of(path).map_err(Error::input)?;
    process.check_target(path)
}

pub fn write(process: &Process, page: &Page, path: &Path) -> Result<(), Error> {
    let text = Markup::of(path).and_then(|markup| page.render(markup));
    let text = text.map_err(Error::input)?;
    Ok(formats::write_file(path, text, process.flags.force)?)
}
