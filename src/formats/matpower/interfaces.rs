//! `mpc.if`. A row of `map` has an interface's number and a branch's row, which is negative for the
//! flow from its to bus. A row of `lims` has that number, and the least and the most MW.

use std::collections::BTreeMap;

use super::table::Tables;
use crate::formats::builder::whole;
use crate::formats::error::{Error, ensure};
use crate::grid::names::Names;
use crate::grid::{BranchId, Interface, InterfaceId, Member, Network, Range};

pub const MAP: &str = "if.map";
pub const LIMITS: &str = "if.lims";

pub fn read(network: &mut Network, tables: &Tables) -> Result<(), Error> {
    if !tables.field_names().contains(&"if") {
        return Ok(());
    }
    let (map, limits) = (tables.required(MAP, 2)?, tables.optional(LIMITS, 3)?);
    // Each with its first row.
    let mut found: BTreeMap<u32, (usize, Interface)> = BTreeMap::new();
    map.each_row(|at, row| {
        let number = whole("the interface's number", row[0])?;
        let (branch, rows) = (
            whole("the branch", row[1].abs())? as usize,
            network.branches.len(),
        );
        ensure(
            (1..=rows).contains(&branch),
            format_args!("there is no branch {branch}; the rows run from 1 to {rows}"),
        )?;
        let new = || Interface {
            id: InterfaceId::new(&number.to_string()),
            members: Vec::new(),
            normal_mw: Range::UNLIMITED,
            emergency_mw: Range::UNLIMITED,
        };
        let member = Member {
            branch: BranchId(branch - 1),
            end: usize::from(row[1] < 0.0),
        };
        found
            .entry(number)
            .or_insert_with(|| (at, new()))
            .1
            .members
            .push(member);
        Ok(())
    })?;
    limits.each_row(|_, row| {
        let number = whole("the interface's number", row[0])?;
        let missing = || {
            Error::new(format!(
                "mpc.{MAP} has no branch for the interface {number}"
            ))
        };
        let (_, interface) = found.get_mut(&number).ok_or_else(missing)?;
        ensure(
            interface.normal_mw == Range::UNLIMITED,
            "the interface has limits already",
        )?;
        ensure(
            row[1] < row[2],
            "the lower limit must be below the upper one",
        )?;
        let range = Range::new(row[1], row[2]);
        (interface.normal_mw, interface.emergency_mw) = (range, range);
        Ok(())
    })?;
    let names = Names::new(network);
    found.into_values().try_for_each(|(at, interface)| {
        (network.set_interface(interface, &names)).map_err(|error| map.locate(at, error.into()))
    })
}

/// Those of `map`, and those of `lims`.
pub fn rows(network: &Network) -> [Vec<Vec<f64>>; 2] {
    let (mut map, mut limits) = (Vec::new(), Vec::new());
    for (number, interface) in (1..).map(f64::from).zip(&network.interfaces) {
        let row = |one: &Member| vec![number, [1.0, -1.0][one.end] * (one.branch.0 + 1) as f64];
        map.extend(interface.members.iter().map(row));
        limits.push(vec![
            number,
            interface.normal_mw.min,
            interface.normal_mw.max,
        ]);
    }
    [map, limits]
}
