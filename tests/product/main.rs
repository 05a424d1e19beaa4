//! The real binary, driven as a user would, on built-in studies and files that the tests write.

#[path = "../support/mod.rs"]
mod support;

mod circles;
mod class;
mod cli;
mod console;
mod docs;
mod drill;
mod faults;
mod flow;
mod formats;
mod interfaces;
mod layers;
mod market;
mod names;
mod outages;
mod papers;
mod plan;
mod released;
mod relief;
mod security;
mod ssh;
mod trades;
