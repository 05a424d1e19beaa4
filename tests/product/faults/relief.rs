//! A recommendation that can be defended. Right values are from `market`, `contingencies`, `flow`
//! and `margins` on the saved choice, and from the definitions.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::support::{Sandbox, assert_near, assert_says, json, number, row, rows};

const SHORT: &str = "--wolves 6 --iterations 2";

fn is_clean(point: &Value) -> bool {
    number(&point["penalty_cost"]) == 0.0 && number(&point["shed_mw"]) == 0.0
}

#[test]
fn no_customer_is_shed_to_buy_margin() {
    let report = json("relieve --trip unit:35 --wolves 10 --iterations 4");
    assert!(rows(&report["front"]).len() > 20 && rows(&report["front"]).iter().all(is_clean));
    assert_eq!(report["status"], "solved");
}

#[test]
fn a_choice_that_makes_a_stable_grid_unstable_is_unsafe() {
    let line = format!("relieve --trip 10-11 --objective cost {SHORT} --fail-on-violation --json");
    let report: Value = serde_json::from_str(&Sandbox::new().run(&line).exits(3).stdout).unwrap();
    let verdict = &report["choice"]["verdict"];
    assert!(verdict["level"] == "unsafe" && verdict["reasons"][0]["kind"] == "unstable");
    assert!(report["recommended"] == false && number(&report["choice"]["ctem"]) < 0.0);
    assert_says(&report["reason"].to_string(), "out of step");
}

/// Without 16-24, clearing the fault at 22 cuts two machines off.
#[test]
fn an_unstable_point_has_a_negative_margin_even_if_it_is_the_best() {
    let report = json(&format!(
        "relieve --trip 16-24 {SHORT} --desired cost=0,vsm=0,ctem=1"
    ));
    assert!(
        rows(&report["front"])
            .iter()
            .all(|point| number(&point["ctem"]) <= -0.01)
    );
    assert_says(&report["warnings"].to_string(), "fall out of step");
}

#[test]
fn a_device_is_sized_for_its_worst_outage_and_its_money_is_counted_at_each_level() {
    let sandbox = Sandbox::new();
    let report = sandbox.json(&format!(
        "relieve --objective cost {SHORT} --save chosen.toml"
    ));
    let (choice, device) = (&report["choice"], &report["choice"]["devices"][0]);
    // 5-8 has r = 0.0008 and x = 0.0112, and its MW loss is I²·r. It stays under its 900 MVA.
    let flow = sandbox.json("flow chosen.toml --trip 6-7");
    let line = row(&flow["branches"], "branch", 11);
    let size = (number(&line["p_from_mw"]) + number(&line["p_to_mw"])) / 0.0008 * 0.7 * 0.0112;
    let investment = (0.0015 * size * size - 0.713 * size + 153.75) * size * 1000.0;
    assert!(size > 40.0 && device["sized_for"] == "6-7");
    assert_near(&device["size_mvar"], size, 1e-3);
    assert_near(&choice["investment"], investment, 200.0);

    // Ipopt's costs, and 4% over 15 years.
    let (saving, yearly) = (
        20_370.13 - 7_661.28,
        investment * 0.04 / (1.0 - 1.04_f64.powi(-15)),
    );
    assert_near(&choice["break_even_h"], yearly / saving, 0.01);
    assert_near(&choice["payback_h"], investment / saving, 0.05);
    for level in rows(&choice["levels"]) {
        let name = level["name"].as_str().unwrap();
        let cost = |device| number(&json(&format!("market --level {name} {device}"))["cost"]);
        assert_near(
            &level["saving_per_h"],
            cost("") - cost("--tcsc 5-8=0.7"),
            0.02,
        );
    }
    assert_eq!(rows(&choice["levels"]).len(), 4);
    assert_eq!(choice["verdict"]["level"], "weaker");

    let expected = [
        ("nothing", "nothing", ""),
        ("site", "5-6", "--tcsc 5-6"),
        ("site", "6-7", "--tcsc 6-7"),
        ("rating", "6-7", "--rating 6-7=363"),
    ];
    assert_eq!(rows(&report["alternatives"]).len(), expected.len());
    for (found, (kind, name, edit)) in rows(&report["alternatives"]).iter().zip(expected) {
        assert!(found["kind"] == kind && found["name"] == name, "{found}");
        assert_near(
            &found["cost"],
            number(&json(&format!("market {edit}"))["cost"]),
            0.02,
        );
        assert!(found["verdict"]["level"].is_string());
    }
}

/// With 1-2 at its emergency rating of 130 MVA: 1.3² · |k| · 0.05917 · 100.
#[test]
fn no_device_is_sized_for_more_than_its_lines_emergency_rating() {
    let sandbox = Sandbox::new();
    let line =
        format!("relieve ieee14 --site 1-2 --objective cost --load 1.1 {SHORT} --save r.toml");
    let device = sandbox.json(&line)["choice"]["devices"][0].take();
    let after = sandbox.json("flow r.toml --trip 1-5");
    assert!(number(&row(&after["branches"], "branch", 1)["p_from_mw"]) > 150.0);
    assert_near(
        &device["size_mvar"],
        1.69 * number(&device["k"]).abs() * 5.917,
        1e-6,
    );
}

#[test]
fn penalties_are_not_money() {
    let line = format!("relieve six-bus --secure --objective cost {SHORT}");
    let report = json(&line);
    let (before, choice) = (&report["before"], &report["choice"]);
    let fall = |key| number(&before[key]) - number(&choice[key]);
    assert!(fall("cost") < 0.0 && fall("penalty_cost") > 10_000.0);
    assert_near(&choice["saving_per_h"], fall("cost"), 1e-6);
    assert_near(&choice["penalty_saving_per_h"], fall("penalty_cost"), 1e-6);
    assert!(choice["break_even_h"].is_null() && !rows(&choice["violations_removed"]).is_empty());
    let page = Sandbox::new().text(&line);
    assert!(
        page.contains("more to run") && page.contains("not money") && !page.contains("Saves $6")
    );
}

#[test]
fn penalties_do_not_rise_and_the_saved_market_keeps_the_limits_too() {
    let sandbox = Sandbox::new();
    let report = sandbox
        .json("relieve --trip 15-16 --objective cost --wolves 6 --iterations 4 --save r.toml");
    assert!(!is_clean(&report["before"]) && is_clean(&report["choice"]));
    let again = sandbox.json("market r.toml");
    assert_eq!(again["status"], "solved");
    assert_near(&again["cost"], number(&report["choice"]["cost"]), 0.05);
}

/// This ranking puts 12-13 first, where a TCSC saves four cents an hour.
#[test]
fn where_the_first_site_gives_nothing_the_next_are_tried() {
    let report = json(&format!(
        "relieve ieee14 --method reactive-loss --objective cost {SHORT}"
    ));
    assert!(report["recommended"] == true && report["sites_passed_over"][0] == "12-13");
    assert_ne!(report["choice"]["devices"][0]["place"], "12-13");
    let named = json(&format!(
        "relieve ieee14 --site 12-13 --objective cost {SHORT}"
    ));
    assert!(named["recommended"] == false && rows(&named["sites_passed_over"]).is_empty());
    assert_says(&named["reason"].to_string(), "no device is worth it");
}

#[test]
fn sites_that_cannot_work_are_refused() {
    for (options, words) in [
        ("--site 1-2 --site 1-2", "1-2 is named twice"),
        ("--trip 2-4 --site 2-4", "2-4 is out of service"),
    ] {
        assert_says(
            &Sandbox::new().refusal(&format!("relieve ieee14 {options}")),
            words,
        );
    }
}

/// The rules of a recommendation that a report must keep. Returns whether it recommends.
fn keeps_the_rules(line: &str, report: &Value) -> bool {
    let (before, choice, front) = (&report["before"], &report["choice"], rows(&report["front"]));
    let of = |point: &Value, key: &str| number(&point[key]);
    let is_stable = |point: &Value| point["ctem"].as_f64().is_none_or(|ctem| ctem > 0.0);
    let any_clean = front.iter().chain([before]).any(is_clean);
    let any_stable =
        front.iter().chain([before]).any(is_stable) && rows(&report["objectives"]).len() == 3;
    for point in front {
        assert!(is_clean(point) || !any_clean, "{line}: {point}");
        assert!(is_stable(point) || !any_stable, "{line}: {point}");
        assert!(
            of(point, "penalty_cost") <= of(before, "penalty_cost") + 1e-3,
            "{line}: {point}"
        );
        assert!(
            of(point, "shed_mw") <= of(before, "shed_mw") + 1e-6,
            "{line}: {point}"
        );
    }
    let saving = of(before, "cost") - of(choice, "cost");
    assert_near(&choice["saving_per_h"], saving, 1e-6);
    let pays = !rows(&choice["devices"]).is_empty() && saving * 8760.0 >= of(choice, "yearly_cost");
    let removes = !rows(&choice["violations_removed"]).is_empty()
        || of(choice, "penalty_cost") < 0.5 * of(before, "penalty_cost");
    let raises = |key: &str| match (before[key].as_f64(), choice[key].as_f64()) {
        (Some(before), Some(now)) => now > before + 0.1 * before.abs(),
        _ => false,
    };
    let is_unsafe = choice["verdict"]["level"] == "unsafe";
    assert!(
        is_unsafe || is_stable(choice) || !is_stable(before),
        "{line}"
    );
    let is_recommended = report["recommended"] == true;
    if is_recommended {
        assert!(
            !is_unsafe && (pays || removes || raises("vsm_pct") || raises("ctem")),
            "{line}"
        );
    } else {
        assert!(
            is_unsafe || !(pays || removes),
            "{line}: {}",
            report["reason"]
        );
    }
    let nothing = &report["alternatives"][0];
    assert!(
        nothing["kind"] == "nothing" && nothing["cost"] == before["cost"],
        "{line}"
    );
    is_recommended
}

#[test]
fn the_rules_hold_over_random_trips_and_loads() {
    let mut random = ChaCha8Rng::seed_from_u64(14);
    let (mut recommended, mut declined, mut relaxed) = (0, 0, 0);
    for (study, branches, loads, count, goal) in [
        ("six-bus", 11, 0.8..1.25, 8, "all"),
        ("ieee14", 20, 0.8..1.4, 8, "all"),
        ("new-england", 46, 0.85..1.05, 6, "cost"),
        ("new-england", 46, 0.85..1.05, 2, "all"),
    ] {
        for _ in 0..count {
            let (branch, load) = (
                random.random_range(1..=branches),
                random.random_range(loads.clone()),
            );
            let line = format!(
                "relieve {study} --trip branch:{branch} --load {load:.3} --objective {goal} {SHORT}"
            );
            let report = json(&line);
            match keeps_the_rules(&line, &report) {
                true => recommended += 1,
                false => declined += 1,
            }
            relaxed += usize::from(!is_clean(&report["before"]));
        }
    }
    assert!(
        recommended >= 3 && declined >= 1 && relaxed >= 3,
        "{recommended} {declined} {relaxed}"
    );
}
