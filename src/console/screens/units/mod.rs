//! The Units screen: who produces and who bids, at what price and profit, and the devices and
//! trades beside them.

mod plots;
mod tables;
#[cfg(test)]
mod tests;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use crate::analysis::tables::grid;
use crate::analysis::trades;
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::plot::Figure;
use crate::console::screen::{Context, Screen};
use crate::console::stack::draw_stack;
use crate::console::table::TableView;
use crate::console::theme::Theme;
use crate::desk::Desk;
use crate::grid::edit::{Edit, VERBS};
use crate::grid::{BidId, Device, DeviceKind, UnitId};

/// From this width on the plots stand beside the tables; in a narrower window, below them.
const BESIDE_FROM_WIDTH: u16 = 132;

/// The share of its range by which a key moves a unit.
const NUDGE: f64 = 0.05;

pub struct UnitsScreen {
    units: TableView,
    bids: TableView,
    devices: TableView,
    trades: TableView,
    /// Supply and demand, as `plots::merit_order` makes them.
    merit_order: [Vec<(f64, f64)>; 2],
}

impl Default for UnitsScreen {
    fn default() -> Self {
        Self {
            units: TableView::default().dropping(&[
                "q_min_mvar",
                "q_max_mvar",
                "p_min_mw",
                "q_mvar",
                "profit",
                "offer",
            ]),
            bids: TableView::default().dropping(&["min_mw", "lmp"]),
            devices: TableView::default(),
            trades: TableView::default(),
            merit_order: Default::default(),
        }
    }
}

impl UnitsScreen {
    fn unit(&self) -> Option<UnitId> {
        self.units
            .selected()
            .map(UnitId)
            .filter(|_| self.units.is_focused())
    }

    fn device<'a>(&self, desk: &'a Desk) -> Option<&'a Device> {
        desk.study().network.devices.get(
            self.devices
                .selected()
                .filter(|_| self.devices.is_focused())?,
        )
    }

    fn redispatch(&mut self, context: &mut Context, _: &str) -> Outcome {
        let name = context
            .desk
            .names()
            .unit(self.unit().ok_or(CommandError::NotSelected("unit"))?);
        context.prompt(format!("redispatch {name}="))
    }

    /// `None` gives the unit back to the market.
    fn nudge(&mut self, context: &mut Context, steps: Option<f64>) -> Outcome {
        let (id, desk) = (
            self.unit().ok_or(CommandError::NotSelected("unit"))?,
            &*context.desk,
        );
        let unit = &desk.study().network.units[id];
        // The study is ahead of the results while those are being found.
        let solved = desk
            .results()
            .point()
            .value
            .and_then(|point| point.units[id])
            .filter(|_| !unit.held);
        let (now, limits) = (solved.unwrap_or(unit.output).mw, unit.p_limits_mw);
        let step = (NUDGE
            * if limits.width().is_finite() {
                limits.width()
            } else {
                now.abs()
            })
        .max(1.0);
        let mw = steps.map(|steps| limits.clamp((now + steps * step).round()));
        context.run(
            Edit::Redispatch {
                unit: desk.names().unit(id),
                mw,
            }
            .to_string(),
        )
    }

    fn set_device(&mut self, context: &mut Context, _: &str) -> Outcome {
        let (device, names) = (
            self.device(context.desk)
                .ok_or(CommandError::NotSelected("device"))?,
            context.desk.names(),
        );
        // A UPFC is named from the end that has its shunt.
        let mut place = device
            .controls
            .first()
            .map(|control| names.place(control.target))
            .unwrap_or_default();
        if let Some((id, bus)) = device.branch().zip(device.bus()) {
            let [from, to] = context.desk.study().network.branches[id]
                .ends()
                .map(|end| names.bus(end));
            if names.bus(bus) == to {
                place = place.replacen(&format!("{from}-{to}"), &format!("{to}-{from}"), 1);
            }
        }
        let line = |value: &str| format!("{} {place}={value}", device.kind.name());
        let items = [
            ("Set it", ""),
            ("Let the market set it", "free"),
            ("Remove it", "off"),
        ];
        let title = format!("{} on {}", device.kind.name(), grid::place(device, names));
        context.menu(
            title,
            items.map(|(what, value)| (what.into(), line(value))).into(),
        )
    }

    fn add_device(&mut self, context: &mut Context, _: &str) -> Outcome {
        use DeviceKind::{Capacitor, Svc, Tap, Tcps, Tcsc, Upfc};
        let kinds = [Tcsc, Svc, Upfc, Tcps, Tap, Capacitor].map(DeviceKind::name);
        let verbs = VERBS.iter().filter(|verb| kinds.contains(&verb.name));
        let what = |help: &str| help.split([';', ',']).next().unwrap_or(help).to_owned();
        context.menu(
            "Add a device",
            verbs
                .map(|verb| (what(verb.help), format!("{} ", verb.name)))
                .collect(),
        )
    }

    fn curve(&self, desk: &Desk) -> Figure {
        match self.bids.selected().filter(|_| self.bids.is_focused()) {
            Some(bid) => plots::bid(desk, BidId(bid)),
            None => plots::offer(desk, self.units.selected().map(UnitId)),
        }
    }
}

impl Screen for UnitsScreen {
    fn title(&self) -> &'static str {
        "Units"
    }

    fn commands() -> Vec<Command<Self>> {
        let command = Command::<Self>::new;
        let on_unit = |screen: &Self, desk: &Desk| {
            let network = &desk.study().network;
            screen
                .unit()
                .is_some_and(|id| network.is_running(&network.units[id]))
        };
        vec![
            command(
                "raise",
                "Raise the selected unit by 5% of its range, and hold it there",
                |screen, context, _| screen.nudge(context, Some(1.0)),
            )
            .keys(&["+", "="])
            .footer("move")
            .when(on_unit),
            command(
                "lower",
                "Lower the selected unit by 5% of its range, and hold it there",
                |screen, context, _| screen.nudge(context, Some(-1.0)),
            )
            .keys(&["-"])
            .footer("move")
            .when(on_unit),
            command(
                "output",
                "Type an output for the selected unit",
                Self::redispatch,
            )
            .keys(&["o"])
            .footer("set MW")
            .when(on_unit),
            command(
                "release",
                "Give the selected unit back to the market",
                |screen, context, _| screen.nudge(context, None),
            )
            .keys(&["f"])
            .footer("free")
            .when(|screen, desk| {
                screen
                    .unit()
                    .is_some_and(|id| desk.study().network.units[id].held)
            }),
            command(
                "device",
                "Set, free or remove the selected device",
                Self::set_device,
            )
            .keys(&["enter"])
            .footer("set")
            .when(|screen, desk| screen.device(desk).is_some()),
            command("add-device", "Add a device", Self::add_device)
                .keys(&["a"])
                .footer("add device"),
        ]
    }

    fn update(&mut self, context: &mut Context) {
        if context.desk_changed {
            let (desk, point) = (&*context.desk, context.desk.results().point());
            self.units
                .follow("Units", point, |state| tables::units(desk, state));
            self.bids
                .follow("Bids", point, |state| tables::bids(desk, state));
            self.devices
                .follow("Devices", point, |state| tables::devices(desk, state));
            self.trades
                .follow("Trades", desk.results().market(), |market| {
                    trades::tables::scheduled(&market.clearing, desk.names())
                });
            self.merit_order = plots::merit_order(&desk.study().network);
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        let halves = [Constraint::Fill(1); 2];
        let (tables, [curve, market]) = if area.width >= BESIDE_FROM_WIDTH {
            let [tables, plots] = area.layout(&Layout::horizontal([
                Constraint::Length(self.units.natural_size().0.min(area.width / 3 * 2).max(82)),
                Constraint::Fill(1),
            ]));
            (tables, plots.layout(&Layout::vertical(halves)))
        } else {
            let height = Constraint::Length((area.height * 2 / 5).max(9).min(area.height / 2));
            let [tables, plots] = area.layout(&Layout::vertical([Constraint::Fill(1), height]));
            (tables, plots.layout(&Layout::horizontal(halves)))
        };
        self.curve(desk).draw(curve, buffer, theme);
        plots::supply_and_demand(desk, &self.merit_order).draw(market, buffer, theme);
        draw_stack(self.tables(), tables, buffer, theme);
    }

    fn figure(&self, desk: &Desk) -> Option<Figure> {
        Some(self.curve(desk))
    }

    fn tables(&mut self) -> Vec<&mut TableView> {
        let others = [&mut self.bids, &mut self.devices, &mut self.trades]
            .into_iter()
            .filter_map(|table| {
                table.set_focused(table.is_focused() && table.has_rows());
                table.has_rows().then_some(table)
            });
        [&mut self.units].into_iter().chain(others).collect()
    }
}
