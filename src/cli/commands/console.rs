//! `gridwolf [CASE]`

use std::path::{self, Path};

use clap::Args;

use crate::cli::allocator;
use crate::cli::case::{self, CaseFlags};
use crate::cli::error::{Error, Exit};
use crate::cli::output::Output;
use crate::cli::process::Process;

use crate::console::{self, Options, Palette};
use crate::desk::{Desk, Origin, Saved};
use crate::formats::config::{self, ThemeName};
use crate::formats::{self, builtin};

#[derive(Args, Debug, Default, PartialEq)]
#[command(next_help_heading = "Console")]
pub struct Console {
    /// Bring back the last desk, or the last one on CASE, with its undo history
    #[arg(long)]
    resume: bool,
    /// Draw with ASCII alone
    #[arg(long)]
    ascii: bool,
    /// Start on the secure market
    #[arg(long, conflicts_with = "resume")]
    secure: bool,
    #[command(flatten)]
    case: CaseFlags,
}

impl Console {
    pub fn case_name(&self) -> &Path {
        self.case.name()
    }

    pub fn run(&self, process: &Process) -> Result<Exit, Error> {
        if process.flags.output != Output::default() {
            return Err(Error::input(
                "the console prints no report; name a command, as in gridwolf market --json",
            ));
        }
        if self.resume
            && self.case == CaseFlags::default()
            && let Some(drill) = super::drill::Drill::interrupted(self.ascii)
        {
            return drill.run(process);
        }
        process.start_threads(false)?;
        let desk = if self.resume {
            self.resumed(process)
        } else {
            self.opened(process)
        }?;
        if desk.results().is_large() {
            allocator::give_back_freed_memory();
        }
        console::run(desk, &process.console_options(self.ascii), Vec::new())
            .map(Exit::Status)
            .map_err(|error| Error::Input(error.to_string()))
    }

    fn opened(&self, process: &Process) -> Result<Desk, Error> {
        let changes = &self.case.changes;
        let loaded = case::load(
            self.case.name(),
            changes.bids.as_deref(),
            changes.dynamics.as_deref(),
        )?;
        let settings = process.settings(changes.ignore_q_limits);
        // The journal holds the value that a change came to.
        let typed = changes.edits.0.iter();
        let edits = if typed.clone().any(|typed| typed.edit.is_relative()) {
            let case = changes.edited(loaded.study.clone(), &settings, |_| {})?;
            case.edits.iter().map(ToString::to_string).collect()
        } else {
            typed.clone().map(|typed| typed.edit.to_string()).collect()
        };
        let whole = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.into());
        let origin = Origin {
            case: lasting_name(self.case.name()),
            bids: changes.bids.as_deref().map(whole),
            dynamics: changes.dynamics.as_deref().map(whole),
            edits,
            secure: self.secure,
            ignore_q_limits: changes.ignore_q_limits,
        };
        let mut desk = Desk::open(loaded.study, origin, settings, config::state_folder())
            .map_err(Error::input)?;
        loaded
            .warnings
            .into_iter()
            .chain(typed.filter_map(|typed| typed.warning.clone()))
            .for_each(|warning| desk.warn(warning));
        Ok(desk)
    }

    fn resumed(&self, process: &Process) -> Result<Desk, Error> {
        let changes = &self.case.changes;
        if changes.bids.is_some() || changes.dynamics.is_some() || !changes.edits.0.is_empty() {
            return Err(Error::input(
                "--resume brings back the bids, machine data and edits that the desk had; give \
                 none",
            ));
        }
        let wanted = self.case.case.as_deref().map(lasting_name);
        let may_open = |origin: &Origin| {
            let files = origin
                .bids
                .iter()
                .chain(&origin.dynamics)
                .map(|path| ("data", path.as_path()));
            let mut paths = files.chain([("case", Path::new(&origin.case))]);
            paths.all(|(id, path)| process.flags.restriction.check_path(id, path).is_ok())
        };
        let is_wanted = |origin: &Origin| {
            wanted.as_ref().is_none_or(|case| *case == origin.case) && may_open(origin)
        };
        let found = config::state_folder()
            .map(|folder| Saved::find(&folder, is_wanted))
            .transpose();
        let Some(saved) = found?.flatten() else {
            let mut desk = self.opened(process)?;
            desk.warn(String::from(
                "there is no desk to resume, so this is a new one",
            ));
            return Ok(desk);
        };
        let origin = saved.origin();
        let loaded = match &saved.subject.study {
            Some(text) => formats::read_case(text, &origin.case, None)?,
            None => case::load(
                Path::new(&origin.case),
                origin.bids.as_deref(),
                origin.dynamics.as_deref(),
            )?,
        };
        let settings = process.settings(changes.ignore_q_limits || origin.ignore_q_limits);
        Desk::resume(loaded.study, settings, saved).map_err(Error::input)
    }
}

impl Process {
    pub fn console_options(&self, ascii: bool) -> Options {
        Options {
            palette: match self.config.theme {
                ThemeName::Standard => Palette::Standard,
                ThemeName::ColourBlind => Palette::ColourBlind,
                ThemeName::Monochrome => Palette::Monochrome,
            },
            ascii: ascii || self.config.ascii,
            mouse: self.config.mouse,
            restricted: self.flags.restriction.restricted,
            keys: self.config.keys.clone(),
        }
    }
}

/// A name that finds the case from any folder.
fn lasting_name(case: &Path) -> String {
    match case.to_str().and_then(builtin::find) {
        Some(builtin) => builtin.name.into(),
        None => path::absolute(case)
            .as_deref()
            .unwrap_or(case)
            .display()
            .to_string(),
    }
}
