//! A nodal price and its parts.

/// Real or reactive power.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Product {
    #[default]
    Real,
    Reactive,
}

impl Product {
    pub const BOTH: [Self; 2] = [Self::Real, Self::Reactive];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodalPrice {
    /// $/MWh.
    pub lmp: f64,
    /// $/Mvarh.
    pub lmp_q: f64,
}

/// The market split of one nodal price. Each part is computed by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PriceParts {
    pub energy: f64,
    pub loss: f64,
    pub congestion: f64,
    pub voltage: f64,
    pub stability: f64,
    pub reactive: f64,
}

/// One nodal price as a market operator posts it. Each part is computed by itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PostedPrice {
    pub energy: f64,
    pub loss: f64,
    /// Positions among the clearing's constraints, each with its part.
    pub constraints: Vec<(usize, f64)>,
    /// From the reactive prices of the buses that hold a voltage.
    pub reactive: f64,
    /// From the limits that do not bind, whose multipliers an interior point leaves just above 0.
    pub other: f64,
}
