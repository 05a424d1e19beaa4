//! The console in a terminal, from the first screen to a saved study.
#![cfg(unix)]

use crate::support::{Sandbox, assert_near, assert_says, row};

/// Costs and prices are Ipopt's for this study.
#[test]
fn the_whole_story_open_trip_undo_relieve_apply() {
    let sandbox = Sandbox::new();
    let mut console = sandbox.console("");
    console
        .wait_for("new-england · summer-peak")
        .wait_for("LIVE")
        .wait_for("Cost $20,370/h");
    console
        .wait_for("6-7 330.0 330.0 294.78")
        .wait_for("Why bus 7 costs $197.57");
    console
        .wait_for("6-7 -0.457 294.78 +134.59")
        .wait_for("VSM 26.7%");

    console
        .send(":trip 21-22\r")
        .wait_for("WHAT-IF trip 21-22")
        .wait_for("Moment after: ▲ 23-24 at 172%");
    console
        .send("u")
        .wait_for("Undo: trip 21-22")
        .wait_for("LIVE")
        .wait_for("Cost $20,370/h");

    console
        .send(":wolves 8\r:iterations 6\rr")
        .wait_for("Chosen: TCSC on 5-8")
        .wait_for("fuzzy choice")
        .wait_for("WEAKER: losing")
        .wait_for("Recommended");
    console
        .send("or")
        .wait_for("Convergence")
        .wait_for("TCSC on 5-8, 70% capacitive")
        .wait_for("saves $12,709/h");
    console
        .send("\r")
        .wait_for("WHAT-IF TCSC on 5-8")
        .wait_for("Cost $7,661/h -12,709")
        .wait_for("no longer bind");

    console
        .send("C")
        .wait_for("LIVE")
        .wait_for("CCT 0.17")
        .send(":save relieved.toml\r")
        .wait_for("Wrote the study");
    assert_eq!(console.send("q").end(), 0);
    assert!(console.is_restored());
    assert_near(
        &sandbox.json("market relieved.toml")["cost"],
        7_661.28,
        0.01,
    );
}

#[test]
fn an_applied_correction_holds_in_a_fresh_power_flow() {
    let sandbox = Sandbox::new();
    let mut console = sandbox.console("");
    console
        .wait_for("not secure")
        .send(":correct 21-22\r")
        .wait_for("To correct 21-22");
    console
        .send("a")
        .wait_for("WHAT-IF lose 21-22 and correct")
        .wait_for("N-1:");
    console
        .send(":save corrected.toml\r")
        .wait_for("Wrote the study");
    let loading = |line: &str| {
        row(&sandbox.json(line)["branches"], "branch", 38)["loading_pct"]
            .as_f64()
            .unwrap()
    };
    assert!(loading("flow --trip 21-22 --dispatch stored") > 150.0);
    assert!(loading("flow corrected.toml") < 100.01);
}

#[test]
fn a_table_is_copied_and_exported_and_no_file_is_replaced_unasked() {
    let sandbox = Sandbox::new();
    sandbox.write("prices.csv", "mine");
    let mut console = sandbox.console("");
    console
        .wait_for("Why bus 7")
        .send("/>140\ry")
        .wait_for("Copied 2 rows");
    assert!(
        console.has_sent("\x1b]52;c;Tm9kYWwgcHJpY2Vz"),
        "`Nodal prices` in Base64"
    );
    console.send("eprices.csv\r").wait_for("prices.csv exists");
    assert_eq!(sandbox.read("prices.csv"), "mine");
    console.send("j\r").wait_for("Wrote 2 rows to prices.csv");
    assert_says(&sandbox.read("prices.csv"), "\n8,146.8");
}

#[test]
fn configured_keys_replace_the_usual_ones() {
    let sandbox = Sandbox::new();
    sandbox.configure("format = 1\n[keys]\nquit = [\"Q\"]\n");
    let mut console = sandbox.console("");
    console
        .wait_for("Q quit")
        .send("q?")
        .wait_for("Keys and commands");
    assert_eq!(console.send("Q").end(), 0);
}

#[test]
fn restricted_mode_has_no_command_that_takes_a_path() {
    let sandbox = Sandbox::new();
    let mut console = sandbox.console("--restricted");
    console.wait_for("Why bus 7");
    for command in ["save", "export", "bids"] {
        console
            .send(&format!(":{command} out.toml\r"))
            .wait_for(&format!("`{command}` is not available in restricted"));
    }
    console
        .send(":suspend\r")
        .wait_for("`suspend` is not available");
    assert!(!sandbox.path("out.toml").exists() && !console.words().contains("e export"));
}

#[test]
fn the_report_of_a_relief_has_its_front_and_a_command_that_gives_it_again() {
    let sandbox = Sandbox::new();
    let mut console = sandbox.console("six-bus");
    console
        .wait_for("Why bus")
        .send(":wolves 3\r:iterations 1\rr");
    console
        .wait_for("Chosen")
        .send("Pr.md\r")
        .wait_for("Wrote the report");
    let report = sandbox.read("r.md");
    assert!(report.contains("## The front") && report.contains("gridwolf relieve six-bus"));
    assert_eq!(sandbox.reproduced(&report), report);
}

#[test]
fn the_monitored_set_the_list_and_an_interface_come_back_with_the_desk() {
    let sandbox = Sandbox::new();
    sandbox.write("first.mon", "MONITOR VOLTAGE LIMIT BUS 7\n");
    sandbox.write("list.txt", "21-22\n6-7\n");
    let mut console = sandbox.console("--monitor first.mon");
    console
        .wait_for("ONLY first.mon")
        .send(":list list.txt\r")
        .wait_for("has 2 outages");
    console
        .send(":monitor bus:23\r")
        .wait_for("3 of 46 branches, 2 of 39 buses")
        .wait_for("1 not secure");
    console
        .send(":interface west=6-7+5-8@570\r")
        .wait_for("WHAT-IF interface west");
    console.send(":monitor all\r").wait_for("without a what-if");
    drop(console);

    let mut console = sandbox.console("--resume");
    console
        .wait_for("WHAT-IF interface west")
        .wait_for("ONLY first.mon, bus:23");
    console.send("X").wait_for("1 not secure");
}
