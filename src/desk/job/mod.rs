//! Work in the background. A job runs one request at a time, and the newest request cancels the one
//! before.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::analysis::{self, Cancel, Context, Event, Observer};
use tokio::sync::Notify;

/// The version of the desk's state. It moves on with every edit, undo and redo.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Revision(u64);

/// Why a job has no result.
#[derive(Clone, Debug, thiserror::Error)]
pub enum JobError {
    #[error(transparent)]
    Analysis(#[from] analysis::Error),
    /// The grid of a drill has no operating point to work from.
    #[error("the voltage has collapsed")]
    Collapsed,
    #[error("no thread to run on: {0}")]
    NoThread(std::io::ErrorKind),
    #[error("internal error: {0}")]
    Panic(String),
}

/// What a running request is called, and how far it has come.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity {
    pub label: String,
    /// Steps done, and steps in all.
    pub steps: Option<(usize, usize)>,
}

/// What all the jobs of one desk share.
#[derive(Default)]
pub struct Jobs {
    revision: Revision,
    registry: Arc<Registry>,
}

#[derive(Default)]
struct Registry {
    running: Mutex<Vec<Arc<Ticket>>>,
    news: Notify,
}

struct Ticket {
    activity: Mutex<Activity>,
    cancel: Cancel,
}

impl Jobs {
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// Jobs that are listed and awaited with these, but go out of date by themselves.
    pub(super) fn fork(&self) -> Self {
        Self {
            revision: Revision::default(),
            registry: self.registry.clone(),
        }
    }

    /// Makes every result so far out of date.
    pub(super) fn advance(&mut self) {
        self.revision.0 += 1;
    }

    /// The requests that have not ended, oldest first.
    pub fn activities(&self) -> Vec<Activity> {
        lock(&self.registry.running)
            .iter()
            .map(|ticket| lock(&ticket.activity).clone())
            .collect()
    }

    /// A call that wakes the console from anywhere, as when a socket has something for a screen.
    pub fn waker(&self) -> impl Fn() + Clone + Send + Sync + use<> {
        let registry = self.registry.clone();
        move || registry.news.notify_one()
    }

    /// Resolves when some job has something new to poll.
    pub async fn news(&self) {
        self.registry.news.notified().await;
    }
}

/// The handle of one kind of work, with the result `T` and the partial result `P`. Dropping it
/// cancels the work.
pub struct Job<T, P = ()> {
    slot: Arc<Mutex<Slot<T, P>>>,
    /// The request whose end has not been polled.
    ticket: Option<Arc<Ticket>>,
    asked_at: Option<Revision>,
    outcome: Option<(Revision, Result<T, JobError>)>,
    partial: Option<P>,
}

/// The newest that is known of one result.
pub struct Latest<'a, T> {
    /// Of an earlier state, unless `is_current`.
    pub value: Option<&'a T>,
    /// Why the desk as it stands has no such result.
    pub error: Option<&'a JobError>,
    /// Whether the work for the desk as it stands has ended.
    pub is_current: bool,
}

impl<T> Clone for Latest<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Latest<'_, T> {}

impl<'a, T> Latest<'a, T> {
    pub fn fresh(&self) -> Option<&'a T> {
        self.value.filter(|_| self.is_current)
    }

    pub fn is_stale(&self) -> bool {
        self.value.is_some() && !self.is_current
    }

    pub fn map<U>(self, part: impl FnOnce(&'a T) -> &'a U) -> Latest<'a, U> {
        Latest {
            value: self.value.map(part),
            error: self.error,
            is_current: self.is_current,
        }
    }

    /// `None` until the work has ended.
    pub fn outcome(&self) -> Option<Result<&'a T, &'a JobError>> {
        self.error.map(Err).or(self.fresh().map(Ok))
    }
}

type Work<T, P> = Box<dyn FnOnce(&Progress<T, P>) -> Result<T, JobError> + Send>;
/// A request that its job's thread has yet to start.
type Waiting<T, P> = (Listing, Progress<T, P>, Work<T, P>);

/// Where the handle and its thread meet.
struct Slot<T, P> {
    /// Only this request may leave results.
    newest: Option<Arc<Ticket>>,
    waiting: Option<Waiting<T, P>>,
    has_thread: bool,
    partial: Option<P>,
    outcome: Option<Result<T, JobError>>,
}

/// What running work reports to.
pub struct Progress<T, P> {
    slot: Arc<Mutex<Slot<T, P>>>,
    ticket: Arc<Ticket>,
    registry: Arc<Registry>,
}

impl<T, P> Progress<T, P> {
    /// A context that this request's stop reaches.
    pub fn stoppable(&self, context: &Context) -> Context {
        Context {
            cancel: self.ticket.cancel.clone(),
            ..context.clone()
        }
    }

    pub fn steps(&self, done: usize, total: usize) {
        lock(&self.ticket.activity).steps = Some((done, total));
        self.registry.news.notify_one();
    }

    /// Shows a partial result in place of the one before.
    pub fn publish(&self, partial: P) {
        self.leave(|slot| slot.partial = Some(partial));
    }

    fn leave(&self, write: impl FnOnce(&mut Slot<T, P>)) {
        let mut slot = lock(&self.slot);
        if slot
            .newest
            .as_ref()
            .is_some_and(|newest| Arc::ptr_eq(newest, &self.ticket))
        {
            write(&mut slot);
        }
        self.registry.news.notify_one();
    }
}

impl<T: Send + 'static, P: Send + 'static> Progress<T, P> {
    fn another(&self) -> Self {
        Self {
            slot: self.slot.clone(),
            ticket: self.ticket.clone(),
            registry: self.registry.clone(),
        }
    }

    /// As `stoppable`, and the steps that the analysis counts are shown as this job's.
    pub fn counting(&self, context: &Context) -> Context {
        let own = self.another();
        let observer = Observer::new(move |event| {
            if let Event::Progress { done, total, .. } = event {
                own.steps(done, total);
            }
        });
        Context {
            observer,
            ..self.stoppable(context)
        }
    }

    /// As `stoppable`, and `show` gets each partial result of the type that the analysis publishes.
    pub fn watching<Q: 'static>(
        &self,
        context: &Context,
        show: impl Fn(&Self, &Q) + Send + Sync + 'static,
    ) -> Context {
        let own = self.another();
        let observer = Observer::new(move |event| {
            if let Event::Partial(partial) = event {
                partial
                    .downcast_ref()
                    .into_iter()
                    .for_each(|partial| show(&own, partial));
            }
        });
        Context {
            observer,
            ..self.stoppable(context)
        }
    }
}

/// A request's place among the running ones, which it leaves when this is dropped.
struct Listing {
    ticket: Arc<Ticket>,
    registry: Arc<Registry>,
}

impl Drop for Listing {
    fn drop(&mut self) {
        lock(&self.registry.running).retain(|ticket| !Arc::ptr_eq(ticket, &self.ticket));
        self.registry.news.notify_one();
    }
}

impl<T, P> Default for Job<T, P> {
    fn default() -> Self {
        let slot = Slot {
            newest: None,
            waiting: None,
            has_thread: false,
            partial: None,
            outcome: None,
        };
        Self {
            slot: Arc::new(Mutex::new(slot)),
            ticket: None,
            asked_at: None,
            outcome: None,
            partial: None,
        }
    }
}

impl<T: Send + 'static, P: Send + 'static> Job<T, P> {
    /// Runs `work` in place of any earlier request. The last result stays until the new one comes.
    pub fn start(
        &mut self,
        jobs: &Jobs,
        label: impl Into<String>,
        work: impl FnOnce(&Progress<T, P>) -> Result<T, JobError> + Send + 'static,
    ) {
        self.stop();
        let activity = Mutex::new(Activity {
            label: label.into(),
            steps: None,
        });
        let ticket = Arc::new(Ticket {
            activity,
            cancel: Cancel::default(),
        });
        lock(&jobs.registry.running).push(ticket.clone());
        let listing = Listing {
            ticket: ticket.clone(),
            registry: jobs.registry.clone(),
        };
        let progress = Progress {
            slot: self.slot.clone(),
            ticket: ticket.clone(),
            registry: jobs.registry.clone(),
        };
        (self.ticket, self.asked_at, self.partial) =
            (Some(ticket.clone()), Some(jobs.revision), None);

        let mut slot = lock(&self.slot);
        (slot.newest, slot.partial, slot.outcome) = (Some(ticket), None, None);
        slot.waiting = Some((listing, progress, Box::new(work)));
        if !slot.has_thread {
            let shared = self.slot.clone();
            match thread::Builder::new()
                .name("job".into())
                .spawn(move || serve(&shared))
            {
                Ok(_) => slot.has_thread = true,
                Err(error) => {
                    (slot.waiting, slot.outcome) =
                        (None, Some(Err(JobError::NoThread(error.kind()))))
                }
            }
        }
    }
}

/// Runs the waiting request until there is none.
fn serve<T, P>(slot: &Mutex<Slot<T, P>>) {
    loop {
        let next = {
            let mut slot = lock(slot);
            slot.has_thread = slot.waiting.is_some();
            slot.waiting.take()
        };
        let Some((_listing, progress, work)) = next else {
            return;
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&progress))).unwrap_or_else(|panic| {
            let cause = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Err(JobError::Panic(cause.unwrap_or("unknown cause").into()))
        });
        progress.leave(|slot| slot.outcome = Some(outcome));
    }
}

impl<T, P> Job<T, P> {
    /// Takes in what the work has reported, and tells whether there was anything.
    pub fn poll(&mut self) -> bool {
        let mut slot = lock(&self.slot);
        let partial = slot.partial.take();
        if let Some(outcome) = slot.outcome.take() {
            self.outcome = self.asked_at.map(|revision| (revision, outcome));
            (self.ticket, self.partial) = (None, None);
            return true;
        }
        partial
            .map(|partial| self.partial = Some(partial))
            .is_some()
    }

    /// Asks the work to end early. Whatever it then returns, such as its best so far, is the
    /// result.
    pub fn stop(&self) {
        if let Some(ticket) = &self.ticket {
            ticket.cancel.request();
        }
    }

    /// Takes a result that needs no work.
    pub(super) fn set(&mut self, jobs: &Jobs, outcome: Result<T, JobError>) {
        self.abandon();
        (self.asked_at, self.outcome) = (Some(jobs.revision), Some((jobs.revision, outcome)));
    }

    /// Takes another job's result, or its lack of one, in place of its own.
    pub(super) fn inherit(&mut self, other: &Self, jobs: &Jobs)
    where
        T: Clone,
    {
        self.abandon();
        self.outcome = (other.value()).map(|value| (jobs.revision, Ok(value.clone())));
    }

    /// Cancels the work and takes nothing more from it. The last result stays. So does the thread,
    /// or work that is slow to stop would pile up, each with its own copy of the grid.
    pub(super) fn abandon(&mut self) {
        self.stop();
        let mut slot = lock(&self.slot);
        (slot.newest, slot.waiting, slot.partial, slot.outcome) = (None, None, None, None);
        (self.ticket, self.asked_at, self.partial) = (None, None, None);
    }

    /// As `abandon`, and the last result goes too.
    pub(super) fn forget(&mut self) {
        self.abandon();
        self.outcome = None;
    }

    /// Cancels the work and forgets its results. The next request does not wait for it to end.
    pub fn clear(&mut self) {
        *self = Self::default();
    }

    pub fn is_running(&self) -> bool {
        self.ticket.is_some()
    }

    pub fn activity(&self) -> Option<Activity> {
        self.ticket
            .as_ref()
            .map(|ticket| lock(&ticket.activity).clone())
    }

    /// Whether nothing has been asked since the desk last changed.
    pub fn is_due(&self, jobs: &Jobs) -> bool {
        self.asked_at != Some(jobs.revision)
    }

    /// Whether the result is of an earlier state of the desk.
    pub fn is_stale(&self, jobs: &Jobs) -> bool {
        self.outcome
            .as_ref()
            .is_some_and(|(revision, _)| *revision != jobs.revision)
    }

    /// The result of the last request that ended, stale or not.
    pub fn value(&self) -> Option<&T> {
        self.outcome.as_ref()?.1.as_ref().ok()
    }

    pub fn latest(&self, jobs: &Jobs) -> Latest<'_, T> {
        let is_current = self.outcome.is_some() && !self.is_stale(jobs);
        Latest {
            value: self.value(),
            error: self.error().filter(|_| is_current),
            is_current,
        }
    }

    /// Why the last request that ended has no result.
    pub fn error(&self) -> Option<&JobError> {
        self.outcome.as_ref()?.1.as_ref().err()
    }

    /// What the running request has published.
    pub fn partial(&self) -> Option<&P> {
        self.partial.as_ref()
    }
}

impl<T, P> Drop for Job<T, P> {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A panic in a job is reported as its error, and leaves the shared values whole.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
