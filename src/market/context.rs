//! How a question is to be solved. It is built once, from the configuration, the study and the
//! flags, and passed down. A solver that must differ from it says so where it does.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::{Failure, ResolvedPenalties};
use crate::flow::FlowOptions;
use crate::grid::Penalties;
use crate::numeric::Cancel;

/// What the market guards against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SecurityLevel {
    /// The limits of the intact grid: the plain market.
    #[default]
    BaseCase,
    /// Also the flows after each listed outage: the preventive security-constrained optimal power
    /// flow.
    Flows,
    /// Also lost units and islands, the voltages after each outage, and the room to make up what it
    /// loses.
    Full,
}

impl SecurityLevel {
    pub const WORDS: [(&str, Self); 3] = [
        ("flows", Self::Flows),
        ("full", Self::Full),
        ("off", Self::BaseCase),
    ];

    pub fn of(is_secure: bool) -> Self {
        if is_secure {
            Self::Flows
        } else {
            Self::BaseCase
        }
    }
}

#[derive(Clone, Debug)]
pub struct Context {
    pub flow: FlowOptions,
    pub penalties: ResolvedPenalties,
    pub security: SecurityLevel,
    pub seed: u64,
    /// Whether searches keep to the budget of a restricted account.
    pub is_restricted: bool,
    pub cancel: Cancel,
    pub observer: Observer,
}

impl Context {
    pub const DEFAULT_SEED: u64 = 1;

    /// For a study with these penalties, whatever the user has configured. Drills and the library
    /// start from this.
    pub fn fixed(penalties: Penalties) -> Self {
        Self {
            flow: FlowOptions::default(),
            penalties: ResolvedPenalties::new(penalties, Penalties::default()),
            security: SecurityLevel::BaseCase,
            seed: Self::DEFAULT_SEED,
            is_restricted: false,
            cancel: Cancel::default(),
            observer: Observer::default(),
        }
    }

    pub fn is_secure(&self) -> bool {
        self.security != SecurityLevel::BaseCase
    }

    /// Turns a requested stop into its error.
    pub fn check_cancel(&self) -> Result<(), Failure> {
        if self.cancel.is_requested() {
            Err(Failure::Cancelled)
        } else {
            Ok(())
        }
    }

    /// For the work that completes the best result so far, which has to end even after a stop.
    pub fn unstoppable(&self) -> Self {
        Self {
            cancel: Cancel::default(),
            ..self.clone()
        }
    }

    /// For a part of the work, whose own progress and warnings would mislead.
    pub fn unobserved(&self) -> Self {
        Self {
            observer: Observer::default(),
            ..self.clone()
        }
    }

    /// Tells the user something that qualifies the result.
    pub fn warn(&self, warning: impl fmt::Display) {
        self.observer.tell(Event::Warning(&warning.to_string()));
    }

    pub fn warn_all(&self, warnings: impl IntoIterator<Item = impl fmt::Display>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// Says how far the work called `label` has come.
    pub fn progress(&self, label: &'static str, done: usize, total: usize, remark: &str) {
        self.observer.tell(Event::Progress {
            label,
            done,
            total,
            remark,
        });
    }

    /// Shows what has been found so far, to whoever draws it.
    pub fn publish(&self, partial: &impl Any) {
        self.observer.tell(Event::Partial(partial));
    }
}

/// What running work tells the front end.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    Warning(&'a str),
    Progress {
        label: &'static str,
        done: usize,
        total: usize,
        remark: &'a str,
    },
    /// Each analysis names the type of its own.
    Partial(&'a dyn Any),
}

type Listener = dyn Fn(Event) + Send + Sync;

/// Hears the events, from any thread. The default hears nothing.
#[derive(Clone, Default)]
pub struct Observer(Option<Arc<Listener>>);

impl Observer {
    pub fn new(listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    pub fn tell(&self, event: Event) {
        self.0.iter().for_each(|listener| listener(event));
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
