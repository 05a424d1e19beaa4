//! A plot as data: curves and points on two axes, with a legend, marked points and rules. It is
//! laid out on a grid of glyphs, which a page prints and the console paints.

mod axis;
mod canvas;
mod dots;
mod layout;
mod svg;
#[cfg(test)]
mod tests;

pub use canvas::Ink;

use super::Role;

pub type Point = (f64, f64);

/// Values beyond this are left out, like those that are not finite.
const LARGEST: f64 = 1e15;

#[derive(Clone, Debug)]
pub struct Series {
    points: Vec<Point>,
    joined: bool,
    name: String,
    ink: Option<Ink>,
}

impl Series {
    pub fn line(points: impl IntoIterator<Item = Point>) -> Self {
        let points = points
            .into_iter()
            .filter(|&(x, y)| x.abs() < LARGEST && y.abs() < LARGEST)
            .collect();
        Self {
            points,
            joined: true,
            name: String::new(),
            ink: None,
        }
    }

    pub fn points(points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            joined: false,
            ..Self::line(points)
        }
    }

    /// Puts the series in the legend, and a marker of its own on it.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// In place of the next colour.
    pub fn ink(self, ink: impl Into<Ink>) -> Self {
        Self {
            ink: Some(ink.into()),
            ..self
        }
    }
}

#[derive(Clone, Debug)]
enum Place {
    Point(Point, char),
    AtX(f64),
    AtY(f64),
}

/// A marked point or a rule.
#[derive(Clone, Debug)]
struct Note {
    place: Place,
    label: String,
    role: Role,
}

/// The axes span every series and note. Later series lie on top of earlier ones.
#[derive(Clone, Debug)]
pub struct Plot {
    x_title: String,
    y_title: String,
    series: Vec<Series>,
    notes: Vec<Note>,
}

impl Plot {
    pub fn new(x_title: impl Into<String>, y_title: impl Into<String>) -> Self {
        Self {
            x_title: x_title.into(),
            y_title: y_title.into(),
            series: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// A glyph at a point, with its label beside it where there is room.
    pub fn mark(self, point: Point, glyph: &str, label: impl Into<String>, role: Role) -> Self {
        self.note(
            Place::Point(point, glyph.chars().next().unwrap_or(' ')),
            label.into(),
            role,
        )
    }

    /// An upright dashed line.
    pub fn rule_x(self, x: f64, label: impl Into<String>, role: Role) -> Self {
        self.note(Place::AtX(x), label.into(), role)
    }

    /// A level dashed line.
    pub fn rule_y(self, y: f64, label: impl Into<String>, role: Role) -> Self {
        self.note(Place::AtY(y), label.into(), role)
    }

    fn note(mut self, place: Place, label: String, role: Role) -> Self {
        if place
            .coordinates()
            .into_iter()
            .flatten()
            .all(|value| value.abs() < LARGEST)
        {
            self.notes.push(Note { place, label, role });
        }
        self
    }
}

impl Place {
    fn coordinates(&self) -> [Option<f64>; 2] {
        match *self {
            Self::Point((x, y), _) => [Some(x), Some(y)],
            Self::AtX(x) => [Some(x), None],
            Self::AtY(y) => [None, Some(y)],
        }
    }
}
