//! Generating units, and demand that bids.

use std::sync::Arc;

use super::{BusId, Capability, Curve, MvarShare, Power, Range};

/// A classical machine, on the system base.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Machine {
    pub inertia_s: f64,
    pub transient_x_pu: f64,
}

/// What a case file says of a unit and no solver needs, kept for tables and for written files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    /// In $. There is no commitment, so neither is ever paid.
    pub startup_cost: f64,
    pub shutdown_cost: f64,
    /// The MW that it can move in 1, 10 and 30 minutes, where those are not one rate.
    pub ramps_mw: Option<[f64; 3]>,
    pub ramp_mvar_per_min: f64,
    pub area_participation: f64,
    pub fuel: String,
    pub technology: String,
}

impl Attributes {
    /// `None` where there is nothing to keep.
    pub fn shared(self) -> Option<Arc<Self>> {
        (self != Self::default()).then(|| Arc::new(self))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub bus: BusId,
    /// The file's machine identifier. When empty, the units of a bus count 1, 2, … in row order.
    pub id: String,
    pub in_service: bool,
    /// The stored dispatch.
    pub output: Power,
    /// Whether the market must leave the unit at its stored MW.
    pub held: bool,
    pub p_limits_mw: Range,
    pub q_limits_mvar: Range,
    /// Narrows the reactive limits according to the MW.
    pub capability: Option<Capability>,
    /// The power factor that the market keeps, for a dispatchable load that no `Bid` can stand for.
    pub mvar_per_mw: Option<f64>,
    pub vm_set_pu: f64,
    /// The bus whose voltage the unit holds, when that is not its own.
    pub regulates: Option<BusId>,
    /// Where units on several buses hold one.
    pub share: Option<MvarShare>,
    /// The machine's own base, on which dynamic data files give H and x′d.
    pub base_mva: f64,
    /// A RAW file's source reactance, on that base: the x′d of a machine that dynamic data calls
    /// classical.
    pub source_x_pu: Option<f64>,
    /// A step-up transformer that the network leaves out: its reactance on that base, and its ratio
    /// on the network's side. The power flow is taken at its high side; the machine is behind it.
    pub step_up_x_pu: f64,
    pub step_up_ratio: f64,
    /// The 1-based row in a MATPOWER file, where demand bids above it make that differ from the row
    /// here.
    pub gen_row: Option<u32>,
    /// $/h against MW.
    pub offer: Option<Curve>,
    /// $/h against Mvar.
    pub offer_q: Option<Curve>,
    pub machine: Option<Machine>,
    pub ramp_mw_per_min: Option<f64>,
    pub attributes: Option<Arc<Attributes>>,
}

impl Unit {
    /// An idle unit of up to `p_max_mw` that holds 1 pu, with no reactive limits and no offer.
    pub fn new(bus: BusId, p_max_mw: f64) -> Self {
        Self {
            bus,
            id: String::new(),
            in_service: true,
            output: Power::ZERO,
            held: false,
            p_limits_mw: Range::new(0.0, p_max_mw),
            q_limits_mvar: Range::UNLIMITED,
            capability: None,
            mvar_per_mw: None,
            vm_set_pu: 1.0,
            regulates: None,
            share: None,
            base_mva: 100.0,
            source_x_pu: None,
            step_up_x_pu: 0.0,
            step_up_ratio: 1.0,
            gen_row: None,
            offer: None,
            offer_q: None,
            machine: None,
            ramp_mw_per_min: None,
            attributes: None,
        }
    }

    /// Of its capacity, for a unit whose file gives no ramp rate.
    pub const USUAL_RAMP_PCT_PER_MIN: f64 = 2.0;

    /// Its own ramp rate in MW a minute, or else so many percent of its capacity.
    pub fn ramp_or(&self, pct_per_min: f64) -> f64 {
        let size_mw = self.p_limits_mw.max.abs().max(self.p_limits_mw.min.abs());
        (self.ramp_mw_per_min.filter(|rate| *rate > 0.0))
            .unwrap_or(size_mw.clamp(1.0, 1e4) * pct_per_min / 100.0)
    }

    /// The MW within which the market may move the unit.
    pub fn market_limits_mw(&self) -> Range {
        if self.held {
            Range::new(self.output.mw, self.output.mw)
        } else {
            self.p_limits_mw
        }
    }

    /// The reactive limits at an output, under the capability curve.
    #[inline]
    pub fn q_limits_at(&self, mw: f64) -> Range {
        let (limits, Some(curve)) = (self.q_limits_mvar, &self.capability) else {
            return self.q_limits_mvar;
        };
        let Range { min, max } = curve.at(self.p_limits_mw.clamp(mw));
        let middle = min.midpoint(max);
        Range::new(limits.clamp(min.min(middle)), limits.clamp(max.max(middle)))
    }

    /// The reactive limits at the stored MW.
    #[inline]
    pub fn present_q_limits(&self) -> Range {
        self.q_limits_at(self.output.mw)
    }

    /// What the unit's offers ask for an output, in $/h.
    pub fn cost(&self, output: Power) -> f64 {
        let value =
            |offer: &Option<Curve>, amount| offer.as_ref().map_or(0.0, |curve| curve.value(amount));
        value(&self.offer, output.mw) + value(&self.offer_q, output.mvar)
    }
}

/// Demand that the market serves while its benefit exceeds the price, at a constant power factor.
#[derive(Clone, Debug, PartialEq)]
pub struct Bid {
    pub bus: BusId,
    /// Demand below the minimum counts as shed.
    pub limits_mw: Range,
    /// The stored dispatch.
    pub served_mw: f64,
    pub mvar_per_mw: f64,
    /// What the stored dispatch draws beyond that power factor. A clearing leaves none.
    pub extra_mvar: f64,
    /// $/h against MW, concave.
    pub benefit: Curve,
    /// Whether the curve stretches with the load level, so that its prices at both ends of the
    /// range stay.
    pub stretches: bool,
}

impl Bid {
    pub fn served(&self) -> Power {
        Power::new(
            self.served_mw,
            self.served_mw * self.mvar_per_mw + self.extra_mvar,
        )
    }

    pub fn scale(&mut self, factor: f64) {
        self.limits_mw = self.limits_mw.scaled(factor);
        self.served_mw *= factor;
        self.extra_mvar *= factor;
        if self.stretches && factor > 0.0 {
            self.benefit = self.benefit.rescaled(factor, factor);
        }
    }
}
