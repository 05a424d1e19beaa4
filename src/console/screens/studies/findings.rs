//! What every study hands to the screen, while it runs and when it ends.

use std::sync::Arc;

use super::settings::Choices;
use crate::analysis::tables::verdict;
use crate::analysis::{Case, Context};
use crate::console::plot::{Figure, Plot, Series};
use crate::console::screens::outages::verdict_role;
use crate::console::theme::Role;
use crate::desk::{JobError, Progress, Question};
use crate::grid::Study;
use crate::grid::edit::Edit;
use crate::report::Table;

/// What a study starts from.
pub struct Inputs {
    pub case: Case,
    pub context: Context,
    pub choices: Choices,
    /// Those that are to be compared.
    pub scenarios: Vec<Question>,
}

pub type Reporter = Progress<Findings, Findings>;

#[derive(Default)]
pub struct Findings {
    /// The answer in a few words, or while it runs, what it is doing.
    pub headline: String,
    pub charts: Vec<Chart>,
    pub sheets: Vec<Sheet>,
    pub result: Option<Step>,
    /// On applying that. The run fills it in.
    pub verdict: Option<(String, Role)>,
    /// What the operator should know, such as that a search was stopped.
    pub notes: Vec<String>,
}

impl Findings {
    /// With the verdict on its result.
    pub fn judged(mut self, inputs: &Inputs, reporter: &Reporter) -> Self {
        if let Some(Step::Study(_, study)) = &self.result {
            let (case, context) = (&inputs.case, reporter.stoppable(&inputs.context));
            self.verdict = Some(match case.verdict_on(study, &context) {
                Ok(verdict) => (
                    format!("If applied, {}", verdict::headline(&verdict, &case.names)),
                    verdict_role(verdict.level()),
                ),
                Err(_) => (
                    "Stopped, so not judged until it is applied".into(),
                    Role::Warning,
                ),
            });
        }
        self
    }
}

/// A change that a study offers for the what-if.
#[derive(Clone)]
pub enum Step {
    /// A whole study, under a label.
    Study(String, Box<Study>),
    /// Edits that make one step, under a label.
    Edits(String, Vec<Edit>),
    /// One of the desk's commands.
    Line(String),
}

/// What a row of a table opens. It may have to solve for it, and may find nothing to open.
pub type RowStep = Arc<dyn Fn(usize, &Context) -> Result<Option<Step>, JobError> + Send + Sync>;

pub struct Sheet {
    pub table: Table,
    pub opens: Option<RowStep>,
}

impl Sheet {
    /// With a step ready for each row.
    pub fn with_steps(table: Table, steps: Vec<Option<Step>>) -> Self {
        let step = move |row: usize, _: &Context| Ok(steps.get(row).cloned().flatten());
        Self {
            table,
            opens: Some(Arc::new(step)),
        }
    }
}

impl From<Table> for Sheet {
    fn from(table: Table) -> Self {
        Self { table, opens: None }
    }
}

pub struct Chart {
    pub title: &'static str,
    pub plot: Plot,
}

impl Chart {
    /// The best value after each iteration. The penalties of a swarm's first iterations would
    /// flatten all the rest, so the plot leaves out what lies above every curve's value after a
    /// twentieth of its run, and 1% above its end.
    pub fn convergence<'a>(
        unit: &'static str,
        runs: impl IntoIterator<Item = (&'a str, &'a [f64])>,
    ) -> Self {
        let runs: Vec<_> = runs.into_iter().collect();
        let top = |values: &[f64]| {
            Some(
                values
                    .get(values.len() / 20)?
                    .max(values.last()? + 0.01 * values.last()?.abs()),
            )
        };
        let top = runs
            .iter()
            .filter_map(|(_, values)| top(values))
            .fold(f64::NEG_INFINITY, f64::max);
        let curve = |(name, values): (&str, &[f64])| {
            let points = (1..).map(f64::from).zip(values.iter().copied());
            Series::line(points.filter(|&(_, value)| value <= top)).named(name)
        };
        Self {
            title: "Best so far",
            plot: runs
                .into_iter()
                .map(curve)
                .fold(Plot::new("iteration", unit), Plot::series),
        }
    }

    pub fn with_rule(self, y: f64, label: &str) -> Self {
        Self {
            plot: self.plot.rule_y(y, label, Role::Muted),
            ..self
        }
    }

    pub fn figure(&self) -> Figure {
        Figure::new(self.title, self.plot.clone())
    }
}
