//! A one-line diagram as SVG.

use plotters::element::DashedPathElement;
use plotters::prelude::{Circle, Color, PathElement, Polygon, RGBColor, Rectangle, WHITE};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::bar::Bar;
use super::cells::{Cell, Way};
use super::diagram::{Diagram, Scale};
use super::graph::Graph;
use super::layout::Layout;
use crate::grid::{BranchId, BusId, Network};
use crate::report::svg::{DrawError, SERIES, Sheet, colour, drawn, lettering};
use crate::report::{Role, shortened};

/// The pixels of a cell, and those around the diagram.
const CELL: [i32; 2] = [8, 16];
const MARGIN: i32 = 24;
const ZOOM: usize = 1;
/// What fits between two buses at that zoom.
const STATION_LETTERS: usize = 14;

#[derive(Clone, Debug)]
pub struct BusLook {
    /// Empty where it has no name.
    pub station: String,
    /// Its price or voltage.
    pub figure: String,
    /// From −1, blue, to 1, red; `None` when it is dead.
    pub heat: Option<f64>,
    pub has_running_unit: bool,
}

#[derive(Clone, Debug)]
pub struct BranchLook {
    pub role: Role,
    pub label: String,
    /// From its from bus; `None` when it is open.
    pub mw: Option<f64>,
}

/// Some buses of a network, laid out, with what to show of each bus and branch.
pub struct OneLine {
    size: [i32; 2],
    bars: Vec<(Bar, String, BusLook)>,
    wires: Vec<(Vec<Cell>, BranchLook)>,
}

impl OneLine {
    pub fn new(
        network: &Network,
        buses: Vec<BusId>,
        bus: impl Fn(BusId) -> BusLook,
        branch: impl Fn(BranchId) -> BranchLook,
    ) -> Self {
        let number = |id: BusId| network.buses[id].number;
        let largest = buses.iter().copied().map(number).max().unwrap_or_default();
        let layout = Layout::new(network, Graph::new(network).part(network, buses), None);
        let diagram = Diagram::new(&layout, Scale::least(largest, ZOOM));
        let dressed = |bar: Bar| {
            let (name, look) = (number(bar.bus).to_string(), bus(bar.bus));
            (bar, name, look)
        };
        Self {
            size: diagram.size,
            bars: diagram.bars.into_iter().map(dressed).collect(),
            wires: (diagram.wires.into_iter())
                .map(|wire| (wire.path, branch(wire.branch)))
                .collect(),
        }
    }

    /// The arrow of its flow and its label, half way along its longest straight run.
    fn mark_wire(&self, sheet: &Sheet, path: &[Cell], look: &BranchLook) -> Result<(), DrawError> {
        let corners = corners(path);
        let runs = corners
            .windows(2)
            .map(|ends| (pixel(ends[0]), pixel(ends[1])));
        let Some((from, to)) =
            runs.max_by_key(|(from, to)| (to.0 - from.0).abs() + (to.1 - from.1).abs())
        else {
            return Ok(());
        };
        let way = Way::between([0, 0], [(to.0 - from.0).signum(), (to.1 - from.1).signum()]);
        let (x, y) = (from.0.midpoint(to.0), from.1.midpoint(to.1));
        if let Some(mw) = look.mw.filter(|mw| mw.abs() >= 0.05) {
            let [dx, dy] = if mw > 0.0 { way } else { way.reversed() }.step([0, 0]);
            let head = [(7, 0), (-3, 5), (-3, -5)]
                .map(|(along, aside)| (x + along * dx - aside * dy, y + along * dy + aside * dx));
            sheet.draw(&Polygon::new(head, colour(look.role).filled()))?;
        }
        // The figures of a row of buses stand just above it.
        let is_over_bars = (self.bars.iter())
            .any(|(bar, ..)| (1..=2 * CELL[1]).contains(&(pixel([0, bar.row]).1 - y)));
        let at = match way.is_level() {
            true => (x, if is_over_bars { y - 13 } else { y + 13 }),
            false => (x + 8 + half_width(&look.label, 16), y),
        };
        write(sheet, &look.label, at, 16, colour(look.role))
    }

    pub(in crate::report) fn to_svg(&self) -> Result<String, DrawError> {
        let [width, height] = [0, 1].map(|axis| (self.size[axis] * CELL[axis] + 2 * MARGIN) as u32);
        drawn((width, height), |sheet| {
            let wires = || self.wires.iter().filter(|(path, _)| path.len() > 1);
            wires().try_for_each(|(path, look)| draw_wire(sheet, path, look))?;
            (self.bars.iter())
                .try_for_each(|(bar, name, look)| draw_bar(sheet, bar, name, look))?;
            wires().try_for_each(|(path, look)| self.mark_wire(sheet, path, look))
        })
    }
}

fn pixel([x, y]: Cell) -> (i32, i32) {
    (MARGIN + x * CELL[0], MARGIN + y * CELL[1])
}

/// With both ends.
fn corners(path: &[Cell]) -> Vec<Cell> {
    let way = |at: usize| Way::between(path[at], path[at + 1]);
    let is_corner = |at: &usize| *at == 0 || *at + 1 == path.len() || way(at - 1) != way(*at);
    (0..path.len())
        .filter(is_corner)
        .map(|at| path[at])
        .collect()
}

/// A text about a point, on a patch that hides any branch behind it.
fn write(
    sheet: &Sheet,
    text: &str,
    (x, y): (i32, i32),
    size: i32,
    paint: RGBColor,
) -> Result<(), DrawError> {
    if text.is_empty() {
        return Ok(());
    }
    let (across, up) = (half_width(text, size), size / 3);
    sheet.draw(&Rectangle::new(
        [(x - across, y - up), (x + across, y + up)],
        WHITE.filled(),
    ))?;
    sheet.draw_text(
        text,
        &lettering(size, paint).pos(Pos::new(HPos::Center, VPos::Center)),
        (x, y),
    )
}

/// A digit is a little under half as wide as its lettering's size.
fn half_width(text: &str, size: i32) -> i32 {
    text.chars().count() as i32 * size * 15 / 64 + 1
}

fn draw_wire(sheet: &Sheet, path: &[Cell], look: &BranchLook) -> Result<(), DrawError> {
    let corners = Vec::from_iter(corners(path).into_iter().map(pixel));
    let is_loaded = matches!(look.role, Role::Warning | Role::Alarm);
    let style = colour(look.role).stroke_width(if is_loaded { 3 } else { 1 });
    match look.mw {
        Some(_) => sheet.draw(&PathElement::new(corners, style)),
        None => sheet.draw(&DashedPathElement::new(corners, 4, 4, style)),
    }
}

fn draw_bar(sheet: &Sheet, bar: &Bar, name: &str, look: &BusLook) -> Result<(), DrawError> {
    let paint = look.heat.map_or(colour(Role::Muted), heat);
    let [(left, y), (right, _), (start, _), (end, _)] =
        [bar.left, bar.right, bar.label.start, bar.label.end].map(|x| pixel([x, bar.row]));
    let corners = [(left - 3, y - 3), (right + 4, y + 3)];
    sheet.draw(&Rectangle::new(corners, paint.filled()))?;
    let behind = [(start - 5, y - 7), (end - 3, y + 7)];
    sheet.draw(&Rectangle::new(behind, WHITE.filled()))?;
    for (text, size, paint, y) in [
        (name, 16, colour(Role::Strong), y),
        (&look.figure, 14, paint, y - 14),
    ] {
        write(
            sheet,
            text,
            (end - 5 - half_width(text, size), y),
            size,
            paint,
        )?;
    }
    let station = shortened(&look.station, STATION_LETTERS);
    write(
        sheet,
        &station,
        (start.midpoint(right), y + 15),
        12,
        colour(Role::Muted),
    )?;
    if look.has_running_unit {
        sheet.draw(&Circle::new((right, y), 6, WHITE.filled()))?;
        sheet.draw(&Circle::new((right, y), 6, paint.stroke_width(2)))?;
    }
    Ok(())
}

fn heat(level: f64) -> RGBColor {
    let plain = RGBColor(87, 96, 106);
    let end = if level > 0.0 { SERIES[5] } else { SERIES[0] };
    // The root lets a bus well short of the extreme show its side.
    let share = level.abs().min(1.0).sqrt();
    let mix =
        |from: u8, to: u8| (f64::from(from) + share * (f64::from(to) - f64::from(from))) as u8;
    RGBColor(
        mix(plain.0, end.0),
        mix(plain.1, end.1),
        mix(plain.2, end.2),
    )
}
