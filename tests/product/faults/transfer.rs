//! Transfer limits, against hand calculations and against N-1 runs of the same dispatch.

use serde_json::json;

use super::sandbox;
use crate::support::{Sandbox, assert_near, assert_says, assert_transfer_holds, row};

/// 50 MW cross two lossless lines of 0.1 pu between buses that are held at 1 pu. One line alone has
/// |S| = 20·sin(δ/2) and P = 10·sin δ, so 120 MVA are 119.78 MW, and it can carry at most 1,000 MW.
const TWO_LINES: &str = "\
function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 2050 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 50 0 9999 -9999 1 100 1 1500 0;
2 2000 0 9999 -9999 1 100 1 3000 0;
];
mpc.branch = [
1 2 0 0.1 0 100 120 120 0 0 1 -360 360;
1 2 0 0.1 0 100 120 120 0 0 1 -360 360;
];
";

#[test]
fn two_lines_have_the_limits_of_a_hand_calculation() {
    let sandbox = Sandbox::new();
    sandbox.write("two.m", TWO_LINES);
    sandbox.write("list.txt", "1-2:1\n");
    let unrated = "--rating 1-2:1=0 --rating 1-2:2=0";
    for (flags, mw, kind, outage) in [
        ("", 69.0, "branch", json!("1-2:1")),
        ("--no-contingencies", 149.0, "branch", json!(null)),
        (
            "--interface x=2-1:2@-80.5..",
            30.0,
            "interface",
            json!("1-2:1"),
        ),
        (
            &format!("{unrated} --load 2=2050.5"),
            949.0,
            "unsolved",
            json!("1-2:1"),
        ),
        (
            &format!("{unrated} --no-contingencies"),
            1450.0,
            "room",
            json!(null),
        ),
        // 1-2:2 is over its emergency rating after the outage already, so its normal one stops the
        // transfer.
        ("--rating 1-2:2=40,45", 29.0, "branch", json!(null)),
    ] {
        let found = sandbox.json(&format!(
            "transfer two.m --from area:1 --to area:2 --list list.txt {flags}"
        ));
        assert_near(&found["transfer_mw"], mw, 1e-6);
        let stop = &found["limited_by"];
        assert_eq!(
            (&stop["kind"], &stop["contingency"]),
            (&json!(kind), &outage),
            "{flags}"
        );
        if kind != "unsolved" {
            assert_near(&found["predicted_mw"], mw, 1.5);
        }
    }
}

#[test]
fn what_is_violated_already_is_named_and_gives_status_3() {
    let sandbox = Sandbox::new();
    sandbox.write("two.m", TWO_LINES);
    sandbox.write("list.txt", "1-2:1\n");
    let line = "transfer two.m --from bus:1 --to bus:2 --list list.txt --fail-on-violation --json";
    sandbox.run(line).exits(0);
    let found = sandbox
        .run(&format!("{line} --rating 1-2:2=40,45"))
        .exits(3)
        .json();
    assert_says(
        &found["warnings"].to_string(),
        "1 outage is unsafe before any transfer",
    );
    assert_near(
        &row(&found["deeper"], "contingency", "1-2:1")["value"],
        79.0,
        0.1,
    );
}

#[test]
fn a_limit_holds_in_a_full_run_of_the_outages_and_2_mw_more_does_not() {
    let sandbox = sandbox();
    for (case, ends) in [
        ("two_areas.raw", "--from area:1 --to area:2"),
        (
            "two_areas.raw --monitor two_areas.mon",
            "--from UPLAND --to subsystem:COAST",
        ),
        (
            "new-england --dispatch stored",
            "--from bus:30 --from bus:37 --to bus:32+bus:35",
        ),
    ] {
        assert_transfer_holds(&sandbox, case, ends);
    }
}

#[test]
fn wrong_ends_get_a_clear_message() {
    let sandbox = sandbox();
    for (ends, words) in [
        (
            "--from area:1 --to kv:300",
            "the source area:1 overlaps the sink kv:300: both have bus 1 [NORTH GEN] and 1 more",
        ),
        ("--from area:1 --to area:7", "there is no area"),
        ("--from 1 --to 2", "write area:1, zone:2, bus:5"),
        ("--from area:1", "needs a source and a sink"),
        (
            "--from area:1 --to area:2 --load 0.5 --trip 2-4 --trip 1-6 --trip 3-5",
            "no closed branches lead from",
        ),
    ] {
        assert_says(
            &sandbox.refusal(&format!("transfer two_areas.raw {ends}")),
            words,
        );
    }
    let page = sandbox.text("transfer two_areas.raw --from area:1 --to bus:5");
    assert_says(
        &page,
        "0 MW from area:1 to bus:5: there is no room, as the sink has no running unit",
    );
}
