use std::collections::HashSet;

use proptest::prelude::*;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::view::MapView;
use super::{Scene, Shading};
use crate::analysis::GridState;
use crate::console::theme::Theme;
use crate::grid::{
    Branch, BranchId, Bus, BusId, BusNumber, Element, Islands, LimitSet, Network, Unit,
};
use crate::report::map::cells::Way;
use crate::report::map::diagram::{Diagram, Scale};
use crate::report::map::graph::Graph;
use crate::report::map::layout::Layout;

fn network(buses: usize, ends: impl IntoIterator<Item = (usize, usize)>) -> Network {
    Network {
        buses: (1..=buses as u32)
            .map(|number| Bus::new(BusNumber(number)))
            .collect(),
        branches: ends
            .into_iter()
            .map(|(from, to)| Branch::line(BusId(from), BusId(to), 0.0, 0.1))
            .collect(),
        units: vec![Unit::new(BusId(0), 100.0)],
        ..Network::default()
    }
}

fn mesh(side: usize) -> Network {
    let across = (0..side * side)
        .filter(|bus| (bus + 1) % side > 0)
        .map(|bus| (bus, bus + 1));
    network(
        side * side,
        across.chain((side..side * side).map(|bus| (bus - side, bus))),
    )
}

fn diagram(network: &Network) -> Diagram {
    let layout = Layout::new(
        network,
        Graph::new(network).part(network, network.bus_ids().collect()),
        None,
    );
    Diagram::new(
        &layout,
        Scale::least(BusNumber(network.buses.len() as u32), 0),
    )
}

fn picture(view: &mut MapView, network: &Network, width: u16, height: u16) -> String {
    let state = GridState::of_solved(network.clone(), Islands::find(network));
    let scene = Scene {
        is_overview: false,
        names: &crate::grid::names::Names::new(&state.network),
        network,
        state: Some(&state),
        shading: &Shading::of_voltages(&state),
        limits: LimitSet::NORMAL,
    };
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    view.draw(&scene, buffer.area, &mut buffer, &Theme::default());
    let rows = buffer.content.chunks(width.max(1).into());
    rows.map(|row| {
        row.iter()
            .map(|cell| cell.symbol())
            .chain(["\n"])
            .collect::<String>()
    })
    .collect()
}

/// Two buses side by side, with sin(5.739°)/0.1 = 1 pu flowing from the first.
fn pair() -> Network {
    let mut pair = network(2, [(0, 1)]);
    (pair.buses[0].position, pair.buses[1].position) = (Some([0.0, 0.0]), Some([1.0, 0.0]));
    pair.buses[0].va_deg = 5.739;
    pair
}

#[test]
fn the_arrow_points_the_way_that_power_flows() {
    let mut pair = pair();
    let drawn = |pair: &Network| picture(&mut MapView::new(pair, BusId(0)), pair, 50, 8);
    assert!(
        drawn(&pair).contains("─▸─") && drawn(&pair).contains("100 MW"),
        "{}",
        drawn(&pair)
    );
    pair.buses[0].va_deg *= -1.0;
    assert!(drawn(&pair).contains("─◂─"));
}

#[test]
fn overloads_outages_and_dead_buses_show_without_colour() {
    let mut pair = pair();
    let drawn = |pair: &Network| picture(&mut MapView::new(pair, BusId(0)), pair, 20, 3);
    pair.branches[0].ratings_mva[0] = Some(80.0);
    assert!(
        drawn(&pair).contains("═▸═") && drawn(&pair).contains("▲125%"),
        "{}",
        drawn(&pair)
    );
    pair.branches[0].in_service = false;
    assert!(
        drawn(&pair).contains("╌×╌") && drawn(&pair).contains("2×××"),
        "{}",
        drawn(&pair)
    );
}

#[test]
fn a_mesh_is_laid_out_without_a_crossing() {
    let diagram = diagram(&mesh(4));
    let mut taken = HashSet::new();
    let mut cells = diagram
        .wires
        .iter()
        .flat_map(|wire| &wire.path[1..wire.path.len() - 1]);
    assert!(cells.all(|cell| taken.insert(cell)));
}

#[test]
fn the_arrow_keys_reach_every_bus() {
    let diagram = diagram(&mesh(7));
    let mut reached = vec![BusId(0)];
    for next in 0..49 {
        let found = Way::ALL.map(|way| diagram.next_bus(reached[next], way));
        found
            .into_iter()
            .flatten()
            .for_each(|bus| reached.extend((!reached.contains(&bus)).then_some(bus)));
    }
    assert_eq!(reached.len(), 49);
}

#[test]
fn a_large_grid_shows_the_neighbourhood_of_the_selection() {
    let mesh = mesh(265);
    let mut view = MapView::new(&mesh, BusId(30_000));
    let drawn = picture(&mut view, &mesh, 78, 18);
    assert!(
        ["▶30001", "30000", "30002", "29736", "30266"]
            .iter()
            .all(|bus| drawn.contains(bus)),
        "{drawn}"
    );
    view.select(&mesh, Element::Bus(BusId(70_000)));
    let drawn = picture(&mut view, &mesh, 78, 18);
    assert!(
        drawn.contains("▶70001") && !drawn.contains("30001"),
        "{drawn}"
    );
}

#[test]
fn following_a_branch_leads_to_its_far_end() {
    let mesh = mesh(3);
    let mut view = MapView::new(&mesh, BusId(2));
    view.select_next_element();
    assert_eq!(view.selection(), Element::Branch(BranchId(1)));
    view.follow();
    assert_eq!(view.selection(), Element::Bus(BusId(1)));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_branch_of_any_graph_runs_from_its_bus_to_its_bus(ends in prop::collection::vec((0..14_usize, 0..14_usize), 0..30)) {
        let network = network(14, ends);
        let diagram = diagram(&network);
        let mut taken = HashSet::new();
        prop_assert!(diagram.bars.iter().flat_map(|bar| bar.cells()).all(|cell| taken.insert(cell)));
        prop_assert_eq!(diagram.wires.len(), network.branches.iter().filter(|branch| branch.from != branch.to).count());
        for wire in &diagram.wires {
            let ends = [wire.path[0], wire.path[wire.path.len() - 1]];
            for (bus, end) in network.branches[wire.branch].ends().into_iter().zip(ends) {
                prop_assert!(diagram.bar(bus).unwrap().cells().any(|cell| cell == end));
            }
            prop_assert!(wire.path[1..wire.path.len() - 1].iter().all(|cell| !taken.contains(cell)));
        }
    }

    #[test]
    fn the_selection_stays_in_any_window(width in 0..90_u16, height in 0..30_u16, bus in 0..25_usize, near: bool, zooms in 0..4) {
        let mesh = mesh(5);
        let mut view = MapView::new(&mesh, BusId(bus));
        if near {
            view.switch_neighbourhood();
        }
        (0..zooms).for_each(|_| view.zoom(true));
        let drawn = picture(&mut view, &mesh, width, height);
        prop_assert!(drawn.contains('▶') || width < 14 || height == 0, "{}", drawn);
    }
}
