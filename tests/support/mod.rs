//! Runs the real binary as a user would, in a folder of its own.

// Each test target uses its own share of these helpers.
#![allow(dead_code)]

#[cfg(unix)]
pub mod pty;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_gridwolf");

/// A temporary folder that is the working directory, the home and the XDG folders of every run in
/// it.
pub struct Sandbox(TempDir);

/// What one run left behind.
#[derive(Debug)]
pub struct Run {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder"))
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, which a command may then name by `name` alone.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a new folder");
        fs::write(&path, content).expect("a new file");
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect("a text file")
    }

    /// Writes the user's configuration file.
    pub fn configure(&self, content: impl AsRef<[u8]>) {
        self.write("config/gridwolf/config.toml", content);
    }

    /// The variables that keep a run away from the real user's files.
    pub fn environment(&self) -> [(&'static str, PathBuf); 3] {
        [
            ("HOME", self.root().into()),
            ("XDG_CONFIG_HOME", self.path("config")),
            ("XDG_STATE_HOME", self.path("state")),
        ]
    }

    /// `line` is split at blanks. A word `@matpower/case9.m` stands for that file of the public
    /// `data` folder.
    pub fn command(&self, line: &str) -> Command {
        let word = |word: &str| {
            word.strip_prefix('@')
                .map_or(word.into(), |name| public(&format!("data/{name}")))
        };
        let mut command = Command::new(BINARY);
        command
            .args(line.split_whitespace().map(word))
            .current_dir(self.root())
            .envs(self.environment());
        command.env_remove("SSH_ORIGINAL_COMMAND");
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    /// Gives the command that ends a Markdown report to a shell, and returns the report that it
    /// writes.
    #[cfg(unix)]
    #[track_caller]
    pub fn reproduced(&self, report: &str) -> String {
        let line = report.lines().rev().nth(1).expect("a command");
        let words = line.strip_prefix("gridwolf ").expect("the program's name");
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("\"$0\" {words} --report again.md --force"),
            BINARY,
        ]);
        Run::of(shell.current_dir(self.root()).envs(self.environment())).exits(0);
        self.read("again.md")
    }

    /// The report of a command that must give an answer.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).exits(0).json()
    }

    /// The page of a command that must give an answer.
    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        self.run(line).exits(0).stdout
    }

    /// The message of a command that must be refused as bad usage or input.
    #[track_caller]
    pub fn refusal(&self, line: &str) -> String {
        let run = self.run(line).exits(2);
        assert!(run.stdout.is_empty(), "{run:#?}");
        run.stderr
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the binary starts");
        let text = |bytes| String::from_utf8(bytes).expect("output in UTF-8");
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(
            self.code,
            Some(code),
            "{}\n{:.2000}",
            self.stderr,
            self.stdout
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).expect("one JSON object on standard output")
    }
}

/// `Sandbox::json`, for a command that needs no files of the test's own.
#[track_caller]
pub fn json(line: &str) -> Value {
    Sandbox::new().json(line)
}

/// A path in the public folder, such as `reference/flow/case39.csv`.
pub fn public(name: &str) -> PathBuf {
    let folder = std::env::var_os("GRIDWOLF_DATA")
        .expect("GRIDWOLF_DATA names the folder with data/ and reference/");
    let path = std::path::absolute(Path::new(&folder).join(name)).expect("an absolute path");
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The rows of a reference table in CSV, shaped like those of a report: numbers are numbers and
/// empty cells null.
pub fn reference(name: &str) -> Vec<Value> {
    let reader = csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_path(public(&format!("reference/{name}")));
    let mut reader = reader.expect("a reference table");
    let keys = reader.headers().expect("a header").clone();
    let cell = |text: &str| match text {
        "" => Value::Null,
        _ => serde_json::from_str(text)
            .or_else(|_| text.parse::<f64>().map(Value::from))
            .unwrap_or(text.into()),
    };
    let row = |record: csv::StringRecord| keys.iter().zip(record.iter().map(cell)).collect();
    reader
        .records()
        .map(|record| row(record.expect("a row")))
        .collect()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn rows(list: &Value) -> &[Value] {
    list.as_array()
        .unwrap_or_else(|| panic!("{value:.200} is not a list", value = list.to_string()))
}

/// The first row of a list with this value under `key`, as in `row(&report["buses"], "bus", 7)`.
#[track_caller]
pub fn row<'a>(list: &'a Value, key: &str, value: impl Into<Value>) -> &'a Value {
    let value = value.into();
    rows(list)
        .iter()
        .find(|row| row[key] == value)
        .unwrap_or_else(|| panic!("no row has {key} = {value}"))
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        (number(value) - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "{words:?} is not in:\n{text}");
}

/// Runs each command on two cases, which must give the same voltages, flows and prices.
#[track_caller]
pub fn assert_same_results(sandbox: &Sandbox, commands: &[&str], case: &str, copy: &str) {
    let keys = [
        ("buses", "vm_pu"),
        ("buses", "va_deg"),
        ("buses", "lmp"),
        ("branches", "p_from_mw"),
        ("branches", "q_to_mvar"),
    ];
    for command in commands {
        let [ours, theirs] = [case, copy].map(|case| sandbox.json(&format!("{command} {case}")));
        for (table, key) in keys {
            let [ours, theirs] = [&ours, &theirs].map(|report| {
                rows(&report[table])
                    .iter()
                    .map(|row| row[key].as_f64())
                    .collect::<Vec<_>>()
            });
            let agree = |(a, b): (&Option<f64>, &Option<f64>)| {
                a.zip(*b).map_or(a == b, |(a, b)| (a - b).abs() < 1e-4)
            };
            assert!(
                ours.len() == theirs.len() && ours.iter().zip(&theirs).all(agree),
                "{command} {case}, {copy}: {key} differs"
            );
        }
    }
}

/// Runs the outages of `case` at its transfer limit and at 2 MW more, with the units moved by their
/// room.
#[track_caller]
pub fn assert_transfer_holds(sandbox: &Sandbox, case: &str, ends: &str) {
    let found = sandbox.json(&format!("transfer {case} {ends}"));
    let units = sandbox.json(&format!("flow {case} --save start.toml --force"))["units"].take();
    let hazards = |mw: f64| {
        let order = |moved: &Value| {
            let unit = row(&units, "name", moved["name"].clone());
            let (limit, room) = match moved["end"].as_str() {
                Some("source") => ("p_max_mw", "source_room_mw"),
                _ => ("p_min_mw", "sink_room_mw"),
            };
            let (from, share) = (number(&unit["p_mw"]), mw / number(&found[room]));
            let to = from + share * (number(&unit[limit]) - from);
            format!(
                "--redispatch {}={to} ",
                moved["name"].as_str().expect("a name")
            )
        };
        let orders: String = rows(&found["moves"]).iter().map(order).collect();
        let run = sandbox.json(&format!("contingencies start.toml {orders}"));
        let named = |under: &Value, list: &Value| {
            Vec::from_iter(
                rows(list)
                    .iter()
                    .map(|one| format!("{under} {}", one["name"])),
            )
        };
        let of_outage = |outage: &Value| match outage["state"] == "unsolved" {
            true => vec![format!("{} unsolved", outage["name"])],
            false => named(&outage["name"], &outage["violations"]),
        };
        let outages = rows(&run["contingencies"]).iter().flat_map(of_outage);
        BTreeSet::from_iter(outages.chain(named(&Value::Null, &run["base_violations"])))
    };
    let (mw, stop) = (number(&found["transfer_mw"]), &found["limited_by"]);
    let [before, at_limit, beyond] = [0.0, mw, mw + 2.0].map(hazards);
    assert!(
        mw > 0.0 && at_limit.is_subset(&before),
        "{mw} MW: {:?}",
        Vec::from_iter(at_limit.difference(&before))
    );
    let named = format!("{} {}", stop["contingency"], stop["name"]);
    assert!(
        beyond.contains(&named) && !before.contains(&named),
        "{stop}"
    );
}
