//! The bids table: offers for a case's units, and bids for its loads, from a spreadsheet.

mod headings;
mod rows;

use std::collections::{BTreeMap, HashSet};

pub(super) use rows::is_bids;
use rows::{Entry, Terms};

use super::builder::{check_bid, check_curve, ordered};
use super::error::{Error, Notes, ensure};
use crate::grid::names::Names;
use crate::grid::{Bid, BusId, BusNumber, Curve, Network, Power, Range, UnitId};

/// Blocks that add up to this many times a unit's maximum were probably not meant to be added.
const FAR_MORE: f64 = 1.25;

/// Puts the table's offers and bids in place of any that those units and buses had. An error
/// changes nothing.
pub(super) fn apply(text: &str, original: &mut Network) -> Result<Vec<String>, Error> {
    let (mut network, names, mut notes) =
        (original.clone(), Names::new(original), Notes::default());
    let entries = rows::entries(text, &names, &mut notes)?;
    // Rows that name no unit sort first at their bus, so those that do override them.
    let mut groups = BTreeMap::<(BusId, bool, String), Vec<&Entry>>::new();
    for entry in &entries {
        let bus = names
            .bus_numbered(BusNumber(entry.bus))
            .map_err(|error| Error::from(error).at(entry.line))?;
        groups
            .entry((bus, entry.is_demand, entry.unit.to_uppercase()))
            .or_default()
            .push(entry);
    }
    withdraw_bids(
        &mut network,
        &groups.keys().filter(|key| key.1).map(|key| key.0).collect(),
    );
    let mut units_at = vec![Vec::new(); network.buses.len()];
    network
        .units
        .iter()
        .zip(0..)
        .for_each(|(unit, id)| units_at[unit.bus].push(UnitId(id)));
    for ((bus, is_demand, label), rows) in &groups {
        let done = if *is_demand {
            demand(&mut network, *bus, rows)
        } else if label.is_empty() {
            supply(&mut network, &units_at[*bus], rows, &mut notes)
        } else {
            let unit = names.find_unit(&format!("{}:{label}", rows[0].bus));
            unit.map_err(Error::from)
                .and_then(|unit| supply(&mut network, &[unit], rows, &mut notes))
        };
        done.map_err(|error| error.at(rows[0].line))?;
    }
    for _ in network
        .running_units()
        .filter(|(_, unit)| unit.offer.is_none())
    {
        notes.count("units without an offer, held at their stored MW");
    }
    *original = network;
    Ok(notes.into_warnings())
}

/// The blocks of some rows, cheapest first, if all the rows are blocks.
fn blocks(rows: &[&Entry]) -> Option<Vec<(f64, f64)>> {
    let block = |row: &&Entry| {
        if let Terms::Block { mw, price } = row.terms {
            Some((mw, price))
        } else {
            None
        }
    };
    let mut blocks: Vec<_> = rows.iter().map(block).collect::<Option<_>>()?;
    blocks.retain(|(mw, _)| *mw > 1e-9);
    blocks.sort_by(|a, b| a.1.total_cmp(&b.1));
    Some(blocks)
}

/// The curve of blocks stacked from 0 MW, each cut to a `share` of its size, and the MW at its end.
fn stacked(blocks: &[(f64, f64)], share: f64) -> Result<(Curve, f64), Error> {
    let mut points = vec![(0.0, 0.0)];
    let (mut total_mw, mut cost) = (0.0, 0.0);
    for (mw, price) in blocks {
        (total_mw, cost) = (total_mw + share * mw, cost + share * mw * price);
        points.push((total_mw, cost));
    }
    let mut curve = Curve::Piecewise(points);
    check_curve(&mut curve).map(|()| (curve, total_mw))
}

/// `share` of the stated limits, and `default` where none is stated.
fn limits(rows: &[&Entry], share: f64, default: Range) -> Range {
    let (min, max) = (
        rows.iter().find_map(|row| row.min_mw),
        rows.iter().find_map(|row| row.max_mw),
    );
    Range::new(
        min.map_or(default.min, |mw| mw * share),
        max.map_or(default.max, |mw| mw * share),
    )
}

/// Blocks are shared among the running units by capacity. Polynomials go one to each unit in order,
/// or one to all.
fn supply(
    network: &mut Network,
    units: &[UnitId],
    rows: &[&Entry],
    notes: &mut Notes,
) -> Result<(), Error> {
    let bus = rows[0].bus;
    ensure(
        !units.is_empty(),
        format_args!("bus {bus} has no unit; for demand, write `bid` in a column `kind`"),
    )?;
    let blocks = blocks(rows);
    let fits = blocks
        .as_ref()
        .map_or(rows.len() == 1 || rows.len() == units.len(), |blocks| {
            blocks.len() * units.len() <= 100_000
        });
    let advice = "give each unit one polynomial or its own blocks, and name it in a column `unit`";
    ensure(
        fits,
        format_args!(
            "the {} rows for bus {bus} do not fit its {} unit(s); {advice}",
            rows.len(),
            units.len()
        ),
    )?;
    let capacity = |network: &Network, id: UnitId| {
        Range::new(1e-6, 1e6).clamp(network.units[id].p_limits_mw.max)
    };
    let running: f64 = units
        .iter()
        .filter(|&&id| network.units[id].in_service)
        .map(|&id| capacity(network, id))
        .sum();
    for (index, &id) in units.iter().enumerate() {
        let share = capacity(network, id) / running.max(capacity(network, id));
        let unit = &mut network.units[id];
        let own_rows = if blocks.is_some() {
            rows
        } else {
            std::slice::from_ref(&rows[index % rows.len()])
        };
        let mut range = limits(
            own_rows,
            if blocks.is_some() { share } else { 1.0 },
            unit.p_limits_mw,
        );
        ordered("Pmin", "Pmax", range)?;
        let offer = match (&blocks, &own_rows[0].terms) {
            (Some(blocks), _) => {
                // What is not offered is not for sale, but the unit's minimum still runs.
                let (curve, offered_mw) = stacked(blocks, share)?;
                if offered_mw > FAR_MORE * range.max {
                    notes.count(
                        "units whose blocks add up to far more than their maximum (if the MW are \
                         cumulative, head them `MW (cumulative)`)",
                    );
                }
                range = Range::new(range.clamp(0.0), range.clamp(offered_mw));
                curve
            }
            (None, Terms::Polynomial(curve)) => curve.clone(),
            (None, Terms::Block { .. }) => {
                return Err(Error::new(format!(
                    "bus {bus} has both blocks and polynomials; {advice}"
                )));
            }
        };
        (unit.offer, unit.p_limits_mw) = (Some(offer), range);
    }
    Ok(())
}

/// Makes the demand that the bids of these buses serve firm again.
fn withdraw_bids(network: &mut Network, buses: &HashSet<BusId>) {
    for bid in network.bids.extract_if(.., |bid| buses.contains(&bid.bus)) {
        network.buses[bid.bus].load.power += bid.served();
    }
}

/// The MW that bid come out of the bus's firm load, at its power factor, so the stored power flow
/// stays as it is.
fn demand(network: &mut Network, bus: BusId, rows: &[&Entry]) -> Result<(), Error> {
    let firm = &mut network.buses[bus].load.power;
    let (benefit, most_mw) = match (blocks(rows), rows) {
        (Some(mut blocks), _) => {
            blocks.reverse();
            stacked(&blocks, 1.0)?
        }
        (
            None,
            [
                Entry {
                    terms: Terms::Polynomial(curve),
                    ..
                },
            ],
        ) => (curve.clone(), firm.mw.max(0.0)),
        _ => {
            return Err(Error::new(
                "a bid is one polynomial, or blocks; tell several apart in a column `unit`",
            ));
        }
    };
    ensure(
        benefit.marginal(1.0) <= benefit.marginal(0.0),
        "a bid's c2 must not be positive: its price falls with its demand",
    )?;
    let limits_mw = limits(rows, 1.0, Range::new(0.0, most_mw));
    let mut bid = Bid {
        bus,
        limits_mw,
        served_mw: limits_mw.max.min(firm.mw.max(0.0)),
        mvar_per_mw: if firm.mw > 0.0 {
            firm.mvar / firm.mw
        } else {
            0.0
        },
        extra_mvar: 0.0,
        benefit,
        stretches: true,
    };
    check_bid(&mut bid)?;
    *firm = if bid.served_mw == firm.mw && firm.mw > 0.0 {
        Power::ZERO
    } else {
        *firm - bid.served()
    };
    network.bids.push(bid);
    Ok(())
}
