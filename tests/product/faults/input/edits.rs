//! Edits and answers as people type them.

use crate::faults::sandbox;
use crate::support::{assert_near, assert_says, number, row};

#[test]
fn a_comma_that_could_part_thousands_is_questioned() {
    let sandbox = sandbox();
    for edit in [
        "rating 6-7=1,200",
        "load 7=1,250",
        "load 7=1,000",
        "load 7+=12,500.5",
    ] {
        assert_says(&sandbox.refusal(&format!("flow --{edit}")), "is ambiguous");
    }
    for (edit, echo) in [
        (
            "rating 7-6=400,450",
            "rating of 6-7: 400 MVA, emergency 450 MVA",
        ),
        (
            "rating 6-7=90,110",
            "rating of 6-7: 90 MVA, emergency 110 MVA",
        ),
        ("load 7=250,100", "load at bus 7: 250 MW, 100 Mvar"),
        ("load 7=1.0,250", "load at bus 7: 1 MW, 250 Mvar"),
        ("load 1.01", "all load scaled to 101%"),
        ("tcsc 5-8=-0.1", "tcsc on 5-8: 10% inductive"),
    ] {
        let page = sandbox.text(&format!("flow --dispatch stored --{edit}"));
        assert_says(&page, echo);
    }
}

#[test]
fn a_signed_value_is_set_with_a_warning_and_a_change_is_added() {
    let sandbox = sandbox();
    let flow = |edits: &str| sandbox.json(&format!("flow dispatch.raw {edits}"));
    for (edit, advice) in [("load 2=+50", "2+=50"), ("redispatch 3=+50", "3+=50")] {
        assert_says(&flow(&format!("--{edit}"))["warnings"].to_string(), advice);
    }
    assert_near(&flow("--load 2=+50")["load_mw"], 50.0, 1e-9);
    assert_near(&flow("--load 2+=50 --load 2-=20")["load_mw"], 230.0, 1e-9);
    assert_near(
        &flow("--rating 3-2-=30")["branches"][1]["rating_mva"],
        70.0,
        1e-9,
    );
    // The trip has moved unit 3 by its share of the room, 150 of 1,000 MW.
    let after = flow("--trip unit:2 --redispatch 3+=10");
    assert_near(&row(&after["units"], "bus", 3)["p_mw"], 75.0, 1e-6);
}

#[test]
fn a_change_of_output_starts_from_the_markets_dispatch() {
    let output = |edits: &str| {
        let report = sandbox().json(&format!("flow --dispatch market {edits}"));
        row(&report["units"], "bus", 35)["p_mw"].clone()
    };
    assert_near(
        &output("--redispatch 35-=50"),
        number(&output("")) - 50.0,
        1e-4,
    );
}

#[test]
fn an_answer_with_a_decimal_comma_scores_as_with_a_point() {
    let sandbox = sandbox();
    let [point, comma, wrong] = ["89.7", "89,7", "897"].map(|answer| {
        sandbox.write(
            "script",
            format!("answer 7\nanswer 6-7\nanswer {answer}\nfinish\n"),
        );
        sandbox.json("drill prices --script script")["score"].clone()
    });
    assert!(point == comma && point != wrong, "{point} {comma} {wrong}");
}
