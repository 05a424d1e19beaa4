//! A drawing for a written page.

use super::map::OneLine;
use super::plot::Plot;
use super::svg::DrawError;

pub struct Picture {
    pub title: String,
    /// How to read it.
    pub caption: String,
    drawing: Drawing,
}

enum Drawing {
    Plot(Plot),
    Map(OneLine),
}

impl Picture {
    pub fn plot(title: impl Into<String>, plot: Plot) -> Self {
        Self::new(title.into(), Drawing::Plot(plot))
    }

    pub fn map(title: impl Into<String>, map: OneLine) -> Self {
        Self::new(title.into(), Drawing::Map(map))
    }

    fn new(title: String, drawing: Drawing) -> Self {
        Self {
            title,
            caption: String::new(),
            drawing,
        }
    }

    pub fn captioned(self, caption: impl Into<String>) -> Self {
        Self {
            caption: caption.into(),
            ..self
        }
    }

    /// `None` if there is nothing to show.
    pub(super) fn to_svg(&self) -> Result<Option<String>, DrawError> {
        match &self.drawing {
            Drawing::Plot(plot) => plot.to_svg(),
            Drawing::Map(map) => map.to_svg().map(Some),
        }
    }
}
