//! Telling the operable solution from those on the lower branch of a PV curve.
//!
//! The operable solution is reached from no load without passing a nose, where an eigenvalue of the
//! Jacobian changes sign. So it has as many negative eigenvalues as the Jacobian of the series
//! impedances alone, carrying nothing: none, unless a reactance is negative. The pivots of Newton's
//! last factorisation give that count for free.

use super::PowerFlow;
use super::equations::{ControlVariable, Equations};
use crate::numeric::lu::{Block, Inertia};

/// How a solution's count of negative eigenvalues must compare with that at no load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Match {
    Count,
    /// Only the sign of the determinant. The count is exact for a symmetric matrix alone, and
    /// resistance can move it by two.
    Parity,
}

impl PowerFlow {
    /// Whether factors with this inertia are plainly those of an operable point.
    pub(super) fn is_usual(&self, inertia: Inertia) -> bool {
        inertia.saddles == 0 || Some(inertia) == self.usual_inertia
    }

    /// For a converged point. Where the count is not to be had, nothing speaks against the point.
    pub(super) fn is_lower_solution(&mut self, wanted: Match) -> bool {
        let last = self.newton.last_inertia();
        if last.is_some_and(|inertia| self.is_usual(inertia)) {
            return false;
        }
        let Some(unloaded) = self.equations.unloaded_inertia() else {
            return false;
        };
        if last.is_some_and(|inertia| inertia.negatives == unloaded.negatives) {
            return false;
        }
        let jacobian = &mut self.newton.jacobian;
        let factored = jacobian.factor(&mut self.equations, false).ok();
        let Some(here) = factored.and_then(|()| jacobian.inertia()) else {
            return false;
        };
        // A voltage regulator can hold a bus past the nose that it would have alone. Its gain has
        // then changed sign too.
        let reversed = self.equations.regulators.iter().filter(|regulator| {
            let moves_mw = matches!(regulator.variable, ControlVariable::Shift(_));
            !moves_mw && regulator.stop.is_none() && regulator.gain < 0.0
        });
        let excess = here.negatives.abs_diff(unloaded.negatives);
        here.saddles > 0 && excess > reversed.count() && (wanted == Match::Count || excess % 2 == 1)
    }
}

impl Equations {
    pub(super) fn unloaded_inertia(&self) -> Option<Inertia> {
        // ∂(P, Q)/∂(θ, ln |V|) at one end of a series admittance that carries nothing.
        let block = |y: num_complex::Complex64| Block([[-y.im, -y.re], [y.re, -y.im]]);
        let factors = self
            .admittance
            .factor_laplacian(block, |bus| self.held(bus));
        factors.ok()?.inertia()
    }
}
