//! The curvature that linear rows lack, as a quadratic cost on each unit's move from one round to
//! the next.
//!
//! An output that turns back is held tighter, and one that keeps going is given more room. The cost
//! and its pull vanish as the moves do. Mvar starts far stiffer than MW, because a flow's MVA is
//! nearly linear in MW alone.

use crate::grid::{Network, Range};
use crate::market::{Clearing, Product, ProximalTerm};

/// For P and Q, the first stiffness as a share of the curvature of the dearest row's MVA.
const FIRST: [f64; 2] = [0.001, 0.1];
/// MW is never held so tightly that violating a limit would be cheaper than moving.
const STIFFNESS: [Range; 2] = [Range::new(1e-4, 3.0), Range::new(0.01, 1e6)];
const TIGHTEN: f64 = 2.0;
const LOOSEN: f64 = 0.5;
/// In MW² or Mvar²: two moves whose product is smaller have no direction.
const STILL: f64 = 1e-6;

#[derive(Clone, Copy)]
struct Output {
    at: Option<f64>,
    last_move: f64,
    stiffness: f64,
}

pub struct Proximal {
    /// For each unit, P and Q.
    outputs: Vec<[Output; 2]>,
    /// In $/h per MVA². It fades rather than drops, since a round in which no row binds is often a
    /// wild one.
    curvature: f64,
}

impl Proximal {
    pub fn new(network: &Network) -> Self {
        let outputs = FIRST.map(|stiffness| Output {
            at: None,
            last_move: 0.0,
            stiffness,
        });
        Self {
            outputs: vec![outputs; network.units.len()],
            curvature: 0.0,
        }
    }

    /// The terms for the round after `clearing`. In a `hurry` every one tightens, which forces the
    /// search to its end.
    pub fn proximal_terms(&mut self, clearing: &Clearing, hurry: bool) -> Vec<ProximalTerm> {
        let rows = clearing
            .constraints
            .iter()
            .filter(|limit| limit.on.contingency.is_some());
        self.curvature = rows
            .map(|row| row.shadow_price / row.on.quantity.kind().scale.size_of(row.limit))
            .fold(0.8 * self.curvature, f64::max);
        let mut proximal_terms = Vec::new();
        for (unit, running) in clearing.state.network.running_units() {
            for (product, to) in Product::BOTH
                .into_iter()
                .zip([running.output.mw, running.output.mvar])
            {
                let output = &mut self.outputs[unit][product as usize];
                let moved = to - output.at.replace(to).unwrap_or(to);
                let persistence = moved * std::mem::replace(&mut output.last_move, moved);
                if hurry || persistence < -STILL {
                    output.stiffness *= TIGHTEN;
                } else if persistence > STILL {
                    output.stiffness *= LOOSEN;
                }
                output.stiffness = STIFFNESS[product as usize].clamp(output.stiffness);
                proximal_terms.push(ProximalTerm {
                    unit,
                    product,
                    to,
                    stiffness: output.stiffness * self.curvature,
                });
            }
        }
        proximal_terms
    }
}
