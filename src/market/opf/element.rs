//! A branch in the optimal power flow: its share of four balance rows and of its interfaces, and
//! its rating.
//!
//! At each end the rating R, with excess e, is the row (|S|² − (R + e)²)/(2R) ≤ 0, which is near
//! |S| − R − e at the limit. A rating of the current has |S|²/V² in place of |S|².

use num_complex::Complex64;

use super::index::{RowId, Sink, Var};
use crate::flow::{BranchModel, BranchPoint, turned_towards};
use crate::grid::{BranchId, Range};

/// For each column (θ_f, θ_t, V_f, V_t, φ, k, τ), its coordinate in `BranchPoint` and the sign with
/// which it enters.
const COLUMNS: [(usize, f64); 7] = [
    (0, 1.0),
    (0, -1.0),
    (1, 1.0),
    (2, 1.0),
    (0, -1.0),
    (3, 1.0),
    (4, 1.0),
];

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub limit: f64,
    pub is_current: bool,
    pub rows: [RowId; 2],
    pub excess: Option<Var>,
}

/// `C` columns and `N` coordinates: 4 and 3 for a plain branch, 7 and 5 for one with a free
/// setting.
#[derive(Clone, Debug)]
pub struct Element<const C: usize, const N: usize> {
    pub branch: BranchId,
    pub columns: [Var; C],
    /// The P and Q rows of the from and the to bus.
    pub balances: [[RowId; 2]; 2],
    pub rating: Option<Rating>,
    /// The rows of its interfaces, each with the end whose P it adds up.
    pub meters: Vec<(RowId, usize)>,
    model: BranchModel,
    series: Complex64,
    point: BranchPoint,
    /// At each end, 1/V for a rating of the current, and else 1.
    per_vm: [f64; 2],
}

impl<const C: usize, const N: usize> Element<C, N> {
    pub fn new(
        branch: BranchId,
        model: BranchModel,
        columns: [Var; C],
        balances: [[RowId; 2]; 2],
        rating: Option<Rating>,
    ) -> Self {
        let series = model.series_admittance();
        Self {
            branch,
            columns,
            balances,
            rating,
            meters: Vec::new(),
            model,
            series,
            point: BranchPoint::default(),
            per_vm: [1.0; 2],
        }
    }

    pub fn pattern(&self, jacobian: &mut Vec<[u32; 2]>, hessian: &mut Vec<[u32; 2]>) {
        let ratings = self.rating.iter().flat_map(|rating| &rating.rows);
        let meters = self.meters.iter().map(|(row, _)| row);
        for row in self
            .balances
            .as_flattened()
            .iter()
            .chain(meters)
            .chain(ratings)
        {
            jacobian.extend(self.columns.map(|column| [row.0, column.0]));
        }
        for (i, column) in self.columns.iter().enumerate() {
            hessian.extend(self.columns[..=i].iter().map(|other| [column.0, other.0]));
        }
        if let Some(Rating {
            rows,
            excess: Some(excess),
            ..
        }) = self.rating
        {
            jacobian.extend(rows.map(|row| [row.0, excess.0]));
            hessian.push([excess.0; 2]);
        }
    }

    #[inline(always)]
    pub fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) {
        let mut at = [0.0; C];
        for (value, column) in at.iter_mut().zip(self.columns) {
            *value = x[column];
        }
        if let [shift, k, ratio] = at[4..] {
            self.model = BranchModel {
                shift,
                k,
                ratio,
                ..self.model
            };
            self.series = self.model.series_admittance();
        }
        self.point = BranchPoint::new(&self.model, self.series, at[0] - at[1], [at[2], at[3]]);
        let powers = self.point.powers();
        for ([p, q], power) in self.balances.into_iter().zip(powers) {
            rows[p] += power.re;
            rows[q] += power.im;
        }
        for &(row, end) in &self.meters {
            rows[row] += powers[end].re;
        }
        if let Some(rating) = &self.rating {
            let reach = rating.reach(x);
            if rating.is_current {
                self.per_vm = [at[2].recip(), at[3].recip()];
            }
            for ((row, power), per_vm) in rating.rows.into_iter().zip(powers).zip(self.per_vm) {
                rows[row] = ((power * per_vm).norm_sqr() - reach * reach) / (2.0 * rating.limit);
            }
        }
    }

    /// The Lagrangian's derivatives by P and Q at each end.
    #[inline(always)]
    fn weights(&self, y: &[f64], powers: [Complex64; 2]) -> [Complex64; 2] {
        let mut weights = [0, 1].map(|end| {
            let [p, q] = self.balances[end];
            let stress = self
                .rating
                .as_ref()
                .map_or(0.0, |rating| y[rating.rows[end]] / rating.limit);
            Complex64::new(y[p], y[q]) + powers[end] * (stress * self.per_vm[end].powi(2))
        });
        for &(row, end) in &self.meters {
            weights[end].re += y[row];
        }
        weights
    }

    #[inline(always)]
    pub fn differentiate(&self, x: &[f64], y: &[f64], jacobian: &mut Sink, hessian: &mut Sink) {
        let spread =
            |by: [f64; N]| -> [f64; C] { std::array::from_fn(|c| COLUMNS[c].1 * by[COLUMNS[c].0]) };
        let (powers, gradients) = (self.point.powers(), self.point.gradients::<N>(&self.model));
        for gradient in gradients {
            jacobian.extend(spread(gradient.map(|derivative| derivative.re)));
            jacobian.extend(spread(gradient.map(|derivative| derivative.im)));
        }
        for &(_, end) in &self.meters {
            jacobian.extend(spread(gradients[end].map(|derivative| derivative.re)));
        }
        let mut h = self
            .point
            .hessian::<N>(&self.model, self.weights(y, powers));
        if let Some(rating) = &self.rating {
            for (end, row) in rating.rows.into_iter().enumerate() {
                let (gradient, power, per_vm) = (gradients[end], powers[end], self.per_vm[end]);
                let inverse = per_vm * per_vm / rating.limit;
                let mut by = gradient.map(|derivative| dot(power, derivative) * inverse);
                if rating.is_current {
                    // The derivatives of the factor 1/V², by the end's own voltage.
                    let (vm, squared) = (1 + end, power.norm_sqr() * inverse);
                    for (i, first) in by.into_iter().enumerate() {
                        let twice = if i == vm { 2.0 } else { 1.0 };
                        h[i.max(vm)][i.min(vm)] -= 2.0 * twice * y[row] * per_vm * first;
                    }
                    h[vm][vm] += 3.0 * y[row] * squared * per_vm * per_vm;
                    by[vm] -= squared * per_vm;
                }
                jacobian.extend(spread(by));
                for (i, row_of_h) in h.iter_mut().enumerate() {
                    let scaled = gradient[i] * (y[row] * inverse);
                    (0..=i).for_each(|j| row_of_h[j] += dot(scaled, gradient[j]));
                }
            }
        }
        for (i, &(a, sign)) in COLUMNS[..C].iter().enumerate() {
            COLUMNS[..=i]
                .iter()
                .for_each(|&(b, other)| hessian.extend([sign * other * h[a.max(b)][a.min(b)]]));
        }
        if let Some(
            rating @ Rating {
                excess: Some(_),
                rows,
                limit,
                ..
            },
        ) = &self.rating
        {
            jacobian.extend([-rating.reach(x) / limit; 2]);
            hessian.extend([-(y[rows[0]] + y[rows[1]]) / limit]);
        }
    }

    /// The Lagrangian's derivatives by φ, k and τ, whether or not they are variables.
    pub fn setting_gradients(&self, y: &[f64]) -> [f64; 3] {
        let (weights, gradients) = (
            self.weights(y, self.point.powers()),
            self.point.gradients::<5>(&self.model),
        );
        [4, 5, 6].map(|c| {
            COLUMNS[c].1
                * (0..2)
                    .map(|end| dot(weights[end], gradients[end][COLUMNS[c].0]))
                    .sum::<f64>()
        })
    }

    /// The range to which a hard rating keeps θ_f − θ_t, if it does, while V_t is at least
    /// `least_vm`. The drop along the series impedance is at least V_t·|sin(θ_f − θ_t − φ)|.
    pub fn rated_angles(&self, least_vm: f64) -> Option<Range> {
        let rating = self.rating.filter(|rating| rating.excess.is_none())?;
        let shunt = Complex64::new(0.0, self.model.charging / 2.0) + self.model.end_shunts[1];
        let current = rating.limit / if rating.is_current { 1.0 } else { least_vm };
        let sine = (current / least_vm + shunt.norm_sqr().sqrt()) / self.series.norm_sqr().sqrt();
        let (shift, widest) = (self.model.shift, sine.asin());
        (sine < 1.0).then(|| Range::new(shift - widest, shift + widest))
    }

    /// Its part of the least-squares problem Σ |y|·((θ_f − θ_t − φ)² + (V_f/τ − V_t)²)/2, in the
    /// pattern's order.
    /// The shift counts as the one within half a turn of `across`.
    pub fn smooth(&self, across: f64, rhs: &mut [f64], hessian: &mut Sink) {
        let (w, tap) = (self.series.norm_sqr().sqrt(), self.model.ratio.recip());
        let shift = turned_towards(self.model.shift, across);
        rhs[self.columns[0]] += w * shift;
        rhs[self.columns[1]] -= w * shift;
        hessian.extend([w, -w, w, 0.0, 0.0, w * tap * tap, 0.0, 0.0, -w * tap, w]);
        let excess = self.rating.is_some_and(|rating| rating.excess.is_some());
        (10..C * (C + 1) / 2 + usize::from(excess)).for_each(|_| hessian.extend([0.0]));
    }
}

impl Rating {
    /// R + e.
    pub fn reach(&self, x: &[f64]) -> f64 {
        self.limit + self.excess.map_or(0.0, |excess| x[excess])
    }
}

#[inline(always)]
fn dot(a: Complex64, b: Complex64) -> f64 {
    a.re * b.re + a.im * b.im
}
