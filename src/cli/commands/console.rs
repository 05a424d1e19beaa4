//! `gridwolf [CASE]`

use std::path::{self, Path};
use std::sync::Arc;

use clap::Args;

use crate::analysis::Observer;
use crate::cli::allocator;
use crate::cli::case::CaseFlags;
use crate::cli::error::{Error, Exit};
use crate::cli::output::Output;
use crate::cli::process::Process;

use crate::console::{self, Options, Palette};
use crate::desk::{Desk, Kept, Origin, Saved};
use crate::formats::config::{self, ThemeName};
use crate::formats::{self, builtin, scenario};

#[derive(Args, Debug, Default, PartialEq)]
#[command(next_help_heading = "Console")]
pub struct Console {
    /// Bring back the last desk, or the last one on CASE, with its undo history
    #[arg(long)]
    resume: bool,
    /// Draw with ASCII alone
    #[arg(long)]
    ascii: bool,
    /// Start on the secure market; --secure=full also holds lost units and voltages
    #[arg(long, conflicts_with = "resume", value_name = "LEVEL", value_parser = ["flows", "full"])]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "flows")]
    secure: Option<String>,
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
        let (opened, typed) = (changes.read(self.case.name())?, changes.only_scenario()?);
        let settings = process.settings(changes.ignore_q_limits);
        // The journal holds the value that a change came to.
        let scenario = changes
            .followed(&opened, typed, false, &settings, Observer::default())?
            .scenario;
        // A scenario opens as a what-if on its base, and plain edits are part of the live grid.
        let live = match scenario.name.is_empty() {
            true => scenario.steps.clone(),
            false => changes.monitored_parts(),
        };
        let whole = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.into());
        let origin = Origin {
            case: lasting_name(&opened.base.case),
            bids: opened.base.bids.as_deref().map(whole),
            dynamics: opened.base.dynamics.as_deref().map(whole),
            lists: opened.base.lists.map(|path| whole(path)),
            edits: live.iter().map(ToString::to_string).collect(),
            secure: self.secure.is_some(),
            secure_full: self.secure.as_deref() == Some("full"),
            ignore_q_limits: changes.ignore_q_limits,
        };
        let study = Arc::unwrap_or_clone(opened.case.study);
        let mut desk =
            Desk::open(study, origin, settings, config::state_folder()).map_err(Error::input)?;
        if !scenario.name.is_empty() {
            let kept = Kept {
                scenario,
                applied: None,
            };
            let ready = desk.question(&kept).ready(&desk.context())?;
            desk.open_scenario(&ready).map_err(Error::input)?;
        }
        let typed = changes
            .edits
            .0
            .iter()
            .filter_map(|typed| typed.warning.clone());
        (opened.warnings.into_iter().chain(typed)).for_each(|warning| desk.warn(warning));
        Ok(desk)
    }

    fn resumed(&self, process: &Process) -> Result<Desk, Error> {
        let changes = &self.case.changes;
        if changes.bids.is_some()
            || changes.dynamics.is_some()
            || changes.lists() != Default::default()
            || !changes.monitor.is_empty()
            || !changes.edits.0.is_empty()
            || !changes.scenario.is_empty()
        {
            return Err(Error::input(
                "--resume brings back the bids, machine data, lists and edits that the desk had; \
                 give none",
            ));
        }
        let file = scenario::read(self.case.name())?;
        let wanted = (file.map(|file| file.base.case).or(self.case.case.clone()))
            .map(|case| lasting_name(&case));
        let may_open = |origin: &Origin| {
            let base = origin.base();
            let files = base.additions().map(|(_, path)| ("data", path.as_path()));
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
            None => origin.base().load()?,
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
