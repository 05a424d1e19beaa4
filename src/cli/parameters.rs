//! A flag for each parameter of an analysis.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::PossibleValuesParser;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, value_parser};

use crate::analysis::{Form, OptionError, Parameter};

/// `defaults` are what the help shows, and what a value is tried on.
pub fn flag<O: Clone + Send + Sync + 'static>(parameter: Parameter<O>, defaults: &O) -> Arg {
    let mut flag = Arg::new(parameter.name)
        .long(parameter.name)
        .help(parameter.help)
        .conflicts_with_all(parameter.excludes);
    if parameter.repeats {
        flag = flag.action(ArgAction::Append);
    }
    if let Some(value) = parameter.bare {
        // A case may follow the flag, and could not be told from one of a few words.
        flag = (flag.num_args(0..=1).default_missing_value(value))
            .require_equals(parameter.name == "secure");
    }
    if parameter.form != Form::Switch && !parameter.help.contains("[default") {
        flag = flag.default_values(parameter.values(defaults));
    }
    match parameter.form.clone() {
        Form::Switch => flag.action(ArgAction::SetTrue),
        Form::Word(words) => {
            let placeholder = parameter.name.to_uppercase().replace('-', "_");
            flag.value_name(placeholder)
                .ignore_case(true)
                .value_parser(PossibleValuesParser::new(words))
        }
        // Restricted mode knows a path by this type.
        Form::Path(placeholder) | Form::KeptPath(placeholder) => flag
            .value_name(placeholder)
            .value_parser(value_parser!(PathBuf)),
        Form::Text(placeholder) => {
            let (parameter, defaults) = (Arc::new(parameter), defaults.clone());
            let check = move |text: &str| {
                parameter
                    .set(&mut defaults.clone(), text)
                    .map(|()| text.to_owned())
            };
            flag.value_name(placeholder)
                .allow_negative_numbers(true)
                .value_parser(check)
        }
    }
}

/// Sets what the command line gives.
pub fn read<O: Clone + 'static>(
    parameters: Vec<Parameter<O>>,
    matches: &ArgMatches,
    options: &mut O,
) -> Result<(), OptionError> {
    for parameter in parameters
        .iter()
        .filter(|one| matches.value_source(one.name) == Some(ValueSource::CommandLine))
    {
        for value in matches.get_raw(parameter.name).into_iter().flatten() {
            let value = if parameter.form == Form::Switch {
                "yes".as_ref()
            } else {
                value
            };
            let refused = |cause| OptionError::Value {
                name: parameter.name,
                value: value.to_string_lossy().into(),
                cause,
            };
            parameter.set(options, value).map_err(refused)?;
        }
    }
    Ok(())
}

/// The files that the analysis will write.
pub fn kept_paths<O>(
    parameters: Vec<Parameter<O>>,
    matches: &ArgMatches,
) -> impl Iterator<Item = &Path> {
    let kept = parameters
        .into_iter()
        .filter(|parameter| matches!(parameter.form, Form::KeptPath(_)));
    kept.filter_map(|parameter| matches.get_one::<PathBuf>(parameter.name))
        .map(PathBuf::as_path)
}
