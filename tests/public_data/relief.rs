//! Relief and the control search on public cases.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, assert_says, json, number, reference, rows};

#[test]
fn without_machine_data_relief_has_two_objectives_and_says_why() {
    let sandbox = Sandbox::new();
    let report = sandbox
        .json("relieve @pglib/pglib_opf_case118_ieee__api.m --iterations 6 --save chosen.toml");
    assert_says(&report["warnings"].to_string(), "machine data is missing");
    let (before, front) = (&report["before"], rows(&report["front"]));
    assert!(front.len() >= 10 && number(&front[0]["cost"]) < 0.98 * number(&before["cost"]));
    assert!(
        front.iter().all(|point| point["ctem"].is_null()
            && number(&point["vsm_pct"]) >= number(&before["vsm_pct"]))
    );
    assert_near(
        &sandbox.json("margins chosen.toml")["vsm_pct"],
        number(&report["choice"]["vsm_pct"]),
        1e-3,
    );
}

#[test]
fn a_raw_case_with_bids_and_machines_has_three_objectives() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bids.csv",
        "bus,c2,c1,c0\n1,0.11,5,150\n2,0.085,1.2,600\n3,0.1225,1,335\n",
    );
    let case = "@raw/v33_wscc9_textbook.raw --bids bids.csv --dynamics @dyr/wscc9_textbook.dyr";
    let report = sandbox.json(&format!(
        "relieve {case} --allow-cost-rise --iterations 5 --save chosen.toml"
    ));
    assert!(rows(&report["objectives"]).len() == 3 && rows(&report["front"]).len() >= 20);
    assert_near(
        &sandbox.json("margins chosen.toml")["ctem"],
        number(&report["choice"]["ctem"]),
        1e-4,
    );
}

#[test]
fn where_nothing_is_congested_no_device_pays() {
    let report = json("relieve @matpower/case9.m --iterations 4");
    assert!(report["recommended"] == false && number(&report["choice"]["break_even_h"]) > 8760.0);
    assert_says(
        &report["reason"].to_string(),
        "nothing is congested, and no device pays",
    );
}

/// The volume of objective space that `points` dominate, up to `corner`. Less is better in each.
fn hypervolume(mut points: Vec<[f64; 3]>, corner: [f64; 3]) -> f64 {
    points.retain(|point| (0..3).all(|i| point[i] < corner[i]));
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let slab = |last: usize| {
        let mut behind = points[..=last].to_vec();
        behind.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let (mut area, mut ceiling) = (0.0, corner[2]);
        for [_, y, z] in behind {
            area += (corner[1] - y) * (ceiling - z).max(0.0);
            ceiling = ceiling.min(z);
        }
        area * (points.get(last + 1).unwrap_or(&corner)[0] - points[last][0])
    };
    (0..points.len()).map(slab).sum()
}

#[test]
fn the_default_front_is_as_good_as_the_best_known() {
    assert_eq!(
        hypervolume(vec![[0.0, 1.0, 1.0], [1.0, 0.0, 0.0]], [2.0; 3]),
        5.0
    );
    let listed = |row: &Value| {
        [
            number(&row["cost_per_h"]),
            -number(&row["vsm_pct"]),
            -number(&row["ctem"]),
        ]
    };
    let known: Vec<_> = reference("new-england-best-front.csv")
        .iter()
        .map(listed)
        .collect();
    let report = json("relieve --seed 7");
    let objectives = |point: &Value| {
        [
            number(&point["cost"]),
            -number(&point["vsm_pct"]),
            -number(&point["ctem"]),
        ]
    };
    let (before, choice) = (objectives(&report["before"]), objectives(&report["choice"]));
    let front = rows(&report["front"]).iter().map(objectives).collect();
    assert!(hypervolume(front, before) >= 0.95 * hypervolume(known.clone(), before));
    let beats = |point: &[f64; 3]| (0..3).all(|i| point[i] < choice[i] - [50.0, 0.3, 0.03][i]);
    assert!(!known.iter().any(beats));
}

#[test]
fn a_radial_grid_has_no_site() {
    assert_says(
        &Sandbox::new()
            .run("relieve @matpower/case33bw.m")
            .exits(1)
            .stderr,
        "no line can take a TCSC",
    );
}

#[test]
fn with_its_voltages_pinned_the_six_bus_case_has_the_same_best_line() {
    for method in ["ipm", "pso", "apso", "ipm-apso", "ep", "gwo"] {
        assert_near(
            &json(&format!("optimize @matpower/case6ww.m --method {method}"))["cost"],
            3_143.97,
            0.005,
        );
        let report = json(&format!(
            "optimize @matpower/case6ww.m --method {method} --place tcsc"
        ));
        assert_near(&report["cost"], 3_124.10, 0.005);
        assert_near(&report["devices"][0]["k"], 0.464, 5e-4);
    }
}

#[test]
fn a_swarm_on_a_large_grid_is_finished_at_matpowers_optimum() {
    assert_near(
        &json("optimize @matpower/case118.m --method gwo --iterations 5")["cost"],
        129_660.70,
        0.1,
    );
}
