//! A solved program, kept with its clearing for the price splits, the value of sites, and warm
//! starts.

use std::sync::{Arc, OnceLock};

use super::opf::{Enforcement, LimitId, Model, RowId, Tag, Var, setting_units};
use super::{Product, Singular};
use crate::grid::{BusId, Monitored, Network, Quantity, Target};
use crate::numeric::ipm;
use crate::numeric::kkt::{Analysis, Curvature, Entries, Pattern, Scratch, System, largest};

#[derive(Debug)]
pub struct Optimum {
    pub model: Model,
    pub analysis: Arc<Analysis>,
    pub solved: ipm::Optimum,
    /// What each limit among the request's rows is on.
    pub extra_limits: Vec<Monitored>,
    /// For each branch, the Lagrangian's derivatives by shift, compensation and ratio.
    pub branch_gradients: OnceLock<Vec<[f64; 3]>>,
}

impl Optimum {
    pub fn variables(&self) -> usize {
        self.analysis.pattern.variables
    }

    pub fn x(&self) -> &[f64] {
        &self.solved.point.values[..self.variables()]
    }

    pub fn rows(&self) -> &[f64] {
        &self.solved.point.values[self.variables()..]
    }

    /// The multipliers of the variables' bounds.
    pub fn z(&self) -> &[f64] {
        &self.solved.point.multipliers[..self.variables()]
    }

    pub fn y(&self) -> &[f64] {
        &self.solved.point.multipliers[self.variables()..]
    }

    /// What turns a balance row's multiplier into a price for each MWh.
    pub fn price_unit(&self) -> f64 {
        self.model.objective_unit / self.model.scale.base_mva
    }

    /// Whether a multiplier holds its value against a bound, and is not just what is left of the
    /// barrier.
    pub fn binds(value: f64, [lower, upper]: [f64; 2], multiplier: f64) -> bool {
        let gap = if multiplier > 0.0 {
            upper - value
        } else {
            value - lower
        };
        multiplier.abs() > gap.max(1e-7)
    }

    /// Whether a variable is fixed, or held at a bound.
    pub fn is_pinned(&self, x: Var) -> bool {
        let bounds = self.model.program.variables.bounds[..][x];
        bounds[0] == bounds[1] || Self::binds(self.x()[x], bounds, self.z()[x])
    }

    pub fn limit(&self, limit_id: LimitId) -> Monitored {
        match limit_id {
            LimitId::Rating(id) => Quantity::Flow(id).into(),
            LimitId::Interface(id) => Quantity::Interface(id).into(),
            LimitId::Angle(id) => Quantity::Angle(id).into(),
            LimitId::Voltage(id) => Quantity::Voltage(id).into(),
            LimitId::Capability(id, _) => Quantity::Capability(id).into(),
            LimitId::Extra(position) => self.extra_limits[position].clone(),
        }
    }

    /// The limit that a row stands for; `None` for the base layer's balances and the objective's
    /// rows.
    pub fn limit_of_row(&self, tag: Tag) -> Option<Monitored> {
        use super::opf::Layer::{Stressed, Unloaded};
        match tag {
            Tag::Limit(limit_id, _) => Some(self.limit(limit_id)),
            Tag::Balance(Stressed, ..) | Tag::SetPoint(_) | Tag::ReserveEdge(..) => {
                Some(Quantity::LoadingMargin.into())
            }
            Tag::Balance(Unloaded, ..) | Tag::BusLIndex(_) => Some(Quantity::LIndex.into()),
            _ => None,
        }
    }

    /// The rows and the bounds of voltages that carry a limit.
    pub fn enforced_by(&self, limit: &Monitored) -> (Vec<RowId>, Option<Var>) {
        let rows = (0..).map(RowId).zip(&self.model.program.rows.tags);
        let rows = rows
            .filter(|(_, tag)| self.limit_of_row(**tag).as_ref() == Some(limit))
            .map(|(row, _)| row);
        let bound = self
            .model
            .monitored
            .iter()
            .find_map(|monitored| match monitored.enforcement {
                Enforcement::Variable(x) if self.limit(monitored.limit_id) == *limit => Some(x),
                _ => None,
            });
        (rows.collect(), bound)
    }

    pub fn row_multipliers(&self) -> Vec<f64> {
        let mut multipliers = Vec::new();
        for monitored in &self.model.monitored {
            if let (LimitId::Extra(_), Enforcement::Rows(first, count)) =
                (monitored.limit_id, monitored.enforcement)
            {
                let rows = self.y()[first.0 as usize..][..count as usize].iter();
                multipliers.extend(rows.map(|y| y * self.model.objective_unit / monitored.unit));
            }
        }
        multipliers
    }

    /// Jᵀ·weights.
    pub fn weighted_gradient(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.variables()];
        for (&[row, x], value) in self
            .analysis
            .pattern
            .jacobian
            .iter()
            .zip(&self.solved.entries.jacobian)
        {
            sum[x as usize] += value * weights[row as usize];
        }
        sum
    }

    /// For each bus, what rows with these multipliers add to its price because they weigh its
    /// demand directly.
    pub fn direct_prices(&self, y: &[f64], product: Product) -> Vec<f64> {
        let mut prices = vec![0.0; self.model.nodes.len()];
        for &(row, bus, weight) in &self.model.demand_weights {
            prices[bus] += y[row]
                * if product == Product::Real {
                    weight.re
                } else {
                    weight.im
                };
        }
        prices
    }

    pub fn balance(&self, bus: BusId, product: Product) -> Option<RowId> {
        Some(self.model.nodes[bus]?.balance[product as usize])
    }

    pub fn setting_gradient(&self, network: &Network, target: Target) -> f64 {
        let (program, y) = (&self.model.program, self.y());
        let branches = self.branch_gradients.get_or_init(|| {
            let plain = program
                .plain
                .iter()
                .map(|element| (element.branch, element.setting_gradients(y)));
            let controlled = program
                .controlled
                .iter()
                .map(|element| (element.branch, element.setting_gradients(y)));
            let mut sums = vec![[0.0; 3]; network.branches.len()];
            plain
                .chain(controlled)
                .for_each(|(id, gradients)| (0..3).for_each(|k| sums[id][k] += gradients[k]));
            sums
        });
        let by_variable = match target {
            Target::Shift(id) => branches[id][0],
            Target::Series(id) => branches[id][1],
            Target::Ratio(id) => branches[id][2],
            Target::Shunt(bus) => {
                let nodes = [
                    self.model.nodes[bus],
                    self.model.stressed.get(bus.0).copied().flatten(),
                ];
                nodes
                    .iter()
                    .flatten()
                    .map(|node| -y[node.balance[1]] * self.x()[node.vm].powi(2))
                    .sum()
            }
        };
        let in_rows = self
            .model
            .setting_weights
            .iter()
            .filter(|(_, weighed, _)| *weighed == target);
        let in_rows: f64 = in_rows.map(|&(row, _, weight)| y[row] * weight).sum();
        (by_variable * setting_units(network, target).0 + in_rows) * self.model.objective_unit
    }

    /// The system over the unknowns that `keeps` selects, with the Hessian and `diagonal` only if
    /// that is given.
    pub fn subsystem(
        &self,
        keeps: &[bool],
        diagonal: Option<&[f64]>,
    ) -> Result<Subsystem, Singular> {
        let (whole, values, n) = (
            &self.analysis.pattern,
            &self.solved.entries,
            self.variables(),
        );
        let role = |(role, keeps): (&_, &bool)| {
            if *keeps {
                *role
            } else {
                crate::numeric::kkt::Role::Absent
            }
        };
        let mut pattern = Pattern {
            variables: n,
            roles: whole.roles.iter().zip(keeps).map(role).collect(),
            ..Pattern::default()
        };
        let mut entries = Entries {
            diagonal: vec![0.0; keeps.len()],
            ..Entries::default()
        };
        let jacobian = whole.jacobian.iter().zip(&values.jacobian);
        (pattern.jacobian, entries.jacobian) = jacobian
            .filter(|([row, x], _)| keeps[n + *row as usize] && keeps[*x as usize])
            .unzip();
        if let Some(diagonal) = diagonal {
            let hessian = whole.hessian.iter().zip(&values.hessian);
            (pattern.hessian, entries.hessian) = hessian
                .filter(|(pair, _)| pair.iter().all(|&x| keeps[x as usize]))
                .unzip();
            entries.diagonal[..n].copy_from_slice(diagonal);
        }
        Subsystem::factor(System::new(Analysis::new(pattern), entries))
    }
}

/// A factored system whose solves are known to be accurate.
pub struct Subsystem(System);

impl Subsystem {
    const ACCURACY: f64 = 1e-10;

    fn factor(system: System) -> Result<Self, Singular> {
        let mut subsystem = Self(system);
        loop {
            if subsystem.0.factor() != Curvature::Singular && subsystem.is_accurate() {
                return Ok(subsystem);
            }
            if !subsystem.0.start_pivoting() {
                return Err(Singular);
            }
        }
    }

    fn is_accurate(&self) -> bool {
        let variables = self.0.pattern().variables;
        let probe: Vec<f64> = (0..self.0.pattern().roles.len())
            .map(|k| {
                if k < variables {
                    0.0
                } else {
                    1.0 + (k % 7) as f64
                }
            })
            .collect();
        let mut solution = vec![0.0; probe.len()];
        let residual = self.0.solve(
            &probe,
            &mut solution,
            Self::ACCURACY,
            &mut Scratch::default(),
        );
        residual
            <= Self::ACCURACY
                * largest(&solution).max(1.0)
                * largest(&self.0.entries.jacobian).max(1.0)
    }

    /// `rhs` may stop short; the rest is zero.
    pub fn solve(&self, mut rhs: Vec<f64>) -> Vec<f64> {
        rhs.resize(self.0.pattern().roles.len(), 0.0);
        let mut solution = vec![0.0; rhs.len()];
        if largest(&rhs) > 0.0 {
            self.0.solve(
                &rhs,
                &mut solution,
                1e-13 * largest(&rhs),
                &mut Scratch::default(),
            );
        }
        solution
    }
}
