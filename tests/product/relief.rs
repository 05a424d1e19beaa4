//! `site`, `relieve` and `optimize` on the built-in studies. Expected optima are Ipopt's.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, assert_says, json, number, row, rows};

/// Cost, and the margins with the signs that make less better.
fn objectives(point: &Value) -> [f64; 3] {
    [
        number(&point["cost"]),
        -number(&point["vsm_pct"]),
        -number(&point["ctem"]),
    ]
}

fn covers(a: [f64; 3], b: [f64; 3]) -> bool {
    a.iter().zip(b).all(|(a, b)| *a <= b)
}

fn ends(device: &Value) -> String {
    format!("{}-{}", device["from"], device["to"])
}

#[test]
fn the_default_front_is_wide_reaches_the_known_points_and_its_choice_can_be_saved() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("relieve --save chosen.toml");
    let front: Vec<_> = rows(&report["front"]).iter().map(objectives).collect();
    assert!(front.len() >= 20 && report["evaluations"] == 1530);
    for &point in &front {
        assert!(covers(point, objectives(&report["before"])), "{point:?}");
        assert_eq!(
            front.iter().filter(|&&other| covers(other, point)).count(),
            1,
            "{point:?}"
        );
    }
    for [cost, vsm, ctem] in [
        [7661.0, 27.7, 1.72],
        [7722.0, 32.4, 1.98],
        [8161.0, 33.4, 2.45],
        [9311.0, 35.1, 1.40],
    ] {
        assert!(
            front
                .iter()
                .any(|&point| covers(point, [1.02 * cost, 0.5 - vsm, 0.3 - ctem])),
            "{cost}"
        );
    }

    let least_membership = |point: [f64; 3]| {
        let of = |i: usize, name: &str, sign: f64| {
            let [best, worst] =
                ["best", "worst"].map(|end| sign * number(&report["scale"][name][end]));
            assert!(front.iter().any(|point| point[i] <= best + 1e-9), "{name}");
            ((worst - point[i]) / (worst - best)).clamp(0.0, 1.0)
        };
        of(0, "cost", 1.0)
            .min(of(1, "vsm", -1.0))
            .min(of(2, "ctem", -1.0))
    };
    let choice = &report["choice"];
    assert!(
        front
            .iter()
            .all(|&point| least_membership(point) <= least_membership(objectives(choice)))
    );
    assert!(number(&choice["payback_h"]) > 0.0 && choice["outages"].is_object());

    let margins = sandbox.json("margins chosen.toml");
    assert_near(&margins["vsm_pct"], number(&choice["vsm_pct"]), 1e-3);
    assert_near(&margins["ctem"], number(&choice["ctem"]), 1e-4);
}

#[test]
fn a_seed_gives_one_front_on_any_number_of_threads_and_all_seeds_one_choice() {
    let run = |options: &str| {
        json(&format!(
            "relieve --site 6-7 --wolves 10 --iterations 6 {options}"
        ))
    };
    let [alone, shared, other] = ["--threads 1", "--threads 2", "--seed 2"].map(run);
    assert_eq!(alone["front"], shared["front"]);
    assert_ne!(alone["front"], other["front"]);
    assert_eq!(alone["scale"], other["scale"]);
    let [cost, vsm, ctem] = objectives(&alone["choice"]);
    assert_near(&other["choice"]["cost"], cost, 0.01 * cost);
    assert_near(&other["choice"]["vsm_pct"], -vsm, 0.3);
    assert_near(&other["choice"]["ctem"], -ctem, 0.1);
}

#[test]
fn the_epsilon_constraint_front_needs_no_seed_and_the_wolves_do_not_beat_it() {
    let front = |options: &str| -> Vec<_> {
        let point = |point: &Value| [number(&point["cost"]), number(&point["vsm_pct"])];
        rows(&json(&format!("relieve ieee14 {options}"))["front"])
            .iter()
            .map(point)
            .collect()
    };
    let epsilon = front("--search epsilon --archive 30");
    assert_eq!(
        epsilon,
        front("--search epsilon --archive 30 --seed 2 --threads 1")
    );
    let wolves = front("--iterations 10");
    assert!(epsilon.len() >= 20);
    for [cost, vsm] in epsilon {
        assert!(
            !wolves
                .iter()
                .any(|wolf| wolf[0] < cost - 0.03 && wolf[1] > vsm),
            "{cost} {vsm}"
        );
    }
}

#[test]
fn relief_for_cost_finds_the_optimum_at_the_best_or_at_given_sites() {
    for (options, cost, devices) in [
        ("", 7_661.28, &[("5-8", 0.7)][..]),
        ("--site 6-7 --iterations 5", 15_203.83, &[("6-7", -0.2)]),
        (
            "--site 5-8 --site 1-2 --iterations 5",
            7_523.10,
            &[("5-8", 0.7), ("1-2", -0.2)],
        ),
    ] {
        let report = json(&format!("relieve --objective cost {options}"));
        assert_near(&report["choice"]["cost"], cost, 0.01);
        assert_near(
            report["convergence"].as_array().unwrap().last().unwrap(),
            cost,
            0.001 * cost,
        );
        let found = rows(&report["choice"]["devices"]);
        assert_eq!(found.len(), devices.len());
        for (device, &(line, k)) in found.iter().zip(devices) {
            assert_eq!(ends(device), line);
            assert_near(&device["k"], k, 1e-6);
        }
    }
}

#[test]
fn a_second_site_is_chosen_with_the_first_in_place() {
    let report = json("relieve --objective cost --sites 2 --iterations 3");
    assert!(
        rows(&report["choice"]["devices"]).len() == 2
            && number(&report["choice"]["cost"]) < 7_523.11
    );
}

#[test]
fn a_point_of_secure_relief_is_a_secure_market() {
    let sandbox = Sandbox::new();
    let before = sandbox.json("market six-bus --secure");
    let total = |report: &Value| number(&report["cost"]) + number(&report["penalty_cost"]);
    let report = sandbox.json(
        "relieve six-bus --secure --wolves 8 --iterations 5 --desired vsm=0 --save secure.toml",
    );
    assert!(
        (total(&report["before"]) - total(&before)).abs() < 1.0
            && total(&report["choice"]) < total(&before) - 1.0
    );
    let again = total(&sandbox.json("market secure.toml --secure"));
    assert!(
        (again / total(&report["choice"]) - 1.0).abs() < 1e-3,
        "{again}"
    );
}

#[test]
fn a_relaxed_market_is_relieved_of_its_penalties() {
    let report = json("relieve --load 1.15 --objective cost --iterations 2");
    assert!(
        number(&report["choice"]["penalty_cost"]) < 0.5 * number(&report["before"]["penalty_cost"])
    );
    // At the study's own prices the same device would shed more than before.
    assert!(number(&report["choice"]["shed_mw"]) <= number(&report["before"]["shed_mw"]));
}

#[test]
fn the_table_of_methods_says_what_each_first_choice_saves() {
    let page = Sandbox::new().text("site --method all");
    for words in [
        "value",
        "components",
        "lmp-difference",
        "reactive-loss",
        "performance-index",
        "12,70",
        "5,166",
    ] {
        assert_says(&page, words);
    }
}

/// This tests the finish. The swarms are too short to matter, and have the tests that follow.
#[test]
fn the_finish_of_every_method_is_the_expected_optimum() {
    for (options, expected, tolerance) in [
        ("six-bus", 3_119.26, 0.005),
        ("six-bus --place tcsc", 3_115.54, 0.005),
        ("ieee14", 8_100.84, 0.005),
        ("ieee14 --tcsc 4-9", 8_089.99, 0.005),
        ("ieee30", 800.361, 5e-4),
        ("ieee30 --tcps 15-18", 800.355, 5e-4),
        ("ieee30 --objective losses", 3.0695, 5e-5),
        ("ieee30 --objective losses --tcps 15-18", 3.0605, 5e-5),
        ("ieee30 --objective voltage-deviation", 0.06984, 5e-6),
        (
            "ieee30 --objective voltage-deviation --tcps 15-18",
            0.06981,
            5e-6,
        ),
        ("ieee30 --objective l-index", 0.13624, 5e-6),
        ("ieee30 --objective l-index --tcps 15-18", 0.13620, 5e-6),
    ] {
        for method in ["ipm", "pso", "apso", "ipm-apso", "ep", "gwo"] {
            let report = json(&format!(
                "optimize {options} --method {method} --iterations 8"
            ));
            let error = (number(&report["objective_value"]) - expected).abs();
            assert!(
                error <= tolerance && number(&report["max_violation"]) <= 1e-6,
                "{options} by {method}: {error}"
            );
            assert_eq!(report["swarm"].is_null(), method == "ipm");
        }
    }
}

/// A swarm's own point, which no interior-point method has touched, must close nine tenths of the
/// gap from its first population to the optimum.
fn every_swarm_ends_near(objective: &str, optimum: f64) {
    for method in ["pso", "apso", "ep", "gwo"] {
        let line = format!("optimize ieee30 --objective {objective} --method {method}");
        let swarm = &json(&line)["swarm"];
        let first = number(&swarm["convergence"][0]);
        let left = (number(&swarm["objective_value"]) - optimum).abs() / (first - optimum);
        assert!(
            (0.0..0.1).contains(&left) && number(&swarm["max_violation"]) <= 0.002,
            "{line} leaves {left} of the gap, and exceeds a limit by {}",
            swarm["max_violation"]
        );
    }
}

#[test]
fn every_swarm_ends_near_the_least_losses_by_itself() {
    every_swarm_ends_near("losses", 3.0695);
}

#[test]
fn every_swarm_ends_near_the_least_voltage_deviation_by_itself() {
    every_swarm_ends_near("voltage-deviation", 0.06984);
}

#[test]
fn every_swarm_ends_near_the_least_l_index_by_itself() {
    every_swarm_ends_near("l-index", 0.13624);
}

/// A weight that is too small would leave the best point on the cut-off of 0.002 pu. The right one
/// holds it in the inner half by itself.
#[test]
fn the_penalty_and_not_the_cut_off_keeps_a_swarm_within_the_limits() {
    let swarm = &json("optimize six-bus --method pso")["swarm"];
    assert!(
        number(&swarm["max_violation"]) < 0.001,
        "{}",
        swarm["max_violation"]
    );
}

fn swarms_come_near(study: &str, optimum: f64, share: f64) {
    for method in ["pso", "apso", "ipm-apso", "ep", "gwo"] {
        let swarm = &json(&format!("optimize {study} --method {method} --trials 10"))["swarm"];
        assert_near(&swarm["statistics"]["median"], optimum, share * optimum);
        assert!(
            rows(&swarm["trials"])
                .iter()
                .all(|trial| number(&trial["max_violation"]) <= 0.002),
            "{method}"
        );
    }
}

#[test]
fn before_their_finish_the_swarms_are_within_a_thousandth_on_six_bus() {
    swarms_come_near("six-bus", 3_119.26, 0.001);
}

#[test]
fn before_their_finish_the_swarms_are_within_half_a_percent_on_ieee30() {
    swarms_come_near("ieee30", 800.361, 0.005);
}

#[test]
fn the_particles_themselves_find_the_best_line() {
    let line = |seed| {
        ends(
            &json(&format!(
                "optimize six-bus --method pso --place tcsc --seed {seed}"
            ))["swarm"]["devices"][0],
        )
    };
    assert!((1..=10).filter(|&seed| line(seed) == "1-4").count() >= 8);
}

#[test]
fn a_limit_on_the_l_index_holds_in_a_fresh_power_flow() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("optimize ieee30 --max-l-index 0.137 --method pso --save held.toml");
    assert!(number(&report["cost"]) > 800.4 && number(&report["swarm"]["max_violation"]) <= 0.002);
    assert_near(&sandbox.json("margins held.toml")["l_index"], 0.137, 1e-6);
}

#[test]
fn a_preset_has_its_papers_budget() {
    let report = json("optimize six-bus --preset joshi --place tcsc");
    assert_eq!(report["swarm"]["evaluations"], 35 * 26);
    assert_near(&row(&report["devices"], "to", 4)["k"], 0.442, 5e-4);
}

#[test]
fn a_devices_cost_is_not_added_to_megawatts() {
    assert_says(
        &Sandbox::new().refusal("optimize ieee30 --objective losses --with-device-cost"),
        "cannot be added",
    );
}
