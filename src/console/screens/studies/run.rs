//! One study on the screen: its job, and the tables and plots of what it has found.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Text};
use ratatui::widgets::Widget;

use super::catalogue::Kind;
use super::findings::{Findings, Inputs, RowStep, Step};
use super::settings::Choices;
use crate::analysis;
use crate::console::command::{CommandError, Outcome};
use crate::console::glyphs::shortened;
use crate::console::panel::Panel;
use crate::console::paper::Paper;
use crate::console::plot::{Figure, progress};
use crate::console::screen::Context;
use crate::console::stack::draw_stack;
use crate::console::table::{TableView, sentence};
use crate::console::theme::{Role, Theme};
use crate::desk::{Desk, Job, Kept};
use crate::grid::Study;
use crate::report::printable;

/// The least size of a plot that can be read.
const CHART_SIZE: (u16, u16) = (40, 10);

/// In a lower window the answer and its notes are only said once, when the study ends.
const HEADLINE_FROM_HEIGHT: u16 = 24;
const MOST_HEADLINES: usize = 4;

pub struct Run {
    pub kind: &'static Kind,
    job: Job<Findings, Findings>,
    /// What the job was last started on, and the studies that its findings have put on the desk
    /// since.
    studies: Vec<Arc<Study>>,
    /// The settings that it was last started with, and the scenarios.
    choices: Option<Choices>,
    scenarios: Vec<Kept>,
    pub tables: Vec<TableView>,
    /// The first plot on display.
    chart: usize,
}

impl Run {
    pub fn new(kind: &'static Kind) -> Self {
        Self {
            kind,
            job: Job::default(),
            studies: Vec::new(),
            choices: None,
            scenarios: Vec::new(),
            tables: Vec::new(),
            chart: 0,
        }
    }

    pub fn start(&mut self, desk: &Desk, choices: Choices, scenarios: Vec<Kept>) {
        let (study, context) = (
            desk.study().clone(),
            analysis::Context {
                seed: choices.seed,
                ..desk.context()
            },
        );
        let (inputs, work) = (
            Inputs {
                case: desk.case().clone(),
                context,
                choices: choices.clone(),
                scenarios: scenarios.iter().map(|kept| desk.question(kept)).collect(),
            },
            self.kind.work,
        );
        *self = Self {
            studies: vec![study],
            choices: Some(choices),
            scenarios,
            ..Self::new(self.kind)
        };
        self.job.start(
            desk.jobs(),
            self.kind.title.to_lowercase(),
            move |reporter| Ok(work(&inputs, reporter)?.judged(&inputs, reporter)),
        );
    }

    /// Of what it has found, while the grid is the one that it started from.
    pub fn paper(&self, desk: &Desk) -> Option<Paper> {
        let choices = self.choices.as_ref()?;
        if !self.scenarios.is_empty() {
            return Some(Paper::comparison(desk, &self.scenarios));
        }
        let paper = (self.kind.paper)(desk, choices)
            .filter(|_| Arc::ptr_eq(&self.studies[0], desk.study()));
        Some(paper?.seeded(choices.seed))
    }

    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    pub fn stop(&self) {
        self.job.stop();
    }

    /// Takes in the job's news. At its end, returns what the operator should be told.
    pub fn poll(&mut self) -> Option<String> {
        if !self.job.poll() {
            return None;
        }
        let sheets = self
            .job
            .value()
            .or(self.job.partial())
            .map_or(&[][..], |findings| &findings.sheets);
        self.tables.resize_with(sheets.len(), TableView::default);
        self.tables
            .iter_mut()
            .zip(sheets)
            .for_each(|(view, sheet)| view.set(sheet.table.clone()));
        let outcome = self.job.value().map(|found| {
            [&found.headline]
                .into_iter()
                .chain(&found.notes)
                .cloned()
                .collect()
        });
        let words: Vec<String> =
            outcome.or(self.job.error().map(|error| vec![error.to_string()]))?;
        Some(format!("{}: {}", self.kind.title, words.join("; ")))
    }

    fn findings(&self) -> Option<&Findings> {
        self.job.value().or(self.job.partial())
    }

    /// Undoing the steps since makes the findings current again.
    pub fn is_stale(&self, desk: &Desk) -> bool {
        self.scenarios.is_empty()
            && !self
                .studies
                .iter()
                .any(|study| Arc::ptr_eq(study, desk.study()))
    }

    /// Stacks one of its own steps on the what-if.
    pub fn take(&mut self, step: Step, context: &mut Context) -> Outcome {
        match step {
            Step::Study(..) | Step::Edits(..) if self.is_stale(context.desk) => {
                return Err(CommandError::StaleStudy);
            }
            Step::Study(label, study) => {
                context.desk.apply(&label, *study, Vec::new())?;
                self.studies.push(context.desk.study().clone());
            }
            Step::Edits(label, edits) => {
                context.desk.stack_edits(&label, &edits)?;
                self.studies.push(context.desk.study().clone());
            }
            Step::Line(line) => _ = context.desk.execute(&line.parse()?)?,
        }
        context.say("every screen now shows it, as a what-if; u takes it back");
        Ok(())
    }

    pub fn state(&self) -> String {
        match self.job.activity() {
            Some(activity) => activity.steps.map_or("running".into(), |(done, all)| {
                format!("{}%", 100 * done / all.max(1))
            }),
            None if self.job.error().is_some() => "failed".into(),
            None => if self.job.value().is_some() {
                "done"
            } else {
                ""
            }
            .into(),
        }
    }

    pub fn result(&self) -> Option<&Step> {
        self.job.value()?.result.as_ref()
    }

    /// The selected row of the focused table, if its rows can be opened.
    pub fn row(&self) -> Option<(usize, RowStep)> {
        let (view, sheet) = self
            .tables
            .iter()
            .zip(&self.findings()?.sheets)
            .find(|(view, _)| view.is_focused())?;
        view.selected().zip(sheet.opens.clone())
    }

    pub fn has_more_charts(&self) -> bool {
        self.findings()
            .is_some_and(|findings| findings.charts.len() > 1)
    }

    pub fn figure(&self, desk: &Desk) -> Option<Figure> {
        let charts = &self.findings()?.charts;
        let chart = &charts[self.chart.checked_rem(charts.len())?];
        Some(chart.figure().stale(self.is_stale(desk)))
    }

    pub fn next_chart(&mut self) {
        self.chart += 1;
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        let is_stale = self.is_stale(desk);
        let steps = self.job.activity().and_then(|activity| activity.steps);
        let doing = self.job.partial().map_or("", |findings| &findings.headline);
        let bar = steps.map(|(done, all)| {
            format!("{} {doing}", progress(done, all, 12))
                .trim_end()
                .to_owned()
        });
        let shows =
            |findings: &&Findings| !findings.charts.is_empty() || !findings.sheets.is_empty();
        let Some(findings) = self.job.value().or(self.job.partial()).filter(shows) else {
            let message = match self.job.error() {
                Some(error) => sentence(error),
                None if self.is_running() => format!("Running…\n\n{}", bar.unwrap_or_default()),
                None => format!("{}\n\nEnter runs it.", self.kind.about),
            };
            return Panel::new(self.kind.title).draw_message(&message, area, buffer, theme);
        };
        let mut area = area;
        if let Some((verdict, role)) = &findings.verdict {
            let [top, rest] = area.layout(&Layout::vertical([
                Constraint::Length(1),
                Constraint::Fill(1),
            ]));
            Line::styled(
                shortened(&format!(" {}", printable(verdict)), area.width.into()),
                theme.style(*role),
            )
            .render(top, buffer);
            area = rest;
        }
        if !self.is_running() && area.height >= HEADLINE_FROM_HEIGHT {
            let lines = [&findings.headline]
                .into_iter()
                .chain(&findings.notes)
                .map(|line| format!(" {}", sentence(line)));
            let roles = [Role::Strong]
                .into_iter()
                .chain(std::iter::repeat(Role::Warning));
            let text: Text = lines
                .zip(roles)
                .take(MOST_HEADLINES)
                .map(|(line, role)| Line::styled(line, theme.style(role)))
                .collect();
            let [top, rest] = area.layout(&Layout::vertical([
                Constraint::Length(text.height() as u16),
                Constraint::Fill(1),
            ]));
            text.render(top, buffer);
            area = rest;
        }
        let wanted: u16 = self
            .tables
            .iter()
            .fold(0, |sum, table| sum.saturating_add(table.natural_size().1));
        let chart_height = match findings.charts.is_empty() {
            true => 0,
            false => area
                .height
                .saturating_sub(wanted)
                .max(CHART_SIZE.1)
                .max(area.height * 2 / 5),
        };
        let [charts, tables] = area.layout(&Layout::vertical([
            Constraint::Length(chart_height),
            Constraint::Fill(1),
        ]));
        let count = findings
            .charts
            .len()
            .min(usize::from(area.width / CHART_SIZE.0).max(1));
        let places = Layout::horizontal(vec![Constraint::Fill(1); count]).split(charts);
        let shown = findings
            .charts
            .iter()
            .cycle()
            .skip(self.chart % findings.charts.len().max(1));
        for (chart, &place) in shown.zip(places.iter()) {
            let note = bar.clone().unwrap_or_default();
            chart
                .figure()
                .note(note)
                .stale(is_stale)
                .draw(place, buffer, theme);
        }
        self.tables
            .iter_mut()
            .for_each(|table| table.set_stale(is_stale));
        draw_stack(self.tables.iter_mut().collect(), tables, buffer, theme);
    }
}
