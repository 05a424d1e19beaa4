//! The tables of the Market screen. Under a what-if, prices and constraints carry their change from
//! the live market.

use std::sync::Arc;

use super::MarketScreen;
use super::splits::{Answer, Finding, Question};
use crate::analysis::market::{self, Clearing, Constraint, Posted};
use crate::analysis::tables::constraints::{self, Group};
use crate::analysis::tables::{grid, interfaces};
use crate::analysis::{GridState, contingencies};
use crate::console::glyphs::ALARM;
use crate::console::screens::outages::{brief, follow_outages};
use crate::console::table::{TableView, sentence};
use crate::desk::Desk;
use crate::desk::stages;
use crate::grid::names::Names;
use crate::grid::{Element, RatingSet};
use crate::report::Format::{Percent, Signed};
use crate::report::{Row, Table, Tone};

const NO_OFFERS: &str = "This case has no offers, so there is no market. Add them with :bids \
                         FILE.csv, a table with the columns bus, c2, c1, c0 or bus, mw, price.";

pub(super) fn before(desk: &Desk) -> Option<&Clearing> {
    desk.before()?
        .market()
        .fresh()
        .filter(|_| desk.results().market().is_current)
        .map(|market| &*market.clearing)
}

impl MarketScreen {
    pub(super) fn fill_market(&mut self, desk: &Desk) {
        let (market, names, before) = (desk.results().market(), desk.names(), before(desk));
        let clearing = market.value.map(|market| &*market.clearing);
        let mut groups = clearing.map(constraints::groups).unwrap_or_default();
        // A violated limit leads the clearing's, and its kind is then the one to see.
        let place = (groups
            .iter()
            .position(|group| Some(group.unit) == self.unit))
        .or(groups.iter().position(|group| group.positions[0] == 0));
        groups.rotate_left(place.unwrap_or(0));
        self.positions = groups
            .first()
            .map(|group| group.positions.clone())
            .unwrap_or_default();
        self.next_unit = groups.get(1).map(|group| group.unit);
        self.constraints
            .follow("Binding constraints", market, |market| {
                match groups.first() {
                    Some(group) => constraints(group, &market.clearing, before, names),
                    None => constraints::table(&market.clearing, names),
                }
            });
        self.constraints
            .if_empty("Nothing binds: prices differ by losses alone.");
        if !desk.study().network.has_offers() {
            self.constraints.set_message("Market", NO_OFFERS);
        }
        let gone = (before.zip(market.fresh()))
            .and_then(|(before, now)| relieved(before, &now.clearing, names));
        let others = clearing.and_then(|clearing| other_limits(groups.get(1..)?, clearing));
        self.constraints
            .set_note(Vec::from_iter(others.into_iter().chain(gone)).join(" · "));

        let (parts, product) = (self.explainer.parts(self.product), self.product);
        self.prices.follow("Nodal prices", market, |market| {
            let table = market::tables::prices(&market.clearing, parts, product, names);
            let Some(before) = before else { return table };
            let price = |clearing, bus| market::tables::price_at(clearing, bus, product);
            let change = Table::of("", before.state.network.bus_ids()).number(
                "change",
                "Change",
                Signed(2),
                |&bus| Some(price(&market.clearing, bus)? - price(before, bus)?),
            );
            inserted(table, change.build(), 2)
        });
        if let Some(bus) = self.reference {
            self.prices
                .set_note(format!("energy at bus {}", names.bus_label(bus)));
        }
    }

    pub(super) fn fill_grid(&mut self, desk: &Desk) {
        let (results, names) = (desk.results(), desk.names());
        if desk.what_if().is_empty() {
            follow_outages(&mut self.risks, desk, |outcomes| {
                let table = contingencies::tables::contingencies(
                    outcomes,
                    &[],
                    &desk.study().network,
                    names,
                );
                let result = Table::of("", outcomes).text("result", "Worst result", |outcome| {
                    outcome
                        .violations()
                        .first()
                        .map_or(outcome.state().name().into(), |worst| brief(worst, names))
                });
                let keys = ["name", "result", "violations", "min_vm_pu", "state"];
                table
                    .beside(result.build())
                    .select(&keys)
                    .titled("Worst outages")
            });
        } else {
            let title = "The moment after, MVA";
            let flows = stages(desk)
                .and_then(|stages| Some(against_emergency(stages.flows(names), stages.after?)))
                .unwrap_or_default();
            let keys = [
                "name",
                "emergency_pct",
                "change",
                "before",
                "after",
                "cleared",
                "loading_pct",
                "rating_mva",
            ];
            self.risks.follow(title, results.moment_after(), |_| {
                flows.select(&keys).titled(title)
            });
            self.risks.if_empty("No flow changes.");
        }
        self.interfaces
            .follow("Interfaces", results.point(), |point| {
                interfaces::tightest(point, RatingSet::Normal, names)
            });
        if self.shows_flows() {
            self.branches.follow("Branches", results.point(), |point| {
                let table = grid::branches(point, names);
                table.led_by(&["name", "loading_pct", "mva", "rating_mva"])
            });
            self.buses.follow("Buses", results.point(), |point| {
                grid::buses(point, names).led_by(&["bus", "vm_pu"])
            });
        }
    }

    pub(super) fn fill_answer(&mut self, desk: &Desk, question: Option<Question>) {
        let (market, names) = (desk.results().market(), desk.names());
        let waiting = match (self.explainer.answer(), question) {
            (_, None) if market.value.is_some() => "Nothing is selected.".into(),
            (Some(Ok(Answer { clearing, finding })), _) => {
                let is_stale = !market
                    .fresh()
                    .is_some_and(|market| Arc::ptr_eq(&market.clearing, clearing));
                show_finding(
                    [&mut self.sources, &mut self.factors, &mut self.relievers],
                    clearing,
                    finding,
                    names,
                );
                for table in [&mut self.sources, &mut self.factors, &mut self.relievers] {
                    table.set_stale(is_stale);
                }
                return;
            }
            (Some(Err(error)), _) => sentence(error),
            (None, _) => "Solving…".into(),
        };
        self.sources.set_message("Why it has its price", &waiting);
        self.factors.set_message("Part at each bus", &waiting);
        self.relievers.set_message("What relieves it", &waiting);
    }
}

/// The moment after is judged by the emergency ratings, as on the map and in the banner.
fn against_emergency(mut flows: Table, after: &GridState) -> Table {
    let pct = |row: &Row| match row.subject? {
        Element::Branch(id) => {
            after.branches[id]?.loading_pct(&after.network.branches[id], RatingSet::Emergency)
        }
        _ => None,
    };
    let is_over = |row: &Row| grid::loading_tone(pct(row)) == Tone::Alarm;
    for row in flows
        .rows
        .iter_mut()
        .filter(|row| row.tone == Tone::Alarm && !is_over(row))
    {
        row.tone = Tone::Warning;
    }
    let overload = |row: &Row| pct(row).unwrap_or(0.0).max(100.0);
    flows
        .rows
        .sort_by(|a, b| overload(b).total_cmp(&overload(a)));
    let column = Table::of("", &flows.rows)
        .number("emergency_pct", "Of emerg.", Percent(0), |row| pct(row))
        .build();
    flows.beside(column)
}

fn show_finding(
    [sources, factors, relievers]: [&mut TableView; 3],
    clearing: &Clearing,
    finding: &Finding,
    names: &Names,
) {
    match finding {
        Finding::Price(posted) => {
            sources.set(posted.summary(clearing, names, usize::MAX));
            sources.if_empty("This bus is dead, so it has no price.");
            sources.set_note(Posted::KEY);
        }
        Finding::Sources(found) => {
            sources.set(market::tables::sources(clearing, found, names));
            sources.if_empty("This bus is dead, so it has no price.");
        }
        Finding::Constraint(remedies) => {
            factors.set(market::tables::shift_factors(clearing, remedies, names));
            relievers.set(remedies.table(names));
            relievers.if_empty("No unit, bid or load has a shift factor that would help.");
            relievers.set_lead(match remedies.has_trials_to_come() {
                true => Some("Trying the leading stops and starts…".into()),
                false => remedies.finding(clearing, names),
            });
        }
    }
}

/// `v: 5 voltage, ▲2 balance`.
fn other_limits(groups: &[Group], clearing: &Clearing) -> Option<String> {
    let count = |group: &Group| {
        let is_violated = (group.constraints(clearing).iter()).any(|one| one.violation > 0.0);
        let mark = if is_violated { ALARM } else { "" };
        format!("{mark}{} {}", group.positions.len(), group.kind)
    };
    let counts: Vec<_> = groups.iter().map(count).collect();
    (!counts.is_empty()).then(|| format!("v: {}", counts.join(", ")))
}

fn constraints(
    group: &Group,
    clearing: &Clearing,
    before: Option<&Clearing>,
    names: &Names,
) -> Table {
    let mut table = group.table("Binding constraints", clearing, names);
    // A column that says "base case" throughout tells nothing.
    if (clearing.constraints.iter()).all(|one| one.on.contingency.is_none()) {
        table = table.hiding(&["under"]);
    }
    let table = table.led_by(&[
        "name",
        "under",
        "value",
        "limit",
        "shadow_price",
        "violation",
        "rent",
    ]);
    let Some(before) = before else { return table };
    let was = |now: &Constraint| {
        before
            .constraints
            .iter()
            .find(|old| old.on == now.on)
            .map_or(0.0, |old| old.shadow_price)
    };
    let change =
        Table::of("", group.constraints(clearing)).number("change", "Change", Signed(2), |now| {
            now.shadow_price - was(now)
        });
    let place = table.position("shadow_price").map_or(0, |at| at + 1);
    inserted(table, change.build(), place)
}

/// `6-7 no longer binds`, for the flow limits of one clearing that another does not have.
pub fn relieved(before: &Clearing, now: &Clearing, names: &Names) -> Option<String> {
    let gone = before
        .constraints
        .iter()
        .filter(|old| old.on.quantity.is_flow())
        .filter(|old| now.constraints.iter().all(|new| new.on != old.on));
    match &gone
        .map(|old| old.on.quantity.label(names))
        .collect::<Vec<_>>()[..]
    {
        [] => None,
        [one] => Some(format!("{one} no longer binds")),
        [one, other] => Some(format!("{one} and {other} no longer bind")),
        [one, rest @ ..] => Some(format!("{one} and {} more no longer bind", rest.len())),
    }
}

/// With another table's columns at a position.
pub(super) fn inserted(table: Table, other: Table, at: usize) -> Table {
    let first: Vec<_> = table.columns[..at]
        .iter()
        .chain(&other.columns)
        .map(|column| column.key)
        .collect();
    table.beside(other).led_by(&first)
}
