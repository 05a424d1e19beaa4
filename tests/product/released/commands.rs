//! Commands, flags, exit codes and JSON keys. More may come, and the help may be reworded.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::Value;

use super::{fixture, sandbox};
use crate::support::Sandbox;

const HARD_LIMITS: &str = "format = 1\n[penalties]\n\
    rating_per_mvah = inf\nshed_per_mwh = inf\nvoltage_per_pu_h = inf\nsurplus_per_mwh = inf\n";

#[derive(Deserialize)]
struct Runs {
    runs: Vec<Run>,
}

#[derive(Deserialize)]
struct Run {
    line: String,
    exit: i32,
    #[serde(default)]
    hard_limits: bool,
    /// The keys of each object, by its path.
    keys: BTreeMap<String, String>,
}

fn join(path: &str, key: &str) -> String {
    if path.is_empty() {
        key.into()
    } else {
        format!("{path}.{key}")
    }
}

/// Such as `choice.buses[].lmp`.
fn key_paths(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    for item in value.as_array().into_iter().flatten() {
        key_paths(item, &format!("{path}[]"), found);
    }
    for (key, value) in value.as_object().into_iter().flatten() {
        found.insert(join(path, key));
        key_paths(value, &join(path, key), found);
    }
}

#[test]
fn every_json_key_and_exit_code_is_still_there() {
    let (sandbox, mut faults) = (sandbox(), Vec::new());
    for run in toml::from_str::<Runs>(&fixture("keys.toml")).unwrap().runs {
        sandbox.configure(if run.hard_limits { HARD_LIMITS } else { "" });
        let (now, mut found) = (
            sandbox.run(&format!("{} --json", run.line)),
            BTreeSet::new(),
        );
        if now.code != Some(run.exit) {
            faults.push(format!(
                "{}: exits with {:?}, not {}: {}",
                run.line, now.code, run.exit, now.stderr
            ));
            continue;
        }
        key_paths(&now.json(), "", &mut found);
        let wanted = run
            .keys
            .iter()
            .flat_map(|(path, keys)| keys.split(' ').map(|key| join(path, key)));
        faults.extend(
            wanted
                .filter(|key| !found.contains(key))
                .map(|key| format!("{}: lacks {key}", run.line)),
        );
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

fn commands(help: &str) -> Vec<&str> {
    let list = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    list.filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect()
}

/// What a help page offers: `-h`, `--json` for a flag that stands alone, `--slack <>` for one that
/// takes a value, and `--slack single` for each listed value.
fn offers(help: &str) -> BTreeSet<String> {
    // Each option or argument with its text, which is indented further.
    let mut entries: Vec<(&str, String)> = Vec::new();
    for line in help.lines() {
        if !line.starts_with(&" ".repeat(8)) && !line.trim().is_empty() {
            entries.push((line, String::new()));
        } else if let Some((_, text)) = entries.last_mut() {
            *text += &format!("{}\n", line.trim());
        }
    }
    let mut found = BTreeSet::new();
    for (head, text) in entries.iter().filter(|(head, _)| head.starts_with("  ")) {
        let head = head.replace("[=", " [");
        let words: Vec<_> = head
            .split([' ', ','])
            .filter(|word| !word.is_empty())
            .collect();
        let (flags, value) = words.split_at(
            words
                .iter()
                .take_while(|word| word.starts_with('-'))
                .count(),
        );
        for flag in flags {
            found.extend(
                value
                    .first()
                    .is_none_or(|value| value.starts_with('['))
                    .then(|| flag.to_string()),
            );
            found.extend(value.first().map(|_| format!("{flag} <>")));
        }
        let name = flags.last().unwrap_or(&"argument");
        let in_brackets = text.replace('\n', " ");
        let in_brackets = in_brackets
            .split_once("[possible values: ")
            .and_then(|(_, rest)| rest.split_once(']'));
        let in_lines = text
            .lines()
            .filter_map(|line| line.strip_prefix("- ")?.split(':').next());
        let values = in_brackets
            .into_iter()
            .flat_map(|(list, _)| list.split(", "))
            .chain(in_lines);
        found.extend(values.map(|value| format!("{name} {value}")));
    }
    found
}

#[test]
fn every_command_flag_and_value_is_still_there() {
    let (sandbox, overview) = (Sandbox::new(), fixture("help/gridwolf.txt"));
    let (released, now) = (commands(&overview), sandbox.text("--help"));
    assert_eq!(
        released
            .iter()
            .find(|command| !commands(&now).contains(command)),
        None
    );
    let pages = released
        .iter()
        .filter(|command| **command != "help")
        .map(|&command| (command, command));
    for (page, command) in pages.chain([("gridwolf", "")]) {
        let (then, now) = (
            offers(&fixture(&format!("help/{page}.txt"))),
            sandbox.text(&format!("{command} --help")),
        );
        assert_eq!(
            Vec::from_iter(then.difference(&offers(&now))),
            [""; 0],
            "missing from {page}"
        );
    }
}

#[test]
fn the_help_pages_are_read_in_full() {
    assert_eq!(commands(&fixture("help/gridwolf.txt")).len(), 17);
    for (page, expected) in [
        (
            "optimize",
            &[
                "-h",
                "--json",
                "--trip <>",
                "--preset",
                "--preset <>",
                "--method gwo",
                "--place tcsc",
            ][..],
        ),
        ("site", &["--method performance-index", "--method all"]),
        (
            "contingencies",
            &["--rating-set c", "--only units", "--slack distributed"],
        ),
        ("completions", &["argument zsh"]),
    ] {
        let found = offers(&fixture(&format!("help/{page}.txt")));
        assert_eq!(
            expected.iter().find(|offer| !found.contains(**offer)),
            None,
            "{found:?}"
        );
    }
}

#[test]
fn the_values_that_the_help_names_only_in_prose_are_still_taken() {
    let sandbox = Sandbox::new();
    for (paper, method) in [
        ("joshi", "pso"),
        ("reddy", "apso"),
        ("ramasubramanian", "ep"),
        ("moradi", "gwo"),
    ] {
        let report = sandbox.json(&format!(
            "optimize six-bus --preset {paper} --population 4 --iterations 1"
        ));
        assert!(
            report["method"].as_str().unwrap().ends_with(method),
            "{paper}: {}",
            report["method"]
        );
    }
    let losses = |dispatch| {
        sandbox.json(&format!("flow six-bus --dispatch {dispatch}"))["losses_mw"].clone()
    };
    assert_ne!(losses("stored"), losses("market"));
}

#[test]
fn csv_columns_stay_where_they_were() {
    let sandbox = Sandbox::new();
    for (line, header) in [
        (
            "market",
            "bus,name,vm_pu,va_deg,load_mw,load_mvar,lmp,energy,congestion,loss,voltage,stability,reactive,lmp_q",
        ),
        (
            "market --table units",
            "bus,name,in_service,p_mw,p_min_mw,p_max_mw,q_mvar,q_min_mvar,q_max_mvar,offer,lmp,cost",
        ),
        (
            "contingencies",
            "name,branch,from,to,unit,unit_row,state,violation_count,worst,max_loading_pct,min_vm_pu",
        ),
        (
            "whatif --trip 3-4",
            "branch,from,to,name,before,after,change,cleared,cleared_change,rating_mva,loading_pct",
        ),
    ] {
        let table = sandbox.text(&format!("{line} --csv"));
        assert!(
            table.starts_with(header),
            "{line}: {:?}",
            table.lines().next()
        );
    }
}
