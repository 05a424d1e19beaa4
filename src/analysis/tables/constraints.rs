//! The limits that bind or are violated in a cleared market.

use crate::grid::names::Names;
use crate::grid::{PricePart, Quantity};
use crate::market::{Clearing, Constraint, SecurityGaps, Status};
use crate::report::Format::{self, Fixed};
use crate::report::{Cell, Report, Table, Tone};

/// A row for each of the clearing's constraints, in order.
pub fn table(clearing: &Clearing, names: &Names) -> Table {
    rows(&Vec::from_iter(&clearing.constraints), names)
}

/// The constraints that share a unit, so that a column holds only one.
pub struct Group {
    pub unit: &'static str,
    /// Such as `flow` or `voltage`.
    pub kind: &'static str,
    /// Among the clearing's constraints.
    pub positions: Vec<usize>,
}

/// Flows come first.
pub fn groups(clearing: &Clearing) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (at, constraint) in clearing.constraints.iter().enumerate() {
        let quantity = constraint.on.quantity;
        // An interface stands with the branches, since their shadow prices compare.
        let unit = if quantity.is_flow() {
            "MVA"
        } else {
            quantity.kind().unit
        };
        let kind = match quantity.kind().price_part {
            _ if quantity.is_flow() => "flow",
            PricePart::Congestion => "angle",
            PricePart::Voltage => "voltage",
            PricePart::Energy => "balance",
            PricePart::Stability => "stability",
            PricePart::Reactive => "reactive",
        };
        match groups.iter_mut().find(|group| group.unit == unit) {
            Some(group) => group.positions.push(at),
            None => groups.push(Group {
                unit,
                kind,
                positions: vec![at],
            }),
        }
    }
    groups.sort_by_key(|group| group.kind != "flow");
    groups
}

impl Group {
    pub fn constraints<'a>(&self, clearing: &'a Clearing) -> Vec<&'a Constraint> {
        self.positions
            .iter()
            .map(|&at| &clearing.constraints[at])
            .collect()
    }

    /// `Binding constraints, MVA`, `Binding constraints: voltage, pu`.
    pub fn table(&self, title: &str, clearing: &Clearing, names: &Names) -> Table {
        let constraints = self.constraints(clearing);
        let mut units = Vec::from_iter(constraints.iter().map(|one| one.on.quantity.kind().unit));
        units.sort_unstable();
        units.dedup();
        let title = match (self.kind, self.unit) {
            ("flow", _) => format!("{title}, {}", units.join(" or ")),
            (kind, "") => format!("{title}: {kind}"),
            (kind, unit) => format!("{title}: {kind}, {unit}"),
        };
        rows(&constraints, names).titled(title)
    }
}

impl Report {
    /// A table for each group. On the short page those after the first have half the rows.
    pub fn constraints(
        self,
        title: &str,
        clearing: &Clearing,
        names: &Names,
        most_rows: usize,
    ) -> Self {
        let most_rows = [most_rows]
            .into_iter()
            .chain(std::iter::repeat(most_rows / 2));
        (groups(clearing).iter().zip(most_rows)).fold(self, |report, (group, most_rows)| {
            report.table(group.table(title, clearing, names), most_rows)
        })
    }
}

fn rows(constraints: &[&Constraint], names: &Names) -> Table {
    let in_unit =
        |constraint: &Constraint, value| Cell::number(value, format_of(constraint.on.quantity));
    let any_violated = constraints
        .iter()
        .any(|constraint| constraint.violation > 0.0);
    Table::of("Binding constraints", constraints)
        .data("kind", |c| c.on.quantity.kind().key)
        .data("branch", |c| c.on.quantity.branch().map(|id| id.0 + 1))
        .data("bus", |c| c.on.quantity.bus().map(|id| names.bus(id)))
        .data("contingency", |c| c.on.contingency.as_deref())
        .text("name", "Monitored", |c| c.on.quantity.label(names))
        .text("under", "Under", |c| {
            names.outage_label(c.on.contingency.as_deref().unwrap_or("base case"))
        })
        .figure("value", "Value", |c| in_unit(c, c.value))
        .figure("limit", "Limit", |c| in_unit(c, c.limit))
        .figure(
            "violation",
            if any_violated { "Over by" } else { "" },
            |c| in_unit(c, c.violation),
        )
        .number("shadow_price", "Shadow $", Fixed(2), |c| c.shadow_price)
        .number("rent", "Rent $/h", Fixed(0), |c| c.rent())
        .tone(|c| {
            if c.violation > 0.0 {
                Tone::Alarm
            } else {
                Tone::Normal
            }
        })
        .subject(|c| c.on.quantity.element())
        .build()
}

/// What the table of constraints cannot say: that it is empty, or why some of its limits are
/// violated.
pub fn remark(clearing: &Clearing) -> Option<String> {
    match clearing.status {
        Status::Relaxed
            if clearing
                .constraints
                .iter()
                .all(|limit| limit.violation <= 0.0) =>
        {
            Some("Relaxed: some outages are not secured".into())
        }
        Status::Relaxed => {
            Some("Relaxed: the limits marked ! are violated, at their penalty prices".into())
        }
        Status::Solved => clearing
            .constraints
            .is_empty()
            .then(|| "No rating or voltage limit binds".into()),
    }
}

/// Sentences on where a market falls short: the first limits that it violates, and the first
/// outages that it does not secure.
pub fn relaxations(clearing: Option<&Clearing>, names: &Names) -> Vec<String> {
    let Some(clearing) = clearing else {
        return Vec::new();
    };
    let violated = clearing
        .constraints
        .iter()
        .filter(|limit| limit.violation > 0.0);
    let violated = first_few(violated.map(|limit| violation_text(limit, names)));
    let gaps = clearing.security_gaps.as_ref();
    let unsecured = gaps.into_iter().flat_map(|gaps| &gaps.unsecured);
    let unsecured =
        first_few(unsecured.map(|(name, state)| format!("{} ({state})", names.outage_label(name))));
    let loose = gaps.and_then(|gaps| gaps.doubt).map(|share| {
 let dollars = Fixed(2).show(share * (clearing.cost.abs() + clearing.penalty_cost));
 format!("the secure market stopped short of its optimum, so its prices are not exact; its last round left ${dollars}/h in doubt")
});
    let sentences = [
        violated.map(|list| format!("the market is relaxed: {list}")),
        unsecured.map(|list| format!("these outages are still unsafe: {list}")),
        loose,
    ];
    sentences.into_iter().flatten().collect()
}

fn first_few(mut texts: impl Iterator<Item = String>) -> Option<String> {
    let mut named: Vec<_> = texts.by_ref().take(4).collect();
    named.extend(
        Some(texts.count())
            .filter(|more| *more > 0)
            .map(|more| format!("and {more} more")),
    );
    (!named.is_empty()).then(|| named.join("; "))
}

/// The listed outages that a secure market leaves unsafe.
pub fn unsecured(gaps: &SecurityGaps, names: &Names) -> Table {
    Table::of("Outages that are still unsafe", &gaps.unsecured)
        .text("name", "Outage", |(name, _)| names.outage_label(name))
        .text("state", "State", |(_, state)| *state)
        .tone(|_| Tone::Alarm)
        .build()
}

/// What a secure market never tried to hold.
pub fn not_held(gaps: &SecurityGaps) -> Option<String> {
    (!gaps.not_held.is_empty()).then(|| format!("Not held: {}", gaps.not_held.join(", ")))
}

/// `17-27 is over its rating by 58.0 MVA`, `2.1 MW of load is shed at bus 8`.
pub fn violation_text(constraint: &Constraint, names: &Names) -> String {
    let amount = format_of(constraint.on.quantity).show(constraint.violation);
    constraint.on.violated_by(&amount, names)
}

pub fn format_of(quantity: Quantity) -> Format {
    Fixed(quantity.kind().decimals)
}
