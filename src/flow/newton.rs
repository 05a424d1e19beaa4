//! Newton's method on the power-flow equations, with the controls as they stand.

use super::FlowFailure;
use super::equations::Equations;
use super::jacobian::Jacobian;
use crate::numeric::lu::{Inertia, Side, SingularMatrix};
use crate::numeric::vectors::{add_multiple, dot};

/// How the steps are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StepControl {
    /// Full steps. While the mismatch falls fast, Broyden's update stands in for a new Jacobian.
    Full,
    /// A new, checked Jacobian at every step, and steps shortened until the mismatch falls.
    Damped,
}

#[derive(Clone, Debug)]
pub(super) struct Newton {
    pub jacobian: Jacobian,
    /// On the 2-norm of the mismatch, in per unit.
    pub tolerance: f64,
    /// Since the count was last cleared.
    pub iterations: usize,
    /// Whether the last convergence made any factors.
    has_factored: bool,
    mismatch: Vec<f64>,
    step: Vec<f64>,
    /// The steps since the last factorisation, end to end, and the square of each one's length.
    history: Vec<f64>,
    squares: Vec<f64>,
}

impl From<SingularMatrix> for FlowFailure {
    fn from(_: SingularMatrix) -> Self {
        Self::Diverged
    }
}

impl Newton {
    pub const TOLERANCE: f64 = 1e-8;
    const FULL_FACTORISATIONS: usize = 10;
    const DAMPED_STEPS: usize = 40;
    /// The factors are kept while each step leaves at most this share of the mismatch.
    const CONTRACTION: f64 = 0.25;
    const HISTORY: usize = 8;
    /// Of a damped step: the largest relative change of a voltage, and the least share of the full
    /// step.
    const LARGEST_STRETCH: f64 = 0.2;
    const SHORTEST: f64 = 0.004;

    pub fn new(equations: &Equations) -> Self {
        Self {
            jacobian: Jacobian::new(equations),
            tolerance: Self::TOLERANCE,
            iterations: 0,
            has_factored: false,
            mismatch: Vec::new(),
            step: Vec::new(),
            history: Vec::new(),
            squares: Vec::new(),
        }
    }

    pub fn converge(
        &mut self,
        equations: &mut Equations,
        step_control: StepControl,
    ) -> Result<(), FlowFailure> {
        self.mismatch.resize(equations.unknowns(), 0.0);
        self.has_factored = false;
        match step_control {
            StepControl::Full => self.full(equations),
            StepControl::Damped => self.damped(equations),
        }?;
        // The equations also hold at or near zero volts, which is no state of a grid.
        if equations.at.vm.iter().all(|&vm| vm > 0.1) {
            Ok(())
        } else {
            Err(FlowFailure::Diverged)
        }
    }

    /// Of the factors with which the last point was reached. Steps contract only while those are
    /// close to the Jacobian there.
    pub fn last_inertia(&self) -> Option<Inertia> {
        self.jacobian.inertia().filter(|_| self.has_factored)
    }

    fn full(&mut self, equations: &mut Equations) -> Result<(), FlowFailure> {
        let (mut last, mut factorisations, mut rises) = (f64::INFINITY, 0, 0);
        self.squares.clear();
        loop {
            let error = equations.mismatch(&mut self.mismatch);
            if error <= self.tolerance {
                return Ok(());
            }
            rises += usize::from(error >= last);
            let keeps_factors = error < Self::CONTRACTION * last
                && (1..Self::HISTORY).contains(&self.squares.len());
            if !(keeps_factors && self.broyden_step(equations)) {
                factorisations += 1;
                if !error.is_finite() || rises > 2 || factorisations > Self::FULL_FACTORISATIONS {
                    return Err(FlowFailure::Diverged);
                }
                self.newton_step(equations, false)?;
            }
            self.history.extend_from_slice(&self.step);
            self.squares.push(dot(&self.step, &self.step));
            equations.advance(&self.step, 1.0);
            self.iterations += 1;
            last = error;
        }
    }

    fn damped(&mut self, equations: &mut Equations) -> Result<(), FlowFailure> {
        let mut error = equations.mismatch(&mut self.mismatch);
        let mut start = Default::default();
        for _ in 0..Self::DAMPED_STEPS {
            if error <= self.tolerance {
                return Ok(());
            }
            error = self.newton_step(equations, true)?.unwrap_or(error);
            self.iterations += 1;
            let stretches = self.step[..2 * equations.nodes.len()]
                .iter()
                .skip(1)
                .step_by(2);
            let mut length = Self::LARGEST_STRETCH
                / stretches.fold(Self::LARGEST_STRETCH, |most, x| most.max(x.abs()));
            equations.save(&mut start);
            loop {
                if length < Self::SHORTEST {
                    return Err(FlowFailure::Diverged);
                }
                equations.advance(&self.step, length);
                let next = equations.mismatch(&mut self.mismatch);
                if next < error * (1.0 - 0.01 * length) {
                    error = next;
                    break;
                }
                equations.restore(&start);
                length /= 2.0;
            }
        }
        Err(FlowFailure::Diverged)
    }

    /// Sets `step` from a new Jacobian. A regulator that it would take out of range stops at the
    /// end of its range, which changes the mismatch: its new norm is returned.
    fn newton_step(
        &mut self,
        equations: &mut Equations,
        checked: bool,
    ) -> Result<Option<f64>, FlowFailure> {
        self.history.clear();
        self.squares.clear();
        self.jacobian.factor(equations, checked)?;
        self.has_factored = true;
        loop {
            let error =
                (!equations.regulators.is_empty()).then(|| equations.mismatch(&mut self.mismatch));
            self.solve_for_step();
            let changes = &self.step[2 * equations.nodes.len()..];
            let regulators = equations.regulators.iter_mut().zip(changes);
            let Some((regulator, change)) = regulators
                .into_iter()
                .find(|(own, change)| own.overshoots(**change))
            else {
                return Ok(error);
            };
            regulator.stop = Some(regulator.range.clamp(regulator.value + change));
            self.jacobian.apply_stops(equations)?;
        }
    }

    /// Sets `step` from the old factors and the steps since, by the recursion of Kelley (1995),
    /// section 7.3. Returns whether the step can be used.
    fn broyden_step(&mut self, equations: &Equations) -> bool {
        self.solve_for_step();
        let mut earlier = self
            .history
            .chunks_exact(self.step.len())
            .zip(&self.squares)
            .peekable();
        while let Some((one, square)) = earlier.next() {
            let along = dot(one, &self.step) / square;
            match earlier.peek() {
                Some((next, _)) => add_multiple(&mut self.step, along, next),
                None if along.abs() < 0.5 => {
                    let scale = (1.0 - along).recip();
                    self.step.iter_mut().for_each(|x| *x *= scale);
                }
                None => return false,
            }
        }
        let changes = &self.step[2 * equations.nodes.len()..];
        !equations
            .regulators
            .iter()
            .zip(changes)
            .any(|(regulator, &change)| regulator.overshoots(change))
    }

    fn solve_for_step(&mut self) {
        self.step.clone_from(&self.mismatch);
        self.jacobian.solve(Side::Plain, &mut self.step);
    }
}
