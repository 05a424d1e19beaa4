//! The interfaces of an operating point, beside their limits.

use crate::flow::GridState;
use crate::grid::names::Names;
use crate::grid::{Interface, Quantity, Range, RatingSet, Side};
use crate::report::Format::Fixed;
use crate::report::{Table, Tone};

/// In percent of a limit: what a solver leaves past it, and the margin that is small.
const ON_LIMIT: f64 = 0.005;
const NEAR: f64 = -10.0;

/// A row for each interface, in order, against the limits of a set.
pub fn table(state: &GridState, set: RatingSet, names: &Names) -> Table {
    type Item<'a> = (&'a Interface, f64, Range);
    let network = &state.network;
    let items =
        (network.interfaces.iter()).map(|one| (one, state.interface_mw(one), one.limits_mw(set)));
    let finite = |mw: f64| mw.is_finite().then_some(mw);
    let has_minimum = items.clone().any(|(.., limits)| limits.min.is_finite());
    let tone = |&(one, mw, limits): &Item| {
        let scale = Quantity::Interface(one.id).kind().scale;
        let ends = [(limits.min, Side::Below), (limits.max, Side::Above)]
            .into_iter()
            .filter(|(limit, _)| limit.is_finite());
        match ends
            .map(|(limit, side)| scale.severity(mw, limit, side))
            .reduce(f64::max)
        {
            Some(ON_LIMIT..) => Tone::Alarm,
            Some(NEAR..) => Tone::Warning,
            _ => Tone::Normal,
        }
    };
    Table::of("Interfaces", items)
        .text("name", "Interface", |(one, ..)| one.id.to_string())
        .number("mw", "MW", Fixed(1), |(_, mw, _)| *mw)
        .number(
            "min_mw",
            if has_minimum { "Min" } else { "" },
            Fixed(0),
            |(.., limits)| finite(limits.min),
        )
        .number("limit_mw", "Limit", Fixed(0), |(.., limits)| {
            finite(limits.max)
        })
        .number("margin_mw", "Margin", Fixed(1), |(_, mw, limits)| {
            finite((limits.max - mw).min(mw - limits.min))
        })
        .data("emergency_min_mw", |(one, ..)| finite(one.emergency_mw.min))
        .data("emergency_limit_mw", |(one, ..)| {
            finite(one.emergency_mw.max)
        })
        .text("branches", "Branches", |(one, ..)| {
            Vec::from_iter(one.members.iter().map(|member| member.name(network, names))).join("+")
        })
        .tone(tone)
        .build()
}

/// The same for a person: the least margin first.
pub fn tightest(state: &GridState, set: RatingSet, names: &Names) -> Table {
    table(state, set, names).ranked("margin_mw", |mw| -mw)
}
