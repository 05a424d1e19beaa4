//! A plot as SVG.

use plotters::prelude::{
    ChartBuilder, Circle, Color, DashedLineSeries, EmptyElement, LineSeries, PathElement, RGBColor,
    Text,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Ink, Place, Plot};
use crate::grid::Range;
use crate::report::svg::{DrawError, SERIES, Sheet, colour, drawn, lettering};
use crate::report::{Format, Role, printable};

const SIZE: (u32, u32) = (860, 360);
const LEGEND_HEIGHT: u32 = 26;
const TEXT: i32 = 16;
/// The mean width of a letter of that size.
const LETTER: i32 = 8;
const GRID: RGBColor = RGBColor(232, 235, 238);

impl Plot {
    /// `None` if there is nothing to show.
    pub(in crate::report) fn to_svg(&self) -> Result<Option<String>, DrawError> {
        let (Some(x), Some(y)) = (self.extent(0), self.extent(1)) else {
            return Ok(None);
        };
        let draw = |sheet: &Sheet| {
            let (legend, field) = sheet.split_vertically(LEGEND_HEIGHT);
            self.draw_legend(&legend)?;
            self.draw_field(&field, padded(x, 0.02), padded(y, 0.08))
        };
        drawn(SIZE, draw).map(Some)
    }

    /// Above the field, where it hides no curve.
    fn draw_legend(&self, sheet: &Sheet) -> Result<(), DrawError> {
        let style = lettering(TEXT, colour(Role::Normal)).pos(Pos::new(HPos::Left, VPos::Center));
        let mut x = 90;
        for (series, ink, _) in self.dressed().filter(|(one, ..)| !one.name.is_empty()) {
            let name = printable(&series.name);
            sheet.draw(&Circle::new((x, 14), 5, of_ink(ink).filled()))?;
            sheet.draw_text(&name, &style, (x + 10, 14))?;
            x += 36 + LETTER * name.chars().count() as i32;
        }
        Ok(())
    }

    fn draw_field(&self, sheet: &Sheet, x: Range, y: Range) -> Result<(), DrawError> {
        let mut chart = ChartBuilder::on(sheet)
            .margin_right(30)
            .x_label_area_size(44)
            .y_label_area_size(84)
            .build_cartesian_2d(x.min..x.max, y.min..y.max)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(colour(Role::Muted))
            .label_style(lettering(TEXT, colour(Role::Normal)))
            .x_label_formatter(&|value| tick(*value))
            .y_label_formatter(&|value| tick(*value))
            .x_desc(printable(&self.x_title))
            .y_desc(printable(&self.y_title))
            .draw()?;
        for (series, ink, _) in self.dressed() {
            let (points, paint) = (series.points.iter().copied(), of_ink(ink));
            if series.joined && series.points.len() > 1 {
                let width = if ink == Role::Muted.into() { 1 } else { 2 };
                chart.draw_series(LineSeries::new(points, paint.stroke_width(width)))?;
            } else {
                chart.draw_series(points.map(|point| Circle::new(point, 3, paint.filled())))?;
            }
        }
        for note in &self.notes {
            let paint = colour(note.role);
            let dashed = |ends: [_; 2]| DashedLineSeries::new(ends, 5, 4, paint.into());
            let at = match note.place {
                Place::Point(point, _) => {
                    let diamond = [(0, -7), (7, 0), (0, 7), (-7, 0), (0, -7)];
                    let mark = PathElement::new(diamond, paint.stroke_width(2));
                    chart.draw_series([EmptyElement::at(point) + mark])?;
                    point
                }
                Place::AtX(at) => {
                    chart.draw_series(dashed([(at, y.min), (at, y.max)]))?;
                    (at, y.min)
                }
                Place::AtY(at) => {
                    chart.draw_series(dashed([(x.min, at), (x.max, at)]))?;
                    (x.max, at)
                }
            };
            // A label runs towards the middle.
            let (side, shift) = match at.0 > x.min.midpoint(x.max) {
                true => (HPos::Right, -10),
                false => (HPos::Left, 10),
            };
            let style = lettering(TEXT, paint).pos(Pos::new(side, VPos::Bottom));
            let label = Text::new(printable(&note.label).into_owned(), (shift, -5), style);
            chart.draw_series([EmptyElement::at(at) + label])?;
        }
        Ok(())
    }
}

fn of_ink(ink: Ink) -> RGBColor {
    match ink {
        Ink::Role(role) => colour(role),
        Ink::Series(index) => SERIES[index % SERIES.len()],
    }
}

/// With a share of its width on each side. A flat range gets a width, so that noise stays flat.
fn padded(range: Range, share: f64) -> Range {
    let magnitude = range.min.abs().max(range.max.abs());
    let pad = match range.width() <= 1e-6 * magnitude.max(1.0) {
        true => (0.01 * magnitude).max(0.01),
        false => share * range.width(),
    };
    Range::new(range.min - pad, range.max + pad)
}

/// A round value, with the decimals that it has.
fn tick(value: f64) -> String {
    let text = Format::Fixed(if value.abs() < 1e6 { 7 } else { 1 }).show(value);
    text.trim_end_matches('0').trim_end_matches('.').into()
}
