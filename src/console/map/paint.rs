//! Draws a scene on a diagram. What is abnormal gets its label first, and a label that finds no
//! room is left out.

use std::ops::Range;

use ratatui::style::{Modifier, Style};

use super::canvas::{Canvas, Ink, width};
use super::scene::Scene;
use crate::console::glyphs::{ALARM, SELECTED, shortened};
use crate::console::theme::{Role, Theme};
use crate::grid::{BusId, Element, UnitId};
use crate::report::map::bar::Bar;
use crate::report::map::cells::{Cell, Way};
use crate::report::map::diagram::{Diagram, Wire};

/// By the set of ways in which a wire leaves a cell.
const THIN: [char; 16] = [
    ' ', '│', '─', '╰', '│', '│', '╭', '├', '─', '╯', '─', '┴', '╮', '┤', '┬', '┼',
];
const DOUBLE: [char; 16] = [
    ' ', '║', '═', '╚', '║', '║', '╔', '╠', '═', '╝', '═', '╩', '╗', '╣', '╦', '╬',
];
const DASHED: [char; 16] = [
    ' ', '╎', '╌', '╰', '╎', '╎', '╭', '├', '╌', '╯', '╌', '┴', '╮', '┤', '┬', '┼',
];

/// In the order of `Way`.
const ARROWS: [char; 4] = ['▴', '▸', '▾', '◂'];

/// The lengths at which a name is tried.
const STATION_CELLS: [usize; 3] = [14, 11, 8];
const UNIT: &str = "◉";

/// Below this a flow has no direction worth showing.
const LEAST_FLOW_MW: f64 = 0.05;

pub struct Painter<'a> {
    pub diagram: &'a Diagram,
    pub scene: &'a Scene<'a>,
    pub theme: &'a Theme,
    /// For each bus of the network.
    pub units_at: &'a [Vec<UnitId>],
    pub bus: BusId,
    pub selection: Element,
}

impl Painter<'_> {
    /// `seen` are the columns of the window.
    pub fn paint(&self, seen: Range<i32>) -> Canvas {
        let mut canvas = Canvas::new(self.diagram.size, seen);
        let mut wires: Vec<&Wire> = self
            .diagram
            .wires
            .iter()
            .filter(|wire| wire.path.len() > 2)
            .collect();
        wires.sort_by_key(|wire| (self.is_notable(wire), self.is_selected(wire)));
        wires.iter().for_each(|wire| self.wire(wire, &mut canvas));
        self.diagram
            .bars
            .iter()
            .for_each(|bar| self.bar(bar, &mut canvas));
        wires
            .iter()
            .rev()
            .for_each(|wire| self.wire_marks(wire, &mut canvas));
        let (notable, plain): (Vec<&Wire>, _) = wires
            .into_iter()
            .rev()
            .partition(|wire| self.is_notable(wire));
        if self.scene.is_overview {
            self.stations(&mut canvas);
        }
        notable
            .iter()
            .for_each(|wire| self.loading(wire, &mut canvas));
        self.diagram
            .bars
            .iter()
            .for_each(|bar| self.bus_figure(bar, &mut canvas));
        if !self.scene.is_overview {
            self.diagram
                .bars
                .iter()
                .for_each(|bar| self.equipment(bar, &mut canvas));
        }
        if self.diagram.is_roomy {
            if !self.scene.is_overview {
                self.stations(&mut canvas);
            }
            plain
                .iter()
                .for_each(|wire| self.loading(wire, &mut canvas));
        }
        canvas
    }

    fn is_selected(&self, wire: &Wire) -> bool {
        self.selection == Element::Branch(wire.branch)
    }

    fn is_open(&self, wire: &Wire) -> bool {
        !self
            .scene
            .network
            .is_closed(&self.scene.network.branches[wire.branch])
    }

    fn is_notable(&self, wire: &Wire) -> bool {
        self.is_selected(wire) || self.scene.branch_role(wire.branch) != Role::Normal
    }

    fn wire_style(&self, wire: &Wire) -> Style {
        match self.scene.branch_role(wire.branch) {
            Role::Normal if self.is_selected(wire) => {
                self.theme.style(Role::Accent).add_modifier(Modifier::BOLD)
            }
            Role::Normal => self.theme.style(Role::Muted),
            role => self.theme.style(role),
        }
    }

    fn wire(&self, wire: &Wire, canvas: &mut Canvas) {
        let glyphs = match self.scene.branch_role(wire.branch) {
            _ if self.is_open(wire) => DASHED,
            Role::Normal => THIN,
            _ => DOUBLE,
        };
        for cells in wire.path.windows(3) {
            let own =
                Way::between(cells[1], cells[0]).bit() | Way::between(cells[1], cells[2]).bit();
            let others = if let Some(Ink::Wire(ways)) = canvas.ink(cells[1]) {
                ways
            } else {
                0
            };
            // Wires that only cross are not joined, so one passes over the other.
            let drawn = if own & others == 0 { own } else { own | others };
            canvas.put(
                cells[1],
                Ink::Wire(own | others),
                glyphs[usize::from(drawn)],
                self.wire_style(wire),
            );
        }
    }

    /// The arrow or the cross of a branch, and the mark of its device, as near its middle as they
    /// can be.
    fn wire_marks(&self, wire: &Wire, canvas: &mut Canvas) {
        let (mut style, mut places) = (self.wire_style(wire), middle_first(&wire.path));
        let mut mark = |glyph: &dyn Fn(Way) -> char, style: Style| {
            let own_ink = |way: Way| Ink::Wire(way.bit() | way.reversed().bit());
            if let Some((cell, way)) =
                places.find(|&(cell, way)| canvas.ink(cell) == Some(own_ink(way)))
            {
                canvas.put(cell, own_ink(way), glyph(way), style);
            }
        };
        if self.is_selected(wire) {
            style = style.add_modifier(Modifier::REVERSED);
        }
        let mw = self
            .scene
            .state
            .and_then(|state| state.branches[wire.branch])
            .map_or(0.0, |flow| flow.from.mw);
        if self.is_open(wire) {
            mark(
                &|_| '×',
                style
                    .patch(self.theme.style(Role::Alarm))
                    .remove_modifier(Modifier::DIM),
            );
        }
        if self
            .scene
            .network
            .devices
            .iter()
            .any(|device| device.branch() == Some(wire.branch))
        {
            mark(&|_| '◆', self.theme.style(Role::Good));
        }
        if mw.abs() >= LEAST_FLOW_MW {
            let arrow = |way: Way| ARROWS[if mw > 0.0 { way } else { way.reversed() } as usize];
            mark(&arrow, style.remove_modifier(Modifier::DIM));
        }
    }

    fn loading(&self, wire: &Wire, canvas: &mut Canvas) {
        let mw = self
            .scene
            .state
            .and_then(|state| state.branches[wire.branch])
            .map(|flow| flow.from.mw.abs());
        let is_over = self.scene.branch_role(wire.branch) == Role::Alarm;
        let mark = if is_over { ALARM } else { "" };
        let text = match (self.scene.loading_pct(wire.branch), mw) {
            (_, Some(mw)) if self.scene.is_overview => format!("{mark}{mw:.0}"),
            (Some(pct), _) => format!("{mark}{pct:.0}%"),
            (None, Some(mw)) => format!("{mw:.0} MW"),
            (None, None) => return,
        };
        let width = width(&text);
        let beside = |([x, y], way): (Cell, Way)| match way.is_level() {
            true => [[x - width / 2, y - 1], [x - width / 2, y + 1]],
            false => [[x + 1, y], [x - width, y]],
        };
        canvas.label(
            &text,
            self.wire_style(wire),
            middle_first(&wire.path).flat_map(beside),
        );
    }

    fn bus_style(&self, bus: BusId) -> Style {
        match self.scene.shading.value(bus) {
            _ if !self.scene.is_live(bus) => self.theme.style(Role::Muted),
            Some(value) => self.scene.shading.style(value, self.theme),
            None => Style::new(),
        }
    }

    fn bar(&self, bar: &Bar, canvas: &mut Canvas) {
        let style = self.bus_style(bar.bus);
        for cell in bar.cells() {
            let glyph = match (
                is_joined(canvas, cell, Way::Up),
                is_joined(canvas, cell, Way::Down),
            ) {
                _ if !self.scene.is_live(bar.bus) => '×',
                _ if self.theme.ascii => '#',
                (true, true) => '┿',
                (true, false) => '┷',
                (false, true) => '┯',
                (false, false) => '━',
            };
            canvas.put(cell, Ink::Bar, glyph, style);
        }
        let number = self.scene.network.buses[bar.bus].number.to_string();
        let mut text = if self.diagram.is_roomy {
            format!("{number:>0$} ", bar.label.len() - 1)
        } else {
            number
        };
        let (mut style, mut start) = (
            style.add_modifier(Modifier::BOLD),
            bar.label.end - width(&text),
        );
        if bar.bus == self.bus {
            (text, start) = (format!("{SELECTED}{text}"), start - 1);
            if self.selection == Element::Bus(bar.bus) {
                style = style.add_modifier(Modifier::REVERSED);
            }
        }
        if canvas.is_seen(start..bar.label.end) {
            canvas.write([start, bar.row], &text, style);
        }
    }

    /// The price or voltage, over the bus's number. A voltage past its limit comes in place of a
    /// price. A tight diagram has only the figures that stand out.
    fn bus_figure(&self, bar: &Bar, canvas: &mut Canvas) {
        let Scene { state, shading, .. } = self.scene;
        let (text, style) = match (
            state.and_then(|state| state.buses[bar.bus]),
            shading.value(bar.bus),
        ) {
            (Some(bus), _) if self.scene.is_past_voltage_limit(bar.bus) => (
                format!("{ALARM}{:.2}", bus.vm_pu),
                self.theme.style(Role::Alarm),
            ),
            (Some(_), Some(value)) if self.diagram.is_roomy || shading.stands_out(value) => (
                shading.figure(value, self.diagram.is_roomy),
                self.bus_style(bar.bus),
            ),
            _ => return,
        };
        canvas.label(&text, style, around(bar, width(&text), [-1, 1]));
    }

    /// The name of each bus, in as many cells as it finds.
    fn stations(&self, canvas: &mut Canvas) {
        for bar in &self.diagram.bars {
            let Some(station) = self.scene.names.station(bar.bus) else {
                continue;
            };
            let mut texts = STATION_CELLS.iter().map(|&cells| shortened(station, cells));
            let style = self.theme.style(if self.scene.is_overview {
                Role::Strong
            } else {
                Role::Muted
            });
            texts.any(|text| canvas.label(&text, style, around(bar, width(&text), [1, -1])));
        }
    }

    /// Units, shunt devices, load, and the branches that lead off the map.
    fn equipment(&self, bar: &Bar, canvas: &mut Canvas) {
        let Scene { network, state, .. } = self.scene;
        let mut label = |mark: &str, figure: Option<f64>, style: Style| {
            // In a tight diagram a mark is clearest on the bar itself.
            let is_free = |&cell: &Cell| {
                canvas.ink(cell) == Some(Ink::Bar)
                    && Way::ALL
                        .iter()
                        .all(|&way| way.is_level() || !is_joined(canvas, cell, way))
            };
            let on_bar = [[bar.label.end + 2, bar.row], [bar.label.end, bar.row]]
                .into_iter()
                .find(is_free);
            if let Some(cell) = on_bar.filter(|_| !self.diagram.is_roomy && width(mark) == 1) {
                return canvas.write(cell, mark, style);
            }
            let full = figure
                .filter(|_| self.diagram.is_roomy)
                .map(|figure| format!("{mark}{figure:.0}"));
            let mut texts = full.into_iter().chain([mark.to_owned()]);
            texts.any(|text| canvas.label(&text, style, around(bar, width(&text), [1, -1])));
        };
        let units = &self.units_at[bar.bus];
        if !units.is_empty() {
            let mw = state.map(|state| {
                units
                    .iter()
                    .filter_map(|&unit| state.units[unit])
                    .fold(0.0, |sum, p| sum + p.mw)
            });
            let is_selected = units
                .iter()
                .any(|&unit| self.selection == Element::Unit(unit));
            let style = |role| {
                if is_selected {
                    self.theme.selected(role)
                } else {
                    self.theme.style(role)
                }
            };
            match units
                .iter()
                .any(|&unit| network.is_running(&network.units[unit]))
            {
                true => label(UNIT, mw, style(Role::Normal)),
                false => label(&format!("{UNIT}×"), None, style(Role::Muted)),
            }
        }
        if network
            .devices
            .iter()
            .any(|device| device.bus() == Some(bar.bus))
        {
            label("◆", None, self.theme.style(Role::Good));
        }
        if bar.hidden > 0 {
            label(
                &format!("+{}", bar.hidden),
                None,
                self.theme.style(Role::Muted),
            );
        }
        let load_mw = state
            .and_then(|state| state.buses[bar.bus])
            .map_or(0.0, |bus| bus.load.mw);
        if self.diagram.is_roomy && load_mw >= 0.5 {
            label("↓", Some(load_mw), self.theme.style(Role::Muted));
        }
    }
}

/// Whether a wire comes into a cell from one way.
fn is_joined(canvas: &Canvas, cell: Cell, way: Way) -> bool {
    matches!(canvas.ink(way.step(cell)), Some(Ink::Wire(ways)) if ways & way.reversed().bit() != 0)
}

/// The straight cells of a path from its middle outward, each with the way from the path's start to
/// its end.
fn middle_first(path: &[Cell]) -> impl Iterator<Item = (Cell, Way)> {
    let mut order: Vec<usize> = (1..path.len() - 1).collect();
    order.sort_by_key(|&index| (2 * index).abs_diff(path.len() - 1));
    order.into_iter().filter_map(|index| {
        let way = Way::between(path[index - 1], path[index]);
        (way.step(path[index]) == path[index + 1]).then_some((path[index], way))
    })
}

/// Where a bus's label may start: by its number, then by its bar, in the rows at these distances in
/// turn.
fn around(bar: &Bar, width: i32, rows: [i32; 2]) -> impl Iterator<Item = Cell> {
    let first = (bar.label.end - width).min(bar.label.start + 1);
    let columns = (first..=bar.centre + 2).chain([first - 1]);
    rows.into_iter()
        .flat_map(move |row| columns.clone().map(move |x| [x, bar.row + row]))
}
