//! The margins of an operating point to voltage collapse and to the loss of synchronism.

pub mod plots;
pub mod tables;

use super::{Analysis, Case, Context, Error, GridState, OperatingPoint, Parameter};
use crate::grid::edit::Edit;
use crate::grid::{Fault, Study};
use crate::report::Format::{Fixed, Percent};
use crate::report::{Object, Picture, Report};
use crate::stability::{self, MarginOptions};
pub use crate::stability::{
    Collapse, FaultMargin, LIndex, MarginFailure, SwingCurves, VoltageMargin,
};

#[derive(Clone, Debug)]
pub struct Options {
    /// Whether to keep the PV curves, which takes shorter steps.
    pub curves: bool,
    pub faults: Faults,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Faults {
    None,
    /// The study's, or else those on its most heavily loaded lines.
    Listed,
    /// Those that the edits name, if they name any, and else the listed ones.
    Edited,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            curves: true,
            faults: Faults::Edited,
        }
    }
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        Vec::new()
    }
}

pub struct Margins {
    pub voltage: Result<VoltageMargin, MarginFailure>,
    pub l_index: Option<LIndex>,
    pub faults: Vec<Result<FaultMargin, MarginFailure>>,
    point: OperatingPoint,
}

impl Margins {
    pub fn vsm_pct(&self) -> Option<f64> {
        self.voltage.as_ref().ok().map(|margin| margin.vsm_pct)
    }

    pub fn least_cct_s(&self) -> Option<f64> {
        self.faults
            .iter()
            .flatten()
            .filter_map(|fault| fault.cct_s)
            .reduce(f64::min)
    }

    pub fn least_ctem(&self) -> Option<f64> {
        self.faults
            .iter()
            .flatten()
            .map(|fault| fault.ctem)
            .reduce(f64::min)
    }
}

impl Analysis for Margins {
    type Options = Options;
    const KEYS: &[&str] = &["vsm_pct", "l_index", "ctem", "faults"];

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![Parameter::slack()]
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let edited = if options.faults == Faults::Edited {
            edited_faults(case)?
        } else {
            Vec::new()
        };
        if !edited.is_empty()
            && case
                .study
                .network
                .units
                .iter()
                .all(|unit| unit.machine.is_none())
        {
            return Err(Error::input(MarginFailure::NoMachines));
        }
        let point = case.operating_point(context)?;
        let state = &point.state;
        let tracing = MarginOptions {
            curve: options.curves,
            ..MarginOptions::of(context.flow)
        };
        let voltage = stability::voltage_margin(state, tracing, &context.cancel);
        context.warn_all(
            voltage
                .as_ref()
                .err()
                .map(|failure| format!("no VSM: {failure}")),
        );
        let l_index = stability::l_index(state)
            .map_err(|failure| context.warn(format!("no L-index: {failure}")))
            .ok();
        if options.faults == Faults::None || context.cancel.is_requested() {
            return Ok(Self {
                voltage,
                l_index,
                faults: Vec::new(),
                point,
            });
        }

        let listed = if edited.is_empty() {
            stability::fault_list(&case.study, state)
        } else {
            edited
        };
        context.warn_all(
            listed
                .is_empty()
                .then(|| format!("no CTEM or CCT: {}", MarginFailure::NoMachines)),
        );
        let faults = stability::fault_margins(state, &listed);
        context.warn_all(listed.iter().zip(&faults).filter_map(|(fault, margin)| {
            let (bus, opens) = (case.names.bus(fault.bus), case.names.branch_label(fault.opens));
            match margin {
                Ok(margin) => margin.splits.then(|| {
                    format!("the fault at bus {bus}: opening {opens} cuts machines off from the rest, which counts as unstable")
                }),
                Err(failure) => Some(format!("the fault at bus {bus}, cleared by opening {opens}, cannot be simulated: {failure}")),
            }
        }));
        if faults.iter().any(Result::is_ok) {
            context.warn_all(without_machines(state));
        }
        Ok(Self {
            voltage,
            l_index,
            faults,
            point,
        })
    }

    fn report(&self, case: &Case, context: &Context) -> Report {
        let (state, names, voltage) = (&self.point.state, &case.names, self.voltage.as_ref().ok());
        let faults: Vec<_> = self.faults.iter().flatten().cloned().collect();
        let failed = self.faults.len() - faults.len();
        let worst_l = self.l_index.as_ref().and_then(LIndex::worst);
        let table = tables::faults(&faults, &state.network, names);
        let weakest = voltage
            .map(|margin| tables::weakest(margin, self.l_index.as_ref(), state, names))
            .unwrap_or_default();
        let json = Object::default()
            .with("vsm_pct", self.vsm_pct())
            .with("stable_pct", self.vsm_pct())
            .with("l_index", worst_l.map(|(_, index)| index))
            .with("ctem", self.least_ctem())
            .with("cct_s", self.least_cct_s())
            .with("faults", table.clone())
            .with("faults_not_simulated", failed)
            .with("weakest", weakest.clone());
        let figures = [
            self.vsm_pct()
                .map(|pct| format!("VSM {}", Percent(1).show(pct))),
            worst_l.map(|(bus, index)| {
                format!(
                    "L-index {} at bus {}",
                    Fixed(3).show(index),
                    names.bus_label(bus)
                )
            }),
            self.least_ctem()
                .map(|ctem| format!("CTEM {} pu", Fixed(2).show(ctem))),
            self.least_cct_s()
                .map(|seconds| format!("Least CCT {} s", Fixed(3).show(seconds))),
            (failed > 0).then(|| format!("Faults not simulated {failed}")),
        ];
        Report::new(json, Report::SUMMARY)
            .status(self.point.status())
            .violated(failed > 0 || faults.iter().any(|margin| !margin.stable))
            .lines(case.headline(&format!("margins {}", case.conditions(context))))
            .figures(figures.into_iter().flatten())
            .lines(voltage.map(|margin| tables::collapse_text(margin, names)))
            .table(table, 20)
            .table(weakest, 5)
    }

    fn pictures(&self, case: &Case) -> Vec<Picture> {
        let names = &case.names;
        let pv = self.voltage.iter().map(|margin| {
            Picture::plot(
                "PV curves of the weakest buses",
                plots::pv_curves(margin, None, None, names),
            )
        });
        let nearest = (self.faults.iter().flatten()).min_by(|a, b| a.ctem.total_cmp(&b.ctem));
        let swing = nearest.and_then(|FaultMargin { fault, .. }| {
            let curves = swing_curves(&self.point.state, fault).ok()?;
            let title = format!("Swing curves: {}", plots::fault_text(fault, names));
            let picture = Picture::plot(title, plots::swing(fault, &curves, names));
            Some(
                picture
                    .captioned("The rotor angles through the fault with the least energy margin."),
            )
        });
        pv.chain(swing).collect()
    }

    fn study(&self, case: &Case) -> Study {
        case.study_at(&self.point.state)
    }
}

/// The rotor angles through one fault.
pub fn swing_curves(at: &GridState, fault: &Fault) -> Result<SwingCurves, Error> {
    stability::swing_curves(at, fault).map_err(Error::no_solution)
}

/// A warning of the generation whose own loss of step no run can show.
fn without_machines(state: &GridState) -> Option<String> {
    let units = state.network.running_units().map(|(_, unit)| unit);
    let outputs: Vec<_> = units
        .filter(|unit| unit.machine.is_none())
        .map(|unit| unit.output.mw)
        .collect();
    (!outputs.is_empty()).then(|| {
        format!(
            "units without machine data count as negative load, and cannot fall out of step: {}, with {} MW",
            outputs.len(),
            Fixed(1).show(outputs.iter().sum())
        )
    })
}

/// The faults of the edits in their order, as those have left them in the study.
fn edited_faults(case: &Case) -> Result<Vec<Fault>, Error> {
    let mut faults = Vec::new();
    for edit in &case.edits {
        if let Edit::Fault {
            bus,
            opens,
            clearing_s,
        } = edit
        {
            let place = (case.names.find_bus(bus)?, case.names.find_branch(opens)?);
            let known = case
                .study
                .faults
                .iter()
                .find(|fault| (fault.bus, fault.opens) == place);
            faults.extend(known.map(|fault| Fault {
                clearing_s: clearing_s.unwrap_or(fault.clearing_s),
                ..fault.clone()
            }));
        }
    }
    Ok(faults)
}
