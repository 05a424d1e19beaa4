//! The sizing of TCSCs: their settings and a dispatch, for cost alone or with both stability
//! margins.

mod aim;
mod baseline;
mod cuts;
mod descent;
mod ends;
mod epsilon;
mod front;
mod margins;
mod problem;
mod run;
mod starts;
mod tangents;
#[cfg(test)]
mod tests;
mod wolves;

pub use baseline::Baseline;
pub use front::{Criterion, Desired, Point, Progress, Relief, Scores};
pub use run::Sizing;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Cost, VSM and CTEM, by MOGWO.
    #[default]
    All,
    /// Cost alone, by GWO.
    Cost,
}

impl Goal {
    pub const ALL: [Self; 2] = [Self::All, Self::Cost];

    /// The name in commands and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Cost => "cost",
        }
    }
}

/// How the front between its ends is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Wolves,
    /// The augmented ε-constraint method.
    Epsilon,
}

impl Method {
    pub const ALL: [Self; 2] = [Self::Wolves, Self::Epsilon];

    /// The name in commands and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wolves => "wolves",
            Self::Epsilon => "epsilon",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub goal: Goal,
    pub method: Method,
    /// The levels for which the choice is polished.
    pub desired: Desired,
    pub wolves: usize,
    pub iterations: usize,
    /// The most points that the front keeps.
    pub archive: usize,
    /// Whether stability may be bought at a cost above that before relief.
    pub allow_cost_rise: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            goal: Goal::All,
            method: Method::Wolves,
            desired: Desired::default(),
            wolves: 30,
            iterations: 50,
            archive: 100,
            allow_cost_rise: false,
        }
    }
}
