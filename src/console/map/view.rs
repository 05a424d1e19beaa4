//! The part of the grid on display, its zoom, and the selection.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::paint::Painter;
use super::scene::Scene;
use crate::console::theme::Theme;
use crate::grid::{BusId, BusNumber, Element, Network, UnitId};
use crate::report::map::MOST_BUSES_WHOLE;
use crate::report::map::cells::{Cell, Way};
use crate::report::map::diagram::{Diagram, PITCHES, Scale};
use crate::report::map::graph::Graph;
use crate::report::map::layout::Layout;

/// The fewest and the most buses of a neighbourhood, whatever the window.
const NEIGHBOURHOOD_BUSES: (usize, usize) = (6, 60);

/// The columns and rows that scrolling keeps between the selection and the edge.
const SCROLL_MARGIN: [i32; 2] = [14, 4];

/// What a layout is of: the whole grid, or the neighbourhood of a bus on a lattice of this size.
type Subject = Option<(BusId, [i32; 2])>;

/// Edits add and remove no rows, so one view serves every state of its network.
pub struct MapView {
    graph: Graph,
    units_at: Vec<Vec<UnitId>>,
    largest_number: BusNumber,
    /// Of the neighbourhood; `None` for the whole grid.
    centre: Option<BusId>,
    zoom: usize,
    bus: BusId,
    /// The bus, or one of its branches or units.
    selection: Element,
    layout: Option<(Subject, Layout)>,
    diagram: Option<(Scale, Diagram)>,
    /// The cell at the window's top left, and the window's size, when last drawn.
    corner: Cell,
    window: [i32; 2],
}

impl MapView {
    pub fn new(network: &Network, bus: BusId) -> Self {
        let mut units_at = vec![Vec::new(); network.buses.len()];
        network
            .units
            .iter()
            .zip(0..)
            .for_each(|(unit, id)| units_at[unit.bus].push(UnitId(id)));
        Self {
            graph: Graph::new(network),
            units_at,
            largest_number: network
                .buses
                .iter()
                .map(|bus| bus.number)
                .max()
                .unwrap_or_default(),
            centre: (network.buses.len() > MOST_BUSES_WHOLE).then_some(bus),
            zoom: 0,
            bus,
            selection: Element::Bus(bus),
            layout: None,
            diagram: None,
            corner: [0, 0],
            window: [0, 0],
        }
    }

    /// At the first zoom that has a figure on every element.
    pub fn roomy(self) -> Self {
        let is_roomy = |&zoom: &usize| Scale::least(self.largest_number, zoom).is_roomy();
        Self {
            zoom: (0..PITCHES.len()).find(is_roomy).unwrap_or(0),
            ..self
        }
    }

    pub fn bus(&self) -> BusId {
        self.bus
    }

    pub fn selection(&self) -> Element {
        self.selection
    }

    /// The bus whose neighbourhood is on display.
    pub fn centre(&self) -> Option<BusId> {
        self.centre
    }

    pub fn can_show_whole(&self) -> bool {
        self.units_at.len() <= MOST_BUSES_WHOLE
    }

    /// The selected bus, its branches and its units.
    pub fn elements(&self) -> Vec<Element> {
        let branches = self
            .graph
            .links(self.bus)
            .iter()
            .map(|&(branch, _)| Element::Branch(branch));
        let units = self.units_at[self.bus]
            .iter()
            .map(|&unit| Element::Unit(unit));
        [Element::Bus(self.bus)]
            .into_iter()
            .chain(branches)
            .chain(units)
            .collect()
    }

    /// A bus that is off the map, or at its edge, brings its neighbourhood.
    fn select_bus(&mut self, bus: BusId) {
        (self.bus, self.selection) = (bus, Element::Bus(bus));
        let bar = self
            .diagram
            .as_ref()
            .and_then(|(_, diagram)| diagram.bar(bus));
        if bar.is_none_or(|bar| bar.hidden > 0) {
            self.centre = self.centre.map(|_| bus);
        }
    }

    pub fn select(&mut self, network: &Network, element: Element) {
        self.select_bus(match element {
            Element::Bus(bus) => bus,
            // The map draws a load as part of its bus.
            Element::Load(bus, _) => return self.select_bus(bus),
            Element::Branch(branch) => network.branches[branch].from,
            Element::Unit(unit) => network.units[unit].bus,
        });
        self.selection = element;
    }

    /// To the nearest bus that way on the map, which stays as it is.
    pub fn step(&mut self, way: Way) {
        if let Some(bus) = self
            .diagram
            .as_ref()
            .and_then(|(_, diagram)| diagram.next_bus(self.bus, way))
        {
            (self.bus, self.selection) = (bus, Element::Bus(bus));
        }
    }

    pub fn select_next_element(&mut self) {
        let elements = self.elements();
        let place = elements
            .iter()
            .position(|&element| element == self.selection)
            .unwrap_or(0);
        self.selection = elements[(place + 1) % elements.len()];
    }

    /// To the far end of the selected branch; without one, the neighbourhood moves to the selected
    /// bus.
    pub fn follow(&mut self) {
        let links = self.graph.links(self.bus);
        match links
            .iter()
            .find(|&&(branch, _)| self.selection == Element::Branch(branch))
        {
            Some(&(_, far_end)) => self.select_bus(far_end),
            None => self.centre = self.centre.map(|_| self.bus),
        }
    }

    pub fn switch_neighbourhood(&mut self) {
        self.centre = (self.centre.is_none() || !self.can_show_whole()).then_some(self.bus);
    }

    /// A whole grid that is stretched to its window skips the zooms that it has passed already.
    pub fn zoom(&mut self, inward: bool) {
        let whole = self
            .layout
            .as_ref()
            .filter(|(subject, _)| subject.is_none());
        let scale = |zoom| {
            let least = Scale::least(self.largest_number, zoom);
            whole.map_or(least, |(_, layout)| {
                least.stretched(layout.size, self.window)
            })
        };
        let differs = |&zoom: &usize| scale(zoom) != scale(self.zoom);
        let next = if inward {
            (self.zoom..PITCHES.len()).find(differs)
        } else {
            (0..self.zoom).rfind(differs)
        };
        self.zoom = next.unwrap_or(self.zoom);
        self.centre = self.centre.map(|_| self.bus);
    }

    pub fn draw(&mut self, scene: &Scene, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let window = [area.width, area.height].map(i32::from);
        self.window = window;
        self.arrange(scene.network, window);
        let Some((_, diagram)) = &self.diagram else {
            return;
        };
        let selected = diagram
            .bar(self.bus)
            .map_or([0, 0], |bar| [bar.label.end, bar.row]);
        for axis in 0..2 {
            let spare = diagram.size[axis] - window[axis];
            let margin = SCROLL_MARGIN[axis].min((window[axis] - 1) / 2);
            let corner = self.corner[axis]
                .min(selected[axis] - margin)
                .max(selected[axis] + margin + 1 - window[axis]);
            // The outermost cells are only margin, and not worth scrolling to.
            self.corner[axis] = if spare > 2 {
                corner.clamp(0, spare)
            } else {
                spare / 2
            };
        }
        let (bus, selection) = (self.bus, self.selection);
        let painter = Painter {
            diagram,
            scene,
            theme,
            units_at: &self.units_at,
            bus,
            selection,
        };
        let seen = self.corner[0]..self.corner[0] + window[0];
        painter.paint(seen).show(self.corner, area, buffer);
    }

    /// The ways in which the diagram goes on beyond its window.
    pub fn overflow(&self) -> Vec<Way> {
        let Some((_, Diagram { size, .. })) = &self.diagram else {
            return Vec::new();
        };
        let ([x, y], [width, height]) = (self.corner, self.window);
        let beyond = [
            y > 1,
            x + width < size[0] - 1,
            y + height < size[1] - 1,
            x > 1,
        ];
        Way::ALL
            .into_iter()
            .filter(|&way| beyond[way as usize])
            .collect()
    }

    /// Lays out and routes again, if what they rest on has changed.
    fn arrange(&mut self, network: &Network, window: [i32; 2]) {
        let least = Scale::least(self.largest_number, self.zoom);
        let subject = self.centre.map(|centre| (centre, least.lattice(window)));
        let (_, layout) = match self.layout.take().filter(|(of, _)| *of == subject) {
            Some(kept) => self.layout.insert(kept),
            None => {
                self.diagram = None;
                let (fewest, most) = NEIGHBOURHOOD_BUSES;
                let buses = match subject {
                    Some((centre, room)) => self
                        .graph
                        .around(centre, Layout::capacity(room).clamp(fewest, most)),
                    None => network.bus_ids().collect(),
                };
                let room = subject.map(|(_, room)| room);
                self.layout.insert((
                    subject,
                    Layout::new(network, self.graph.part(network, buses), room),
                ))
            }
        };
        let scale = least.stretched(layout.size, window);
        if self.diagram.as_ref().is_none_or(|(of, _)| *of != scale) {
            self.diagram = Some((scale, Diagram::new(layout, scale)));
        }
        // A smaller window may have left the selection out.
        if self.centre.is_some_and(|centre| centre != self.bus)
            && !layout.part.buses.contains(&self.bus)
        {
            self.centre = Some(self.bus);
            self.arrange(network, window);
        }
    }
}
