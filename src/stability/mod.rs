//! Voltage stability by continuation and the L-index, and transient stability of classical
//! machines.

mod results;
#[cfg(test)]
mod tests;
mod transient;
mod voltage;

pub use results::{
    Collapse, FaultMargin, LIndex, MarginFailure, PvPoint, SwingCurves, VoltageMargin,
};
pub use transient::{
    LONGEST_FAULT_S, ctem, ctem_sensitivities, fault_list, fault_margins, swing_curves,
    unstable_faults,
};
pub use voltage::{MarginOptions, l_index, l_index_of, voltage_margin};
