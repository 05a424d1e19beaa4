//! Newton's step on the optimality conditions, with each g·z aimed at a target t.
//!
//! With Σ = z/g summed over an unknown's bounds, and r = Σ sign·t/g less the unknown's gradient:
//!
//! ```text
//! [ H + Σ_x   Jᵀ     ] [ dx ]   [ r_x             ]     ds = (dy + r_s)/Σ_s
//! [ J         −1/Σ_s ] [ dy ] = [ s − c + r_s/Σ_s ]     dz = t/g − z − (z/g)·dg
//! ```
//!
//! Small terms on both diagonals keep the matrix regular. They damp the step and leave the optimum
//! where it is.

use std::sync::Arc;

use super::iterate::Iterate;
use crate::numeric::kkt::{Analysis, Curvature, Entries, Role, Scratch, System, largest};
use crate::numeric::vectors::{add_multiple, steepest_fall};

const PRIMAL_DAMPING: f64 = 1e-10;
const DUAL_DAMPING: f64 = 1e-11;
const LARGEST_SHIFT: f64 = 1e12;
/// Of the condensed rows, at first and at most.
const SOFTNESS: [f64; 2] = [1e-11, 1e-7];

#[derive(Clone, Default)]
pub struct Step {
    /// For each unknown.
    pub values: Vec<f64>,
    pub y: Vec<f64>,
    /// For each bound.
    pub gaps: Vec<f64>,
    pub z: Vec<f64>,
}

/// How much of a step is taken.
#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

impl Step {
    /// The longest lengths up to 1 that use at most `share` of any gap or multiplier.
    pub fn lengths(&self, iterate: &Iterate, share: f64) -> Lengths {
        let longest = |values, steps| share / steepest_fall(values, steps).max(share);
        Lengths {
            primal: longest(&iterate.gaps, &self.gaps),
            dual: longest(&iterate.z, &self.z),
        }
    }

    pub fn move_primal(&self, iterate: &mut Iterate, length: f64) {
        add_multiple(&mut iterate.values, length, &self.values);
        add_multiple(&mut iterate.gaps, length, &self.gaps);
    }

    pub fn move_dual(&self, iterate: &mut Iterate, y_length: f64, z_length: f64) {
        add_multiple(&mut iterate.y, y_length, &self.y);
        add_multiple(&mut iterate.z, z_length, &self.z);
    }
}

pub struct Newton {
    pub system: System,
    /// What was added to H to make this step a descent, and the last such shift that was not zero.
    shift: f64,
    last_shift: f64,
    /// For each row, 1/Σ_s; 0 for an equation.
    compliance: Vec<f64>,
    /// For each bound, 1/g.
    inverse_gaps: Vec<f64>,
    /// A condensed row gives way by this much, times the square of its size. A stiffer one would
    /// round away the rest of H.
    softness: f64,
    /// How far under what was wanted the last checked solve left its residual, as a factor.
    headroom: f64,
    /// How often H has needed a shift.
    pub shifted_steps: usize,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    scratch: Scratch,
}

impl Newton {
    pub fn new(analysis: &Arc<Analysis>) -> Self {
        let unknowns = analysis.pattern.roles.len();
        Self {
            system: System::new(analysis.clone(), Entries::zeros(&analysis.pattern)),
            shift: 0.0,
            last_shift: 0.0,
            compliance: vec![0.0; unknowns - analysis.pattern.variables],
            inverse_gaps: Vec::new(),
            softness: SOFTNESS[0],
            headroom: 0.0,
            shifted_steps: 0,
            rhs: vec![0.0; unknowns],
            solution: vec![0.0; unknowns],
            scratch: Scratch::default(),
        }
    }

    /// Factors the matrix, with H shifted by at least `least_shift` and until it is convex along
    /// the constraints.
    pub fn factor(&mut self, iterate: &Iterate, least_shift: f64) -> Option<()> {
        self.shift = least_shift;
        self.inverse_gaps.clear();
        self.inverse_gaps
            .extend(iterate.gaps.iter().map(|gap| gap.recip()));
        loop {
            self.fill_diagonal(iterate);
            if self.system.factor() == Curvature::Convex {
                break;
            }
            self.shift = match (self.shift, self.last_shift) {
                (0.0, 0.0) => 1e-4,
                (0.0, last) => (last / 3.0).max(1e-9),
                (shift, 0.0) => shift * 30.0,
                (shift, _) => shift * 8.0,
            };
            if self.shift > LARGEST_SHIFT * iterate.dual_scale {
                return self
                    .system
                    .start_pivoting()
                    .then(|| self.factor(iterate, least_shift))?;
            }
        }
        if self.shift > 0.0 {
            self.last_shift = self.shift;
            self.shifted_steps += 1;
        }
        Some(())
    }

    pub fn is_shifted(&self) -> bool {
        self.shift > 0.0
    }

    fn fill_diagonal(&mut self, iterate: &Iterate) {
        let mut diagonal = std::mem::take(&mut self.system.entries.diagonal);
        let n = iterate.variables;
        diagonal[..n].fill(PRIMAL_DAMPING * iterate.dual_scale + self.shift);
        diagonal[n..].fill(0.0);
        let bounds = iterate.bounds.iter().zip(&self.inverse_gaps);
        for ((bound, inverse), z) in bounds.zip(&iterate.z) {
            diagonal[bound.unknown] += z * inverse;
        }
        let per_dual = iterate.dual_scale.recip();
        let rows = iterate
            .row_sizes
            .iter()
            .zip(&self.system.pattern().roles[n..]);

        for ((entry, compliance), (size, role)) in
            diagonal[n..].iter_mut().zip(&mut self.compliance).zip(rows)
        {
            *compliance = if *entry > 0.0 { entry.recip() } else { 0.0 };

            let least = if *role == Role::Condensed {
                DUAL_DAMPING + self.softness * size * size
            } else {
                DUAL_DAMPING
            };
            *entry = -*compliance - least * per_dual;
        }
        self.system.entries.diagonal = diagonal;
    }

    /// A step that may be inexact, at half the cost of `solve`.
    pub fn estimate(
        &mut self,
        iterate: &Iterate,
        targets: &[f64],
        mismatches: &[f64],
        step: &mut Step,
    ) {
        self.fill_rhs(iterate, targets, mismatches, step);
        self.system
            .solve_roughly(&self.rhs, &mut self.solution, &mut self.scratch);
        self.expand(iterate, targets, step);
    }

    /// The step that removes `mismatches` and reaches `targets`. If the fast factors are too
    /// poor it softens the condensed rows, and at last changes to pivoting.
    pub fn solve(
        &mut self,
        iterate: &Iterate,
        targets: &[f64],
        mismatches: &[f64],
        step: &mut Step,
    ) -> Option<()> {
        let error = iterate.errors.largest().min(1.0);
        // Far from the optimum the factors worsen slowly, so a good solve vouches for the next
        // ones.
        self.headroom /= 10.0;
        if self.headroom > 1.0 && error > 1e-2 {
            self.estimate(iterate, targets, mismatches, step);
            return largest(&self.solution).is_finite().then_some(());
        }
        self.fill_rhs(iterate, targets, mismatches, step);
        let wanted = (1e-4 * error).max(1e-12);
        let residual = self
            .system
            .solve(&self.rhs, &mut self.solution, wanted, &mut self.scratch);

        self.headroom = (wanted / residual).min(1e4);
        let usable = (0.1 * error).max(1e-7) * iterate.dual_scale
            + 1e-8 * largest(&self.rhs[..iterate.variables]);
        if residual > usable && (self.soften() || self.system.start_pivoting()) {
            self.factor(iterate, 0.0)?;
            return self.solve(iterate, targets, mismatches, step);
        }
        self.expand(iterate, targets, step);
        residual.is_finite().then_some(())
    }

    /// Lets the condensed rows give way more, which costs their limits a little speed of
    /// convergence. False if they are as soft as they may be.
    fn soften(&mut self) -> bool {
        let may = self.softness < SOFTNESS[1];
        if may {
            self.softness = (100.0 * self.softness).min(SOFTNESS[1]);
        }
        may
    }

    /// Leaves r in the step's values, for `expand`.
    fn fill_rhs(
        &mut self,
        iterate: &Iterate,
        targets: &[f64],
        mismatches: &[f64],
        step: &mut Step,
    ) {
        let n = iterate.variables;
        step.values.clear();
        step.values.extend(
            iterate
                .lagrangian_gradient
                .iter()
                .map(|derivative| -derivative),
        );
        let bounds = iterate.bounds.iter().zip(targets);
        for ((bound, target), inverse) in bounds.zip(&self.inverse_gaps) {
            step.values[bound.unknown] += bound.sign * target * inverse;
        }
        self.rhs[..n].copy_from_slice(&step.values[..n]);
        let rows = step.values[n..]
            .iter()
            .zip(&self.compliance)
            .zip(mismatches);
        self.rhs[n..]
            .iter_mut()
            .zip(rows)
            .for_each(|(rhs, ((r, compliance), mismatch))| *rhs = r * compliance - mismatch);
    }

    fn expand(&self, iterate: &Iterate, targets: &[f64], step: &mut Step) {
        let (dx, dy) = self.solution.split_at(iterate.variables);
        step.values[..dx.len()].copy_from_slice(dx);
        for (r, (dy, compliance)) in step.values[dx.len()..]
            .iter_mut()
            .zip(dy.iter().zip(&self.compliance))
        {
            *r = (*r + dy) * compliance;
        }
        step.y.clear();
        step.y.extend(dy);
        step.gaps.clear();
        step.gaps.extend(
            iterate
                .bounds
                .iter()
                .map(|bound| bound.sign * step.values[bound.unknown]),
        );
        step.z.clear();
        let bounds = targets
            .iter()
            .zip(&step.gaps)
            .zip(self.inverse_gaps.iter().zip(&iterate.z));
        step.z.extend(
            bounds.map(|((target, change), (inverse, z))| (target - z * change) * inverse - z),
        );
    }
}
