//! One trainee's run of a drill.
//!
//! A minute opens with the curves, the ramps, the events and the relays. The trainee then acts, and
//! the minute is judged as it stands when the clock moves on.

mod advice;
mod error;
mod events;
mod goals;
mod grid;
mod orders;
mod protection;
mod score;
mod state;
mod timeline;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use chrono::TimeDelta;

use super::INTERVAL;
use crate::desk::{AlarmState, Alarms, Condition, Priority, Time, Transition, conditions};
use crate::formats::drill::{Drill, Measure, Minute};
use crate::grid::{BusId, Element, UnitId};
use advice::Advice;
use events::EventProgress;
use grid::Grid;
use protection::Protection;
use state::SystemState;

pub use error::{ActionError, FirstStateError};
pub use goals::Standing;
pub use score::{Sample, Score};
pub use timeline::{Kind, Line};

/// Below this share of the load, units past their limits are rounding.
const BALANCE_PCT: f64 = 0.02;

#[derive(Clone)]
pub struct Run {
    pub drill: Arc<Drill>,
    pub minute: Minute,
    pub alarms: Alarms,
    pub timeline: Vec<Line>,
    /// One for each minute that has been judged.
    pub samples: Vec<Sample>,
    /// For each goal.
    pub standings: Vec<Standing>,
    /// For each goal that is an open condition and does not hold, what is amiss, such as
    /// `cost is 45688`.
    pub shortfalls: Vec<Option<String>>,
    /// The hints that have come due, by their place in the drill, oldest first.
    pub hints: Vec<usize>,
    /// The time of day of minute 0.
    origin: Time,
    grid: Grid,
    events: EventProgress,
    protection: Protection,
    /// What was tripped by others than the trainee, and whether it has to stay out.
    forced_out: BTreeMap<Element, bool>,
    /// The buses that an event has cut off, whose load is not the trainee's loss.
    stranded: BTreeSet<BusId>,
    /// The alarms that wait for the trainee, each with the minute that it came.
    waiting: BTreeMap<String, Minute>,
    /// The minutes that each of the others waited.
    responses: Vec<Minute>,
    /// Minutes before this one follow an event too closely to be charged.
    excused_until: Minute,
    advice: OnceLock<Option<Arc<Advice>>>,
}

impl Run {
    pub fn start(
        drill: Arc<Drill>,
        seed: u64,
        day: chrono::NaiveDate,
    ) -> Result<Self, FirstStateError> {
        let grid = Grid::start(drill.clone(), seed)?;
        let mut run = Self {
            minute: 0,
            alarms: Alarms::default(),
            timeline: Vec::new(),
            samples: Vec::new(),
            standings: vec![Standing::default(); drill.goals.len()],
            shortfalls: Vec::new(),
            hints: Vec::new(),
            origin: day.and_time(drill.start),
            grid,
            events: EventProgress::default(),
            protection: Protection::default(),
            forced_out: BTreeMap::new(),
            stranded: BTreeSet::new(),
            waiting: BTreeMap::new(),
            responses: Vec::new(),
            excused_until: drill.scoring.grace_minutes,
            advice: OnceLock::new(),
            drill,
        };
        run.excused_until *= Minute::from(run.depth_pct() > 0.0);
        run.settle();
        Ok(run)
    }

    pub(super) fn now(&self) -> &SystemState {
        &self.grid.now
    }

    pub fn time(&self, minute: Minute) -> Time {
        self.origin + TimeDelta::minutes(minute.into())
    }

    pub fn has_collapsed(&self) -> bool {
        self.now().point.is_none()
    }

    pub fn is_over(&self) -> bool {
        self.minute == self.drill.minutes || self.has_collapsed()
    }

    pub fn measure(&self, measure: Measure) -> Option<f64> {
        self.now().value(measure, self.protection.trips)
    }

    /// Each unit that has an instruction, with its MW now, the MW ordered, and the minutes that it
    /// needs.
    pub fn instructions(&self) -> impl Iterator<Item = (UnitId, f64, f64, f64)> {
        self.now()
            .study
            .network
            .running_units()
            .filter_map(|(id, unit)| {
                let mw = self.grid.instructions[id]?;
                Some((
                    id,
                    unit.output.mw,
                    mw,
                    ((mw - unit.output.mw).abs() / unit.ramp_mw_per_min? - 0.05)
                        .ceil()
                        .abs(),
                ))
            })
    }

    pub fn advance_to(&mut self, minute: Minute) {
        while self.minute < minute && !self.is_over() {
            self.judge_minute();
            self.minute += 1;
            self.alarms.expire(self.time(self.minute));
            self.grid.advance_to(self.minute);
            self.continue_ramps();
            self.settle();
        }
    }

    /// After any change to the grid: lets events and relays act until none is due, and brings the
    /// rest up to date.
    fn settle(&mut self) {
        let first_new = self.timeline.len();
        self.advice.take();
        while !self.has_collapsed() && (self.fire_event() || self.open_relay()) {}
        self.run_countdowns();
        if let Some(line) = (first_new..self.timeline.len()).last() {
            self.timeline[line].advice = self.advice();
        }
        if self.has_collapsed() {
            self.note(
                Kind::Failure,
                "The voltage has collapsed: the grid has no operating point",
            );
        }
        self.observe();
        self.find_shortfalls();
        let due: Vec<_> = (0..self.drill.hints.len())
            .filter(|at| !self.hints.contains(at) && self.is_due(&self.drill.hints[*at].cue))
            .collect();
        self.hints.extend(due);
        if self.is_over() {
            self.judge_goals();
            // A grid that has collapsed stays dark to the end.
            let left = (self.minute..self.drill.minutes).map(|minute| Sample {
                minute,
                ..self.sample()
            });
            self.samples.extend(left.collect::<Vec<_>>());
        }
    }

    fn advice(&self) -> Option<Arc<Advice>> {
        self.advice
            .get_or_init(|| {
                Advice::at(self.now(), &self.drill, self.depth_pct() == 0.0).map(Arc::new)
            })
            .clone()
    }

    fn note(&mut self, kind: Kind, text: impl Into<String>) {
        self.timeline.push(Line {
            minute: self.minute,
            kind,
            text: text.into(),
            advice: None,
        });
    }

    fn judge_minute(&mut self) {
        self.samples.push(self.sample());
        self.judge_goals();
        self.reset_timers();
    }

    /// The optimiser is asked once in each interval, as the market is, and when something happens
    /// while load is not served. Past a limit, it has nothing to say about cost.
    fn sample(&self) -> Sample {
        let (unserved_mw, depth_pct) = (self.now().unserved_mw(), self.depth_pct());
        let has_news = self
            .timeline
            .last()
            .is_some_and(|line| line.minute == self.minute);
        let advice = match (self.minute.is_multiple_of(INTERVAL), unserved_mw > 0.0) {
            (true, false) if depth_pct == 0.0 => self.advice(),
            (_, false) => None,
            (false, true) if !has_news => self.samples.last().and_then(|last| last.advice.clone()),
            (_, true) => self.advice(),
        };
        Sample {
            minute: self.minute,
            demand_mw: self.now().point.as_ref().map_or(0.0, |point| point.load_mw) + unserved_mw,
            loading_pct: self.measure(Measure::Loading(None)),
            vm_pu: self.measure(Measure::Voltage(None)),
            cost: self
                .measure(Measure::Cost)
                .filter(|_| self.drill.study.network.has_offers()),
            depth_pct,
            unserved_mw,
            stranded_mw: self.stranded_mw(),
            is_excused: self.minute < self.excused_until && !self.has_collapsed(),
            advice,
        }
    }

    fn stranded_mw(&self) -> f64 {
        let demand = self.now().study.network.demand();
        self.now()
            .dead_buses()
            .filter(|bus| self.stranded.contains(bus))
            .fold(0.0, |sum, bus| sum + demand[bus].at(1.0).mw.max(0.0))
    }

    /// How far the worst limit is violated, as `Reading::severity` has it; 0 when all hold.
    pub fn depth_pct(&self) -> f64 {
        const UNSOLVED_PCT: f64 = 100.0;
        let now = self.now();
        let outages = if self.drill.secure {
            now.insecure()
        } else {
            &[]
        };
        let after_outages = outages.iter().map(|outage| {
            outage
                .violations()
                .first()
                .map_or(UNSOLVED_PCT, |worst| worst.severity())
        });
        let own = now.violations.first().map(|worst| worst.severity());
        let balance = if self.has_collapsed() {
            Some(UNSOLVED_PCT)
        } else {
            self.imbalance_pct().map(|pct| 10.0 * pct)
        };
        after_outages.chain(own).chain(balance).fold(0.0, f64::max)
    }

    fn imbalance_pct(&self) -> Option<f64> {
        let load_mw = self.now().point.as_ref()?.load_mw.max(1.0);
        Some(100.0 * self.now().imbalance_mw().abs() / load_mw).filter(|pct| *pct > BALANCE_PCT)
    }

    fn conditions(&self) -> Vec<Condition> {
        let (now, names) = (self.now(), &self.drill.names);
        let high = |tag: String, text: String| Condition {
            tag,
            priority: Priority::High,
            text,
        };
        let Some(point) = &now.point else {
            return vec![high("grid".into(), "The voltage has collapsed".into())];
        };
        let mut found = conditions::of_readings(point, &now.violations, names);
        found.extend(self.imbalance_pct().map(|_| {
            let (mw, side) = (
                now.imbalance_mw(),
                if now.imbalance_mw() > 0.0 {
                    "more"
                } else {
                    "less"
                },
            );
            high(
                "balance".into(),
                format!(
                    "The load needs {:.0} MW {side} than the units' limits allow",
                    mw.abs()
                ),
            )
        }));
        found.extend(self.forced_out.keys().map(|&element| {
            let name = names.label(element);
            Condition {
                tag: format!("out:{}", name.key),
                priority: Priority::Low,
                text: format!("{name} has tripped"),
            }
        }));
        found.extend(self.timers().into_iter().map(|(tag, text)| high(tag, text)));
        if self.drill.secure {
            found.extend(conditions::of_outages(now.insecure(), names));
        }
        found
    }

    fn observe(&mut self) {
        for transition in self
            .alarms
            .observe(&self.conditions(), self.time(self.minute))
        {
            match transition {
                Transition::Raised(condition) => {
                    self.waiting.entry(condition.tag).or_insert(self.minute);
                    self.note(Kind::Raised, condition.text);
                }
                Transition::Cleared(condition) => self.note(Kind::Cleared, condition.tag),
            }
        }
        self.count_responses();
    }

    /// Shelving an alarm answers it too.
    fn count_responses(&mut self) {
        let unseen = self
            .alarms
            .list()
            .iter()
            .filter(|alarm| !alarm.acknowledged && alarm.state() != AlarmState::Shelved);
        let unseen: BTreeSet<_> = unseen.map(|alarm| &alarm.condition.tag).collect();
        let (waiting, answered): (BTreeMap<_, _>, _) = std::mem::take(&mut self.waiting)
            .into_iter()
            .partition(|(tag, _)| unseen.contains(tag));
        self.waiting = waiting;
        self.responses
            .extend(answered.into_values().map(|raised| self.minute - raised));
    }
}
