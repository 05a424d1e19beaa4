//! How a clearing can end.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Solved,
    /// At least one limit is violated at its penalty, or load is shed or cut off.
    Relaxed,
}

/// Why there is no clearing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("the case has no offers, so there is no market; add them with --bids FILE.csv")]
    NoOffers,
    #[error("no unit is in service")]
    NoUnits,
    #[error("no dispatch meets the hard limits")]
    Infeasible,
    #[error("the optimal power flow did not converge in {iterations} iterations")]
    Unconverged { iterations: usize },
    #[error("stopped")]
    Cancelled,
}

/// The equations at the optimum have no single solution, so the prices cannot be split.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the prices cannot be split: the network equations are singular at this operating point")]
pub struct Singular;

/// What a secure market could not do for its list of outages.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SecurityGaps {
    /// The name and the state of each listed outage that is still unsafe, the worst first.
    pub unsecured: Vec<(String, &'static str)>,
    /// What it did not try to hold, in words.
    pub not_held: Vec<&'static str>,
    /// The share of cost plus penalties that was still in doubt, where the search stopped short.
    pub doubt: Option<f64>,
}
