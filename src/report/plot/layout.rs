//! Where the axes, curves and labels of a plot go on a grid of glyphs.

use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use super::canvas::{Area, Canvas, Ink, Position};
use super::dots::Dots;
use super::{Note, Place, Plot, Point, Series};
use crate::grid::Range;
use crate::report::{Role, abridged};

/// What tells named series apart without colour. They differ in ASCII too.
const MARKERS: [char; 6] = ['●', '○', '■', '×', '+', '▾'];

impl Plot {
    /// Blank if there is nothing to show or no room for it. With `ascii`, curves are not drawn in
    /// Braille dots.
    pub fn lay_out(&self, width: u16, height: u16, ascii: bool) -> Canvas {
        let mut canvas = Canvas::new(width, height);
        let Some(frame) = self.frame(width, height) else {
            return canvas;
        };
        self.draw_heading(&mut canvas);
        self.draw_axes(&frame, &mut canvas);
        let (marks, rules): (Vec<_>, _) = self
            .notes
            .iter()
            .partition(|note| matches!(note.place, Place::Point(..)));
        rules
            .into_iter()
            .for_each(|rule| frame.draw_note(rule, &mut canvas));
        self.draw_series(&frame, ascii, &mut canvas);
        marks
            .into_iter()
            .for_each(|mark| frame.draw_note(mark, &mut canvas));
        self.notes
            .iter()
            .filter(|note| !note.label.is_empty())
            .for_each(|note| frame.label(note, &mut canvas));
        canvas
    }

    /// Of x (0) or y (1).
    pub(super) fn extent(&self, coordinate: usize) -> Option<Range> {
        let of_series = self
            .series
            .iter()
            .flat_map(|series| &series.points)
            .map(|&(x, y)| [x, y][coordinate]);
        let of_notes = self
            .notes
            .iter()
            .filter_map(|note| note.place.coordinates()[coordinate]);
        let values = of_series
            .chain(of_notes)
            .map(|value| Range::new(value, value));
        values.reduce(|a, b| Range::new(a.min.min(b.min), a.max.max(b.max)))
    }

    /// A row above the field holds the y title and the legend, and two below it hold the x axis.
    fn frame(&self, width: u16, height: u16) -> Option<Frame> {
        let height = height.checked_sub(3)?;
        let y = Axis::new(self.extent(1)?, height, |_| {
            (1 + usize::from(height) / 5).min(4)
        })?;
        let margin = y.label_width() as u16 + 2;
        let width = width.checked_sub(margin)?;
        let x = Axis::new(self.extent(0)?, width, |axis| axis.label_width() + 4)?;
        Some(Frame {
            field: Area {
                x: margin,
                y: 1,
                width,
                height,
            },
            x,
            y,
        })
    }

    /// Each series with its ink and, when it is named, its marker.
    pub(super) fn dressed(&self) -> impl Iterator<Item = (&Series, Ink, Option<char>)> {
        let mut markers = MARKERS.into_iter().cycle();
        self.series.iter().enumerate().map(move |(index, series)| {
            let marker = if series.name.is_empty() {
                None
            } else {
                markers.next()
            };
            (series, series.ink.unwrap_or(Ink::Series(index)), marker)
        })
    }

    fn draw_heading(&self, canvas: &mut Canvas) {
        let mut end = canvas.write((0, 0), &self.y_title, Role::Muted);
        let named = self.series.iter().filter(|series| !series.name.is_empty());
        let share = usize::from(canvas.width() - end) / named.count().max(1);
        for (series, ink, marker) in self.dressed() {
            let Some(marker) = marker else { continue };
            let name = abridged(&series.name, share.saturating_sub(4));
            if usize::from(end) + name.width() + 4 <= canvas.width().into() {
                end = canvas.write((end, 0), &format!("  {marker} "), ink);
                end = canvas.write((end, 0), &name, Role::Normal);
            }
        }
    }

    fn draw_axes(&self, Frame { field, x, y }: &Frame, canvas: &mut Canvas) {
        let (left, bottom) = (field.x - 1, field.y + field.height);
        (field.y..bottom).for_each(|row| canvas.put((left, row), '│', Role::Muted));
        let width = y.label_width();
        for (cell, label) in y.ticks() {
            canvas.write(
                (0, bottom - 1 - cell),
                &format!("{label:>width$} ┤"),
                Role::Muted,
            );
        }
        canvas.write(
            (left, bottom),
            &format!("└{}", "─".repeat(field.width.into())),
            Role::Muted,
        );
        let title_start = canvas.width().saturating_sub(self.x_title.width() as u16);
        canvas.write((title_start, bottom + 1), &self.x_title, Role::Muted);
        for (cell, label) in x.ticks() {
            canvas.put((field.x + cell, bottom), '┬', Role::Muted);
            let start = (field.x + cell).saturating_sub(label.width() as u16 / 2);
            if start + (label.width() as u16) < title_start {
                canvas.write((start, bottom + 1), &label, Role::Muted);
            }
        }
    }

    fn draw_series(&self, frame: &Frame, ascii: bool, canvas: &mut Canvas) {
        let mut dots = Dots::new(frame.field);
        for (series, ink, _) in self.dressed().filter(|(series, ..)| series.joined) {
            for (&from, &to) in series
                .points
                .first()
                .into_iter()
                .chain(&series.points)
                .zip(&series.points)
            {
                dots.line(frame.place(from), frame.place(to), ink);
            }
        }
        dots.draw(canvas, ascii);
        for (index, (series, ink, marker)) in self.dressed().enumerate() {
            if !series.joined {
                series
                    .points
                    .iter()
                    .for_each(|&point| canvas.put(frame.cell(point), marker.unwrap_or('•'), ink));
            } else if let Some(marker) = marker {
                // Staggered, so that curves that run together each show a marker.
                let along = (index + 1) * series.points.len() / (self.series.len() + 1);
                series
                    .points
                    .get(along)
                    .into_iter()
                    .for_each(|&point| canvas.put(frame.cell(point), marker, ink));
            }
        }
    }
}

/// The cells inside the axes, and their scales.
struct Frame {
    field: Area,
    x: Axis,
    y: Axis,
}

impl Frame {
    /// In cells from the field's top left corner.
    fn place(&self, (x, y): Point) -> (f64, f64) {
        (
            self.x.place(x),
            f64::from(self.field.height) - self.y.place(y),
        )
    }

    fn cell(&self, point: Point) -> Position {
        let (x, y) = self.place(point);
        let Area {
            x: left,
            y: top,
            width,
            height,
        } = self.field;
        (
            left + (x as u16).min(width - 1),
            top + (y as u16).min(height - 1),
        )
    }

    /// The cells of a note's glyphs, the one that its label goes beside first.
    fn cells(&self, place: &Place) -> (Vec<Position>, char) {
        let field = self.field;
        match *place {
            Place::Point(point, glyph) => (vec![self.cell(point)], glyph),
            Place::AtX(x) => (
                Area {
                    x: self.cell((x, 0.0)).0,
                    width: 1,
                    ..field
                }
                .positions()
                .collect(),
                '╎',
            ),
            Place::AtY(y) => (
                Area {
                    y: self.cell((0.0, y)).1,
                    height: 1,
                    ..field
                }
                .positions()
                .collect(),
                '╌',
            ),
        }
    }

    fn draw_note(&self, note: &Note, canvas: &mut Canvas) {
        let (cells, glyph) = self.cells(&note.place);
        cells
            .into_iter()
            .for_each(|cell| canvas.put(cell, glyph, note.role));
    }

    /// Writes a note's label beside it where it hides nothing but a rule, or else only the dots of
    /// a curve.
    fn label(&self, note: &Note, canvas: &mut Canvas) {
        let width = note.label.width() as u16;
        let spots = self.cells(&note.place).0.into_iter().flat_map(|(x, y)| {
            let starts = [Some(x + 2), x.checked_sub(width + 1)]
                .into_iter()
                .flatten();
            [y, y - 1, y + 1].into_iter().flat_map(move |y| {
                starts.clone().map(move |x| Area {
                    x,
                    y,
                    width,
                    height: 1,
                })
            })
        });
        let hidden = |position| match canvas.first_char(position) {
            ' ' | '╌' => 0,
            '\u{2800}'..='\u{28ff}' | '\'' | '_' | '|' | ':' | '-' => 1,
            _ => 100,
        };
        let inside = spots.filter(|spot| self.field.contains(*spot));
        let costed = inside.map(|spot| (spot.positions().map(hidden).sum::<u32>(), spot));
        if let Some((..100, spot)) = costed.min_by_key(|(cost, _)| *cost) {
            canvas.write((spot.x, spot.y), &note.label, note.role);
        }
    }
}
