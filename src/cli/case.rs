//! The arguments that say which study a command works on, and its reading.

use std::path::{Path, PathBuf};

use clap::Args;

use super::edits::Edits;
use super::error::Error;
use crate::analysis::{Context, ErrorKind, Observer, Opened, ScenarioCase, Settings};
use crate::formats::{self, scenario::Lists, text::safe_name};
use crate::grid::edit::Edit;

use crate::grid::{Scenario, Step};

#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct CaseFlags {
    /// A built-in study (see `gridwolf cases`), or a study, scenario, MATPOWER, PSS/E RAW or IEEE
    /// CDF file [default: new-england]
    #[arg(value_name = "CASE", help_heading = None)]
    pub case: Option<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
}

/// What is added to a case and changed in it.
#[derive(Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Case")]
pub struct Changes {
    /// Take the units' offers from a CSV table: bus,c2,c1,c0, or bus,mw,price for blocks
    #[arg(long, value_name = "FILE.csv")]
    pub bids: Option<PathBuf>,
    /// Take machine data from a PSS/E DYR file
    #[arg(long, value_name = "FILE.dyr")]
    pub dynamics: Option<PathBuf>,
    /// Take the outages from a PSS/E CON file, a MATPOWER contab or a list of names, in place of
    /// the study's
    #[arg(long, value_name = "FILE")]
    pub list: Option<PathBuf>,
    /// Check limits only in a PSS/E MON file's elements, or in area:1, zone:2, kv:230 (and up),
    /// area:1@230 or subsystem:NAME; repeatable
    #[arg(long, value_name = "FILE|PART")]
    pub monitor: Vec<PathBuf>,
    /// Take named sets of buses from a PSS/E SUB file, if it does not lie beside the file that
    /// needs it
    #[arg(long, value_name = "FILE.sub", hide_short_help = true)]
    pub subsystems: Option<PathBuf>,
    /// Follow these steps first: a name, a colon, and edits, commit or adjust, joined by ;
    #[arg(
        long,
        value_name = "NAME: EDITS",
        allow_hyphen_values = true,
        hide_short_help = true
    )]
    pub scenario: Vec<Scenario>,
    /// In power flows, let units hold their voltage past their reactive limits
    #[arg(long)]
    pub ignore_q_limits: bool,
    #[command(flatten)]
    pub edits: Edits,
}

impl Changes {
    pub fn read(&self, case: &Path) -> Result<Opened, Error> {
        Ok(Opened::read(
            case,
            self.bids.as_deref(),
            self.dynamics.as_deref(),
            self.lists(),
        )?)
    }

    pub fn lists(&self) -> Lists {
        let files = self
            .monitor
            .iter()
            .filter(|value| Edit::monitoring(value).is_none());
        Lists {
            subsystems_file: self.subsystems.clone(),
            contingencies_file: self.list.clone(),
            monitor_files: files.cloned().collect(),
        }
    }

    /// The parts of the grid that `--monitor` names.
    pub fn monitored_parts(&self) -> Vec<Step> {
        self.monitor
            .iter()
            .filter_map(Edit::monitoring)
            .map(Step::Edit)
            .collect()
    }

    /// The one scenario of any command but `compare`.
    pub fn only_scenario(&self) -> Result<Option<&Scenario>, Error> {
        match &self.scenario[..] {
            [_, _, ..] => Err(Error::input(
                "only gridwolf compare takes several scenarios",
            )),
            one => Ok(one.first()),
        }
    }

    /// The case after the steps of its file, those of `typed`, and the edits, each on top of the
    /// last. With `edits_first` the edits are the starting point, as they are for all of a
    /// comparison.
    pub fn followed(
        &self,
        opened: &Opened,
        typed: Option<&Scenario>,
        edits_first: bool,
        settings: &Settings,
        observer: Observer,
    ) -> Result<ScenarioCase, Error> {
        let context = &Context {
            observer,
            ..settings.context(&opened.case.study)
        };
        context.warn_all(
            self.edits
                .0
                .iter()
                .filter_map(|typed| typed.warning.as_ref()),
        );
        let edits = self
            .edits
            .0
            .iter()
            .map(|typed| Step::Edit(typed.edit.clone()));
        // Each with the words that lead an error in it.
        let mut parts = [
            (String::new(), opened.scenario.steps.clone()),
            (
                typed.map_or(String::new(), |typed| {
                    format!("--scenario {}: ", typed.name)
                }),
                typed.map_or(Vec::new(), |typed| typed.steps.clone()),
            ),
            ("--".into(), edits.collect()),
        ];
        parts.rotate_right(edits_first.into());
        let own = typed.unwrap_or(&opened.scenario);
        let named = Scenario {
            name: safe_name(&own.name),
            note: own.note.clone(),
            steps: Vec::new(),
        };
        let mut subject = ScenarioCase::new(opened.case.clone(), &named, settings, context)?;
        for (lead, steps) in [("--".into(), self.monitored_parts())]
            .into_iter()
            .chain(parts)
        {
            let commit = Step::commit_between(&subject.scenario.steps, &steps);
            for step in commit.iter().chain(&steps) {
                subject =
                    subject
                        .then(step, settings, context)
                        .map_err(|error| match error.kind() {
                            ErrorKind::BadInput => Error::Input(format!("{lead}{step}: {error}")),
                            _ => error.into(),
                        })?;
            }
        }
        Ok(subject)
    }
}

impl CaseFlags {
    pub fn name(&self) -> &Path {
        self.case
            .as_deref()
            .unwrap_or(Path::new(formats::builtin::DEFAULT))
    }
}
