//! Opening a case: a built-in study by its name, or a file by what it holds.

use std::path::Path;

use super::psse::{con_file, dyr, mon_file, raw, subsystem};
use super::text::{self, nearest, safe_name};
use super::{Error, Loaded, bids, builtin, cdf, matpower, read_contingencies, scenario, study};
use crate::grid::names::Names;
use crate::grid::{Dispatch, Study};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Study,
    Matpower,
    Raw,
    Cdf,
}

/// A built-in study's name comes first; `./name` opens a file of that name.
pub fn open(case: impl AsRef<Path>) -> Result<Loaded, Error> {
    let path = case.as_ref();
    let given = path.to_string_lossy();
    if let Some(builtin) = builtin::find(&given) {
        return builtin.load();
    }
    if !path.exists() && path.extension().is_none() && path.components().count() <= 1 {
        let names: Vec<_> = builtin::ALL.iter().map(|builtin| builtin.name).collect();
        let error = Error::new("there is no such file or built-in study").in_file(&given);
        return Err(match nearest(&given, names.iter().copied()) {
            Some(name) => error.advise(format!("did you mean {name}?")),
            None => error.advise(format!("the built-in studies are {}", names.join(", "))),
        });
    }
    let loaded = read_case(&text::read(path)?, &stem(path), path.parent());
    let mut loaded = loaded.map_err(|error| error.in_file(path.display()))?;
    loaded
        .warnings
        .extend(super::builder::link_warnings(&loaded.study.network));
    let network = &loaded.study.network;
    if !network.interfaces.is_empty() {
        let names = Names::new(network);
        let open = (network.interfaces.iter()).filter_map(|one| one.open_members(network, &names));
        loaded.warnings.extend(open);
    }
    Ok(loaded)
}

impl scenario::Base {
    /// The case with all its files.
    pub fn load(&self) -> Result<Loaded, Error> {
        let mut loaded = open(&self.case)?;
        if let Some(path) = &self.bids {
            loaded.warnings.extend(add_bids(&mut loaded.study, path)?);
        }
        if let Some(path) = &self.dynamics {
            loaded
                .warnings
                .extend(add_dynamics(&mut loaded.study, path)?);
        }
        loaded
            .warnings
            .extend(self.lists.add_to(&mut loaded.study)?);
        let is_file = self.case.to_str().and_then(builtin::find).is_none();
        if let Some(path) = subsystem::namesake(&self.case).filter(|_| is_file) {
            add_found_subsystems(&mut loaded.study, &path);
        }
        Ok(loaded)
    }
}

impl scenario::Lists {
    /// The list of contingencies takes the place of the study's own.
    pub fn add_to(&self, study: &mut Study) -> Result<Vec<String>, Error> {
        let mut warnings = Vec::new();
        if let Some(path) = &self.subsystems_file {
            let own = std::mem::take(&mut study.network.subsystems);
            warnings.extend(subsystem::add(path, &mut study.network)?);
            study.network.add_subsystems(own.to_vec());
        }
        if let Some(path) = &self.contingencies_file {
            (study.contingencies, study.untried) = Default::default();
            warnings.extend(add_contingencies(study, path)?);
        }
        for path in &self.monitor_files {
            warnings.extend(add_monitored(study, path)?);
        }
        let lists = self.monitor_files.iter().chain(&self.contingencies_file);
        for path in lists.filter_map(|path| subsystem::file_for(path)) {
            add_found_subsystems(study, &path);
        }
        Ok(warnings)
    }
}

/// Nobody has named this file, so what is wrong with it matters only to a line that needs it.
fn add_found_subsystems(study: &mut Study, path: &Path) {
    subsystem::add(path, &mut study.network).ok();
}

/// Reads a case in any format. `name` serves if it has none of its own; the files it points to are
/// in `folder`.
pub fn read_case(text: &str, name: &str, folder: Option<&Path>) -> Result<Loaded, Error> {
    match recognise(text)? {
        Format::Study => read_study(text, name, folder),
        Format::Matpower => matpower::read(text, name, folder),
        Format::Raw => raw::read(text, name),
        Format::Cdf => cdf::read(text, name),
    }
}

/// Opens the network that a study points to.
fn open_network(path: &Path) -> Result<Loaded, Error> {
    let text = text::read(path)?;
    let read = || match recognise(&text)? {
        Format::Study => Err(Error::new("this is a study")
            .advise("a study's network is a MATPOWER, RAW or CDF file")),
        _ => read_case(&text, &stem(path), path.parent()),
    };
    read().map_err(|error| error.in_file(path.display()))
}

fn stem(path: &Path) -> String {
    safe_name(&path.file_stem().unwrap_or_default().to_string_lossy())
}

fn recognise(text: &str) -> Result<Format, Error> {
    let not_a_case = |what: &str, flag: &str| {
        Err(Error::new(format!("this is {what}, not a case"))
            .advise(format!("open its case, and pass this file with {flag}")))
    };
    match text.trim_start() {
        "" => Err(Error::new("the file is empty")),
        _ if cdf::is_cdf(text) => Ok(Format::Cdf),
        _ if raw::is_raw(text) => Ok(Format::Raw),
        _ if scenario::is_scenario(text) => Err(Error::new(
            "this is a scenario, and a whole case is needed here",
        )
        .advise("gridwolf convert makes a study of it")),
        _ if study::is_study(text) => Ok(Format::Study),
        _ if matpower::is_matpower(text) => Ok(Format::Matpower),
        _ if con_file::is_con(text) => not_a_case("a list of contingencies", "--list"),
        _ if mon_file::is_mon(text) => not_a_case("a list of monitored elements", "--monitor"),
        _ if bids::is_bids(text) => not_a_case("a bids table", "--bids"),
        _ if ["'GENROU'", "'GENSAL'", "'GENCLS'"]
            .iter()
            .any(|model| text.contains(model)) =>
        {
            not_a_case("dynamic data", "--dynamics")
        }
        _ => Err(Error::new("this is not a case that gridwolf knows")
            .advise("it reads MATPOWER .m, PSS/E RAW, IEEE CDF and its own study files")),
    }
}

/// Gives the study the offers and bids of a CSV table. A case without a stored dispatch then runs
/// at the market's. An error leaves it as it was.
pub fn add_bids(study: &mut Study, path: &Path) -> Result<Vec<String>, Error> {
    let warnings = bids::apply(&text::read(path)?, &mut study.network)
        .map_err(|error| error.in_file(path.display()))?;
    if study.network.lacks_dispatch() {
        study.dispatch = Dispatch::Market;
    }
    Ok(warnings)
}

/// Gives the study's units the machines of a DYR file. An error leaves it as it was.
pub fn add_dynamics(study: &mut Study, path: &Path) -> Result<Vec<String>, Error> {
    dyr::apply(&text::read(path)?, &mut study.network)
        .map_err(|error| error.in_file(path.display()))
}

fn add_contingencies(study: &mut Study, path: &Path) -> Result<Vec<String>, Error> {
    let listed = read_contingencies(path, &study.network)?;
    study.contingencies.extend(listed.contingencies);
    study.untried.extend(listed.untried);
    Ok(listed.warnings)
}

fn add_monitored(study: &mut Study, path: &Path) -> Result<Vec<String>, Error> {
    mon_file::apply(&text::read(path)?, path, &mut study.network)
        .map_err(|error| error.in_file(path.display()))
}

impl builtin::Builtin {
    pub fn load(&self) -> Result<Loaded, Error> {
        read_study(self.text, self.name, None).map_err(|error| error.in_file(self.name))
    }
}

fn read_study(text: &str, name: &str, folder: Option<&Path>) -> Result<Loaded, Error> {
    study::read(
        text,
        name,
        &study::Companions {
            folder,
            network: open_network,
            bids: add_bids,
            dynamics: add_dynamics,
            contingencies: add_contingencies,
            monitor: add_monitored,
        },
    )
}
