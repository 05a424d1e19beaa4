//! The options of an analysis are plain data. One table says what each is called and which values
//! it takes, and from that table come the checks, the flags of the command line and the settings of
//! the console.

use std::ffi::OsStr;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use super::Settings;
use crate::flow::Slack;
use crate::market::{Context, SecurityLevel};

pub trait Options: Clone + Default + Send + Sync + 'static {
    fn parameters() -> Vec<Parameter<Self>>;

    /// The defaults, with what the user has configured.
    fn configured(_settings: &Settings) -> Self {
        Self::default()
    }

    /// Whether every value is one that its parameter takes.
    fn check(&self) -> Result<(), OptionError> {
        let mut copy = self.clone();
        for parameter in Self::parameters() {
            for value in parameter.values(self) {
                let refused = |cause| OptionError::Value {
                    name: parameter.name,
                    value: value.clone(),
                    cause,
                };
                parameter.set(&mut copy, &value).map_err(refused)?;
            }
        }
        Ok(())
    }

    fn parameter(name: &str) -> Result<Parameter<Self>, OptionError> {
        let found = Self::parameters()
            .into_iter()
            .find(|parameter| parameter.name == name);
        found.ok_or_else(|| OptionError::Unknown(name.into()))
    }

    /// The flags that make these out of the defaults.
    fn flags(&self) -> Vec<String> {
        Parameter::flags(Self::parameters(), self, &Self::default())
    }

    /// Sets one by its name, from the text that a user has typed.
    fn set(&mut self, name: &str, value: &str) -> Result<(), OptionError> {
        let parameter = Self::parameter(name)?;
        parameter
            .set(self, value)
            .map_err(|cause| OptionError::Value {
                name: parameter.name,
                value: value.into(),
                cause,
            })
    }
}

impl Options for () {
    fn parameters() -> Vec<Parameter<Self>> {
        Vec::new()
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum OptionError {
    #[error("there is no option {0:?}")]
    Unknown(String),
    #[error("{name} cannot be {value:?}: {cause}")]
    Value {
        name: &'static str,
        value: String,
        cause: Invalid,
    },
}

/// What a parameter takes, in place of the value that it was given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Invalid {
    #[error("give a number from {min} to {max}")]
    Number { min: String, max: String },
    #[error("that is not one of {}", .0.join(", "))]
    Word(Vec<&'static str>),
    #[error("{0}")]
    Form(&'static str),
}

impl Invalid {
    /// Reads a number within a range.
    pub fn number<T: FromStr + PartialOrd + Display>(
        text: &str,
        range: &RangeInclusive<T>,
    ) -> Result<T, Self> {
        let value = text
            .trim()
            .parse()
            .ok()
            .filter(|value| range.contains(value));
        value.ok_or_else(|| Self::Number {
            min: range.start().to_string(),
            max: range.end().to_string(),
        })
    }
}

/// How a value is written.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// `yes` or `no`; a flag says yes by being there.
    Switch,
    Word(Vec<&'static str>),
    /// Each of the rest has a placeholder, such as `N` or `BUS`.
    Text(&'static str),
    /// A file that is read.
    Path(&'static str),
    /// A file that is read if it exists, and written in any case.
    KeptPath(&'static str),
}

/// A field that holds values of `T`: one, at most one, or any number.
pub trait Slot<T>: 'static {
    const REPEATS: bool = false;
    fn put(&mut self, value: T);
    fn values(&self) -> &[T];
    fn unset(&mut self) {}
}

impl<T: 'static> Slot<T> for T {
    fn put(&mut self, value: T) {
        *self = value;
    }

    fn values(&self) -> &[T] {
        std::slice::from_ref(self)
    }
}

impl<T: 'static> Slot<T> for Option<T> {
    fn put(&mut self, value: T) {
        *self = Some(value);
    }

    fn values(&self) -> &[T] {
        self.as_slice()
    }

    fn unset(&mut self) {
        *self = None;
    }
}

impl<T: 'static> Slot<T> for Vec<T> {
    const REPEATS: bool = true;

    fn put(&mut self, value: T) {
        self.push(value);
    }

    fn values(&self) -> &[T] {
        self
    }

    fn unset(&mut self) {
        self.clear();
    }
}

type Setter<O> = dyn Fn(&mut O, Option<&OsStr>) -> Result<(), Invalid> + Send + Sync;
type Getter<O> = dyn Fn(&mut O) -> Vec<String> + Send + Sync;

/// One field of the options `O`, as a user knows it.
pub struct Parameter<O> {
    pub name: &'static str,
    pub help: &'static str,
    pub form: Form,
    pub repeats: bool,
    /// The parameters that cannot be given with this one.
    pub excludes: &'static [&'static str],
    /// The value that it has when it is named without one.
    pub bare: Option<&'static str>,
    set: Box<Setter<O>>,
    get: Box<Getter<O>>,
}

impl<O: Clone + 'static> Parameter<O> {
    /// For a value with a syntax of its own. `show` writes what `read` reads.
    pub fn new<T, S: Slot<T>>(
        name: &'static str,
        form: Form,
        help: &'static str,
        field: fn(&mut O) -> &mut S,
        read: impl Fn(&OsStr) -> Result<T, Invalid> + Send + Sync + 'static,
        show: impl Fn(&T) -> String + Send + Sync + 'static,
    ) -> Self {
        let set = move |options: &mut O, text: Option<&OsStr>| {
            match text {
                Some(text) => S::put(field(options), read(text)?),
                None => S::unset(field(options)),
            }
            Ok(())
        };
        let get = move |options: &mut O| S::values(field(options)).iter().map(&show).collect();
        Self {
            name,
            help,
            form,
            repeats: S::REPEATS,
            excludes: &[],
            bare: None,
            set: Box::new(set),
            get: Box::new(get),
        }
    }

    pub fn switch(name: &'static str, help: &'static str, field: fn(&mut O) -> &mut bool) -> Self {
        Self {
            form: Form::Switch,
            ..Self::choice(name, help, [("yes", true), ("no", false)], field)
        }
    }

    pub fn choice<T: Copy + PartialEq + Send + Sync + 'static, S: Slot<T>>(
        name: &'static str,
        help: &'static str,
        choices: impl IntoIterator<Item = (&'static str, T)>,
        field: fn(&mut O) -> &mut S,
    ) -> Self {
        let (words, values): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
        let (form, shown) = (Form::Word(words.clone()), (words.clone(), values.clone()));
        let read = move |text: &OsStr| {
            let at = words
                .iter()
                .position(|word| text.eq_ignore_ascii_case(word));
            at.map(|at| values[at])
                .ok_or_else(|| Invalid::Word(words.clone()))
        };
        let show = move |value: &T| {
            shown
                .1
                .iter()
                .position(|known| known == value)
                .map_or("", |at| shown.0[at])
                .into()
        };
        Self::new(name, form, help, field, read, show)
    }

    pub fn number<T: FromStr + PartialOrd + Display + Send + Sync + 'static, S: Slot<T>>(
        name: &'static str,
        placeholder: &'static str,
        help: &'static str,
        range: RangeInclusive<T>,
        field: fn(&mut O) -> &mut S,
    ) -> Self {
        let read = move |text: &OsStr| Invalid::number(&text.to_string_lossy(), &range);
        Self::new(
            name,
            Form::Text(placeholder),
            help,
            field,
            read,
            T::to_string,
        )
    }

    /// Such as the name of a bus, which only the case can check.
    pub fn text<S: Slot<String>>(
        name: &'static str,
        placeholder: &'static str,
        help: &'static str,
        field: fn(&mut O) -> &mut S,
    ) -> Self {
        Self::new(
            name,
            Form::Text(placeholder),
            help,
            field,
            |text| Ok(text.to_string_lossy().into()),
            String::clone,
        )
    }

    pub fn path(
        name: &'static str,
        form: Form,
        help: &'static str,
        field: fn(&mut O) -> &mut Option<PathBuf>,
    ) -> Self {
        Self::new(
            name,
            form,
            help,
            field,
            |text| Ok(PathBuf::from(text)),
            |path| path.display().to_string(),
        )
    }

    pub fn excluding(self, excludes: &'static [&'static str]) -> Self {
        Self { excludes, ..self }
    }

    pub fn or_bare(self, value: &'static str) -> Self {
        Self {
            bare: Some(value),
            ..self
        }
    }

    /// One that repeats gains the value.
    pub fn set(&self, options: &mut O, text: impl AsRef<OsStr>) -> Result<(), Invalid> {
        (self.set)(options, Some(text.as_ref()))
    }

    /// Empties one that may be left out.
    pub fn unset(&self, options: &mut O) {
        (self.set)(options, None).ok();
    }

    /// Those of `parameters` in which `options` differ from `defaults`, as words of a command line.
    pub fn flags(parameters: Vec<Self>, options: &O, defaults: &O) -> Vec<String> {
        let differ =
            (parameters.into_iter()).filter(|one| one.values(options) != one.values(defaults));
        let words = |one: Self| match one.form {
            Form::Switch => vec![format!("--{}", one.name)],
            _ if one.bare.is_some_and(|bare| one.values(options) == [bare]) => {
                vec![format!("--{}", one.name)]
            }
            _ => (one.values(options).iter())
                .map(|value| format!("--{}={value}", one.name))
                .collect(),
        };
        differ.flat_map(words).collect()
    }

    pub fn values(&self, options: &O) -> Vec<String> {
        (self.get)(&mut options.clone())
    }
}

impl Parameter<Context> {
    pub fn slack() -> Self {
        let help = "Who makes up for losses and changes of load: the reference bus, or all units \
                    by their room to move";
        let choices = [
            ("single", Slack::Single),
            ("distributed", Slack::Distributed),
        ];
        Self::choice("slack", help, choices, |context| &mut context.flow.slack)
    }

    /// `help` says what the secure market does for the analysis.
    pub fn secure(help: &'static str) -> Self {
        Self {
            bare: Some("flows"),
            ..Self::choice("secure", help, SecurityLevel::WORDS, |context| {
                &mut context.security
            })
        }
    }
}
