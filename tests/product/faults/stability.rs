//! Transient margins against equal areas, and dynamic data in each layout.

use serde_json::Value;

use super::sandbox;
use crate::support::{Sandbox, assert_near, assert_says, number};

const FAULT: &str = "--fault 1/1-2:1";

/// The machine of `smib200.raw`, with H = 4 s and x′d = 0.6 on its own base.
const CCT_S: f64 = 0.300;
const INFINITE_BUS: &str = "2 'GENCLS' 1 0 0 /\n";
const GENROU: &str = "7 0.03 0.7 0.05 4 0 1.8 1.7 0.6 0.8 0.25 0.15 0.1 0.4";
const GENQEC: &str = "7 0.03 0.7 0.05 4 0 1.8 1.7 0.6 0.8 0.25 0.25 0.15 0.1 0.4 0.2";

/// The command for `smib200.raw` with these records, and one for its infinite bus.
fn with_records(sandbox: &Sandbox, records: &str) -> String {
    sandbox.write("own.dyr", format!("{records}\n{INFINITE_BUS}"));
    format!("margins smib200.raw --dynamics own.dyr {FAULT}")
}

fn warnings(report: &Value) -> String {
    report["warnings"].to_string()
}

#[test]
fn a_heavy_machine_is_followed_to_the_end_of_its_first_swing() {
    let line = format!("margins smib.raw --redispatch 1=80 --dynamics smib_h40.dyr {FAULT}@0.75");
    let report = sandbox()
        .run(&format!("{line} --fail-on-violation --json"))
        .exits(3)
        .json();
    assert_eq!(report["faults"][0]["stable"], false);
    assert_near(&report["cct_s"], 0.670, 0.001);
    assert!(number(&report["ctem"]) <= -0.01);
}

#[test]
fn an_area_that_drifts_away_without_turning_back_is_unstable() {
    // In an independent simulation the nine machines gain on the tenth all along. They are a
    // whole turn ahead only after 2.4 s.
    let report = sandbox().json("margins --fault 22/21-22@0.117");
    assert_eq!(report["faults"][0]["stable"], false);
    assert!(number(&report["ctem"]) <= -0.01);
}

#[test]
fn the_energy_margin_hardly_depends_on_the_inertia() {
    let sandbox = sandbox();
    let [light, heavy] = [10, 40].map(|h| {
        sandbox.json(&format!(
            "margins smib.raw --dynamics smib_h{h}.dyr {FAULT}@0.1"
        ))
    });
    assert_near(&light["ctem"], 2.257, 0.002);
    assert_near(&heavy["ctem"], 2.257, 0.005);
    assert_near(&heavy["cct_s"], 2.0 * number(&light["cct_s"]), 0.002);
}

#[test]
fn the_step_up_transformer_of_a_generator_record_counts_and_is_saved() {
    let sandbox = sandbox();
    sandbox
        .run("convert step_up_in_record.raw copy.toml")
        .exits(0);
    sandbox.run("convert step_up_in_record.raw copy.m").exits(0);
    for case in ["step_up_in_record.raw", "copy.toml", "copy.m"] {
        let report = sandbox.json(&format!(
            "margins {case} --dynamics step_up_in_record.dyr {FAULT}@0.175"
        ));
        assert_eq!(report["faults"][0]["stable"], false, "{case}");
        assert_near(&report["cct_s"], 0.158, 0.001);
    }
}

#[test]
fn each_layout_of_a_machine_gives_the_same_clearing_time() {
    let sandbox = sandbox();
    for (case, file) in [
        ("smib200", "genqec_real_flag"),
        ("smib200", "genqec_pslf"),
        ("smib200", "genqej"),
        ("smib200", "empty_field"),
        ("infinite_zx0", "inf0"),
    ] {
        let report = sandbox.json(&format!("margins {case}.raw --dynamics {file}.dyr {FAULT}"));
        assert_near(&report["cct_s"], CCT_S, 0.001);
    }
    for records in [
        format!("1 'USRMDL' 1 'GENQEJU' 1 1 1 16 6 1 2 {GENQEC} /"),
        format!("1 'GENQEC' 1 {GENQEC} /"),
        format!("1,'GENROU',,{},,,,/", GENROU.replace(' ', ",")),
        "1,'GENROU',1,7,0.03,\n,0.05\n,4,0,\n1.8,1.7,0.6,0.8,0.25,0.15,0.1,0.4/".into(),
        "1 'GENSAL' 1 7 0.03 0.05 4 0 1.8 1.7 0.6 0.25 0.15 0.1 0.4 /".into(),
        "1 'GENTRA' 1 7 4 0 1.8 1.7 0.6 0.1 0.4 0 /".into(),
    ] {
        assert_near(
            &sandbox.json(&with_records(&sandbox, &records))["cct_s"],
            CCT_S,
            0.001,
        );
    }
}

#[test]
fn a_record_whose_layout_cannot_be_told_is_refused() {
    let sandbox = sandbox();
    assert_says(
        &sandbox.refusal("margins smib200.raw --dynamics genrou_short.dyr"),
        "genrou_short.dyr:1: the GENROU record has too few constants: 12 of 14",
    );
    for (records, cause) in [
        (format!("1 'GENQEC' 1 1 {GENQEC} 0 /"), "has 18 values"),
        (format!("1 'GENQEC' 1 {GENQEC} 1 /"), "no saturation flag"),
        (format!("1 'GENROU' 1 1 {GENROU} /"), "unknown order"),
        ("1,'GENCLS',1,,0 /".into(), "leaves H empty"),
        (
            format!("1 'SEXS' 1 0.1 10 100 0.1 0 3\n1 'GENROU' 1 {GENROU} /"),
            "no closing /",
        ),
    ] {
        assert_says(&sandbox.refusal(&with_records(&sandbox, &records)), cause);
    }
    assert_says(
        &sandbox.refusal("margins three_bus.m --dynamics gencls.dyr"),
        "source reactance ZX",
    );
}

#[test]
fn what_dynamic_data_holds_and_is_not_used_is_named() {
    let sandbox = sandbox();
    let machine = "1 'GENCLS' 1 4 0 /";
    for (records, warning) in [
        (
            format!("{machine}\n-----"),
            "no record (the first is on line 2): 1",
        ),
        (
            format!("1 'GENCLS' 1 9 0 /\n{machine}"),
            "replace an earlier one",
        ),
        (
            format!("{machine}\n1 'GENCLS' 2 9 0 /"),
            "no such unit (the first is on line 2)",
        ),
        (format!("{machine}\n1 'CIMTR1' 1 1 /"), "(CIMTR1): 1"),
        (format!("1 'GENROU' 1 {GENROU} 0.003 /"), "more constants"),
        (
            format!("1 'GENROU' 1 {GENROU} /"),
            "of GENROU, only H and x'd",
        ),
        ("1 'GENCLS' 1 4 2 /".into(), "damping is left out"),
    ] {
        let report = sandbox.json(&with_records(&sandbox, &records));
        assert_near(&report["cct_s"], CCT_S, 0.001);
        assert_says(&warnings(&report), warning);
    }
}

#[test]
fn a_fault_that_cannot_be_simulated_is_not_safe() {
    let sandbox = sandbox();
    sandbox.write("one.dyr", "1 'GENCLS' 1 4 0 /");
    sandbox.write(
        "none.toml",
        "format = 1\nnetwork = \"smib.raw\"\nfaults = [{ bus = 1, opens = \"1-2:1\" }]",
    );
    for case in [
        format!("smib.raw --dynamics one.dyr {FAULT}"),
        format!("smib.raw --dynamics smib_h10.dyr {FAULT} --trip 1-2:1 --trip 1-2:2"),
        "none.toml".into(),
    ] {
        let line = format!("margins {case} --fail-on-violation --json");
        let report = sandbox.run(&line).exits(3).json();
        assert_eq!(report["faults_not_simulated"], 1);
        assert_says(&warnings(&report), "cannot be simulated");
    }
    let line = format!("margins smib.raw --dynamics smib_h10.dyr {FAULT} --fail-on-violation");
    sandbox.run(&line).exits(0);
}

#[test]
fn machines_that_are_cut_off_or_have_no_data_are_named() {
    let sandbox = sandbox();
    let line = "margins --fault 30/2-30 --fail-on-violation --json";
    let report = sandbox.run(line).exits(3).json();
    assert_eq!(report["cct_s"], 0.0);
    assert_says(&warnings(&report), "opening 2-30 cuts machines off");

    sandbox.write(
        "two.dyr",
        format!("1 'GENROU' 1 {GENROU} /\n2 'GENROU' 1 {GENROU} /"),
    );
    let report = sandbox.json("margins six-bus --dispatch stored --dynamics two.dyr");
    assert_says(&warnings(&report), "without machine data (3): 1");
    assert_says(&warnings(&report), "cannot fall out of step: 1, with");
}

#[test]
fn a_fault_opens_every_section_of_a_line() {
    // Circuit 2 becomes two sections, with a reactor between them that would load the machine if
    // it stayed on.
    let sandbox = sandbox();
    let ends = "0\n".repeat(6);
    let case = (sandbox.read("smib.raw"))
        .replace("0 / END OF BUS", "9,'MID',230,1\n0 / END OF BUS")
        .replace("0 / END OF FIXED", "9,'1',1,0,-200\n0 / END OF FIXED")
        .replace("1,2,'2',0,0.4,", "1,9,'1',0,0.2,0\n9,2,'1',0,0.2,")
        .replace(
            "0 / END OF TRANSFORMER DATA\n",
            &format!("{ends}1,2,'&1',1,9\n0\n"),
        );
    sandbox.write("sections.raw", case);
    let [first, second] = ["1-9", "9-2"].map(|section| {
        let fault = format!("--dynamics smib_h10.dyr --fault 1/{section}");
        sandbox.json(&format!("margins sections.raw --redispatch 1=80 {fault}"))
    });
    assert_near(&first["cct_s"], number(&second["cct_s"]), 1e-9);
}
