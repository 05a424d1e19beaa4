//! The Relief screen: rank the sites, watch the wolves, walk the front, and apply a point of it.

mod commands;
mod draw;
mod kept;
mod outlook;
mod sites;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use self::kept::Kept;
use self::outlook::Outlook;
use self::sites::SiteList;
use crate::analysis::Options as _;
use crate::analysis::SecurityLevel;
use crate::analysis::relieve::{self, Criterion, Desired, Point, Progress, Relief, Relieved};
use crate::console::command::Command;
use crate::console::paper::Paper;
use crate::console::plot::Figure;
use crate::console::screen::{Context, Screen};
use crate::console::table::TableView;
use crate::console::theme::Theme;
use crate::desk::{Desk, Job};
use crate::grid::Study;
use crate::grid::names::Names;
use crate::report::{Cell, Format, Table};

/// The state of the desk that some work is of. Unlike a revision, it holds again after an undo.
#[derive(Clone)]
struct Basis(Arc<Study>, SecurityLevel);

impl Basis {
    fn of(desk: &Desk) -> Self {
        Self(desk.study().clone(), desk.security())
    }

    fn holds(basis: &Option<Self>, desk: &Desk) -> bool {
        basis
            .as_ref()
            .is_some_and(|basis| Arc::ptr_eq(&basis.0, desk.study()) && basis.1 == desk.security())
    }
}

#[derive(Default)]
pub struct ReliefScreen {
    sites: SiteList,
    /// Where the operator has departed from the configuration.
    options: Option<relieve::Options>,
    /// Whether a search waits for the ranking to name its sites.
    is_pending: bool,
    /// Where it is not the desk's.
    seed: Option<u64>,
    search: Job<Kept, Progress>,
    /// Oldest first.
    kept: Vec<Kept>,
    /// The position among them of the one on display.
    shown: Option<usize>,
    /// The state that applying a point led to, and the number of that point's search.
    applied: Option<Basis>,
    applied_search: usize,
    desired: Desired,
    /// A position on the front.
    chosen: usize,
    /// One of the pairs of objectives, or after the last of them the front as a table.
    view: usize,
    points: TableView,
    objectives: TableView,
    alternatives: TableView,
    searches: TableView,
    outlook: Outlook,
}

impl ReliefScreen {
    fn options(&self, desk: &Desk) -> relieve::Options {
        self.options
            .clone()
            .unwrap_or_else(|| relieve::Options::configured(desk.settings()))
    }

    fn is_searching(&self) -> bool {
        self.is_pending || self.search.is_running()
    }

    fn shown(&self) -> Option<&Kept> {
        self.kept.get(self.shown.filter(|_| !self.is_searching())?)
    }

    fn relief(&self) -> Option<&Relief> {
        self.shown().map(|search| &search.found.relief)
    }

    fn point(&self) -> Option<&Point> {
        self.relief()?.front.get(self.chosen)
    }

    fn is_applied(&self, desk: &Desk) -> bool {
        let is_its_own = self
            .shown()
            .is_some_and(|one| one.number == self.applied_search);
        is_its_own && Basis::holds(&self.applied, desk)
    }

    fn is_stale(&self, desk: &Desk) -> bool {
        self.shown()
            .is_some_and(|search| !Basis::holds(&search.basis, desk))
            && !self.is_applied(desk)
    }

    /// The pairs of objectives that the front can be seen by.
    fn pairs(&self) -> Vec<[Criterion; 2]> {
        let searched = (self.search.partial().map(|progress| &progress.criteria))
            .or(self.relief().map(|relief| &relief.criteria));
        relieve::plots::pairs(searched.map_or(&[], Vec::as_slice))
    }

    fn shows_table(&self) -> bool {
        self.relief().is_some() && self.view == self.pairs().len().max(1)
    }

    fn start(&mut self, desk: &Desk) {
        let (case, mut context, basis) = (desk.case().clone(), desk.context(), Basis::of(desk));
        let (mut options, desired) = (self.options(desk), self.desired);
        self.sites.tell(&mut options, desk.names());
        (options.desired, context.seed) = (Some(desired), self.seed.unwrap_or(context.seed));
        self.is_pending = false;
        let asked = Some((desk.present(), options.clone()));
        self.search.start(desk.jobs(), "relief", move |job| {
            let watching = job.watching(&context, |job, progress: &Progress| {
                job.steps(progress.iteration, progress.iterations);
                job.publish(progress.clone());
            });
            let result = case.run::<Relieved>(&watching, options)?.result;
            Ok(Kept {
                asked,
                ..Kept::new(result, basis, context, desired)
            })
        });
    }

    /// Selects a point of the front.
    fn choose(&mut self, desk: &Desk, point: usize) {
        let Some(search) = self.shown().cloned() else {
            return;
        };
        let relief = &search.found.relief;
        self.chosen = point.min(relief.front.len() - 1);
        self.points.select(self.chosen);
        let objectives = relieve::tables::before_and_after(relief, self.chosen, &self.desired);
        self.objectives.set(narrowed(objectives));
        self.outlook.follow(desk, &search, self.chosen);
    }

    /// Puts one of the kept searches on display, at its fuzzy choice.
    fn show(&mut self, desk: &Desk, at: usize) {
        let Some(found) = self.kept.get(at).map(|search| search.found.clone()) else {
            return;
        };
        let names = Names::new(&found.baseline.study.network);
        (self.shown, self.view) = (
            Some(at),
            self.view
                .min(relieve::plots::pairs(&found.relief.criteria).len()),
        );
        self.points
            .set(relieve::tables::points(&found.relief.front, &names));
        let alternatives = relieve::tables::alternatives(&found, &names);
        self.alternatives.set(alternatives.titled("Alternatives"));
        self.searches.select(at);
        self.choose(desk, found.relief.choose(&self.desired));
    }

    fn take_result(&mut self, context: &mut Context) {
        let Some(search) = self.search.value().cloned() else {
            return;
        };
        self.search.clear();
        search
            .found
            .relief
            .notes
            .iter()
            .for_each(|note| context.desk.note(note));
        kept::add(&mut self.kept, search);
        self.searches.set(kept::table(&self.kept, context.desk));
        self.objectives = TableView::default()
            .with_bar("membership")
            .with_full_bar(1.0);
        self.show(context.desk, self.kept.len() - 1);
        self.unfocus();
        self.alternatives.set_focused(true);
    }

    fn unfocus(&mut self) {
        self.tables()
            .into_iter()
            .for_each(|table| table.set_focused(false));
    }
}

/// Without the cents of large costs and with a short heading, the table fits half of a narrow
/// window.
fn narrowed(mut table: Table) -> Table {
    for cell in table.rows.iter_mut().flat_map(|row| &mut row.cells) {
        if let Some(value) = cell.value().filter(|value| value.abs() >= 1e3) {
            *cell = Cell::number(value, Format::Fixed(0));
        }
    }
    if let Some(cell) = (table.rows.first_mut().and_then(|row| row.cells.first_mut()))
        .filter(|cell| cell.to_string().contains("penalties"))
    {
        *cell = "Total $/h".into();
    }
    if let Some(at) = table
        .position("membership")
        .filter(|&at| !table.columns[at].title.is_empty())
    {
        table.columns[at].title = "Satisf.".into();
    }
    table
}

impl Screen for ReliefScreen {
    fn title(&self) -> &'static str {
        "Relief"
    }

    fn commands() -> Vec<Command<Self>> {
        commands::all()
    }

    fn update(&mut self, context: &mut Context) {
        let options = self.options(context.desk);
        self.sites
            .update(context.desk, options.site_count, context.desk_changed);
        if self.is_pending && self.sites.is_ready() {
            self.start(context.desk);
        }
        if self.search.poll() && !self.search.is_running() {
            self.take_result(context);
        }
        if let Some(point) = self
            .points
            .selected()
            .filter(|point| self.points.is_focused() && *point != self.chosen)
        {
            self.choose(context.desk, point);
        }
        let is_other = |at: &usize| self.searches.is_focused() && Some(*at) != self.shown;
        if let Some(at) = self.searches.selected().filter(is_other) {
            self.show(context.desk, at);
        }
        if context.desk_changed {
            self.searches.set(kept::table(&self.kept, context.desk));
        }
        self.outlook.poll();
        let is_stale = self.is_stale(context.desk);
        self.points.set_stale(is_stale);
        self.objectives.set_stale(is_stale);
        self.alternatives.set_stale(is_stale);
    }

    /// A search begins and ends on time, wherever the operator has gone meanwhile.
    fn tick(&mut self, context: &mut Context) -> Option<Duration> {
        if self.is_searching() {
            self.update(context);
        }
        None
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        self.draw_panels(area, buffer, desk, theme);
    }

    fn figure(&self, desk: &Desk) -> Option<Figure> {
        (!self.shows_table()).then(|| self.front_figure(desk))
    }

    /// Of the search on display, with its choice at the desired levels as they are now.
    fn paper(&self, desk: &Desk) -> Option<Paper> {
        let search = self
            .shown()
            .filter(|search| search.context.security == desk.security())?;
        let (grid, mut options) = search.asked.clone()?;
        options.desired = Some(self.desired);
        Some(
            Paper::of_scenario::<Relieved>("relieve", desk, grid, options)
                .seeded(search.context.seed),
        )
    }

    fn tables(&mut self) -> Vec<&mut TableView> {
        let has_result = self.relief().is_some();
        let has_kept = !self.kept.is_empty() && !self.is_searching();
        let shown = [true, has_kept, self.shows_table(), has_result, has_result];
        let tables = [
            &mut self.sites.table,
            &mut self.searches,
            &mut self.points,
            &mut self.alternatives,
            &mut self.objectives,
        ]
        .into_iter()
        .zip(shown);
        let reachable = tables.filter_map(|(table, is_shown)| {
            table.set_focused(table.is_focused() && is_shown);
            is_shown.then_some(table)
        });
        reachable.collect()
    }
}
