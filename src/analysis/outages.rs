//! A list of outages, run and ranked.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Context;
use super::tables::grid;
use crate::flow::GridState;
use crate::grid::{Contingency, LimitSet, Study};
use crate::security::{self, ContingencyOptions, Outcome, contingency_list};

/// A list of outages as far as it has been run.
#[derive(Clone, Debug)]
pub struct Outages {
    /// Worst first.
    pub outcomes: Vec<Outcome>,
    /// How many have been run. While the run goes on, `outcomes` may be only the worst of them.
    pub done: usize,
    /// How many the list has.
    pub listed: usize,
}

impl Outages {
    pub fn ranked(mut outcomes: Vec<Outcome>, listed: usize) -> Self {
        outcomes.sort_by(Outcome::worst_first);
        Self {
            done: outcomes.len(),
            outcomes,
            listed,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.outcomes.len() == self.listed
    }

    /// The study's own list, against the emergency limits.
    pub(super) fn of_study(study: &Study, state: &GridState, context: &Context) -> Self {
        Self::run(
            state,
            &contingency_list(study),
            LimitSet::EMERGENCY,
            context,
        )
    }

    pub(super) fn run(
        state: &GridState,
        list: &[Contingency],
        limits: LimitSet,
        context: &Context,
    ) -> Self {
        context.warn_all(grid::unrated(&state.network, limits.ratings));
        let (options, done) = (
            ContingencyOptions {
                flow: context.flow,
                limits,
            },
            AtomicUsize::new(0),
        );
        let outcomes =
            security::run_until_stopped(state, list, options, &context.cancel, |outcome| {
                context.progress(
                    "outages",
                    1 + done.fetch_add(1, Ordering::Relaxed),
                    list.len(),
                    "",
                );
                context.publish(outcome);
            });
        Self::ranked(outcomes, list.len())
    }
}
