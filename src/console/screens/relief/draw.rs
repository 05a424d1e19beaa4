//! The panels of the Relief screen.

use std::borrow::Cow;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::ReliefScreen;
use crate::console::panel::Panel;
use crate::console::plot::{self, Figure, Plot, Series};

use crate::analysis::relieve::{Criterion, Goal, Options, Scores, Search, plots, words};
use crate::console::table::TableView;
use crate::console::theme::{Role, Theme};
use crate::desk::Desk;
use crate::report::Format::{Dollars, Fixed};
use crate::report::printable;

pub(super) fn in_words(criterion: Criterion, value: f64) -> String {
    match criterion {
        Criterion::Cost => format!("{}/h", Dollars(0).show(value)),
        Criterion::Vsm => format!("VSM {value:.1}%"),
        Criterion::Ctem => format!("CTEM {value:.2}"),
    }
}

/// From this many rows under the outlook, every panel of a result has its own place.
const TALL: u16 = 24;
/// The rows of the alternatives.
const LEAST_BENEATH: u16 = 7;

/// What a running search and a finished one have in common.
struct Picture<'a> {
    before: Scores,
    front: Vec<Scores>,
    convergence: &'a [f64],
    evaluations: usize,
}

impl ReliefScreen {
    /// `30 wolves, 50 iterations, seed 1, for cost alone`.
    pub(super) fn settings(&self, options: &Options, desk: &Desk) -> String {
        let seed = self.seed.unwrap_or(desk.settings().seed);
        let search = match options.search {
            Search::Wolves => format!(
                "{} wolves, {} iterations, seed {seed}",
                options.wolves, options.iterations
            ),
            Search::Epsilon => "epsilon-constraint".into(),
        };
        let goal = match options.goal {
            Goal::Cost => "cost alone",
            Goal::All => "cost, VSM and CTEM",
        };
        let rise = if options.allow_cost_rise {
            ", even at a higher cost"
        } else {
            ""
        };
        format!("{search}, for {goal}{rise}")
    }

    fn picture(&self) -> Option<Picture<'_>> {
        if let Some(now) = self.search.partial() {
            let (before, evaluations) = (now.before, now.evaluations);
            return Some(Picture {
                before,
                front: now.front.clone(),
                convergence: &now.convergence,
                evaluations,
            });
        }
        let relief = self.relief()?;
        let (before, front) = (
            relief.before.scores,
            relief.front.iter().map(|point| point.scores).collect(),
        );
        Some(Picture {
            before,
            front,
            convergence: &relief.convergence,
            evaluations: relief.evaluations,
        })
    }

    pub(super) fn draw_panels(
        &mut self,
        area: Rect,
        buffer: &mut Buffer,
        desk: &Desk,
        theme: &Theme,
    ) {
        let left_width = (area.width / 5 * 2).max(42).min(area.width / 2 + 4);
        let beside = |area: Rect, width| -> [Rect; 2] {
            area.layout(&Layout::horizontal([
                Constraint::Length(width),
                Constraint::Fill(1),
            ]))
        };
        let above = |area: Rect, height| -> [Rect; 2] {
            area.layout(&Layout::vertical([
                Constraint::Fill(1),
                Constraint::Length(height),
            ]))
        };
        if self.relief().is_none() {
            let [left, right] = beside(area, left_width);
            let [sites, wolves] = above(left, 4);
            self.sites.table.draw(sites, buffer, theme);
            self.draw_wolves(wolves, buffer, desk, theme);
            return self.draw_front(right, buffer, desk, theme);
        }
        let rest = self.draw_outlook(area, buffer, desk, theme);
        let [left, right] = beside(rest, left_width.max(44.min(area.width / 2 + 4)));
        let is_tall = rest.height >= TALL;
        let rows = |table: &TableView| table.natural_size().1;
        if is_tall {
            let [left, objectives] = above(left, rows(&self.objectives));
            self.objectives.draw(objectives, buffer, theme);
            let [sites, wolves] = above(left, 4);
            self.sites.table.draw(sites, buffer, theme);
            self.draw_wolves(wolves, buffer, desk, theme);
            let [right, alternatives] = above(right, rows(&self.alternatives));
            self.alternatives.draw(alternatives, buffer, theme);
            let is_wanted = self.kept.len() > 1 || self.searches.is_focused();
            let height = rows(&self.searches).min(right.height / 3);
            let [front, searches] = above(right, if is_wanted { height } else { 0 });
            if is_wanted {
                self.searches.draw(searches, buffer, theme);
            }
            return self.draw_front(front, buffer, desk, theme);
        }
        // In a small window the other tables take the room of the alternatives while they have the
        // focus.
        if self.searches.is_focused() {
            return self.searches.draw(rest, buffer, theme);
        }
        let (own, beneath) = (rows(&self.alternatives), rows(&self.objectives));
        let [left, objectives] = above(
            left,
            if left.height >= own + beneath {
                beneath
            } else {
                0
            },
        );
        if self.sites.table.is_focused() {
            self.sites.table.draw(left, buffer, theme);
        } else if self.objectives.is_focused() && objectives.is_empty() {
            self.objectives.draw(left, buffer, theme);
        } else {
            self.alternatives.draw(left, buffer, theme);
        }
        if !objectives.is_empty() {
            self.objectives.draw(objectives, buffer, theme);
        }
        self.draw_front(right, buffer, desk, theme);
    }

    fn draw_wolves(&self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        let (picture, options) = (self.picture(), self.options(desk));
        let note = picture
            .as_ref()
            .map(|picture| format!("{} evaluations", Fixed(0).show(picture.evaluations as f64)));
        let is_stopped = self.relief().is_some_and(|relief| relief.stopped);
        let panel = Panel::new(if is_stopped {
            "Wolves, stopped early"
        } else {
            "Wolves"
        })
        .note(note.unwrap_or_default());
        let room = panel.draw(area, buffer, theme).inner(Margin::new(1, 0));
        let Some(picture) = picture else {
            return Paragraph::new(self.settings(&options, desk))
                .wrap(Wrap { trim: true })
                .style(theme.style(Role::Muted))
                .render(room, buffer);
        };
        let done = picture.convergence.len().saturating_sub(1);
        let (done, all) = match self.search.partial() {
            Some(now) => (now.iteration, now.iterations),
            None if is_stopped => (done, options.iterations.max(done)),
            None => (done, done),
        };
        let best = picture
            .convergence
            .last()
            .map(|cost| Fixed(0).show(*cost))
            .unwrap_or_default();
        let figures = [format!("{done}/{all}"), best];
        let digits = figures.iter().map(String::len).max().unwrap_or(0);
        let width = usize::from(room.width).saturating_sub(11 + digits);
        let rows = [
            ("Iteration", plot::progress(done, all, width)),
            ("Best $/h", plot::sparkline(picture.convergence, width)),
        ];
        for (((label, cells), figure), row) in rows.into_iter().zip(figures).zip(room.rows()) {
            let label = Span::styled(format!("{label:10}"), theme.style(Role::Muted));
            Line::from(vec![
                label,
                Span::styled(cells, theme.style(Role::Accent)),
                format!(" {figure:>digits$}").into(),
            ])
            .render(row, buffer);
        }
    }

    fn draw_front(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        if self.shows_table() {
            return self.points.draw(area, buffer, theme);
        }
        self.front_figure(desk).draw(area, buffer, theme);
    }

    pub(super) fn front_figure(&self, desk: &Desk) -> Figure {
        let Some(picture) = self.picture() else {
            let message = match self.search.error() {
                _ if self.is_searching() => {
                    "Finding the ends of the front… Esc stops the search.".into()
                }
                Some(error) => error.to_string(),
                None if !desk.study().network.has_offers() => {
                    "Relief needs a market; add offers with :bids FILE.csv.".into()
                }
                None => "Press r, and grey wolves will size a TCSC on each line marked [x].".into(),
            };
            return Figure::message("Front", message);
        };
        let (title, plot) = match self.pairs().get(self.view) {
            Some(&pair) => (
                format!("Front, {} points", picture.front.len()),
                plots::front(
                    &picture.front,
                    pair,
                    self.relief()
                        .map(|relief| [relief.choose(&self.desired), self.chosen]),
                ),
            ),
            None => {
                let costs = picture
                    .convergence
                    .iter()
                    .enumerate()
                    .map(|(iteration, &cost)| (iteration as f64, cost));
                (
                    "Convergence".into(),
                    Plot::new("iteration", "Best $/h").series(Series::line(costs)),
                )
            }
        };
        let before = self.pairs().get(self.view).and_then(|pair| {
            let [x, y] = pair.map(|criterion| {
                picture
                    .before
                    .get(criterion)
                    .map(|value| in_words(criterion, value))
            });
            Some(format!("before: {}, {}", x?, y?))
        });
        Figure::new(title, plot)
            .note(before.unwrap_or_default())
            .stale(self.is_stale(desk))
    }

    /// Across the top, with the rows that its words need. Returns the room that is left.
    fn draw_outlook(&self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) -> Rect {
        let Some((search, point)) = self.shown().zip(self.point()) else {
            return area;
        };
        let (relief, names) = (&search.found.relief, desk.names());
        let width = usize::from(area.width.saturating_sub(4)).max(1);
        let wrapped = |(text, role): (String, Role)| {
            let rows = textwrap::wrap(&printable(&text), width)
                .into_iter()
                .map(Cow::into_owned)
                .collect::<Vec<_>>();
            rows.into_iter()
                .map(move |row| Line::styled(row, theme.style(role)))
        };
        let lines = self.outlook.lines(&search.found, point, names);
        let lines: Vec<_> = lines.into_iter().flat_map(wrapped).collect();
        // A steady height keeps the panels under it still while the operator walks the front.
        let height = (lines.len() as u16).max(6) + 2;
        let [own, rest] = area.layout(&Layout::vertical([
            Constraint::Length(
                height.min(
                    area.height
                        .saturating_sub(LEAST_BENEATH)
                        .max(area.height / 2),
                ),
            ),
            Constraint::Fill(1),
        ]));
        let state = if self.is_applied(desk) {
            "Applied"
        } else {
            "Chosen"
        };
        let stopped = if relief.stopped {
            ", stopped early"
        } else {
            ""
        };
        let note = format!(
            "search {}{stopped}: point {} of {}",
            search.number,
            self.chosen + 1,
            relief.front.len()
        );
        let panel = Panel::new(format!("{state}: {}", words::label(point, names))).note(note);
        let room = panel.stale(self.is_stale(desk)).draw(own, buffer, theme);
        Paragraph::new(lines).render(room.inner(Margin::new(1, 0)), buffer);
        rest
    }
}
