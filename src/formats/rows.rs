//! The linear limits that a relief puts on the market, as journals and studies store them. They are
//! TOML, since JSON has no infinite limit.
//!
//! Buses, branches and units are given by their 0-based row. The names of the fields and variants
//! are the file format, so none of them may change.

use serde::{Deserialize, Serialize};

use super::builder::{finite, ordered, positive};
use super::error::{Error, ensure};
use super::text::safe_name;
use crate::grid::names::Names;
use crate::grid::{
    BranchId, BusId, Monitored, Network, Quantity, Range, Row, Target, UnitId, Variable,
};

/// The rows form one dense block of the optimal power flow.
const MOST_ROWS: usize = 1000;

#[derive(Debug, Serialize, Deserialize)]
struct File {
    rows: Vec<StoredRow>,
}

/// `limits.min ≤ constant + Σ weight·quantity ≤ limits.max`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredRow {
    kind: Kind,
    constant: f64,
    terms: Vec<(Term, f64)>,
    limits: Limits,
    penalty: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
enum Kind {
    Security {
        monitored: usize,
        contingency: String,
    },
    Flowgate {
        interface: String,
        contingency: String,
    },
    Margin {
        name: String,
    },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Term {
    UnitMw(usize),
    UnitMvar(usize),
    DemandMw(usize),
    DemandMvar(usize),
    VmPu(usize),
    Setting(Setting),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Setting {
    Series(usize),
    Shift(usize),
    Ratio(usize),
    Shunt(usize),
}

#[derive(Debug, Serialize, Deserialize)]
struct Limits {
    min: f64,
    max: f64,
}

pub fn read(text: &str, network: &Network) -> Result<Vec<Row>, Error> {
    let file: File = toml::from_str(text).map_err(|error| Error::new(error.message()))?;
    let names = &Names::new(network);
    file.rows
        .iter()
        .map(|row| row.model(network, names))
        .collect()
}

pub fn write(rows: &[Row], network: &Network) -> Result<String, Error> {
    let names = &Names::new(network);
    let rows = rows.iter().map(|row| StoredRow::new(row, names)).collect();
    toml::to_string(&File { rows }).map_err(Error::new)
}

pub(super) fn check_count(rows: usize) -> Result<(), Error> {
    ensure(
        rows <= MOST_ROWS,
        format_args!("there are more margin limits than the limit of {MOST_ROWS}"),
    )
}

impl StoredRow {
    pub(super) fn new(row: &Row, names: &Names) -> Self {
        let term = |&(variable, weight): &(Variable, f64)| (stored_variable(variable), weight);
        Self {
            kind: match (row.on.quantity, row.on.contingency.clone()) {
                (Quantity::Flow(branch), Some(contingency)) => Kind::Security {
                    monitored: branch.0,
                    contingency,
                },
                (Quantity::Interface(id), Some(contingency)) => Kind::Flowgate {
                    interface: id.to_string(),
                    contingency,
                },
                (margin, _) => Kind::Margin {
                    name: margin.name(names),
                },
            },
            constant: row.constant,
            terms: row.terms.iter().map(term).collect(),
            limits: Limits {
                min: row.limits.min,
                max: row.limits.max,
            },
            penalty: row.penalty,
        }
    }

    /// Refuses a row that names what `network` lacks.
    pub(super) fn model(&self, network: &Network, names: &Names) -> Result<Row, Error> {
        let within = |row: usize, count: usize, what: &str| {
            ensure(
                row < count,
                format_args!("one of its limits is on a {what} that the grid lacks"),
            )
            .map(|()| row)
        };
        let bus = |row| within(row, network.buses.len(), "bus").map(BusId);
        let branch = |row| within(row, network.branches.len(), "branch").map(BranchId);
        let unit = |row| within(row, network.units.len(), "unit").map(UnitId);
        let term = |&(stored, weight): &(Term, f64)| {
            let variable = match stored {
                Term::UnitMw(row) => Variable::UnitMw(unit(row)?),
                Term::UnitMvar(row) => Variable::UnitMvar(unit(row)?),
                Term::DemandMw(row) => Variable::DemandMw(bus(row)?),
                Term::DemandMvar(row) => Variable::DemandMvar(bus(row)?),
                Term::VmPu(row) => Variable::VmPu(bus(row)?),
                Term::Setting(setting) => Variable::Setting(match setting {
                    Setting::Series(row) => Target::Series(branch(row)?),
                    Setting::Shift(row) => Target::Shift(branch(row)?),
                    Setting::Ratio(row) => Target::Ratio(branch(row)?),
                    Setting::Shunt(row) => Target::Shunt(bus(row)?),
                }),
            };
            Ok((variable, weight))
        };
        let limits = Range::new(self.limits.min, self.limits.max);
        let weights = self.terms.iter().map(|term| term.1);
        finite("a number of the limit", weights.chain([self.constant]))?;
        ordered("its min", "its max", limits)?;
        let penalty = self.penalty.map(|price| positive("its penalty", price));
        Ok(Row {
            on: match &self.kind {
                Kind::Security {
                    monitored,
                    contingency,
                } => Monitored::after(Quantity::Flow(branch(*monitored)?), safe_name(contingency)),
                Kind::Flowgate {
                    interface,
                    contingency,
                } => {
                    let id = network.find_interface(interface)?.id;
                    Monitored::after(Quantity::Interface(id), safe_name(contingency))
                }
                Kind::Margin { name } => margin_named(name, network, names)?.into(),
            },
            constant: self.constant,
            terms: self.terms.iter().map(term).collect::<Result<_, Error>>()?,
            limits,
            penalty: penalty.transpose()?,
        })
    }
}

fn stored_variable(variable: Variable) -> Term {
    match variable {
        Variable::UnitMw(unit) => Term::UnitMw(unit.0),
        Variable::UnitMvar(unit) => Term::UnitMvar(unit.0),
        Variable::DemandMw(bus) => Term::DemandMw(bus.0),
        Variable::DemandMvar(bus) => Term::DemandMvar(bus.0),
        Variable::VmPu(bus) => Term::VmPu(bus.0),
        Variable::Setting(target) => Term::Setting(match target {
            Target::Series(branch) => Setting::Series(branch.0),
            Target::Shift(branch) => Setting::Shift(branch.0),
            Target::Ratio(branch) => Setting::Ratio(branch.0),
            Target::Shunt(bus) => Setting::Shunt(bus.0),
        }),
    }
}

/// The inverse of `Quantity::name`, for the margins that a row can hold.
fn margin_named(name: &str, network: &Network, names: &Names) -> Result<Quantity, Error> {
    let ctem = || {
        let (bus, opens) = name.strip_prefix("CTEM ")?.split_once('/')?;
        let mut branches = (0..network.branches.len()).map(BranchId);
        Some(Quantity::Ctem {
            bus: names.find_bus(bus).ok()?,
            opens: branches.find(|&id| names.branch(id) == opens)?,
        })
    };
    let vsm = (name == Quantity::Vsm.name(names)).then_some(Quantity::Vsm);
    vsm.or_else(ctem).ok_or_else(|| {
        Error::new(format!(
            "one of its limits is on {name:?}, which the grid lacks"
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Study;

    fn study(name: &str) -> Study {
        crate::formats::open(name).unwrap().study
    }

    const EVERY_WORD: &str = "\
[[rows]]
constant = 1.5
terms = [[{ UnitMw = 0 }, 1.0], [{ UnitMvar = 2 }, 2.0], [{ DemandMw = 3 }, 3.0], [{ DemandMvar = 4 }, 4.0], \
[{ VmPu = 5 }, 5.0], [{ Setting = { Series = 7 } }, 6.0], [{ Setting = { Shift = 8 } }, 7.0], \
[{ Setting = { Ratio = 9 } }, 8.0], [{ Setting = { Shunt = 1 } }, 9.0]]

[rows.kind.Security]
monitored = 10
contingency = \"1-2\"

[rows.limits]
min = -inf
max = 40.0
";

    #[test]
    fn every_kind_of_term_is_read_and_written_back() {
        let network = &study("six-bus").network;
        let rows = read(EVERY_WORD, network).unwrap();
        assert_eq!(rows[0].terms[1], (Variable::UnitMvar(UnitId(2)), 2.0));
        assert_eq!(
            rows[0].terms[6],
            (Variable::Setting(Target::Shift(BranchId(8))), 7.0)
        );
        assert_eq!(write(&rows, network).unwrap(), EVERY_WORD);
    }

    #[test]
    fn a_margin_is_stored_by_its_name() {
        let network = &study("six-bus").network;
        let named = |name: &str| {
            let security = "Security]\nmonitored = 10\ncontingency = \"1-2\"";
            EVERY_WORD.replace(security, &format!("Margin]\nname = {name:?}"))
        };
        let ctem = Quantity::Ctem {
            bus: BusId(1),
            opens: BranchId(0),
        };
        for (name, quantity) in [("VSM", Quantity::Vsm), ("CTEM 2/1-2", ctem)] {
            let rows = read(&named(name), network).unwrap();
            assert_eq!(rows[0].on, quantity.into());
            assert_eq!(write(&rows, network).unwrap(), named(name));
        }
        assert!(read(&named("CTEM 7/1-2"), network).is_err());
    }

    #[test]
    fn a_row_on_what_the_grid_lacks_is_refused() {
        for (old, new, what) in [
            ("Mvar = 2", "Mvar = 3", "unit"),
            ("Pu = 5", "Pu = 6", "bus"),
            ("= 10", "= 11", "branch"),
        ] {
            let error = read(&EVERY_WORD.replace(old, new), &study("six-bus").network).unwrap_err();
            assert!(error.cause.contains(what), "{error}");
        }
    }
}
