//! A diagram's glyphs, and the search for room for a label.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthChar;

use crate::report::map::cells::{Cell, Sheet};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Ink {
    #[default]
    None,
    /// With the ways in which the wires leave the cell.
    Wire(u8),
    Bar,
    Text,
}

pub struct Canvas {
    cells: Sheet<(Ink, char, Style)>,
    /// The columns that are in the window. A label that is cut reads as another number.
    seen: Range<i32>,
}

impl Canvas {
    pub fn new(size: [i32; 2], seen: Range<i32>) -> Self {
        Self {
            seen,
            cells: Sheet::new(size, (Ink::None, ' ', Style::new())),
        }
    }

    /// `None` beyond the edge.
    pub fn ink(&self, cell: Cell) -> Option<Ink> {
        self.cells.get(cell).map(|&(ink, ..)| ink)
    }

    pub fn is_seen(&self, mut columns: Range<i32>) -> bool {
        columns.all(|x| self.seen.contains(&x))
    }

    pub fn put(&mut self, cell: Cell, ink: Ink, glyph: char, style: Style) {
        self.cells
            .change(cell, |content| *content = (ink, glyph, style));
    }

    /// A wide character covers the cell after it too.
    pub fn write(&mut self, [mut x, y]: Cell, text: &str, style: Style) {
        for glyph in text.chars() {
            for glyph in [glyph, ' '].into_iter().take(glyph.width().unwrap_or(0)) {
                self.put([x, y], Ink::Text, glyph, style);
                x += 1;
            }
        }
    }

    /// Writes a text at the first of `starts` where it hides nothing and touches no other text, if
    /// there is one.
    pub fn label(
        &mut self,
        text: &str,
        style: Style,
        starts: impl IntoIterator<Item = Cell>,
    ) -> bool {
        let width = width(text);
        let fits = |&[x, y]: &Cell| {
            self.is_seen(x..x + width)
                && (x..x + width).all(|x| self.ink([x, y]) == Some(Ink::None))
                && [x - 1, x + width]
                    .into_iter()
                    .all(|x| self.ink([x, y]) != Some(Ink::Text))
        };
        let start = starts.into_iter().find(fits);
        start
            .inspect(|&start| self.write(start, text, style))
            .is_some()
    }

    /// `corner` is the cell that goes to the top left of `area`.
    pub fn show(&self, corner: Cell, area: Rect, buffer: &mut Buffer) {
        for position in area.intersection(buffer.area).positions() {
            let cell = [
                corner[0] + i32::from(position.x - area.x),
                corner[1] + i32::from(position.y - area.y),
            ];
            if let Some(&(_, glyph, style)) = self.cells.get(cell) {
                buffer[position].set_char(glyph).set_style(style);
            }
        }
    }
}

pub fn width(text: &str) -> i32 {
    text.chars()
        .filter_map(UnicodeWidthChar::width)
        .sum::<usize>() as i32
}
