//! Monitored sets, MON files and lists. In `two_areas.raw` buses 1 to 3 are area and zone 1, and 3
//! and 5 are at 138 kV.

use serde_json::{Value, json};

use super::sandbox;
use crate::support::{assert_near, assert_says, number, row, rows};

/// The flows of 2-4, 1-6 and 3-5.
const SOUTHBOUND_MW: f64 = 51.515 + 134.439 + 15.535;

fn counts(report: &Value) -> [&Value; 2] {
    ["branch_count", "bus_count"].map(|key| &report["monitored_set"][key])
}

#[test]
fn a_mon_file_gives_its_interface_and_an_interface_over_its_limit_gives_status_3() {
    let sandbox = sandbox();
    let flow = sandbox.json("flow two_areas.raw --monitor two_areas.mon");
    let southbound = row(&flow["interfaces"], "name", "SOUTHBOUND");
    assert_near(&southbound["mw"], SOUTHBOUND_MW, 0.01);
    assert_near(&southbound["limit_mw"], 260.0, 0.0);
    assert_eq!(
        flow["warnings"],
        sandbox.json("flow two_areas.raw")["warnings"]
    );

    sandbox.write(
        "one.mon",
        "MONITOR INTERFACE 'South bound' RATING 200 MW\nTIES FROM AREA 1 TO AREA 2\nEND\n",
    );
    let line = "flow two_areas.raw --monitor one.mon --fail-on-violation";
    let over = sandbox.run(&format!("{line} --json")).exits(3).json();
    assert_near(
        &row(&over["violations"], "name", "South bound")["value"],
        SOUTHBOUND_MW,
        0.01,
    );
    sandbox
        .run(&format!("{line} --load 6=190 --redispatch 4=160"))
        .exits(0);
}

#[test]
fn a_set_has_the_branches_with_either_end_in_it_and_sets_add_up() {
    let sandbox = sandbox();
    for (flags, expected) in [
        ("area:1", [6, 3]),
        ("area:coast", [5, 3]),
        ("zone:2", [5, 3]),
        ("kv:230", [7, 4]),
        ("area:2@230", [4, 2]),
        ("subsystem:UPLAND", [6, 3]),
        ("bus:6 --monitor bus:5+bus:3", [5, 3]),
        ("two_areas.mon", [5, 3]),
    ] {
        let flow = sandbox.json(&format!("flow two_areas.raw --monitor {flags}"));
        assert_eq!(counts(&flow), expected, "{flags}");
    }
    assert!(
        sandbox.json("flow two_areas.raw --monitor area:1 --monitor all")["monitored_set"]
            .is_null()
    );
}

#[test]
fn only_monitored_limits_are_checked_and_every_form_of_the_result_says_so() {
    let sandbox = sandbox();
    let line = "contingencies two_areas.raw --rating 1-2:1=100,100 --outage 1-2:2";
    let state =
        |flags: &str| sandbox.json(&format!("{line} {flags}"))["contingencies"][0]["state"].take();
    assert_eq!(
        [state("--monitor area:1"), state("--monitor bus:6")],
        ["violations", "secure"]
    );

    let note = "Limits are checked only in bus:6: 2 of 8 branches, 1 of 6 buses";
    assert_says(
        &sandbox.text(&format!("{line} --monitor bus:6 --report r.md")),
        note,
    );
    assert_says(&sandbox.read("r.md"), "Limits are checked only in");
    assert_says(
        &sandbox.run(&format!("{line} --monitor bus:6 --csv")).stderr,
        note,
    );

    // The set is no part of the change, so the overload that it leaves out is on neither side.
    let whatif = sandbox.json("whatif two_areas.raw --rating 1-2:1=50,50 --monitor bus:6");
    assert_eq!(whatif["verdict"]["level"], "no-worse");
    sandbox
        .run("convert two_areas.raw part.toml --monitor bus:6")
        .exits(0);
    assert_says(
        &sandbox.run("compare two_areas.raw part.toml").stderr,
        "checked in bus:6, unlike",
    );
}

#[test]
fn a_set_leaves_the_prices_alone_and_narrows_the_secure_market() {
    let sandbox = sandbox();
    let [whole, part] =
        ["", "--monitor bus:14"].map(|flags| sandbox.json(&format!("market ieee14 {flags}")));
    assert_eq!(whole["buses"], part["buses"]);
    let flowgates = |flags: &str| {
        let market = sandbox.json(&format!("market ieee14 --secure {flags}"));
        rows(&market["constraints"])
            .iter()
            .filter(|one| !one["contingency"].is_null())
            .count()
    };
    assert!(flowgates("") > 0);
    assert_eq!(flowgates("--monitor bus:8"), 0);
}

#[test]
fn a_voltage_range_and_a_deviation_are_limits() {
    let sandbox = sandbox();
    let before = number(&row(&sandbox.json("flow two_areas.raw")["buses"], "bus", 5)["vm_pu"]);
    for (line, limit) in [
        ("RANGE BUS 5 0.95 1.05", 0.95),
        ("DEVIATION ZONE 2 0.002", before - 0.002),
    ] {
        sandbox.write("v.mon", format!("MONITOR VOLTAGE {line}\nEND\n"));
        let found = sandbox.json("contingencies two_areas.raw --monitor v.mon --outage 3-5");
        assert_near(
            &row(&found["contingencies"][0]["violations"], "bus", 5)["limit"],
            limit,
            1e-9,
        );
    }
}

#[test]
fn saved_studies_and_scenarios_keep_the_set_and_the_list() {
    let sandbox = sandbox();
    sandbox.write("list.txt", "2-4\n5-4\n");
    let flags = "two_areas.raw --monitor two_areas.mon --monitor bus:1 --list list.txt";
    let own = sandbox.json(&format!("contingencies {flags} --save-scenario s.toml"));
    assert_eq!(rows(&own["contingencies"]).len(), 2);
    for file in ["a.toml", "b.m"] {
        sandbox.run(&format!("convert {flags} {file}")).exits(0);
    }
    let states = |report: &Value| {
        Vec::from_iter(
            rows(&report["contingencies"])
                .iter()
                .map(|one| json!([one["name"], one["violation_count"]])),
        )
    };
    for file in ["s.toml", "a.toml", "b.m"] {
        let again = sandbox.json(&format!("contingencies {file}"));
        assert_eq!(
            (&again["monitored_set"], states(&again)),
            (&own["monitored_set"], states(&own)),
            "{file}"
        );
    }
    let whatif = sandbox.json("whatif two_areas.raw --load 1.01 --list list.txt");
    assert_eq!(rows(&whatif["contingencies"]).len(), 2);

    sandbox.write("hand.toml", "format = 1\nnetwork = \"two_areas.raw\"\n[monitored]\nparts = [\"bus:3\", \"bus:5\"]\nbranches = [\"1-6\"]\n");
    assert_eq!(counts(&sandbox.json("flow hand.toml")), [4, 2]);
}

#[test]
fn each_line_of_a_mon_file_is_used_named_or_refused() {
    let sandbox = sandbox();
    let line = "flow two_areas.raw --monitor x.mon";
    sandbox.write(
        "x.mon",
        "MONITOR BRANCHES\n1 2 2\n1 4\nEND\nMONITOR BRANCH FROM BUS 6 TO BUS 4 CKT 1\nEND\n",
    );
    let flow = sandbox.json(line);
    assert_eq!(counts(&flow), [2, 0]);
    assert_says(
        &flow["warnings"].to_string(),
        "what the case lacks (the first is line 3): 1",
    );
    for (text, words) in [
        (
            "MONITOR INTERFACE A RATING 9 MW\n2 4\n2 5\nEND",
            "x.mon:3: the case lacks this branch of the interface A",
        ),
        (
            "MONITOR INTERFACE A RATING 9 MW\n2 4\n",
            "x.mon:1: this block has no END",
        ),
        (
            "MONITOR INTERFACE A RATING lots\n2 4\nEND",
            "x.mon:1: `LOTS` is not understood",
        ),
        ("\nMONITOR BRANCHES IN AREA 9", "x.mon:2: there is no area"),
        ("MONITOR BRANCHES IN OWNER 1", "`OWNER` is not understood"),
        (
            "MONITOR BRANCHES IN SUBSYSTEM 'NOWHERE'",
            "no subsystem `NOWHERE`",
        ),
        (
            "MONITOR VOLTAGE RANGE ALL BUSES 1.05 0.95",
            "the low end first",
        ),
        ("MONITOR BREAKERS", "`BREAKERS` is not understood"),
        ("END", "monitors nothing"),
    ] {
        sandbox.write("x.mon", text);
        assert_says(&sandbox.refusal(line), words);
    }
}

#[test]
fn an_unknown_part_is_refused_and_a_restricted_account_names_no_file() {
    let sandbox = sandbox();
    assert_says(
        &sandbox.refusal("flow two_areas.raw --monitor area:9"),
        "there is no area",
    );
    assert_says(
        &sandbox.refusal("flow two_areas.raw --monitor kv:500"),
        "kv:500 has no bus",
    );
    sandbox.run("flow --restricted --monitor area:1").exits(0);
    for flag in ["monitor", "list", "subsystems"] {
        assert_says(
            &sandbox.refusal(&format!("flow --restricted --{flag} two_areas.mon")),
            "restricted",
        );
    }
}
