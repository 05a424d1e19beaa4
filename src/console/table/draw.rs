//! How a table looks: marks in a gutter, as many columns as fit, and bars in the room that is left.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;
use unicode_width::UnicodeWidthStr;

use super::TableView;
use crate::console::glyphs::{self, shortened};
use crate::console::panel::Panel;
use crate::console::plot::{bar, signed_bar};
use crate::console::theme::{Role, Theme};
use crate::grid::Range;
use crate::report::{Align, Cell, Format, Row, Table, Tone, bare_width, equal_share, printable};

/// Beyond this many rows, only the extremes of a column of numbers are measured.
const MEASURED_ROWS: usize = 300;
/// A last column of text is cut short rather than left out, if it gets this many cells.
const LEAST_TEXT: usize = 12;
/// The cells that the first column with stations asks for them, before duller columns get any.
const STATION_CELLS: usize = 18;
const BAR_CELLS: std::ops::RangeInclusive<usize> = 6..=32;

/// A column whose key ends so holds a difference from before the what-if, and has the what-if's
/// colour.
const CHANGE: &str = "change";

/// The cells that a column takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    bare: usize,
    /// With its stations in full.
    full: usize,
}

/// Of each column that has a heading, over the rows at these positions.
pub(super) fn measure(table: &Table, rows: &[usize]) -> Vec<(usize, Width)> {
    let shown = table
        .columns
        .iter()
        .enumerate()
        .filter(|(_, column)| !column.title.is_empty());
    let widths = shown.map(|(at, _)| {
        let cells = rows.iter().map(|&row| &table.rows[row].cells[at]);
        let numbers = cells.clone().filter(|cell| cell.value().is_some());
        let extremes = [
            numbers.clone().min_by(|a, b| a.compare(b)),
            numbers.max_by(|a, b| a.compare(b)),
        ];
        let sample = cells.enumerate().filter(|(row, cell)| {
            *row < MEASURED_ROWS || matches!(cell, Cell::Text(_) | Cell::Named(_))
        });
        let sample = sample
            .map(|(_, cell)| cell)
            .chain(extremes.into_iter().flatten());
        let widen = |width: Width, text: String| Width {
            bare: width.bare.max(bare_width(&text)),
            full: width.full.max(text.width()),
        };
        (
            at,
            sample.map(Cell::to_string).fold(Width::default(), widen),
        )
    });
    widths.collect()
}

/// Draws two tables. The left one gets the room that its figures need, from half the width to
/// `most_pct` of it. The right one, which follows the left one's selection, has no say, so the
/// border stays where it is. An empty table gives up its room, and keeps one line to say so.
pub fn side_by_side(
    [left, right]: [&mut TableView; 2],
    most_pct: u32,
    area: Rect,
    buffer: &mut Buffer,
    theme: &Theme,
) {
    if left.is_empty() != right.is_empty() && area.height > 1 {
        let (empty, full) = if left.is_empty() {
            (left, right)
        } else {
            (right, left)
        };
        empty.draw_line(Rect { height: 1, ..area }, buffer, theme);
        return full.draw(
            Rect {
                y: area.y + 1,
                height: area.height - 1,
                ..area
            },
            buffer,
            theme,
        );
    }
    let share = |percent: u32| (u32::from(area.width) * percent / 100) as u16;
    let width = (left.size(|width| width.bare).0).clamp(share(most_pct.min(50)), share(most_pct));
    left.draw(Rect { width, ..area }, buffer, theme);
    right.draw(
        Rect {
            x: area.x + width,
            width: area.width - width,
            ..area
        },
        buffer,
        theme,
    );
}

/// What reads as zero is rounding noise, and draws no bar.
fn bar_value(cell: &Cell) -> Option<f64> {
    let least = match cell {
        Cell::Number(
            _,
            Format::Fixed(decimals)
            | Format::Signed(decimals)
            | Format::Percent(decimals)
            | Format::Dollars(decimals),
        ) => 0.5 * 0.1_f64.powi(*decimals as i32),
        _ => 0.0,
    };
    cell.value()
        .map(|value| if value.abs() < least { 0.0 } else { value })
}

/// The columns of one frame.
struct Layout {
    /// Position in the table, heading and width.
    columns: Vec<(usize, String, usize)>,
    gap: usize,
    has_marks: bool,
    /// The column, the range of its values and the cells that the bars get.
    bars: Option<(usize, Range, usize)>,
}

impl TableView {
    /// The size of a panel that shows all of the table.
    pub fn natural_size(&self) -> (u16, u16) {
        self.size(|width| width.full)
    }

    fn size(&self, cells: fn(Width) -> usize) -> (u16, u16) {
        let columns: usize = self.headed().map(|(.., width)| cells(width) + 2).sum();
        let width = (columns + 5)
            .max(self.table.title.width() + 6)
            .max(self.note.width() + 14);
        let fit = |cells: usize| u16::try_from(cells).unwrap_or(u16::MAX);
        (
            fit(width),
            fit(self.table.rows.len().max(1) + 3 + usize::from(self.lead.is_some())),
        )
    }

    fn draw_line(&mut self, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        self.hide();
        let parts = [
            printable(&self.table.title).into_owned(),
            self.message.clone(),
            self.note.clone(),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        let role = if self.focused {
            Role::Accent
        } else {
            Role::Muted
        };
        let text = format!(" {}", parts.join(" · "));
        Line::styled(shortened(&text, area.width.into()), theme.style(role)).render(area, buffer);
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let panel = Panel::new(printable(&self.table.title))
            .focused(self.focused)
            .stale(self.stale);
        self.hide();
        if self.order.is_empty() {
            let unmatched = format!("No row matches /{}. Esc shows them all.", self.filter);
            let message = if self.has_rows() {
                &unmatched
            } else {
                &self.message
            };
            return panel
                .note(&self.note)
                .draw_message(message, area, buffer, theme);
        }
        let lead = self.lead.iter().flat_map(|lead| {
            glyphs::wrapped(lead, usize::from(area.width.saturating_sub(4)).max(1))
        });
        let lead: Vec<_> = lead
            .filter(|line| !line.is_empty())
            .map(|line| Line::styled(format!(" {line}"), theme.style(Role::Strong)))
            .collect();
        let above = lead.len() as u16 + 1;
        let height = usize::from(area.height.saturating_sub(2 + above));
        let layout = self.layout(usize::from(area.width.saturating_sub(2)));
        self.cut = self.shown.len() - self.skipped - layout.columns.len();
        self.top = self.top.min(self.order.len().saturating_sub(height));
        self.top = self
            .top
            .max((self.cursor + 1).saturating_sub(height))
            .min(self.cursor);

        let inner = panel
            .note(self.remarks(height, area.width.into()))
            .draw(area, buffer, theme);
        let rows = self.order.iter().enumerate().skip(self.top);
        let lines = rows.map(|(place, &row)| {
            self.line(&self.table.rows[row], place == self.cursor, &layout, theme)
        });
        for (line, area) in lead
            .into_iter()
            .chain([self.heading(&layout, theme)])
            .chain(lines)
            .zip(inner.rows())
        {
            line.render(area, buffer);
        }
        self.room = Rect {
            y: inner.y + above,
            height: inner.height.saturating_sub(above),
            ..inner
        };
    }

    /// The columns that are not scrolled away.
    fn headed(&self) -> impl Iterator<Item = (usize, String, Width)> {
        let kept = self
            .shown
            .iter()
            .take(1)
            .chain(self.shown.iter().skip(1 + self.skipped));
        kept.map(|&(at, width)| {
            let column = &self.table.columns[at];
            let arrow = self
                .sort
                .filter(|sort| sort.key == column.key)
                .map(|s| if s.falling { "↓" } else { "↑" });
            let heading = format!("{}{}", printable(&column.title), arrow.unwrap_or_default());
            let [bare, full] = [width.bare, width.full].map(|cells| cells.max(heading.width()));
            (at, heading, Width { bare, full })
        })
    }

    /// The columns that have a claim to `room`, each with the cells that it gets if there are
    /// enough.
    fn claims(&self, room: usize) -> Vec<(usize, String, usize)> {
        let mut headed: Vec<_> = self.headed().collect();
        let bare = |headed: &[(_, _, Width)]| {
            headed
                .iter()
                .map(|(.., width)| width.bare + 1)
                .sum::<usize>()
        };
        let extra = |width: &Width| width.full - width.bare;
        let leading = headed.iter().find(|(.., width)| extra(width) > 0);
        let (leading, asked) = leading.map_or((0, 0), |(at, _, width)| {
            (*at, extra(width).min(STATION_CELLS))
        });
        // A column that is sorted by stays, and so does each once the operator scrolls.
        for &key in self.dull.iter().filter(|_| self.skipped == 0) {
            if bare(&headed) + asked > room && self.sort.is_none_or(|sort| sort.key != key) {
                headed.retain(|(at, ..)| self.table.columns[*at].key != key);
            }
        }
        // Stations yield to every column that is not dull. Where none is, all after the third count
        // as such.
        let needed = if self.dull.is_empty() {
            headed.len().min(3)
        } else {
            headed.len()
        };
        let granted = asked.min(room.saturating_sub(bare(&headed[..needed])));
        let granted = |at: usize| if at == leading { granted } else { 0 };
        let wanted = Vec::from_iter(
            headed
                .iter()
                .map(|(at, _, width)| extra(width).saturating_sub(granted(*at))),
        );
        let share = equal_share(
            &wanted,
            room.saturating_sub(bare(&headed) + granted(leading)),
        );
        (headed.into_iter().zip(wanted))
            .map(|((at, heading, width), wanted)| {
                (
                    at,
                    heading,
                    (width.bare + granted(at) + wanted.min(share)).min(width.full),
                )
            })
            .collect()
    }

    fn layout(&self, width: usize) -> Layout {
        let has_marks = self
            .table
            .rows
            .iter()
            .any(|row| matches!(row.tone, Tone::Alarm | Tone::Warning));
        let room = width.saturating_sub(2 + usize::from(has_marks));
        let headed = self.claims(room);
        let roomy = headed.iter().map(|(.., width)| width + 2).sum::<usize>();
        let gap = if roomy <= room + 1 { 2 } else { 1 };
        let (mut left, mut columns) = (room + gap - 1, Vec::new());
        let second = headed
            .get(1)
            .map_or(0, |(.., width)| LEAST_TEXT.min(*width) + gap);
        for (at, heading, width) in headed {
            // A long name gives way to the figure beside it.
            let width = if columns.is_empty() {
                width.min(left.saturating_sub(gap + second).max(LEAST_TEXT))
            } else {
                width
            };
            let can_cut = self.table.columns[at].align == Align::Left
                && (left > LEAST_TEXT || columns.is_empty());
            if width + gap > left && !can_cut {
                left = 0;
                break;
            }
            columns.push((at, heading, width.min(left.saturating_sub(gap))));
            left = left.saturating_sub(width + gap);
        }
        let bars = self
            .bar
            .and_then(|key| self.table.position(key))
            .filter(|_| left > *BAR_CELLS.start())
            .map(|at| {
                let values = self
                    .table
                    .rows
                    .iter()
                    .filter_map(|row| bar_value(&row.cells[at]));
                let range = values
                    .fold(Range::new(0.0, self.full_bar.unwrap_or(0.0)), |r, value| {
                        Range::new(r.min.min(value), r.max.max(value))
                    });
                (at, range, (left - gap).min(*BAR_CELLS.end()))
            })
            .filter(|(_, range, _)| range.width() > 0.0);
        Layout {
            columns,
            gap,
            has_marks,
            bars,
        }
    }

    fn heading(&self, layout: &Layout, theme: &Theme) -> Line<'static> {
        let cells = layout
            .columns
            .iter()
            .map(|(at, heading, width)| self.padded(heading, *at, *width, layout));
        let gutter = " ".repeat(2 + usize::from(layout.has_marks));
        Line::styled(
            gutter + &cells.collect::<String>() + &self.scale(layout),
            theme.style(Role::Muted),
        )
    }

    /// Over the bars: the values at their ends, and between those their column where there is room.
    fn scale(&self, layout: &Layout) -> String {
        let Some((at, range, width)) = layout.bars else {
            return String::new();
        };
        let is_percent = |row: &Row| matches!(row.cells[at], Cell::Number(_, Format::Percent(_)));
        let format = match range.max.max(-range.min) {
            _ if self.table.rows.iter().any(is_percent) => Format::Percent(0),
            10.0.. => Format::Fixed(0),
            _ => Format::Fixed(2),
        };
        let [low, high] = [range.min, range.max].map(|end| {
            if end == 0.0 {
                "0".into()
            } else {
                format.show(end)
            }
        });
        let Some(between) = width
            .checked_sub(low.len() + high.len())
            .filter(|cells| *cells > 0)
        else {
            return format!(
                " {:>width$}",
                if range.max >= -range.min { high } else { low }
            );
        };
        let title = Some(self.table.columns[at].title.as_str())
            .filter(|title| title.width() + 2 <= between);
        format!(" {low}{:^between$}{high}", title.unwrap_or_default())
    }

    fn line(&self, row: &Row, is_selected: bool, layout: &Layout, theme: &Theme) -> Line<'static> {
        let (mark, role) = match row.tone {
            Tone::Normal => (" ", Role::Normal),
            Tone::Muted => (" ", Role::Muted),
            Tone::Warning => (glyphs::WARNING, Role::Warning),
            Tone::Alarm => (glyphs::ALARM, Role::Alarm),
        };
        let is_lit = is_selected && self.focused;
        let lit = theme.selected(if matches!(role, Role::Warning | Role::Alarm) {
            role
        } else {
            Role::Accent
        });
        let style = |role| if is_lit { lit } else { theme.style(role) };
        let mut spans = vec![
            Span::styled(
                if is_selected { glyphs::SELECTED } else { " " },
                style(Role::Accent),
            ),
            Span::styled(
                format!("{} ", if layout.has_marks { mark } else { "" }),
                style(role),
            ),
        ];
        for (place, (at, _, width)) in layout.columns.iter().enumerate() {
            let role = match role {
                _ if place == 0 || role == Role::Muted => role,
                _ if self.table.columns[*at].key.ends_with(CHANGE) => Role::WhatIf,
                _ => Role::Normal,
            };
            let role = if self.stale && role == Role::Normal {
                Role::Muted
            } else {
                role
            };
            spans.push(Span::styled(
                self.padded(&row.cells[*at].to_string(), *at, *width, layout),
                style(role),
            ));
        }
        if let Some((value, range, width)) = layout
            .bars
            .and_then(|(at, r, w)| Some((bar_value(&row.cells[at])?, r, w)))
        {
            let cells = if range.min < 0.0 {
                signed_bar(value, range, width)
            } else {
                bar(value / range.max, width)
            };
            let level = value / range.max.max(-range.min);
            let style = match role {
                Role::Normal if self.full_bar.is_some() => theme.style(Role::Accent),
                Role::Normal if level.abs() <= 0.2 => theme.style(Role::Muted),
                // Short of red, which is for alarms.
                Role::Normal => theme.heat(level.min(0.44)),
                // The mark and the name carry an alarm's colour; a column of red bars would drown
                // them.
                _ => theme.style(Role::Muted),
            };
            spans.push(Span::styled(
                format!(" {cells}"),
                if self.stale {
                    theme.style(Role::Muted)
                } else {
                    style
                },
            ));
        }
        Line::from(spans)
    }

    /// A cell with the gap that follows it.
    fn padded(&self, text: &str, column: usize, width: usize, layout: &Layout) -> String {
        let text = shortened(text, width);
        let (padding, gap) = (
            " ".repeat(width.saturating_sub(text.width())),
            " ".repeat(layout.gap),
        );
        match self.table.columns[column].align {
            Align::Left => format!("{text}{padding}{gap}"),
            Align::Right => format!("{padding}{text}{gap}"),
        }
    }

    fn remarks(&self, height: usize, width: usize) -> String {
        let mut remarks: Vec<_> = [
            (!self.filter.is_empty()).then(|| format!("/{}", self.filter)),
            (self.skipped > 0).then(|| format!("← {}", self.skipped)),
            (!self.note.is_empty()).then(|| self.note.clone()),
            (self.order.len() > height)
                .then(|| format!("{}/{}", self.cursor + 1, self.order.len())),
            (self.cut > 0).then(|| format!("{} more →", self.cut)),
        ]
        .into_iter()
        .flatten()
        .collect();
        while remarks.len() > 1 && remarks.join(" · ").width() + 4 > width {
            remarks.pop();
        }
        remarks.join(" · ")
    }
}
