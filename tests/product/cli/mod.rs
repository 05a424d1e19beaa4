//! The command line itself: formats of output, exit statuses, edits, saving, configuration and
//! restricted mode.

mod configuration;
mod edits;
mod keys;
mod output;
mod q_limits;
mod reports;
mod restricted;
mod scenarios;
mod searches;

/// A cheap unit at bus 1 and a dear one at bus 2 feed bus 3, over lossless lines of which 1-3 has
/// two circuits.
const TRIANGLE: &str = "\
function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 0 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 150 30 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 100 0 100 -100 1.02 100 1 200 0;
2 50 0 100 -100 1.02 100 1 200 0;
];
mpc.branch = [
1 2 0 0.1 0 100 100 100 0 0 1 -360 360;
1 3 0 0.2 0 70 70 70 0 0 1 -360 360;
1 3 0 0.2 0 70 70 70 0 0 1 -360 360;
2 3 0 0.1 0 100 100 100 0 0 1 -360 360;
];
";

const OFFERS: &str = "mpc.gencost = [\n2 0 0 3 0 10 0;\n2 0 0 3 0 30 0;\n];\n";

/// A folder with the triangle as `grid.m`, and without its offers as `bare.m`.
fn sandbox() -> crate::support::Sandbox {
    let sandbox = crate::support::Sandbox::new();
    sandbox.write("grid.m", format!("{TRIANGLE}{OFFERS}"));
    sandbox.write("bare.m", TRIANGLE);
    sandbox
}
