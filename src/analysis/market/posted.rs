//! A price as market operators post it: energy, loss, and for each constraint minus the bus's
//! shift factor times the shadow price.

use super::splits::Posted;
use super::tables::price_at;
use crate::grid::names::{Label, Names};
use crate::market::{Clearing, Constraint, Product};
use crate::report::Format::{Dollars, Fixed, Signed};
use crate::report::Table;

/// A part below this reads as 0.00.
const VISIBLE: f64 = 0.005;

struct Term<'a> {
    kind: &'static str,
    name: Label,
    constraint: Option<&'a Constraint>,
    part: f64,
}

impl Posted {
    pub const KEY: &str = "part = -shift factor x shadow price";

    /// Every part, for a script.
    pub fn table(&self, clearing: &Clearing, names: &Names) -> Table {
        self.of_terms(self.terms(clearing, names), clearing, names, |_| true)
    }

    /// For a person: at most `most` constraints by name, and one row for the rest, so that the
    /// column still adds up. The factors and shadow prices are those of flows, which share a unit.
    pub fn summary(&self, clearing: &Clearing, names: &Names, most: usize) -> Table {
        let (mut terms, mut rest, mut named) = (Vec::new(), Vec::new(), 0);
        for term in self.terms(clearing, names) {
            match term.constraint {
                None if term.kind == "loss" || term.part.abs() >= VISIBLE => terms.push(term),
                Some(_) if named < most && term.part.abs() >= VISIBLE => {
                    named += 1;
                    terms.push(term);
                }
                Some(_) => rest.push(term.part),
                None => {}
            }
        }
        let (name, part) = (format!("{} more", rest.len()), rest.iter().sum::<f64>());
        terms.extend((part.abs() >= VISIBLE).then(|| plain("other", &name, part)));
        self.of_terms(terms, clearing, names, |one| one.on.quantity.is_flow())
    }

    /// Flow constraints come before the others, and each kind by falling size.
    fn terms<'a>(&self, clearing: &'a Clearing, names: &Names) -> Vec<Term<'a>> {
        let Some(price) = &self.price else {
            return Vec::new();
        };
        let mut limits = price.constraints.clone();
        let is_flow = |at: usize| clearing.constraints[at].on.quantity.is_flow();
        limits.sort_by(|a, b| {
            (is_flow(b.0).cmp(&is_flow(a.0))).then(b.1.abs().total_cmp(&a.1.abs()))
        });
        let limits = limits.into_iter().map(|(at, part)| {
            let constraint = &clearing.constraints[at];
            let name = constraint.on.quantity.label(names);
            Term {
                kind: constraint.on.quantity.kind().key,
                name,
                constraint: Some(constraint),
                part,
            }
        });
        let rest = [
            plain("reactive", "Reactive prices", price.reactive),
            plain("other", "Idle limits", price.other),
        ];
        [
            plain("energy", "Energy", price.energy),
            plain("loss", "Loss", price.loss),
        ]
        .into_iter()
        .chain(limits)
        .chain(rest.into_iter().filter(|term| term.part != 0.0))
        .collect()
    }

    fn of_terms(
        &self,
        terms: Vec<Term>,
        clearing: &Clearing,
        names: &Names,
        has_factor: fn(&Constraint) -> bool,
    ) -> Table {
        let price = price_at(clearing, self.bus, self.product).unwrap_or(f64::NAN);
        let what = if self.product == Product::Real {
            ""
        } else {
            "a Mvarh at "
        };
        let title = format!(
            "Why {what}bus {} costs {}",
            names.bus_label(self.bus),
            Dollars(2).show(price)
        );
        let quantity = |term: &Term| Some(term.constraint?.on.quantity);
        let outage =
            |term: &Term| Some(names.outage_label(term.constraint?.on.contingency.as_ref()?));
        let under = if terms.iter().any(|term| outage(term).is_some()) {
            "Without"
        } else {
            ""
        };
        Table::of(title, terms)
            .data("kind", |term| term.kind)
            .data("branch", |term| {
                quantity(term).and_then(|on| Some(on.branch()?.0 + 1))
            })
            .data("bus", |term| {
                quantity(term).and_then(|on| Some(names.bus(on.bus()?)))
            })
            .text("name", "From", |term| term.name.clone())
            .text("contingency", under, outage)
            .number("shift_factor", "Shift", Signed(3), |term| {
                Some(
                    term.constraint
                        .filter(|one| has_factor(one))?
                        .shift_factor(term.part),
                )
            })
            .number("shadow_price", "Shadow", Fixed(2), |term| {
                Some(term.constraint.filter(|one| has_factor(one))?.shadow_price)
            })
            .number("part", "Part", Signed(2), |term| term.part)
            .subject(|term| quantity(term)?.element())
            .build()
    }
}

fn plain(kind: &'static str, name: &str, part: f64) -> Term<'static> {
    Term {
        kind,
        name: name.into(),
        constraint: None,
        part,
    }
}
