//! Contingency lists: lost loads, DISPATCH clauses, multi-section lines and what is not tried.

use serde_json::Value;

use crate::faults::sandbox;
use crate::support::{Sandbox, assert_near, assert_says, number, row, rows};

fn only_outage(sandbox: &Sandbox, arguments: &str) -> Value {
    let report = sandbox.json(&format!("contingencies {arguments}"));
    assert_eq!(rows(&report["contingencies"]).len(), 1, "{arguments}");
    report["contingencies"][0].clone()
}

fn with_events(sandbox: &Sandbox, case: &str, events: &str) -> Value {
    sandbox.write("one.con", format!("CONTINGENCY A\n{events}\nEND\nEND\n"));
    only_outage(sandbox, &format!("{case} --list one.con"))
}

/// Of line 3-2 in `dispatch.raw`: 100 MVA and 0.1 pu, without loss, between two buses at 1 pu.
fn loading_pct(mw: f64) -> f64 {
    2000.0 * ((mw / 1000.0).asin() / 2.0).sin()
}

#[test]
fn a_dispatch_clause_says_who_makes_up_a_lost_unit() {
    let sandbox = sandbox();
    let outage = only_outage(&sandbox, "dispatch.raw --list dispatch3.con");
    assert_near(&outage["max_loading_pct"], 151.0, 1.0);
    assert_eq!(outage["state"], "violations");

    // The other unit at bus 2 keeps it at 1 pu, and has no MW to give.
    let held = "format = 1\nnetwork = 'dispatch.raw'\n\
                units = [{ bus = 2, id = 'SC', p_limits_mw = [0, 0] }]\n";
    sandbox.write("held.toml", held);
    let unit = "REMOVE UNIT 1 FROM BUS 2 DISPATCH";
    for (clause, mw) in [("BUS 3 3\nBUS 1 1", 125.0), ("BUS 3 40 PERCENT", 150.0)] {
        let outage = with_events(&sandbox, "held.toml", &format!("{unit}\n{clause}\nEND"));
        assert_near(&outage["max_loading_pct"], loading_pct(mw), 1e-6);
    }
    let default = "DEFAULT DISPATCH\nBUS 3 1\nEND\nCONTINGENCY A\nREMOVE UNIT 1 FROM BUS 2\nEND\n";
    sandbox.write("default.con", default);
    sandbox.write(
        "listed.toml",
        format!("{held}contingencies_file = 'default.con'"),
    );
    for copy in ["copy.toml", "copy.m"] {
        sandbox.text(&format!("convert listed.toml {copy}"));
        let outage = only_outage(&sandbox, copy);
        assert_near(&outage["max_loading_pct"], loading_pct(150.0), 1e-6);
    }
}

#[test]
fn a_trip_by_hand_and_a_correction_follow_the_dispatch_clause_of_the_studys_list() {
    let sandbox = sandbox();
    let study = "format = 1\nnetwork = 'dispatch.raw'\ncontingencies_file = 'dispatch3.con'";
    sandbox.write("listed.toml", study);
    let flow = sandbox.json("flow listed.toml --trip unit:2");
    assert_near(&row(&flow["units"], "bus", 3)["p_mw"], 150.0, 1e-6);

    // Unit 3 is cheap, so the action leaves it on its line's rating, a third under where it goes.
    sandbox.write("bids.csv", "bus,c2,c1,c0\n1,0,30,0\n2,0,20,0\n3,0,10,0\n");
    let list = sandbox.json("contingencies listed.toml --bids bids.csv --correct");
    let order = row(&list["correction"]["moves"], "bus", 3);
    assert!(number(&order["to_mw"]) <= 100.0, "{order}");
}

#[test]
fn a_load_that_an_outage_switches_off_is_not_shed_when_its_bus_dies_too() {
    let sandbox = sandbox();
    sandbox.write("bids.csv", "bus,c2,c1,c0\n1,0,10,0\n");
    let line = "contingencies load_loss.raw --bids bids.csv --outage load:2:1+1-2 --correct";
    assert_near(&sandbox.json(line)["correction"]["shed_mw"], 10.0, 1e-6);
}

#[test]
fn what_a_dispatch_clause_has_no_room_for_goes_to_the_other_units() {
    let sandbox = sandbox();
    let study = "format = 1\nnetwork = 'dispatch.raw'\n\
                 units = [{ unit = '3', p_limits_mw = [0, 120] }, \
                 { bus = 2, id = 'SC', p_limits_mw = [0, 0] }]";
    sandbox.write("tight.toml", study);
    let outage = only_outage(&sandbox, "tight.toml --list dispatch3.con");
    assert_near(&outage["max_loading_pct"], loading_pct(120.0), 1e-6);
}

#[test]
fn a_contingency_that_is_skipped_is_named_and_fails_the_check() {
    let sandbox = sandbox();
    let safe = "CONTINGENCY SAFE\nREMOVE UNIT 1 FROM BUS 2\nEND\n";
    sandbox.write("list.con", safe);
    let check = |case: &str| sandbox.run(&format!("contingencies {case} --fail-on-violation"));
    check("dispatch.raw --list list.con").exits(0);
    for event in [
        "OPEN BRANCH FROM BUS 1 TO BUS 3",
        "REMOVE LOAD 7 FROM BUS 2",
        "REMOVE LOAD 1 FROM BUS 1",
        "INCREASE BUS 2 LOAD BY 10 MW",
        "REMOVE UNIT 1 FROM BUS 2 DISPATCH\nSUBSYSTEM NORTH PMAX\nEND",
    ] {
        sandbox.write(
            "list.con",
            format!("{safe}CONTINGENCY OTHER\n{event}\nEND\n"),
        );
        let page = check("dispatch.raw --list list.con").exits(3).stdout;
        assert_says(&page, "1 not tried");
        assert_says(&page, "OTHER");
    }
    let study = "format = 1\nnetwork = 'dispatch.raw'\ncontingencies_file = 'list.con'";
    sandbox.write("study.toml", study);
    sandbox.text("convert study.toml copy.toml");
    for case in ["study.toml", "copy.toml"] {
        let report = check(&format!("{case} --json")).exits(3).json();
        assert_eq!(report["not_tried"][0]["name"], "OTHER");
    }
}

#[test]
fn the_loss_of_one_load_is_the_same_listed_and_by_hand() {
    let sandbox = sandbox();
    let study = "format = 1\nnetwork = 'load_loss.raw'\ncontingencies = [{ trip = ['load:2:1'] }]";
    sandbox.write("study.toml", study);
    sandbox.text("convert study.toml copy.toml");
    sandbox.text("convert study.toml copy.m");
    let by_hand = sandbox.json("flow load_loss.raw --trip load:2:1");
    let vm_pu = number(&by_hand["buses"][1]["vm_pu"]);
    assert_near(&vm_pu.into(), 1.140, 5e-4);
    assert_near(&by_hand["load_mw"], 10.0, 1e-9);
    for arguments in [
        "load_loss.raw --list load_loss.con",
        "load_loss.raw --outage load:2:1",
        "study.toml",
        "copy.toml",
        "copy.m",
    ] {
        let outage = only_outage(&sandbox, arguments);
        assert_eq!(outage["state"], "violations");
        assert_near(&outage["violations"][0]["value"], vm_pu, 1e-8);
        assert_eq!(number(&outage["lost_load_mw"]), 0.0);
    }
    sandbox.text("flow load_loss.raw --trip load:2:1 --save off.toml");
    for restored in ["load:2:1", "load:2"] {
        let report = sandbox.json(&format!("flow off.toml --restore {restored}"));
        assert_near(&report["load_mw"], 110.0, 1e-9);
    }
    let scaled = sandbox.json("flow load_loss.raw --load 0.5 --trip load:2:2");
    assert_near(&scaled["load_mw"], 50.0, 1e-9);
    let refusal = sandbox.refusal("flow load_loss.raw --trip load:2:3");
    assert_says(&refusal, "the bus has load:2, load:2:1, load:2:2");
}

#[test]
fn every_list_can_take_all_the_load_of_a_bus() {
    let sandbox = sandbox();
    // The capacitor is left alone behind the line: V = 1/|1 + jB·Z|.
    let vm_pu = f64::hypot(1.0 - 0.85 * 0.15, 0.85 * 0.015).recip();
    let check = |outage: Value| assert_near(&outage["violations"][0]["value"], vm_pu, 1e-7);
    check(only_outage(&sandbox, "load_loss.raw --outage load:2"));
    for events in [
        "REMOVE LOAD FROM BUS 2",
        "REMOVE LOAD 1 FROM BUS 2\nREMOVE LOAD '2' FROM BUS 2",
        "SET BUS 2 LOAD TO 0 MW",
    ] {
        check(with_events(&sandbox, "load_loss.raw", events));
    }
    for changes in [
        "1 0 CT_TLOAD 2 CT_LOAD_ALL_PQ CT_REL 0",
        "1 0 CT_TBUS 2 PD CT_REP 0; 1 0 CT_TBUS 2 QD CT_REP 0",
    ] {
        let table = format!("function chgtab = t\ndefine_constants;\nchgtab = [{changes}];");
        sandbox.write("t.m", table);
        check(only_outage(&sandbox, "load_loss.raw --list t.m"));
    }
}

#[test]
fn the_units_share_a_lost_load_by_their_room_to_fall() {
    let sandbox = sandbox();
    let study = "format = 1\nnetwork = 'dispatch.raw'\n\
                 buses = [{ bus = 2, loads = [{ id = 'A', mw = 160 }, { id = 'B', mw = 40 }] }]";
    sandbox.write("two.toml", study);
    let report = sandbox.json("flow two.toml --trip load:2:B");
    for (unit, mw) in rows(&report["units"]).iter().zip([40.0, 80.0, 40.0]) {
        assert_near(&unit["p_mw"], mw, 1e-6);
    }
    sandbox.write("both.txt", "load:2:A\nload:2:B\n");
    let report = sandbox.json("contingencies two.toml --list both.txt");
    for (name, mw) in [("load:2:A", 10.0), ("load:2:B", 40.0)] {
        let outage = row(&report["contingencies"], "name", name);
        assert_eq!(outage["state"], "secure");
        assert_near(&outage["max_loading_pct"], loading_pct(mw), 1e-6);
    }
}

#[test]
fn a_lost_load_takes_its_bids_out_of_the_market() {
    let sandbox = sandbox();
    for command in ["flow", "market"] {
        let report = sandbox.json(&format!("{command} --trip load:8"));
        assert_eq!(number(&row(&report["buses"], "bus", 8)["load_mw"]), 0.0);
        assert_eq!(number(&report["lost_load_mw"]), 0.0);
        assert_eq!(report["status"], "solved");
    }
}

#[test]
fn a_multi_section_line_opens_and_closes_as_one() {
    let sandbox = sandbox();
    sandbox.text("convert multi_section.raw copy.toml");
    sandbox.text("convert multi_section.raw copy.m");
    let check = |outage: &Value| {
        assert_near(&outage["min_vm_pu"], 0.861, 5e-4);
        assert_eq!(outage["state"], "violations");
    };
    for case in ["multi_section.raw", "copy.toml", "copy.m"] {
        for name in ["1-9", "2-9", "1-2:&1"] {
            check(&only_outage(&sandbox, &format!("{case} --outage {name}")));
        }
    }
    let event = "OPEN LINE FROM BUS 2 TO BUS 1 CKT &1";
    check(&with_events(&sandbox, "multi_section.raw", event));
    let all = sandbox.json("contingencies multi_section.raw --only branches");
    assert_eq!(rows(&all["contingencies"]).len(), 2);
    check(row(&all["contingencies"], "name", "1-9"));

    let vm_pu = |edits: &str| {
        sandbox.json(&format!("flow multi_section.raw {edits}"))["buses"][1]["vm_pu"].clone()
    };
    assert_near(&vm_pu("--trip 1-9"), 0.861, 5e-4);
    assert_near(&vm_pu("--trip 1-9 --restore 9-2"), number(&vm_pu("")), 1e-7);
}

#[test]
fn a_breaker_keeps_its_identifier() {
    let sandbox = sandbox();
    for (circuit, vm_pu) in [("1", 0.9835), ("@1", 0.9508)] {
        let report = sandbox.json(&format!("flow breaker_id.raw --trip 1-2:{circuit}"));
        assert_near(&report["buses"][1]["vm_pu"], vm_pu, 1e-4);
    }
}
