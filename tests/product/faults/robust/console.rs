//! The console on a slow line, under signals, and after it was killed.

use std::time::Duration;
use std::{fs, thread};

use rustix::process::Signal;

use super::DRILL;
use crate::support::pty::Pty;
use crate::support::{BINARY, Sandbox, assert_says};

fn journal(sandbox: &Sandbox) -> std::path::PathBuf {
    let mut journals = fs::read_dir(sandbox.path("state/gridwolf")).expect("a journal");
    let first = journals
        .next()
        .expect("a journal")
        .expect("a journal")
        .path();
    assert!(journals.next().is_none());
    first
}

/// A desk whose journal has `load 0.9`, and then each command so many times.
fn resumed_after(sandbox: &Sandbox, commands: &[(&str, usize)]) -> Pty {
    sandbox
        .console("")
        .wait_for("LIVE")
        .send(":load 0.9\r")
        .wait_for("WHAT-IF");
    let mut text = fs::read_to_string(journal(sandbox)).expect("a journal");
    text.truncate(text.rfind('\n').expect("a journal") + 1);
    for (command, times) in commands {
        let line = format!("{{\"at\":\"2026-07-01T14:05:00\",\"command\":\"{command}\"}}\n");
        text += &line.repeat(*times);
    }
    fs::write(journal(sandbox), text).expect("a journal");
    let mut console = sandbox.console("--resume");
    console.wait_for("Resumed with");
    console
}

fn trickle(console: &mut Pty, keys: &str) {
    for byte in keys.bytes() {
        console.send_bytes(&[byte]);
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_key_whose_bytes_come_apart_is_one_key() {
    let sandbox = Sandbox::new();
    let mut console = sandbox.console("");
    console.wait_for("Why bus 7").wait_for("not secure");
    console.send("j").wait_for("Why bus 8");
    trickle(&mut console, "\x1b[A");
    console.wait_for("Why bus 7");
    trickle(&mut console, "\x1b[200~é東\rA\x1b[201~");
    console.wait_for(":é東 A");
    console.send("\x1b").wait_until_gone(":é東 A");
    console.send(":load 0.8\r").wait_for("WHAT-IF load 0.8");
    assert!(
        !fs::read_to_string(journal(&sandbox))
            .unwrap()
            .contains("ack all")
    );
}

#[test]
fn every_signal_that_ends_the_console_restores_the_terminal() {
    for signal in [Signal::QUIT, Signal::USR1, Signal::ALARM] {
        let sandbox = Sandbox::new();
        let mut console = sandbox.console("six-bus");
        let status = console.wait_for("LIVE").signal(signal).end();
        assert!(status == 128 + signal.as_raw() as u32 && console.is_restored());
    }
}

#[test]
fn a_window_of_any_size_is_drawn_in() {
    let sandbox = Sandbox::new();
    let line = format!("stty rows 65535 cols 65535; ulimit -v 8000000; exec {BINARY} six-bus");
    let mut console = Pty::spawn(sandbox.program("sh", &["-c", &line]));
    console.wait_until("a frame", |pty| pty.has_sent("six-bus"));
    assert_eq!(console.send("q").end(), 0);
}

#[test]
fn a_copy_is_cut_to_what_terminals_take_and_says_so() {
    let sandbox = Sandbox::new();
    let mut console = resumed_after(&sandbox, &[("load 1.00001", 300)]);
    console
        .send(":log\r")
        .wait_for("Log, newest first")
        .send("\ty");
    console.wait_for("rows, as terminals take only 6 KB; :export writes them all");
    let output = String::from_utf8_lossy(&console.output);
    let (_, sequence) = output.split_once("\x1b]52;c;").unwrap();
    assert!((7_500..=8_000).contains(&sequence.find('\x1b').unwrap()));
}

#[test]
fn an_edit_that_was_saved_over_the_open_case_is_resumed_once() {
    let sandbox = Sandbox::new();
    let cost = |line: &str| {
        let cost = sandbox.json(line)["cost"].as_f64().unwrap().round() as u32;
        format!("Cost ${},{:03}/h", cost / 1_000, cost % 1_000)
    };
    let [before, after] = ["market ieee14", "market ieee14 --load 1.2"].map(cost);
    for name in ["mine.toml", "mine.m"] {
        sandbox.text(&format!("convert ieee14 {name}"));
        let mut console = sandbox.console(name);
        console
            .wait_for(&before)
            .send(":load 1.2\rC")
            .wait_for(&after);
        console.wait_until_gone("out of date").wait_for("VSM");
        console
            .send(&format!(":save ./{name}\r"))
            .wait_for("exists");
        console.send("j\r").wait_for("Wrote the study");
        console.signal(Signal::KILL).end();

        let mut console = sandbox.console("--resume");
        console.wait_for("was saved over").wait_for(&after);
        console.send("uu").wait_for("LIVE").wait_for(&before);
        console.signal(Signal::KILL).end();
        sandbox.console("--resume").wait_for(&before);
        fs::remove_file(journal(&sandbox)).unwrap();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn five_thousand_edits_are_resumed_and_undone_in_little_memory() {
    let sandbox = Sandbox::new();
    let mut console = resumed_after(&sandbox, &[("load 1.00001", 4_999), ("undo", 4_999)]);
    console
        .wait_for("Resumed with 9999 actions")
        .wait_for("WHAT-IF load 0.9");
    console
        .send("u")
        .wait_for("LIVE")
        .wait_for("Cost $20,370/h");
    let status = fs::read_to_string(format!("/proc/{}/status", console.id())).unwrap();
    let mut words = status
        .split_whitespace()
        .skip_while(|word| *word != "VmHWM:");
    let peak_kb: u32 = words.nth(1).unwrap().parse().unwrap();
    assert!(peak_kb < 100_000, "{peak_kb} KB");
}

#[test]
fn the_what_if_of_a_drill_comes_back_and_changes_no_score() {
    let sandbox = Sandbox::new();
    sandbox.write("drill.toml", DRILL);
    sandbox.write("script", "redispatch 2=80");
    let mut console = sandbox.console("drill drill.toml");
    console.wait_for("DRILL paused");
    console.send(":trip 1-2\ru:redispatch 2=80\r:load 1.01\r");
    console
        .wait_for("WHAT-IF redispatch 2=80 · load 1.01")
        .wait_for("DRILL paused");
    console.signal(Signal::KILL).end();

    let mut console = sandbox.console("--resume");
    console.wait_for("WHAT-IF redispatch 2=80 · load 1.01");
    console
        .send("uC")
        .wait_until_gone("WHAT-IF")
        .wait_for("DRILL paused");
    console.signal(Signal::KILL).end();

    let mut console = sandbox.console("drill --resume --record run.jsonl");
    assert!(!console.wait_for("DRILL paused").words().contains("WHAT-IF"));
    console
        .send(":finish\r")
        .wait_for("DRILL over")
        .send("q")
        .end();
    let [resumed, scripted] = ["--replay run.jsonl", "drill.toml --script script"]
        .map(|line| sandbox.json(&format!("drill {line}")));
    assert_says(&resumed["events"].to_string(), "redispatch 2=80");
    assert!(
        ["score", "events"]
            .iter()
            .all(|key| resumed[key] == scripted[key])
    );
}

#[test]
fn the_what_if_of_a_class_comes_back_to_its_own_seat() {
    let sandbox = Sandbox::new();
    sandbox.write("drill.toml", DRILL);
    let mut host = sandbox.console("drill drill.toml --host c.sock");
    host.wait_for("Nobody has joined yet");
    let join = |name| sandbox.console(&format!("drill --join c.sock --name {name}"));
    let mut ada = join("ada");
    ada.wait_for("CLASS paused").send(":trip 1-2\r");
    ada.wait_for("WHAT-IF trip 1-2")
        .wait_for("CLASS paused")
        .signal(Signal::KILL)
        .end();
    assert!(
        !join("ben")
            .wait_for("CLASS paused")
            .words()
            .contains("WHAT-IF")
    );
    join("ada").wait_for("WHAT-IF trip 1-2");
}

#[test]
fn a_class_meets_in_a_folder_too_deep_for_a_socket_address() {
    let (sandbox, deep) = (Sandbox::new(), "deep/".repeat(30));
    sandbox.write(&format!("{deep}drill.toml"), DRILL);
    let there = |arguments: &[&str]| {
        let mut command = sandbox.program(BINARY, arguments);
        command.cwd(sandbox.path(&deep));
        Pty::spawn(command)
    };
    let mut host = there(&["drill", "drill.toml", "--host", "c.sock"]);
    host.wait_for("Nobody has joined yet");
    there(&["drill", "--join", "c.sock"]).wait_for("CLASS paused");
    if cfg!(target_os = "linux") {
        let line = format!("drill --join {deep}c.sock");
        sandbox.console(&line).wait_for("CLASS paused");
    }
}

#[test]
fn the_banner_never_calls_an_unsafe_grid_safe() {
    for (keys, words) in [
        ("4\t++++", "unstable"),
        ("n", "New dispatch:"),
        (":load 1.08\r", "slack unit 31 at"),
    ] {
        let sandbox = Sandbox::new();
        let mut console = sandbox.console("");
        console.wait_for("CCT 0.").send(keys).wait_for(words);
    }
}
