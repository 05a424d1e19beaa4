//! One change tried on a starting point, which any number of trials can share.

use std::sync::Arc;

use super::{Adjustment, Stages};
use crate::analysis::contingencies::{Change, Outcome, compare_outcomes, correction};
use crate::analysis::tables::verdict::Verdict;
use crate::analysis::tables::{constraints, grid, monitored};
use crate::analysis::{Assessment, Case, Context, Error};
use crate::flow::{GivingWay, GridState, Solution, giving_way, power_flow};
use crate::grid::Dispatch;
use crate::grid::edit::Edit;
use crate::market::Clearing;

pub struct Start {
    pub case: Case,
    pub flow: Solution,
    pub market: Option<Arc<Clearing>>,
    assessment: Assessment,
}

pub struct Trial {
    pub case: Case,
    /// With the dispatch frozen; `None` when that has no power flow.
    pub after: Option<Solution>,
    pub giving_way: Option<GivingWay>,
    pub cleared: Option<Arc<Clearing>>,
    pub adjusted: Option<Adjustment>,
    /// Of the new operating point.
    pub assessment: Assessment,
    /// For each of its outages, how it compares with the same outage before.
    pub changes: Vec<Change>,
    pub verdict: Verdict,
    /// Whose dispatch the operating point was.
    dispatch: Dispatch,
}

impl Start {
    pub(super) fn new(case: Case, with_outages: bool, context: &Context) -> Result<Self, Error> {
        let (flow, market) = if case.study.dispatch == Dispatch::Market {
            let clearing = case.clear(context)?;
            (
                power_flow(&clearing.state.network, context.flow)?,
                Some(Arc::new(clearing)),
            )
        } else {
            let clearing = clear_if_possible(&case, "before the edits", context);
            (case.stored_flow(context.flow)?.solution, clearing)
        };
        Ok(Self {
            assessment: assess(&case, &flow.state, with_outages, context)?,
            case,
            flow,
            market,
        })
    }

    pub(super) fn try_out(
        &self,
        change: &[Edit],
        adjusts: bool,
        context: &Context,
    ) -> Result<Trial, Error> {
        let (before, case) = (&self.flow.state, self.case.clone().with_edits(change)?);
        context.warn_all(monitored::difference(&before.network, &case.study.network));
        let after = (self.case.post_contingency(before, change, context.flow))
            .map(|after| after.solution)
            .map_err(|error| context.warn(format!("the moment after: {error}")))
            .ok();
        let (place, adjusted) = match &after {
            Some(after) => {
                context.warn_all(grid::shortfall(&after.state));
                case.warn_of_overruled(&after.state, context);
                (None, adjusts.then(|| Adjustment::of(after, context)))
            }
            None => {
                let changed = self.case.frozen(before, change)?;
                let pickups = case.study.pickups_between(&before.network, &changed);
                (
                    giving_way(before, &changed, pickups, context.flow),
                    adjusts.then(|| Adjustment::ahead_of(before, changed, context)),
                )
            }
        };
        let failed = |error| context.warn(format!("no adjustment was found: {error}"));
        let cleared = clear_if_possible(&case, "after the edits", context);
        context.warn_all(constraints::relaxations(cleared.as_deref(), &case.names));
        context.check_cancel()?;
        let mut trial = Trial {
            case,
            after,
            giving_way: place,
            cleared,
            adjusted: adjusted.and_then(|found| found.map_err(failed).ok()),
            assessment: Assessment::default(),
            changes: Vec::new(),
            verdict: Verdict::default(),
            dispatch: self.case.study.dispatch,
        };
        if let Some(state) = trial.outcome() {
            trial.assessment = assess(
                &trial.case,
                state,
                self.assessment.outages.is_some(),
                context,
            )?;
        }
        trial.changes = compare_outcomes(self.assessment.standing(None).outages, trial.outcomes());
        trial.verdict = self.judge(&trial);
        Ok(trial)
    }

    /// A planned outage is taken with its adjustment, so it is that grid which counts.
    fn judge(&self, trial: &Trial) -> Verdict {
        let Some(adjusted) = &trial.adjusted else {
            return self
                .stages(trial)
                .verdict(trial.dispatch, [&self.assessment, &trial.assessment]);
        };
        let before = self.assessment.standing(Some(&self.flow.state));
        Verdict::of(
            before,
            trial.assessment.standing(Some(&adjusted.flow.state)),
        )
        .and(adjusted.action.as_ref().and_then(correction::lost_load))
    }

    pub(super) fn stages<'a>(&'a self, trial: &'a Trial) -> Stages<'a> {
        Stages {
            before: &self.flow.state,
            market_before: self.market.as_deref(),
            after: trial.after.as_ref().map(|after| &after.state),
            cleared: trial.cleared.as_deref(),
        }
    }
}

impl Trial {
    /// The new operating point. Where the study's own dispatch has none, the other stands in.
    pub(super) fn outcome(&self) -> Option<&GridState> {
        let adjusted = self.adjusted.as_ref().map(|adjusted| &adjusted.flow.state);
        let after = self.after.as_ref().map(|after| &after.state);
        let cleared = self.cleared.as_ref().map(|clearing| &clearing.state);
        adjusted.or(match self.dispatch {
            Dispatch::Market => cleared.or(after),
            Dispatch::Stored => after.or(cleared),
        })
    }

    /// The outages on top of that, worst first.
    pub fn outcomes(&self) -> &[Outcome] {
        self.assessment.standing(None).outages
    }
}

fn assess(
    case: &Case,
    state: &GridState,
    with_outages: bool,
    context: &Context,
) -> Result<Assessment, Error> {
    match with_outages {
        true => Assessment::of(&case.study, state, context),
        false => Ok(Assessment::with(None, &case.study, state)),
    }
}

/// The flows of a what-if are of use without a market, so its lack is only a warning.
fn clear_if_possible(case: &Case, when: &str, context: &Context) -> Option<Arc<Clearing>> {
    let lead = if case.study.network.has_offers() {
        format!("the market {when}: ")
    } else {
        String::new()
    };
    let cleared = case.clear(context).map(Arc::new);
    cleared
        .map_err(|failure| context.warn(format!("{lead}{failure}")))
        .ok()
}
