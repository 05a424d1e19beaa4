//! The panel of a corrective action or an adjustment: its job, its verdict and its orders.

use super::action::{Found, Question, Task, grid_now};
use crate::analysis::tables::verdict;
use crate::console::screens::outages::verdict_role;
use crate::console::theme::Role;

use crate::analysis::GridState;
use crate::analysis::contingencies::{self, Correction};
use crate::analysis::flow::{is_unsafe, violations_of};
use crate::console::command::{CommandError, Outcome};
use crate::console::table::{TableView, sentence};
use crate::desk::{Desk, Job};

use crate::grid::{BusId, Element, LimitSet};
use crate::report::Format::{Fixed, Signed};
use crate::report::{Table, Tone};

const TITLE: &str = "Corrective action";

pub struct Corrector {
    pub table: TableView,
    job: Job<Found>,
}

impl Default for Corrector {
    fn default() -> Self {
        Self {
            table: TableView::default().dropping(&["from_pu", "from_mw", "change_pu", "to_mw"]),
            job: Job::default(),
        }
    }
}

pub fn is_within_normal_limits(desk: &Desk) -> bool {
    grid_now(desk).is_some_and(|grid| violations_of(grid, LimitSet::NORMAL).is_empty())
}

pub fn is_needed_now(desk: &Desk) -> bool {
    grid_now(desk).is_some_and(|grid| is_unsafe(grid, LimitSet::EMERGENCY))
}

impl Corrector {
    pub fn start(&mut self, desk: &Desk, task: Task) -> Outcome {
        let label = match task {
            Task::Correct(_) => "corrective action",
            Task::Adjust => "adjustment",
        };
        let (question, context) = (Question::new(task, desk)?, desk.context());
        self.job.clear();
        self.job.start(desk.jobs(), label, move |progress| {
            Ok(question.answer(&progress.stoppable(&context))?)
        });
        self.table.set_message(TITLE, "Solving…");
        Ok(())
    }

    /// The verdict on the grid that applying it would leave.
    pub fn verdict(&self, desk: &Desk) -> Option<(String, Role)> {
        let verdict = &self.found(desk)?.verdict;
        let text = format!("If applied, {}", verdict::headline(verdict, desk.names()));
        Some((text, verdict_role(verdict.level())))
    }

    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    pub fn stop(&mut self) -> Outcome {
        self.job.stop();
        Ok(())
    }

    pub fn can_apply(&self, desk: &Desk) -> bool {
        self.found(desk).is_some()
    }

    /// In a drill the grid moves on by itself, and instructions that were right a moment ago may
    /// still be sent.
    fn found(&self, desk: &Desk) -> Option<&Found> {
        self.job
            .value()
            .filter(|_| desk.drill_status().is_some() || !self.job.is_stale(desk.jobs()))
    }

    pub fn update(&mut self, desk: &Desk, desk_changed: bool) {
        if self.job.is_due(desk.jobs()) && desk.drill_status().is_none() {
            self.job.clear();
        }
        if !(self.job.poll() || desk_changed) || self.job.is_running() {
            return;
        }
        let latest = self.job.latest(desk.jobs());
        let Some(found) = latest.value else {
            let invitation = "Press c for the cheapest way back within the emergency limits after \
                              the selected outage.";
            return self
                .table
                .set_message(TITLE, latest.error.map_or(invitation.into(), sentence));
        };
        self.table.follow(TITLE, latest, |_| {
            orders(&found.correction, &found.from, desk).titled(found.title(desk.names()))
        });
        self.table.if_empty("No order is needed.");
        self.table.set_note(&found.note);
    }

    pub fn apply(&mut self, desk: &mut Desk) -> Outcome {
        let found = self.found(desk).ok_or(CommandError::NoCorrectiveAction)?;
        found.stack_on(desk)?;
        self.job.clear();
        Ok(())
    }
}

/// The load that is shed, the units that move, the set points and the devices. MW and pu have
/// columns of their own.
fn orders(correction: &Correction, normal: &GridState, desk: &Desk) -> Table {
    use contingencies::correction::{moves, orders, other_orders, set_points};

    let (names, after) = (desk.names(), &correction.clearing.state);
    let served = |bus: BusId| after.buses[bus].map_or(0.0, |bus| bus.load.mw);
    let shed = Table::of("", correction.shed.iter().copied())
        .text("name", "Order", |&(bus, _)| {
            names.bus_label(bus).after("load at ")
        })
        .number("change_mw", "Change MW", Signed(1), |&(_, mw)| -mw)
        .number("from_mw", "From MW", Fixed(1), |&(bus, mw)| {
            served(bus) + mw
        })
        .number("to_mw", "To MW", Fixed(1), |&(bus, _)| served(bus))
        .tone(|_| Tone::Warning)
        .subject(|&(bus, _)| Element::Bus(bus))
        .build()
        .ranked("change_mw", f64::abs);
    let moves =
        moves(correction, &after.network, names).select(&["name", "change_mw", "from_mw", "to_mw"]);
    let all = orders(correction, normal, names);
    let mut voltages =
        set_points(&all, normal, names).select(&["name", "change_pu", "from_pu", "to_pu"]);
    for column in &mut voltages.columns {
        column.title += " pu";
    }
    for row in &mut voltages.rows {
        row.cells[0] = format!("V of {}", row.cells[0]).into();
    }
    let devices = Table::of("", other_orders(&all)).text("name", "", |order| order.label(names));
    shed.above(moves).above(voltages).above(devices.build())
}
