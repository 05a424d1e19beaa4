//! Contingencies, the rule for what is unsafe, the secure market, corrective action, and transfer
//! limits.

mod contingencies;
mod corrective;
mod limits;
mod linear;
mod outcome;
mod safety;
mod secure;
mod set_points;
#[cfg(test)]
mod tests;
mod transfer;
mod verdict;

pub use contingencies::{
    ContingencyOptions, contingency_list, each_post_contingency, run_contingencies,
    run_until_stopped, single_outages,
};
pub use corrective::{Correction, Move, adjust, compensation, correct, correct_within};
#[cfg(test)]
pub use limits::impact;
pub use limits::{performance_sensitivities, slack_past_limits, violations};
pub use linear::{Variables, linearise};
pub use outcome::{Impact, MonitoredGroup, OutageState, Outcome, Reading, group_by_monitored};
pub use safety::{Change, Hazard, compare_outcomes, is_unsafe};
pub use secure::{OutageModel, clear, secure_list};
pub use transfer::{Finding, Schedule, TransferLimit, transfer_limit};
pub use verdict::{Level, Reason, Standing, Verdict};
