//! `--ignore-q-limits` reaches every power flow of every analysis.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, number, rows};

/// The report with reactive limits, and without.
fn both(sandbox: &Sandbox, line: &str) -> [Value; 2] {
    ["", "--ignore-q-limits"].map(|flag| {
        let mut report = sandbox.json(&format!("{line} {flag}"));
        report["solve_seconds"].take();
        report
    })
}

#[test]
fn relief_starts_from_the_margin_that_margins_gives() {
    let sandbox = Sandbox::new();
    let margins = both(&sandbox, "margins");
    assert!(number(&margins[1]["vsm_pct"]) > 100.0 + number(&margins[0]["vsm_pct"]));
    for (relief, margins) in both(&sandbox, "relieve --wolves 3 --iterations 1")
        .iter()
        .zip(&margins)
    {
        // Continuation finds the end of the curve to 0.01 points.
        assert_near(
            &relief["before"]["vsm_pct"],
            number(&margins["vsm_pct"]),
            0.01,
        );
    }
}

/// Two lines from a cheap unit to a load with a dear one, which has few Mvar. Once a line is lost,
/// the rest of the Mvar come over the other, unless the unit may hold its voltage past its limit.
const SHORT_OF_MVAR: &str = "\
function mpc = short
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.05 0.9;
2 2 150 40 0 0 1 1 0 230 1 1.05 0.9;
];
mpc.gen = [
1 100 0 200 -200 1.05 100 1 300 0;
2 50 0 10 -10 1.05 100 1 300 0;
];
mpc.branch = [
1 2 0.01 0.2 0 100 100 100 0 0 1 -360 360;
1 2 0.01 0.2 0 100 100 100 0 0 1 -360 360;
];
mpc.gencost = [
2 0 0 3 0 10 0;
2 0 0 3 0 30 0;
];
";

#[test]
fn every_analysis_that_runs_a_power_flow_changes_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("short.m", SHORT_OF_MVAR);
    // Each with the part of its report that a power flow decides. The others solve only optimal
    // power flows, which keep every limit, or penalise the reactive ones as a swarm does.
    let analyses = [
        ("flow", Some("/buses")),
        ("market", None),
        ("market --secure", Some("/cost")),
        ("contingencies", Some("/contingencies")),
        ("whatif --trip 1-2:1", Some("/after/buses")),
        ("whatif --secure --load 1.01", Some("/cleared/cost")),
        ("compare short.m", Some("/scenarios")),
        ("transfer --from bus:1 --to bus:2", Some("/buses")),
        ("margins", Some("/vsm_pct")),
        ("site", None),
        ("site --secure", Some("/sites")),
        ("relieve --wolves 3 --iterations 1", Some("/before/vsm_pct")),
        (
            "relieve --secure --objective cost --wolves 3 --iterations 1",
            Some("/before/cost"),
        ),
        ("optimize --method pso --population 4 --iterations 2", None),
        ("trades", None),
        (
            "plan --evaluate --svc 2 --years 1 --min-margin 5",
            Some("/margins"),
        ),
    ];
    for (analysis, part) in analyses {
        let (command, flags) = analysis.split_once(' ').unwrap_or((analysis, ""));
        let [with, without] = both(&sandbox, &format!("{command} short.m {flags}"));
        match part {
            Some(part) => assert_ne!(
                with.pointer(part).expect(part),
                without.pointer(part).expect(part),
                "{analysis}"
            ),
            None => assert_eq!(with, without, "{analysis}"),
        }
    }

    // A new analysis has to take a place above.
    let help = sandbox.text("--help");
    let commands = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    for command in commands
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
    {
        let is_analysis = command != "help"
            && sandbox
                .text(&format!("{command} --help"))
                .contains("--save <FILE>");
        assert_eq!(
            is_analysis,
            analyses.iter().any(|(line, _)| line.starts_with(command)),
            "{command}"
        );
    }
}

#[test]
fn without_them_the_unit_holds_its_set_point() {
    let sandbox = Sandbox::new();
    sandbox.write("short.m", SHORT_OF_MVAR);
    let [with, without] = both(&sandbox, "flow short.m");
    assert_near(&rows(&with["units"])[1]["q_mvar"], 10.0, 1e-6);
    assert_near(&rows(&without["buses"])[1]["vm_pu"], 1.05, 1e-9);
}
