//! The search for the operable solution: from one start after another, and at last by a homotopy.
//!
//! The homotopy begins with equations that its start solves: the branches as they were before any
//! switching, and an injection at each bus that cancels the mismatch. It takes both away in steps.
//! From the state before an outage that opens the branch gradually, and from the flat start it
//! raises the load from nothing.

#[cfg(test)]
mod tests;

use num_complex::Complex64;

use super::equations::Checkpoint;
use super::lower_solution::Match;
use super::newton::StepControl;
use super::{FlowFailure, GridState, PowerFlow};
use crate::grid::{BranchId, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Start {
    Stored,
    Flat,
    NoLoad,
}

impl PowerFlow {
    /// Solves what was loaded.
    pub(super) fn search(&mut self, network: &Network) -> Result<(), FlowFailure> {
        self.search_after(None, network)
    }

    /// Solves what was loaded, whose stored voltages are those of `before`, if that is given.
    pub(super) fn search_after(
        &mut self,
        before: Option<&GridState>,
        network: &Network,
    ) -> Result<(), FlowFailure> {
        self.equations.save(&mut self.start);
        self.scheduled.clone_from(&self.outputs);
        self.is_part_way = false;
        let trusts_stored = before.is_some() || self.is_stored_start_better(network);
        let [first, second] = if trusts_stored {
            [Start::Stored, Start::Flat]
        } else {
            [Start::Flat, Start::Stored]
        };
        self.spread_imbalance(network);
        let mut outcome = self.settle_operable(network, StepControl::Full, Match::Count);
        let mut has_met_lower = false;
        for (start, step_control) in [
            (first, StepControl::Damped),
            (second, StepControl::Full),
            (second, StepControl::Damped),
            (Start::NoLoad, StepControl::Full),
            (Start::NoLoad, StepControl::Damped),
        ] {
            let Err(failure) = outcome else { break };
            has_met_lower |= failure == FlowFailure::LowerSolution;
            if start != Start::NoLoad || has_met_lower {
                outcome = self
                    .restart(network, start)
                    .and_then(|()| self.settle_operable(network, step_control, Match::Count))
                    .inspect_err(|&own| has_met_lower |= own == FlowFailure::LowerSolution)
                    .map_err(|_| failure);
            }
        }
        if let Err(failure) = outcome {
            self.follow_homotopy(before, network).map_err(|_| failure)?;
        }
        self.read_outputs(network);
        Ok(())
    }

    /// Leaves the voltages at the better start. Voltages that look odd are kept only if they
    /// balance better than the flat start does, as those of a solved case will.
    fn is_stored_start_better(&mut self, network: &Network) -> bool {
        if self.equations.are_voltages_plausible() {
            return true;
        }
        let mut rows = vec![0.0; self.equations.unknowns()];
        let stored = self.equations.mismatch(&mut rows);
        let is_flat_better =
            self.equations.flatten(network).is_ok() && self.equations.mismatch(&mut rows) < stored;
        if !is_flat_better {
            self.equations.restore(&self.start);
        }
        !is_flat_better
    }

    fn restart(&mut self, network: &Network, start: Start) -> Result<(), FlowFailure> {
        self.equations.restore(&self.start);
        // A diverged shifter leaves rounding errors of any size in the matrix.
        self.equations.admittance.load(network, &self.islands);
        if start != Start::Stored {
            self.equations.flatten(network)?;
        }
        if start == Start::NoLoad {
            self.equations.unload()?;
        }
        self.spread_imbalance(network);
        Ok(())
    }

    fn settle_operable(
        &mut self,
        network: &Network,
        step_control: StepControl,
        wanted: Match,
    ) -> Result<(), FlowFailure> {
        self.settle(network, step_control)?;
        if self.is_lower_solution(wanted) {
            return Err(FlowFailure::LowerSolution);
        }
        Ok(())
    }

    fn follow_homotopy(
        &mut self,
        before: Option<&GridState>,
        network: &Network,
    ) -> Result<(), FlowFailure> {
        /// Of the whole way. A step that fails is halved, and never grows again, so that a grid
        /// without a solution costs four failures.
        const FIRST_STEP: f64 = 0.25;
        const SHORTEST_STEP: f64 = FIRST_STEP / 8.0;
        self.restart(network, before.map_or(Start::Flat, |_| Start::Stored))?;
        self.equations.take_set_points();
        let switched = before.map_or(Vec::new(), |before| self.switched_branches(before));
        let (mut reached, mut rows) = (Checkpoint::default(), vec![0.0; self.equations.unknowns()]);
        self.equations.save(&mut reached);
        // The flow of a strong branch falls only as the last of its admittance goes.
        let blend = |flow: &mut Self, reached: &Checkpoint, left: f64| {
            flow.equations.admittance.load(network, &flow.islands);
            flow.equations.restore(reached);
            for &(branch, is_opening) in &switched {
                let share = if is_opening {
                    left * left
                } else {
                    (1.0 - left).powi(2) - 1.0
                };
                flow.equations.admittance.add_share(branch, share);
            }
        };
        blend(self, &reached, 1.0);
        self.equations.mismatch(&mut rows);
        let schedule: Vec<_> = (self.equations.nodes.iter().zip(rows.as_chunks().0))
            .map(|(node, &[p, q])| (node.fixed, -Complex64::new(p, q)))
            .collect();
        let (mut left, mut step) = (1.0_f64, FIRST_STEP);
        while left > 0.0 {
            let next = (left - step).max(0.0);
            blend(self, &reached, next);
            for (node, (fixed, cancelling)) in self.equations.nodes.iter_mut().zip(&schedule) {
                node.fixed = fixed + cancelling * next;
            }
            // On the way the matrix is not that of any list of branches, so only the end is judged.
            let outcome = if next > 0.0 {
                self.settle(network, StepControl::Full)
            } else {
                self.settle_operable(network, StepControl::Full, Match::Parity)
            };
            match outcome {
                Ok(()) => {
                    self.equations.save(&mut reached);
                    left = next;
                }
                Err(_) if step > SHORTEST_STEP => step /= 2.0,
                Err(failure) => {
                    self.equations.restore(&reached);
                    self.is_part_way = left < 1.0;
                    return Err(failure);
                }
            }
        }
        Ok(())
    }

    /// The branches that have opened or closed within an island since `before`, each with whether
    /// it has opened.
    fn switched_branches(&self, before: &GridState) -> Vec<(BranchId, bool)> {
        let links = self.equations.admittance.links.iter().zip(&before.branches);
        let switched = (0..).map(BranchId).zip(links).filter(|(_, (link, old))| {
            let is_inner = |islands: &[Option<usize>]| {
                let [from, to] = link.ends.map(|bus| islands.get(bus.0).copied().flatten());
                from.is_some() && from == to
            };
            link.is_closed != old.is_some()
                && is_inner(&self.islands.of_bus)
                && is_inner(&before.islands.of_bus)
        });
        switched.map(|(id, (_, old))| (id, old.is_some())).collect()
    }
}
