//! A path that the operator types. Nothing writes over a file without asking.

use std::env;
use std::path::{Path, PathBuf};

use super::context::Context;
use super::error::{CommandError, Outcome};
use crate::formats::WriteError;

const FORCE: &str = "--force";

/// No shell has seen this path, so `~/` is expanded here.
pub fn path_of(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    text.strip_prefix("~/")
        .and_then(|rest| Some(env::home_dir()?.join(rest)))
        .unwrap_or_else(|| text.into())
}

/// A file that may be written.
pub struct Target {
    /// As it was typed.
    pub name: String,
    pub path: PathBuf,
    pub force: bool,
}

/// The file that the command's argument names. If that exists, it asks instead, and the answer runs
/// the command again.
pub fn target(context: &mut Context, argument: &str) -> Result<Option<Target>, CommandError> {
    let forced = argument
        .strip_prefix(FORCE)
        .or(argument.strip_suffix(FORCE));
    let (name, command) = (forced.unwrap_or(argument).trim(), context.command);
    let (path, force) = (path_of(name), forced.is_some());
    if path.is_file() && !force {
        let answers = [
            ("Use another name", format!("{command} ")),
            ("Replace it", format!("{command} {FORCE} {name}")),
        ];
        let answers = answers.map(|(text, line)| (text.to_owned(), line));
        return context
            .menu(format!("{name} exists"), answers.into())
            .map(|()| None);
    }
    if force {
        context.desk.before_replacing(&path);
    }
    Ok(Some(Target {
        name: name.into(),
        path,
        force,
    }))
}

/// Runs a writer on that file.
pub fn write(
    context: &mut Context,
    argument: &str,
    what: &str,
    writer: impl FnOnce(&Path, bool) -> Result<Vec<String>, WriteError>,
) -> Outcome {
    let Some(Target { name, path, force }) = target(context, argument)? else {
        return Ok(());
    };
    let warnings = writer(&path, force)?;
    context.desk.note(format!("wrote {what} to {name}"));
    warnings
        .into_iter()
        .for_each(|warning| context.desk.warn(warning));
    Ok(())
}
