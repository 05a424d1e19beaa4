//! The console on users' own files.
#![cfg(unix)]

use crate::support::Sandbox;

#[test]
fn relief_runs_on_a_matpower_file_and_says_that_machine_data_is_missing() {
    let sandbox = Sandbox::new();
    let mut console = sandbox.console("@pglib/pglib_opf_case118_ieee__api.m");
    console.wait_for("Why bus").wait_for("not secure");
    console
        .send(":wolves 6\r:iterations 3\rr")
        .wait_for("Chosen: TCSC")
        .wait_for("achine data")
        .wait_for("enter apply");
    assert!(console.words().contains("VSM %") && !console.words().contains("CTEM pu"));
    console
        .send("\r")
        .wait_for("WHAT-IF TCSC on")
        .wait_for("N-1:");
}

#[test]
fn a_case_without_offers_opens_with_flows_and_takes_bids() {
    let sandbox = Sandbox::new();
    sandbox.write("bids.csv", "bus,c2,c1,c0\n1,0.04,20,0\n2,0.25,20,0\n");
    let mut console = sandbox.console("@cdf/ieee14cdf.txt");
    console
        .wait_for("has no offers")
        .wait_for(":bids FILE.csv")
        .wait_for("Branches")
        .wait_for("Worst outages");
    console
        .send(":bids bids.csv\r")
        .wait_for("Why bus")
        .wait_for("LIVE");
}

/// The rows of a Markdown report's tables, less the one with the notes, which no command has.
fn figures(report: &str) -> Vec<&str> {
    let sections = report
        .split("\n## ")
        .filter(|section| !section.starts_with("What was done"));
    sections
        .flat_map(str::lines)
        .filter(|line| line.starts_with('|'))
        .collect()
}

#[test]
fn an_outage_is_judged_adjusted_compared_and_reported_by_keys_alone() {
    let sandbox = Sandbox::new();
    // Without 188-187, 306 MVA take 187-121.
    let mut console = sandbox.console("@matpower/case_ACTIVSg200.m --rating 187-121=290,400");
    console.resize(80, 24).wait_for("Why bus").wait_for("VSM");
    console
        .send(":trip 188-187\r")
        .wait_for("WEAKER: ")
        .wait_for("N-1:");
    console
        .send("3f")
        .wait_for("To adjust to normal limits")
        .wait_for("If applied");
    console.send("a").wait_for("trip 188-187 · adjustment");
    console.send("Noak\r").wait_for("Kept as the scenario oak");
    console.send(":note week 12\r").wait_for("Noted on oak");
    console
        .send("X:trip 187-121\rNelm\r")
        .wait_for("Kept as the scenario elm");
    console
        .send(":compare\r")
        .wait_for("Side by side")
        .wait_for("Figure live oak elm");
    let screen = console.words();
    console
        .send("Preport.md\r")
        .wait_for("Wrote the report to report.md");

    let report = sandbox.read("report.md");
    assert!(report.starts_with("**Against live: oak is ") && report.contains("| week 12 |"));
    let cost = report.lines().find(|line| line.contains("Cost")).unwrap();
    let cost = cost.replace(['|', '\\'], "");
    assert!(
        screen.contains(&Vec::from_iter(cost.split_whitespace()).join(" ")),
        "{cost}: {screen}"
    );
    assert!(figures(&report).len() > 15);
    assert_eq!(figures(&sandbox.reproduced(&report)), figures(&report));
}
