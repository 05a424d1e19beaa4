//! A whole frame: the header, the screen, any dialog and message over it, and the footer.

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect, Size};
use ratatui::widgets::{Clear, Paragraph, Widget, Wrap};
use unicode_width::UnicodeWidthStr;

use super::Shell;
use super::ui::Enlarged;
use crate::console::glyphs;
use crate::console::theme::Role;

const LEAST: Size = Size::new(60, 16);
const MOST_MESSAGE_LINES: usize = 4;

impl Shell {
    pub fn draw(&mut self, frame: &mut Frame) {
        if let Some(cursor) = self.render(frame.buffer_mut()) {
            frame.set_cursor_position(cursor);
        }
    }

    /// Returns where the cursor belongs, if it is to be seen.
    pub fn render(&mut self, buffer: &mut Buffer) -> Option<Position> {
        let area = buffer.area;
        let cursor = if area.width < LEAST.width || area.height < LEAST.height {
            let text = format!(
                "Too small: gridwolf needs {}×{}, not {}×{}.",
                LEAST.width, LEAST.height, area.width, area.height
            );
            Paragraph::new(text)
                .wrap(Wrap { trim: true })
                .render(area, buffer);
            None
        } else {
            self.render_all(area, buffer)
        };
        glyphs::finish(buffer, self.theme.ascii);
        cursor
    }

    fn render_all(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        let below = self.draw_header(area, buffer);
        let [body, upper, lower] =
            below.layout(&Layout::vertical([Constraint::Fill(1), 1.into(), 1.into()]));
        self.draw_screen(body, buffer);
        if let Some(dialog) = self.ui.dialogs.last_mut() {
            let (width, height) = dialog.table.natural_size();
            let room = body.centered(Constraint::Length(width), Constraint::Length(height));
            buffer.set_style(
                body,
                ratatui::style::Style::reset().patch(self.theme.style(Role::Muted)),
            );
            Clear.render(room, buffer);
            dialog.table.draw(room, buffer, &self.theme);
        }
        self.draw_message(body, buffer);
        self.draw_footer([upper, lower], buffer)
    }

    fn draw_screen(&mut self, area: Rect, buffer: &mut Buffer) {
        let (screen, theme) = (self.ui.tabs[self.ui.current].page.screen(), &self.theme);
        let drawn = self.ui.enlarged.and_then(|(_, enlarged)| match enlarged {
            Enlarged::Plot => screen
                .figure(&self.desk)
                .map(|figure| figure.draw(area, buffer, theme)),
            Enlarged::Table => {
                let mut tables = screen.tables();
                // The others are not on the screen, so a click must not find them.
                tables.iter_mut().for_each(|table| table.hide());
                let focused = tables.into_iter().find(|table| table.is_focused());
                focused.map(|table| table.draw(area, buffer, theme))
            }
        });
        if drawn.is_none() {
            screen.draw(area, buffer, &self.desk, theme);
        }
    }

    /// Over the bottom border of the screen, where it hides no figure unless it is long.
    fn draw_message(&self, body: Rect, buffer: &mut Buffer) {
        let Some((role, text)) = &self.ui.message else {
            return;
        };
        let mark = match role {
            Role::Alarm => glyphs::ALARM,
            Role::Warning => glyphs::WARNING,
            _ => "›",
        };
        let text = format!("{mark} {text}");
        let width = usize::from(body.width) - 2;
        // Wrapping at words wastes the end of each line.
        let lines = if text.width() <= width {
            1
        } else {
            text.width().div_ceil(width - 12).min(MOST_MESSAGE_LINES)
        };
        let room = Rect {
            y: body.bottom() - lines as u16,
            height: lines as u16,
            ..body
        };
        Clear.render(room, buffer);
        let style = self.theme.style(if *role == Role::Normal {
            Role::Strong
        } else {
            *role
        });
        Paragraph::new(text)
            .style(style)
            .wrap(Wrap { trim: true })
            .render(
                Rect {
                    x: room.x + 1,
                    width: room.width - 2,
                    ..room
                },
                buffer,
            );
    }
}
