//! The clocks that run against the trainee: relays on overloaded branches, and the countdown of an
//! interconnection limit.
//!
//! A clock starts as soon as its limit is violated, and is reset only by a minute that ends within
//! the limit.

use std::collections::BTreeMap;

use super::{Kind, Run};
use crate::formats::drill::Minute;
use crate::grid::edit::Edit;
use crate::grid::{BranchId, Element};

/// How long an interconnection limit may be exceeded.
const COUNTDOWN: Minute = 30;

#[derive(Clone, Default)]
pub(super) struct Protection {
    /// For a relay, by its place in the drill, and one of its branches: the minute at which it
    /// opens.
    relays: BTreeMap<(usize, BranchId), Minute>,
    /// The minute at which each countdown ends, or `None` once it has.
    countdowns: BTreeMap<Element, Option<Minute>>,
    pub trips: usize,
    pub has_overrun: bool,
}

impl Run {
    /// Each relay and branch above its setting, with the loading.
    fn picked_up(&self) -> BTreeMap<(usize, BranchId), f64> {
        let of_relays = self
            .drill
            .relays
            .iter()
            .enumerate()
            .flat_map(|(at, relay)| {
                let loadings = relay
                    .branches
                    .iter()
                    .filter_map(move |&id| Some(((at, id), self.now().loading_pct(id)?)));
                loadings.filter(|(_, pct)| *pct > relay.above_pct)
            });
        of_relays.collect()
    }

    fn exceeded(&self) -> Vec<Element> {
        let violated = self
            .now()
            .violations
            .iter()
            .filter_map(|reading| reading.on.element());
        violated
            .filter(|element| self.drill.interconnection.contains(element))
            .collect()
    }

    /// Opens the most loaded branch whose time is up, and tells whether there was one. The rest may
    /// be relieved by it.
    pub(super) fn open_relay(&mut self) -> bool {
        let mut due = Vec::new();
        for ((relay, branch), pct) in self.picked_up() {
            let opens = *self
                .protection
                .relays
                .entry((relay, branch))
                .or_insert(self.minute + self.drill.relays[relay].minutes);
            due.extend((opens <= self.minute).then_some((branch, pct)));
        }
        let Some((branch, pct)) = due.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return false;
        };
        let name = self.drill.names.branch_label(branch);
        self.protection
            .relays
            .retain(|(_, other), _| *other != branch);
        self.protection.trips += 1;
        self.forced_out.insert(Element::Branch(branch), false);
        self.note(
            Kind::Failure,
            format!("The relay opens {name}, at {pct:.0}% of its rating"),
        );
        self.grid.edit(&[Edit::Trip(name.key)]).is_ok()
    }

    pub(super) fn run_countdowns(&mut self) {
        for element in self.exceeded() {
            let ends = self
                .protection
                .countdowns
                .entry(element)
                .or_insert(Some(self.minute + COUNTDOWN));
            if ends.take_if(|ends| *ends <= self.minute).is_some() {
                self.protection.has_overrun = true;
                let name = self.drill.names.label(element);
                self.note(
                    Kind::Failure,
                    format!(
                        "The interconnection limit on {name} has been exceeded for {COUNTDOWN} \
                         minutes"
                    ),
                );
            }
        }
    }

    pub(super) fn reset_timers(&mut self) {
        let (picked_up, exceeded) = (self.picked_up(), self.exceeded());
        self.protection
            .relays
            .retain(|key, _| picked_up.contains_key(key));
        self.protection
            .countdowns
            .retain(|element, _| exceeded.contains(element));
    }

    /// Each interconnection limit that is exceeded, with the minutes that are left.
    pub fn countdowns(&self) -> Vec<(String, Minute)> {
        let left = |element| {
            Some(
                self.protection
                    .countdowns
                    .get(&element)?
                    .map_or(0, |ends| ends.saturating_sub(self.minute)),
            )
        };
        self.exceeded()
            .into_iter()
            .filter_map(|element| Some((self.drill.names.element(element), left(element)?)))
            .collect()
    }

    /// The tag and the text of an alarm for each clock that runs.
    pub(super) fn timers(&self) -> Vec<(String, String)> {
        let mut opens: BTreeMap<BranchId, Minute> = BTreeMap::new();
        for (&(_, branch), &minute) in self
            .picked_up()
            .keys()
            .filter_map(|key| self.protection.relays.get_key_value(key))
        {
            opens
                .entry(branch)
                .and_modify(|first| *first = minute.min(*first))
                .or_insert(minute);
        }
        let relays = opens.into_iter().map(|(branch, minute)| {
            let name = self.drill.names.branch_label(branch);
            (
                format!("relay:{}", name.key),
                format!("The relay will open {name} at {}", self.drill.clock(minute)),
            )
        });
        let countdowns = self.countdowns().into_iter().map(|(name, left)| {
            let name = self.drill.names.outage_label(&name);
            let text = match left {
                0 => format!("Interconnection limit {name}: the {COUNTDOWN} minutes have run out"),
                _ => format!(
                    "Interconnection limit {name}: be within it by {}",
                    self.drill.clock(self.minute + left)
                ),
            };
            (format!("countdown:{}", name.key), text)
        });
        relays.chain(countdowns).collect()
    }
}
