//! Where a plant switches between PV and PQ after an outage, all that is monitored has a kink.
//!
//! A plant that would need s Mvar more than its limit gives its voltage up instead, by s/(∂Q/∂V).
//! To first order a value f then changes by −s·(∂f/∂V)/(∂Q/∂V), a price for each Mvar past the
//! limit. For a plant at its limit, s is the Mvar that it gives too many once it is back at its set
//! point.

use super::{Linearised, Sum};
use crate::flow::equations::{Mode, Plant, Quantity};
use crate::flow::{PowerFlow, Sensitivity};
use crate::grid::{BusId, Side, UnitId};

pub struct Kink {
    pub unit: UnitId,
    /// What the plant would give if it held its voltage.
    pub mvar: f64,
    pub gradient: Sensitivity,
    pub limit_mvar: f64,
    /// Where it switches.
    pub side: Side,
    /// What the value rises by for each Mvar beyond, over and above its own gradient.
    pub price: f64,
}

impl PowerFlow {
    /// Those that hold their own voltage, or would if they had the Mvar.
    fn plain_plants(&self) -> impl Iterator<Item = &Plant> {
        let is_plain = |plant: &&Plant| {
            plant.regulator.is_none() && plant.stage.is_none() && plant.q_limits.width() > 0.0
        };
        self.equations.plants.iter().filter(is_plain)
    }

    /// In rising order.
    pub fn buses_at_q_limit(&self) -> Vec<BusId> {
        let at_limit = self.plain_plants().filter(|plant| plant.mode != Mode::Pv);
        at_limit.map(|plant| plant.bus).collect()
    }
}

impl Linearised<'_> {
    /// The nearest kink that the plant at `bus` makes in the value whose gradient is `of`. `None`
    /// unless the value bends upwards there, as only then can an optimum rest on it.
    pub fn kink(&mut self, bus: BusId, of: &Sensitivity) -> Option<Kink> {
        let flow = &*self.flow;
        let plant = *flow.plain_plants().find(|plant| plant.bus == bus)?;
        let unit = *(flow.controlling.iter()).find(|&&id| self.changed.units[id].bus == bus)?;
        let (limits, at) = (plant.q_limits.scaled(flow.base_mva), &flow.equations.at);
        let (mvar, sag) = (
            at.surplus[bus].im * flow.base_mva,
            plant.vm_set - at.vm[bus],
        );
        let by_set_point = |gradient: &Sensitivity| {
            let mut set_points = gradient.set_points.iter();
            set_points.find(|(at, _)| *at == bus).map(|(_, by)| *by)
        };
        let (limit_mvar, side, mvar, gradient, by_mvar) = if plant.mode == Mode::Pv {
            let gradient = self.gradient_of(bus, Quantity::Reactive(bus), self.flow.base_mva);
            let by_mvar = by_set_point(of)? / by_set_point(&gradient)?;
            match limits.max - mvar < mvar - limits.min {
                true => (limits.max, Side::Above, mvar, gradient, by_mvar),
                false => (limits.min, Side::Below, mvar, gradient, by_mvar),
            }
        } else {
            let mut gradient = self.gradient_of(bus, Quantity::Vm(bus), 1.0);
            let mvar_per_pu = gradient.bus_mvar[bus].recip();
            gradient.scale(-mvar_per_pu);
            gradient.set_points.push((bus, mvar_per_pu));
            let (limit, side) = match plant.mode {
                Mode::AtMax => (limits.max, Side::Below),
                _ => (limits.min, Side::Above),
            };
            (
                limit,
                side,
                limit + sag * mvar_per_pu,
                gradient,
                -of.bus_mvar[bus],
            )
        };
        let price = -side.sign() * by_mvar;
        (price > 0.0 && price.is_finite() && limit_mvar.is_finite() && gradient.is_finite())
            .then_some(Kink {
                unit,
                mvar,
                gradient,
                limit_mvar,
                side,
                price,
            })
    }

    fn gradient_of(&mut self, bus: BusId, quantity: Quantity, scale: f64) -> Sensitivity {
        let sum = Sum {
            terms: vec![(quantity, scale)],
            islands: self.flow.islands.of_bus[bus].into_iter().collect(),
            outputs: None,
        };
        let after_sharing = self
            .flow
            .sensitivity(self.changed, &sum.terms, &self.targets);
        self.before_sharing(&sum, after_sharing)
    }
}
