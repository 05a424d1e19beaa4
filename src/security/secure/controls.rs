//! What the market can move and an outage depends on, and the quadratic cost on those moves.

use nalgebra::DMatrix;

use crate::flow::{GridState, Sensitivity};
use crate::grid::{BusKind, Power, Variable};
use crate::market::Curvature;
use crate::security::Variables;

/// Their Hessian is dense, so on a large grid only those whose curvature has mattered most have
/// one.
const MOST_CURVED: usize = 100;

pub struct Control {
    pub variable: Variable,
    value: f64,
    /// The change that counts as one step.
    step: f64,
    last_move: f64,
    /// Of the outages' Lagrangian.
    gradient: f64,
    /// How much its curvature has lately mattered, in $/h.
    weight: f64,
    /// In $/h for a step squared, in place of second derivatives that it does not have.
    stiffness: f64,
}

pub struct Controls {
    pub all: Vec<Control>,
    /// The positions of those that have second derivatives.
    pub curved: Vec<usize>,
}

impl Controls {
    pub fn new(state: &GridState) -> Self {
        let network = &state.network;
        let mut variables = Vec::new();
        let mut holds_voltage = vec![false; network.buses.len()];
        for (id, unit) in network.running_units() {
            variables.extend((unit.p_limits_mw.width() > 0.0).then_some(Variable::UnitMw(id)));
            if network.buses[unit.bus].kind == BusKind::Pq
                && !state.islands.references.contains(&unit.bus)
            {
                variables
                    .extend((unit.q_limits_mvar.width() > 0.0).then_some(Variable::UnitMvar(id)));
            } else {
                holds_voltage[unit.bus] = true;
            }
        }
        for (terminal, _) in network.controllers(&state.islands) {
            holds_voltage[terminal.bus] = true;
        }
        let mut has_bid = vec![false; network.buses.len()];
        network.bids.iter().for_each(|bid| has_bid[bid.bus] = true);
        for bus in network.bus_ids() {
            variables.extend(holds_voltage[bus].then_some(Variable::VmPu(bus)));
            if has_bid[bus] || network.buses[bus].shed != Power::ZERO {
                variables.push(Variable::DemandMw(bus));
            }
        }
        let free = network.controls().filter(|control| control.free);
        variables.extend(free.map(|control| Variable::Setting(control.target)));
        let point = Variables::at(state);
        let control = |variable| Control {
            variable,
            value: point.get(variable),
            step: point.step_of(variable),
            last_move: 0.0,
            gradient: 0.0,
            weight: 0.0,
            stiffness: 0.0,
        };
        let mut controls = Self {
            all: variables.into_iter().map(control).collect(),
            curved: Vec::new(),
        };
        controls.choose_curved();
        controls
    }

    pub fn curved_variables(&self) -> Vec<Variable> {
        self.curved
            .iter()
            .map(|&at| self.all[at].variable)
            .collect()
    }

    /// About how far the last move would take a value with this gradient.
    pub fn reach_of(&self, gradient: &Sensitivity) -> f64 {
        let squares = self
            .all
            .iter()
            .map(|control| (gradient.by(control.variable) * control.last_move).powi(2));
        squares.sum::<f64>().sqrt()
    }

    fn choose_curved(&mut self) {
        let has_derivatives = |&at: &usize| !matches!(self.all[at].variable, Variable::Setting(_));
        self.curved = (0..self.all.len()).filter(has_derivatives).collect();
        self.curved
            .sort_by(|&a, &b| self.all[b].weight.total_cmp(&self.all[a].weight));
        self.curved.truncate(MOST_CURVED);
        self.curved.sort_unstable();
    }

    /// Takes the gradient of the outages' Lagrangian at the present point.
    pub fn note_gradient(&mut self, gradient: &[f64]) {
        for (control, &gradient) in self.all.iter_mut().zip(gradient) {
            let change = gradient - std::mem::replace(&mut control.gradient, gradient);
            let moved = if control.last_move == 0.0 {
                1e-9 * control.step
            } else {
                control.last_move
            };
            control.weight = (change * moved).abs().max(0.5 * control.weight);
        }
    }

    /// With a proximal term of `stiffness` $/h for each step squared.
    pub fn curvature(&self, hessian: &DMatrix<f64>, stiffness: f64) -> Curvature {
        let mut curvature = Curvature::default();
        for (at, control) in self.all.iter().enumerate() {
            curvature.centre.push((control.variable, control.value));
            let own = if self.curved.binary_search(&at).is_ok() {
                0.0
            } else {
                control.stiffness
            };
            curvature
                .hessian
                .push(([at, at], (stiffness + own) / control.step.powi(2)));
        }
        for (i, &one) in self.curved.iter().enumerate() {
            let row = self.curved[..=i].iter().enumerate();
            curvature.hessian.extend(
                row.map(|(j, &other)| ([one, other], hessian[(i, j)].midpoint(hessian[(j, i)]))),
            );
        }
        curvature
    }

    /// Returns to the point before the last move.
    pub fn take_back(&mut self, state: &GridState) {
        let point = Variables::at(state);
        for control in &mut self.all {
            (control.value, control.last_move) = (point.get(control.variable), -control.last_move);
        }
    }

    /// Goes to a new point. Returns ½·dᵀ·H·d of the move there, and its length in steps.
    pub fn move_to(
        &mut self,
        state: &GridState,
        hessian: &DMatrix<f64>,
        stiffness: f64,
    ) -> (f64, f64) {
        let (point, mut squares) = (Variables::at(state), 0.0);
        for control in &mut self.all {
            let value = point.get(control.variable);
            let moved = value - std::mem::replace(&mut control.value, value);
            let earlier = std::mem::replace(&mut control.last_move, moved);
            // One that turns back is held tighter, and one that keeps going is given more room.
            if moved * earlier < -0.3 * earlier * earlier && moved.abs() > 1e-7 * control.step {
                control.stiffness = (4.0 * control.stiffness).max(stiffness).max(1.0);
            } else if moved * earlier > 0.3 * earlier * earlier {
                control.stiffness /= 2.0;
            }
            squares += (moved / control.step).powi(2);
        }
        let moves = nalgebra::DVector::from_iterator(
            self.curved.len(),
            self.curved.iter().map(|&at| self.all[at].last_move),
        );
        let bend = 0.5 * moves.dot(&(hessian * &moves));
        self.choose_curved();
        (bend, squares.sqrt())
    }
}
