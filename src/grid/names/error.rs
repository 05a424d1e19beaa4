//! Why a name leads to no one element, with what would have.

use crate::grid::{BusNumber, Partition};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("{name:?} does not name {expected}")]
    Malformed {
        name: String,
        expected: &'static str,
    },
    #[error("there is no bus {0}")]
    NoBus(BusNumber),
    #[error("there is no bus named {name:?}{}", hint("the nearest:", .nearest))]
    NoStation { name: String, nearest: Vec<String> },
    #[error("there is no {partition} {name}{}", hint("choose from", .others))]
    NoRegion {
        partition: Partition,
        name: String,
        others: Vec<String>,
    },
    #[error("there is no branch {name}{}", hint("nearby are", .nearby))]
    NoBranch { name: String, nearby: Vec<String> },
    #[error("there is no branch:{row}; the rows run from 1 to {rows}")]
    NoRow { row: usize, rows: usize },
    #[error("there is no unit:{name}{}", hint("the case has", .others))]
    NoUnit { name: String, others: Vec<String> },
    #[error("there is no load:{name}{}", hint("the bus has", .others))]
    NoLoad { name: String, others: Vec<String> },
    #[error("{name} fits more than one {what}{}", hint("choose from", .choices))]
    Ambiguous {
        name: String,
        what: &'static str,
        choices: Vec<String>,
    },
}

fn hint(lead: &str, names: &[String]) -> String {
    const SHOWN: usize = 12;
    let more = match names.len().saturating_sub(SHOWN) {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    if names.is_empty() {
        String::new()
    } else {
        format!(
            "; {lead} {}{more}",
            names[..names.len().min(SHOWN)].join(", ")
        )
    }
}
