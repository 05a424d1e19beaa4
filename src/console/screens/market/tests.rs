//! The Market screen as an operator uses it. Prices and parts are those of Ipopt's solution.

use crate::console::testing::Bench;
use crate::desk::testing::study;

#[test]
fn the_live_market() {
    let mut bench = Bench::open("new-england");
    bench.shows(&[
        "Energy $56.12",
        "LMP $4.13 to $197.57",
        "7 197.57 56.12 +140.48 +0.99",
        "Why bus 7 costs $197.57",
    ]);
    insta::assert_snapshot!(bench.both_sizes());
    bench.keys("o").shows(&[
        "Source split of $197.57 at bus 7",
        "Line 2-3 at its limit +24.49",
    ]);
}

#[test]
fn a_bus_is_found_by_the_arrows_the_filter_or_its_number() {
    for keys in ["j", "/8<enter>", "b8<enter>"] {
        Bench::open("new-england")
            .keys(keys)
            .shows(&["Why bus 8 costs $146.87"]);
    }
}

#[test]
fn a_constraint_shows_its_shift_factors_and_the_units_that_relieve_it() {
    insta::assert_snapshot!(Bench::open("new-england").keys("<tab>").both_sizes());
}

#[test]
fn limits_in_other_units_are_a_key_away() {
    let mut bench = Bench::open("new-england");
    bench.shows(&["Binding constraints, MVA", "v: 5 voltage"]);
    bench.keys("v<tab>").shows(&[
        "Binding constraints: voltage, pu",
        "v: 4 flow",
        "Shift factors on Voltage at",
    ]);
}

#[test]
fn a_panel_takes_the_whole_screen_and_gives_it_back() {
    let mut bench = Bench::open("new-england");
    bench
        .keys("F")
        .shows(&["Nodal prices"])
        .lacks("Worst outages");
    bench
        .keys("<tab>")
        .shows(&["Binding constraints"])
        .lacks("Nodal prices");
    bench
        .keys("F")
        .shows(&["Binding constraints", "Worst outages"]);
    bench.keys("4FF").shows(&["PV curves"]).lacks("Weakest");
    bench.keys("<esc>").shows(&["PV curves", "Weakest"]);
}

#[test]
fn a_what_if_shows_the_moment_after_and_the_market_cleared_again() {
    insta::assert_snapshot!(
        Bench::open("new-england")
            .keys(":trip 21-22<enter>")
            .both_sizes()
    );
}

#[test]
fn reactive_prices_and_a_reference_bus() {
    let mut bench = Bench::open("new-england");
    bench
        .keys(":reference 7<enter>")
        .shows(&["7 197.57 197.57 0.00 0.00", "energy at bus 7"]);
    bench
        .keys("p")
        .shows(&["Reactive prices, $/Mvarh", "Why a Mvarh at bus"]);
}

#[test]
fn the_secure_market_posts_constraints_under_their_contingencies() {
    Bench::open("new-england")
        .keys("n")
        .shows(&["SECURE", "WHAT-IF secure on", "23-24 21-22"]);
}

#[test]
fn panels_say_so_while_they_are_out_of_date() {
    let mut bench = Bench::open("new-england");
    bench.hurry(":load 0.9<enter>").shows(&[
        "out of date · Binding constraints",
        "out of date · Nodal prices",
    ]);
    bench.settle().lacks("out of date");
}

#[test]
fn a_case_without_offers_shows_flows_and_says_how_to_add_bids() {
    let mut bare = study("six-bus");
    bare.network
        .units
        .iter_mut()
        .for_each(|unit| unit.offer = None);
    insta::assert_snapshot!(Bench::of(bare).text(80, 24));
}

#[test]
fn an_area_has_its_balance_its_change_under_a_what_if_and_its_buses() {
    let mut bench = Bench::open("new-england");
    bench.keys(":areas 3<enter>").shows(&["Area 3 exports"]);
    insta::assert_snapshot!(bench.keys(":load 1.01<enter>1").text(80, 24));
    bench
        .keys("<enter>")
        .shows(&["/area:3", "Nodal prices"])
        .lacks("Why bus 7 ");
    bench.keys("i").shows(&["kv 345", "Area 3"]);
    bench.keys("<esc>ai").shows(&["bus count"]);
    bench
        .keys("<esc>")
        .shows(&["Area 3 exports"])
        .lacks("bus count");
    bench.keys("<esc>").shows(&["Nodal prices"]);
}

#[test]
fn an_interface_is_shown_priced_and_alarmed() {
    let mut bench = Bench::open("new-england");
    bench
        .keys(":interface west=6-7+5-8@570<enter><tab>")
        .shows(&["west [interface] 570.0 570.0", "Shift factors on west"]);
    bench
        .keys("u:dispatch stored<enter>:interface west=6-7+5-8@570<enter>C:log<enter>")
        .shows(&["Interface west is at", "above its limit of 570.0"]);
    assert!(!bench.keys("1").text(80, 24).contains("northeast"));
    assert!(bench.keys("I").text(80, 24).contains("northeast"));
}
