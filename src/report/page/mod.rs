//! A report as one file to hand to a colleague, in HTML or Markdown. It refers to no other file,
//! and runs no script.

mod markup;
mod outline;
#[cfg(test)]
mod tests;

pub use markup::Markup;

use super::svg::DrawError;
use super::{Picture, Report};

#[derive(Debug, thiserror::Error)]
pub enum PageError {
    #[error("{0}: a report is written as .html or .md; end its name in one of those")]
    Name(String),
    #[error("a plot of the report cannot be drawn: {0}")]
    Drawing(#[from] DrawError),
    #[error("the report cannot be laid out: {0}")]
    Template(#[from] upon::Error),
}

pub struct Page {
    pub report: Report,
    /// What was studied, as pairs such as `Edits` and a list of them.
    pub facts: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    pub pictures: Vec<Picture>,
    /// The words of the command that gives the figures again.
    pub command: Vec<String>,
    pub all_rows: bool,
}

impl Page {
    pub fn render(&self, markup: Markup) -> Result<String, PageError> {
        Ok(markup.render(&outline::Outline::of(self)?)?)
    }
}
