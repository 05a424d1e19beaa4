//! An analysis as a command. Its flags come from its parameters, and `--json`, `--csv`, `--save`
//! and the exit status are the same for all.

mod compare;
mod list;

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};

use crate::analysis::{self, Analysis, Context, Options, Slack, tables};
use crate::cli::case::CaseFlags;
use crate::cli::error::{Error, Exit};
use crate::cli::process::Process;
use crate::cli::progress::cancel_on_interrupt;
use crate::cli::session::Session;
use crate::cli::{page, parameters};
use crate::formats;
use crate::grid::{Dispatch, Penalties, Scenario, Step, Study};
use crate::report::Status;

/// A row of the list of commands.
#[derive(Clone, Copy, Debug)]
struct Entry {
    name: &'static str,
    about: &'static str,
    examples: &'static str,
    flags: fn(Command) -> Command,
    run: fn(&Invocation, &Process) -> Result<Exit, Error>,
}

impl Entry {
    const fn of<A: Analysis>(
        name: &'static str,
        about: &'static str,
        examples: &'static str,
    ) -> Self {
        Self {
            name,
            about,
            examples,
            flags: flags::<A>,
            run: run::<A>,
        }
    }
}

#[derive(Args, Debug)]
struct Common {
    #[command(flatten)]
    case: CaseFlags,
    /// Write a study (.toml) or MATPOWER case (.m) with the edits, and the result's devices and
    /// dispatch
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save: Option<PathBuf>,
    /// Write a page (.html or .md) with the verdict, the tables, the plots, and the command that
    /// gives them again
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Write a scenario (.toml): the case's name and the list of edits
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_scenario: Option<PathBuf>,
    /// A note to keep in that scenario
    #[arg(
        long,
        value_name = "TEXT",
        requires = "save_scenario",
        help_heading = "Output",
        hide_short_help = true
    )]
    note: Option<String>,
}

/// One of the analyses, as the command line asks for it.
#[derive(Debug)]
pub struct Invocation {
    entry: Entry,
    common: Box<Common>,
    matches: ArgMatches,
}

impl Invocation {
    pub fn run(&self, process: &Process) -> Result<Exit, Error> {
        (self.entry.run)(self, process)
    }
}

fn flags<A: Analysis>(command: Command) -> Command {
    let (options, context) = (A::Options::default(), Context::fixed(Penalties::HARD));
    command
        .args(
            A::Options::parameters()
                .into_iter()
                // Every command has this flag, and an analysis may read it too.
                .filter(|parameter| parameter.name != "list")
                .map(|parameter| parameters::flag(parameter, &options)),
        )
        .args(
            A::context_parameters()
                .into_iter()
                .map(|parameter| parameters::flag(parameter, &context)),
        )
}

fn run<A: Analysis>(invocation: &Invocation, process: &Process) -> Result<Exit, Error> {
    let case = &invocation.common.case;
    answer::<A>(invocation, process, |_| {
        Session::open(process, case.name(), &case.changes)
    })
}

/// `open` reads the cases, once all that can be checked without them has been.
fn answer<'a, A: Analysis>(
    invocation: &Invocation,
    process: &'a Process,
    open: impl FnOnce(&mut A::Options) -> Result<Session<'a>, Error>,
) -> Result<Exit, Error> {
    let Invocation {
        common, matches, ..
    } = invocation;
    let Common {
        case,
        save,
        report: page,
        save_scenario,
        note,
    } = &**common;
    (save_scenario.iter()).try_for_each(|path| process.check_target(path))?;
    let targets: Vec<_> = [save, page, save_scenario].into_iter().flatten().collect();
    if (1..targets.len()).any(|at| targets[..at].contains(&targets[at])) {
        return Err(Error::input(
            "each file that is written needs a name of its own",
        ));
    }
    if let Some(path) = save {
        formats::check_name(path)?;
        process.check_target(path)?;
    }
    (page.iter()).try_for_each(|path| page::check_target(process, path))?;
    let mut new_files =
        parameters::kept_paths(A::Options::parameters(), matches).filter(|path| !path.is_file());
    new_files.try_for_each(|path| process.check_target(path))?;
    let settings = process.settings(case.changes.ignore_q_limits);
    let mut options = A::Options::configured(&settings);
    parameters::read(A::Options::parameters(), matches, &mut options).map_err(Error::input)?;

    process.start_threads(true)?;
    let mut session = open(&mut options)?;
    (save_scenario.iter()).try_for_each(|path| session.base.check_name(path))?;
    let mut context = Context {
        observer: session.observer(),
        ..settings.context(session.study())
    };
    parameters::read(A::context_parameters(), matches, &mut context).map_err(Error::input)?;
    if A::KEEPS_BEST {
        context.cancel = cancel_on_interrupt();
    }
    // The edits are worth keeping even where they have no solution.
    let kept = (save_scenario.iter()).map(|path| {
        let scenario = scenario_of(&session, matches, note.as_deref());
        session.save_scenario(&scenario, path).map(|()| path)
    });
    let mut written: Vec<_> = kept.collect();
    let answer = match session.subject.run::<A>(&context, options) {
        Ok(answer) => answer,
        Err(error) => {
            let error = with_advice(error, session.study(), &context);
            return session.fail(A::KEYS, error);
        }
    };
    session.stop_clock();
    if process.flags.output.is_one_table() {
        (tables::monitored::note(&session.study().network).iter())
            .for_each(|note| session.warn(note));
    }

    let mut report = answer.report();

    match save {
        Some(path) if report.status == Status::Failed => session.warn(&format!(
            "{} is not written, since there is no solution",
            path.display()
        )),
        Some(path) => written.push(session.save(&answer.study(), path).map(|()| path)),
        None => {}
    }
    written.extend(
        page.iter()
            .map(|path| session.write_page(&answer, &context, path).map(|()| path)),
    );
    for path in written.iter().flatten() {
        report = report.heading(format!("Saved {}", path.display()));
    }
    // A result that took minutes is shown even if the disk refuses it.
    let exit = session.print(report);
    written.into_iter().find_map(Result::err).map_or(exit, Err)
}

/// What `--save-scenario` keeps. It takes the name of its new file, unless `--scenario` gives one.
fn scenario_of(session: &Session, matches: &ArgMatches, note: Option<&str>) -> Scenario {
    let mut scenario = session.subject.scenario.clone();
    if !matches.contains_id("scenario") {
        scenario.name.clear();
    }
    note.into_iter()
        .for_each(|note| scenario.note = note.into());
    let is_given = |flag| {
        matches.try_contains_id(flag).is_ok()
            && matches.value_source(flag) == Some(clap::parser::ValueSource::CommandLine)
    };
    if is_given("adjust") && scenario.steps.last() != Some(&Step::Adjust) {
        scenario.steps.push(Step::Adjust);
    }
    for flag in ["secure", "ignore_q_limits"]
        .into_iter()
        .filter(|flag| is_given(flag))
    {
        session.warn(&format!(
            "a scenario keeps its edits and not how it is solved, so give --{} again",
            flag.replace('_', "-")
        ));
    }
    scenario
}

/// Adds what to try when a power flow fails. Many public cases store no usable dispatch, but have
/// offers.
fn with_advice(error: analysis::Error, study: &Study, context: &Context) -> Error {
    let analysis::Error::Flow(failure) = error else {
        return error.into();
    };
    let mut cause = failure.to_string();
    if study.dispatch == Dispatch::Stored && study.network.has_offers() {
        cause += "\n  that is at the stored dispatch; --dispatch market finds another";
    }
    if context.flow.slack == Slack::Single {
        cause += "\n  --slack distributed helps where the units' schedule is far from the load";
    }
    if context.flow.q_limits {
        cause += "\n  --ignore-q-limits shows whether it is for want of reactive power";
    }
    Error::NoSolution(cause)
}

impl Subcommand for Invocation {
    fn augment_subcommands(top: Command) -> Command {
        top.subcommands(list::ALL.iter().map(|entry| {
            let command = Common::augment_args((entry.flags)(Command::new(entry.name)));
            command
                .about(entry.about)
                .long_about(None)
                .after_help(entry.examples)
        }))
    }

    fn augment_subcommands_for_update(top: Command) -> Command {
        Self::augment_subcommands(top)
    }

    fn has_subcommand(name: &str) -> bool {
        list::ALL.iter().any(|entry| entry.name == name)
    }
}

impl FromArgMatches for Invocation {
    fn from_arg_matches(top: &ArgMatches) -> Result<Self, clap::Error> {
        let find =
            |(name, matches)| Some((*list::ALL.iter().find(|entry| entry.name == name)?, matches));
        let found: Option<(Entry, &ArgMatches)> = top.subcommand().and_then(find);
        let (entry, matches) =
            found.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::InvalidSubcommand))?;
        Ok(Self {
            entry,
            common: Box::new(Common::from_arg_matches(matches)?),
            matches: matches.clone(),
        })
    }

    fn update_from_arg_matches(&mut self, top: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(top).map(|invocation| *self = invocation)
    }
}
