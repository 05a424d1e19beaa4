//! What every drawing of a page shares: its sheet, its colours and its lettering.

use plotters::coord::Shift;
use plotters::drawing::DrawingAreaErrorKind;
use plotters::prelude::{
    Color, DrawingArea, IntoDrawingArea, IntoFont, RGBColor, SVGBackend, TextStyle, WHITE,
};

use super::Role;

pub(super) type Sheet<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type DrawError = DrawingAreaErrorKind<std::io::Error>;

/// Okabe and Ito's, which the colour-blind tell apart.
pub(super) const SERIES: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
];

/// The backend escapes every text.
pub(super) fn drawn(
    size: (u32, u32),
    draw: impl FnOnce(&Sheet) -> Result<(), DrawError>,
) -> Result<String, DrawError> {
    let mut svg = String::new();
    let sheet = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    sheet.fill(&WHITE)?;
    draw(&sheet)?;
    sheet.present()?;
    drop(sheet);
    Ok(svg)
}

pub(super) fn colour(role: Role) -> RGBColor {
    match role {
        Role::Normal | Role::Strong => RGBColor(31, 35, 40),
        Role::Muted => RGBColor(140, 149, 159),
        Role::Accent => SERIES[0],
        Role::Good => RGBColor(26, 127, 55),
        Role::Warning => RGBColor(176, 112, 0),
        Role::Alarm => RGBColor(207, 34, 46),
        Role::WhatIf => RGBColor(130, 80, 223),
    }
}

pub(super) fn lettering(size: i32, colour: RGBColor) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&colour.to_rgba())
}
