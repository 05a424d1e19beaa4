use super::catalogue::KINDS;
use super::settings;
use crate::console::testing::Bench;

fn studies(case: &str) -> Bench {
    let mut bench = Bench::open(case);
    bench.keys(":studies<enter>");
    bench
}

#[test]
fn before_any_has_run() {
    insta::assert_snapshot!(studies("six-bus").both_sizes());
}

#[test]
fn the_comparison_of_searches() {
    insta::assert_snapshot!(
        studies("six-bus")
            .keys(":set iterations 25<enter><down><enter>")
            .both_sizes()
    );
}

#[test]
fn every_study_names_settings_that_exist() {
    assert!(
        KINDS
            .iter()
            .flat_map(|kind| kind.settings)
            .all(|name| settings::find(name).is_ok())
    );
}

#[test]
fn a_swarm_places_a_tcsc_and_its_result_is_applied_and_undone() {
    let mut bench = studies("six-bus");
    bench
        .keys("<tab><down><down><enter><enter>")
        .shows(&["place-tcsc yes"]);
    bench
        .keys("<space>")
        .shows(&["Finished 3,115.5", "tcsc 1-4"]);
    bench.keys("a").shows(&["WHAT-IF least cost by pso"]);
    assert_eq!(bench.desk().study().network.devices.len(), 1);
    bench.keys("u").lacks("out of date");
    assert!(bench.desk().study().network.devices.is_empty());
}

#[test]
fn a_result_of_an_earlier_grid_is_marked_and_not_applied() {
    let mut bench = studies("six-bus");
    bench
        .keys(":set method ipm<enter><enter>")
        .shows(&["3,119.2"]);
    bench
        .keys(":load 0.9<enter>a")
        .shows(&["out of date", "has changed since this study ran"]);
    assert_eq!(bench.desk().what_if().len(), 1);
}

#[test]
fn a_stopped_search_keeps_its_best() {
    let mut bench = studies("ieee30");
    bench.keys(":set iterations 100000<enter>").hurry("<enter>");
    let is_under_way = (0..6_000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(5));
        bench.shell.refresh();
        bench.text(80, 24).contains("Best so far")
    });
    assert!(is_under_way);
    bench.keys("<esc>").shows(&["Finished 800.36", "a apply"]);
}

#[test]
fn the_siting_methods_side_by_side_and_a_choice_installed() {
    let mut bench = studies("new-england");
    bench
        .keys(":study siting<enter>")
        .shows(&["value 5-8 70% capacitive 12,708.8"]);
    bench
        .keys("<tab><enter>")
        .shows(&["WHAT-IF tcsc 5-8", "Cost $7,661/h"]);
}

#[test]
fn a_bad_setting_says_what_would_work() {
    let mut bench = studies("six-bus");
    bench
        .keys(":set method newton<enter>")
        .shows(&["is not one of ipm, pso"]);
    bench
        .keys(":set trials 0<enter>")
        .shows(&["from 1 to 10000"]);
}

#[test]
fn the_secure_trades_with_and_without_a_tcsc() {
    studies("six-bus")
        .keys(":set trade-site 1-4<enter>:study trades<enter>")
        .shows(&["61.94", "37.75"]);
}

#[test]
fn a_plan_is_priced_and_its_states_are_opened() {
    let mut bench = studies("wind14");
    bench.keys(":set evaluate yes<enter>:set years 2<enter>:study plan<enter>");
    insta::assert_snapshot!(bench.both_sizes());
    bench
        .keys("<tab><tab><tab><tab><enter>")
        .shows(&["WHAT-IF year 1, load 100%, wind 100%", "Cost -$19,683/h"]);
    assert_eq!(
        bench
            .lacks("out of date")
            .desk()
            .study()
            .network
            .devices
            .len(),
        5
    );
}

#[test]
fn a_table_of_requests_is_judged_and_a_row_opens_as_a_what_if() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("week.csv");
    std::fs::write(&path, "name,edits\nOak,trip 2-3; load 0.9\nTypo,trip 2-9\n").unwrap();
    let mut bench = studies("six-bus");
    bench
        .keys(":study requests<enter>")
        .shows(&["Name the table first"]);
    bench.keys(&format!(":requests {}<enter>", path.display()));
    bench.shows(&["2 requests", "Typo not judged", "line 3"]);
    bench.keys("<tab><enter>").shows(&["WHAT-IF Oak"]);
    assert_eq!(bench.desk().case().edits.len(), 2);
}

#[test]
fn a_transfer_limit_is_found_and_applied() {
    let mut bench = studies("new-england");
    bench
        .keys(":transfer area:1 to area:1<enter>")
        .shows(&["overlaps the sink"]);
    bench.keys(":dispatch stored<enter>C:transfer bus:30 to bus:32<enter>");
    insta::assert_snapshot!(bench.both_sizes());
    bench.keys("a").shows(&["WHAT-IF transfer"]);
    assert!(bench.desk().study().network.units[0].output.mw > 251.0);
}
