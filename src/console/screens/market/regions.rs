//! The Market screen's view of the areas or the zones: the balance and the price of each, and the
//! flows of the selected one.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use super::tables::{before, inserted};
use crate::analysis::GridState;
use crate::analysis::market::NodalPrice;
use crate::analysis::regions::Regions;
use crate::console::table::TableView;
use crate::console::theme::Theme;
use crate::desk::{Desk, Latest};
use crate::grid::Partition;
use crate::report::Format::Signed;
use crate::report::Table;

pub struct RegionView {
    pub partition: Partition,
    pub list: TableView,
    pub flows: TableView,
    regions: Option<Regions>,
    /// The number of the region to select once there are rows.
    wanted: Option<u32>,
    /// The row of the list that `flows` is of.
    followed: Option<usize>,
}

/// The market's flows and prices, or without one the operating point's flows.
fn grid(desk: &Desk, has_market: bool) -> Latest<'_, GridState> {
    match has_market {
        true => desk.results().market().map(|market| &market.clearing.state),
        false => desk.results().point().map(|point| point.as_ref()),
    }
}

impl RegionView {
    pub fn new(partition: Partition, wanted: Option<u32>) -> Self {
        Self {
            partition,
            list: TableView::default().with_bar("export_mw").dropping(&[
                "other_mw",
                "losses_mw",
                "generation_mw",
                "load_mw",
            ]),
            flows: TableView::default(),
            regions: None,
            wanted,
            followed: None,
        }
    }

    /// The number of the selected region.
    pub fn selected(&self) -> Option<u32> {
        Some(
            self.regions
                .as_ref()?
                .regions
                .get(self.list.selected()?)?
                .number,
        )
    }

    pub fn update(&mut self, desk: &Desk, has_market: bool, has_changed: bool) {
        let (state, names) = (grid(desk, has_market), desk.names());
        if has_changed {
            self.fill_list(desk, has_market);
        }
        if has_changed || self.followed != self.list.selected() {
            self.followed = self.list.selected();
            let selected = self.regions.as_ref().zip(self.followed);
            self.flows.follow("Flows", state, |state| {
                selected.map_or_else(Table::default, |(regions, at)| {
                    regions
                        .flows(Some(at), state, names)
                        .titled(regions.balance(at, names))
                })
            });
            self.flows
                .if_empty("Nothing in service joins it to another.");
        }
    }

    fn fill_list(&mut self, desk: &Desk, has_market: bool) {
        let (state, names, partition) = (grid(desk, has_market), desk.names(), self.partition);
        let market = desk.results().market().value.filter(|_| has_market);
        let prices: &[Option<NodalPrice>] = market.map_or(&[], |market| &market.clearing.prices);
        self.regions = state
            .value
            .map(|state| Regions::of(partition, state, prices, names));
        let before =
            before(desk).map(|before| Regions::of(partition, &before.state, &before.prices, names));
        self.list.follow("Areas and zones", state, |_| {
            match (&self.regions, before) {
                (Some(now), Some(before)) => with_changes(now.table(names), now, &before),
                (now, _) => now
                    .as_ref()
                    .map_or_else(Table::default, |now| now.table(names)),
            }
        });
        if let Some(at) = self
            .regions
            .as_ref()
            .and_then(|all| all.position(self.wanted.take()?))
        {
            self.list.select(at);
        }
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let height = self.list.natural_size().1.max(5).min(area.height * 3 / 5);
        let [above, below] = area.layout(&Layout::vertical([
            Constraint::Length(height),
            Constraint::Fill(1),
        ]));
        self.list.draw(above, buffer, theme);
        self.flows.draw(below, buffer, theme);
    }
}

/// The export and the price, each with its change from the live market.
fn with_changes(table: Table, now: &Regions, before: &Regions) -> Table {
    let pairs = || Table::of("", now.regions.iter().zip(&before.regions));
    let export = pairs().number("export_change", "Change", Signed(1), |(now, before)| {
        now.export_mw - before.export_mw
    });
    let price = pairs().number("lmp_change", "Change", Signed(2), |(now, before)| {
        Some(now.lmp? - before.lmp?)
    });
    let at = table.position("export_mw").map_or(0, |at| at + 1);
    inserted(table, export.build(), at).beside(price.build())
}
