//! The Contingencies screen as an operator uses it.

use crate::console::testing::Bench;

fn open() -> Bench {
    let mut bench = Bench::open("new-england");
    bench.keys(":contingencies<enter>");
    bench
}

#[test]
fn the_worst_outage_is_found_corrected_and_undone() {
    let mut bench = open();
    insta::assert_snapshot!(bench.keys("/21-22<enter><esc>c").both_sizes());
    bench
        .keys("a")
        .shows(&["WHAT-IF lose 21-22 and correct"])
        .lacks("past emergency limits");
    bench
        .keys("u")
        .shows(&["LIVE", "23-24 1,030 MVA 172%"])
        .lacks("To correct");
}

#[test]
fn stepping_into_an_outage_leaves_a_grid_to_correct() {
    let mut bench = open();
    bench.keys("/21-22<enter><enter>").shows(&[
        "[1 Market]",
        "23-24 at 172%",
        "past emergency limits",
    ]);
    bench
        .keys(":correct-now<enter>")
        .shows(&["To correct the grid now"])
        .keys("a")
        .lacks("past emergency limits");
}

#[test]
fn under_a_what_if_outages_are_marked_new_worse_or_cleared() {
    let mut bench = open();
    bench
        .keys(":rating 23-24=1100<enter>")
        .shows(&["21-22 violations better", "unit:39 unsolved same"]);
    bench
        .keys("u:trip 6-7<enter>")
        .shows(&["5-8 unsolved new", "5-6 violations worse"]);
    bench
        .keys("/cleared<enter>")
        .shows(&["secure cleared"])
        .lacks("violations  worse");
}

#[test]
fn violations_are_grouped_by_monitored_element() {
    insta::assert_snapshot!(open().keys("m").text(80, 24));
}

#[test]
fn an_adjustment_shows_its_verdict_before_it_is_applied_and_meets_the_normal_limits() {
    let mut bench = open();
    bench.keys("f").shows(&["No adjustment is needed"]);
    bench
        .keys(":level summer-low<enter>C:trip 4-14<enter>")
        .shows(&["deg,", "across 4-14"]);
    // The title's spacing depends on how long the clearing took.
    let text = bench.keys("f").text(80, 24);
    insta::assert_snapshot!(text.split_once('\n').unwrap().1);
    bench
        .keys("a")
        .shows(&["trip 4-14 · adjustment", "within all limits"]);
}

#[test]
fn the_shortfall_stays_in_a_narrow_list_and_a_collapse_is_explained() {
    let text = open().text(80, 24);
    assert!(
        text.contains("Short MW")
            && text.contains("buses 39, 1 and 9")
            && text.contains("units 30, 32"),
        "{text}"
    );
}

#[test]
fn at_a_stored_dispatch_an_adjustment_is_one_step_of_edits_that_holds_no_unit() {
    let mut bench = open();
    bench.keys(":level summer-low<enter>:dispatch stored<enter>C:trip 4-14<enter>");
    let edits = bench.desk().case().edits.len();
    bench
        .keys(":adjust<enter>")
        .shows(&["If applied, "])
        .keys("a");
    bench
        .lacks("past normal ones")
        .lacks("past emergency limits");
    let case = bench.desk().case();
    assert!(case.edits.len() > edits && case.study.network.units.iter().all(|unit| !unit.held));
    assert_eq!(bench.keys("u").desk().case().edits.len(), edits);
}

#[test]
fn orders_in_mw_and_in_pu_have_columns_of_their_own() {
    let mut bench = open();
    bench.keys(":trip 3-4<enter>f<tab><tab>F").shows(&[
        "Order Change MW From MW To MW Change pu From pu To pu",
        "load at 7 -8.8 215.3 206.5 - - -",
        "V of 30 - - -",
    ]);
    assert!(
        bench
            .keys("<esc>")
            .text(80, 24)
            .contains("Change MW To MW  To pu")
    );
}
