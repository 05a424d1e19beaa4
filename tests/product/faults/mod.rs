//! Inputs that once got a wrong answer, each one case of a kind. The right values are from hand
//! calculation, MATPOWER's source or a file's stored solution.

mod controllers;
mod explanations;
mod input;
mod links;
mod market;
mod monitored;
mod random_trips;
mod relief;
mod robust;
mod security;
mod stability;
mod start;
mod transfer;

use std::fs;
use std::path::Path;

use crate::support::Sandbox;

/// A folder with every file of `tests/faults/`.
fn sandbox() -> Sandbox {
    let (sandbox, folder) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    for entry in fs::read_dir(folder.join("tests/faults")).expect("the inputs") {
        let entry = entry.expect("an input");
        fs::copy(entry.path(), sandbox.root().join(entry.file_name())).expect("a copy");
    }
    sandbox
}
