//! The stability margins of an operating point, and the market rows that ask for more.

use super::Criterion;
use super::tangents::Margin;
use crate::flow::GridState;
use crate::grid::names::Names;
use crate::grid::{BranchId, BusId, Fault, Quantity, Study};
use crate::market::{Context, Row};
use crate::numeric::Cancel;
use crate::security::Variables;
use crate::stability::{
    LocalCtem, MarginFailure, MarginOptions, VoltageMargin, ctem, ctem_sensitivities, fault_list,
    fault_margins, local_ctem, voltage_margin,
};

#[derive(Clone)]
pub(super) struct Margins(Vec<Margin>);

impl Margins {
    /// `None` for a criterion that was not measured, or has no value.
    pub fn least(&self, criterion: Criterion) -> Option<f64> {
        self.of(criterion)
            .map(|margin| margin.value)
            .reduce(f64::min)
    }

    /// `least`, as the tangents expect it at another point.
    pub fn expected(&self, criterion: Criterion, point: &Variables) -> Option<f64> {
        self.of(criterion)
            .map(|margin| margin.expected(point))
            .reduce(f64::min)
    }

    fn of(&self, criterion: Criterion) -> impl Iterator<Item = &Margin> {
        self.0
            .iter()
            .filter(move |margin| margin.criterion == criterion)
    }

    fn on(&self, quantity: Quantity) -> Option<&Margin> {
        self.0.iter().find(|margin| margin.quantity == quantity)
    }

    /// The faults that the machines do not ride through.
    pub fn unstable(&self) -> Vec<(BusId, BranchId)> {
        let fault = |margin: &Margin| match margin.quantity {
            Quantity::Ctem { bus, opens } if margin.value < 0.0 => Some((bus, opens)),
            _ => None,
        };
        self.0.iter().filter_map(fault).collect()
    }

    /// The targets as limits of the market, each from at most `tangents` rows. They are exact
    /// where these margins were measured.
    pub fn rows(&self, targets: &[(Criterion, f64)], tangents: usize) -> Vec<Row> {
        let of_target = |&(criterion, target)| {
            self.of(criterion)
                .flat_map(move |margin| margin.rows(target, tangents))
        };
        targets.iter().flat_map(of_target).collect()
    }

    /// These margins of `state`, with the tangents of another point for those that have none.
    pub fn near(&self, state: &GridState, other: &Self) -> Self {
        let point = Variables::at(state);
        let inherit = |margin: &Margin| match margin.is_exact {
            true => margin.clone(),
            false => {
                let on = (margin.criterion, margin.quantity);
                Margin::new(on, margin.value, &point, other.on(margin.quantity))
            }
        };
        Self(self.0.iter().map(inherit).collect())
    }

    pub fn forget_edges(&mut self) {
        self.0.iter_mut().for_each(Margin::forget_edges);
    }

    /// Takes in the tangents of a point that was tried from this one. `states` are this and that.
    pub fn learn(&mut self, states: [&GridState; 2], tried: &Self) {
        let points = states.map(Variables::at);
        for margin in &mut self.0 {
            if let Some(tried) = tried.on(margin.quantity) {
                margin.learn(&points, tried);
            }
        }
    }
}

/// Measures margins, for faults whose leading machines are found once and then held.
pub(super) struct MarginEvaluator {
    faults: Vec<Fault>,
}

impl MarginEvaluator {
    /// For the point before relief. `notes` gets what cannot be measured.
    pub fn new(
        study: &Study,
        before: &GridState,
        context: &Context,
        notes: &mut Vec<String>,
    ) -> Self {
        let (listed, names) = (fault_list(study, before), Names::new(&study.network));
        let mut evaluator = Self { faults: Vec::new() };
        if listed.is_empty() {
            notes.push(format!("no CTEM: {}", MarginFailure::NoMachines));
        }
        for (fault, outcome) in listed.iter().zip(fault_margins(before, &listed)) {
            let name = format!("{}/{}", names.bus(fault.bus), names.branch(fault.opens));
            match outcome {
                Ok(margin) => evaluator.faults.push(margin.fault),
                Err(failure) => notes.push(format!("no CTEM for the fault {name}: {failure}")),
            }
        }
        if let Err(failure) = vsm(before, context) {
            notes.push(format!("no VSM: {failure}"));
        }
        evaluator
    }

    /// The measured faults with their leading machines, and the study's that could not be
    /// simulated.
    pub fn faults_of(&self, study: &Study) -> Vec<Fault> {
        let place = |fault: &Fault| (fault.bus, fault.opens);
        let is_left = |fault: &&Fault| self.faults.iter().all(|own| place(own) != place(fault));
        self.faults
            .iter()
            .chain(study.faults.iter().filter(is_left))
            .cloned()
            .collect()
    }

    /// The VSM's gradient comes with it. Those of the CTEM take many simulations, so they are taken
    /// over from `near`.
    pub fn measure(
        &self,
        state: &GridState,
        criteria: &[Criterion],
        near: Option<&Margins>,
        context: &Context,
    ) -> Margins {
        let point = Variables::at(state);
        let margin = |criterion, quantity, value| {
            let near = near.and_then(|near| near.on(quantity));
            Margin::new((criterion, quantity), value, &point, near)
        };
        let mut margins = Vec::new();
        if criteria.contains(&Criterion::Vsm)
            && let Ok(found) = vsm(state, context)
        {
            let mut vsm = margin(Criterion::Vsm, Quantity::Vsm, found.vsm_pct);
            vsm.set_gradient(state, found.sensitivity);
            margins.push(vsm);
        }
        if criteria.contains(&Criterion::Ctem) && !self.faults.is_empty() {
            let values = ctem(state, &self.faults).unwrap_or_default();
            let of_fault = |(value, fault)| margin(Criterion::Ctem, quantity_of(fault), value);
            margins.extend(values.into_iter().zip(&self.faults).map(of_fault));
        }
        Margins(margins)
    }

    /// Gives each fault whose CTEM is under `below` the gradient of its own point.
    pub fn renew_gradients(
        &self,
        state: &GridState,
        margins: &mut Margins,
        below: f64,
        cancel: &Cancel,
    ) {
        let is_wanted = |fault: &&Fault| {
            (margins.on(quantity_of(fault))).is_some_and(|m| !m.is_exact && m.value < below)
        };
        let faults: Vec<_> = self.faults.iter().filter(is_wanted).cloned().collect();
        if faults.is_empty() {
            return;
        }
        let earlier = |fault| margins.on(quantity_of(fault))?.gradient.as_deref();
        let gradients = match faults.iter().map(earlier).collect::<Option<Vec<_>>>() {
            Some(earlier) => local_ctem(state, &faults, &earlier, cancel).unwrap_or_default(),
            None => {
                let whole = ctem_sensitivities(state, &faults, cancel).unwrap_or_default();
                let edge = |sensitivity| LocalCtem {
                    sensitivity,
                    edge: None,
                };
                whole.into_iter().map(edge).collect()
            }
        };
        for (fault, local) in faults.iter().zip(gradients) {
            let mut margins = margins.0.iter_mut();
            if let Some(margin) = margins.find(|margin| margin.quantity == quantity_of(fault)) {
                margin.set_gradient(state, local.sensitivity);
                margin.set_edge(state, local.edge);
            }
        }
    }
}

fn quantity_of(fault: &Fault) -> Quantity {
    Quantity::Ctem {
        bus: fault.bus,
        opens: fault.opens,
    }
}

fn vsm(state: &GridState, context: &Context) -> Result<VoltageMargin, MarginFailure> {
    voltage_margin(state, MarginOptions::of(context.flow), &context.cancel)
}
