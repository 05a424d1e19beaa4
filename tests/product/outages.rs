//! Verdicts and planned outages. The small grids are lossless, so their values are by hand.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, assert_says, json, number, row, rows};

/// A cheap unit at bus 1 sends 150 MW over two circuits of 100 MVA, or 160 in an emergency. The
/// units at buses 2 and 3 are idle; the first is beside the load, and the other behind the same
/// circuits.
const CORRIDOR: &str = r#"
format = 1
buses = [
    { bus = 1, kind = "reference" },
    { bus = 2, kind = "voltage", load_mw = 150 },
    { bus = 3, kind = "voltage" },
]
branches = [
    { from = 1, to = 2, x_pu = 0.1, rating_mva = 100, emergency_mva = 160 },
    { from = 1, to = 2, x_pu = 0.1, rating_mva = 100, emergency_mva = 160 },
    { from = 1, to = 3, x_pu = 0.1 },
]
units = [
    { bus = 1, p_limits_mw = [0, 400], p_mw = 150, ramp_mw_per_min = 20, offer = { c1 = 30 } },
    { bus = 2, p_limits_mw = [0, 200], ramp_mw_per_min = 5, offer = { c1 = 50 } },
    { bus = 3, p_limits_mw = [0, 200], offer = { c1 = 10 } },
]
"#;

/// The MW of 100 MVA on 0.1 pu between two buses at 1 pu, where |S| = 2·sin(δ/2)/x.
fn most_mw() -> f64 {
    1000.0 * (2.0 * 0.05_f64.asin()).sin()
}

fn corridor() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("grid.toml", CORRIDOR);
    sandbox
}

fn kinds(verdict: &Value) -> Vec<&str> {
    let reasons = rows(&verdict["reasons"]).iter();
    reasons
        .filter_map(|reason| reason["kind"].as_str())
        .collect()
}

#[test]
fn an_adjustment_moves_the_fewest_mw_and_leaves_the_cheap_unit_alone() {
    let sandbox = corridor();
    let plain = sandbox.json("whatif grid.toml --trip 1-2:1");
    assert_eq!(plain["verdict"]["level"], "weaker");
    assert!(kinds(&plain["verdict"]).contains(&"normal_limit") && plain["adjusted"].is_null());

    let report = sandbox.json("whatif grid.toml --trip 1-2:1 --adjust");
    let (adjusted, shift_mw) = (&report["adjusted"], 150.0 - most_mw());
    assert_near(&adjusted["moved_mw"], 2.0 * shift_mw, 1e-3);
    assert_near(&adjusted["minutes"], shift_mw / 5.0, 1e-3);
    assert_near(&row(&adjusted["units"], "bus", 3)["p_mw"], 0.0, 1e-3);
    assert_eq!(rows(&adjusted["orders"]).len(), 2);
    assert!(rows(&adjusted["violations"]).is_empty());
    assert!(!kinds(&report["verdict"]).contains(&"normal_limit"));

    // N-1-1: from there the other circuit leaves the unit at bus 2 to carry its own load.
    let next = row(&report["contingencies"], "name", "unit:2");
    assert_near(&next["lost_generation_mw"], shift_mw, 1e-3);
}

#[test]
fn an_open_branch_has_the_angle_and_the_voltage_across_it() {
    let sandbox = corridor();
    let report = sandbox.json("whatif grid.toml --trip 1-2:1 --adjust");
    for (state, mw) in [("after", 150.0), ("adjusted", most_mw())] {
        let open = row(&report[state]["open_branches"], "name", "1-2:1");
        assert_near(&open["angle_deg"], (mw / 1000.0).asin().to_degrees(), 1e-4);
    }
    let flow = sandbox.json("flow grid.toml --trip 1-2:1 --voltage 2=0.98 --trip 1-3");
    assert_near(
        &row(&flow["open_branches"], "name", "1-2:1")["voltage_pu"],
        0.02,
        1e-8,
    );
    assert!(row(&flow["open_branches"], "name", "1-3")["angle_deg"].is_null());
}

#[test]
fn a_grid_within_its_limits_gets_no_order_and_one_beyond_help_is_unsafe() {
    let sandbox = corridor();
    let easy = sandbox.json("whatif grid.toml --load 0.5 --trip 1-2:1 --adjust");
    assert!(easy["adjusted"]["moved_mw"] == 0.0 && rows(&easy["adjusted"]["orders"]).is_empty());

    let line = "whatif grid.toml --redispatch 2=0 --trip 1-2:1 --adjust --fail-on-violation --json";
    let hard = sandbox.run(line).exits(3).json();
    assert_near(&hard["adjusted"]["shed_mw"], 150.0 - most_mw(), 1.0);
    assert_eq!(
        (&hard["verdict"]["level"], kinds(&hard["verdict"])[0]),
        (&"unsafe".into(), "lost_load")
    );
}

#[test]
fn the_orders_of_an_adjustment_give_its_grid_even_before_a_second_trip() {
    let sandbox = Sandbox::new();
    sandbox.text("flow --level summer-low --save before.toml");
    for trip in ["unit:32", "26-27"] {
        let report = sandbox.json(&format!(
            "whatif before.toml --trip {trip} --adjust --save after.toml --force"
        ));
        let orders = rows(&report["adjusted"]["orders"]).iter();
        let orders =
            String::from_iter(orders.map(|order| format!(" --{}", order.as_str().unwrap())));
        assert!(!orders.is_empty());
        for next in ["", "--trip 5-6"] {
            let by_hand = sandbox.json(&format!("flow before.toml --trip {trip}{orders} {next}"));
            assert!(
                !next.is_empty() || rows(&by_hand["violations"]).is_empty(),
                "{trip}"
            );
            let stated = sandbox.json(&format!("flow after.toml {next}"));
            for (got, stated) in rows(&by_hand["branches"])
                .iter()
                .zip(rows(&stated["branches"]))
            {
                let mw = stated["p_from_mw"].as_f64();
                mw.inspect(|&mw| assert_near(&got["p_from_mw"], mw, 0.1));
            }
        }
    }
}

#[test]
fn an_edit_that_changes_nothing_shows_no_change_though_the_market_would_move_every_unit() {
    let sandbox = corridor();
    let report = sandbox.json("whatif grid.toml --load 1.0");
    let third = |state: &str| &row(&report[state]["units"], "bus", 3)["p_mw"];
    assert_near(third("before"), 0.0, 1e-9);
    assert_near(third("cleared_before"), 150.0, 1e-3);
    assert_eq!(report["verdict"]["level"], "no-worse");
    assert!(rows(&report["flows"]).is_empty() && rows(&report["prices"]).is_empty());
    for total in rows(&report["totals"]) {
        assert_near(&total["cleared_change"], 0.0, 1e-6);
    }
    let page = sandbox.text("whatif grid.toml --load 1.0");
    assert!(
        page.contains("\nNO WORSE\n") && !page.contains("Units that move"),
        "{page}"
    );
}

#[test]
fn an_outage_that_would_now_collapse_the_grid_is_not_offset_by_those_that_clear() {
    let sandbox = Sandbox::new();
    // An independent simulation has the machines at 31 to 36 draw away without turning back, and
    // part from the others at 2.08 s.
    let with_faults = json("whatif --trip 3-4");
    assert_eq!(
        kinds(&with_faults["verdict"])[..2],
        ["unstable", "outage_unsolved"]
    );

    // With faster breakers at bus 16 the machines stay in step.
    sandbox.text("convert new-england fast.toml --fault 16/16-17@0.05");
    let report = sandbox.json("whatif fast.toml --trip 3-4");
    row(&report["contingencies"], "change", "cleared");
    assert_eq!(report["verdict"]["level"], "weaker");
    assert_eq!(
        report["verdict"]["reasons"][0]["text"],
        "losing 15-16 would now collapse the grid"
    );
}

#[test]
fn a_correction_is_judged_by_the_outages_that_may_follow_it() {
    let list = json("contingencies --outage 21-22 --correct");
    // Bus 21 then hangs on 16-21 alone.
    let reason = row(&list["correction"]["verdict"]["reasons"], "name", "16-21");
    assert_eq!(reason["kind"], "outage_lost_load");
}

#[test]
fn an_unsolved_outage_says_where_the_voltage_gave_way_and_who_had_no_mvar_left() {
    let sandbox = Sandbox::new();
    // One circuit of 0.6 pu carries about 90 MW to a bus with 10 Mvar of its own.
    let weak = (CORRIDOR.replace("0.1, rating_mva = 100, emergency_mva = 160", "0.6")).replace(
        "[0, 200], ramp",
        "[0, 200], q_limits_mvar = [-50, 50], ramp",
    );
    sandbox.write(
        "weak.toml",
        weak.replace("load_mw = 150", "load_mw = 150, load_mvar = 5"),
    );
    let list = sandbox.json("contingencies weak.toml");
    let what_if = sandbox.json("whatif weak.toml --trip 1-2:1 --adjust");
    for place in [
        &row(&list["contingencies"], "name", "1-2:1")["collapse"],
        &what_if["collapse"],
    ] {
        assert_eq!(
            place.to_string(),
            r#"{"buses":[2],"units_out_of_mvar":["2"]}"#
        );
    }
    assert!(what_if["after"].is_null() && what_if["adjusted"]["within_limits"] == true);
    let page = sandbox.text("contingencies weak.toml");
    assert_says(
        &page,
        "The voltage gives way at bus 2. Out of Mvar: unit 2.",
    );
    // 1-3 only cuts off an idle unit.
    assert_says(&page, "1 radial, with no load lost");
    assert!(!page.contains("1 islanded"), "{page}");
}

#[test]
fn each_request_is_what_its_own_run_gives_and_a_bad_row_costs_only_itself() {
    let sandbox = corridor();
    let table =
        "name,edits\nFirst,trip 1-2:1\nTypo,trip 1-9\n\nLight,load 0.5; trip 1-2:2\nVerb,trp 1-3\n";
    sandbox.write("week.csv", table);
    let report = sandbox.json("whatif grid.toml --requests week.csv");
    for (name, edits) in [
        ("First", "--trip 1-2:1"),
        ("Light", "--load 0.5 --trip 1-2:2"),
    ] {
        let (request, alone) = (
            row(&report["requests"], "name", name),
            sandbox.json(&format!("whatif grid.toml {edits} --adjust")),
        );
        assert_eq!(request["verdict"], alone["verdict"]);
        assert_eq!(request["moved_mw"], alone["adjusted"]["moved_mw"]);
        let change = number(&alone["cleared"]["cost"]) - number(&alone["cleared_before"]["cost"]);
        assert_near(&request["cost_change"], change, 1e-6);
    }
    for (name, place, cause) in [
        ("Typo", "week.csv:3: ", "9"),
        ("Verb", "week.csv:6: ", "trp"),
    ] {
        let request = row(&report["requests"], "name", name);
        let error = request["error"].as_str().unwrap();
        assert!(
            request["verdict"].is_null() && error.starts_with(place),
            "{request}"
        );
        assert_says(&error[place.len()..], cause);
        assert_says(&report["warnings"].to_string(), place);
    }
    sandbox
        .run("whatif grid.toml --requests week.csv --fail-on-violation")
        .exits(3);
    sandbox.write("week.csv", "trip 1-2:1\n");
    assert_says(
        &sandbox.refusal("whatif grid.toml --requests week.csv"),
        "headings name and edits",
    );
}

#[test]
fn a_set_point_moves_by_however_little_a_limit_needs() {
    let adjusted = &json("whatif ieee30 --trip 21-22 --adjust --no-contingencies")["adjusted"];
    assert_eq!(rows(&adjusted["violations"]), [] as [Value; 0]);
}
