//! PV curves, the voltage profile and swing curves. Under a what-if each also shows the live grid,
//! faintly.

use crate::analysis::margins::{Collapse, SwingCurves, VoltageMargin, plots};
use crate::analysis::pictures::{is_profile_sorted, profile_axis, voltage_profile};
use crate::console::glyphs::CHOICE;
use crate::console::plot::{Figure, Ink, Plot};
use crate::console::theme::Role;
use crate::desk::{Desk, Latest, Results};
use crate::grid::{BusId, Fault};

fn margin_of(results: &Results) -> Option<&VoltageMargin> {
    results.margins().value?.voltage.as_ref().ok()
}

pub fn pv_curves(desk: &Desk, selected: Option<BusId>) -> Figure {
    let (names, margins) = (desk.names(), desk.results().margins());
    Figure::of("PV curves", margins, |margins, figure| {
        let margin = match &margins.voltage {
            Ok(margin) => margin,
            Err(failure) => return figure.without_plot(failure),
        };

        let before = desk
            .before()
            .and_then(margin_of)
            .filter(|before| before.vsm_pct != margin.vsm_pct);

        figure
            .plot(plots::pv_curves(margin, before, selected, names))
            .note(match margin.collapse {
                Collapse::Nose => String::new(),
                Collapse::ReactiveLimit(bus) => {
                    format!(
                        "unstable from {:.1}%: Mvar limit at {}",
                        margin.vsm_pct,
                        names.bus_label(bus)
                    )
                }
            })
    })
}

pub fn profile(desk: &Desk, selected: Option<BusId>) -> Figure {
    let results = desk.results();
    Figure::of("Voltage profile", results.point(), |point, figure| {
        let (is_sorted, series) = (is_profile_sorted(point), voltage_profile);
        let mut plot = Plot::new(profile_axis(point), "pu");
        if let Some(before) = desk.before().and_then(|before| before.point().value) {
            plot = plot.series(series(before).named("before").ink(Role::Muted));
        }
        if let Some(after) = results.moment_after().value {
            plot = plot.series(
                series(&after.solution.state)
                    .named("moment after")
                    .ink(Role::WhatIf),
            );
        }
        let now = series(point).ink(Ink::Series(0));
        plot = plot.series(if desk.before().is_some() {
            now.named("after")
        } else {
            now
        });
        if let Some((bus, solved)) =
            selected.and_then(|bus| Some((&point.network.buses[bus], point.buses[bus]?)))
        {
            let limits = bus.vm_limits_pu;
            plot =
                plot.rule_y(limits.min, "min", Role::Muted)
                    .rule_y(limits.max, "max", Role::Muted);
            if !is_sorted {
                plot = plot.mark(
                    (bus.number.0.into(), solved.vm_pu),
                    CHOICE,
                    bus.number.to_string(),
                    Role::Strong,
                );
            }
        }
        figure.plot(plot)
    })
}

pub fn swing(desk: &Desk, swing: Latest<(Fault, SwingCurves)>) -> Figure {
    let names = desk.names();
    Figure::of("Swing curves", swing, |(fault, curves), figure| {
        figure
            .plot(plots::swing(fault, curves, names))
            .note(plots::fault_text(fault, names))
    })
}
