//! A nonlinear program in per unit, as lists of variables, rows and the terms that link them.

use super::element::Element;
use super::index::{RowId, Sink, Var};
use super::tag::Tag;
use super::term::Term;
use crate::grid::{BusId, Range};
use crate::numeric::ipm::Problem;
use crate::numeric::kkt::{Entries, Pattern, Role};

/// A range narrower than this fixes its variable, or makes its row an equation.
const LEAST_WIDTH: f64 = 1e-9;

/// Variables, or rows.
#[derive(Clone, Debug, Default)]
pub struct Unknowns {
    pub tags: Vec<Tag>,
    pub bounds: Vec<[f64; 2]>,
    roles: Vec<Role>,
    /// A variable's start, or a row's constant.
    pub values: Vec<f64>,
}

impl Unknowns {
    /// `when_fixed` is the role to take if the range is a single point.
    fn push(
        &mut self,
        tag: Tag,
        Range { min, max }: Range,
        value: f64,
        role: Role,
        when_fixed: Role,
    ) -> u32 {
        let fixed = max - min < LEAST_WIDTH;
        self.tags.push(tag);
        self.bounds.push(if fixed { [max; 2] } else { [min, max] });
        self.roles.push(if fixed { when_fixed } else { role });
        self.values.push(value);
        self.tags.len() as u32 - 1
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Linear {
    pub row: RowId,
    pub x: Var,
    pub weight: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub variables: Unknowns,
    pub rows: Unknowns,
    /// For each variable, its linear cost.
    pub costs: Vec<f64>,
    pub linear: Vec<Linear>,
    pub terms: Vec<Term>,
    pub priced_rows: Vec<(usize, f64)>,
    pub plain: Vec<Element<4, 3>>,
    pub controlled: Vec<Element<7, 5>>,
    /// Of the variables and then the rows.
    bounds: Vec<[f64; 2]>,
}

/// The role of what hangs on one bus.
pub fn at_bus(bus: BusId) -> Role {
    Role::Before(bus.0 as u32)
}

impl Program {
    pub fn variable(&mut self, tag: Tag, limits: Range, start: f64, role: Role) -> Var {
        self.costs.push(0.0);
        Var(self
            .variables
            .push(tag, limits, limits.clamp(start), role, Role::Absent))
    }

    /// A variable from 0 to `most` at a linear cost.
    pub fn priced(&mut self, tag: Tag, most: f64, cost: f64, role: Role) -> Var {
        let variable = self.variable(tag, Range::new(0.0, most), 0.0, role);
        self.costs[..][variable] = cost;
        variable
    }

    pub fn row(&mut self, tag: Tag, limits: Range, role: Role) -> RowId {
        RowId(self.rows.push(tag, limits, 0.0, role, role))
    }

    /// A row of a few variables near `bus`, each of which it may weigh only once.
    pub fn short_row(&mut self, tag: Tag, limits: Range, bus: BusId) -> RowId {
        RowId(
            self.rows
                .push(tag, limits, 0.0, Role::Condensed, at_bus(bus)),
        )
    }

    pub fn add(&mut self, row: RowId, x: Var, weight: f64) {
        if weight != 0.0 {
            self.linear.push(Linear { row, x, weight });
        }
    }

    pub fn add_constant(&mut self, row: RowId, value: f64) {
        self.rows.values[..][row] += value;
    }

    /// Adds weight·x^exponent to a row, or else to the objective, which leaves out its constants.
    pub fn add_power(&mut self, row: Option<RowId>, x: Var, exponent: i32, weight: f64) {
        match (row, exponent) {
            _ if weight == 0.0 => {}
            (None, 0) => {}
            (None, 1) => self.costs[..][x] += weight,
            (Some(row), 0) => self.add_constant(row, weight),
            (Some(row), 1) => self.add(row, x, weight),
            _ => self.terms.push(Term::Power {
                row,
                x,
                exponent,
                weight,
            }),
        }
    }

    pub fn tags(&self) -> impl Iterator<Item = Tag> {
        self.variables.tags.iter().chain(&self.rows.tags).copied()
    }

    /// Ends the building.
    pub fn finish(&mut self) -> Pattern {
        self.bounds = [&self.variables.bounds[..], &self.rows.bounds].concat();

        self.plain.shrink_to_fit();
        self.linear.shrink_to_fit();
        let mut jacobian =
            Vec::with_capacity(self.linear.len() + 26 * self.plain.len() + 4 * self.terms.len());
        let mut hessian = Vec::with_capacity(11 * self.plain.len() + 3 * self.terms.len());
        self.plain
            .iter()
            .for_each(|element| element.pattern(&mut jacobian, &mut hessian));
        self.controlled
            .iter()
            .for_each(|element| element.pattern(&mut jacobian, &mut hessian));
        self.terms
            .iter()
            .for_each(|term| term.pattern(&mut jacobian, &mut hessian));
        jacobian.extend(self.linear.iter().map(|linear| [linear.row.0, linear.x.0]));
        let roles = [&self.variables.roles[..], &self.rows.roles].concat();
        Pattern {
            variables: self.costs.len(),
            hessian,
            jacobian,
            roles,
        }
    }
}

impl Problem for Program {
    fn bounds(&self) -> &[[f64; 2]] {
        &self.bounds
    }

    fn priced_rows(&self) -> &[(usize, f64)] {
        &self.priced_rows
    }

    fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) -> f64 {
        let mut objective = self.costs.iter().zip(x).map(|(cost, x)| cost * x).sum();
        rows.copy_from_slice(&self.rows.values);
        self.plain
            .iter_mut()
            .for_each(|element| element.evaluate(x, rows));
        self.controlled
            .iter_mut()
            .for_each(|element| element.evaluate(x, rows));
        self.terms
            .iter()
            .for_each(|term| term.evaluate(x, rows, &mut objective));
        self.linear
            .iter()
            .for_each(|linear| rows[linear.row] += linear.weight * x[linear.x]);
        let priced = self.priced_rows.iter();
        priced.fold(objective, |sum, &(row, price)| sum + price * rows[row])
    }

    fn differentiate(&self, x: &[f64], y: &[f64], gradient: &mut [f64], entries: &mut Entries) {
        let (jacobian, hessian) = (
            &mut Sink(&mut entries.jacobian),
            &mut Sink(&mut entries.hessian),
        );
        gradient.copy_from_slice(&self.costs);
        self.plain
            .iter()
            .for_each(|element| element.differentiate(x, y, jacobian, hessian));
        self.controlled
            .iter()
            .for_each(|element| element.differentiate(x, y, jacobian, hessian));
        self.terms
            .iter()
            .for_each(|term| term.differentiate(x, y, gradient, jacobian, hessian));
        jacobian
            .0
            .iter_mut()
            .zip(&self.linear)
            .for_each(|(entry, linear)| *entry = linear.weight);
    }
}
