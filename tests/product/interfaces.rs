//! Interfaces: shown, checked after outages, and held and priced by the market.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, assert_says, json, number, row, rows};

fn sum(list: &Value, key: &str) -> f64 {
    rows(list).iter().map(|row| number(&row[key])).sum()
}

/// The figures are Ipopt's, on the optimal power flow with one more row.
#[test]
fn a_binding_interface_has_ipopts_cost_and_shadow_price() {
    for (branches, form, limit, cost, shadow_price) in [
        ("1-2+1-5", "", 150.0, 8193.08835, 4.685849),
        ("4-2+5-2+5-1", "..", -90.0, 8291.46382, 7.308941),
    ] {
        let market = |limit: f64| {
            json(&format!(
                "market ieee14 --interface x={branches}@{limit}{form} --explain 1 --constraint x"
            ))
        };
        let found = market(limit);
        let binding = row(&found["constraints"], "kind", "interface");
        assert_near(&found["cost"], cost, 1e-4);
        assert_near(&binding["shadow_price"], shadow_price, 1e-5);
        assert_near(&binding["rent"], shadow_price * limit.abs(), 1e-2);
        assert_near(&row(&found["interfaces"], "name", "x")["mw"], limit, 1e-5);

        let [tighter, wider] =
            [-0.1, 0.1].map(|mw| number(&market(limit + mw * limit.signum())["cost"]));
        assert_near(&binding["shadow_price"], (tighter - wider) / 0.2, 1e-3);

        let bus = row(&found["buses"], "bus", 1);
        for split in ["parts", "sources"] {
            assert_near(&bus["lmp"], sum(&found[split], "part"), 1e-6);
            assert!(number(&row(&found[split], "kind", "interface")["part"]).abs() > 0.01);
        }
        let of_flows = rows(&found["parts"])
            .iter()
            .filter(|part| !part["shadow_price"].is_null() && part["bus"].is_null());
        assert_near(
            &bus["congestion"],
            of_flows.map(|part| number(&part["part"])).sum(),
            1e-6,
        );
        assert_eq!(row(&found["relief"], "name", "1")["action"], "lower");
    }
}

#[test]
fn an_interface_that_no_dispatch_meets_gives_way_at_the_rating_penalty() {
    let market = json("market --interface west=6-7+5-8@500");
    let west = row(&market["constraints"], "name", "west");
    assert_eq!(market["status"], "relaxed");
    assert_near(&west["shadow_price"], 2000.0, 1e-3);
    assert_near(
        &market["penalty_cost"],
        2000.0 * (number(&west["value"]) - 500.0),
        1e-2,
    );
}

#[test]
fn each_branch_counts_at_the_bus_named_first() {
    let sandbox = Sandbox::new();
    let flow = sandbox.json("flow ieee14 --dispatch stored --interface x=1-2+5-1");
    let mw = |name, key: &str| number(&row(&flow["branches"], "name", name)[key]);
    let expected = mw("1-2", "p_from_mw") + mw("1-5", "p_to_mw");
    assert_near(&flow["interfaces"][0]["mw"], expected, 1e-9);
    assert!(flow["interfaces"][0]["limit_mw"].is_null());
    for (limits, status) in [
        ("90", 0),
        ("80", 3),
        ("80..", 0),
        ("90..", 3),
        ("80,90 --emergency", 0),
    ] {
        sandbox
            .run(&format!(
                "flow ieee14 --dispatch stored --monitor bus:14 --fail-on-violation --interface x=1-2+5-1@{limits}"
            ))
            .exits(status);
    }
}

/// Without 1-2, all the 232 MW of bus 1 and more losses cross 1-5.
#[test]
fn outages_verdicts_and_corrections_go_by_the_emergency_limit() {
    let line = "ieee14 --dispatch stored --ignore-q-limits --interface x=1-5@100,120";
    let found = json(&format!("contingencies {line} --outage 1-2 --correct"));
    let violation = row(
        &found["contingencies"][0]["violations"],
        "kind",
        "interface",
    );
    assert_near(&violation["limit"], 120.0, 0.0);
    assert!(number(&violation["value"]) > 232.0);
    assert_near(
        &row(&found["correction"]["moves"], "bus", 1)["to_mw"],
        120.0,
        0.01,
    );

    let whatif = json(&format!("whatif {line} --trip 1-2 --adjust"));
    assert_near(&whatif["before"]["interfaces"][0]["mw"], 75.5, 0.1);
    assert_near(&whatif["adjusted"]["interfaces"][0]["mw"], 100.0, 0.01);
    let whatif = json(&format!("whatif {line} --trip 1-2"));
    assert_eq!(
        row(&whatif["verdict"]["reasons"], "name", "x")["kind"],
        "emergency_limit"
    );
}

#[test]
fn the_secure_market_holds_a_flowgate_on_either_side() {
    let sandbox = Sandbox::new();
    for (interface, limit) in [("1-5@120", 120.0), ("5-1@-120..", -120.0)] {
        let line = |more: &str| format!("market ieee14 --secure --interface x={interface} {more}");
        let market = sandbox.json(&line("--save secure.toml --force"));
        let flowgate = row(&market["constraints"], "kind", "interface");
        assert_eq!(flowgate["contingency"], "1-2");
        let after = sandbox.json("flow secure.toml --trip 1-2");
        assert_near(&after["interfaces"][0]["mw"], limit, 0.01);

        let cost = |mw: &str| number(&sandbox.json(&line("").replace("120", mw))["cost"]);
        assert_near(
            &flowgate["shadow_price"],
            (cost("119") - cost("121")) / 2.0,
            0.05,
        );
    }
}

#[test]
fn studies_scenarios_and_matpower_cases_keep_their_interfaces() {
    let sandbox = Sandbox::new();
    let edit = "--interface x=4-2+5-2@-90..50,-100..60 --interface y=1-2";
    let own = sandbox.json(&format!("flow ieee14 {edit} --save-scenario s.toml"));
    sandbox
        .run(&format!("convert ieee14 a.toml {edit}"))
        .exits(0);
    sandbox.run("convert a.toml b.m").exits(0);
    for file in ["s.toml", "a.toml", "b.m"] {
        assert_eq!(
            sandbox.json(&format!("flow {file}"))["interfaces"],
            own["interfaces"],
            "{file}"
        );
    }

    // MATPOWER's own tables have the numbers, the directions and the normal limits.
    let text = sandbox.read("b.m");
    let plain = text.split("% What the tables").next().unwrap();
    sandbox.write(
        "plain.m",
        format!("{plain}mpc = toggle_iflims(mpc, 'on');\n"),
    );
    let read = sandbox.json("flow plain.m");
    let first = row(&read["interfaces"], "name", "1");
    assert_eq!(
        (&first["branches"], &read["warnings"]),
        (&"4-2+5-2".into(), &Value::Array(Vec::new()))
    );
    assert_near(&first["min_mw"], -90.0, 0.0);
    sandbox.write("bad.m", format!("{plain}mpc.if.map = [1 2; 1 -21];\n"));
    assert_says(
        &sandbox.refusal("flow bad.m"),
        "if.map row 2: there is no branch 21",
    );
}

#[test]
fn a_wrong_interface_gets_a_clear_message() {
    let sandbox = Sandbox::new();
    for (interface, words) in [
        ("x=6-7+5-9@400", "there is no branch 5-9"),
        ("x=6-7+7-6", "has the branch 6-7 twice"),
        ("x=6-7@400..300", "must be below its maximum"),
        (
            "x=6-7@400,300",
            "emergency limits of the interface x lie inside",
        ),
        (
            "x=@400",
            "there is no interface \"x\"; the case has northeast, southeast",
        ),
        ("x=6-7@much", "as in west=6-7+5-8@400"),
    ] {
        assert_says(
            &sandbox.refusal(&format!("flow --interface {interface}")),
            words,
        );
    }
    let open = sandbox.json("flow ieee14 --trip 2-4 --interface x=4-2+5-2 --save open.toml");
    for report in [open, sandbox.json("flow open.toml")] {
        assert_says(
            &report["warnings"].to_string(),
            "4-2 is open, and counts as 0 MW in the interface x",
        );
    }
}
