//! What the desk works out for one state, each result as soon as those that it rests on are in.
//!
//! ```text
//! market ──────┐            ┌─ outages ── margins
//!              ├─ point ────┤
//! stored flow ─┘            └─ the moment after a what-if
//! ```

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::history::State;
use super::job::{Job, JobError, Jobs, Latest, Progress, lock};
use crate::analysis::contingencies::{self, Contingencies, Outages, Outcome, contingency_list};
use crate::analysis::flow::PostContingency;
use crate::analysis::margins::{self, Faults, Margins};
use crate::analysis::market::{self, Market};
use crate::analysis::{Answer, Case, Context, GridState, OperatingPoint, Settings};
use crate::grid::{Dispatch, Fault};

/// How often a contingency list that is being filled is shown.
const FILL_INTERVAL: Duration = Duration::from_millis(250);

/// Each showing is a copy and a table, so a long list shows only its worst until it ends.
const MOST_SHOWN_SO_FAR: usize = 1_000;

/// From this size a solver's memory is tens of megabytes, so the desk keeps and runs fewer at once.
const LARGE_BUSES: usize = 5_000;

pub struct Results {
    jobs: Jobs,
    state: Arc<State>,
    market: Job<Arc<Answer<Market>>>,
    stored: Job<Arc<GridState>>,
    point: Job<OperatingPoint>,
    dispatch: Dispatch,
    moment_after: Job<Arc<PostContingency>>,
    outages: Job<Arc<Outages>, Arc<Outages>>,
    margins: Job<Arc<Margins>>,
}

impl Results {
    pub fn market(&self) -> Latest<'_, Arc<Answer<Market>>> {
        self.market.latest(&self.jobs)
    }

    /// The operating point, on which the outages and the margins rest.
    pub fn point(&self) -> Latest<'_, Arc<GridState>> {
        self.operating_point().map(|point| &point.state)
    }

    /// The same, with the clearing that it comes from.
    pub fn operating_point(&self) -> Latest<'_, OperatingPoint> {
        self.point.latest(&self.jobs)
    }

    /// Where the operating point came from.
    pub fn dispatch(&self) -> Dispatch {
        self.dispatch
    }

    /// The grid just after a what-if, with the dispatch frozen. The live state has none.
    pub fn moment_after(&self) -> Latest<'_, Arc<PostContingency>> {
        self.moment_after.latest(&self.jobs)
    }

    pub fn outages(&self) -> Latest<'_, Arc<Outages>> {
        self.outages.latest(&self.jobs)
    }

    /// While a long list runs, the part that is done.
    pub fn outages_so_far(&self) -> Option<&Arc<Outages>> {
        self.outages.partial()
    }

    pub fn margins(&self) -> Latest<'_, Arc<Margins>> {
        self.margins.latest(&self.jobs)
    }

    pub fn case(&self) -> &Case {
        &self.state.case
    }

    pub(super) fn faults(&self) -> &[Fault] {
        &self.state.case.study.faults
    }

    /// Ends the work that runs, which keeps what it has.
    pub(super) fn stop(&self) {
        self.market.stop();
        self.outages.stop();
        self.margins.stop();
    }

    /// Works everything out again.
    pub(super) fn restart(&mut self) {
        self.jobs.advance();
        self.market.abandon();
        self.stored.forget();
        self.moment_after.abandon();
        self.outages.abandon();
        self.margins.abandon();
    }

    /// The results for a what-if that begins here. Until its own come, it shows these as out of
    /// date.
    pub(super) fn branch(&self, state: Arc<State>) -> Self {
        let mut next = Self::new(&self.jobs, state);
        next.fall_back_on(self);
        next
    }

    /// Shows the results of `live`, as out of date, and lets go of its own.
    fn fall_back_on(&mut self, live: &Self) {
        self.dispatch = live.dispatch;
        self.market.inherit(&live.market, &self.jobs);
        self.point.inherit(&live.point, &self.jobs);
        self.outages.inherit(&live.outages, &self.jobs);
        self.margins.inherit(&live.margins, &self.jobs);
        self.moment_after.forget();
        self.jobs.advance();
    }

    pub fn is_large(&self) -> bool {
        self.state.case.study.network.buses.len() >= LARGE_BUSES
    }

    pub(super) fn is_of(&self, state: &Arc<State>) -> bool {
        Arc::ptr_eq(&self.state, state)
    }

    pub(super) fn new(jobs: &Jobs, state: Arc<State>) -> Self {
        Self {
            jobs: jobs.fork(),
            dispatch: state.case.study.dispatch,
            state,
            market: Job::default(),
            stored: Job::default(),
            point: Job::default(),
            moment_after: Job::default(),
            outages: Job::default(),
            margins: Job::default(),
        }
    }

    /// Turns to a state. The results of another one stay on display, as stale, until they are
    /// replaced. For a what-if on a large grid those of `live` do, which are kept anyway.
    pub(super) fn follow(&mut self, state: &Arc<State>, live: Option<&Self>) {
        if !self.is_of(state) {
            self.state = state.clone();
            self.restart();
            if let Some(live) = live.filter(|_| self.is_large()) {
                self.fall_back_on(live);
            }
        }
    }

    /// Takes in what has been found and starts what can start. `live` is given for a what-if.
    pub(super) fn advance(&mut self, live: Option<&Self>, settings: &Settings) -> bool {
        let news = [
            self.market.poll(),
            self.stored.poll(),
            self.moment_after.poll(),
            self.outages.poll(),
            self.margins.poll(),
        ];
        // The prices that are explained from here on are the what-if's.
        if let Some(live) = live.filter(|_| news[0] && self.is_large()) {
            (live.market.value().iter()).for_each(|market| market.splits.release());
        }
        if let Some(live) = live.filter(|_| self.moment_after.is_due(&self.jobs)) {
            self.start_moment_after(live, settings);
        }
        let found_point = self.point.is_due(&self.jobs) && self.choose_point(settings);
        let is_flowing = self.stored.is_running() || self.moment_after.is_running();
        if self.market.is_due(&self.jobs) && !(is_flowing && self.is_large()) {
            self.start_market(settings);
        }
        let jobs = &self.jobs;
        if let Some(point) = self.point.latest(jobs).outcome() {
            let basis = || {
                point.map(|point| {
                    (
                        self.state.case.at(point.clone()),
                        self.state.context(settings),
                    )
                })
            };
            // A list takes every core, so a second one would only hold memory while it waited.
            let is_turn = live.is_none_or(|live| !live.outages.is_running())
                && (!self.is_large() || self.market.latest(jobs).is_current);
            if self.outages.is_due(jobs) && is_turn {
                start_on(
                    basis(),
                    &mut self.outages,
                    jobs,
                    "contingencies",
                    run_outages,
                );
            }
            // The margins wait for the outages, which an operator needs sooner.
            if self.margins.is_due(jobs) && self.outages.latest(jobs).is_current {
                start_on(basis(), &mut self.margins, jobs, "margins", find_margins);
            }
        }
        found_point || news.contains(&true)
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.market.latest(&self.jobs).is_current
            || !self.margins.latest(&self.jobs).is_current
            || self.moment_after.is_running()
    }

    fn start_market(&mut self, settings: &Settings) {
        let (state, context) = (self.state.clone(), self.state.context(settings));
        let label = if context.is_secure() {
            "clearing the secure market"
        } else {
            "clearing the market"
        };
        self.market.start(&self.jobs, label, move |progress| {
            let options = market::Options {
                reactive: true,
                ..market::Options::default()
            };
            Ok(Arc::new(
                state
                    .case
                    .run::<Market>(&progress.counting(&context), options)?,
            ))
        });
    }

    /// The study says whose dispatch is the operating point. Where that has no solution the other
    /// one stands in, since many public cases store no usable dispatch and many real ones have no
    /// offers.
    fn choose_point(&mut self, settings: &Settings) -> bool {
        if let Some(point) = &self.state.point {
            self.dispatch = Dispatch::Stored;
            self.point
                .set(&self.jobs, point.clone().map(OperatingPoint::stored));
            return true;
        }
        let wanted = self.state.case.study.dispatch;
        let market = self.market.latest(&self.jobs).outcome();
        if self.stored.is_due(&self.jobs)
            && (wanted == Dispatch::Stored || market.is_some_and(|market| market.is_err()))
        {
            let (state, options) = (self.state.clone(), self.state.context(settings).flow);
            self.stored.start(&self.jobs, "power flow", move |_| {
                Ok(Arc::new(state.case.stored_flow(options)?.solution.state))
            });
        }
        let (dispatch, point) = match (wanted, self.stored.latest(&self.jobs).outcome(), market) {
            (Dispatch::Market, _, Some(Ok(market))) | (_, Some(Err(_)), Some(Ok(market))) => (
                Dispatch::Market,
                Ok(OperatingPoint::cleared(market.clearing.clone())),
            ),
            (_, Some(Ok(point)), _) => {
                (Dispatch::Stored, Ok(OperatingPoint::stored(point.clone())))
            }
            (_, Some(Err(error)), Some(Err(_))) => (wanted, Err(error.clone())),
            _ => return false,
        };
        self.dispatch = dispatch;
        self.point.set(&self.jobs, point);
        true
    }

    /// The dispatch that stays frozen is that of the live state, or that of a result applied since.
    fn start_moment_after(&mut self, live: &Self, settings: &Settings) {
        let (state, options) = (self.state.clone(), self.state.context(settings).flow);
        if !Arc::ptr_eq(&state.case.origin, &live.state.case.origin) {
            return self.moment_after.start(&self.jobs, "power flow", move |_| {
                Ok(Arc::new(state.case.stored_flow(options)?))
            });
        }
        let Some(before) = live.point().outcome() else {
            return;
        };
        let (before, live) = (before.cloned().map_err(JobError::clone), live.state.clone());
        self.moment_after.start(&self.jobs, "power flow", move |_| {
            let edits = state
                .case
                .edits
                .get(live.case.edits.len()..)
                .unwrap_or_default();
            Ok(Arc::new(
                live.case.post_contingency(&*before?, edits, options)?,
            ))
        });
    }
}

type CaseWork<T, P> = fn(&Case, &Context, &Progress<T, P>) -> Result<T, JobError>;

/// Starts a job on a case at its operating point, or gives it the reason why there is none.
fn start_on<T: Send + 'static, P: Send + 'static>(
    basis: Result<(Case, Context), &JobError>,
    job: &mut Job<T, P>,
    jobs: &Jobs,
    label: &str,
    work: CaseWork<T, P>,
) {
    match basis {
        Ok((case, context)) => {
            job.start(jobs, label, move |progress| work(&case, &context, progress))
        }
        Err(error) => job.set(jobs, Err(error.clone())),
    }
}

fn run_outages(
    case: &Case,
    context: &Context,
    progress: &Progress<Arc<Outages>, Arc<Outages>>,
) -> Result<Arc<Outages>, JobError> {
    let listed = contingency_list(&case.study).len();
    let so_far = Mutex::new((Outages::ranked(Vec::new(), listed), Instant::now()));
    let context = progress.watching(context, move |progress, outcome: &Outcome| {
        let (list, shown_at) = &mut *lock(&so_far);
        list.outcomes.push(outcome.clone());
        list.done += 1;
        if shown_at.elapsed() >= FILL_INTERVAL {
            list.outcomes.sort_by(Outcome::worst_first);
            list.outcomes.truncate(MOST_SHOWN_SO_FAR);
            progress.steps(list.done, listed);
            progress.publish(Arc::new(list.clone()));
            *shown_at = Instant::now();
        }
    });
    Ok(Arc::new(
        case.run::<Contingencies>(&context, contingencies::Options::default())?
            .result
            .outages,
    ))
}

fn find_margins(
    case: &Case,
    context: &Context,
    progress: &Progress<Arc<Margins>, ()>,
) -> Result<Arc<Margins>, JobError> {
    let options = margins::Options {
        faults: Faults::Listed,
        ..margins::Options::default()
    };
    Ok(Arc::new(
        case.run::<Margins>(&progress.stoppable(context), options)?
            .result,
    ))
}
