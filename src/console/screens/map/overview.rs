//! The map of the areas or the zones, with the flows between them.

use ratatui::text::Line;

use crate::analysis::GridState;
use crate::analysis::market::NodalPrice;
use crate::analysis::regions::Regions;
use crate::analysis::tables::whereabouts::heading;
use crate::console::glyphs::{SELECTED, shortened};
use crate::console::map::{MapView, Scene, Shade, Shading};
use crate::console::theme::{Role, Theme};
use crate::grid::names::Names;
use crate::grid::{BranchId, BusId, Element, LimitSet, Partition};
use crate::report::Format::{Dollars, Fixed, Percent};

pub struct Overview {
    pub view: MapView,
    pub drawn: Drawn,
}

/// The regions, and the grid with a bus for each that stands for them on the map.
pub struct Drawn {
    pub regions: Regions,
    equivalent: GridState,
    names: Names,
    shading: Shading,
}

impl Overview {
    /// Of the grid that `buses` shows, at the region of `bus`. The view of an `earlier` one stays
    /// if it still fits.
    pub fn new(
        partition: Partition,
        buses: &Scene,
        bus: BusId,
        earlier: Option<Self>,
    ) -> Option<Self> {
        let (state, is_priced) = (buses.state?, buses.shading.shade == Shade::Price);
        let price = |lmp: Option<f64>| lmp.map(|lmp| NodalPrice { lmp, lmp_q: 0.0 });
        let priced = state.network.bus_ids().filter(|_| is_priced);
        let prices = Vec::from_iter(priced.map(|id| price(buses.shading.value(id))));
        let regions = Regions::of(partition, state, &prices, buses.names);
        let equivalent = regions.equivalent(state, buses.names);
        let ties = |of: &Regions| {
            (
                of.partition,
                Vec::from_iter(of.ties.iter().map(|tie| tie.ends)),
            )
        };
        let view = match earlier.filter(|earlier| ties(&earlier.drawn.regions) == ties(&regions)) {
            Some(earlier) => earlier.view,
            None => {
                let start = regions.position(partition.of(&state.network.buses[bus]))?;
                MapView::new(&equivalent.network, BusId(start)).roomy()
            }
        };
        let shading = match is_priced {
            true => Shading::of_prices(&Vec::from_iter(
                regions.regions.iter().map(|one| price(one.lmp)),
            )),
            false => Shading::of_voltages(&equivalent),
        };
        let names = Names::new(&equivalent.network);
        Some(Self {
            view,
            drawn: Drawn {
                regions,
                equivalent,
                names,
                shading,
            },
        })
    }

    /// Where to look among the buses: at the selected tie's most loaded branch, or else at the
    /// region's dearest or weakest bus.
    pub fn focus(&self, buses: &Scene) -> Option<Element> {
        let (regions, state) = (&self.drawn.regions, buses.state?);
        if let Element::Branch(id) = self.view.selection() {
            let tie = &regions.ties[id.0];
            let worst = tie
                .most_loaded(state, buses.limits.ratings)
                .map(|(id, _)| id);
            return worst.or(tie.branches.first().copied()).map(Element::Branch);
        }
        let region = &regions.regions[self.view.bus().0];
        let priced = region.buses.iter().filter(|_| regions.is_priced);
        let prices = priced.filter_map(|&id| Some((id, buses.shading.value(id)?)));
        let dearest = prices.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| id);
        Some(Element::Bus(
            dearest
                .or(region.weakest_bus(state))
                .unwrap_or(region.buses[0]),
        ))
    }

    /// The selection in one line.
    pub fn summary(&self, buses: &Scene) -> String {
        let (regions, names, at) = (&self.drawn.regions, buses.names, self.view.bus().0);
        let parts = match self.view.selection() {
            Element::Branch(id) => {
                let worst = buses
                    .state
                    .and_then(|state| regions.ties[id.0].most_loaded(state, buses.limits.ratings));
                let worst = worst.map(|(id, pct)| {
                    format!("{} at {}", names.branch_label(id), Percent(0).show(pct))
                });
                [Some(self.flow(id, names)), worst]
            }
            Element::Unit(_) => {
                let mw = Fixed(0).show(regions.regions[at].generation_mw);
                [
                    Some(format!("{} generates {mw} MW", regions.label(at, names))),
                    None,
                ]
            }
            _ => [Some(regions.balance(at, names)), self.price()],
        };
        Vec::from_iter(parts.into_iter().flatten()).join(" · ")
    }

    pub fn heading(&self, names: &Names) -> String {
        let regions = &self.drawn.regions;
        format!(
            "{} {}",
            heading(regions.partition),
            regions.label(self.view.bus().0, names)
        )
    }

    /// The selected region's balance, and its ties.
    pub fn card(&self, names: &Names, width: usize, theme: &Theme) -> Vec<Line<'static>> {
        let region = &self.drawn.regions.regions[self.view.bus().0];
        let mw = |mw| Some(format!("{:>9} MW", Fixed(1).show(mw)));
        let facts = [
            ("Price", self.price()),
            ("Load", mw(region.load_mw)),
            ("Generation", mw(region.generation_mw)),
            ("Losses", mw(region.losses_mw)),
            (
                if region.export_mw < 0.0 {
                    "Import"
                } else {
                    "Export"
                },
                mw(region.export_mw.abs()),
            ),
        ];
        let facts = facts
            .into_iter()
            .filter_map(|(name, value)| Some(Line::raw(format!("  {name:<11}{:>12}", value?))));
        let ties = self.view.elements().into_iter().filter_map(|element| {
            let Element::Branch(id) = element else {
                return None;
            };
            let text = shortened(&self.flow(id, names), width.saturating_sub(2));
            Some(match element == self.view.selection() {
                true => Line::styled(format!("{SELECTED} {text}"), theme.selected(Role::Normal)),
                false => Line::raw(format!("  {text}")),
            })
        });
        facts.chain([Line::default()]).chain(ties).collect()
    }

    fn price(&self) -> Option<String> {
        let lmp = self.drawn.regions.regions[self.view.bus().0].lmp?;
        Some(format!("{}/MWh", Dollars(2).show(lmp)))
    }

    /// As seen from the selected region: `1,204 MW from 6 [Hills]`.
    fn flow(&self, id: BranchId, names: &Names) -> String {
        let regions = &self.drawn.regions;
        let (tie, is_first) = (
            &regions.ties[id.0],
            regions.ties[id.0].ends[0] == self.view.bus().0,
        );
        let other = regions.label(tie.ends[usize::from(is_first)], names);
        tie.mw.map_or(format!("open to {other}"), |mw| {
            let way = if (mw >= 0.0) == is_first {
                "to"
            } else {
                "from"
            };
            format!("{} MW {way} {other}", Fixed(0).show(mw.abs()))
        })
    }
}

impl Drawn {
    pub fn scene(&self, limits: LimitSet) -> Scene<'_> {
        Scene {
            network: &self.equivalent.network,
            state: Some(&self.equivalent),
            names: &self.names,
            shading: &self.shading,
            limits,
            is_overview: true,
        }
    }
}
