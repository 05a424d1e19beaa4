//! The nonlinear terms of the optimal power flow other than branches.

use super::index::{RowId, Sink, Var};

#[derive(Clone, Copy, Debug)]
pub enum Term {
    /// weight·x^exponent, with an exponent of at least 2, in a row or else in the objective.
    Power {
        row: Option<RowId>,
        x: Var,
        exponent: i32,
        weight: f64,
    },
    /// weight·(x − a)·(y − b) in the objective, where `from` is a and b.
    Product {
        columns: [Var; 2],
        from: [f64; 2],
        weight: f64,
    },
    /// −B·V², the reactive draw of a free shunt.
    Shunt { row: RowId, b: Var, vm: Var },
    /// −I·V, that of a STATCOM.
    Current { row: RowId, i: Var, vm: Var },
    /// |1 − W/V|² of two phasors: the square of a bus's L-index. The columns are θ_W, θ_V, |W| and |V|.
    LIndex { row: RowId, columns: [Var; 4] },
}

impl Term {
    pub fn pattern(&self, jacobian: &mut Vec<[u32; 2]>, hessian: &mut Vec<[u32; 2]>) {
        let (row, columns) = match self {
            Self::Product { columns, .. } => return hessian.push(columns.map(|column| column.0)),
            Self::Power { row, x, .. } => (*row, &[*x][..]),
            Self::Shunt { row, b, vm } | Self::Current { row, i: b, vm } => {
                (Some(*row), &[*b, *vm][..])
            }
            Self::LIndex { row, columns } => (Some(*row), &columns[..]),
        };
        for (i, column) in columns.iter().enumerate() {
            jacobian.extend(row.map(|row| [row.0, column.0]));
            hessian.extend(columns[..=i].iter().map(|other| [column.0, other.0]));
        }
    }

    pub fn evaluate(&self, at: &[f64], rows: &mut [f64], objective: &mut f64) {
        match *self {
            Self::Power {
                row,
                x,
                exponent,
                weight,
            } => {
                *row.map_or(objective, |row| &mut rows[row]) +=
                    weight * at[x] * at[x] * power(at[x], exponent - 2);
            }
            Self::Product {
                columns: [x, y],
                from: [a, b],
                weight,
            } => *objective += weight * (at[x] - a) * (at[y] - b),
            Self::Shunt { row, b, vm } => rows[row] -= at[b] * at[vm] * at[vm],
            Self::Current { row, i, vm } => rows[row] -= at[i] * at[vm],
            Self::LIndex { row, columns } => {
                let [angle_w, angle_v, w, v] = columns.map(|column| at[column]);
                rows[row] += 1.0 + (w / v) * (w / v - 2.0 * (angle_w - angle_v).cos());
            }
        }
    }

    pub fn differentiate(
        &self,
        at: &[f64],
        y: &[f64],
        gradient: &mut [f64],
        jacobian: &mut Sink,
        hessian: &mut Sink,
    ) {
        match *self {
            Self::Power {
                row,
                x,
                exponent,
                weight,
            } => {
                let lowered = weight * f64::from(exponent) * power(at[x], exponent - 2);
                hessian.extend([row.map_or(1.0, |row| y[row]) * lowered * f64::from(exponent - 1)]);
                match row {
                    Some(_) => jacobian.extend([lowered * at[x]]),
                    None => gradient[x] += lowered * at[x],
                }
            }
            Self::Product {
                columns: [x, y],
                from: [a, b],
                weight,
            } => {
                gradient[x] += weight * (at[y] - b);
                gradient[y] += weight * (at[x] - a);
                hessian.extend([if x == y { 2.0 * weight } else { weight }]);
            }
            Self::Shunt { row, b, vm } => {
                jacobian.extend([-at[vm] * at[vm], -2.0 * at[b] * at[vm]]);
                hessian.extend([0.0, -2.0 * y[row] * at[vm], -2.0 * y[row] * at[b]]);
            }
            Self::Current { row, i, vm } => {
                jacobian.extend([-at[vm], -at[i]]);
                hessian.extend([0.0, -y[row], 0.0]);
            }
            Self::LIndex { row, columns } => {
                // With r = w/v and d = θ_W − θ_V the term is 1 + r² − 2r·cos d.
                let [angle_w, angle_v, w, v] = columns.map(|column| at[column]);
                let (r, (sin, cos)) = (w / v, (angle_w - angle_v).sin_cos());
                let (by_d, by_r) = (2.0 * r * sin, 2.0 * (r - cos));
                jacobian.extend([by_d, -by_d, by_r / v, -by_r * r / v]);
                let (dd, dw, dv) = (2.0 * r * cos, 2.0 * sin / v, -by_d / v);
                let [ww, wv, vv] =
                    [2.0, -2.0 * r - by_r, 2.0 * r * (r + by_r)].map(|value| value / (v * v));
                hessian.extend(
                    [dd, -dd, dd, dw, -dw, ww, dv, -dv, wv, vv].map(|value| value * y[row]),
                );
            }
        }
    }
}

/// Nearly every term is a square, for which `powi` would be the main cost.
fn power(x: f64, exponent: i32) -> f64 {
    if exponent == 0 { 1.0 } else { x.powi(exponent) }
}
