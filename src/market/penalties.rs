//! The prices at which limits give way, resolved from the study and the configuration.

use crate::grid::Penalties;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResolvedPenalties {
    soft: Penalties,
    fallback: Penalties,
}

impl ResolvedPenalties {
    /// `configured` prices the limits that the study keeps hard, only when no dispatch meets those.
    /// If it is `HARD`, such a market fails instead.
    pub fn new(study: Penalties, configured: Penalties) -> Self {
        Self {
            soft: study,
            fallback: configured,
        }
    }

    /// The limits that give way whenever that is cheaper.
    pub fn soft(self) -> Penalties {
        self.soft
    }

    /// The limits that give way when no dispatch meets the hard ones; `None` if constraint
    /// relaxation is off.
    pub fn relaxed(self) -> Option<Penalties> {
        (self.fallback != Penalties::HARD).then(|| self.soft.or(self.fallback))
    }

    /// A price for every kind, to value a violation that has happened all the same.
    pub fn prices(self) -> Penalties {
        self.soft.or(self.fallback).or(Penalties::default())
    }

    /// The value of lost load, in $/MWh.
    pub fn shed_per_mwh(self) -> f64 {
        self.prices().shed_per_mwh.unwrap_or_default()
    }

    /// As for a study without penalties.
    pub fn hard(self) -> Self {
        self.with_soft(Penalties::HARD)
    }

    /// As for a study with these.
    pub fn with_soft(self, soft: Penalties) -> Self {
        Self { soft, ..self }
    }

    /// Load is shed at its price, and the other limits give way only when not even that can keep
    /// them.
    pub fn shedding_first(self) -> Self {
        let soft = Penalties {
            shed_per_mwh: self.prices().shed_per_mwh,
            ..Penalties::HARD
        };
        Self {
            soft,
            fallback: self.soft.or(self.fallback),
        }
    }
}
