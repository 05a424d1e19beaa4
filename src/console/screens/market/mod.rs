//! The Market screen: what binds, what is unsafe, and what each price is made of.
//!
//! The lower half follows the focus: a bus's price and its parts, or a constraint's part at each
//! bus and what relieves it. Without a market it shows the flows and voltages.

mod splits;
mod tables;
#[cfg(test)]
mod tests;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use self::splits::{Explainer, Question};
pub(super) use self::tables::relieved;
use crate::analysis::market::Product;
use crate::console::command::{Command, Outcome};
use crate::console::screen::{Context, Screen};
use crate::console::table::{TableView, side_by_side};
use crate::console::theme::Theme;
use crate::desk::{Argument, Desk};
use crate::grid::BusId;
use crate::grid::edit::Operand;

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
            relievers: TableView::default().dropping(&["shift_factor", "room_mw", "trial"]),
            branches: TableView::falling("loading_pct"),
            buses: TableView::default(),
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

    /// Changes a setting, and gives the focus to the lower left table, where it shows.
    fn change(&mut self, change: impl FnOnce(&mut Self)) -> Outcome {
        self.tables()
            .into_iter()
            .for_each(|table| table.set_focused(false));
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

    fn set_reference(&mut self, context: &mut Context, bus: &str) -> Outcome {
        let found = Some(bus)
            .filter(|bus| !bus.is_empty())
            .map(|bus| context.desk.names().find_bus(bus));
        let reference = found.transpose()?;
        self.change(|screen| screen.reference = reference)
    }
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
            self.change(|screen| screen.has_market = has_market).ok();
        }
        let is_split = self.explainer.split(desk, cleared, self.reference);
        let has_changed = std::mem::take(&mut self.is_dirty) || context.desk_changed;
        if has_changed || is_split {
            self.fill_market(desk);
        }
        if has_changed {
            self.fill_grid(desk);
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
        match (self.shows_flows(), self.has_market) {
            (true, false) => vec![&mut self.branches, &mut self.buses, &mut self.risks],
            (true, true) => vec![
                &mut self.branches,
                &mut self.buses,
                &mut self.constraints,
                &mut self.risks,
            ],
            (false, _) => {
                let Self {
                    prices,
                    constraints,
                    factors,
                    relievers,
                    risks,
                    sources,
                    ..
                } = self;
                vec![prices, constraints, factors, relievers, risks, sources]
            }
        }
    }
}
