//! A grid that is not safe is never called so.

use serde_json::Value;

use super::sandbox;
use crate::support::{assert_near, assert_says, json, number, row, rows};

#[test]
fn a_branch_outage_that_leaves_no_power_flow_fails_the_check() {
    let line = "contingencies collapse.toml --only branches --fail-on-violation";
    sandbox().run(line).exits(3);
}

#[test]
fn generation_that_no_unit_can_make_up_is_a_violation() {
    let run = |line: &str| {
        sandbox()
            .run(&format!("{line} --json --fail-on-violation"))
            .exits(3)
            .json()
    };
    let list = run("contingencies shortfall.toml");
    let lost = row(&list["contingencies"], "name", "unit:2");
    assert_eq!(lost["state"], "violations");
    // 180 MW of load on the 100 MW that are left.
    assert_near(
        &row(&lost["violations"], "kind", "shortfall")["value"],
        80.0,
        1e-6,
    );
    assert_eq!(
        run("flow shortfall.toml --trip unit:2")["violations"],
        lost["violations"]
    );
    let grown = run("flow shortfall.toml --load 1.5");
    assert_near(
        &row(&grown["violations"], "kind", "shortfall")["value"],
        70.0,
        1e-6,
    );
    run("whatif shortfall.toml --trip unit:2");
}

#[test]
fn generation_that_no_unit_can_give_up_is_a_violation() {
    let sandbox = sandbox();
    sandbox.write(
        "least.toml",
        sandbox
            .read("shortfall.toml")
            .replace("[0, 100]", "[60, 100]"),
    );
    let flow = sandbox
        .run("flow least.toml --load 0.5 --json --fail-on-violation")
        .exits(3)
        .json();
    assert_near(
        &row(&flow["violations"], "kind", "surplus")["value"],
        30.0,
        1e-6,
    );
}

#[test]
fn a_slack_far_past_its_limit_is_a_violation_though_another_unit_has_room() {
    let line = "flow shortfall.toml --redispatch 2=50 --json --fail-on-violation";
    let flow = sandbox().run(line).exits(3).json();
    assert_near(
        &row(&flow["violations"], "kind", "unit")["value"],
        130.0,
        1e-6,
    );
}

#[test]
fn an_angle_past_its_limit_is_a_violation() {
    let sandbox = sandbox();
    let flow = sandbox
        .run("flow angle_flow.m --json --fail-on-violation")
        .exits(3)
        .json();
    let angle = row(&flow["violations"], "kind", "angle");
    assert_near(&angle["value"], 5.95, 0.005);
    assert_eq!(
        (&angle["branch"], number(&angle["limit"])),
        (&3.into(), 4.0)
    );
    let list = sandbox.json("contingencies angle_flow.m --outage 2-3");
    row(&list["contingencies"][0]["violations"], "kind", "angle");
}

#[test]
fn an_outage_is_not_secure_or_cleared_while_the_base_cases_violation_remains() {
    // Bus 14 then hangs on 9-14 alone, so its flow is over such a rating whatever else is lost.
    let report = json("whatif ieee14 --dispatch stored --trip 13-14 --rating 9-14=5,5");
    let states: Vec<_> = rows(&report["contingencies"])
        .iter()
        .map(|one| &one["state"])
        .collect();
    assert!(states.contains(&&"as_base".into()) && !states.contains(&&"secure".into()));
    assert!(
        rows(&report["contingencies"])
            .iter()
            .all(|one| one["change"] != "cleared")
    );
}

#[test]
fn a_case_without_ratings_says_that_no_flow_was_tested() {
    let sandbox = sandbox();
    let list = sandbox.json("contingencies shortfall.toml --only branches");
    assert_says(&list["warnings"].to_string(), "no flow was tested");
    assert_says(&sandbox.text("flow shortfall.toml"), "no flow was tested");
    assert!(
        !json("contingencies")
            .to_string()
            .contains("no flow was tested")
    );
}

#[test]
fn a_secure_market_names_the_outage_that_has_no_power_flow() {
    let market = sandbox()
        .run("market collapse.toml --secure --json --fail-on-violation")
        .exits(3)
        .json();
    assert_eq!(market["status"], "relaxed");
    assert_eq!(
        row(&market["unsecured"], "name", "1-2:1")["state"],
        "unsolved"
    );
}

#[test]
fn security_exceeds_no_limit_of_the_intact_grid_by_more_than_the_plain_market() {
    for edits in ["", "--rating 2-30=150,900 --redispatch 30=250"] {
        let [plain, secure] = ["", "--secure"].map(|flag| json(&format!("market {edits} {flag}")));
        let excess = |market: &Value, name: &Value| {
            let same = rows(&market["constraints"])
                .iter()
                .find(|limit| limit["name"] == *name && limit["contingency"].is_null());
            same.map_or(0.0, |limit| number(&limit["violation"]))
        };
        assert_eq!(plain["status"] == "relaxed", !edits.is_empty());
        for limit in rows(&secure["constraints"]) {
            let name = &limit["name"];
            assert!(
                excess(&secure, name) <= excess(&plain, name) * 1.0001,
                "{edits}: {limit}"
            );
        }
    }
}

#[test]
fn the_orders_of_a_correction_give_its_result() {
    let sandbox = sandbox();
    for (case, outage) in [
        ("new-england", "13-14"),
        ("new-england", "21-22"),
        ("new-england", "unit:35"),
        ("six-bus", "2-4"),
    ] {
        sandbox.text(&format!("flow {case} --save before.toml --force"));
        let line = format!("contingencies before.toml --outage {outage} --correct");
        let list = sandbox.json(&format!("{line} --save after.toml --force"));
        let (correction, page) = (&list["correction"], sandbox.text(&line));
        for moved in rows(&correction["set_points"]) {
            assert_says(&page, &format!("{:.4}", number(&moved["to_pu"])));
        }
        let orders = rows(&correction["orders"])
            .iter()
            .map(|order| format!(" --{}", order.as_str().unwrap()));
        let by_hand = sandbox.json(&format!(
            "flow before.toml --emergency --trip {outage}{}",
            orders.collect::<String>()
        ));
        assert_eq!(rows(&by_hand["violations"]), [] as [Value; 0], "{outage}");
        let stated = sandbox.json("flow after.toml");
        for (table, key, tolerance) in [("buses", "vm_pu", 2e-4), ("branches", "p_from_mw", 0.1)] {
            for (got, stated) in rows(&by_hand[table]).iter().zip(rows(&stated[table])) {
                stated[key]
                    .as_f64()
                    .inspect(|&stated| assert_near(&got[key], stated, tolerance));
            }
        }
    }
}

#[test]
fn a_correction_leaves_a_held_unit_where_it_is() {
    let moved = |edits: &str| {
        let list = json(&format!("contingencies --outage 21-22 --correct {edits}"));
        let moves = rows(&list["correction"]["moves"]);
        moves
            .iter()
            .any(|one| one["bus"] == 35 && number(&one["change_mw"]).abs() > 0.01)
    };
    assert!(moved("") && !moved("--redispatch 35=600"));
}

#[test]
fn a_secure_market_is_relaxed_by_a_listed_outage_that_was_not_tried() {
    let sandbox = sandbox();
    let study = sandbox.read("shortfall.toml")
        + "untried_contingencies = [{ name = \"FAR\", reason = \"no bus 9\" }]\n";
    sandbox.write("untried.toml", study);
    assert_eq!(
        sandbox.json("market shortfall.toml --secure")["status"],
        "solved"
    );
    let market = sandbox.json("market untried.toml --secure");
    assert_eq!(market["status"], "relaxed");
    assert_eq!(
        row(&market["unsecured"], "name", "FAR")["state"],
        "not_tried"
    );
}

#[test]
fn a_correction_orders_no_set_point_where_its_mw_moves_are_enough() {
    let list = json("contingencies --outage 13-14 --correct");
    let correction = &list["correction"];
    assert!(!rows(&correction["moves"]).is_empty() && correction["within_limits"] == true);
    assert_eq!(rows(&correction["set_points"]), [] as [Value; 0]);
}

#[test]
fn a_redispatch_of_the_slack_says_that_the_power_flow_overrules_it() {
    let warnings =
        |edit| sandbox().json(&format!("flow shortfall.toml {edit}"))["warnings"].to_string();
    // 180 MW of load, of which the other unit makes 90.
    let overruled = "is the slack, so the power flow has it make 90.0 MW and not 85.0";
    assert_says(&warnings("--redispatch 2=90 --redispatch 1=85"), overruled);
    assert!(!warnings("--redispatch 2=90 --redispatch 1=90").contains("slack"));
}
