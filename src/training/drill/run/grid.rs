//! The grid of a drill from minute to minute.
//!
//! Demand and wind follow their curves, and a unit with an instruction moves towards it at its ramp
//! rate. The regulating units that have none make up the balance at once, by their room to move;
//! when that runs out, all units do.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::state::SystemState;
use super::{FirstStateError, INTERVAL};
use crate::analysis::SecurityLevel;
use crate::flow::{self, FlowOptions, GridState, Slack};
use crate::formats::drill::{Dispatcher, Drill, Minute};
use crate::grid::edit::{Edit, EditError};
use crate::grid::{
    Dispatch, Element, Limit, LimitSet, Network, Quantity, Range, Study, Unit, UnitId,
};
use crate::market::{self, Context, Redispatch, Request};
use crate::security;

const BALANCING: FlowOptions = FlowOptions {
    q_limits: true,
    slack: Slack::Distributed,
};
/// A dispatcher leaves this much room to the voltage limits, where the market would leave none.
const VOLTAGE_ROOM_PU: f64 = 0.015;

#[derive(Clone)]
pub struct Grid {
    drill: Arc<Drill>,
    seed: u64,
    pub now: SystemState,
    /// For each unit, the MW that it has been told to go to.
    pub instructions: Vec<Option<f64>>,
    /// Where the market wants the grid at the end of this interval.
    schedule: Option<Arc<Network>>,
}

impl Grid {
    /// At the study's own dispatch: the stored one, or the market's.
    pub fn start(drill: Arc<Drill>, seed: u64) -> Result<Self, FirstStateError> {
        let mut study = Study {
            dispatch: Dispatch::Stored,
            ..drill.study.clone()
        };
        if drill.secure {
            study.contingencies = security::secure_list(&study);
        }
        let by_trainee = drill.dispatcher == Dispatcher::Trainee;
        study.network.scale_demand(load_factor(&drill, seed, 0));
        study
            .network
            .wind
            .iter_mut()
            .for_each(|farm| farm.level = drill.wind.at(0).unwrap_or(farm.level));
        if !by_trainee || drill.study.dispatch == Dispatch::Market {
            let overrides = if by_trainee {
                voltages_with_room(&study.network)
            } else {
                Vec::new()
            };
            let cleared = clear(&drill, &study, &study.network, &overrides, None);
            study.network = cleared?.state.network;
        }
        for unit in &mut study.network.units {
            (unit.held, unit.output.mw) = (false, unit.p_limits_mw.clamp(unit.output.mw));
        }
        if by_trainee {
            make_firm(&mut study.network);
        }
        let point = flow::power_flow(&study.network, BALANCING)?.state;
        let instructions = vec![None; study.network.units.len()];
        let now = SystemState::new(
            Study {
                network: point.network.clone(),
                ..study
            },
            drill.names.clone(),
            Some(point),
        );
        Ok(Self {
            drill,
            seed,
            now,
            instructions,
            schedule: None,
        })
    }

    /// Moves on from the minute before.
    pub fn advance_to(&mut self, minute: Minute) {
        if self.drill.dispatcher == Dispatcher::Market && (minute - 1).is_multiple_of(INTERVAL) {
            self.schedule = self.clear_interval(minute - 1).map(Arc::new);
        }
        let mut study = Study::clone(&self.now.study);
        self.follow_curves(&mut study.network, minute - 1, minute);
        if let Some(schedule) = &self.schedule {
            approach(
                &mut study.network,
                schedule,
                1.0 / f64::from(INTERVAL - (minute - 1) % INTERVAL),
            );
        }
        for (unit, instruction) in study.network.units.iter_mut().zip(&self.instructions) {
            unit.output.mw = instruction.map_or(unit.output.mw, |mw| reach(unit, 1).clamp(mw));
        }
        self.solve(study);
    }

    /// Makes the edits together. A redispatch is an instruction, and all else acts at once. An
    /// error changes nothing.
    pub fn edit(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let (mut study, mut instructions) =
            (Study::clone(&self.now.study), self.instructions.clone());
        let names = &self.drill.names;
        for edit in edits {
            if let Edit::Redispatch { unit, mw } = edit {
                let id = names.find_unit(unit)?;
                instructions[id] = mw.map(|mw| study.network.units[id].p_limits_mw.clamp(mw));
                study.network.units[id].held =
                    mw.is_some() && self.drill.dispatcher == Dispatcher::Market;
                continue;
            }
            let stopped = match edit {
                Edit::Restore(name) => {
                    Some(names.find_element(name)?).filter(|&it| !study.network.is_in_service(it))
                }
                _ => None,
            };
            edit.apply_named(&mut study, names)?;
            if let Some(Element::Unit(id)) = stopped {
                let unit = &mut study.network.units[id];
                unit.output.mw = unit.p_limits_mw.clamp(0.0);
            }
        }
        for (instruction, unit) in instructions
            .iter_mut()
            .zip(&mut study.network.units)
            .filter(|(_, unit)| !unit.in_service)
        {
            (*instruction, unit.held) = (None, false);
        }
        self.instructions = instructions;
        self.solve(study);
        Ok(())
    }

    fn solve(&mut self, study: Study) {
        let Some(before) = self.now.point.as_deref() else {
            return;
        };
        let attempt = |overrides: &[Limit]| {
            flow::post_contingency_under(before, &study.network, overrides, BALANCING)
                .ok()
                .map(|after| after.solution.state)
        };
        let is_pinned = |id: UnitId| self.instructions[id].is_some() || !self.drill.regulates[id];
        let units = (0..).map(UnitId).zip(&study.network.units);
        let duty = |(id, unit): (UnitId, &Unit)| {
            let mw = unit.p_limits_mw.clamp(unit.output.mw);
            let bounds = if is_pinned(id) {
                Range::new(mw, mw)
            } else {
                unit.p_limits_mw
            };
            Limit::new(Quantity::UnitMw(id), bounds)
        };
        let duties: Vec<_> = units.map(duty).collect();
        let is_balanced = |state: &GridState| {
            duties.iter().all(|duty| {
                state
                    .value(duty.on.quantity)
                    .is_none_or(|mw| duty.normal.excess(mw) < 0.01)
            })
        };
        let point = attempt(&duties)
            .filter(is_balanced)
            .or_else(|| attempt(&[]));
        let study = match &point {
            Some(point) => Study {
                network: point.network.clone(),
                ..study
            },
            None => study,
        };
        self.now = SystemState::new(study, self.drill.names.clone(), point);
    }

    /// An event may have changed demand or wind since, so each curve acts only by how it moves.
    fn follow_curves(&self, network: &mut Network, from: Minute, to: Minute) {
        let [before, after] = [from, to].map(|minute| load_factor(&self.drill, self.seed, minute));
        network.scale_demand(after / before);
        if let Some((before, after)) = self.drill.wind.at(from).zip(self.drill.wind.at(to)) {
            network
                .wind
                .iter_mut()
                .for_each(|farm| farm.level = (farm.level + after - before).clamp(0.0, 1.0));
        }
    }

    /// The market for the end of the interval, within what the units can reach by then.
    fn clear_interval(&self, start: Minute) -> Option<Network> {
        let mut network = self.now.study.network.clone();
        self.follow_curves(&mut network, start, start + INTERVAL);
        for bus in &mut network.buses {
            bus.load.power -= std::mem::take(&mut bus.shed);
        }
        let mut overrides = Vec::new();
        for (id, unit) in (0..).map(UnitId).zip(&mut network.units) {
            let (reach, limits) = (reach(unit, INTERVAL), unit.p_limits_mw);
            let reach = Range::new(limits.clamp(reach.min), limits.clamp(reach.max));
            unit.output.mw = reach.clamp(self.instructions[id].unwrap_or(unit.output.mw));
            overrides.push(Limit::new(Quantity::UnitMw(id), reach));
        }
        clear(&self.drill, &self.now.study, &network, &overrides, None)
            .ok()
            .map(|clearing| clearing.state.network)
    }
}

/// The market of a drill on a variant of the study's network: secure if the drill is.
pub fn clear(
    drill: &Drill,
    study: &Study,
    network: &Network,
    overrides: &[Limit],
    redispatch: Option<&Redispatch>,
) -> Result<market::Clearing, market::Failure> {
    let mut context = Context::fixed(study.penalties);
    context.security = SecurityLevel::of(drill.secure);
    security::clear(
        study,
        network,
        &Request {
            overrides,
            redispatch,
            ..Request::new(&context)
        },
        &context,
    )
    .map(|found| found.clearing)
}

fn voltages_with_room(network: &Network) -> Vec<Limit> {
    let with_room = |id| {
        let limits = Quantity::Voltage(id).bounds(network, LimitSet::NORMAL);
        let room = VOLTAGE_ROOM_PU.min(limits.width() / 4.0);
        Limit::new(
            Quantity::Voltage(id),
            Range::new(limits.min + room, limits.max - room),
        )
    };
    network.bus_ids().map(with_room).collect()
}

/// The curve, with noise that is drawn for each interval and runs straight in between.
fn load_factor(drill: &Drill, seed: u64, minute: Minute) -> f64 {
    let draw = |interval: Minute| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(interval.into());
        if interval == 0 {
            0.0
        } else {
            random.random_range(-1.0..=1.0)
        }
    };
    let (interval, share) = (
        minute / INTERVAL,
        f64::from(minute % INTERVAL) / f64::from(INTERVAL),
    );
    let noise = (1.0 - share) * draw(interval) + share * draw(interval + 1);
    drill.load.at(minute).unwrap_or(1.0) * (1.0 + noise * drill.load_noise_pct / 100.0)
}

/// Where a unit can be after some minutes.
fn reach(unit: &Unit, minutes: Minute) -> Range {
    let mw = unit.ramp_mw_per_min.unwrap_or(f64::INFINITY) * f64::from(minutes);
    Range::new(unit.output.mw - mw, unit.output.mw + mw)
}

/// With no market running, demand cannot answer to a price: what the bids were served becomes firm
/// load.
fn make_firm(network: &mut Network) {
    for bid in std::mem::take(&mut network.bids) {
        network.buses[bid.bus].load.power += bid.served();
    }
}

/// Goes a share of the way to the market's schedule.
fn approach(network: &mut Network, schedule: &Network, share: f64) {
    let towards = |value: &mut f64, target: f64| *value += share * (target - *value);
    for (unit, target) in network
        .units
        .iter_mut()
        .zip(&schedule.units)
        .filter(|(_, target)| target.in_service)
    {
        towards(&mut unit.vm_set_pu, target.vm_set_pu);
        towards(&mut unit.output.mvar, target.output.mvar);
        if !unit.held {
            let reach = reach(unit, 1);
            towards(&mut unit.output.mw, target.output.mw);
            unit.output.mw = reach.clamp(unit.output.mw);
        }
    }
    for (bid, target) in network.bids.iter_mut().zip(&schedule.bids) {
        towards(&mut bid.served_mw, target.served_mw);
    }
    for control in network.controls_mut().filter(|control| control.free) {
        if let Some(target) = schedule
            .controls()
            .find(|other| other.target == control.target)
        {
            towards(&mut control.value, target.value);
        }
    }
}
