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
    Edge, LONGEST_FAULT_S, LocalCtem, ctem, ctem_sensitivities, fault_list, fault_margins,
    local_ctem, swing_curves, unstable_faults,
};
pub use voltage::{MarginOptions, l_index, l_index_of, voltage_margin};
