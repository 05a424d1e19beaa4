//! What a network holds beside its equipment, to say what is watched.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::{BranchId, BusId, Range, RatingSet};

/// An interface's name, interned so that it can be copied. Edits add and remove interfaces, so a
/// row would not mean the same in two results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(&'static str);

impl InterfaceId {
    pub fn new(name: &str) -> Self {
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let known = names.get(name).copied();
        let name = known.unwrap_or_else(|| name.to_owned().leak());
        names.insert(name);
        Self(name)
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    /// Names that differ only in case are the same.
    pub fn is(self, name: &str) -> bool {
        self.0.eq_ignore_ascii_case(name.trim())
    }
}

impl fmt::Display for InterfaceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

/// A branch of an interface, which counts with the MW that enter it at one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member {
    pub branch: BranchId,
    /// 0 for the from end, and 1 for the to end.
    pub end: usize,
}

/// A sum of MW across a cut, with limits of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub id: InterfaceId,
    pub members: Vec<Member>,
    pub normal_mw: Range,
    pub emergency_mw: Range,
}

impl Interface {
    pub fn limits_mw(&self, set: RatingSet) -> Range {
        match set {
            RatingSet::Normal => self.normal_mw,
            RatingSet::Emergency | RatingSet::ShortTerm => self.emergency_mw,
        }
    }

    /// The sum over its members of `entering`, which has the MW at both ends of a closed branch.
    pub fn mw(&self, entering: impl Fn(BranchId) -> Option<[f64; 2]>) -> f64 {
        let of_member = |member: &Member| Some(entering(member.branch)?[member.end]);
        (self.members.iter().filter_map(of_member)).fold(0.0, |sum, mw| sum + mw)
    }
}

/// A part of the grid.
#[derive(Clone, Debug, PartialEq)]
pub struct BusSet {
    pub name: String,
    /// For each bus, whether it belongs.
    pub members: Vec<bool>,
}

impl BusSet {
    #[inline]
    pub fn contains(&self, bus: BusId) -> bool {
        self.members[bus]
    }

    pub fn buses(&self) -> impl Iterator<Item = BusId> {
        (0..self.members.len())
            .map(BusId)
            .filter(|&bus| self.contains(bus))
    }
}

/// The branches and buses whose limits are checked.
#[derive(Clone, Debug, PartialEq)]
pub struct MonitoredSet {
    /// What it was made of: `area:1, grid.mon`.
    pub name: String,
    /// For each bus, whether its voltage is checked.
    pub buses: Vec<bool>,
    /// For each branch, whether its flow and its angle are.
    pub branches: Vec<bool>,
    /// How far an outage may move a voltage: down by `-min`, and up by `max`.
    pub deviations_pu: BTreeMap<BusId, Range>,
}

/// For a message on a name that is none of them.
pub(super) fn first_names<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let mut first = Vec::from_iter(names.by_ref().take(12));
    first.extend(names.next().map(|_| "..."));
    if first.is_empty() {
        "none".into()
    } else {
        first.join(", ")
    }
}
