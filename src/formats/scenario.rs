//! The scenario file: a short TOML file that points to its base and lists what was done to it.

use std::fs;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::error::ensure;
use super::text::{self, safe_name};
use super::toml_file::{located, parse_maybe_versioned};
use super::{Error, WriteError, builtin, write_file};
use crate::grid::names::Names;
use crate::grid::{Scenario, Step, Study};

const FORMAT: u32 = 1;
/// A larger file is a case, and is not read twice to see that.
const MOST_BYTES: u64 = 4 << 20;
/// Of scenarios that each have the next as their base. A circle of them would never end.
const DEEPEST: usize = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Read {
    name: Option<String>,
    #[serde(default)]
    note: String,
    base: Spanned<String>,
    bids_file: Option<String>,
    dynamics_file: Option<String>,
    subsystems_file: Option<PathBuf>,
    contingencies_file: Option<PathBuf>,
    #[serde(default)]
    monitor_files: Vec<PathBuf>,
    #[serde(default)]
    edits: Vec<Spanned<String>>,
}

#[derive(Serialize)]
struct Written<'a> {
    format: u32,
    name: &'a str,
    note: &'a str,
    base: String,
    bids_file: Option<String>,
    dynamics_file: Option<String>,
    #[serde(flatten)]
    lists: Lists,
    edits: Vec<String>,
}

/// The files of a case.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Base {
    /// A built-in study's name, or a path.
    pub case: PathBuf,
    pub bids: Option<PathBuf>,
    pub dynamics: Option<PathBuf>,
    pub lists: Lists,
}

/// The files that say what is studied. Scenarios and journals store them under these names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lists {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subsystems_file: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contingencies_file: Option<PathBuf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub monitor_files: Vec<PathBuf>,
}

impl Lists {
    /// Each with the flag that names it.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        (self
            .subsystems_file
            .iter()
            .map(|path| ("--subsystems", path)))
        .chain(self.contingencies_file.iter().map(|path| ("--list", path)))
        .chain(self.monitor_files.iter().map(|path| ("--monitor", path)))
    }

    pub fn map(&self, new: impl Fn(&PathBuf) -> PathBuf) -> Self {
        Self {
            subsystems_file: self.subsystems_file.as_ref().map(&new),
            contingencies_file: self.contingencies_file.as_ref().map(&new),
            monitor_files: self.monitor_files.iter().map(&new).collect(),
        }
    }

    /// Monitored sets add up, and of the other files the later one counts.
    pub fn add(&mut self, later: Self) {
        self.subsystems_file = later.subsystems_file.or(self.subsystems_file.take());
        self.contingencies_file = later.contingencies_file.or(self.contingencies_file.take());
        self.monitor_files.extend(later.monitor_files);
    }
}

#[derive(Debug)]
pub struct ScenarioFile {
    /// Never itself a scenario: the steps of one come first.
    pub base: Base,
    pub scenario: Scenario,
    /// The file and the line of each step, as an error without a cause.
    places: Vec<Error>,
}

/// Whether some line sets a key that only a scenario has.
pub(super) fn is_scenario(text: &str) -> bool {
    let key = |line: &str| {
        let (key, value) = line.split_once('=')?;
        let is_toml =
            value.trim_start().starts_with(['"', '\'', '[']) && !value.trim_end().ends_with(';');
        is_toml.then(|| key.trim().trim_matches(['"', '\'']).to_owned())
    };
    let top = text.lines().take_while(|line| !line.starts_with('['));
    // A MATPOWER script may have a variable of such a name.
    let is_script = text.lines().any(|line| {
        ["function ", "mpc."]
            .iter()
            .any(|lead| line.trim_start().starts_with(lead))
    });
    !is_script
        && top
            .filter_map(key)
            .any(|key| key == "base" || key == "edits")
}

/// `None` for whatever is no scenario.
pub fn read(path: &Path) -> Result<Option<ScenarioFile>, Error> {
    read_within(path, DEEPEST)
}

fn read_within(path: &Path, depth: usize) -> Result<Option<ScenarioFile>, Error> {
    let is_short = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() <= MOST_BYTES);
    if is_built_in(path) || !is_short {
        return Ok(None);
    }
    let text = text::read(path).ok().filter(|text| is_scenario(text));
    let file = text.map(|text| parse(&text, path, depth)).transpose();
    file.map_err(|error| error.in_file(path.display()))
}

fn parse(text: &str, path: &Path, depth: usize) -> Result<ScenarioFile, Error> {
    let read: Read = parse_maybe_versioned(text, FORMAT)?;
    let beside = |name: &String| path.parent().unwrap_or(Path::new("")).join(name);
    let mut file = located(text, &read.base, |name| {
        ensure(
            depth > 0,
            "the base leads back to this scenario, or through too many others",
        )?;
        let case = builtin::find(name).map_or_else(|| beside(name), |known| known.name.into());
        let missing = format!("the base {} is no file or built-in study", case.display());
        ensure(is_built_in(&case) || case.is_file(), missing)?;
        Ok(read_within(&case, depth - 1)?.unwrap_or(ScenarioFile {
            base: Base {
                case,
                ..Base::default()
            },
            scenario: Scenario::default(),
            places: Vec::new(),
        }))
    })?;
    let Base { bids, dynamics, .. } = &mut file.base;
    for (own, named) in [(bids, &read.bids_file), (dynamics, &read.dynamics_file)] {
        ensure(
            own.is_none() || named.is_none(),
            "the base is a scenario that has such a file of bids or dynamics already",
        )?;
        *own = own.take().or(named.as_ref().map(beside));
    }
    let lists = Lists {
        subsystems_file: read.subsystems_file,
        contingencies_file: read.contingencies_file,
        monitor_files: read.monitor_files,
    };
    file.base
        .lists
        .add(lists.map(|name| path.with_file_name(name)));
    if !file.scenario.steps.is_empty() && !read.edits.is_empty() {
        file.scenario.steps.push(Step::Commit);
        file.places.push(Error::new(""));
    }
    for line in &read.edits {
        file.scenario.steps.push(located(text, line, |line| {
            line.parse().map_err(Error::new)
        })?);
        file.places.push(
            Error::new("")
                .at_offset(text, line.span().start)
                .in_file(path.display()),
        );
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = read.name.as_deref().filter(|name| !name.trim().is_empty());
    file.scenario.name = safe_name(name.unwrap_or(&stem));
    file.scenario.note = text::safe(&read.note);
    Ok(file)
}

impl ScenarioFile {
    /// Whether the study of its base takes every edit.
    pub fn check(&self, base: &Study, names: &Names) -> Result<(), Error> {
        let mut study = base.clone();
        for (step, place) in self.scenario.steps.iter().zip(&self.places) {
            let Step::Edit(edit) = step else { continue };
            edit.apply_named(&mut study, names).map_err(|cause| Error {
                cause: text::safe(&format!("{edit}: {cause}")),
                ..place.clone()
            })?;
        }
        Ok(())
    }
}

fn is_built_in(case: &Path) -> bool {
    case.to_str().and_then(builtin::find).is_some()
}

impl Base {
    /// The files beside the case, each with the flag that names it.
    pub fn additions(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        (self.bids.iter().map(|path| ("--bids", path)))
            .chain(self.dynamics.iter().map(|path| ("--dynamics", path)))
            .chain(self.lists.files())
    }

    /// With paths that are the same from any folder, and through any link.
    pub fn lasting(&self) -> Self {
        let whole = |path: &PathBuf| fs::canonicalize(path).unwrap_or_else(|_| path.clone());
        Self {
            case: if is_built_in(&self.case) {
                self.case.clone()
            } else {
                whole(&self.case)
            },
            bids: self.bids.as_ref().map(whole),
            dynamics: self.dynamics.as_ref().map(whole),
            lists: self.lists.map(whole),
        }
    }

    /// Refuses a name for a scenario of this base.
    pub fn check_name(&self, path: &Path) -> Result<(), Error> {
        let is_toml = (path.extension()).is_none_or(|end| end.eq_ignore_ascii_case("toml"));
        let (base, target) = (self.lasting(), fs::canonicalize(path).ok());
        let is_own = target.is_some_and(|target| {
            base.case == target || base.additions().any(|(_, file)| *file == target)
        });
        ensure(
            !is_own,
            "the scenario points to this file; give it another name",
        )
        .and_then(|()| ensure(is_toml, "a scenario is TOML; end its name in .toml"))
        .map_err(|error| error.in_file(path.display()))
    }
}

/// One without a name takes the file's.
pub fn save(base: &Base, scenario: &Scenario, path: &Path, force: bool) -> Result<(), WriteError> {
    base.check_name(path)?;
    let folder =
        fs::canonicalize(Path::new(".").join(path).with_file_name(".")).unwrap_or_default();
    let (base, stem) = (
        base.lasting(),
        path.file_stem().unwrap_or_default().to_string_lossy(),
    );
    let from_here = |file: &PathBuf| seen_from(&folder, file);
    let written = Written {
        format: FORMAT,
        name: if scenario.name.is_empty() {
            &stem
        } else {
            &scenario.name
        },
        note: &scenario.note,
        base: from_here(&base.case),
        bids_file: base.bids.as_ref().map(from_here),
        dynamics_file: base.dynamics.as_ref().map(from_here),
        lists: base.lists.map(|file| from_here(file).into()),
        edits: scenario.steps.iter().map(Step::to_string).collect(),
    };
    write_file(
        path,
        toml::to_string_pretty(&written).map_err(Error::new)?,
        force,
    )
}

/// A file in or near the folder gets a relative path, so that the two can move together.
fn seen_from(folder: &Path, file: &Path) -> String {
    let near = (folder
        .ancestors()
        .take(2)
        .filter(|above| above.parent().is_some()))
    .zip([".", ".."]);
    let mut relative =
        near.filter_map(|(above, way)| Some(Path::new(way).join(file.strip_prefix(above).ok()?)));
    let Some(path) = relative.next() else {
        return file.display().to_string();
    };
    let parts = path.components().map(Component::as_os_str);
    let text = Vec::from_iter(parts.map(|part| part.to_string_lossy())).join("/");
    let bare = text
        .strip_prefix("./")
        .filter(|name| builtin::find(name).is_none());
    bare.unwrap_or(&text).into()
}
