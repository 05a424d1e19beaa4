//! What an outage changes in a solver that holds the intact grid.

use std::mem::swap;

use num_complex::Complex64;

use crate::flow::PowerFlow;
use crate::flow::controls::Controllers;
use crate::flow::equations::{Node, Plant, Stage};
use crate::flow::pickup::Sharing;
use crate::grid::{BranchId, BusId, Islands, Power, UnitId};

/// An entry of the admittance matrix.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub row: usize,
    pub slot: usize,
    pub value: Complex64,
}

/// Small beside a solver, so that one solver can serve many outages in turn. It holds the outage's
/// values while the solver has the intact grid's, and the other way round.
#[derive(Debug)]
pub struct Difference {
    switched: Vec<BranchId>,
    pub entries: Vec<Entry>,
    pub nodes: Vec<(BusId, Node)>,
    plants: Vec<Plant>,
    outputs: Vec<Power>,
    /// `None` where only a branch on a loop opens.
    parts: Option<Parts>,
}

/// Which buses and units are live, and together.
#[derive(Debug)]
struct Parts {
    stages: Vec<Stage>,
    islands: Islands,
    running: Vec<bool>,
    controlling: Vec<UnitId>,
    controllers: Controllers,
    sharing: Sharing,
}

impl Difference {
    fn none(intact: &PowerFlow) -> Self {
        Self {
            switched: Vec::new(),
            entries: Vec::new(),
            nodes: Vec::new(),
            plants: intact.equations.plants.clone(),
            outputs: intact.outputs.clone(),
            parts: None,
        }
    }

    /// Opens a closed branch that lies on a loop in `flow`, which was as `intact`.
    pub fn open(branch: BranchId, flow: &mut PowerFlow, intact: &PowerFlow) -> Self {
        flow.equations.admittance.open(branch);
        let ends = intact.equations.admittance.links[branch].ends;
        let rows = ends.iter().take(if ends[0] == ends[1] { 1 } else { 2 });
        Self {
            switched: vec![branch],
            entries: entries(rows.map(|bus| bus.0), flow, intact),
            ..Self::none(intact)
        }
    }

    /// For a `flow` that has been loaded with any outage.
    pub fn between(flow: &PowerFlow, intact: &PowerFlow) -> Self {
        let (new, old) = (&flow.equations, &intact.equations);
        let links = new.admittance.links.iter().zip(&old.admittance.links);
        let switched = ((0..).map(BranchId).zip(links))
            .filter_map(|(id, (new, old))| (new.is_closed != old.is_closed).then_some(id));
        let switched: Vec<_> = switched.collect();
        let ends = switched
            .iter()
            .flat_map(|&id| old.admittance.links[id].ends);
        let mut rows: Vec<_> = ends.map(|bus| bus.0).collect();
        rows.sort_unstable();
        rows.dedup();
        let nodes = ((0..).map(BusId).zip(new.nodes.iter().zip(&old.nodes)))
            .filter_map(|(bus, (new, old))| (new != old).then_some((bus, *old)));
        Self {
            entries: entries(rows.into_iter(), flow, intact),
            nodes: nodes.collect(),
            switched,
            parts: Some(Parts {
                stages: old.stages.clone(),
                islands: intact.islands.clone(),
                running: intact.running.clone(),
                controlling: intact.controlling.clone(),
                controllers: intact.controllers.clone(),
                sharing: intact.sharing.clone(),
            }),
            ..Self::none(intact)
        }
    }

    /// Notes that the outage, which is in the solver, has come to differ at a bus.
    pub fn add_node(&mut self, bus: BusId, intact: Node) {
        if self.nodes.iter().all(|(other, _)| *other != bus) {
            self.nodes.push((bus, intact));
        }
    }

    /// Takes the solver from the outage to the intact grid, or back. The voltages stay.
    pub fn exchange(&mut self, flow: &mut PowerFlow) {
        let equations = &mut flow.equations;
        for &branch in &self.switched {
            equations.admittance.links[branch].is_closed ^= true;
        }
        for entry in &mut self.entries {
            swap(
                &mut entry.value,
                &mut equations.admittance.values[entry.slot],
            );
        }
        for (bus, node) in &mut self.nodes {
            swap(node, &mut equations.nodes[*bus]);
        }
        swap(&mut self.plants, &mut equations.plants);

        swap(&mut self.outputs, &mut flow.outputs);
        if let Some(parts) = &mut self.parts {
            swap(&mut parts.stages, &mut equations.stages);
            swap(&mut parts.islands, &mut flow.islands);
            swap(&mut parts.running, &mut flow.running);
            swap(&mut parts.controlling, &mut flow.controlling);
            swap(&mut parts.controllers, &mut flow.controllers);
            swap(&mut parts.sharing, &mut flow.sharing);
        }
    }
}

/// Those of the intact grid, in `rows`, that `flow` does not have.
fn entries(rows: impl Iterator<Item = usize>, flow: &PowerFlow, intact: &PowerFlow) -> Vec<Entry> {
    let (new, old) = (&flow.equations.admittance, &intact.equations.admittance);
    let entry = |row, slot| Entry {
        row,
        slot,
        value: old.values[slot],
    };
    rows.flat_map(|row| old.pattern.row(row).map(move |slot| entry(row, slot)))
        .filter(|entry| entry.value != new.values[entry.slot])
        .collect()
}
