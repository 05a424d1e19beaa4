//! The Market screen: what binds, what is unsafe, and what each price is made of.
//!
//! The lower half follows the focus: a bus's price and its parts, or a constraint's part at each
//! bus and what relieves it. Without a market it shows the flows and voltages. The areas
//! and the zones each take the whole screen.

mod regions;
mod splits;
mod tables;
#[cfg(test)]
mod tests;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use self::regions::RegionView;
use self::splits::{Explainer, Question};
pub(super) use self::tables::relieved;
use crate::analysis::market::Product;
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::screen::{Context, Screen};
use crate::console::table::{TableView, side_by_side};
use crate::console::theme::Theme;
use crate::desk::{Argument, Desk};
use crate::grid::edit::Operand;
use crate::grid::{BusId, Element, Partition};

const INTERFACES_FROM_HEIGHT: u16 = 30;

pub struct MarketScreen {
    /// Those of one unit.
    constraints: TableView,
    /// That unit, once the operator has chosen one.
    unit: Option<&'static str>,
    /// The positions of those rows among the clearing's constraints, and the unit that comes next.
    positions: Vec<usize>,
    next_unit: Option<&'static str>,
    /// The worst outages, or under a what-if the flows of the moment after.
    risks: TableView,
    prices: TableView,
    /// The selected price by its constraints, or by its sources.
    sources: TableView,
    wants_sources: bool,
    factors: TableView,
    relievers: TableView,
    branches: TableView,
    buses: TableView,
    regions: Option<RegionView>,

    interfaces: TableView,
    /// Until the operator chooses, they are shown where the window is high enough.
    wants_interfaces: Option<bool>,
    shows_interfaces: bool,
    explainer: Explainer,
    product: Product,
    reference: Option<BusId>,
    wants_flows: bool,
    has_market: bool,
    /// Whether a setting has changed since the tables were made.
    is_dirty: bool,
}

impl Default for MarketScreen {
    fn default() -> Self {
        Self {
            constraints: TableView::default().dropping(&["rent", "limit", "violation", "value"]),
            unit: None,
            positions: Vec::new(),
            next_unit: None,
            risks: TableView::default(),
            prices: TableView::falling("lmp").with_bar("congestion").dropping(&[
                "zone",
                "kv",
                "energy",
                "energy_q",
                "area",
                "voltage",
                "voltage_q",
                "loss",
                "loss_q",
            ]),
            sources: TableView::default()
                .with_bar("part")
                .dropping(&["shadow_price", "shift_factor"]),
            wants_sources: false,
            factors: TableView::falling("part")
                .with_bar("part")
                .dropping(&["lmp"]),
            relievers: TableView::default().dropping(&[
                "shift_factor",
                "room_mw",
                "trial",
                "price",
            ]),
            branches: TableView::falling("loading_pct").dropping(&[
                "kv",
                "q_from_mvar",
                "p_from_mw",
                "rating_mva",
                "mva",
            ]),
            buses: TableView::default(),
            regions: None,
            interfaces: TableView::default().dropping(&["branches"]),
            wants_interfaces: None,
            shows_interfaces: false,
            explainer: Explainer::default(),
            product: Product::Real,
            reference: None,
            wants_flows: false,
            has_market: true,
            is_dirty: false,
        }
    }
}

impl MarketScreen {
    fn shows_flows(&self) -> bool {
        self.wants_flows || !self.has_market
    }

    fn shows_constraint(&self) -> bool {
        !self.shows_flows()
            && [&self.constraints, &self.factors, &self.relievers]
                .iter()
                .any(|table| table.is_focused())
    }

    /// At the top, where they are shown. Returns the room below.
    fn draw_interfaces(&mut self, area: Rect, buffer: &mut Buffer, theme: &Theme) -> Rect {
        self.shows_interfaces = self.interfaces.has_rows()
            && self
                .wants_interfaces
                .unwrap_or(area.height >= INTERFACES_FROM_HEIGHT);
        if !self.shows_interfaces {
            self.interfaces.set_focused(false);
            self.interfaces.hide();
            return area;
        }
        let height = self
            .interfaces
            .natural_size()
            .1
            .min((area.height / 4).max(5));
        let [own, rest] = area.layout(&Layout::vertical([
            Constraint::Length(height),
            Constraint::Fill(1),
        ]));
        self.interfaces.draw(own, buffer, theme);
        rest
    }

    /// Changes a setting, and gives the focus to the lower left table, where it shows.
    fn change(&mut self, change: impl FnOnce(&mut Self)) -> Outcome {
        self.tables()
            .into_iter()
            .for_each(|table| table.set_focused(false));
        self.regions = None;
        change(self);
        self.is_dirty = true;
        Ok(())
    }

    fn switch_product(&mut self, _: &mut Context, _: &str) -> Outcome {
        self.change(|screen| {
            let (product, [from, to], bar) = match screen.product {
                Product::Real => (Product::Reactive, ["lmp", "lmp_q"], "lmp_q"),
                Product::Reactive => (Product::Real, ["lmp_q", "lmp"], "congestion"),
            };
            (screen.product, screen.wants_flows) = (product, false);
            screen.prices.rename_sort(from, to);
            screen.prices.set_bar(Some(bar));
        })
    }

    fn explain(&mut self, context: &mut Context, bus: &str) -> Outcome {
        let bus = context.desk.names().find_bus(bus)?;
        self.change(|screen| {
            screen.wants_flows = false;
            screen.prices.set_filter("");
            screen.prices.select(bus.0);
        })
    }

    /// Opens at the region that is named, or at that of the bus that is named or selected.
    fn show_regions(&mut self, partition: Partition, context: &mut Context, name: &str) -> Outcome {
        let (network, names) = (&context.desk.study().network, context.desk.names());

        let listed = if self.shows_flows() {
            &self.buses
        } else {
            &self.prices
        };
        let wanted = match (name, listed.subject()) {
            ("", Some(Element::Bus(id))) => Some(partition.of(&network.buses[id])),
            ("", _) => None,
            _ => Some(names.find_region(partition, name)?),
        };
        self.change(|screen| screen.regions = Some(RegionView::new(partition, wanted)))
    }

    /// The areas, then the zones if there are several, then the buses again.
    fn next_regions(&mut self, context: &mut Context, _: &str) -> Outcome {
        let shown = self.regions.as_ref().map(|view| view.partition);
        match context.desk.names().partition_after(shown) {
            Some(partition) => self.show_regions(partition, context, ""),
            None => self.change(|_| {}),
        }
    }

    fn open_region(&mut self, _: &mut Context, _: &str) -> Outcome {
        let view = self.regions.as_ref();
        let filter = view.and_then(|view| Some(format!("{}:{}", view.partition, view.selected()?)));
        let filter = filter.ok_or(CommandError::NotSelected("row"))?;
        self.change(|screen| match screen.shows_flows() {
            true => [&mut screen.buses, &mut screen.branches]
                .into_iter()
                .for_each(|table| table.set_filter(&filter)),
            false => screen.prices.set_filter(&filter),
        })
    }

    fn set_reference(&mut self, context: &mut Context, bus: &str) -> Outcome {
        let found = Some(bus)
            .filter(|bus| !bus.is_empty())
            .map(|bus| context.desk.names().find_bus(bus));
        let reference = found.transpose()?;
        self.change(|screen| screen.reference = reference)
    }
}

fn region_names(partition: Partition, desk: &Desk) -> Vec<String> {
    let word = |number| {
        (desk.names().region_name(partition, number)).map_or(number.to_string(), Into::into)
    };
    desk.study()
        .network
        .regions(partition)
        .into_iter()
        .map(word)
        .collect()
}

impl Screen for MarketScreen {
    fn title(&self) -> &'static str {
        "Market"
    }

    fn commands() -> Vec<Command<Self>> {
        let has_market = |screen: &Self, _: &Desk| screen.has_market;
        let bus = Argument::Grid(Operand::Bus);
        vec![
            Command::new("explain", "Show why a bus has its price", Self::explain)
                .argument("BUS")
                .completing(bus)
                .keys(&["b"])
                .footer("explain a bus")
                .when(has_market),
            Command::new(
                "regions",
                "Show the areas, then the zones, then the buses again",
                Self::next_regions,
            )
            .keys(&["a"])
            .footer("areas")
            .when(|_, desk| desk.names().partition_after(None).is_some()),
            Command::<Self>::new(
                "close-regions",
                "Go back from the areas or zones to the buses",
                |screen, _, _| screen.change(|_| {}),
            )
            .keys(&["esc"])
            .footer("back")
            .when(|screen, _| {
                let is_whole = |view: &RegionView| {
                    view.list.filter().is_empty() && view.flows.filter().is_empty()
                };
                screen.regions.as_ref().is_some_and(is_whole)
            }),
            Command::new(
                "open-region",
                "List the buses of the selected area or zone",
                Self::open_region,
            )
            .keys(&["enter"])
            .footer("its buses")
            .when(|screen, _| {
                screen
                    .regions
                    .as_ref()
                    .is_some_and(|view| view.list.is_focused())
            }),
            Command::<Self>::new(
                "areas",
                "Show the areas, at the one that is named or holds that bus",
                |screen, context, name| screen.show_regions(Partition::Area, context, name),
            )
            .argument("[AREA|BUS]")
            .choices(|desk| region_names(Partition::Area, desk)),
            Command::<Self>::new(
                "zones",
                "Show the zones, at the one that is named or holds that bus",
                |screen, context, name| screen.show_regions(Partition::Zone, context, name),
            )
            .argument("[ZONE|BUS]")
            .choices(|desk| region_names(Partition::Zone, desk)),
            Command::<Self>::new(
                "sources",
                "Switch between a price's posted parts and its source split",
                |screen, _, _| {
                    screen.change(|screen| {
                        (screen.wants_sources, screen.wants_flows) = (!screen.wants_sources, false)
                    })
                },
            )
            .keys(&["o"])
            .footer("source split")
            .when(has_market),
            Command::<Self>::new(
                "limits",
                "Show the binding limits of another kind, such as voltages",
                |screen, _, _| {
                    (screen.unit, screen.is_dirty) = (screen.next_unit, true);
                    Ok(())
                },
            )
            .keys(&["v"])
            .when(|screen, _| screen.next_unit.is_some()),
            Command::new(
                "reactive",
                "Switch between real and reactive prices",
                Self::switch_product,
            )
            .keys(&["p"])
            .footer("MW/Mvar")
            .when(has_market),
            Command::<Self>::new(
                "flows",
                "Switch between prices and flows",
                |screen, _, _| screen.change(|screen| screen.wants_flows ^= true),
            )
            .keys(&["f"])
            .footer("flows")
            .when(has_market),
            Command::<Self>::new(
                "interfaces",
                "Show or hide the interfaces",
                |screen, _, _| {
                    screen.wants_interfaces = Some(!screen.shows_interfaces);
                    Ok(())
                },
            )
            .keys(&["I"])
            .footer("interfaces")
            .when(|screen, _| screen.interfaces.has_rows() && screen.regions.is_none()),
            Command::new(
                "reference",
                "Price energy at one bus; without one, at the load's mean",
                Self::set_reference,
            )
            .argument("[BUS]")
            .completing(bus)
            .when(has_market),
        ]
    }

    fn update(&mut self, context: &mut Context) {
        let desk = &*context.desk;
        let market = desk.results().market();
        let cleared = market.value.filter(|_| market.error.is_none()).cloned();
        let has_market = desk.study().network.has_offers() && market.error.is_none();
        if has_market != self.has_market {
            let regions = self.regions.take();
            self.change(|screen| (screen.has_market, screen.regions) = (has_market, regions))
                .ok();
        }
        let is_split = self.explainer.split(desk, cleared, self.reference);
        let has_changed = std::mem::take(&mut self.is_dirty) || context.desk_changed;
        if has_changed || is_split {
            self.fill_market(desk);
        }
        if has_changed {
            self.fill_grid(desk);
        }
        if let Some(view) = &mut self.regions {
            view.update(desk, has_market, has_changed);
        }
        let question = match self.shows_constraint() {
            true => (self.constraints.selected())
                .and_then(|row| self.positions.get(row))
                .map(|&at| Question::Constraint(at)),
            false => self.prices.selected().map(|bus| match self.wants_sources {
                true => Question::Sources(BusId(bus), self.product),
                false => Question::Price(BusId(bus), self.product),
            }),
        };
        if self.explainer.ask(desk, question) || has_changed || is_split {
            self.fill_answer(desk, question);
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, _: &Desk, theme: &Theme) {
        if let Some(view) = &mut self.regions {
            return view.draw(area, buffer, theme);
        }
        let area = self.draw_interfaces(area, buffer, theme);
        let height = self
            .constraints
            .natural_size()
            .1
            .max(area.height / 3)
            .min(area.height / 5 * 2 + 1)
            .max(6);
        let [above, below] = area.layout(&Layout::vertical([
            Constraint::Length(height),
            Constraint::Fill(1),
        ]));
        side_by_side(
            [&mut self.constraints, &mut self.risks],
            62,
            above,
            buffer,
            theme,
        );
        match (self.shows_flows(), self.shows_constraint()) {
            (true, _) => side_by_side(
                [&mut self.branches, &mut self.buses],
                56,
                below,
                buffer,
                theme,
            ),
            (_, true) => side_by_side(
                [&mut self.factors, &mut self.relievers],
                45,
                below,
                buffer,
                theme,
            ),
            _ => side_by_side(
                [&mut self.prices, &mut self.sources],
                50,
                below,
                buffer,
                theme,
            ),
        }
    }

    fn tables(&mut self) -> Vec<&mut TableView> {
        let shown = (self.shows_flows(), self.has_market);
        if let Some(view) = &mut self.regions {
            return vec![&mut view.list, &mut view.flows];
        }
        let mut tables = match shown {
            (true, false) => vec![&mut self.branches, &mut self.buses, &mut self.risks],
            (true, true) => vec![
                &mut self.branches,
                &mut self.buses,
                &mut self.constraints,
                &mut self.risks,
            ],
            (false, _) => vec![
                &mut self.prices,
                &mut self.constraints,
                &mut self.factors,
                &mut self.relievers,
                &mut self.risks,
                &mut self.sources,
            ],
        };
        tables.extend(self.shows_interfaces.then_some(&mut self.interfaces));
        tables
    }
}
