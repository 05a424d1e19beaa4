//! The corrective action for an outage, or for the grid as it stands: finding it, showing it and
//! applying it.

use std::sync::Arc;

use crate::analysis::contingencies::{self, Correction};
use crate::analysis::flow::is_unsafe;
use crate::analysis::{GridState, OperatingPoint};
use crate::console::command::{CommandError, Outcome};
use crate::console::table::{TableView, sentence};
use crate::desk::{Desk, Job};
use crate::grid::edit::Edit;
use crate::grid::{BusId, Contingency, Element, LimitSet};
use crate::report::Format::{Dollars, Fixed, Signed};
use crate::report::{Cell, Table, Tone};

const TITLE: &str = "Corrective action";

struct Found {
    /// `None` for the grid as it stood.
    outage: Option<Contingency>,
    normal: Arc<GridState>,
    correction: Correction,
}

#[derive(Default)]
pub struct Corrector {
    pub table: TableView,
    job: Job<Found>,
}

/// Under a what-if, the grid the moment after it.
fn grid_now(desk: &Desk) -> Option<&GridState> {
    match desk.before() {
        Some(_) => desk
            .results()
            .moment_after()
            .fresh()
            .map(|after| &after.solution.state),
        None => desk.results().point().fresh().map(|point| &**point),
    }
}

pub fn is_needed_now(desk: &Desk) -> bool {
    grid_now(desk).is_some_and(|grid| is_unsafe(grid, LimitSet::EMERGENCY))
}

impl Corrector {
    pub fn start(&mut self, desk: &Desk, outage: Option<Contingency>) -> Outcome {
        let point = desk.results().point().fresh().cloned();
        let normal = if outage.is_some() {
            point
        } else {
            grid_now(desk).cloned().map(Arc::new)
        };
        let normal = normal.ok_or(CommandError::NoOperatingPoint)?;
        let market = desk
            .results()
            .operating_point()
            .fresh()
            .and_then(|point| point.market.clone());
        let (point, context) = (
            OperatingPoint {
                state: normal,
                market,
            },
            desk.context(),
        );
        self.job.clear();
        self.job
            .start(desk.jobs(), "corrective action", move |progress| {
                let lost = outage.clone().unwrap_or_default();
                let correction =
                    contingencies::correct(&point, &lost, &progress.stoppable(&context))?;
                Ok(Found {
                    correction,
                    outage,
                    normal: point.state,
                })
            });
        self.table.set_message(TITLE, "Solving…");
        Ok(())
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
        let Some(Found {
            outage,
            correction,
            normal,
        }) = latest.value
        else {
            let invitation = "Press c for the cheapest way back within the emergency limits after \
                              the selected outage.";
            return self
                .table
                .set_message(TITLE, latest.error.map_or(invitation.into(), sentence));
        };
        let title = outage
            .as_ref()
            .map_or("To correct the grid now".into(), |outage| {
                format!("To correct {}", outage.name)
            });
        self.table.follow(TITLE, latest, |_| {
            orders(correction, normal, desk).titled(title)
        });
        self.table.if_empty("No order is needed.");
        let remains = correction
            .clearing
            .constraints
            .iter()
            .filter(|limit| limit.is_violated_grid_limit())
            .count();
        self.table.set_note(match remains {
            1.. => format!(
                "{}/h · ▲ {remains} still over",
                Dollars(0).show(correction.cost)
            ),
            _ => format!(
                "{}/h · sheds {:.1} MW",
                Dollars(0).show(correction.cost),
                correction.shed_mw
            ),
        });
    }

    pub fn apply(&mut self, desk: &mut Desk) -> Outcome {
        let found = self.found(desk).ok_or(CommandError::NoCorrectiveAction)?;
        let label = found
            .outage
            .as_ref()
            .map_or("corrective action".into(), |o| {
                format!("lose {} and correct", o.name)
            });
        if desk.drill_status().is_some() {
            desk.stack_edits(&label, &found.instructions(desk))?;
        } else {
            desk.apply(
                &label,
                desk.case().study_at(&found.correction.clearing.state),
                Vec::new(),
            )?;
        }
        self.job.clear();
        Ok(())
    }
}

/// The load that is shed, the units that move, the set points and the devices.
fn orders(correction: &Correction, normal: &GridState, desk: &Desk) -> Table {
    let (names, after) = (desk.names(), &correction.clearing.state);
    let served = |bus: BusId| after.buses[bus].map_or(0.0, |bus| bus.load.mw);
    let mut shed = Table::of("", correction.shed.iter().copied())
        .text("name", "Order", |&(bus, _)| {
            format!("load at {}", names.bus(bus))
        })
        .number("change_mw", "Change", Signed(1), |&(_, mw)| -mw)
        .number("from_mw", "From", Fixed(1), |&(bus, mw)| served(bus) + mw)
        .number("to_mw", "To", Fixed(1), |&(bus, _)| served(bus))
        .tone(|_| Tone::Warning)
        .subject(|&(bus, _)| Element::Bus(bus))
        .build()
        .ranked("change_mw", f64::abs);
    shed.rows.extend(
        contingencies::correction::moves(correction, &after.network, names)
            .select(&["name", "change_mw", "from_mw", "to_mw"])
            .rows,
    );
    let all = contingencies::correction::orders(correction, normal, names);
    let mut set_points = contingencies::correction::set_points(&all, normal, names).select(&[
        "name",
        "change_pu",
        "from_pu",
        "to_pu",
    ]);
    for row in &mut set_points.rows {
        row.cells[0] = Cell::from(format!("V of {}", row.cells[0]));
    }
    let devices = contingencies::correction::other_orders(&all);
    let blank = |_: &&Edit| None::<f64>;
    let devices = Table::of("", devices)
        .text("name", "", |order| order.to_string())
        .number("change", "", Fixed(0), blank)
        .number("from", "", Fixed(0), blank)
        .number("to", "", Fixed(0), blank);
    shed.rows
        .extend(set_points.rows.into_iter().chain(devices.build().rows));
    shed
}

impl Found {
    fn instructions(&self, desk: &Desk) -> Vec<Edit> {
        let names = desk.names();
        let lost = self
            .outage
            .iter()
            .flat_map(|outage| &outage.elements)
            .map(|&element| Edit::Trip(names.element(element)));
        let orders = contingencies::correction::orders(&self.correction, &self.normal, names);
        lost.chain(orders).collect()
    }
}
