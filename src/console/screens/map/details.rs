//! The words beside the map: the figures of the selection, and the legend.

use ratatui::text::{Line, Span};

use crate::analysis::tables::{grid, whereabouts};
use crate::console::command::Outcome;
use crate::console::glyphs::SELECTED;
use crate::console::map::{MapView, Scene, Shade};
use crate::console::screen::Context;
use crate::console::theme::{Role, Theme};
use crate::grid::names::Names;
use crate::grid::{BranchId, BusId, Device, Element, UnitId};
use crate::report::Format::{Dollars, Fixed, Percent};
use crate::report::Table;

/// Most needed first.
const LEGEND: [(&str, Role, &str); 9] = [
    ("─▸─", Role::Normal, "flow of MW"),
    ("═▸═", Role::Warning, "90% of normal"),
    ("▲", Role::Alarm, "past a limit"),
    ("╌×╌", Role::Muted, "out of service"),
    ("◉", Role::Normal, "units, MW"),
    ("↓", Role::Muted, "load, MW"),
    ("◆", Role::Good, "device"),
    ("×××", Role::Muted, "dead bus"),
    ("+2", Role::Muted, "branches off the map"),
];

/// How many values stand for the scale of colours.
const SCALE_STEPS: usize = 5;

pub fn show_legend(context: &mut Context) -> Outcome {
    let colours = [
        ("red", "dear, or a low voltage"),
        ("blue", "cheap, or a high voltage"),
    ];
    let table = Table::of(
        "Legend",
        LEGEND
            .map(|(mark, _, meaning)| (mark, meaning))
            .into_iter()
            .chain(colours),
    )
    .text("mark", "Mark", |row| row.0)
    .text("meaning", "Meaning", |row| row.1);
    context.show(table.build())
}

pub struct Details<'a> {
    pub scene: &'a Scene<'a>,
    pub names: &'a Names,
    pub theme: &'a Theme,
}

impl Details<'_> {
    pub fn heading(&self, bus: BusId) -> String {
        format!("Bus {}", self.names.bus_label(bus))
    }

    /// One element in one line.
    pub fn summary(&self, element: Element) -> String {
        let parts = match element {
            Element::Bus(bus) | Element::Load(bus, _) => [
                vec![self.heading(bus)],
                self.bus_facts(bus).into_iter().map(|fact| fact.1).collect(),
            ]
            .concat(),
            Element::Branch(branch) => self.branch_facts(branch),
            Element::Unit(unit) => {
                let fuel = whereabouts::fuel(&self.scene.network.units[unit])[0].map(Into::into);
                [
                    format!("Unit {}", self.names.unit_label(unit)),
                    self.output(unit),
                ]
                .into_iter()
                .chain(fuel)
                .collect()
            }
        };
        parts.join(" · ")
    }

    fn bus_facts(&self, bus: BusId) -> Vec<(&'static str, String)> {
        let Scene {
            state,
            shading,
            network,
            ..
        } = self.scene;
        let Some(solved) = state.and_then(|state| state.buses[bus]) else {
            return (!self.scene.is_live(bus))
                .then(|| ("State", "dead".into()))
                .into_iter()
                .collect();
        };
        let price = shading.value(bus).filter(|_| shading.shade == Shade::Price);
        let load = (solved.load.mw != 0.0)
            .then(|| ("Load", format!("{} MW load", Fixed(1).show(solved.load.mw))));
        let devices = network
            .devices
            .iter()
            .filter(|device| device.bus() == Some(bus));
        (price
            .map(|price| ("Price", format!("{}/MWh", Dollars(2).show(price))))
            .into_iter())
        .chain([("Voltage", format!("{:.3} pu", solved.vm_pu))])
        .chain(load)
        .chain(devices.map(|device| ("Device", describe(device))))
        .collect()
    }

    fn branch_facts(&self, id: BranchId) -> Vec<String> {
        let Scene { state, network, .. } = self.scene;
        let branch = &network.branches[id];
        let kind = if branch.is_transformer() {
            "Transformer"
        } else {
            "Line"
        };
        let mut facts = vec![format!("{kind} {}", self.names.branch_label(id))];
        if let Some(flow) = state.and_then(|state| state.branches[id]) {
            let towards = self.names.bus(if flow.from.mw >= 0.0 {
                branch.to
            } else {
                branch.from
            });
            facts.push(format!(
                "{} MW to {towards}",
                Fixed(0).show(flow.from.mw.max(flow.to.mw))
            ));
            facts.push(
                match self
                    .scene
                    .loading_pct(id)
                    .zip(branch.rating_mva(self.scene.limits.ratings))
                {
                    Some((pct, rating)) => {
                        format!("{} of {} MVA", Percent(0).show(pct), Fixed(0).show(rating))
                    }
                    None => format!("{} MVA, no limit", Fixed(0).show(flow.mva())),
                },
            );
        } else if !network.is_closed(branch) {
            facts.push("out of service".into());
        }
        facts.extend(
            network
                .devices
                .iter()
                .filter(|device| device.branch() == Some(id))
                .map(describe),
        );
        facts
    }

    fn output(&self, id: UnitId) -> String {
        let unit = &self.scene.network.units[id];
        let most = Fixed(0).show(unit.p_limits_mw.max);
        match self.scene.state.and_then(|state| state.units[id]) {
            Some(output) => format!("{} of {most} MW", Fixed(0).show(output.mw)),
            None if self.scene.network.is_running(unit) => format!("up to {most} MW"),
            None => "out of service".into(),
        }
    }

    /// The selected bus with its branches and units, then as much of the legend as `height` lines
    /// hold.
    pub fn card(&self, view: &MapView, height: usize) -> Vec<Line<'static>> {
        let muted = |text: String| Span::styled(text, self.theme.style(Role::Muted));
        let fact = |(name, value): (&str, String)| {
            Line::from(vec![
                muted(format!("  {name:<9}")),
                Span::raw(value.trim_end_matches(" load").to_owned()),
            ])
        };
        let mut lines: Vec<Line> = self
            .bus_facts(view.bus())
            .into_iter()
            .chain(whereabouts::facts(
                Element::Bus(view.bus()),
                self.scene.network,
                self.names,
            ))
            .map(fact)
            .collect();
        lines.push(Line::default());
        let mut selected_line = 0;
        for element in view.elements() {
            let (text, role) = match element {
                Element::Bus(_) | Element::Load(..) => continue,
                Element::Branch(id) => {
                    (self.branch_row(id, view.bus()), self.scene.branch_role(id))
                }
                Element::Unit(id) => (
                    format!(
                        "{:<13} {}",
                        format!("Unit {}", self.names.unit(id)),
                        self.output(id)
                    ),
                    Role::Normal,
                ),
            };
            lines.push(match element == view.selection() {
                true => {
                    selected_line = lines.len();
                    Line::styled(format!("{SELECTED} {text}"), self.theme.selected(role))
                }
                false => Line::styled(format!("  {text}"), self.theme.style(role)),
            });
        }
        lines.drain(..(selected_line + 1).saturating_sub(height));
        let legend = LEGEND.map(|(mark, role, meaning)| {
            Line::from(vec![
                Span::styled(format!("  {mark:^3}  "), self.theme.style(role)),
                muted(meaning.into()),
            ])
        });
        if let Some(gap) = height.checked_sub(lines.len() + legend.len() + 2) {
            lines.extend(vec![Line::default(); gap]);
            lines.extend(
                [self.scale().into(), Line::default()]
                    .into_iter()
                    .chain(legend),
            );
        }
        lines
    }

    /// As seen from one end.
    fn branch_row(&self, id: BranchId, end: BusId) -> String {
        let (branch, name) = (&self.scene.network.branches[id], self.names.branch(id));
        let Some(flow) = self.scene.state.and_then(|state| state.branches[id]) else {
            return format!(
                "{name:<13} {}",
                if self.scene.network.is_closed(branch) {
                    ""
                } else {
                    "out of service"
                }
            );
        };
        let mw = if branch.from == end {
            flow.from.mw
        } else {
            flow.to.mw
        };
        let loading = self
            .scene
            .loading_pct(id)
            .map(|pct| Percent(0).show(pct))
            .unwrap_or_default();
        format!(
            "{name:<13} {:>5} MW {:<3} {loading:>5}",
            Fixed(0).show(mw.abs()),
            if mw < 0.0 { "in" } else { "out" }
        )
    }

    /// The scale and the legend in one line of `width` cells.
    pub fn key(&self, width: usize) -> Line<'static> {
        let mut line = Line::from(self.scale());
        for (mark, role, meaning) in LEGEND {
            let mark = Span::styled(format!("   {mark} "), self.theme.style(role));
            if line.width() + mark.width() + meaning.len() >= width {
                break;
            }
            line.extend([mark, Span::styled(meaning, self.theme.style(Role::Muted))]);
        }
        line
    }

    /// From the least value to the greatest, in their colours.
    fn scale(&self) -> Vec<Span<'static>> {
        let shading = self.scene.shading;
        let Some(range) = shading.range else {
            return Vec::new();
        };
        let figure = |value: f64| {
            Span::styled(
                format!(" {} ", shading.figure(value, true)),
                shading.style(value, self.theme),
            )
        };
        let ramp = shading
            .ramp(SCALE_STEPS)
            .map(|value| Span::styled("━", shading.style(value, self.theme)));
        [Span::raw(" "), figure(range.min)]
            .into_iter()
            .chain(ramp)
            .chain([figure(range.max)])
            .collect()
    }
}

fn describe(device: &Device) -> String {
    format!("{} {}", device.kind.name(), grid::setting(device))
}
