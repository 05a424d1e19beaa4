//! The trials of a swarm.

use crate::analysis::tables::devices;
use crate::grid::Network;
use crate::grid::names::Names;
use crate::optimize::{Goal, Swarm, Trial};
use crate::report::Format::{self, Fixed, Significant};
use crate::report::{Json, Object, Table};

pub fn value_format(goal: Goal) -> Format {
    Fixed(match goal {
        Goal::Cost => 3,
        Goal::Losses => 4,
        Goal::VoltageDeviation | Goal::LIndex => 5,
    })
}

/// A row for each trial, in order. `format` is that of the objective.
pub fn trials(trials: &[Trial], format: Format, network: &Network, names: &Names) -> Table {
    let any_placed = trials.iter().any(|trial| trial.placed.is_some());
    Table::of("Trials, before the finish", trials)
        .figure("seed", "Seed", |trial| trial.seed)
        .number("objective_value", "Objective", format, |trial| {
            trial.objective_value
        })
        .number("max_violation", "Violation pu", Significant, |trial| {
            trial.max_violation
        })
        .branch(network, |trial| trial.placed)
        .text("name", if any_placed { "TCSC on" } else { "" }, |trial| {
            trial.placed.map(|id| names.branch_label(id))
        })
        .build()
}

pub fn swarm_json(swarm: &Swarm, goal: Goal, names: &Names) -> Object {
    let (network, summary) = (&swarm.state.network, swarm.statistics);
    let statistics = Object::default()
        .with("best", summary.best)
        .with("median", summary.median)
        .with("mean", summary.mean)
        .with("worst", summary.worst)
        .with("spread", summary.spread);
    Object::default()
        .with("objective_value", swarm.best.objective_value)
        .with("max_violation", swarm.best.max_violation)
        .with("evaluations", swarm.evaluations)
        .with("stopped", swarm.stopped)
        .with("devices", devices::of_state(&swarm.state, names))
        .with("statistics", statistics)
        .with(
            "trials",
            trials(&swarm.trials, value_format(goal), network, names),
        )
        .with("convergence", Json::list(swarm.convergence.iter().copied()))
}
