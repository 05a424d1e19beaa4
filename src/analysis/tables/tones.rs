//! How much attention a value needs, beside its limits.

use crate::grid::Range;
use crate::report::Tone;

/// A solver leaves a value on its limit to within this share of it.
const ON_LIMIT: f64 = 1e-5;
const NEAR_RATING_PCT: f64 = 90.0;

pub fn loading_tone(loading_pct: Option<f64>) -> Tone {
    match loading_pct {
        Some(pct) if pct > 100.0 * (1.0 + ON_LIMIT) => Tone::Alarm,
        Some(pct) if pct >= NEAR_RATING_PCT => Tone::Warning,
        _ => Tone::Normal,
    }
}

pub fn limit_tone(value: Option<f64>, limits: Range) -> Tone {
    match value {
        None => Tone::Muted,
        Some(value) if limits.excess(value) > ON_LIMIT * value.abs().max(1.0) => Tone::Alarm,
        Some(_) => Tone::Normal,
    }
}
