//! Screens and keys.

mod command;
mod context;
mod error;
mod event_loop;
mod glyphs;
mod input;
mod key;
mod keyboard;
mod map;
mod panel;
mod paper;
mod paths;
mod plot;
mod screen;
mod screens;
mod shell;
mod signals;
mod stack;
mod tab;
mod table;
mod terminal;
#[cfg(test)]
mod testing;
mod theme;

pub use event_loop::run;
pub use screens::drill::tab as drill_tab;
pub use shell::check_binding;
pub use tab::Tab;
pub use terminal::obstacle;
pub use theme::Palette;

/// What the flags and the configuration decide.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub palette: theme::Palette,
    pub ascii: bool,
    pub mouse: bool,
    /// Leaves out every command that takes a path or leads to the shell.
    pub restricted: bool,
    /// Commands, each with the keys that replace its own.
    pub keys: Vec<(String, Vec<String>)>,
}
