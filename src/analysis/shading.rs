//! The colour scale of the buses on a map.

use super::GridState;
use crate::grid::{BusId, Range};
use crate::market::NodalPrice;
use crate::report::Format;

/// Prices that differ from the median by less than this share of it, as losses make them, stay
/// nearly plain.
const LEAST_PRICE_SPREAD: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shade {
    #[default]
    Price,
    Voltage,
}

/// A value for each bus, and the scale that turns it into a colour.
#[derive(Default)]
pub struct Shading {
    pub shade: Shade,
    values: Vec<Option<f64>>,
    /// The least and the greatest value; `None` without values.
    pub range: Option<Range>,
    middle: f64,
    /// From the middle to the ends of the scale: blue, then red.
    reach: [f64; 2],
}

impl Shading {
    /// Red is dear.
    pub fn of_prices(prices: &[Option<NodalPrice>]) -> Self {
        let values: Vec<_> = prices
            .iter()
            .map(|price| price.map(|price| price.lmp))
            .collect();
        let mut live: Vec<f64> = values.iter().flatten().copied().collect();
        let half = live.len() / 2;
        let middle = if live.is_empty() {
            0.0
        } else {
            *live.select_nth_unstable_by(half, f64::total_cmp).1
        };
        let range = extent(&values);
        let Range { min, max } = range.unwrap_or(Range::new(middle, middle));
        let least = (LEAST_PRICE_SPREAD * middle.abs()).max(1.0);
        let reach = [-(middle - min).max(least), (max - middle).max(least)];
        Self {
            shade: Shade::Price,
            values,
            range,
            middle,
            reach,
        }
    }

    /// On a scale at least as wide as another's, so that prices that have drawn together look it.
    pub fn no_finer_than(self, other: &Self) -> Self {
        Self {
            reach: [
                self.reach[0].min(other.reach[0]),
                self.reach[1].max(other.reach[1]),
            ],
            ..self
        }
    }

    /// Red is low.
    pub fn of_voltages(state: &GridState) -> Self {
        let values: Vec<_> = state
            .buses
            .iter()
            .map(|bus| bus.map(|bus| bus.vm_pu))
            .collect();
        Self {
            shade: Shade::Voltage,
            range: extent(&values),
            values,
            middle: 1.0,
            reach: [0.25, -0.125],
        }
    }

    /// From −1 at the blue end of the scale to 1 at the red one.
    pub fn level(&self, value: f64) -> f64 {
        let [blue, red] = self.reach.map(|reach| (value - self.middle) / reach);
        if red > 0.0 { red } else { -blue }
    }

    pub fn figure(&self, value: f64, is_roomy: bool) -> String {
        match self.shade {
            Shade::Price => Format::Dollars(if self.middle.abs() < 10.0 && is_roomy {
                2
            } else {
                0
            })
            .show(value),
            Shade::Voltage => format!("{value:.*}", if is_roomy { 3 } else { 2 }),
        }
    }

    /// Values from the least to the greatest, with `steps` of them on each side of the middle.
    pub fn ramp(&self, steps: usize) -> impl Iterator<Item = f64> + use<> {
        let range = self.range.unwrap_or(Range::new(self.middle, self.middle));
        let middle = range.clamp(self.middle);
        let between = move |from: f64, to: f64| {
            (0..steps).map(move |n| from + (to - from) * (n as f64 + 0.5) / steps as f64)
        };
        between(range.min, middle).chain(between(middle, range.max))
    }

    pub fn greatest(&self) -> Option<BusId> {
        let most = self.range?.max;
        self.values
            .iter()
            .position(|&value| value == Some(most))
            .map(BusId)
    }

    pub fn value(&self, bus: BusId) -> Option<f64> {
        *self.values.get(bus.0)?
    }
}

fn extent(values: &[Option<f64>]) -> Option<Range> {
    let points = values
        .iter()
        .flatten()
        .map(|&value| Range::new(value, value));
    points.reduce(|a, b| Range::new(a.min.min(b.min), a.max.max(b.max)))
}
