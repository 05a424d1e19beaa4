//! Where the interior-point method starts.

use std::collections::HashMap;
use std::sync::Arc;

use super::index::Sink;
use super::{Layer, LimitId, Model, Tag, setting_units};
use crate::flow::shifted_angles;
use crate::grid::{BranchId, BusId, Islands, Network};
use crate::market::Product;
use crate::numeric::ipm::Point;
use crate::numeric::kkt::{Analysis, Curvature, Entries, Scratch, System};

/// How strongly a voltage is drawn to the middle of its limits, as an admittance in per unit.
const ANCHOR_PU: f64 = 30.0;

/// Units at a share of their range that meets the demand, every price at the typical one, and
/// voltages that drive as little current as they can. A flat profile would drive thousands of per
/// unit through a short phase shifter or a tap.
pub fn cold_start(
    model: &Model,
    analysis: &Arc<Analysis>,
    network: &Network,
    islands: &Islands,
) -> Point {
    let tree = shifted_angles(network, islands.references.iter().map(|&bus| (bus, 0.0)));
    let across = |id: BranchId| tree[network.branches[id].from] - tree[network.branches[id].to];
    let program = &model.program;
    let mut values = program.variables.values.clone();
    let mut entries = Entries::zeros(&analysis.pattern);
    let mut rhs = vec![0.0; entries.diagonal.len()];
    entries.diagonal[values.len()..].fill(-1.0);
    for (k, (tag, value)) in program.variables.tags.iter().zip(&values).enumerate() {
        entries.diagonal[k] = if matches!(tag, Tag::Angle(..)) {
            1e-9
        } else {
            ANCHOR_PU
        };
        rhs[k] = entries.diagonal[k] * value;
    }
    let hessian = &mut Sink(&mut entries.hessian);
    program
        .plain
        .iter()
        .for_each(|element| element.smooth(across(element.branch), &mut rhs, hessian));
    program
        .controlled
        .iter()
        .for_each(|element| element.smooth(across(element.branch), &mut rhs, hessian));
    let mut fixed = vec![0.0; rhs.len()];
    let is_fixed = |k: usize| program.variables.bounds[k][0] == program.variables.bounds[k][1];
    (0..values.len())
        .filter(|&k| is_fixed(k))
        .for_each(|k| fixed[k] = values[k]);
    for (&[i, j], value) in analysis.pattern.hessian.iter().zip(&entries.hessian) {
        rhs[i as usize] -= value * fixed[j as usize];
        rhs[j as usize] -= value * fixed[i as usize];
    }
    let (mut system, mut smooth) = (System::new(analysis.clone(), entries), fixed);
    if system.factor() == Curvature::Convex {
        system.solve_roughly(&rhs, &mut smooth, &mut Scratch::default());
        (0..values.len())
            .filter(|&k| !is_fixed(k))
            .for_each(|k| values[k] = smooth[k]);
    }
    guess(model, values)
}

/// The network's stored dispatch, in every layer.
pub fn stored_start(model: &Model, network: &Network, islands: &Islands) -> Point {
    let (variables, pu) = (&model.program.variables, network.base_mva.recip());
    let reference_deg = |bus: BusId| {
        islands.of_bus[bus].map_or(0.0, |island: usize| {
            network.buses[islands.references[island]].va_deg
        })
    };
    let stored = variables
        .tags
        .iter()
        .zip(&variables.values)
        .map(|(&tag, &own)| match tag {
            Tag::Angle(_, bus) => (network.buses[bus].va_deg - reference_deg(bus)).to_radians(),
            Tag::Magnitude(_, bus) => network.buses[bus].vm_pu,
            Tag::Unit(id, Product::Real, _) => network.units[id].output.mw * pu,
            Tag::Unit(id, Product::Reactive, _) => network.units[id].output.mvar * pu,
            Tag::Bid(id, _) => network.bids[id].served_mw * pu,
            _ => own,
        });
    let mut values: Vec<f64> = stored.collect();
    let controls: Vec<_> = network.controls().collect();
    for setting in &model.settings {
        let (factor, offset) = setting_units(network, setting.target);
        values[..][setting.x] = controls[setting.position].value * factor + offset;
    }
    for controller in &model.controllers {
        let terminal = controller.terminal;
        let gain = controller.control.gain(network.buses[terminal.bus].vm_pu);
        values[..][controller.x] = terminal.power.mvar / gain * pu;
    }
    guess(model, values)
}

/// These variables, with every price at the typical one.
fn guess(model: &Model, mut values: Vec<f64>) -> Point {
    let price = |tag| f64::from(matches!(tag, Tag::Balance(Layer::Base, _, Product::Real)));
    let multipliers: Vec<f64> = model.program.tags().map(price).collect();
    values.resize(multipliers.len(), 0.0);
    Point {
        values,
        multipliers,
    }
}

/// The optimum of `earlier`, carried over by tag. What is new starts at its own guess, pushed to
/// its bound by its cost. `positions` says where each of the request's limits was among the
/// earlier.
pub fn warm_start(
    model: &Model,
    earlier: &Model,
    optimum: &Point,
    positions: &[Option<usize>],
) -> Point {
    let rescale = earlier.objective_unit / model.objective_unit;
    let earlier_tags = model.program.tags().map(|tag| match tag {
        Tag::Limit(LimitId::Extra(at), part) => {
            Some(Tag::Limit(LimitId::Extra(positions[at]?), part))
        }
        Tag::Excess(LimitId::Extra(at), side) => {
            Some(Tag::Excess(LimitId::Extra(positions[at]?), side))
        }
        _ => Some(tag),
    });
    let earlier_tags: Vec<_> = earlier_tags.collect();
    if earlier_tags
        .iter()
        .copied()
        .eq(earlier.program.tags().map(Some))
    {
        return Point {
            values: optimum.values.clone(),
            multipliers: optimum.multipliers.iter().map(|m| m * rescale).collect(),
        };
    }
    let known: HashMap<Tag, usize> = earlier.program.tags().zip(0..).collect();
    let program = &model.program;
    let own = program
        .variables
        .values
        .iter()
        .zip(&program.costs)
        .map(|(value, cost)| (*value, -cost));
    let carried = earlier_tags
        .into_iter()
        .zip(own.chain(std::iter::repeat((0.0, 0.0))))
        .map(|(tag, own)| {
            let Some(tag) = tag else { return own };
            // A voltage limit is a bound when it is hard and a row when it is not.
            let same = match tag {
                Tag::Limit(LimitId::Voltage(bus), _) => known
                    .get(&tag)
                    .or(known.get(&Tag::Magnitude(Layer::Base, bus))),
                _ => known.get(&tag),
            };
            same.map_or(own, |&k| {
                (optimum.values[k], optimum.multipliers[k] * rescale)
            })
        });
    let (values, mut multipliers): (Vec<_>, Vec<_>) = carried.unzip();
    for monitored in &model.monitored {
        let LimitId::Voltage(bus) = monitored.limit_id else {
            continue;
        };
        let (Some(node), was_row) = (
            model.nodes[bus],
            known.get(&Tag::Limit(monitored.limit_id, 0)),
        ) else {
            continue;
        };
        match (monitored.price, was_row) {
            (Some(_), None) => multipliers[..][node.vm] = 0.0,
            (None, Some(&k)) => multipliers[..][node.vm] = optimum.multipliers[k] * rescale,
            _ => {}
        }
    }
    Point {
        values,
        multipliers,
    }
}
