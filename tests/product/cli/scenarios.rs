//! Scenarios: saved, opened and compared.

use std::fs;

use super::sandbox;
use crate::support::{assert_near, assert_says, number, row, rows};

#[test]
fn a_scenario_is_its_base_and_its_edits_and_moves_with_them() {
    let (sandbox, edits) = (sandbox(), "--trip 1-3:1 --load 3=120");
    fs::create_dir(sandbox.path("week")).unwrap();
    sandbox.text(&format!(
        "flow grid.m {edits} --save-scenario week/oak.toml --note why"
    ));
    assert_eq!(
        sandbox.read("week/oak.toml"),
        "format = 1\nname = \"oak\"\nnote = \"why\"\nbase = \"../grid.m\"\n\
         edits = [\n    \"trip 1-3:1\",\n    \"load 3=120\",\n]\n"
    );
    for command in ["flow", "market", "whatif", "contingencies"] {
        let [typed, saved] = [&format!("grid.m {edits}"), "week/oak.toml"].map(|case| {
            let mut report = sandbox.json(&format!("{command} {case}"));
            report["solve_seconds"].take();
            report
        });
        assert_eq!(saved, typed, "{command}");
    }
    assert_says(&sandbox.text("market week/oak.toml"), "Note: why");
}

#[test]
fn edits_on_a_scenario_are_a_change_from_it() {
    let sandbox = sandbox();
    sandbox.write("a.toml", "base = 'grid.m'\nedits = ['load 3=120']");
    sandbox.write("b.toml", "base = 'a.toml'\nedits = ['load 3+=10']");
    for line in ["whatif a.toml --load 3=130", "whatif b.toml"] {
        let whatif = sandbox.json(line);
        assert_near(&whatif["before"]["load_mw"], 120.0, 1e-9);
        assert_near(&whatif["after"]["load_mw"], 130.0, 1e-9);
    }
}

#[test]
fn an_adjustment_is_a_step_of_a_scenario() {
    let sandbox = sandbox();
    let line = "whatif grid.m --rating 1-3:1=38 --rating 1-3:2=38 --adjust";
    let planned = sandbox.json(&format!("{line} --save-scenario oak.toml"));
    assert!(number(&planned["adjusted"]["moved_mw"]) > 1.0);
    assert_eq!(
        sandbox.json("whatif oak.toml")["adjusted"],
        planned["adjusted"]
    );
    let flow = sandbox.json("flow oak.toml");
    assert_near(
        &flow["units"][1]["p_mw"],
        number(&planned["adjusted"]["units"][1]["p_mw"]),
        1e-4,
    );
    assert_eq!(
        sandbox.json("compare grid.m oak.toml")["scenarios"][1]["verdict"]["level"],
        planned["verdict"]["level"]
    );
}

#[test]
fn each_is_judged_against_the_first() {
    let sandbox = sandbox();
    sandbox.write("light.toml", "base = 'grid.m'\nedits = ['load 0.9']");
    sandbox.write("cut.toml", "base = 'grid.m'\nedits = ['trip 2-3']");
    sandbox.write("heavy.toml", "base = 'grid.m'\nedits = ['load 30']");
    let all = sandbox.json("compare grid.m light.toml cut.toml heavy.toml grid.m");
    let levels = rows(&all["scenarios"])
        .iter()
        .map(|one| one["verdict"]["level"].as_str());
    let levels: Vec<_> = levels.collect();
    assert_eq!(
        levels,
        [
            None,
            Some("no-worse"),
            Some("unsafe"),
            Some("unsafe"),
            Some("no-worse")
        ]
    );
    // The lines are lossless, and the cheap unit serves all at 10 $/MWh.
    assert_near(&all["scenarios"][0]["cost"], 1500.0, 0.01);
    assert_near(&all["scenarios"][1]["cost"], 1350.0, 0.01);
    assert!(
        all["scenarios"][3]["losses_mw"].is_null() && all["scenarios"][4]["name"] == "grid (5)"
    );
    assert_eq!(
        row(&all["constraints"], "scenario", "cut")["kind"],
        "branch"
    );
    assert!(
        rows(&all["prices"])
            .iter()
            .all(|price| price["scenario"] == "cut" || price["scenario"] == "heavy")
    );
    sandbox
        .run("compare grid.m cut.toml --fail-on-violation")
        .exits(3);
}

#[test]
fn a_comparison_gives_the_verdict_of_the_what_if_and_none_on_another_grid() {
    let sandbox = sandbox();
    sandbox.write("oak.toml", "base = 'new-england'\nedits = ['trip 21-22']");
    let all = sandbox.json("compare new-england oak.toml grid.m");
    let whatif = sandbox.json("whatif --trip 21-22");
    assert_eq!(
        all["scenarios"][1]["verdict"]["reasons"][0],
        whatif["verdict"]["reasons"][0]
    );
    assert!(all["scenarios"][2]["verdict"].is_null());
    assert_says(&all["warnings"].to_string(), "grid has other buses");
}

#[test]
fn a_bad_scenario_is_refused_with_its_line_and_cause() {
    let sandbox = sandbox();
    for (text, message) in [
        (
            "base = 'grid.m'\nedits = [\n'load 1.1',\n'trip 1-9',\n]",
            "s.toml:4: trip 1-9",
        ),
        ("base = 'grid.m'\nedits = ['trp 1-2']", "s.toml:2: trp 1-2"),
        (
            "format = 1\nbase = 'gone.m'",
            "s.toml:2: the base gone.m is no file",
        ),
        ("base = 's.toml'", "s.toml:1: the base leads back"),
        (
            "base = 'grid.m'\nedit = []",
            "s.toml:2: unknown key `edit`; did you mean `edits`?",
        ),
        (
            "format = 2\nbase = 'grid.m'",
            "a later format needs a newer gridwolf",
        ),
        ("edits = ['load 1.1']", "missing key `base`"),
    ] {
        sandbox.write("s.toml", text);
        assert_says(&sandbox.refusal("flow s.toml"), message);
    }
    sandbox.text("convert grid.m base.toml");
    assert_says(
        &sandbox.refusal("flow base.toml --save-scenario base.toml --force"),
        "points to this file",
    );
    assert_says(&sandbox.refusal("compare grid.m"), "from 2 to 12");
}

#[test]
fn a_script_with_a_variable_called_base_is_no_scenario() {
    let sandbox = sandbox();
    sandbox.write(
        "script.m",
        format!("{}base = [1 2]\n", sandbox.read("grid.m")),
    );
    assert_near(&sandbox.json("flow script.m")["load_mw"], 150.0, 1e-9);
}
