//! The secure market and corrective action, checked by fresh power flows.

use serde_json::Value;

use super::assert_parts_sum;
use crate::support::{Sandbox, assert_near, json, number, public, reference, row, rows};

fn whole_cost(report: &Value) -> f64 {
    number(&report["cost"]) + number(&report["penalty_cost"])
}

/// `bus` has `load_mw` in the file.
fn assert_secure(case: &str, bus: u32, load_mw: f64) {
    let sandbox = Sandbox::new();
    let report = sandbox.json(&format!("market @{case} --secure --save secure.toml"));
    assert!(number(&report["cost"]) >= number(&json(&format!("market @{case}"))["cost"]) - 1e-4);
    assert_parts_sum(&report);

    let outages = sandbox.json("contingencies secure.toml --only branches");
    for outage in rows(&outages["contingencies"])
        .iter()
        .filter(|outage| outage["state"] == "violations")
    {
        for over in rows(&outage["violations"])
            .iter()
            .filter(|over| over["kind"] == "branch" && number(&over["loading_pct"]) > 101.0)
        {
            let is_posted = |limit: &&Value| {
                limit["branch"] == over["branch"] && limit["contingency"] == outage["name"]
            };
            let posted = rows(&report["constraints"])
                .iter()
                .find(is_posted)
                .unwrap_or_else(|| panic!("{over} under {}", outage["name"]));
            assert_near(&posted["shadow_price"], 2000.0, 1e-3);
            assert_near(
                &posted["value"],
                number(&over["value"]),
                0.005 * number(&over["limit"]),
            );
        }
    }

    let [up, down] = [2.0, -2.0].map(|mw| {
        whole_cost(&json(&format!(
            "market @{case} --secure --load {bus}={}",
            load_mw + mw
        )))
    });
    let slope = (up - down) / 4.0;
    assert_near(
        &row(&report["buses"], "bus", bus)["lmp"],
        slope,
        0.01 * slope,
    );
}

/// As the reference has it: no Mvar limit binds, and every unit holds its voltage.
fn widened(case: &str) -> String {
    let text = std::fs::read_to_string(public(&format!("data/pglib/{case}.m"))).expect("a case");
    let unit_buses = json(&format!("market @pglib/{case}.m"));
    let has_unit = |bus: &str| {
        rows(&unit_buses["units"])
            .iter()
            .any(|unit| bus.parse().is_ok_and(|bus: u64| unit["bus"] == bus))
    };
    let mut table = "";
    let lines = text.lines().map(|line| {
        let mut words: Vec<_> = line.split_whitespace().collect();
        match (table, &words[..]) {
            (_, [name, "=", "[", ..]) => table = name,
            (_, ["];", ..]) => table = "",
            ("mpc.gen", [_, _, _, _, _, ..]) => (words[3], words[4]) = ("9999", "-9999"),
            ("mpc.bus", [bus, "1", ..]) if has_unit(bus) => words[1] = "2",
            _ => {}
        }
        words.join(" ") + "\n"
    });
    lines.collect()
}

#[test]
fn costs_are_those_of_the_whole_problem_solved_at_once() {
    let sandbox = Sandbox::new();
    for expected in reference("secure.csv") {
        let [case, holds] = ["case", "holds"].map(|key| expected[key].as_str().expect("text"));
        let text = widened(case);
        sandbox.write("wide.m", &text);
        // The reference leaves out the outages that split the grid, and the units at the slack bus.
        let slack = text
            .lines()
            .skip_while(|line| !line.starts_with("mpc.bus"))
            .find_map(|line| {
                let (bus, rest) = line.split_once(' ')?;
                rest.starts_with("3 ").then(|| bus.parse::<u64>().ok())?
            });
        let outages = sandbox.json("contingencies wide.m --dispatch market");
        let listed =
            rows(&outages["contingencies"])
                .iter()
                .filter(|outage| match outage["unit"].as_u64() {
                    None => outage["state"] != "islanded",
                    bus => holds == "full" && bus != slack,
                });
        let list: Vec<_> = listed
            .map(|outage| outage["name"].as_str().expect("a name"))
            .collect();
        assert_eq!(list.len() as f64, number(&expected["outages"]), "{case}");
        sandbox.write("list.txt", list.join("\n"));
        let report = sandbox.json(&format!("market wide.m --secure={holds} --list list.txt"));
        let total = number(&expected["cost_per_h"]) + number(&expected["penalty_per_h"]);
        assert!(
            (whole_cost(&report) / total - 1.0).abs() < 1e-5,
            "{case}: {}",
            whole_cost(&report)
        );
        assert_parts_sum(&report);
    }
}

#[test]
fn case39_is_secured() {
    assert_secure("matpower/case39.m", 8, 522.0);
}

#[test]
fn the_reliability_test_system_is_secured() {
    assert_secure("matpower/case24_ieee_rts.m", 8, 171.0);
}

#[test]
fn the_118_bus_case_is_secured() {
    assert_secure("pglib/pglib_opf_case118_ieee.m", 15, 90.0);
}

#[test]
fn a_correction_removes_the_violations_of_its_outage() {
    let sandbox = Sandbox::new();
    let outages = sandbox.json("contingencies @matpower/case39.m --only branches");
    let unsafe_ones: Vec<_> = rows(&outages["contingencies"])
        .iter()
        .filter(|outage| outage["state"] == "violations")
        .collect();
    assert!(unsafe_ones.len() >= 5);
    for outage in unsafe_ones {
        let name = outage["name"].as_str().expect("a name");
        sandbox.json(&format!(
            "contingencies @matpower/case39.m --outage {name} --correct --save corrected.toml \
             --force"
        ));
        let after = sandbox.json("flow corrected.toml --emergency");
        assert_eq!(
            row(&after["branches"], "branch", outage["branch"].clone())["in_service"],
            false
        );
        let most = rows(&after["branches"])
            .iter()
            .filter_map(|branch| branch["loading_pct"].as_f64())
            .fold(0.0, f64::max);
        assert!(most < 100.001, "{most}% after the correction of {name}");
    }
}
