//! Crashes, growth and lost work.

#[cfg(unix)]
mod console;
#[cfg(unix)]
mod files;

use crate::support::{Sandbox, assert_says, json, number};

#[test]
fn a_horizon_of_too_many_states_is_refused_with_their_count() {
    let (sandbox, study) = (Sandbox::new(), include_str!("../../../cases/wind14.toml"));
    let (network, _) = study.split_once("[horizon]").unwrap();
    let levels = "{ factor = 1, hours_a_day = 0.024 },".repeat(1_000);
    let horizon = format!(
        "[horizon]\nyears = 100\noutage_hours = 240\noutages = [{{ trip = [\"1-2\"] }}]\n\
         load_levels = [{levels}]\nwind_levels = [{levels}]\n"
    );
    sandbox.write("long.toml", format!("{network}{horizon}"));
    assert_says(
        &sandbox.refusal("plan long.toml"),
        "the horizon has 200000000 states, and the limit is 1000000",
    );
}

#[test]
fn a_restricted_account_searches_within_a_budget() {
    let sandbox = Sandbox::new();
    for (line, words) in [
        (
            "optimize --method pso --population 10000 --iterations 1000000",
            "10,000,010,000 power flows, and a restricted account has a budget of 1,000,000",
        ),
        ("optimize --method ep --trials 100", "1,004,000 power flows"),
        (
            "optimize --method gwo --population 501 --iterations 1",
            "may have 500",
        ),
        ("relieve --iterations 999", "30,000 clearings"),
        (
            "relieve --search epsilon --archive 1000",
            "31,000 clearings",
        ),
        ("plan wind14 --particles 1000", "16,000 plans"),
    ] {
        assert_says(&sandbox.refusal(&format!("--restricted {line}")), words);
    }
    sandbox.configure("format = 1\n[relieve]\nwolves = 10000\n");
    assert_says(&sandbox.refusal("--restricted relieve"), "budget");
    sandbox.json("--restricted optimize six-bus --preset joshi");
    sandbox.json("optimize six-bus --method gwo --population 501 --iterations 1");
}

#[test]
fn a_struct_that_nests_without_end_is_refused() {
    let sandbox = super::sandbox();
    let nest = "\na.v = 1; for k = 1:1e6, a.a = a; end\n";
    sandbox.write("deep.m", sandbox.read("three_bus.m") + nest);
    assert_says(&sandbox.refusal("flow deep.m"), "limit of 100");
}

#[test]
fn a_population_that_memory_would_not_hold_is_refused() {
    for line in ["optimize --method pso --population", "relieve --wolves"] {
        assert_says(
            &Sandbox::new().refusal(&format!("{line} 10000 wind118")),
            "on 118 buses the limit is 8474",
        );
    }
}

#[test]
fn a_script_and_the_lists_of_a_drill_have_limits() {
    let sandbox = Sandbox::new();
    sandbox.write("long", "ack\n".repeat(100_001));
    assert_says(
        &sandbox.refusal("drill overload --script long"),
        "a script may have 100000 lines",
    );
    let events = "[[events]]\nat = 1\ntext = \"E\"\n".repeat(10_001);
    sandbox.write("long.toml", format!("{DRILL}{events}"));
    assert_says(
        &sandbox.refusal("drill long.toml --script long"),
        "a list of a drill may have 10000 rows",
    );
}

/// For cost alone the wolves gather at the end of the device's range, on a point that is known.
#[test]
fn a_wolf_that_needs_no_clearing_is_not_counted_as_one() {
    // The count has the clearings before the wolves too, so the hunt must be long enough to show.
    let line = "relieve --objective cost --wolves 6 --iterations 29";
    let report = json(line);
    let clearings = number(&report["clearings"]);
    assert!(
        report["evaluations"] == 180 && (6.0..180.0).contains(&clearings),
        "{clearings}"
    );
    assert_says(
        &Sandbox::new().text(line),
        &format!("after 180 evaluations with {clearings} clearings"),
    );
}

#[test]
fn the_address_of_a_licence_stands_beside_the_data_under_it() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let cases = std::fs::read_dir(root.join("cases")).unwrap();
    let paths = cases.map(|entry| entry.unwrap().path());
    let texts = (paths.chain([root.join("README.md")]))
        .filter_map(|path| std::fs::read_to_string(path).ok())
        .filter(|text| text.contains("CC BY 4.0"));
    let address = "https://creativecommons.org/licenses/by/4.0/";
    assert_eq!(
        Vec::from_iter(texts.map(|text| text.contains(address))),
        [true; 3]
    );
}

const DRILL: &str =
    "format = 1\ntitle = \"T\"\nstudy = \"six-bus\"\nbriefing = \"B\"\nminutes = 15\n";
