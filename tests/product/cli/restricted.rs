//! A trainee's account, as OpenSSH's `ForceCommand` starts it.

use super::sandbox;
use crate::support::{Run, Sandbox, assert_says};

fn over_ssh(sandbox: &Sandbox, forced: &str, asked: &str) -> Run {
    Run::of(sandbox.command(forced).env("SSH_ORIGINAL_COMMAND", asked))
}

#[test]
fn the_users_command_runs_on_what_is_built_in() {
    let sandbox = sandbox();
    for asked in ["market ieee14 --json", "gridwolf market ieee14 --json"] {
        assert_eq!(
            over_ssh(&sandbox, "--restricted", asked).exits(0).json()["case"],
            "ieee14"
        );
    }
    assert_says(
        &over_ssh(&sandbox, "cases", "market").exits(0).stdout,
        "Built-in studies",
    );
}

#[test]
fn no_path_is_read_or_written() {
    let sandbox = sandbox();
    for line in [
        "grid.m",
        "flow grid.m",
        "flow missing.m",
        "flow grid.m --restricted --allow grid.m",
        "market --bids grid.m",
        "margins --dynamics grid.m",
        "contingencies --list grid.m",
        "market --save out.toml",
        "market --save ieee14",
        "market --save-scenario out.toml",
        "market --report out.md",
        "compare ieee14 grid.m",
        "convert ieee14 out.toml",
        "plan wind14 --checkpoint out.json",
        "drill grid.m",
        "drill overload --script grid.m",
        "drill overload --report out.md",
        "drill overload --record out.log",
        "drill --replay grid.m",
        "drill --join class.sock",
        "drill overload --host class.sock",
    ] {
        assert_says(
            &over_ssh(&sandbox, "--restricted", line).exits(2).stderr,
            "this account is restricted",
        );
    }
    assert_says(
        &sandbox.refusal("--restricted flow grid.m"),
        "this account is restricted",
    );
    assert_eq!(std::fs::read_dir(sandbox.root()).unwrap().count(), 2);
}

#[test]
fn an_allowed_file_may_be_read_and_never_written() {
    let (sandbox, forced) = (sandbox(), "--restricted --allow grid.m");
    over_ssh(&sandbox, forced, "flow grid.m").exits(0);
    let before = sandbox.read("grid.m");
    for line in [
        "flow bare.m",
        "flow --save grid.m --force",
        "convert ieee14 grid.m --force",
    ] {
        assert_says(
            &over_ssh(&sandbox, forced, line).exits(2).stderr,
            "opens only what is built in, grid.m",
        );
    }
    assert_eq!(sandbox.read("grid.m"), before);
}
