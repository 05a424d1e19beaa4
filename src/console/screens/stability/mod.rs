//! The Stability screen: how far the voltages are from collapse, and how the machines ride through
//! faults.

mod plots;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use crate::analysis::margins::{self, LIndex, MarginFailure, SwingCurves, tables};
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::paper::Paper;
use crate::console::plot::Figure;
use crate::console::screen::{Context, Screen};
use crate::console::table::{TableView, sentence};
use crate::console::theme::Theme;
use crate::desk::{Desk, Job};
use crate::grid::edit::Edit;
use crate::grid::{BusId, Element, Fault};
use crate::report::Table;

/// From this size on all the plots show at once; in a smaller window, that of the focused table.
const ALL_PLOTS_FROM: (u16, u16) = (110, 28);
const PROFILE_BESIDE_FROM_WIDTH: u16 = 150;

const BUSES: &str = "Weakest buses";

/// Most needed first, since a narrow panel leaves out the last.
const BUS_COLUMNS: [&str; 5] = ["bus", "vm_pu", "l_index", "collapse_vm_pu", "vsm_per_mvar"];
const FAULT_COLUMNS: [&str; 7] = [
    "bus",
    "opens",
    "clearing_s",
    "cct",
    "ctem",
    "stable",
    "leaders",
];

const CLEARING_STEP_MS: f64 = 10.0;

#[derive(Default)]
pub struct StabilityScreen {
    buses: TableView,
    faults: TableView,
    /// The rows of `faults`.
    listed: Vec<Fault>,

    swing: Job<(Fault, SwingCurves)>,
    /// What `swing` was last asked for.
    swing_of: Option<Fault>,
    /// In place of the PV curves, where there is no room for both.
    shows_profile: bool,
    has_room_for_profile: bool,
}

impl StabilityScreen {
    fn bus(&self) -> Option<BusId> {
        match self.buses.subject()? {
            Element::Bus(bus) => Some(bus),
            _ => None,
        }
    }

    fn fault(&self) -> Option<&Fault> {
        self.listed.get(self.faults.selected()?)
    }

    fn add_fault(&mut self, context: &mut Context, _: &str) -> Outcome {
        let bus = self
            .bus()
            .filter(|_| self.buses.is_focused())
            .map(|bus| context.desk.names().bus(bus));
        context.prompt(bus.map_or("fault ".into(), |bus| format!("fault {bus}/")))
    }

    /// Moves the selected fault's clearing time by whole steps.
    fn move_clearing(&mut self, context: &mut Context, steps: f64) -> Outcome {
        let selected = self.fault().ok_or(CommandError::NoFault)?;
        let (names, own) = (
            context.desk.names().clone(),
            context.desk.study().faults.clone(),
        );
        let is_selected =
            |fault: &&Fault| (fault.bus, fault.opens) == (selected.bus, selected.opens);
        // The study is ahead of the table while the margins are being found.
        let now_s = own.iter().find(is_selected).unwrap_or(selected).clearing_s;
        let clearing_s = (1000.0 * now_s + steps * CLEARING_STEP_MS).round() / 1000.0;
        // Faults that were chosen automatically would go as soon as the study has one of its own.
        for fault in self
            .listed
            .iter()
            .filter(|fault| own.is_empty() || is_selected(fault))
        {
            let clearing_s = Some(if is_selected(&fault) {
                clearing_s
            } else {
                fault.clearing_s
            });
            let (bus, opens) = (names.bus(fault.bus).to_string(), names.branch(fault.opens));
            let edit = Edit::Fault {
                bus,
                opens,
                clearing_s,
            };
            // The table shows the new time, and an echo would cover the plot's note.
            context.desk.execute(&crate::desk::Command::Edit(edit))?;
        }
        Ok(())
    }

    fn fill_buses(&mut self, desk: &Desk) {
        let (margins, point, names) = (
            desk.results().margins(),
            desk.results().point(),
            desk.names(),
        );
        let l_index = margins.value.and_then(|margins| margins.l_index.as_ref());
        match (margins.value.map(|margins| &margins.voltage), point.value) {
            (Some(Ok(margin)), Some(point)) => self
                .buses
                .set(tables::weakest(margin, l_index, point, names).select(&BUS_COLUMNS)),
            (Some(Err(failure)), _) => self.buses.set_message(BUSES, sentence(failure)),
            _ => self.buses.follow(BUSES, margins, |_| Table::default()),
        }
        self.buses.set_stale(margins.is_stale());
        if let Some((_, index)) = l_index
            .and_then(LIndex::worst)
            .filter(|_| self.buses.has_rows())
        {
            self.buses.set_note(format!("max L {index:.3}"));
        }
    }

    fn fill_faults(&mut self, desk: &Desk) {
        let margins = desk.results().margins();
        let all = margins.value.map_or(&[][..], |margins| &margins.faults);
        let solved: Vec<_> = all.iter().flatten().cloned().collect();
        self.faults.follow("Faults", margins, |_| {
            tables::faults(&solved, &desk.study().network, desk.names()).select(&FAULT_COLUMNS)
        });
        let failure = all.iter().find_map(|margin| margin.as_ref().err());
        self.faults
            .if_empty(sentence(failure.unwrap_or(&MarginFailure::NoMachines)));
        if failure.is_some() && !solved.is_empty() {
            self.faults
                .set_note(format!("{} cannot be simulated", all.len() - solved.len()));
        }
        self.listed = solved.into_iter().map(|margin| margin.fault).collect();
    }

    fn start_swing(&mut self, desk: &Desk) {
        let Some(point) = desk.results().point().fresh() else {
            return;
        };

        let wanted = self
            .fault()
            .filter(|_| desk.results().margins().is_current)
            .cloned();
        if let Some(fault) = wanted
            .filter(|fault| self.swing.is_due(desk.jobs()) || self.swing_of.as_ref() != Some(fault))
        {
            self.swing_of = Some(fault.clone());
            let point = Arc::clone(point);
            self.swing.start(desk.jobs(), "swing curves", move |_| {
                Ok(margins::swing_curves(&point, &fault).map(|curves| (fault, curves))?)
            });
        }
    }
}

impl Screen for StabilityScreen {
    fn title(&self) -> &'static str {
        "Stability"
    }

    fn commands() -> Vec<Command<Self>> {
        let command = Command::<Self>::new;
        let on_fault =
            |screen: &Self, _: &Desk| screen.faults.is_focused() && screen.fault().is_some();
        vec![
            command(
                "profile",
                "Switch between the PV curves and the voltage profile",
                |screen, _, _| {
                    screen.shows_profile = !screen.shows_profile;
                    Ok(())
                },
            )
            .keys(&["v"])
            .footer("PV/profile")
            .when(|screen, _| !screen.has_room_for_profile && screen.buses.is_focused()),
            command(
                "clear-later",
                "Clear the selected fault 10 ms later",
                |screen, context, _| screen.move_clearing(context, 1.0),
            )
            .keys(&["+", "="])
            .footer("clearing time")
            .when(on_fault),
            command(
                "clear-sooner",
                "Clear the selected fault 10 ms sooner",
                |screen, context, _| screen.move_clearing(context, -1.0),
            )
            .keys(&["-"])
            .footer("clearing time")
            .when(on_fault),
            command(
                "add-fault",
                "Add a fault at a bus, cleared by opening a branch",
                Self::add_fault,
            )
            .keys(&["f"])
            .footer("add fault")
            .when(|_, desk| {
                desk.study()
                    .network
                    .units
                    .iter()
                    .any(|unit| unit.machine.is_some())
            }),
        ]
    }

    fn update(&mut self, context: &mut Context) {
        let desk = &*context.desk;
        self.swing.poll();
        if context.desk_changed {
            self.fill_buses(desk);
            self.fill_faults(desk);
        }
        self.start_swing(desk);
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        let shows_all = area.width >= ALL_PLOTS_FROM.0 && area.height >= ALL_PLOTS_FROM.1;
        self.has_room_for_profile = shows_all && area.width >= PROFILE_BESIDE_FROM_WIDTH;
        let table_width = if shows_all { 54 } else { 38 };
        let [left, right] = area.layout(&Layout::horizontal([
            Constraint::Length(table_width),
            Constraint::Fill(1),
        ]));
        let swings = !self.listed.is_empty();
        let lower = self.faults.natural_size().1.max(6).min(area.height / 2);
        let [buses, faults] = left.layout(&Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(lower),
        ]));
        self.buses.draw(buses, buffer, theme);
        self.faults.draw(faults, buffer, theme);

        let [voltage, swing] = match () {
            () if shows_all && swings => right.layout(&Layout::vertical([Constraint::Fill(1); 2])),
            () if self.faults.is_focused() && swings => [Rect::ZERO, right],
            () => [right, Rect::ZERO],
        };
        let [pv, profile] = match () {
            () if self.has_room_for_profile => {
                voltage.layout(&Layout::horizontal([Constraint::Fill(1); 2]))
            }
            () if self.shows_profile => [Rect::ZERO, voltage],
            () => [voltage, Rect::ZERO],
        };
        if !pv.is_empty() {
            plots::pv_curves(desk, self.bus()).draw(pv, buffer, theme);
        }
        if !profile.is_empty() {
            plots::profile(desk, self.bus()).draw(profile, buffer, theme);
        }
        if !swing.is_empty() {
            plots::swing(desk, self.swing.latest(desk.jobs())).draw(swing, buffer, theme);
        }
    }

    fn paper(&self, desk: &Desk) -> Option<Paper> {
        Some(Paper::of::<crate::analysis::margins::Margins>(
            "margins",
            desk,
            Default::default(),
        ))
    }

    fn figure(&self, desk: &Desk) -> Option<Figure> {
        Some(match () {
            () if self.faults.is_focused() => plots::swing(desk, self.swing.latest(desk.jobs())),
            () if self.shows_profile => plots::profile(desk, self.bus()),
            () => plots::pv_curves(desk, self.bus()),
        })
    }

    fn tables(&mut self) -> Vec<&mut TableView> {
        [&mut self.buses]
            .into_iter()
            .chain((!self.listed.is_empty()).then_some(&mut self.faults))
            .collect()
    }
}
