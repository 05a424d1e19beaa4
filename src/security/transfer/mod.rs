//! The transfer limit: the most whole MW from one part of the grid to another before a hazard is
//! new, in the base case or after a listed outage.
//!
//! A limit that is violated without any transfer stops none, under the outage that violates it, and
//! nor does an outage that has no power flow then. An outage that loses its power flow does.
//!
//! A first run of the list finds those hazards, and predicts which outages will bind. A bisection
//! in AC watches only these. The whole list then confirms its answer, or shows the outages to watch
//! instead.

mod prediction;
mod schedule;

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::limits::Monitor;
use super::safety::{hazards, new_and_deeper};
use super::{ContingencyOptions, Hazard, Outcome, each_post_contingency, run_contingencies};
use crate::flow::{GridState, power_flow};
use crate::grid::{Contingency, LimitSet};
use crate::market::{Context, Failure};
use prediction::Predictor;
pub use schedule::Schedule;

/// How many outages a bisection runs at each step.
const WATCHED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finding {
    /// Its position in the list; `None` in the base case.
    pub outage: Option<usize>,
    pub hazard: Hazard,
}

#[derive(Clone, Debug)]
pub struct TransferLimit {
    pub mw: f64,
    /// The worst of what is new with at most 1 MW more; `None` where the units' room ran out.
    pub limited_by: Option<Finding>,
    pub predicted_mw: f64,
    /// For each branch, the MW at its from end for each MW of the transfer.
    pub factors: Vec<f64>,
    pub state: GridState,
    /// How many outages are unsafe without any transfer.
    pub unsafe_outages: usize,
    /// The hazards from before the transfer that it makes clearly deeper, the worst first.
    pub deeper: Vec<Finding>,
    /// How often the whole list was run.
    pub sweeps: usize,
}

/// `base` is a solved power flow.
pub fn transfer_limit(
    base: &GridState,
    schedule: &Schedule,
    list: &[Contingency],
    context: &Context,
) -> Result<TransferLimit, Failure> {
    let first_mw = schedule.most_mw().min(1.0);
    let moved = power_flow(&schedule.carried_out(first_mw, &base.network), context.flow);
    let predictor = Predictor::new(
        base,
        moved.as_ref().map_or(base, |flow| &flow.state),
        first_mw,
    );
    let (before, reaches) = survey(base, list, &predictor, context)?;
    let least_mw = predictor.in_base_case().min(schedule.most_mw());
    let predicted_mw = reaches.iter().copied().fold(least_mw, f64::min);

    let all = Vec::from_iter(0..list.len());
    let mut watched = all.clone();
    watched.sort_by(|&a, &b| reaches[a].total_cmp(&reaches[b]));
    watched.truncate(WATCHED);

    let search = Search {
        base,
        schedule,
        list,
        before,
        context,
    };
    let (mut guess_mw, mut beyond, mut suspects, mut sweeps) = (predicted_mw, None, Vec::new(), 1);
    loop {
        let mw = search.bisect(guess_mw, &mut beyond, watched)?;
        // What failed at a larger transfer is the likeliest to fail at this one, and far less to
        // run.
        let mut probe = search.probe(mw, &suspects)?;
        if probe.new.is_empty() && mw > 0.0 {
            (probe, sweeps) = (search.probe(mw, &all)?, sweeps + 1);
        }
        if let (Some(state), []) = (probe.state, &probe.new[..]) {
            return Ok(TransferLimit {
                mw,
                limited_by: beyond.map(|(_, finding)| finding),
                predicted_mw,
                factors: predictor.factors,
                state,
                unsafe_outages: search.before.iter().filter(|one| one.is_unsafe()).count(),
                deeper: probe.deeper,
                sweeps,
            });
        }
        suspects = outages_of(&probe.new);
        (watched, guess_mw, beyond) = (
            worst_for_each_limit(&probe.new),
            mw,
            Some((mw, probe.new[0])),
        );
    }
}

/// Each outage before any transfer, and the transfer at which it is predicted to bind.
fn survey(
    base: &GridState,
    list: &[Contingency],
    predictor: &Predictor,
    context: &Context,
) -> Result<(Vec<Outcome>, Vec<f64>), Failure> {
    let (monitor, tell) = (
        Monitor::after(base, LimitSet::EMERGENCY),
        progress(list.len(), context),
    );
    let found = each_post_contingency(
        base,
        list,
        context.flow,
        &context.cancel,
        |at, network, solved| {
            tell();
            let outage = &list[at];
            let solved = solved.map(|(flow, separation)| (&*flow, separation));
            let outcome = Outcome {
                contingency: outage.clone(),
                impact: solved
                    .map(|(flow, separation)| monitor.judge_flow(flow, network, separation)),
                giving_way: None,
            };
            let reach_mw =
                solved.map(|(flow, _)| predictor.after(outage, |id| flow.branch_flow(id)));
            (outcome, reach_mw.unwrap_or(f64::INFINITY))
        },
    );
    context.check_cancel()?;
    Ok(found.into_iter().unzip())
}

/// Counts the outages of a run that is long enough to watch.
fn progress(total: usize, context: &Context) -> impl Fn() + Sync {
    let done = AtomicUsize::new(0);
    move || {
        if total > WATCHED {
            context.progress(
                "outages",
                1 + done.fetch_add(1, Ordering::Relaxed),
                total,
                "",
            );
        }
    }
}

fn outages_of(findings: &[Finding]) -> Vec<usize> {
    let mut outages = Vec::from_iter(findings.iter().filter_map(|finding| finding.outage));
    outages.sort_unstable();
    outages.dedup();
    outages
}

/// A few outages that stand for all of `findings`, which has the worst first.
fn worst_for_each_limit(findings: &[Finding]) -> Vec<usize> {
    let mut seen = HashSet::new();
    let worst = findings
        .iter()
        .filter(|finding| seen.insert(finding.hazard.trouble()));
    outages_of(&Vec::from_iter(worst.take(WATCHED).copied()))
}

struct Search<'a> {
    base: &'a GridState,
    schedule: &'a Schedule,
    list: &'a [Contingency],
    before: Vec<Outcome>,
    context: &'a Context,
}

/// The grid at one transfer. Its findings have the worst first.
#[derive(Default)]
struct Probe {
    state: Option<GridState>,
    new: Vec<Finding>,
    deeper: Vec<Finding>,
}

impl Search<'_> {
    /// The transfer at which the `watched` outages have no new hazard, and have one with at most 1
    /// MW more. `beyond` is the least transfer that is known to have one.
    fn bisect(
        &self,
        guess_mw: f64,
        beyond: &mut Option<(f64, Finding)>,
        mut watched: Vec<usize>,
    ) -> Result<f64, Failure> {
        let room_mw = self.schedule.most_mw();
        // Growing steps lead away from the guess, until the answer lies between two of them.
        let (mut safe_mw, mut next_mw, mut step_mw) = (0.0, guess_mw, (0.005 * guess_mw).max(1.0));
        loop {
            let most_mw = beyond.map_or(room_mw, |(mw, _)| mw.ceil() - 1.0);
            if safe_mw >= most_mw {
                return Ok(safe_mw);
            }
            let mw = if next_mw < most_mw {
                next_mw.floor().max(safe_mw + 1.0)
            } else {
                most_mw
            }
            .min(most_mw);
            let probe = self.probe(mw, &watched)?;
            match probe.new.first() {
                None => (safe_mw, next_mw) = (mw, mw + step_mw),
                Some(&worst) => {
                    (*beyond, next_mw) = (Some((mw, worst)), mw - step_mw);
                    if worst.outage.is_some() {
                        watched = outages_of(&probe.new);
                    }
                }
            }
            if let Some((unsafe_mw, _)) =
                beyond.filter(|&(unsafe_mw, _)| next_mw <= safe_mw || next_mw >= unsafe_mw)
            {
                next_mw = safe_mw.midpoint(unsafe_mw);
            }
            step_mw *= 4.0;
        }
    }

    /// The outages are run only where the base case has nothing new.
    fn probe(&self, mw: f64, outages: &[usize]) -> Result<Probe, Failure> {
        let (mut probe, context) = (Probe::default(), self.context);
        context.check_cancel()?;
        if mw == 0.0 {
            return Ok(Probe {
                state: Some(self.base.clone()),
                ..probe
            });
        }
        let network = self.schedule.carried_out(mw, &self.base.network);
        let state = power_flow(&network, context.flow)
            .ok()
            .map(|flow| flow.state);
        let now = (state.as_ref()).map_or(vec![Hazard::Unsolved], |state| {
            hazards(state, LimitSet::NORMAL)
        });
        probe.note(None, &now, &hazards(self.base, LimitSet::NORMAL));
        if let Some(state) = state
            .as_ref()
            .filter(|_| probe.new.is_empty() && !outages.is_empty())
        {
            let list = Vec::from_iter(outages.iter().map(|&at| self.list[at].clone()));
            let (options, tell) = (
                ContingencyOptions::emergency(context.flow),
                progress(list.len(), context),
            );
            let outcomes = run_contingencies(state, &list, options, &context.cancel, |_| tell());
            for (&at, outcome) in outages.iter().zip(outcomes.ok_or(Failure::Cancelled)?) {
                probe.note(Some(at), &outcome.hazards(), &self.before[at].hazards());
            }
        }
        for findings in [&mut probe.new, &mut probe.deeper] {
            findings.sort_by(|a, b| b.hazard.severity().total_cmp(&a.hazard.severity()));
        }
        Ok(Probe { state, ..probe })
    }
}

impl Probe {
    fn note(&mut self, outage: Option<usize>, now: &[Hazard], before: &[Hazard]) {
        let (new, deeper) = new_and_deeper(now, before);
        for (findings, hazards) in [(&mut self.new, new), (&mut self.deeper, deeper)] {
            findings.extend(hazards.into_iter().map(|hazard| Finding { outage, hazard }));
        }
    }
}
