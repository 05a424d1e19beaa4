//! The power flow: Newton's method inside the loops of the controls, and what is read from its
//! solution.

use num_complex::Complex64;

use super::controls::{
    Controllers, Participation, release_regulators, share_reactive, switch_plants,
};
use super::equations::{Checkpoint, ControlVariable, Equations, Mode};
use super::newton::{Newton, StepControl};
use super::pickup::Sharing;
use super::state::angle_across_deg;
use super::{Admittance, BranchFlow, FlowFailure, FlowOptions, GridState, Solution};
use crate::grid::{BranchId, BusId, Islands, Network, Power, Target, UnitId};
use crate::numeric::lu::Inertia;

/// Solves a network at its stored dispatch, starting from its stored voltages if they are fit for
/// that.
pub fn power_flow(network: &Network, options: FlowOptions) -> Result<Solution, FlowFailure> {
    let mut flow = PowerFlow::new(network, options);
    flow.solve(network)?;
    Ok(flow.solution(network.clone()))
}

/// A solver that keeps its analysis and its memory from one network to the next. A result never
/// depends on what was solved before.
#[derive(Clone, Debug)]
pub struct PowerFlow {
    pub(super) options: FlowOptions,
    pub(super) base_mva: f64,
    pub(super) islands: Islands,
    pub(super) equations: Equations,
    pub(super) newton: Newton,
    /// For each unit.
    pub(super) outputs: Vec<Power>,
    pub(super) running: Vec<bool>,
    /// The running units that control a voltage, by bus.
    pub(super) controlling: Vec<UnitId>,
    pub(super) controllers: Controllers,
    /// How the units made up what the last outage lost.
    pub(super) sharing: Sharing,
    /// For each bus, the last stored angle and e^{j·angle}.
    pub(super) stored_angles: Vec<(f64, Complex64)>,
    /// The outputs from which a distributed slack moves the units.
    pub(super) scheduled: Vec<Power>,
    pub(super) start: Checkpoint,
    /// Of the Jacobian at no load, where many networks share it.
    pub(super) usual_inertia: Option<Inertia>,
    /// Whether a search that failed has left the last point that its homotopy reached.
    pub(super) is_part_way: bool,
}

impl PowerFlow {
    const ROUNDS: usize = 100;
    /// A plant that returns to PV more often than this has no mode in which it can stay.
    const RELEASES: u8 = 6;

    pub fn new(network: &Network, options: FlowOptions) -> Self {
        let islands = Islands::find(network);
        let equations = Equations {
            admittance: Admittance::new(network, &islands),
            nodes: Vec::new(),
            plants: Vec::new(),
            stages: Vec::new(),
            regulators: Vec::new(),
            growth: 0.0,
            at: Default::default(),
        };
        Self {
            options,
            base_mva: network.base_mva,
            islands,
            newton: Newton::new(&equations),
            equations,
            outputs: Vec::new(),
            running: Vec::new(),
            controlling: Vec::new(),
            controllers: Controllers::default(),
            sharing: Sharing::default(),
            stored_angles: Vec::new(),
            scheduled: Vec::new(),
            start: Checkpoint::default(),
            usual_inertia: None,
            is_part_way: false,
        }
    }

    /// The analysis is made again only if the buses or the ends of the branches are not those of
    /// the last network.
    pub fn solve(&mut self, network: &Network) -> Result<(), FlowFailure> {
        self.load(network, |_| true);
        self.search(network)
    }

    /// Converges, and goes on doing so until no control acts.
    pub(super) fn settle(
        &mut self,
        network: &Network,
        step_control: StepControl,
    ) -> Result<(), FlowFailure> {
        self.equations
            .plants
            .iter_mut()
            .for_each(|plant| plant.releases = 0);
        for _ in 0..Self::ROUNDS {
            self.equations.take_set_points();
            self.newton.converge(&mut self.equations, step_control)?;
            let acted = self.move_slack(network)
                || release_regulators(&mut self.equations)
                || (self.switches_plants() && switch_plants(&mut self.equations, step_control));
            if !acted {
                return Ok(());
            }
            if self
                .equations
                .plants
                .iter()
                .any(|plant| plant.releases > Self::RELEASES)
            {
                break;
            }
        }
        Err(FlowFailure::Unsettled)
    }

    pub(super) fn switches_plants(&self) -> bool {
        self.options.q_limits || !self.equations.stages.is_empty()
    }

    pub(super) fn read_outputs(&mut self, network: &Network) {
        let controllers = self.controllers.outputs(&self.equations);
        for units in self
            .controlling
            .chunk_by(|&a, &b| network.units[a].bus == network.units[b].bus)
        {
            let bus = network.units[units[0]].bus;
            let (node, surplus) = (&self.equations.nodes[bus], self.equations.at.surplus[bus]);
            let q = if node.holds_vm {
                surplus.im
            } else {
                node.target
            };
            let first = controllers.partition_point(|&(_, other, _)| other < bus);
            let beside = controllers[first..]
                .iter()
                .take_while(|&&(_, other, _)| other == bus);
            let q = beside.fold(q, |q, (.., own)| q - own);
            share_reactive(network, units, q * self.base_mva, &mut self.outputs);
            if node.holds_angle {
                let amount_mw = surplus.re * self.base_mva;
                let shared = Participation::share(
                    network,
                    units.iter().copied(),
                    amount_mw,
                    &mut self.outputs,
                );
                self.outputs[units[0]].mw += shared.left_mw();
            }
        }
    }

    /// `None` for a dead bus.
    #[inline]
    pub fn vm_pu(&self, bus: BusId) -> Option<f64> {
        self.islands.is_live(bus).then(|| self.equations.at.vm[bus])
    }

    /// The from bus's angle less the to bus's; `None` for an open branch.
    #[inline]
    pub fn angle_deg(&self, network: &Network, branch: BranchId) -> Option<f64> {
        let link = &self.equations.admittance.links[branch];
        let [from, to] = link.ends.map(|end| self.equations.at.va[end].to_degrees());
        link.is_closed
            .then(|| angle_across_deg(&network.branches[branch], from - to))
    }

    pub fn phasor(&self, bus: BusId) -> Option<Complex64> {
        self.islands
            .is_live(bus)
            .then(|| self.equations.at.phasors[bus])
    }

    pub fn has_running_unit(&self, bus: BusId) -> bool {
        self.equations.nodes[bus].has_unit
    }

    pub fn admittance(&self) -> &Admittance {
        &self.equations.admittance
    }

    #[inline(always)]
    pub fn branch_flow(&self, branch: BranchId) -> Option<BranchFlow> {
        let link = &self.equations.admittance.links[branch];
        if !link.is_closed {
            return None;
        }
        let [from, to] = self.equations.end_powers(branch);
        let power = |s: Complex64| Power::new(s.re, s.im) * self.base_mva;
        Some(BranchFlow::new(
            [power(from), power(to)],
            link.rating_is_current.then(|| self.rated_at_pu(branch)),
        ))
    }

    /// What each end's MVA are divided by before they meet the rating.
    #[inline]
    pub(super) fn rated_at_pu(&self, branch: BranchId) -> [f64; 2] {
        let link = &self.equations.admittance.links[branch];
        match link.rating_is_current {
            true => link.ends.map(|end| self.equations.at.vm[end]),
            false => [1.0; 2],
        }
    }

    /// Writes the solution into the network that was last solved.
    pub fn solution(&self, mut network: Network) -> Solution {
        const NOTICEABLE: f64 = 1e-3;
        let Equations {
            at,
            nodes,
            regulators,
            ..
        } = &self.equations;
        for (id, bus) in (0..)
            .map(BusId)
            .zip(&mut network.buses)
            .filter(|(id, _)| self.islands.is_live(*id))
        {
            (bus.vm_pu, bus.va_deg) = (at.vm[id], at.va[id].to_degrees());
        }
        for ((unit, output), &runs) in network
            .units
            .iter_mut()
            .zip(&self.outputs)
            .zip(&self.running)
        {
            unit.output = *output;
            unit.in_service &= runs || !network.buses[unit.bus].in_service;
        }
        for (id, _, q) in self.controllers.outputs(&self.equations) {
            network.set_terminal_mvar(id, q * self.base_mva);
        }
        for regulator in regulators {
            if let ControlVariable::Shift(branch) = regulator.variable {
                let degrees = regulator.value.to_degrees() - network.branches[branch].shift_deg;
                let controls = network
                    .controls_mut()
                    .filter(|control| control.target == Target::Shift(branch));
                controls.for_each(|control| control.value = control.range.clamp(degrees));
            }
        }
        let units = || self.controlling.iter().map(|&id| (id, &network.units[id]));
        let mut units_hold = vec![false; nodes.len()];
        for plant in &self.equations.plants {
            let is_theirs = |stage: usize| self.equations.stages[stage].has_units;
            units_hold[plant.bus] = plant.mode == Mode::Pv && plant.stage.is_none_or(is_theirs);
        }
        let at_q_limit = units()
            .filter(|(_, unit)| !units_hold[unit.bus])
            .map(|(id, _)| id)
            .collect();
        let past_limits = units().filter(|(_, unit)| {
            let excess = unit
                .p_limits_mw
                .excess(unit.output.mw)
                .max(unit.present_q_limits().excess(unit.output.mvar));
            nodes[unit.bus].holds_angle && excess > NOTICEABLE
        });
        let slack_past_limits = past_limits.map(|(id, _)| id).collect();
        let mut state = GridState::of_solved(network, self.islands.clone());
        // The solver's own flows, to the last digit, so that a solution agrees with what was read
        // from the solver.
        for (id, flow) in (0..).map(BranchId).zip(&mut state.branches) {
            *flow = self.branch_flow(id);
        }
        Solution {
            state,
            options: self.options,
            at_q_limit,
            slack_past_limits,
            iterations: self.newton.iterations,
        }
    }
}
