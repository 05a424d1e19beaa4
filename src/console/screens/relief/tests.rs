//! The Relief screen as an operator uses it. The best site and its saving are Ipopt's.

use super::*;
use crate::analysis::market::Market;
use crate::console::Tab;
use crate::console::testing::Bench;
use crate::relief::Installed;

/// A front of cleared markets with made-up margins, so that no change to the search moves what the
/// screen is tested on.
fn with_a_front() -> Bench {
    let mut bench = Bench::open("new-england");
    let desk = &*bench.desk();
    let point = |k: Option<f64>, vsm_pct, ctem| {
        let edited = |k| {
            desk.case()
                .clone()
                .edited(&format!("tcsc 5-8={k}").parse().unwrap())
                .unwrap()
                .0
        };
        let case = k.map_or(desk.case().clone(), edited);
        let clearing = case
            .run::<Market>(&desk.context(), Default::default())
            .unwrap()
            .result
            .clearing;
        let scores = relieve::Scores {
            cost: clearing.cost,
            penalty_cost: 0.0,
            vsm_pct: Some(vsm_pct),
            ctem: Some(ctem),
        };
        let devices = case
            .study
            .network
            .devices
            .iter()
            .map(|device| Installed::at(&clearing.state, device))
            .collect();
        Point {
            scores,
            devices,
            clearing,
            rows: Vec::new(),
            penalties: case.study.penalties,
            unstable: Vec::new(),
        }
    };
    let front = [
        (0.7, 27.7, 1.7),
        (0.5, 32.0, 2.1),
        (0.4, 33.5, 2.4),
        (0.3, 35.0, 1.4),
    ];
    let for_cost = relieve::Options {
        goal: relieve::Goal::Cost,
        iterations: 1,
        ..relieve::Options::default()
    };
    let mut result = desk
        .case()
        .run::<Relieved>(&desk.context(), for_cost)
        .unwrap()
        .result;
    result.found.relief = Relief {
        criteria: Criterion::ALL.into(),
        scale: vec![(7_661.0, 12_000.0), (-35.0, -27.7), (-2.4, -1.4)],
        front: front
            .map(|(k, vsm_pct, ctem)| point(Some(k), vsm_pct, ctem))
            .into(),
        evaluations: 120,
        convergence: vec![9_000.0, 8_200.0, 7_700.0, 7_661.0],
        ..result.found.relief
    };
    let kept = Kept::new(result, Basis::of(desk), desk.context(), Desired::default());
    let mut screen = ReliefScreen::default();
    screen.search.start(desk.jobs(), "relief", |_| Ok(kept));
    bench.showing(Tab::new(screen))
}

#[test]
fn sites_are_ranked_and_chosen() {
    let mut bench = Bench::open("new-england");
    bench
        .keys(":relief<enter>")
        .shows(&["5-8 [x] 12,708.85 70% capacitive", "Press r"]);
    bench
        .keys(" :site 6-7<enter>")
        .shows(&["5-8 [ ]", "6-7 [x]"])
        .keys("m")
        .shows(&["Sites, by components"]);
}

#[test]
fn the_front_with_its_fuzzy_choice() {
    insta::assert_snapshot!(with_a_front().both_sizes());
}

#[test]
fn a_point_is_applied_and_after_an_undo_another_one() {
    let mut bench = with_a_front();
    bench
        .keys("ppp")
        .shows(&["Front, cheapest first"])
        .keys("<tab><tab><tab><tab>g")
        .shows(&["Chosen: TCSC on 5-8, 70%", "point 1 of"]);
    bench
        .keys("<enter>")
        .shows(&["[1 Market]", "WHAT-IF TCSC on 5-8", "Cost $7,6"]);
    bench
        .keys(":relief<enter>")
        .shows(&["Applied: TCSC", "point 1 of"])
        .lacks("enter apply");
    bench
        .keys("u<right>")
        .shows(&["Chosen: TCSC", "point 2 of", "enter apply"]);
    bench
        .keys(":load 0.9<enter>")
        .shows(&["out of date · Front"])
        .lacks("enter apply");
}

#[test]
fn wanting_no_margin_chooses_the_cheapest_point() {
    with_a_front()
        .keys("+j----------j----------")
        .shows(&["point 1 of"]);
}

#[test]
fn a_stopped_search_keeps_its_best_so_far() {
    let mut bench = Bench::open("six-bus");
    bench
        .keys(":wolves 4<enter>:iterations 99999<enter>")
        .hurry("r");
    while !bench.refreshed().text(80, 24).contains("Iteration") {}
    bench
        .keys("<esc>")
        .shows(&["search 1, stopped early", "Chosen: TCSC"]);
}

#[test]
fn the_verdict_the_levels_and_the_alternatives_come_before_enter() {
    let mut bench = Bench::open("new-england");
    bench.keys(":trip 10-11<enter>:relief<enter>o:iterations 1<enter>r");
    let page = bench.text(80, 24);
    for words in [
        "UNSAFE: the fault",
        "Not recommended",
        "No load is shed",
        "summer-low",
        "Do nothing",
        "Rate ",
        "enter apply",
    ] {
        assert!(page.contains(words), "{words} in\n{page}");
    }
}

#[test]
fn each_search_is_kept_with_its_seed_and_an_earlier_one_can_be_applied() {
    let mut bench = Bench::open("ieee14");
    bench
        .keys(":iterations 2<enter>r")
        .shows(&["Chosen: TCSC on 7-9", "search 1"]);
    bench
        .keys(":site 7-9<enter>:site 9-14<enter>:seed 7<enter>")
        .shows(&["seed 7"])
        .keys("r")
        .shows(&["Chosen: TCSC on 9-14", "search 2"]);
    bench
        .keys("<tab><tab><tab>")
        .shows(&["Searches", "1 7-9", "2 9-14"]);
    assert_eq!(bench.text(160, 45).matches("as now").count(), 2);
    bench.keys("[").shows(&["Chosen: TCSC on 7-9", "search 1"]);
    bench.keys("a").shows(&["WHAT-IF", "TCSC on 7-9"]);
}
