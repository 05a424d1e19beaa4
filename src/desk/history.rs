//! The steps that the desk has taken, with undo and redo. A what-if is a stack of steps over the
//! live state.
//!
//! A step holds what it changed, and not the grid after it. Beside the present and the live state,
//! only those at the last multiple of 8, 64, 512, … steps are kept, and undo replays from the
//! nearest. So memory grows with the logarithm of the history, as does the mean cost of an undo.

use std::collections::BTreeMap;
use std::iter::successors;
use std::sync::{Arc, Weak};

use super::JobError;
use crate::analysis::SecurityLevel;
use crate::analysis::flow::Slack;
use crate::analysis::{Case, Context, GridState, Settings};
use crate::grid::Study;
use crate::grid::edit::{Edit, EditError};

/// The ratio of the strides between kept states.
const STRIDE: usize = 8;

/// All that decides the desk's results.
#[derive(Clone, Debug)]
pub struct State {
    pub case: Case,
    pub secure: SecurityLevel,
    /// Who makes up for changes of load, where the operator has said so.
    pub slack: Option<Slack>,
    /// The operating point, where a drill gives it.
    pub point: Option<Result<Arc<GridState>, JobError>>,
}

impl State {
    pub fn new(case: Case) -> Self {
        Self {
            case,
            secure: SecurityLevel::BaseCase,
            slack: None,
            point: None,
        }
    }

    /// Another case, under the same rules.
    pub fn of(&self, case: Case) -> Self {
        Self {
            secure: self.secure,
            slack: self.slack,
            ..Self::new(case)
        }
    }

    /// The state after an edit, and any warnings.
    pub fn edited(&self, edit: &Edit) -> Result<(Self, Vec<String>), EditError> {
        let (case, warnings) = self.case.clone().edited(edit)?;
        Ok((self.of(case), warnings))
    }

    pub fn secured(&self, secure: SecurityLevel) -> Self {
        let case = self.case.clone();
        Self {
            secure,
            ..self.of(if secure != SecurityLevel::BaseCase {
                case.on_the_market()
            } else {
                case
            })
        }
    }

    pub fn context(&self, settings: &Settings) -> Context {
        let mut context = settings.context(&self.case.study);
        context.security = self.secure;
        context.flow.slack = self.slack.unwrap_or(context.flow.slack);
        context
    }
}

/// What a step of a what-if does to the state before it.
#[derive(Clone)]
pub enum Change {
    Edits(Vec<Edit>),
    Secure(SecurityLevel),
    Slack(Slack),
    /// Such as an applied result, which no edit leads to.
    Whole(Arc<State>),
}

impl Change {
    /// A state that nothing else shares is edited in place.
    pub fn apply(&self, state: State) -> Result<State, EditError> {
        match self {
            Self::Edits(edits) => edits.iter().try_fold(state, |state, edit| {
                Ok(State {
                    case: state.case.edited(edit)?.0,
                    point: None,
                    ..state
                })
            }),
            Self::Secure(on) => Ok(state.secured(*on)),
            Self::Slack(slack) => Ok(State {
                slack: Some(*slack),
                point: None,
                ..state
            }),
            Self::Whole(whole) => Ok(State::clone(whole)),
        }
    }
}

struct Step {
    /// `None` for a commit or a discard, which makes no state.
    change: Option<Change>,
    /// The step that made this one's state.
    maker: usize,
    /// The last step, up to this one, that left no what-if.
    settled: usize,
    /// A screen knows its findings by their study, so a state that is made again takes the same.
    study: Weak<Study>,
}

pub struct History {
    /// The first is the state at the opening. Those after `at` have been undone.
    steps: Vec<Step>,
    labels: Vec<String>,
    at: usize,
    /// By the step that made them.
    kept: BTreeMap<usize, Arc<State>>,
}

impl History {
    pub fn new(live: State) -> Self {
        let first = Step {
            change: None,
            maker: 0,
            settled: 0,
            study: Weak::new(),
        };
        Self {
            steps: vec![first],
            labels: vec![String::new()],
            at: 0,
            kept: BTreeMap::from([(0, Arc::new(live))]),
        }
    }

    pub fn first(&self) -> &Arc<State> {
        &self.kept[&0]
    }

    pub fn state(&self) -> &Arc<State> {
        &self.kept[&self.steps[self.at].maker]
    }

    pub fn live(&self) -> &Arc<State> {
        &self.kept[&self.steps[self.settled()].maker]
    }

    fn settled(&self) -> usize {
        self.steps[self.at].settled
    }

    /// The labels of the steps from the live state to the present one.
    pub fn what_if(&self) -> &[String] {
        &self.labels[self.settled() + 1..=self.at]
    }

    /// The same steps, each with what it does.
    pub fn stacked(&self) -> impl Iterator<Item = (&String, &Change)> {
        let steps = &self.steps[self.settled() + 1..=self.at];
        let changes = steps.iter().filter_map(|step| step.change.as_ref());
        self.what_if().iter().zip(changes)
    }

    /// The steps that lead to the live state, in the stacks that were committed, and unless
    /// `only_live` those of the what-if after them.
    pub fn stacks(&self, only_live: bool) -> Vec<Vec<(&String, &Change)>> {
        let (mut stacks, mut stack) = (Vec::new(), Vec::new());
        for at in 1..=if only_live { self.settled() } else { self.at } {
            let step = &self.steps[at];
            match &step.change {
                Some(change) => stack.push((&self.labels[at], change)),
                None if step.maker == self.steps[at - 1].maker => {
                    stacks.push(std::mem::take(&mut stack))
                }
                None => stack.clear(),
            }
        }
        stacks.push(stack);
        stacks
    }

    /// The label of the step that `undo` would take back.
    pub fn undoable(&self) -> Option<&str> {
        (self.at > 0).then_some(&self.labels[self.at])
    }

    pub fn redoable(&self) -> Option<&str> {
        self.labels.get(self.at + 1).map(String::as_str)
    }

    /// Adds a step to the what-if. `state` is what `change` makes of the present one.
    pub fn stack(&mut self, label: String, change: Change, state: State) {
        let step = Step {
            change: Some(change),
            maker: self.at + 1,
            settled: self.settled(),
            study: Arc::downgrade(&state.case.study),
        };
        self.kept.insert(step.maker, Arc::new(state));
        self.push(label, step);
    }

    /// Makes the what-if live, in a step that can be undone like any other.
    pub fn commit(&mut self, label: String) {
        self.settle(label, self.at);
    }

    pub fn discard(&mut self, label: String) {
        self.settle(label, self.settled());
    }

    fn settle(&mut self, label: String, like: usize) {
        let step = Step {
            change: None,
            maker: self.steps[like].maker,
            settled: self.at + 1,
            study: Weak::new(),
        };
        self.push(label, step);
    }

    /// Stacks the what-if again on a live state that has moved on, as far as it still fits. All
    /// else is forgotten, since what has happened to the grid cannot be undone.
    pub fn rebase(&mut self, live: State) {
        let old = std::mem::replace(self, Self::new(live));
        for (label, change) in old.stacked() {
            match change.apply(State::clone(self.state())) {
                Ok(state) => self.stack(label.clone(), change.clone(), state),
                Err(_) => break,
            }
        }
    }

    fn push(&mut self, label: String, step: Step) {
        self.at += 1;
        self.steps.truncate(self.at);
        self.labels.truncate(self.at);
        self.steps.push(step);
        self.labels.push(label);
        self.forget();
    }

    pub fn undo(&mut self) -> Result<(), EditError> {
        self.go_to(self.at.saturating_sub(1))
    }

    pub fn redo(&mut self) -> Result<(), EditError> {
        self.go_to((self.at + 1).min(self.steps.len() - 1))
    }

    fn go_to(&mut self, at: usize) -> Result<(), EditError> {
        for maker in self.wanted(at) {
            if !self.kept.contains_key(&maker) {
                self.kept.insert(maker, Arc::new(self.replay(maker)?));
            }
        }
        self.at = at;
        self.forget();
        Ok(())
    }

    /// The steps whose states are kept while the desk is `at` one, oldest first.
    fn wanted(&self, at: usize) -> Vec<usize> {
        let strides = successors(Some(1), |stride| (*stride <= at).then(|| stride * STRIDE));
        let marks = strides.map(|stride| at - at % stride);
        let mut makers: Vec<_> = (marks.chain([self.steps[at].settled]))
            .map(|mark| self.steps[mark].maker)
            .collect();
        makers.sort_unstable();
        makers
    }

    fn forget(&mut self) {
        let wanted = self.wanted(self.at);
        self.kept.retain(|maker, _| wanted.contains(maker));
    }

    /// The state of a step, from the nearest one before it that is kept.
    fn replay(&self, maker: usize) -> Result<State, EditError> {
        let (mut changes, mut from) = (Vec::new(), maker);
        let start = loop {
            match (self.kept.get(&from), &self.steps[from].change) {
                (Some(state), _) | (_, Some(Change::Whole(state))) => break state,
                (None, change) => changes.extend(change),
            }
            from = self.steps[from - 1].maker;
        };
        let mut state = (changes.into_iter().rev())
            .try_fold(State::clone(start), |state, change| change.apply(state))?;
        if let Some(study) = self.steps[maker].study.upgrade() {
            state.case.study = study;
        }
        Ok(state)
    }

    /// How many copies of the grid there are for its edits.
    #[cfg(test)]
    pub fn studies_held(&self) -> usize {
        let is_held = |step: &&Step| step.study.strong_count() > 0;
        self.steps
            .iter()
            .filter(is_held)
            .count()
            .max(self.kept.len())
    }
}
