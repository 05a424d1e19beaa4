//! A flag for each row of the table of edits.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::grid::edit::{Typed, VERBS, Verb};

/// The edits that `-h` has room for. `--help` lists them all.
const COMMON: [&str; 9] = [
    "trip",
    "restore",
    "load",
    "rating",
    "redispatch",
    "level",
    "tcsc",
    "svc",
    "dispatch",
];

/// `--monitor` takes a file too, and so is a flag of the case.
fn flags() -> impl Iterator<Item = &'static Verb> {
    VERBS.iter().filter(|verb| verb.name != "monitor")
}

/// In the order in which they were typed, whatever their flags.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edits(pub Vec<Typed>);

impl Args for Edits {
    fn augment_args(command: Command) -> Command {
        command.args(flags().map(|verb| {
            Arg::new(verb.name)
                .long(verb.name)
                .value_name(verb.syntax)
                .help(verb.help)
                .long_help(format!(
                    "{}\n\nFor example: --{} {}",
                    verb.help, verb.name, verb.example
                ))
                .help_heading("Edits, applied in the order given")
                .hide_short_help(!COMMON.contains(&verb.name))
                .action(ArgAction::Append)
                .allow_negative_numbers(true)
                .value_parser(|argument: &str| Typed::parse(verb.name, argument))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Edits {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name| {
            Some(
                matches
                    .indices_of(name)?
                    .zip(matches.get_many::<Typed>(name)?),
            )
        };
        let mut edits: Vec<_> = flags()
            .filter_map(|verb| given(verb.name))
            .flatten()
            .collect();
        edits.sort_by_key(|(position, _)| *position);
        Ok(Self(
            edits.into_iter().map(|(_, edit)| edit.clone()).collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
