//! What a screen is.

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::command::Command;
pub use super::context::Context;
use super::paper::Paper;
use super::plot::Figure;
use super::table::TableView;
use super::theme::Theme;
use crate::desk::Desk;
use crate::grid::Element;

/// One tab of the console. It keeps its own selection and jobs; the state of the grid is the
/// desk's.
pub trait Screen {
    fn title(&self) -> &'static str;

    /// The screen's own commands, in the order of the footer. The shell adds those for tables and
    /// for the desk.
    fn commands() -> Vec<Command<Self>>
    where
        Self: Sized;

    /// Polls jobs, starts those that are due and rebuilds tables. It runs before each command and
    /// each frame while the screen is on display, so it must be cheap when nothing has changed.
    fn update(&mut self, context: &mut Context);

    /// For a screen that drives the desk: runs whenever the console wakes, whichever screen is on
    /// display, and says how soon it has to run again.
    fn tick(&mut self, _context: &mut Context) -> Option<Duration> {
        None
    }

    /// Whether in a low window it wants the row of a what-if's counts.
    fn needs_every_row(&self) -> bool {
        false
    }

    /// `area` may be of any size.
    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme);

    /// The tables that the operator can reach now, in the order of the tab key. The shell keeps one
    /// of them focused, and gives it the keys to move, sort, filter, copy and export.
    fn tables(&mut self) -> Vec<&mut TableView> {
        Vec::new()
    }

    /// The plot that goes with the focused table, for when it is to have the whole screen.
    fn figure(&self, _desk: &Desk) -> Option<Figure> {
        None
    }

    /// What `report` writes here, where that is not the what-if or the live grid.
    fn paper(&self, _desk: &Desk) -> Option<Paper> {
        None
    }

    /// What `trip` and the what-if menu act on.
    fn selection(&mut self, _desk: &Desk) -> Option<Element> {
        self.tables()
            .into_iter()
            .find(|table| table.is_focused())?
            .subject()
    }
}
