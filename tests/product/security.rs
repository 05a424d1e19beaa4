//! Contingencies and margins, through the commands.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, json, number, row, rows};

/// The clearing times here and below are those of an independent simulation that follows each
/// first swing to its end. One that stops at 2 s gives up to 4 ms more.
#[test]
fn the_default_study_has_its_reference_margins() {
    let report = json("margins");
    assert_near(&report["vsm_pct"], 26.685, 0.01);
    assert_eq!(rows(&report["faults"]).len(), 3);
    for (fault, (cct_s, ctem)) in
        rows(&report["faults"])
            .iter()
            .zip([(0.1332, 1.196), (0.1160, 0.481), (0.1184, 0.436)])
    {
        assert_near(&fault["cct_s"], cct_s, 0.001);
        assert_near(&fault["ctem"], ctem, 0.005);
    }
}

#[test]
fn a_series_compensator_moves_the_margins_to_their_reference_values() {
    for (tcsc, vsm_pct, cct_s) in [
        ("5-8=0.7", 27.66, 0.1738),
        ("6-7=-0.7", 27.95, 0.1650),
        ("6-7=-0.2", 27.58, 0.1203),
    ] {
        let report = json(&format!("margins --tcsc {tcsc}"));
        assert_near(&report["vsm_pct"], vsm_pct, 0.01);
        assert_near(&report["cct_s"], cct_s, 0.001);
    }
}

#[test]
fn the_list_agrees_with_trips_by_hand_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let list = sandbox.json("contingencies ieee14 --dispatch stored --threads 1");
    assert_eq!(
        list["contingencies"],
        sandbox.json("contingencies ieee14 --dispatch stored --threads 2")["contingencies"]
    );
    for outage in rows(&list["contingencies"]) {
        let run = sandbox.run(&format!(
            "flow ieee14 --dispatch stored --json --trip {}",
            outage["name"].as_str().unwrap()
        ));
        if outage["state"] == "unsolved" {
            assert!(outage["min_vm_pu"].is_null());
            run.exits(1);
            continue;
        }
        let by_hand = run.exits(0).json();
        let values = |table: &str, key: &str| {
            rows(&by_hand[table])
                .iter()
                .filter_map(|row| row[key].as_f64())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            values("buses", "vm_pu")
                .into_iter()
                .fold(f64::MAX, f64::min),
            number(&outage["min_vm_pu"])
        );
        assert_eq!(
            values("branches", "loading_pct")
                .into_iter()
                .fold(0.0, f64::max),
            number(&outage["max_loading_pct"])
        );
        assert_eq!(by_hand["lost_load_mw"], outage["lost_load_mw"]);
    }
}

#[test]
fn an_outage_that_would_newly_cut_off_load_is_new() {
    // Bus 14 hangs on 9-14 and 13-14.
    let report = json("whatif ieee14 --trip 9-14");
    let outage = row(&report["contingencies"], "name", "13-14");
    assert_near(&outage["lost_load_mw"], 14.9, 1e-9);
    assert_eq!(outage["change"], "new");
}

#[test]
fn a_secure_market_has_true_prices_names_what_is_unsafe_and_spares_the_intact_grid() {
    let sandbox = Sandbox::new();
    let whole = |report: &Value| number(&report["cost"]) + number(&report["penalty_cost"]);
    for (edits, level, must_settle) in [
        ("", "flows", true),
        ("--load 0.93", "flows", true),
        ("--load 0.75 --trip 4-14", "full", true),
        // This search warns that it stopped some cents short. Its prices must hold all the same.
        ("--load 0.8 --trip 4-14", "full", false),
    ] {
        let market = |more: &str| sandbox.json(&format!("market --secure={level} {edits} {more}"));
        let report = market("--save secure.toml --force");
        assert!(
            !(must_settle && report["warnings"].to_string().contains("stopped short")),
            "{edits}"
        );
        let mut violated = rows(&report["constraints"])
            .iter()
            .filter(|limit| number(&limit["violation"]) > 0.0);
        assert!(
            violated.all(|limit| !limit["contingency"].is_null()),
            "{edits}"
        );
        let only = if level == "full" {
            ""
        } else {
            "--only branches"
        };
        for outage in
            rows(&sandbox.json(&format!("contingencies secure.toml {only}"))["contingencies"])
        {
            if outage["state"] == "violations" || outage["state"] == "unsolved" {
                row(&report["unsecured"], "name", outage["name"].clone());
            }
        }
        // Bus 2 has no load, so that what is set there has no Mvar.
        let [up, down] = [0.05, -0.05].map(|mw| whole(&market(&format!("--load 2={mw}"))));
        let slope = (up - down) / 0.1;
        assert_near(
            &row(&report["buses"], "bus", 2)["lmp"],
            slope,
            0.05 + 1e-3 * slope.abs(),
        );
    }
}
