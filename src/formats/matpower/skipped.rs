//! Names every field and column of a case that is not read.

use super::extension;
use super::script::DC_LINES_ON;
use super::table::Tables;
use crate::formats::error::{Error, Notes};
use crate::formats::text::safe_name;

const READ: &str =
    "version baseMVA bus gen branch gencost dcline dclinecost bus_name gentype genfuel if";
/// What a run of MATPOWER leaves in a case. Every analysis finds its own.
const RESULTS: &str = "success et iterations f x om mu var nle nli lin qdc nlc cost raw order";

const KNOWN: [(&str, &str); 12] = [
    ("A l u", "user constraints"),
    ("user_constraints", "nonlinear user constraints"),
    ("N Cw H fparm", "user costs"),
    ("z0 zl zu", "user variables"),
    ("userfcn", "callbacks"),
    ("reserves", "reserves"),
    ("softlims", "soft limits"),
    ("storage", "storage"),
    ("switch", "switches"),
    ("busdc", "a DC grid"),
    ("areas", "price reference buses"),
    (
        "bus3p gen3p load3p shunt3p line3p xfmr3p lc buslink",
        "a three-phase network",
    ),
];

pub fn name_all(tables: &Tables, notes: &mut Notes) -> Result<(), Error> {
    let among = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    let own = [
        READ,
        RESULTS,
        DC_LINES_ON,
        extension::LINES,
        extension::CHECKSUM,
    ];
    let mut left = tables.field_names();
    left.retain(|name| !own.iter().any(|list| among(list, name)));
    let mut say = |names: Vec<&str>, what: &str| {
        let fields = Vec::from_iter(names.iter().map(|name| format!("mpc.{}", safe_name(name))));
        let verb = if names.len() == 1 { "is" } else { "are" };
        if !names.is_empty() {
            notes.say(format!("{} ({what}) {verb} skipped", fields.join(", ")));
        }
    };
    for (list, what) in KNOWN {
        say(
            left.extract_if(.., |name| among(list, name)).collect(),
            what,
        );
    }
    say(left, "unknown to gridwolf");
    if let Some(version) = tables.version().filter(|version| !among("1 2", version)) {
        notes.say(format!(
            "mpc.version is {}; the file is read as version 2",
            safe_name(&version)
        ));
    }
    name_columns(tables, notes)
}

/// Columns after a table's data are MATPOWER's results if they make one of its widths.
fn name_columns(tables: &Tables, notes: &mut Notes) -> Result<(), Error> {
    for name in ["bus", "gen", "branch"] {
        let table = tables.optional(name, 0)?.matrix;
        let (read, with_results): (usize, &[usize]) = match (name, table.columns) {
            ("bus", _) => (13, &[15, 17]),
            ("gen", _) => (gen_columns(tables, table.columns), &[14, 25]),
            (_, 12) => (11, &[]),
            (_, 15) if tables.is_version_1 => continue,
            _ => (13, &[17, 21]),
        };
        let is_filled = |row| table.row(row).iter().skip(read).any(|value| *value != 0.0);
        if !with_results.contains(&table.columns) && (0..table.rows).any(is_filled) {
            notes.say(format!(
                "the columns of mpc.{name} after the first {read} are skipped"
            ));
        }
    }
    Ok(())
}

/// How many of the `width` columns of the units' table are data. As in MATPOWER, a narrow table is
/// of version 1 unless the file says otherwise.
pub fn gen_columns(tables: &Tables, width: usize) -> usize {
    let is_version_2 = width >= 21 || tables.version().is_some_and(|version| version == "2");
    width.min(if is_version_2 { 21 } else { 10 })
}
