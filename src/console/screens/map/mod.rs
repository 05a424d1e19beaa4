//! The Map screen: the one-line diagram, and the figures of what is selected on it.

mod details;
mod overview;
#[cfg(test)]
mod tests;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use self::details::Details;
use self::overview::Overview;
use crate::analysis::GridState;
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::map::{MapView, Scene, Shade, Shading, Way};
use crate::console::panel::Panel;
use crate::console::screen::{Context, Screen};
use crate::console::theme::{Role, Theme};
use crate::desk::{Argument, Desk, Latest};
use crate::grid::edit::Operand;
use crate::grid::{BranchId, BusId, Dispatch, Element, LimitSet, Partition};
use crate::report::{bare_width, shortened};

/// From this size on there is room for the selected bus's card, and for the legend.
const CARD_FROM_WIDTH: u16 = 150;
const CARD_WIDTH: u16 = 38;
const LEGEND_FROM_HEIGHT: u16 = 24;

/// In a lower window the diagram needs the rows that a frame would take.
const FRAME_FROM_HEIGHT: u16 = 18;

/// How many branches `worst` goes through before it starts again.
const WORST_BRANCHES: usize = 20;

/// Prices belong to the market's own flows, which need not be those of the operating point.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Picture {
    Market,
    Point,
    MomentAfter,
}

#[derive(Default)]
pub struct MapScreen {
    /// Made when there are flows, so that it opens at the most loaded branch.
    view: Option<MapView>,
    /// While the areas or the zones are on display.
    overview: Option<Overview>,
    /// `None` until the operator chooses.
    shade: Option<Shade>,
    moment_after: bool,
    /// The length of the what-if when last seen.
    steps: usize,
    shading: Shading,
}

impl MapScreen {
    fn picture(&self, desk: &Desk) -> Picture {
        let results = desk.results();
        let wants_prices = self
            .shade
            .map_or(results.dispatch() == Dispatch::Market, |shade| {
                shade == Shade::Price
            });
        match () {
            () if self.moment_after => Picture::MomentAfter,
            () if wants_prices && results.market().error.is_none() => Picture::Market,
            () => Picture::Point,
        }
    }

    fn state<'a>(&self, desk: &'a Desk) -> Latest<'a, GridState> {
        let results = desk.results();
        match self.picture(desk) {
            Picture::Market => results.market().map(|market| &market.clearing.state),
            Picture::Point => results.point().map(|point| point.as_ref()),
            Picture::MomentAfter => results.moment_after().map(|after| &after.solution.state),
        }
    }

    fn scene<'a>(&self, desk: &'a Desk, shading: &'a Shading) -> Scene<'a> {
        let state = self.state(desk).value;
        let limits = if self.moment_after {
            LimitSet::EMERGENCY
        } else {
            LimitSet::NORMAL
        };
        Scene {
            network: state.map_or(&desk.study().network, |state| &state.network),
            state,
            names: desk.names(),
            shading,
            limits,
            is_overview: false,
        }
    }

    fn shade_again(&mut self, desk: &Desk) {
        self.shading = match (self.picture(desk), desk.results().market().value) {
            (Picture::Market, Some(market)) => {
                let before = desk.before().and_then(|before| before.market().value);
                let before = before
                    .map(|before| Shading::of_prices(&before.clearing.prices))
                    .unwrap_or_default();
                Shading::of_prices(&market.clearing.prices).no_finer_than(&before)
            }
            _ => self
                .state(desk)
                .value
                .map(Shading::of_voltages)
                .unwrap_or_default(),
        };
        self.show_regions(
            self.overview
                .as_ref()
                .map(|shown| shown.drawn.regions.partition),
            desk,
        );
    }

    /// Without a partition, the buses.
    fn show_regions(&mut self, partition: Option<Partition>, desk: &Desk) {
        let scene = self.scene(desk, &self.shading);
        // The selection outlasts the wait for new flows.
        if scene.state.is_none() && partition.is_some() {
            return;
        }
        let (earlier, bus) = (self.overview.take(), self.view.as_ref().map(MapView::bus));
        self.overview = partition
            .zip(bus)
            .and_then(|(partition, bus)| Overview::new(partition, &scene, bus, earlier));
    }

    fn next_regions(&mut self, context: &mut Context, _: &str) -> Outcome {
        let shown = self
            .overview
            .as_ref()
            .map(|shown| shown.drawn.regions.partition);
        self.show_regions(context.desk.names().partition_after(shown), context.desk);
        Ok(())
    }

    /// Among the buses.
    fn go_to(&mut self, element: Element, desk: &Desk) -> Outcome {
        self.overview = None;
        self.act(|view| view.select(&desk.study().network, element))
    }

    fn follow(&mut self, context: &mut Context, _: &str) -> Outcome {
        let scene = self.scene(context.desk, &self.shading);
        match self.overview.as_ref().map(|shown| shown.focus(&scene)) {
            Some(focus) => self.go_to(focus.ok_or(CommandError::NoFlow)?, context.desk),
            None => self.act(MapView::follow),
        }
    }

    /// Most loaded first; those without a rating follow, by their flow.
    fn worst_branches(&self, desk: &Desk) -> Vec<BranchId> {
        let scene = self.scene(desk, &self.shading);
        let flows = scene
            .state
            .iter()
            .flat_map(|state| (0..).map(BranchId).zip(&state.branches));
        let mut loaded: Vec<_> = flows
            .filter_map(|(id, flow)| Some((scene.loading_pct(id), (*flow)?.mva(), id)))
            .collect();
        loaded.sort_by(|a, b| {
            b.0.unwrap_or(0.0)
                .total_cmp(&a.0.unwrap_or(0.0))
                .then(b.1.total_cmp(&a.1))
        });
        loaded
            .into_iter()
            .take(WORST_BRANCHES)
            .map(|(.., id)| id)
            .collect()
    }

    fn title(&self, desk: &Desk) -> String {
        let is_what_if = desk.before().is_some();
        let picture = match self.picture(desk) {
            Picture::Market if is_what_if => "Prices, cleared again",
            Picture::Market => "Prices and flows",
            Picture::Point if desk.results().dispatch() == Dispatch::Stored => {
                "Voltages and flows, stored dispatch"
            }
            Picture::Point if is_what_if => "Voltages, cleared again",
            Picture::Point => "Voltages and flows",
            Picture::MomentAfter => "The moment after, % of emergency ratings",
        };
        match (&self.overview, self.view.as_ref().and_then(MapView::centre)) {
            (Some(shown), _) => format!(
                "{} · MW between {}s",
                picture.trim_end_matches(", % of emergency ratings"),
                shown.drawn.regions.partition
            ),
            (_, Some(centre)) => {
                format!("{picture} · around bus {}", desk.names().bus_label(centre))
            }
            _ => picture.into(),
        }
    }

    fn act(&mut self, action: impl FnOnce(&mut MapView)) -> Outcome {
        let overview = self.overview.as_mut().map(|shown| &mut shown.view);
        overview
            .or(self.view.as_mut())
            .map(action)
            .ok_or(CommandError::NotYet("map"))
    }

    fn find(&mut self, context: &mut Context, name: &str) -> Outcome {
        let names = context.desk.names();
        let buses = names
            .find_buses(name)
            .or_else(|error| names.containing(name).ok_or(error));
        match (names.find_element(name), buses.as_deref()) {
            (Ok(element), _) => self.go_to(element, context.desk),
            (_, Ok([bus])) => self.go_to(Element::Bus(*bus), context.desk),
            (Err(error), Err(_)) if name.contains(['-', ':']) => Err(error.into()),
            (_, Err(error)) => Err(error.clone().into()),
            (_, Ok(several)) => {
                let item = |&id: &BusId| (names.with_kv(id), format!("find {}", names.bus(id)));
                context.menu(
                    format!("{name} fits {} buses", several.len()),
                    several.iter().map(item).collect(),
                )
            }
        }
    }

    fn next_worst(&mut self, context: &mut Context, _: &str) -> Outcome {
        let worst = self.worst_branches(context.desk);
        let selection = self.view.as_ref().map(MapView::selection);
        let place = worst
            .iter()
            .position(|&branch| selection == Some(Element::Branch(branch)));
        let next = place
            .and_then(|place| worst.get(place + 1))
            .or(worst.first())
            .ok_or(CommandError::NoFlow)?;
        self.go_to(Element::Branch(*next), context.desk)
    }

    fn switch_shade(&mut self, context: &mut Context, _: &str) -> Outcome {
        let wants_prices = self.picture(context.desk) != Picture::Market;
        if let Some(error) = context
            .desk
            .results()
            .market()
            .error
            .filter(|_| wants_prices)
        {
            return Err(error.clone().into());
        }
        (self.shade, self.moment_after) = (
            Some(if wants_prices {
                Shade::Price
            } else {
                Shade::Voltage
            }),
            false,
        );
        self.shade_again(context.desk);
        Ok(())
    }

    fn switch_moment(&mut self, context: &mut Context, _: &str) -> Outcome {
        self.moment_after = !self.moment_after;
        self.shade_again(context.desk);
        Ok(())
    }

    fn selects_branch(&self) -> bool {
        matches!(
            self.view.as_ref().map(MapView::selection),
            Some(Element::Branch(_))
        )
    }
}

impl Screen for MapScreen {
    fn title(&self) -> &'static str {
        "Map"
    }

    fn needs_every_row(&self) -> bool {
        true
    }

    fn commands() -> Vec<Command<Self>> {
        let command = Command::<Self>::new;
        vec![
            command("west", "Go to the next bus to the left", |map, _, _| {
                map.act(|view| view.step(Way::Left))
            })
            .keys(&["left", "h"])
            .footer("bus"),
            command("north", "Go to the next bus above", |map, _, _| {
                map.act(|view| view.step(Way::Up))
            })
            .keys(&["up", "k"])
            .footer("bus"),
            command("south", "Go to the next bus below", |map, _, _| {
                map.act(|view| view.step(Way::Down))
            })
            .keys(&["down", "j"])
            .footer("bus"),
            command("east", "Go to the next bus to the right", |map, _, _| {
                map.act(|view| view.step(Way::Right))
            })
            .keys(&["right", "l"])
            .footer("bus"),
            command(
                "element",
                "Select the bus's next branch or unit",
                |map, _, _| map.act(MapView::select_next_element),
            )
            .keys(&["space"])
            .footer("its lines"),
            command(
                "follow",
                "Go along the selected branch, into the area, or centre the neighbourhood on the bus", Self::follow,
            )
            .keys(&["enter"])
            .footer("follow")
            .when(|map, _| {
                map.overview.is_some() || map.selects_branch() || map.view.as_ref().and_then(MapView::centre).is_some() }),
command("overview", "Show the areas, then the zones, then the buses again", Self::next_regions).keys(&["a"]).footer("areas").when(|_, desk| desk.names().partition_after(None).is_some()),
            command(
                "cleared",
                "Show the grid once it is dispatched again",
                Self::switch_moment,
            )
            .keys(&["m"])
            .footer("cleared again")
            .when(|map, _| map.moment_after),
            command(
                "moment",
                "Show the moment after the what-if, with the dispatch frozen",
                Self::switch_moment,
            )
            .keys(&["m"])
            .footer("moment after")
            .when(|map, desk| !map.moment_after && desk.before().is_some()),
            command(
                "shade",
                "Shade the buses by price or by voltage",
                Self::switch_shade,
            )
            .keys(&["v"])
            .footer("price/volts"),
            command("zoom-in", "Zoom in, for more figures", |map, _, _| {
                map.act(|view| view.zoom(true))
            })
            .keys(&["+", "="])
            .footer("zoom"),
            command("zoom-out", "Zoom out, for more buses", |map, _, _| {
                map.act(|view| view.zoom(false))
            })
            .keys(&["-"])
            .footer("zoom"),
            command(
                "worst",
                "Go to the most loaded branch, then to the next",
                Self::next_worst,
            )
            .keys(&["x"])
            .footer("most loaded"),
            command(
                "find",
                "Go to a bus by its number or name, or to a branch or unit",
                Self::find,
            )
            .argument("BUS|ELEMENT").completing(Argument::Grid(Operand::Bus))
            .keys(&["/"])
            .footer("find"),
            command(
                "around",
                "Switch between the whole grid and the neighbourhood of the bus",
                |map, _, _| map.act(MapView::switch_neighbourhood),
            )
            .keys(&["o"])
            .footer("around")
            .when(|map, _| map.overview.is_none() && map.view.as_ref().is_some_and(MapView::can_show_whole)),
            command(
                "legend",
                "Say what the map's marks mean",
                |_, context, _| details::show_legend(context),
            )
            .keys(&["L"])
            .footer("legend"),
        ]
    }

    fn update(&mut self, context: &mut Context) {
        if !context.desk_changed {
            return;
        }
        let desk = &*context.desk;
        let steps = desk.what_if();
        if steps.len() != self.steps {
            // What overloads is the first question after a trip; after any other step it is what
            // the prices do.
            self.moment_after = steps.last().is_some_and(|step| step.starts_with("trip "));
            self.steps = steps.len();
        }
        self.shade_again(desk);
        let (network, state) = (&desk.study().network, self.state(desk));
        if self.view.is_none()
            && (state.value.is_some() || state.is_current)
            && !network.buses.is_empty()
        {
            let worst = self.worst_branches(desk).first().copied();
            let dearest = self
                .shading
                .greatest()
                .filter(|_| self.shading.shade == Shade::Price);
            let start = dearest
                .or(worst.map(|branch| network.branches[branch].to))
                .unwrap_or(BusId(0));
            let view = MapView::new(network, start);
            let is_large = !view.can_show_whole();
            // Among thousands of buses a number says little, and only a roomy diagram has names.
            let wants_names = is_large && desk.names().station(start).is_some();
            self.view = Some(if wants_names { view.roomy() } else { view });
            self.show_regions(
                desk.names().partition_after(None).filter(|_| is_large),
                desk,
            );
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        let state = self.state(desk);
        let title = self.title(desk);
        let panel = Panel::new(&title).stale(state.is_stale());
        let scene = self.scene(desk, &self.shading);
        let Some(buses) = &mut self.view else {
            return panel.draw_message("Solving…", area, buffer, theme);
        };
        if self.overview.is_some() && state.value.is_none() {
            let why = state
                .error
                .map_or("Solving…".into(), |error| format!("▲ No flows: {error}"));
            return panel.draw_message(&why, area, buffer, theme);
        }
        let details = Details {
            scene: &scene,
            names: desk.names(),
            theme,
        };
        let card_width = if area.width >= CARD_FROM_WIDTH {
            CARD_WIDTH
        } else {
            0
        };
        let [frame, card] = area.layout(&Layout::horizontal([
            Constraint::Fill(1),
            Constraint::Length(card_width),
        ]));
        if card_width > 0 {
            let [width, height] =
                [card.width, card.height].map(|cells| usize::from(cells.saturating_sub(2)));
            let (heading, lines) = match &self.overview {
                Some(shown) => (
                    shown.heading(desk.names()),
                    shown.card(desk.names(), width, theme),
                ),
                None => (details.heading(buses.bus()), details.card(buses, height)),
            };
            Paragraph::new(lines).render(Panel::new(heading).draw(card, buffer, theme), buffer);
        }
        let (summary, view, scene) = match &mut self.overview {
            Some(shown) => (
                shown.summary(&scene),
                &mut shown.view,
                shown.drawn.scene(scene.limits),
            ),
            None => (details.summary(buses.selection()), buses, scene),
        };
        let details = Details {
            scene: &scene,
            names: scene.names,
            theme,
        };
        let inner = if frame.height >= FRAME_FROM_HEIGHT {
            panel.note(summary).draw(frame, buffer, theme)
        } else {
            let [heading, rest] = frame.layout(&Layout::vertical([
                Constraint::Length(1),
                Constraint::Fill(1),
            ]));
            let stale = if state.is_stale() {
                " out of date ·"
            } else {
                ""
            };
            let title = shortened(
                &title,
                usize::from(heading.width / 2).max(bare_width(&title)),
            );
            let room = usize::from(heading.width).saturating_sub(stale.width() + title.width() + 4);
            let spans = [
                (stale.into(), Role::Warning),
                (format!(" {title}"), Role::Strong),
                (format!(" · {}", shortened(&summary, room)), Role::Normal),
            ];
            Line::from_iter(
                spans.map(|(text, role)| Span::styled::<String, _>(text, theme.style(role))),
            )
            .render(heading, buffer);
            rest
        };
        let line = match state.error {
            Some(error) => Some(Line::styled(
                format!(" ▲ No flows: {error}"),
                theme.style(Role::Alarm),
            )),
            None => (card_width == 0 && inner.height >= LEGEND_FROM_HEIGHT)
                .then(|| details.key(inner.width.into())),
        };
        let rows = Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(line.is_some().into()),
        ]);
        let [map, foot] = inner.layout(&rows);
        line.render(foot, buffer);
        view.draw(&scene, map, buffer, theme);
        if !map.is_empty() {
            view.overflow()
                .into_iter()
                .for_each(|way| mark_overflow(way, frame, buffer, theme));
        }
    }

    fn selection(&mut self, _: &Desk) -> Option<Element> {
        self.view
            .as_ref()
            .filter(|_| self.overview.is_none())
            .map(MapView::selection)
    }
}

/// An arrow in the frame, on a side beyond which the diagram goes on.
fn mark_overflow(way: Way, frame: Rect, buffer: &mut Buffer, theme: &Theme) {
    let (middle, last_x, last_y) = (
        frame.y + frame.height / 2,
        frame.right() - 1,
        frame.bottom() - 1,
    );
    let (x, y, arrow) = match way {
        Way::Up => (last_x - 1, frame.y, "↑"),
        Way::Right => (last_x, middle, "→"),
        Way::Down => (frame.x + 1, last_y, "↓"),
        Way::Left => (frame.x, middle, "←"),
    };
    buffer.set_string(x, y, arrow, Style::reset().patch(theme.style(Role::Accent)));
}
