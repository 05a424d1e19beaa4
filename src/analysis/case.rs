//! What a question is about: a study with its edits, and the steps from there to a solved grid.

use std::sync::Arc;

use super::{Error, Settings, tables};
use crate::flow::{self, FlowOptions, GridState, PostContingency, Separation};
use crate::grid::edit::{Edit, EditError, Setting, Typed};
use crate::grid::names::Names;
use crate::grid::{Dispatch, Network, Study, UnitId};
use crate::market::{Clearing, Context, Failure, Request, Status};
use crate::security;

#[derive(Clone, Debug)]
pub struct Case {
    /// The study as it was opened, or as a result left it.
    pub origin: Arc<Study>,
    pub edits: Vec<Edit>,
    /// `origin` with `edits`.
    pub study: Arc<Study>,
    pub names: Arc<Names>,
    /// Where the operating point is known already.
    point: Option<OperatingPoint>,
}

#[derive(Clone, Debug)]
pub struct OperatingPoint {
    pub state: Arc<GridState>,
    /// The clearing whose dispatch this is.
    pub market: Option<Arc<Clearing>>,
}

impl OperatingPoint {
    pub fn stored(state: Arc<GridState>) -> Self {
        Self {
            state,
            market: None,
        }
    }

    pub fn cleared(clearing: Arc<Clearing>) -> Self {
        Self {
            state: Arc::new(clearing.state.clone()),
            market: Some(clearing),
        }
    }

    pub fn status(&self) -> Status {
        self.market
            .as_ref()
            .map_or(Status::Solved, |clearing| clearing.status)
    }
}

impl Case {
    pub fn new(study: Study) -> Self {
        let names = Arc::new(Names::new(&study.network));
        Self::named(Arc::new(study), names)
    }

    /// For a study of the grid that `names` were made from.
    pub fn named(study: Arc<Study>, names: Arc<Names>) -> Self {
        Self {
            origin: study.clone(),
            edits: Vec::new(),
            study,
            names,
            point: None,
        }
    }

    /// The same case, whose analyses start from `point` and do not look for one.
    pub fn at(&self, point: OperatingPoint) -> Self {
        Self {
            point: Some(point),
            ..self.clone()
        }
    }

    /// The case after an edit, and what is unusual about that.
    pub fn edited(mut self, edit: &Edit) -> Result<(Self, Vec<String>), EditError> {
        let edit = &edit.resolved(&self.study, &self.study.network, &self.names)?;
        let before =
            (!self.study.rows.is_empty() && !edit.is_setting()).then(|| self.study.clone());
        let mut warnings = edit.apply_named(Arc::make_mut(&mut self.study), &self.names)?;
        self.edits.push(edit.clone());
        // The rows are tangents at one operating point, and mean nothing on another grid.
        if before.is_some_and(|before| before.network != self.study.network) {
            Arc::make_mut(&mut self.study).rows.clear();
            warnings.push("the market no longer holds the margins of the applied relief".into());
        }
        Ok((
            Self {
                point: None,
                ..self
            },
            warnings,
        ))
    }

    /// As `edited`, for what a person has typed. `+=` and `-=` start from the operating point, or
    /// from the stored values where there is none.
    pub fn typed(
        self,
        typed: &Typed,
        settings: &Settings,
    ) -> Result<(Self, Vec<String>), EditError> {
        let point = (typed.edit.starts_from_operating_point())
            .then(|| self.operating_point(&settings.context(&self.study)).ok())
            .flatten();
        let present = (point.as_ref()).map_or(&self.study.network, |point| &point.state.network);
        let edit = typed.edit.resolved(&self.study, present, &self.names)?;
        let (case, warnings) = self.edited(&edit)?;
        Ok((
            case,
            typed.warning.iter().cloned().chain(warnings).collect(),
        ))
    }

    /// For edits whose warnings the user has seen.
    pub(super) fn with_edits(self, edits: &[Edit]) -> Result<Self, EditError> {
        edits
            .iter()
            .try_fold(self, |case, edit| Ok(case.edited(edit)?.0))
    }

    /// A secure dispatch is of use only as the operating point, so the market then sets that.
    pub fn on_the_market(mut self) -> Self {
        if self.study.dispatch != Dispatch::Market {
            Arc::make_mut(&mut self.study).dispatch = Dispatch::Market;
        }
        self
    }

    /// The market, at the context's security level.
    pub(super) fn clear(&self, context: &Context) -> Result<Clearing, Failure> {
        let request = Request {
            rows: &self.study.rows,
            ..Request::new(context)
        };
        Ok(security::clear(&self.study, &self.study.network, &request, context)?.clearing)
    }

    /// At the stored dispatch or at the market's, as the study says.
    pub(super) fn operating_point(&self, context: &Context) -> Result<OperatingPoint, Error> {
        if let Some(point) = &self.point {
            return Ok(point.clone());
        }
        self.warn_of_idle_edits(self.study.dispatch, context);
        let point = match self.study.dispatch {
            Dispatch::Stored => {
                OperatingPoint::stored(Arc::new(self.stored_flow(context.flow)?.solution.state))
            }
            Dispatch::Market => OperatingPoint::cleared(Arc::new(self.clear(context)?)),
        };
        self.warn_of_overruled(&point.state, context);
        context.warn_all(tables::constraints::relaxations(
            point.market.as_deref(),
            &self.names,
        ));
        Ok(point)
    }

    /// The power flow of the stored dispatch. Switching happens to the grid as solved before it, so
    /// that a trip by hand gives what the list of contingencies gives.
    pub fn stored_flow(&self, options: FlowOptions) -> Result<PostContingency, Error> {
        let plain = || flow::power_flow(&self.study.network, options);
        let Some(first) = self.edits.iter().position(is_switching) else {
            return Ok(PostContingency {
                solution: plain()?,
                separation: Separation::default(),
            });
        };
        let (lead, rest) = self.edits.split_at(first);
        let before = Self::named(self.origin.clone(), self.names.clone()).with_edits(lead)?;
        match flow::power_flow(&before.study.network, options) {
            Ok(solution) => before.post_contingency(&solution.state, rest, options),
            Err(_) => Ok(PostContingency {
                solution: plain()?,
                separation: Separation::default(),
            }),
        }
    }

    /// The grid at `before`, a solved state of this case, with its dispatch frozen through more
    /// edits.
    ///
    /// The units share what switching takes away. Edits after the last switching answer it, so they
    /// act on the shared dispatch: a redispatch there stands as it was given.
    pub fn post_contingency(
        &self,
        before: &GridState,
        edits: &[Edit],
        options: FlowOptions,
    ) -> Result<PostContingency, Error> {
        let step = |from: &GridState, study: &mut Study, edits: &[Edit]| {
            let changed = self.frozen_in(study, from, edits)?;
            let pickups = study.pickups_between(&from.network, &changed);
            Ok::<_, Error>(flow::after_outage(from, changed, pickups, options)?)
        };
        let (stages, mut study) = (stages_of(edits), self.study.without_network());
        let in_turn = step(before, &mut study, stages[0]).and_then(|first| {
            stages[1..].iter().try_fold(first, |last, stage| {
                let next = step(&last.solution.state, &mut study, stage)?;
                Ok(match stage.iter().any(is_switching) {
                    true => next,
                    false => PostContingency {
                        separation: last.separation,
                        ..next
                    },
                })
            })
        });
        match in_turn {
            // An answer may be what saves the grid.
            Err(Error::Flow(_)) if stages.len() > 1 => {
                step(before, &mut self.study.without_network(), edits)
            }
            result => result,
        }
    }

    /// The network of `before`, a solved state of this case, with more edits.
    pub fn frozen(&self, before: &GridState, edits: &[Edit]) -> Result<Network, EditError> {
        self.frozen_in(&mut self.study.without_network(), before, edits)
    }

    /// `study` takes those of the edits that are not to the network.
    fn frozen_in(
        &self,
        study: &mut Study,
        before: &GridState,
        edits: &[Edit],
    ) -> Result<Network, EditError> {
        study.network = before.network.clone();
        for edit in edits {
            edit.apply_named(study, &self.names)?;
        }
        Ok(std::mem::take(&mut study.network))
    }

    /// The study with a state's devices, and its dispatch as the stored one.
    pub fn study_at(&self, state: &GridState) -> Study {
        Study {
            network: state.network.clone(),
            dispatch: Dispatch::Stored,
            ..self.study.without_network()
        }
    }

    /// Some edits mean something to a power flow alone, and others only to the market.
    pub(super) fn warn_of_idle_edits(&self, dispatch: Dispatch, context: &Context) {
        context.warn_all(self.edits.iter().filter_map(|edit| match (dispatch, edit) {
            (Dispatch::Market, Edit::Voltage { .. } | Edit::Shed { .. }) => Some(format!(
                "the market decides this anew, so --{edit} counts only at a stored dispatch"
            )),
            (
                Dispatch::Stored,
                Edit::Device {
                    kind,
                    place,
                    setting: Setting::Free(_),
                },
            ) => Some(format!(
                "nothing sets the {} on {place} at the stored dispatch; give it a value, or use \
                 --dispatch market",
                kind.name()
            )),
            _ => None,
        }));
    }

    /// The slack units that are held at some MW and make others in `state`, each with both figures.
    pub fn overruled(&self, state: &GridState) -> Vec<(UnitId, [f64; 2])> {
        const NOTICEABLE_MW: f64 = 0.5;
        let units = &self.study.network.units;
        let both = |id: UnitId| (id, [units[id].output.mw, state.network.units[id].output.mw]);
        let held = state.slack_units().filter(|&id| units[id].held).map(both);
        held.filter(|(_, [held, made])| (held - made).abs() >= NOTICEABLE_MW)
            .collect()
    }

    pub(super) fn warn_of_overruled(&self, state: &GridState, context: &Context) {
        context.warn_all(self.overruled(state).into_iter().map(|(id, [held, made])| {
            format!(
                "unit {} is the slack, so the power flow has it make {made:.1} MW and not \
                 {held:.1}; redispatch other units, or use --slack distributed",
                self.names.unit_label(id)
            )
        }));
    }

    /// The first lines of a page: `new-england, summer-peak: power flow`, and the edits.
    pub(super) fn headline(&self, what: &str) -> Vec<String> {
        let level = self
            .study
            .current_level()
            .map_or(String::new(), |level| format!(", {}", level.name));
        let shown = self
            .edits
            .iter()
            .filter(|edit| !edit.is_setting() && !matches!(edit, Edit::Level(_)));
        let edits: Vec<_> = shown
            .map(|edit| edit.echo(&self.study.network, &self.names))
            .collect();
        let mut lines = vec![format!("{}{level}: {what}", self.study.name)];
        lines.extend((!edits.is_empty()).then(|| format!("With {}", edits.join("; "))));
        lines
    }

    /// `at the stored dispatch, reactive limits on`.
    pub(super) fn conditions(&self, context: &Context) -> String {
        let whose = if self.study.dispatch == Dispatch::Market {
            "market's"
        } else {
            "stored"
        };
        let limits = if context.flow.q_limits {
            "on"
        } else {
            "ignored"
        };
        format!("at the {whose} dispatch, reactive limits {limits}")
    }
}

fn is_switching(edit: &Edit) -> bool {
    matches!(edit, Edit::Trip(_) | Edit::Restore(_))
}

/// The edits in the parts that each end with a power flow; at least one. A part ends after the last
/// switching, and before a redispatch that answers an earlier one.
fn stages_of(edits: &[Edit]) -> Vec<&[Edit]> {
    let last = edits.iter().rposition(is_switching);
    let (mut stages, mut start, mut has_switched) = (Vec::new(), 0, false);
    for (at, edit) in edits.iter().enumerate() {
        if has_switched && (matches!(edit, Edit::Redispatch { .. }) || last < Some(at)) {
            stages.push(&edits[start..at]);
            (start, has_switched) = (at, false);
        }
        has_switched |= is_switching(edit);
    }
    stages.push(&edits[start..]);
    stages
}
