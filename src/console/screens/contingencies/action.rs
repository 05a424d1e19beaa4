//! A corrective action or an adjustment: what it starts from, the work that finds and judges it,
//! and the step that it makes on the what-if.

use std::sync::Arc;

use crate::analysis::contingencies::{self, Correction, correction, judge_action};
use crate::analysis::flow::Slack;
use crate::analysis::market::Failure;
use crate::analysis::tables::verdict::Verdict;
use crate::analysis::whatif::Adjustment;
use crate::analysis::{Assessment, Case, Context, Error, GridState, OperatingPoint};
use crate::console::command::{CommandError, Outcome};
use crate::desk::{ADJUSTMENT, Desk};
use crate::grid::edit::Edit;
use crate::grid::names::Names;
use crate::grid::{Contingency, Dispatch};
use crate::report::Format::Dollars;

#[derive(Clone)]
pub enum Task {
    /// Back within the emergency limits after an outage, or as the grid stands.
    Correct(Option<Contingency>),
    /// Within the normal limits.
    Adjust,
}

/// All that the work needs of the desk.
pub struct Question {
    task: Task,
    case: Case,
    /// The grid to which the orders are given.
    point: OperatingPoint,
    /// Where the moment after has no power flow: the live case, which `point` then is of.
    live: Option<Case>,
    /// What the verdict compares with, and its outages and faults if the desk has them.
    before: (Case, Arc<GridState>, Option<Assessment>),
}

pub struct Found {
    pub task: Task,
    pub from: Arc<GridState>,
    pub correction: Correction,
    pub verdict: Verdict,
    /// What it costs or takes, and what it leaves undone.
    pub note: String,
    /// Whether its orders, as edits, lead to its grid.
    is_replayable: bool,
}

/// Under a what-if, the grid the moment after it.
pub fn grid_now(desk: &Desk) -> Option<&GridState> {
    match desk.before() {
        Some(_) => (desk.results().moment_after().fresh()).map(|after| &after.solution.state),
        None => desk.results().point().fresh().map(|point| &**point),
    }
}

impl Question {
    pub fn new(task: Task, desk: &Desk) -> Result<Self, CommandError> {
        let now = desk.results();
        let before = match task {
            Task::Correct(Some(_)) => now,
            _ => desk.before().unwrap_or(now),
        };
        let earlier = before.point().fresh().cloned();
        let has_collapsed = now.moment_after().error.is_some()
            && Arc::ptr_eq(&before.case().origin, &desk.case().origin);
        let (state, live) = match task {
            Task::Correct(Some(_)) => (earlier.clone(), None),
            Task::Adjust if has_collapsed => (earlier.clone(), Some(before.case().clone())),
            _ => (grid_now(desk).cloned().map(Arc::new), None),
        };
        let (state, earlier) = state.zip(earlier).ok_or(CommandError::NoOperatingPoint)?;
        let market = (now.operating_point().fresh()).and_then(|point| point.market.clone());
        Ok(Self {
            task,
            case: desk.case().clone(),
            point: OperatingPoint { state, market },
            live,
            before: (before.case().clone(), earlier, before.assessment().ok()),
        })
    }

    pub fn answer(self, context: &Context) -> Result<Found, Error> {
        let (correction, note) = match &self.task {
            Task::Correct(outage) => {
                let found = contingencies::correct(
                    &self.point,
                    &outage.clone().unwrap_or_default(),
                    context,
                )?;
                let over = found
                    .clearing
                    .constraints
                    .iter()
                    .filter(|limit| limit.is_violated_grid_limit());
                let note = note(
                    format!("{}/h", Dollars(0).show(found.cost)),
                    &found,
                    over.count(),
                );
                (found, note)
            }
            Task::Adjust => self.adjust(context)?,
        };
        let (case, state, known) = self.before;
        let earlier = known.map_or_else(|| Assessment::of(&case.study, &state, context), Ok)?;
        Ok(Found {
            verdict: judge_action(
                earlier.standing(Some(&state)),
                &correction,
                &self.case.study,
                context,
            )?,
            is_replayable: matches!(self.task, Task::Adjust)
                && self.live.is_none()
                && self.case.study.dispatch == Dispatch::Stored
                && context.flow.slack == Slack::Single,
            task: self.task,
            from: self.point.state,
            correction,
            note,
        })
    }

    fn adjust(&self, context: &Context) -> Result<(Correction, String), Error> {
        let from = &self.point.state;
        let changed = match &self.live {
            Some(live) => live.frozen(
                from,
                self.case.edits.get(live.edits.len()..).unwrap_or_default(),
            )?,
            None => from.network.clone(),
        };
        let adjustment = Adjustment::ahead_of(from, changed, context)?;
        let brief = format!(
            "{:.0} MW in {:.1} min",
            adjustment.moved_mw(),
            adjustment.minutes()
        );
        let over = adjustment.remaining.len();
        let action = adjustment.action.ok_or(Failure::Infeasible)?;
        let note = note(brief, &action, over);
        Ok((action, note))
    }
}

fn note(lead: String, action: &Correction, still_over: usize) -> String {
    match still_over {
        1.. => format!("{lead} · ▲ {still_over} still over"),
        _ if action.shed_mw > 0.0 => format!("{lead} · sheds {:.1} MW", action.shed_mw),
        _ => lead,
    }
}

impl Found {
    pub fn title(&self, names: &Names) -> String {
        match &self.task {
            Task::Correct(Some(outage)) => {
                format!("To correct {}", names.outage_label(&outage.name))
            }
            Task::Correct(None) => "To correct the grid now".into(),
            Task::Adjust => "To adjust to normal limits".into(),
        }
    }

    /// Edits are what a drill takes, and what a scenario can keep.
    pub fn stack_on(&self, desk: &mut Desk) -> Outcome {
        let (label, lost) = match &self.task {
            Task::Correct(Some(outage)) => (
                format!(
                    "lose {} and correct",
                    desk.names().outage_label(&outage.name)
                ),
                &outage.elements[..],
            ),
            Task::Correct(None) => ("corrective action".into(), &[][..]),
            Task::Adjust => (ADJUSTMENT.into(), &[][..]),
        };
        let (names, is_drill) = (desk.names(), desk.drill_status().is_some());
        if !is_drill && !self.is_replayable {
            let study = desk.case().study_at(&self.correction.clearing.state);
            return Ok(desk.apply(&label, study, Vec::new())?);
        }
        let trips = lost
            .iter()
            .map(|&element| Edit::Trip(names.element(element)));
        // A unit that has moved is not held there: the market and a later action may move it again.
        let releases = self
            .correction
            .moves
            .iter()
            .filter(|_| !is_drill)
            .map(|one| Edit::Redispatch {
                unit: names.unit(one.unit),
                mw: None,
            });
        let orders = correction::orders(&self.correction, &self.from, names);
        let edits: Vec<_> = trips.chain(orders).chain(releases).collect();
        Ok(desk.stack_edits(&label, &edits)?)
    }
}
