//! An output or a demand as a sum of smooth segments.
//!
//! A convex cost with kinks is split at each of them. Every segment is a variable over its own
//! stretch of the amount, and the cheaper ones fill first, so the amount is the sum of the
//! variables less the sum of the kinks.

use super::index::{RowId, Var};
use super::program::{Program, at_bus};
use super::tag::Tag;
use crate::grid::{BusId, Curve, Range};

/// In per unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Amount {
    first: u32,
    segments: u32,
    constant: f64,
}

/// What an amount costs.
#[derive(Clone, Copy, Default)]
pub struct Tariff<'a> {
    /// A curve in $/h against MW or Mvar, and the sign with which it counts.
    pub curve: Option<(&'a Curve, f64)>,
    /// A level in MW, and the $/MWh for a move below it and for one above it.
    pub anchor: Option<(f64, [f64; 2])>,
}

/// How MW and $/h become per unit and the scaled objective.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub base_mva: f64,
    /// The $/h that count as 1.
    pub dollars: f64,
}

impl Scale {
    /// The scaled cost of one per unit, at a price in $/MWh.
    pub fn price(self, per_mwh: f64) -> f64 {
        per_mwh * self.base_mva / self.dollars
    }
}

impl Amount {
    pub fn constant(value: f64) -> Self {
        Self {
            constant: value,
            ..Self::default()
        }
    }

    pub fn of(variable: Var) -> Self {
        Self {
            first: variable.0,
            segments: 1,
            constant: 0.0,
        }
    }

    /// An amount at `bus` within `limits`, which like `start` are in MW or Mvar.
    pub fn new(
        program: &mut Program,
        scale: Scale,
        bus: BusId,
        tag: impl Fn(u16) -> Tag,
        (limits, start): (Range, f64),
        tariff: Tariff,
    ) -> Self {
        if limits.width() <= 0.0 {
            return Self::constant(limits.max / scale.base_mva);
        }
        let mut kinks: Vec<f64> = match tariff.curve {
            Some((Curve::Piecewise(points), _)) => points
                .iter()
                .map(|point| point.0)
                .take(points.len() - 1)
                .skip(1)
                .collect(),
            _ => Vec::new(),
        };
        kinks.extend(tariff.anchor.map(|anchor| anchor.0));
        kinks.retain(|&kink| limits.min < kink && kink < limits.max);
        kinks.sort_by(f64::total_cmp);
        kinks.dedup();
        let first = program.costs.len() as u32;
        let lows = std::iter::once(&limits.min).chain(&kinks);
        for (segment, (&low, &high)) in lows.zip(kinks.iter().chain([&limits.max])).enumerate() {
            let range = Range::new(low, high).scaled(scale.base_mva.recip());
            let x = program.variable(
                tag(segment as u16),
                range,
                start / scale.base_mva,
                at_bus(bus),
            );
            let inside = Range::new(low, high).inner_point();
            match tariff.curve {
                Some((Curve::Polynomial(coefficients), sign)) => {
                    for (c, exponent) in coefficients.iter().zip(0..) {
                        program.add_power(
                            None,
                            x,
                            exponent,
                            sign * c * scale.base_mva.powi(exponent) / scale.dollars,
                        );
                    }
                }
                Some((curve, sign)) => {
                    program.add_power(None, x, 1, sign * scale.price(curve.marginal(inside)))
                }
                None => {}
            }
            if let Some((level, [below, above])) = tariff.anchor {
                program.add_power(
                    None,
                    x,
                    1,
                    scale.price(if inside < level { -below } else { above }),
                );
            }
        }
        Self {
            first,
            segments: kinks.len() as u32 + 1,
            constant: -kinks.iter().sum::<f64>() / scale.base_mva,
        }
    }

    pub fn variables(self) -> impl Iterator<Item = Var> {
        (self.first..self.first + self.segments).map(Var)
    }

    /// The amount where all its variables are 0.
    pub fn offset(self) -> f64 {
        self.constant
    }

    pub fn value(self, x: &[f64]) -> f64 {
        self.variables()
            .fold(self.constant, |sum, segment| sum + x[segment])
    }

    pub fn add_to(self, program: &mut Program, row: RowId, weight: f64) {
        program.add_constant(row, weight * self.constant);
        self.variables()
            .for_each(|segment| program.add(row, segment, weight));
    }
}
