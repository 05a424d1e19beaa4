//! The power flows of many outages of one grid.
//!
//! An outage changes few rows of the Jacobian. So it takes its steps with the intact grid's factors
//! and a compensation for those rows, beside seven others in the lanes of a vector register. A
//! plant that switches between PV and PQ is one more such row. The ordinary solver checks the
//! mismatch of the last point and switches the plants, so the answer is its own.
//!
//! Steps with a fixed matrix contract only where the Jacobian is close to that matrix, so they
//! cannot end on the lower branch of a PV curve. An outage whose steps do not contract, or that
//! needs a regulator, starts again in the ordinary solver.

pub(super) mod by_hand;
mod difference;
mod lanes;
#[cfg(test)]
mod tests;

use super::controls::switch_plants;
use super::equations::{Equations, bus_jacobian};
use super::newton::StepControl;
use super::{FlowFailure, FlowOptions, GridState, PowerFlow, Separation, Slack};
use crate::grid::{BranchId, BusId, Contingency, Element, Network, bridges};
use crate::numeric::Cancel;
use crate::numeric::lu::{Block, BlockLu, Compensation, LANES, Scatter, SharedLu};
use difference::Difference;
use lanes::{Addition, Lanes};

/// A step must leave at most this share of the mismatch.
const CONTRACTION: f64 = 0.7;
/// The series that turns a phasor is good to 1e-10 up to this many radians.
const LARGEST_TURN: f32 = 0.6;
/// Beyond this many rounds of switching the ordinary solver is the quicker.
const MOST_ROUNDS: usize = 8;

/// What all the outages of a grid share.
pub struct OutageFlows<'a> {
    before: &'a GridState,
    intact: PowerFlow,
    /// Of the intact grid's Jacobian; `None` where every outage needs the ordinary solver.
    factors: Option<SharedLu>,
    /// For each branch, whether losing it changes nothing but four admittances.
    is_on_loop: Vec<bool>,
    /// That of such an outage.
    separation: Separation,
}

/// An outage on its way, with the caller's key for it.
struct Running<'a> {
    key: usize,
    contingency: &'a Contingency,
    separation: Separation,
    difference: Difference,
    additions: Vec<Addition>,
    compensation: Compensation,
    /// The buses that hold their angle only now. Rounding would turn their islands a little.
    references: Vec<BusId>,

    /// The mismatch before the last step.
    error: f64,
    /// In all, and since the last round of switching.
    iterations: usize,
    steps: usize,
    rounds: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Going,
    Solved,
    Stalled,
}

/// One thread's solver. Between two uses `flow` and `network` hold the intact grid.
struct Worker<'a, F> {
    shared: &'a OutageFlows<'a>,
    flow: PowerFlow,
    network: Network,
    done: F,
}

/// What the lanes of one thread work with.
struct Bundle<'a> {
    factors: &'a SharedLu,
    intact: &'a Equations,
    lanes: Lanes,
    scatter: Scatter,
    /// Work space for a mismatch, and for a row of the Jacobian.
    rows: Vec<f64>,
    blocks: Vec<Block>,
}

impl<'a> OutageFlows<'a> {
    pub fn new(before: &'a GridState, options: FlowOptions) -> Self {
        let network = &before.network;
        let mut intact = PowerFlow::for_outages(network, options);
        let separation = intact.load_after(before, network, &[]);
        intact.equations.take_set_points();
        let links = intact.equations.admittance.links.iter();
        let mut is_on_loop: Vec<_> = (links.zip(bridges(network)))
            .map(|(link, is_bridge)| link.is_closed && !is_bridge)
            .collect();
        for line in &network.multi_section_lines {
            line.sections.iter().for_each(|&id| is_on_loop[id] = false);
        }
        Self {
            factors: operable_factors(&intact),
            before,
            intact,
            is_on_loop,
            separation,
        }
    }

    /// Solves `outages`, not quite in their order, until a stop. `done` is given each one's key,
    /// its network, and the solver as `solve_after` leaves it, with what that returns.
    pub fn solve(
        &self,
        outages: impl Iterator<Item = (usize, &'a Contingency)>,
        cancel: &Cancel,
        done: impl FnMut(usize, &Network, &mut PowerFlow, Result<Separation, FlowFailure>),
    ) {
        let mut worker = Worker {
            shared: self,
            flow: self.intact.clone(),
            network: self.before.network.clone(),
            done,
        };
        let outages = outages.take_while(|_| !cancel.is_requested());
        match &self.factors {
            Some(factors) => worker.solve_in_lanes(factors, outages.fuse(), cancel),
            None => outages.for_each(|(key, outage)| worker.solve_alone(key, outage)),
        }
    }

    fn only_loop_branch(&self, contingency: &Contingency) -> Option<BranchId> {
        match contingency.elements[..] {
            [Element::Branch(id)] if self.is_on_loop[id] && contingency.pickups.is_empty() => {
                Some(id)
            }
            _ => None,
        }
    }
}

/// The lanes know no regulator, and no reactive limit that moves with its voltage.
fn fits_lanes(equations: &Equations) -> bool {
    let mut limits = (0..equations.stages.len()).filter_map(|at| equations.binding_limit(at));
    equations.regulators.is_empty() && limits.all(|limit| limit.0[1..] == [0.0; 2])
}

fn operable_factors(intact: &PowerFlow) -> Option<SharedLu> {
    if intact.options.slack != Slack::Single || !fits_lanes(&intact.equations) {
        return None;
    }
    let mut lu = BlockLu::new(intact.equations.admittance.pattern.clone());
    bus_jacobian(&intact.equations, lu.values_mut());
    lu.factor().ok()?;
    lu.inertia().filter(|&inertia| intact.is_usual(inertia))?;
    SharedLu::new(lu)
}

impl<'a, F: FnMut(usize, &Network, &mut PowerFlow, Result<Separation, FlowFailure>)> Worker<'a, F> {
    fn solve_in_lanes<'c>(
        &mut self,
        factors: &'a SharedLu,
        mut outages: impl Iterator<Item = (usize, &'c Contingency)>,
        cancel: &Cancel,
    ) {
        let intact = &self.shared.intact.equations;
        let mut bundle = Bundle {
            factors,
            intact,
            lanes: Lanes::new(intact),
            scatter: factors.scatter(),
            rows: vec![0.0; intact.unknowns()],
            blocks: Vec::new(),
        };
        let mut running: [Option<Running>; LANES] = Default::default();
        loop {
            for (lane, slot) in running.iter_mut().enumerate() {
                while slot.is_none()
                    && let Some((key, contingency)) = outages.next()
                {
                    *slot = self.start(&mut bundle, lane, key, contingency);
                }
            }
            if running.iter().all(Option::is_none) {
                return;
            }
            let errors = bundle.step(&running);
            for (lane, slot) in running.iter_mut().enumerate() {
                if cancel.is_requested() {
                    return;
                }
                let progress = |outage: &mut Running| {
                    let progress = self.follow(&mut bundle, lane, outage, errors[lane]);
                    if progress == Progress::Stalled {
                        self.start_again(outage.key, outage.contingency);
                    }
                    progress != Progress::Going
                };
                if let Some(ended) = slot.take_if(progress) {
                    bundle.release(lane, &ended);
                }
            }
        }
    }

    /// Puts an outage in a free lane, or else solves it alone.
    fn start<'c>(
        &mut self,
        bundle: &mut Bundle,
        lane: usize,
        key: usize,
        contingency: &'c Contingency,
    ) -> Option<Running<'c>> {
        let OutageFlows { before, intact, .. } = self.shared;
        let (difference, separation) = match self.shared.only_loop_branch(contingency) {
            Some(branch) => (
                Difference::open(branch, &mut self.flow, intact),
                self.shared.separation,
            ),
            None => {
                let separation = self.without(contingency, |worker| {
                    (worker.flow).load_after(before, &worker.network, &contingency.pickups)
                });
                (Difference::between(&self.flow, intact), separation)
            }
        };
        let mut outage = Running {
            key,
            contingency,
            separation,
            difference,
            additions: Vec::new(),
            compensation: Compensation::default(),
            references: Vec::new(),

            error: f64::INFINITY,
            iterations: 0,
            steps: 0,
            rounds: 0,
        };
        let equations = &mut self.flow.equations;
        if fits_lanes(equations) && bundle.enter(lane, &mut outage, equations) {
            outage.difference.exchange(&mut self.flow);
            return Some(outage);
        }
        bundle.release(lane, &outage);
        self.start_again(key, contingency);
        None
    }

    /// Judges a lane after a step that began with a mismatch of `error`.
    fn follow(
        &mut self,
        bundle: &mut Bundle,
        lane: usize,
        outage: &mut Running,
        error: f64,
    ) -> Progress {
        let tolerance = self.shared.intact.newton.tolerance;
        let last = std::mem::replace(&mut outage.error, error);
        (outage.iterations, outage.steps) = (outage.iterations + 1, outage.steps + 1);
        let expected = match error / last {
            _ if error <= tolerance => 0.0,
            share if outage.steps > 1 && share <= CONTRACTION => error * share,
            // The first mismatch may be that of a voltage, which says nothing of the power that
            // follows.
            share if outage.steps <= 2 && !share.is_nan() => error,
            _ => return Progress::Stalled,
        };
        // The share grows a little from step to step, and a check in vain costs several steps.
        if expected > 0.5 * tolerance {
            return Progress::Going;
        }
        outage.difference.exchange(&mut self.flow);
        let progress = self.check(bundle, lane, outage);
        if progress == Progress::Solved {
            self.without(outage.contingency, |worker| {
                worker.flow.newton.iterations = outage.iterations;
                worker.flow.read_outputs(&worker.network);
                let separation = (worker.flow).with_imbalance(&worker.network, outage.separation);
                (worker.done)(
                    outage.key,
                    &worker.network,
                    &mut worker.flow,
                    Ok(separation),
                );
            });
        }
        outage.difference.exchange(&mut self.flow);
        progress
    }

    /// Holds a lane's point against the equations and the controls of the ordinary solver.
    fn check(&mut self, bundle: &mut Bundle, lane: usize, outage: &mut Running) -> Progress {
        let tolerance = self.shared.intact.newton.tolerance;
        let switches = self.flow.switches_plants();
        let equations = &mut self.flow.equations;
        bundle.lanes.read(lane, &mut equations.at);
        let is_converged = equations.mismatch(&mut bundle.rows) <= tolerance;
        if !is_converged {
            // Where the lane's own mismatch is small already, its equations are not these.
            return match outage.error > tolerance {
                true => Progress::Going,
                false => Progress::Stalled,
            };
        }
        let modes: Vec<_> = equations.plants.iter().map(|plant| plant.mode).collect();
        if !(switches && switch_plants(equations, StepControl::Full)) {
            return Progress::Solved;
        }
        let plants = equations.plants.iter().zip(modes);
        let switched = plants.filter(|(plant, mode)| plant.mode != *mode || plant.stage.is_some());
        let buses: Vec<_> = switched.map(|(plant, _)| plant.bus).collect();
        (outage.rounds, outage.steps) = (outage.rounds + 1, 0);
        for &bus in &buses {
            outage.difference.add_node(bus, bundle.intact.nodes[bus]);
            bundle.lanes.schedule(lane, bus.0, &equations.nodes[bus]);
        }
        let goes_on = outage.rounds <= MOST_ROUNDS && fits_lanes(equations);
        match goes_on && bundle.compensate(outage, equations, &buses) {
            true => Progress::Going,
            false => Progress::Stalled,
        }
    }

    fn start_again(&mut self, key: usize, contingency: &Contingency) {
        self.solve_alone(key, contingency);
        self.flow.load_after(self.shared.before, &self.network, &[]);
    }

    fn solve_alone(&mut self, key: usize, contingency: &Contingency) {
        let before = self.shared.before;
        self.without(contingency, |worker| {
            let solved = (worker.flow).solve_after(before, &worker.network, &contingency.pickups);
            (worker.done)(key, &worker.network, &mut worker.flow, solved);
        });
    }

    /// Does `work` while the network lacks the elements of a contingency.
    fn without<T>(&mut self, contingency: &Contingency, work: impl FnOnce(&mut Self) -> T) -> T {
        for &element in &contingency.elements {
            self.network.set_in_service(element, false);
        }
        let result = work(self);
        for &element in &contingency.elements {
            self.network.reset(element, &self.shared.before.network);
        }
        result
    }
}

impl Bundle<'_> {
    /// One step in every lane. Returns the mismatch before it, or NaN after a turn that is too
    /// large.
    fn step(&mut self, running: &[Option<Running>]) -> [f64; LANES] {
        let busy =
            || (running.iter().enumerate()).filter_map(|(at, one)| Some((at, one.as_ref()?)));
        let additions = busy().flat_map(|(at, one)| one.additions.iter().map(move |it| (at, it)));
        let errors = self.lanes.mismatch(self.intact, additions);
        let compensations = busy().map(|(lane, outage)| (lane, &outage.compensation));
        self.factors.solve(compensations, &mut self.lanes.rows);
        for (lane, outage) in busy() {
            for &bus in &outage.references {
                self.lanes.rows[bus].0[0][lane] = 0.0;
            }
        }
        let turns = self.lanes.advance();
        std::array::from_fn(|lane| match turns[lane] <= LARGEST_TURN {
            true => errors[lane],
            false => f64::NAN,
        })
    }

    /// `equations` are the outage's. Returns whether it can take its steps here.
    fn enter(&mut self, lane: usize, outage: &mut Running, equations: &mut Equations) -> bool {
        let Difference { entries, nodes, .. } = &outage.difference;
        let (values, columns) = (
            &equations.admittance.values,
            self.intact.admittance.pattern.columns(),
        );
        outage.additions.extend(entries.iter().map(|entry| {
            let column = columns[entry.slot] as usize;
            ([entry.row, column], values[entry.slot] - entry.value)
        }));
        let mut changed = Vec::new();
        for &(bus, _) in nodes {
            self.lanes.schedule(lane, bus.0, &equations.nodes[bus]);
            changed.extend((equations.held(bus.0) != self.intact.held(bus.0)).then_some(bus));
        }
        outage.references.extend(
            changed
                .iter()
                .filter(|&&bus| equations.nodes[bus].holds_angle),
        );
        changed.extend(entries.iter().map(|entry| BusId(entry.row)));
        changed.sort_unstable();
        changed.dedup();
        self.lanes.start(lane, &self.intact.at);

        self.compensate(outage, equations, &changed)
    }

    /// Takes the rows of `buses` from the outage's own equations, at the intact grid's voltages,
    /// where few of their entries differ. Returns whether the result is fit for steps.
    fn compensate(&mut self, outage: &mut Running, own: &mut Equations, buses: &[BusId]) -> bool {
        let (pattern, at) = (&self.intact.admittance.pattern, &self.intact.at);
        for &BusId(bus) in buses {
            own.at.vm[bus] = at.vm[bus];
            for &other in &pattern.columns()[pattern.row(bus)] {
                own.at.phasors[other as usize] = at.phasors[other as usize];
            }
            self.blocks.resize(pattern.row(bus).len(), Block::ZERO);
            own.jacobian_row(bus, &mut self.blocks);
            (outage.compensation).replace(self.factors, bus, &self.blocks, &mut self.scatter);
        }
        outage.compensation.factor(&mut self.scatter)
    }

    fn release(&mut self, lane: usize, outage: &Running) {
        for &(bus, _) in &outage.difference.nodes {
            self.lanes.schedule(lane, bus.0, &self.intact.nodes[bus]);
        }
    }
}
