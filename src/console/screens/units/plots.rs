//! Offers and bids as prices against MW.

use crate::analysis::market::tables::price_at;
use crate::analysis::market::{Failure, Product};
use crate::console::glyphs::CHOICE;
use crate::console::plot::{Figure, Plot, Point, Series};
use crate::console::theme::Role;
use crate::desk::Desk;
use crate::grid::{BidId, BusId, Curve, Network, Range, UnitId};
use crate::report::Format::{Dollars, Fixed};

/// How many blocks stand for one curve: by itself, and among all the others.
const BLOCKS_ALONE: usize = 120;
const BLOCKS_STACKED: usize = 24;

/// A curve's range in equal blocks, each as its MW and its price. An endless range has none.
fn blocks(curve: &Curve, range: Range, count: usize) -> impl Iterator<Item = (f64, f64)> {
    let mw = range.width() / count as f64;
    let count = if mw.is_finite() { count } else { 0 };
    (0..count).map(move |block| (mw, curve.marginal(range.min + (block as f64 + 0.5) * mw)))
}

/// Blocks end to end, from `start` MW on.
fn stacked(start: f64, blocks: impl IntoIterator<Item = (f64, f64)>) -> Vec<Point> {
    let mut end = start;
    let corners = blocks.into_iter().flat_map(|(mw, price)| {
        end += mw;
        [(end - mw, price), (end, price)]
    });
    corners.collect()
}

/// Supply by rising and demand by falling price, as if there were no network. Supply starts at what
/// must run, and demand at what is firm.
pub fn merit_order(network: &Network) -> [Vec<Point>; 2] {
    let units = || {
        network
            .running_units()
            .map(|(_, unit)| (unit.offer.as_ref(), unit.market_limits_mw()))
    };
    let infeed_mw: f64 = network
        .scheduled_infeed()
        .iter()
        .map(|power| power.mw)
        .sum();
    let must_run_mw: f64 = units()
        .map(|(_, range)| range.min)
        .filter(|mw| mw.is_finite())
        .sum();
    let offered = units().filter_map(|(offer, range)| Some(blocks(offer?, range, BLOCKS_STACKED)));
    let mut offers: Vec<_> = offered.flatten().collect();
    offers.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));

    let is_live = |bus: BusId| network.buses[bus].in_service;
    let bidders = || network.bids.iter().filter(|bid| is_live(bid.bus));
    let firm = network
        .bus_ids()
        .zip(network.firm_demand())
        .filter(|&(bus, _)| is_live(bus));
    let firm_mw: f64 = firm
        .map(|(_, load)| load.at(1.0).mw)
        .chain(bidders().map(|bid| bid.limits_mw.min))
        .sum();
    let mut bids: Vec<_> = bidders()
        .flat_map(|bid| blocks(&bid.benefit, bid.limits_mw, BLOCKS_STACKED))
        .collect();
    bids.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));

    // Demand is upright above its dearest bid and below its cheapest.
    let prices = || offers.iter().chain(&bids).map(|block| block.1);
    let [top, bottom] =
        [f64::max, f64::min].map(|pick| prices().reduce(pick).map(|price| (0.0, price)));
    let demand = stacked(
        firm_mw,
        top.into_iter().chain(bids.iter().copied()).chain(bottom),
    );
    [stacked(infeed_mw + must_run_mw, offers), demand]
}

pub fn supply_and_demand(desk: &Desk, [supply, demand]: &[Vec<Point>; 2]) -> Figure {
    const TITLE: &str = "Supply and demand";
    if !desk.study().network.has_offers() {
        return Figure::message(TITLE, Failure::NoOffers.to_string());
    }
    let series = |points: &[Point], name| Series::line(points.iter().copied()).named(name);
    let plot = Plot::new("MW", "$/MWh")
        .series(series(supply, "offers"))
        .series(series(demand, "bids"));
    Figure::new(TITLE, plot).note("without the network")
}

pub fn offer(desk: &Desk, unit: Option<UnitId>) -> Figure {
    let title = unit.map_or("Offer".into(), |id| {
        format!("Offer of unit {}", desk.names().unit_label(id))
    });
    Figure::of(&title, desk.results().point(), |state, figure| {
        let Some(id) = unit else {
            return figure.without_plot("no unit is selected");
        };
        let unit = &state.network.units[id];
        let Some(offer) = unit.offer.as_ref() else {
            return figure.without_plot("this unit makes no offer");
        };
        let mw = state.units[id].map(|output| output.mw);
        figure.plot(curve_plot(desk, offer, unit.p_limits_mw, unit.bus, mw))
    })
}

pub fn bid(desk: &Desk, id: BidId) -> Figure {
    let point = desk.results().point();
    let bus = point
        .value
        .and_then(|state| state.network.bids.get(id.0))
        .map(|bid| bid.bus);
    let title = bus.map_or("Bid".into(), |bus| {
        format!("Bid at bus {}", desk.names().bus_label(bus))
    });
    Figure::of(&title, point, |state, figure| {
        let Some(bid) = state.network.bids.get(id.0) else {
            return figure.without_plot("This bid is no longer in the market.");
        };
        let bus = bid.bus;
        figure.plot(curve_plot(
            desk,
            &bid.benefit,
            bid.limits_mw,
            bus,
            state.buses[bus].map(|_| bid.served_mw),
        ))
    })
}

/// A curve, the point on it at `mw`, and the price at its bus.
fn curve_plot(desk: &Desk, curve: &Curve, limits: Range, bus: BusId, mw: Option<f64>) -> Plot {
    let reach = 2.0 * mw.unwrap_or(0.0).abs().max(50.0);
    let or = |end: f64, instead: f64| if end.is_finite() { end } else { instead };
    let range = Range::new(or(limits.min, -reach), or(limits.max, reach));
    let points = stacked(range.min, blocks(curve, range, BLOCKS_ALONE));
    let mut plot = Plot::new("MW", "$/MWh").series(Series::line(points));
    if let Some(mw) = mw {
        plot = plot.mark(
            (mw, curve.marginal(mw)),
            CHOICE,
            format!("{} MW", Fixed(0).show(mw)),
            Role::Strong,
        );
    }
    match desk
        .results()
        .market()
        .value
        .and_then(|market| price_at(&market.clearing, bus, Product::Real))
    {
        Some(lmp) => plot.rule_y(lmp, format!("LMP {}", Dollars(2).show(lmp)), Role::Warning),
        None => plot,
    }
}
