//! What the map shows of each element: its state, its colour and its figure.

use ratatui::style::Style;

use crate::analysis::GridState;
use crate::analysis::shading::Shading;
use crate::analysis::tables::grid::{limit_tone, loading_tone};
use crate::console::theme::{Role, Theme};
use crate::grid::names::Names;
use crate::grid::{BranchId, BusId, LimitSet, Network, Quantity, RatingSet};
use crate::report::Tone;

impl Shading {
    pub fn style(&self, value: f64, theme: &Theme) -> Style {
        theme.heat(self.level(value))
    }

    /// Whether a value has a colour, in a terminal that has colours.
    pub fn stands_out(&self, value: f64) -> bool {
        self.style(value, &Theme::default()) != Style::new()
    }
}

pub struct Scene<'a> {
    pub network: &'a Network,
    /// Without one, the map shows only what is in service.
    pub state: Option<&'a GridState>,
    pub names: &'a Names,
    pub shading: &'a Shading,
    pub limits: LimitSet,
    /// Whether its buses stand for areas. Their names then come before all figures, and their
    /// branches show MW.
    pub is_overview: bool,
}

impl Scene<'_> {
    pub fn is_live(&self, bus: BusId) -> bool {
        self.state
            .map_or(self.network.buses[bus].in_service, |state| {
                state.buses[bus].is_some()
            })
    }

    fn loading_against(&self, set: RatingSet, branch: BranchId) -> Option<f64> {
        self.state?.branches[branch]?.loading_pct(&self.network.branches[branch], set)
    }

    fn is_overloaded(&self, branch: BranchId) -> bool {
        loading_tone(self.loading_against(self.limits.ratings, branch)) == Tone::Alarm
    }

    pub fn loading_pct(&self, branch: BranchId) -> Option<f64> {
        self.loading_against(self.limits.ratings, branch)
    }

    /// A branch near or past its normal rating stands out, whichever rating applies.
    pub fn branch_role(&self, branch: BranchId) -> Role {
        match loading_tone(self.loading_against(RatingSet::Normal, branch)) {
            _ if self.is_overloaded(branch) => Role::Alarm,
            Tone::Alarm | Tone::Warning => Role::Warning,
            Tone::Normal | Tone::Muted => Role::Normal,
        }
    }

    pub fn is_past_voltage_limit(&self, id: BusId) -> bool {
        let voltage = Quantity::Voltage(id);
        let value = self.state.and_then(|state| state.value(voltage));
        limit_tone(value, voltage.bounds(self.network, self.limits)) == Tone::Alarm
    }
}
